//! CX and CUR of sparse matrices, which are never made dense.

use num_traits::Float;
use sprs::{CsMat, CsMatViewI, SpIndex};

use super::arguments::Transpose;
use super::input::{Input, Load, Loading, Rows, check_shape, scale_for};
use super::scaling::{Mean, Scale, Scaling, rescale};
use super::source::{Outline, STRIP, Source, misfit_by_strips};
use crate::cx::search::fit::Wanted;
use crate::cx::{CurDecomposition, Cx, CxDecomposition, Size};
use crate::error::{Error, Result};
use crate::linalg::parallel;
use crate::linalg::simd::{axpy, dot, squared_norm, vectorised};
use crate::linalg::{Block, Matrix, outer_gram, product};
use crate::select::{ColumnSelector, Options, Selection};

/// The most multiply-adds for AᵀA. Past that, as with a few dense rows, greedy selection works on
/// the singular vectors instead.
const MOST_OVERLAPS: f64 = 4e9;

/// The multiply-adds of a dense product that take as long as one of AᵀA. More makes AAᵀ the choice sooner.
const SCATTERED: f64 = 30.0;

/// A misfit that is found as a difference is trusted down to this share of the terms.
const CANCELLATION: f64 = 1e-9;

/// In compressed columns.
struct Sparse(CsMat<f64>);

/// Entries as (column, row, value).
type Triples = Vec<(usize, usize, f64)>;

fn triples<T: Float, I: SpIndex, P: SpIndex>(
    matrix: &CsMatViewI<'_, T, I, P>,
) -> impl Iterator<Item = (usize, usize, f64)> {
    matrix.iter().map(|(value, (row, column))| {
        (column.index(), row.index(), value.to_f64().unwrap_or(f64::NAN))
    })
}

/// Distinct entries in compressed columns. Nothing is allocated for each row.
fn compressed(shape: (usize, usize), mut triples: Triples) -> CsMat<f64> {
    triples.sort_unstable_by_key(|&(column, row, _)| (column, row));
    let starts = (0..=shape.1).map(|j| triples.partition_point(|entry| entry.0 < j)).collect();
    let (rows, values) = triples.iter().map(|entry| (entry.1, entry.2)).unzip();
    CsMat::new_csc(shape, starts, rows, values)
}

/// The entries without the `forbidden` columns that hold one that is not finite.
fn finite_triples<T: Float, I: SpIndex, P: SpIndex>(
    matrix: &CsMatViewI<'_, T, I, P>,
    forbidden: &[usize],
) -> Result<Triples> {
    let mut masked = std::collections::BTreeSet::new();
    for (column, row, _) in triples(matrix).filter(|entry| !entry.2.is_finite()) {
        forbidden.binary_search(&column).map_err(|_| Error::NotFinite { row, column })?;
        masked.insert(column);
    }
    let mut all = Vec::with_capacity(matrix.nnz());
    all.extend(triples(matrix).filter(|entry| !masked.contains(&entry.0)));
    Ok(all)
}

impl<T: Float, I: SpIndex, P: SpIndex> Load for CsMatViewI<'_, T, I, P> {
    fn outline(&self) -> Outline {
        Outline { rows: self.rows(), columns: self.cols(), entries: Some(self.nnz()) }
    }

    fn load(&self, loading: Loading<'_>) -> Result<Input> {
        let mut all = finite_triples(self, loading.forbidden)?;
        let mut rows = self.rows();
        if loading.rows == Rows::Squeezed && all.len() < rows {
            let mut used: Vec<usize> = all.iter().map(|entry| entry.1).collect();
            used.sort_unstable();
            used.dedup();
            all.iter_mut().for_each(|entry| entry.1 = used.partition_point(|&row| row < entry.1));
            rows = used.len().max(1);
        }
        Ok(input_of::<T>(compressed((rows, self.cols()), all), self.rows()))
    }
}

impl<T: Float, I: SpIndex, P: SpIndex> Transpose for CsMatViewI<'_, T, I, P> {
    fn rows_as_columns(&self) -> Box<dyn Load + '_> {
        Box::new(self.transpose_view())
    }
}

/// The transpose of what [`Load::load`] gives. The `forbidden` columns and any error are those of `matrix`.
fn load_transposed<T: Float, I: SpIndex, P: SpIndex>(
    matrix: &CsMatViewI<'_, T, I, P>,
    forbidden: &[usize],
) -> Result<Input> {
    let mut all = finite_triples(matrix, forbidden)?;
    all.iter_mut().for_each(|entry| *entry = (entry.1, entry.0, entry.2));
    Ok(input_of::<T>(compressed((matrix.cols(), matrix.rows()), all), matrix.cols()))
}

