//! The span of a few columns, and least squares against them.

use super::faer_triangular::solve_upper;
use super::{Dense, Field, Householder, orthonormalised, product, unit_scale};

/// C = Q·R, for columns C that may be dependent.
///
/// Each column counts by its direction, however short it is. Among the solutions for dependent columns it gives
/// the shortest, once they are scaled to about unit length.
pub struct Span<T> {
    /// Q.
    pub basis: Dense<T>,
    solver: Solver<T>,
    /// The share of its length that was left of the longest column that added no direction.
    pub passed_over: f64,
}

enum Solver<T> {
    /// Rᴴ, for independent columns.
    Triangular(Dense<T>),
    /// With Rᴴ = Z·U, the solution is Z·U⁻ᴴ·y. The two are held with their columns reversed, which makes U⁻ᴴ upper
    /// triangular, and Z has the scales of the columns in it.
    Shortest { spread: Dense<T>, upper: Dense<T>, needed: Vec<bool> },
}

impl<T: Field> Span<T> {
    /// Directions that rounding could account for are left out.
    pub fn new(columns: Dense<T>) -> Self {
        let terms = columns.rows().max(columns.columns()) as f64;
        Self::truncated(columns, 4.0 * T::ROUNDING * terms.sqrt())
    }

    /// A column adds no direction if less than `cutoff` of its length is left.
    pub fn truncated(mut columns: Dense<T>, cutoff: f64) -> Self {
        if let Some((basis, lower)) = orthonormalised(&columns) {
            return Self { basis, solver: Solver::Triangular(lower), passed_over: 0.0 };
        }
        let count = columns.columns();
        let largest = |j: usize| columns.column(j).iter().fold(0.0, |top, x| x.size().max(top));
        let mut scales = Vec::from_iter((0..count).map(|j| unit_scale(largest(j))));
        columns.scale_columns(|j| scales[j]);
        let lengths = Vec::from_iter(columns.column_lengths().iter().map(|x| unit_scale(x.sqrt())));
        columns.scale_columns(|j| lengths[j]);
        scales.iter_mut().zip(lengths).for_each(|(scale, more)| *scale *= more);

        let mut qr = Householder::new(columns);
        while let Some((place, _)) = qr.longest(|_, _| true).filter(|next| next.1 > cutoff * cutoff)
        {
            qr.push(place);
        }
        let passed_over = qr.longest(|_, _| true).map_or(0.0, |next| next.1.sqrt());
        let rank = qr.rank();
        let wide = qr.triangle(count);
        let turned =
            Householder::unpivoted(Dense::from_fn(count, rank, |j, i| wide[(i, j)].conjugated()));
        let z = turned.basis();
        let u = turned.triangle(rank);
        let mut spread = Dense::zeros(count, rank);
        let mut needed = vec![false; count];
        for ((place, &j), leverage) in qr.order().iter().enumerate().zip(z.row_lengths()) {
            (0..rank).for_each(|k| spread[(j, k)] = z[(place, rank - 1 - k)] * T::of(scales[j]));
            // A column is outside the span of the others exactly if its leverage in the row space is 1.
            needed[j] = leverage > 1.0 - T::ROUNDING.sqrt();
        }
        let upper = Dense::from_fn(rank, rank, |i, j| u[(rank - 1 - j, rank - 1 - i)].conjugated());
        let basis = qr.basis().gather(&Vec::from_iter((0..rank).rev()));
        Self { basis, solver: Solver::Shortest { spread, upper, needed }, passed_over }
    }

    pub fn rank(&self) -> usize {
        self.basis.columns()
    }

    /// Whether the columns are so far from dependent that rounding in X is harmless.
    pub fn is_well_conditioned(&self) -> bool {
        matches!(self.solver, Solver::Triangular(_))
    }

    /// Whether the span would shrink without this column.
    pub fn needs(&self, column: usize) -> bool {
        match &self.solver {
            Solver::Triangular(_) => true,
            Solver::Shortest { needed, .. } => needed[column],
        }
    }

    /// An X that minimises ‖Y − C·X‖, from QᴴY.
    pub fn solve(&self, mut along: Dense<T>) -> Dense<T> {
        match &self.solver {
            Solver::Triangular(lower) => {
                solve_upper(lower.t(), &mut along);
                along
            }
            Solver::Shortest { spread, upper, .. } => {
                solve_upper(upper.block(), &mut along);
                product(spread.block(), along.block())
            }
        }
    }
}
