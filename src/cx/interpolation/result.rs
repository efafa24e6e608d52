//! What an interpolative decomposition is asked for, and what it returns.

use ndarray::{Array2, ArrayView2};

use crate::cx::job::Size;

/// A [`Size`] with a largest count, from [`Size::at_most`]. A plain size or a count converts to it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CappedSize {
    pub(super) size: Size,
    pub(super) most: Option<usize>,
}

impl Size {
    /// Lets an [interpolative decomposition](crate::cx::interpolate) stop at this count, even if its tolerance
    /// is not met by then. That is no error: the result's `relative_error()` tells what was reached.
    pub fn at_most(self, count: usize) -> CappedSize {
        CappedSize { size: self, most: Some(count) }
    }
}

impl From<Size> for CappedSize {
    fn from(size: Size) -> Self {
        Self { size, most: None }
    }
}

impl From<usize> for CappedSize {
    fn from(count: usize) -> Self {
        Size::Count(count).into()
    }
}

/// `A ≈ A[:, indices]·X`, where X is the identity on those columns.
///
/// With the `serde` feature it can be stored. Complex entries also need that feature of num-complex.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Interpolation<T> {
    pub(super) indices: Vec<usize>,
    pub(super) x: Array2<T>,
    pub(super) relative_error: f64,
    pub(super) is_estimated: bool,
}

impl<T> Interpolation<T> {
    /// The columns, ascending. They are also called the skeleton.
    pub fn indices(&self) -> &[usize] {
        &self.indices
    }

    /// X, with a row for each of those columns and a column for each of A's. No entry is above 2 in size, unless
    /// it is in the row of a required column, in a forbidden column, or in one that a quota keeps out.
    pub fn x(&self) -> ArrayView2<'_, T> {
        self.x.view()
    }

    /// `‖A − A[:, indices]·X‖/‖A‖` in the Frobenius norm, or 0 for a zero matrix.
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }

    /// Whether that error is an estimate from a few rows and columns. Otherwise it was measured on every entry.
    pub fn is_estimated(&self) -> bool {
        self.is_estimated
    }

    /// The indices and X, without a copy.
    pub fn into_parts(self) -> (Vec<usize>, Array2<T>) {
        (self.indices, self.x)
    }
}
