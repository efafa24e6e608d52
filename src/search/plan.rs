//! The sizes that the rounds pass through.
//!
//! Sizes and batches are shares of the surplus: the edges beyond a smallest subgraph's. A run grows
//! to near its count, makes cycles that add a batch and remove the edges missed least, and then
//! adds the rest in ever smaller batches. The cycles mend what the first tree and the early batches
//! got wrong.

use super::rounds::{Focus, Rounds};
use crate::basis::Watch;
use crate::error::Result;
use crate::graph::network::Network;
use crate::select::Effort;

/// The first batch, the growth from one to the next, and the largest. Smaller batches waste fewer
/// edges, and each costs a round. These and the tail are divided by a plan's detail.
const FIRST: f64 = 0.015;
const GROWTH: f64 = 0.5;
const LARGEST: f64 = 0.1;

/// The share of what is left that a batch may take, and the smallest batch.
const TAIL: f64 = 0.3;
const SMALLEST: f64 = 0.005;

/// A wide gap lifts the whole lower spectrum while there is time, and a narrow one its very bottom
/// at the end.
const OPENING: Focus = Focus { gap: 0.4, steps: 4, lag: 0 };
const CYCLING: Focus = Focus { gap: 0.07, steps: 9, lag: 0 };
const CLOSING: Focus = Focus { gap: 0.03, steps: 10, lag: 0 };
const CLOSING_FINELY: Focus = Focus { gap: 0.015, steps: 14, lag: 0 };

/// The size that cycles come back to. What lies above it is left for the tail.
const FLOOR: f64 = 0.9;

/// In the tail, one factor serves until this much has been added, divided by the detail. That spares
/// a fifth of the factorisations, and twice as much would cost about 1% in κ.
const LAG: f64 = 0.025;

/// The batch of the first cycle, which falls to a tenth of that, in a short and in a long run of
/// cycles. Larger ones move further, and their removals get in each other's way.
const SWAP: [f64; 2] = [0.07, 0.13];

/// With a smaller surplus one unlucky removal costs more than the cycles gain.
const LEAST_SURPLUS: usize = 40;

/// A round costs in proportion to the edges plus this many times the vertices.
const VERTEX_WEIGHT: f64 = 5.0;

/// Below this size by that measure a run takes well under a second, and gets more rounds.
const SMALL: f64 = 2.2e5;

/// Above this size a round takes a second or more, and `Standard` adds ever fewer, down to this share
/// of the usual ones. They gain a few percent, and would double the time.
const HUGE: f64 = 2.5e6;
const LEAST_SHARE: f64 = 0.2;

fn size(network: &Network) -> f64 {
    network.edges() as f64 + VERTEX_WEIGHT * network.vertices() as f64
}

/// From 0 on a large graph to 1 on a small one, so that quality has no step between them.
pub fn ease(network: &Network) -> f64 {
    (SMALL / size(network) - 1.0).clamp(0.0, 1.0)
}

/// The counts, on the network, between which a subgraph is grown.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    /// The sizes of a smallest subgraph that meets the constraints, and of the largest.
    pub least: usize,
    pub most: usize,
    pub count: usize,
}

impl Span {
    fn surplus(self) -> f64 {
        (self.count - self.least) as f64
    }

    fn floor(self) -> usize {
        self.least + (FLOOR * self.surplus()) as usize
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Plan {
    detail: f64,
    cycles: usize,
}

impl Plan {
    pub fn new(network: &Network, effort: Effort) -> Self {
        let (ease, share) = (ease(network), (HUGE / size(network)).clamp(LEAST_SHARE, 1.0));
        let between = |large: f64, small: f64| large + (small - large) * ease;
        let (detail, cycles) = match effort {
            Effort::Quick => (between(1.0, 2.0), between(2.0, 5.0)),
            Effort::Standard => (between(1.0 + share, 3.0), between(14.0 * share, 45.0)),
            Effort::Best => (between(3.0, 4.0), between(80.0, 200.0)),
        };
        Self { detail, cycles: cycles as usize }
    }

    /// Brings the subgraph to the span's count.
    pub fn fill(&self, rounds: &mut Rounds<'_>, span: Span, watch: Watch<'_>) -> Result<()> {
        let share = |size: usize| size.saturating_sub(span.least) as f64 / span.surplus().max(1.0);
        let growing = if rounds.size() < span.floor() { 0.5 } else { 0.0 };
        while rounds.size() < span.floor() {
            let done = growing * share(rounds.size());
            self.add(rounds, span, usize::MAX, &|_| watch(done))?;
        }
        self.cycle(rounds, span, &|done| watch(growing + (0.8 - growing) * done))?;
        while rounds.size() < span.count {
            let done = 1.0 - 0.2 * (1.0 - share(rounds.size())) / (1.0 - FLOOR);
            self.add(rounds, span, usize::MAX, &|_| watch(done.max(0.8)))?;
        }
        Ok(())
    }

    /// Adds the next batch, of at most `most` edges.
    pub fn add(
        &self,
        rounds: &mut Rounds<'_>,
        span: Span,
        most: usize,
        watch: Watch<'_>,
    ) -> Result<()> {
        let (size, surplus) = (rounds.size(), span.surplus());
        let made = size.saturating_sub(span.least) as f64;
        let rising = (FIRST * surplus).max(GROWTH * self.detail * made).min(LARGEST * surplus);
        let falling = (SMALLEST * surplus).max(TAIL * (surplus - made));
        let batch = (1 + (rising.min(falling) / self.detail) as usize).min(most).min(1 + size / 2);

        let closing = if self.detail < 1.5 { CLOSING } else { CLOSING_FINELY };
        let done = made / surplus;
        // The gap falls fast at first, in arithmetic that every platform rounds alike.
        let gap = closing.gap + (OPENING.gap - closing.gap) * (1.0 - done).powi(3);
        let steps =
            OPENING.steps + (done * (closing.steps - OPENING.steps) as f64).round() as usize;
        let lag = if size < span.floor() { 0 } else { (LAG * surplus / self.detail) as usize };
        rounds.resize(span.count.min(size + batch), Focus { gap, steps, lag }, watch)
    }

    /// The subgraph ends at the span's floor, or at most at its count.
    pub fn cycle(&self, rounds: &mut Rounds<'_>, span: Span, watch: Watch<'_>) -> Result<()> {
        if span.count - span.least < LEAST_SURPLUS {
            return Ok(());
        }
        let cycles = self.cycles;
        let mut within = rounds.chosen().to_vec();
        for cycle in 0..cycles {
            let done = cycle as f64 / cycles as f64;
            let batch =
                1 + (SWAP[usize::from(cycles > 3)] * (1.0 - 0.9 * done) * span.surplus()) as usize;
            let top = span.most.min(span.floor() + batch);
            for size in [top.max(rounds.size()), span.floor()] {
                if size != rounds.size() {
                    rounds.resize(size, CYCLING, &|_| watch(done))?;
                }
            }
            if rounds.size() <= span.count {
                within.copy_from_slice(rounds.chosen());
            }
        }
        // Too few edges may have been safe to remove.
        if rounds.size() > span.count {
            rounds.restart(within, rounds.lambda());
        }
        Ok(())
    }
}
