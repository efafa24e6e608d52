//! The pieces of a graph as graphs of their own, and the memory that work on them may take.

use std::sync::OnceLock;

use super::analysis::Analysis;
use super::sketch;
use super::sketch::lowest::{Accuracy, Pencil};
use crate::basis::Watch;
use crate::error::Result;
use crate::graph::Graph;
use crate::graph::blocks::Blocks;
use crate::graph::scales::Use;
use crate::graph::split::{LEVELS, Split};
use crate::linalg::parallel;
use crate::memory::MemoryLimit;

/// The words that the whole graph and all its pieces hold between tasks, for each vertex and edge.
const RESIDENT: [f64; 2] = [2.0, 13.0];

#[derive(Debug)]
pub struct Piece {
    pub graph: Graph,
    /// The whole graph's index of each edge.
    pub origins: Vec<u32>,
    /// Whether each vertex is in another piece too.
    is_shared: Vec<bool>,
}

/// The pieces of one level.
#[derive(Debug)]
pub struct Decomposition {
    pub pieces: Vec<Piece>,
    /// The memory that is left for tasks, and how many sketches fit in it at once.
    pub limit: MemoryLimit,
    pub wave: usize,
}

/// Each part is worked out when something first asks for it.
#[derive(Debug, Default)]
pub struct Pieces {
    split: OnceLock<Split>,
    levels: [OnceLock<Result<Decomposition>>; LEVELS],
}

impl Pieces {
    pub fn split(&self, blocks: &Blocks) -> &Split {
        self.split.get_or_init(|| Split::new(blocks))
    }

    /// The finest level, for a subgraph with this surplus, of which the `edges` span every piece.
    pub fn spanned(&self, blocks: &Blocks, surplus: usize, edges: &[bool]) -> usize {
        let split = self.split(blocks);
        (1..=split.level(surplus))
            .rev()
            .find(|&level| split.is_spanned(blocks, level, edges))
            .unwrap_or(0)
    }

    /// The pieces of a level from 1 on, if it fits in memory.
    pub fn decomposition(&self, analysis: &Analysis, level: usize) -> Result<&Decomposition> {
        debug_assert!((1..=LEVELS).contains(&level), "level 0 is the whole graph");
        let made = self.levels[level - 1]
            .get_or_init(|| Decomposition::new(analysis, self.split(&analysis.blocks), level));
        made.as_ref().map_err(Clone::clone)
    }
}

/// A thin graph, such as a ring of small dense parts, with the same edges in the same order once its cells are
/// apart. `None` unless a subgraph with this surplus can afford the borders.
///
/// The exact engine pays for each pick along the whole of its block, so on one long block it takes quadratic time.
/// With the few vertices between the cells doubled, every block is small.
pub fn cells(analysis: &Analysis, surplus: usize) -> Result<Option<Graph>> {
    let split = Split::of_cells(&analysis.blocks);
    let level @ 1.. = split.level(surplus) else { return Ok(None) };
    let mut edges = vec![(0, 0, 0.0); analysis.blocks.ends.len()];
    let mut vertices = 0;
    for Piece { graph, origins, .. } in Decomposition::new(analysis, &split, level)?.pieces {
        for (&(u, v, weight), origin) in graph.edges().iter().zip(origins) {
            edges[origin as usize] = (vertices + u, vertices + v, weight);
        }
        vertices += graph.vertex_count();
    }
    Graph::weighted(vertices, edges).map(Some)
}

