//! Certified column subset selection and graph sparsification, without reweighting.

mod basis;
pub mod bounds;
pub mod cx;
mod error;
mod graph;
mod linalg;
mod memory;
mod select;

pub use ndarray;

pub use error::{Error, Result};
pub use graph::{
    Graph, GraphSparsifier, SpanningTree, TreeMethod, edge_basis, measure_subgraph, spanning_tree,
};
pub use memory::DEFAULT_MEMORY_LIMIT;
pub use select::{
    Budget, Certificate, ColumnSelector, Effort, Exchange, Fast, Fit, Options, Paper, Progress,
    Selection, Stage, Step, Task, Trace, baselines, measure_columns, ucs,
};
