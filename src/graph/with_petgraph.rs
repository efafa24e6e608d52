//! Graphs from and to petgraph. Needs the `petgraph` feature.
//!
//! ```
//! use petgraph::graph::UnGraph;
//! use spectral_subset::{GraphSparsifier, petgraph::Import};
//!
//! let roads = UnGraph::<(), f64>::from_edges([(0, 1, 5.0), (1, 2, 1.0), (2, 0, 4.0)]);
//! let import = Import::new(&roads, |edge| *edge.weight())?;
//! let kept = GraphSparsifier::default().sparsify(import.graph(), 2)?;
//!
//! let ids = import.edge_ids(kept.indices())?;
//! assert_eq!(ids, [0.into(), 2.into()]);
//! let sparse: UnGraph<(), f64> = import.subgraph(kept.indices())?;
//! assert_eq!((sparse.node_count(), sparse.edge_count()), (3, 2));
//! # Ok::<(), spectral_subset::Error>(())
//! ```

use std::any::type_name;
use std::collections::HashSet;

use petgraph::Undirected;
use petgraph::data::Build;
use petgraph::visit::{
    Data, EdgeRef, GraphProp, IntoEdgeReferences, IntoNeighbors, IntoNodeReferences, NodeIndexable,
    NodeRef,
};

use super::Graph;
use crate::basis::checked_mask;
use crate::error::{Error, Result, Terms};

/// Whether these are the edges of a `Csr`. Only the type can tell: through a filter, two parallel edges of
/// another graph can look just like its two entries for one.
fn is_from_csr<Edge>() -> bool {
    let outermost = |name: &'static str| name.split('<').next();
    outermost(type_name::<Edge>())
        == outermost(type_name::<petgraph::csr::EdgeReference<'_, (), Undirected>>())
}

/// An undirected petgraph graph as a [`Graph`], with the way back to its own ids.
///
/// Vertices and edges are numbered in the order in which petgraph lists them, so the holes of a
/// `StableGraph` do not become vertices. Every edge that it lists is taken, but the two entries that a `Csr`
/// has for an edge count once.
#[derive(Debug, Clone)]
pub struct Import<G: IntoEdgeReferences> {
    source: G,
    graph: Graph,
    edges: Vec<G::EdgeRef>,
}

impl<G> Import<G>
where
    G: IntoEdgeReferences
        + IntoNeighbors
        + IntoNodeReferences
        + NodeIndexable
        + GraphProp<EdgeType = Undirected>,
{
    /// Reads a reference to a graph. `weight` gives each edge's weight: use `|_| 1.0` for none.
    ///
    /// # Errors
    /// [`Error::Weight`] if a weight is negative or not finite.
    pub fn new(source: G, mut weight: impl FnMut(G::EdgeRef) -> f64) -> Result<Self> {
        let mut vertex_of = vec![usize::MAX; source.node_bound()];
        let mut count = 0;
        for node in source.node_references() {
            vertex_of[source.to_index(node.id())] = count;
            count += 1;
        }
        let vertex = |node| vertex_of[source.to_index(node)];
        let mut edges: Vec<G::EdgeRef> = source.edge_references().collect();
        if is_from_csr::<G::EdgeRef>() {
            // It lists each edge from both ends, of which a filter may hide either, and has no parallel edges.
            let mut seen = HashSet::new();
            edges.retain(|edge| {
                let [u, v] = [edge.source(), edge.target()].map(vertex);
                seen.insert([u.min(v), u.max(v)])
            });
        }
        let triples =
            edges.iter().map(|&edge| (vertex(edge.source()), vertex(edge.target()), weight(edge)));
        Ok(Self { source, graph: Graph::weighted(count, triples)?, edges })
    }

    /// The graph to sparsify.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// petgraph's ids for edges of [`graph`](Self::graph).
    ///
    /// To keep the node ids of a `StableGraph` too, clone it and call `retain_edges` with these.
    ///
    /// # Errors
    /// [`Error::Index`] or [`Error::Repeated`] unless the edges exist and are distinct.
    pub fn edge_ids(&self, edges: &[usize]) -> Result<Vec<G::EdgeId>> {
        checked_mask(Terms::Graph, self.edges.len(), edges)?;
        Ok(edges.iter().map(|&e| self.edges[e].id()).collect())
    }

    /// petgraph's ends of some edges, each with a new weight, as `extend_with_edges` takes them. Pass the
    /// indices and the weights of a [`WeightedSelection`](crate::WeightedSelection).
    ///
    /// # Errors
    /// Those of [`Graph::reweighted`].
    #[allow(clippy::type_complexity, reason = "it is petgraph's form of an edge")]
    pub fn weighted_edges(
        &self,
        edges: &[usize],
        weights: &[f64],
    ) -> Result<Vec<(G::NodeId, G::NodeId, f64)>> {
        self.graph.reweighted(edges, weights)?;
        let edge = |(&e, &weight): (&usize, &f64)| {
            (self.edges[e].source(), self.edges[e].target(), weight)
        };
        Ok(edges.iter().zip(weights).map(edge).collect())
    }

    /// The index in [`graph`](Self::graph) of each of petgraph's edges that passes `test`, as
    /// [`Options::require`](crate::Options::require) wants them.
    pub fn edges_where(&self, mut test: impl FnMut(G::EdgeRef) -> bool) -> Vec<usize> {
        (0..self.edges.len()).filter(|&e| test(self.edges[e])).collect()
    }

    /// A new petgraph graph with the data of every node, in order, and of the given edges. Give it
    /// an index type at least as wide as the source's, because petgraph panics when one overflows.
    ///
    /// # Errors
    /// [`Error::Index`] or [`Error::Repeated`] unless the edges exist, are distinct, and can all be
    /// held by the new graph's type.
    pub fn subgraph<H>(&self, edges: &[usize]) -> Result<H>
    where
        H: Default + Build + Data<NodeWeight = G::NodeWeight, EdgeWeight = G::EdgeWeight>,
        G::NodeWeight: Clone,
        G::EdgeWeight: Clone,
    {
        checked_mask(Terms::Graph, self.edges.len(), edges)?;
        let mut out = H::default();
        let nodes: Vec<_> =
            self.source.node_references().map(|node| out.add_node(node.weight().clone())).collect();
        for &index in edges {
            let (u, v, _) = self.graph.edges()[index];
            out.add_edge(nodes[u], nodes[v], self.edges[index].weight().clone())
                .ok_or(Error::Repeated { index })?;
        }
        Ok(out)
    }
}
