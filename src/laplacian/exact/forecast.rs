//! The fill-reducing order, unless a small model of the graph shows its factor to be far too large.
//!
//! Ordering a large expander takes far longer than sparsifying it. But contracting an edge never
//! makes the best factor larger, so the factor of a contracted graph bounds G's from below.

use crate::error::Result;
use crate::graph::blocks::Blocks;
use crate::graph::forest::Adjacency;
use crate::linalg::minimum_degree;
use crate::linalg::parallel;

/// Minimum degree is no optimum, so a model counts for this share of its entries.
const TRUST: f64 = 0.5;

/// The first model has this many times the vertices of the smallest that could settle the matter,
/// and each further one this many times those of the last.
const FIRST_SIZE: f64 = 2.0;
const GROWTH: usize = 5;

/// A model is tried only if the graph has this many times its vertices.
const WORTHWHILE: usize = 3;

/// Each vertex's position by minimum degree, and about how many entries the factor then has.
#[derive(Debug)]
pub struct Ordering {
    pub position: Vec<usize>,
    pub entries: f64,
}

impl Ordering {
    pub fn new(blocks: &Blocks) -> Result<Self> {
        let (position, entries) = minimum_degree(blocks.vertices, &pairs(blocks, |v| v))?;
        Ok(Self { position, entries })
    }
}

const UNREACHED: u32 = u32::MAX;

/// The conducting edges as distinct `[later, earlier]` positions, sorted.
pub fn pairs(blocks: &Blocks, position: impl Fn(u32) -> u32) -> Vec<[u32; 2]> {
    let ordered = |[u, v]: [u32; 2]| [u.max(v), u.min(v)];
    let pairs = blocks.conducting().map(|e| ordered(blocks.ends[e].map(&position)));
    let mut pairs: Vec<_> =
        pairs.filter(|&[a, b]| a != b && a != UNREACHED).map(parallel::packed).collect();
    parallel::sort(&mut pairs);
    pairs.dedup();
    pairs.into_iter().map(parallel::unpacked).collect()
}

/// A number of entries above `most` that the factor is sure to have, if a model shows one.
pub fn excess(blocks: &Blocks, most: f64) -> Option<f64> {
    if let Some(entries) = distinct_pairs(blocks, most).filter(|&entries| entries > most) {
        return Some(entries);
    }
    let first = (FIRST_SIZE * (2.0 * most.max(1.0) / TRUST).sqrt()) as usize;
    let sizes = std::iter::successors(Some(first), |size| size.checked_mul(GROWTH));
    let mut adjacency = None;
    sizes.take_while(|&size| size <= blocks.vertices / WORTHWHILE).take(2).find_map(|size| {
        let adjacency = adjacency.get_or_insert_with(|| {
            Adjacency::new(blocks.vertices, &blocks.ends, blocks.conducting())
        });
        let region = regions(adjacency, blocks.vertices, size);
        let (_, entries) = minimum_degree(size, &pairs(blocks, |v| region[v as usize])).ok()?;
        Some(TRUST * entries).filter(|&entries| entries > most)
    })
}

/// The pairs of vertices that have an edge, each of which is an entry. They are counted only if they may be more
/// than `most`, and if a bit for every pair takes less memory than a word for each edge.
fn distinct_pairs(blocks: &Blocks, most: f64) -> Option<f64> {
    let size = blocks.vertices;
    let words = size.checked_mul(size)?.div_ceil(64);
    (blocks.ends.len() as f64 > most && words <= blocks.ends.len()).then(|| {
        let mut bits = vec![0_u64; words];
        for [u, v] in blocks.conducting().map(|e| blocks.ends[e]) {
            let place = u.min(v) as usize * size + u.max(v) as usize;
            bits[place / 64] |= 1 << (place % 64);
        }
        bits.iter().map(|word| f64::from(word.count_ones())).sum()
    })
}

/// The nearest of `count` evenly spaced vertices to each vertex. The regions are connected.
fn regions(adjacency: &Adjacency, vertices: usize, count: usize) -> Vec<u32> {
    let mut region = vec![UNREACHED; vertices];
    let mut queue: Vec<usize> = (0..count).map(|k| k * (vertices / count)).collect();
    queue.iter().zip(0..).for_each(|(&seed, number)| region[seed] = number);
    let mut next = 0;
    while let Some(&vertex) = queue.get(next) {
        next += 1;
        for &(other, _) in adjacency.at(vertex) {
            if region[other as usize] == UNREACHED {
                region[other as usize] = region[vertex];
                queue.push(other as usize);
            }
        }
    }
    region
}
