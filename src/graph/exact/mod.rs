//! U_G without forming it.
//!
//! With L_G = LDLᵀ, U_G = D^(−½)·L⁻¹·Bᵀ·W^½ has orthonormal rows and one column an edge. Every
//! score comes from a sparse factor with the pattern of L, so memory follows that factor.

mod core;
mod dissection;
mod eliminate;
mod factor;
mod order;
mod pattern;
mod proof;
mod resistance;
mod resolvent;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use factor::Factor;
use pattern::Pattern;
use resolvent::EdgeResolvent;

use super::Graph;
use super::blocks::Blocks;
use super::forest::Partition;
use super::tree::cheap::cheap_trees;
use crate::basis::{Basis, Resolvent};
use crate::error::{Error, Result};
use crate::linalg::{Dual, Matrix};
use crate::memory::MemoryLimit;

#[derive(Debug)]
pub struct EdgeBasis<'a> {
    graph: &'a Graph,
    blocks: Blocks,
    pattern: Pattern,
    limit: MemoryLimit,
}

impl<'a> EdgeBasis<'a> {
    pub fn new(graph: &'a Graph, limit: MemoryLimit) -> Result<Self> {
        let blocks = Blocks::new(graph)?;
        let pattern = Pattern::new(&blocks, limit)?;
        Ok(Self { graph, blocks, pattern, limit })
    }

    /// The weight of each conducting edge in L_H − s·L_G.
    fn shifted_weights(&self, chosen: &[bool], shift: f64) -> impl Iterator<Item = (usize, Dual)> {
        self.blocks.conducting().map(move |e| {
            (e, Dual::new(f64::from(chosen[e]) - shift, -1.0) * self.blocks.weights[e])
        })
    }

    /// The components that a set of edges forms, and its rank.
    fn components(&self, chosen: &[bool]) -> (Partition, usize) {
        let mut parts = Partition::new(self.blocks.vertices);
        let edges = self.blocks.conducting().filter(|&e| chosen[e]);
        let rank = edges.filter(|&e| parts.join(self.blocks.ends[e])).count();
        (parts, rank)
    }
}

impl Basis for EdgeBasis<'_> {
    fn rank(&self) -> usize {
        self.graph.rank()
    }

    fn columns(&self) -> usize {
        self.blocks.ends.len()
    }

    fn dense(&self) -> Result<Cow<'_, Matrix>> {
        let (pattern, m) = (&self.pattern, self.columns());
        self.limit.admit("the dense U_G", self.rank() as f64 * m as f64)?;
        let mut factor = Factor::new(pattern);
        let laplacian =
            self.blocks.conducting().map(|e| (e, Dual::new(self.blocks.weights[e], 0.0)));
        factor
            .factor(laplacian)
            .ok_or(Error::Numerical { what: "the Laplacian's factorisation" })?;

        // Every vertex but the grounds has a row.
        let mut row_of = Vec::with_capacity(pattern.size());
        let mut rows = 0..;
        for panel in &pattern.panels {
            let is_ground = |k| k + 1 == panel.height();
            row_of
                .extend((0..panel.width()).map(|k| if is_ground(k) { None } else { rows.next() }));
        }
        let mut matrix = Matrix::zeros(self.rank(), m);
        for e in self.blocks.conducting() {
            let (edge, column) = (&pattern.edges[e], matrix.column_mut(e));
            factor.follow(&edge.ends, pattern.panels.len(), |k, x: Dual, inverse: &mut Dual| {
                if let Some(row) = row_of[k] {
                    column[row] = edge.root * x.value * inverse.value.sqrt();
                }
                None
            });
        }
        Ok(Cow::Owned(matrix))
    }

    fn resolvent(&self) -> Box<dyn Resolvent + '_> {
        Box::new(EdgeResolvent::new(self))
    }

    /// Kruskal's algorithm, so from nothing chosen this is a maximum-weight spanning forest.
    fn complete(&self, chosen: &[bool], free: &[bool]) -> (Vec<usize>, usize) {
        let (mut parts, rank) = self.components(chosen);
        let mut edges: Vec<usize> = self.blocks.conducting().filter(|&e| free[e]).collect();
        edges.sort_by(|&a, &b| self.blocks.weights[b].total_cmp(&self.blocks.weights[a]));
        edges.retain(|&e| parts.join(self.blocks.ends[e]));
        let rank = rank + edges.len();
        (edges, rank)
    }

    fn essential(&self, free: &[bool]) -> Vec<usize> {
        self.blocks.essential(free)
    }

    fn skeletons(&self, required: &[bool], free: &[bool]) -> Vec<Vec<bool>> {
        cheap_trees(self.graph, required, free, self.complete(required, free).0)
    }

    fn known_lowest(&self, chosen: &[bool]) -> Option<f64> {
        if self.blocks.conducting().all(|e| chosen[e]) {
            return Some(1.0);
        }
        (self.components(chosen).1 < self.rank()).then_some(0.0)
    }
}
