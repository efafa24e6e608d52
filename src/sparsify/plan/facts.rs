//! What is known of a graph and its task before any search. The dear facts are found only when they are asked for.

use crate::basis::{Basis, members};
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::graph::network::Network;
use crate::graph::split::THIN;
use crate::laplacian::exact::Pattern;
use crate::laplacian::pieces::cells;
use crate::laplacian::sketch::coarse::rough_leverages;
use crate::linalg::simd::squared_norm;
use crate::search::schedule::size_of;
use crate::select::{Stage, Task};
use crate::sparsify::basis::EdgeBasis;

/// The refreshes of all scores in a `Quick` run on the exact engine.
const REFRESHES: f64 = 70.0;

/// A prediction is for at least this many picks a vertex, so that the engine does not change among
/// the counts where a few edges matter most.
const LEAST_PICKS: usize = 2;

/// A pick makes the scores of the edges at its ends stale, and each takes this much work. That counts only where there
/// are thousands of them, as among parallel edges.
const RESCORING: f64 = 4.0;

/// The time of that run, in units of about half a nanosecond, as fitted to graphs of 30 to 100,000 vertices within a
/// factor of 1.6. It has so much for the work of a refresh and for that of a pick. For each unit of size it has a base,
/// so much for each neighbour whose score a pick makes stale, and so much for each unit that an eager pick passes
/// over. The last two end where the picks change their method.
const REFRESH_TIME: f64 = 32.0;
const PICK_TIME: f64 = 5.6;
const BASE_TIME: f64 = 960.0;
const STALE_TIME: (f64, f64) = (6.8, 1000.0);
const PASS_TIME: (f64, f64) = (0.18, 8000.0);

#[derive(Clone, Copy)]
pub struct Facts<'a> {
    pub basis: &'a EdgeBasis<'a>,
    pub task: &'a Task<'a>,
}

impl Facts<'_> {
    /// The edges beyond the least count.
    pub fn surplus(&self, count: usize) -> usize {
        count - self.task.range.0
    }

    /// What a round of the sketch engine costs in proportion to. Bridges are no part of it.
    pub fn size(&self) -> f64 {
        let blocks = &self.basis.analysis.blocks;
        let pairs = blocks.ranges().filter(|block| block.len() == 2).count();
        size_of(blocks.vertices - 2 * pairs, blocks.conducting().count() - pairs)
    }

    /// The edges that meet an average edge, and itself twice: Σ degree²/m.
    fn neighbours(&self) -> f64 {
        let graph = self.basis.graph;
        let mut degrees = vec![0.0; graph.span()];
        graph.ends().iter().flatten().for_each(|&end| degrees[end as usize] += 1.0);
        squared_norm(&degrees) / graph.edge_count() as f64
    }

    /// That as a multiple of what it would be if all degrees were alike.
    pub fn hubs(&self) -> f64 {
        self.neighbours() * self.task.rank() as f64 / (4.0 * self.task.columns() as f64)
    }

    /// Whether a count holds every allowed edge that conducts.
    pub fn holds_everything(&self, count: usize) -> bool {
        let conducting = self.basis.analysis.blocks.conducting();
        count >= self.task.required().len() + conducting.filter(|&e| self.task.free[e]).count()
    }

    /// The picks to predict for.
    fn picks(&self, count: usize) -> f64 {
        count.max(self.task.columns().min(LEAST_PICKS * self.task.rank())) as f64
    }

    /// About the counted work of a `Quick` run on the exact engine, by which exchange is measured out.
    pub fn exact_work(&self, pattern: &Pattern, count: usize) -> f64 {
        let rescoring = RESCORING * self.task.columns() as f64 / self.task.rank().max(1) as f64;
        REFRESHES * pattern.refresh_cost() + (pattern.pick_cost + rescoring) * self.picks(count)
    }

    /// The predicted time of that run, or the part of it that is known without the factor.
    pub fn exact_time(&self, pattern: Option<&Pattern>, count: usize) -> f64 {
        let size = self.size();
        let by_factor = |pattern: &Pattern| {
            REFRESH_TIME * pattern.refresh_cost()
                + PICK_TIME * pattern.pick_cost * self.picks(count)
        };
        let stale = STALE_TIME.0 * self.neighbours().min(STALE_TIME.1);
        let passes = PASS_TIME.0 * size.min(PASS_TIME.1);
        pattern.map_or(0.0, by_factor) + size * (BASE_TIME + stale + passes)
    }

    /// The share of the vertices on the shortest front that halves the graph, or 0 if it is too small to be halved.
    pub fn front(&self) -> f64 {
        let blocks = &self.basis.analysis.blocks;
        self.basis.pieces.as_ref().map_or(0.0, |pieces| pieces.split(blocks).front)
    }

    /// The finest level of pieces that a surplus affords and the constraints allow. A piece can do nothing for a
    /// forbidden edge whose detours lie in another, so none may touch a border.
    pub fn level(&self, surplus: usize) -> usize {
        let blocks = &self.basis.analysis.blocks;
        let forbidden = self.task.forbidden();
        let Some(split) = self.basis.pieces.as_ref().map(|pieces| pieces.split(blocks)) else {
            return 0;
        };
        let suits = |&level: &usize| {
            forbidden.is_empty() || {
                let border = split.border(blocks, level);
                forbidden.iter().flat_map(|&e| blocks.ends[e]).all(|v| !border[v as usize])
                    && split.is_spanned(blocks, level, &self.task.allowed_mask())
            }
        };
        (1..=split.level(surplus)).rev().find(suits).unwrap_or(0)
    }

    /// The graph with its cells apart, if it is thin and the surplus affords their borders.
    pub fn cells(&self, surplus: usize) -> Result<Option<Graph>> {
        let analysis = &self.basis.analysis;
        let is_thin = (self.front() * analysis.blocks.vertices as f64).round() <= THIN as f64;
        let may_suit = is_thin && self.basis.pieces.is_some() && !analysis.moves.are_distorted;
        if may_suit {
            unless_unfit(cells(analysis, surplus)).map(Option::flatten)
        } else {
            Ok(None)
        }
    }

    /// Whether the start can be the result as it is.
    pub fn start_will_do(&self) -> bool {
        self.task.start.as_ref().is_some_and(|start| {
            self.task.accept(&members(start)).is_ok() && self.basis.known_lowest(start) != Some(0.0)
        })
    }

    /// The pairs of vertices that are joined, and the spread of their leverages.
    pub fn spread(&self) -> Result<(usize, f64)> {
        if let Some(&known) = self.basis.spread.get() {
            return Ok(known);
        }
        let analysis = &self.basis.analysis;
        let like = analysis.like_whole(&|_| self.task.report(Stage::Weighing, 0.0))?;
        let network = analysis.network_to_keep(0)?;
        let bridges = analysis.blocks.conducting().count() - network.edges();
        let found = spread(network, &rough_leverages(network, like), bridges);
        Ok(*self.basis.spread.get_or_init(|| found))
    }
}

