//! Tables of numbers.

use ndarray::{Array2, ArrayView1, ArrayView2};

use super::cells::{gap, is_bookkeeping, is_word, key, without_comment};
use super::rows::Row;
use super::{Head, Table};
use crate::io::Note;
use crate::io::bytes::number::{is_integer, looks_numeric};
use crate::io::error::{FileError, Result, at_line, invalid};
use crate::io::matrix::file::{MatrixFile, Values};

const YEARS: std::ops::Range<i64> = 1500..2300;

/// What people call the column that names the rows.
const INDEXES: [&str; 16] = [
    "user", "item", "name", "sample", "subject", "gene", "row", "customer", "product", "country",
    "city", "site", "station", "sensor", "label", "patient",
];

impl Table<'_> {
    /// Whether most of the first cells of a column are text.
    fn is_text(&self, skipped: usize, column: usize) -> bool {
        let cells = self.top.iter().skip(skipped).map(|row| row.cell(column));
        let words = cells.clone().filter(|cell| is_word(cell)).count();
        words > cells.filter(|cell| looks_numeric(cell) && !is_word(cell)).count()
    }

    /// Finds the titles and the header, with a note if the first row of numbers is in doubt.
    pub fn matrix_head(&self) -> Result<(Head, Option<Note>)> {
        let width = self.top.last().map_or(0, Row::filled);
        let is_title = |row: &&Row<'_>| {
            let has_number =
                row.cells.iter().any(|cell| looks_numeric(without_comment(cell)) && !is_word(cell));
            (!has_number && row.cells.iter().any(|cell| is_word(cell)))
                || (is_word(row.cell(0)) && row.filled() + 1 < width)
        };
        let titles = self.top.iter().take_while(is_title).count();
        let Some((first, rest)) = self.top[titles..].split_first() else {
            return invalid(
                "the top of the file holds no row of numbers: check that it is a table of them",
            );
        };
        let above = titles
            .checked_sub(1)
            .map(|place| self.head(place))
            .filter(|head| head.names.len() + 1 >= width);
        let titled = Head { rows: titles, ..Head::default() };
        match (self.options.header, above) {
            (Some(false), Some(_)) => {
                return at_line(
                    self.top[titles - 1].line,
                    "the row holds no numbers, so it is no data: leave out --header no",
                );
            }
            (Some(false), None) => return Ok((titled, None)),
            (_, Some(head)) if head.names.len() >= width => return Ok((head, None)),
            (Some(true), Some(_)) => return Ok((titled, None)),
            (Some(true), None) => return Ok((self.head(titles), None)),
            (None, _) => {}
        }

        // pandas heads unnamed columns 0, 1, 2, …, and years also go up by a fixed step.
        let named = usize::from(!is_integer(first.cell(0)));
        let numbers: Option<Vec<i64>> =
            first.cells[named..first.filled()].iter().map(|cell| cell.parse().ok()).collect();
        let numbers =
            numbers.filter(|numbers| numbers.len() > 1 && !rest.is_empty()).unwrap_or_default();
        let counts = !numbers.is_empty() && numbers.iter().copied().eq(0..numbers.len() as i64);
        let are_years = !numbers.is_empty()
            && numbers.iter().all(|year| YEARS.contains(year))
            && numbers.is_sorted_by(|a, b| a < b);
        let has_fractions = rest
            .iter()
            .flat_map(|row| &row.cells)
            .any(|cell| looks_numeric(cell) && !is_integer(cell));
        let is_above_names = first.cell(0).is_empty()
            && !rest.is_empty()
            && (counts
                || self.is_text(titles + 1, 0)
                || rest.iter().all(|row| is_integer(row.cell(0))));
        if is_above_names || (first.filled() + 1 == width && self.head(titles).has_row_names) {
            return Ok((self.head(titles), None));
        }
        if counts && named == 0 && numbers.len() > 2 && has_fractions {
            return at_line(
                first.line,
                "the row 0, 1, 2, … may be a header or data: pass --header yes or no",
            );
        }
        if are_years && named == 1 && has_fractions {
            return Ok((self.head(titles), Some(Note::GuessedHeader(first.line))));
        }
        // A pivot table has the name of its index in the corner, and ascending ids beside it.
        let are_ids = named == 1
            && !numbers.is_empty()
            && numbers.is_sorted_by(|a, b| a < b)
            && self.is_text(titles + 1, 0);
        let names_an_index = is_bookkeeping(first.cell(0))
            || INDEXES.contains(&key(first.cell(0)).trim_end_matches("id"));
        if named == 1 && !numbers.is_empty() && numbers.is_sorted_by(|a, b| a < b) && names_an_index
        {
            return Ok((self.head(titles), Some(Note::PivotHeader(first.line))));
        }
        let counts = counts
            || (are_ids
                && numbers.len() > 2
                && numbers.iter().copied().eq(1..=numbers.len() as i64));
        let is_regular = numbers.len() > 2
            && numbers[0] < numbers[1]
            && numbers
                .windows(3)
                .all(|w| i128::from(w[0]) + i128::from(w[2]) == 2 * i128::from(w[1]));
        let doubt = (are_years || counts || (is_regular && has_fractions))
            .then_some(Note::PossibleHeader(first.line));
        Ok((Head { names: self.caption_names().unwrap_or_default(), ..titled }, doubt))
    }
}

