//! Spanning forests that cost one traversal, as starts for selection.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::basis::members;
use crate::graph::Graph;
use crate::graph::forest::{Adjacency, Partition};

/// How many hubs of each component to grow a tree from.
const HUBS: usize = 3;

/// The `required` edges completed in several ways: by the edges `heaviest`, and by shortest-path
/// forests from the vertices of highest degree, counted by weight and by number.
pub fn cheap_trees(
    graph: &Graph,
    required: &[bool],
    free: &[bool],
    heaviest: Vec<usize>,
) -> Vec<Vec<bool>> {
    let allowed = graph.conducting().filter(|&e| free[e] || required[e]);
    let adjacency = Adjacency::new(graph.span(), graph.ends(), allowed.clone());
    let mut components = Partition::new(graph.span());
    allowed.for_each(|e| _ = components.join(graph.ends()[e]));

    let mut root_sets: Vec<Vec<usize>> = Vec::new();
    let by_weight = |v: usize| adjacency.at(v).iter().map(|arc| graph.weight(arc.1 as usize)).sum();
    let by_count = |v: usize| adjacency.at(v).len() as f64;
    for degree in [&by_weight as &dyn Fn(usize) -> f64, &by_count] {
        let mut ranked: Vec<(f64, usize)> = (0..graph.span()).map(|v| (degree(v), v)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        for rank in 0..HUBS {
            // Each component's vertex of this rank, or its last if it has too few.
            let (mut root, mut seen) = (vec![None; graph.span()], vec![0; graph.span()]);
            for &(_, v) in &ranked {
                let component = components.find(v as u32) as usize;
                if seen[component] <= rank {
                    root[component] = Some(v);
                }
                seen[component] += 1;
            }
            // With equal weights the two degrees agree.
            let roots = root.into_iter().flatten().collect();
            if !root_sets.contains(&roots) {
                root_sets.push(roots);
            }
        }
    }

    let mut trees: Vec<Vec<bool>> = Vec::new();
    let from_hubs = root_sets.into_iter().map(|roots| shortest_paths(graph, &adjacency, roots));
    for preferred in std::iter::once(heaviest).chain(from_hubs) {
        let mut parts = Partition::new(graph.span());
        let mut tree = required.to_vec();
        for e in members(required).into_iter().filter(|&e| graph.weight(e) > 0.0).chain(preferred) {
            tree[e] |= parts.join(graph.ends()[e]);
        }
        if !trees.contains(&tree) {
            trees.push(tree);
        }
    }
    trees
}

/// Dijkstra's algorithm with length 1/weight. Ties go to the vertex reached first, so on equal
/// weights this is breadth-first search.
fn shortest_paths(graph: &Graph, adjacency: &Adjacency, roots: Vec<usize>) -> Vec<usize> {
    // The bits of a float that is not negative sort as the float does.
    let mut distance = vec![u64::MAX; graph.span()];
    let mut heap = BinaryHeap::new();
    for root in roots {
        distance[root] = 0;
        heap.push(Reverse((0, 0, root, None)));
    }
    let (mut edges, mut reached) = (Vec::new(), 0_usize);
    while let Some(Reverse((length, _, vertex, edge))) = heap.pop() {
        if length > distance[vertex] {
            continue;
        }
        edges.extend(edge);
        for (next, edge) in adjacency.at(vertex).iter().map(|arc| (arc.0 as usize, arc.1 as usize))
        {
            let length = (f64::from_bits(length) + graph.weight(edge).recip()).to_bits();
            if length < distance[next] {
                (distance[next], reached) = (length, reached + 1);
                heap.push(Reverse((length, reached, next, Some(edge))));
            }
        }
    }
    edges
}
