//! The randomised certificate.
//!
//! Run conjugate gradients on M = L_H − s·L_G, preconditioned by any positive definite P, from a
//! Gaussian right-hand side of covariance P. Suppose that λ_min ≤ s, so that P⁻¹M has a mode whose
//! eigenvalue is not positive. While every curvature is positive, so is every step length, and the
//! residual along that mode cannot shrink. It starts as a standard Gaussian. So the residual's
//! P⁻¹-norm gets below a small δ with probability under 0.8·δ, and in eight independent runs with
//! the eighth power of that.

use fastrand::Rng;

use super::factor::Factor;
use super::lowest::{Accuracy, Pencil, WIDTH, Wide};
use super::solver::{Operator, Solver};
use crate::basis::{Bound, Proof, Watch, narrowing};
use crate::error::Result;
use crate::graph::network::Network;
use crate::graph::pair::Pair;
use crate::linalg::lanes::{Lanes, both};
use crate::linalg::simd::vectorised;

/// δ. One try passes a false claim with probability under (0.8·δ)⁸ = 1.7·10⁻¹⁷.
const SMALL: f64 = 0.01;

/// The tries of one certificate, and the certificates of one graph. Their probabilities add up to
/// 2.8·10⁻¹³, which leaves a call room for twice as many again.
const TRIES: usize = 16;
pub const CERTIFICATES: usize = 1024;

/// After this many tries the margin doubles with each. The bound is loose once it is past `CLOSE` times the first.
const STUBBORN: usize = 8;
const CLOSE: f64 = 1.5;

/// The share of δ that the iteration aims for. The rest is left for rounding.
const AIM: f64 = 0.9;

/// A try that needs more steps than this is too close to λ_min, or lost in rounding.
const MOST_STEPS: usize = 400;

/// The estimate ends when a stride gains this share of the margin, or after so many steps. One that is
/// too high costs a try, and one that is too exact costs steps.
const SETTLED: f64 = 0.25;
const ESTIMATE_STEPS: usize = 120;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Proved,
    /// A curvature was not positive, or the iteration did not converge.
    Refuted,
    /// The iteration converged, but rounding could account for that.
    Blurred,
}

/// A lower bound on λ_min, which is 0 if no try passed. The claim is put `first` below the estimate, and
/// steps grow as the inverse root of that margin.
pub fn certify(mut pencil: Pencil<'_, impl Pair>, first: f64, watch: Watch<'_>) -> Result<Bound> {
    let mut rng = Rng::with_seed(fingerprint(pencil.network, pencil.pair));
    let mut above = 1.0_f64;
    let mut margin = first;
    let mut lambda_min = 0.0;
    let mut narrowed = 1.0;
    for attempt in 1..=TRIES {
        let estimate = Accuracy::new(ESTIMATE_STEPS, SETTLED * first * narrowed);
        above = above.min(pencil.descend(estimate, &|done| watch(0.5 * done))?);
        narrowed = if attempt < STUBBORN / 2 { narrowing(above) } else { 1.0 };
        let shift = (1.0 - margin * narrowed) * above;
        let verdict = test(&mut pencil, shift, &mut rng, &|done| watch(0.5 + 0.5 * done))?;
        if verdict == Verdict::Proved {
            // The rounding of M's weights is a change of the shift by a few units in the last place.
            lambda_min = (shift * (1.0 - 1e-14)).max(0.0);
            break;
        }
        if attempt >= STUBBORN || verdict == Verdict::Blurred {
            margin = (2.0 * margin).min(0.5 + 0.5 * margin);
        }
    }
    Ok(Bound { lambda_min, proof: Proof::Randomised, is_loose: margin > CLOSE * first, work: 0.0 })
}

/// A seed that changes with every edge and weight, so that no subset is chosen with knowledge of
/// the vectors that will test it.
fn fingerprint(network: &Network, pair: impl Pair) -> u64 {
    let mix = |state: u64, word: u64| Rng::with_seed(state ^ word).u64(..);
    // Each edge is mixed on its own, so that no edge waits for the one before.
    let of_edge = |e: usize| {
        let [u, v] = network.ends[e].map(u64::from);
        let [a, b] = pair.at(e).map(|multiple| (multiple * network.weights[e]).to_bits());
        [u << 32 | v, a, b].into_iter().fold(e as u64, |state, word| mix(state, mix(0, word)))
    };
    (0..network.edges()).map(of_edge).fold(0, u64::wrapping_add)
}

