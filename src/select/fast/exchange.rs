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

/// Improves `start`. `unit` is the work of the greedy pass, and any that `start` took beyond it
/// comes out of the budget.
pub fn improve(task: &Task<'_>, start: Found, unit: f64, effort: Effort) -> Result<Found> {
    if effort == Effort::Quick || start.lambda_min <= 0.0 || start.lambda_min >= 1.0 {
        return Ok(start);
    }
    let budget = ((1.0 + STANDARD) * unit - start.work).max(unit);
    let mut search = Search::new(task, &start, budget);
    search.polish()?;
    let found = start.or_better(Found::certified(task, search.into_best(), 0.0)?);
    if effort == Effort::Standard {
        return Ok(found);
    }

    // Two searches side by side. Narrow gaps suit graphs with hubs, and wide ones trees and dense bases.
    let budget = (BEST * unit).max((BEST_IF_SMALL.0 * unit).min(BEST_IF_SMALL.1));
    let long_search = |gaps: (f64, f64), seed: u64| -> Result<Vec<bool>> {
        let mut search = Search::new(task, &found, budget);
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
