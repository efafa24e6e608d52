//! What a selector sees: a row-orthonormal matrix U, dense or implicit, and its scores at a shift.
//!
//! For a set of columns, A = Σ uᵢuᵢᵀ over the set, R = (A − sI)⁻¹ and Φ = tr R. A column's score
//! is the dual number (p, q) = (uᵀRu, uᵀR²u). Adding the column lowers Φ by q/(1 + p), and
//! removing it raises Φ by q/(1 − p).

mod dense;
mod dense_resolvent;
mod lowest;
mod pool;

use std::borrow::Cow;

pub use dense::DenseBasis;
pub use dense_resolvent::prove_dense;
pub use lowest::{Bound, Proof, certify, certify_exactly, estimate};

use crate::error::{Result, Terms};
use crate::linalg::{Dual, Matrix};

/// A matrix with orthonormal rows. Sets of columns are masks.
pub trait Basis: Sync {
    fn rank(&self) -> usize;

    fn columns(&self) -> usize;

    fn terms(&self) -> Terms {
        Terms::Matrix
    }

    /// The matrix itself, if it fits in the memory limit.
    fn dense(&self) -> Result<Cow<'_, Matrix>>;

    /// The memory, in words, of the basis with its [`dense`](Self::dense) form and a proof.
    fn words(&self) -> f64;

    /// Allocates a workspace. The memory check of the basis covers [`WORKSPACES`] at a time.
    fn resolvent(&self) -> Result<Box<dyn Resolvent + '_>>;

    /// Extends `chosen` towards full rank with as few of the `free` columns as possible. Returns
    /// those columns and the rank reached.
    fn complete(&self, chosen: &[bool], free: &[bool]) -> (Vec<usize>, usize);

    /// Columns among the `free` that some best subset is known to hold, whatever its size.
    fn essential(&self, _free: &[bool]) -> Vec<usize> {
        Vec::new()
    }

    /// A few smallest sets of full rank that are cheap to find and often good. Each holds all the
    /// `required` columns, and otherwise only `free` ones.
    fn skeletons(&self, _required: &[bool], _free: &[bool]) -> Vec<Vec<bool>> {
        Vec::new()
    }

    /// λ_min of a set, where the structure gives it exactly.
    fn known_lowest(&self, chosen: &[bool]) -> Option<f64>;

    /// The kind of proof that [`prove`](Self::prove) gives.
    fn proof(&self) -> Proof {
        Proof::Exact
    }

    /// Passes if that proof fits in memory, so that no selection is made in vain.
    fn admit_proof(&self) -> Result<()> {
        Ok(())
    }

    /// A lower bound on λ_min of a set. It depends on the set alone.
    fn prove(&self, chosen: &[bool], watch: Watch<'_>) -> Result<Bound> {
        certify_exactly(&mut *self.resolvent()?, chosen, None, watch)
    }
}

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

/// The indices at which a mask is set.
pub fn members(mask: &[bool]) -> Vec<usize> {
    (0..mask.len()).filter(|&i| mask[i]).collect()
}

/// The mask of length `len` that is set at `indices`.
pub fn mask(len: usize, indices: &[usize]) -> Vec<bool> {
    let mut mask = vec![false; len];
    indices.iter().for_each(|&i| mask[i] = true);
    mask
}
