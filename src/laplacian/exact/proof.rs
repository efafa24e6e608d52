//! Proves L_H − s·L_G ⪰ 0 in floating point.
//!
//! Lowering the weight of an edge can only lower a Laplacian in the semidefinite order. So just
//! before a vertex is eliminated, each of its weights is lowered by a bound on the rounding error
//! that it has gathered. The elimination is then at least as pessimistic as an exact one, and if
//! every pivot is positive the claim holds. Errors are relative to each entry, so the proof is as
//! sharp with weights from 1e-8 to 1e8 as with equal ones.

use super::eliminate::Arithmetic;
use super::pattern::Pattern;
use crate::linalg::{Block, Dual, DualSlice, Store, multiply};

/// An underflow loses at most 2⁻¹⁰⁷⁴ of a product, or of a share that then multiplies a weight. The
/// first number covers that while the terms times the largest weight stay under the second. It is far
/// above the subnormal numbers, whose arithmetic is slow.
pub const UNDERFLOW: f64 = 1e-270;
const COVERED: f64 = 1e50;

/// Weights under the first and pivots above the second have no product or share that overflows.
const HUGE: f64 = 1e200;
const TINY: f64 = 1e-250;

/// An entry under the proof: a sum of terms, and the sum of their magnitudes.
#[derive(Debug, Clone, Copy)]
pub struct Sum {
    value: f64,
    magnitude: f64,
}

impl Sum {
    /// A single term.
    #[inline(always)]
    pub fn of(value: f64) -> Self {
        Self { value, magnitude: value.abs() }
    }

    /// The proof borrows the factor's storage, with the magnitudes in the second plane.
    #[inline(always)]
    pub fn stored(self) -> Dual {
        Dual::new(self.value, self.magnitude)
    }

    #[inline(always)]
    fn read(Dual { value, slope: magnitude }: Dual) -> Self {
        Self { value, magnitude }
    }
}

/// The arithmetic that lowers each weight by a bound on its rounding error.
pub struct Pessimistic {
    /// For each column, a bound on the number of terms in any of its entries.
    terms: Vec<u32>,
    /// The largest weight so far, and at least 1.
    largest: f64,
}

impl Pessimistic {
    pub fn new(pattern: &Pattern) -> Self {
        let mut terms = vec![0; pattern.size()];
        pattern.edges.iter().for_each(|edge| terms[edge.ends[0] as usize] += 1);
        for panel in &pattern.panels {
            pattern.rows(panel).iter().for_each(|&row| terms[row as usize] += panel.width() as u32);
        }
        Self { terms, largest: 1.0 }
    }

    /// Lowers the weights below a pivot, given a bound on the sum of the magnitudes of each one's terms. Returns
    /// the inverse of the pivot, if that is surely positive.
    #[inline(always)]
    pub fn lower(
        &mut self,
        column: usize,
        weights: &mut [f64],
        magnitude_of: impl Fn(usize) -> f64,
    ) -> Option<f64> {
        // With u = ε/2, a term is off by at most 5u of itself (2u from its pivot, then three
        // roundings), adding k terms costs k·u, and lowering one more u. This is twice that.
        let terms = f64::from(self.terms[column]) + 8.0;
        let error = terms * f64::EPSILON;
        let underflow = UNDERFLOW * (terms * self.largest / COVERED).max(1.0);
        let count = weights.len();
        let mut sum = 0.0;
        let mut lost = 0.0;
        let mut magnitude = 0.0;
        for (i, entry) in weights.iter_mut().enumerate() {
            let weight = *entry - (error * magnitude_of(i) + underflow);
            *entry = weight;
            magnitude += weight.abs();
            // Knuth's two-sum: `lost` collects exactly what each addition rounds away.
            let next = sum + weight;
            let part = next - sum;
            lost += (sum - (next - part)) + (weight - part);
            sum = next;
        }
        // The compensated sum is within u·|d| + (k·u)²·magnitude of d, so within 2u·d here.
        let pivot = sum + lost;
        self.largest = self.largest.max(magnitude);
        let rounding = (count as f64).powi(2) * f64::EPSILON * magnitude;
        (pivot > rounding.max(TINY) && magnitude < HUGE).then(|| pivot.recip())
    }
}

impl Arithmetic for Pessimistic {
    #[inline(always)]
    fn times(a: Dual, b: Dual) -> Dual {
        let a = Sum::read(a);
        let b = Sum::read(b);
        Sum { value: a.value * b.value, magnitude: a.magnitude * b.magnitude }.stored()
    }

    fn multiply(out: DualSlice<&mut [f64]>, stride: usize, a: [Block<'_>; 2], b: [Block<'_>; 2]) {
        let DualSlice { values, slopes: magnitudes } = out;
        multiply(values, stride, Store::Replace, a[0], b[0]);
        multiply(magnitudes, stride, Store::Replace, a[1], b[1]);
    }

    #[inline(always)]
    fn pivot(&mut self, column: usize, weights: DualSlice<&mut [f64]>) -> Option<Dual> {
        let DualSlice { values, slopes: magnitudes } = weights;
        let inverse = self.lower(column, values, |i| magnitudes[i])?;
        magnitudes.iter_mut().zip(values).for_each(|(magnitude, value)| *magnitude = value.abs());
        Some(Sum::of(inverse).stored())
    }
}