/// Tests the claim λ_min > `shift` on fresh vectors. Where it is refuted, the pencil's trial
/// vectors are left as close to the lowest mode as the iteration came.
fn test(
    pencil: &mut Pencil<'_, impl Pair>,
    shift: f64,
    rng: &mut Rng,
    watch: Watch<'_>,
) -> Result<Verdict> {
    let operator = Operator::shifted(pencil.network, pencil.pair, shift);
    let seeds = [rng.u64(..), rng.u64(..)];
    let factor = &pencil.factor;
    let [first, second] = both(&mut pencil.halves, |solver, half| -> Result<Verdict> {
        let seed = seeds[half];
        vectorised(
            #[inline(always)]
            || {
                factor.noise(&mut solver.residual, gaussians(seed));
                if !converges(solver, factor, &operator, watch)? {
                    return Ok(Verdict::Refuted);
                }
                let norms = residual_bound(solver, factor, &operator, seed);
                let is_small = norms.0.iter().all(|&norm| norm < SMALL);
                Ok(if is_small { Verdict::Proved } else { Verdict::Blurred })
            },
        )
    });
    let verdicts = [first?, second?];
    let mut failures = [Verdict::Refuted, Verdict::Blurred].into_iter();
    Ok(failures.find(|verdict| verdicts.contains(verdict)).unwrap_or(Verdict::Proved))
}

/// Standard Gaussian values, by Marsaglia's polar method.
#[inline(always)]
pub fn gaussians(seed: u64) -> impl FnMut() -> Wide {
    let mut rng = Rng::with_seed(seed);
    let mut pair = move || loop {
        let x = 2.0 * rng.f64() - 1.0;
        let y = 2.0 * rng.f64() - 1.0;
        let radius = x * x + y * y;
        if radius < 1.0 && radius > 0.0 {
            let scale = (-2.0 * radius.ln() / radius).sqrt();
            return [x * scale, y * scale];
        }
    };
    move || {
        let [a, b] = pair();
        let [c, d] = pair();
        Lanes([a, b, c, d])
    }
}

/// Whether every residual gets small while every curvature stays positive.
#[inline(always)]
fn converges(
    solver: &mut Solver<f64, WIDTH>,
    factor: &Factor<f64>,
    operator: &Operator<'_, f64>,
    watch: Watch<'_>,
) -> Result<bool> {
    let goal = (AIM * SMALL).powi(2);
    let is_done = |energy: f64| energy < goal;
    solver.start();
    let mut before = Wide::splat(f64::INFINITY);
    let mut first = None;
    for _ in 0..MOST_STEPS {
        let energy = solver.precondition(factor);
        if energy.0.into_iter().all(is_done) {
            return Ok(true);
        }
        let worst = energy.0.into_iter().fold(goal, f64::max);
        let first: f64 = *first.get_or_insert(worst);
        watch((first / worst).ln() / (first / goal).ln())?;

        // A lane that is done stands still.
        let ratio = |energy: f64, other: f64| if is_done(energy) { 0.0 } else { energy / other };
        solver.conjugate(energy.zip(before, ratio));
        let curvature = solver.apply(operator);
        if !(0..WIDTH).all(|k| is_done(energy.0[k]) || curvature.0[k] > 0.0) {
            std::mem::swap(&mut solver.solution, &mut solver.direction);
            return Ok(false);
        }
        solver.advance(energy.zip(curvature, ratio));
        before = energy;
    }
    Ok(false)
}

/// A sum, and exactly what its rounding lost (Knuth).
#[inline(always)]
fn two_sum(a: Wide, b: Wide) -> [Wide; 2] {
    let sum = a + b;
    let part = sum - a;
    [sum, (a - (sum - part)) + (b - part)]
}

#[inline(always)]
fn magnitude(lanes: Wide) -> Wide {
    lanes.zip(lanes, |x, _| x.abs())
}

