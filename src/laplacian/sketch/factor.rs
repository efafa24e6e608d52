//! An approximate Cholesky factor P = L·D·Lᵀ of a subgraph's Laplacian.

use crate::linalg::ahead::Ahead;
use crate::linalg::lanes::{Lanes, Real, end_turn, settled};
use crate::linalg::simd::{prefetch, vectorised};

/// An entry of −L: the share of a vertex's current that goes on to a later one.
#[derive(Debug, Clone, Copy)]
pub struct Entry<T> {
    pub from: u32,
    pub to: u32,
    pub share: T,
}

/// Asks the cache for the values that an entry joins.
#[inline(always)]
fn fetch<T, V>(entry: Option<&Entry<T>>, vector: &[V]) {
    if let Some(entry) = entry {
        prefetch(vector, entry.from as usize);
        prefetch(vector, entry.to as usize);
    }
}

/// The entries are one flat list, so that a solve has no branch to mispredict.
#[derive(Debug)]
pub struct Factor<T> {
    pub entries: Vec<Entry<T>>,
    /// 1/D by vertex, and zero at each ground.
    pub inverse_pivots: Vec<T>,
}

impl<T: Real> Factor<T> {
    /// Overwrites `out` with D^½ times the values drawn.
    #[inline(always)]
    pub fn scatter<const N: usize>(
        &self,
        out: &mut [Lanes<T, N>],
        mut draw: impl FnMut() -> Lanes<T, N>,
    ) {
        for (out, &inverse) in out.iter_mut().zip(&self.inverse_pivots) {
            *out = draw() * if inverse > T::zero() { inverse.sqrt().recip() } else { T::zero() };
            end_turn();
        }
    }

    /// Overwrites `out` with L·D^½ times values of unit variance, so that its covariance is P.
    #[inline(always)]
    pub fn noise<const N: usize>(
        &self,
        out: &mut [Lanes<T, N>],
        draw: impl FnMut() -> Lanes<T, N>,
    ) {
        self.scatter(out, draw);
        // Backwards, so that each vertex passes on its own value before it gets any other.
        for entry in self.entries.iter().rev() {
            let part = out[entry.from as usize] * entry.share;
            out[entry.to as usize] -= part;
        }
    }

    /// Replaces currents x by the voltages P⁻¹x, which are zero at the grounds. Returns xᵀP⁻¹x.
    pub fn solve<const N: usize>(&self, x: &mut [Lanes<T, N>]) -> Lanes<T, N> {
        vectorised(
            #[inline(always)]
            move || self.substitute(x),
        )
    }

    #[inline(always)]
    fn substitute<const N: usize>(&self, x: &mut [Lanes<T, N>]) -> Lanes<T, N> {
        let ahead = Ahead::new(&self.entries, x);
        for (k, entry) in self.entries.iter().enumerate() {
            fetch(ahead.after(k), x);
            let part = x[entry.from as usize] * entry.share;
            x[entry.to as usize] += part;
        }
        let mut energy = Lanes::zero();
        for (x, &inverse) in x.iter_mut().zip(&self.inverse_pivots) {
            let current = *x;
            *x = current * inverse;
            energy += current * *x;
            end_turn();
        }
        for (k, entry) in self.entries.iter().enumerate().rev() {
            fetch(ahead.before(k), x);
            let part = x[entry.to as usize] * entry.share;
            x[entry.from as usize] += part;
        }
        settled(energy)
    }
}