/// The caller's matrix had so many `rows`, and entries of type `T`.
fn input_of<T: Float>(mut matrix: CsMat<f64>, rows: usize) -> Input {
    let scale = scale_for(matrix.data());
    matrix.scale(scale);
    Input::new::<T>(Box::new(Sparse(matrix)), scale, rows)
}

/// The entries of one column, or of one row in compressed rows.
fn entries(matrix: &CsMat<f64>, outer: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
    let range = matrix.indptr().outer_inds_sz(outer);
    matrix.indices()[range.clone()].iter().copied().zip(matrix.data()[range].iter().copied())
}

/// Some of the caller's columns, in compressed columns.
fn columns_of<T: Float, I: SpIndex, P: SpIndex>(
    matrix: &CsMatViewI<'_, T, I, P>,
    columns: &[usize],
) -> CsMat<f64> {
    let places: std::collections::HashMap<usize, usize> =
        columns.iter().copied().zip(0..).collect();
    let kept = triples(matrix)
        .filter_map(|(column, row, value)| Some((*places.get(&column)?, row, value)));
    compressed((matrix.rows(), columns.len()), kept.collect())
}

impl Sparse {
    /// The multiply-adds of AᵀA.
    fn gram_work(&self) -> f64 {
        let mut counts = vec![0.0; self.0.rows()];
        self.0.indices().iter().for_each(|&i| counts[i] += 1.0);
        squared_norm(&counts)
    }
}

impl Source for Sparse {
    fn outline(&self) -> Outline {
        self.0.view().outline()
    }

