//! The steps of conjugate gradients on M = L_H − s·L_G, for several right-hand sides at once.

use std::borrow::Cow;

use rayon::prelude::*;

use super::factor::Factor;
use crate::graph::network::Network;
use crate::linalg::ahead::Ahead;
use crate::linalg::lanes::{EDGES_A_TASK, Lanes, Real, end_turn, settled};
use crate::linalg::simd::vectorised;

/// A Laplacian with weights of either sign.
#[derive(Debug)]
pub struct Operator<'a, T> {
    pub ends: Cow<'a, [[u32; 2]]>,
    pub weights: Vec<T>,
}

impl<'a, T: Real> Operator<'a, T> {
    /// The network with a new weight on each edge, from its index and its own.
    pub fn new(network: &'a Network, weight: impl Fn(usize, f64) -> f64 + Sync) -> Self {
        let edges = network.weights.par_iter().enumerate().with_min_len(EDGES_A_TASK);
        let weights = edges.map(|(e, &own)| T::flushed(weight(e, own))).collect();
        Self { ends: Cow::Borrowed(&network.ends), weights }
    }

    /// L_H − `shift`·L_G.
    pub fn shifted(network: &'a Network, chosen: &[bool], shift: f64) -> Self {
        Self::new(network, |e, weight| weight * (f64::from(chosen[e]) - shift))
    }

    /// The Laplacian of some edges alone.
    pub fn of(network: &Network, edges: &[usize]) -> Self {
        let (ends, weights) =
            edges.iter().map(|&e| (network.ends[e], T::flushed(network.weights[e]))).unzip();
        Self { ends: Cow::Owned(ends), weights }
    }

    /// Adds M·x to `out`, shows `visit` the drop of x across each edge, and returns xᵀMx.
    #[inline(always)]
    fn apply<const N: usize>(
        &self,
        x: &[Lanes<T, N>],
        out: &mut [Lanes<T, N>],
        mut visit: impl FnMut(usize, Lanes<T, N>),
    ) -> Lanes<T, N> {
        let (out, mut form) = (&mut out[..x.len()], Lanes::zero());
        let ahead = Ahead::new(&self.ends, x);
        for (e, (&[u, v], &weight)) in self.ends.iter().zip(&self.weights).enumerate() {
            ahead.fetch(e, [x, out]);
            let drop = x[u as usize] - x[v as usize];
            let flow = drop * weight;
            out[u as usize] += flow;
            out[v as usize] -= flow;
            form += drop * flow;
            visit(e, drop);
        }
        settled(form)
    }
}

/// The four vectors of the iteration. A step is `precondition`, `bend`, `apply` and `advance`. The
/// caller chooses its two coefficients, so that lanes can share them or not.
#[derive(Debug)]
pub struct Solver<T, const N: usize> {
    pub solution: Vec<Lanes<T, N>>,
    pub residual: Vec<Lanes<T, N>>,
    pub direction: Vec<Lanes<T, N>>,
    /// In turn the residual, P⁻¹ times it, zero, and M times the direction.
    pub scratch: Vec<Lanes<T, N>>,
}

impl<T: Real, const N: usize> Solver<T, N> {
    pub fn new(size: usize) -> Self {
        let [solution, residual, direction, scratch] = [(); 4].map(|()| vec![Lanes::zero(); size]);
        Self { solution, residual, direction, scratch }
    }

    /// Starts from zero, with the right-hand side that is in `residual`.
    pub fn start(&mut self) {
        self.solution.fill(Lanes::zero());
        self.direction.fill(Lanes::zero());
        self.scratch.copy_from_slice(&self.residual);
    }

    /// Returns rᵀP⁻¹r.
    pub fn precondition(&mut self, factor: &Factor<T>) -> Lanes<T, N> {
        factor.solve(&mut self.scratch)
    }

    /// Takes P⁻¹r + β·p as the direction p.
    pub fn bend(&mut self, beta: Lanes<T, N>) {
        let (direction, scratch) = (&mut self.direction[..], &mut self.scratch[..]);
        vectorised(
            #[inline(always)]
            move || {
                for (direction, scratch) in direction.iter_mut().zip(scratch) {
                    *direction = *scratch + *direction * beta;
                    *scratch = Lanes::zero();
                    end_turn();
                }
            },
        );
    }

    /// Returns the curvature pᵀMp. `squares` gets the squared length of p's drop across each edge.
    pub fn apply(&mut self, operator: &Operator<'_, T>, squares: Option<&mut [T]>) -> Lanes<T, N> {
        let (x, out) = (&self.direction[..], &mut self.scratch[..]);
        vectorised(
            #[inline(always)]
            move || match squares {
                Some(squares) => operator.apply(
                    x,
                    out,
                    #[inline(always)]
                    |e, drop| squares[e] = drop.dot(drop),
                ),
                None => operator.apply(x, out, |_, _| ()),
            },
        )
    }

    /// Moves by α along the direction.
    pub fn advance(&mut self, alpha: Lanes<T, N>) {
        let moving = self.solution.iter_mut().zip(&self.direction);
        let both = moving.zip(self.residual.iter_mut().zip(&mut self.scratch));
        vectorised(
            #[inline(always)]
            move || {
                for ((x, &p), (r, t)) in both {
                    let rest = *r - *t * alpha;
                    *x += p * alpha;
                    (*r, *t) = (rest, rest);
                    end_turn();
                }
            },
        );
    }
}
