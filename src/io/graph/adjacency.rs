//! The graph of an array: an adjacency matrix, a Laplacian, or the ends of the edges.

use std::collections::{HashMap, HashSet};

use ndarray::{Array2, ArrayView2};

use crate::io::bytes::number::is_integer;
use crate::io::error::{FileError, Result, invalid};
use crate::io::formats::table::cells::key;
use crate::io::graph::builder::{Builder, Footprint, admit};
use crate::io::matrix::file::{MatrixFile, Values};
use crate::io::{Format, LabelledGraph, Note, ReadOptions, Weights};

/// Takes a matrix entry by entry.
pub struct Entries<'a> {
    builder: Builder<'a>,
    /// The vertex of the first column.
    first_column: usize,
}

impl<'a> Entries<'a> {
    /// The columns have labels of their own if the graph is bipartite. `other_bytes` are in use elsewhere.
    pub fn new(
        options: &'a ReadOptions,
        mut labels: Vec<String>,
        columns: Option<Vec<String>>,
        other_bytes: usize,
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
        let mut builder = Builder::new(options, labels, other_bytes);
        builder.is_matrix = true;
        builder.notes.extend(is_shared.then_some(Note::Bipartite));
        (first_column..vertices)
            .filter(|_| options.is_bipartite)
            .for_each(|v| builder.put_right(v));
        Self { builder, first_column }
    }

    /// Makes room for this many entries, if they fit in memory.
    pub fn reserve(&mut self, count: usize) -> Result<()> {
        self.builder.reserve(count)
    }

    pub fn add(
        &mut self,
        line: usize,
        row: usize,
        column: usize,
        value: Option<f64>,
    ) -> Result<()> {
        self.builder.edge(line, row, self.first_column + column, value)
    }

    /// Records that a 0 off the diagonal was taken for no edge, which for a length is in doubt.
    pub fn pass_zero(&mut self, options: &ReadOptions) {
        let notes = &mut self.builder.notes;
        if options.weights == Some(Weights::Length)
            && !options.links_zeros()
            && !notes.contains(&Note::ZeroLengths)
        {
            notes.push(Note::ZeroLengths);
        }
    }

    /// Counts the entries, and then adds them in the order of the edges, so that they need no sorting.
    fn add_dense(&mut self, matrix: Array2<f64>, options: &ReadOptions) -> Result<()> {
        // A 0 whose mirror image is a length is only the empty half of a triangle.
        let is_zero = |((row, column), &value): ((usize, usize), &f64)| {
            value == 0.0
                && (options.is_bipartite || (row != column && matrix[(column, row)] == 0.0))
        };
        let is_entry = |at, value| match options.links_zeros() && is_zero((at, &value)) {
            true => Ok(true),
            false => is_entry(at, value, options),
        };
        // The place of each row's next entry among all of them, counted row by row.
        let mut places = Vec::with_capacity(matrix.nrows());
        let mut count = 0;
        for (row, values) in matrix.rows().into_iter().enumerate() {
            places.push(count);
            for (column, &value) in values.iter().enumerate() {
                count += usize::from(is_entry((row, column), value)?);
            }
        }
        self.reserve(count)?;
        if options.weights == Some(Weights::Length) && matrix.indexed_iter().any(is_zero) {
            self.pass_zero(options);
        }
        let mut add = |row: usize, column: usize| {
            let value = matrix[(row, column)];
            if !is_entry((row, column), value)? {
                return Ok(());
            }
            self.builder.rows = u32::try_from(places[row]).unwrap_or(u32::MAX);
            places[row] += 1;
            self.add(row + 1, row, column, Some(value))
        };
        for u in 0..matrix.nrows() {
            if options.is_bipartite {
                (0..matrix.ncols()).try_for_each(|v| add(u, v))?;
                continue;
            }
            add(u, u)?;
            for v in u + 1..matrix.ncols() {
                add(u, v)?;
                add(v, u)?;
            }
        }
        Ok(())
    }

    /// Values that are listed at one place add up.
    fn add_sparse(
        &mut self,
        mut cells: Vec<((usize, usize), f64)>,
        options: &ReadOptions,
    ) -> Result<()> {
        if !cells.is_sorted_by_key(|cell| cell.0) {
            cells.sort_by_key(|cell| cell.0);
        }
        cells.dedup_by(|later, first| {
            let is_same = later.0 == first.0;
            if is_same {
                first.1 += later.1;
            }
            is_same
        });
        cells.iter().try_for_each(|&(at, value)| is_entry(at, value, options).map(drop))?;
        if cells.iter().any(|&((row, column), value)| value == 0.0 && row != column) {
            self.pass_zero(options);
        }
        cells.retain(|&(at, value)| {
            (value == 0.0 && options.links_zeros())
                || matches!(is_entry(at, value, options), Ok(true))
        });
        cells.iter_mut().for_each(|((_, column), _)| *column += self.first_column);
        self.builder.adopt(cells)
    }

    pub fn finish(self) -> Result<LabelledGraph> {
        let LabelledGraph { graph, labels, weighted, notes, origin } = self.builder.finish()?;
        Ok(LabelledGraph { weighted, notes, origin, ..LabelledGraph::new(graph, labels)? })
    }
}

