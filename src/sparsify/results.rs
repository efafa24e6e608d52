//! What the results on a graph have in common: `indices`, `to_graph`, and a certificate that prints.

use std::fmt;

use super::{SpanningTree, TwoSided};
use crate::error::Result;
use crate::graph::Graph;
use crate::select::Selection;
use crate::select::digits::{at_least, at_most};
use crate::select::words::provenance;

impl Selection {
    /// The subgraph, given the graph that these edges were selected from.
    ///
    /// # Errors
    /// Those of [`Graph::subgraph`].
    pub fn to_graph(&self, graph: &Graph) -> Result<Graph> {
        graph.subgraph(self.indices())
    }
}

impl SpanningTree {
    /// The graph's own indices of the edges kept, ascending.
    pub fn indices(&self) -> &[usize] {
        self.edges()
    }

    /// The tree as a graph, given the graph that it spans.
    ///
    /// # Errors
    /// Those of [`Graph::subgraph`].
    pub fn to_graph(&self, graph: &Graph) -> Result<Graph> {
        graph.subgraph(self.edges())
    }
}

/// `condition ≤ 3.00001, λ_min ≥ 0.499999, λ_max ≤ 1.50001 (exact proof)`. The bounds are rounded outward, so they hold
/// as printed.
impl fmt::Display for TwoSided {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "condition ≤ {}, λ_min ≥ {}, λ_max ≤ {} {}",
            at_most(self.condition()),
            at_least(self.lambda_min()),
            at_most(self.lambda_max()),
            provenance(self.proof(), self.is_loose())
        )
    }
}
