//! Paths in a spanning forest: the cycle that an edge closes, and its stretch.

use crate::graph::Graph;
use crate::graph::forest::Adjacency;
use crate::linalg::unit_scale;

/// A forest hung from its roots, with Myers's jump pointers so that a path costs O(log n).
pub struct Rooted {
    nodes: Vec<Node>,
    /// Multiplies every weight, so that the resistances of tiny ones do not overflow.
    scale: f64,
}

#[derive(Clone, Copy, Default)]
struct Node {
    depth: u32,
    /// The edge to the parent.
    edge: u32,
    /// The parent and a higher ancestor, each with the resistance of the path to it. Sums along
    /// the path lose nothing, where differences of distances from the root would.
    parent: (u32, f64),
    jump: (u32, f64),
}

impl Rooted {
    pub fn new(graph: &Graph, edges: &[usize]) -> Self {
        let adjacency = Adjacency::new(graph.span(), graph.ends(), edges.iter().copied());
        let mut nodes = vec![Node::default(); graph.span()];
        let weights = graph.conducting().map(|e| graph.weight(e).sqrt());
        let scale =
            unit_scale(weights.clone().fold(0.0, f64::max) * weights.fold(f64::MAX, f64::min));
        let mut stack = Vec::new();
        for root in 0..graph.span() as u32 {
            if nodes[root as usize].depth == 0 {
                nodes[root as usize] =
                    Node { depth: 1, edge: 0, parent: (root, 0.0), jump: (root, 0.0) };
                stack.push(root);
            }
            while let Some(vertex) = stack.pop() {
                let here = nodes[vertex as usize];
                let above = nodes[here.jump.0 as usize];
                let doubles =
                    here.depth - above.depth == above.depth - nodes[above.jump.0 as usize].depth;
                for &(child, edge) in adjacency.at(vertex as usize) {
                    if nodes[child as usize].depth == 0 {
                        let parent = (vertex, (scale * graph.weight(edge as usize)).recip());
                        let far = (above.jump.0, parent.1 + here.jump.1 + above.jump.1);
                        let jump = if doubles { far } else { parent };
                        nodes[child as usize] = Node { depth: here.depth + 1, edge, parent, jump };
                        stack.push(child);
                    }
                }
            }
        }
        Self { nodes, scale }
    }

    /// The resistance of the path between two vertices of one tree.
    fn resistance(&self, [mut u, mut v]: [u32; 2]) -> f64 {
        let mut sum = 0.0;
        while u != v {
            if self.nodes[u as usize].depth < self.nodes[v as usize].depth {
                (u, v) = (v, u);
            }
            let (deep, other) = (self.nodes[u as usize], self.nodes[v as usize]);
            if deep.depth > other.depth {
                let fits = self.nodes[deep.jump.0 as usize].depth >= other.depth;
                let step = if fits { deep.jump } else { deep.parent };
                (u, sum) = (step.0, sum + step.1);
            } else {
                let apart = deep.jump.0 != other.jump.0;
                let (a, b) =
                    if apart { (deep.jump, other.jump) } else { (deep.parent, other.parent) };
                (u, v, sum) = (a.0, b.0, sum + a.1 + b.1);
            }
        }
        sum
    }

    /// The sum, over the graph's edges, of weight times the resistance of the path in the forest.
    pub fn total_stretch(&self, graph: &Graph) -> f64 {
        graph.conducting().fold(0.0, |sum, e| {
            sum + self.scale * graph.weight(e) * self.resistance(graph.ends()[e])
        })
    }

    /// The edges of the path between two vertices of one tree.
    pub fn path(&self, [mut u, mut v]: [u32; 2]) -> Vec<usize> {
        let mut edges = Vec::new();
        while u != v {
            if self.nodes[u as usize].depth < self.nodes[v as usize].depth {
                (u, v) = (v, u);
            }
            edges.push(self.nodes[u as usize].edge as usize);
            u = self.nodes[u as usize].parent.0;
        }
        edges
    }
}
