//! U_G without forming it: a graph as a [`Basis`].
//!
//! What needs only the graph's structure is answered here, and the rest by its [`Analysis`].

use std::borrow::Cow;

use crate::basis::{Basis, Bound, Proof, Resolvent, Watch};
use crate::error::{Result, Terms};
use crate::graph::Graph;
use crate::graph::blocks::Blocks;
use crate::graph::forest::Partition;
use crate::graph::skeletons::cheap_trees;
use crate::laplacian::analysis::Analysis;
use crate::laplacian::certify::Prover;
use crate::laplacian::dense;
use crate::laplacian::exact::{self, EdgeResolvent};
use crate::linalg::Matrix;
use crate::select::Options;

#[derive(Debug)]
pub struct EdgeBasis<'a> {
    graph: &'a Graph,
    pub analysis: Analysis,
    pub terms: Terms,
    proof: Option<Proof>,
}

impl<'a> EdgeBasis<'a> {
    pub fn new(graph: &'a Graph, options: &Options<'_>) -> Result<Self> {
        options.limit.admit("the graph's structure", Blocks::words(graph))?;
        let analysis = Analysis::new(Blocks::new(graph)?, options.limit);
        Ok(Self { graph, analysis, terms: Terms::Graph, proof: options.proof })
    }

    pub fn blocks(&self) -> &Blocks {
        &self.analysis.blocks
    }

    fn prover(&self) -> Prover<'_> {
        Prover { analysis: &self.analysis, wanted: self.proof }
    }

    fn is_widely_spread(&self) -> bool {
        self.blocks().conducting().any(|e| self.blocks().weights[e] * dense::FACTOR_SPREAD < 1.0)
    }

    fn dense_words(&self) -> f64 {
        let (n, m) = (self.rank(), self.columns());
        if self.is_widely_spread() { dense::words(n, m) } else { n as f64 * m as f64 }
    }

    /// The components that a set of edges forms, and its rank.
    fn components(&self, chosen: &[bool]) -> (Partition, usize) {
        let mut parts = Partition::new(self.blocks().vertices);
        let edges = self.blocks().conducting().filter(|&e| chosen[e]);
        let rank = edges.filter(|&e| parts.join(self.blocks().ends[e])).count();
        (parts, rank)
    }
}

impl Basis for EdgeBasis<'_> {
    fn rank(&self) -> usize {
        self.graph.rank()
    }

    fn columns(&self) -> usize {
        self.blocks().ends.len()
    }

    fn terms(&self) -> Terms {
        self.terms
    }

    fn dense(&self) -> Result<Cow<'_, Matrix>> {
        let (n, m, blocks) = (self.rank(), self.columns(), self.blocks());
        self.analysis.limit.admit("the dense U_G", self.dense_words())?;
        self.analysis.limit.admit("the dense U_G", self.words())?;
        Ok(Cow::Owned(if self.is_widely_spread() {
            dense::from_forest(blocks, &self.complete(&vec![false; m], &vec![true; m]).0)?
        } else {
            exact::dense(blocks, self.analysis.pattern()?, n)?
        }))
    }

    fn words(&self) -> f64 {
        let sparse =
            self.analysis.pattern().map_or(0.0, |pattern| pattern.footprint(self.blocks()));
        sparse + self.dense_words()
    }

    fn resolvent(&self) -> Result<Box<dyn Resolvent + '_>> {
        Ok(Box::new(EdgeResolvent::new(self.blocks(), self.analysis.workable_pattern()?, &|_| {
            Ok(())
        })))
    }

    /// Kruskal's algorithm, so from nothing chosen this is a maximum-weight spanning forest.
    fn complete(&self, chosen: &[bool], free: &[bool]) -> (Vec<usize>, usize) {
        let (mut parts, rank) = self.components(chosen);
        let mut edges: Vec<usize> = self.blocks().conducting().filter(|&e| free[e]).collect();
        edges.sort_by(|&a, &b| self.blocks().weights[b].total_cmp(&self.blocks().weights[a]));
        edges.retain(|&e| parts.join(self.blocks().ends[e]));
        let rank = rank + edges.len();
        (edges, rank)
    }

    fn essential(&self, free: &[bool]) -> Vec<usize> {
        self.blocks().essential(free)
    }

    fn skeletons(&self, required: &[bool], free: &[bool]) -> Vec<Vec<bool>> {
        cheap_trees(self.graph, required, free, self.complete(required, free).0)
    }

    fn known_lowest(&self, chosen: &[bool]) -> Option<f64> {
        if self.blocks().conducting().all(|e| chosen[e]) {
            return Some(1.0);
        }
        (self.components(chosen).1 < self.rank()).then_some(0.0)
    }

    fn proof(&self) -> Proof {
        self.prover().kind()
    }

    fn admit_proof(&self) -> Result<()> {
        self.prover().admit()
    }

    fn prove(&self, chosen: &[bool], watch: Watch<'_>) -> Result<Bound> {
        self.prover().prove(chosen, watch)
    }
}
