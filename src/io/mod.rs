//! Reads graphs and matrices from files as users have them, and writes graphs back.
//!
//! Needs the `io` feature. A file that can be read in two ways gets an error or a [`Note`] that
//! names the option that settles it. Messages spell an option as the `ucs` command does, so `--combine`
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

mod adjacency;
mod builder;
mod csr;
mod dimacs;
mod error;
mod foreign;
mod g2o;
mod graphml;
mod grounded;
mod labelled;
mod lists;
mod market;
mod matrix;
mod meaning;
mod metis;
mod note;
mod npy;
mod npz;
mod number;
mod options;
mod origin;
mod output;
mod own_list;
mod phylip;
mod provenance;
mod read;
mod second;
mod source;
mod stream;
mod table;
#[cfg(feature = "sprs")]
mod target;
mod whole_rows;
mod write;

pub use error::FileError;
pub use labelled::LabelledGraph;
pub use lists::{ListReader, read_indices, read_quotas};
pub use matrix::MatrixFile;
pub use note::Note;
pub use npy::write_npy;
pub use options::{Combine, Decimal, Format, Negative, ReadOptions, Weights};
pub use output::{check_output, write_file};
pub use read::{read_graph, read_graph_from, read_matrix, read_matrix_from};
pub use second::{Matching, SecondFile};
pub use write::write_graph;
#[cfg(feature = "sprs")]
pub use {matrix::Stored, npz::write_npz, read::read_stored, read::read_stored_from};
