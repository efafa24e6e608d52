//! Many additions or removals from one sketch.
//!
//! Edges that mend the same weak spot have parallel drops. Adding one shrinks that mode, so a pick
//! leaves its direction with the vertices around it, and a candidate there is scored on what is
//! left of its drop. Without that, a batch would spend itself on a few spots.

use super::queue::{ABSENT, Queue, rank};
use crate::graph::forest::Adjacency;
use crate::graph::network::Network;
use crate::laplacian::sketch::scores::{Drops, RUN, SLACK_NOISE, Sketch};
use crate::linalg::lanes::{EDGES_A_TASK, Lanes, Real, end_turn};
use crate::linalg::parallel;
use crate::linalg::simd::{prefetch, vectorised};

/// Directions that a vertex remembers. Two count as one if their cosine is above `PARALLEL`.
const SLOTS: usize = 4;
const PARALLEL: f64 = 0.8;

/// The balls around one end of each edge of a batch hold this share of the vertices in all. Larger
/// ones cost time, and take chance likeness of drops for a shared mode.
const ADDING_COVER: f64 = 0.7;
const REMOVING_COVER: f64 = 0.5;

/// The share of a pick's predicted effect that is applied. The best scores are also the luckiest.
const DAMPING: f64 = 0.7;

/// Removals near a vertex, beyond the first, for each kept edge at it. One edge of many hardly
/// changes the scores of the others.
const REMOVALS_AN_EDGE: f64 = 0.15;

/// On a lean sketch, an edge that cannot reach this share of the best gain before it is ranked by a bound that
/// takes half the time. With a higher share, more such edges come up and have to be ranked again.
const LONG_SHOT: f64 = 0.4;

/// A batch ranks candidates again at most so many times for each edge, and so many for each pick. It then takes them as
/// they come. Among parallel edges every pick makes all the others stale.
const RERANKS_AN_EDGE: usize = 2;
const RERANKS_A_PICK: usize = 16;

/// Picks beyond this many in a batch leave no direction, since an `f32` could not number them.
const MOST_DIRECTIONS: usize = 1 << f32::MANTISSA_DIGITS;

/// What the picks near a vertex have done. The first [`SLOTS`] lanes hold their numbers from 1, or 0,
/// and the next as many how much is left of each one's direction.
///
/// It is kept in a vector that is idle between solves, which spares a twentieth of the memory.
struct Memory<'a, T, const N: usize>(&'a mut Lanes<T, N>);

/// Breadth-first balls in the subgraph.
struct Balls<'a> {
    kept: &'a Adjacency,
    size: usize,
    /// The number of the last ball that held each vertex.
    marks: Vec<u32>,
    count: u32,
    members: Vec<u32>,
}

impl Balls<'_> {
    /// The vertices nearest to `centre`, by paths that avoid hubs.
    #[inline(always)]
    fn around(&mut self, centre: u32) -> &[u32] {
        self.count += 1;
        self.marks[centre as usize] = self.count;
        self.members.clear();
        self.members.push(centre);
        let mut next = 0;
        while next < self.members.len() && self.members.len() < self.size {
            let arcs = self.kept.at(self.members[next] as usize);
            next += 1;
            if next > 1 && arcs.len() > self.size {
                continue;
            }
            for &(other, _) in arcs {
                if self.members.len() == self.size {
                    break;
                }
                if std::mem::replace(&mut self.marks[other as usize], self.count) != self.count {
                    self.members.push(other);
                }
            }
        }
        &self.members
    }
}

/// What a batch is picked from.
pub struct Batch<'a, T, const N: usize> {
    pub network: &'a Network,
    pub sketch: &'a Sketch<T, N>,
    /// The subgraph so far.
    pub kept: &'a Adjacency,
    /// A factor on the scores at each vertex. An edge has the larger of its ends'.
    pub favour: &'a [f32],
    pub shift: f64,
    /// 1 − s/λ_min.
    pub gap: f64,
}

