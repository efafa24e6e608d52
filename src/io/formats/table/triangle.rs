//! Tables that hold one triangle of a graph's matrix, with short rows, empty cells, NA or dashes for the other.

use ndarray::Array2;

use super::Table;
use super::cells::{is_blank, is_word};
use super::rows::Row;
use crate::io::bytes::number::looks_numeric;
use crate::io::error::{Result, at_line, shown};
use crate::io::matrix::file::{MatrixFile, Values};
use crate::io::{Format, Note, Weights};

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
    /// Whether the table leaves out the diagonal, and with it one row and one column. R prints distances so.
    is_offset: bool,
}

impl Triangle {
    /// Whether the row of a vertex has numbers on one side of the diagonal, and nothing on the other.
    fn fits(&self, vertex: usize, row: &Row<'_>, side: usize) -> bool {
        let fits = |column: usize| match row.cell(self.first + column) {
            _ if column == vertex => true,
            cell if (column < vertex) == self.is_lower => !cell.is_empty(),
            cell => is_blank(cell),
        };
        let is_named = self.names.as_ref().is_none_or(|names| {
            // The last row of an offset triangle has no column.
            let own = names.get(vertex + usize::from(self.is_offset));
            own.map_or(self.is_offset, |name| name.to_lowercase() == row.cell(0).to_lowercase())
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
        let filled =
            |row: &Row<'_>| row.cells.iter().skip(first).filter(|cell| !is_blank(cell)).count();
        let steps = |pair: &[Row<'_>]| filled(&pair[0]).abs_diff(filled(&pair[1])) == 1;
        let has_numbers =
            || body.iter().any(|row| row.cells.iter().skip(1).any(|cell| looks_numeric(cell)));
        if body.len() < fewest || !body.windows(2).take(fewest - 1).all(steps) || !has_numbers() {
            return None;
        }
        let side = names.as_ref().map_or_else(|| table.body(0).count(), Vec::len);
        let is_lower = filled(&body[0]) < filled(&body[1]);
        // A distance to itself is 0, so lengths that have other numbers there have no diagonal.
        let are_lengths = table.options.weights == Some(Weights::Length);
        let is_offset = match &names {
            Some(names) => is_lower && names.get(1).is_some_and(|name| name == body[0].cell(0)),
            None => first == 0 && are_lengths && has_diagonal(body, 0),
        };
        let triangle = Self { skipped, names, first, is_lower, is_offset };
        // Below a header, a bad row further down must be an error, and not another reading.
        let sure = if skipped > 0 { fewest } else { body.len() };
        let mut rows = body.iter().take(sure).enumerate();
        rows.all(|(vertex, row)| triangle.fits(vertex, row, side)).then_some((triangle, side))
    }

    fn read(self, table: &Table<'_>, side: usize) -> Result<MatrixFile<Values>> {
        let words = side as f64 * side as f64 + table.text.len() as f64 / 8.0;
        table.options.limit.admit("the matrix", words)?;
        let offset = usize::from(self.is_offset);
        let mut matrix = Array2::zeros((side + offset, side + offset));
        let are_lengths = table.options.weights == Some(Weights::Length);
        let no_edge = if are_lengths { f64::INFINITY } else { 0.0 };
        let mut numbers = table.numbers();
        let mut names = Vec::from_iter(self.names.iter().flatten().take(offset).cloned());
        let mut rows = 0;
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
            let columns =
                if self.is_lower { 0..vertex + offset } else { vertex + 1 - offset..side };
            for column in columns {
                let at = self.first + column;
                let place = if self.is_lower {
                    (vertex + offset, column)
                } else {
                    (vertex, column + offset)
                };
                matrix[place] = match row.cell(at).parse() {
                    _ if is_blank(row.cell(at)) => no_edge,
                    Ok(value) if table.options.has_no_edge(false, value) => value,
                    _ => numbers.parse(line, at + 1, row.cell(at))?,
                };
            }
            let diagonal = row.cell(self.first + vertex);
            if table.options.is_grounded && !self.is_offset && !is_blank(diagonal) {
                matrix[(vertex, vertex)] =
                    numbers.parse(line, self.first + vertex + 1, diagonal)?;
            }
            names.push(table.label(&row, 0).to_owned());
            rows += 1;
        }
        if rows < side {
            return at_line(
                line,
                format!(
                    "the triangle ends after {rows} of its {side} rows: the file may be cut short"
                ),
            );
        }
        numbers.finish()?;
        let doubt = match self.is_offset {
            true => {
                "the last number of each row was taken for a length, and not for the diagonal. For the other, write 0 there"
            }
            false => {
                "the last number of each row was taken for the diagonal. If the triangle has none, add one of zeros"
            }
        };
        let doubt = doubt.replace("last", if self.is_lower { "last" } else { "first" });
        let is_in_doubt = self.names.is_none()
            && (self.first == 0 || are_lengths)
            && has_diagonal(&table.top, self.first);
        Ok(MatrixFile {
            notes: Vec::from_iter(is_in_doubt.then_some(Note::OtherReading(doubt))),
            row_names: (self.first == 1).then_some(names),
            ..MatrixFile::new(Values::Dense(matrix))
        })
    }
}

/// Whether rows whose numbers start in the `first` column have a number other than 0 where the diagonal would be.
fn has_diagonal(rows: &[Row<'_>], first: usize) -> bool {
    let diagonal = rows.iter().enumerate().map(|(k, row)| row.cell(first + k));
    diagonal
        .filter_map(|cell| cell.replace(',', ".").parse::<f64>().ok())
        .any(|value| value != 0.0 && value.is_finite())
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
