//! A given number of columns that rebuild their own matrix: whose picks start the search, and which floor it keeps.

use super::certify::Chosen;
use super::count::Rung;
use super::descent::{EXACT, ErrorSearch};
use super::shortlist;
use super::swaps::Floor;
use crate::basis::DenseBasis;
use crate::bounds;
use crate::cx::data::footprint::Footprint;
use crate::cx::data::input::Input;
use crate::cx::data::svd::Data;
use crate::cx::request::Request;
use crate::error::{Error, Result};
use crate::select::{Budget, Constraints, Effort, Fast, Options, Selection, measure, run};

/// The columns of some efforts, the least effort first.
pub type Choices = Vec<(Effort, Chosen)>;

/// Which efforts' columns a caller needs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Efforts {
    Last,
    /// Each that changed them.
    Each,
}

/// Where the rank is exact, an error up to this is rounding that the selector's picks have magnified.
const MAGNIFIED: f64 = 1e-11;

/// The κ that UCS guarantees. At ℓ = k, where it has no theorem, this is what a subset of maximal volume reaches.
fn theorem(rank: usize, constraints: &Constraints<'_>) -> Result<f64> {
    let columns = constraints.columns();
    let count = constraints.count();
    bounds::kappa(rank, columns, count)
        .or_else(|_| bounds::greedy_removal_kappa(rank, columns, count))
}

struct Choice<'a> {
    request: Request<'a>,
    data: &'a Data<'a>,
    constraints: &'a Constraints<'a>,
    basis: &'a DenseBasis,
    efforts: Efforts,
}

impl Request<'_> {
    /// The error never rises from one effort to the next. The default rank is that for `smallest` columns.
    pub fn choose<'a>(
        &self,
        input: &'a Input,
        footprint: &Footprint,
        smallest: usize,
        efforts: Efforts,
        options: &Options<'_>,
    ) -> Result<(Data<'a>, Choices)> {
        let constraints =
            &self.constraints(footprint.own.columns, footprint.count, smallest, options)?;
        let data = self.data(input, footprint, options)?;
        let rank = self.rank_for(&data, smallest)?;
        let is_whole = data.has_exact_rank() && data.values.len() == rank;
        let shortlisted = (is_whole && rank <= constraints.count() && footprint.may_shortlist)
            .then(|| shortlist::select(&data, constraints, rank, self.effort.max(Effort::Quick)));
        let mut choices = match shortlisted.transpose()?.flatten() {
            Some(selection) => vec![(Effort::Draft, Chosen { selection, rank })],
            None => {
                let basis = &DenseBasis::trusted(data.basis(rank));
                Choice { request: *self, data: &data, constraints, basis, efforts }.made()?
            }
        };
        if efforts == Efforts::Last {
            choices = Vec::from_iter(choices.pop());
        }
        let ordered = |(effort, chosen)| Ok((effort, self.ordered(&data, chosen, options)?));
        let choices = choices.into_iter().map(ordered).collect::<Result<_>>()?;
        Ok((data, choices))
    }
}

