//! The steps of conjugate gradients on M = L_H − s·L_G, for several right-hand sides at once.

use std::borrow::Cow;

use super::factor::Factor;
use super::passes::{Edges, send_in_order};
use crate::graph::network::Network;
use crate::graph::pair::Pair;
use crate::graph::rows::Rows;
use crate::linalg::lanes::{EDGES_A_TASK, Lanes, Real, end_turn, settled};
use crate::linalg::parallel;
use crate::linalg::simd::vectorised;

/// A Laplacian with weights of either sign.
#[derive(Debug)]
pub struct Operator<'a, T> {
    pub ends: Cow<'a, [[u32; 2]]>,
    pub weights: Vec<T>,
    rows: Option<&'a Rows>,
}

impl<'a, T: Real> Operator<'a, T> {
    /// The network with a new weight on each edge, from its index and its own.
    pub fn new(network: &'a Network, weight: impl Fn(usize, f64) -> f64 + Sync) -> Self {
        let new_weight = |e: usize| T::flushed(weight(e, network.weights[e]));
        let weights = parallel::tabulate(network.edges(), EDGES_A_TASK, new_weight);
        Self { ends: Cow::Borrowed(&network.ends), weights, rows: network.rows.as_ref() }
    }

    /// A − `shift`·B.
    pub fn shifted(network: &'a Network, pair: impl Pair, shift: f64) -> Self {
        Self::new(network, |e, weight| {
            let [a, b] = pair.at(e);
            weight * (a - shift * b)
        })
    }

    /// The Laplacian of some edges alone.
    pub fn of(network: &Network, edges: &[usize]) -> Self {
        let (ends, weights) =
            edges.iter().map(|&e| (network.ends[e], T::flushed(network.weights[e]))).unzip();
        Self { ends: Cow::Owned(ends), weights, rows: None }
    }

    pub fn edges(&self) -> Edges<'_> {
        Edges { ends: &self.ends, rows: self.rows }
    }
}

/// The four vectors of the iteration. A step is `precondition`, `conjugate`, `apply` and `advance`. The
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
    pub fn conjugate(&mut self, beta: Lanes<T, N>) {
        let direction = &mut self.direction[..];
        let scratch = &mut self.scratch[..];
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

    /// Multiplies the direction p by M, and returns the curvature pᵀMp.
    pub fn apply(&mut self, operator: &Operator<'_, T>) -> Lanes<T, N> {
        let x = &self.direction[..];
        let out = &mut self.scratch[..];
        let weights = &operator.weights[..operator.ends.len()];
        let forms = vectorised(
            #[inline(always)]
            move || {
                operator.edges().send(
                    x,
                    out,
                    |_| Lanes::zero(),
                    #[inline(always)]
                    move |form, e, drop| {
                        let flow = drop * weights[e];
                        *form += drop * flow;
                        flow
                    },
                )
            },
        );
        forms.into_iter().fold(Lanes::zero(), |sum, form| sum + form)
    }

    /// The same, with the curvature summed over the vertices and not over the edges. That spares a third of the
    /// arithmetic on a dense graph. It loses the digits by which values exceed their drops, so no proof may use it.
    pub fn apply_roughly(&mut self, operator: &Operator<'_, T>) -> Lanes<T, N> {
        let x = &self.direction[..];
        let out = &mut self.scratch[..];
        let weights = &operator.weights[..operator.ends.len()];
        vectorised(
            #[inline(always)]
            move || {
                operator.edges().send(
                    x,
                    out,
                    |_| (),
                    #[inline(always)]
                    move |(), e, drop| drop * weights[e],
                );
                let mut form = Lanes::zero();
                for (&x, &out) in x.iter().zip(&*out) {
                    form += x * out;
                    end_turn();
                }
                settled(form)
            },
        )
    }

    /// [`apply`](Self::apply) on a sparse graph, where `squares` also gets the squared length of p's drop across each edge.
    pub fn apply_and_measure(
        &mut self,
        operator: &Operator<'_, T>,
        squares: &mut [T],
    ) -> Lanes<T, N> {
        let x = &self.direction[..];
        let out = &mut self.scratch[..];
        let weights = &operator.weights[..operator.ends.len()];
        vectorised(
            #[inline(always)]
            move || {
                let mut form = Lanes::zero();
                send_in_order(
                    &operator.ends,
                    x,
                    out,
                    #[inline(always)]
                    |e, drop| {
                        let flow = drop * weights[e];
                        form += drop * flow;
                        squares[e] = drop.dot(drop);
                        flow
                    },
                );
                settled(form)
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
                    *r = rest;
                    *t = rest;
                    end_turn();
                }
            },
        );
    }
}
