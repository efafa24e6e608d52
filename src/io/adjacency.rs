//! The graph of an adjacency matrix or a Laplacian, from any format that holds one.

use super::builder::{Builder, admit};
use super::error::{FileError, Result, at_line, invalid};
use super::matrix::{MatrixFile, Values};
use super::{LabelledGraph, Note, ReadOptions};

/// Takes a square matrix entry by entry.
pub struct Entries<'a> {
    builder: Builder<'a>,
    /// The first line with a positive entry off the diagonal, and with a negative one.
    signs: [Option<usize>; 2],
}

impl<'a> Entries<'a> {
    pub fn new(options: &'a ReadOptions, labels: Vec<String>) -> Self {
        Self { builder: Builder::new(options, labels), signs: [None; 2] }
    }

    pub fn add(
        &mut self,
        line: usize,
        row: usize,
        column: usize,
        value: Option<f64>,
    ) -> Result<()> {
        if let Some(value) = value.filter(|&value| value != 0.0 && row != column) {
            self.signs[usize::from(value < 0.0)].get_or_insert(line);
        }
        if let [Some(positive), Some(negative)] = self.signs {
            return at_line(
                line,
                format!(
                    "mixed signs off the diagonal, positive on line {positive} and negative on line {negative}: a graph's matrix has weights there, or a Laplacian's negated weights"
                ),
            );
        }
        self.builder.edge(line, row, column, value.map(f64::abs))
    }

    pub fn finish(mut self) -> Result<LabelledGraph> {
        self.builder.notes.extend(self.signs[1].map(|_| Note::Laplacian));
        let LabelledGraph { graph, labels, weighted, notes } = self.builder.finish()?;
        Ok(LabelledGraph { weighted, notes, ..LabelledGraph::new(graph, labels)? })
    }
}

/// Vertices have the names of the rows or the columns, or else their numbers from 0.
pub fn graph(file: MatrixFile<Values>, options: &ReadOptions) -> Result<LabelledGraph> {
    let (rows, columns) = file.matrix.shape();
    if rows != columns {
        return invalid(format!(
            "the matrix is {rows} × {columns}, but that of a graph is square: save a list of edges as text"
        ));
    }
    if file
        .row_names
        .as_ref()
        .zip(file.column_names.as_ref())
        .is_some_and(|(rows, columns)| rows != columns)
    {
        return invalid(
            "the rows and the columns have different names: list the same vertices in the same order",
        );
    }
    admit(options, rows, 0)?;
    let labels = file
        .row_names
        .or(file.column_names)
        .unwrap_or_else(|| (0..rows).map(|v| v.to_string()).collect());
    let mut entries = Entries::new(options, labels);
    entries.builder.notes.push(Note::AdjacencyMatrix);
    let mut add = |(row, column), value: f64| match value {
        0.0 => Ok(()),
        _ if !value.is_finite() => Err(crate::Error::NotFinite { row, column }.into()),
        _ => entries.add(row + 1, row, column, Some(value)),
    };
    let added = match file.matrix {
        Values::Dense(matrix) => matrix.indexed_iter().try_for_each(|(at, &value)| add(at, value)),
        Values::Sparse { mut entries, .. } => {
            // Entries that are listed twice add up.
            entries.sort_by_key(|entry| entry.0);
            entries
                .chunk_by(|a, b| a.0 == b.0)
                .try_for_each(|same| add(same[0].0, same.iter().map(|entry| entry.1).sum()))
        }
    };
    // What stood for lines were the rows of the matrix.
    added.and_then(|()| entries.finish()).map_err(|error| match error {
        FileError::Line { line, message } => FileError::Content {
            message: format!(
                "row {line} of the matrix: {}",
                message.replace("on line ", "in row ")
            ),
        },
        error => error,
    })
}
