//! Graphs: the sparse edge basis, sparsifiers and spanning trees.

mod blocks;
mod exact;
pub(crate) mod forest;
mod model;
mod sparsifier;
mod tree;
#[cfg(feature = "petgraph")]
pub mod with_petgraph;
#[cfg(feature = "sprs")]
mod with_sprs;

pub use model::Graph;
pub use sparsifier::{GraphSparsifier, edge_basis, measure_subgraph};
pub use tree::{SpanningTree, TreeMethod, spanning_tree};
