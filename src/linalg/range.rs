//! The randomised range finder of Halko, Martinsson and Tropp.

use fastrand::Rng;

use super::{Dense, Field, extension, orthonormal_basis, project_out};

/// An orthonormal basis of random mixtures of the columns of a matrix A, which grows a block at a time.
pub struct RangeFinder<T> {
    basis: Dense<T>,
    columns: usize,
    rng: Rng,
}

impl<T: Field> RangeFinder<T> {
    pub fn new((rows, columns): (usize, usize), seed: u64) -> Self {
        Self { basis: Dense::zeros(rows, 0), columns, rng: Rng::with_seed(seed) }
    }

    pub fn basis(&self) -> &Dense<T> {
        &self.basis
    }

    /// So many fresh mixtures, given the product with A.
    pub fn mixtures(
        &mut self,
        width: usize,
        times: impl FnOnce(&Dense<T>) -> Dense<T>,
    ) -> Dense<T> {
        // Entries that are uniform from −√3 to √3 have variance 1, and are far cheaper than Gaussian ones.
        let step = 3_f64.sqrt() / f64::from(i32::MAX);
        let uniform = |_, _| T::of(step * f64::from(self.rng.u64(..) as i32));
        times(&Dense::from_fn(self.columns, width, uniform))
    }

    /// Adds so many vectors. Returns an estimate of the squared norm of what lay outside the basis before.
    pub fn grow(&mut self, width: usize, times: impl FnOnce(&Dense<T>) -> Dense<T>) -> f64 {
        let block = self.mixtures(width, times);
        self.include(block) / width as f64
    }

    /// Adds the span of some columns. Returns the squared norm of what lay outside the basis before.
    pub fn include(&mut self, mut block: Dense<T>) -> f64 {
        (0..2).for_each(|_| project_out(self.basis.block(), &mut block));
        let outside = block.column_lengths().iter().sum();
        let block = extension(&self.basis, orthonormal_basis(block));
        self.basis.reserve(self.basis.columns() + block.columns());
        self.basis.append(&block);
        outside
    }
}
