//! The public calls on graphs, the plan of what runs, and its executor.

mod basis;
mod plan;
mod preconditioner;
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
mod weakest;
mod weigher;
mod weighted;

pub(crate) use basis::EdgeBasis;
pub use preconditioner::Preconditioner;
pub use resistances::{Resistances, effective_resistances, resistances_between};
pub use reweight::weigh_subgraph;
pub use rooted::RootedTree;
pub use sparsifier::{GraphSparsifier, edge_basis, measure_subgraph};
pub use tree::{SpanningTree, TreeMethod, spanning_tree};
pub use two_sided::{TwoSided, measure_weighted};
pub use weakest::{WeakestMode, weakest_mode};
pub use weighted::WeightedSelection;
