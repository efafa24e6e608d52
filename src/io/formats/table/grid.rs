//! Tables that hold the matrix of a graph, and how to tell them from lists of edges.

use super::cells::{gap, is_word};
use super::matrix::read_below;
use super::names::is_edge_column;
use super::rows::Row;
use super::{Head, Table};
use crate::io::bytes::number::{is_integer, looks_numeric};
use crate::io::error::Result;
use crate::io::graph::adjacency;
use crate::io::matrix::file::{MatrixFile, Values};

/// The head of a table whose columns have the names of its rows. Titles may stand above it.
fn square_head(table: &Table<'_>) -> Option<Head> {
    let titles =
        table.top.iter().take_while(|row| row.cells.len() > 1 && row.filled() == 1).count();
    let (first, rest) = table.top[titles..].split_first()?;
    let width = table.width(titles + 1).max(first.filled());
    let names = &first.cells[..first.filled()];
    let labels = names.get(names.len().checked_sub(width.checked_sub(1)?)?..)?;
    // R heads the columns V1, V2, …. With up to three of them that is also how it writes edges.
    let is_respelled = labels.len() > 3
        && labels.iter().zip(rest).all(|(label, row)| adjacency::is_same_name(label, row.cell(0)))
        && table.body(titles + 1).take(width).count() == labels.len();
    if table.options.header == Some(false)
        || labels.len().min(rest.len()) < 2
        || labels
            .iter()
            .zip(rest)
            .any(|(label, row)| !is_respelled && label.to_lowercase() != row.cell(0).to_lowercase())
    {
        return None;
    }
    let cells = rest.len() * labels.len();
    let numeric =
        |row: &Row<'_>| (1..width).filter(|&column| looks_numeric(row.cell(column))).count();
    let numbers: usize = rest.iter().map(numeric).sum();
    let is_matrix = if labels.iter().all(|label| is_word(label)) {
        // No list of edges starts so. A bad cell or a lost row must be an error, not another reading.
        2 * numbers > cells
    } else {
        // Labels that are numbers need an empty corner to tell them from a first edge.
        let has_corner = names.len() < width || first.cell(0).is_empty();
        let is_square = table.body(titles + 1).take(width).count() == labels.len();
        has_corner && is_square && 2 * numbers > cells
    };
    let names = std::iter::once("").chain(labels.iter().map(|label| &**label)).map(String::from);
    is_matrix.then(|| Head { rows: titles + 1, names: names.collect(), has_row_names: true })
}

/// Whether a bare table is square, and the entries of its first rows each `fit` their mirror image.
fn is_square(table: &Table<'_>, head: &Head, fit: impl Fn(f64, f64) -> bool) -> bool {
    let (rows, side) = (&table.top[head.rows..], table.width(head.rows));
    let number = |i: usize, j: usize| rows[i].cell(j).parse::<f64>().ok();
    side > 2
        && rows.len() <= side
        && table.body(head.rows).take(side + 1).count() == side
        && (0..rows.len()).all(|i| {
            (0..=i).all(|j| {
                (i == j && gap(rows[i].cell(i)).is_some() && !rows[i].cell(i).is_empty())
                    || number(i, j).zip(number(j, i)).is_some_and(|(a, b)| fit(a, b))
            })
        })
}

/// Whether a bare table is a symmetric matrix, or one triangle of one.
pub fn may_be_adjacency(table: &Table<'_>) -> bool {
    let fits: [fn(f64, f64) -> bool; 3] =
        [crate::graph::are_mirrors, |below, _| below == 0.0, |_, above| above == 0.0];
    fits.into_iter().any(|fit| is_square(table, &Head::default(), fit))
}

/// Whether the table looks like a row for each vertex of one kind and a column for each of another.
pub fn is_biadjacency(table: &Table<'_>) -> bool {
    let Ok((head, _)) = table.matrix_head() else { return false };
    let body = table.top.get(head.rows..).unwrap_or_default();
    let (width, has_words) =
        (table.width(head.rows).max(head.names.len()), body.iter().all(|row| is_word(row.cell(0))));
    let first = usize::from(head.has_row_names || has_words);
    let cells = || body.iter().flat_map(|row| (first..width).map(|column| row.cell(column)));
    let is_nothing = |cell: &&str| gap(cell).is_some() || cell.parse() == Ok(0.0);
    let is_distinct =
        (0..body.len()).all(|k| body[..k].iter().all(|row| row.cell(0) != body[k].cell(0)));
    let has_no_ids = body
        .iter()
        .any(|row| (first..2.max(first + 1)).any(|column| !is_integer(row.cell(column))));
    // Under such a head a bad cell must be an error, and not another reading.
    let damaged = if head.has_row_names && has_words { cells().count() / 3 } else { 0 };
    width > 2
        && cells().filter(|cell| !looks_numeric(cell) && !is_nothing(cell)).count() <= damaged
        && !head.names.iter().skip(1).any(|name| is_edge_column(name))
        && (first == 0 || is_distinct)
        && ((head.has_row_names && has_words)
            || has_no_ids
            || cells().all(|cell| cell == "1" || is_nothing(&cell))
            || (width > 3 + usize::from(head.has_row_names)
                && (first == 1 || 4 * cells().filter(is_nothing).count() >= cells().count())))
}

/// Whether the table can be nothing but an adjacency matrix.
pub fn is_adjacency(table: &Table<'_>) -> bool {
    let is_bare = |head: &Head| {
        table.width(head.rows) > 3 && is_square(table, head, crate::graph::are_mirrors)
    };
    square_head(table).is_some()
        || is_bare(&Head::default())
        || (!table.top.is_empty() && is_word(table.top[0].cell(0)) && is_bare(&table.head(0)))
}

/// The matrix of a graph.
pub fn read(table: &Table<'_>) -> Result<MatrixFile<Values>> {
    let (head, doubt) =
        square_head(table).map_or_else(|| table.matrix_head(), |head| Ok((head, None)))?;
    read_below(table, &head, doubt, true)
}
