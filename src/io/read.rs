//! Detects the format of a file and hands it to the right reader.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use ndarray::Array2;

use super::error::{FileError, at_line, invalid};
use super::source::{NPY_MAGIC, data_lines, decode, read_bytes};
use super::table::{PREAMBLE, unquoted};
use super::{
    Format, LabelledGraph, Note, ReadOptions, csv_graph, csv_matrix, edge_list, market, metis, npy,
};

/// A matrix that was read.
#[derive(Debug, Clone, PartialEq)]
pub struct MatrixFile {
    matrix: Array2<f64>,
    notes: Vec<Note>,
}

impl MatrixFile {
    /// The values.
    pub fn matrix(&self) -> &Array2<f64> {
        &self.matrix
    }

    /// The values, without a copy.
    pub fn into_matrix(self) -> Array2<f64> {
        self.matrix
    }

    /// The titles, headers and row names that were skipped.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }
}

/// Reads a graph. The format comes from the options, a Matrix Market banner, the extension or the
/// content, in that order.
///
/// # Errors
/// [`FileError::Line`] for a line that is invalid or ambiguous, [`FileError::Invalid`] past the
/// memory limit, and [`FileError::Io`] or [`FileError::Content`] for the file as a whole.
pub fn read_graph(
    path: impl AsRef<Path>,
    options: &ReadOptions,
) -> Result<LabelledGraph, FileError> {
    graph_from(File::open(&path)?, Format::of(path.as_ref()), options)
}

/// [`read_graph`] from a stream or from bytes.
///
/// # Errors
/// Those of [`read_graph`].
pub fn read_graph_from(
    reader: impl Read,
    options: &ReadOptions,
) -> Result<LabelledGraph, FileError> {
    graph_from(reader, None, options)
}

/// Reads a matrix from CSV, TSV, plain text, Matrix Market or `.npy`.
///
/// # Errors
/// As for [`read_graph`].
pub fn read_matrix(path: impl AsRef<Path>, options: &ReadOptions) -> Result<MatrixFile, FileError> {
    matrix_from(File::open(&path)?, Format::of(path.as_ref()), options)
}

/// [`read_matrix`] from a stream or from bytes.
///
/// # Errors
/// As for [`read_graph`].
pub fn read_matrix_from(reader: impl Read, options: &ReadOptions) -> Result<MatrixFile, FileError> {
    matrix_from(reader, None, options)
}

fn format_of(text: &str, extension: Option<Format>, options: &ReadOptions) -> Option<Format> {
    options.format.or_else(|| market::banner(text).map(|_| Format::MatrixMarket)).or(extension)
}

fn graph_from(
    reader: impl Read,
    extension: Option<Format>,
    options: &ReadOptions,
) -> Result<LabelledGraph, FileError> {
    const NOT_A_GRAPH: &str =
        "a .npy file holds a matrix: give a graph as an edge list, CSV, Matrix Market or METIS";
    let bytes = read_bytes(reader, options.limit)?;
    if bytes.starts_with(NPY_MAGIC) {
        return invalid(NOT_A_GRAPH);
    }
    let text = decode(bytes, options)?;
    match format_of(&text, extension, options) {
        Some(Format::Plain) => edge_list::read(&text, options),
        Some(format @ (Format::Csv | Format::Tsv)) => csv_graph::read(&text, format, options),
        Some(Format::MatrixMarket) => market::read_graph(&text, options),
        Some(Format::Metis) => metis::read(&text, options),
        Some(Format::Npy) => invalid(NOT_A_GRAPH),
        None => graph_by_content(&text, options),
    }
}

fn graph_by_content(text: &str, options: &ReadOptions) -> Result<LabelledGraph, FileError> {
    if text.starts_with(edge_list::DIRECTIVE) {
        return edge_list::read(text, options);
    }
    let top: Vec<(usize, &str)> = data_lines(text).take(PREAMBLE).collect();
    let foreign = [
        "<?xml",
        "<graphml",
        "<gexf",
        "*Vertices",
        "*vertices",
        "graph [",
        "graph {",
        "digraph ",
        "{",
        "[",
    ];
    if let Some(&(line, _)) =
        top.first().filter(|(_, line)| foreign.iter().any(|start| line.starts_with(start)))
    {
        return at_line(
            line,
            "this looks like XML, JSON, GML, DOT or Pajek: export an edge list, or pass --format plain if it is one",
        );
    }
    // A comma separates fields if it comes before any white space that could.
    let is_delimited = |line: &str| {
        let bare = unquoted(line);
        bare.split_once([',', ';', '|'])
            .is_some_and(|(first, _)| !first.trim().contains(char::is_whitespace))
    };
    let delimited = top.iter().filter(|(_, line)| is_delimited(line)).count();
    let has_header = |mark| csv_graph::has_header(text, mark, options);
    let tabs_head_it =
        || top.first().is_some_and(|(_, line)| csv_graph::has_header(line, '\t', options));
    if 2 * delimited > top.len() || has_header(',') || has_header(';') || tabs_head_it() {
        return csv_graph::read(text, Format::Csv, options);
    }
    // METIS's two counts and its symmetry leave next to no chance of a match by accident.
    match metis::read(text, options) {
        Ok(found) if found.graph.edge_count() > 0 => Ok(found),
        _ => edge_list::read(text, options),
    }
}

fn matrix_from(
    reader: impl Read,
    extension: Option<Format>,
    options: &ReadOptions,
) -> Result<MatrixFile, FileError> {
    let bytes = read_bytes(reader, options.limit)?;
    let (matrix, notes) = if bytes.starts_with(NPY_MAGIC)
        || options.format.or(extension) == Some(Format::Npy)
    {
        (npy::read(&bytes, options.limit)?, Vec::new())
    } else {
        let text = decode(bytes, options)?;
        match format_of(&text, extension, options).unwrap_or(Format::Csv) {
            Format::MatrixMarket => (market::read_matrix(&text, options)?, Vec::new()),
            Format::Metis => {
                return invalid(
                    "a METIS file holds a graph: give a matrix as CSV, TSV, Matrix Market or .npy",
                );
            }
            format => csv_matrix::read(&text, format, options)?,
        }
    };
    Ok(MatrixFile { matrix, notes })
}
