//! A target κ on the sketch engine.

use super::basis::EdgeBasis;
use super::forecast::exchange_work;
use super::sketcher::{Sketcher, level_for, size};
use crate::basis::Basis;
use crate::error::Result;
use crate::search::target::{fewest, top_up};
use crate::select::{Effort, Found, Stage, Task, refine, trimmed};

/// A tree's κ is seldom below this share of its size, so a lower target does not search for one.
const TREE_KAPPA: f64 = 0.01;

/// Certificates that a target may try, with more edges each time.
const TRIES: usize = 8;

/// The rounds see λ_min a little too high, so they aim this far above a target. Less costs certificates.
const HEADROOM: f64 = 1.003;

/// As few edges as reach a certified κ, or `None` if that takes all there are.
pub fn reach(
    basis: &EdgeBasis<'_>,
    task: &Task<'_>,
    kappa: f64,
    effort: Effort,
) -> Result<Option<Found>> {
    // At equal weights the surplus is about the dropped edges over κ. Unequal ones need less.
    let (least, most) = task.range;
    let mut level = level_for(basis, task, ((most - least) as f64 / kappa) as usize);
    let mut sketcher = Sketcher::new(basis, task, level)?;
    let mut chosen = sketcher.start(effort)?;
    if kappa > TREE_KAPPA * least as f64 && size(&chosen) == least {
        let mut trees = sketcher.trees(effort)?;
        for tree in &trees {
            let found = Found::certified(task, tree.clone(), 0.0)?;
            if found.meets(kappa) {
                return Ok(Some(found));
            }
        }
        chosen = trees.swap_remove(0);
    }
    let (mut goal, mut best) = (HEADROOM / (kappa * basis.share()), None::<Found>);
    for effort in effort.and_below() {
        chosen = approached(&sketcher, &chosen, effort, goal, true)?;
        // The borders may have taken too much of the surplus that it came to.
        let affordable = level_for(basis, task, size(&chosen) - least);
        if affordable < level {
            (level, sketcher) = (affordable, Sketcher::new(basis, task, affordable)?);
            chosen = approached(&sketcher, &chosen, effort, goal, true)?;
        }
        for _ in 0..TRIES {
            let mut found = Found::certified(task, chosen.clone(), 0.0)?;
            if found.meets(kappa) {
                if effort > Effort::Draft
                    && exchange_work(&basis.analysis, task, Effort::Standard).is_some()
                {
                    found = trimmed(task, found.clone(), kappa)?.unwrap_or(found);
                }
                // Exchange lifts λ_min as it does in a run by count, which leaves more to trim.
                if let Some(work) = exchange_work(&basis.analysis, task, effort) {
                    found = trimmed(task, refine(task, found.clone(), work, effort)?, kappa)?
                        .unwrap_or(found);
                }
                best = best.filter(|best| best.size() <= found.size()).or(Some(found));
                break;
            }
            // The rounds overestimate λ_min, so ask them for that much more.
            goal *= (HEADROOM / (kappa * found.lambda_min)).min(2.0);
            chosen = approached(&sketcher, &chosen, effort, goal, false)?;
        }
    }
    Ok(best)
}

/// Brings each piece to the goal, with cycles or by additions alone.
fn approached(
    sketcher: &Sketcher<'_>,
    start: &[bool],
    effort: Effort,
    goal: f64,
    has_cycles: bool,
) -> Result<Vec<bool>> {
    let (plan, step) = (sketcher.plan(effort), if has_cycles { fewest } else { top_up });
    Ok(sketcher.lifted(sketcher.each(&sketcher.watch(Stage::Selecting), |part, watch| {
        let mut share = part.share(start, plan, &|_| watch(0.0))?;
        step(plan, &mut share.rounds, share.span, goal, watch)?;
        Ok(share.rounds.into_chosen())
    })?))
}
