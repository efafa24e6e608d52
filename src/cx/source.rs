//! What CX needs of a data matrix, so that it can be dense or sparse.

use ndarray::ArrayView2;
use num_traits::Float;
use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::linalg::simd::squared_norm;
use crate::linalg::{Matrix, Store, multiply, product, transposed_product, unit_scale};
use crate::memory::MemoryLimit;

/// Columns handled at a time wherever a whole residual would double the memory.
pub const STRIP: usize = 128;

pub trait Source: Sync {
    /// The numbers of rows and of columns.
    fn shape(&self) -> (usize, usize);

    /// The memory held, in words of eight bytes.
    fn words(&self) -> f64;

    /// The matrix itself, if it is dense.
    fn as_dense(&self) -> Option<&Matrix>;

    fn gather(&self, columns: &[usize]) -> Matrix;

    /// A·x.
    fn times(&self, x: &Matrix) -> Matrix;

    /// xᵀ·A.
    fn project(&self, x: &Matrix) -> Matrix;

    /// ‖a‖² for each column a.
    fn lengths(&self) -> Vec<f64>;

    /// Whether the structure makes [`reaches`](Self::reaches) cheap.
    fn has_cheap_reaches(&self) -> bool {
        false
    }

    /// ‖Aᵀa‖² for each column a, if there is a way that uses the structure.
    fn reaches(&self) -> Option<Vec<f64>> {
        None
    }

    /// ‖A − left·right‖².
    fn misfit(&self, left: &Matrix, right: &Matrix) -> f64 {
        misfit_by_strips(self, left, right)
    }
}

/// Sums entry by entry, so that a small misfit stays accurate.
pub fn misfit_by_strips(source: &(impl Source + ?Sized), left: &Matrix, right: &Matrix) -> f64 {
    let all: Vec<usize> = (0..source.shape().1).collect();
    let misfit = |strip: &[usize]| {
        let (mut rest, right) =
            (source.gather(strip), right.block().columns(strip[0]..strip[0] + strip.len()));
        multiply(rest.data_mut(), left.rows(), Store::Subtract, left.block(), right);
        squared_norm(rest.data())
    };
    all.par_chunks(STRIP).map(misfit).collect::<Vec<f64>>().iter().sum()
}

impl Source for Matrix {
    fn shape(&self) -> (usize, usize) {
        (self.rows(), self.columns())
    }

    fn words(&self) -> f64 {
        self.data().len() as f64
    }

    fn as_dense(&self) -> Option<&Matrix> {
        Some(self)
    }

    fn gather(&self, columns: &[usize]) -> Matrix {
        Matrix::gather(self, columns)
    }

    fn times(&self, x: &Matrix) -> Matrix {
        product(self.block(), x.block())
    }

    fn project(&self, x: &Matrix) -> Matrix {
        if x.columns() != 1 {
            return product(x.t(), self.block());
        }
        let mut out = Matrix::zeros(1, self.columns());
        transposed_product(self, x.data(), out.data_mut());
        out
    }

    fn lengths(&self) -> Vec<f64> {
        self.data().par_chunks(self.rows()).with_min_len(STRIP).map(squared_norm).collect()
    }
}

/// The caller's matrix times `scale`, a power of two that keeps its squares in range.
pub struct Input {
    pub source: Box<dyn Source>,
    pub scale: f64,
    /// The Frobenius norm after scaling.
    pub norm: f64,
    /// The rounding of the entries to their own type, as a norm.
    pub rounding: f64,
}

impl Input {
    pub fn new<T: Float>(source: Box<dyn Source>, scale: f64) -> Self {
        let norm = source.lengths().iter().sum::<f64>().sqrt();
        Self { source, scale, norm, rounding: T::epsilon().to_f64().unwrap_or(0.0) * norm }
    }

    pub fn dense<T: Float + Sync>(view: ArrayView2<'_, T>, limit: MemoryLimit) -> Result<Self> {
        check_shape(view.dim())?;
        limit.admit("the decomposition", view.len() as f64)?;
        let mut matrix = Matrix::from_view(view)?;
        let scale = scale_for(matrix.data());
        matrix.scale_columns(|_| scale);
        Ok(Self::new::<T>(Box::new(matrix), scale))
    }

    /// ‖A − left·right‖_F / ‖A‖_F.
    pub fn relative_error(&self, left: &Matrix, right: &Matrix) -> f64 {
        self.source.misfit(left, right).sqrt() / self.norm
    }
}

pub fn check_shape((rows, columns): (usize, usize)) -> Result<()> {
    let valid = "have at least one row and one column";
    if rows == 0 || columns == 0 { Err(Error::Shape { rows, columns, valid }) } else { Ok(()) }
}

pub fn scale_for(values: &[f64]) -> f64 {
    unit_scale(values.iter().fold(0.0, |top, x| x.abs().max(top)))
}