/// Which columns hold the matrix, which one names its rows, and the notes on the rest.
fn columns(
    table: &Table<'_>,
    head: &Head,
    width: usize,
) -> Result<(Vec<usize>, Option<usize>, Vec<Note>)> {
    let options = table.options;
    let find = |fields: &[String], option| {
        fields.iter().map(|field| head.column(field, width, option)).collect::<Result<Vec<_>>>()
    };
    let (asked, ignored) =
        (find(&options.fields, "--fields")?, find(&options.ignored, "--ignore")?);
    let is_index = head.has_row_names
        || (head.rows > 0
            && width > 1
            && head
                .names
                .first()
                .is_some_and(|name| ["id", "index"].contains(&key(name).as_str())));
    let is_label: Vec<bool> = (0..width)
        .map(|column| (column == 0 && is_index) || table.is_text(head.rows, column))
        .collect();
    let mut kept = if asked.is_empty() {
        (0..width).filter(|&column| !is_label[column]).collect()
    } else {
        asked
    };
    kept.retain(|column| !ignored.contains(column));

    let mut notes = Vec::new();
    if options.fields.is_empty() {
        let dropped = (0..width).filter(|&column| is_label[column] && !ignored.contains(&column));
        // A number from 1 could be taken for the name of another column.
        let is_unnamed = head.names.first().is_some_and(String::is_empty);
        notes.extend(dropped.map(|column| match column {
            0 if is_unnamed => Note::RowNames,
            _ => Note::IgnoredColumn(head.name(column)),
        }));
        let body = || table.top.iter().skip(head.rows);
        let is_id = |&&column: &&usize| {
            let Some(ids) =
                body().map(|row| row.cell(column).parse::<i64>().ok()).collect::<Option<Vec<_>>>()
            else {
                return false;
            };
            let is_serial = column == 0
                && ids.len() > 2
                && ids.is_sorted_by(|a, b| a.checked_add(1) == Some(*b));
            is_serial || head.names.get(column).is_some_and(|name| is_bookkeeping(name))
        };
        notes.extend(kept.iter().filter(is_id).map(|&column| Note::PossibleIds(head.name(column))));
    }
    let names =
        is_label.iter().position(|&is_label| is_label).or(ignored.contains(&0).then_some(0));
    Ok((kept, names, notes))
}

pub fn read(table: &Table<'_>) -> Result<MatrixFile<Values>> {
    let (head, doubt) = table.matrix_head()?;
    let mut file = read_below(table, &head, doubt.clone(), false)?;
    let Values::Dense(matrix) = &file.matrix else { return Ok(file) };
    let line = table.top[head.rows].line;
    let has_header = table.options.header.is_some() || file.column_names.is_some();
    let note = match far_axes(matrix.view()) {
        _ if table.options.header == Some(false) => None,
        count if count > 1 || (count == 1 && has_header) => {
            Some(Note::PossibleAxes { count, line })
        }
        _ => (doubt.is_none() && !has_header && starts_with_axis(matrix.view()))
            .then_some(Note::PossibleHeader(line)),
    };
    file.notes.extend(note);
    Ok(file)
}

fn steps(matrix: ArrayView2<'_, f64>, row: usize) -> Vec<f64> {
    Vec::from_iter(matrix.row(row).windows(2).into_iter().map(|w| w[1] - w[0]))
}

fn runs_one_way(matrix: ArrayView2<'_, f64>, row: usize) -> bool {
    let steps = steps(matrix, row);
    steps.iter().all(|step| step * steps[0].signum() > 0.0)
}

/// Whether a row lies far from those that start at `rest`, in three of four columns.
fn is_far(matrix: ArrayView2<'_, f64>, row: usize, rest: usize) -> bool {
    let is_far = |column: &ArrayView1<'_, f64>| {
        let rest = || column.iter().skip(rest).copied();
        let low = rest().fold(f64::INFINITY, f64::min);
        let high = rest().fold(f64::NEG_INFINITY, f64::max);
        (column[row] - high).max(low - column[row]) > 3.0 * (high - low)
    };
    4 * matrix.columns().into_iter().filter(is_far).count() >= 3 * matrix.ncols()
}

