//! Puts columns in mixed units on one scale.

use ndarray::{Array2, AsArray, Ix2};
use num_traits::Float;

use super::input::scale_for;
use crate::error::Result;
use crate::linalg::Matrix;
use crate::memory::MemoryLimit;

/// A copy in which each column has mean 0 and standard deviation 1, or is zero if it was constant.
#[doc(hidden)]
pub fn standardise<'a, T: Float + Sync + 'a>(
    matrix: impl AsArray<'a, T, Ix2>,
) -> Result<Array2<f64>> {
    Ok(scaled(matrix, Scale::Standard)?.0)
}

/// How a [`Table`](crate::cx::Table) puts columns on one scale.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scale {
    /// Mean 0 and standard deviation 1. A constant column becomes zero, and sparse data is not centred,
    /// except where a call on the table says otherwise.
    Standard,
    /// A root mean square of 1, with no centring. That keeps every linear dependence, and a constant column.
    Length,
}

/// What was done to each column: the original is its mean plus its scale times the new one.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Scaling {
    means: Vec<f64>,
    scales: Vec<f64>,
}

impl Scaling {
    /// What was taken off each column. It is 0 where nothing was.
    pub fn means(&self) -> &[f64] {
        &self.means
    }

    /// What each column was then divided by. It is 1 for a column that became zero.
    pub fn scales(&self) -> &[f64] {
        &self.scales
    }

    pub(crate) fn new(columns: impl Iterator<Item = (f64, f64)>) -> Self {
        let (means, scales) = columns.unzip();
        Self { means, scales }
    }
}

/// A copy with its columns on one scale, and the way back.
#[doc(hidden)]
pub fn scaled<'a, T: Float + Sync + 'a>(
    matrix: impl AsArray<'a, T, Ix2>,
    scale: Scale,
) -> Result<(Array2<f64>, Scaling)> {
    let view = matrix.into();
    MemoryLimit(1 << 40).admit("the scaled matrix", view.len().max(view.ncols()) as f64)?;
    let mut matrix = Matrix::from_view(view)?;
    let (rows, columns) = view.dim();
    let scaling = Scaling::new(
        (0..columns).map(|j| rescale(matrix.column_mut(j), rows, scale, Mean::Removed)),
    );
    Ok((matrix.into_array(), scaling))
}

/// What rescaling does with the mean of a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mean {
    Removed,
    /// Zeros stay zeros.
    #[cfg(feature = "sprs")]
    Kept,
}

/// Rescales a column of `rows` entries, of which those not in `values` are zero. Returns its mean and scale.
pub(crate) fn rescale(values: &mut [f64], rows: usize, kind: Scale, centring: Mean) -> (f64, f64) {
    let Spread { mean, deviation } = Spread::of(values, rows, kind);
    let change = match deviation {
        Some(scale) => Change {
            mean: if centring == Mean::Removed { mean } else { 0.0 },
            scale,
            is_erased: false,
        },
        None => Change::erasing(mean),
    };
    values.iter_mut().for_each(|x| *x = change.of(*x));
    (change.mean, change.scale)
}

/// Where a column lies. For [`Scale::Length`] the mean is taken to be 0.
#[derive(Debug, Clone, Copy)]
pub struct Spread {
    pub mean: f64,
    /// It is `None` if it is at rounding level.
    pub deviation: Option<f64>,
}

impl Spread {
    /// That of a column of `rows` finite entries, of which those not in `values` are zero.
    pub fn of(values: &[f64], rows: usize, kind: Scale) -> Self {
        let unit = scale_for(values);
        let rows = rows.max(1) as f64;
        let values = values.iter().map(|x| x * unit);
        let mean = if kind == Scale::Standard { values.clone().sum::<f64>() / rows } else { 0.0 };
        let zeros = (rows - values.len() as f64) * mean * mean;
        let deviation = ((values.map(|x| (x - mean).powi(2)).sum::<f64>() + zeros) / rows).sqrt();
        let varies = deviation > rows * f64::EPSILON * mean.abs() && deviation / unit > 0.0;
        Self { mean: mean / unit, deviation: varies.then_some(deviation / unit) }
    }

    /// Whether the column is a constant other than zero.
    pub fn is_intercept(self) -> bool {
        self.deviation.is_none() && self.mean != 0.0
    }
}

/// What is done to one column.
#[derive(Debug, Clone, Copy)]
pub struct Change {
    pub mean: f64,
    pub scale: f64,
    /// Nothing but rounding would be left of it, so it becomes zero.
    pub is_erased: bool,
}

impl Change {
    pub fn erasing(mean: f64) -> Self {
        Self { mean, scale: 1.0, is_erased: true }
    }

    /// The new value of an entry. One that is not finite stays so, to be reported or masked later.
    pub fn of(self, x: f64) -> f64 {
        if self.is_erased && x.is_finite() {
            0.0
        } else if (x - self.mean).is_finite() {
            (x - self.mean) / self.scale
        } else {
            x / self.scale - self.mean / self.scale
        }
    }
}
