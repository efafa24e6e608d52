//! From a data matrix to its selected columns, one effort after another.

use super::descent::{EXACT, ErrorSearch, Scored};
use super::forward::{Rule, forward};
use super::ranked::Picks;
use super::regression::Regression;
use super::swaps::Floor;
use super::tolerance::Tolerance;
use super::{ranked, shortlist};
use crate::basis::{DenseBasis, mask};
use crate::bounds;
use crate::cx::Cx;
use crate::cx::data::footprint::Footprint;
use crate::cx::data::input::{Input, Rows, check_shape};
use crate::cx::data::source::Outline;
use crate::cx::data::svd::Data;
use crate::error::{Error, Result, Terms, Wording};
use crate::select::{
    Budget, ColumnSelector, Constraints, Effort, Fast, Options, Selection, Stage, measure, run,
};

/// Selected columns, with the rank of the basis that their certificate refers to.
#[derive(Debug, Clone, PartialEq)]
pub struct Chosen {
    pub selection: Selection,
    pub rank: usize,
}

/// The columns of each effort that changed them, the least effort first.
pub type Choices = Vec<(Effort, Chosen)>;

/// The κ that UCS guarantees. At ℓ = k, where it has no theorem, this is what a subset of maximal volume reaches.
fn theorem(rank: usize, constraints: &Constraints<'_>) -> Result<f64> {
    let columns = constraints.columns();
    let count = constraints.count();
    bounds::kappa(rank, columns, count)
        .or_else(|_| bounds::greedy_removal_kappa(rank, columns, count))
}

impl<S: ColumnSelector> Cx<S> {
    /// What a selection of `count` columns will do with a matrix that is not empty.
    pub(crate) fn footprint(
        &self,
        whole: Outline,
        count: usize,
        rows: Rows,
        options: &Options<'_>,
    ) -> Result<Footprint> {
        check_shape(whole)?;
        let own = match rows {
            Rows::Kept => whole,
            Rows::Squeezed => whole.squeezed(),
        };
        let may_shortlist = self.is_by_effort() && !options.has_quotas() && !self.ranked;
        let refinement = self.refinement;
        Ok(Footprint { whole, own, count, rank: self.rank, refinement, may_shortlist })
    }

