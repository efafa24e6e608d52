//! A baseline in the style of feGRASS (Liu, Yu and Feng), written from a description of it.
//!
//! It takes a maximum spanning tree under effective weights, and then edges by falling stretch. An
//! edge waits for the next pass if an end is near an edge that this pass took.

use std::collections::VecDeque;

use petgraph::unionfind::UnionFind;
use spectral_subset::{Graph, RootedTree};

/// The radii that count as near. The best one differs from graph to graph.
pub const RADII: [usize; 4] = [1, 2, 4, 8];

/// Where a radius covers most of the graph, a pass takes a few edges and the time turns quadratic.
const MOST_PASSES: usize = 300;

fn neighbours(graph: &Graph, edges: impl Iterator<Item = usize>) -> Vec<Vec<usize>> {
    let mut around = vec![Vec::new(); graph.vertex_count()];
    for (u, v, _) in edges.map(|e| graph.edges()[e]) {
        around[u].push(v);
        around[v].push(u);
    }
    around
}

fn by_falling(keys: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..keys.len()).collect();
    order.sort_by(|&a, &b| keys[b].total_cmp(&keys[a]));
    order
}

/// The effective weight is w·log(larger degree) / (sum of the ends' hops from the hub).
pub fn tree(graph: &Graph) -> Vec<usize> {
    shaken_tree(graph, 0.0)
}

/// With each weight changed by up to this share, which breaks ties as an unstable sort does.
fn shaken_tree(graph: &Graph, shake: f64) -> Vec<usize> {
    let mut rng = fastrand::Rng::with_seed(1);
    let around = neighbours(graph, 0..graph.edge_count());
    let degrees: Vec<f64> = around.iter().map(|list| list.len() as f64).collect();
    let mut hops = vec![f64::INFINITY; around.len()];
    for hub in by_falling(&degrees) {
        let mut queue = VecDeque::from_iter(hops[hub].is_infinite().then_some(hub));
        queue.iter().for_each(|&hub| hops[hub] = 0.0);
        while let Some(u) = queue.pop_front() {
            for &v in &around[u] {
                if hops[v].is_infinite() {
                    hops[v] = hops[u] + 1.0;
                    queue.push_back(v);
                }
            }
        }
    }
    let effective = |&(u, v, w): &(usize, usize, f64)| {
        w * degrees[u].max(degrees[v]).ln() / (hops[u] + hops[v]) * (1.0 + shake * rng.f64())
    };
    let mut order = by_falling(&graph.edges().iter().map(effective).collect::<Vec<_>>());
    let mut parts = UnionFind::new(around.len());
    order.retain(|&e| parts.union(graph.edges()[e].0, graph.edges()[e].1));
    order
}

/// The tree, each vertex's neighbours in it, and the other edges by falling stretch.
fn start(graph: &Graph, shake: f64) -> (Vec<usize>, Vec<Vec<usize>>, Vec<usize>) {
    let kept = shaken_tree(graph, shake);
    let around = neighbours(graph, kept.iter().copied());
    let mut stretches = RootedTree::new(graph, &kept).unwrap().stretches().to_vec();
    kept.iter().for_each(|&e| stretches[e] = -1.0);
    let mut waiting = by_falling(&stretches);
    waiting.truncate(graph.edge_count() - kept.len());
    (kept, around, waiting)
}

/// As the public C++ code does it: a ball has a cap on its vertices, marks add up from pass to pass while
/// the threshold rises by one, and only the top half of the edges are looked at.
pub fn with_capped_balls(graph: &Graph, count: usize) -> Vec<usize> {
    let (mut kept, around, mut waiting) = start(graph, 1e-9);
    let surplus = count - kept.len();
    let cap = (0.6 * around.len() as f64 / surplus as f64).ceil() as usize;
    waiting.truncate((graph.edge_count() / 2).max(surplus));
    let (mut marks, mut threshold) = (vec![0; around.len()], 0);
    while kept.len() < count {
        waiting.retain(|&e| {
            let (u, v, _) = graph.edges()[e];
            if kept.len() == count || marks[u].max(marks[v]) > threshold {
                return true;
            }
            kept.push(e);
            for end in [u, v] {
                let mut ball = vec![end];
                for place in 0..cap {
                    let Some(&vertex) = ball.get(place) else { break };
                    marks[vertex] += 1;
                    let new: Vec<usize> = around[vertex]
                        .iter()
                        .copied()
                        .filter(|next| !ball.contains(next))
                        .take(cap - ball.len())
                        .collect();
                    ball.extend(new);
                }
            }
            false
        });
        threshold += 1;
    }
    kept
}

/// With balls of one radius. `None` if that is too large for the graph.
pub fn sparsify(graph: &Graph, count: usize, radius: usize) -> Option<Vec<usize>> {
    let (mut kept, around, mut waiting) = start(graph, 0.0);
    for _ in 0..MOST_PASSES {
        // One more than the hops that a mark may still spread from each vertex.
        let mut reach = vec![0; around.len()];
        waiting.retain(|&e| {
            let (u, v, _) = graph.edges()[e];
            if kept.len() == count || reach[u] > 0 || reach[v] > 0 {
                return true;
            }
            kept.push(e);
            let mut stack = vec![(u, radius + 1), (v, radius + 1)];
            while let Some((vertex, left)) = stack.pop() {
                if reach[vertex] < left {
                    reach[vertex] = left;
                    stack.extend(
                        around[vertex].iter().filter(|_| left > 1).map(|&next| (next, left - 1)),
                    );
                }
            }
            false
        });
        if kept.len() == count {
            return Some(kept);
        }
    }
    None
}
