//! The proof at half the work, for weights of like size.
//!
//! The proof in `proof.rs` sums the magnitudes of each entry's terms, which is a second factorisation. Here one
//! number for each vertex bounds them all. With gᵢ = Σₖ wᵢₖ²/dₖ over the pivots so far, Cauchy and Schwarz give
//! Σₖ |wᵢₖ·wⱼₖ|/dₖ ≤ √(gᵢ·gⱼ). That is as sure, but too coarse for a light edge between heavy vertices.

use super::eliminate::targets;
use super::pattern::{Link, MAX_WIDTH, Panel, Pattern};
use super::proof::{Pessimistic, UNDERFLOW};
use crate::basis::Watch;
use crate::linalg::simd::{axpy, vectorised};
use crate::linalg::{Block, Store, multiply, parallel};

/// A panel's columns are brought up to date so many at a time. Fewer make the products slower, and more
/// leave more to be done column by column.
const STRIP: usize = 8;

/// A mesh is formed so many rows at a time, so that it is still in the cache when it is added.
const TILE: usize = 512;

/// The entries that one task clears. Their first touch is most of its time.
const CLEARED: usize = 1 << 18;

struct Elimination<'a> {
    pattern: &'a Pattern,
    proof: Pessimistic,
    /// gᵢ, with the magnitudes of the vertex's own edges. It starts above all that underflow can take from it.
    sizes: Vec<f64>,
    /// Those of the panel in hand, whose own entries stay weights.
    shares: &'a mut [f64],
}

/// Whether the Laplacian with these weights is proved semidefinite. `entries` has the size of the factor, and
/// `shares` that of its largest panel. Nothing on or above a diagonal is read, and rubbish is left there.
pub fn prove(
    pattern: &Pattern,
    weights: impl Iterator<Item = (usize, f64)>,
    entries: &mut [f64],
    shares: &mut [f64],
    watch: Watch<'_>,
) -> bool {
    parallel::for_each(entries.chunks_mut(CLEARED), |part| part.fill(0.0));
    let mut sizes = vec![UNDERFLOW; pattern.size()];
    for (edge, weight) in weights {
        entries[pattern.slots[edge]] += weight;
        pattern.edges[edge].ends.iter().for_each(|&end| sizes[end as usize] += weight.abs());
    }
    Elimination { pattern, proof: Pessimistic::new(pattern), sizes, shares }
        .run(entries, watch)
        .is_some()
}

impl Elimination<'_> {
    fn run(&mut self, entries: &mut [f64], watch: Watch<'_>) -> Option<()> {
        let pattern = self.pattern;
        let workspace = || vec![0.0; TILE.min(pattern.max_stride) * MAX_WIDTH];
        let mut products = workspace();
        for panel in &pattern.panels {
            let end = panel.offset + panel.len();
            let (own, later) = entries[panel.offset..].split_at_mut(panel.len());
            if panel.is_large() {
                watch(end as f64 / pattern.len as f64).ok()?;
            }
            vectorised(
                #[inline(always)]
                || self.factor(panel, own),
            )?;
            let sides = [&*own, &*self.shares];
            let jobs = targets(pattern, panel, later, <[f64]>::split_at_mut);
            if panel.is_large() {
                parallel::for_each_with(Vec::from_iter(jobs), workspace, |products, job| {
                    spread(panel, sides, job, products);
                });
            } else {
                jobs.for_each(|job| spread(panel, sides, job, &mut products));
            }
        }
        Some(())
    }

    /// Eliminates the columns of a panel among themselves.
    #[inline(always)]
    fn factor(&mut self, panel: &Panel, own: &mut [f64]) -> Option<()> {
        let height = panel.height();
        let stride = panel.stride();
        for k in 0..panel.width().min(height - 1) {
            let (earlier, rest) = own.split_at_mut(k * stride);
            let first = k / STRIP * STRIP;
            if k == first && k > 0 {
                let strip = k..panel.width().min(k + STRIP);
                let weights = Block::new(earlier, height, k, stride).rows(k..height);
                let shares = Block::new(self.shares, height, k, stride).rows(strip);
                multiply(&mut rest[k..], stride, Store::Add, weights, shares.t());
            }
            let below = |j: usize| panel.span(0, j, k + 1..height);
            let column = &mut rest[below(0)];
            for j in first..k {
                axpy(column, self.shares[j * stride + k], &earlier[below(j)]);
            }
            let rows = &self.pattern.rows(panel)[k + 1..];
            let root = self.sizes[panel.first() + k].sqrt();
            let magnitude = |i: usize| root * self.sizes[rows[i] as usize].sqrt();
            let inverse = self.proof.lower(panel.first() + k, column, magnitude)?;
            for ((share, &weight), &row) in self.shares[below(k)].iter_mut().zip(&*column).zip(rows)
            {
                *share = weight * inverse;
                self.sizes[row as usize] += weight * *share;
            }
        }
        Some(())
    }
}

/// Adds a panel's mesh, weights·sharesᵀ, to one of the panels that follow it.
fn spread(
    panel: &Panel,
    sides: [&[f64]; 2],
    (link, target): (Link<'_>, &mut [f64]),
    products: &mut [f64],
) {
    let top = panel.width() + link.start;
    let rows = link.rows;
    let column = |a: usize| link.column(a) - link.target.offset;
    if panel.is_thin() {
        let [weights, shares] = sides.map(|side| &side[top..]);
        for (a, share) in shares[..link.width].iter().enumerate() {
            let column = &mut target[column(a)..];
            for (weight, &row) in weights.iter().zip(rows).skip(a + 1) {
                column[row as usize] += weight * share;
            }
        }
        return;
    }
    let [weights, shares] = sides.map(|side| {
        Block::new(side, panel.height(), panel.width(), panel.stride()).rows(top..panel.height())
    });
    let shares = shares.rows(0..link.width).t();
    if (rows[rows.len() - 1] - rows[0]) as usize == rows.len() - 1 {
        let corner = &mut target[column(0) + rows[0] as usize..];
        return multiply(corner, link.target.stride(), Store::Add, weights, shares);
    }
    for tile in parallel::ranges(rows.len(), TILE) {
        multiply(products, tile.len(), Store::Replace, weights.rows(tile.clone()), shares);
        for (a, mesh) in products.chunks(tile.len()).take(link.width).enumerate() {
            let column = &mut target[column(a)..];
            mesh.iter().zip(&rows[tile.clone()]).for_each(|(x, &row)| column[row as usize] += x);
        }
    }
}
