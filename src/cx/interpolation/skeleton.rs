//! Columns of a short matrix by pivoted QR, and exchanges that keep their coefficients small.
//!
//! Putting column j in the place of column i multiplies the volume of the selection by at least |Xᵢⱼ|. So
//! exchanges at entries above a bound over 1 soon end (Gu and Eisenstat).

use crate::basis::mask;
use crate::cx::data::pivoted::Course;
use crate::error::Result;
use crate::linalg::simd::{axpy, squared_norm, vectorised};
use crate::linalg::{Dense, Field, Householder, Store, multiply_into};
use crate::select::{Constraints, Stage};

/// The largest size of a coefficient. The margin is for the rounding of a complex modulus.
const BOUND: f64 = 2.0 - 1e-6;

/// Exchanges leave an X that is not that of least squares, so the new columns are factored again, up to so many times.
const REFITS: usize = 3;

/// What is left of a column is noise below so many rounding units of its length.
const NOISE: f64 = 3.0;

pub struct Skeleton<T> {
    /// The columns, ascending.
    pub indices: Vec<usize>,
    pub x: Dense<T>,
    /// The share of the short matrix's squared norm that they leave.
    pub outside: f64,
    /// Whether that is as little as was asked for, or as rounding allows.
    pub is_enough: bool,
    pub is_of_zero: bool,
}

impl<T: Field> Skeleton<T> {
    /// Here `enough` is a share of the squared norm. The start need not begin with the required columns, but holds them.
    pub fn new(short: Dense<T>, course: Course<'_>, constraints: &Constraints<'_>) -> Result<Self> {
        let mut skeleton = Self::fitted(short.clone(), course, constraints)?;
        let mut refits = 0;
        while skeleton.exchange(constraints) && refits < REFITS {
            let start = &std::mem::take(&mut skeleton.indices);
            drop(skeleton);
            skeleton = Self::fitted(short.clone(), Course { start, ..course }, constraints)?;
            refits += 1;
        }
        if refits == REFITS || (constraints.options.is_constrained() && !skeleton.is_of_zero) {
            // The factorisation knows nothing of the last exchanges, or of the rounding that large coefficients bring.
            let mut rest = short;
            let total = squared_norm(rest.data());
            let columns = rest.gather(&skeleton.indices);
            multiply_into(&mut rest, Store::Subtract, columns.block(), skeleton.x.block());
            let terms = columns.column_lengths().into_iter().zip(skeleton.x.row_lengths());
            let doubt: f64 = terms.map(|(column, row)| column * row).sum();
            skeleton.outside = (squared_norm(rest.data()) + T::ROUNDING.powi(2) * doubt) / total;
        }
        Ok(skeleton)
    }

