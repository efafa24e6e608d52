//! Halves of halves of a graph's edges, with few vertices on the borders.
//!
//! If each piece has L_Hᵢ ⪰ s·L_Gᵢ, then so has their sum. So pieces can be selected and proved apart,
//! each in the cache and on a core of its own. A vertex on a border is spanned twice, which costs an edge.

use rayon::prelude::*;

use super::blocks::Blocks;
use super::forest::{Adjacency, Partition};

/// A region with fewer vertices stays whole. Its vectors already fit in the cache.
const SMALLEST: usize = 24_000;

/// The most levels of halving.
pub const LEVELS: usize = 12;

/// The smaller half has at least this share of the vertices. Less finds shorter borders, and makes
/// tasks of unlike size.
const BALANCE: f64 = 0.36;

/// A region stays whole if its border would hold more than this share of its vertices.
const WIDEST: f64 = 0.03;

/// The borders may hold this share of the surplus. About half of that shows in κ.
const WASTE: f64 = 0.05;

#[derive(Debug, Default)]
pub struct Split {
    /// Bit k tells the half that each edge takes at level k + 1.
    labels: Vec<u16>,
    /// The vertices on the borders that each level adds.
    borders: Vec<usize>,
    /// The share of the vertices on the shortest border that was found for the whole graph.
    pub front: f64,
}

/// Some edges, with their vertices numbered from 0.
struct Region {
    vertices: usize,
    ends: Vec<[u32; 2]>,
    edges: Vec<u32>,
}

/// A breadth-first order, and how many vertices wait in the queue when each one's turn comes. Those are
/// the border of a cut just before it.
struct Sweep {
    order: Vec<u32>,
    waiting: Vec<u32>,
}

impl Sweep {
    /// Each component starts at the first of `starts` that is in it.
    fn new(adjacency: &Adjacency<u32>, starts: impl Iterator<Item = u32>) -> Self {
        let mut seen = vec![false; adjacency.vertices()];
        let (mut order, mut waiting) =
            (Vec::with_capacity(seen.len()), Vec::with_capacity(seen.len()));
        for start in starts {
            let first = order.len();
            order.extend((!std::mem::replace(&mut seen[start as usize], true)).then_some(start));
            while let Some(&vertex) = order.get(waiting.len()) {
                let queued = if waiting.len() == first { 0 } else { order.len() - waiting.len() };
                waiting.push(queued as u32);
                let around = adjacency.at(vertex as usize).iter();
                order.extend(around.filter(|&&v| !std::mem::replace(&mut seen[v as usize], true)));
            }
        }
        Self { order, waiting }
    }

    /// The border and the place of the cut that is shortest for its balance.
    fn cut(&self) -> (usize, usize) {
        let size = self.order.len();
        let least = (BALANCE * size as f64) as usize;
        let cost = |&k: &usize| {
            (f64::from(self.waiting[k] + 1) / (k as f64 * (size - k) as f64).powi(2)).to_bits()
        };
        let place = (least..size - least).min_by_key(cost).unwrap_or(least);
        (self.waiting[place] as usize, place)
    }
}

impl Region {
    /// The size of the shortest border found, and the two halves if that is short.
    fn halves(self) -> (usize, Option<[Self; 2]>) {
        if self.vertices < SMALLEST {
            return (0, None);
        }
        let adjacency = Adjacency::with(self.vertices, &self.ends, 0..self.ends.len(), |to, _| to);
        let (widest, first) =
            (WIDEST * self.vertices as f64, Sweep::new(&adjacency, 0..self.vertices as u32));
        // A sweep from the middle has a front up to three times as long as one from the far end.
        if first.cut().0 as f64 > 3.0 * widest {
            return (first.cut().0, None);
        }
        let second = Sweep::new(&adjacency, first.order.iter().rev().copied());
        let sweep = if second.cut() < first.cut() { second } else { first };
        let (border, place) = sweep.cut();
        if border as f64 > widest {
            return (border, None);
        }
        let mut numbers = vec![0; self.vertices];
        (0..).zip(&sweep.order).for_each(|(number, &vertex)| numbers[vertex as usize] = number);
        let region = |vertices| Self { vertices, ends: Vec::new(), edges: Vec::new() };
        let mut halves = [place + border, self.vertices - place].map(region);
        for (ends, edge) in self.ends.into_iter().zip(self.edges) {
            let [u, v] = ends.map(|end| numbers[end as usize]);
            let (half, first) =
                if (u.min(v) as usize) < place { (0, 0) } else { (1, place as u32) };
            halves[half].ends.push([u - first, v - first]);
            halves[half].edges.push(edge);
        }
        (border, Some(halves))
    }
}

impl Split {
    pub fn new(blocks: &Blocks) -> Self {
        if blocks.vertices < SMALLEST {
            return Self::default();
        }
        let (ends, edges) = blocks.conducting().map(|e| (blocks.ends[e], e as u32)).unzip();
        let mut regions = vec![Region { vertices: blocks.vertices, ends, edges }];
        let mut split = Self::default();
        for level in 0..LEVELS {
            let cuts: Vec<_> = regions.into_par_iter().map(Region::halves).collect();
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
        split
    }

    /// The finest level that a subgraph with this surplus can afford. At 0 the graph is whole.
    pub fn level(&self, surplus: usize) -> usize {
        let mut left = WASTE * surplus as f64;
        self.borders
            .iter()
            .take_while(|&&border| {
                left -= border as f64;
                left >= 0.0
            })
            .count()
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
        let (mut firsts, mut border) =
            (vec![u16::MAX; blocks.vertices], vec![false; blocks.vertices]);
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
