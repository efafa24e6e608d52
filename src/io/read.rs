//! Detects the format of a file and hands it to the right reader.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::io::bytes::foreign;
use crate::io::bytes::source::{NPY_MAGIC, decode};
use crate::io::bytes::stream::read_bytes;
use crate::io::error::{FileError, invalid};
use crate::io::formats::dimacs;
use crate::io::formats::g2o;
use crate::io::formats::graphml;
use crate::io::formats::market;
use crate::io::formats::metis;
use crate::io::formats::npy;
use crate::io::formats::npz;
use crate::io::formats::own_list::DIRECTIVE;
use crate::io::formats::phylip;
use crate::io::formats::table::rows::SPACE;
use crate::io::formats::table::{self, Table};
use crate::io::graph::adjacency;
use crate::io::matrix::file::{MatrixFile, Values};
use crate::io::options::{Kind, extension};
use crate::io::{Format, LabelledGraph, Note, ReadOptions};

/// Reads a graph. The format comes from the options, a Matrix Market banner or a GraphML root, the
/// extension or the content, in that order.
///
/// # Errors
/// [`FileError::Line`] for a line that is invalid or ambiguous, [`FileError::Invalid`] past the
/// memory limit, and [`FileError::Io`] or [`FileError::Content`] for the file as a whole.
pub fn read_graph(
    path: impl AsRef<Path>,
    options: &ReadOptions,
) -> Result<LabelledGraph, FileError> {
    graph_from(File::open(&path)?, path.as_ref(), options)
}

/// [`read_graph`] from a stream or from bytes.
///
/// # Errors
/// Those of [`read_graph`].
pub fn read_graph_from(
    reader: impl Read,
    options: &ReadOptions,
) -> Result<LabelledGraph, FileError> {
    graph_from(reader, Path::new(""), options)
}

/// Reads a matrix from a table, Matrix Market, `.npy` or `.npz`, as a dense array.
///
/// # Errors
/// As for [`read_graph`].
pub fn read_matrix(path: impl AsRef<Path>, options: &ReadOptions) -> Result<MatrixFile, FileError> {
    matrix_from(File::open(&path)?, path.as_ref(), options)?
        .try_map(|values| values.into_dense(options.limit))
}

/// [`read_matrix`] from a stream or from bytes.
///
/// # Errors
/// As for [`read_graph`].
pub fn read_matrix_from(reader: impl Read, options: &ReadOptions) -> Result<MatrixFile, FileError> {
    matrix_from(reader, Path::new(""), options)?.try_map(|values| values.into_dense(options.limit))
}

/// [`read_matrix`], but a sparse file stays sparse. Needs the `sprs` feature.
///
/// # Errors
/// As for [`read_graph`].
#[cfg(feature = "sprs")]
pub fn read_stored(
    path: impl AsRef<Path>,
    options: &ReadOptions,
) -> Result<MatrixFile<crate::io::Stored>, FileError> {
    matrix_from(File::open(&path)?, path.as_ref(), options)?
        .try_map(|values| values.into_stored(options.limit))
}

/// [`read_stored`] from a stream or from bytes.
///
/// # Errors
/// As for [`read_graph`].
#[cfg(feature = "sprs")]
pub fn read_stored_from(
    reader: impl Read,
    options: &ReadOptions,
) -> Result<MatrixFile<crate::io::Stored>, FileError> {
    matrix_from(reader, Path::new(""), options)?.try_map(|values| values.into_stored(options.limit))
}

enum Content {
    Array(MatrixFile<Values>),
    /// With the format that the options, a banner or the extension give.
    Text(String, Option<Format>),
}

fn content(reader: impl Read, path: &Path, options: &ReadOptions) -> Result<Content, FileError> {
    let bytes = read_bytes(reader, options.limit)?;
    if is_array(&bytes, path, options) {
        return array_in(&bytes, options).map(Content::Array);
    }
    let (text, format) = text_in(bytes, path, options)?;
    Ok(Content::Text(text, format))
}

pub(super) fn is_array(bytes: &[u8], path: &Path, options: &ReadOptions) -> bool {
    npz::is_npz(bytes)
        || bytes.starts_with(NPY_MAGIC)
        || options.format.or(Format::of(path)) == Some(Format::Npy)
}

pub(super) fn array_in(
    bytes: &[u8],
    options: &ReadOptions,
) -> Result<MatrixFile<Values>, FileError> {
    if npz::is_npz(bytes) {
        return npz::read(bytes, options.limit);
    }
    npy::Array::open(bytes, bytes.len() as u64, options.limit)?
        .into_matrix()?
        .try_map(|matrix| Ok(Values::Dense(matrix)))
}

/// The text, and the format that the options, a banner or the extension give.
pub(super) fn text_in(
    bytes: Vec<u8>,
    path: &Path,
    options: &ReadOptions,
) -> Result<(String, Option<Format>), FileError> {
    let text = match graphml::declared_encoding(&bytes).filter(|_| options.encoding.is_none()) {
        Some(encoding) => decode(bytes, &options.clone().encoding(&encoding))?,
        None => decode(bytes, options)?,
    };
    let format = options
        .format
        .or_else(|| market::banner(&text).map(|_| Format::MatrixMarket))
        .or_else(|| graphml::is_graphml(&text).then_some(Format::GraphMl));
    Ok((text, format.or(Format::of(path))))
}

