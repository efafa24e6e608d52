//! Seeded graphs of the kinds that people sparsify, at any size.

use std::collections::HashSet;

use fastrand::Rng;
use rayon::prelude::*;
use spectral_subset::Graph;

use crate::generate;

pub struct Kind {
    pub name: &'static str,
    pub make: fn(usize) -> Graph,
    /// The edges to keep for each vertex.
    pub density: f64,
}

pub const KINDS: [Kind; 7] = [
    Kind { name: "Grid", make: grid, density: 1.25 },
    Kind { name: "Cube", make: cube, density: 1.25 },
    Kind { name: "Rough", make: |size| generate::roughened(&grid(size), 4.0, 1), density: 1.1 },
    Kind { name: "Mesh", make: mesh, density: 1.25 },
    Kind { name: "Neighbours", make: neighbours, density: 2.0 },
    Kind { name: "Social", make: social, density: 2.0 },
    Kind { name: "Expander", make: expander, density: 1.5 },
];

impl Kind {
    pub fn count(&self, graph: &Graph) -> usize {
        (self.density * graph.vertex_count() as f64) as usize
    }
}

/// Without loops, and with each pair once.
fn simple(size: usize, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Graph {
    let mut seen = HashSet::new();
    let is_new = |&(u, v, _): &(usize, usize, f64)| u != v && seen.insert((u.min(v), u.max(v)));
    Graph::weighted(size, edges.into_iter().filter(is_new)).unwrap()
}

pub fn grid(size: usize) -> Graph {
    generate::lattice((size as f64).sqrt().round() as usize, 2)
}

pub fn cube(size: usize) -> Graph {
    generate::lattice((size as f64).cbrt().round() as usize, 3)
}

/// The Delaunay triangulation of random points in a square.
fn mesh(size: usize) -> Graph {
    let mut rng = Rng::with_seed(1);
    let points: Vec<_> =
        (0..size).map(|_| delaunator::Point { x: rng.f64(), y: rng.f64() }).collect();
    let corners = delaunator::triangulate(&points).triangles;
    simple(size, corners.chunks(3).flat_map(|c| (0..3).map(|k| (c[k], c[(k + 1) % 3], 1.0))))
}

/// Each point tied to its ten nearest, among 20 Gaussian clouds in six dimensions.
fn neighbours(size: usize) -> Graph {
    let (noise, centres) = (generate::gaussian(size, 6, 1), generate::gaussian(20, 6, 2));
    let point =
        |v: usize| std::array::from_fn::<f64, 6, _>(|d| noise[(v, d)] + 1.5 * centres[(v % 20, d)]);
    let points = (0..size).map(|v| rstar::primitives::GeomWithData::new(point(v), v));
    let tree = rstar::RTree::bulk_load(points.collect());
    let ties = |u: usize| {
        let near: Vec<_> =
            tree.nearest_neighbor_iter_with_distance_2(&point(u)).skip(1).take(10).collect();
        near.iter().map(|(v, square)| (u, v.data, (-square / near[9].1).exp())).collect::<Vec<_>>()
    };
    simple(size, (0..size).into_par_iter().flat_map_iter(ties).collect::<Vec<_>>())
}

/// Degrees with a power law and a mean near 12. Four edges in five stay in a community of 200.
pub fn social(size: usize) -> Graph {
    const COMMUNITY: usize = 200;
    let mut rng = Rng::with_seed(1);
    let mut ranks: Vec<usize> = (0..size).collect();
    rng.shuffle(&mut ranks);
    let mut totals = vec![0.0];
    ranks
        .iter()
        .enumerate()
        .for_each(|(v, &rank)| totals.push(totals[v] + (rank as f64 + 10.0).powf(-0.6)));
    let draw = |low: usize, high: usize, share: f64| {
        let at = totals[low] + share * (totals[high] - totals[low]);
        (totals.partition_point(|&total| total <= at) - 1).min(high - 1)
    };
    let edge = |_| {
        let u = draw(0, size, rng.f64());
        let first = u - u % COMMUNITY;
        let (low, high) =
            if rng.f64() < 0.8 { (first, size.min(first + COMMUNITY)) } else { (0, size) };
        (u, draw(low, high, rng.f64()), 1.0)
    };
    simple(size, (0..6 * size).map(edge))
}

/// Four random permutations.
pub fn expander(size: usize) -> Graph {
    let mut rng = Rng::with_seed(1);
    let permutation = |_| {
        let mut images: Vec<usize> = (0..size).collect();
        rng.shuffle(&mut images);
        images.into_iter().enumerate().map(|(u, v)| (u, v, 1.0))
    };
    simple(size, (0..4).flat_map(permutation))
}
