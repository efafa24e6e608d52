//! Widely spread weights, brought within the reach of `f64`.
//!
//! A heavy cluster on a light link floats at a voltage that drowns the drops inside it. But to a light
//! edge, a far heavier one is a short circuit. So each end of an edge slides along such edges to one
//! vertex of their cluster, which then is a cut vertex, and each block is scaled on its own. Ratios
//! within a scale stay as they are. What the moves change is bounded afterwards, for each subgraph.

use std::borrow::Cow;

use super::Graph;
use super::blocks::Blocks;
use super::forest::{Partition, kruskal};
use super::stretch::Stretcher;
use crate::linalg::sort::{falling, sort_by};

/// The ratios of weights at which ends slide. The first that serves is taken, since a move costs the
/// certificate about its inverse root. Weights that are all within the first are left alone.
const GAPS: [f64; 5] = [1e16, 1e12, 1e9, 1e7, 1e5];

/// Where no gap serves, each band spans this ratio of weights. Selection is a little blind at the top of each band, so
/// wider ones are better, for as long as a solve resolves them.
const BAND: f64 = 1e14;

/// An edge is raised to this share of the lightest edge on the forest's path between its ends.
const NEGLIGIBLE: f64 = 1e-30;

/// A required edge under this share of that edge becomes a loop. No search then leans on it to span.
const IDLE: f64 = 1e-16;

/// The most that a cluster may outweigh its link to a heavier one. Rounding in a solve has an energy
/// of 10⁻³² times this, which the narrow gap of a proof magnifies.
const DEEPEST: f64 = 1e21;

/// The ratio of weights within a block that the exponent of an `f64` has room for.
const WIDEST: f64 = 1e280;

/// What the blocks must be good for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Use {
    /// Solves, which subtract voltages.
    Solves,
    /// Solves for a selection, whose classes are the required, the free and the forbidden edges.
    Selection,
    /// The exact proof and exact resistances, whose errors are relative to each entry.
    Elimination,
}

/// An edge as the blocks have it, with the graph's own vertices and scale.
#[derive(Debug, Clone, Copy)]
struct Move {
    edge: usize,
    ends: [u32; 2],
    weight: f64,
}

/// How the blocks differ from the graph.
#[derive(Debug, Default)]
pub struct Moves {
    /// By ascending edge.
    list: Vec<Move>,
    /// The weights fall so evenly that no gap served, so the blocks are bands of weights, each with the heavier ones
    /// contracted. That is close enough to select by, but they measure nothing.
    pub are_distorted: bool,
}

/// A maximum-weight spanning forest that takes edges of a lower `class` first.
pub fn heaviest_forest(graph: &Graph, class: impl Fn(usize) -> u8) -> Vec<usize> {
    let key = |e: usize| u128::from(class(e)) << 64 | u128::from(!graph.weight(e).to_bits());
    kruskal(graph.span(), graph.ends(), graph.conducting(), key)
}

/// The smallest and the largest weight that conduct.
pub fn extremes(graph: &Graph) -> [f64; 2] {
    let weights = graph.conducting().map(|e| graph.weight(e));
    weights.fold([f64::MAX, 0.0], |[low, high], weight| [low.min(weight), high.max(weight)])
}

/// The graph's blocks. Ends slide only along the [`heaviest_forest`] for `class`, so a subgraph that
/// holds the heavy edges of that forest loses next to nothing. For a selection, a required edge
/// has no precedence there, since a light one would displace an edge that every good subgraph needs.
pub fn tempered(graph: &Graph, class: impl Fn(usize) -> u8, usage: Use) -> (Blocks, Moves) {
    let plain = || Blocks::new(graph.span(), graph.ends(), |e| graph.weight(e));
    let [lightest, heaviest] = extremes(graph);
    if heaviest / lightest <= if usage == Use::Elimination { WIDEST } else { GAPS[0] } {
        return (plain(), Moves::default());
    }
    let is_required = |e: usize| usage == Use::Selection && class(e) == 0;
    let forest = heaviest_forest(graph, |e| class(e) + u8::from(is_required(e)));
    let clusters = Clusters::new(graph, forest);
    for gap in GAPS {
        let list = clusters.moves(graph, is_required, |weight| gap * weight);
        let blocks = moved_blocks(graph, &list);
        let [depth, width] = strain(&blocks);
        if width <= WIDEST && (depth <= DEEPEST || usage == Use::Elimination) {
            return (blocks, Moves { list, are_distorted: false });
        }
    }
    let mut tops: Vec<f64> = std::iter::successors(Some(heaviest / BAND), |top| Some(top / BAND))
        .take_while(|&top| top > lightest)
        .collect();
    tops.reverse();
    let top_of_band = |weight: f64| {
        tops.get(tops.partition_point(|&top| top <= weight)).copied().unwrap_or(f64::INFINITY)
    };
    let list = clusters.moves(graph, is_required, top_of_band);
    (moved_blocks(graph, &list), Moves { list, are_distorted: true })
}