/// Whether a value of an array stands for an edge or a loop.
#[inline]
fn is_entry((row, column): (usize, usize), value: f64, options: &ReadOptions) -> Result<bool> {
    match value {
        _ if value.is_finite() => Ok(value != 0.0),
        _ if options.has_no_edge(row == column, value) => Ok(false),
        _ => Err(crate::Error::NotFinite { row, column }.into()),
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

/// The rows of an array that lists edges: two ends that are whole numbers, and perhaps a weight.
fn edge_rows(values: &Values) -> Option<ArrayView2<'_, f64>> {
    let is_id = |x: &f64| x.fract() == 0.0 && (0.0..2_f64.powi(53)).contains(x);
    let Values::Dense(array) = values else { return None };
    let lists = |rows: &ArrayView2<'_, f64>, width: usize| {
        rows.ncols() == width && (0..2).all(|end| rows.column(end).iter().all(is_id))
    };
    let views = [array.view(), array.t()].into_iter().filter(|_| !array.is_square());
    [2, 3].into_iter().find_map(|width| views.clone().find(|rows| lists(rows, width)))
}

/// The graph of a NumPy file, which holds its matrix or lists its edges.
pub fn from_array(file: MatrixFile<Values>, options: &ReadOptions) -> Result<LabelledGraph> {
    let ends = match edge_rows(&file.matrix).filter(|_| options.format != Some(Format::Adjacency)) {
        Some(rows) if rows.ncols() == 2 || !options.is_bipartite => rows,
        rows => {
            // Ratings are whole numbers too, but no list of edges has only 0 and 1 for its ends.
            let is_doubtful = rows.is_some_and(|rows| rows.column(1).iter().any(|&end| end > 1.0));
            let mut read = graph(without_gaps(file), options)?;
            read.notes.extend(is_doubtful.then_some(Note::PossibleEdgeRows));
            return Ok(read);
        }
    };
    let mut builder = Builder::new(options, Vec::new(), ends.len() * size_of::<f64>());
    builder.reserve(ends.nrows())?;
    let is_shared = options.is_bipartite && {
        let left: HashSet<u64> = ends.column(0).iter().map(|&id| id as u64).collect();
        ends.column(1).iter().any(|&id| left.contains(&(id as u64)))
    };
    let form = if ends.ncols() == 2 { Note::EdgeIndex } else { Note::EdgeRows };
    builder.notes.extend([form].into_iter().chain(is_shared.then_some(Note::Bipartite)));
    for (row, pair) in ends.rows().into_iter().enumerate() {
        let [u, v] =
            [0, 1].map(|side| builder.end(side, &(pair[side] as u64).to_string(), is_shared));
        let weight = pair.get(2).copied().filter(|_| options.reads_weights());
        if weight.is_some_and(|weight| !weight.is_finite()) {
            return Err(crate::Error::NotFinite { row, column: 2 }.into());
        }
        builder.edge(row + 1, u?, v?, weight)?;
    }
    builder.finish()
}

/// Leaves out the rows and columns that were written only so that row i is vertex i.
fn without_gaps(mut file: MatrixFile<Values>) -> MatrixFile<Values> {
    let (Some(rows), Values::Sparse { shape, entries }) = (&file.vertex_rows, &mut file.matrix)
    else {
        return file;
    };
    let vertex: HashMap<usize, usize> = rows.iter().copied().zip(0..).collect();
    let is_listed = |(row, column)| vertex.contains_key(&row) && vertex.contains_key(&column);
    if entries.iter().all(|entry| is_listed(entry.0)) {
        entries.iter_mut().for_each(|(at, _)| *at = (vertex[&at.0], vertex[&at.1]));
        *shape = (rows.len(), rows.len());
        file.row_names = Some(rows.iter().map(usize::to_string).collect());
    }
    file
}

/// Vertices have the names of the rows or the columns, or else their numbers from 0.
pub fn graph(file: MatrixFile<Values>, options: &ReadOptions) -> Result<LabelledGraph> {
    let (rows, columns) = file.matrix.shape();
    if rows != columns && !options.is_bipartite {
        return invalid(format!(
            "the matrix is {rows} × {columns}, but that of a graph is square: pass --bipartite if its rows and columns are two kinds of vertex, or save a list of edges as text"
        ));
    }
    let vertices = if options.is_bipartite { rows.saturating_add(columns) } else { rows };
    let names = file.row_names.iter().chain(&file.column_names).flatten();
    // The entries of a dense array are counted later. Sorting sparse ones may take a word more for each.
    let (entries, words) = match &file.matrix {
        Values::Dense(matrix) => (0, matrix.len()),
        Values::Sparse { entries, .. } => (entries.len(), entries.len()),
    };
    let other_bytes = words * size_of::<f64>() + names.map(String::len).sum::<usize>();
    admit(options, Footprint { vertices, entries, other_bytes })?;
    let labels = |names: Option<Vec<String>>, count: usize| {
        names.unwrap_or_else(|| (0..count).map(|v| v.to_string()).collect())
    };
    let mut entries = if options.is_bipartite {
        Entries::new(
            options,
            labels(file.row_names, rows),
            Some(labels(file.column_names, columns)),
            other_bytes,
        )
    } else {
        Entries::new(
            options,
            labels(vertex_names(file.row_names, file.column_names)?, rows),
            None,
            other_bytes,
        )
    };
    entries.builder.notes.push(Note::AdjacencyMatrix);
    let added = match file.matrix {
        Values::Dense(matrix) => entries.add_dense(matrix, options),
        Values::Sparse { entries: cells, .. } => entries.add_sparse(cells, options),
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
