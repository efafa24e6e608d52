//! The stretch of an edge: its weight times the resistance of the forest's path between its ends.

use std::ops::Add;

use super::Graph;
use super::forest::Adjacency;
use super::hanging::Hanging;
use crate::basis::mask;
use crate::linalg::parallel;

/// Fewer edges are not worth a task of their own.
const EDGES_A_TASK: usize = 4096;

/// A resistance, as a multiple of that of the path's lightest edge, so that none overflows.
#[derive(Clone, Copy)]
struct Length {
    multiple: f64,
    lightest: f64,
}

impl Length {
    const ZERO: Self = Self { multiple: 0.0, lightest: f64::MAX };
}

impl Add for Length {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (a, b) = if self.lightest <= other.lightest { (self, other) } else { (other, self) };
        Self { multiple: a.multiple + b.multiple * (a.lightest / b.lightest), ..a }
    }
}

/// A vertex's parent and its jump pointer (Myers), with which a path costs O(log n).
#[derive(Clone, Copy)]
struct Node {
    depth: u32,
    parent: u32,
    jump: u32,
    weight: f64,
    /// Sums along the path lose nothing, where differences of distances from the root would.
    reach: Length,
}

impl Node {
    fn hop(&self, is_far: bool) -> (u32, Length) {
        let step = Length { multiple: 1.0, lightest: self.weight };
        if is_far { (self.jump, self.reach) } else { (self.parent, step) }
    }
}

/// A forest that tells the stretch of any edge whose ends are in one of its trees.
pub struct Stretcher(Vec<Node>);

impl Stretcher {
    pub fn new(hanging: &Hanging, weight: impl Fn(usize) -> f64) -> Self {
        let root = |v: u32| Node { depth: 0, parent: v, jump: v, weight: 0.0, reach: Length::ZERO };
        let mut nodes: Vec<Node> = (0..hanging.order.len() as u32).map(root).collect();
        for (vertex, parent) in hanging.links() {
            let here = nodes[parent];
            let weight = weight(hanging.edge[vertex] as usize);
            let above = nodes[here.jump as usize];
            let parent = parent as u32;
            let step = Length { multiple: 1.0, lightest: weight };
            // Two jumps of one length merge into one, as the digits of a skew binary number do.
            let doubles =
                here.depth - above.depth == above.depth - nodes[above.jump as usize].depth;
            let (jump, reach) = if doubles {
                (above.jump, step + here.reach + above.reach)
            } else {
                (parent, step)
            };
            nodes[vertex] = Node { depth: here.depth + 1, parent, jump, weight, reach };
        }
        Self(nodes)
    }

    pub fn of(graph: &Graph, forest: &[usize]) -> Self {
        Self::weighted(graph, forest, |e| graph.weight(e))
    }

    /// A forest of the graph with weights of its own.
    pub fn weighted(graph: &Graph, forest: &[usize], weight: impl Fn(usize) -> f64) -> Self {
        let adjacency = Adjacency::new(graph.span(), graph.ends(), forest.iter().copied());
        Self::new(&Hanging::new(&adjacency, 0..graph.span() as u32), weight)
    }

    pub fn stretch(&self, [mut u, mut v]: [u32; 2], weight: f64) -> f64 {
        let nodes = &self.0;
        let mut sum = Length::ZERO;
        while u != v {
            if nodes[u as usize].depth < nodes[v as usize].depth {
                (u, v) = (v, u);
            }
            let deep = nodes[u as usize];
            let other = nodes[v as usize];
            if deep.depth > other.depth {
                let (to, length) = deep.hop(nodes[deep.jump as usize].depth >= other.depth);
                u = to;
                sum = sum + length;
            } else {
                let [a, b] = [deep, other].map(|node| node.hop(deep.jump != other.jump));
                u = a.0;
                v = b.0;
                sum = sum + a.1 + b.1;
            }
        }
        sum.multiple * (weight / sum.lightest)
    }
}

/// Each edge's stretch in a spanning forest, which is 0 for loops and edges of weight zero.
pub fn stretches(graph: &Graph, forest: &[usize]) -> Vec<f64> {
    let stretcher = Stretcher::of(graph, forest);
    let is_in = mask(graph.edge_count(), forest);
    let stretch = |e: usize| match graph.weight(e) {
        0.0 => 0.0,
        _ if is_in[e] => 1.0,
        weight => stretcher.stretch(graph.ends()[e], weight),
    };
    parallel::tabulate(is_in.len(), EDGES_A_TASK, stretch)
}
