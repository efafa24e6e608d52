//! A graph pulled apart at its cut vertices.
//!
//! U_G is block diagonal over the biconnected components, so giving each its own copy of a shared
//! vertex changes no eigenvalue. Each can then be scaled on its own, and a very weak bridge costs
//! no accuracy on either side of it.

use super::Graph;
use super::forest::{Adjacency, Partition};
use crate::error::{Error, Result};
use crate::linalg::unit_scale;

/// The smallest weight, relative to the largest in its block, that the proof's allowance covers.
const WEIGHT_RANGE: f64 = 1e-120;

#[derive(Debug)]
pub struct Blocks {
    pub vertices: usize,
    /// Loops and edges of weight zero are loops at vertex 0, which nothing else touches.
    pub ends: Vec<[u32; 2]>,
    /// Scaled by a power of two, so that the largest in each block is close to 1.
    pub weights: Vec<f64>,
    /// The first vertex of each block. Its others follow.
    firsts: Vec<u32>,
}

impl Blocks {
    /// The most memory that [`new`](Self::new) takes, in words.
    pub fn words(graph: &Graph) -> f64 {
        16.0 * graph.span() as f64 + 8.0 * graph.edge_count() as f64
    }

    pub fn new(graph: &Graph) -> Result<Self> {
        let m = graph.edge_count();
        let mut blocks =
            Self { vertices: 1, ends: vec![[0, 0]; m], weights: vec![0.0; m], firsts: Vec::new() };
        let mut copy = vec![0u32; graph.span()];
        for_each_block(graph, |edges| {
            let weights = edges.iter().map(|&e| graph.weight(e as usize));
            let largest = weights.clone().fold(0.0, f64::max);
            let smallest = weights.fold(f64::INFINITY, f64::min);
            if smallest / largest < WEIGHT_RANGE {
                return Err(Error::WeightRange { smallest, largest });
            }
            let first = blocks.vertices as u32;
            blocks.firsts.push(first);
            for e in edges.iter().map(|&e| e as usize) {
                blocks.weights[e] = graph.weight(e) * unit_scale(largest);
                blocks.ends[e] = graph.ends()[e].map(|v| {
                    if copy[v as usize] < first {
                        copy[v as usize] = blocks.vertices as u32;
                        blocks.vertices += 1;
                    }
                    copy[v as usize]
                });
            }
            Ok(())
        })?;
        Ok(blocks)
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
fn for_each_block(graph: &Graph, mut visit: impl FnMut(&[u32]) -> Result<()>) -> Result<()> {
    struct Frame {
        vertex: usize,
        /// The edge that led here, and its place among the open edges.
        entry: (u32, usize),
        next_arc: usize,
        /// The smallest depth that the subtree reaches by one edge.
        low: usize,
    }
    let adjacency = Adjacency::new(graph.span(), graph.ends(), graph.conducting());
    let mut depth = vec![0; graph.span()];
    let (mut path, mut open) = (Vec::new(), Vec::new());
    for root in 0..graph.span() {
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
            let (low, start) = (top.low, top.entry.1);
            path.pop();
            if let Some(parent) = path.last_mut() {
                parent.low = parent.low.min(low);
                if low >= here - 1 {
                    visit(&open[start..])?;
                    open.truncate(start);
                }
            }
        }
    }
    Ok(())
}
