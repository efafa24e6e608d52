//! The public calls on graphs, the plan of what runs, and its executor.

mod basis;
mod plan;
mod resistances;
mod results;
mod reweight;
mod rooted;
mod run;
mod sketcher;
mod sparsifier;
mod tree;
mod two_sided;
mod union;
mod weigher;
mod weighted;

pub(crate) use basis::EdgeBasis;
pub use resistances::{Resistances, effective_resistances, resistances_between};
pub use reweight::weigh_subgraph;
pub use rooted::RootedTree;
pub use sparsifier::{GraphSparsifier, edge_basis, measure_subgraph};
pub use tree::{SpanningTree, TreeMethod, spanning_tree};
pub use two_sided::{TwoSided, measure_weighted};
pub use weighted::WeightedSelection;
