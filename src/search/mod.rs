//! What changes a subgraph: rounds of additions and removals, and the search for a tree.

mod batch;
pub mod plan;
mod queue;
pub mod rounds;
pub mod target;
pub mod tree;
