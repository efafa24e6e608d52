//! Column-major storage. One layout inside the crate means that no kernel has to ask for it.

use std::borrow::Borrow;
use std::ops::{Index, IndexMut, Range};

use faer::{Conj, MatMut, MatRef};
use ndarray::{Array2, ArrayView2, ShapeBuilder};
use num_traits::Float;

use super::field::Field;
use super::parallel;
use super::simd::vectorised;
use crate::error::{Error, Result};

/// An owned column-major matrix.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Dense<T> {
    rows: usize,
    columns: usize,
    data: Vec<T>,
}

pub type Matrix = Dense<f64>;

impl<T: Field> Dense<T> {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, data: vec![T::default(); rows * columns] }
    }

    /// From entries that lie column by column.
    pub fn from_data(rows: usize, columns: usize, data: Vec<T>) -> Self {
        debug_assert_eq!(data.len(), rows * columns);
        Self { rows, columns, data }
    }

    pub fn into_data(self) -> Vec<T> {
        self.data
    }

    pub fn from_fn(rows: usize, columns: usize, mut f: impl FnMut(usize, usize) -> T) -> Self {
        let mut data = Vec::with_capacity(rows * columns);
        for j in 0..columns {
            data.extend((0..rows).map(|i| f(i, j)));
        }
        Self { rows, columns, data }
    }

    /// [`from_fn`](Self::from_fn) a strip of columns at a time, so that a row-major source is read in whole
    /// cache lines, and on all threads.
    pub fn from_strips(rows: usize, columns: usize, f: impl Fn(usize, usize) -> T + Sync) -> Self {
        const STRIP: usize = 16;
        let mut matrix = Self::zeros(rows, columns);
        let run = columns_a_task(rows).div_ceil(STRIP);
        let strips = matrix.data.chunks_mut((STRIP * rows).max(1)).enumerate();
        parallel::map_in_runs(strips, run, |(strip, out)| {
            let first = strip * STRIP;
            let width = out.len() / rows;
            for i in 0..rows {
                (0..width).for_each(|j| out[j * rows + i] = f(i, first + j));
            }
        });
        matrix
    }

    /// The same from entries that lie row by row, each of which is converted.
    pub fn from_rows<S: Sync>(
        entries: &[S],
        rows: usize,
        columns: usize,
        convert: impl Fn(&S) -> T + Sync,
    ) -> Self {
        /// Rows that are read together, so that each cache line of the result is written at once.
        const BAND: usize = 8;
        let mut matrix = Self::zeros(rows, columns);
        let width = columns_a_task(rows).clamp(32, 512);
        let strips = matrix.data.chunks_mut((width * rows).max(1)).enumerate();
        parallel::for_each(strips, |(strip, out)| {
            let width_here = out.len() / rows;
            let row = |i: usize| &entries[i * columns + strip * width..][..width_here];
            for first in (0..rows - rows % BAND).step_by(BAND) {
                let band: [&[S]; BAND] = std::array::from_fn(|i| row(first + i));
                for j in 0..width_here {
                    let out = &mut out[j * rows + first..][..BAND];
                    (0..BAND).for_each(|i| out[i] = convert(&band[i][j]));
                }
            }
            for i in rows - rows % BAND..rows {
                row(i).iter().enumerate().for_each(|(j, x)| out[j * rows + i] = convert(x));
            }
        });
        matrix
    }

    /// The same from a view in any layout.
    pub fn converted<S: Sync>(view: ArrayView2<'_, S>, convert: impl Fn(&S) -> T + Sync) -> Self {
        let (rows, columns) = view.dim();
        if let Some(entries) = view.to_slice() {
            return Self::from_rows(entries, rows, columns, convert);
        }
        let Some(entries) = view.reversed_axes().to_slice() else {
            return Self::from_strips(rows, columns, |i, j| convert(&view[(i, j)]));
        };
        let mut matrix = Self::zeros(rows, columns);
        let step = columns_a_task(1);
        parallel::for_each(
            matrix.data.chunks_mut(step).zip(entries.chunks(step)),
            |(out, part)| {
                out.iter_mut().zip(part).for_each(|(out, x)| *out = convert(x));
            },
        );
        matrix
    }

    pub fn view(&self) -> ArrayView2<'_, T> {
        ArrayView2::from_shape((self.rows, self.columns).f(), &self.data)
            .expect("the buffer holds rows × columns values")
    }

    pub fn into_array(self) -> Array2<T> {
        Array2::from_shape_vec((self.rows, self.columns).f(), self.data)
            .expect("the buffer holds rows × columns values")
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn data(&self) -> &[T] {
        &self.data
    }

    pub fn data_mut(&mut self) -> &mut [T] {
        &mut self.data
    }

    #[inline(always)]
    pub fn column(&self, j: usize) -> &[T] {
        &self.data[j * self.rows..][..self.rows]
    }

    #[inline(always)]
    pub fn column_mut(&mut self, j: usize) -> &mut [T] {
        &mut self.data[j * self.rows..][..self.rows]
    }

    /// The given columns, in the given order.
    pub fn gather(&self, indices: &[usize]) -> Self {
        let mut data = Vec::with_capacity(self.rows * indices.len());
        for &j in indices {
            data.extend_from_slice(self.column(j));
        }
        Self { rows: self.rows, columns: indices.len(), data }
    }

    /// Some matrices with so many columns, each above the next.
    pub fn stack(parts: &[impl Borrow<Self>], columns: usize) -> Self {
        let rows = parts.iter().map(|part| part.borrow().rows).sum();
        let mut data = Vec::with_capacity(rows * columns);
        for j in 0..columns {
            parts.iter().for_each(|part| data.extend_from_slice(part.borrow().column(j)));
        }
        Self { rows, columns, data }
    }

    /// This matrix above another with as many columns.
    pub fn stacked(&self, below: &Self) -> Self {
        Self::stack(&[self, below], self.columns)
    }

    pub fn transposed(&self) -> Self {
        Self::from_rows(&self.data, self.columns, self.rows, |&x| x)
    }

    /// Makes room for so many columns in all, and no more.
    pub fn reserve(&mut self, columns: usize) {
        self.data.reserve_exact(columns.saturating_sub(self.columns) * self.rows);
    }

    /// Appends the columns of a matrix with as many rows.
    pub fn append(&mut self, more: &Self) {
        self.data.extend_from_slice(&more.data);
        self.columns += more.columns;
    }

    /// The first `count` rows.
    pub fn top(&self, count: usize) -> Self {
        let mut data = Vec::with_capacity(count * self.columns);
        (0..self.columns).for_each(|j| data.extend_from_slice(&self.column(j)[..count]));
        Self { rows: count, columns: self.columns, data }
    }

    /// Makes row i what row `from[i]` was.
    pub fn permute_rows(&mut self, from: &[usize]) {
        let mut old = vec![T::default(); self.rows];
        for column in self.data.chunks_mut(self.rows.max(1)) {
            old.copy_from_slice(column);
            column.iter_mut().zip(from).for_each(|(x, &i)| *x = old[i]);
        }
    }

    /// Makes the column of each (row, column) zero, but for a 1 in that row.
    pub fn set_to_identity(&mut self, ones: impl Iterator<Item = (usize, usize)>) {
        for (row, column) in ones {
            self.column_mut(column).fill(T::default());
            self[(row, column)] = T::of(1.0);
        }
    }

    pub fn swap_columns(&mut self, a: usize, b: usize) {
        if a != b {
            let (before, after) = self.data.split_at_mut(a.max(b) * self.rows);
            before[a.min(b) * self.rows..][..self.rows].swap_with_slice(&mut after[..self.rows]);
        }
    }

    /// ‖c‖² for each column c.
    pub fn column_lengths(&self) -> Vec<f64> {
        let mut lengths = vec![0.0; self.columns];
        let step = columns_a_task(self.rows);
        parallel::for_each(lengths.chunks_mut(step).enumerate(), |(task, lengths)| {
            vectorised(
                #[inline(always)]
                || {
                    for (j, length) in (task * step..).zip(lengths) {
                        *length = T::dot(self.column(j), self.column(j)).real();
                    }
                },
            );
        });
        lengths
    }

    /// Multiplies column j by `factor(j)`.
    pub fn scale_columns(&mut self, factor: impl Fn(usize) -> f64) {
        for j in 0..self.columns {
            let factor = factor(j);
            self.column_mut(j).iter_mut().for_each(|x| *x = x.times(factor));
        }
    }

    /// ‖r‖² for each row r.
    pub fn row_lengths(&self) -> Vec<f64> {
        let mut lengths = vec![0.0; self.rows];
        for j in 0..self.columns {
            lengths.iter_mut().zip(self.column(j)).for_each(|(length, x)| *length += x.square());
        }
        lengths
    }

    /// Copies the lower triangle over the upper.
    pub fn mirror_lower(&mut self) {
        const TILE: usize = 32;
        for first in (0..self.rows).step_by(TILE) {
            for j in first..self.rows {
                for i in first..j.min(first + TILE) {
                    self[(i, j)] = self[(j, i)].conjugated();
                }
            }
        }
    }

    pub fn block(&self) -> Block<'_, T> {
        Block::new(&self.data, self.rows, self.columns, self.rows)
    }

    pub(super) fn writable(&mut self) -> MatMut<'_, T> {
        MatMut::from_column_major_slice_mut(&mut self.data, self.rows, self.columns)
    }

    /// The conjugate transpose, without a copy.
    pub fn t(&self) -> Block<'_, T> {
        self.block().t()
    }
}

