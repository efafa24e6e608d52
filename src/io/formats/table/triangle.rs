//! Tables that hold one triangle of a graph's matrix, with short rows or empty cells for the other.

use ndarray::Array2;

use super::Table;
use super::cells::is_word;
use super::rows::Row;
use crate::io::Format;
use crate::io::bytes::number::looks_numeric;
use crate::io::error::{Result, at_line, shown};
use crate::io::matrix::file::{MatrixFile, Values};

/// The fewest rows that tell a triangle without a header from a list of edges.
const FEWEST_BARE_ROWS: usize = 4;

struct Triangle {
    /// The rows of titles and the header.
    skipped: usize,
    /// The header's names, if there is one.
    names: Option<Vec<String>>,
    /// The column of the first vertex, which is 1 if the rows have names.
    first: usize,
    is_lower: bool,
}

impl Triangle {
    /// Whether the row of a vertex has numbers on one side of the diagonal, and nothing on the other.
    fn fits(&self, vertex: usize, row: &Row<'_>, side: usize) -> bool {
        let fits = |column: usize| match row.cell(self.first + column) {
            _ if column == vertex => true,
            cell if (column < vertex) == self.is_lower => !cell.is_empty(),
            cell => cell.is_empty(),
        };
        let is_named = self.names.as_ref().is_none_or(|names| {
            names.get(vertex).is_some_and(|name| name.to_lowercase() == row.cell(0).to_lowercase())
        });
        is_named && vertex < side && row.filled() <= self.first + side && (0..side).all(fits)
    }

    /// The triangle whose rows start at this place, under a header if there is a row above.
    fn at(table: &Table<'_>, skipped: usize) -> Option<(Self, usize)> {
        let body = &table.top[skipped..];
        let names = skipped.checked_sub(1).map(|place| {
            let header = &table.top[place];
            let corner =
                usize::from(header.cell(0).to_lowercase() != body[0].cell(0).to_lowercase());
            header.cells[corner..header.filled()]
                .iter()
                .map(|name| name.to_string())
                .collect::<Vec<_>>()
        });
        let first = usize::from(names.is_some() || body.iter().all(|row| is_word(row.cell(0))));
        let is_stated = table.options.format == Some(Format::Adjacency);
        let fewest = if is_stated || names.is_some() { 3 } else { FEWEST_BARE_ROWS };
        // Rows of one width are no triangle, which spares a list of edges the count of its rows.
        let filled = |row: &Row<'_>| row.cells.iter().filter(|cell| !cell.is_empty()).count();
        let steps = |pair: &[Row<'_>]| filled(&pair[0]).abs_diff(filled(&pair[1])) == 1;
        let has_numbers =
            || body.iter().any(|row| row.cells.iter().skip(1).any(|cell| looks_numeric(cell)));
        if body.len() < fewest || !body.windows(2).take(fewest - 1).all(steps) || !has_numbers() {
            return None;
        }
        let side = names.as_ref().map_or_else(|| table.body(0).count(), Vec::len);
        let is_lower = filled(&body[0]) < filled(&body[1]);
        let triangle = Self { skipped, names, first, is_lower };
        // Below a header, a bad row further down must be an error, and not another reading.
        let sure = if skipped > 0 { fewest } else { body.len() };
        let mut rows = body.iter().take(sure).enumerate();
        rows.all(|(vertex, row)| triangle.fits(vertex, row, side)).then_some((triangle, side))
    }

    fn read(self, table: &Table<'_>, side: usize) -> Result<MatrixFile<Values>> {
        let words = side as f64 * side as f64 + table.text.len() as f64 / 8.0;
        table.options.limit.admit("the matrix", words)?;
        let mut matrix = Array2::zeros((side, side));
        let mut numbers = table.numbers();
        let mut names = Vec::new();
        let mut line = 0;
        for (vertex, row) in table.body(self.skipped).enumerate() {
            let row = row?;
            line = row.line;
            if !self.fits(vertex, &row, side) {
                let message = format!(
                    "the row of {} does not fit the triangle above it: give it its name from the header, and a number for each vertex on one side of the diagonal",
                    shown(row.cell(0))
                );
                return at_line(line, message);
            }
            for column in if self.is_lower { 0..vertex } else { vertex + 1..side } {
                let at = self.first + column;
                matrix[(vertex, column)] = match row.cell(at).parse() {
                    Ok(value) if table.options.has_no_edge(false, value) => value,
                    _ => numbers.parse(line, at + 1, row.cell(at))?,
                };
            }
            names.push(table.label(&row, 0).to_owned());
        }
        if names.len() < side {
            return at_line(
                line,
                format!(
                    "the triangle ends after {} of its {side} rows: the file may be cut short",
                    names.len()
                ),
            );
        }
        numbers.finish()?;
        Ok(MatrixFile {
            row_names: (self.first == 1).then_some(names),
            ..MatrixFile::new(Values::Dense(matrix))
        })
    }
}

/// The matrix, with zeros in its other half, if the table holds a triangle.
pub fn read(table: &Table<'_>) -> Option<Result<MatrixFile<Values>>> {
    let options = table.options;
    if options.is_bipartite || !options.fields.is_empty() || options.format == Some(Format::Plain) {
        return None;
    }
    let titles = table.top.iter().take_while(|row| row.filled() == 1).count();
    let mut starts = [titles + 1, 0].into_iter().filter(|&start| start < table.top.len());
    let (triangle, side) = starts.find_map(|start| Triangle::at(table, start))?;
    Some(triangle.read(table, side))
}
