//! As few edges as lift λ_min to a goal.
//!
//! A first growth tells about how many that takes. Each pass then makes oscillations a little below that
//! size and closes in on the goal again, which tells it better. Together the passes make at least the
//! oscillations of a run by count, so they end near the count at which such a run meets the goal.

use super::rounds::Rounds;
use super::schedule::{Schedule, SizeRange, from_odds, odds};
use super::update::{OldEdges, Update};
use crate::basis::Watch;
use crate::error::Result;

/// The first growth stops at this share of the goal's odds, which is about where oscillations are made.
const SHORT: f64 = 0.8;

/// The share of the surplus by which the last batch may overshoot. Less takes more rounds.
const OVERSHOOT: f64 = 0.006;

/// The same for the first growth. A pass can take back only a tenth of the surplus.
const FIRST_OVERSHOOT: f64 = 0.15;

/// An earlier result is brought to this share of the surplus that it seems to need. Less drops more of its edges.
const BELOW_START: f64 = 0.98;

/// λ_min is on a plateau until its distance from the goal falls to this share. A batch there is at least the edges
/// added on the plateau over the second number, so that a long one takes few rounds.
const PLATEAU: (f64, usize) = (0.7, 3);

/// The fewest passes. More follow, up to so many, while one saves this share of the
/// surplus, since a pass takes back at most a tenth of it.
const LEAST_PASSES: usize = 2;
const MOST_PASSES: usize = 6;
const SAVING: f64 = 0.02;

/// Each pass has this share of the oscillations of a run by count. More save under a percent of the edges.
const OSCILLATIONS_A_PASS: f64 = 0.5;

/// The range that ends where λ_min is likely to be `goal`, by what the last round saw.
fn aimed(sizes: SizeRange, rounds: &Rounds<'_>, goal: f64) -> SizeRange {
    let made = rounds.seen().saturating_sub(sizes.least).max(1) as f64;
    // The odds λ/(1 − λ) are taken to be in proportion to the surplus.
    let surplus = (made * odds(goal) / odds(rounds.lambda())).ceil();
    SizeRange {
        count: sizes.least + surplus.min((sizes.most - sizes.least) as f64) as usize,
        ..sizes
    }
}

/// Adds batches until a round sees λ_min at `goal`, and takes back that round's own. If the batch
/// before was more than `overshoot` of the surplus, it goes back further and takes smaller ones.
fn approach(
    schedule: Schedule,
    rounds: &mut Rounds<'_>,
    sizes: SizeRange,
    goal: f64,
    overshoot: f64,
    watch: Watch<'_>,
) -> Result<()> {
    // The last subgraph that fell short of the goal, with its size and its λ_min.
    let mut short: Option<(Vec<bool>, usize, f64)> = None;
    let mut most = usize::MAX;
    // The size at which the plateau began, and the distance from the goal there.
    let mut plateau = (rounds.size(), f64::INFINITY);
    while rounds.size() < sizes.most {
        let before = rounds.chosen().to_vec();
        let size = rounds.size();
        let made = size.saturating_sub(sizes.least);
        let fine = 1 + (overshoot * made as f64) as usize;
        let mut aim = aimed(sizes, rounds, goal);
        let least = size.saturating_sub(plateau.0) / PLATEAU.1;
        aim.count = aim.count.max(size + fine.max(least)).min(sizes.most);
        // Far from the goal the aim is poor, so batches start from a few edges.
        let done = rounds.lambda() / goal;
        schedule.add(rounds, aim, [least, most.max(fine).min(1 + made / 2)], &|_| watch(done))?;
        if rounds.lambda() < goal {
            if goal - rounds.lambda() < PLATEAU.0 * plateau.1 {
                plateau = (size, goal - rounds.lambda());
            }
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
    schedule: Schedule,
    rounds: &mut Rounds<'_>,
    sizes: SizeRange,
    goal: f64,
    watch: Watch<'_>,
) -> Result<()> {
    approach(schedule, rounds, sizes, goal, OVERSHOOT, watch)
}

/// Leaves the rounds with the smallest subgraph found at which they saw `goal`.
pub fn fewest(
    schedule: Schedule,
    rounds: &mut Rounds<'_>,
    sizes: SizeRange,
    goal: f64,
    watch: Watch<'_>,
) -> Result<()> {
    let short = SHORT * odds(goal);
    approach(schedule, rounds, sizes, from_odds(short), FIRST_OVERSHOOT, watch)?;
    let mut aim = aimed(sizes, rounds, goal);
    let mut best = None::<(Vec<bool>, usize)>;
    for pass in 1..=MOST_PASSES {
        schedule.with_oscillations_times(OSCILLATIONS_A_PASS).oscillate(rounds, aim, watch)?;
        top_up(schedule, rounds, sizes, goal, watch)?;
        let size = rounds.size();
        if best.as_ref().is_none_or(|&(_, record)| size < record) {
            best = Some((rounds.chosen().to_vec(), size));
        }
        let saved = aim.count.saturating_sub(size) as f64;
        if pass >= LEAST_PASSES && saved <= SAVING * aim.surplus() {
            break;
        }
        aim.count = size.max(sizes.least);
    }
    best.into_iter().for_each(|(chosen, _)| rounds.restart(chosen, goal));
    Ok(())
}

/// The same from an earlier result, most of which stays.
pub fn fewest_from_start(
    schedule: Schedule,
    rounds: &mut Rounds<'_>,
    sizes: SizeRange,
    goal: f64,
    watch: Watch<'_>,
) -> Result<()> {
    top_up(schedule, rounds, sizes, goal, watch)?;
    let mended = rounds.chosen().to_vec();
    let size = rounds.size();
    let count = aimed(sizes, rounds, goal).count.min(size);
    // The last edges are left to `top_up`, which knows when to stop.
    let aim = SizeRange { count: SizeRange { count, ..sizes }.at(BELOW_START), ..sizes };
    Update { schedule, sizes: aim, old_edges: OldEdges::Exchanged, watch }.run(rounds)?;
    top_up(schedule, rounds, sizes, goal, watch)?;
    if rounds.size() >= size {
        rounds.restart(mended, goal);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::members;
    use crate::graph::fixtures::{grid, network_of, uneven};
    use crate::{Effort, Options, measure_subgraph};

    #[test]
    fn topping_up_stops_at_the_goal_and_an_update_at_its_count() {
        let graph = uneven(&grid(6, 6), 1);
        let network = network_of(&graph);
        let schedule = Schedule::new([&network], Effort::Quick);
        let watch: Watch<'_> = &|_| Ok(());
        let tree = network.completed(&[false; 60], 0..60);
        let mut rounds =
            Rounds::new(&network, tree, &[true; 60], 0, schedule.width(), watch).unwrap();
        let sizes = SizeRange { least: 35, most: 60, count: 35 };
        top_up(schedule, &mut rounds, sizes, 0.25, watch).unwrap();
        let mut edges = [false; 60];
        network.store(rounds.chosen(), &mut edges);
        let kappa = measure_subgraph(&graph, &members(&edges), &Options::new()).unwrap().kappa();
        assert!((3.0..4.2).contains(&kappa), "{kappa}");

        let start = rounds.chosen().to_vec();
        let sizes = SizeRange { count: rounds.size() - 3, ..sizes };
        let update = Update { schedule, sizes, old_edges: OldEdges::Kept, watch };
        assert!(update.run(&mut rounds).unwrap());
        assert_eq!(rounds.size(), sizes.count);
        assert!(members(rounds.chosen()).into_iter().all(|e| start[e]));
    }
}
