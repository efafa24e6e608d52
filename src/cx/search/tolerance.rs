//! As few columns as reach a given error.
//!
//! Forward selection gives a count that is enough. Then the columns that are missed least are dropped, for
//! as long as swaps win their loss back.

use super::descent::{ErrorSearch, Scored};
use super::forward::{ForwardRun, Rule};
use super::swaps::Swaps;
use crate::error::{Error, Result};
use crate::select::{Constraints, Effort};

/// The share of the tolerance that is aimed for. The rest covers rounding in the factors.
const AIM: f64 = 1.0 - 1e-9;

/// The share of an effort's budget that the swaps after one drop may take. All drops together get
/// twice that budget.
const SHARE_A_DROP: f64 = 0.25;

/// A relative error above 0 and below 1.
#[derive(Debug, Clone, Copy)]
pub struct Tolerance(f64);

impl Tolerance {
    pub fn new(tolerance: f64) -> Result<Self> {
        let is_valid = tolerance > 0.0 && tolerance < 1.0;
        Error::require(is_valid, "the tolerance", tolerance, "above 0 and below 1")?;
        Ok(Self(tolerance))
    }

    fn is_met_by(self, found: &Scored) -> bool {
        found.error <= AIM * self.0
    }

    /// Forward selection that stops once it is met, on a target of this norm.
    pub fn run<'a>(self, rule: Rule, norm: f64, constraints: &Constraints<'a>) -> ForwardRun<'a> {
        let enough = (AIM * self.0 * norm).powi(2);
        ForwardRun {
            rule,
            start: constraints.required(),
            count: constraints.range.1,
            enough,
            singular_values: None,
        }
    }
}

impl ErrorSearch<'_> {
    /// From the `picks` of a [run](Tolerance::run) to as few columns as can be found, but `least` or more.
    pub fn within(
        &self,
        tolerance: Tolerance,
        picks: Vec<usize>,
        least: usize,
        most: Effort,
    ) -> Result<Scored> {
        let mut best = self.scored(picks)?;
        // On singular vectors the picks are those of pivoted QR, which came before the SVD.
        if self.data().is_some() && (most > Effort::Quick || !tolerance.is_met_by(&best)) {
            let greedy = self.greedy_prefix(tolerance)?;
            let is_no_longer = greedy.set.len() <= best.set.len();
            if tolerance.is_met_by(&greedy) && (is_no_longer || !tolerance.is_met_by(&best)) {
                best = greedy;
            }
        }
        if !tolerance.is_met_by(&best) {
            return Err(Error::ToleranceOutOfReach {
                tolerance: tolerance.0,
                best: best.error,
                other_cure: self.constraints.options.other_cure(),
            });
        }
        for effort in most.and_below().skip(1) {
            best = self.thinned(best, tolerance, least, effort)?;
        }
        Ok(best)
    }

    /// The shortest prefix of the greedy order that is enough on the whole matrix.
    fn greedy_prefix(&self, tolerance: Tolerance) -> Result<Scored> {
        let run = tolerance.run(Rule::Pivoted, self.norm, self.constraints);
        let order = self.greedy(ForwardRun { count: self.constraints.count(), ..run })?;
        self.scored(self.forward(ForwardRun { start: &order, ..run })?)
    }

    /// Drops columns, twice as many after each success, down to `least`.
    fn thinned(
        &self,
        mut best: Scored,
        tolerance: Tolerance,
        least: usize,
        effort: Effort,
    ) -> Result<Scored> {
        let budget = self.budget(effort);
        let mut left = 2.0 * budget;
        let mut drop = 1;
        while drop > 0 && best.set.len() > least && self.sweep() <= left.min(budget) {
            let fewer = self.without_least_missed(&best.set, drop.min(best.set.len() - least))?;
            let (mut fewer, work) = self.descend(fewer, effort, SHARE_A_DROP)?;
            if drop == 1 && !tolerance.is_met_by(&fewer) {
                // This would be the end, so it is worth what a search by count would spend.
                fewer = self.restarted(fewer, effort)?;
            }
            left -= work.max(self.sweep());
            if tolerance.is_met_by(&fewer) && fewer.set.len() < best.set.len() {
                best = fewer;
                drop *= 2;
            } else {
                drop /= 2;
            }
        }
        Ok(best)
    }

    fn without_least_missed(&self, set: &[usize], count: usize) -> Result<Scored> {
        let job = |swaps: &Swaps<'_>, set: Vec<usize>| swaps.without_least_missed(&set, count);
        self.scored(match self.swaps()? {
            Some(swaps) => job(&swaps, set.to_vec())?,
            None => self.pools().with_swaps(set, set, job)?,
        })
    }
}