impl Choice<'_> {
    fn made(&self) -> Result<Choices> {
        let options = self.constraints.options;
        let mut search = ErrorSearch::plain(self.data, self.constraints);
        let mut picks = if self.starts_from_picks() { self.picks()? } else { None };
        if let Some(picks) = &picks
            && (self.request.keeps_picks() || self.leaves_no_error(&search, picks))
        {
            return self.raised(&search, picks.clone());
        }
        // Under constraints no theorem is claimed, and λ_min is only measured.
        if !options.is_constrained() {
            let lambda = self.most_kappa(picks.as_ref())?.recip();
            search.floor = Some(Floor { basis: self.basis, lambda });
        }
        let given = |picks: &Selection| (Effort::Draft, picks.indices().to_vec());
        let mut rungs = search.by_count(
            &Vec::from_iter(picks.iter().map(given)),
            self.request.effort,
            || {
                // No start could be made to keep the floor.
                picks = self.picks()?;
                Ok(picks.iter().map(|picks| picks.indices().to_vec()).collect())
            },
        )?;
        if self.efforts == Efforts::Last {
            rungs = Vec::from_iter(rungs.pop());
        }
        let own = picks.clone().filter(|_| self.request.selector.is_some());
        let mut choices = Vec::from_iter(own.map(|picks| (Effort::Draft, self.chosen(picks))));
        for rung in rungs {
            choices.push((rung.0, self.certified(rung, picks.as_ref())?));
        }
        Ok(choices)
    }

    fn rank(&self) -> usize {
        self.basis.matrix().rows()
    }

    fn chosen(&self, selection: Selection) -> Chosen {
        Chosen { selection, rank: self.rank() }
    }

    /// Whether a selector runs first: the caller's, or one that may leave no error, or one that is to tell
    /// whether the caller's rank can be met.
    fn starts_from_picks(&self) -> bool {
        let count = self.constraints.count();
        let is_doubtful = |rank| rank >= count || self.constraints.options.is_constrained();
        self.request.selector.is_some()
            || self.request.rank.is_some_and(is_doubtful)
            || self.data.numerical_rank().is_some_and(|rank| rank <= count)
            || count == self.constraints.allowed()
    }

    /// Those of the caller's selector, or else of the fast one. There are none if the constraints do not fit a
    /// rank that the caller never chose.
    fn picks(&self) -> Result<Option<Selection>> {
        let quick = Fast::new(Effort::Quick);
        let selector = self.request.selector.unwrap_or(&quick);
        let options = self.constraints.options;
        match run(selector, self.basis, Budget::Count(self.constraints.count()), options) {
            Err(
                Error::ForbiddenTooMuch { .. }
                | Error::RequiredTooMuch { .. }
                | Error::Quota { .. },
            ) if self.request.rank.is_none() && options.is_constrained() => Ok(None),
            picks => picks.map(Some),
        }
    }

    /// Whether the error is rounding, so that only λ_min is left to improve.
    fn leaves_no_error(&self, search: &ErrorSearch<'_>, picks: &Selection) -> bool {
        let input = self.data.input;
        let count = self.constraints.count();
        let of_arithmetic = if self.data.has_exact_rank() { MAGNIFIED } else { EXACT };
        let rounding = of_arithmetic.max(8.0 * input.rounding / input.norm);
        count == self.constraints.allowed()
            || self.data.numerical_rank().is_some_and(|rank| rank <= count)
                && search.scored(picks.indices().to_vec()).error <= rounding
    }

    /// Picks that need no search, and those with a higher λ_min that more effort finds in their place.
    fn raised(&self, search: &ErrorSearch<'_>, picks: Selection) -> Result<Choices> {
        let options = self.constraints.options;
        let count = self.constraints.count();
        let mut choices = vec![(Effort::Draft, self.chosen(picks))];
        let is_free = self.request.selector.is_none() && !options.is_constrained();
        if is_free && count < self.constraints.columns() {
            for effort in self.request.effort.and_below().skip(1) {
                let picks = run(&Fast::new(effort), self.basis, Budget::Count(count), options)?;
                if self.leaves_no_error(search, &picks) {
                    choices.push((effort, self.chosen(picks)));
                }
            }
        }
        Ok(choices)
    }

    /// The bound that every set keeps: the selector's, or else the theorem's.
    fn most_kappa(&self, picks: Option<&Selection>) -> Result<f64> {
        let theorem = theorem(self.rank(), self.constraints)?;
        Ok(picks
            .map(Selection::certificate)
            .map_or(theorem, |own| own.guaranteed_kappa().unwrap_or(theorem.max(own.kappa()))))
    }

    fn certified(&self, (_, set): Rung, picks: Option<&Selection>) -> Result<Chosen> {
        let options = self.constraints.options;
        if options.is_constrained() {
            return self.request.certified(self.data, set, self.rank(), options);
        }
        let guarantee = match picks {
            Some(picks) => picks.certificate().guaranteed_kappa(),
            None => bounds::kappa(self.rank(), self.constraints.columns(), set.len()).ok(),
        };
        let certificate = measure(self.basis, &set, options)?.guaranteeing(guarantee);
        Ok(self.chosen(Selection::new(set, certificate)))
    }
}
