//! The edges that a network may have, with each component's vertices in one range.
//!
//! Unlike κ, a criterion depends on the bridges and on what lies behind them, so the graph is not cut into blocks.

use std::ops::Range;

use crate::basis::members;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::graph::candidates::Candidate;
use crate::graph::forest::Adjacency;
use crate::graph::network::Network;
use crate::linalg::sort::{largest, sort_by};
use crate::linalg::{Matrix, parallel, unit_scale};
use crate::select::Task;

/// The most that the heaviest edge may outweigh one that a subgraph needs. Beyond that, rounding hides the modes.
const WIDEST_SPREAD: f64 = 1e15;

/// Lighter edges count as this heavy, so that no resistance overflows.
const LIGHTEST: f64 = 1e-60;

pub struct Frame {
    /// The allowed edges that conduct, with weights times `scale`.
    pub network: Network,
    pub adjacency: Adjacency,
    pub scale: f64,
    pub required: Vec<bool>,
    /// How many of these edges are kept.
    pub count: usize,
    components: Vec<Range<usize>>,
}

impl Frame {
    pub fn new(graph: &Graph, task: &Task<'_>) -> Result<Self> {
        let allowed = task.allowed_mask();
        let mut edges = Vec::from_iter(graph.conducting().filter(|&e| allowed[e]));
        let (number, components) = breadth_first(graph, &edges);
        let ends_of = |e: usize| {
            let [u, v] = graph.ends()[e].map(|end| number[end as usize]);
            [u.min(v), u.max(v)]
        };
        sort_by(&mut edges, |&e| parallel::packed(ends_of(e)));
        let scale = unit_scale(edges.iter().fold(0.0, |top, &e| graph.weight(e).max(top)));
        let mut grounded = vec![false; components.last().map_or(0, |last| last.end)];
        components.iter().for_each(|component| grounded[component.start] = true);
        let network = Network {
            grounded,
            ends: edges.iter().map(|&e| ends_of(e)).collect(),
            weights: edges.iter().map(|&e| (graph.weight(e) * scale).max(LIGHTEST)).collect(),
            origins: edges.iter().map(|&e| e as u32).collect(),
            rows: None,
        };
        let required = network.restrict(&task.required_mask());
        let idle = task.required().len() - members(&required).len();
        let count = (task.count() - idle).min(edges.len());
        let adjacency = Adjacency::new(network.vertices(), &network.ends, 0..edges.len());
        let frame = Self { network, adjacency, scale, required, count, components };
        frame.check_spread(&vec![true; edges.len()])?;
        Ok(frame)
    }

    /// Passes if a set spans without edges that are too light.
    pub fn check_spread(&self, set: &[bool]) -> Result<()> {
        let forest = Candidate::Heaviest.tree(&self.network, &vec![false; set.len()], set);
        let spread = self.network.spread(&forest);
        let valid = "at most 1e15 for a design: raise the lightest weights, or sparsify by κ";
        let what = "the ratio of the heaviest edge to one that the subgraph needs";
        Error::require(spread <= WIDEST_SPREAD, what, spread, valid)
    }

    pub fn rank(&self) -> usize {
        self.network.vertices() - self.components.len()
    }

    /// The logarithm of the product of L's nonzero eigenvalues, less that of the grounded determinant.
    pub fn log_sizes(&self) -> f64 {
        self.components.iter().map(|component| (component.len() as f64).ln()).sum()
    }

    /// Takes each component's mean out of each column, and returns the squared length of what went.
    pub fn centre(&self, columns: &mut Matrix) -> f64 {
        let mut removed = 0.0;
        for column in columns.data_mut().chunks_mut(self.network.vertices()) {
            for component in &self.components {
                let values = &mut column[component.clone()];
                let mean = values.iter().sum::<f64>() / values.len() as f64;
                values.iter_mut().for_each(|value| *value -= mean);
                removed += mean * mean * values.len() as f64;
            }
        }
        removed
    }

    /// w·‖x_u − x_v‖² for each edge, where column v of `embedding` is x_v.
    pub fn energies(&self, embedding: &Matrix) -> Vec<f64> {
        const EDGES_A_TASK: usize = 2048;
        parallel::tabulate(self.network.edges(), EDGES_A_TASK, |e| {
            let [u, v] = self.network.ends[e].map(|end| embedding.column(end as usize));
            self.network.weights[e] * squared_distance(u, v)
        })
    }

    /// Stores √w·(x_u − x_v).
    #[inline(always)]
    pub fn drop_across(&self, edge: usize, embedding: &Matrix, out: &mut [f64]) {
        let [u, v] = self.network.ends[edge].map(|end| embedding.column(end as usize));
        let root = self.network.weights[edge].sqrt();
        out.iter_mut().zip(u.iter().zip(v)).for_each(|(out, (u, v))| *out = root * (u - v));
    }

    pub fn free(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.required.len()).filter(|&e| !self.required[e])
    }

    /// How many of the free edges are kept.
    pub fn choices(&self) -> usize {
        self.count - members(&self.required).len()
    }

    /// The largest sum of `gains` over an allowed subset.
    pub fn top(&self, gains: &[f64]) -> f64 {
        let best = largest(self.free().map(|e| (e, gains[e])), self.choices());
        best.into_iter().chain(members(&self.required)).map(|e| gains[e]).sum()
    }
}

fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; 4];
    let (a, a_rest) = a.as_chunks::<4>();
    let (b, b_rest) = b.as_chunks::<4>();
    for (a, b) in a.iter().zip(b) {
        (0..4).for_each(|k| sums[k] += (a[k] - b[k]).powi(2));
    }
    a_rest.iter().zip(b_rest).map(|(a, b)| (a - b).powi(2)).chain(sums).sum()
}

/// A number for each vertex that has one of the `edges`, breadth first from the busiest of its component, and the
/// numbers of each component.
fn breadth_first(graph: &Graph, edges: &[usize]) -> (Vec<u32>, Vec<Range<usize>>) {
    let adjacency = Adjacency::new(graph.span(), graph.ends(), edges.iter().copied());
    let mut roots = Vec::from_iter((0..graph.span()).filter(|&v| !adjacency.at(v).is_empty()));
    sort_by(&mut roots, |&v| !(adjacency.at(v).len() as u64));
    let mut number = vec![u32::MAX; graph.span()];
    let mut order = Vec::new();
    let mut components = Vec::new();
    for root in roots {
        if number[root] != u32::MAX {
            continue;
        }
        let first = order.len();
        let mut next = first;
        number[root] = first as u32;
        order.push(root);
        while let Some(&vertex) = order.get(next) {
            next += 1;
            for &(other, _) in adjacency.at(vertex) {
                if number[other as usize] == u32::MAX {
                    number[other as usize] = order.len() as u32;
                    order.push(other as usize);
                }
            }
        }
        components.push(first..order.len());
    }
    (number, components)
}
