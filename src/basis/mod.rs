//! What a selector sees: a row-orthonormal matrix U, dense or implicit, and its scores at a shift.
//!
//! For a set of columns, A = Σ uᵢuᵢᵀ over the set, R = (A − sI)⁻¹ and Φ = tr R. A column's score
//! is the dual number (p, q) = (uᵀRu, uᵀR²u). Adding the column lowers Φ by q/(1 + p), and
//! removing it raises Φ by q/(1 − p).

mod dense;
mod dense_resolvent;
mod lowest;
mod pool;
mod resolvent;

use std::borrow::Cow;

pub use dense::DenseBasis;
pub use dense_resolvent::prove_dense;
pub use lowest::{Bound, EXACT_SHARE, Proof, Shifted, certify_exactly, estimate, narrowing};
pub use resolvent::{Costs, Resolvent, WORKSPACES, Watch};

use crate::error::{Cut, Error, Result, Terms};
use crate::linalg::Matrix;

/// A matrix with orthonormal rows. Sets of columns are masks.
pub trait Basis: Sync {
    fn rank(&self) -> usize;

    fn columns(&self) -> usize;

    fn terms(&self) -> Terms {
        Terms::Matrix
    }

    /// Where a graph falls apart without the edges that are not `allowed`, if it does.
    fn cut(&self, _allowed: &[bool]) -> Option<Cut> {
        None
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

    /// Where scores come from a simplified basis, the least count with these columns that has full rank there.
    fn least_scored(&self, _required: &[usize]) -> Option<usize> {
        None
    }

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

    /// The share of λ_min that its bound usually reaches, or a little less.
    fn share(&self) -> f64 {
        EXACT_SHARE
    }

    /// Whether the next few sets get the same certificates in whatever order they are asked for.
    fn proves_in_any_order(&self) -> bool {
        true
    }

    /// Whether the proof for so many columns is worth a warning.
    fn is_long_proof(&self, _count: usize) -> bool {
        false
    }

    /// Passes if that proof fits in memory, so that no selection is made in vain.
    fn admit_proof(&self, _count: usize) -> Result<()> {
        Ok(())
    }

    /// The bound to report in place of a proof, if the caller asked for a loose one. A search that has to compare
    /// sets still uses [`prove`](Self::prove).
    fn loose_bound(&self, _chosen: &[bool]) -> Option<Bound> {
        None
    }

    /// A lower bound on λ_min of a set. It depends on the set alone.
    fn prove(&self, chosen: &[bool], watch: Watch<'_>) -> Result<Bound> {
        certify_exactly(
            &mut lowest::Subset { resolvent: &mut *self.resolvent()?, chosen },
            None,
            watch,
        )
    }
}

/// Bounds λ_min of any set.
pub fn certify(basis: &dyn Basis, chosen: &[bool], watch: Watch<'_>) -> Result<Bound> {
    watch(0.0)?;
    match basis.known_lowest(chosen) {
        Some(lambda_min) => Ok(Bound { proof: basis.proof(), ..Bound::exact(lambda_min) }),
        None => basis.prove(chosen, watch),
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

/// The mask of a caller's subset, whose indices must exist and be distinct.
pub fn checked_mask(terms: Terms, len: usize, indices: &[usize]) -> Result<Vec<bool>> {
    let mut mask = vec![false; len];
    for &index in indices {
        let slot = mask.get_mut(index).ok_or(Error::Index { what: terms.item(), index, len })?;
        if std::mem::replace(slot, true) {
            return Err(Error::Repeated { index });
        }
    }
    Ok(mask)
}
