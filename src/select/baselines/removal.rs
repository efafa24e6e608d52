//! The two methods that start from every column and remove one at a time, at shift 0.

use fastrand::Rng;

use crate::basis::members;
use crate::bounds;
use crate::error::{Error, Result};
use crate::linalg::{Dual, argmax};
use crate::select::fast::walk::{SINGULAR, Walk, fall};
use crate::select::{ColumnSelector, Stage, Task};

/// Removes the free column with the highest `priority` until the count is reached.
fn remove_down(task: &Task<'_>, mut priority: impl FnMut(Dual) -> f64) -> Result<Vec<usize>> {
    if !task.quotas.is_empty() {
        return Err(Error::Quota {
            fault: "the methods that remove columns keep no quotas: use the fast selector".into(),
        });
    }
    let allowed = task.required_mask().into_iter().zip(&task.free).map(|(r, &f)| r | f);
    let mut walk = Walk::new(task, allowed.collect())?;
    let total = walk.size() - task.count();
    while walk.size() > task.count() {
        // Refreshing now and then drops removed columns from the focus, and rounding with them.
        walk.must_move_to(0.0)?;
        walk.rescore();
        walk.set_focus((0..task.columns()).filter(|&i| walk.chosen()[i] && task.free[i]).collect());
        for _ in 0..(walk.size() - task.count()).div_ceil(4) {
            task.report(
                Stage::Selecting,
                1.0 - (walk.size() - task.count()) as f64 / total as f64,
            )?;
            let places = (0..walk.focus().len()).filter(|&at| walk.chosen()[walk.focus()[at]]);
            let at = argmax(places.map(|at| (at, priority(walk.focused()[at]))));
            walk.flip_focused(at.ok_or(Error::Numerical { what: "the removal of columns" })?);
        }
    }
    Ok(members(walk.chosen()))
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
        remove_down(task, |score| fall(score, -1.0))
    }

    fn guaranteed_kappa(&self, rank: usize, columns: usize, count: usize) -> Option<f64> {
        bounds::greedy_removal_kappa(rank, columns, count).ok()
    }
}

/// Volume sampling, as analysed by Avron and Boutsidis: a random subset S, with probability in
/// proportion to det(U_S·U_Sᵀ). At ℓ = n on a graph that is a random spanning tree.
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
        remove_down(task, |score| match 1.0 - score.value {
            odds if odds > SINGULAR => (1.0 - rng.f64()).ln() / odds,
            _ => f64::NEG_INFINITY,
        })
    }
}