    /// Pivots, first among the start, and solves for X = R₁₁⁻¹·R.
    fn fitted(short: Dense<T>, course: Course<'_>, constraints: &Constraints<'_>) -> Result<Self> {
        let columns = short.columns();
        let mut qr = Householder::new(short);
        let wholes = Vec::from_iter((0..columns).map(|j| qr.rest(j)));
        let total = qr.outside();
        let enough = course.enough.max(T::ROUNDING.powi(2)) * total;
        let noise = (NOISE * T::ROUNDING).powi(2);
        let mut indices = course.start.to_vec();
        let mut is_in = mask(columns, &indices);
        let mut room = constraints.quotas.room(&indices);
        // A required column that is nearly dependent would bring huge coefficients. It waits until it is the longest.
        let share = |j: usize| if constraints.free[j] { noise } else { T::ROUNDING };
        while !indices.is_empty()
            && let Some((place, _)) = qr.longest(|j, rest| is_in[j] && rest > share(j) * wholes[j])
        {
            constraints.report(Stage::Exchanging, qr.rank() as f64 / indices.len() as f64)?;
            qr.push(place);
        }
        let mut outside = qr.outside();
        while outside > enough {
            let course = Course { enough, ..course };
            if constraints.options.is_observed() {
                constraints
                    .report(Stage::Selecting, course.progress(indices.len(), total, outside))?;
            }
            let has_room = indices.len() < course.count;
            let is_open =
                |j: usize| is_in[j] || (has_room && constraints.free[j] && room.admits(j));
            let Some((place, _)) = qr.longest(|j, rest| rest > noise * wholes[j] && is_open(j))
            else {
                break;
            };
            let column = qr.order()[place];
            if !std::mem::replace(&mut is_in[column], true) {
                room.flip(column, true);
                indices.push(column);
            }
            qr.push(place);
            outside = qr.outside();
        }

        indices.sort_unstable();
        let (pivots, others) = qr.order().split_at(qr.rank());
        let rows = Vec::from_iter(pivots.iter().map(|j| indices.partition_point(|k| k < j)));
        let coefficients = qr.coefficients();
        let mut x = Dense::zeros(indices.len(), columns);
        for (place, &j) in others.iter().enumerate() {
            let column = x.column_mut(j);
            rows.iter()
                .zip(coefficients.column(place))
                .for_each(|(&row, &value)| column[row] = value);
        }
        x.set_to_identity(indices.iter().copied().enumerate());
        let is_of_zero = total == 0.0;
        let is_enough = outside <= enough.max(noise * total);
        let outside = if is_of_zero { 0.0 } else { outside / total };
        Ok(Self { indices, x, outside, is_enough, is_of_zero })
    }

    /// The row and the column of the largest coefficient above the bound at which an exchange is allowed.
    fn worst(&self, constraints: &Constraints<'_>) -> Option<(usize, usize)> {
        let room = constraints.quotas.room(&self.indices);
        let mut worst = None;
        let mut largest = BOUND * BOUND;
        for j in (0..self.x.columns()).filter(|&j| constraints.free[j]) {
            for (i, (x, &own)) in self.x.column(j).iter().zip(&self.indices).enumerate() {
                if x.square() > largest && constraints.free[own] && room.admits_for(j, own) {
                    largest = x.square();
                    worst = Some((i, j));
                }
            }
        }
        worst.filter(|_| largest.is_finite())
    }

    /// Exchanges columns until no coefficient calls for it, and tells whether any did.
    fn exchange(&mut self, constraints: &Constraints<'_>) -> bool {
        let mut has_changed = false;
        while let Some((i, j)) = self.worst(constraints) {
            // X ← X − (X[:, j] − eᵢ)·X[i, :]/Xᵢⱼ.
            let inverse = self.x[(i, j)].inverse();
            let mut change = self.x.column(j).to_vec();
            change[i] -= T::of(1.0);
            vectorised(
                #[inline(always)]
                || {
                    for column in self.x.data_mut().chunks_mut(change.len()) {
                        let own = column[i] * inverse;
                        axpy(column, -own, &change);
                        column[i] = own;
                    }
                },
            );
            self.x.set_to_identity([(i, j)].into_iter());
            self.indices[i] = j;
            has_changed = true;
        }
        if has_changed {
            let old = self.indices.clone();
            self.indices.sort_unstable();
            let place = |j: &usize| old.iter().position(|k| k == j);
            self.x.permute_rows(&Vec::from_iter(self.indices.iter().filter_map(place)));
        }
        has_changed
    }

    /// With further columns up to the count, each of which stands only for itself.
    pub fn padded(self, constraints: &Constraints<'_>) -> Self {
        if self.indices.len() == constraints.count() {
            return self;
        }
        let indices = constraints.padded(&self.indices, constraints.count());
        let rows = Vec::from_iter(indices.iter().map(|j| self.indices.binary_search(j)));
        let entry = |i: usize, j| rows[i].map_or(T::default(), |row| self.x[(row, j)]);
        let mut x = Dense::from_fn(indices.len(), self.x.columns(), entry);
        x.set_to_identity(indices.iter().copied().enumerate());
        Self { indices, x, ..self }
    }
}