    /// The singular vectors for such a selection.
    pub(crate) fn data<'a>(
        &self,
        input: &'a Input,
        footprint: &Footprint,
        options: &Options<'_>,
    ) -> Result<Data<'a>> {
        let reporter = options.reporter();
        Data::new(input, footprint.method(), footprint.count, self.seed, &|done| {
            reporter.report(Stage::Decomposing, done)
        })
    }

    /// The caller's rank, or the default for a count.
    pub(crate) fn rank_for(&self, data: &Data<'_>, count: usize) -> Result<usize> {
        let whole = data.numerical_rank().filter(|&rank| rank <= count);
        let rank = self.rank.unwrap_or(whole.map_or(count.div_ceil(2), |rank| rank.max(1)));
        if rank == 0 || rank > data.values.len() {
            return Err(Error::Rank { requested: rank, numerical: data.values.len() });
        }
        Ok(rank)
    }

    /// The columns that each effort up to the set one selects. The error never rises from one to
    /// the next. The default rank is that for `smallest` columns.
    pub(crate) fn choose<'a>(
        &self,
        input: &'a Input,
        footprint: &Footprint,
        smallest: usize,
        options: &Options<'_>,
    ) -> Result<(Data<'a>, Choices)> {
        let constraints =
            self.constraints(footprint.own.columns, footprint.count, smallest, options)?;
        let data = self.data(input, footprint, options)?;
        let rank = self.rank_for(&data, smallest)?;
        let is_whole = data.numerical_rank() == Some(rank) && rank <= constraints.count();
        let shortlisted = (is_whole && footprint.may_shortlist)
            .then(|| shortlist::select(&data, &constraints, rank, self.refinement));
        let choices = if let Some(selection) = shortlisted.transpose()?.flatten() {
            vec![(Effort::Quick, Chosen { selection, rank })]
        } else if options.is_constrained() {
            self.under_constraints(&data, &constraints, rank)?
        } else {
            self.under_the_theorem(&data, &constraints, rank)?
        };
        let ordered = |(effort, chosen)| Ok((effort, self.ordered(&data, chosen, options)?));
        let choices = choices.into_iter().map(ordered).collect::<Result<_>>()?;
        Ok((data, choices))
    }

    /// As few columns as rebuild the matrix within a tolerance. `admit` is told the count that a first pass
    /// finds, before any more work.
    pub(crate) fn choose_within<'a>(
        &self,
        input: &'a Input,
        tolerance: Tolerance,
        admit: impl Fn(usize) -> Result<Footprint>,
        options: &Options<'_>,
    ) -> Result<(Data<'a>, Chosen)> {
        let constraints = Constraints::new(Terms::Matrix, input.source.shape().1, options)?;
        let run = tolerance.run(Rule::Pivoted, input.norm, &constraints);
        let pivoted = forward(Regression::plain(&*input.source), run, &constraints)?;
        let least = self.rank.unwrap_or(1).clamp(constraints.range.0, constraints.range.1);
        let constraints = constraints.with_count(pivoted.len().max(least))?;

        let data = self.data(input, &admit(constraints.count().max(1))?, options)?;
        self.rank_for(&data, constraints.count().max(1))?;
        let found = ErrorSearch::plain(&data, &constraints, None).within(
            tolerance,
            pivoted,
            least,
            self.refinement,
        )?;
        let set = constraints.padded(&found.set, least);
        let rank = self.rank_for(&data, set.len())?;
        let chosen = self.ordered(&data, self.measured(&data, set, rank, options)?, options)?;
        Ok((data, chosen))
    }

    /// The count and the constraints, checked. The default rank is that for `smallest` columns.
    pub(crate) fn constraints<'t>(
        &self,
        columns: usize,
        count: usize,
        smallest: usize,
        options: &'t Options<'t>,
    ) -> Result<Constraints<'t>> {
        let terms = Terms::Matrix;
        let constraints = Constraints::new(terms, columns, options)?;
        let (required, max) = constraints.range;
        if smallest == 0 || count > constraints.allowed() {
            let min = self.rank.unwrap_or(1).max(required).max(1);
            let count = if smallest == 0 { 0 } else { count };
            return Err(Error::Count { count, min, max, terms, required: Wording(required) });
        }
        constraints.with_count(count)
    }

    /// The picks of the selector that starts the efforts.
    fn first_picks(&self, basis: &DenseBasis, constraints: &Constraints<'_>) -> Result<Selection> {
        let quick = Fast::new(Effort::Quick);
        let selector: &dyn ColumnSelector =
            if self.is_by_effort() { &quick } else { &self.selector };
        run(selector, basis, Budget::Count(constraints.count()), constraints.options)
    }

    /// Whether the caller chose only an effort, and no selector whose picks are to be kept.
    pub(crate) fn is_by_effort(&self) -> bool {
        self.fast_effort == Some(self.refinement)
    }

    /// Whether the selector's picks are the result, with no search.
    pub(crate) fn keeps_picks(&self) -> bool {
        self.refinement == Effort::Quick && !self.is_by_effort()
    }

    /// Without constraints, every set keeps the selector's bound on λ_min.
    fn under_the_theorem(
        &self,
        data: &Data<'_>,
        constraints: &Constraints<'_>,
        rank: usize,
    ) -> Result<Choices> {
        let basis = DenseBasis::trusted(data.basis(rank));
        let mut search = ErrorSearch::plain(data, constraints, None);
        let greedy = self.greedy_picks(&search, data, &basis)?;
        let is_greedy = greedy.is_some();
        let selection = greedy.map_or_else(|| self.first_picks(&basis, constraints), Ok)?;
        let certificate = selection.certificate();
        let set = selection.indices().to_vec();
        let mut choices = vec![(Effort::Quick, Chosen { selection, rank })];
        if self.refinement == Effort::Quick || constraints.count() == constraints.columns() {
            return Ok(choices);
        }
        // A subset of full rank in the whole row space leaves only noise.
        let is_whole = data.numerical_rank() == Some(rank) && certificate.lambda_min() > 0.0;
        let mut error = if is_whole { 0.0 } else { data.error_of(&set)? };
        if error < EXACT {
            for effort in self.refinement.and_below().skip(1).filter(|_| self.is_by_effort()) {
                let count = Budget::Count(constraints.count());
                let selection = run(&Fast::new(effort), &basis, count, constraints.options)?;
                if is_whole || data.error_of(selection.indices())? < EXACT {
                    choices.push((effort, Chosen { selection, rank }));
                }
            }
            return Ok(choices);
        }

        let guarantee = certificate.guaranteed_kappa();
        let mut kappa = theorem(rank, constraints)?.max(certificate.kappa());
        let mut starts = vec![(Effort::Quick, Scored { set, error })];
        if is_greedy {
            let picks = self.first_picks(&basis, constraints)?;
            kappa = kappa.max(picks.certificate().kappa());
            starts.push((Effort::Standard, search.scored(picks.into_indices())?));
        }
        let kappa = guarantee.unwrap_or(kappa);
        search.floor = Some(Floor { basis: &basis, lambda: kappa.recip() });
        for (effort, mut found) in search.by_count(&starts, self.refinement)? {
            if found.error >= error {
                continue;
            }
            found.set.sort_unstable();
            let measured = measure(&basis, &found.set, constraints.options)?;
            if measured.kappa() <= kappa {
                let selection = Selection::new(found.set, measured.guaranteeing(guarantee));
                choices.push((effort, Chosen { selection, rank }));
                error = found.error;
            }
        }
        Ok(choices)
    }

    /// Greedy selection on the residual, if it keeps the theorem's bound. It then takes the place of the
    /// selector at `Quick`, which has time for only one of them.
    fn greedy_picks(
        &self,
        search: &ErrorSearch<'_>,
        data: &Data<'_>,
        basis: &DenseBasis,
    ) -> Result<Option<Selection>> {
        let constraints = search.constraints;
        let rank = basis.matrix().rows();
        let count = constraints.count();
        let is_whole = data.numerical_rank() == Some(rank);
        if !self.is_by_effort() || is_whole || !(rank..constraints.columns()).contains(&count) {
            return Ok(None);
        }
        // Where the selector leaves no error either, its λ_min is the better.
        if data.numerical_rank().is_some_and(|whole| whole <= count)
            && data.error_of(self.first_picks(basis, constraints)?.indices())? < EXACT
        {
            return Ok(None);
        }
        let set = search.padded(&search.order(Rule::Greedy)?);
        let certificate = measure(basis, &set, constraints.options)?;
        let guarantee = bounds::kappa(rank, constraints.columns(), count).ok();
        let keeps_bound = certificate.kappa() <= theorem(rank, constraints)?;
        Ok(keeps_bound.then(|| Selection::new(set, certificate.guaranteeing(guarantee))))
    }

    /// Under constraints no theorem is claimed, and λ_min is only measured.
    fn under_constraints(
        &self,
        data: &Data<'_>,
        constraints: &Constraints<'_>,
        rank: usize,
    ) -> Result<Choices> {
        let picks = match self.first_picks(&DenseBasis::trusted(data.basis(rank)), constraints) {
            // The constraints do not fit a rank that the caller never chose.
            Err(
                Error::ForbiddenTooMuch { .. }
                | Error::RequiredTooMuch { .. }
                | Error::Quota { .. },
            ) if self.rank.is_none() => None,
            picks => Some(picks?),
        };
        if let Some(selection) = picks.clone().filter(|_| self.keeps_picks()) {
            return Ok(vec![(Effort::Quick, Chosen { selection, rank })]);
        }
        let search = ErrorSearch::plain(data, constraints, None);
        let mut starts =
            Vec::from_iter(picks.map(|picks| search.scored(picks.into_indices())).transpose()?);
        if starts.iter().all(|picks| picks.error >= EXACT) {
            for rule in [Rule::Pivoted, Rule::Greedy] {
                starts.push(search.scored(search.padded(&search.order(rule)?))?);
            }
        }
        let starts = Vec::from_iter(starts.into_iter().map(|start| (Effort::Quick, start)));
        let measured = |(effort, found): (Effort, Scored)| {
            Ok((effort, self.measured(data, found.set, rank, constraints.options)?))
        };
        search.by_count(&starts, self.refinement)?.into_iter().map(measured).collect()
    }

    /// Certifies any columns. A default rank is halved until they have full rank in the basis.
    pub(crate) fn measured(
        &self,
        data: &Data<'_>,
        mut set: Vec<usize>,
        mut rank: usize,
        options: &Options<'_>,
    ) -> Result<Chosen> {
        set.sort_unstable();
        loop {
            let found = shortlist::certify(data, rank, &set, options)?;
            if found.lambda_min() > 0.0 || rank == 1 || self.rank.is_some() {
                let theorem = bounds::kappa(rank, data.input.source.shape().1, set.len())
                    .ok()
                    .filter(|_| !options.is_constrained());
                let certificate = found.guaranteeing(theorem);
                return Ok(Chosen { selection: Selection::new(set, certificate), rank });
            }
            rank = rank.div_ceil(2);
        }
    }

    /// The same for columns that keep their order, at the rank for their count.
    pub(crate) fn measured_in_order(
        &self,
        data: &Data<'_>,
        order: Vec<usize>,
        options: &Options<'_>,
    ) -> Result<Chosen> {
        let rank = self.rank_for(data, order.len())?;
        let sorted = self.measured(data, order.clone(), rank, options)?;
        Ok(Chosen { selection: Selection::new(order, sorted.selection.certificate()), ..sorted })
    }

    /// Puts the columns in their ranked order, if that is asked for.
    pub(crate) fn ordered(
        &self,
        data: &Data<'_>,
        chosen: Chosen,
        options: &Options<'_>,
    ) -> Result<Chosen> {
        if !self.ranked {
            return Ok(chosen);
        }
        let set = chosen.selection.indices();
        let rank = chosen.rank;
        let mut certificate = chosen.selection.certificate();
        let order = if data.numerical_rank() == Some(rank) && certificate.lambda_min() > 0.0 {
            let picks = if self.is_by_effort() { Picks::Replaceable } else { Picks::Fixed };
            ranked::by_lambda(data, set, picks, options)?
        } else {
            ranked::by_error(&*data.input.source, set, options)?
        };
        let columns = data.input.source.shape().1;
        if mask(columns, &order) != mask(columns, set) {
            certificate =
                self.measured(data, order.clone(), rank, options)?.selection.certificate();
        }
        Ok(Chosen { selection: Selection::new(order, certificate), rank })
    }
}
