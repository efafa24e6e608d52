//! As few columns as reach a given κ, on the exact engine, for about the work of two runs.
//!
//! A first pass adds columns until the target is met, which tells the count. A proper run at that
//! count then usually does better, and what it has to spare is removed.

use super::found::Found;
use super::greedy::best_skeleton;
use super::passes::exact_pick;
use super::picks::Picker;
use super::removal::{goals, trimmed};
use super::walk::Walk;
use crate::bounds;
use crate::error::{Error, Result};
use crate::select::{Effort, Stage, Task};

/// The first pass looks at λ_min whenever the columns beyond n have grown by this share.
const STRIDE: f64 = 0.15;

/// Up to this much work in the first pass, runs go on for as long as they save a column.
const TRIFLING: f64 = 3e6;

/// Otherwise a second run is made only if the first saved this share of the columns beyond n.
const WORTH_ANOTHER: f64 = 0.05;

/// `None` if the target is too close to what all the columns together reach. A `start` of full rank gets the
/// first pass alone.
pub fn exact_reach(
    task: &Task<'_>,
    kappa: f64,
    effort: Effort,
    start: Option<Vec<bool>>,
) -> Result<Option<Found>> {
    let mut first = None;
    for goal in goals(task, kappa) {
        first = match first_pass(task, goal, start.clone()) {
            Ok(Some((chosen, work))) => {
                trimmed(task, Found::certified(task, chosen, 0.0)?, kappa)?.zip(Some(work))
            }
            Ok(None) | Err(Error::Numerical { .. }) => None,
            Err(error) => return Err(error),
        };
        if first.is_some() {
            break;
        }
    }
    let Some((mut best, work)) = first else { return Ok(None) };
    for effort in effort.and_below().filter(|_| start.is_none()) {
        for run in 0.. {
            let size = best.size();
            if size == task.range.0 {
                break;
            }
            task.set_count(size - 1)?;
            let Some(found) = trimmed(task, exact_pick(task, effort)?, kappa)? else { break };
            best = found;
            let saved = (size - best.size()) as f64 / (size - task.range.0) as f64;
            if work > TRIFLING && (run > 0 || effort <= Effort::Quick || saved < WORTH_ANOTHER) {
                break;
            }
        }
    }
    Ok(Some(best))
}

/// A set with λ_min above `goal`, and the work it took.
fn first_pass(
    task: &Task<'_>,
    goal: f64,
    start: Option<Vec<bool>>,
) -> Result<Option<(Vec<bool>, f64)>> {
    let skeleton = start.map_or_else(|| best_skeleton(task).map(|found| found.chosen), Ok)?;
    let mut walk =
        Walk::new(task, if skeleton.is_empty() { task.forced().to_vec() } else { skeleton })?;
    let n = task.rank();
    let mut picker = Picker::default();
    while walk.size() < n || !walk.move_to(goal) {
        let start = walk.size();
        let stride = (STRIDE * start.saturating_sub(n) as f64) as usize;
        let end = task.range.1.min(start + 1 + stride.max(n.saturating_sub(start) / 2));
        // The T of a count that the target may well need. Where it is far off, λ_min lags behind.
        let likely = end.max((task.columns() as f64 * goal) as usize).max(n + n / 20);
        walk.place(bounds::nearest_potential(n, task.columns(), likely)?)?;
        picker.run(&mut walk, |walk: &Walk<'_>| {
            task.report(Stage::Selecting, walk.shift().unwrap_or(0.0) / goal)
                .map(|()| walk.size() >= end)
        })?;
        if walk.size() == start {
            return Ok(None);
        }
    }
    Ok(Some((walk.chosen().to_vec(), walk.work())))
}
