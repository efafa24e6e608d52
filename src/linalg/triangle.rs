//! The triangular factor of a tall matrix that is never held whole.

use std::ops::Range;

use super::parallel;
use super::{Householder, Matrix};

/// The entries of a block that one task reduces. It stays in a core's own cache.
const BLOCK: usize = 1 << 15;

/// A square R with RᵀR = AᵀA, where `block` gives any rows of A. It stands for A in every question about
/// spans and errors.
pub fn triangle(
    rows: Range<usize>,
    columns: usize,
    block: &(impl Fn(Range<usize>) -> Matrix + Sync),
) -> Matrix {
    if rows.len() <= (BLOCK / columns).max(4 * columns) {
        return reduced(block(rows));
    }
    let middle = rows.start + rows.len() / 2;
    let (top, bottom) = parallel::join(
        || triangle(rows.start..middle, columns, block),
        || triangle(middle..rows.end, columns, block),
    );
    reduced(top.stacked(&bottom))
}

fn reduced(matrix: Matrix) -> Matrix {
    let columns = matrix.columns();
    let triangle = Householder::unpivoted(matrix).triangle(columns);
    triangle.stacked(&Matrix::zeros(columns - triangle.rows(), columns))
}
