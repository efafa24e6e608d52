//! As few columns as reach a given error.
//!
//! Forward selection gives a count that is enough. Then the columns that are missed least are dropped, for
//! as long as swaps win their loss back.

use super::descent::{ErrorSearch, Scored};
use super::forward::forward;
use super::regression::Regression;
use super::swaps::Swaps;
use crate::basis::DenseBasis;
use crate::cx::data::pivoted::{Course, pivots};
use crate::error::{Error, Result, Terms};
use crate::select::{Budget, Constraints, Effort, Fast, Options, run};

/// The share of the tolerance that is aimed for. The rest covers rounding in the factors.
const AIM: f64 = 1.0 - 1e-9;

/// Where rounding in X spoils a set that forward selection took for enough, the run goes on to these shares of
/// the squared tolerance. The last takes every column that adds anything.
const RETRIES: [f64; 4] = [0.8, 0.25, 0.01, 0.0];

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
        found.error + found.doubt <= AIM * self.0
    }

    /// The course that ends once it is met, on a target of this norm.
    fn course<'a>(self, norm: f64, constraints: &Constraints<'a>) -> Course<'a> {
        let enough = (AIM * self.0 * norm).powi(2);
        Course { start: constraints.required(), count: constraints.range.1, enough }
    }
}

/// Forward selection by the cheapest rule that serves: pivoted QR, unless there is a target or noise.
fn picks_along(
    regression: Regression<'_>,
    course: Course<'_>,
    constraints: &Constraints<'_>,
) -> Result<Vec<usize>> {
    if regression.is_plain() {
        pivots(regression.source, &regression.source.lengths(), course, constraints)
    } else {
        forward(regression, course, None, constraints)
    }
}

/// The forward selection that tells how many columns a tolerance takes, before any more memory is admitted.
pub struct FirstPass<'a> {
    tolerance: Tolerance,
    picks: Vec<usize>,
    /// The fewest columns that the result may have.
    least: usize,
    /// With the count that the pass found.
    pub constraints: Constraints<'a>,
}

impl<'a> FirstPass<'a> {
    /// For a target of this norm, and at least `rank` columns.
    pub fn new(
        regression: Regression<'_>,
        norm: f64,
        tolerance: f64,
        rank: Option<usize>,
        options: &'a Options<'a>,
    ) -> Result<Self> {
        let tolerance = Tolerance::new(tolerance)?;
        let constraints = Constraints::new(Terms::Matrix, regression.source.shape().1, options)?;
        let picks = picks_along(regression, tolerance.course(norm, &constraints), &constraints)?;
        let least = rank.unwrap_or(1).clamp(constraints.range.0, constraints.range.1);
        let constraints = constraints.with_count(picks.len().max(least))?;
        Ok(Self { tolerance, picks, least, constraints })
    }

    /// The ascending set that a search makes of it.
    pub fn finished(&self, search: &ErrorSearch<'_>, effort: Effort) -> Result<Vec<usize>> {
        let found = search.within(self.tolerance, self.picks.clone(), self.least, effort)?;
        Ok(self.constraints.padded(&found.set, self.least))
    }
}

impl ErrorSearch<'_> {
    /// From the `picks` of a [course](Tolerance::course) to as few columns as can be found, but `least` or more.
    fn within(
        &self,
        tolerance: Tolerance,
        picks: Vec<usize>,
        least: usize,
        most: Effort,
    ) -> Result<Scored> {
        let mut best = self.continued(tolerance, picks)?;
        // On singular vectors the picks are those of pivoted QR, which came before the SVD.
        if self.data().is_some() && (most > Effort::Quick || !tolerance.is_met_by(&best)) {
            let greedy = self.greedy_prefix(tolerance)?;
            let is_no_longer = greedy.set.len() <= best.set.len();
            if tolerance.is_met_by(&greedy) && (is_no_longer || !tolerance.is_met_by(&best)) {
                best = greedy;
            }
        }
        if !tolerance.is_met_by(&best)
            && let Some(picks) = self.well_conditioned()?
        {
            best = best.or_better(self.scored(picks));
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

    /// The picks of a run, and as many more as the rounding in X calls for.
    fn continued(&self, tolerance: Tolerance, mut picks: Vec<usize>) -> Result<Scored> {
        let run = tolerance.course(self.norm, self.constraints);
        let mut best = self.scored(picks.clone());
        for share in RETRIES {
            if tolerance.is_met_by(&best) {
                break;
            }
            let more = picks_along(
                self.regression,
                Course { start: &picks, enough: share * run.enough, ..run },
                self.constraints,
            )?;
            if more.len() > picks.len() {
                picks = more;
                let found = self.scored(picks.clone());
                best = if tolerance.is_met_by(&found) { found } else { best.or_better(found) };
            }
        }
        Ok(best)
    }

    /// The fast selector's picks from all the singular vectors, if they can be had. Forward selection can end with
    /// columns that are so nearly dependent that rounding is all of their error, as on Kahan's matrix.
    fn well_conditioned(&self) -> Result<Option<Vec<usize>>> {
        let count = self.constraints.count();
        let Some(data) = self.data().filter(|data| data.most_rank() <= count) else {
            return Ok(None);
        };
        let basis = DenseBasis::trusted(data.basis(data.most_rank()));
        match run(&Fast::new(Effort::Quick), &basis, Budget::Count(count), self.constraints.options)
        {
            Err(
                Error::ForbiddenTooMuch { .. }
                | Error::RequiredTooMuch { .. }
                | Error::Quota { .. }
                | Error::Numerical { .. },
            ) => Ok(None),
            picks => Ok(Some(picks?.into_indices())),
        }
    }

    /// The shortest prefix of the greedy order that is enough on the whole matrix.
    fn greedy_prefix(&self, tolerance: Tolerance) -> Result<Scored> {
        let run = tolerance.course(self.norm, self.constraints);
        let order = self.greedy(Course::of(self.constraints), Effort::Standard)?;
        Ok(self.scored(picks_along(
            self.regression,
            Course { start: &order, ..run },
            self.constraints,
        )?))
    }

    /// Drops columns, twice as many after each success, down to `least`.
    fn thinned(
        &self,
        mut best: Scored,
        tolerance: Tolerance,
        least: usize,
        effort: Effort,
    ) -> Result<Scored> {
        let budget = self.allowance(effort).most;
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
        let job = |swaps: &Swaps<'_>, set: Vec<usize>| Ok(swaps.without_least_missed(&set, count));
        Ok(self.scored(match self.swaps()? {
            Some(swaps) => job(&swaps, set.to_vec())?,
            None => self.pools().with_swaps(set, set, job)?,
        }))
    }
}
