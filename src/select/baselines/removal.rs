//! The two methods that start from every column and remove one at a time, at shift 0.

use fastrand::Rng;

use crate::basis::{mask, members};
use crate::bounds;
use crate::error::{Error, Result};
use crate::linalg::{Dual, argmax};
use crate::select::fast::walk::{SINGULAR, Walk, fall};
use crate::select::{ColumnSelector, Stage, Task};

/// A removal with 1 − p below this magnifies the rounding error of the scores, so a refresh follows.
const DELICATE: f64 = 1e-3;

/// Otherwise one follows each time this share of what is left to remove has gone. It also drops the
/// removed columns from the focus.
const BATCH_ONE_IN: usize = 4;

/// Removes the free column with the highest `priority` until the count is reached. Columns of
/// zeros go first.
fn remove_down(task: &Task<'_>, mut priority: impl FnMut(Dual) -> f64) -> Result<Vec<bool>> {
    if !task.quotas.is_empty() {
        return Err(Error::Quota {
            fault: "the methods that remove columns keep no quotas: use the fast selector".into(),
        });
    }
    let allowed = task.required_mask().into_iter().zip(&task.free).map(|(r, &f)| r | f);
    let mut walk = Walk::new(task, allowed.collect())?;
    let total = walk.size() - task.count();
    walk.must_move_to(0.0)?;
    // After a batch that lost rank to rounding, one column goes by structure and not by score.
    let mut trusts_scores = true;
    while walk.size() > task.count() {
        let mut before = walk.chosen().to_vec();
        let left = walk.size() - task.count();
        walk.rescore();
        walk.set_focus((0..task.columns()).filter(|&i| before[i] && task.free[i]).collect());
        let mut removed = 0;
        while trusts_scores && removed < left.div_ceil(BATCH_ONE_IN) {
            task.report(Stage::Selecting, 1.0 - (left - removed) as f64 / total as f64)?;
            let mut priority_of =
                |score: Dual| if score.value == 0.0 { f64::INFINITY } else { priority(score) };
            let places = (0..walk.focus().len()).filter(|&at| walk.chosen()[walk.focus()[at]]);
            let Some(at) = argmax(places.map(|at| (at, priority_of(walk.focused()[at])))) else {
                break;
            };
            let is_delicate = 1.0 - walk.focused()[at].value < DELICATE;
            walk.flip_focused(at);
            removed += 1;
            if is_delicate {
                break;
            }
        }
        if removed == 0 {
            task.report(Stage::Selecting, 1.0 - left as f64 / total as f64)?;
            before[spare(&walk)?] = false;
        }
        trusts_scores = removed == 0 || walk.move_to(0.0);
        if removed == 0 || !trusts_scores {
            walk.restart(&before);
            walk.must_move_to(0.0)?;
        }
    }
    Ok(walk.into_chosen())
}

/// The free column of least p among those that full rank can do without. Required columns that are
/// very short can leave 1 − p at rounding level for every one that may go.
fn spare(walk: &Walk<'_>) -> Result<usize> {
    let task = walk.task();
    let mut may_go = mask(task.columns(), walk.focus());
    task.basis
        .complete(&task.required_mask(), &may_go)
        .0
        .into_iter()
        .for_each(|i| may_go[i] = false);
    argmax(members(&may_go).into_iter().map(|i| (i, -walk.score(i).value)))
        .ok_or(Error::Numerical { what: "the removal of columns" })
}

/// The greedy removal of Avron and Boutsidis (*Faster subset selection for matrices and
/// applications*): drop the column that raises Σ 1/λⱼ least.
///
/// It reaches [`bounds::greedy_removal_kappa`]. Time is O(nm²) on a matrix.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct GreedyRemoval;

impl GreedyRemoval {
    /// The selector.
    pub fn new() -> Self {
        Self
    }
}

impl ColumnSelector for GreedyRemoval {
    fn pick(&self, task: &Task<'_>) -> Result<Vec<usize>> {
        Ok(members(&task.of_full_rank(|| remove_down(task, |score| fall(score, -1.0)))?))
    }

    fn guaranteed_kappa(&self, rank: usize, columns: usize, count: usize) -> Option<f64> {
        bounds::greedy_removal_kappa(rank, columns, count).ok()
    }
}

/// Volume sampling, as analysed by Avron and Boutsidis: a random subset S, with probability in
/// proportion to det(U_S·U_Sᵀ). At ℓ = n on a graph that is a random spanning tree. Columns of zeros,
/// such as loops, are left out of the draw while others remain.
///
/// Its bound, [`bounds::volume_sampling_trace`], holds for the mean, so no result claims a
/// guarantee. Time is O(nm²) on a matrix.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct VolumeSampling {
    seed: u64,
}

impl VolumeSampling {
    /// The selector. The same seed gives the same subset.
    pub fn new(seed: u64) -> Self {
        Self { seed }
    }
}

impl ColumnSelector for VolumeSampling {
    fn pick(&self, task: &Task<'_>) -> Result<Vec<usize>> {
        // Removing a column scales the determinant by 1 − p, and removing with those odds at every
        // step gives exactly this distribution. A race of exponential clocks draws with those odds.
        let mut rng = Rng::with_seed(self.seed);
        let priority = |score: Dual| match 1.0 - score.value {
            odds if odds > SINGULAR => (1.0 - rng.f64()).ln() / odds,
            _ => f64::NEG_INFINITY,
        };
        Ok(members(&task.of_full_rank(|| remove_down(task, priority))?))
    }
}
