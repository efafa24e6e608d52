//! The two decompositions.

use ndarray::{Array2, ArrayView2};

use crate::select::Selection;

/// The error of each prefix of a ranked selection. The stored forms have no place for it, so it takes no part
/// in comparisons, and a result equals its stored copy.
#[derive(Debug, Clone, Default)]
pub(super) struct PrefixErrors(Vec<f64>);

impl PrefixErrors {
    /// From what each column takes off the squared error, the norm of the target, and the last relative error.
    /// Summing from the end keeps a small error accurate.
    pub(super) fn new(mut gains: Vec<f64>, norm: f64, last: f64) -> Self {
        let mut later = 0.0_f64;
        for slot in gains.iter_mut().rev() {
            // error² = last² + (the gains of the later columns)/norm².
            let error = if later == 0.0 { last } else { last.hypot(later.sqrt() / norm) };
            later += std::mem::replace(slot, error);
        }
        Self(gains)
    }
}

impl PartialEq for PrefixErrors {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// Selected columns and their error, without the factors.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Subset {
    pub(super) columns: Selection,
    pub(super) rank: usize,
    pub(super) relative_error: f64,
    pub(super) basis_error: f64,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) errors: PrefixErrors,
}

impl Subset {
    /// The indices of the columns. They ascend unless they are [ranked](super::Cx::ranked).
    pub fn indices(&self) -> &[usize] {
        self.columns.indices()
    }

    /// The columns, with the certificate for the basis Vₖ.
    pub fn columns(&self) -> &Selection {
        &self.columns
    }

    /// The number k of singular vectors in the basis.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// ‖A − CC⁺A‖_F / ‖A‖_F.
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }

    /// The relative error of each prefix of a [ranked](super::Cx::ranked) selection: entry i is that of the
    /// first i + 1 columns, and the last is [`relative_error`](Self::relative_error). With
    /// [noise](super::Cx::noise) each is the expected error.
    ///
    /// It is empty if the selection is not ranked. Serde does not store it, and `==` ignores it.
    ///
    /// ```
    /// use spectral_subset::{Options, cx::Cx, ndarray::array};
    ///
    /// let found = Cx::default().ranked(true).subset(&array![[3.0, 0.0], [0.0, 4.0]], 2, &Options::new())?;
    /// assert!((found.errors()[0] - 0.6).abs() < 1e-12 && found.errors()[1] == 0.0);
    /// # Ok::<(), spectral_subset::Error>(())
    /// ```
    pub fn errors(&self) -> &[f64] {
        &self.errors.0
    }

    /// As for [`CxDecomposition::error_bound`].
    pub fn error_bound(&self) -> f64 {
        bound(self.basis_error, &self.columns)
    }

    pub(super) fn with_factors<C>(self, c: C, x: Array2<f64>) -> CxDecomposition<C> {
        let Self { columns, rank, relative_error, basis_error, errors } = self;
        CxDecomposition { columns, rank, c, x, relative_error, basis_error, errors }
    }
}

/// Y ≈ C·X, where C holds columns of another matrix.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Explanation {
    pub(super) indices: Vec<usize>,
    pub(super) coefficients: Array2<f64>,
    pub(super) relative_error: f64,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) errors: PrefixErrors,
}

impl Explanation {
    /// The columns. They ascend unless they are [ranked](super::Cx::ranked).
    pub fn indices(&self) -> &[usize] {
        &self.indices
    }

    /// A least-squares solution of C·X = Y, with a row for each of those columns.
    pub fn coefficients(&self) -> ArrayView2<'_, f64> {
        self.coefficients.view()
    }

    /// As for [`Subset::errors`].
    pub fn errors(&self) -> &[f64] {
        &self.errors.0
    }

    /// ‖Y − C·X‖_F / ‖Y‖_F, measured on the coefficients returned.
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }
}

/// A ≈ C·X, where C holds columns of A. The parameter is the type of C, which is sparse if A was.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct CxDecomposition<C = Array2<f64>> {
    pub(super) columns: Selection,
    pub(super) rank: usize,
    pub(super) c: C,
    pub(super) x: Array2<f64>,
    pub(super) relative_error: f64,
    pub(super) basis_error: f64,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) errors: PrefixErrors,
}

impl<C> CxDecomposition<C> {
    /// The indices of the columns, in the order that they have in C.
    pub fn indices(&self) -> &[usize] {
        self.columns.indices()
    }

