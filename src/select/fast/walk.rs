//! A set of columns that changes one column at a time, with its shift, potential and scores.

use crate::basis::{Resolvent, estimate, members};
use crate::error::{Error, Result};
use crate::linalg::Dual;
use crate::select::Task;
use crate::select::quotas::Room;

/// A removal with 1 − p below this is taken to leave A − sI singular.
pub const SINGULAR: f64 = 1e-7;

/// How far Φ falls if a column with this score is added (`sign` 1) or removed (`sign` −1). It is
/// −∞ for a removal that is not allowed.
#[inline(always)]
pub fn fall(score: Dual, sign: f64) -> f64 {
    let pivot = 1.0 + sign * score.value;
    if pivot > SINGULAR { sign * score.slope / pivot } else { f64::NEG_INFINITY }
}

pub struct Walk<'a> {
    pub task: &'a Task<'a>,
    pub resolvent: Box<dyn Resolvent + 'a>,
    pub chosen: Vec<bool>,
    pub size: usize,
    /// What the quotas still admit.
    pub room: Room<'a>,
    pub shift: f64,
    /// Φ at the shift, kept up to date through every change.
    pub potential: f64,
    /// Every column's score as of the last `rescore`.
    pub scores: Vec<Dual>,
    /// The columns whose scores `flip_focused` keeps exact, and those scores.
    pub focus: Vec<usize>,
    pub focused: Vec<Dual>,
    /// The cross terms of one column in focus with the others, and its place in the focus.
    crossed: (Vec<Dual>, Option<usize>),
    /// −d(1/Φ)/ds as last seen.
    steepness: f64,
    /// Work done outside the resolvent.
    pub bookkeeping: f64,
}

impl<'a> Walk<'a> {
    /// A walk with no shift yet: call `move_to` or `place` next.
    pub fn new(task: &'a Task<'a>, chosen: Vec<bool>) -> Result<Self> {
        let mut walk = Self {
            task,
            resolvent: task.basis.resolvent()?,
            chosen: Vec::new(),
            size: 0,
            room: task.quotas.room(&[]),
            shift: f64::NAN,
            potential: f64::NAN,
            scores: vec![Dual::ZERO; chosen.len()],
            focus: Vec::new(),
            focused: Vec::new(),
            crossed: (Vec::new(), None),
            steepness: (task.rank() as f64).recip(),
            bookkeeping: 0.0,
        };
        walk.restart(&chosen);
        Ok(walk)
    }

    /// Jumps to another set, which leaves the walk without a shift.
    pub fn restart(&mut self, chosen: &[bool]) {
        chosen.clone_into(&mut self.chosen);
        let members = members(chosen);
        (self.size, self.room) = (members.len(), self.task.quotas.room(&members));
        (self.shift, self.potential) = (f64::NAN, f64::NAN);
        self.focus.clear();
    }

    pub fn work(&self) -> f64 {
        self.resolvent.work() + self.bookkeeping
    }

    /// Factors afresh at `shift`, if that is below λ_min. Otherwise the factor is left unusable.
    pub fn move_to(&mut self, shift: f64) -> bool {
        let found = self.resolvent.factor(&self.chosen, shift);
        if let Some(potential) = found {
            (self.shift, self.potential) = (shift, potential);
        }
        found.is_some()
    }

    /// `move_to` a shift that theory puts below λ_min.
    pub fn must_move_to(&mut self, shift: f64) -> Result<()> {
        self.move_to(shift).then_some(()).ok_or(Error::Numerical { what: "a factorisation" })
    }

    /// Estimates λ_min from above. Call it straight after a move.
    pub fn lowest(&mut self, tolerance: f64) -> f64 {
        estimate(&mut *self.resolvent, self.shift, tolerance)
    }

