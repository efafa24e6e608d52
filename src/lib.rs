//! Certified column subset selection and graph sparsification, without reweighting.

mod basis;
pub mod bounds;
pub mod cx;
#[cfg(feature = "draw")]
pub mod draw;
mod error;
mod graph;
#[cfg(feature = "io")]
pub mod io;
mod linalg;
mod memory;
mod select;

pub use ndarray;

pub use error::{Error, Result};
#[cfg(feature = "petgraph")]
pub use graph::with_petgraph as petgraph;
pub use graph::{
    Graph, GraphSparsifier, SpanningTree, TreeMethod, edge_basis, measure_subgraph, spanning_tree,
};
pub use memory::DEFAULT_MEMORY_LIMIT;
pub use select::{
    Budget, Certificate, ColumnSelector, Effort, Exchange, Fast, Fit, Options, Paper, Progress,
    Selection, Stage, Step, Task, Trace, baselines, measure_columns, ucs,
};
