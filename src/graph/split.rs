//! Halves of halves of a graph's edges, with few vertices on the borders.
//!
//! If each piece has L_Hᵢ ⪰ s·L_Gᵢ, then so has their sum. So pieces can be selected and proved apart,
//! each in the cache and on a core of its own. A vertex on a border is spanned twice, which costs an edge.

use super::blocks::Blocks;
use super::forest::{Adjacency, Partition};
use super::sweep::Sweep;
use crate::linalg::parallel;

/// A region with fewer vertices stays whole. Its vectors already fit in the cache.
const SMALLEST: usize = 24_000;

/// Cells are regions with fewer vertices than this, between borders of at most so many. Larger cells make the exact
/// engine slow, and a longer border would cost a small cell too much.
const CELL: usize = 400;
pub const THIN: usize = 4;

/// When a region stays whole: if it has fewer than `smallest` vertices, or its border would have more than `widest`.
#[derive(Clone, Copy)]
struct Limits {
    smallest: usize,
    widest: fn(usize) -> f64,
}

/// The most levels of halving.
pub const LEVELS: usize = 12;

/// A region stays whole if its border would hold more than this share of its vertices.
const WIDEST: f64 = 0.03;

/// The borders may hold this share of the surplus. About half of that shows in κ.
const WASTE: f64 = 0.05;

/// A level whose largest piece has more than this share of the edges saves no time, and the whole graph shares out
/// its edges better.
const LOPSIDED: f64 = 0.85;

#[derive(Debug, Default)]
pub struct Split {
    /// Bit k tells the half that each edge takes at level k + 1.
    labels: Vec<u16>,
    /// The vertices on the borders that each level adds.
    borders: Vec<usize>,
    /// How many of the first levels are lopsided.
    lopsided: usize,
    /// The share of the vertices on the shortest border that was found for the whole graph.
    pub front: f64,
}

/// Some edges, with their vertices numbered from 0.
struct Region {
    vertices: usize,
    ends: Vec<[u32; 2]>,
    edges: Vec<u32>,
}

impl Region {
    /// The size of the shortest border found, and the two halves if that is short.
    fn halves(self, limits: Limits) -> (usize, Option<[Self; 2]>) {
        if self.vertices < limits.smallest {
            return (0, None);
        }
        let adjacency = Adjacency::with(self.vertices, &self.ends, 0..self.ends.len(), |to, _| to);
        let widest = (limits.widest)(self.vertices);
        let first = Sweep::breadth_first(&adjacency, 0..self.vertices as u32);
        // A sweep from the middle has a front up to three times as long as one from the far end.
        if first.cut().0 as f64 > 3.0 * widest {
            return (first.cut().0, None);
        }
        let far = || first.order.iter().rev().copied();
        let (second, third) = parallel::join(
            || Sweep::breadth_first(&adjacency, far()),
            || Sweep::thrifty(&adjacency, far()),
        );
        let shorter = |a: Sweep, b: Sweep| if b.cut() < a.cut() { b } else { a };
        let sweep = shorter(shorter(first, second), third);
        let (border, place) = sweep.cut();
        if border as f64 > widest {
            return (border, None);
        }
        let mut numbers = vec![0; self.vertices];
        (0..).zip(&sweep.order).for_each(|(number, &vertex)| numbers[vertex as usize] = number);
        let region = |vertices| Self { vertices, ends: Vec::new(), edges: Vec::new() };
        let mut halves = [place, self.vertices - place].map(region);
        // The near half also numbers the border, after its own vertices.
        let mut on_border = vec![None; self.vertices - place];
        for (ends, edge) in self.ends.into_iter().zip(self.edges) {
            let ends = ends.map(|end| numbers[end as usize]);
            let is_far = ends.iter().all(|&end| end >= place as u32);
            let half = &mut halves[usize::from(is_far)];
            let number = |end: u32| match end.checked_sub(place as u32) {
                None => end,
                Some(beyond) if is_far => beyond,
                Some(beyond) => *on_border[beyond as usize].get_or_insert_with(|| {
                    half.vertices += 1;
                    half.vertices as u32 - 1
                }),
            };
            half.ends.push(ends.map(number));
            half.edges.push(edge);
        }
        (border, Some(halves))
    }
}

