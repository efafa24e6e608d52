//! The triangular factor of a tall matrix that is never held whole.

use std::ops::Range;

use super::Matrix;
use super::parallel;
use super::simd::{axpy, dot, vectorised};

/// The entries of a block that one task reduces. It stays in a core's own cache.
const BLOCK: usize = 1 << 15;

/// A square R with RᵀR = AᵀA, where `block` gives any rows of A. Householder reflections keep each column
/// accurate beside its own length, so R stands for A in every question about spans and errors.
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

fn reduced(mut matrix: Matrix) -> Matrix {
    let rows = matrix.rows();
    let columns = matrix.columns();
    vectorised(
        #[inline(always)]
        || {
            for k in 0..columns.min(rows) {
                let (own, later) = matrix.data_mut()[k * rows..].split_at_mut(rows);
                let v = &mut own[k..];
                // Each column is brought near 1 first, so that a tiny one keeps its squares.
                let scale = super::unit_scale(v.iter().fold(0.0, |top, x| x.abs().max(top)));
                v.iter_mut().for_each(|x| *x *= scale);
                let length = dot(v, v).sqrt().copysign(v[0]);
                if length != 0.0 {
                    v[0] += length;
                    let factor = -(length * v[0]).recip();
                    for column in later.chunks_mut(rows) {
                        let along = factor * dot(v, &column[k..]);
                        axpy(&mut column[k..], along, v);
                    }
                }
                v[0] = -length / scale;
            }
        },
    );
    Matrix::from_fn(columns, columns, |i, j| if i <= j && i < rows { matrix[(i, j)] } else { 0.0 })
}