impl<T: Real, const N: usize> Batch<'_, T, N> {
    fn balls(&self, cover: f64, batch: usize, least: usize) -> Balls<'_> {
        let vertices = self.network.vertices();
        let size = ((cover * vertices as f64) as usize / batch.max(1)).max(least);
        Balls { kept: self.kept, size, marks: vec![0; vertices], count: 0, members: Vec::new() }
    }

    #[inline(always)]
    fn favour_of(&self, [u, v]: [u32; 2]) -> f64 {
        let [a, b] = [u, v].map(|end| self.favour[end as usize]);
        f64::from(if a > b { a } else { b })
    }

    /// s·q/(1 + p) for an edge whose drops have this mean square.
    #[inline(always)]
    fn gain(&self, edge: usize, square: f64) -> f64 {
        let weight = self.network.weights[edge];
        let rest = 1.0 - self.shift;
        weight * square * rest
            / (rest + weight * self.sketch.opening(edge, self.network.ends[edge]))
    }

    /// The `free` edges that are not `chosen`, by their gain.
    fn candidates(&self, free: &[bool], chosen: &[bool]) -> Queue {
        let mut ranks = vec![ABSENT; free.len()];
        parallel::for_each(ranks.chunks_mut(EDGES_A_TASK).enumerate(), |(task, ranks)| {
            vectorised(
                #[inline(always)]
                || {
                    let mut best = 0.0;
                    for (first, ranks) in
                        (task * EDGES_A_TASK..).step_by(RUN).zip(ranks.chunks_mut(RUN))
                    {
                        let run = first..first + ranks.len();
                        let squares = self.sketch.squares(first, &self.network.ends[run.clone()]);
                        for ((edge, own), square) in run.zip(ranks).zip(squares) {
                            let favour = self.favour_of(self.network.ends[edge]);
                            // A gain is at most weight·square, and the queue corrects a rank that is too high.
                            let mut score = self.network.weights[edge] * square * favour;
                            let is_open = free[edge] & !chosen[edge];
                            if !self.sketch.is_lean() || (is_open && score > LONG_SHOT * best) {
                                score = self.gain(edge, square) * favour;
                                best = if score > best { score } else { best };
                            }
                            *own = if is_open { rank(score) } else { ABSENT };
                            end_turn();
                        }
                    }
                },
            );
        });
        Queue::new(ranks)
    }

    /// Asks the cache for what is known of the edge after next, and of the ends of the next.
    #[inline(always)]
    fn foresee(&self, queue: &Queue, spare: &[Lanes<T, N>]) {
        let mut waiting = queue.waiting();
        if let Some(near) = waiting.next() {
            for end in self.network.ends[near] {
                self.sketch.foresee_vertex(end);
                prefetch(spare, end as usize);
                prefetch(self.favour, end as usize);
            }
        }
        if let Some(far) = waiting.next() {
            self.sketch.foresee_edge(far);
            prefetch(&self.network.ends, far);
            prefetch(&self.network.weights, far);
        }
    }

    /// Up to `size` of the `free` edges that are not `chosen`, the best first. `spare` has a value for each vertex, and
    /// is overwritten.
    pub fn additions(
        &self,
        free: &[bool],
        chosen: &[bool],
        size: usize,
        spare: &mut [Lanes<T, N>],
    ) -> Vec<usize> {
        debug_assert_eq!(spare.len(), self.network.vertices());
        let mut queue = self.candidates(free, chosen);
        let mut balls = self.balls(ADDING_COVER, size, 2);
        spare.fill(Lanes::zero());
        let mut directions: Vec<Drops<T, N>> = Vec::with_capacity(size);
        let mut picks = Vec::with_capacity(size);
        let mut reranks = RERANKS_AN_EDGE * free.len() + RERANKS_A_PICK * size;
        vectorised(
            #[inline(always)]
            || {
                while picks.len() < size {
                    let Some((edge, stale)) = queue.pop() else { break };
                    self.foresee(&queue, spare);
                    let ends = self.network.ends[edge];
                    let mut drops = self.sketch.drops(ends);
                    for end in ends {
                        drops = Memory(&mut spare[end as usize]).damped(drops, &directions);
                    }
                    let length = drops.dot(&drops).wide();
                    let gain = self.gain(edge, length * Sketch::<T, N>::MEAN);
                    let fresh = rank(gain * self.favour_of(ends));
                    // Lazy greedy: picks only lower gains, so an edge that keeps its rank is still the best.
                    if fresh < stale && reranks > 0 {
                        reranks -= 1;
                        queue.push(edge, fresh);
                        continue;
                    }
                    // By Sherman and Morrison, the pick shrinks its own mode by about the share gap·gain.
                    let left = (1.0 - DAMPING * self.gap * gain).max(0.0);
                    picks.push(edge);
                    if picks.len() > MOST_DIRECTIONS {
                        continue;
                    }
                    let scale = if length > 0.0 { length.sqrt().recip() } else { 0.0 };
                    directions.push(drops.times(T::of(scale)));
                    for end in ends {
                        for &vertex in balls.around(end) {
                            Memory(&mut spare[vertex as usize]).note(T::of(left), &directions);
                        }
                    }
                }
            },
        );
        picks
    }

    /// Up to `size` of the `kept` edges that are `free`, the cheapest first and none close to
    /// another. Together they may still cut the subgraph.
    pub fn removals(&self, kept: &[usize], free: &[bool], size: usize) -> Vec<usize> {
        let rank_of = |(place, &edge): (usize, &usize)| {
            let weight = self.network.weights[edge];
            let ends = self.network.ends[edge];
            let cost = weight * self.sketch.square(edge, ends);
            // By Cauchy and Schwarz, the shift raises p by at most s·√(q₀·q).
            let rise = (cost * weight * self.sketch.opening(edge, ends)).sqrt();
            let slack = self.sketch.slack(place) - SLACK_NOISE - rise;
            let is_allowed = free[edge] && slack > 0.0;
            if is_allowed { rank(slack / (cost * self.favour_of(ends))) } else { ABSENT }
        };
        let mut queue = Queue::new(kept.iter().enumerate().map(rank_of).collect());
        let mut balls = self.balls(REMOVING_COVER, size, 1);
        let mut nearby = vec![0_u32; self.network.vertices()];
        let mut picks = Vec::new();
        while picks.len() < size {
            let Some((place, _)) = queue.pop() else { break };
            let ends = self.network.ends[kept[place]];
            let has_room = |end: usize| {
                f64::from(nearby[end]) <= REMOVALS_AN_EDGE * self.kept.at(end).len() as f64
            };
            if ends.iter().all(|&end| has_room(end as usize)) {
                picks.push(kept[place]);
                for end in ends {
                    balls.around(end).iter().for_each(|&vertex| nearby[vertex as usize] += 1);
                }
            }
        }
        picks
    }
}

