//! Local search by swaps, at a shift just below λ_min, where Φ is ruled by the lowest eigenvalues.

use fastrand::Rng;

use super::found::Found;
use super::picks::{pool_size, shortlist};
use super::walk::{SINGULAR, Walk, fall};
use crate::error::Result;
use crate::linalg::{Dual, argmax};
use crate::select::{Stage, Task};

/// A relative change in Φ below this is a tie.
const TIE: f64 = 1e-7;

pub struct Search<'a> {
    walk: Walk<'a>,
    movable: Vec<bool>,
    /// The best set seen, and its estimated λ_min.
    best: (Vec<bool>, f64),
    /// The estimated λ_min of the current set.
    lowest: f64,
    budget: f64,
}

impl<'a> Search<'a> {
    /// A search from a set of full rank that may do `budget` units of work.
    pub fn new(task: &'a Task<'a>, start: &Found, budget: f64) -> Result<Self> {
        let mut movable = task.free.clone();
        for (i, &forced) in task.forced().iter().enumerate() {
            movable[i] &= !(forced && start.chosen[i]);
        }
        Ok(Self {
            walk: Walk::new(task, start.chosen.clone())?,
            movable,
            best: (start.chosen.clone(), start.lambda_min),
            lowest: start.lambda_min,
            budget,
        })
    }

    pub fn into_best(self) -> Vec<bool> {
        self.best.0
    }

    /// The share of the budget spent, which is also reported to the observer.
    fn spent(&self) -> Result<f64> {
        let share = self.walk.work() / self.budget;
        self.walk.task.report(Stage::Exchanging, share).map(|()| share)
    }

    /// Puts the shift at (1 − gap)·λ_min, or lower if λ_min was overestimated, and focuses on the
    /// movable columns: the chosen ones and the most promising of the others.
    fn begin_round(&mut self, gap: f64) -> bool {
        let shifts = [gap, 0.5 + 0.5 * gap, 1.0].map(|gap| (1.0 - gap) * self.lowest);
        if !shifts.into_iter().any(|shift| self.walk.move_to(shift)) {
            return false;
        }
        self.walk.rescore();
        let movable = (0..self.movable.len()).filter(|&i| self.movable[i]);
        let (mut focus, mut others): (Vec<_>, Vec<_>) = movable.partition(|&i| self.walk.chosen[i]);
        let size = pool_size(&self.walk, others.len());
        shortlist(&self.walk, &mut others, size);
        let can_swap = !(focus.is_empty() || others.is_empty());
        focus.extend(others);
        focus.sort_unstable();
        self.walk.set_focus(focus);
        can_swap
    }

    /// Estimates λ_min of the current set, and remembers the set if it is the best so far.
    fn end_round(&mut self) {
        if !self.walk.move_to(self.walk.shift) {
            return self.return_to_best();
        }
        self.lowest = self.walk.lowest(2e-3);
        if self.lowest > self.best.1 {
            self.best = (self.walk.chosen.clone(), self.lowest);
        }
    }

    pub fn return_to_best(&mut self) {
        self.walk.restart(&self.best.0);
        self.lowest = self.best.1;
    }

    /// The best partner for a swap with the column at this place in the focus, and the relative
    /// change in Φ.
    ///
    /// Adding i and removing j multiplies det(A − sI) by δ = (1 + pᵢ)(1 − pⱼ) + α², with α = uᵢᵀRuⱼ.
    /// The swap is allowed if δ > 0, and changes Φ by −δ′/δ. So one solve prices every swap that
    /// involves the column, and a swap that is turned down costs no update.
    fn partner(&mut self, at: usize) -> Option<(usize, f64)> {
        let walk = &mut self.walk;
        walk.cross(at);
        walk.bookkeeping += 100.0 + 1.5 * walk.focus.len() as f64;
        let sign = walk.sign(walk.focus[at]);
        let own = Dual::ONE + walk.focused[at] * sign;
        let mut best = (None, f64::MAX);
        for (other, (&score, &alpha)) in walk.focused.iter().zip(walk.crossed()).enumerate() {
            let theirs = Dual::ONE - score * sign;
            let ratio = own * theirs + alpha * alpha;
            let allowed = ratio.value > SINGULAR * own.value.max(theirs.value);
            if (-ratio.slope < best.1 * ratio.value)
                & (walk.sign(walk.focus[other]) != sign)
                & allowed
                && walk.fits_swap(walk.focus[at], walk.focus[other])
            {
                best = (Some(other), -ratio.log_slope());
            }
        }
        Some((best.0?, best.1 / walk.potential))
    }

