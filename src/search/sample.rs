//! A sample of edges with balanced degrees.
//!
//! Edges that are drawn independently leave some vertices with few and others with many, and those vertices
//! decide the condition number. Here each vertex has a price, which is added to the random keys of its edges
//! until it gets as many as it expects. On a complete graph that gives a nearly regular random graph, and so
//! about the condition number of a Ramanujan graph.

use super::weigh::Weighed;
use crate::graph::forest::{Partition, kruskal};
use crate::graph::network::Network;
use crate::laplacian::sketch::coarse::draw_edges;
use crate::linalg::sort::{falling, sort_by};

/// The edges that prices can bring in are those drawn at this many times their odds. A smaller pool leaves
/// some vertices short, and a larger one costs time.
const POOL: f64 = 4.0;

/// The Newton steps on the prices, and the share of each that is taken. Both ends of an edge move at once, so
/// whole steps would overshoot.
const STEPS: usize = 25;
const DAMPING: f64 = 0.7;
const LARGEST_STEP: f64 = 0.5;

/// An edge counts in part while its priced key is within twice this of 0, at the first step and after the last.
/// A wide ramp gives each vertex a slope to follow, and a narrow one gives whole counts.
const RAMP: [f64; 2] = [0.4, 0.016];

/// The chances are scaled until they add up to the count within this share, in at most so many passes.
const SHORTFALL: f64 = 1e-3;
const MOST_PASSES: usize = 40;

/// No chance is put above this, so that every key is finite.
const NEARLY_SURE: f64 = 1.0 - 1e-9;

/// What a sample is drawn from.
#[derive(Clone, Copy)]
pub struct Population<'a> {
    pub network: &'a Network,
    pub leverages: &'a [f32],
    pub required: &'a [bool],
    pub free: &'a [bool],
}

/// An edge of the pool. Its key is logit(p) − logit(U) for a uniform U, which is positive with its chance p.
#[derive(Debug, Clone, Copy)]
struct Drawn {
    edge: usize,
    key: f64,
}

impl Population<'_> {
    /// The probability of an edge, given the factor on the leverages.
    fn chance(&self, edge: usize, scale: f64) -> f64 {
        if self.free[edge] {
            (scale * f64::from(self.leverages[edge])).min(NEARLY_SURE)
        } else {
            f64::from(self.required[edge])
        }
    }

    /// The factor on the leverages at which the chances add up to `count`. The sum is concave in it, so
    /// Newton's method approaches it from below.
    fn scale_for(&self, count: usize) -> f64 {
        let mut scale = 0.0;
        for _ in 0..MOST_PASSES {
            let mut lacking = count as f64;
            let mut slope = 0.0;
            for (e, &leverage) in self.leverages.iter().enumerate() {
                let chance = self.chance(e, scale);
                lacking -= chance;
                slope +=
                    if self.free[e] && chance < NEARLY_SURE { f64::from(leverage) } else { 0.0 };
            }
            if lacking <= SHORTFALL * count as f64 || slope == 0.0 {
                break;
            }
            scale += lacking / slope;
        }
        scale.max(1.0)
    }

    /// `count` edges that span, hold the required ones and are otherwise free, each with its weight over its
    /// chance. There must be such a set.
    pub fn sample(&self, count: usize, seed: u64) -> Weighed {
        let network = self.network;
        let scale = self.scale_for(count);
        let mut quotas = vec![0.0; network.vertices()];
        for (e, ends) in network.ends.iter().enumerate().filter(|&(e, _)| self.free[e]) {
            let chance = self.chance(e, scale);
            ends.iter().for_each(|&v| quotas[v as usize] += chance);
        }
        let mut pool = draw_edges(network, seed, |edge, unit| {
            let chance = self.chance(edge, scale);
            // The key is ln(p/(1 − p)) − ln(U/(1 − U)) = ln(for_it/against).
            let for_it = chance * (1.0 - unit);
            let against = (1.0 - chance) * unit.max(f64::EPSILON);
            let is_in = self.free[edge] && POOL * for_it > against;
            is_in.then(|| Drawn { edge, key: (for_it / against).ln() })
        });
        let prices = prices(network, &pool, &quotas);
        for Drawn { edge, key } in &mut pool {
            *key += network.ends[*edge].iter().map(|&v| prices[v as usize]).sum::<f64>();
        }
        sort_by(&mut pool, |entry| falling(entry.key));

        let edges = self.best(&pool, count);
        // Horvitz and Thompson: a weight over its chance keeps the Laplacian right on average.
        let shares = edges.iter().map(|&e| self.chance(e, scale).recip()).collect();
        Weighed::new(edges, shares)
    }

    /// The required edges, a spanning forest and then the rest, each by the order of the pool. Ascending.
    fn best(&self, pool: &[Drawn], count: usize) -> Vec<usize> {
        let Network { ends, weights, .. } = self.network;
        let vertices = self.network.vertices();
        let drawn = pool.iter().map(|drawn| drawn.edge);
        let free = (0..ends.len()).filter(|&e| self.free[e]);
        let mut chosen = self.required.to_vec();
        let mut parts = Partition::new(vertices);
        let mut apart = vertices - self.network.grounds().count();
        let mut join = |e: usize| {
            let joins = parts.join(ends[e]);
            chosen[e] |= joins;
            usize::from(joins)
        };
        let required = (0..ends.len()).filter(|&e| self.required[e]);
        apart -= required.chain(drawn.clone()).map(&mut join).sum::<usize>();
        if apart > 0 {
            let heaviest = kruskal(vertices, ends, free.clone(), |e| !weights[e].to_bits());
            heaviest.into_iter().for_each(|e| _ = join(e));
        }

        let mut edges: Vec<usize> = (0..ends.len()).filter(|&e| chosen[e]).collect();
        let rest = drawn.chain(free).filter(|&e| !std::mem::replace(&mut chosen[e], true));
        edges.extend(rest.take(count.saturating_sub(edges.len())));
        edges.sort_unstable();
        edges
    }
}

