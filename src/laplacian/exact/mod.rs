//! The exact engine: scores and a proof from a sparse factor of G.
//!
//! With L_G = LDLᵀ, U_G = D^(−½)·L⁻¹·Bᵀ·W^½ has orthonormal rows and one column an edge. Every
//! score comes from a sparse factor with the pattern of L, so memory follows that factor.

mod core;
mod dissection;
mod eliminate;
mod factor;
mod forecast;
mod normwise;
mod order;
mod pattern;
mod proof;
mod resistance;
mod resolvent;
mod shifted;
#[cfg(test)]
mod tests;

use factor::Factor;
pub use forecast::{Ordering, excess};
pub use pattern::Pattern;
pub use resolvent::EdgeResolvent;
pub use shifted::ShiftedPair;

use crate::error::{Error, Result};
use crate::graph::blocks::Blocks;
use crate::linalg::{Dual, Matrix};

/// The dense U_G, which has `rank` rows.
pub fn dense(blocks: &Blocks, pattern: &Pattern, rank: usize) -> Result<Matrix> {
    let mut factor = Factor::new(pattern, &|_| Ok(()));
    let laplacian = blocks.conducting().map(|e| (e, Dual::new(blocks.weights[e], 0.0)));
    factor.factor(laplacian).ok_or(Error::Numerical { what: "the Laplacian's factorisation" })?;

    // Every vertex but the grounds has a row.
    let mut row_of = Vec::with_capacity(pattern.size());
    let mut rows = 0..;
    for panel in &pattern.panels {
        let is_ground = |k| k + 1 == panel.height();
        row_of.extend((0..panel.width()).map(|k| if is_ground(k) { None } else { rows.next() }));
    }
    let mut matrix = Matrix::zeros(rank, blocks.ends.len());
    for e in blocks.conducting() {
        let edge = &pattern.edges[e];
        let column = matrix.column_mut(e);
        factor.follow(&edge.ends, pattern.panels.len(), |k, x: Dual, inverse: &mut Dual| {
            if let Some(row) = row_of[k] {
                column[row] = edge.root * x.value * inverse.value.sqrt();
            }
            None
        });
    }
    Ok(matrix)
}