/// For each edge, the lightest weight on the path between its ends in the heaviest forest of the `chosen`, which span.
pub fn bottlenecks<'a>(graph: &'a Graph, chosen: &[bool]) -> impl Fn(usize) -> f64 + use<'a> {
    let clusters = Clusters::new(graph, heaviest_forest(graph, |e| u8::from(!chosen[e])));
    move |edge| clusters.bottleneck(graph.ends()[edge])
}

/// The blocks of the graph after some moves. Mostly no end slides, and then the ends need no copy.
fn moved_blocks(graph: &Graph, list: &[Move]) -> Blocks {
    let mut ends = Cow::Borrowed(graph.ends());
    let mut weights: Vec<f64> = graph.edges().iter().map(|edge| edge.2).collect();
    for to in list {
        weights[to.edge] = to.weight;
        if ends[to.edge] != to.ends {
            ends.to_mut()[to.edge] = to.ends;
        }
    }
    Blocks::new(graph.span(), &ends, |e| weights[e])
}

/// The most that a cluster outweighs its link to a heavier one, and the widest ratio within a block.
fn strain(blocks: &Blocks) -> [f64; 2] {
    let mut volumes = vec![0.0; blocks.vertices];
    for e in blocks.conducting() {
        blocks.ends[e].iter().for_each(|&v| volumes[v as usize] += blocks.weights[e]);
    }
    // The ground of a block is its heaviest vertex, so the side without that is the one that floats.
    let mut tops = volumes.clone();
    let mut parts = Partition::new(blocks.vertices);
    let mut depth = 0.0_f64;
    let heaviest_first = |e: usize| !blocks.weights[e].to_bits();
    for e in kruskal(blocks.vertices, &blocks.ends, blocks.conducting(), heaviest_first) {
        let ends = blocks.ends[e].map(|v| parts.find(v));
        let [a, b] = ends.map(|v| v as usize);
        depth = depth.max(volumes[if tops[a] < tops[b] { a } else { b }] / blocks.weights[e]);
        parts.join(ends);
        let root = parts.find(ends[0]) as usize;
        volumes[root] = volumes[a] + volumes[b];
        tops[root] = tops[a].max(tops[b]);
    }
    let ratio = |e: usize| tops[parts.find(blocks.ends[e][0]) as usize] / blocks.weights[e];
    [depth, blocks.conducting().map(ratio).fold(0.0, f64::max)]
}

/// The clusters of a forest at every threshold: each vertex points to the one that took its cluster
/// in, with the weight at which that happened. The smaller joins the larger, so the chains are short.
struct Clusters(Vec<(u32, f64)>);

impl Clusters {
    fn new(graph: &Graph, mut forest: Vec<usize>) -> Self {
        sort_by(&mut forest, |&e| falling(graph.weight(e)));
        let mut clusters = Self((0..graph.span() as u32).map(|v| (v, -1.0)).collect());
        let mut sizes = vec![1_u32; graph.span()];
        for e in forest {
            let [a, b] = graph.ends()[e].map(|v| clusters.head(v, 0.0) as usize);
            let (small, large) = if sizes[a] < sizes[b] { (a, b) } else { (b, a) };
            clusters.0[small] = (large as u32, graph.weight(e));
            sizes[large] += sizes[small];
        }
        clusters
    }

    /// The vertex that stands for a vertex's cluster of edges of at least this weight.
    fn head(&self, mut vertex: u32, weight: f64) -> u32 {
        while self.0[vertex as usize].1 >= weight {
            vertex = self.0[vertex as usize].0;
        }
        vertex
    }

