//! The structure of graphs, with no linear algebra: the model, its blocks, and cheap forests.

pub mod blocks;
pub mod candidates;
mod cluster;
#[cfg(any(feature = "io", feature = "sprs"))]
pub mod excess;
#[cfg(test)]
pub mod fixtures;
pub mod forest;
pub mod hanging;
pub mod matching;
mod model;
pub mod network;
pub mod pair;
pub mod rows;
pub mod scales;
pub mod split;
pub mod stretch;
mod sweep;
#[cfg(feature = "petgraph")]
pub mod with_petgraph;
#[cfg(feature = "sprs")]
mod with_sprs;

pub use model::Graph;
#[cfg(any(feature = "io", feature = "sprs"))]
pub(crate) use model::are_mirrors;
