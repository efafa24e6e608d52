//! The public calls on graphs, the choice of engine, and the stages of each effort.

mod basis;
mod engine;
mod forecast;
mod resistances;
mod rooted;
mod sketcher;
mod sparsifier;
mod stages;
mod tree;

#[cfg(test)]
pub(crate) use basis::EdgeBasis;
pub use resistances::{Resistances, effective_resistances};
pub use rooted::RootedTree;
pub use sparsifier::{GraphSparsifier, edge_basis, measure_subgraph};
pub use tree::{SpanningTree, TreeMethod, spanning_tree};
