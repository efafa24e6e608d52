//! What columns are to explain: their own matrix or a target, from exact readings or noisy ones.
//!
//! Noise of variance σ² in each of d readings adds d·σ²·‖X‖² to the expected squared error. That is the
//! error of columns that each have one more row of their own, with the root of d·σ² in it.

use crate::cx::data::source::Source;
use crate::linalg::simd::{axpy, squared_norm};
use crate::linalg::{Matrix, Span, product, project_out};

/// Whether the selected columns are read again with noise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Readings {
    Exact,
    Noisy,
}

impl Readings {
    /// For noise of this size, which may be σ or the ridge.
    pub fn with_noise(size: f64) -> Self {
        if size > 0.0 { Self::Noisy } else { Self::Exact }
    }
}

#[derive(Clone, Copy)]
pub struct Regression<'a> {
    pub source: &'a dyn Source,
    pub target: Option<&'a dyn Source>,
    /// d·σ².
    pub ridge: f64,
}

impl<'a> Regression<'a> {
    pub fn plain(source: &'a dyn Source) -> Self {
        Self { source, target: None, ridge: 0.0 }
    }

    /// Whether columns are to rebuild their own matrix from exact readings.
    pub fn is_plain(&self) -> bool {
        self.target.is_none() && self.ridge == 0.0
    }

    pub fn target(&self) -> &'a dyn Source {
        self.target.unwrap_or(self.source)
    }

    /// Some columns, with their rows for the noise.
    pub fn columns(&self, set: &[usize]) -> Matrix {
        let columns = self.source.gather(set);
        if self.ridge == 0.0 {
            return columns;
        }
        // C above √ridge·I, whose least-squares error against Y above 0 is ‖Y − C·X‖² + ridge·‖X‖².
        columns.stacked(&Matrix::zeros(set.len(), set.len()).shifted(-self.ridge.sqrt()))
    }

    /// The target in the coordinates of an orthonormal basis of such columns.
    pub fn project(&self, basis: &Matrix) -> Matrix {
        if self.ridge == 0.0 {
            return self.target().project(basis);
        }
        self.target().project(&basis.top(self.source.shape().0))
    }

    /// What each column takes off the squared error of those before it.
    pub fn gains(&self, order: &[usize]) -> Vec<f64> {
        // Gram–Schmidt runs in the coordinates of the whole span, so rounding can add no direction to it.
        let columns = self.columns(order);
        let noise = (8.0 * f64::EPSILON).powi(2) * columns.rows().max(order.len()) as f64;
        let basis = Span::new(columns.clone()).basis;
        let rank = basis.columns();
        let mut gains = vec![0.0; order.len()];
        if rank == 0 {
            return gains;
        }
        let inside = columns.project(&basis);
        drop(columns);
        let mut directions = Matrix::zeros(rank, rank);
        let mut places = Vec::new();
        for place in 0..order.len() {
            let mut rest = inside.gather(&[place]);
            if !places.is_empty() {
                (0..2).for_each(|_| {
                    project_out(directions.block().columns(0..places.len()), &mut rest)
                });
            }
            let length = squared_norm(rest.data());
            if places.len() < rank && length > noise * squared_norm(inside.column(place)) {
                axpy(directions.column_mut(places.len()), length.sqrt().recip(), rest.data());
                places.push(place);
            }
        }
        let reached = self.project(&product(basis.block(), directions.block())).row_lengths();
        places.into_iter().zip(reached).for_each(|(place, gain)| gains[place] = gain);
        gains
    }
}
