//! QR by Householder reflections, one column at a time, in an order that the caller may pivot.
//!
//! Reflections keep each column accurate beside its own length, however the lengths differ.

use super::faer_triangular::solve_upper;
use super::matrix::columns_a_task;
use super::simd::{axpy, vectorised};
use super::{Dense, Field, parallel};

/// A·P = Q·R as far as it has gone. A *place* is a position in A·P.
#[derive(Debug, Clone)]
pub struct Householder<T> {
    /// R above the diagonal, the vector of each reflection from there down, and then what is left of A.
    matrix: Dense<T>,
    /// The diagonal of R.
    pivots: Vec<T>,
    /// The column of A at each place.
    order: Vec<usize>,
    /// What is left at each place.
    rests: Vec<Rest>,
}

/// The squared length of what is left of a column, and that when it was last summed.
#[derive(Debug, Clone, Copy)]
struct Rest {
    length: f64,
    summed: f64,
}

/// Applies I − v·vᴴ, for a v of length √2 or 0.
#[inline(always)]
fn reflect<T: Field>(v: &[T], column: &mut [T]) {
    axpy(column, -T::dot(v, column), v);
}

/// Turns x into the vector of the reflection that takes it to a multiple of e₁, and returns that multiple.
#[inline(always)]
fn reflector<T: Field>(x: &mut [T]) -> T {
    let mut scale = 1.0;
    if T::dot(x, x).real() < T::LEAST_SQUARE {
        scale = T::LEAST_SQUARE.sqrt().recip();
        x.iter_mut().for_each(|x| *x *= T::of(scale));
    }
    let square = T::dot(x, x).real();
    if square < T::LEAST_SQUARE {
        x.fill(T::default());
        return T::default();
    }
    let length = square.sqrt();
    let head = x[0].square().sqrt();
    let phase =
        if head > T::ROUNDING.powi(2) * length { x[0] * T::of(head.recip()) } else { T::of(1.0) };
    x[0] += phase * T::of(length);
    // The new x has the squared length 2·length·(length + head).
    let factor = T::of((length * (length + head)).sqrt().recip());
    x.iter_mut().for_each(|x| *x *= factor);
    phase * T::of(-length / scale)
}

impl<T: Field> Householder<T> {
    pub fn new(matrix: Dense<T>) -> Self {
        let lengths = matrix.column_lengths().into_iter();
        let rests = lengths.map(|length| Rest { length, summed: length }).collect();
        Self { order: (0..matrix.columns()).collect(), pivots: Vec::new(), rests, matrix }
    }

    /// The whole factorisation, with the columns in their order.
    pub fn unpivoted(matrix: Dense<T>) -> Self {
        let mut qr = Self::new(matrix);
        (0..qr.most()).for_each(|place| qr.push(place));
        qr
    }

    /// The number of steps taken.
    pub fn rank(&self) -> usize {
        self.pivots.len()
    }

    /// The number of steps that the shape allows.
    pub fn most(&self) -> usize {
        self.matrix.rows().min(self.matrix.columns())
    }

    /// The column at each place. The first [`rank`](Self::rank) are the pivots.
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    /// The squared length of what is left at a place that is not yet a pivot.
    pub fn rest(&self, place: usize) -> f64 {
        self.rests[place].length
    }

    /// The sum of those.
    pub fn outside(&self) -> f64 {
        self.rests[self.rank()..].iter().map(|rest| rest.length).sum()
    }

    /// The place and the squared length of the longest rest, among those that `is_open` accepts by their
    /// column and that length.
    pub fn longest(&self, is_open: impl Fn(usize, f64) -> bool) -> Option<(usize, f64)> {
        let mut best = (None, f64::NEG_INFINITY);
        for (place, (rest, &column)) in
            self.rests.iter().zip(&self.order).enumerate().skip(self.rank())
        {
            if rest.length > best.1 && is_open(column, rest.length) {
                best = (Some(place), rest.length);
            }
        }
        (self.rank() < self.most()).then_some((best.0?, best.1))
    }

    /// Takes the column at a place that is not yet a pivot as the next one.
    pub fn push(&mut self, place: usize) {
        let step = self.rank();
        let rows = self.matrix.rows();
        self.matrix.swap_columns(step, place);
        self.order.swap(step, place);
        self.rests.swap(step, place);
        let (own, later) = self.matrix.data_mut()[step * rows..].split_at_mut(rows);
        let v = &mut own[step..];
        self.pivots.push(vectorised(
            #[inline(always)]
            || reflector(v),
        ));
        // A length is kept by subtraction until half of its digits are gone.
        let trusted = T::ROUNDING.sqrt();
        let width = columns_a_task(rows);
        let tasks = later.chunks_mut(width * rows).zip(self.rests[step + 1..].chunks_mut(width));
        parallel::for_each(tasks, |(columns, rests)| {
            vectorised(
                #[inline(always)]
                || {
                    for (column, rest) in columns.chunks_exact_mut(rows).zip(rests) {
                        reflect(v, &mut column[step..]);
                        rest.length -= column[step].square();
                        if rest.length < trusted * rest.summed {
                            rest.length = T::dot(&column[step + 1..], &column[step + 1..]).real();
                            rest.summed = rest.length;
                        }
                    }
                },
            );
        });
    }

    /// The first so many places of R, which has a row for each step.
    pub fn triangle(&self, places: usize) -> Dense<T> {
        Dense::from_fn(self.rank(), places, |i, j| match i.cmp(&j) {
            std::cmp::Ordering::Less => self.matrix[(i, j)],
            std::cmp::Ordering::Equal => self.pivots[i],
            std::cmp::Ordering::Greater => T::default(),
        })
    }

    /// R₁₁⁻¹·R₁₂: the least-squares coefficients of each place that is not a pivot, on those that are.
    pub fn coefficients(&self) -> Dense<T> {
        let rank = self.rank();
        let mut x = Dense::zeros(rank, self.order.len() - rank);
        for j in 0..x.columns() {
            x.column_mut(j).copy_from_slice(&self.matrix.column(rank + j)[..rank]);
        }
        solve_upper(self.triangle(rank).block(), &mut x);
        x
    }

    /// Q, with a column for each step.
    pub fn basis(&self) -> Dense<T> {
        /// The columns that stay in the cache while the reflections pass by.
        const STRIP: usize = 8;
        let rows = self.matrix.rows();
        let mut basis = Dense::zeros(rows, self.rank());
        let strips = basis.data_mut().chunks_mut((STRIP * rows).max(1)).enumerate();
        let run = columns_a_task(rows * self.rank()).div_ceil(STRIP);
        parallel::map_in_runs(strips, run, |(strip, columns)| {
            let first = strip * STRIP;
            columns.chunks_mut(rows).zip(first..).for_each(|(column, j)| column[j] = T::of(1.0));
            vectorised(
                #[inline(always)]
                || {
                    for step in (0..first + columns.len() / rows).rev() {
                        for column in columns.chunks_exact_mut(rows) {
                            reflect(&self.matrix.column(step)[step..], &mut column[step..]);
                        }
                    }
                },
            );
        });
        basis
    }
}