/// A sum at each vertex, what its rounding lost, and a bound on the error of that in units of ε.
struct Sums<'a> {
    values: &'a mut [Wide],
    lost: &'a mut [Wide],
    error: &'a mut [Wide],
}

impl Sums<'_> {
    /// Takes off `weight` times a number that is given in two parts.
    #[inline(always)]
    fn subtract(&mut self, at: u32, [high, low]: [Wide; 2], weight: f64) {
        let at = at as usize;
        let term = high * -weight;
        let rest = high.zip(term, |high, term| high.mul_add(-weight, -term)) - low * weight;
        let [sum, missed] = two_sum(self.values[at], term);
        self.values[at] = sum;
        self.lost[at] += missed + rest;
        self.error[at] +=
            magnitude(self.lost[at]) + (magnitude(term) + magnitude(sum)) * (4.0 * f64::EPSILON);
    }
}

/// Bounds the P⁻¹-norm of b − M·x from the solution itself, since the iteration's own residual
/// drifts. The right-hand side b is drawn again from its seed.
///
/// The error of a plain sum would be a current that has to leave a whole cluster by its weakest link.
/// So each sum and product keeps what it lost, and only errors of order ε² are left. P⁻¹ has no
/// negative entry, so they do most harm with equal signs.
#[inline(always)]
fn residual_bound(
    solver: &mut Solver<f64, WIDTH>,
    factor: &Factor<f64>,
    operator: &Operator<'_, f64>,
    seed: u64,
) -> Wide {
    let Solver { solution: x, residual, direction: lost, scratch: error } = solver;
    factor.scatter(residual, gaussians(seed));
    lost.fill(Wide::zero());
    error.fill(Wide::zero());
    let mut sums = Sums { values: residual, lost, error };
    for entry in factor.entries.iter().rev() {
        let own = [sums.values[entry.from as usize], Wide::zero()];
        sums.subtract(entry.to, own, entry.share);
    }
    for (&[u, v], &weight) in operator.ends.iter().zip(&operator.weights) {
        let drop = two_sum(x[u as usize], x[v as usize] * -1.0);
        sums.subtract(u, drop, weight);
        sums.subtract(v, drop, -weight);
    }
    for ((residual, &lost), error) in residual.iter_mut().zip(&*lost).zip(&mut *error) {
        *residual += lost;
        *error = (*error + magnitude(*residual)) * f64::EPSILON;
    }
    factor.solve(residual).zip(factor.solve(error), |a, b| a.sqrt() + b.sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::blocks::Blocks;
    use crate::graph::candidates::Candidate;
    use crate::{Graph, Options, measure_subgraph};

    #[test]
    fn a_shift_just_above_the_truth_is_turned_down() {
        for seed in 0..40 {
            let mut rng = Rng::with_seed(seed);
            let size = 30 + 40 * seed as usize;
            let ring = (0..size).map(|v| (v, (v + 1) % size));
            let chords: Vec<_> =
                (0..2 * size).map(|e| (e % size, (e + rng.usize(1..25)) % size)).collect();
            let graph = Graph::new(size, ring.chain(chords)).unwrap();
            let network = Network::new(&Blocks::new(graph.span(), graph.ends(), |_| 1.0));
            let some: Vec<bool> =
                (0..network.edges()).map(|_| rng.f64() < 0.02 * seed as f64).collect();
            let chosen = Candidate::Cluster.tree(&network, &some, &vec![true; some.len()]);
            let mut edges = vec![false; some.len()];
            network.store(&chosen, &mut edges);
            let edges = crate::basis::members(&edges);
            let truth = measure_subgraph(&graph, &edges, &Options::new()).unwrap().lambda_min();
            let mut verdict = |share: f64| {
                test(&mut Pencil::new(&network, &chosen), share * truth, &mut rng, &|_| Ok(()))
                    .unwrap()
            };
            assert_eq!([1.0002, 1.001, 1.1].map(&mut verdict), [Verdict::Refuted; 3]);
            assert_eq!(verdict(0.99), Verdict::Proved);
        }
    }
}
