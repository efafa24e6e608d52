//! A coarse sample that stands in for a dense graph wherever a factor of it would be needed, and rough
//! leverages from such a factor.
//!
//! With D the degrees and A the adjacency matrix, L⁺ = D⁻¹ + D⁻¹AD⁻¹ + D⁻¹A·L⁺·AD⁻¹. The first two terms
//! are known exactly. On a dense graph the third matters only across weak cuts, so a few random vectors
//! from a poor factor estimate it well enough to sample by.

use fastrand::Rng;

use super::eliminate::factor;
use super::passes::Edges;
use crate::basis::{Watch, mask};
use crate::error::Result;
use crate::graph::forest::kruskal;
use crate::graph::network::Network;
use crate::linalg::lanes::{EDGES_A_TASK, Lanes};
use crate::linalg::parallel;
use crate::linalg::simd::vectorised;

/// The edges of the sample for each vertex: so many drawn by the degrees alone, and so many by leverage.
/// More give a closer factor with more entries.
const BY_DEGREES: f64 = 6.0;
const BY_LEVERAGE: f64 = 10.0;

/// A graph with fewer edges than this for each vertex is factored itself.
pub const TOO_MANY_TO_FACTOR: usize = 40;

/// A sample that misses a weak cut makes the leverages across it too high, so the next one holds the cut. Samples
/// are drawn until the leverages add up to at most this multiple of the true sum, or this many times.
const SETTLED: f64 = 1.5;
const MOST_SAMPLES: usize = 4;

/// The largest clique that the factor keeps whole. The sample's own error is larger than what more would mend.
const EXACT_CLIQUE: usize = 3;

/// The random vectors of an estimate. Its noise across a weak cut is about √(2/this).
const VECTORS: usize = 16;

/// No leverage is put below this, so that every edge can be drawn.
const LEAST_LEVERAGE: f64 = 1e-30;

/// The edges for which `draw` makes something of the edge and of a uniform number, in order.
pub fn draw_edges<R: Send>(
    network: &Network,
    seed: u64,
    draw: impl Fn(usize, f64) -> Option<R> + Sync,
) -> Vec<R> {
    let task = |task: usize| {
        let mut rng = Rng::with_seed(seed << 32 | task as u64).fork();
        let edges = task * EDGES_A_TASK..network.edges().min((task + 1) * EDGES_A_TASK);
        Vec::from_iter(edges.filter_map(|e| draw(e, rng.f64())))
    };
    parallel::map(0..network.edges().div_ceil(EDGES_A_TASK), task).into_iter().flatten().collect()
}

/// A spanning network with few edges and roughly the same Laplacian, or `None` if this one has few.
pub fn coarse_sample(network: &Network, watch: Watch<'_>) -> Result<Option<Network>> {
    if network.edges() < TOO_MANY_TO_FACTOR * network.vertices() {
        return Ok(None);
    }
    let Network { ends, weights, .. } = network;
    let vertices = network.vertices() as f64;
    let inverse_degrees: Vec<f64> = network.volumes().into_iter().map(f64::recip).collect();
    let by_degrees =
        |e: usize| ends[e].iter().map(|&v| weights[e] * inverse_degrees[v as usize]).sum::<f64>();
    let forest = kruskal(network.vertices(), ends, 0..ends.len(), |e| !weights[e].to_bits());
    let in_forest = mask(ends.len(), &forest);
    let sample = |seed: usize, chance: &(dyn Fn(usize) -> f64 + Sync)| {
        let chance = |e: usize| if in_forest[e] { 1.0 } else { chance(e).min(1.0) };
        let edges = draw_edges(network, seed as u64, |e, unit| (unit < chance(e)).then_some(e));
        network.thinned(&edges, |e| weights[e] / chance(e))
    };

    let mut coarse = sample(0, &|e| BY_DEGREES * by_degrees(e));
    for seed in 1..MOST_SAMPLES {
        watch(seed as f64 / MOST_SAMPLES as f64)?;
        let leverages = rough_leverages(network, &coarse);
        let excess = leverages.iter().map(|&leverage| f64::from(leverage)).sum::<f64>() / vertices;
        let scale = BY_LEVERAGE / excess;
        coarse = sample(seed, &|e| BY_DEGREES * by_degrees(e) + scale * f64::from(leverages[e]));
        if excess <= SETTLED {
            break;
        }
    }
    Ok(Some(coarse))
}

/// The leverage of each edge of the network, from a factor of `like`, which has roughly its Laplacian.
pub fn rough_leverages(network: &Network, like: &Network) -> Vec<f32> {
    let Network { ends, weights, .. } = network;
    let mut rng = Rng::with_seed(like.edges() as u64);
    let factor = factor::<f64>(like, &Vec::from_iter(0..like.edges()), EXACT_CLIQUE, &mut rng);
    // Voltages y with covariance L⁺, and then their mean over each vertex's neighbours: D⁻¹Ay = y − D⁻¹Ly.
    let mut voltages = vec![Lanes::<f64, VECTORS>::zero(); network.vertices()];
    let mut currents = voltages.clone();
    factor.noise(&mut voltages, || Lanes::signs(&mut rng));
    factor.solve(&mut voltages);
    vectorised(
        #[inline(always)]
        || {
            Edges::of(network).send(
                &voltages,
                &mut currents,
                |_| (),
                #[inline(always)]
                |(), e, drop| drop * weights[e],
            )
        },
    );
    let inverse_degrees: Vec<f64> = network.volumes().into_iter().map(f64::recip).collect();
    let mut means = voltages;
    for ((mean, &current), &inverse) in means.iter_mut().zip(&currents).zip(&inverse_degrees) {
        *mean -= current * inverse;
    }

    let mut leverages = vec![0.0; ends.len()];
    let task = |(task, leverages): (usize, &mut [f32])| {
        vectorised(
            #[inline(always)]
            || {
                for (e, leverage) in (task * EDGES_A_TASK..).zip(leverages) {
                    let [u, v] = ends[e].map(|end| end as usize);
                    // The edge's share of the degree at each end.
                    let a = weights[e] * inverse_degrees[u];
                    let b = weights[e] * inverse_degrees[v];
                    let drop = means[u] - means[v];
                    let far = weights[e] * drop.dot(drop) / VECTORS as f64;
                    // w·bᵀL⁺b by the three terms above, with this edge alone in the second.
                    let estimate = a + b - 2.0 * a * b + far;
                    *leverage =
                        if estimate < 1.0 { estimate.max(LEAST_LEVERAGE) as f32 } else { 1.0 };
                }
            },
        );
    };
    parallel::for_each(leverages.chunks_mut(EDGES_A_TASK).enumerate(), task);
    leverages
}