impl Decomposition {
    fn new(Analysis { blocks, limit, .. }: &Analysis, split: &Split, level: usize) -> Result<Self> {
        let lists = split.pieces(blocks, level);
        let border = split.border(blocks, level);
        let mut stamps = vec![usize::MAX; blocks.vertices];
        let mut numbers = vec![0; blocks.vertices];
        let mut numbered = Vec::new();
        for (stamp, origins) in lists.into_iter().enumerate() {
            let mut is_shared = Vec::new();
            let mut number = |vertex: u32| {
                let vertex = vertex as usize;
                if std::mem::replace(&mut stamps[vertex], stamp) != stamp {
                    numbers[vertex] = is_shared.len() as u32;
                    is_shared.push(border[vertex]);
                }
                numbers[vertex]
            };
            let ends: Vec<_> =
                origins.iter().map(|&e| blocks.ends[e as usize].map(&mut number)).collect();
            numbered.push((origins, ends, is_shared));
        }
        let resident =
            RESIDENT[0] * blocks.vertices as f64 + RESIDENT[1] * blocks.ends.len() as f64;
        let task = numbered
            .iter()
            .map(|piece| sketch::words(piece.2.len(), piece.0.len()))
            .fold(0.0, f64::max);
        limit.admit("the sketch", resident + task)?;
        let limit = MemoryLimit(limit.0 - (8.0 * resident) as u64);
        let piece = |(origins, ends, is_shared): (Vec<u32>, Vec<[u32; 2]>, Vec<bool>)| {
            let edge = |(&e, [u, v]): (&u32, [u32; 2])| {
                (u as usize, v as usize, blocks.weights[e as usize])
            };
            let graph = Graph::weighted(is_shared.len(), origins.iter().zip(ends).map(edge))?;
            Ok(Piece { graph, origins, is_shared })
        };
        let pieces: Vec<Piece> = parallel::try_map(numbered, piece)?;
        let wave = ((limit.0 as f64 / (8.0 * task)) as usize).max(1);
        Ok(Self { pieces, limit, wave })
    }
}

impl Piece {
    /// A mask on the whole graph's edges, as one on these.
    pub fn restrict(&self, mask: &[bool]) -> Vec<bool> {
        self.origins.iter().map(|&e| mask[e as usize]).collect()
    }

    /// Whether this piece shows that λ_min of the whole subgraph is at most `value`.
    ///
    /// With its border shorted together, a mode of the piece is one of the whole graph that is constant
    /// everywhere else.
    pub fn shows_at_most(
        &self,
        value: f64,
        chosen: &[bool],
        limit: MemoryLimit,
        watch: Watch<'_>,
    ) -> Result<bool> {
        let outside = self.graph.vertex_count();
        let vertex = |v: usize| if self.is_shared[v] { outside } else { v };
        let edges = self.graph.edges().iter().map(|&(u, v, weight)| (vertex(u), vertex(v), weight));
        let shorted = Graph::weighted(outside + 1, edges)?;
        let chosen = self.restrict(chosen);
        let analysis = Analysis::of(&shorted, |e| u8::from(!chosen[e]), Use::Solves, limit)?;
        let network = analysis.network()?;
        Ok(!analysis.moves.are_distorted
            && Pencil::new(network, &network.restrict(&chosen))
                .descend(Accuracy::down_to(value), watch)?
                <= value)
    }
}

#[cfg(test)]
impl Pieces {
    /// Along the cells of a thin graph, which may be far too small to be split otherwise.
    pub fn of_cells(blocks: &Blocks) -> Self {
        Self { split: Split::of_cells(blocks).into(), ..Self::default() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::fixtures::grid;

    #[test]
    fn cells_hold_every_edge_in_its_place_and_are_small() {
        let graph = grid(900, 2);
        let analysis = Analysis::of(&graph, |_| 0, Use::Solves, MemoryLimit::default()).unwrap();
        assert_eq!(cells(&analysis, 10).unwrap(), None);
        let apart = cells(&analysis, 800).unwrap().unwrap();
        assert_eq!(apart.edge_count(), graph.edge_count());
        let blocks = Blocks::new(apart.span(), apart.ends(), |e| apart.weight(e));
        assert!(blocks.ranges().all(|block| block.len() < 400) && apart.rank() < graph.rank() + 40);
    }
}
