//! The sizes that the rounds pass through.
//!
//! Sizes and batches are shares of the surplus: the edges beyond a smallest subgraph's. A run grows
//! to near its count and then oscillates, as tabu search does: each oscillation adds a batch and
//! removes the edges missed least. Last comes the tail, which adds the rest in ever smaller batches.
//! The oscillations mend what the first tree and the early batches got wrong.

use super::aim::{Accept, Width};
use super::effort::Spending;
use super::rounds::{Resolution, Rounds};
use crate::basis::Watch;
use crate::error::Result;
use crate::graph::network::Network;
use crate::select::Effort;

/// The batches of a run, and how closely its rounds look.
#[derive(Debug, Clone, Copy)]
struct Pace {
    /// The first batch, the growth from one to the next, and the largest. Smaller batches waste fewer
    /// edges, and each costs a round. These and the tail are divided by a schedule's detail.
    first: f64,
    growth: f64,
    largest: f64,
    /// The share of what is left that a batch may take, and the smallest batch.
    tail: f64,
    smallest: f64,
    /// A wide gap lifts the whole lower spectrum while there is time, and a narrow one its very bottom
    /// at the end.
    opening: Resolution,
    oscillating: Resolution,
    closing: Resolution,
}

/// Where a round is cheap, its solves resolve narrower gaps. On a large graph that gains under a percent.
const FINE: Pace = Pace {
    first: 0.015,
    growth: 0.5,
    largest: 0.1,
    tail: 0.3,
    smallest: 0.005,
    opening: Resolution::new(0.4, 4),
    oscillating: Resolution::new(0.07, 9),
    closing: Resolution::new(0.015, 14),
};
const BRISK: Pace = Pace {
    opening: Resolution::new(0.4, 3),
    oscillating: Resolution::new(0.07, 6),
    closing: Resolution::new(0.04, 7),
    ..FINE
};
const DRAFT: Pace = Pace {
    first: 0.1,
    growth: 1.5,
    largest: 0.3,
    tail: 0.5,
    smallest: 0.06,
    opening: Resolution::new(0.5, 2),
    closing: Resolution::new(0.15, 4),
    ..BRISK
};

/// For the pieces of a large graph. They are in the cache, and have the cost of their borders to win back.
const IN_PIECES: Pace = Pace { closing: Resolution::new(0.03, 10), ..FINE };

pub const ANY_BATCH: [usize; 2] = [0, usize::MAX];

/// The size that oscillations come back to. What lies above it is left for the tail.
pub const TROUGH: f64 = 0.9;

/// In the tail, one factor serves until this much has been added, divided by the detail squared. That spares
/// a quarter of the factorisations, for under half a percent in κ.
const LAG: f64 = 0.05;

/// The batch of the first oscillation, which falls to a tenth of that. Larger ones move further, and their
/// removals get in each other's way.
const SWAP: f64 = 0.13;

/// The most that a piece gives back at once. With less it takes more rounds to make up for a poor forecast.
const SHED: f64 = 0.2;

/// The multiple of the oscillations of `Quick` in pieces that fit in the cache, and in few of those. They win back
/// what the borders cost, and each adds a tenth to the time.
const IN_PIECES_TIMES: [f64; 2] = [2.0, 4.0];

/// Pieces with more vertices wait for memory as a whole graph does, so they save no time to spend on more rounds.
const CACHED_VERTICES: usize = 150_000;

/// Below this surplus for each vertex the first tree matters more, and one oscillation loses some percent to two.
const SPARSE: f64 = 0.2;

/// With a smaller surplus one unlucky removal costs more than the oscillations gain.
const LEAST_SURPLUS: usize = 40;

/// A round costs in proportion to the edges plus this many times the vertices.
const VERTEX_WEIGHT: f64 = 5.0;

/// Below this size by that measure a run takes well under a second, and gets more rounds.
const SMALL: f64 = 2.2e5;

/// The most smallness that the sample of a larger graph gets. More rounds would mostly fit its noise.
const SAMPLE_SMALLNESS: f64 = 0.4;

/// Above this size a round takes a second or more. It never gets twice the vectors, and `Standard` adds ever fewer
/// rounds, down to this share of the usual ones. Each gains a few percent, and would double the time.
pub const HUGE: f64 = 2.5e6;
const LEAST_SHARE: f64 = 0.2;

