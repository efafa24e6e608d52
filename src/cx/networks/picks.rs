//! A batch of greedy picks from one round's scores.
//!
//! On the lowest modes a pick updates R exactly, and a score follows only when it comes up (Minoux's lazy greedy). Above
//! them it updates only the edges nearby.

use std::collections::BinaryHeap;

use super::scores::Scores;
use crate::linalg::simd::{axpy, dot, vectorised};
use crate::linalg::sort::{rising, sort_by};
use crate::linalg::{Matrix, parallel};

/// A batch scores each candidate anew about this often, and updates each from about as many picks nearby. One pick may
/// always do so for the second number of edges. More is closer to true greedy picks, and slower.
const PASSES: usize = 8;
const LEAST_REACH: usize = 48;

/// A squared cosine counts only beyond this multiple of what unrelated edges have in the mean.
const NOISE: f64 = 3.0;

/// The least pivot that is divided by.
const LEAST_PIVOT: f64 = 1e-9;

pub struct Picker<'a> {
    scores: Scores<'a>,
    /// R on the lowest modes, in coordinates where it began as the identity.
    resolvent: Matrix,
    /// An edge in those coordinates, and R times it.
    edge: Vec<f64>,
    image: Vec<f64>,
    /// The pick that last came to each vertex, and to each edge.
    seen: [Vec<usize>; 2],
}

impl<'a> Picker<'a> {
    pub fn new(scores: Scores<'a>) -> Self {
        let size = scores.metric.len();
        let network = &scores.frame.network;
        let seen = [network.vertices(), network.edges()].map(|count| vec![usize::MAX; count]);
        let resolvent = Matrix::from_fn(size, size, |i, j| f64::from(i == j));
        Self { scores, resolvent, edge: vec![0.0; size], image: vec![0.0; size], seen }
    }

    /// Flips so many edges. With a shift it removes fewer if λ₂ would fall below that.
    pub fn flip(mut self, chosen: &mut [bool], batch: usize) {
        let mut heap = BinaryHeap::from(self.candidates(chosen));
        let mut is_open = vec![false; chosen.len()];
        heap.iter().for_each(|&(_, e)| is_open[e] = true);
        let reach = (PASSES * heap.len() / batch).max(LEAST_REACH);
        vectorised(
            #[inline(always)]
            || {
                for _ in 0..batch {
                    let Some(edge) = self.best(&mut heap, &is_open, reach) else { break };
                    let pivot = self.score(edge).1;
                    if pivot <= LEAST_PIVOT && self.scores.round.shift > 0.0 {
                        break;
                    }
                    chosen[edge] ^= true;
                    is_open[edge] = false;
                    // R ∓ R·b·bᵀ·R/pivot, by Sherman and Morrison.
                    for j in (0..self.image.len()).filter(|_| pivot > LEAST_PIVOT) {
                        let factor = -self.scores.round.sign * self.image[j] / pivot;
                        axpy(self.resolvent.column_mut(j), factor, &self.image);
                    }
                    self.update_around(edge, &is_open, reach);
                }
            },
        );
    }

    /// So many of the edges that are best to flip, each on its own.
    pub fn shortlist(&self, chosen: &[bool], size: usize) -> Vec<usize> {
        let mut keyed = self.candidates(chosen);
        sort_by(&mut keyed, |&(key, _)| !key);
        keyed.into_iter().take(size).map(|(_, e)| e).collect()
    }

    /// The edges that may be flipped, with their keys. The dearest spanning forest is never removed.
    fn candidates(&self, chosen: &[bool]) -> Vec<(u64, usize)> {
        const EDGES_A_TASK: usize = 2048;
        let Scores { frame, round, low, metric, .. } = &self.scores;
        let edges = Vec::from_iter(frame.free().filter(|&e| chosen[e] == (round.sign < 0.0)));
        let parts = parallel::map(edges.chunks(EDGES_A_TASK), |edges| {
            let mut edge = vec![0.0; metric.len()];
            let keyed = |&e: &usize| {
                frame.drop_across(e, low, &mut edge);
                (key(&self.scores, e, &edge, &edge).0, e)
            };
            Vec::from_iter(edges.iter().map(keyed))
        });
        let mut keyed = parts.concat();
        if round.sign < 0.0 {
            sort_by(&mut keyed, |&(key, _)| key);
            let forest = frame.network.completed(&frame.required, keyed.iter().map(|pair| pair.1));
            keyed.retain(|&(_, e)| !forest[e]);
        }
        keyed
    }