    /// The least weight on the path between two vertices of one tree.
    fn bottleneck(&self, mut ends: [u32; 2]) -> f64 {
        let mut least = f64::MAX;
        while ends[0] != ends[1] {
            let side = usize::from(self.0[ends[0] as usize].1 < self.0[ends[1] as usize].1);
            (ends[side], least) = self.0[ends[side] as usize];
        }
        least
    }

    /// An edge slides along those that are at least as heavy as the `short` of its scale. That scale is the one of its
    /// path, so that none becomes a loop and each keeps its resistance.
    fn moves(
        &self,
        graph: &Graph,
        is_required: impl Fn(usize) -> bool,
        short: impl Fn(f64) -> f64,
    ) -> Vec<Move> {
        let links = self.0.iter().map(|link| link.1).filter(|&weight| weight > 0.0);
        let heaviest = links.clone().fold(0.0, f64::max);
        let none_slide = short(links.fold(f64::MAX, f64::min)) > heaviest;
        let moved = |edge: usize| {
            let old = graph.ends()[edge];
            let own = graph.weight(edge);
            if own < IDLE * heaviest && is_required(edge) && own < IDLE * self.bottleneck(old) {
                return Some(Move { edge, ends: [old[0]; 2], weight: own });
            }
            // This spares most edges of a dense graph the walk up their clusters.
            if own >= NEGLIGIBLE * heaviest && (none_slide || short(own) > heaviest) {
                return None;
            }
            let path = self.bottleneck(old);
            let ends = old.map(|end| self.head(end, short(own.max(path))));
            let weight = own.max(NEGLIGIBLE * path);
            (ends != old || weight != own).then_some(Move { edge, ends, weight })
        };
        graph.conducting().filter_map(moved).collect()
    }
}

impl Moves {
    pub fn are_none(&self) -> bool {
        self.list.is_empty() && !self.are_distorted
    }

    /// An edge's weight in the blocks, before they were scaled.
    pub fn weight(&self, graph: &Graph, edge: usize) -> f64 {
        let place = self.list.binary_search_by_key(&edge, |to| to.edge);
        place.map_or(graph.weight(edge), |place| self.list[place].weight)
    }

    /// An ε such that, for any edges and voltages, the moves change the root of the energy by at most ε
    /// times its root in the `chosen` edges. Those must span.
    pub fn slack(&self, graph: &Graph, chosen: &[bool]) -> f64 {
        let forest = || Stretcher::of(graph, &heaviest_forest(graph, |e| u8::from(!chosen[e])));
        self.slack_over(graph, forest, |_| 1.0)
    }

    /// The same against the energy in any spanning `forest`, where each edge may weigh up to `multiple` times
    /// what it does in the graph.
    ///
    /// The change of one edge is at most three terms, each the drop of an imagined edge. Their total
    /// stretch over a forest bounds their energy by the forest's.
    pub fn slack_over(
        &self,
        graph: &Graph,
        forest: impl FnOnce() -> Stretcher,
        multiple: impl Fn(usize) -> f64,
    ) -> f64 {
        if self.list.is_empty() || self.are_distorted {
            return if self.are_distorted { f64::INFINITY } else { 0.0 };
        }
        let forest = forest();
        let stretch = |&Move { edge, ends, weight }: &Move| {
            let old = graph.ends()[edge];
            let own = graph.weight(edge);
            let raise = if weight > own { forest.stretch(ends, weight) } else { 0.0 };
            let slides: f64 = (0..2).map(|k| forest.stretch([old[k], ends[k]], own)).sum();
            multiple(edge) * (raise + slides)
        };
        // The last term covers rounding and underflow, here and in `widened`.
        (3.001 * self.list.iter().map(stretch).sum::<f64>()).sqrt() + 1e-14
    }
}

/// The bound on the graph that a bound on λ_min of the blocks gives: √κ ≤ √κ′·(1 + ε) + ε.
pub fn widened(lambda_min: f64, slack: f64) -> f64 {
    if slack == 0.0 {
        return lambda_min;
    }
    (lambda_min.sqrt().recip() * (1.0 + slack) + slack).powi(-2)
}
