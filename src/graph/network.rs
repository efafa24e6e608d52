//! The edges that lie on a cycle, numbered so that neighbours are close in memory.
//!
//! A bridge is in every subgraph of full rank and a loop is worth nothing, so neither needs any
//! arithmetic. What is left is a union of biconnected components, each with one grounded vertex.

use rayon::prelude::*;

use super::blocks::Blocks;
use super::forest::{Adjacency, Partition};

/// A pass over the edges jumps about among this many vertices, whose values then stay in a core's own
/// cache. With fewer, it streams through the other ends more often.
const TILE: u32 = 8192;

#[derive(Debug, Clone)]
pub struct Network {
    /// Whether each vertex is the ground of its component, which is its vertex of most weight.
    /// The rest of the component follows it.
    pub grounded: Vec<bool>,
    /// Each pair ascends. The list goes by the tile of the second end, and within that by the first end.
    pub ends: Vec<[u32; 2]>,
    pub weights: Vec<f64>,
    /// The graph's own index of each edge.
    pub origins: Vec<u32>,
}

impl Network {
    /// Numbers the vertices breadth first from the grounds.
    pub fn new(blocks: &Blocks) -> Self {
        let adjacency = Adjacency::new(blocks.vertices, &blocks.ends, blocks.conducting());
        let mut volumes = vec![0.0; blocks.vertices];
        for e in blocks.conducting() {
            blocks.ends[e].iter().for_each(|&v| volumes[v as usize] += blocks.weights[e]);
        }
        let mut number = vec![u32::MAX; blocks.vertices];
        let (mut order, mut grounded) = (Vec::new(), Vec::new());
        for block in blocks.ranges().filter(|block| adjacency.at(block.start).len() > 1) {
            let hub = block.rev().max_by(|&a, &b| volumes[a].total_cmp(&volumes[b])).unwrap_or(0);
            let mut next = order.len();
            number[hub] = next as u32;
            order.push(hub);
            grounded.push(true);
            while let Some(&vertex) = order.get(next) {
                next += 1;
                for &(other, _) in adjacency.at(vertex) {
                    if number[other as usize] == u32::MAX {
                        number[other as usize] = order.len() as u32;
                        order.push(other as usize);
                    }
                }
            }
            grounded.resize(order.len(), false);
        }
        let edges = blocks.conducting().filter(|&e| number[blocks.ends[e][0] as usize] != u32::MAX);
        let ascending = |[u, v]: [u32; 2]| [u.min(v), u.max(v)];
        let edge = |e: usize| (ascending(blocks.ends[e].map(|v| number[v as usize])), e as u32);
        let mut edges: Vec<([u32; 2], u32)> = edges.map(edge).collect();
        let key = |&([u, v], e): &([u32; 2], u32)| {
            [[v / TILE, u], [v, e]].map(|[a, b]| u64::from(a) << 32 | u64::from(b))
        };
        edges.par_sort_unstable_by_key(key);
        Self {
            grounded,
            weights: edges.iter().map(|edge| blocks.weights[edge.1 as usize]).collect(),
            ends: edges.iter().map(|edge| edge.0).collect(),
            origins: edges.iter().map(|edge| edge.1).collect(),
        }
    }

    pub fn vertices(&self) -> usize {
        self.grounded.len()
    }

    pub fn edges(&self) -> usize {
        self.ends.len()
    }

    pub fn grounds(&self) -> impl Iterator<Item = u32> + '_ {
        (0..self.vertices() as u32).filter(|&v| self.grounded[v as usize])
    }

    /// The same vertices with some of the edges, ascending. This network is the origin of those.
    pub fn thinned(&self, edges: &[usize], weight: impl Fn(usize) -> f64) -> Self {
        Self {
            grounded: self.grounded.clone(),
            ends: edges.iter().map(|&e| self.ends[e]).collect(),
            weights: edges.iter().map(|&e| weight(e)).collect(),
            origins: edges.iter().map(|&e| e as u32).collect(),
        }
    }

    /// The weight at each vertex.
    pub fn volumes(&self) -> Vec<f64> {
        let mut volumes = vec![0.0; self.vertices()];
        for (ends, weight) in self.ends.iter().zip(&self.weights) {
            ends.iter().for_each(|&v| volumes[v as usize] += weight);
        }
        volumes
    }

    /// The neighbours of each vertex along some edges.
    pub fn adjacency(&self, edges: &[usize]) -> Adjacency {
        Adjacency::new(self.vertices(), &self.ends, edges.iter().copied())
    }

    /// How many times the heaviest edge of a component outweighs the lightest of these, at most.
    pub fn spread(&self, mask: &[bool]) -> f64 {
        let weights = self.weights.iter().zip(mask).filter(|&(_, &is_in)| is_in);
        weights.fold(1.0, |spread, (weight, _)| weight.recip().max(spread))
    }

    /// A mask on the graph's edges, as one on these.
    pub fn restrict(&self, mask: &[bool]) -> Vec<bool> {
        self.origins.iter().map(|&e| mask[e as usize]).collect()
    }

    /// Copies values on these edges to their places among the graph's.
    pub fn store<T: Copy>(&self, values: &[T], into: &mut [T]) {
        self.origins.iter().zip(values).for_each(|(&e, &value)| into[e as usize] = value);
    }

    /// The `required` edges, with those of `preferred` that join what is still apart.
    pub fn completed(
        &self,
        required: &[bool],
        preferred: impl IntoIterator<Item = usize>,
    ) -> Vec<bool> {
        let (mut parts, mut chosen) = (Partition::new(self.vertices()), required.to_vec());
        for e in (0..self.edges()).filter(|&e| required[e]).chain(preferred) {
            chosen[e] |= parts.join(self.ends[e]);
        }
        chosen
    }
}
