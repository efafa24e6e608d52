//! Greedy selection in epochs at a held shift, and the safe steps that keep the theorem.

use super::found::Found;
use super::picks::Picker;
use super::walk::{Walk, fall};
use crate::basis::members;
use crate::bounds;
use crate::error::{Error, Result};
use crate::linalg::argmax;
use crate::select::{Stage, Task};

/// An epoch lasts at least this many hundredths of the picks made beyond n. Longer epochs save
/// factorisations, and pick from a staler shift.
const EPOCH_OF_MADE: usize = 15;

/// It takes at most one in so many of the picks that are left, since towards the end the shift must
/// follow λ_min closely. But it may always take one in so many of all the picks beyond n.
const EPOCH_OF_LEFT: usize = 5;
const EPOCH_OF_ALL: usize = 100;

/// Where a refresh is dear, an epoch's picks cost at least this share of one, as long as that leaves
/// this many epochs beyond n.
const BRIEF_SHARE: f64 = 0.25;
const FEWEST_EPOCHS: usize = 12;

/// The part of T above n is scaled by a polynomial with these coefficients in the share of picks made
/// beyond n. A mild T lifts the whole spectrum while there is time, and a sharp one its bottom.
const SHARPENING: [f64; 3] = [0.3, 0.3, 0.6];

/// A pass that looks closer takes T as this multiple of the κ last found, and at most this multiple
/// of the usual T, beyond which the scores are mostly rounding error.
const CLOSER: f64 = 8.0;
const CLOSEST: f64 = 1e6;

/// Makes at least one pick towards the task's count, given the potential T.
pub trait Epoch: FnMut(&mut Walk<'_>, f64) -> Result<()> {}
impl<F: FnMut(&mut Walk<'_>, f64) -> Result<()>> Epoch for F {}

/// Places the shift, then takes best-fit columns there until Φ has halved.
pub fn held_shift() -> impl Epoch {
    let mut picker = Picker::default();
    move |walk: &mut Walk<'_>, potential: f64| {
        let task = walk.task();
        let start = walk.size();
        let n = task.rank();
        let count = task.count();
        walk.place(potential)?;
        let half = 0.5 * walk.phi();
        // Φ may never halve, when T is close to n, so an epoch also has a greatest length.
        let least = 1 + start.saturating_sub(n) * EPOCH_OF_MADE / 100;
        let most = 1
            + ((count - start) / EPOCH_OF_LEFT)
                .max((count - n) / EPOCH_OF_ALL)
                .max(n.saturating_sub(start) / 2);
        let costs = walk.costs();
        let pass = costs.eager_pick(task.columns());
        let brief =
            ((BRIEF_SHARE * costs.refresh / pass) as usize).min((count - n) / FEWEST_EPOCHS);
        let least = least.max(brief);
        let most = most.max(brief);
        picker.run(walk, |walk: &Walk<'_>| {
            task.report(Stage::Selecting, walk.size() as f64 / count as f64)?;
            let picks = walk.size() - start;
            Ok(walk.size() == count || picks >= most || (picks >= least && walk.phi() <= half))
        })?;
        (walk.size() > start).then_some(()).ok_or(STUCK)
    }
}

/// Frees the workspace, then certifies the set.
fn finish(walk: Walk<'_>) -> Result<Found> {
    let task = walk.task();
    let work = walk.work();
    Found::certified(task, walk.into_chosen(), work)
}

const STUCK: Error = Error::Numerical { what: "the greedy selection" };

/// The paper's T for the columns that are left to choose once the essential ones are taken.
fn reduced_potential(task: &Task<'_>) -> Result<f64> {
    let taken = (members(task.forced()).len() - task.required().len()).min(task.rank() - 1);
    let [n, m, count] = [task.rank(), task.columns(), task.count()].map(|size| size - taken);
    Ok(taken as f64 + bounds::nearest_potential(n, m, count)?)
}

/// Fills `start` up to the task's count with no check on the way.
fn fill(
    task: &Task<'_>,
    start: Vec<bool>,
    potential: f64,
    epoch: &mut impl Epoch,
) -> Result<Found> {
    let n = task.rank() as f64;
    let [a, b, c] = SHARPENING;
    let mut walk = Walk::new(task, start)?;
    while walk.size() < task.count() {
        let done = (walk.size() as f64 - n).max(0.0) / (task.count() as f64 - n).max(1.0);
        match epoch(&mut walk, n + (potential - n) * (a + done * (b + c * done))) {
            Err(Error::Numerical { .. }) => return Ok(Found::nothing()),
            other => other?,
        }
    }
    finish(walk)
}

/// Greedy selection. The result has full rank, and meets the theorem's bound where that applies.
pub fn greedy(task: &Task<'_>, mut epoch: impl Epoch) -> Result<Found> {
    let n = task.rank();
    let m = task.columns();
    let count = task.count();
    let potential = reduced_potential(task)?;
    let mut found = fill(task, task.forced().to_vec(), potential, &mut epoch)?;

    if found.lambda_min * potential < 1.0
        && (task.options.is_constrained() || found.lambda_min <= 0.0)
    {
        // λ_min is too small for this T to see. Secure full rank first, and look closer.
        let start = task.spanning();
        if members(&start).len() <= count {
            let closer = if found.lambda_min > 0.0 { CLOSER / found.lambda_min } else { potential };
            found =
                found.or_better(fill(task, start, closer.min(CLOSEST * potential), &mut epoch)?);
        }
    }
    let theorem = bounds::kappa(n, m, count).ok().filter(|_| !task.options.is_constrained());
    if theorem.is_some_and(|kappa| found.lambda_min * kappa < 1.0) {
        found = found.or_better(on_schedule(task, &mut epoch)?);
    }
    if found.chosen.is_empty() {
        return Err(STUCK);
    }
    Ok(found)
}

