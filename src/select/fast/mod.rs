//! The default selector, and exchange on a subset that the caller brings.

mod exchange;
mod found;
mod greedy;
mod picks;
mod search;
pub(super) mod walk;

use exchange::improve;
pub(crate) use found::Found;
use greedy::{from_skeleton, greedy, held_shift};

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

impl ColumnSelector for Fast {
    fn pick(&self, task: &Task<'_>) -> Result<Vec<usize>> {
        let (n, surplus) = (task.rank(), task.count() - task.rank());
        let mut found = greedy(task, held_shift())?;
        let mut unit = found.work;
        // A second pass, from a cheap tree, gains most and costs least when the surplus is small.
        if surplus <= n / 4 {
            found = found.or_better(from_skeleton(task)?);
            unit = found.work;
        } else if surplus <= 2 * n && self.effort > Effort::Quick {
            found = found.or_better(from_skeleton(task)?);
        }
        Ok(members(&improve(task, found, unit, self.effort)?.chosen))
    }

    fn guaranteed_kappa(&self, rank: usize, columns: usize, count: usize) -> Option<f64> {
        bounds::kappa(rank, columns, count).ok()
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
        // With no greedy pass to measure the effort by, take what one would roughly cost.
        let costs = task.basis.resolvent().costs();
        let pass = task.count() as f64 * costs.eager_pick(task.columns());
        let unit = 20.0 * costs.refresh + pass.min(100.0 * costs.refresh);
        let mut start = Found::certified(task, task.accept(&self.start)?, 0.0)?;
        if start.lambda_min <= 0.0 {
            start = start.or_better(greedy(task, held_shift())?);
        }
        Ok(members(&improve(task, start, unit, self.effort)?.chosen))
    }
}
