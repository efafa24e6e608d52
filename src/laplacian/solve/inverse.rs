//! The choice between the exact and the approximate factor, and substitution with either.

use std::ops::Range;

use fastrand::Rng;

use super::components::Components;
use super::ordered::Ordered;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::graph::blocks::Blocks;
use crate::graph::network::Network;
use crate::graph::scales::extremes;
use crate::laplacian::exact::excess;
use crate::laplacian::sketch::eliminate::factor;
use crate::laplacian::sketch::factor::Factor;
use crate::linalg::unit_scale;
use crate::memory::MemoryLimit;

/// The largest clique that the approximate factor keeps whole. A larger one spares steps, and makes each dearer.
const EXACT_CLIQUE: usize = 3;

/// The exact factor is sought up to this many edges for each one of a spanning forest. With more it is seldom
/// cheap, and finding that out takes longer than the approximate factor does.
const NEARLY_A_FOREST: f64 = 1.5;

/// It is taken up to this many entries, and multiplications, for each edge. A step then costs up to twice one with
/// the approximate factor, which takes some thirty steps however close the subgraph is.
const FILL: f64 = 8.0;
const WORK: f64 = 500.0;

/// Any graph is allowed the costs of this many more edges, which come to a few milliseconds.
const SPARE_EDGES: f64 = 2000.0;

/// The most words that an entry of the exact factor takes, while the entries are sorted.
const ENTRY_WORDS: f64 = 12.0;

/// The most memory that the approximate factor takes, in words. It also covers the vectors of a solve.
pub fn words(graph: &Graph) -> f64 {
    40.0 * graph.vertex_count() as f64 + 30.0 * graph.edge_count() as f64
}

/// P⁻¹ for a factor P = L·D·Lᵀ of a Laplacian, with one vertex of each component grounded.
#[derive(Debug, Clone)]
pub struct Inverse {
    /// The vertex of each column of −L that has entries outside the rows of the grounds, and how many.
    columns: Vec<[u32; 2]>,
    /// Those entries, one column after another.
    rows: Vec<u32>,
    shares: Vec<f64>,
    inverse_pivots: Vec<f64>,
    pub is_exact: bool,
    /// The power of two that brings the weights close to 1.
    pub scale: f64,
}

impl Inverse {
    /// The `fixed` vertex is the ground of its component. Unless `wants_exact` says otherwise, the factor is exact
    /// where that is cheap.
    pub fn new(
        graph: &Graph,
        components: &Components,
        fixed: Option<usize>,
        wants_exact: Option<bool>,
        limit: MemoryLimit,
    ) -> Result<Self> {
        let [lightest, heaviest] = extremes(graph);
        let scale = unit_scale(lightest.sqrt() * heaviest.sqrt());
        let network = grounded(graph, components, fixed, scale);
        let edges = Vec::from_iter(0..network.edges());
        let approximate = factor(&network, &edges, EXACT_CLIQUE, &mut Rng::with_seed(0xfac7));
        let mut columns = approximate.entries.chunk_by(|a, b| a.from == b.from);
        let is_whole = columns.all(|column| column.len() <= EXACT_CLIQUE);
        let exact = match wants_exact {
            _ if is_whole => None,
            Some(false) => None,
            Some(true) => {
                let ordered = Ordered::new(&network)?;
                limit.admit("the exact factor", words(graph) + ENTRY_WORDS * ordered.entries)?;
                ordered.factor(f64::INFINITY)
            }
            None => cheaply_exact(graph, &network, limit),
        };
        let is_exact = is_whole || exact.is_some();
        let Factor { mut entries, mut inverse_pivots } = exact.unwrap_or(approximate);
        entries.retain(|entry| !network.grounded[entry.to as usize]);
        let columns = entries.chunk_by(|a, b| a.from == b.from);
        let columns = columns.map(|column| [column[0].from, column.len() as u32]).collect();
        let (rows, shares) = entries.iter().map(|entry| (entry.to, entry.share)).unzip();
        inverse_pivots.iter_mut().for_each(|inverse| *inverse *= scale);
        let is_sound = |(&inverse, &is_ground): (&f64, &bool)| {
            is_ground || (inverse > 0.0 && inverse.is_finite())
        };
        if !inverse_pivots.iter().zip(&network.grounded).all(is_sound) {
            return Err(Error::Numerical { what: "the Laplacian's factorisation" });
        }
        Ok(Self { columns, rows, shares, inverse_pivots, is_exact, scale })
    }

    /// Replaces currents by voltages, which are zero at the grounds. A last vertex that is one may be left out.
    pub fn substitute(&self, x: &mut [f64]) {
        let entries =
            |range: Range<usize>| self.rows[range.clone()].iter().zip(&self.shares[range]);
        let mut at = 0;
        for &[vertex, len] in &self.columns {
            let current = x[vertex as usize];
            for (&row, share) in entries(at..at + len as usize) {
                x[row as usize] += current * share;
            }
            at += len as usize;
        }
        x.iter_mut().zip(&self.inverse_pivots).for_each(|(x, inverse)| *x *= inverse);
        for &[vertex, len] in self.columns.iter().rev() {
            at -= len as usize;
            let terms = entries(at..at + len as usize).map(|(&row, share)| x[row as usize] * share);
            x[vertex as usize] += terms.sum::<f64>();
        }
    }
}

/// The edges that conduct, on the graph's own vertices. A floating component is grounded at its vertex of most weight.
fn grounded(graph: &Graph, components: &Components, fixed: Option<usize>, scale: f64) -> Network {
    let edges = graph.conducting().map(|e| graph.edges()[e]);
    let (ends, weights) =
        edges.map(|(u, v, weight)| ([u as u32, v as u32], weight * scale)).unzip();
    let grounded = vec![false; graph.vertex_count()];
    let mut network = Network { grounded, ends, weights, origins: Vec::new(), rows: None };
    let volumes = network.volumes();
    let hubs = components.floating().filter_map(|members| {
        members.iter().map(|&v| v as usize).max_by(|&a, &b| volumes[a].total_cmp(&volumes[b]))
    });
    hubs.chain(fixed).for_each(|ground| network.grounded[ground] = true);
    network
}

fn cheaply_exact(graph: &Graph, network: &Network, limit: MemoryLimit) -> Option<Factor<f64>> {
    let edges = network.edges() as f64;
    if edges > NEARLY_A_FOREST * graph.rank() as f64 + SPARE_EDGES {
        return None;
    }
    let most = FILL * (edges + SPARE_EDGES);
    let blocks = Blocks::new(graph.span(), graph.ends(), |e| graph.weight(e));
    if excess(&blocks, most).is_some() {
        return None;
    }
    let ordered = Ordered::new(network).ok().filter(|ordered| ordered.entries <= most)?;
    limit.admit("the exact factor", words(graph) + ENTRY_WORDS * ordered.entries).ok()?;
    ordered.factor(WORK * (edges + SPARE_EDGES))
}
