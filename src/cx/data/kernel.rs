//! A partial Cholesky factor F of a kernel matrix K, which is known only by its entries.
//!
//! With pivots S, F·Fᵀ is the Nyström approximation `K[:, S]·K[S, S]⁺·K[S, :]`, and its trace error is the sum of the
//! residual's diagonal. Each pivot costs one column of K.

use fastrand::Rng;

use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::linalg::parallel;
use crate::linalg::simd::axpy;

pub type Kernel<'a> = &'a (dyn Fn(usize, usize) -> f64 + Sync);

/// The points of one task. Their part of a new column stays in the cache while the earlier columns pass by.
const POINTS_A_TASK: usize = 1024;

/// A point with less than this share of its diagonal left adds nothing. Dividing by less would magnify rounding.
pub const SPENT: f64 = 1e-10;

/// The share of the diagonal that an entry may be off by, as in a kernel that was computed in `f32`. A larger share
/// would hide more kernels that are not positive semidefinite.
const ROUNDING: f64 = 1e-5;

pub struct Cholesky<'a> {
    kernel: Kernel<'a>,
    diagonal: &'a [f64],
    /// The diagonal of K − F·Fᵀ.
    residual: Vec<f64>,
    columns: Vec<Vec<f64>>,
    pub pivots: Vec<usize>,
    /// The relative trace error after each pivot.
    pub errors: Vec<f64>,
}

/// The diagonal of a kernel on so many points, checked.
pub fn diagonal(points: usize, kernel: Kernel<'_>) -> Result<Vec<f64>> {
    let diagonal: Vec<f64> = parallel::tabulate(points, POINTS_A_TASK, |i| kernel(i, i));
    match diagonal.iter().position(|entry| !(0.0..=f64::MAX).contains(entry)) {
        Some(i) if diagonal[i].is_finite() => {
            Err(Error::NotAKernel { fault: "is negative", row: i, column: i })
        }
        Some(i) => Err(Error::NotFinite { row: i, column: i }),
        None => {
            let trace: f64 = diagonal.iter().sum();
            Error::require(trace.is_normal(), "the kernel's trace", trace, "positive and finite")?;
            Ok(diagonal)
        }
    }
}

impl<'a> Cholesky<'a> {
    pub fn new(kernel: Kernel<'a>, diagonal: &'a [f64]) -> Self {
        let residual = diagonal.to_vec();
        Self {
            kernel,
            diagonal,
            residual,
            columns: Vec::new(),
            pivots: Vec::new(),
            errors: Vec::new(),
        }
    }

    pub fn points(&self) -> usize {
        self.diagonal.len()
    }

    /// tr(K − F·Fᵀ)/tr K.
    pub fn error(&self) -> f64 {
        self.errors.last().copied().unwrap_or(1.0)
    }

    fn is_spent(&self, point: usize) -> bool {
        self.residual[point] <= SPENT * self.diagonal[point]
    }

    /// A pivot drawn in proportion to the residual's diagonal (Chen, Epperly, Tropp and Webber), unless none is left.
    pub fn draw(&self, rng: &mut Rng) -> Option<usize> {
        let open = || (0..self.residual.len()).filter(|&i| !self.is_spent(i));
        let mut left = rng.f64() * open().map(|i| self.residual[i]).sum::<f64>();
        let drawn = open().find(|&i| {
            left -= self.residual[i];
            left < 0.0
        });
        drawn.or_else(|| open().next_back())
    }

    /// Adds the column of a pivot, which is zero if the earlier ones span it.
    pub fn push(&mut self, pivot: usize) -> Result<()> {
        let mut column = vec![0.0; self.diagonal.len()];
        if !self.is_spent(pivot) {
            self.check_symmetry(pivot)?;
            self.fill(pivot, &mut column)?;
        }
        // In a residual R that is positive semidefinite, column[i]² = R[i, p]²/R[p, p] is at most R[i, i]. A pivot
        // with little left magnifies the rounding in that.
        let overshoots = |i: usize, share: f64| {
            column[i] * column[i] > self.residual[i] + share * self.diagonal[i]
        };
        let magnified = ROUNDING * self.diagonal[pivot] / self.residual[pivot];
        if let Some(row) = (0..column.len()).find(|&i| overshoots(i, magnified)) {
            let fault = "completes a block with a negative eigenvalue";
            return Err(Error::NotAKernel { fault, row, column: pivot });
        }
        if (0..column.len()).any(|i| overshoots(i, ROUNDING)) {
            // What was left of the pivot is mostly rounding.
            column.fill(0.0);
        }
        // R ← R − c·cᵀ for the new column c, of which only the diagonal is kept.
        for (residual, entry) in self.residual.iter_mut().zip(&column) {
            *residual = (*residual - entry * entry).max(0.0);
        }
        self.residual[pivot] = 0.0;
        self.errors.push(self.residual.iter().sum::<f64>() / self.diagonal.iter().sum::<f64>());
        self.pivots.push(pivot);
        self.columns.push(column);
        Ok(())
    }

