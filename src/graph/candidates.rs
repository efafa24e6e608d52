//! Spanning forests that cost a few traversals, as starts for everything else.
//!
//! Each is given as edges in the order in which to take them, so that required edges can go first.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::ops::Range;

use super::cluster::{Cover, cluster_tree};
use super::forest::{Adjacency, kruskal};
use super::network::Network;
use crate::linalg::sort::largest;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Candidate {
    Cluster,
    /// The same with larger stars.
    WideCluster,
    /// The maximum-weight forest.
    Heaviest,
    /// The forest of feGRASS (Liu, Yu and Feng).
    EffectiveWeight,
    /// Shortest paths, with length 1/weight, from the heaviest vertex of each component.
    FromHubs,
    /// The same from the vertex that has this place by its number of edges.
    FromBusiest(usize),
    /// The same from a vertex whose furthest is near.
    FromCentres,
}

impl Candidate {
    pub const ALL: [Self; 5] =
        [Self::Cluster, Self::Heaviest, Self::EffectiveWeight, Self::FromHubs, Self::FromCentres];

    /// The fewest among which every kind of graph has one of a low stretch.
    pub const FEW: [Self; 3] = [Self::Cluster, Self::WideCluster, Self::Heaviest];

    /// The starts of the exact engine, which ranks each by a factorisation.
    pub const SKELETONS: [Self; 5] = [
        Self::Heaviest,
        Self::FromHubs,
        Self::FromBusiest(0),
        Self::FromBusiest(1),
        Self::FromBusiest(2),
    ];

    /// The `required` edges, completed from the `allowed`.
    pub fn tree(self, network: &Network, required: &[bool], allowed: &[bool]) -> Vec<bool> {
        let edges = (0..allowed.len()).filter(|&e| allowed[e]);
        let adjacency = || Adjacency::new(network.vertices(), &network.ends, edges.clone());
        let length = |e: usize| network.weights[e].recip();
        let preferred = match self {
            Self::Cluster => cluster_tree(network, allowed, Cover::CHOOSY),
            Self::WideCluster => cluster_tree(network, allowed, Cover::WIDE),
            Self::Heaviest => heaviest_by(network, allowed, |e| network.weights[e]),
            Self::EffectiveWeight => {
                let adjacency = adjacency();
                let hops = Paths::by_hops(&adjacency, network.grounds()).distances;
                let log_degrees: Vec<f64> = (0..network.vertices())
                    .map(|v| (adjacency.at(v).len() as f64).ln_1p())
                    .collect();
                heaviest_by(network, allowed, |e| {
                    let [u, v] = network.ends[e].map(|end| end as usize);
                    network.weights[e] * log_degrees[u].max(log_degrees[v]) / (hops[u] + hops[v])
                })
            }
            Self::FromHubs => Paths::new(&adjacency(), network.grounds(), length).edges,
            Self::FromBusiest(place) => {
                let adjacency = adjacency();
                let root = |component: Range<usize>| {
                    let degrees = component.map(|v| (v, adjacency.at(v).len() as f64));
                    largest(degrees, place + 1).pop().map(|vertex| vertex as u32)
                };
                Paths::new(&adjacency, components(network).into_iter().filter_map(root), length)
                    .edges
            }
            Self::FromCentres => {
                let adjacency = adjacency();
                Paths::new(&adjacency, centres(network, &adjacency).into_iter(), length).edges
            }
        };
        network.completed(required, preferred)
    }
}

/// An earlier edge stays in the forest unless another is this many times as heavy. The dropped one would otherwise have
/// at least that stretch. A lower ratio keeps less of a start.
const LOYALTY: f64 = 16.0;

/// A spanning forest of the `allowed` edges that holds most of the `earlier` ones, but none that has become far too light.
pub fn nearest_forest(network: &Network, allowed: &[bool], earlier: &[bool]) -> Vec<usize> {
    heaviest_by(network, allowed, |e| network.weights[e] * if earlier[e] { LOYALTY } else { 1.0 })
}

/// The `free` edges of an earlier result, with the required ones and any that they need to span well.
pub fn spanning(
    network: &Network,
    earlier: &[bool],
    required: &[bool],
    free: &[bool],
) -> Vec<bool> {
    let allowed = Vec::from_iter(required.iter().zip(free).map(|(required, free)| required | free));
    let mut kept = Vec::from_iter((0..free.len()).map(|e| required[e] || (earlier[e] && free[e])));
    nearest_forest(network, &allowed, &kept).into_iter().for_each(|e| kept[e] = true);
    kept
}