impl<T: Real, const N: usize> Memory<'_, T, N> {
    /// The direction in a slot, if that is in use.
    #[inline(always)]
    fn direction<'d>(&self, slot: usize, all: &'d [Drops<T, N>]) -> Option<&'d Drops<T, N>> {
        all.get((self.0.0[slot].wide() as u32).wrapping_sub(1) as usize)
    }

    /// What is left of an edge's drops after the picks near this vertex.
    #[inline(always)]
    fn damped(&self, mut drops: Drops<T, N>, directions: &[Drops<T, N>]) -> Drops<T, N> {
        for slot in 0..SLOTS {
            let Some(direction) = self.direction(slot, directions) else { break };
            // d ← d − (1 − left)·(u·d)·u, for the unit direction u.
            let lost = direction.dot(&drops) * (T::one() - self.0.0[SLOTS + slot]);
            drops = drops.minus(&direction.times(lost));
        }
        drops
    }

    /// Notes that this share is `left` of the last of the directions.
    #[inline(always)]
    fn note(&mut self, left: T, directions: &[Drops<T, N>]) {
        let new = &directions[directions.len() - 1];
        for slot in 0..SLOTS {
            let Some(direction) = self.direction(slot, directions) else {
                self.0.0[slot] = T::of(directions.len() as f64);
                self.0.0[SLOTS + slot] = left;
                return;
            };
            if direction.dot(new).abs() >= T::of(PARALLEL) {
                self.0.0[SLOTS + slot] = self.0.0[SLOTS + slot] * left;
                return;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::fixtures::grid;

    #[test]
    fn a_ball_holds_the_nearest_vertices_each_time() {
        let graph = grid(7, 7);
        let kept = Adjacency::new(49, graph.ends(), 0..graph.edge_count());
        // In a grid, 13 vertices lie within two steps.
        let mut balls =
            Balls { kept: &kept, size: 13, marks: vec![0; 49], count: 0, members: Vec::new() };
        for centre in [24_u32, 23] {
            let steps = |v: u32| (v / 7).abs_diff(centre / 7) + (v % 7).abs_diff(centre % 7);
            let mut ball = balls.around(centre).to_vec();
            ball.sort_unstable();
            assert_eq!(ball, Vec::from_iter((0..49).filter(|&v| steps(v) <= 2)));
        }
    }
}