    /// Compares the entries between a new pivot and the earlier ones with their mirror images.
    fn check_symmetry(&self, pivot: usize) -> Result<()> {
        let is_lopsided = |&&other: &&usize| {
            let scale = self.diagonal[pivot].sqrt() * self.diagonal[other].sqrt();
            ((self.kernel)(pivot, other) - (self.kernel)(other, pivot)).abs() > ROUNDING * scale
        };
        match self.pivots.iter().find(is_lopsided) {
            Some(&row) => Err(Error::NotAKernel {
                fault: "differs from its mirror image",
                row,
                column: pivot,
            }),
            None => Ok(()),
        }
    }

    /// `(K[:, p] − F·F[p, :]ᵀ)/√(residual at p)`.
    fn fill(&self, pivot: usize, column: &mut [f64]) -> Result<()> {
        debug_assert_eq!(column.len(), self.points());
        let root = self.residual[pivot].sqrt();
        parallel::for_each(column.chunks_mut(POINTS_A_TASK).enumerate(), |(task, part)| {
            let points = task * POINTS_A_TASK..task * POINTS_A_TASK + part.len();
            part.iter_mut()
                .zip(points.clone())
                .for_each(|(entry, i)| *entry = (self.kernel)(i, pivot));
            for earlier in &self.columns {
                axpy(part, -earlier[pivot], &earlier[points.clone()]);
            }
            part.iter_mut().for_each(|entry| *entry /= root);
        });
        match column.iter().position(|entry| !entry.is_finite()) {
            Some(row) => Err(Error::NotFinite { row, column: pivot }),
            None => Ok(()),
        }
    }

    pub fn into_factor(self) -> Matrix {
        Matrix::from_strips(self.points(), self.columns.len(), |i, j| self.columns[j][i])
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use nalgebra::DMatrix;

    use super::*;

    /// The points 5 and 6 are the same, and the diagonal is uneven.
    fn gaussian(i: usize, j: usize) -> f64 {
        let [x, y] = [i, j].map(|point| point.min(5) as f64);
        (1.0 + x) * (1.0 + y) * (-0.2 * (x - y).powi(2)).exp()
    }

    #[test]
    fn the_factor_gives_the_nystrom_approximation_of_each_prefix() {
        let k = DMatrix::from_fn(7, 7, gaussian);
        let nystrom = |set: &[usize]| {
            let c = k.select_columns(set);
            &c * c.select_rows(set).try_inverse().unwrap() * c.transpose()
        };
        let diagonal = diagonal(7, &gaussian).unwrap();
        let mut factor = Cholesky::new(&gaussian, &diagonal);
        let pivots = [2, 5, 0];
        for (place, pivot) in pivots.into_iter().enumerate() {
            factor.push(pivot).unwrap();
            let lost = (&k - nystrom(&pivots[..=place])).trace() / k.trace();
            assert_relative_eq!(factor.error(), lost, max_relative = 1e-10);
        }
        factor.push(6).unwrap();
        let f = DMatrix::from_column_slice(7, 4, factor.into_factor().data());
        assert_eq!(f.column(3).norm(), 0.0, "a repeated point adds nothing");
        assert!((&f * f.transpose() - nystrom(&pivots)).norm() < 1e-10);
    }

    #[test]
    fn pivots_are_drawn_in_proportion_to_the_residual() {
        let kernel = |i: usize, j: usize| if i == j { [1.0, 9.0, 3.0][i] } else { 0.0 };
        let diagonal = diagonal(3, &kernel).unwrap();
        let mut factor = Cholesky::new(&kernel, &diagonal);
        factor.push(1).unwrap();
        let mut rng = Rng::with_seed(0);
        let mut draws = [0; 3];
        (0..1000).for_each(|_| draws[factor.draw(&mut rng).unwrap()] += 1);
        assert!(draws[1] == 0 && (200..300).contains(&draws[0]), "{draws:?}");
    }
}