    fn swap(&mut self, a: usize, b: usize) {
        // Adding first keeps A − sI definite throughout.
        let (first, second) = if self.walk.chosen[self.walk.focus[a]] { (b, a) } else { (a, b) };
        self.walk.flip_focused(first);
        self.walk.flip_focused(second);
    }

    /// One round of swaps that lower Φ, trying the most promising columns first. Returns whether Φ
    /// fell so far that the same gap deserves another round.
    fn descend(&mut self) -> Result<bool> {
        const PATIENCE: usize = 200;
        let mut tried = vec![false; self.walk.focus.len()];
        let (start, limit) = (self.walk.potential, (self.spent()? + 0.2).min(1.0));
        let (mut turn, mut failures) = (0, 0);
        while failures < PATIENCE && self.walk.potential > 0.6 * start && self.spent()? < limit {
            // Two tries in three start from a column to add, the third from one to remove.
            let sign = if turn % 3 == 2 { -1.0 } else { 1.0 };
            (turn, failures) = (turn + 1, failures + 1);
            let Some((at, _)) = self.walk.best_focused(sign, |_, at| !tried[at]) else {
                if sign > 0.0 {
                    break;
                }
                continue;
            };
            tried[at] = true;
            if let Some((other, _)) = self.partner(at).filter(|&(_, change)| change < -TIE) {
                self.swap(at, other);
                failures = 0;
            }
        }
        Ok(self.walk.potential < 0.8 * start)
    }

    /// Descends at gaps from 1/8 to 1/64, over and over while that raises λ_min and work is left.
    /// A wide gap lifts the whole lower spectrum, and a narrow one its very bottom.
    pub fn polish(&mut self) -> Result<()> {
        loop {
            let record = self.best.1;
            let mut gap = 0.125;
            while gap > 0.01 {
                if self.spent()? >= 1.0 || !self.begin_round(gap) {
                    return Ok(());
                }
                if !self.descend()? {
                    gap *= 0.5;
                }
                self.end_round();
            }
            if self.best.1 <= 1.0001 * record {
                return Ok(());
            }
        }
    }

    /// Whether the budget allows every movable column many tries, without which annealing only
    /// undoes good choices.
    pub fn can_anneal(&self) -> bool {
        let (costs, movable) =
            (self.walk.resolvent.costs(), self.movable.iter().filter(|&&m| m).count());
        let focus = pool_size(&self.walk, movable);
        self.budget > 8.0 * focus.min(2 * self.walk.size) as f64 * costs.eager_pick(focus)
    }

    /// The best of a few random columns on a random side.
    fn draw(&self, rng: &mut Rng) -> Option<usize> {
        let (walk, sign) = (&self.walk, if rng.bool() { 1.0 } else { -1.0 });
        let len = walk.focus.len();
        let drawn =
            (0..4 * len).map(|_| rng.usize(..len)).filter(|&at| walk.sign(walk.focus[at]) == sign);
        argmax(
            drawn
                .take((len / 16).clamp(1, 6))
                .map(|at| (at, fall(walk.focused[at], sign).max(f64::MIN))),
        )
    }

    /// Simulated annealing on Φ with most of the budget, while the gap narrows from `gaps.0` to
    /// `gaps.1`. The temperature is steered so that the share of swaps taken falls from 40% to 1%,
    /// which needs no scale from the input.
    pub fn anneal(&mut self, gaps: (f64, f64), seed: u64) -> Result<()> {
        const SHARE: f64 = 0.92;
        let mut rng = Rng::with_seed(seed);
        let mut temperature = None;
        let round = (4.0 * self.walk.resolvent.costs().refresh).max(self.budget / 400.0);
        loop {
            let time = self.spent()? / SHARE;
            // From a to b, fast at first, in arithmetic that every platform rounds alike.
            let between = |a: f64, b: f64| b + (a - b) * (1.0 - time).powi(3);
            if time >= 1.0 || !self.begin_round(between(gaps.0, gaps.1)) {
                return Ok(());
            }
            let (end, steady) =
                (self.walk.work() + round, 0.5 * self.walk.potential..2.0 * self.walk.potential);
            while self.walk.work() < end && steady.contains(&self.walk.potential) {
                self.spent()?;
                self.walk.bookkeeping += 100.0;
                let Some(at) = self.draw(&mut rng) else { continue };
                let Some((other, change)) = self.partner(at).filter(|swap| swap.1.abs() > TIE)
                else {
                    continue;
                };
                let temperature: &mut f64 = temperature.get_or_insert(0.1 * change.abs());
                let taken = change < -*temperature * (1.0 - rng.f64()).ln();
                *temperature *= 1.0 + 0.02 * (between(0.4, 0.01) - f64::from(taken));
                if taken {
                    self.swap(at, other);
                }
            }
            self.end_round();
        }
    }
}
