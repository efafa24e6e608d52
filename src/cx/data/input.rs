//! A caller's matrix, checked and brought into the form that the work needs.

use std::ops::Range;

use ndarray::ArrayView2;
use num_traits::Float;

use super::source::{Outline, Source};
use crate::error::{Error, Result};
use crate::linalg::{Matrix, triangle, unit_scale};

/// A dense matrix with at most so many columns, and at least so many rows and this many times its columns,
/// is replaced by its triangular factor. With more columns a truncated SVD is the cheaper.
pub const NARROW: usize = 256;
const TALL: (usize, usize) = (512, 4);

/// With such a norm, the sixth powers that the search forms stay in range.
const SAFE_NORMS: Range<f64> = 1e-3..1e12;

impl Outline {
    /// The outline once rows are merged or dropped, which changes no span and no error.
    pub fn squeezed(self) -> Self {
        let is_tall = self.columns <= NARROW && self.rows >= TALL.0.max(TALL.1 * self.columns);
        let rows = self
            .entries
            .map_or(if is_tall { self.columns } else { self.rows }, |entries| entries.max(1));
        Self { rows: rows.min(self.rows), ..self }
    }
}

/// What loading may do with the rows of a matrix.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Rows {
    #[default]
    Kept,
    /// They are [squeezed](Outline::squeezed) where that saves work.
    Squeezed,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Loading<'a> {
    /// Ascending columns that count as zero if they hold a value that is not finite.
    pub forbidden: &'a [usize],
    pub rows: Rows,
}

pub trait Load {
    fn outline(&self) -> Outline;

    /// The matrix is not empty.
    fn load(&self, loading: Loading<'_>) -> Result<Input>;
}

/// The caller's matrix times `scale`, a power of two that keeps its squares in range.
pub struct Input {
    pub source: Box<dyn Source>,
    pub scale: f64,
    /// The rows before any were squeezed.
    pub rows: usize,
    /// The squared length of each column, and the Frobenius norm, after scaling.
    pub lengths: Vec<f64>,
    pub norm: f64,
    /// The rounding of the entries to their own type, as a norm.
    pub rounding: f64,
}

impl Input {
    pub fn new<T: Float>(source: Box<dyn Source>, scale: f64, rows: usize) -> Self {
        let lengths = source.lengths();
        let norm = lengths.iter().sum::<f64>().sqrt();
        let rounding = T::epsilon().to_f64().unwrap_or(0.0) * norm;
        Self { source, scale, rows, lengths, norm, rounding }
    }

    /// ‖A − left·right‖_F / ‖A‖_F.
    pub fn relative_error(&self, left: &Matrix, right: &Matrix) -> f64 {
        self.source.misfit(left, right).sqrt() / self.norm
    }
}

impl<T: Float + Sync> Load for ArrayView2<'_, T> {
    fn outline(&self) -> Outline {
        Outline { rows: self.nrows(), columns: self.ncols(), entries: None }
    }

    fn load(&self, loading: Loading<'_>) -> Result<Input> {
        let (rows, columns) = self.dim();
        let is_tall = loading.rows == Rows::Squeezed && self.outline().squeezed().rows < rows;
        if !is_tall {
            // Most matrices need no scale and no mask, which their copy shows without a pass of its own.
            let copy = Matrix::converted(self.view(), wide);
            let input = Input::new::<T>(Box::new(copy), 1.0, rows);
            if SAFE_NORMS.contains(&input.norm) {
                return Ok(input);
            }
        }
        let (scale, is_masked) = scale_and_mask(self, loading.forbidden)?;
        let block = |rows: Range<usize>| {
            let entry = |i: usize, j: usize| {
                if is_masked[j] { 0.0 } else { scale * wide(&self[(rows.start + i, j)]) }
            };
            Matrix::from_strips(rows.len(), columns, entry)
        };
        let matrix = if is_tall { triangle(0..rows, columns, &block) } else { block(0..rows) };
        Ok(Input::new::<T>(Box::new(matrix), scale, rows))
    }
}

/// The transpose of what [`Load::load`] gives. The `forbidden` columns and any error are those of `matrix`.
pub fn load_transposed<T: Float + Sync>(
    matrix: ArrayView2<'_, T>,
    forbidden: &[usize],
) -> Result<Input> {
    let (scale, is_masked) = scale_and_mask(&matrix, forbidden)?;
    let entry = |j: usize, i: usize| if is_masked[j] { 0.0 } else { scale * wide(&matrix[(i, j)]) };
    let transpose = Matrix::from_strips(matrix.ncols(), matrix.nrows(), entry);
    Ok(Input::new::<T>(Box::new(transpose), scale, matrix.ncols()))
}

fn wide<T: Float>(x: &T) -> f64 {
    x.to_f64().unwrap_or(f64::NAN)
}

/// The scale of an [`Input`], and which columns count as zero. Only `forbidden` ones may.
fn scale_and_mask<T: Float>(
    matrix: &ArrayView2<'_, T>,
    forbidden: &[usize],
) -> Result<(f64, Vec<bool>)> {
    let largest = |top: f64, x: &T| {
        if wide(x).is_finite() { top.max(wide(x).abs()) } else { f64::INFINITY }
    };
    let mut top = matrix.fold(0.0, largest);
    let mut is_masked = vec![false; matrix.ncols()];
    if top.is_infinite() {
        top = 0.0;
        for (column, values) in matrix.columns().into_iter().enumerate() {
            match values.iter().position(|x| !wide(x).is_finite()) {
                None => top = values.fold(top, largest),
                Some(_) if forbidden.binary_search(&column).is_ok() => is_masked[column] = true,
                Some(row) => return Err(Error::NotFinite { row, column }),
            }
        }
    }
    Ok((unit_scale(top), is_masked))
}

pub fn check_shape(Outline { rows, columns, .. }: Outline) -> Result<()> {
    let valid = "have at least one row and one column";
    if rows == 0 || columns == 0 { Err(Error::Shape { rows, columns, valid }) } else { Ok(()) }
}

/// Passes if a target has `length` rows.
pub fn check_target(Outline { rows, columns, .. }: Outline, length: usize) -> Result<()> {
    let valid = if columns == length {
        "have as many rows as the matrix that is to explain it: transpose it"
    } else {
        "have as many rows as the matrix that is to explain it"
    };
    if rows == length { Ok(()) } else { Err(Error::Shape { rows, columns, valid }) }
}

pub fn scale_for(values: &[f64]) -> f64 {
    unit_scale(values.iter().fold(0.0, |top, x| x.abs().max(top)))
}
