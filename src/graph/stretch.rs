//! The stretch of an edge: its weight times the resistance of the forest's path between its ends.

use super::blocks::Blocks;
use super::forest::Adjacency;
use super::hanging::Hanging;

/// Myers's jump pointers, with which a path costs O(log n).
#[derive(Clone, Copy)]
struct Node {
    depth: u32,
    /// Sums along the path lose nothing, where differences of distances from the root would.
    parent: Hop,
    jump: Hop,
}

/// An ancestor, and the resistance of the path to it.
#[derive(Clone, Copy)]
struct Hop {
    to: u32,
    resistance: f64,
}

/// Each edge's stretch in a spanning forest, which is 0 for loops and edges of weight zero.
///
/// The path of an edge stays in its block, where the weights are scaled, so nothing overflows.
pub fn of_blocks(blocks: &Blocks, forest: &[bool]) -> Vec<f64> {
    let adjacency =
        Adjacency::new(blocks.vertices, &blocks.ends, blocks.conducting().filter(|&e| forest[e]));
    let hanging = Hanging::new(&adjacency, 0..blocks.vertices as u32);
    stretches(&hanging, &blocks.ends, &blocks.weights, forest)
}

/// The same for any edges whose ends are in one tree each.
pub fn stretches(
    hanging: &Hanging,
    ends: &[[u32; 2]],
    weights: &[f64],
    forest: &[bool],
) -> Vec<f64> {
    let root = |to: u32| {
        let stay = Hop { to, resistance: 0.0 };
        Node { depth: 0, parent: stay, jump: stay }
    };
    let mut nodes: Vec<Node> = (0..hanging.order.len() as u32).map(root).collect();
    for (vertex, parent) in hanging.links() {
        let here = nodes[parent];
        let above = nodes[here.jump.to as usize];
        let step =
            Hop { to: parent as u32, resistance: weights[hanging.edge[vertex] as usize].recip() };
        let far = Hop {
            to: above.jump.to,
            resistance: step.resistance + here.jump.resistance + above.jump.resistance,
        };
        let doubles = here.depth - above.depth == above.depth - nodes[above.jump.to as usize].depth;
        nodes[vertex] =
            Node { depth: here.depth + 1, parent: step, jump: if doubles { far } else { step } };
    }
    let stretch = |e: usize| match weights[e] {
        0.0 => 0.0,
        _ if forest[e] => 1.0,
        weight => weight * resistance(&nodes, ends[e]),
    };
    (0..ends.len()).map(stretch).collect()
}

fn resistance(nodes: &[Node], [mut u, mut v]: [u32; 2]) -> f64 {
    let mut sum = 0.0;
    while u != v {
        if nodes[u as usize].depth < nodes[v as usize].depth {
            (u, v) = (v, u);
        }
        let (deep, other) = (nodes[u as usize], nodes[v as usize]);
        if deep.depth > other.depth {
            let fits = nodes[deep.jump.to as usize].depth >= other.depth;
            let hop = if fits { deep.jump } else { deep.parent };
            (u, sum) = (hop.to, sum + hop.resistance);
        } else {
            let apart = deep.jump.to != other.jump.to;
            let (a, b) = if apart { (deep.jump, other.jump) } else { (deep.parent, other.parent) };
            (u, v, sum) = (a.to, b.to, sum + a.resistance + b.resistance);
        }
    }
    sum
}