/// The spanning forest of the `allowed` edges with the largest keys.
fn heaviest_by(network: &Network, allowed: &[bool], key: impl Fn(usize) -> f64) -> Vec<usize> {
    let edges = (0..allowed.len()).filter(|&e| allowed[e]);
    // The bits of a float that is not negative sort as the float does.
    kruskal(network.vertices(), &network.ends, edges, |e| !key(e).to_bits())
}

/// The vertices of each component.
fn components(network: &Network) -> Vec<Range<usize>> {
    let firsts = || network.grounds().map(|ground| ground as usize);
    let ends = firsts().skip(1).chain([network.vertices()]);
    firsts().zip(ends).map(|(first, end)| first..end).collect()
}

/// In each component, the vertex that is nearest to all of a few far-flung ones.
fn centres(network: &Network, adjacency: &Adjacency) -> Vec<u32> {
    /// Each search starts furthest from the last centre. Four find the corners of a square.
    const SEARCHES: usize = 4;
    let components = components(network);
    let least = |key: &dyn Fn(usize) -> f64| -> Vec<u32> {
        let least = |range: Range<usize>| range.min_by(|&a, &b| key(a).total_cmp(&key(b)));
        components.iter().cloned().filter_map(least).map(|vertex| vertex as u32).collect()
    };
    let from = |roots: Vec<u32>| Paths::by_hops(adjacency, roots.into_iter()).distances;
    let mut nearest = from(network.grounds().collect());
    let mut squares = vec![0.0; network.vertices()];
    for search in 0..SEARCHES {
        let distances = from(least(&|vertex| -nearest[vertex]));
        for (vertex, distance) in distances.into_iter().enumerate() {
            nearest[vertex] = if search == 0 { distance } else { nearest[vertex].min(distance) };
            squares[vertex] += distance * distance;
        }
    }
    least(&|vertex| squares[vertex])
}

/// Shortest paths from some roots.
struct Paths {
    edges: Vec<usize>,
    distances: Vec<f64>,
}

impl Paths {
    /// Dijkstra's algorithm. Ties go to the vertex reached first, so on equal lengths this is
    /// breadth-first search.
    fn new(
        adjacency: &Adjacency,
        roots: impl Iterator<Item = u32>,
        length: impl Fn(usize) -> f64,
    ) -> Self {
        let mut paths = Self { edges: Vec::new(), distances: vec![f64::NAN; adjacency.vertices()] };
        let mut heap = BinaryHeap::new();
        for root in roots {
            paths.distances[root as usize] = 0.0;
            heap.push(Reverse((0, 0, root, None)));
        }
        let mut reached = 0_u32;
        while let Some(Reverse((bits, _, vertex, edge))) = heap.pop() {
            let distance = f64::from_bits(bits);
            if distance > paths.distances[vertex as usize] {
                continue;
            }
            paths.edges.extend(edge.map(|edge: u32| edge as usize));
            for &(next, edge) in adjacency.at(vertex as usize) {
                let new = distance + length(edge as usize);
                let old = &mut paths.distances[next as usize];
                if new < *old || old.is_nan() {
                    *old = new;
                    reached += 1;
                    heap.push(Reverse((new.to_bits(), reached, next, Some(edge))));
                }
            }
        }
        paths
    }

    /// The same with every length 1, which needs no heap.
    fn by_hops(adjacency: &Adjacency, roots: impl Iterator<Item = u32>) -> Self {
        let mut paths = Self { edges: Vec::new(), distances: vec![f64::NAN; adjacency.vertices()] };
        let mut queue: VecDeque<u32> = roots.collect();
        queue.iter().for_each(|&root| paths.distances[root as usize] = 0.0);
        while let Some(vertex) = queue.pop_front() {
            let distance = paths.distances[vertex as usize] + 1.0;
            for &(next, edge) in adjacency.at(vertex as usize) {
                if paths.distances[next as usize].is_nan() {
                    paths.distances[next as usize] = distance;
                    paths.edges.push(edge as usize);
                    queue.push_back(next);
                }
            }
        }
        paths
    }
}
