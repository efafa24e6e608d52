//! As few edges as lift λ_min to a goal.
//!
//! A first growth tells about how many that takes. Each pass then makes cycles a little below that
//! size and closes in on the goal again, which tells it better. Together the passes make more cycles
//! than a run by count does, so they end below the count at which such a run meets the goal.

use super::plan::{Plan, Span, odds};
use super::rounds::Rounds;
use crate::basis::Watch;
use crate::error::Result;

/// The first growth stops at this share of the goal, which is about where cycles are made.
const SHORT: f64 = 0.8;

/// The share of the surplus by which the last batch may overshoot. Less takes more rounds.
const OVERSHOOT: f64 = 0.006;

/// Passes go on while one saves this share of the surplus, and there are from so many to so many.
const SAVING: f64 = 0.03;
const PASSES: std::ops::Range<usize> = 3..6;

/// The span that ends where λ_min is likely to be `goal`, by what the last round saw.
fn aimed(span: Span, rounds: &Rounds<'_>, goal: f64) -> Span {
    let made = rounds.seen().saturating_sub(span.least).max(1) as f64;
    let surplus = (made * odds(goal) / odds(rounds.lambda())).ceil();
    Span { count: span.least + surplus.min((span.most - span.least) as f64) as usize, ..span }
}

/// Adds batches until a round sees λ_min at `goal`, and takes back that round's own. If the batch
/// before was more than `overshoot` of the surplus, it goes back further and takes smaller ones.
fn approach(
    plan: Plan,
    rounds: &mut Rounds<'_>,
    span: Span,
    goal: f64,
    overshoot: f64,
    watch: Watch<'_>,
) -> Result<()> {
    let (mut short, mut most): (Option<(Vec<bool>, usize, f64)>, _) = (None, usize::MAX);
    while rounds.size() < span.most {
        let (before, size) = (rounds.chosen().to_vec(), rounds.size());
        let made = size.saturating_sub(span.least);
        let (fine, mut aim) = (1 + (overshoot * made as f64) as usize, aimed(span, rounds, goal));
        aim.count = aim.count.max(size + fine).min(span.most);
        // Far from the goal the aim is poor, so batches start from a few edges.
        let done = rounds.lambda() / goal;
        plan.add(rounds, aim, most.max(fine).min(1 + made / 2), &|_| watch(done))?;
        if rounds.lambda() < goal {
            short = Some((before, size, rounds.lambda()));
            continue;
        }
        match short.take().filter(|short| size - short.1 > fine) {
            Some((chosen, smaller, lambda)) => {
                most = (size - smaller) / 3;
                rounds.restart(chosen, lambda);
            }
            None => {
                rounds.restart(before, rounds.lambda());
                break;
            }
        }
    }
    Ok(())
}

/// Adds as few edges as bring λ_min, as the rounds see it, to `goal`.
pub fn top_up(
    plan: Plan,
    rounds: &mut Rounds<'_>,
    span: Span,
    goal: f64,
    watch: Watch<'_>,
) -> Result<()> {
    approach(plan, rounds, span, goal, OVERSHOOT, watch)
}

/// Leaves the rounds with the smallest subgraph found at which they saw `goal`.
pub fn fewest(
    plan: Plan,
    rounds: &mut Rounds<'_>,
    span: Span,
    goal: f64,
    watch: Watch<'_>,
) -> Result<()> {
    approach(plan, rounds, span, SHORT * goal, 1.0, watch)?;
    let (mut aim, mut best) = (aimed(span, rounds, goal), None::<(Vec<bool>, usize)>);
    for pass in 1..=PASSES.end {
        plan.cycle(rounds, aim, watch)?;
        top_up(plan, rounds, span, goal, watch)?;
        let (size, record) = (rounds.size(), best.as_ref().map_or(aim.count, |best| best.1));
        if best.is_none() || size < record {
            best = Some((rounds.chosen().to_vec(), size));
        }
        let saved = record.saturating_sub(size) as f64;
        // A small graph can afford every pass, and a run by count gets more cycles there too.
        if pass >= PASSES.start
            && plan.ease() == 0.0
            && saved <= SAVING * size.saturating_sub(span.least) as f64
        {
            break;
        }
        aim.count = size.max(span.least);
    }
    best.into_iter().for_each(|(chosen, _)| rounds.restart(chosen, goal));
    Ok(())
}