/// Up to this many vertices twice the vectors stay in the cache, and so cost little.
pub const FEW_VERTICES: usize = 40_000;

/// The size of a graph, by what a round costs.
pub fn size_of(vertices: usize, edges: usize) -> f64 {
    edges as f64 + VERTEX_WEIGHT * vertices as f64
}

/// From 0 on a large graph to 1 on a small one, so that quality has no step between them.
pub fn smallness(size: f64) -> f64 {
    (SMALL / size - 1.0).clamp(0.0, 1.0)
}

/// λ/(1 − λ), which grows about as the surplus does.
pub fn odds(lambda: f64) -> f64 {
    lambda / (1.0 - lambda).max(1e-6)
}

/// The λ that has these odds.
pub fn from_odds(odds: f64) -> f64 {
    odds / (1.0 + odds)
}

/// The counts, on the network, between which a subgraph is grown.
#[derive(Debug, Clone, Copy)]
pub struct SizeRange {
    /// The sizes of a smallest subgraph that meets the constraints, and of the largest.
    pub least: usize,
    pub most: usize,
    pub count: usize,
}

impl SizeRange {
    pub fn surplus(self) -> f64 {
        debug_assert!(self.least <= self.count);
        (self.count - self.least) as f64
    }

    /// The size with this share of the surplus.
    pub fn at(self, share: f64) -> usize {
        self.least + (share * self.surplus()) as usize
    }

    /// The size that oscillations come back to.
    fn trough(self) -> usize {
        self.at(TROUGH)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    effort: Effort,
    smallness: f64,
    is_small: bool,
    pace: Pace,
    detail: f64,
    oscillations: usize,
}

impl Schedule {
    /// For a graph that is made of these networks.
    pub fn new<'a>(networks: impl IntoIterator<Item = &'a Network>, effort: Effort) -> Self {
        Self::with_most_smallness(networks, effort, 1.0)
    }

    /// For a sample of a larger graph.
    pub fn for_sample(sample: &Network, effort: Effort) -> Self {
        Self::with_most_smallness([sample], effort, SAMPLE_SMALLNESS)
    }

