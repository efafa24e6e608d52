//! Matrix products.

use std::ops::Range;

use faer::linalg::matmul::matmul_with_conj;
use faer::{Accum, MatMut, Par};

use super::matrix::columns_a_task;
use super::simd::{axpy, dot, vectorised};
use super::{Block, Dense, Field, Matrix, parallel};

/// The least that a side of a product is cut to. Each task packs the other operand again.
const LEAST_SIDE: usize = 200;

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

fn store_product<T: Field>(out: MatMut<'_, T>, store: Store, a: Block<'_, T>, b: Block<'_, T>) {
    let (accumulate, sign) = match store {
        Store::Replace => (Accum::Replace, 1.0),
        Store::Add => (Accum::Add, 1.0),
        Store::Subtract => (Accum::Add, -1.0),
    };
    matmul_with_conj(out, accumulate, a.0, a.1, b.0, b.1, T::of(sign), Par::Seq);
}

/// Stores `a·b` in the column-major `out`, whose columns are `stride` apart, on this thread.
pub fn multiply<T: Field>(
    out: &mut [T],
    stride: usize,
    store: Store,
    a: Block<'_, T>,
    b: Block<'_, T>,
) {
    let out =
        MatMut::from_column_major_slice_with_stride_mut(out, a.0.nrows(), b.0.ncols(), stride);
    store_product(out, store, a, b);
}

/// Stores `a·b` by halving the longer side of the result, down to about so many tasks.
fn store_in_tasks<T: Field>(
    out: MatMut<'_, T>,
    store: Store,
    a: Block<'_, T>,
    b: Block<'_, T>,
    tasks: usize,
) {
    let (rows, columns) = out.shape();
    if tasks < 2 || rows.max(columns) < 2 * LEAST_SIDE {
        return store_product(out, store, a, b);
    }
    let half = |(out, a, b)| store_in_tasks(out, store, a, b, tasks / 2);
    let middle = (rows.max(columns) / 2).next_multiple_of(8);
    let (first, second) = if rows > columns {
        let (top, bottom) = out.split_at_row_mut(middle);
        ((top, a.rows(0..middle), b), (bottom, a.rows(middle..rows), b))
    } else {
        let (left, right) = out.split_at_col_mut(middle);
        ((left, a, b.columns(0..middle)), (right, a, b.columns(middle..columns)))
    };
    parallel::join(|| half(first), || half(second));
}

/// Stores `a·b` in a matrix of its shape, on all threads.
pub fn multiply_into<T: Field>(out: &mut Dense<T>, store: Store, a: Block<'_, T>, b: Block<'_, T>) {
    let tasks = tasks_in(out.rows(), a.0.ncols(), out.columns());
    store_in_tasks(out.writable(), store, a, b, tasks);
}

/// The sum of a product over both halves of a long inner dimension, if the result is too small to share out.
fn by_halves<T: Field>(
    [rows, inner, columns]: [usize; 3],
    half: &(dyn Fn(Range<usize>) -> Dense<T> + Sync),
) -> Option<Dense<T>> {
    (inner >= 4 * rows.max(columns).max(256) && tasks_in(rows, inner, columns) >= 2).then(|| {
        let (mut sum, rest) = parallel::join(|| half(0..inner / 2), || half(inner / 2..inner));
        axpy(sum.data_mut(), T::of(1.0), rest.data());
        sum
    })
}

/// `a·b`.
pub fn product<T: Field>(a: Block<'_, T>, b: Block<'_, T>) -> Dense<T> {
    let (rows, inner) = a.shape();
    let columns = b.0.ncols();
    let half = |range: Range<usize>| product(a.columns(range.clone()), b.rows(range));
    by_halves([rows, inner, columns], &half).unwrap_or_else(|| {
        let mut out = Dense::zeros(rows, columns);
        multiply_into(&mut out, Store::Replace, a, b);
        out
    })
}

/// `a·aᴴ`, exactly symmetric.
pub fn outer_gram<T: Field>(a: Block<'_, T>) -> Dense<T> {
    /// Each strip of columns starts at the diagonal. Narrower ones waste less above it, and run slower.
    const STRIP: usize = 96;
    let (n, inner) = a.shape();
    by_halves([n, inner, n], &|range| outer_gram(a.columns(range))).unwrap_or_else(|| {
        let mut out = Dense::zeros(n, n);
        let width = if n <= 2 * STRIP { n } else { STRIP };
        parallel::for_each(
            out.data_mut().chunks_mut((n * width).max(1)).enumerate(),
            |(k, out)| {
                let first = k * width;
                let strip = a.rows(first..n.min(first + width));
                multiply(&mut out[first..], n, Store::Replace, a.rows(first..n), strip.t());
            },
        );
        out.mirror_lower();
        out
    })
}

/// Takes from `columns` their parts along the orthonormal `basis`.
pub fn project_out<T: Field>(basis: Block<'_, T>, columns: &mut Dense<T>) {
    if basis.shape().1 == 0 {
        return;
    }
    let along = product(basis.t(), columns.block());
    multiply_into(columns, Store::Subtract, basis, along.block());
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