fn graph_from(
    reader: impl Read,
    path: &Path,
    options: &ReadOptions,
) -> Result<LabelledGraph, FileError> {
    let (mut graph, kind) = match content(reader, path, options)? {
        Content::Array(matrix) => (adjacency::from_array(matrix, options)?, Kind::Binary),
        Content::Text(text, format) => match graph_in_text(&text, format, path, options)? {
            Found::Graph(graph, kind) => (graph, kind),
            Found::Matrix(matrix) => {
                drop(text);
                let doubt =
                    matrix.notes.iter().find(|note| matches!(note, Note::OtherReading(_))).cloned();
                let mut graph = adjacency::graph(matrix, options)?;
                graph.notes.extend(doubt);
                (graph, Kind::Table)
            }
            Found::Edges(delimiter) => {
                (table::edges::read(&Table::new(&text, delimiter, options)?)?, Kind::Table)
            }
        },
    };
    graph.notes.extend(options.unused(kind, true));
    graph.notes.extend(graph.graph.edges().is_empty().then_some(Note::NoEdges));
    Ok(graph)
}

/// What a text holds.
pub(super) enum Found {
    Graph(LabelledGraph, Kind),
    /// A table of weights, whose text can be freed before the graph is built.
    Matrix(MatrixFile<Values>),
    /// A table of edges with this delimiter, which is yet to be read.
    Edges(char),
}

pub(super) fn graph_in_text(
    text: &str,
    format: Option<Format>,
    path: &Path,
    options: &ReadOptions,
) -> Result<Found, FileError> {
    let is_open = options.format.is_none() && !text.starts_with(DIRECTIVE);
    let other = |graph: Result<LabelledGraph, FileError>| {
        graph.map(|graph| Found::Graph(graph, Kind::OtherText))
    };
    // An edge list may be named .g2o too, and chosen columns make any text a table.
    let may_be_g2o = is_open && format.is_none() && options.fields.is_empty();
    match format {
        Some(Format::MatrixMarket) => return other(market::read_graph(text, options)),
        Some(Format::GraphMl) => {
            let graph = numbered(graphml::read(text, options), options)?;
            return Ok(Found::Graph(graph, Kind::Markup));
        }
        _ if format == Some(Format::G2o)
            || (may_be_g2o && g2o::is_g2o(text, extension(path) == "g2o")) =>
        {
            return other(numbered(g2o::read(text, options), options));
        }
        _ if format == Some(Format::Dimacs) || (is_open && dimacs::is_dimacs(text)) => {
            return other(numbered(dimacs::read(text, options), options));
        }
        Some(Format::Adjacency) => {
            let table = Table::likeliest(text, None, options)?;
            let triangle = table::triangle::read(&table);
            return triangle.unwrap_or_else(|| table::grid::read(&table)).map(Found::Matrix);
        }
        _ if format == Some(Format::Phylip) || (is_open && phylip::is_phylip(text, options)) => {
            return other(numbered(phylip::read(text, options), options));
        }
        None | Some(Format::Metis) if is_open => foreign::refuse_graph(text, &extension(path))?,
        _ => {}
    }
    if format == Some(Format::Metis) {
        return other(numbered(metis::read(text, options), options).map_err(|error| match error {
            FileError::Line { line, message } if is_open && !message.contains("--") => {
                FileError::Line {
                    line,
                    message: message
                        + ". The extension says METIS: for an edge list pass --format plain",
                }
            }
            error => error,
        }));
    }
    let table = match table::edges::delimited(text, format, options)? {
        Some(table) => table,
        None => {
            // METIS's two counts and its symmetry leave next to no chance of a match by accident.
            let is_table = !is_open
                || options.is_bipartite
                || options.header.is_some()
                || !options.fields.is_empty();
            match (!is_table).then(|| metis::read(text, options)) {
                Some(Ok(found)) if found.graph.edge_count() > 0 => {
                    return Ok(Found::Graph(found, Kind::OtherText));
                }
                _ => Table::new(text, SPACE, options)?,
            }
        }
    };
    if let Some(triangle) = table::triangle::read(&table) {
        return triangle.map(Found::Matrix);
    }
    if table::edges::is_matrix(&table) {
        return table::grid::read(&table).map(Found::Matrix);
    }
    // Tools for genomes start the header of a matrix with a #. A list of edges without a header is never so wide.
    let may_hide_header =
        table.caption.is_some() && table.width(0) > 3 && options.comments.is_none();
    let uncommented = options.clone().comments(false);
    if may_hide_header
        && let Ok(whole) = Table::new(text, table.delimiter, &uncommented)
        && table::edges::is_matrix(&whole)
    {
        return table::grid::read(&whole).map(Found::Matrix);
    }
    Ok(Found::Edges(table.delimiter))
}

/// A graph in a format that has one kind of vertex.
fn numbered(
    read: Result<LabelledGraph, FileError>,
    options: &ReadOptions,
) -> Result<LabelledGraph, FileError> {
    let mut graph = read?;
    graph.notes.extend(options.is_bipartite.then_some(Note::UnusedOption("--bipartite")));
    Ok(graph)
}

fn matrix_from(
    reader: impl Read,
    path: &Path,
    options: &ReadOptions,
) -> Result<MatrixFile<Values>, FileError> {
    let (mut file, kind) = match content(reader, path, options)? {
        Content::Array(matrix) => (matrix, Kind::Binary),
        Content::Text(text, Some(Format::MatrixMarket)) => {
            (MatrixFile::new(market::read_matrix(&text, options)?), Kind::OtherText)
        }
        Content::Text(
            _,
            Some(Format::Metis | Format::Dimacs | Format::GraphMl | Format::Phylip | Format::G2o),
        ) => {
            return invalid(
                "a METIS, DIMACS, GraphML, PHYLIP or g2o file holds a graph: for a table of numbers pass --format csv",
            );
        }
        Content::Text(text, format) => {
            (table::matrix::read(&Table::likeliest(&text, format, options)?)?, Kind::Table)
        }
    };
    file.notes.extend(options.unused(kind, false));
    Ok(file)
}
