//! Column and row selection from any real matrix, and the CX and CUR decompositions.
//!
//! Columns are selected from Vₖᵀ, the top k right singular vectors of the data. For any such subset
//! C, ‖A − CC⁺A‖² ≤ ‖A − Aₖ‖²/λ_min, in the Frobenius and in the spectral norm.
//!
//! ```
//! use spectral_subset::{Options, cx::Cx, ndarray::Array2};
//!
//! let a = Array2::from_shape_fn((30, 200), |(i, j)| 1.0 / (1 + i + j) as f64);
//! let cx = Cx::default().rank(4).decompose(&a, 8, &Options::new())?;
//! assert_eq!(cx.c().dim(), (30, 8));
//! assert!(cx.relative_error() < 1e-5 && cx.relative_error() <= cx.error_bound());
//! # Ok::<(), spectral_subset::Error>(())
//! ```

mod data;
mod forward;
mod refine;
mod results;
mod span;
mod swaps;

use ndarray::{ArrayView2, AsArray, Ix2};
use num_traits::Float;

use data::Data;
pub use results::{CurDecomposition, CxDecomposition};
use span::Span;

use crate::basis::DenseBasis;
use crate::error::{Error, Result};
use crate::linalg::{Matrix, product};
use crate::select::{Budget, ColumnSelector, Effort, Fast, Options, Selection, run};

/// Selects columns or rows of a data matrix. The default is `Cx::with_effort(Effort::Standard)`.
///
/// Small matrices get an exact SVD. Large ones get a seeded, truncated one, in O(d·m·ℓ) time for a
/// d × m matrix, and need little memory beyond one copy of the matrix in `f64`.
///
/// # Errors
/// Every method fails with [`Error::Shape`] or [`Error::NotFinite`] for an empty or invalid matrix,
/// [`Error::Rank`] if the rank is 0 or above the numerical rank, [`Error::Count`] unless the count
/// is from the rank to the number of columns, and as [`ColumnSelector::select_with`] does for the
/// options.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cx<S = Fast> {
    selector: S,
    rank: Option<usize>,
    refinement: Effort,
    seed: u64,
    /// The selector is the fast one with this effort, and its results at lower efforts also count.
    lesser_efforts: Option<Effort>,
}

impl Default for Cx {
    fn default() -> Self {
        Self::with_effort(Effort::default())
    }
}

impl Cx {
    /// The fast selector followed by [refinement](Self::refine), both with this effort. More effort
    /// never gives a larger error, or, where the error is at rounding level, a smaller λ_min.
    pub fn with_effort(effort: Effort) -> Self {
        Self { lesser_efforts: Some(effort), ..Self::new(Fast::new(effort)).refine(effort) }
    }
}

/// A selection with what it was made from.
struct Chosen {
    data: Data,
    selection: Selection,
    rank: usize,
}

impl<S: ColumnSelector> Cx<S> {
    /// Takes the picks of `selector` as they are.
    pub fn new(selector: S) -> Self {
        Self { selector, rank: None, refinement: Effort::Quick, seed: 0, lesser_efforts: None }
    }

    /// Sets the number k of singular vectors. Without it the basis spans the whole row space if the
    /// count is at least the numerical rank, and otherwise k is half the count, rounded up.
    #[must_use]
    pub fn rank(mut self, rank: usize) -> Self {
        self.rank = Some(rank);
        self
    }

    /// Sets the effort spent on lowering the error while λ_min stays above the selector's bound.
    ///
    /// [`Quick`](Effort::Quick) does nothing. [`Standard`](Effort::Standard) is no worse than QR
    /// with column pivoting, and [`Best`](Effort::Best) no worse than greedy selection on the
    /// residual, whenever those subsets meet the bound. Where they do not, the bound is kept and the
    /// error can be larger than theirs. A smaller rank loosens the bound.
    #[must_use]
    pub fn refine(mut self, effort: Effort) -> Self {
        self.refinement = effort;
        self
    }

    /// Sets the seed of the truncated SVD. The default is 0.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Selects `count` distinct columns.
    ///
    /// # Errors
    /// See [`Cx`].
    pub fn select_columns<'a, T: Float + Sync + 'a>(
        &self,
        matrix: impl AsArray<'a, T, Ix2>,
        count: usize,
        options: &Options<'_>,
    ) -> Result<Selection> {
        Ok(self.choose(matrix.into(), count, self.rank, count, options)?.selection)
    }

    /// Selects `count` distinct rows. Constraints refer to rows.
    ///
    /// # Errors
    /// See [`Cx`]. Messages speak of the transpose.
    pub fn select_rows<'a, T: Float + Sync + 'a>(
        &self,
        matrix: impl AsArray<'a, T, Ix2>,
        count: usize,
        options: &Options<'_>,
    ) -> Result<Selection> {
        self.select_columns(matrix.into().reversed_axes(), count, options)
    }