impl Matrix {
    /// Copies a view of any layout and float type, refusing entries that are not finite.
    pub fn from_view<T: Float + Sync>(view: ArrayView2<'_, T>) -> Result<Self> {
        let rows = view.nrows();
        let matrix = Self::converted(view, |x| x.to_f64().unwrap_or(f64::NAN));
        match matrix.data.iter().position(|x| !x.is_finite()) {
            Some(at) => Err(Error::NotFinite { row: at % rows, column: at / rows }),
            None => Ok(matrix),
        }
    }

    /// This matrix less `shift` times the identity.
    pub fn shifted(&self, shift: f64) -> Self {
        let mut shifted = self.clone();
        (0..self.rows).for_each(|i| shifted[(i, i)] -= shift);
        shifted
    }

    pub fn trace(&self) -> f64 {
        (0..self.rows).map(|i| self[(i, i)]).sum()
    }
}

impl<T> Index<(usize, usize)> for Dense<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, (i, j): (usize, usize)) -> &T {
        &self.data[j * self.rows + i]
    }
}

impl<T> IndexMut<(usize, usize)> for Dense<T> {
    #[inline(always)]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut T {
        &mut self.data[j * self.rows + i]
    }
}

/// How many columns of length `n` make one thread's task in a pass over a matrix.
pub fn columns_a_task(n: usize) -> usize {
    (1 << 17) / n.max(1) + 1
}

