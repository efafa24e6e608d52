//! λ_min from above, by conjugate gradients on the Rayleigh quotient xᵀL_Hx / xᵀL_Gx.
//!
//! The estimate is the quotient of an actual vector, so it is never below λ_min, however poor the
//! factor or short the run. A proof just below it is therefore tight.

use fastrand::Rng;

use super::eliminate::factor;
use super::factor::Factor;
use super::solver::Solver;
use crate::basis::{Watch, members};
use crate::error::Result;
use crate::graph::network::Network;
use crate::linalg::ahead::Ahead;
use crate::linalg::lanes::{Lanes, both, end_turn, settled};
use crate::linalg::simd::vectorised;

/// Vectors in each of the two halves, which run side by side.
pub const WIDTH: usize = 4;
pub type Wide = Lanes<f64, WIDTH>;

/// The largest clique that the factor keeps whole. One factor serves many steps here, so it is
/// closer than those of the rounds.
const EXACT_CLIQUE: usize = 5;

/// Steps between two looks at the estimate and at the observer.
const STRIDE: usize = 4;

/// When to stop: after `steps`, or once a stride lowers the estimate by less than `tolerance`, or to
/// `enough`.
#[derive(Debug, Clone, Copy)]
pub struct Accuracy {
    steps: usize,
    tolerance: f64,
    enough: f64,
}

impl Accuracy {
    pub const fn new(steps: usize, tolerance: f64) -> Self {
        Self { steps, tolerance, enough: 0.0 }
    }

    /// Close enough to tell whether λ_min is at most a value.
    pub fn down_to(enough: f64) -> Self {
        Self { enough, ..Self::new(100, 4e-4) }
    }

    /// Within a small factor.
    pub const ROUGH: Self = Self::new(STRIDE, 0.0);

    /// Within a percent or two for a tree, whose factor is exact and whose lowest modes stand apart.
    pub const FOR_TREES: Self = Self::new(16, 0.03);
}

/// The pair L_H, L_G, with the factor of the first and vectors that approach its lowest mode.
pub struct Pencil<'a> {
    pub network: &'a Network,
    pub chosen: &'a [bool],
    pub factor: Factor<f64>,
    /// Each `solution` holds trial vectors.
    pub halves: [Solver<f64, WIDTH>; 2],
}

impl<'a> Pencil<'a> {
    /// The `chosen` edges must span the network.
    pub fn new(network: &'a Network, chosen: &'a [bool]) -> Self {
        let mut rng = Rng::with_seed(0x10e5);
        let factor = factor(network, &members(chosen), EXACT_CLIQUE, &mut rng);
        let halves = both(&mut [rng.fork(), rng.fork()], |rng, _| {
            let mut half = Solver::new(network.vertices());
            factor.noise(&mut half.solution, || Lanes([(); WIDTH].map(|()| rng.f64() - 0.5)));
            factor.solve(&mut half.solution);
            half
        });
        Self { network, chosen, factor, halves }
    }

    /// Lowers the quotients of the trial vectors, and returns the least.
    pub fn descend(&mut self, accuracy: Accuracy, watch: Watch<'_>) -> Result<f64> {
        let (network, chosen, factor) = (self.network, self.chosen, &self.factor);
        let mut descents = self.halves.each_mut().map(|solver| Descent {
            network,
            chosen,
            factor,
            solver,
            quotient: Wide::splat(f64::INFINITY),
            energy: Wide::zero(),
        });
        let mut lowest = f64::INFINITY;
        for step in (0..accuracy.steps).step_by(STRIDE) {
            watch(step as f64 / accuracy.steps as f64)?;
            both(&mut descents, |descent, _| {
                vectorised(
                    #[inline(always)]
                    || {
                        if step == 0 {
                            descent.start();
                        }
                        for _ in 0..STRIDE {
                            descent.step();
                        }
                    },
                );
            });
            let quotients = descents.iter().flat_map(|descent| descent.quotient.0);
            let before = std::mem::replace(&mut lowest, quotients.fold(1.0, f64::min));
            if lowest >= (1.0 - accuracy.tolerance) * before || lowest <= accuracy.enough {
                break;
            }
        }
        Ok(lowest)
    }
}

/// A quadratic form on the plane of a trial vector x and a direction p.
#[derive(Debug, Clone, Copy)]
struct Form<S> {
    xx: S,
    xp: S,
    pp: S,
}

impl Form<Wide> {
    fn lane(&self, k: usize) -> Form<f64> {
        Form { xx: self.xx.0[k], xp: self.xp.0[k], pp: self.pp.0[k] }
    }
}

