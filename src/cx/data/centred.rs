//! A sparse matrix less its means, which are never subtracted from its zeros.

use super::source::{Outline, Source};
use crate::linalg::simd::{axpy, dot, squared_norm};
use crate::linalg::{Block, Matrix};

/// A − u·vᵀ.
pub struct Centred {
    pub plain: Box<dyn Source>,
    pub u: Vec<f64>,
    pub v: Vec<f64>,
}

impl Source for Centred {
    fn outline(&self) -> Outline {
        self.plain.outline()
    }

    fn entries(&self) -> f64 {
        self.plain.entries()
    }

    fn as_dense(&self) -> Option<&Matrix> {
        None
    }

    fn gather(&self, columns: &[usize]) -> Matrix {
        let mut out = self.plain.gather(columns);
        for (place, &j) in columns.iter().enumerate() {
            axpy(out.column_mut(place), -self.v[j], &self.u);
        }
        out
    }

    fn times(&self, x: Block<'_>) -> Matrix {
        let mut out = self.plain.times(x);
        for k in 0..out.columns() {
            let along: f64 = self.v.iter().enumerate().map(|(j, v)| v * x.at(j, k)).sum();
            axpy(out.column_mut(k), -along, &self.u);
        }
        out
    }

    fn project(&self, x: &Matrix) -> Matrix {
        let along = Vec::from_iter((0..x.columns()).map(|k| dot(x.column(k), &self.u)));
        let mut out = self.plain.project(x);
        for (j, v) in self.v.iter().enumerate() {
            axpy(out.column_mut(j), -v, &along);
        }
        out
    }

    fn lengths(&self) -> Vec<f64> {
        // ‖a − v·u‖² = ‖a‖² − 2v·uᵀa + v²‖u‖²
        let along = self.plain.project(&Matrix::from_fn(self.u.len(), 1, |i, _| self.u[i]));
        let square = squared_norm(&self.u);
        let terms = self.plain.lengths().into_iter().zip(along.data()).zip(&self.v);
        terms.map(|((own, along), v)| (own - 2.0 * v * along + v * v * square).max(0.0)).collect()
    }

    fn misfit(&self, left: &Matrix, right: &Matrix) -> f64 {
        // u·vᵀ is one more term of left·right.
        let last = left.columns();
        let left =
            Matrix::from_fn(
                left.rows(),
                last + 1,
                |i, k| if k < last { left[(i, k)] } else { self.u[i] },
            );
        let right = right.stacked(&Matrix::from_fn(1, self.v.len(), |_, j| self.v[j]));
        self.plain.misfit(&left, &right)
    }
}
