//! Matrix products.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, Par};

use super::parallel;
use super::simd::{dot, vectorised};
use super::{Block, Matrix};

/// Multiply-adds below which handing work to another thread costs more than it saves.
const TASK: usize = 1 << 22;

/// The tasks that a product of these dimensions fills. Its multiply-adds can pass the range of a 32-bit `usize`.
fn tasks_in(rows: usize, inner: usize, columns: usize) -> usize {
    (rows as f64 * inner as f64 * columns as f64 / TASK as f64) as usize
}

/// What a product does with its destination.
#[derive(Debug, Clone, Copy)]
pub enum Store {
    Replace,
    Add,
    Subtract,
}

/// Stores `a·b` in the column-major `out`, whose columns are `stride` apart, on this thread.
pub fn multiply(out: &mut [f64], stride: usize, store: Store, a: Block<'_>, b: Block<'_>) {
    let (accumulate, sign) = match store {
        Store::Replace => (Accum::Replace, 1.0),
        Store::Add => (Accum::Add, 1.0),
        Store::Subtract => (Accum::Add, -1.0),
    };
    let rows = a.0.nrows();
    let columns = b.0.ncols();
    let out = MatMut::from_column_major_slice_with_stride_mut(out, rows, columns, stride);
    matmul(out, accumulate, a.0, b.0, sign, Par::Seq);
}

/// [`multiply`], in strips of columns that threads share.
fn multiply_in_parallel(out: &mut [f64], stride: usize, store: Store, a: Block<'_>, b: Block<'_>) {
    let columns = b.0.ncols();
    let strips = tasks_in(a.0.nrows(), a.0.ncols(), columns).min(columns / 128).clamp(1, 16);
    if strips == 1 {
        return multiply(out, stride, store, a, b);
    }
    let width = columns.div_ceil(strips.next_multiple_of(2));
    parallel::for_each(
        out[..stride * columns].chunks_mut(stride * width).enumerate(),
        |(k, out)| {
            multiply(out, stride, store, a, b.columns(k * width..columns.min((k + 1) * width)));
        },
    );
}

/// `a·b`.
pub fn product(a: Block<'_>, b: Block<'_>) -> Matrix {
    let rows = a.0.nrows();
    let inner = a.0.ncols();
    let columns = b.0.ncols();
    if inner >= 4 * rows.max(columns).max(256) && tasks_in(rows, inner, columns) >= 2 {
        // A long inner dimension: the result is small, so sum two halves.
        let half = |range: std::ops::Range<usize>| product(a.columns(range.clone()), b.rows(range));
        let (mut sum, rest) = parallel::join(|| half(0..inner / 2), || half(inner / 2..inner));
        sum.data_mut().iter_mut().zip(rest.data()).for_each(|(x, y)| *x += y);
        return sum;
    }
    let mut out = Matrix::zeros(rows, columns);
    if columns < 256 && rows >= 512 && tasks_in(rows, inner, columns) >= 2 {
        // Too few columns to share out, so each thread takes half of the rows.
        let whole = MatMut::from_column_major_slice_mut(out.data_mut(), rows, columns);
        let (top, bottom) = whole.split_at_row_mut(rows / 2);
        let (upper, lower) = a.0.split_at_row(rows / 2);
        let half = |out, a| matmul(out, Accum::Replace, a, b.0, 1.0, Par::Seq);
        parallel::join(|| half(top, upper), || half(bottom, lower));
        return out;
    }
    multiply_in_parallel(out.data_mut(), rows, Store::Replace, a, b);
    out
}

/// `a·aᵀ`, exactly symmetric.
pub fn outer_gram(a: Block<'_>) -> Matrix {
    const STRIP: usize = 128;
    let n = a.0.nrows();
    let mut out;
    if n <= 2 * STRIP {
        out = product(a, a.t());
    } else {
        out = Matrix::zeros(n, n);
        let strips = out.data_mut().chunks_mut(n * STRIP).enumerate();
        parallel::for_each(strips, |(k, out)| {
            let first = k * STRIP;
            let strip = a.rows(first..n.min(first + STRIP));
            multiply(&mut out[first..], n, Store::Replace, a.rows(first..n), strip.t());
        });
    }
    out.mirror_lower();
    out
}

/// How many columns of length `n` make one thread's task in a pass over a matrix.
pub fn columns_a_task(n: usize) -> usize {
    (1 << 17) / n + 1
}

/// Stores `matrixᵀ·x`.
pub fn transposed_product(matrix: &Matrix, x: &[f64], out: &mut [f64]) {
    let step = columns_a_task(x.len());
    let tasks = out.chunks_mut(step).zip(matrix.data().chunks(step * x.len()));
    parallel::for_each(tasks, |(out, columns)| {
        vectorised(
            #[inline(always)]
            || {
                for (out, column) in out.iter_mut().zip(columns.chunks(x.len())) {
                    *out = dot(column, x);
                }
            },
        );
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_size_of_a_product_may_pass_the_range_of_usize() {
        assert_eq!(tasks_in(1 << 11, 1 << 11, 3), 3);
        assert_eq!(tasks_in(usize::MAX, 1 << 12, 1 << 12), usize::MAX);
    }
}
