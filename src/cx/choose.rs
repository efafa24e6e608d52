//! From a data matrix to its selected columns, one effort after another.

use super::Cx;
use super::data::{Data, Needs};
use super::forward::{Course, Rule, forward};
use super::refine::{Refiner, Scored};
use super::source::{Input, Source};
use super::span::Span;
use crate::basis::{Basis, DenseBasis};
use crate::bounds;
use crate::error::{Error, Result, Terms};
use crate::linalg::Matrix;
use crate::select::{
    Budget, ColumnSelector, Effort, Fast, Options, Selection, Stage, Task, measure, run,
};

/// A relative error below this is rounding, and not worth any λ_min.
const EXACT: f64 = 1e-13;

/// Selected columns, with the rank of the basis that their certificate refers to.
#[derive(Debug, Clone, PartialEq)]
pub struct Chosen {
    pub selection: Selection,
    pub rank: usize,
}

/// A basis without rows, for a task that has only a count and constraints.
pub fn no_basis(input: &Input) -> DenseBasis {
    DenseBasis::trusted(Matrix::zeros(0, input.source.shape().1))
}

impl<S: ColumnSelector> Cx<S> {
    /// The singular vectors for a selection of `count` columns.
    pub(super) fn data<'a>(
        &self,
        input: &'a Input,
        count: usize,
        options: &Options<'_>,
    ) -> Result<Data<'a>> {
        let rank = self.rank.unwrap_or(count.div_ceil(2)).min(input.source.shape().1);
        let needs = Needs { count, rank, seed: self.seed, limit: options.limit };
        let reporter = options.reporter();
        Data::new(input, needs, &|done| reporter.report(Stage::Decomposing, done))
    }

    /// The caller's rank, or the default for a count.
    pub(super) fn rank_for(&self, data: &Data<'_>, count: usize) -> Result<usize> {
        let whole = data.numerical_rank().filter(|&rank| rank <= count);
        let rank = self.rank.unwrap_or(whole.map_or(count.div_ceil(2), |rank| rank.max(1)));
        if rank == 0 || rank > data.values.len() {
            return Err(Error::Rank { requested: rank, numerical: data.values.len() });
        }
        Ok(rank)
    }

    /// The columns that each effort up to the set one selects. The error never rises from one to
    /// the next. The default rank is that for `smallest` columns.
    pub(super) fn choose<'a>(
        &self,
        input: &'a Input,
        count: usize,
        smallest: usize,
        options: &Options<'_>,
    ) -> Result<(Data<'a>, Vec<Chosen>)> {
        let nothing = no_basis(input);
        let mut task = Task::new(&nothing, options)?;
        if smallest == 0 || count > task.allowed() {
            let min = self.rank.unwrap_or(1).max(task.range.0).max(1);
            let count = if smallest == 0 { 0 } else { count };
            return Err(Error::Count { count, min, max: task.range.1, terms: Terms::Matrix });
        }
        if count < task.range.0 {
            return Err(Error::Count {
                count,
                min: task.range.0,
                max: task.range.1,
                terms: Terms::Matrix,
            });
        }
        task.set_count(count)?;
        let data = self.data(input, count, options)?;
        let rank = self.rank_for(&data, smallest)?;
        let levels = if options.is_constrained() {
            self.under_constraints(&data, &task, rank)?
        } else {
            self.under_the_theorem(&data, &task, rank)?
        };
        let finished = levels.into_iter().map(|chosen| self.ordered(input, chosen, options));
        Ok((data, finished.collect::<Result<_>>()?))
    }

    /// The selector that starts the chain of efforts.
    fn first_picks(&self, basis: &DenseBasis, task: &Task<'_>) -> Result<Selection> {
        let quick = Fast::new(Effort::Quick);
        let selector: &dyn ColumnSelector = if self.is_chain() { &quick } else { &self.selector };
        run(selector, basis, Budget::Count(task.count()), task.options)
    }

    fn is_chain(&self) -> bool {
        self.fast_effort == Some(self.refinement)
    }

    fn under_the_theorem(
        &self,
        data: &Data<'_>,
        task: &Task<'_>,
        rank: usize,
    ) -> Result<Vec<Chosen>> {
        let (basis, m, count) =
            (DenseBasis::trusted(data.basis(rank)), task.columns(), task.count());
        let selection = self.first_picks(&basis, task)?;
        let (certificate, set) = (selection.certificate(), selection.indices().to_vec());
        let mut levels = vec![Chosen { selection, rank }];
        if self.refinement == Effort::Quick || count == m {
            return Ok(levels);
        }
        // A subset of full rank in the whole row space leaves only noise.
        let is_whole = data.numerical_rank() == Some(rank) && certificate.lambda_min() > 0.0;
        let mut best = Scored { error: if is_whole { 0.0 } else { data.error_of(&set)? }, set };
        if best.error < EXACT {
            for effort in self.refinement.and_below().skip(1).filter(|_| self.is_chain()) {
                let selection =
                    run(&Fast::new(effort), &basis, Budget::Count(count), task.options)?;
                if is_whole || data.error_of(selection.indices())? < EXACT {
                    levels.push(Chosen { selection, rank });
                }
            }
            return Ok(levels);
        }

        // At ℓ = k, where UCS has no theorem, the floor is what a subset of maximal volume reaches.
        let theorem = bounds::kappa(rank, m, count)
            .or_else(|_| bounds::greedy_removal_kappa(rank, m, count))?;
        let kappa = certificate.guaranteed_kappa().unwrap_or(theorem.max(certificate.kappa()));
        let refiner = Refiner {
            data,
            task,
            floor: Some((&basis, kappa.recip())),
            compressed: Default::default(),
        };
        for effort in self.refinement.and_below().skip(1) {
            let mut better = refiner.improve(best.clone(), effort)?;
            better.set.sort_unstable();
            let measured = measure(&basis, &better.set, task.options)?;
            if better.error < best.error && measured.kappa() <= kappa {
                let certificate = measured.guaranteeing(certificate.guaranteed_kappa());
                levels.push(Chosen {
                    selection: Selection::new(better.set.clone(), certificate),
                    rank,
                });
                best = better;
            }
        }
        Ok(levels)
    }

    fn under_constraints(
        &self,
        data: &Data<'_>,
        task: &Task<'_>,
        rank: usize,
    ) -> Result<Vec<Chosen>> {
        let refiner = Refiner { data, task, floor: None, compressed: Default::default() };
        let picks = match self.first_picks(&DenseBasis::trusted(data.basis(rank)), task) {
            // The constraints do not fit a rank that the caller never chose.
            Err(
                Error::ForbiddenTooMuch { .. }
                | Error::RequiredTooMuch { .. }
                | Error::Quota { .. },
            ) if self.rank.is_none() => None,
            picks => Some(picks?),
        };
        if let Some(selection) =
            picks.clone().filter(|_| self.refinement == Effort::Quick && !self.is_chain())
        {
            return Ok(vec![Chosen { selection, rank }]);
        }
        let pivoted = refiner.made_feasible(refiner.pivoted()?)?.unwrap_or_default();
        let mut best = refiner.scored(pivoted)?;
        if let Some(picks) = picks {
            let picks = refiner.scored(picks.indices().to_vec())?;
            best = if picks.error < EXACT { picks } else { picks.or_better(best) };
        }
        let mut levels = Vec::new();
        for effort in self.refinement.and_below() {
            if effort > Effort::Quick && best.error >= EXACT {
                best = refiner.improve(best, effort)?;
            }
            levels.push(self.measured(data, best.set.clone(), rank, task.options)?);
        }
        Ok(levels)
    }

    /// Certifies any columns. A default rank is halved until they have full rank in the basis.
    pub(super) fn measured(
        &self,
        data: &Data<'_>,
        mut set: Vec<usize>,
        mut rank: usize,
        options: &Options<'_>,
    ) -> Result<Chosen> {
        set.sort_unstable();
        loop {
            let basis = DenseBasis::trusted(data.basis(rank));
            let found = measure(&basis, &set, options)?;
            if found.lambda_min() > 0.0 || rank == 1 || self.rank.is_some() {
                let theorem = bounds::kappa(rank, basis.columns(), set.len())
                    .ok()
                    .filter(|_| !options.is_constrained());
                let certificate = found.guaranteeing(theorem);
                return Ok(Chosen { selection: Selection::new(set, certificate), rank });
            }
            rank = rank.div_ceil(2);
        }
    }

    /// Puts the columns in their ranked order, if that is asked for.
    pub(super) fn ordered(
        &self,
        input: &Input,
        chosen: Chosen,
        options: &Options<'_>,
    ) -> Result<Chosen> {
        if !self.ranked {
            return Ok(chosen);
        }
        // Within the span of the selection, QᵀA ranks its columns exactly as A does.
        let set = chosen.selection.indices();
        let inside = input.source.project(&Span::new(input.source.gather(set))?.basis);
        let mut order = options.required.clone();
        if inside.shape().0 > 0 {
            let (nothing, is_in) = (no_basis(input), crate::basis::mask(inside.columns(), set));
            let options = options
                .unconstrained()
                .require(order)
                .forbid((0..is_in.len()).filter(|&j| !is_in[j]));
            let task = Task::new(&nothing, &options)?;
            order = forward(
                &inside,
                Course { count: set.len(), ..Course::of(&task, Rule::Greedy) },
                &task,
            )?;
        }
        let rest: Vec<usize> = set.iter().copied().filter(|j| !order.contains(j)).collect();
        order.extend(rest);
        Ok(Chosen { selection: Selection::new(order, chosen.selection.certificate()), ..chosen })
    }
}
