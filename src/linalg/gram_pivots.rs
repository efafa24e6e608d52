//! Picks and swaps among vectors that are known only by inner products, with the sweep operator.
//!
//! Each vector stands for its dual if it is picked, and otherwise for what is left of it outside the picks. With
//! picks S and others P of a Gram matrix G, the tableau M is −G_SS⁻¹ on S, has the coefficients G_SS⁻¹·G_SP between
//! S and P, and the Schur complement on P. W holds the inner products of the same vectors in the metric of the
//! error. So a pick j takes Wⱼⱼ/Mⱼⱼ off the error, and dropping a pick i adds Wᵢᵢ/|Mᵢᵢ|.

use super::simd::axpy;
use super::{Matrix, Store, multiply_into};

/// The updates that wait for one matrix product. More make that faster, and each read of a column slower.
const DELAYED: usize = 48;

/// A symmetric matrix `base − left·rightᵀ`, of which only columns and the diagonal are read.
struct Delayed {
    base: Matrix,
    left: Matrix,
    right: Matrix,
    diagonal: Vec<f64>,
}

impl Delayed {
    fn new(base: Matrix) -> Self {
        let none = Matrix::zeros(base.rows(), 0);
        let diagonal = (0..base.rows()).map(|j| base[(j, j)]).collect();
        Self { base, left: none.clone(), right: none, diagonal }
    }

    fn column(&self, j: usize) -> Matrix {
        let mut column = self.base.gather(&[j]);
        let row = Matrix::from_fn(self.right.columns(), 1, |t, _| self.right[(j, t)]);
        multiply_into(&mut column, Store::Subtract, self.left.block(), row.block());
        column
    }

    /// Subtracts x·yᵀ.
    fn subtract(&mut self, x: &Matrix, y: &Matrix) {
        if self.left.columns() == DELAYED {
            multiply_into(&mut self.base, Store::Subtract, self.left.block(), self.right.t());
            self.left = Matrix::zeros(x.rows(), 0);
            self.right = Matrix::zeros(x.rows(), 0);
        }
        let terms = x.data().iter().zip(y.data());
        self.diagonal.iter_mut().zip(terms).for_each(|(entry, (x, y))| *entry -= x * y);
        self.left.append(x);
        self.right.append(y);
    }

    /// Sets row and column j to `factor·line`, with `corner` where they cross.
    fn set(&mut self, j: usize, factor: f64, line: &Matrix, corner: f64) {
        for t in 0..self.left.columns() {
            self.left[(j, t)] = 0.0;
            self.right[(j, t)] = 0.0;
        }
        for (i, entry) in line.data().iter().enumerate() {
            self.base[(i, j)] = factor * entry;
            self.base[(j, i)] = factor * entry;
        }
        self.base[(j, j)] = corner;
        self.diagonal[j] = corner;
    }
}

pub struct GramPivots {
    tableau: Delayed,
    energies: Delayed,
}

impl GramPivots {
    /// From M and W. With no picks and the trace as the error, they are G and G².
    pub fn new(tableau: Matrix, energies: Matrix) -> Self {
        Self { tableau: Delayed::new(tableau), energies: Delayed::new(energies) }
    }

    /// The squared length that is left of a vector. It is negative for a pick.
    pub fn length(&self, j: usize) -> f64 {
        self.tableau.diagonal[j]
    }

    /// What picking a vector would take off the error.
    pub fn gain(&self, j: usize) -> f64 {
        self.energies.diagonal[j] / self.length(j)
    }

    /// The [`length`](Self::length) of each other vector without the pick i, and the gain of a swap for it.
    pub fn without(&self, i: usize) -> impl Fn(usize) -> (f64, f64) + '_ {
        let m = self.tableau.column(i);
        let w = self.energies.column(i);
        move |j| {
            // What is left of j gains this multiple of the dual of i.
            let along = -m[(j, 0)] / self.length(i);
            let length = self.length(j) + along * m[(j, 0)];
            let energy = self.energies.diagonal[j] + along * (2.0 * w[(j, 0)] + along * w[(i, 0)]);
            (length, energy / length + self.gain(i))
        }
    }

    /// Picks a vector, or drops it if it is picked.
    pub fn sweep(&mut self, k: usize) {
        let pivot = self.length(k);
        let energy = self.energies.diagonal[k];
        let m = self.tableau.column(k);
        let mut a = m.clone();
        a.scale_columns(|_| pivot.recip());
        self.tableau.subtract(&a, &m);
        self.tableau.set(k, pivot.abs().recip(), &m, -pivot.recip());
        // Vector j loses aⱼ times vector k, so W loses a·zᵀ + z·aᵀ with z = W[:, k] − (Wₖₖ/2)·a.
        let mut z = self.energies.column(k);
        axpy(z.data_mut(), -0.5 * energy, a.data());
        self.energies.subtract(&a, &z);
        self.energies.subtract(&z, &a);
        axpy(z.data_mut(), -0.5 * energy, a.data());
        self.energies.set(k, pivot.abs().recip(), &z, energy / pivot / pivot);
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use nalgebra::DMatrix;

    use super::*;

    #[test]
    fn gains_are_the_true_ones_after_many_picks_and_drops() {
        let mut rng = fastrand::Rng::with_seed(1);
        let a = DMatrix::from_fn(12, 10, |_, _| rng.f64() - 0.5);
        let gram = a.transpose() * &a;
        let error = |set: &[usize]| {
            let q = a.select_columns(set).qr().q();
            (&a - &q * q.transpose() * &a).norm_squared()
        };
        let own = |matrix: &DMatrix<f64>| Matrix::from_fn(10, 10, |i, j| matrix[(i, j)]);
        let mut pivots = GramPivots::new(own(&gram), own(&(&gram * &gram)));
        let mut set = vec![0, 1, 2];
        set.iter().for_each(|&j| pivots.sweep(j));
        for new in (3..DELAYED).map(|step| step % 10) {
            let before = error(&set);
            set.push(new);
            assert_relative_eq!(pivots.gain(new), before - error(&set), epsilon = 1e-9);
            let old = set.remove(0);
            assert_relative_eq!(pivots.without(old)(new).1, before - error(&set), epsilon = 1e-9);
            pivots.sweep(old);
            pivots.sweep(new);
        }
    }
}
