//! A basis held as a dense matrix.

use std::borrow::Cow;

use approx::abs_diff_eq;
use ndarray::ArrayView2;
use num_traits::Float;

use super::dense_resolvent::DenseResolvent;
use super::{Basis, Resolvent, WORKSPACES};
use crate::error::{Error, Result};
use crate::linalg::parallel;
use crate::linalg::simd::{axpy, dot, squared_norm};
use crate::linalg::{Matrix, argmax, outer_gram};
use crate::memory::MemoryLimit;

#[derive(Debug)]
pub struct DenseBasis {
    matrix: Matrix,
}

impl DenseBasis {
    /// Copies a caller's matrix and checks that its rows are orthonormal.
    pub fn new<T: Float + Sync>(view: ArrayView2<'_, T>, limit: MemoryLimit) -> Result<Self> {
        let (rows, columns) = view.dim();
        if rows > columns {
            let valid = "have no more rows than columns, as its rows are to be orthonormal: \
                         transpose it if it has one mode or basis vector a column";
            return Err(Error::Shape { rows, columns, valid });
        }
        let n = rows as f64;
        let m = columns as f64;
        let workspace = 6.0 * n * n + n * m + 12.0 * m;
        limit.admit("the dense basis", n * m + WORKSPACES * workspace)?;

        let matrix = Matrix::from_view(view)?;
        let tolerance = T::epsilon().to_f64().unwrap_or(f64::EPSILON).sqrt();
        let gram = outer_gram(matrix.block());
        for second in 0..rows {
            for (first, &product) in gram.column(second)[..=second].iter().enumerate() {
                if !abs_diff_eq!(product, f64::from(first == second), epsilon = tolerance) {
                    return Err(Error::NotOrthonormal { first, second, product, tolerance });
                }
            }
        }
        Ok(Self { matrix })
    }

    /// Wraps a matrix whose rows are orthonormal by construction.
    pub fn trusted(matrix: Matrix) -> Self {
        Self { matrix }
    }

    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }
}

impl Basis for DenseBasis {
    fn rank(&self) -> usize {
        self.matrix.rows()
    }

    fn columns(&self) -> usize {
        self.matrix.columns()
    }

    fn dense(&self) -> Result<Cow<'_, Matrix>> {
        Ok(Cow::Borrowed(&self.matrix))
    }

    fn words(&self) -> f64 {
        self.matrix.data().len() as f64
    }

    fn resolvent(&self) -> Result<Box<dyn Resolvent + '_>> {
        Ok(Box::new(DenseResolvent::new(&self.matrix)))
    }

    /// Gram–Schmidt with column pivoting, over the chosen columns first.
    fn complete(&self, chosen: &[bool], free: &[bool]) -> (Vec<usize>, usize) {
        /// The columns of one task.
        const TASK: usize = 1024;
        // A direction weaker than this is below what a dense certificate can tell from zero.
        let negligible = 16.0 * f64::EPSILON * self.rank() as f64;
        let mut rest = self.matrix.clone();
        let mut norms: Vec<f64> =
            (0..self.columns()).map(|j| squared_norm(rest.column(j))).collect();
        let mut added = Vec::new();
        let mut rank = 0;
        while rank < self.rank() {
            let longest = |among: &[bool]| {
                argmax(
                    norms.iter().copied().enumerate().filter(|&(j, x)| among[j] && x > negligible),
                )
            };
            let Some(pivot) = longest(chosen).or_else(|| longest(free)) else {
                break;
            };
            added.extend((!chosen[pivot]).then_some(pivot));
            rank += 1;
            let direction = rest.column(pivot).to_vec();
            let length = norms[pivot];
            let parts = rest.data_mut().chunks_mut(TASK * self.rank()).zip(norms.chunks_mut(TASK));
            parallel::for_each(parts, |(columns, norms)| {
                for (column, norm) in columns.chunks_mut(self.rank()).zip(norms) {
                    axpy(column, -dot(column, &direction) / length, &direction);
                    *norm = dot(column, column);
                }
            });
        }
        (added, rank)
    }

    fn known_lowest(&self, chosen: &[bool]) -> Option<f64> {
        if self.rank() == 0 {
            return Some(1.0);
        }
        (chosen.iter().filter(|&&c| c).count() < self.rank()).then_some(0.0)
    }
}
