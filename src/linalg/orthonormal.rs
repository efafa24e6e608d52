//! Orthonormal bases of tall matrices.

use super::faer_triangular::{cholesky, divide_rows, inverted};
use super::{Dense, Field, Householder, outer_gram, product, project_out};

/// One pass loses orthogonality as ε times the condition number squared. Up to the first bound on that square
/// the loss is negligible, and up to the second, over ε, another pass repairs it.
const ONE_PASS: f64 = 1e3;
const TWO_PASSES: f64 = 2e-5;

/// Q with orthonormal columns, and the lower triangular L with `tall` = Q·Lᴴ. It takes two Cholesky
/// factorisations at most, which is nearly all matrix products, and is `None` unless the columns are far from
/// dependent.
pub fn orthonormalised<T: Field>(tall: &Dense<T>) -> Option<(Dense<T>, Dense<T>)> {
    // The factor, and the trace of the inverse of the Gram matrix of unit columns.
    let factor = |tall: &Dense<T>| {
        let gram = outer_gram(tall.t());
        let lower = cholesky(&gram)?;
        let lengths = inverted(&lower).column_lengths().into_iter().enumerate();
        let condition: f64 = lengths.map(|(j, length)| gram[(j, j)].size() * length).sum();
        (condition * T::ROUNDING < TWO_PASSES).then_some((lower, condition))
    };
    if tall.data().is_empty() || tall.rows() < tall.columns() {
        return None;
    }
    let (first, condition) = factor(tall)?;
    let mut basis = tall.clone();
    divide_rows(&mut basis, first.block());
    if condition < ONE_PASS + tall.columns() as f64 {
        return Some((basis, first));
    }
    let (second, _) = factor(&basis)?;
    divide_rows(&mut basis, second.block());
    Some((basis, product(first.block(), second.block())))
}

/// Orthonormal columns whose span holds those of a matrix that is not wide, and as many.
pub fn orthonormal_basis<T: Field>(tall: Dense<T>) -> Dense<T> {
    orthonormalised(&tall).map_or_else(|| Householder::unpivoted(tall).basis(), |found| found.0)
}

/// Makes orthonormal columns orthogonal to a basis again. If they come from columns that were nearly dependent
/// on it, their rounding along it has been magnified.
pub fn extension<T: Field>(basis: &Dense<T>, mut columns: Dense<T>) -> Dense<T> {
    if basis.columns() == 0 {
        return columns;
    }
    project_out(basis.block(), &mut columns);
    orthonormal_basis(columns)
}
