//! The edges that lie on a cycle, numbered so that neighbours are close in memory.
//!
//! A bridge is in every subgraph of full rank and a loop is worth nothing, so neither needs any
//! arithmetic. What is left is a union of biconnected components, each with one grounded vertex.

use crate::linalg::lanes::EDGES_A_TASK;
use crate::linalg::parallel::{packed, unpacked};

use super::blocks::Blocks;
use super::forest::{Adjacency, Partition};
use super::rows::{Rows, WIDEST_TILE, tile_width};
use crate::linalg::parallel;

/// Some of a dense network's edges keep its rows if they are at least this share of them.
const STILL_DENSE: f64 = 0.25;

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
    /// The same edges row by row, if the network is dense.
    pub rows: Option<Rows>,
}

impl Network {
    pub fn new(blocks: &Blocks) -> Self {
        let (number, grounded) = breadth_first(blocks);
        let edges = blocks.conducting().filter(|&e| number[blocks.ends[e][0] as usize] != u32::MAX);
        let ends_of = |e: usize| {
            let [u, v] = blocks.ends[e].map(|end| number[end as usize]);
            [u.min(v), u.max(v)]
        };
        let width = tile_width(grounded.len(), edges.clone().count());
        let (ends, origins) = match width {
            Some(width) => by_counting(edges, ends_of, grounded.len(), width),
            None => by_sorting(edges, ends_of),
        };
        let weights = parallel::tabulate(origins.len(), EDGES_A_TASK, |k| {
            blocks.weights[origins[k] as usize]
        });
        let rows = width.map(|width| Rows::new(grounded.len(), &ends, width));
        Self { grounded, ends, weights, origins, rows }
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
        let ends: Vec<[u32; 2]> = edges.iter().map(|&e| self.ends[e]).collect();
        let is_dense = edges.len() as f64 >= STILL_DENSE * self.edges() as f64;
        let rows = self.rows.as_ref().filter(|_| is_dense);
        Self {
            grounded: self.grounded.clone(),
            rows: rows.map(|rows| Rows::new(self.vertices(), &ends, rows.width)),
            ends,
            weights: edges.iter().map(|&e| weight(e)).collect(),
            origins: edges.iter().map(|&e| e as u32).collect(),
        }
    }

    /// The weight at each vertex.
    pub fn volumes(&self) -> Vec<f64> {
        volumes(self.vertices(), self.ends.iter().copied().zip(self.weights.iter().copied()))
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
        let mut parts = Partition::new(self.vertices());
        let mut chosen = required.to_vec();
        for e in (0..self.edges()).filter(|&e| required[e]).chain(preferred) {
            chosen[e] |= parts.join(self.ends[e]);
        }
        chosen
    }
}

fn volumes(vertices: usize, edges: impl Iterator<Item = ([u32; 2], f64)>) -> Vec<f64> {
    let mut volumes = vec![0.0; vertices];
    for (ends, weight) in edges {
        ends.iter().for_each(|&v| volumes[v as usize] += weight);
    }
    volumes
}

/// The number of each vertex of the blocks, breadth first from the grounds, and which numbers are grounds. The
/// ends of a bridge get `u32::MAX`.
pub fn breadth_first(blocks: &Blocks) -> (Vec<u32>, Vec<bool>) {
    let adjacency = Adjacency::with(blocks.vertices, &blocks.ends, blocks.conducting(), |to, _| to);
    let volumes =
        volumes(blocks.vertices, blocks.conducting().map(|e| (blocks.ends[e], blocks.weights[e])));
    let mut number = vec![u32::MAX; blocks.vertices];
    let mut order = Vec::new();
    let mut grounded = Vec::new();
    for block in blocks.ranges().filter(|block| adjacency.at(block.start).len() > 1) {
        let mut next = order.len();
        let end = next + block.len();
        let hub = block.rev().max_by(|&a, &b| volumes[a].total_cmp(&volumes[b])).unwrap_or(0);
        number[hub] = next as u32;
        order.push(hub);
        grounded.push(true);
        while let Some(&vertex) = order.get(next).filter(|_| order.len() < end) {
            next += 1;
            for &other in adjacency.at(vertex) {
                if number[other as usize] == u32::MAX {
                    number[other as usize] = order.len() as u32;
                    order.push(other as usize);
                }
            }
        }
        grounded.resize(order.len(), false);
    }
    (number, grounded)
}

/// The ends and the indices of a sparse graph's edges, in the order of a network.
fn by_sorting(
    edges: impl Iterator<Item = usize>,
    ends_of: impl Fn(usize) -> [u32; 2],
) -> (Vec<[u32; 2]>, Vec<u32>) {
    let key = |e: usize| {
        let [u, v] = ends_of(e);
        u128::from(packed([v / WIDEST_TILE as u32, u])) << 64 | u128::from(packed([v, e as u32]))
    };
    let mut keys = Vec::from_iter(edges.map(key));
    parallel::sort(&mut keys);
    let edge = |key: u128| {
        let [v, e] = unpacked(key as u64);
        ([(key >> 64) as u32, v], e)
    };
    keys.into_iter().map(edge).unzip()
}

/// The same for a dense graph, in linear time. It has far fewer rows than edges, so each row is a bucket.
fn by_counting(
    edges: impl Iterator<Item = usize> + Clone,
    ends_of: impl Fn(usize) -> [u32; 2] + Sync,
    vertices: usize,
    width: usize,
) -> (Vec<[u32; 2]>, Vec<u32>) {
    let row_of = |e: usize| {
        let [u, v] = ends_of(e);
        (v >> width.ilog2()) as usize * vertices + u as usize
    };
    let mut starts = vec![0_u32; vertices.div_ceil(width) * vertices + 1];
    edges.clone().for_each(|e| starts[row_of(e) + 1] += 1);
    (1..starts.len()).for_each(|row| starts[row] += starts[row - 1]);
    let mut origins = vec![0; starts[starts.len() - 1] as usize];
    for e in edges {
        let place = &mut starts[row_of(e)];
        origins[*place as usize] = e as u32;
        *place += 1;
    }
    (parallel::tabulate(origins.len(), EDGES_A_TASK, |k| ends_of(origins[k] as usize)), origins)
}
