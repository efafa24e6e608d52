//! Column and row selection from any real matrix, and the CX and CUR decompositions.
//!
//! Columns are selected from Vₖᵀ, the top k right singular vectors of the data. For any such subset
//! C, ‖A − CC⁺A‖² ≤ ‖A − Aₖ‖²/λ_min, in the Frobenius and in the spectral norm.
//! [`Cx::design`] and [`Cx::explain`] select by a criterion of experimental design, and for a target.
//! [`interpolate`] and [`interpolate_entries`] give an interpolative decomposition, real or complex.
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
mod design;
mod factors;
mod interpolation;
mod job;
mod landmarks;
mod networks;
mod request;
mod results;
mod search;
mod settings;

use ndarray::{ArrayView2, AsArray, Ix2};
use num_traits::Float;

pub use data::arguments::{DataMatrix, Target};
pub use data::scaled::Scaled;
pub use data::scaling::{Scale, Scaling};
#[doc(hidden)]
pub use data::scaling::{scaled, standardise};
#[cfg(feature = "sprs")]
#[doc(hidden)]
pub use data::sparse::{scaled_sparse, standardise_sparse};
pub use data::table::Table;
pub use design::call::Design;
pub use design::relaxed::Criterion;
use factors::columns_of;
pub use interpolation::call::{interpolate, interpolate_entries};
pub use interpolation::result::{CappedSize, Interpolation};
pub use interpolation::scalar::Scalar;
pub use job::Size;
pub use landmarks::Landmarks;
pub use results::{CurDecomposition, CxDecomposition, Explanation, Subset};
use search::fit::Wanted;
pub use settings::Cx;

#[cfg(doc)]
use crate::error::Error;
use crate::error::Result;
use crate::select::{ColumnSelector, Options, Selection};

impl Cx {
    /// Selects as few columns as it can find whose relative error is at most `tolerance`, and solves
    /// for X. It takes about as long as two calls of [`decompose`](Self::decompose). No floor on
    /// λ_min is kept.
    ///
    /// # Errors
    /// Those of [`Cx`], [`Error::Parameter`] unless the tolerance is between 0 and 1, and
    /// [`Error::ToleranceOutOfReach`].
    ///
    /// ```
    /// use spectral_subset::{Options, cx::Cx, ndarray::Array2};
    ///
    /// let a = Array2::from_shape_fn((30, 200), |(i, j)| 1.0 / (1 + i + j) as f64);
    /// let cx = Cx::default().decompose_within(&a, 1e-3, &Options::new())?;
    /// assert!(cx.relative_error() <= 1e-3 && cx.columns().indices().len() <= 6);
    /// # Ok::<(), spectral_subset::Error>(())
    /// ```
    pub fn decompose_within<'a, T: Float + Sync + 'a>(
        &self,
        matrix: impl AsArray<'a, T, Ix2>,
        tolerance: f64,
        options: &Options<'_>,
    ) -> Result<CxDecomposition> {
        self.factored(matrix.into(), Size::Tolerance(tolerance), options)
    }
}

impl<S: ColumnSelector> Cx<S> {
    /// The columns of [`subset`](Self::subset).
    #[doc(hidden)]
    pub fn select_columns<'a, T: Float + Sync + 'a>(
        &self,
        matrix: impl AsArray<'a, T, Ix2>,
        count: usize,
        options: &Options<'_>,
    ) -> Result<Selection> {
        Ok(self.subset(matrix.into(), count, options)?.columns)
    }

    /// The columns of [`subset`](Self::subset) of the transpose.
    #[doc(hidden)]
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
    /// # Complexity
    /// O(d·m·ℓ) time for ℓ columns of a d × m matrix: about one such product at `Draft`, and five at `Quick`.
    /// `Standard` adds swaps, within a budget. Memory is a copy of the matrix, and O((d + m)·ℓ).
    ///
    /// # Errors
    /// See [`Cx`].
    pub fn decompose<'a, T: Float + Sync + 'a>(
        &self,
        matrix: impl AsArray<'a, T, Ix2>,
        count: usize,
        options: &Options<'_>,
    ) -> Result<CxDecomposition> {
        self.factored(matrix.into(), count.into(), options)
    }

    /// Selects `columns` columns C and `rows` rows R, and solves for U in A ≈ C·U·R. Constraints
    /// refer to columns, and the default rank follows the smaller count. A forbidden column that is not finite
    /// is left out of U and of the error, though R holds its entries as they are.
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
        let matrix = matrix.into();
        let transpose = || data::input::load_transposed(matrix, &options.forbidden);
        self.request().cur_of(&matrix, &transpose, [columns, rows], options, |columns, rows| {
            (columns_of(matrix, columns), columns_of(matrix.t(), rows).reversed_axes())
        })
    }

    fn factored<T: Float + Sync>(
        &self,
        matrix: ArrayView2<'_, T>,
        size: Size,
        options: &Options<'_>,
    ) -> Result<CxDecomposition> {
        let (subset, x) = self.request().run(&matrix, size, Wanted::Factors, options)?;
        let c = columns_of(matrix, subset.columns().indices());
        Ok(subset.with_factors(c, x))
    }
}
