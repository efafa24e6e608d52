//! The default selector.

mod exchange;
mod found;
mod greedy;
mod picks;
mod search;
mod target;
pub(super) mod walk;

pub use exchange::Exchange;
pub(crate) use exchange::refine;
use exchange::{improve, polish};
pub(crate) use found::Found;
use greedy::{best_skeleton, extended, greedy, held_shift};
pub(crate) use target::exact_reach;

use super::selector::Private;
use super::{ColumnSelector, Effort, Task};
use crate::basis::members;
use crate::bounds;
use crate::error::Result;

/// The second pass counts towards the budget of exchange while the surplus over n is at most n
/// divided by the first number, and against it while at most n times the second.
const NEAR_TREE: usize = 4;
const FAR_FROM_TREE: usize = 2;

/// The default selector: UCS with a held shift, then exchange.
///
/// It keeps the paper's guarantee, [`bounds::kappa`], on every matrix and on the exact engine. On a matrix the greedy pass
/// takes O(ℓnm) time. On a graph it never forms U_G, and takes the cheaper of two
/// [engines](super::Engine). The sketch engine is far inside the guarantee in practice, but has no
/// proof of that, so a result claims it only if its certificate bears it out.
///
/// ```
/// use spectral_subset::{Effort, Fast, Graph, GraphSparsifier};
///
/// let complete = Graph::new(20, (0..20).flat_map(|u| (0..u).map(move |v| (u, v))))?;
/// let quick = GraphSparsifier::new(Fast::new(Effort::Quick)).sparsify(&complete, 50)?;
/// let standard = GraphSparsifier::new(Fast::default()).sparsify(&complete, 50)?;
/// assert!(standard.certificate().kappa() <= quick.certificate().kappa());
/// # Ok::<(), spectral_subset::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Fast {
    effort: Effort,
}

impl Fast {
    /// The selector with the given effort.
    pub fn new(effort: Effort) -> Self {
        Self { effort }
    }
}

/// The fast selector on a basis that has a choice of engines.
pub(crate) trait Engines: Sync {
    fn pick(&self, task: &Task<'_>, effort: Effort) -> Result<Found>;

    /// As few columns as reach a certified κ, or `None` if bisection is to find them.
    fn reach(&self, task: &mut Task<'_>, kappa: f64, effort: Effort) -> Result<Option<Found>>;
}

/// The fast selector on the exact engine.
pub(crate) fn exact_pick(task: &Task<'_>, effort: Effort) -> Result<Found> {
    // Either pass can be far better than the other, so leaving one out from some count on would
    // make κ jump there. They run side by side.
    let (plain, from_tree) =
        rayon::join(|| greedy(task, held_shift()), || extended(task, best_skeleton(task)?));
    let (plain, from_tree) = (plain?, from_tree?);
    // Near a tree the second pass is most of the gain, and exchange gets a budget to match.
    let (n, surplus) = (task.rank(), task.count() - task.rank());
    let unit = plain.work + if surplus <= n / NEAR_TREE { from_tree.work } else { 0.0 };
    let spent = plain.work + if surplus <= FAR_FROM_TREE * n { from_tree.work } else { 0.0 };
    improve(task, Found { work: spent, ..plain.or_better(from_tree) }, unit, effort)
}

/// One greedy pass from a given set of full rank, and above `Quick` one round of exchange.
pub(crate) fn exact_from(task: &Task<'_>, start: Vec<bool>, effort: Effort) -> Result<Found> {
    let found = extended(task, Found::certified(task, start, 0.0)?)?;
    let unit = exchange::likely_unit(task)?;
    if effort == Effort::Quick || found.lambda_min <= 0.0 {
        Ok(found)
    } else {
        polish(task, found, unit)
    }
}

impl ColumnSelector for Fast {
    fn pick(&self, task: &Task<'_>) -> Result<Vec<usize>> {
        let found = match task.engines {
            Some(engines) => engines.pick(task, self.effort),
            None => exact_pick(task, self.effort),
        };
        Ok(members(&found?.chosen))
    }

    fn guaranteed_kappa(&self, rank: usize, columns: usize, count: usize) -> Option<f64> {
        bounds::kappa(rank, columns, count).ok()
    }

    fn fast_effort(&self, _: Private) -> Option<Effort> {
        Some(self.effort)
    }
}
