//! Removal of the columns that are missed least, by exact scores: down to a target, or to a count.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::found::Found;
use super::greedy::extended;
use super::walk::{Walk, fall};
use crate::basis::{Proof, narrowing};
use crate::error::{Error, Result};
use crate::select::{Stage, Task};

/// A removal may cost this share more than the cheapest stale one. Less means more probes.
const TRIM_SLACK: f64 = 0.1;

/// The least share of λ_min that an exact certificate loses.
const CLOSEST: f64 = 5e-6;

/// On the way to a count, the shift is this share of λ_min, and moves after this share of the surplus has gone.
/// Smaller steps follow λ_min more closely, and each costs a refresh.
const SHIFT: f64 = 0.6;
const BATCH: f64 = 0.15;

/// The λ_min that may just get a certificate for κ, and the one that surely does. A plateau may lie between them.
pub fn goals(task: &Task<'_>, kappa: f64) -> [f64; 2] {
    let lambda = kappa.recip();
    let margin = 1.0 - task.basis.share();
    let margin =
        if task.basis.proof() == Proof::Exact { margin } else { margin * narrowing(lambda) };
    let least = if task.basis.proof() == Proof::Exact { CLOSEST } else { 0.9 * margin };
    [least, margin].map(|margin| lambda / (1.0 - margin))
}

/// Removes columns until `size` are left, or none can be spared at the walk's shift.
fn remove(walk: &mut Walk<'_>, size: usize) -> Result<()> {
    let task = walk.task();
    walk.rescore();
    // Removals mostly raise the cost of the others, so only the cheapest is scored again. The bits
    // of a positive float sort as it does.
    let cost = |score| {
        Some(-fall(score, -1.0)).filter(|cost| cost.is_finite()).map(|cost| cost.abs().to_bits())
    };
    let spare = (0..task.columns()).filter(|&i| walk.chosen()[i] && task.free[i]);
    let mut heap: BinaryHeap<_> =
        spare.filter_map(|i| Some(Reverse((cost(walk.score(i))?, i)))).collect();
    let total = heap.len() as f64;
    while walk.size() > size
        && let Some(Reverse((_, column))) = heap.pop()
    {
        task.report(Stage::Exchanging, 1.0 - heap.len() as f64 / total)?;
        let Some(fresh) = cost(walk.probe(column)) else { continue };
        if heap.peek().is_some_and(|next| {
            f64::from_bits(fresh) > (1.0 + TRIM_SLACK) * f64::from_bits(next.0.0)
        }) {
            heap.push(Reverse((fresh, column)));
        } else {
            walk.flip(column);
        }
    }
    Ok(())
}

/// What is left of a set that meets the target once no column can be spared, or `None` if it does
/// not meet it.
pub fn trimmed(task: &Task<'_>, found: Found, kappa: f64) -> Result<Option<Found>> {
    if !found.meets(kappa) {
        return Ok(None);
    }
    let mut walk = Walk::new(task, found.chosen.clone())?;
    if !goals(task, kappa).into_iter().rev().any(|goal| walk.move_to(goal)) {
        return Ok(Some(found));
    }
    remove(&mut walk, 0)?;
    let fewer = Found::certified(task, walk.into_chosen(), 0.0)?;
    Ok(Some(if fewer.meets(kappa) { fewer } else { found }))
}

/// From a set of full rank to the task's count, by additions alone or by removals alone.
pub fn resized(task: &Task<'_>, start: Vec<bool>) -> Result<Found> {
    let mut walk = Walk::new(task, start)?;
    let mut share = SHIFT;
    while walk.size() > task.count() {
        let before = walk.size();
        walk.must_move_to(0.0)?;
        let shift = share * walk.lowest(0.05);
        if !walk.move_to(shift) {
            walk.must_move_to(0.0)?;
        }
        let batch = 1 + (BATCH * (before - task.range.0) as f64) as usize;
        remove(&mut walk, task.count().max(before - batch))?;
        if walk.size() == before && std::mem::replace(&mut share, 0.0) == 0.0 {
            return Err(Error::Numerical { what: "the removal of edges" });
        }
    }
    let is_short = walk.size() < task.count();
    let chosen = walk.into_chosen();
    if is_short {
        extended(task, Found { chosen, lambda_min: 0.0, work: 0.0 })
    } else {
        Found::certified(task, chosen, 0.0)
    }
}
