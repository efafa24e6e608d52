//! A partial Cholesky factor F of a kernel matrix K, which is known only by its entries.
//!
//! With pivots S, F·Fᵀ is the Nyström approximation `K[:, S]·K[S, S]⁺·K[S, :]`, and its trace error is the sum of the
//! diagonal of the residual R = K − F·Fᵀ. Each pivot costs one column of K, and a block of them one matrix product.

use std::ops::Range;

use ndarray::{Array2, ShapeBuilder};

use crate::error::{Error, Result};
use crate::linalg::simd::{axpy, dot};
use crate::linalg::{Block, Matrix, Store, divide_rows, multiply_into, parallel, unit_scale};

/// The points of one task. Their part of the new columns stays in the cache.
const POINTS_A_TASK: usize = 512;

/// The entries of the kernel that repay a task.
const ENTRIES_A_TASK: usize = 1 << 15;

/// The most pivots that share a pass over F. More make the product no faster, and take memory.
pub const BLOCK: usize = 96;

/// A point with less than this share of its diagonal left adds nothing. Dividing by less would magnify rounding.
const SPENT: f64 = 1e-10;

/// The share of the diagonal that an entry may be off by, as in a kernel that was computed in `f32`. A larger share
/// would hide more kernels that are not positive semidefinite.
const ROUNDING: f64 = 1e-5;

/// The caller's kernel, scaled by a power of four so that products of its entries stay in range.
pub struct Kernel<'a> {
    entry: &'a (dyn Fn(usize, usize) -> f64 + Sync),
    /// The root of the scale.
    root: f64,
    pub diagonal: Vec<f64>,
    trace: f64,
}

impl<'a> Kernel<'a> {
    /// Reads the diagonal, and checks it.
    pub fn new(points: usize, entry: &'a (dyn Fn(usize, usize) -> f64 + Sync)) -> Result<Self> {
        let mut diagonal: Vec<f64> = parallel::tabulate(points, POINTS_A_TASK, |i| entry(i, i));
        if let Some(i) = diagonal.iter().position(|entry| !(0.0..=f64::MAX).contains(entry)) {
            return Err(if diagonal[i].is_finite() {
                Error::NotAKernel { fault: "is negative", row: i, column: i }
            } else {
                Error::NotFinite { row: i, column: i }
            });
        }
        let trace: f64 = diagonal.iter().sum();
        Error::require(trace.is_normal(), "the kernel's trace", trace, "positive and finite")?;
        let root = unit_scale(trace.sqrt() / (points as f64).sqrt());
        diagonal.iter_mut().for_each(|entry| *entry = *entry * root * root);
        Ok(Self { entry, root, diagonal, trace: trace * root * root })
    }

    pub fn points(&self) -> usize {
        self.diagonal.len()
    }

    fn at(&self, i: usize, j: usize) -> f64 {
        (self.entry)(i, j) * self.root * self.root
    }

    /// `K[rows, columns]`.
    fn block(&self, rows: &[usize], columns: &[usize]) -> Result<Matrix> {
        let mut block = Matrix::zeros(rows.len(), columns.len());
        let height = rows.len().max(1);
        let width = ENTRIES_A_TASK.div_ceil(height);
        let tasks = block.data_mut().chunks_mut(height * width).zip(columns.chunks(width));
        parallel::try_map(tasks, |(part, columns)| {
            for (entries, &column) in part.chunks_mut(height).zip(columns) {
                for (entry, &row) in entries.iter_mut().zip(rows) {
                    *entry = self.at(row, column);
                    if !entry.is_finite() {
                        return Err(Error::NotFinite { row, column });
                    }
                }
            }
            Ok(())
        })?;
        Ok(block)
    }
}

/// Some points, and their rows of F.
pub struct Points<'a> {
    pub indices: &'a [usize],
    pub features: Matrix,
}

pub struct Cholesky<'a> {
    pub kernel: &'a Kernel<'a>,
    /// The diagonal of R.
    pub residual: Vec<f64>,
    /// The columns of F, one after another.
    columns: Vec<f64>,
    pub pivots: Vec<usize>,
    /// The relative trace error after each pivot.
    pub errors: Vec<f64>,
    /// [`SPENT`], or more once the kernel has shown that it has few digits.
    pub spent: f64,
}

impl<'a> Cholesky<'a> {
    pub fn new(kernel: &'a Kernel<'a>) -> Self {
        Self {
            kernel,
            residual: kernel.diagonal.clone(),
            columns: Vec::new(),
            pivots: Vec::new(),
            errors: Vec::new(),
            spent: SPENT,
        }
    }

