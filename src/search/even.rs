//! One count for several pieces, shared out so that their λ_min come out even.

use super::plan::{FLOOR, Plan, Span, odds};
use super::rounds::Rounds;
use crate::basis::Watch;
use crate::error::Result;
use crate::laplacian::waves::in_waves;

/// A piece on its way, and the count that it has been given so far.
pub struct Share<'a> {
    pub rounds: Rounds<'a>,
    pub span: Span,
}

/// The shares of their surplus at which growing pieces are compared, each with the factor by which their
/// estimates then differ by chance. Only what is beyond that counts.
const LEGS: [(f64, f64); 4] = [(0.2, 3.0), (0.45, 1.3), (0.7, 1.08), (FLOOR, 1.015)];

/// The share of its surplus that each piece is sure to have left for its tail.
const TAIL: f64 = 0.04;

/// A piece that has been given so much more that it holds less than this share grows before its cycles.
const CYCLES_FROM: f64 = 0.82;

/// The rounds of the tail that mend what the last removal did. Their estimates say little.
const MENDING: usize = 2;

/// The share of the run that is done after the growth, and after the cycles.
const DONE: [f64; 2] = [0.45, 0.75];

/// In the tail λ_min rises far faster than the surplus, as the weak spots go. So a piece's part of what is
/// left is by this power of how far it lags, within this factor of its usual part.
const EAGERNESS: i32 = 6;
const MOST_FAVOUR: f64 = 2.5;

/// Brings the pieces to `count` edges in all, with at most `wave` of them at work at once.
pub fn fill(
    plan: Plan,
    shares: &mut [Share<'_>],
    count: usize,
    wave: usize,
    watch: Watch<'_>,
) -> Result<()> {
    let total =
        |shares: &[Share<'_>]| shares.iter().map(|share| share.rounds.size()).sum::<usize>();
    let (is_full, is_alone) = (total(shares) == count, shares.len() == 1);
    let open: Vec<f64> =
        shares.iter().map(|share| (share.span.most - share.span.least) as f64).collect();

    allot(shares, count, 0.0, |k, share, scale| share.span.least as f64 + scale * open[k]);
    let all =
        |shares: &mut [Share<'_>],
         [from, to]: [f64; 2],
         job: &(dyn Fn(&mut Rounds<'_>, Span, Watch<'_>) -> Result<()> + Sync)| {
            in_waves(
                shares.iter_mut().collect(),
                wave,
                &|done| watch(from + (to - from) * done),
                |share, watch| {
                    job(&mut share.rounds, share.span, watch)?;
                    if !is_alone {
                        share.rounds.rest();
                    }
                    Ok(())
                },
            )
        };
    if plan.is_draft() {
        // Its few steps estimate too little to compare pieces by.
        return all(shares, [0.0, 1.0], &|rounds, span, watch| plan.grow(rounds, span, 1.0, watch))
            .map(drop);
    }
    let mut before = 0.0;
    for (reach, doubt) in LEGS.into_iter().filter(|_| !is_full) {
        let done = DONE[0] * reach / FLOOR;
        all(shares, [before, done], &|rounds, span, watch| {
            plan.grow(rounds, span, reach, watch)?;
            // A growing subgraph outruns its estimate, so the last comparison takes a look of its own.
            if reach == FLOOR && !is_alone { plan.look(rounds, &|_| watch(1.0)) } else { Ok(()) }
        })?;
        let needs = needs(shares, doubt);
        allot(shares, count, TAIL, |k, share, scale| share.span.least as f64 + scale * needs[k]);
        before = done;
    }
    all(shares, [before, DONE[1]], &|rounds, span, watch| {
        plan.grow(rounds, span, CYCLES_FROM, &|_| watch(0.0))?;
        plan.cycle(rounds, span, watch)
    })?;
    let tail = (count - total(shares)) as f64;
    for turn in 0.. {
        let left = count - total(shares);
        if left == 0 {
            break;
        }
        let done = 1.0 - (1.0 - DONE[1]) * left as f64 / tail;
        all(shares, [done; 2], &|rounds, span, watch| {
            if rounds.size() < span.count {
                plan.add(rounds, span, usize::MAX, watch)
            } else {
                Ok(())
            }
        })?;
        if turn >= MENDING {
            let mean =
                shares.iter().map(|share| share.rounds.lambda()).sum::<f64>() / shares.len() as f64;
            let favour = |share: &Share<'_>| {
                (mean / share.rounds.lambda())
                    .powi(EAGERNESS)
                    .clamp(MOST_FAVOUR.recip(), MOST_FAVOUR)
            };

            allot(shares, count, 0.0, |_, share, scale| {
                share.rounds.size() as f64 + scale * share.span.surplus().max(1.0) * favour(share)
            });
        }
    }
    Ok(())
}

/// In proportion to the surplus that each piece needs for one λ_min, if its odds grow with its surplus.
fn needs(shares: &[Share<'_>], doubt: f64) -> Vec<f64> {
    let given = |share: &Share<'_>| share.span.surplus().max(1.0);
    let need = |Share { rounds, span }: &Share<'_>| {
        rounds.seen().saturating_sub(span.least).max(1) as f64 / odds(rounds.lambda())
    };
    let scale = shares.iter().map(given).sum::<f64>() / shares.iter().map(need).sum::<f64>();
    let beyond_doubt = |share| {
        scale * need(share) / (scale * need(share) / given(share)).clamp(doubt.recip(), doubt)
    };
    shares.iter().map(beyond_doubt).collect()
}

/// Gives out `count` by each piece's `claim` at the scale where they add up, as far as it has open edges.
/// Each keeps so much of a `tail`, in which small batches mend its last weak spots.
fn allot(
    shares: &mut [Share<'_>],
    count: usize,
    tail: f64,
    claim: impl Fn(usize, &Share<'_>, f64) -> f64,
) {
    let counts = |shares: &[Share<'_>], scale: f64| -> Vec<usize> {
        let count = |(k, share): (usize, &Share<'_>)| {
            let (size, span) = (share.rounds.size(), share.span);
            let tail = span.count.saturating_sub(size).min((tail * span.surplus()) as usize);
            (claim(k, share, scale) as usize).clamp(size + tail, span.most)
        };
        shares.iter().enumerate().map(count).collect()
    };
    let scale = crate::linalg::bisect(0.0, 1e18, |scale| {
        counts(shares, scale).iter().sum::<usize>() > count
    });
    let counts = counts(shares, scale);
    let mut left = count - counts.iter().sum::<usize>();
    // Rounding leaves less than an edge a piece, unless some needs were not numbers.
    let each = left.div_ceil(shares.len().max(1));
    shares.iter_mut().zip(counts).for_each(|(share, count)| share.span.count = count);
    for most in [each, left] {
        for Share { span, .. } in shares.iter_mut() {
            let extra = left.min(most).min(span.most - span.count);
            (span.count, left) = (span.count + extra, left - extra);
        }
    }
}
