//! What changes a subgraph: rounds of additions and removals, new weights, and the search for a tree.

pub mod aim;
mod batch;
pub mod cascade;
pub mod effort;
pub mod even;
mod queue;
pub mod rounds;
mod sample;
pub mod schedule;
pub mod target;
pub mod tree;
pub mod update;
pub mod weigh;