    /// The columns, with the certificate for the basis Vₖ.
    pub fn columns(&self) -> &Selection {
        &self.columns
    }

    /// The number k of singular vectors in the basis.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// All but the factors.
    pub fn subset(&self) -> Subset {
        let Self { rank, relative_error, basis_error, .. } = *self;
        Subset {
            columns: self.columns.clone(),
            rank,
            relative_error,
            basis_error,
            errors: self.errors.clone(),
        }
    }

    /// The columns, C and X, without a copy.
    pub fn into_parts(self) -> (Selection, C, Array2<f64>) {
        (self.columns, self.c, self.x)
    }

    /// A least-squares solution of C·X = A.
    pub fn x(&self) -> ArrayView2<'_, f64> {
        self.x.view()
    }

    /// ‖A − C·X‖_F / ‖A‖_F, measured on the factors returned.
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }

    /// As for [`Subset::errors`].
    pub fn errors(&self) -> &[f64] {
        &self.errors.0
    }

    /// ‖A − Aₖ‖_F / ‖A‖_F, for an Aₖ whose rows lie in the basis that was used. With an exact SVD that
    /// is the best error of rank k. With [noise](super::Cx::noise) it includes that of k readings.
    pub fn basis_error(&self) -> f64 {
        self.basis_error
    }

    /// The bound on [`relative_error`](Self::relative_error) from ‖A − CC⁺A‖² ≤ ‖A − Aₖ‖²/λ_min.
    /// It holds up to rounding at the level of ε·‖A‖, and is infinite if λ_min is 0.
    pub fn error_bound(&self) -> f64 {
        bound(self.basis_error, &self.columns)
    }
}

fn bound(basis_error: f64, selection: &Selection) -> f64 {
    let kappa = selection.certificate().kappa();
    if kappa.is_finite() { basis_error * kappa.sqrt() } else { kappa }
}

/// A ≈ C·U·R, where C holds columns of A and R holds rows.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct CurDecomposition<C = Array2<f64>> {
    pub(super) columns: Selection,
    pub(super) rows: Selection,
    pub(super) rank: usize,
    pub(super) c: C,
    pub(super) u: Array2<f64>,
    pub(super) r: C,
    pub(super) relative_error: f64,
    pub(super) column_basis_error: f64,
    pub(super) row_basis_error: f64,
}

impl<C> CurDecomposition<C> {
    /// The indices of the columns, in the order that they have in C. For those of the rows, see
    /// [`rows`](Self::rows).
    pub fn indices(&self) -> &[usize] {
        self.columns.indices()
    }

    /// The columns, with their certificate.
    pub fn columns(&self) -> &Selection {
        &self.columns
    }

    /// The rows, with their certificate.
    pub fn rows(&self) -> &Selection {
        &self.rows
    }

    /// The number k of singular vectors in each basis. Constraints can leave that of the columns
    /// with fewer than that of the rows, and this is then the smaller number.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// C, U and R, without a copy.
    pub fn into_factors(self) -> (C, Array2<f64>, C) {
        (self.c, self.u, self.r)
    }

    /// The middle factor C⁺·A·R⁺.
    pub fn u(&self) -> ArrayView2<'_, f64> {
        self.u.view()
    }

    /// ‖A − C·U·R‖_F / ‖A‖_F, measured on the factors returned.
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }

    /// The root of the sum of the squared [CX bounds](CxDecomposition::error_bound) of the columns
    /// and the rows. It bounds [`relative_error`](Self::relative_error) in exact arithmetic. When C
    /// and R are ill-conditioned, rounding in the product can keep the error near 10⁻⁸.
    pub fn error_bound(&self) -> f64 {
        bound(self.column_basis_error, &self.columns).hypot(bound(self.row_basis_error, &self.rows))
    }
}

impl CxDecomposition {
    /// The selected columns of A, unchanged.
    pub fn c(&self) -> ArrayView2<'_, f64> {
        self.c.view()
    }
}

impl CurDecomposition {
    /// The selected columns of A, unchanged.
    pub fn c(&self) -> ArrayView2<'_, f64> {
        self.c.view()
    }

    /// The selected rows of A, unchanged.
    pub fn r(&self) -> ArrayView2<'_, f64> {
        self.r.view()
    }
}
