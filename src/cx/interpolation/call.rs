//! The two calls for an interpolative decomposition.

use ndarray::{AsArray, Ix2};

use super::entries::{Entries, Line};
use super::result::{CappedSize, Interpolation};
use super::scalar::{Given, Scalar};
#[cfg(doc)]
use crate::error::Error;
use crate::error::Result;
use crate::select::Options;

/// The interpolative decomposition `A ≈ A[:, indices]·X` of a real or complex matrix, computed in its own type.
///
/// No entry of X is above 2 in size, unless constraints force it, so one decomposition can be nested in another.
/// The error is measured, and meets a tolerance. The columns are about as few as QR with column pivoting needs.
/// For the least error from a given number of real columns, or a certificate, call [`Cx::decompose`](crate::cx::Cx::decompose).
///
/// `size` is a count, a [tolerance](crate::cx::Size::Tolerance) on the relative error, or
/// [a tolerance with a largest count](crate::cx::Size::at_most). A tolerance may be as low as 50 times the
/// type's rounding unit. A zero or empty matrix gives no columns but the required ones, whatever the size.
/// To select rows, pass the transpose.
///
/// # Complexity
/// O(d·m·k) time for k columns of a d × m matrix, nearly all in three or four matrix products. Memory is O((d + m)·k).
/// The matrix is copied only if it is small, not contiguous, extreme in scale, or of high rank.
///
/// # Errors
/// [`Error::NotFinite`] for a NaN or an infinity, [`Error::Count`] for a count above the allowed columns or below
/// the required ones, [`Error::Parameter`] unless the tolerance is between 0 and 1, and
/// [`Error::ToleranceOutOfReach`]. The options can give [`Error::Index`], [`Error::Conflict`], [`Error::Quota`],
/// [`Error::MemoryLimit`] and [`Error::Cancelled`].
///
/// ```
/// use spectral_subset::cx::{Size, interpolate};
/// use spectral_subset::{Options, ndarray::{Array2, Axis}};
///
/// let a = Array2::from_shape_fn((200, 300), |(i, j)| 1.0 / (100 + i + j) as f32);
/// let found = interpolate(&a, Size::Tolerance(1e-5).at_most(20), &Options::new())?;
/// assert!(found.indices().len() <= 6 && found.x().iter().all(|x| x.abs() <= 2.0));
/// let rebuilt = a.select(Axis(1), found.indices()).dot(&found.x());
/// assert!((rebuilt[(7, 9)] - a[(7, 9)]).abs() < 1e-6);
/// # Ok::<(), spectral_subset::Error>(())
/// ```
pub fn interpolate<'a, T: Scalar>(
    matrix: impl AsArray<'a, T, Ix2>,
    size: impl Into<CappedSize>,
    options: &Options<'_>,
) -> Result<Interpolation<T>> {
    T::interpolated(Given::Stored(matrix.into()), size.into(), options)
}

/// [`interpolate`] for a matrix of this many rows and columns that is never formed. `entry(i, j)` gives one
/// entry, and must give the same each time.
///
/// The method is adaptive cross approximation. **The error is an estimate**, from random rows and columns that the
/// search never used. No method that skips entries can see a fault that is confined to a few of them. So a stray
/// entry, or a small patch unlike the rows and columns around it, can be missed altogether, and so can a NaN.
/// Rows and columns that are nearly zero wherever they were read get a closer look, which finds blocks on a diagonal.
/// The estimate is at its best on a smooth kernel. Where singular values fall slowly, a count or a largest count leaves a
/// larger error than `interpolate` does, and on a matrix that is like noise it can be above 1.
///
/// # Complexity
/// For k columns of a d × m matrix, about 1.5·k + 20 rows and as many columns are read. That takes O((d + m)·k²)
/// time and O((d + m)·k) memory.
///
/// # Errors
/// Those of [`interpolate`].
///
/// ```
/// use spectral_subset::cx::{Size, interpolate_entries};
/// use spectral_subset::{Options, num_complex::Complex64};
///
/// let wave = |i: usize, j: usize| Complex64::cis((i * j) as f64 * 1e-7);
/// let found = interpolate_entries((5000, 5000), wave, Size::Tolerance(1e-9), &Options::new())?;
/// assert!(found.indices().len() < 12 && found.is_estimated());
/// # Ok::<(), spectral_subset::Error>(())
/// ```
pub fn interpolate_entries<T: Scalar>(
    shape: (usize, usize),
    entry: impl Fn(usize, usize) -> T + Sync,
    size: impl Into<CappedSize>,
    options: &Options<'_>,
) -> Result<Interpolation<T>> {
    // These loops are compiled with the caller's function inside them.
    let fill = |line: Line, first: usize, out: &mut [T]| match line {
        Line::Row(i) => out.iter_mut().enumerate().for_each(|(k, x)| *x = entry(i, first + k)),
        Line::Column(j) => out.iter_mut().enumerate().for_each(|(k, x)| *x = entry(first + k, j)),
    };
    T::interpolated(Given::Entries(Entries { shape, fill: &fill }), size.into(), options)
}
