//! The span of a set as its columns are swapped, each swap in O(rℓ) for ℓ columns of length r.

use crate::linalg::simd::{axpy, dot, squared_norm, vectorised};
use crate::linalg::{Matrix, Span, product, project_out, transposed_product};

pub struct Slots {
    /// Orthonormal columns Q.
    pub basis: Matrix,
    /// (C⁺)ᵀ. Column j lies in the span and is orthogonal to every other column of C. It is zero if the span
    /// loses nothing with column j.
    duals: Matrix,
    /// Dependent columns allow no update.
    pub is_independent: bool,
}

/// `matrix` += `left`·(`right`ᵀ·`matrix`).
fn add_along(matrix: &mut Matrix, left: &[f64], right: &[f64]) {
    let mut along = vec![0.0; matrix.columns()];
    transposed_product(matrix, right, &mut along);
    vectorised(
        #[inline(always)]
        || {
            for (column, along) in matrix.data_mut().chunks_mut(left.len()).zip(along) {
                axpy(column, along, left);
            }
        },
    );
}

fn scaled(vector: &[f64], factor: f64) -> Vec<f64> {
    vector.iter().map(|x| factor * x).collect()
}

fn unit(vector: &[f64]) -> Vec<f64> {
    let square = squared_norm(vector);
    scaled(vector, if square > 0.0 { square.sqrt().recip() } else { 0.0 })
}

impl Slots {
    pub fn new(columns: Matrix) -> Self {
        let count = columns.columns();
        let span = Span::new(columns);
        let identity = Matrix::zeros(span.rank(), span.rank()).shifted(-1.0);
        let mut duals = product(span.basis.block(), span.solve(identity).t());
        duals.scale_columns(|j| if span.needs(j) { 1.0 } else { 0.0 });
        Self { is_independent: span.rank() == count, basis: span.basis, duals }
    }

    /// The unit vector z that the span loses with the column at a place, or zero.
    pub fn loss(&self, place: usize) -> Vec<f64> {
        unit(self.duals.column(place))
    }

    /// Those of all places.
    pub fn losses(&self) -> Matrix {
        let mut losses = self.duals.clone();
        (0..losses.columns()).for_each(|j| losses.column_mut(j).copy_from_slice(&self.loss(j)));
        losses
    }

    /// What is left of a column outside the span of all but the one at a place: (I − QQᵀ + zzᵀ)·w.
    pub fn rest(&self, place: usize, column: &[f64]) -> Vec<f64> {
        let mut rest = Matrix::from_fn(column.len(), 1, |i, _| column[i]);
        (0..2).for_each(|_| project_out(self.basis.block(), &mut rest));
        let loss = self.loss(place);
        axpy(rest.data_mut(), dot(&loss, column), &loss);
        rest.data().to_vec()
    }

    /// Puts a column w with this [`rest`](Self::rest) e at a place.
    pub fn swap(&mut self, place: usize, column: &[f64], rest: &[f64]) {
        let loss = self.loss(place);
        // Q gains (e/‖e‖ − z)·zᵀQ.
        let mut turn = unit(rest);
        axpy(&mut turn, -1.0, &loss);
        add_along(&mut self.basis, &turn, &loss);
        // Each dual loses its part along z, and is then made orthogonal to w by a multiple of e.
        let dual = scaled(rest, squared_norm(rest).recip());
        add_along(&mut self.duals, &scaled(&loss, -1.0), &loss);
        add_along(&mut self.duals, &scaled(&dual, -1.0), column);
        self.duals.column_mut(place).copy_from_slice(&dual);
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::linalg::outer_gram;

    #[test]
    fn swaps_leave_the_span_and_the_duals_of_the_new_set() {
        let mut rng = fastrand::Rng::with_seed(1);
        let all = Matrix::from_fn(9, 8, |_, _| rng.f64() - 0.5);
        let mut slots = Slots::new(all.gather(&[0, 1, 2, 3]));
        for (place, column) in [(1, 5), (3, 6), (1, 7)] {
            let rest = slots.rest(place, all.column(column));
            slots.swap(place, all.column(column), &rest);
        }
        let fresh = Slots::new(all.gather(&[0, 7, 2, 6]));
        assert_abs_diff_eq!(slots.duals.data(), fresh.duals.data(), epsilon = 1e-10);
        let projector = |slots: &Slots| outer_gram(slots.basis.block());
        assert_abs_diff_eq!(projector(&slots).data(), projector(&fresh).data(), epsilon = 1e-12);
    }
}
