//! The graph of an array: an adjacency matrix, a Laplacian, or the ends of the edges.

use std::collections::HashSet;

use super::builder::{Builder, admit};
use super::error::{FileError, Result, invalid};
use super::matrix::{MatrixFile, Values};
use super::number::is_integer;
use super::table::cells::key;
use super::{Format, LabelledGraph, Note, ReadOptions};

/// Takes a matrix entry by entry.
pub struct Entries<'a> {
    builder: Builder<'a>,
    /// The vertex of the first column.
    first_column: usize,
}

impl<'a> Entries<'a> {
    /// The columns have labels of their own if the graph is bipartite.
    pub fn new(
        options: &'a ReadOptions,
        mut labels: Vec<String>,
        columns: Option<Vec<String>>,
    ) -> Self {
        let first_column = columns.as_ref().map_or(0, |_| labels.len());
        let is_shared = columns.as_ref().is_some_and(|columns| {
            let rows: HashSet<&String> = labels.iter().collect();
            columns.iter().any(|label| rows.contains(label))
        });
        labels.extend(columns.into_iter().flatten());
        let vertices = labels.len();
        for (v, label) in labels.iter_mut().enumerate().filter(|_| is_shared) {
            label.insert(0, if v < first_column { 'L' } else { 'R' });
        }
        let mut builder = Builder::new(options, labels);
        builder.is_matrix = true;
        builder.notes.extend(is_shared.then_some(Note::Bipartite));
        (first_column..vertices)
            .filter(|_| options.is_bipartite)
            .for_each(|v| builder.put_right(v));
        Self { builder, first_column }
    }

    pub fn add(
        &mut self,
        line: usize,
        row: usize,
        column: usize,
        value: Option<f64>,
    ) -> Result<()> {
        let column = self.first_column + column;
        self.builder.edge(
            line,
            row,
            column,
            if row == column { value.map(f64::abs) } else { value },
        )
    }

    pub fn finish(self) -> Result<LabelledGraph> {
        let LabelledGraph { graph, labels, weighted, notes, origin } = self.builder.finish()?;
        Ok(LabelledGraph { weighted, notes, origin, ..LabelledGraph::new(graph, labels)? })
    }
}

/// Whether a column has the name of a row, also as R spells it in a header.
pub fn is_same_name(column: &str, row: &str) -> bool {
    key(column) == key(row)
        || column.strip_prefix(['V', 'X']).is_some_and(|rest| key(rest) == key(row))
}

/// The one list of names of a square matrix, if it has any.
fn vertex_names(
    rows: Option<Vec<String>>,
    columns: Option<Vec<String>>,
) -> Result<Option<Vec<String>>> {
    let only_count = |names: &[String]| {
        (0..2).any(|first: usize| {
            names.iter().zip(first..).all(|(name, k)| is_same_name(name, &k.to_string()))
        })
    };
    match (rows, columns) {
        (Some(rows), Some(columns))
            if only_count(&columns) && !rows.iter().all(|row| is_integer(row))
                || columns.iter().zip(&rows).all(|(column, row)| is_same_name(column, row)) =>
        {
            Ok(Some(rows))
        }
        (Some(rows), Some(columns))
            if only_count(&rows) && !columns.iter().all(|column| is_integer(column)) =>
        {
            Ok(Some(columns))
        }
        (Some(_), Some(_)) => invalid(
            "the rows and the columns have different names: list the same vertices in the same order, or pass --bipartite if they are two kinds",
        ),
        (rows, columns) => Ok(rows.or(columns)),
    }
}

/// The graph of a NumPy file. Whole numbers in two rows or two columns are the ends of its edges.
pub fn from_array(file: MatrixFile<Values>, options: &ReadOptions) -> Result<LabelledGraph> {
    let is_id = |x: &f64| x.fract() == 0.0 && (0.0..2_f64.powi(53)).contains(x);
    let ends = match &file.matrix {
        Values::Dense(array)
            if !array.is_square()
                && array.shape().contains(&2)
                && array.iter().all(is_id)
                && options.format != Some(Format::Adjacency) =>
        {
            if array.nrows() == 2 {
                array.t()
            } else {
                array.view()
            }
        }
        _ => return graph(file, options),
    };
    admit(options, 0, ends.nrows())?;
    let is_shared = options.is_bipartite && {
        let left: HashSet<u64> = ends.column(0).iter().map(|&id| id as u64).collect();
        ends.column(1).iter().any(|&id| left.contains(&(id as u64)))
    };
    let mut builder = Builder::new(options, Vec::new());
    builder.notes.extend([Note::EdgeIndex].into_iter().chain(is_shared.then_some(Note::Bipartite)));
    for (row, pair) in ends.rows().into_iter().enumerate() {
        let [u, v] =
            [0, 1].map(|side| builder.end(side, &(pair[side] as u64).to_string(), is_shared));
        builder.edge(row + 1, u?, v?, None)?;
    }
    builder.finish()
}

/// Vertices have the names of the rows or the columns, or else their numbers from 0.
pub fn graph(file: MatrixFile<Values>, options: &ReadOptions) -> Result<LabelledGraph> {
    let (rows, columns) = file.matrix.shape();
    if rows != columns && !options.is_bipartite {
        return invalid(format!(
            "the matrix is {rows} × {columns}, but that of a graph is square: pass --bipartite if its rows and columns are two kinds of vertex, or save a list of edges as text"
        ));
    }
    admit(options, if options.is_bipartite { rows.saturating_add(columns) } else { rows }, 0)?;
    let labels = |names: Option<Vec<String>>, count: usize| {
        names.unwrap_or_else(|| (0..count).map(|v| v.to_string()).collect())
    };
    let mut entries = if options.is_bipartite {
        Entries::new(
            options,
            labels(file.row_names, rows),
            Some(labels(file.column_names, columns)),
        )
    } else {
        Entries::new(options, labels(vertex_names(file.row_names, file.column_names)?, rows), None)
    };
    entries.builder.notes.push(Note::AdjacencyMatrix);
    let mut add = |(row, column), value: f64| match value {
        0.0 => Ok(()),
        _ if value.is_finite() => entries.add(row + 1, row, column, Some(value)),
        _ if options.has_no_edge(row == column, value) => Ok(()),
        _ => Err(crate::Error::NotFinite { row, column }.into()),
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