/// A price for each vertex, at which its edges with key + both prices > 0 are about as many as its quota.
fn prices(network: &Network, pool: &[Drawn], quotas: &[f64]) -> Vec<f64> {
    let pool: Vec<([u32; 2], f64)> =
        pool.iter().map(|drawn| (network.ends[drawn.edge], drawn.key)).collect();
    let mut prices = vec![0.0; quotas.len()];
    for step in 0..STEPS {
        let ramp = RAMP[0] * (RAMP[1] / RAMP[0]).powf(step as f64 / STEPS as f64);
        let steepness = 0.25 / ramp;
        let mut counts = vec![0.0; quotas.len()];
        // The 1 keeps a vertex with no edge on the ramp from leaping.
        let mut slopes = vec![1.0; quotas.len()];
        for &([u, v], key) in &pool {
            // A ramp in place of the step at 0, so that the count has a derivative in the price.
            let part = 0.5 + steepness * (key + prices[u as usize] + prices[v as usize]);
            let slope = if (0.0..1.0).contains(&part) { steepness } else { 0.0 };
            for end in [u as usize, v as usize] {
                counts[end] += part.clamp(0.0, 1.0);
                slopes[end] += slope;
            }
        }
        for (v, price) in prices.iter_mut().enumerate() {
            let newton = (quotas[v] - counts[v]) / slopes[v];
            *price += (DAMPING * newton).clamp(-LARGEST_STEP, LARGEST_STEP);
        }
    }
    prices
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::fixtures::{complete, network_of};

    #[test]
    fn a_sample_of_a_complete_graph_is_nearly_regular_and_keeps_its_weight() {
        let network = network_of(&complete(40));
        let population = Population {
            network: &network,
            leverages: &[0.05; 780],
            required: &[false; 780],
            free: &[true; 780],
        };
        let sample = population.sample(200, 1);
        assert_eq!(sample.edges.len(), 200);
        assert!((sample.shares.iter().sum::<f64>() - 780.0).abs() < 1.0);
        // Independent draws would give the degrees a standard deviation of 2.7.
        let adjacency = network.adjacency(&sample.edges);
        let degrees: Vec<usize> = (0..40).map(|v| adjacency.at(v).len()).collect();
        assert!(degrees.iter().all(|degree| (8..=12).contains(degree)), "{degrees:?}");
    }

    #[test]
    fn the_smallest_sample_is_a_tree_within_the_constraints() {
        let network = network_of(&complete(12));
        let required: Vec<bool> = (0..66).map(|e| e == 3).collect();
        let free: Vec<bool> = (0..66).map(|e| e % 3 > 0).collect();
        let population = Population {
            network: &network,
            leverages: &[1.0 / 6.0; 66],
            required: &required,
            free: &free,
        };
        let edges = population.sample(11, 2).edges;
        let mut parts = Partition::new(12);
        assert!(edges.len() == 11 && edges.iter().all(|&e| parts.join(network.ends[e])));
        assert!(edges.contains(&3) && edges.iter().all(|&e| e == 3 || free[e]));
    }
}
