//! The default selector.

mod exchange;
mod found;
mod greedy;
mod growth;
mod passes;
mod picks;
mod removal;
mod search;
mod target;
pub(super) mod walk;

pub use exchange::Exchange;
pub(crate) use exchange::{polish, refine};
pub(crate) use found::Found;
pub(crate) use growth::grown;
pub(crate) use passes::{exact_from, exact_pick};
pub(crate) use removal::{resized, trimmed};
pub(crate) use search::{Aim, Allowance, improve_for};
pub(crate) use target::exact_reach;

use super::selector::Private;
use super::{Budget, ColumnSelector, Effort, Task};
use crate::basis::members;
use crate::bounds;
use crate::error::Result;

/// The default selector: UCS with a held shift, then exchange.
///
/// It keeps the paper's guarantee, [`bounds::kappa`], on every matrix and on the exact engine. On a matrix the greedy pass
/// takes O(ℓnm) time. On a graph it never forms U_G, and takes the faster of two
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

    pub(crate) fn effort(self) -> Effort {
        self.effort
    }
}

impl ColumnSelector for Fast {
    fn pick(&self, task: &Task<'_>) -> Result<Vec<usize>> {
        task.thin_reports();
        let search = || match task.engines {
            Some(engines) => engines.pick(task, self.effort),
            None => Ok(exact_pick(task, self.effort)?.chosen),
        };
        Ok(members(&task.of_full_rank(search)?))
    }

    fn guaranteed_kappa(&self, rank: usize, columns: usize, count: usize) -> Option<f64> {
        bounds::kappa(rank, columns, count).ok()
    }

    fn is_draft(&self, _: Private) -> bool {
        self.effort == Effort::Draft
    }

    fn pick_for_target(&self, task: &Task<'_>, kappa: f64) -> Result<Option<Vec<usize>>> {
        Budget::Kappa(kappa).count(task.columns())?;
        task.thin_reports();
        let count = task.count();
        let chosen = match task.engines {
            _ if !task.quotas.is_empty() => Ok(None),
            Some(engines) => engines.reach(task, kappa, self.effort),
            None => Ok(exact_reach(task, kappa, self.effort, None)?.map(|found| found.chosen)),
        };
        task.set_count(count)?;
        Ok(chosen?.map(|chosen| members(&chosen)))
    }
}
