//! A graph pulled apart at its cut vertices.
//!
//! U_G is block diagonal over the biconnected components, so giving each its own copy of a shared
//! vertex changes no eigenvalue. Each can then be scaled on its own, and a very weak bridge costs
//! no accuracy on either side of it.

use super::Graph;
use super::forest::{Adjacency, Partition};
use super::rows::tile_width;
use crate::linalg::unit_scale;

/// Up to this ratio of weights, the largest in a block becomes about 1. Past it the middle of the range
/// does, so that the products of two weights stay within an `f64`.
const CENTRED: f64 = 1e90;

#[derive(Debug)]
pub struct Blocks {
    pub vertices: usize,
    /// Loops and edges of weight zero are loops at vertex 0, which nothing else touches.
    pub ends: Vec<[u32; 2]>,
    /// Scaled by a power of two, so that the largest in each block is close to 1, or see [`CENTRED`].
    pub weights: Vec<f64>,
    /// The first vertex of each block. Its others follow.
    firsts: Vec<u32>,
}

impl Blocks {
    /// The most memory that [`new`](Self::new) takes, in words.
    pub fn words(graph: &Graph) -> f64 {
        16.0 * graph.span() as f64 + 8.0 * graph.edge_count() as f64
    }

    /// The blocks of the edges with these `ends`, which are below `span`.
    pub fn new(span: usize, ends: &[[u32; 2]], weight: impl Fn(usize) -> f64) -> Self {
        let m = ends.len();
        let mut blocks =
            Self { vertices: 1, ends: vec![[0, 0]; m], weights: vec![0.0; m], firsts: Vec::new() };
        let mut copy = vec![0u32; span];
        let conducting = (0..m).filter(|&e| ends[e][0] != ends[e][1] && weight(e) > 0.0);
        let count = conducting.clone().count();
        let is_dense = tile_width(span, count).is_some();
        for_each_block(&Adjacency::new(span, ends, conducting.clone()), |edges| {
            // The search jumps about among the edges of a dense graph, which mostly is one block.
            if is_dense && edges.len() == count {
                blocks.add(conducting.clone(), ends, &weight, &mut copy);
            } else {
                blocks.add(edges.iter().map(|&e| e as usize), ends, &weight, &mut copy);
            }
        });
        blocks
    }

    /// Makes a block of some edges. `copy` holds the latest copy of each of the graph's vertices.
    fn add(
        &mut self,
        edges: impl Iterator<Item = usize> + Clone,
        ends: &[[u32; 2]],
        weight: impl Fn(usize) -> f64,
        copy: &mut [u32],
    ) {
        let weights = edges.clone().map(&weight);
        let (smallest, largest) =
            weights.fold((f64::MAX, 0.0), |(low, high), w| (w.min(low), w.max(high)));
        let is_wide = largest / smallest > CENTRED;
        let scale = unit_scale(if is_wide { largest.sqrt() * smallest.sqrt() } else { largest });
        let first = self.vertices as u32;
        self.firsts.push(first);
        for e in edges {
            self.weights[e] = (weight(e) * scale).min(f64::MAX);
            self.ends[e] = ends[e].map(|v| {
                if copy[v as usize] < first {
                    copy[v as usize] = self.vertices as u32;
                    self.vertices += 1;
                }
                copy[v as usize]
            });
        }
    }

    pub fn are_spanned_by(&self, chosen: &[bool]) -> bool {
        let mut parts = Partition::new(self.vertices);
        self.conducting().filter(|&e| chosen[e] && parts.join(self.ends[e])).count() == self.rank()
    }

    /// The size of the smallest subgraph that spans and holds the `required` edges.
    pub fn least(&self, required: &[usize]) -> usize {
        let mut parts = Partition::new(self.vertices);
        self.rank() + required.iter().filter(|&&e| !parts.join(self.ends[e])).count()
    }

    /// The edges of a spanning forest.
    pub fn rank(&self) -> usize {
        self.vertices - 1 - self.firsts.len()
    }

    /// The vertices of each block.
    pub fn ranges(&self) -> impl Iterator<Item = std::ops::Range<usize>> + '_ {
        let firsts = self.firsts.iter().map(|&first| first as usize);
        firsts.clone().zip(firsts.skip(1).chain([self.vertices])).map(|(first, end)| first..end)
    }

    pub fn conducting(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.ends.len()).filter(|&e| self.weights[e] > 0.0)
    }

    /// The free edges that can be taken at once: bridges, and all but the lightest of each chain.
    ///
    /// A connected subgraph lacks at most one edge of a chain through vertices of degree two. The
    /// edges of a chain carry the same current in every cycle, so λ_min depends on the missing one
    /// only through its weight, and the lightest is the best to lose.
    pub fn essential(&self, free: &[bool]) -> Vec<usize> {
        let adjacency = Adjacency::new(self.vertices, &self.ends, self.conducting());
        let mut chains = Partition::new(self.ends.len());
        for vertex in 0..self.vertices {
            if let &[(_, a), (_, b)] = adjacency.at(vertex) {
                chains.join([a, b]);
            }
        }
        let candidates = self.conducting().filter(|&e| free[e]);
        let mut lightest = vec![None; self.ends.len()];
        for e in candidates.clone() {
            let slot: &mut Option<usize> = &mut lightest[chains.find(e as u32) as usize];
            if slot.is_none_or(|other| self.weights[e] < self.weights[other]) {
                *slot = Some(e);
            }
        }
        let is_bridge = |e: usize| adjacency.at(self.ends[e][0] as usize).len() == 1;
        candidates
            .filter(|&e| is_bridge(e) || lightest[chains.find(e as u32) as usize] != Some(e))
            .collect()
    }
}

/// Calls `visit` with the edges of each biconnected component, by Hopcroft and Tarjan's search.
fn for_each_block(adjacency: &Adjacency, mut visit: impl FnMut(&[u32])) {
    struct Frame {
        vertex: usize,
        /// The edge that led here, and its place among the open edges.
        entry: (u32, usize),
        next_arc: usize,
        /// The smallest depth that the subtree reaches by one edge.
        low: usize,
    }
    let mut depth = vec![0; adjacency.vertices()];
    let mut path = Vec::new();
    let mut open = Vec::new();
    for root in 0..adjacency.vertices() {
        if depth[root] == 0 {
            depth[root] = 1;
            path.push(Frame { vertex: root, entry: (u32::MAX, 0), next_arc: 0, low: 1 });
        }
        while let Some(top) = path.last_mut() {
            let here = depth[top.vertex];
            if let Some(&(to, edge)) = adjacency.at(top.vertex).get(top.next_arc) {
                top.next_arc += 1;
                let to = to as usize;
                if depth[to] == 0 {
                    depth[to] = here + 1;
                    let entry = (edge, open.len());
                    path.push(Frame { vertex: to, entry, next_arc: 0, low: here + 1 });
                    open.push(edge);
                } else if depth[to] < here && edge != top.entry.0 {
                    top.low = top.low.min(depth[to]);
                    open.push(edge);
                }
                continue;
            }
            let low = top.low;
            let start = top.entry.1;
            path.pop();
            if let Some(parent) = path.last_mut() {
                parent.low = parent.low.min(low);
                if low >= here - 1 {
                    visit(&open[start..]);
                    open.truncate(start);
                }
            }
        }
    }
}
