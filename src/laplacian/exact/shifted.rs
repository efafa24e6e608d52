//! A − s·B for a pair of Laplacians, as the search for an exact certificate sees it.

use super::factor::Factor;
use super::pattern::{Edge, Pattern};
use crate::basis::{Shifted, Watch};
use crate::graph::blocks::Blocks;
use crate::graph::pair::Pair;
use crate::linalg::{Dual, largest_eigenvalue};

/// The work of reading one edge's two voltages and using the result.
pub const PER_EDGE: f64 = 2.5;

/// The most Lanczos steps for an estimate.
const MOST_STEPS: usize = 200;

/// The normwise proof is tried if no edge is lighter than this, where the heaviest of its block is about 1. With
/// lighter ones it more often fails, and adds half to the time.
const LIGHTEST: f64 = 1e-8;

/// The weight of each conducting edge in A − s·B, with its derivative in s.
pub fn shifted_weights(
    blocks: &Blocks,
    pair: impl Pair,
    shift: f64,
) -> impl Iterator<Item = (usize, Dual)> {
    blocks.conducting().map(move |e| {
        let [a, b] = pair.at(e);
        (e, Dual::new(a - shift * b, -b) * blocks.weights[e])
    })
}

/// Estimates the largest eigenvalue of M⁻¹·B from below, given the factor of M. It works with C·M⁻¹·Cᵀ, where
/// B = CᵀC and C has one row an edge. `root` is the square root of an edge's multiple in B.
pub fn top_eigenvalue(
    factor: &mut Factor<'_>,
    edges: &[Edge],
    root: impl Fn(usize) -> f64,
    tolerance: f64,
) -> f64 {
    largest_eigenvalue(edges.len(), MOST_STEPS, tolerance, |x, out| {
        factor.work += 2.0 * PER_EDGE * edges.len() as f64 + 500.0;
        for (e, (edge, x)) in edges.iter().zip(x).enumerate() {
            let current = edge.root * root(e) * x;
            factor.currents[edge.ends[0] as usize].value += current;
            factor.currents[edge.ends[1] as usize].value -= current;
        }
        factor.solve();
        for (e, (edge, out)) in edges.iter().zip(out).enumerate() {
            let [u, v] = edge.ends.map(|end| factor.voltages[end as usize].value);
            *out = edge.root * root(e) * (u - v);
        }
    })
}

pub struct ShiftedPair<'a, P> {
    blocks: &'a Blocks,
    pattern: &'a Pattern,
    pair: P,
    factor: Factor<'a>,
    /// Whether the next proof is tried normwise first.
    is_normwise: bool,
}

impl<'a, P: Pair> ShiftedPair<'a, P> {
    /// A pass over a large factor tells `watch` how far it is. If that fails the pass ends early, and
    /// no result may be used: so ask `watch` again before using one.
    pub fn new(blocks: &'a Blocks, pattern: &'a Pattern, pair: P, watch: Watch<'a>) -> Self {
        Self { blocks, pattern, pair, factor: Factor::new(pattern, watch), is_normwise: false }
    }

    /// For a first shift that is likely to be proved, with room to spare.
    pub fn expecting_success(self, is_likely: bool) -> Self {
        let is_narrow = || self.blocks.conducting().all(|e| self.blocks.weights[e] >= LIGHTEST);
        Self { is_normwise: is_likely && is_narrow(), ..self }
    }
}

impl<P: Pair> Shifted for ShiftedPair<'_, P> {
    fn is_definite(&mut self, shift: f64) -> bool {
        self.factor.factor(shifted_weights(self.blocks, self.pair, shift)).is_some()
    }

    fn top_eigenvalue(&mut self, tolerance: f64) -> f64 {
        let pair = self.pair;
        top_eigenvalue(&mut self.factor, &self.pattern.edges, |e| pair.at(e)[1].sqrt(), tolerance)
    }

    fn prove(&mut self, shift: f64) -> Option<f64> {
        let weights = || shifted_weights(self.blocks, self.pair, shift);
        let is_proved =
            std::mem::take(&mut self.is_normwise) && self.factor.prove_normwise(weights());
        (is_proved || self.factor.prove(weights())).then_some(shift)
    }

    fn work(&self) -> f64 {
        self.factor.work
    }
}