    fn entries(&self) -> f64 {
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

    fn times(&self, x: Block<'_>) -> Matrix {
        let mut out = Matrix::zeros(self.0.rows(), x.shape().1);
        parallel::for_each(out.data_mut().chunks_mut(self.0.rows()).enumerate(), |(k, out)| {
            for j in 0..self.0.cols() {
                let factor = x.at(j, k);
                entries(&self.0, j).for_each(|(i, value)| out[i] += factor * value);
            }
        });
        out
    }

    fn project(&self, x: &Matrix) -> Matrix {
        let by_row = x.transposed();
        let mut out = Matrix::zeros(x.columns(), self.0.cols());
        let columns = out.data_mut().chunks_mut(x.columns().max(1)).enumerate();
        parallel::map_in_runs(columns, 8 * STRIP, |(j, out)| {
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

    fn has_cheap_energies(&self) -> bool {
        self.gram_work() <= MOST_OVERLAPS
    }

    fn energies(&self) -> Option<Vec<f64>> {
        let by_gram = (self.0.rows() as f64).powi(2) * self.0.cols() as f64;
        if self.outline().uses_gram() && by_gram < SCATTERED * self.gram_work() {
            return None;
        }
        let rows = self.0.to_csr();
        let energy = |overlaps: &mut Vec<f64>, j: usize| {
            let terms = || {
                entries(&self.0, j)
                    .flat_map(|(i, a)| entries(&rows, i).map(move |(k, b)| (k, a * b)))
            };
            terms().for_each(|(k, term)| overlaps[k] += term);
            terms().map(|(k, _)| std::mem::take(&mut overlaps[k]).powi(2)).sum()
        };
        let mut energies = vec![0.0; self.0.cols()];
        let parts = energies.chunks_mut(8 * STRIP).zip(parallel::ranges(self.0.cols(), 8 * STRIP));
        parallel::for_each_with(
            parts,
            || vec![0.0; self.0.cols()],
            |overlaps, (part, columns)| {
                part.iter_mut().zip(columns).for_each(|(slot, j)| *slot = energy(overlaps, j));
            },
        );
        Some(energies)
    }

    fn outside(&self, basis: &Matrix) -> f64 {
        self.misfit(basis, &self.project(basis))
    }

    /// ‖A‖² − 2·⟨leftᵀA, right⟩ + ‖left·right‖² costs only the nonzeros, unless it cancels.
    fn misfit(&self, left: &Matrix, right: &Matrix) -> f64 {
        let own = squared_norm(self.0.data());
        let gram = outer_gram(left.t());
        let misfit = own - 2.0 * dot(self.project(left).data(), right.data())
            + dot(product(gram.block(), right.block()).data(), right.data());
        let sizes =
            right.row_lengths().into_iter().enumerate().map(|(k, length)| length * gram[(k, k)]);
        if misfit > CANCELLATION * own.max(sizes.sum()) {
            misfit
        } else {
            misfit_by_strips(self, left, right)
        }
    }
}

/// Needs the `sprs` feature. The matrix may be CSR or CSC, and its `transpose_view()` gives rows in
/// the place of columns.
///
/// # Errors
/// See [`Cx`].
impl<S: ColumnSelector> Cx<S> {
    /// The columns of [`subset`](Self::subset).
    #[doc(hidden)]
    pub fn select_sparse_columns<T: Float, I: SpIndex, P: SpIndex>(
        &self,
        matrix: CsMatViewI<'_, T, I, P>,
        count: usize,
        options: &Options<'_>,
    ) -> Result<Selection> {
        Ok(self.subset(matrix, count, options)?.columns)
    }

    /// [`decompose`](Self::decompose) of a sparse matrix. C is in compressed columns.
    #[doc(hidden)]
    pub fn decompose_sparse<T: Float, I: SpIndex, P: SpIndex>(
        &self,
        matrix: CsMatViewI<'_, T, I, P>,
        count: usize,
        options: &Options<'_>,
    ) -> Result<CxDecomposition<CsMat<f64>>> {
        self.factored_sparse(matrix, count.into(), options)
    }

    /// [`cur`](Self::cur) of a sparse matrix. C is in compressed columns and R in compressed rows.
    pub fn cur_sparse<T: Float, I: SpIndex, P: SpIndex>(
        &self,
        matrix: CsMatViewI<'_, T, I, P>,
        columns: usize,
        rows: usize,
        options: &Options<'_>,
    ) -> Result<CurDecomposition<CsMat<f64>>> {
        let transpose = || load_transposed(&matrix, &options.forbidden);
        self.request().cur_of(&matrix, &transpose, [columns, rows], options, |columns, rows| {
            (
                columns_of(&matrix, columns),
                columns_of(&matrix.transpose_view(), rows).transpose_into(),
            )
        })
    }

    fn factored_sparse<T: Float, I: SpIndex, P: SpIndex>(
        &self,
        matrix: CsMatViewI<'_, T, I, P>,
        size: Size,
        options: &Options<'_>,
    ) -> Result<CxDecomposition<CsMat<f64>>> {
        let (subset, x) = self.request().run(&matrix, size, Wanted::Factors, options)?;
        let c = columns_of(&matrix, subset.columns().indices());
        Ok(subset.with_factors(c, x))
    }
}

impl Cx {
    /// [`decompose_within`](Self::decompose_within) of a sparse matrix. Needs the `sprs` feature.
    ///
    /// # Errors
    /// Those of `decompose_within`.
    #[doc(hidden)]
    pub fn decompose_sparse_within<T: Float, I: SpIndex, P: SpIndex>(
        &self,
        matrix: CsMatViewI<'_, T, I, P>,
        tolerance: f64,
        options: &Options<'_>,
    ) -> Result<CxDecomposition<CsMat<f64>>> {
        self.factored_sparse(matrix, Size::Tolerance(tolerance), options)
    }
}

/// Divides each column by its standard deviation, without centring it. A constant column becomes zero.
#[doc(hidden)]
pub fn standardise_sparse<T: Float, I: SpIndex, P: SpIndex>(
    matrix: CsMatViewI<'_, T, I, P>,
) -> Result<CsMat<f64>> {
    Ok(scaled_sparse(matrix, Scale::Standard)?.0)
}

/// A copy with its columns on one scale but never centred, and the way back.
#[doc(hidden)]
pub fn scaled_sparse<T: Float, I: SpIndex, P: SpIndex>(
    matrix: CsMatViewI<'_, T, I, P>,
    scale: Scale,
) -> Result<(CsMat<f64>, Scaling)> {
    check_shape(matrix.outline())?;
    crate::memory::MemoryLimit(1 << 40).admit("the scaled matrix", matrix.cols() as f64)?;
    let (rows, columns) = matrix.shape();
    let mut matrix = compressed((rows, columns), finite_triples(&matrix, &[])?);
    let scaling = Scaling::new((0..columns).map(|j| {
        let range = matrix.indptr().outer_inds_sz(j);
        rescale(&mut matrix.data_mut()[range], rows, scale, Mean::Kept)
    }));
    Ok((matrix, scaling))
}

impl CxDecomposition<CsMat<f64>> {
    /// The selected columns of A, unchanged.
    #[doc(hidden)]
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
