//! What CX needs of a data matrix, so that it can be dense or sparse.

use crate::linalg::parallel;
use crate::linalg::simd::squared_norm;
use crate::linalg::{Block, Matrix, Store, multiply, product, project_out, transposed_product};

/// Columns handled at a time wherever a whole residual would double the memory.
pub const STRIP: usize = 128;

/// The same for columns of this length. Long ones go in fewer, so that a strip takes a megabyte or so.
pub fn strip(length: usize) -> usize {
    ((1 << 17) / length.max(1)).clamp(1, STRIP)
}

/// What is known of a matrix before any of it is read.
#[derive(Debug, Clone, Copy)]
pub struct Outline {
    pub rows: usize,
    pub columns: usize,
    /// Those of a sparse matrix.
    pub entries: Option<usize>,
}

/// The columns for each row from which YYᵀ saves enough time to be worth its memory.
const GRAM_FROM: usize = 3;

/// The most entries of YYᵀ for each nonzero or column of a sparse Y. More would save time, and outgrow Y.
const GRAM_FILL: usize = 4;

impl Outline {
    /// Whether ‖Yᵀe‖² is cheaper as eᵀ(YYᵀ)e, for a matrix Y of this outline.
    pub fn uses_gram(self) -> bool {
        let is_small = |entries: usize| {
            self.rows.saturating_pow(2) / GRAM_FILL <= entries.saturating_add(self.columns)
        };
        self.rows <= self.columns / GRAM_FROM && self.entries.is_none_or(is_small)
    }
}

pub trait Source: Sync {
    fn outline(&self) -> Outline;

    /// The numbers of rows and of columns.
    fn shape(&self) -> (usize, usize) {
        (self.outline().rows, self.outline().columns)
    }

    /// The entries that a pass over the matrix reads.
    fn entries(&self) -> f64;

    /// The matrix itself, if it is dense.
    fn as_dense(&self) -> Option<&Matrix>;

    fn gather(&self, columns: &[usize]) -> Matrix;

    /// A·x.
    fn times(&self, x: Block<'_>) -> Matrix;

    /// xᵀ·A.
    fn project(&self, x: &Matrix) -> Matrix;

    /// ‖a‖² for each column a.
    fn lengths(&self) -> Vec<f64>;

    /// Whether the structure makes [`energies`](Self::energies) cheap.
    fn has_cheap_energies(&self) -> bool {
        false
    }

    /// The energy ‖Aᵀa‖² for each column a, if a way that uses the structure is the fastest.
    fn energies(&self) -> Option<Vec<f64>> {
        None
    }

    /// ‖A − left·right‖².
    fn misfit(&self, left: &Matrix, right: &Matrix) -> f64 {
        misfit_by_strips(self, left, right)
    }

    /// The squared norm of what lies outside the span of an orthonormal basis.
    fn outside(&self, basis: &Matrix) -> f64 {
        let all: Vec<usize> = (0..self.shape().1).collect();
        let outside = |strip: &[usize]| {
            let mut rest = self.gather(strip);
            project_out(basis.block(), &mut rest);
            squared_norm(rest.data())
        };
        parallel::sum(all.chunks(strip(basis.rows())), outside)
    }
}

/// Sums entry by entry, so that a small misfit stays accurate.
pub fn misfit_by_strips(source: &(impl Source + ?Sized), left: &Matrix, right: &Matrix) -> f64 {
    let all: Vec<usize> = (0..source.shape().1).collect();
    let misfit = |strip: &[usize]| {
        let mut rest = source.gather(strip);
        let right = right.block().columns(strip[0]..strip[0] + strip.len());
        multiply(rest.data_mut(), left.rows(), Store::Subtract, left.block(), right);
        squared_norm(rest.data())
    };
    parallel::sum(all.chunks(strip(left.rows())), misfit)
}

impl Source for Matrix {
    fn outline(&self) -> Outline {
        Outline { rows: self.rows(), columns: self.columns(), entries: None }
    }

    fn entries(&self) -> f64 {
        self.data().len() as f64
    }

    fn as_dense(&self) -> Option<&Matrix> {
        Some(self)
    }

    fn gather(&self, columns: &[usize]) -> Matrix {
        Matrix::gather(self, columns)
    }

    fn times(&self, x: Block<'_>) -> Matrix {
        product(self.block(), x)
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
        self.column_lengths()
    }
}