/// A borrowed operand of a product: part of a column-major buffer, or its conjugate transpose.
#[derive(Debug, Clone, Copy)]
pub struct Block<'a, T = f64>(pub(super) MatRef<'a, T>, pub(super) Conj);

impl<'a, T: Field> Block<'a, T> {
    pub fn new(data: &'a [T], rows: usize, columns: usize, stride: usize) -> Self {
        Self(MatRef::from_column_major_slice_with_stride(data, rows, columns, stride), Conj::No)
    }

    pub fn shape(self) -> (usize, usize) {
        self.0.shape()
    }

    /// The entry at a row and a column.
    #[inline(always)]
    pub fn at(self, i: usize, j: usize) -> T {
        if self.1 == Conj::Yes { self.0[(i, j)].conjugated() } else { self.0[(i, j)] }
    }

    pub fn t(self) -> Self {
        Self(self.0.transpose(), self.1.compose(Conj::Yes))
    }

    /// The transpose, with no conjugate.
    pub fn transposed(self) -> Self {
        Self(self.0.transpose(), self.1)
    }

    pub fn rows(self, range: Range<usize>) -> Self {
        Self(self.0.subrows(range.start, range.len()), self.1)
    }

    pub fn columns(self, range: Range<usize>) -> Self {
        Self(self.0.subcols(range.start, range.len()), self.1)
    }
}

/// A thin singular value decomposition, `left·diag(values)·rightᵀ`, with descending values.
#[derive(Debug)]
pub struct Svd {
    pub left: Matrix,
    pub values: Vec<f64>,
    pub right: Matrix,
}