/// How many rows at the top run one way and lie far from all the others, as one axis in several units does.
fn far_axes(matrix: ArrayView2<'_, f64>) -> usize {
    /// More finds deeper headers, and takes more groups of data for axes.
    const MOST: usize = 3;
    // Fewer than five numbers are in order by chance, and fewer than three rows show no spread.
    let most = if matrix.ncols() < 5 { 0 } else { MOST.min(matrix.nrows().saturating_sub(3)) };
    let are_axes = |&count: &usize| {
        (0..count).all(|row| runs_one_way(matrix, row) && is_far(matrix, row, count))
    };
    (1..=most).rfind(are_axes).unwrap_or(0)
}

/// Whether the first row looks like the wavelengths, times or depths at which the others were measured. It
/// then runs one way, and either lies far from the other rows or is alone in its even steps.
fn starts_with_axis(matrix: ArrayView2<'_, f64>) -> bool {
    /// Steps are even if they differ by less than this share, as an axis that was rounded for print does.
    const UNEVEN: f64 = 0.05;
    if matrix.nrows() < 3 || matrix.ncols() < 3 {
        return false;
    }
    let is_even = |row: usize| {
        let steps = steps(matrix, row);
        steps.iter().all(|step| (step - steps[0]).abs() < UNEVEN * steps[0].abs())
    };
    // Three or four numbers are often in order by chance, but seldom far from all below them as well.
    runs_one_way(matrix, 0)
        && (is_far(matrix, 0, 1)
            || (matrix.ncols() > 4 && is_even(0) && !is_even(1) && !is_even(2))
            || (matrix.ncols() > 9 && !runs_one_way(matrix, 1) && !runs_one_way(matrix, 2)))
}

/// The matrix of a graph may have gaps where it has no edge.
pub fn read_below(
    table: &Table<'_>,
    head: &Head,
    doubt: Option<Note>,
    is_graph: bool,
) -> Result<MatrixFile<Values>> {
    const NO_NUMBERS: &str =
        "the file holds no numbers below its header: check the file, or pass --header no";
    let Some(first) = table.top.get(head.rows) else { return invalid(NO_NUMBERS) };
    let width = first.filled().max(head.names.len().min(first.cells.len()));
    let (kept, names, mut notes) = columns(table, head, width)?;
    notes.splice(..0, table.skipped(head, false).into_iter().chain(doubt));
    if kept.is_empty() {
        return invalid("no column of numbers is left: check the file, and --ignore");
    }

    let (mut numbers, mut values, mut row_names) = (table.numbers(), Vec::new(), Vec::new());
    for row in table.body(head.rows) {
        let row = row?;
        if row.filled() > width || row.cells.len() < width {
            let message = format!(
                "{} values, but line {} has {width}: every row needs the same number, and a note must start with \"# \"",
                row.filled(),
                first.line
            );
            return at_line(row.line, message);
        }
        table.refuse_header(head, &row)?;
        if let Some(name) = names.map(|column| row.cell(column)) {
            if ["total", "totals", "grandtotal", "sum"].contains(&key(name).as_str()) {
                return at_line(
                    row.line,
                    "this looks like a row of totals: remove it, or rename it if it is data",
                );
            }
            row_names.push(name.to_owned());
        }
        table
            .options
            .limit
            .admit("the part of the matrix read so far", 3.0 * (values.len() + width) as f64)?;
        let diagonal = kept.get(values.len() / kept.len());
        for &column in &kept {
            if is_graph
                && let Some(value) = gap(row.cell(column))
                && table.options.has_no_edge(diagonal == Some(&column), value)
            {
                values.push(value);
                continue;
            }
            let value = numbers.parse(row.line, column + 1, without_comment(row.cell(column)));
            values.push(value.map_err(|error| match error {
                FileError::Line { line, message }
                    if line == first.line && head.rows == 0 && is_word(row.cell(column)) =>
                {
                    FileError::Line {
                        line,
                        message: message + ", or pass --header yes if this row is a header",
                    }
                }
                error => error,
            })?);
        }
    }
    numbers.finish()?;
    values.shrink_to_fit();
    let Ok(matrix) = Array2::from_shape_vec((values.len() / kept.len(), kept.len()), values) else {
        return invalid(NO_NUMBERS);
    };
    Ok(MatrixFile {
        column_names: (head.names.len() >= width)
            .then(|| kept.iter().map(|&column| head.names[column].clone()).collect()),
        row_names: names.map(|_| row_names),
        notes,
        places: Some(kept),
        ..MatrixFile::new(Values::Dense(matrix))
    })
}