    /// The best of those that come up until one is as good as the heap holds of any other, or until so many are scored.
    #[inline(always)]
    fn best(
        &mut self,
        heap: &mut BinaryHeap<(u64, usize)>,
        is_open: &[bool],
        most: usize,
    ) -> Option<usize> {
        let mut fresh = Vec::new();
        let mut best = None;
        while fresh.len() < most && heap.peek().copied() > best {
            let (_, edge) = heap.pop()?;
            if is_open[edge] {
                fresh.push((self.score(edge).0, edge));
                best = best.max(fresh.last().copied());
            }
        }
        heap.extend(fresh);
        Some(best?.1)
    }

    #[inline(always)]
    fn score(&mut self, edge: usize) -> (u64, f64) {
        self.scores.frame.drop_across(edge, &self.scores.low, &mut self.edge);
        for (j, image) in self.image.iter_mut().enumerate() {
            *image = dot(self.resolvent.column(j), &self.edge);
        }
        key(&self.scores, edge, &self.edge, &self.image)
    }

    /// Lowers the local parts of so many edges, breadth first from a pick, by what they share with it.
    #[inline(always)]
    fn update_around(&mut self, pick: usize, is_open: &[bool], reach: usize) {
        let scores = &mut self.scores;
        let frame = scores.frame;
        let size = scores.round.sketch;
        if size == 0 {
            return;
        }
        let is_added = scores.round.sign > 0.0;
        let strength = if is_added { scores.local[pick] / (1.0 + scores.local[pick]) } else { 1.0 };
        let mut own = vec![0.0; size];
        let mut other = vec![0.0; size];
        scores.fingerprint(pick, &mut own);
        let length = dot(&own, &own);
        let [seen_vertices, seen_edges] = &mut self.seen;
        let mut queue = frame.network.ends[pick].to_vec();
        let mut next = 0;
        // An arc costs far less than an update, and each edge has two.
        let mut arcs = 8 * reach;
        let mut updates = reach;
        while let Some(&vertex) = queue.get(next).filter(|_| updates > 0 && arcs > 0) {
            next += 1;
            for &(to, edge) in frame.adjacency.at(vertex as usize).iter().take(arcs) {
                let edge = edge as usize;
                arcs -= 1;
                if std::mem::replace(&mut seen_vertices[to as usize], pick) != pick {
                    queue.push(to);
                }
                if is_open[edge] && std::mem::replace(&mut seen_edges[edge], pick) != pick {
                    updates = updates.saturating_sub(1);
                    scores.fingerprint(edge, &mut other);
                    let cosine_squared = dot(&own, &other).powi(2) / (length * dot(&other, &other));
                    let noise = (NOISE / size as f64).min(0.5);
                    let shared = ((cosine_squared - noise) / (1.0 - noise)).max(0.0);
                    let left = 1.0 - strength * shared.min(1.0);
                    scores.local[edge] *= left;
                    scores.high[edge] *= if is_added { left * left } else { 1.0 };
                }
            }
        }
    }
}

/// A key that is largest for the best pick, and the pivot, from an edge b on the lowest modes and R·b.
#[inline(always)]
fn key(scores: &Scores<'_>, e: usize, edge: &[f64], image: &[f64]) -> (u64, f64) {
    let sign = scores.round.sign;
    let pivot = scores.fixed[e] + scores.local[e] + sign * dot(edge, image);
    if scores.round.is_by_volume {
        return (rising(pivot), pivot);
    }
    let low: f64 = image.iter().zip(&scores.metric).map(|(x, metric)| x * x * metric).sum();
    (rising(sign * (low + scores.high[e]) / pivot.max(LEAST_PIVOT)), pivot)
}
