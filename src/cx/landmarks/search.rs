//! What each effort runs, by count and by tolerance.

use fastrand::Rng;

use super::exchange;
use super::features::{self, Measured};
use super::growth::{Goal, Pivoting, admit, grow, measure, pad};
use crate::cx::data::kernel::{Cholesky, Kernel};
use crate::cx::search::tolerance::Tolerance;
use crate::cx::settings::Cx;
use crate::error::{Error, Result, Terms};
use crate::select::{Constraints, Effort, Options};

/// Up to so many points and landmarks, a search among features reads fewer entries than pools do, and is as fast.
const FEW_POINTS: usize = 1000;
const FEW_LANDMARKS: usize = 32;

/// The swaps of `Standard` may take this multiple of the work of `Quick`, less that of `Draft`, or else so many
/// multiply-adds. More restarts than these seldom find better landmarks.
const STANDARD_MULTIPLE: f64 = 3.6;
const LEAST_BUDGET: f64 = 9e9;
const RESTARTS: usize = 6;

/// `Best` goes on with this multiple of the budget and of the restarts.
const BEST_MULTIPLE: usize = 10;

/// The most searches for fewer landmarks that a tolerance gets. Each has half of the budget.
const SHORTENINGS: usize = 3;

fn measured(factor: &Cholesky<'_>) -> Measured {
    (factor.pivots.clone(), factor.error())
}

/// Goes back to earlier pivots if they were better.
fn keep_better(factor: &mut Cholesky<'_>, earlier: Measured, options: &Options<'_>) -> Result<()> {
    if earlier.1 < factor.error() { measure(factor, &earlier.0, options) } else { Ok(()) }
}

pub fn by_count<'a>(
    cx: &Cx,
    kernel: &'a Kernel<'a>,
    count: usize,
    options: &Options<'_>,
) -> Result<Cholesky<'a>> {
    let points = kernel.points();
    let constraints = &cx.request().constraints(points, count, count, options)?;
    let start = |factor: &mut Cholesky<'_>, pivoting| {
        grow(factor, constraints.required(), pivoting, Goal::count(count), constraints, cx.seed)?;
        pad(factor, count, constraints).map(|()| measured(factor))
    };
    let is_small = points <= FEW_POINTS && count <= FEW_LANDMARKS;
    if features::are_needed(cx) || is_small && cx.refinement > Effort::Draft {
        let (mut factor, first) = features::select(cx, kernel, constraints)?;
        let draft = match first.filter(|_| !options.is_constrained()) {
            Some(first) => first,
            None => start(&mut Cholesky::new(kernel), Pivoting::Random)?,
        };
        keep_better(&mut factor, draft, options)?;
        return Ok(factor);
    }
    let mut factor = Cholesky::new(kernel);
    if cx.refinement <= Effort::Quick {
        start(&mut factor, first_pivoting(cx))?;
        return Ok(factor);
    }
    admit(points, count, exchange::words(points, count), options)?;
    let draft = start(&mut factor, Pivoting::Random)?;
    start(&mut factor, Pivoting::Greedy)?;
    keep_better(&mut factor, draft, options)?;
    refine(cx, &mut factor, constraints, 1.0)?;
    Ok(factor)
}

fn first_pivoting(cx: &Cx) -> Pivoting {
    if cx.refinement == Effort::Draft { Pivoting::Random } else { Pivoting::Greedy }
}

/// Swaps for a share of the effort's budget, and ranks the result if that is asked for.
fn refine(
    cx: &Cx,
    factor: &mut Cholesky<'_>,
    constraints: &Constraints<'_>,
    share: f64,
) -> Result<()> {
    let work = |pivoting: Pivoting| pivoting.work(factor.kernel.points(), factor.rank());
    let budget = STANDARD_MULTIPLE * work(Pivoting::Greedy) - work(Pivoting::Random);
    let budget = share * budget.max(LEAST_BUDGET);
    let start = measured(factor);
    let rng = &mut Rng::with_seed(cx.seed).fork();
    exchange::improve(factor, constraints, budget, RESTARTS, rng)?;
    if cx.refinement > Effort::Standard {
        let budget = BEST_MULTIPLE as f64 * budget;
        exchange::improve(factor, constraints, budget, BEST_MULTIPLE * RESTARTS, rng)?;
    }
    if cx.ranked {
        exchange::rank(factor, constraints)?;
    }
    keep_better(factor, start, constraints.options)
}

/// The factor grows until it will do. Above `Quick` its landmarks are then improved, ranked and cut to the shortest
/// prefix that will do, a few times over.
pub fn within<'a>(
    cx: &Cx,
    kernel: &'a Kernel<'a>,
    tolerance: f64,
    options: &Options<'_>,
) -> Result<Cholesky<'a>> {
    Tolerance::new(tolerance)?;
    let cx = &cx.ranked(true);
    let points = kernel.points();
    let (required, most) = Constraints::new(Terms::Matrix, points, options)?.range;
    let least = required.max(cx.rank.unwrap_or(1)).max(1);
    let constraints = &cx.request().constraints(points, least, least, options)?;
    let goal = Goal { least, most, enough: tolerance };
    let mut factor = Cholesky::new(kernel);
    grow(&mut factor, constraints.required(), first_pivoting(cx), goal, constraints, cx.seed)?;
    pad(&mut factor, least, constraints)?;
    // Under quotas, swaps may reach what greedy picks did not.
    let shortest = |factor: &Cholesky<'_>| {
        (factor.error() <= tolerance).then(|| factor.pivots[..goal.prefix(factor)].to_vec())
    };
    let mut found = shortest(&factor);
    let mut count = goal.prefix(&factor);
    let is_searched = features::are_needed(cx) || cx.refinement > Effort::Quick;
    for _ in 0..if is_searched { SHORTENINGS } else { 0 } {
        if features::are_needed(cx) {
            drop(factor);
            factor = by_count(cx, kernel, count, options)?;
        } else {
            factor.truncate(count);
            admit(points, factor.room(), exchange::words(points, count), options)?;
            refine(cx, &mut factor, constraints, 0.5)?;
        }
        let Some(shorter) = shortest(&factor) else { break };
        count = shorter.len().min(count - 1);
        found = Some(shorter);
        if count < least {
            break;
        }
    }
    if let Some(pivots) = &found {
        measure(&mut factor, pivots, options)?;
    }
    if factor.error() > tolerance {
        let other_cure = options.other_cure();
        return Err(Error::ToleranceOutOfReach { tolerance, best: factor.error(), other_cure });
    }
    Ok(factor)
}
