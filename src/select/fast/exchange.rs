//! What each effort spends on exchange. Every stage starts from the last one's result and keeps it
//! unless the certificate improves, so more effort never gives a worse result.

use super::found::Found;
use super::search::Search;
use crate::error::Result;
use crate::select::{Effort, Task};

/// The work of `standard`, and of each search of `best`, as multiples of the greedy pass.
const STANDARD: f64 = 2.5;
const BEST: f64 = 15.0;

/// Small inputs get far more from `best`: this multiple, up to this much work.
const BEST_IF_SMALL: (f64, f64) = (600.0, 2.5e9);

/// Improves a set of full rank by swaps that lower Φ, with so much work.
pub fn polish(task: &Task<'_>, start: Found, budget: f64) -> Result<Found> {
    let mut search = Search::new(task, &start, budget)?;
    search.polish()?;
    Ok(start.or_better(Found::certified(task, search.into_best(), 0.0)?))
}

/// Improves `start`. `unit` is the work of the greedy pass, and any that `start` took beyond it
/// comes out of the budget.
pub fn improve(task: &Task<'_>, start: Found, unit: f64, effort: Effort) -> Result<Found> {
    if effort == Effort::Quick || start.lambda_min <= 0.0 || start.lambda_min >= 1.0 {
        return Ok(start);
    }
    let budget = ((1.0 + STANDARD) * unit - start.work).max(unit);
    let found = polish(task, start, budget)?;
    if effort == Effort::Standard {
        return Ok(found);
    }

    // Two searches side by side. Narrow gaps suit graphs with hubs, and wide ones trees and dense bases.
    let budget = (BEST * unit).max((BEST_IF_SMALL.0 * unit).min(BEST_IF_SMALL.1));
    let long_search = |gaps: (f64, f64), seed: u64| -> Result<Vec<bool>> {
        let mut search = Search::new(task, &found, budget)?;
        if seed == 0 || search.can_anneal() {
            search.anneal(gaps, seed)?;
        }
        search.polish()?;
        search.return_to_best();
        search.polish()?;
        Ok(search.into_best())
    };
    let (first, second) =
        rayon::join(|| long_search((0.1, 0.02), 0), || long_search((0.9, 0.05), 1));
    let [first, second] = [first?, second?].map(|chosen| Found::certified(task, chosen, 0.0));
    Ok(found.or_better(first?).or_better(second?))
}

/// About what a greedy pass would cost, where there is none to measure the effort by.
pub fn likely_unit(task: &Task<'_>) -> Result<f64> {
    /// A pass makes about so many refreshes of the scores, and its picks cost at most so many more.
    const REFRESHES: [f64; 2] = [20.0, 100.0];
    let costs = task.basis.resolvent()?.costs();
    let picks = task.count() as f64 * costs.eager_pick(task.columns());
    Ok(REFRESHES[0] * costs.refresh + picks.min(REFRESHES[1] * costs.refresh))
}