impl Form<f64> {
    fn at(&self, t: f64) -> f64 {
        self.xx + t * (2.0 * self.xp + t * self.pp)
    }
}

/// The t at which h(x + t·p)/g(x + t·p) is least, or 0 if rounding hides it.
fn line_search(h: Form<f64>, g: Form<f64>) -> f64 {
    // Each form is divided by its first entry, so that products stay in range.
    let [h1, h2, g1, g2] = [h.xp / h.xx, h.pp / h.xx, g.xp / g.xx, g.pp / g.xx];
    let (a, b, c) = (h2 * g1 - h1 * g2, h2 - g2, h1 - g1);
    let root = (b * b - 4.0 * a * c).max(0.0).sqrt();
    let t = if b > 0.0 { -2.0 * c / (b + root) } else { (root - b) / (2.0 * a) };
    // Near a common null vector both forms are differences of much larger terms.
    let is_sound = |f: Form<f64>| f.at(t) > 1e-9 * (f.xx + t * t * f.pp);
    let is_lower = h.at(t) / g.at(t) < h.xx / g.xx;
    if is_lower && is_sound(h) && is_sound(g) { t } else { 0.0 }
}

struct Descent<'a> {
    network: &'a Network,
    chosen: &'a [bool],
    factor: &'a Factor<f64>,
    solver: &'a mut Solver<f64, WIDTH>,
    quotient: Wide,
    /// rᵀP⁻¹r of the step before, at the present scale of the trial vector.
    energy: Wide,
}

impl Descent<'_> {
    #[inline(always)]
    fn start(&mut self) {
        self.solver.direction.fill(Wide::zero());
        self.solver.scratch.fill(Wide::zero());
        self.search();
    }

    #[inline(always)]
    fn step(&mut self) {
        let x = &self.solver.solution[..];
        let residual = &mut self.solver.scratch[..x.len()];
        let edges = self.network.ends.iter().zip(&self.network.weights).zip(self.chosen);
        let ahead = Ahead::new(&self.network.ends, x);
        for (e, ((&[u, v], &weight), &chosen)) in edges.enumerate() {
            ahead.fetch(e, [x, residual]);
            let share = Wide::splat(f64::from(chosen)) - self.quotient;
            let flow = (x[u as usize] - x[v as usize]) * (share * weight);
            residual[u as usize] += flow;
            residual[v as usize] -= flow;
        }
        let energy = self.solver.precondition(self.factor);
        let beta = energy.zip(self.energy, |new, old| if old > 0.0 { new / old } else { 0.0 });
        self.energy = energy;
        self.solver.bend(beta);
        self.search();
    }

    /// Moves each trial vector to the best point along its direction, with xᵀL_Hx = 1.
    #[inline(always)]
    fn search(&mut self) {
        let Solver { solution, direction, .. } = &mut *self.solver;
        let (x, p) = (&solution[..], &direction[..solution.len()]);
        let zero = Form { xx: Wide::zero(), xp: Wide::zero(), pp: Wide::zero() };
        let (mut h, mut g) = (zero, zero);
        let edges = self.network.ends.iter().zip(&self.network.weights).zip(self.chosen);
        let ahead = Ahead::new(&self.network.ends, x);
        for (e, ((&[u, v], &weight), &chosen)) in edges.enumerate() {
            ahead.fetch(e, [x, p]);
            let (dx, dp) = (x[u as usize] - x[v as usize], p[u as usize] - p[v as usize]);
            let (flow, kept) = (dx * weight, f64::from(chosen));
            let (xx, xp, pp) = (flow * dx, flow * dp, dp * weight * dp);
            g = Form { xx: g.xx + xx, xp: g.xp + xp, pp: g.pp + pp };
            h = Form { xx: h.xx + xx * kept, xp: h.xp + xp * kept, pp: h.pp + pp * kept };
        }
        let (h, g) = settled((h, g));
        let (mut step, mut scale) = (Wide::zero(), Wide::zero());
        for k in 0..WIDTH {
            let (h, g) = (h.lane(k), g.lane(k));
            let t = line_search(h, g);
            (step.0[k], scale.0[k]) = (t, h.at(t).sqrt().recip());
            self.quotient.0[k] = h.at(t) / g.at(t);
            // A step that is not small beside the vector leaves the old direction without meaning.
            let is_small = t != 0.0 && t * t * h.pp < h.xx;
            self.energy.0[k] *= if is_small { h.at(t).recip() } else { 0.0 };
        }
        let (step, scale) = settled((step, scale));
        for (x, p) in solution.iter_mut().zip(direction) {
            *x = (*x + *p * step) * scale;
            *p = *p * scale;
            end_turn();
        }
    }
}
