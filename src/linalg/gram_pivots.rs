//! Column selection that sees only the inner products G = AᵀA, which is pivoted Cholesky of G.
//!
//! With picks S, what is left of G is G − U·Uᵀ. A pick j takes (G²)ⱼⱼ/Gⱼⱼ of what is left off the trace, and
//! what is left of G² is G² − U·Zᵀ − Z·Uᵀ. Squares lose half of the digits, so errors below about 10⁻⁶ are unseen.

use super::simd::axpy;
use super::{Matrix, Store, multiply_into};

/// A column with less than this share of its squared length left adds no direction that can be trusted.
const SPENT: f64 = 1e-11;

pub struct GramPivots<'a> {
    gram: &'a Matrix,
    /// G², or an estimate of it, for greedy selection.
    squared: Option<&'a Matrix>,
    u: Matrix,
    z: Matrix,
    /// The diagonals of what is left of G and of G².
    lengths: Vec<f64>,
    energies: Vec<f64>,
}

impl<'a> GramPivots<'a> {
    pub fn new(gram: &'a Matrix, squared: Option<&'a Matrix>) -> Self {
        let size = gram.rows();
        let diagonal = |matrix: &Matrix| Vec::from_iter((0..size).map(|j| matrix[(j, j)]));
        let lengths = diagonal(gram);
        let energies = squared.map(diagonal).unwrap_or_default();
        Self {
            gram,
            squared,
            u: Matrix::zeros(size, 0),
            z: Matrix::zeros(size, 0),
            lengths,
            energies,
        }
    }

    /// The squared length that is left of a column, unless it is spent.
    pub fn length(&self, j: usize) -> Option<f64> {
        Some(self.lengths[j]).filter(|&length| length > SPENT * self.gram[(j, j)])
    }

    /// What a column would take off the trace if G² is known, and otherwise its length.
    pub fn worth(&self, j: usize) -> Option<f64> {
        self.length(j).map(|length| self.energies.get(j).map_or(length, |energy| energy / length))
    }

    /// Picks a column. One that is spent changes nothing.
    pub fn push(&mut self, j: usize) {
        let Some(length) = self.length(j) else { return };
        let subtract = |column: &mut Matrix, left: &Matrix, right: &Matrix| {
            let row = Matrix::from_fn(right.columns(), 1, |t, _| right[(j, t)]);
            multiply_into(column, Store::Subtract, left.block(), row.block());
        };
        let scale = length.sqrt().recip();
        let mut u = self.gram.gather(&[j]);
        subtract(&mut u, &self.u, &self.u);
        u.scale_columns(|_| scale);
        if let Some(squared) = self.squared {
            let mut z = squared.gather(&[j]);
            subtract(&mut z, &self.u, &self.z);
            subtract(&mut z, &self.z, &self.u);
            // z = G·u − (uᵀu/2)·u, for what is left of G.
            let half_gain = 0.5 * z[(j, 0)] / length;
            z.scale_columns(|_| scale);
            axpy(z.data_mut(), -half_gain, u.data());
            let terms = self.energies.iter_mut().zip(u.data().iter().zip(z.data()));
            terms.for_each(|(energy, (u, z))| *energy -= 2.0 * u * z);
            self.z.append(&z);
        }
        self.lengths.iter_mut().zip(u.data()).for_each(|(length, u)| *length -= u * u);
        self.lengths[j] = 0.0;
        self.u.append(&u);
    }

    /// U, with a column for each pick that was not spent. It is Rᵀ of the QR factorisation of A.
    pub fn into_factor(self) -> Matrix {
        self.u
    }
}