    /// Moves to a shift at which Φ is within 15% of `target`, by secants on 1/Φ. That function is
    /// concave and close to straight, so two factorisations usually do.
    pub fn place(&mut self, target: f64) -> Result<()> {
        let goal = target.recip();
        // Φ ≤ n/(−s) whatever the set, so this shift is never too high.
        let floor = -(self.task.rank() as f64) * goal;
        let (mut low, mut high) = (floor, 1.0);
        if !(self.potential > 0.0 && self.shift > floor) {
            self.must_move_to(floor)?;
        }
        for _ in 0..24 {
            let (from, height) = (self.shift, self.potential.recip());
            if height >= goal {
                low = from;
            } else {
                high = from;
            }
            let mut next = from + (height - goal) / self.steepness;
            if !(low <= next && next < high) {
                next = 0.5 * (low + high);
            }
            if !self.move_to(next) {
                // Past the pole. Had 1/Φ reached zero just there, it would have been this steep.
                high = next;
                self.steepness = (1.25 * height / (next - from).abs()).min(1.0);
                continue;
            }
            let secant = (height - self.potential.recip()) / (next - from);
            if secant > 0.0 && (height * self.potential - 1.0).abs() > 1e-9 {
                self.steepness = secant.min(1.0);
            }
            if (self.potential * goal - 1.0).abs() <= 0.15 {
                return Ok(());
            }
        }
        if self.move_to(low) { Ok(()) } else { self.must_move_to(floor) }
    }

    /// Computes every score. Call it after a move.
    pub fn rescore(&mut self) {
        self.bookkeeping += 6.0 * self.scores.len() as f64;
        self.resolvent.scores(&mut self.scores);
    }

    /// Puts `columns` in focus. Call it straight after `rescore`.
    pub fn set_focus(&mut self, columns: Vec<usize>) {
        self.resolvent.focus(&columns);
        self.focused = columns.iter().map(|&i| self.scores[i]).collect();
        self.crossed = (vec![Dual::ZERO; columns.len()], None);
        self.focus = columns;
    }

    /// 1 if flipping the column would add it, and −1 if it would remove it.
    #[inline(always)]
    pub fn sign(&self, column: usize) -> f64 {
        1.0 - 2.0 * f64::from(self.chosen[column])
    }

    /// Whether the quotas allow flipping both columns, of which one is chosen.
    pub fn fits_swap(&self, a: usize, b: usize) -> bool {
        if self.chosen[a] { self.room.admits_for(b, a) } else { self.room.admits_for(a, b) }
    }

    /// Adds or removes a column, and returns (sign + p, q) from before. No score is updated.
    pub fn flip(&mut self, column: usize) -> Dual {
        let sign = self.sign(column);
        let pivot = self.resolvent.update(column, sign) + Dual::new(sign, 0.0);
        self.potential -= pivot.log_slope();
        self.size = if self.chosen[column] { self.size - 1 } else { self.size + 1 };
        self.chosen[column] ^= true;
        self.room.flip(column, self.chosen[column]);
        self.crossed.1 = None;
        pivot
    }

    /// The place in the focus of the best `eligible` column to add (`sign` 1) or remove (`sign` −1),
    /// and its fall.
    pub fn best_focused(
        &mut self,
        sign: f64,
        eligible: impl Fn(&Self, usize) -> bool,
    ) -> Option<(usize, f64)> {
        self.bookkeeping += self.focus.len() as f64;
        let mut best = (None, f64::MIN);
        for (at, &score) in self.focused.iter().enumerate() {
            // The first test spares most columns the division.
            if sign * score.slope > best.1 * (1.0 + sign * score.value)
                && self.sign(self.focus[at]) == sign
                && eligible(self, at)
                && fall(score, sign) > best.1
            {
                best = (Some(at), fall(score, sign));
            }
        }
        Some((best.0?, best.1))
    }

    /// Makes `crossed` current for the column at this place in the focus.
    pub fn cross(&mut self, at: usize) {
        if self.crossed.1.replace(at) != Some(at) {
            self.resolvent.cross(self.focus[at], &mut self.crossed.0);
        }
    }

    pub fn crossed(&self) -> &[Dual] {
        &self.crossed.0
    }

    /// Flips the column at this place in the focus, and updates every score in focus.
    pub fn flip_focused(&mut self, at: usize) {
        self.cross(at);
        let scale = self.flip(self.focus[at]).recip();
        // p −= α²/(sign + pᵢ) on dual numbers, which gives the update of q as well.
        for (score, &alpha) in self.focused.iter_mut().zip(&self.crossed.0) {
            *score -= alpha * alpha * scale;
        }
    }
}
