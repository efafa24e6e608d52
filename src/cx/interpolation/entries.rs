//! A matrix that is read a line at a time, less a sum of outer products.

use crate::error::{Error, Result};
use crate::linalg::simd::{axpy, squared_norm, vectorised};
use crate::linalg::{Dense, Field, parallel, unit_scale};

/// The entries of one task. They stay in the cache while the terms of the sum pass by.
const TASK: usize = 2048;

#[derive(Debug, Clone, Copy)]
pub enum Line {
    Row(usize),
    Column(usize),
}

/// The caller's function.
#[derive(Clone, Copy)]
pub struct Entries<'a, T> {
    pub shape: (usize, usize),
    /// Writes the entries of a line from a first one on.
    pub fill: &'a (dyn Fn(Line, usize, &mut [T]) + Sync),
}

/// Σ σₜ·uₜ·vₜᵀ, where each u and v has unit length. All the range of the entries is in σ.
pub struct Terms<T> {
    pub u: Dense<T>,
    pub v: Dense<T>,
    pub sizes: Vec<f64>,
}

impl<T: Field> Terms<T> {
    /// Takes the sum off the entries of a line from a first one on. The largest terms go first, which leaves
    /// little to round for the rest.
    pub fn subtract(&self, line: Line, first: usize, out: &mut [T]) {
        let (own, at, other) = match line {
            Line::Row(i) => (&self.u, i, &self.v),
            Line::Column(j) => (&self.v, j, &self.u),
        };
        vectorised(
            #[inline(always)]
            || {
                for (t, &size) in self.sizes.iter().enumerate() {
                    axpy(out, own[(at, t)].times(-size), &other.column(t)[first..]);
                }
            },
        );
    }
}

impl<T: Field> Entries<'_, T> {
    /// So many entries of a line from a first one on, less the terms.
    pub fn part(&self, terms: &Terms<T>, line: Line, first: usize, out: &mut [T]) -> Result<()> {
        (self.fill)(line, first, out);
        if !squared_norm(out).is_finite()
            && let Some(at) = out.iter().position(|x| x.size().is_infinite())
        {
            return Err(match line {
                Line::Row(row) => Error::NotFinite { row, column: first + at },
                Line::Column(column) => Error::NotFinite { row: first + at, column },
            });
        }
        terms.subtract(line, first, out);
        Ok(())
    }

    /// A whole line, less the terms.
    pub fn residual(&self, terms: &Terms<T>, line: Line) -> Result<Vec<T>> {
        let length = if matches!(line, Line::Row(_)) { self.shape.1 } else { self.shape.0 };
        let mut out = vec![T::default(); length];
        let parts = out.chunks_mut(TASK).enumerate();
        parallel::try_map(parts, |(task, out)| self.part(terms, line, task * TASK, out))?;
        Ok(out)
    }
}

/// ‖x‖, whatever the range of its squares.
pub fn length<T: Field>(x: &[T]) -> f64 {
    let square = squared_norm(x);
    if square.is_finite() && square > T::LEAST_SQUARE {
        return square.sqrt();
    }
    let scale = unit_scale(x.iter().fold(0.0, |top, x| x.size().max(top)));
    x.iter().map(|x| x.times(scale).square()).sum::<f64>().sqrt() / scale
}