    /// Makes room for so many columns in all.
    pub fn reserve(&mut self, rank: usize) {
        self.columns.reserve_exact(rank.saturating_sub(self.rank()) * self.kernel.points());
    }

    /// The columns that there is room for.
    pub fn room(&self) -> usize {
        self.columns.capacity() / self.kernel.points()
    }

    /// Keeps only the first pivots, and all of the room.
    pub fn truncate(&mut self, rank: usize) {
        self.columns.truncate(rank * self.kernel.points());
        self.pivots.truncate(rank);
        self.errors.truncate(rank);
        self.residual.clone_from(&self.kernel.diagonal);
        for (column, &pivot) in self.columns.chunks(self.kernel.points()).zip(&self.pivots) {
            deflate(&mut self.residual, column, pivot);
        }
        if rank == 0 {
            self.spent = SPENT;
        }
    }

    pub fn rank(&self) -> usize {
        self.pivots.len()
    }

    /// tr R/tr K.
    pub fn error(&self) -> f64 {
        self.errors.last().copied().unwrap_or(1.0)
    }

    /// F, in the units of the scaled kernel.
    pub fn block(&self) -> Block<'_> {
        Block::new(&self.columns, self.kernel.points(), self.rank(), self.kernel.points())
    }

    pub fn gather<'p>(&self, indices: &'p [usize]) -> Points<'p> {
        let points = self.kernel.points();
        let entry = |i: usize, t: usize| self.columns[t * points + indices[i]];
        Points { indices, features: Matrix::from_fn(indices.len(), self.rank(), entry) }
    }

    /// `R[rows, columns]`.
    pub fn between(&self, rows: &Points<'_>, columns: &Points<'_>) -> Result<Matrix> {
        let mut block = self.kernel.block(rows.indices, columns.indices)?;
        multiply_into(&mut block, Store::Subtract, rows.features.block(), columns.features.t());
        Ok(block)
    }

    /// The same for a range of rows, which needs no copy of their features.
    pub fn strip(&self, rows: Range<usize>, columns: &Points<'_>) -> Result<Matrix> {
        let mut block = self.kernel.block(&Vec::from_iter(rows.clone()), columns.indices)?;
        multiply_into(&mut block, Store::Subtract, self.block().rows(rows), columns.features.t());
        Ok(block)
    }

    /// The Cholesky factor L of `R[pivots, pivots]`, without those that the earlier ones span or that `accepts`
    /// refuses, given a place and what is left there. Their columns are zero.
    pub fn triangle(
        &self,
        pivots: &Points<'_>,
        mut accepts: impl FnMut(usize, f64) -> bool,
    ) -> Result<Matrix> {
        let mut lower = self.between(pivots, pivots)?;
        let size = lower.rows();
        for (k, &pivot) in pivots.indices.iter().enumerate() {
            let (column, later) = lower.data_mut()[k * size..].split_at_mut(size);
            let left = column[k];
            let is_kept = left > self.spent * self.kernel.diagonal[pivot] && accepts(k, left);
            let scale = if is_kept { left.sqrt().recip() } else { 0.0 };
            column[..k].fill(0.0);
            column.iter_mut().for_each(|entry| *entry *= scale);
            for (other, &along) in later.chunks_mut(size).zip(&column[k + 1..]) {
                axpy(other, -along, column);
            }
        }
        Ok(lower)
    }

    /// Adds a column for each pivot, which is zero if the earlier ones span it.
    pub fn extend(&mut self, mut pivots: &[usize]) -> Result<()> {
        let mut width = BLOCK;
        while !pivots.is_empty() {
            let taken = self.extend_by_block(&pivots[..width.min(pivots.len())])?;
            pivots = &pivots[taken..];
            width = BLOCK.min(2 * taken);
        }
        Ok(())
    }

    /// Adds the columns `R[:, pivots]·L⁻ᵀ`, and tells how many. One that is mostly rounding becomes zero and ends
    /// the block, since the later ones were computed from it.
    fn extend_by_block(&mut self, pivots: &[usize]) -> Result<usize> {
        let points = self.kernel.points();
        let block = self.gather(pivots);
        let mut lower = self.triangle(&block, |_, _| true)?;
        let roots = Vec::from_iter((0..pivots.len()).map(|k| lower[(k, k)]));
        (0..pivots.len()).filter(|&k| roots[k] == 0.0).for_each(|k| lower[(k, k)] = 1.0);
        let strips = parallel::try_map(parallel::ranges(points, POINTS_A_TASK), |rows| {
            let mut strip = self.strip(rows, &block)?;
            divide_rows(&mut strip, lower.block());
            Ok::<_, Error>(strip)
        })?;
        let ones = vec![1.0; points];
        for (k, (&pivot, &root)) in pivots.iter().zip(&roots).enumerate() {
            let start = self.columns.len();
            strips.iter().for_each(|strip| self.columns.extend_from_slice(strip.column(k)));
            let is_noise = root > 0.0 && !self.is_sound(&self.columns[start..], pivot, root)?;
            if root == 0.0 || is_noise {
                self.columns[start..].fill(0.0);
            }
            deflate(&mut self.residual, &self.columns[start..], pivot);
            self.errors.push(dot(&self.residual, &ones) / self.kernel.trace);
            self.pivots.push(pivot);
            if is_noise {
                let share = root * root / self.kernel.diagonal[pivot];
                self.spent = self.spent.max(share.min(ROUNDING));
                return Ok(k + 1);
            }
        }
        Ok(pivots.len())
    }

    /// Whether a new column `R[:, pivot]/root` is more than rounding. It fails if no kernel has such a column.
    fn is_sound(&self, column: &[f64], pivot: usize, root: f64) -> Result<bool> {
        let kernel = self.kernel;
        // At an earlier pivot, R[:, pivot] is the difference between an entry and its mirror image.
        let is_lopsided = |&&other: &&usize| {
            let most = ROUNDING * kernel.diagonal[pivot].sqrt() * kernel.diagonal[other].sqrt();
            (root * column[other]).abs() > most
                && (kernel.at(pivot, other) - kernel.at(other, pivot)).abs() > most
        };
        if let Some(&row) = self.pivots.iter().find(is_lopsided) {
            let fault = "differs from its mirror image";
            return Err(Error::NotAKernel { fault, row, column: pivot });
        }
        // In an R that is positive semidefinite, column[i]² = R[i, p]²/R[p, p] is at most R[i, i]. A pivot with
        // little left magnifies the rounding in that, for its own column and all later ones.
        let overshoots = |share: f64| {
            let terms = column.iter().zip(self.residual.iter().zip(&kernel.diagonal));
            terms.map(move |(entry, (left, whole))| entry * entry > left + share * whole)
        };
        if !overshoots(ROUNDING).fold(false, |any, this| any | this) {
            return Ok(true);
        }
        let earlier = self.pivots.iter().enumerate().map(|(k, &p)| (p, self.block().at(p, k)));
        let roots = earlier.chain([(pivot, root)]).filter(|&(_, root)| root != 0.0);
        let growth = roots.map(|(p, root)| kernel.diagonal[p] / (root * root)).fold(1.0, f64::max);
        let fault = "completes a block with a negative eigenvalue";
        let row = overshoots(ROUNDING * growth).position(|is_over| is_over);
        row.map_or(Ok(false), |row| Err(Error::NotAKernel { fault, row, column: pivot }))
    }

    /// F, in the caller's units.
    pub fn into_array(mut self) -> Array2<f64> {
        let unscale = self.kernel.root.recip();
        self.columns.iter_mut().for_each(|entry| *entry *= unscale);
        self.columns.shrink_to_fit();
        Array2::from_shape_vec((self.kernel.points(), self.rank()).f(), self.columns)
            .expect("the buffer holds a column for each pivot")
    }
}

/// R ← R − c·cᵀ for a pivot's column c, on the diagonal alone.
fn deflate(residual: &mut [f64], column: &[f64], pivot: usize) {
    for (left, entry) in residual.iter_mut().zip(column) {
        *left = (*left - entry * entry).max(0.0);
    }
    if column[pivot] != 0.0 {
        residual[pivot] = 0.0;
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
        let kernel = Kernel::new(7, &gaussian).unwrap();
        let mut factor = Cholesky::new(&kernel);
        let pivots = [2, 5, 0];
        factor.extend(&[2]).unwrap();
        factor.extend(&[5, 0, 6]).unwrap();
        for place in 0..3 {
            let lost = (&k - nystrom(&pivots[..=place])).trace() / k.trace();
            assert_relative_eq!(factor.errors[place], lost, max_relative = 1e-10);
        }
        let f = factor.into_array();
        let f = DMatrix::from_fn(7, 4, |i, j| f[(i, j)]);
        assert_eq!(f.column(3).norm(), 0.0, "a repeated point adds nothing");
        assert!((&f * f.transpose() - nystrom(&pivots)).norm() < 1e-10);
    }
}
