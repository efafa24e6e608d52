//! Proves L_H − s·L_G ⪰ 0 in floating point.
//!
//! Lowering the weight of an edge can only lower a Laplacian in the semidefinite order. So just
//! before a vertex is eliminated, each of its weights is lowered by a bound on the rounding error
//! that it has gathered. The elimination is then at least as pessimistic as an exact one, and if
//! every pivot is positive the claim holds. Errors are relative to each entry, so the proof is as
//! sharp with weights from 1e-8 to 1e8 as with equal ones.

use super::eliminate::Arithmetic;
use super::pattern::Pattern;
use crate::linalg::{Dual, DualSlice};

/// Covers every underflow, given that weights stay under `HUGE` and pivots above `TINY`.
const UNDERFLOW: f64 = 1e-270;
const HUGE: f64 = 1e30;
const TINY: f64 = 1e-250;

/// Each entry is a sum of terms, paired with the sum of their magnitudes.
pub struct Proof {
    /// For each column, a bound on the number of terms in any of its entries.
    terms: Vec<u32>,
}

impl Proof {
    pub fn new(pattern: &Pattern) -> Self {
        let mut terms = vec![0; pattern.size()];
        pattern.edges.iter().for_each(|edge| terms[edge.ends[0] as usize] += 1);
        for panel in &pattern.panels {
            pattern.rows(panel).iter().for_each(|&row| terms[row as usize] += panel.width() as u32);
        }
        Self { terms }
    }
}

impl Arithmetic for Proof {
    const DERIVATIVE: bool = false;

    #[inline(always)]
    fn pivot(&mut self, column: usize, mut weights: DualSlice<&mut [f64]>) -> Option<Dual> {
        // With u = ε/2, a term is off by at most 5u of itself (2u from its pivot, then three
        // roundings), adding k terms costs k·u, and lowering one more u. This is twice that.
        let error = (f64::from(self.terms[column]) + 8.0) * f64::EPSILON;
        let count = weights.values.len();
        let (mut sum, mut lost, mut magnitude) = (0.0, 0.0, 0.0);
        for i in 0..count {
            let entry = weights.get(i);
            let weight = entry.value - (error * entry.slope + UNDERFLOW);
            weights.set(i, Dual::new(weight, weight.abs()));
            magnitude += weight.abs();
            // Knuth's two-sum: `lost` collects exactly what each addition rounds away.
            let next = sum + weight;
            let part = next - sum;
            lost += (sum - (next - part)) + (weight - part);
            sum = next;
        }
        // The compensated sum is within u·|d| + (k·u)²·magnitude of d, so within 2u·d here.
        let pivot = sum + lost;
        let floor = (count as f64).powi(2) * f64::EPSILON * magnitude;
        (pivot > floor.max(TINY) && magnitude < HUGE)
            .then(|| Dual::new(pivot.recip(), pivot.recip()))
    }
}
