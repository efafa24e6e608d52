//! CX and CUR of sparse matrices, which are never made dense.

use num_traits::Float;
use rayon::prelude::*;
use sprs::{CsMat, CsMatViewI, SpIndex};

use super::source::{Input, STRIP, Source, check_shape, misfit_by_strips, scale_for};
use super::{CurDecomposition, Cx, CxDecomposition, factors};
use crate::error::{Error, Result};
use crate::linalg::simd::{axpy, dot, squared_norm, vectorised};
use crate::linalg::{Matrix, outer_gram, product};
use crate::memory::MemoryLimit;
use crate::select::{ColumnSelector, Options, Selection};

/// The most multiply-adds for AᵀA. Past that, as with a few dense rows, greedy selection works on
/// the singular vectors instead.
const MOST_OVERLAPS: f64 = 4e9;

/// A misfit that is found as a difference is trusted down to this share of the terms.
const CANCELLATION: f64 = 1e-9;

/// In compressed columns.
struct Sparse(CsMat<f64>);

/// The matrix in compressed columns of `f64`.
fn widened<T: Float, I: SpIndex, P: SpIndex>(
    matrix: CsMatViewI<'_, T, I, P>,
    limit: MemoryLimit,
) -> Result<CsMat<f64>> {
    check_shape(matrix.shape())?;
    limit.admit(
        "the decomposition",
        6.0 * matrix.nnz() as f64 + 2.0 * (matrix.rows() as f64 + matrix.cols() as f64),
    )?;
    let mut entries = sprs::TriMat::with_capacity(matrix.shape(), matrix.nnz());
    for (value, (row, column)) in matrix.iter() {
        let (row, column) = (row.index(), column.index());
        entries.add_triplet(
            row,
            column,
            value.to_f64().filter(|x| x.is_finite()).ok_or(Error::NotFinite { row, column })?,
        );
    }
    Ok(entries.to_csc())
}

fn input<T: Float>(matrix: &CsMat<f64>) -> Input {
    let scale = scale_for(matrix.data());
    Input::new::<T>(Box::new(Sparse(matrix.map(|x| x * scale))), scale)
}

/// The entries of one column, or of one row in compressed rows.
fn entries(matrix: &CsMat<f64>, outer: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
    let range = matrix.indptr().outer_inds_sz(outer);
    matrix.indices()[range.clone()].iter().copied().zip(matrix.data()[range].iter().copied())
}

/// Some columns of a matrix in compressed columns.
fn columns_of(matrix: &CsMat<f64>, columns: &[usize]) -> CsMat<f64> {
    let mut kept = sprs::TriMat::new((matrix.rows(), columns.len()));
    for (place, &j) in columns.iter().enumerate() {
        entries(matrix, j).for_each(|(i, value)| kept.add_triplet(i, place, value));
    }
    kept.to_csc()
}

impl Source for Sparse {
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn words(&self) -> f64 {
        (6 * self.0.nnz() + 3 * (self.0.rows() + self.0.cols())) as f64
    }

    fn as_dense(&self) -> Option<&Matrix> {
        None
    }

    fn gather(&self, columns: &[usize]) -> Matrix {
        let mut out = Matrix::zeros(self.0.rows(), columns.len());
        for (place, &j) in columns.iter().enumerate() {
            entries(&self.0, j).for_each(|(i, value)| out[(i, place)] = value);
        }
        out
    }

    fn times(&self, x: &Matrix) -> Matrix {
        let mut out = Matrix::zeros(self.0.rows(), x.columns());
        out.data_mut().par_chunks_mut(self.0.rows()).enumerate().for_each(|(k, out)| {
            for (j, factor) in x.column(k).iter().enumerate() {
                entries(&self.0, j).for_each(|(i, value)| out[i] += factor * value);
            }
        });
        out
    }

    fn project(&self, x: &Matrix) -> Matrix {
        let (by_row, mut out) = (x.transposed(), Matrix::zeros(x.columns(), self.0.cols()));
        let columns = out.data_mut().par_chunks_mut(x.columns().max(1)).enumerate();
        columns.with_min_len(8 * STRIP).for_each(|(j, out)| {
            vectorised(
                #[inline(always)]
                || entries(&self.0, j).for_each(|(i, value)| axpy(out, value, by_row.column(i))),
            );
        });
        out
    }

    fn lengths(&self) -> Vec<f64> {
        (0..self.0.cols()).map(|j| entries(&self.0, j).map(|(_, x)| x * x).sum()).collect()
    }

    fn has_cheap_reaches(&self) -> bool {
        let mut counts = vec![0.0; self.0.rows()];
        self.0.indices().iter().for_each(|&i| counts[i] += 1.0);
        squared_norm(&counts) <= MOST_OVERLAPS
    }

    fn reaches(&self) -> Option<Vec<f64>> {
        let rows = self.0.to_csr();
        let reach = |overlaps: &mut Vec<f64>, j: usize| {
            let terms = || {
                entries(&self.0, j)
                    .flat_map(|(i, a)| entries(&rows, i).map(move |(k, b)| (k, a * b)))
            };
            terms().for_each(|(k, term)| overlaps[k] += term);
            terms().map(|(k, _)| std::mem::take(&mut overlaps[k]).powi(2)).sum()
        };
        let columns = (0..self.0.cols()).into_par_iter().with_min_len(8 * STRIP);
        Some(columns.map_init(|| vec![0.0; self.0.cols()], reach).collect())
    }

