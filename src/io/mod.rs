//! Reads graphs and matrices from files as users have them, and writes graphs back.
//!
//! Needs the `io` feature. A file that can be read in two ways is an error that names the line and
//! the option that settles it. Messages spell an option as the `ucs` command does, so `--combine`
//! is [`ReadOptions::combine`]. `docs/formats.md` describes each format.
//!
//! ```
//! use spectral_subset::{GraphSparsifier, io};
//!
//! let csv = "Source;Target;Weight\nOslo;Bergen;2,5\nBergen;Bodø;1\nBodø;Oslo;4\n";
//! let input = io::read_graph_from(csv.as_bytes(), &io::ReadOptions::new())?;
//! let kept = GraphSparsifier::default().sparsify(input.graph(), 2)?;
//! assert_eq!(input.subgraph(kept.indices())?.to_edge_list(), "Bergen Oslo 2.5\nBodø Oslo 4\n");
//! # Ok::<(), io::FileError>(())
//! ```

mod builder;
mod csv_graph;
mod csv_matrix;
mod edge_list;
mod error;
mod labelled;
mod market;
mod metis;
mod npy;
mod number;
mod options;
mod read;
mod source;
mod table;
mod write;

pub use error::FileError;
pub use labelled::{LabelledGraph, Note};
pub use options::{Combine, Decimal, Format, ReadOptions};
pub use read::{MatrixFile, read_graph, read_graph_from, read_matrix, read_matrix_from};
pub use write::{write_file, write_graph};
