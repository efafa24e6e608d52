//! Spanning forests that cost one traversal, as starts for the exact engine.

use super::Graph;
use super::candidates::Paths;
use super::forest::{Adjacency, Partition};
use crate::basis::members;
use crate::linalg::sort::{falling, sort_by};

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

    let mut root_sets: Vec<Vec<u32>> = Vec::new();
    let by_weight = |v: usize| adjacency.at(v).iter().map(|arc| graph.weight(arc.1 as usize)).sum();
    let by_count = |v: usize| adjacency.at(v).len() as f64;
    for degree in [&by_weight as &dyn Fn(usize) -> f64, &by_count] {
        let mut ranked: Vec<(f64, usize)> = (0..graph.span()).map(|v| (degree(v), v)).collect();
        sort_by(&mut ranked, |entry| falling(entry.0));
        for rank in 0..HUBS {
            // Each component's vertex of this rank, or its last if it has too few.
            let mut root = vec![None; graph.span()];
            let mut seen = vec![0; graph.span()];
            for &(_, v) in &ranked {
                let component = components.find(v as u32) as usize;
                if seen[component] <= rank {
                    root[component] = Some(v as u32);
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
    let length = |e: usize| graph.weight(e).recip();
    let from_hubs =
        root_sets.into_iter().map(|roots| Paths::new(&adjacency, roots.into_iter(), length).edges);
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