/// `None` for the errors of cells that do not fit in memory, or that forbidden or required edges do not suit.
pub fn unless_unfit<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(
            Error::MemoryLimit { .. }
            | Error::ForbiddenTooMuch { .. }
            | Error::RequiredTooMuch { .. }
            | Error::Count { .. },
        ) => Ok(None),
        result => result.map(Some),
    }
}

/// The number of pairs, and (Σp)²/Σp² over them, which is that number if all have the same leverage p.
///
/// A bridge has p = 1. Parallel edges count as one, since a sparse graph whose edges repeat is still sparse.
fn spread(network: &Network, leverages: &[f32], bridges: usize) -> (usize, f64) {
    let mut pairs = bridges;
    let mut sum = bridges as f64;
    let mut squares = bridges as f64;
    let mut by_second_end: Vec<Option<f64>> = vec![None; network.vertices()];
    let mut leverages = leverages.iter();
    for row in network.ends.chunk_by(|a, b| a[0] == b[0]) {
        for (&[_, v], &leverage) in row.iter().zip(&mut leverages) {
            *by_second_end[v as usize].get_or_insert(0.0) += f64::from(leverage);
        }
        for leverage in row.iter().filter_map(|&[_, v]| by_second_end[v as usize].take()) {
            pairs += 1;
            sum += leverage;
            squares += leverage * leverage;
        }
    }
    (pairs, sum * sum / squares)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::fixtures::{complete, network_of};

    #[test]
    fn parallel_edges_spread_their_leverage_as_one_and_bridges_count() {
        let simple = complete(5);
        let doubled = simple.edges().iter().chain(simple.edges()).copied();
        let network = network_of(&Graph::weighted(5, doubled).unwrap());
        // Ten pairs with p = 1/2, beside three bridges.
        assert_eq!(spread(&network, &[0.25; 20], 3), (13, 64.0 / 5.5));
    }
}
