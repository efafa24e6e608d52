//! The greedy passes of the exact engine, and the exchange that follows them.

use super::exchange::{improve, likely_unit, polish};
use super::found::Found;
use super::greedy::{best_skeleton, extended, greedy, held_shift};
use crate::error::Result;
use crate::linalg::parallel;
use crate::select::{Effort, Task};

/// The second pass counts towards the budget of exchange while the surplus over n is at most n
/// divided by the first number, and against it while at most n times the second.
const NEAR_TREE: usize = 4;
const FAR_FROM_TREE: usize = 2;

/// The fast selector on the exact engine.
pub fn exact_pick(task: &Task<'_>, effort: Effort) -> Result<Found> {
    if task.is_cramped() {
        return Found::certified(task, task.unscored(&[]), 0.0);
    }
    // Either pass can be far better than the other, so leaving one out from some count on would
    // make κ jump there. They run side by side.
    let plain = || greedy(task, held_shift());
    let from_tree = || extended(task, best_skeleton(task)?);
    let (plain, from_tree) = if task.basis.proves_in_any_order() {
        parallel::join(plain, from_tree)
    } else {
        (plain(), from_tree())
    };
    let plain = plain?;
    let from_tree = from_tree?;
    // Near a tree the second pass is most of the gain, and exchange gets a budget to match.
    let n = task.rank();
    let surplus = task.count() - task.rank();
    let unit = plain.work + if surplus <= n / NEAR_TREE { from_tree.work } else { 0.0 };
    let spent = plain.work + if surplus <= FAR_FROM_TREE * n { from_tree.work } else { 0.0 };
    improve(task, Found { work: spent, ..plain.or_better(from_tree) }, unit, effort)
}

/// One greedy pass from a given set of full rank, and above `Quick` one round of exchange.
pub fn exact_from(task: &Task<'_>, start: Vec<bool>, effort: Effort) -> Result<Found> {
    let found = extended(task, Found::certified(task, start, 0.0)?)?;
    let unit = likely_unit(task)?;
    if effort <= Effort::Quick || found.lambda_min <= 0.0 {
        Ok(found)
    } else {
        polish(task, found, unit)
    }
}