/// The best of the basis's skeletons, or nothing if it offers none.
pub fn best_skeleton(task: &Task<'_>) -> Result<Found> {
    let skeletons = task.basis.skeletons(&task.required_mask(), &task.free);
    if skeletons.is_empty() { Ok(Found::nothing()) } else { Found::best_of(task, skeletons) }
}

/// Greedy selection from a skeleton, if there is one.
///
/// With few picks beyond n, the first n decide nearly everything, and greedy picks blind to what
/// follows make a far worse spanning tree than a search from a hub does.
pub fn extended(task: &Task<'_>, skeleton: Found) -> Result<Found> {
    if skeleton.chosen.is_empty() || task.range.0 == task.count() {
        return Ok(skeleton);
    }
    let potential = reduced_potential(task)?;
    let filled = fill(task, skeleton.chosen, potential, &mut held_shift())?;
    Ok(Found { work: filled.work + skeleton.work, ..filled })
}

/// Selects from nothing while keeping Φ(σₜ) ≤ T after t picks. An epoch that breaks this is taken
/// back and replaced by safe steps: a best-fit pick at σₜ₊₁ always keeps it.
fn on_schedule(task: &Task<'_>, epoch: &mut impl Epoch) -> Result<Found> {
    let n = task.rank();
    let m = task.columns();
    let count = task.count();
    let potential = bounds::potential(n, m, count)?;
    let shifts = bounds::schedule(n, m, count, potential);
    let mut walk = Walk::new(task, vec![false; m])?;
    while walk.size() < count {
        let before = walk.chosen().to_vec();
        let start = walk.size();
        match epoch(&mut walk, potential) {
            Ok(()) if walk.move_to(shifts[walk.size()]) && walk.phi() <= potential => continue,
            Ok(()) | Err(Error::Numerical { .. }) => {}
            Err(error) => return Err(error),
        }
        let end = walk.size().max(start + 1);
        walk.restart(&before);
        while walk.size() < end {
            task.report(Stage::Selecting, walk.size() as f64 / count as f64)?;
            walk.must_move_to(shifts[walk.size() + 1])?;
            walk.rescore();
            let falls =
                (0..m).filter(|&i| !walk.chosen()[i]).map(|i| (i, fall(walk.score(i), 1.0)));
            walk.flip(argmax(falls).ok_or(Error::Numerical { what: "a safe step" })?);
        }
    }
    finish(walk)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::DenseBasis;
    use crate::linalg::{Matrix, eigen, outer_gram, svd};
    use crate::select::Options;

    /// An epoch that takes the three worst columns.
    fn sabotage(walk: &mut Walk<'_>, potential: f64) -> Result<()> {
        walk.place(potential)?;
        walk.rescore();
        for _ in 0..3.min(walk.task().count() - walk.size()) {
            let unchosen = (0..walk.chosen().len()).filter(|&i| !walk.chosen()[i]);
            walk.flip(argmax(unchosen.map(|i| (i, -fall(walk.score(i), 1.0)))).unwrap());
        }
        Ok(())
    }

    #[test]
    fn safe_steps_keep_the_theorem_when_every_epoch_picks_badly() {
        for (n, m, count) in [(1, 9, 2), (5, 60, 6), (8, 90, 20), (12, 40, 25)] {
            // Two columns in three are tiny, so the worst picks are very bad.
            let mut rng = fastrand::Rng::with_seed(m as u64);
            let raw = Matrix::from_fn(m, n, |i, _| {
                (rng.f64() - 0.5) * if i % 3 == 0 { 1.0 } else { 1e-4 }
            });
            let basis = DenseBasis::trusted(svd(&raw).unwrap().left.transposed());
            let options = Options::new();
            let task = Task::new(&basis, &options).unwrap();
            task.set_count(count).unwrap();
            let bound = bounds::kappa(n, m, count).unwrap().recip();

            let potential = bounds::potential(n, m, count).unwrap();
            let unchecked = fill(&task, vec![false; m], potential, &mut sabotage).unwrap();
            assert!(unchecked.lambda_min < bound, "the sabotage must break the bound");

            let chosen = members(&greedy(&task, sabotage).unwrap().chosen);
            assert_eq!(chosen.len(), count);
            let gram = outer_gram(basis.matrix().gather(&chosen).block());
            assert!(eigen(&gram).unwrap().0[0] >= bound);
        }
    }

    #[test]
    fn the_schedule_ends_at_or_above_the_theorems_bound() {
        for (n, m, count) in [(1, 3, 2), (492, 1145, 493), (492, 1145, 984), (100, 5000, 4999)] {
            let shifts = bounds::schedule(n, m, count, bounds::potential(n, m, count).unwrap());
            assert!(shifts[count] * bounds::kappa(n, m, count).unwrap() >= 1.0);
        }
    }
}
