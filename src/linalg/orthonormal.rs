//! Orthonormal bases of tall matrices.

use super::faer_triangular::{cholesky, divide_rows, inverted};
use super::{Dense, Field, Householder, outer_gram, product, project_out};

/// One pass loses orthogonality as ε times the condition number squared. Up to the first bound on that square
/// the loss is negligible, and up to the second, over ε, another pass repairs it.
const ONE_PASS: f64 = 1e3;
const TWO_PASSES: f64 = 1e-3;

/// The Cholesky factor of the Gram matrix, and the trace of the inverse of that of unit columns.
fn factor<T: Field>(tall: &Dense<T>) -> Option<(Dense<T>, f64)> {
    let gram = outer_gram(tall.t());
    let lower = cholesky(&gram)?;
    let lengths = inverted(&lower).column_lengths().into_iter().enumerate();
    let condition: f64 = lengths.map(|(j, length)| gram[(j, j)].real() * length).sum();
    (condition * T::ROUNDING < TWO_PASSES).then_some((lower, condition))
}

/// A square R for which R·y has about the length of `tall`·y, for every y.
pub fn metric<T: Field>(tall: &Dense<T>) -> Dense<T> {
    let size = tall.columns();
    match (size > 0).then(|| factor(tall)).flatten() {
        Some((lower, _)) => Dense::from_fn(size, size, |i, j| lower[(j, i)].conjugated()),
        None => Householder::unpivoted(tall.clone()).triangle(size),
    }
}

/// Q with orthonormal columns, and the lower triangular L with `tall` = Q·Lᴴ. It takes two Cholesky
/// factorisations at most, which is nearly all matrix products, and is `None` unless the columns are far from
/// dependent.
pub fn orthonormalised<T: Field>(tall: &Dense<T>) -> Option<(Dense<T>, Dense<T>)> {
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
    /// Columns that keep this share of their squared length are orthogonal to working precision (Kahan and Parlett).
    const KEPT: f64 = 0.5;
    for _ in 0..if basis.columns() == 0 { 0 } else { 3 } {
        project_out(basis.block(), &mut columns);
        let lost = columns.columns() as f64 - columns.column_lengths().iter().sum::<f64>();
        columns = orthonormal_basis(columns);
        if lost < 1.0 - KEPT {
            break;
        }
    }
    columns
}
