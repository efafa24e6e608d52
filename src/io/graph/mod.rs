//! From the rows of any format to a labelled graph, and back.

pub mod adjacency;
pub mod builder;
pub mod grounded;
pub mod labelled;
pub mod meaning;
pub mod origin;
pub mod provenance;
pub mod whole_rows;
pub mod write;
