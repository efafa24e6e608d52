//! A data matrix, scaled, with its leading right singular vectors.

use ndarray::ArrayView2;
use num_traits::Float;
use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::linalg::simd::squared_norm;
use crate::linalg::{Block, Matrix, Store, Svd, multiply, product, svd, unit_scale};
use crate::memory::MemoryLimit;

/// Columns handled at a time wherever a whole residual would double the memory.
pub const STRIP: usize = 128;

pub struct Data {
    /// The caller's matrix times `scale`, a power of two that keeps its squares in range.
    pub matrix: Matrix,
    pub scale: f64,
    pub norm: f64,
    /// The singular values above rounding level, as far as they were computed.
    pub values: Vec<f64>,
    /// Their right singular vectors, as columns.
    right: Matrix,
}

impl Data {
    /// Copies the matrix, and finds more singular vectors than `wanted` if it has that many.
    pub fn new<T: Float + Sync>(
        view: ArrayView2<'_, T>,
        wanted: usize,
        seed: u64,
        limit: MemoryLimit,
    ) -> Result<Self> {
        let (rows, columns) = view.dim();
        if rows == 0 || columns == 0 {
            return Err(Error::Shape {
                rows,
                columns,
                valid: "have at least one row and one column",
            });
        }
        let (short, long) = (rows.min(columns), rows.max(columns) as f64);
        let width = wanted.saturating_add(20 + wanted / 4);
        let truncated = short / 3 > width && (short as f64).powi(2) * long > 1e9;
        let kept = if truncated { width } else { short } as f64;
        limit
            .admit("the decomposition", long * (short as f64 + 7.0 * kept + 4.0 * wanted as f64))?;

        let mut matrix = Matrix::from_view(view)?;
        let scale = unit_scale(matrix.data().iter().fold(0.0, |top, x| x.abs().max(top)));
        matrix.scale_columns(|_| scale);
        let norm = squared_norm(matrix.data()).sqrt();
        let (mut values, right) = if truncated {
            truncated_svd(&matrix, width, seed)?
        } else {
            svd(&matrix).map(|Svd { values, right, .. }| (values, right))?
        };
        // Noise from our arithmetic, or from the rounding of the entries to their own type.
        let own = T::epsilon().to_f64().unwrap_or(0.0) * norm;
        let noise = own.max(long * f64::EPSILON * values[0]);
        values.retain(|&value| value > noise);
        Ok(Self { matrix, scale, norm, values, right })
    }

    /// Vₖᵀ, whose rows are orthonormal.
    pub fn basis(&self, rank: usize) -> Matrix {
        Matrix::from_fn(rank, self.matrix.columns(), |i, j| self.right[(j, i)])
    }

    /// ‖A − A·Vₖ·Vₖᵀ‖_F / ‖A‖_F.
    pub fn basis_error(&self, rank: usize) -> f64 {
        let v = self.basis(rank);
        self.relative_error(product(self.matrix.block(), v.t()).block(), v.block())
    }

    /// ΣVᵀ: the columns in few coordinates, with their lengths and angles as far as Σ reaches.
    pub fn compressed(&self) -> Matrix {
        Matrix::from_fn(self.values.len(), self.matrix.columns(), |i, j| {
            self.values[i] * self.right[(j, i)]
        })
    }

    /// ‖A − left·right‖_F / ‖A‖_F, summed entry by entry so that a small error stays accurate.
    pub fn relative_error(&self, left: Block<'_>, right: Block<'_>) -> f64 {
        let (rows, columns) = (self.matrix.rows(), self.matrix.columns());
        let strips = self.matrix.data().par_chunks(rows * STRIP).enumerate();
        let sums: Vec<f64> = strips
            .map(|(k, strip)| {
                let mut rest = strip.to_vec();
                let right = right.columns(k * STRIP..columns.min((k + 1) * STRIP));
                multiply(&mut rest, rows, Store::Subtract, left, right);
                squared_norm(&rest)
            })
            .collect();
        sums.iter().sum::<f64>().sqrt() / self.norm
    }
}

/// Randomised subspace iteration (Halko, Martinsson and Tropp), with two power steps. Both sides
/// are orthonormalised each time, so small singular values are not squared away.
fn truncated_svd(matrix: &Matrix, width: usize, seed: u64) -> Result<(Vec<f64>, Matrix)> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut found = (Vec::new(), Matrix::from_fn(matrix.columns(), width, |_, _| rng.f64() - 0.5));
    for _ in 0..3 {
        let range = svd(&product(matrix.block(), found.1.block()))?.left;
        let Svd { left, values, .. } = svd(&product(range.t(), matrix.block()).transposed())?;
        found = (values, left);
    }
    Ok(found)
}
