//! GraphML, as NetworkX, igraph, Gephi, Cytoscape and yEd write it.

mod elements;
mod read;
mod write;
mod xml;

pub use elements::{is_graphml, node_values};
pub use read::{hexadecimal, read};
pub use write::{afresh, write};
pub use xml::declared_encoding;