    /// ‖A‖² − 2·⟨leftᵀA, right⟩ + ‖left·right‖² costs only the nonzeros, unless it cancels.
    fn misfit(&self, left: &Matrix, right: &Matrix) -> f64 {
        let (own, gram) = (squared_norm(self.0.data()), outer_gram(left.t()));
        let misfit = own - 2.0 * dot(self.project(left).data(), right.data())
            + dot(product(gram.block(), right.block()).data(), right.data());
        let sizes = right
            .transposed()
            .lengths()
            .into_iter()
            .enumerate()
            .map(|(k, length)| length * gram[(k, k)]);
        if misfit > CANCELLATION * own.max(sizes.sum()) {
            misfit
        } else {
            misfit_by_strips(self, left, right)
        }
    }
}

/// Needs the `sprs` feature. The matrix may be CSR or CSC, and its `transpose_view()` gives rows in
/// the place of columns. Memory follows its nonzeros and the count times the sum of its sides.
///
/// # Errors
/// See [`Cx`].
impl<S: ColumnSelector> Cx<S> {
    /// [`select_columns`](Self::select_columns) of a sparse matrix.
    pub fn select_sparse_columns<T: Float, I: SpIndex, P: SpIndex>(
        &self,
        matrix: CsMatViewI<'_, T, I, P>,
        count: usize,
        options: &Options<'_>,
    ) -> Result<Selection> {
        Ok(self.best(&input::<T>(&widened(matrix, options.limit)?), count, options)?.1.selection)
    }

    /// [`decompose`](Self::decompose) of a sparse matrix. C is in compressed columns.
    ///
    /// ```
    /// use spectral_subset::{Options, cx::Cx};
    ///
    /// let a = sprs::CsMat::new((2, 3), vec![0, 2, 3], vec![0, 2, 1], vec![3.0, 0.1, 2.0]);
    /// let cx = Cx::default().decompose_sparse(a.view(), 2, &Options::new())?;
    /// assert_eq!((cx.columns().indices(), cx.sparse_c().nnz()), (&[0, 1][..], 2));
    /// # Ok::<(), spectral_subset::Error>(())
    /// ```
    pub fn decompose_sparse<T: Float, I: SpIndex, P: SpIndex>(
        &self,
        matrix: CsMatViewI<'_, T, I, P>,
        count: usize,
        options: &Options<'_>,
    ) -> Result<CxDecomposition<CsMat<f64>>> {
        let matrix = widened(matrix, options.limit)?;
        let input = input::<T>(&matrix);
        let (data, chosen) = self.best(&input, count, options)?;
        factors::cx(&data, chosen, options, |columns| columns_of(&matrix, columns))
    }

    /// [`cur`](Self::cur) of a sparse matrix. C is in compressed columns and R in compressed rows.
    pub fn cur_sparse<T: Float, I: SpIndex, P: SpIndex>(
        &self,
        matrix: CsMatViewI<'_, T, I, P>,
        columns: usize,
        rows: usize,
        options: &Options<'_>,
    ) -> Result<CurDecomposition<CsMat<f64>>> {
        let plain = widened(matrix, options.limit)?;
        let transposed = plain.transpose_view().to_csc();
        let load =
            |is_transposed: bool| Ok(input::<T>(if is_transposed { &transposed } else { &plain }));
        self.cur_of(load, [columns, rows], options, |columns, rows| {
            (columns_of(&plain, columns), columns_of(&transposed, rows).transpose_into())
        })
    }
}

impl Cx {
    /// [`decompose_within`](Self::decompose_within) of a sparse matrix. Needs the `sprs` feature.
    ///
    /// # Errors
    /// Those of `decompose_within`.
    pub fn decompose_sparse_within<T: Float, I: SpIndex, P: SpIndex>(
        &self,
        matrix: CsMatViewI<'_, T, I, P>,
        tolerance: f64,
        options: &Options<'_>,
    ) -> Result<CxDecomposition<CsMat<f64>>> {
        let matrix = widened(matrix, options.limit)?;
        let input = input::<T>(&matrix);
        let (data, chosen) = self.choose_within(&input, tolerance, options)?;
        factors::cx(&data, chosen, options, |columns| columns_of(&matrix, columns))
    }
}

/// Divides each column by its standard deviation. Unlike [`standardise`](super::standardise) it does
/// not centre them, which would make the matrix dense. A constant column becomes zero.
///
/// # Errors
/// [`Error::Shape`] or [`Error::NotFinite`] for an empty or invalid matrix.
pub fn standardise_sparse<T: Float, I: SpIndex, P: SpIndex>(
    matrix: CsMatViewI<'_, T, I, P>,
) -> Result<CsMat<f64>> {
    let mut matrix = widened(matrix, MemoryLimit(u64::MAX))?;
    let rows = matrix.rows();
    for j in 0..matrix.cols() {
        let range = matrix.indptr().outer_inds_sz(j);
        super::standardise::rescale(&mut matrix.data_mut()[range], rows, false);
    }
    Ok(matrix)
}

impl CxDecomposition<CsMat<f64>> {
    /// The selected columns of A, unchanged.
    pub fn sparse_c(&self) -> &CsMat<f64> {
        &self.c
    }
}

impl CurDecomposition<CsMat<f64>> {
    /// The selected columns of A, unchanged.
    pub fn sparse_c(&self) -> &CsMat<f64> {
        &self.c
    }

    /// The selected rows of A, unchanged.
    pub fn sparse_r(&self) -> &CsMat<f64> {
        &self.r
    }
}
