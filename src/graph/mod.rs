//! Graphs: the sparse edge basis, sparsifiers and spanning trees.

mod basis;
mod blocks;
mod dense;
mod engine;
mod exact;
pub(crate) mod forest;
mod model;
mod network;
mod resistances;
mod sketch;
mod sketcher;
mod sparsifier;
mod tree;
#[cfg(feature = "petgraph")]
pub mod with_petgraph;
#[cfg(feature = "sprs")]
mod with_sprs;

pub use model::Graph;
#[cfg(any(feature = "io", feature = "sprs"))]
pub(crate) use model::are_mirrors;
pub use resistances::{Resistances, effective_resistances};
pub use sparsifier::{GraphSparsifier, edge_basis, measure_subgraph};
pub use tree::{RootedTree, SpanningTree, TreeMethod, spanning_tree};