    /// Selects `count` columns C and solves for X in A ≈ C·X.
    ///
    /// # Errors
    /// See [`Cx`].
    pub fn decompose<'a, T: Float + Sync + 'a>(
        &self,
        matrix: impl AsArray<'a, T, Ix2>,
        count: usize,
        options: &Options<'_>,
    ) -> Result<CxDecomposition> {
        let matrix = matrix.into();
        let Chosen { data, selection, rank } =
            self.choose(matrix, count, self.rank, count, options)?;
        let c = data.matrix.gather(selection.indices());
        let x = Span::new(c.clone())?.solve(data.matrix.block());
        Ok(CxDecomposition {
            relative_error: finite(data.relative_error(c.block(), x.block()))?,
            c: columns_of(matrix, &selection),
            x: x.into_array(),
            columns: selection,
            rank,
            basis_error: data.basis_error(rank),
        })
    }

    /// Selects `columns` columns C and `rows` rows R, and solves for U in A ≈ C·U·R. Constraints
    /// refer to columns, and the default rank follows the smaller count.
    ///
    /// # Errors
    /// See [`Cx`].
    pub fn cur<'a, T: Float + Sync + 'a>(
        &self,
        matrix: impl AsArray<'a, T, Ix2>,
        columns: usize,
        rows: usize,
        options: &Options<'_>,
    ) -> Result<CurDecomposition> {
        let (matrix, smaller) = (matrix.into(), columns.min(rows));
        let Chosen { data, selection: rows, rank } =
            self.choose(matrix.t(), rows, self.rank, smaller, &options.unconstrained())?;
        let r = data.matrix.gather(rows.indices());
        let row_basis_error = data.basis_error(rank);
        drop(data);
        let Chosen { data, selection: columns, .. } =
            self.choose(matrix, columns, Some(rank), smaller, options)?;
        let c = data.matrix.gather(columns.indices());

        // U grows as the inverse of the weakest direction kept, and the rounding of C·U·R with it.
        // So try a coarse cutoff as well as a fine one, and keep what measures best.
        let mut best = (f64::INFINITY, Matrix::default());
        for cutoff in [1e-14, 1e-9] {
            let x = Span::truncated(c.clone(), cutoff)?.solve(data.matrix.block());
            let u = Span::truncated(r.clone(), cutoff)?.solve(x.t()).transposed();
            let error = data.relative_error(product(c.block(), u.block()).block(), r.t());
            if error < best.0 {
                best = (error, u);
            }
        }
        let (error, mut u) = best;
        u.scale_columns(|_| data.scale);
        u.data().iter().try_for_each(|&x| finite(x).map(drop))?;
        Ok(CurDecomposition {
            relative_error: finite(error)?,
            c: columns_of(matrix, &columns),
            u: u.into_array(),
            r: columns_of(matrix.t(), &rows).reversed_axes(),
            columns,
            rows,
            rank,
            column_basis_error: data.basis_error(rank),
            row_basis_error,
        })
    }

    /// Without a `rank`, the default for a count of `smallest` is used.
    fn choose<T: Float + Sync>(
        &self,
        matrix: ArrayView2<'_, T>,
        count: usize,
        rank: Option<usize>,
        smallest: usize,
        options: &Options<'_>,
    ) -> Result<Chosen> {
        if !matrix.is_empty() && (smallest == 0 || count > matrix.ncols()) {
            let count = if smallest == 0 { 0 } else { count };
            return Err(Error::Count {
                count,
                min: rank.unwrap_or(1).max(1),
                max: matrix.ncols(),
                terms: crate::error::Terms::Matrix,
            });
        }
        let wanted = count.max(rank.unwrap_or(0).min(matrix.ncols()));
        let data = Data::new(matrix, wanted, self.seed, options.limit)?;
        let numerical = data.values.len();
        let rank = rank.unwrap_or(if numerical <= smallest {
            numerical.max(1)
        } else {
            smallest.div_ceil(2)
        });
        if rank == 0 || rank > numerical {
            return Err(Error::Rank { requested: rank, numerical });
        }
        let basis = DenseBasis::trusted(data.basis(rank));
        let plain = run(&self.selector, &basis, Budget::Count(count), options)?;
        let lesser = [Effort::Quick, Effort::Standard]
            .into_iter()
            .filter(|&e| Some(e) < self.lesser_efforts);
        let others = lesser.map(|e| run(&Fast::new(e), &basis, Budget::Count(count), options));
        let selection = refine::refine(&data, &basis, plain, others, self.refinement, options)?;
        Ok(Chosen { data, selection, rank })
    }
}

fn finite(x: f64) -> Result<f64> {
    x.is_finite().then_some(x).ok_or(Error::Numerical { what: "the least-squares solve" })
}

fn columns_of<T: Float>(matrix: ArrayView2<'_, T>, selection: &Selection) -> ndarray::Array2<f64> {
    let indices = selection.indices();
    let entry = |i, j: usize| matrix[(i, indices[j])].to_f64().unwrap_or(f64::NAN);
    Matrix::from_fn(matrix.nrows(), indices.len(), entry).into_array()
}
