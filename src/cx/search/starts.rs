//! The sets that swaps start from: pivoted QR and greedy selection, made to keep the floor on λ_min.

use super::descent::ErrorSearch;
use super::forward::{Singular, forward};
use super::regression::Regression;
use super::swaps::Swaps;
use crate::cx::data::pivoted::{Course, pivots};
use crate::cx::data::svd::Data;
use crate::error::{Error, Result};
use crate::linalg::sort::{falling, sort_by};
use crate::linalg::{GramPivots, Matrix, argmax, outer_gram};
use crate::select::{Budget, Effort, Fast, Stage, run};

/// Up to this many multiply-adds in a sweep of swaps, `Standard` tries every start and not just the best one.
const CHEAP_SWEEP: f64 = 5e7;

/// With no floor it then also tries this many other first picks. Each costs a greedy run and a descent.
const OTHER_FIRSTS: usize = 8;

impl ErrorSearch<'_> {
    /// Greedy selection on the whole matrix.
    fn forward(&self, run: Course<'_>) -> Result<Vec<usize>> {
        forward(self.regression, run, None, self.constraints)
    }

    /// Greedy selection on the residual, in the cheapest coordinates that serve an effort.
    pub fn greedy(&self, run: Course<'_>, effort: Effort) -> Result<Vec<usize>> {
        let is_compressed =
            |data: &&Data<'_>| !data.needs_svd() && !data.input.source.has_cheap_energies();
        if let Some(matrix) = self.data().and_then(Data::suited_to_gram) {
            return self.greedy_on_gram(matrix, run);
        }
        let Some(data) = self.data().filter(is_compressed) else { return self.forward(run) };
        let Some(compressed) = self.compressed(effort)? else { return self.forward(run) };
        let tails = data.tails(compressed);
        let singular = Singular { values: &compressed.values, tails: tails.as_deref() };
        forward(Regression::plain(&compressed.matrix), run, Some(singular), self.constraints)
    }

    /// The same from G = AᵀA and G².
    fn greedy_on_gram(&self, matrix: &Matrix, run: Course<'_>) -> Result<Vec<usize>> {
        /// A column with less than this share of its squared length left adds no direction that G can show.
        const SPENT: f64 = 1e-8;
        let constraints = self.constraints;
        let wholes = matrix.column_lengths();
        let gram = outer_gram(matrix.t());
        constraints.report(Stage::Selecting, 0.0)?;
        let squared = outer_gram(gram.block());
        let mut pivots = GramPivots::new(gram, squared);
        let mut room = constraints.quotas.room(&[]);
        let mut order = Vec::new();
        while order.len() < run.count {
            constraints.report(Stage::Selecting, order.len() as f64 / run.count as f64)?;
            let is_left = |j: usize| pivots.length(j) > SPENT * wholes[j];
            let open = (0..wholes.len()).filter(|&j| constraints.free[j] && room.admits(j));
            let gains = open.filter(|&j| is_left(j)).map(|j| (j, pivots.gain(j)));
            let Some(next) = run.start.get(order.len()).copied().or_else(|| argmax(gains)) else {
                break;
            };
            if is_left(next) {
                pivots.sweep(next);
            }
            room.flip(next, true);
            order.push(next);
        }
        Ok(order)
    }

    /// Whether an effort descends from every start, and not just from the best one.
    pub fn is_thorough(&self, effort: Effort) -> bool {
        effort == Effort::Best || self.sweep() <= CHEAP_SWEEP
    }

    /// The starts that an effort adds to those of the efforts below it.
    pub fn starts(&self, effort: Effort) -> Result<Vec<Vec<usize>>> {
        let run = Course::of(self.constraints);
        let orders = match self.data() {
            Some(data) => self.orders(data, run, effort)?,
            None if effort == Effort::Draft => vec![self.forward(run)?],
            None => Vec::new(),
        };
        orders.iter().filter_map(|order| self.made_feasible(order).transpose()).collect()
    }

    /// Their orders, on a matrix that is its own target.
    fn orders(&self, data: &Data<'_>, run: Course<'_>, effort: Effort) -> Result<Vec<Vec<usize>>> {
        let is_constrained = self.constraints.options.is_constrained();
        let greedy_from = match data.needs_svd() {
            _ if is_constrained => Effort::Draft,
            true => Effort::Standard,
            false => Effort::Quick,
        };
        let mut orders = Vec::new();
        if effort == Effort::Draft {
            orders.push(match data.pivoted.as_ref().filter(|_| !is_constrained) {
                Some(pivoted) => pivoted.order.clone(),
                None => pivots(self.regression.source, &data.input.lengths, run, self.constraints)?,
            });
        }
        let is_sharper = effort == Effort::Standard && data.widths()[0] < data.widths()[1];
        if effort == greedy_from || (is_sharper && !data.needs_svd()) {
            orders.push(self.greedy(run, effort)?);
        }
        if effort <= Effort::Quick {
            return Ok(orders);
        }
        if effort == Effort::Best && data.input.source.as_dense().is_some() {
            orders.push(self.forward(run)?);
        }
        if self.is_thorough(effort) && self.floor.is_none() {
            orders.extend(self.other_firsts(run)?);
        }
        if Swaps::are_few(data.widths()[1], self.constraints, effort)
            && let Some(swaps) = self.swaps()?
        {
            orders.extend(swaps.best_of_all()?);
        }
        Ok(orders)
    }

    /// Greedy runs that begin with each of the longest free columns.
    fn other_firsts(&self, run: Course<'_>) -> Result<Vec<Vec<usize>>> {
        let lengths = self.regression.source.lengths();
        let room = self.constraints.quotas.room(run.start);
        let mut firsts: Vec<usize> =
            (0..lengths.len()).filter(|&j| self.constraints.free[j] && room.admits(j)).collect();
        sort_by(&mut firsts, |&j| falling(lengths[j]));
        let from = |&first: &usize| {
            self.greedy(Course { start: &[run.start, &[first]].concat(), ..run }, Effort::Standard)
        };
        firsts.iter().take(OTHER_FIRSTS).map(from).collect()
    }

    /// Fills an order up to the count. Under a floor it keeps as long a prefix as that allows, and
    /// the fast selector adds the rest.
    fn made_feasible(&self, order: &[usize]) -> Result<Option<Vec<usize>>> {
        let count = self.constraints.count();
        let Some(floor) = self.floor else {
            return Ok(Some(self.constraints.padded(order, count)));
        };
        let mut dropped = 0;
        while dropped < order.len() {
            let prefix = &order[..order.len() - dropped];
            let options = self.constraints.options.clone().require_slice(prefix);
            let set = if options.required.len() == count {
                Ok(options.required.clone())
            } else {
                run(&Fast::new(Effort::Quick), floor.basis, Budget::Count(count), &options)
                    .map(|selection| selection.indices().to_vec())
            };
            match set {
                Ok(set) if floor.is_kept_by(&set) => return Ok(Some(set)),
                Ok(_) | Err(Error::RequiredTooMuch { .. } | Error::Numerical { .. }) => {
                    dropped += 1 + dropped / 2;
                }
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }
}
