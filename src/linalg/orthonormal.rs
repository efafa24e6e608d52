//! An orthonormal basis from two Cholesky factorisations, which is nearly all matrix products.

use super::faer_triangular::inverse_factor;
use super::simd::squared_norm;
use super::{Matrix, outer_gram, product};

/// One pass loses orthogonality as ε times the condition number squared. Up to the first bound on
/// that square the loss is negligible, and up to the second another pass repairs it.
const ONE_PASS: f64 = 1e3;
const TWO_PASSES: f64 = 1e11;

/// Q with orthonormal columns, and the square S with Q = `tall`·S. It is `None` unless the columns
/// are far from dependent.
pub fn orthonormalised(tall: &Matrix) -> Option<(Matrix, Matrix)> {
    let pass = |tall: &Matrix| {
        let gram = outer_gram(tall.t());
        let inverse = inverse_factor(&gram)?;
        // The trace of the inverse of the Gram matrix of unit columns.
        let weighted = (0..gram.rows()).map(|j| gram[(j, j)] * squared_norm(inverse.column(j)));
        let condition = weighted.sum::<f64>();
        (condition < TWO_PASSES).then(|| (product(tall.block(), inverse.t()), inverse, condition))
    };
    if tall.data().is_empty() || tall.rows() < tall.columns() {
        return None;
    }
    let (basis, first, condition) = pass(tall)?;
    if condition < ONE_PASS + tall.columns() as f64 {
        return Some((basis, first.transposed()));
    }
    let (basis, second, _) = pass(&basis)?;
    Some((basis, product(first.t(), second.t())))
}
