//! The default selector, and exchange on a subset that the caller brings.

mod exchange;
mod found;
mod greedy;
mod picks;
mod search;
mod target;
pub(super) mod walk;

use exchange::improve;
pub(crate) use exchange::polish;
pub(crate) use found::Found;
use greedy::{best_skeleton, extended, greedy, held_shift};
pub(crate) use target::exact_reach;

use super::selector::Private;
use super::{ColumnSelector, Effort, Task};
use crate::basis::members;
use crate::bounds;
use crate::error::Result;

/// The default selector: UCS with a held shift, then exchange.
///
/// It keeps the paper's guarantee, [`bounds::kappa`], on every input. On a matrix the greedy pass
/// takes O(ℓnm) time. On a graph it works on a sparse factor of the Laplacian and never forms U_G.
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
    let unit = plain.work + if surplus <= n / 4 { from_tree.work } else { 0.0 };
    let spent = plain.work + if surplus <= 2 * n { from_tree.work } else { 0.0 };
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

/// Improves a subset that the caller brings. The result has the same size and is never worse.
///
/// Run it with the size of the subset as the budget. A subset without full rank, such as a
/// disconnected subgraph, has λ_min = 0 and offers no slope to follow, so it is replaced by a greedy
/// one. To add to a subset instead, pass it to [`Options::require`](super::Options::require).
///
/// ```
/// use spectral_subset::{Effort, Exchange, Graph, GraphSparsifier};
///
/// let triangle = Graph::weighted(3, [(0, 1, 5.0), (1, 2, 1.0), (2, 0, 4.0)])?;
/// let exchange = Exchange::new([0, 1], Effort::Standard);
/// assert_eq!(GraphSparsifier::new(exchange).sparsify(&triangle, 2)?.indices(), [0, 2]);
/// # Ok::<(), spectral_subset::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Exchange {
    start: Vec<usize>,
    effort: Effort,
}

impl Exchange {
    /// Starts from these columns or edges. [`Effort::Quick`] makes no swap.
    pub fn new(start: impl IntoIterator<Item = usize>, effort: Effort) -> Self {
        Self { start: start.into_iter().collect(), effort }
    }
}

impl ColumnSelector for Exchange {
    fn pick(&self, task: &Task<'_>) -> Result<Vec<usize>> {
        let unit = exchange::likely_unit(task)?;
        let mut start = Found::certified(task, task.accept(&self.start)?, 0.0)?;
        if start.lambda_min <= 0.0 {
            start = start.or_better(greedy(task, held_shift())?);
        }
        Ok(members(&improve(task, start, unit, self.effort)?.chosen))
    }
}
