//! From an earlier subgraph to a count, with few changes.
//!
//! The start counts as surplus that is already made. So only an oscillation and the tail of a run
//! are left: additions mend the weak spots that the changes made, a removal takes the edges that
//! are missed least, and ever smaller batches fill the count.

use super::rounds::{Resolution, Rounds};
use super::schedule::{Schedule, SizeRange};
use crate::basis::Watch;
use crate::error::Result;

/// A start with less than this share of the surplus first grows as a fresh run does.
const GROWN: f64 = 0.6;

/// An oscillation exchanges this share of the surplus, but at most this share of all the kept
/// edges. A larger one mends more, and keeps less of the start.
const SWAP: f64 = 0.3;
const CHURN: f64 = 0.03;

/// The batches of the tail, on a large graph and where there is more time. Each costs a round, and mends the weak spots
/// that the one before has left.
const BATCHES: [usize; 2] = [3, 5];

/// Above `Quick` a second oscillation follows, and then another after any that lifted λ_min by this
/// factor, up to what the effort allows. A poor start is then left behind.
const WORTH_ANOTHER: f64 = 1.15;

/// The most of the surplus that one round removes. Larger removals get in each other's way.
const SHED: f64 = 0.15;

/// What becomes of the edges of a start.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OldEdges {
    /// A few are exchanged for better ones.
    Exchanged,
    /// They go only if they are too many. The rounds cannot judge edges that are to get new weights.
    Kept,
}

/// A run from a start to a count.
#[derive(Clone, Copy)]
pub struct Update<'a> {
    pub schedule: Schedule,
    pub sizes: SizeRange,
    pub old_edges: OldEdges,
    pub watch: Watch<'a>,
}

impl Update<'_> {
    /// How closely the rounds of an oscillation look, and those of the tail.
    fn resolution(&self) -> [Resolution; 2] {
        if self.schedule.is_leisurely() {
            return [Resolution::new(0.07, 9), Resolution::new(0.02, 12)];
        }
        [Resolution::new(0.07, 6), Resolution::new(0.04, 7)]
    }

    /// The edges that an oscillation exchanges.
    fn swap(&self) -> usize {
        match self.old_edges {
            OldEdges::Exchanged => {
                (SWAP * self.sizes.surplus()).min(CHURN * self.sizes.count as f64) as usize
            }
            OldEdges::Kept => 0,
        }
    }

    /// Ends at the count and returns `true`, unless too few edges were safe to remove.
    pub fn run(&self, rounds: &mut Rounds<'_>) -> Result<bool> {
        let sizes = self.sizes;
        let [oscillating, closing] = self.resolution();
        let trough = sizes.count - self.swap() / 2;
        let peak = sizes.most.min(trough + self.swap());
        let [hurried, leisurely] = BATCHES;
        let batches = if self.schedule.is_leisurely() { leisurely } else { hurried };
        self.schedule.grow(rounds, sizes, GROWN, &|_| (self.watch)(0.0))?;
        // Where a change has cut the subgraph, λ_min is far down until a first batch has mended that.
        let lacking = peak.saturating_sub(rounds.size());
        let mending = if lacking > 2 * self.swap() { batches } else { batches - 1 };
        self.add(rounds, peak, mending, oscillating, 0.1)?;
        let mut before = rounds.lambda();
        let most = self.schedule.effort().spending().updates;
        for oscillation in 1..=most {
            self.shed(rounds, trough, oscillating)?;
            let at_peak = rounds.lambda();
            let is_settled = oscillation > 1 && at_peak < WORTH_ANOTHER * before;
            if is_settled || oscillation == most || self.swap() == 0 {
                break;
            }
            before = at_peak;
            self.add(rounds, peak, 2, oscillating, 0.5)?;
        }
        self.add(rounds, sizes.count, batches, closing, 0.7)?;
        Ok(rounds.size() == sizes.count)
    }

    /// Adds edges up to `size` in so many batches, each half of what is left.
    fn add(
        &self,
        rounds: &mut Rounds<'_>,
        size: usize,
        batches: usize,
        resolution: Resolution,
        done: f64,
    ) -> Result<()> {
        for later in (0..batches).rev() {
            let left = size.saturating_sub(rounds.size());
            if left > 0 {
                let batch = if later == 0 { left } else { left.div_ceil(2) };
                rounds.resize(rounds.size() + batch, resolution, &|_| (self.watch)(done))?;
            }
        }
        Ok(())
    }

    /// Removes edges towards `trough`, until the tail has room or no more are safe to remove.
    fn shed(&self, rounds: &mut Rounds<'_>, trough: usize, resolution: Resolution) -> Result<()> {
        while rounds.size() > trough.midpoint(self.sizes.count) {
            let before = rounds.size();
            let batch = 1 + (SHED * (before - self.sizes.least) as f64) as usize;
            rounds.resize(trough.max(before - batch), resolution, &|_| (self.watch)(0.5))?;
            if rounds.size() == before {
                break;
            }
        }
        Ok(())
    }
}
