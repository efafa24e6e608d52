//! The workspace in which a selector follows the scores of one set of columns.

use crate::error::Result;
use crate::linalg::Dual;

/// Is told what share of a job is done, and fails if the job is to stop. Once it has failed, it
/// always does.
pub type Watch<'a> = &'a (dyn Fn(f64) -> Result<()> + Sync);

/// How many workspaces one run holds at a time.
pub const WORKSPACES: f64 = 2.0;

/// R for one set of columns at one shift, under rank-one changes.
pub trait Resolvent: Send {
    /// Starts afresh from a set and a shift. Returns Φ, or `None` if the shift is not below λ_min.
    fn factor(&mut self, chosen: &[bool], shift: f64) -> Option<f64>;

    /// Estimates the largest eigenvalue of R from below. Call it straight after `factor`.
    fn top_eigenvalue(&mut self, tolerance: f64) -> f64;

    /// Writes every column's score. Call it after `factor`, and before the methods below.
    fn scores(&mut self, out: &mut [Dual]);

    /// Like `scores`, but may leave out all but the given columns.
    fn some_scores(&mut self, _columns: &[usize], out: &mut [Dual]) {
        self.scores(out);
    }

    /// One column's score under the changes made so far.
    fn probe(&mut self, column: usize) -> Dual;

    /// Names the columns that `cross` reports on.
    fn focus(&mut self, columns: &[usize]);

    /// Writes (uⱼᵀRu, uⱼᵀR²u) for each column j in focus, where u is `column`.
    fn cross(&mut self, column: usize, out: &mut [Dual]);

    /// Adds `sign`·uuᵀ to A, and returns the score that u had before.
    fn update(&mut self, column: usize, sign: f64) -> Dual;

    /// Tries to prove, in spite of rounding, that λ_min is at least about `shift`. Returns the
    /// bound proved. The state is unusable until the next `factor`.
    fn prove(&mut self, chosen: &[bool], shift: f64) -> Option<f64>;

    /// The work done so far, counted from sizes. A unit is roughly a nanosecond.
    fn work(&self) -> f64;

    /// What the operations cost, in the units of `work`.
    fn costs(&self) -> Costs;
}

/// The costs that decide how scores are kept up to date.
#[derive(Debug, Clone, Copy)]
pub struct Costs {
    /// Of `cross` with nothing in focus.
    pub cross: f64,
    /// Of each column in focus.
    pub per_column: f64,
    /// Of `factor` and `scores` together.
    pub refresh: f64,
    /// Whether a change leaves most scores nearly as they were, which lazy picks rely on.
    pub local: bool,
}

impl Costs {
    /// Of one eager pick with this many columns in focus.
    pub fn eager_pick(&self, focus: usize) -> f64 {
        self.cross + self.per_column * focus as f64
    }
}
