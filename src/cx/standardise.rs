//! Puts columns in mixed units on one scale.

use ndarray::{Array2, AsArray, Ix2};
use num_traits::Float;

use super::source::scale_for;
use crate::error::Result;
use crate::linalg::Matrix;
use crate::memory::MemoryLimit;

/// A copy in which each column has mean 0 and standard deviation 1, or is zero if it was constant.
///
/// The error of CX is in the units of the data, so on raw measurements the columns with the largest
/// numbers decide everything.
///
/// # Errors
/// [`Error::NotFinite`](crate::Error::NotFinite), and
/// [`Error::MemoryLimit`](crate::Error::MemoryLimit) for a view that is larger than any memory.
///
/// ```
/// use spectral_subset::{cx::standardise, ndarray::array};
///
/// assert_eq!(standardise(&array![[1.0, 700.0], [3.0, 100.0]])?, array![[-1.0, 1.0], [1.0, -1.0]]);
/// # Ok::<(), spectral_subset::Error>(())
/// ```
pub fn standardise<'a, T: Float + Sync + 'a>(
    matrix: impl AsArray<'a, T, Ix2>,
) -> Result<Array2<f64>> {
    let view = matrix.into();
    MemoryLimit(1 << 40).admit("the standardised matrix", view.len() as f64)?;
    let mut matrix = Matrix::from_view(view)?;
    let rows = matrix.rows();
    matrix.data_mut().chunks_mut(rows.max(1)).for_each(|column| rescale(column, rows, true));
    Ok(matrix.into_array())
}

/// Rescales a column of `rows` entries, of which those not in `values` are zero.
pub(super) fn rescale(values: &mut [f64], rows: usize, centre: bool) {
    let (scale, rows) = (scale_for(values), rows as f64);
    values.iter_mut().for_each(|x| *x *= scale);
    let mean = values.iter().sum::<f64>() / rows;
    let zeros = (rows - values.len() as f64) * mean * mean;
    let deviation =
        ((values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() + zeros) / rows).sqrt();
    let is_constant = deviation <= rows * f64::EPSILON * mean.abs();
    let offset = if centre { mean } else { 0.0 };
    values.iter_mut().for_each(|x| *x = if is_constant { 0.0 } else { (*x - offset) / deviation });
}