impl Split {
    /// Into pieces for the sketch engine.
    pub fn new(blocks: &Blocks) -> Self {
        Self::within(
            blocks,
            Limits { smallest: SMALLEST, widest: |vertices| WIDEST * vertices as f64 },
        )
    }

    /// Into cells for the exact engine.
    pub fn of_cells(blocks: &Blocks) -> Self {
        Self::within(blocks, Limits { smallest: CELL, widest: |_| THIN as f64 })
    }

    fn within(blocks: &Blocks, limits: Limits) -> Self {
        if blocks.vertices < limits.smallest {
            return Self::default();
        }
        let (ends, edges) = blocks.conducting().map(|e| (blocks.ends[e], e as u32)).unzip();
        let mut regions = vec![Region { vertices: blocks.vertices, ends, edges }];
        let mut split = Self::default();
        for level in 0..LEVELS {
            let cuts: Vec<_> = parallel::map(regions, |region| region.halves(limits));
            if level == 0 {
                split.front = cuts[0].0 as f64 / blocks.vertices as f64;
            }
            let cuts: Vec<_> =
                cuts.into_iter().filter_map(|(border, halves)| Some((halves?, border))).collect();
            if cuts.is_empty() {
                break;
            }
            split.labels.resize(blocks.ends.len(), 0);
            split.borders.push(cuts.iter().map(|cut| cut.1).sum());
            let far = cuts.iter().flat_map(|([_, far], _)| &far.edges);
            far.for_each(|&e| split.labels[e as usize] |= 1 << level);
            regions = cuts.into_iter().flat_map(|cut| cut.0).collect();
        }
        let most = (LOPSIDED * blocks.conducting().count() as f64) as usize;
        let is_lopsided =
            |&level: &usize| split.pieces(blocks, level).iter().any(|edges| edges.len() > most);
        split.lopsided = (1..=split.borders.len()).take_while(is_lopsided).count();
        split
    }

    /// The finest level that a subgraph with this surplus can afford. At 0 the graph is whole.
    pub fn level(&self, surplus: usize) -> usize {
        let mut left = WASTE * surplus as f64;
        let is_afforded = |&&border: &&usize| {
            left -= border as f64;
            left >= 0.0
        };
        let level = self.borders.iter().take_while(is_afforded).count();
        if level > self.lopsided { level } else { 0 }
    }

    /// The edges of each piece, ascending.
    pub fn pieces(&self, blocks: &Blocks, level: usize) -> Vec<Vec<u32>> {
        let mut pieces = vec![Vec::new(); 1 << level];
        blocks
            .conducting()
            .for_each(|e| pieces[usize::from(self.labels[e]) % (1 << level)].push(e as u32));
        pieces.retain(|edges| !edges.is_empty());
        pieces
    }

    /// Whether each vertex is in more than one piece.
    pub fn border(&self, blocks: &Blocks, level: usize) -> Vec<bool> {
        let mut firsts = vec![u16::MAX; blocks.vertices];
        let mut border = vec![false; blocks.vertices];
        for e in blocks.conducting() {
            let label = self.labels[e] % (1 << level);
            for v in blocks.ends[e].map(|v| v as usize) {
                border[v] |= ![u16::MAX, label].contains(&std::mem::replace(&mut firsts[v], label));
            }
        }
        border
    }

    /// Whether the `chosen` edges span every piece.
    pub fn is_spanned(&self, blocks: &Blocks, level: usize, chosen: &[bool]) -> bool {
        let mut parts = Partition::new(blocks.vertices);
        self.pieces(blocks, level).iter().all(|edges| {
            let edges = edges.iter().map(|&e| (blocks.ends[e as usize], chosen[e as usize]));
            edges.clone().filter(|edge| edge.1).for_each(|edge| _ = parts.join(edge.0));
            let is_spanned =
                edges.clone().all(|([u, v], is_in)| is_in || parts.find(u) == parts.find(v));
            edges.flat_map(|edge| edge.0).for_each(|vertex| parts.detach(vertex));
            is_spanned
        })
    }
}
