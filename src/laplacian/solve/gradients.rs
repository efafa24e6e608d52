//! Preconditioned conjugate gradients, to a residual that is computed afresh.

use super::components::{Components, sum};
use super::inverse::Inverse;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::linalg::unit_scale;

/// A run that does not halve its residual in this many steps has stalled. Fewer would give up on a tree of a large graph.
const PATIENCE: usize = 2000;

/// The share of a right-hand side that may lie in the null space through rounding alone.
const ROUNDING: f64 = 1e-12;

/// Partial sums of a product, which the processor adds side by side.
const LANES: usize = 8;

/// The result of [`Preconditioner::solve`](crate::Preconditioner::solve).
#[derive(Debug, Clone, PartialEq)]
pub struct Solution {
    values: Vec<f64>,
    steps: usize,
    residual: f64,
}

impl Solution {
    /// x, with one value for each entry of b.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The [`values`](Self::values), without a copy.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }

    /// The steps of conjugate gradients. Each applies the preconditioner and the Laplacian once.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// ‖b − L·x‖/‖b‖, computed from the values themselves. It is 0 if b is.
    pub fn residual(&self) -> f64 {
        self.residual
    }
}

/// A Laplacian and its preconditioner.
pub struct System<'a> {
    pub graph: &'a Graph,
    pub components: &'a Components,
    pub inverse: &'a Inverse,
}

impl System<'_> {
    /// `given` is finite, and has a value for each vertex but a fixed one, which is the last.
    pub fn solve(&self, given: &[f64], tolerance: f64) -> Result<Solution> {
        let len = given.len();
        // With b near the fourth root of the weights, neither bᵀb nor bᵀP⁻¹b leaves the range of an `f64`.
        let unit = unit_scale(given.iter().fold(0.0, |most, b| b.abs().max(most)));
        let lift = unit_scale(self.inverse.scale.sqrt().sqrt());
        let b: Vec<f64> = given.iter().map(|b| b * unit * lift).collect();
        let length = dot(&b, &b).sqrt();
        if length == 0.0 {
            return Ok(Solution { values: b, steps: 0, residual: 0.0 });
        }
        // No x changes the part of b that is constant on a floating component.
        let stuck = |members: &[u32]| sum(members, &b).powi(2) / members.len() as f64;
        let floor = self.components.floating().map(stuck).sum::<f64>().sqrt() / length;
        if floor > tolerance.max(ROUNDING)
            && let Some(worst) =
                self.components.floating().max_by(|a, b| stuck(a).total_cmp(&stuck(b)))
        {
            return Err(Error::Unbalanced { vertex: worst[0] as usize, sum: sum(worst, given) });
        }
        let goal = length * (tolerance.powi(2) - floor.powi(2)).max(0.0).sqrt();

        let mut x = vec![0.0; self.graph.vertex_count()];
        let mut image = x.clone();
        let mut r = b.clone();
        let mut steps = 0;
        let mut residual = 1.0;
        // The residual of the recurrence drifts from the true one, so a run that falls short starts again from that.
        while residual > tolerance {
            self.components.centre(&mut r);
            let (taken, has_arrived) = self.run(&mut x[..len], &mut r, goal);
            steps += taken;
            self.components.centre(&mut x);
            self.multiply(&x, &mut image);
            r.iter_mut().zip(b.iter().zip(&image)).for_each(|(r, (b, image))| *r = b - image);
            let before = std::mem::replace(&mut residual, dot(&r, &r).sqrt() / length);
            if !(residual <= tolerance || (has_arrived && residual < 0.5 * before)) {
                return Err(Error::Stalled { steps, residual: residual.min(before), tolerance });
            }
        }
        let values: Vec<f64> = x[..len].iter().map(|x| x / lift / unit).collect();
        // A value that leaves the range of an `f64` no longer has that residual.
        let largest = values.iter().fold(0.0, |most, x| x.abs().max(most));
        if !largest.is_normal() {
            return Err(Error::Numerical { what: "the solve" });
        }
        Ok(Solution { values, steps, residual })
    }

    /// Adds to x until the length of its residual r is down to `goal`, or to rounding. Returns the steps, and whether it
    /// ended for another reason than its patience.
    fn run(&self, x: &mut [f64], r: &mut [f64], goal: f64) -> (usize, bool) {
        let mut direction = vec![0.0; self.graph.vertex_count()];
        let mut scratch = direction.clone();
        let mut before = f64::INFINITY;
        let mut mark = dot(r, r).sqrt();
        let mut marked_at = 0;
        let goal = goal.max(f64::EPSILON * mark);
        let mut steps = 0;
        while steps < marked_at + PATIENCE {
            let z = &mut scratch[..r.len()];
            z.copy_from_slice(r);
            self.inverse.substitute(z);
            let energy = dot(r, z);
            let beta = energy / std::mem::replace(&mut before, energy);
            direction.iter_mut().zip(&*z).for_each(|(p, z)| *p = z + beta * *p);
            self.multiply(&direction, &mut scratch);
            let alpha = energy / dot(&direction, &scratch);
            if !(alpha > 0.0 && alpha.is_finite()) {
                return (steps, true);
            }
            x.iter_mut().zip(&direction).for_each(|(x, p)| *x += alpha * p);
            r.iter_mut().zip(&scratch).for_each(|(r, image)| *r -= alpha * image);
            steps += 1;
            let length = dot(r, r).sqrt();
            if length <= goal {
                return (steps, true);
            }
            if length < 0.5 * mark {
                mark = length;
                marked_at = steps;
            }
        }
        (steps, false)
    }

    /// L·x, from the drop across each edge, so that a common voltage costs no accuracy.
    fn multiply(&self, x: &[f64], image: &mut [f64]) {
        let image = &mut image[..x.len()];
        image.fill(0.0);
        for &(u, v, weight) in self.graph.edges() {
            let flow = weight * (x[u] - x[v]);
            image[u] += flow;
            image[v] -= flow;
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = a.as_chunks::<LANES>();
    let (b, b_rest) = b.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        (0..LANES).for_each(|k| sums[k] += a[k] * b[k]);
    }
    a_rest.iter().zip(b_rest).map(|(a, b)| a * b).chain(sums).sum()
}