    fn with_most_smallness<'a>(
        networks: impl IntoIterator<Item = &'a Network>,
        effort: Effort,
        most: f64,
    ) -> Self {
        let mut vertices = 0;
        let mut edges = 0;
        let mut largest = 0;
        for network in networks {
            vertices += network.vertices();
            edges += network.edges();
            largest = network.vertices().max(largest);
        }
        let is_split = largest < vertices && largest <= CACHED_VERTICES;
        let size = size_of(vertices, edges);
        let smallness = if effort == Effort::Draft { 0.0 } else { smallness(size).min(most) };
        let Spending { mut detail, mut oscillations, .. } = effort.spending();
        if effort == Effort::Quick && is_split {
            oscillations[0] *=
                IN_PIECES_TIMES[usize::from(largest <= FEW_VERTICES && size <= HUGE)];
        } else if effort == Effort::Standard {
            let share = (HUGE / size).clamp(LEAST_SHARE, 1.0);
            detail[0] = 1.0 + share * (detail[0] - 1.0);
            oscillations[0] *= share;
        }
        let [detail, oscillations] =
            [detail, oscillations].map(|[large, small]| large + (small - large) * smallness);
        let pace = match effort {
            Effort::Draft => DRAFT,
            _ if detail >= 1.5 => FINE,
            _ if is_split || smallness > 0.0 => IN_PIECES,
            _ => BRISK,
        };
        let is_small = vertices <= FEW_VERTICES && size <= HUGE && effort > Effort::Draft;
        Self { effort, smallness, is_small, pace, detail, oscillations: oscillations as usize }
    }

    pub fn smallness(&self) -> f64 {
        self.smallness
    }

    pub fn effort(&self) -> Effort {
        self.effort
    }

    /// Whether there is time for more and closer rounds, by the effort or because the graph is small.
    pub fn is_leisurely(&self) -> bool {
        self.effort > Effort::Quick || self.smallness > 0.0
    }

    /// The same with this share of the oscillations, and at least one if there were any.
    pub fn with_oscillations_times(self, share: f64) -> Self {
        Self { oscillations: (share * self.oscillations as f64).ceil() as usize, ..self }
    }

    pub fn is_draft(&self) -> bool {
        self.effort == Effort::Draft
    }

    pub fn seed(&self) -> u64 {
        self.effort as u64
    }

    /// The vectors that the rounds can afford.
    pub fn width(&self) -> Width {
        if self.is_small { Width::Broad } else { Width::Narrow }
    }

    /// Adds batches until the subgraph has this share of the surplus.
    pub fn grow(
        &self,
        rounds: &mut Rounds<'_>,
        sizes: SizeRange,
        share: f64,
        watch: Watch<'_>,
    ) -> Result<()> {
        let first = rounds.size();
        let last = sizes.at(share);
        while rounds.size() < last {
            let done = (rounds.size() - first) as f64 / (last - first) as f64;
            self.add(rounds, sizes, ANY_BATCH, &|_| watch(done))?;
        }
        Ok(())
    }

    /// Estimates λ_min closely, and changes nothing.
    pub fn look(&self, rounds: &mut Rounds<'_>, watch: Watch<'_>) -> Result<()> {
        rounds.resize(rounds.size(), self.pace.closing, watch)
    }

    /// Adds the next batch, of at most `most` edges, and if that allows of `least` or more.
    pub fn add(
        &self,
        rounds: &mut Rounds<'_>,
        sizes: SizeRange,
        [least, most]: [usize; 2],
        watch: Watch<'_>,
    ) -> Result<()> {
        let size = rounds.size();
        let surplus = sizes.surplus();
        let made = size.saturating_sub(sizes.least) as f64;
        let Pace { first, growth, largest, tail, smallest, opening, closing, .. } = self.pace;
        // Batches grow with what has been added, and then shrink with what is left.
        let rising = (first * surplus).max(growth * self.detail * made).min(largest * surplus);
        let falling = (smallest * surplus).max(tail * (surplus - made));
        let batch = (1 + (rising.min(falling) / self.detail) as usize)
            .max(least)
            .min(most)
            .min(1 + size / 2);

        let done = made / surplus;
        // The gap falls fast at first, in arithmetic that every platform rounds alike.
        let gap = closing.gap + (opening.gap - closing.gap) * (1.0 - done).powi(3);
        let steps =
            opening.steps + (done * (closing.steps - opening.steps) as f64).round() as usize;
        let lag =
            if size < sizes.trough() { 0 } else { (LAG * surplus / self.detail.powi(2)) as usize };
        let accept = if self.is_draft() { Accept::AnySafeGap } else { Accept::NearAim };
        rounds.resize(sizes.count.min(size + batch), Resolution { gap, steps, lag, accept }, watch)
    }

    /// Removes a batch, if the subgraph is over its count.
    pub fn shed(&self, rounds: &mut Rounds<'_>, sizes: SizeRange, watch: Watch<'_>) -> Result<()> {
        if rounds.size() <= sizes.count {
            return Ok(());
        }
        let batch = 1 + (SHED * (rounds.size() - sizes.least) as f64) as usize;
        rounds.resize(sizes.trough().max(rounds.size() - batch), self.pace.oscillating, watch)
    }

    /// Adds a batch and removes one, again and again. The subgraph ends at the trough, or at most at its count.
    pub fn oscillate(
        &self,
        rounds: &mut Rounds<'_>,
        sizes: SizeRange,
        watch: Watch<'_>,
    ) -> Result<()> {
        if sizes.count - sizes.least < LEAST_SURPLUS {
            return Ok(());
        }
        let is_sparse = sizes.surplus() < SPARSE * sizes.least as f64;
        let oscillations = if self.oscillations == 1 && is_sparse { 2 } else { self.oscillations };
        let mut within = rounds.chosen().to_vec();

        for oscillation in 0..oscillations {
            let done = oscillation as f64 / oscillations as f64;
            // The amplitude falls linearly, to a tenth of the first.
            let batch = 1 + (SWAP * (1.0 - 0.9 * done) * sizes.surplus()) as usize;
            let peak = sizes.most.min(sizes.trough() + batch);
            for size in [peak.max(rounds.size()), sizes.trough()] {
                if size != rounds.size() {
                    rounds.resize(size, self.pace.oscillating, &|_| watch(done))?;
                }
            }
            if rounds.size() <= sizes.count {
                within.copy_from_slice(rounds.chosen());
            }
        }
        // Too few edges may have been safe to remove.
        if rounds.size() > sizes.count {
            rounds.restart(within, rounds.lambda());
        }
        Ok(())
    }
}
