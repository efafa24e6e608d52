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

mod bytes;
mod error;
mod formats;
mod graph;
mod matrix;
mod note;
mod options;
mod read;
mod second;

pub use bytes::output::{check_output, write_file};
pub use error::FileError;
pub use formats::npy::write_npy;
pub use graph::labelled::LabelledGraph;
pub use graph::write::write_graph;
pub use matrix::file::MatrixFile;
pub use matrix::lists::{ListReader, read_indices, read_quotas};
pub use note::Note;
pub use options::{Combine, Decimal, Format, Negative, ReadOptions, Weights};
pub use read::{read_graph, read_graph_from, read_matrix, read_matrix_from};
pub use second::{Matching, SecondFile};
#[cfg(feature = "sprs")]
pub use {
    formats::npz::write_npz, matrix::file::Stored, read::read_stored, read::read_stored_from,
};
