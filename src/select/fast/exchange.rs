//! Exchange, and what each effort spends on it. Every stage starts from the last one's result and keeps it
//! unless the certificate improves, so more effort never gives a worse result.

use super::found::Found;
use super::greedy::{greedy, held_shift};
use super::search::{Cooling, Descent, SwapSearch};
use crate::basis::members;
use crate::error::Result;
use crate::linalg::parallel;
use crate::select::{ColumnSelector, Effort, Task};

/// The work of `standard`, and of each search of `best`, as multiples of the greedy pass.
const STANDARD: f64 = 2.5;
const BEST: f64 = 15.0;

/// Small inputs get far more from `best`: this multiple, up to this much work.
const BEST_IF_SMALL: (f64, f64) = (600.0, 2.5e9);

/// The two searches of `best`. Narrow gaps suit graphs with hubs, and wide ones trees and dense
/// bases. Wide gaps undo more, so that search anneals only where its budget is ample.
const NARROW: Cooling = Cooling { gaps: [0.1, 0.02], seed: 0 };
const WIDE: Cooling = Cooling { gaps: [0.9, 0.05], seed: 1 };

/// The share of the work left over by [`refine`]'s descent that goes to annealing. That gains a
/// percent or two, and all of the work would gain little more.
const LEFTOVER: f64 = 0.5;

/// Improves a set of full rank by swaps that lower Φ, with so much work. Also returns the work left.
fn descend(task: &Task<'_>, start: Found, descent: Descent, budget: f64) -> Result<(Found, f64)> {
    let mut search = SwapSearch::new(task, &start, budget)?;
    search.polish(descent)?;
    let left = search.work_left();
    Ok((start.or_better(Found::certified(task, search.into_best(), 0.0)?), left))
}

/// Improves a greedy set with so much work.
pub fn polish(task: &Task<'_>, start: Found, budget: f64) -> Result<Found> {
    Ok(descend(task, start, Descent::BROAD, budget)?.0)
}

/// Improves a set from the sketch engine with so much work. `Best` anneals if the descent ends early.
pub fn refine(task: &Task<'_>, start: Found, budget: f64, effort: Effort) -> Result<Found> {
    let (found, left) = descend(task, start, Descent::FINE, budget)?;
    if effort < Effort::Best || left <= 0.0 {
        return Ok(found);
    }
    let budget = (LEFTOVER * left).min(BEST_IF_SMALL.0 * likely_unit(task)?);
    let mut search = SwapSearch::new(task, &found, budget)?;
    if !search.can_anneal() {
        return Ok(found);
    }
    search.anneal(NARROW)?;
    Ok(found.or_better(Found::certified(task, search.settle(Descent::FINE)?, 0.0)?))
}

/// Improves `start`. `unit` is the work of the greedy pass, and any that `start` took beyond it
/// comes out of the budget.
pub fn improve(task: &Task<'_>, start: Found, unit: f64, effort: Effort) -> Result<Found> {
    if effort <= Effort::Quick || start.lambda_min <= 0.0 || start.lambda_min >= 1.0 {
        return Ok(start);
    }
    let budget = ((1.0 + STANDARD) * unit - start.work).max(unit);
    let found = polish(task, start, budget)?;
    if effort == Effort::Standard {
        return Ok(found);
    }

    let budget = (BEST * unit).max((BEST_IF_SMALL.0 * unit).min(BEST_IF_SMALL.1));
    let long_search =
        |cooling: Cooling, anneals: fn(&SwapSearch<'_>) -> bool| -> Result<Vec<bool>> {
            let mut search = SwapSearch::new(task, &found, budget)?;
            if anneals(&search) {
                search.anneal(cooling)?;
            }
            search.settle(Descent::BROAD)
        };
    let (first, second) = parallel::join(
        || long_search(NARROW, |_| true),
        || long_search(WIDE, |search| search.can_anneal()),
    );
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

/// Improves a subset that the caller brings. The result has the same size and is never worse.
///
/// Run it with the size of the subset as the budget. A subset without full rank, such as a
/// disconnected subgraph, has λ_min = 0 and offers no slope to follow, so it is replaced by a greedy
/// one. To add to a subset instead, pass it to [`Options::require`](crate::Options::require).
///
/// On a graph it needs the Laplacian's factor, whatever the [engine](crate::Options::engine).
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
        let unit = likely_unit(task)?;
        let mut start = Found::certified(task, task.accept(&self.start)?, 0.0)?;
        if start.lambda_min <= 0.0 {
            start = start.or_better(greedy(task, held_shift())?);
        }
        Ok(members(&improve(task, start, unit, self.effort)?.chosen))
    }
}
