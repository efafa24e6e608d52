//! The two decompositions.

use ndarray::{Array2, ArrayView2};

use crate::select::Selection;

/// Selected columns and their error, without the factors.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Subset {
    pub(super) columns: Selection,
    pub(super) rank: usize,
    pub(super) relative_error: f64,
    pub(super) basis_error: f64,
}

impl Subset {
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

    /// As for [`CxDecomposition::error_bound`].
    pub fn error_bound(&self) -> f64 {
        bound(self.basis_error, &self.columns)
    }

    pub(super) fn with_factors<C>(self, c: C, x: Array2<f64>) -> CxDecomposition<C> {
        let Self { columns, rank, relative_error, basis_error } = self;
        CxDecomposition { columns, rank, c, x, relative_error, basis_error }
    }
}

/// Y ≈ C·X, where C holds columns of another matrix.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Explanation {
    pub(super) indices: Vec<usize>,
    pub(super) coefficients: Array2<f64>,
    pub(super) relative_error: f64,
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
}

impl<C> CxDecomposition<C> {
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
        Subset { columns: self.columns.clone(), rank, relative_error, basis_error }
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

    /// ‖A − Aₖ‖_F / ‖A‖_F, where Aₖ = A·Vₖ·Vₖᵀ for the basis that was used. With an exact SVD that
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
