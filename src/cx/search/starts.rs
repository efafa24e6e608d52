//! The sets that swaps start from: pivoted QR and greedy selection, made to keep the floor on λ_min.

use super::descent::{ErrorSearch, Scored};
use super::forward::{ForwardRun, Rule, forward};
use super::regression::Regression;
use super::swaps::Swaps;
use crate::cx::data::svd::Data;
use crate::error::{Error, Result};
use crate::linalg::sort::{falling, rising, sort_by};
use crate::select::{Budget, Effort, Fast, run};

/// Up to this many multiply-adds in a sweep of swaps, `Standard` tries every start and not just the best one.
const CHEAP_SWEEP: f64 = 5e7;

/// With no floor it then also tries this many other first picks. Each costs a greedy run and a descent.
const OTHER_FIRSTS: usize = 8;

impl ErrorSearch<'_> {
    /// Forward selection on the whole matrix.
    pub fn forward(&self, run: ForwardRun<'_>) -> Result<Vec<usize>> {
        forward(self.regression, run, self.constraints)
    }

    /// The order in which a rule picks the count.
    pub fn order(&self, rule: Rule) -> Result<Vec<usize>> {
        let run = ForwardRun::of(self.constraints, rule);
        match rule {
            Rule::Pivoted => self.forward(run),
            Rule::Greedy => match self.greedy_order.get() {
                Some(order) => Ok(order.clone()),
                None => self.greedy(run).inspect(|order| _ = self.greedy_order.set(order.clone())),
            },
        }
    }

    /// Greedy selection on the residual: of the whole matrix if it is sparse or nothing else is at
    /// hand, and otherwise of the compressed one.
    pub fn greedy(&self, run: ForwardRun<'_>) -> Result<Vec<usize>> {
        let run = ForwardRun { rule: Rule::Greedy, ..run };
        let has_vectors = self.data().is_some_and(|data| !data.is_narrow);
        if has_vectors
            && !self.regression.source.has_cheap_energies()
            && let Some(swaps) = self.swaps()?
        {
            let compressed = Regression::plain(&swaps.compressed.matrix);
            let singular_values = Some(&swaps.compressed.values[..]);
            let run = ForwardRun { enough: -1.0, singular_values, ..run };
            return forward(compressed, run, self.constraints);
        }
        self.forward(run)
    }

    /// An order filled up to the count, whatever the floor.
    pub fn padded(&self, order: &[usize]) -> Vec<usize> {
        self.constraints.padded(order, self.constraints.count())
    }

    /// The `known` sets and an effort's own starts, the best first, on a matrix that is its own target.
    pub fn starts(
        &self,
        data: &Data<'_>,
        known: Vec<Scored>,
        effort: Effort,
    ) -> Result<Vec<Scored>> {
        let run = ForwardRun::of(self.constraints, Rule::Greedy);
        let is_thorough = effort == Effort::Best || self.sweep() <= CHEAP_SWEEP;
        let mut orders = vec![self.order(Rule::Pivoted)?, self.order(Rule::Greedy)?];
        if effort == Effort::Best && data.input.source.as_dense().is_some() && !data.is_narrow {
            orders.push(self.forward(run)?);
        }
        if is_thorough && self.floor.is_none() {
            orders.extend(self.other_firsts(run)?);
        }
        if Swaps::are_few(data.compressed_rows(), self.constraints, effort)
            && let Some(swaps) = self.swaps()?
        {
            orders.extend(swaps.best_of_all()?);
        }
        let mut starts = known;
        for order in orders {
            let Some(mut set) = self.made_feasible(&order)? else { continue };
            set.sort_unstable();
            if starts.iter().all(|start| start.set != set) {
                starts.push(self.scored(set)?);
            }
        }
        sort_by(&mut starts, |start| rising(start.error));
        starts.truncate(if is_thorough { starts.len() } else { 1 });
        Ok(starts)
    }

    /// Greedy runs that begin with each of the longest free columns.
    fn other_firsts(&self, run: ForwardRun<'_>) -> Result<Vec<Vec<usize>>> {
        let lengths = self.regression.source.lengths();
        let room = self.constraints.quotas.room(run.start);
        let mut firsts: Vec<usize> =
            (0..lengths.len()).filter(|&j| self.constraints.free[j] && room.admits(j)).collect();
        sort_by(&mut firsts, |&j| falling(lengths[j]));
        let from = |&first: &usize| {
            self.greedy(ForwardRun { start: &[run.start, &[first]].concat(), ..run })
        };
        firsts.iter().take(OTHER_FIRSTS).map(from).collect()
    }

    /// Fills an order up to the count. Under a floor it keeps as long a prefix as that allows, and
    /// the fast selector adds the rest.
    fn made_feasible(&self, order: &[usize]) -> Result<Option<Vec<usize>>> {
        let Some(floor) = self.floor else { return Ok(Some(self.padded(order))) };
        let count = self.constraints.count();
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
