//! Matrices in delimited text.

use ndarray::Array2;

use super::error::{Result, at_line, invalid};
use super::number::{Numbers, is_integer, looks_numeric};
use super::source::is_comment;
use super::table::{PREAMBLE, Row, delimiters, header_key, rows};
use super::{Format, Note, ReadOptions};

/// Whether a cell is text, as opposed to a number or a missing number.
fn is_word(cell: &str) -> bool {
    let missing =
        ["", "na", "nan", "null", "none", "inf", "infinity"].contains(&header_key(cell).as_str());
    // Such as 5%, $12 or 1 234: a number in a form that must be reported, not skipped.
    let decorated = !cell.contains(char::is_alphabetic);
    !(looks_numeric(cell) || missing || decorated)
}

/// How many rows come before the data, and whether the first column names the rows.
fn find_data(top: &[Row<'_>], options: &ReadOptions) -> Result<(usize, bool)> {
    let width = top.last().map_or(0, Row::filled);
    let is_title = |row: &Row<'_>| {
        let has_number = row.cells.iter().any(|cell| looks_numeric(cell));
        let worded = row.cells.iter().any(|cell| is_word(cell));
        is_comment(row.cell(0))
            || (worded && !has_number)
            || (is_word(row.cell(0)) && row.filled() + 1 < width)
    };
    let mut skip = top.iter().take_while(|row| is_title(row)).count();
    let Some((first, rest)) = top[skip..].split_first() else {
        return invalid(
            "the top of the file holds no row of numbers: check the format, or pass --format",
        );
    };
    // pandas heads unnamed columns 0, 1, 2, …, after an empty cell if it also writes its index.
    let counts_from = |start: usize| {
        first.filled() > start + 1
            && (start..first.filled()).all(|j| first.cell(j) == (j - start).to_string())
    };
    let has_fractions = || {
        rest.iter().flat_map(|row| &row.cells).any(|cell| looks_numeric(cell) && !is_integer(cell))
    };
    let had_header =
        skip > 0 && top[skip - 1].filled() + 1 >= width && !is_comment(top[skip - 1].cell(0));
    match options.header {
        Some(stated) => skip += usize::from(stated && !had_header),
        None if had_header => {}
        None if first.cell(0).is_empty()
            && (counts_from(1) || rest.iter().all(|row| is_word(row.cell(0)))) =>
        {
            skip += 1
        }
        None if counts_from(0) && first.filled() > 2 && has_fractions() => {
            return at_line(
                first.line,
                "the row 0, 1, 2, … may be a header or data: pass --header yes or no",
            );
        }
        None => {}
    }
    let header = skip.checked_sub(1).map(|at| &top[at]).filter(|row| !is_comment(row.cell(0)));
    let is_index = header.is_some_and(|header| {
        let named = ["", "id", "index", "unnamed0"].contains(&header_key(header.cell(0)).as_str());
        (named && header.filled() == width)
            || (header.filled() + 1 == width && width > 2 && {
                top[skip..].iter().enumerate().all(|(i, row)| row.cell(0) == (i + 1).to_string())
            })
    });
    let has_names = is_index || top[skip..].iter().all(|row| is_word(row.cell(0)));
    Ok((skip, has_names && width > 1))
}

pub fn read(text: &str, format: Format, options: &ReadOptions) -> Result<(Array2<f64>, Vec<Note>)> {
    let likeliest = delimiters(text, format)[0];
    let sample = |delimiter| rows(text, delimiter).take(PREAMBLE).collect::<Result<Vec<_>>>();
    let splits = sample(likeliest).map_or(true, |top| {
        2 * top.iter().filter(|row| row.cells.len() > 1).count() >= top.len()
            || top.last().is_some_and(|row| row.cells.len() > 1)
    });
    let delimiter = if splits { likeliest } else { ' ' };
    let (skip, has_names) = find_data(&sample(delimiter)?, options)?;

    let mut notes = Vec::from_iter(has_names.then(|| Note::IgnoredColumn("1".into())));
    let mut numbers = Numbers::new(options.decimal, delimiter == ';');
    let (mut values, mut shape) = (Vec::new(), None);
    for (index, row) in rows(text, delimiter).enumerate() {
        let row = row?;
        if index < skip || (is_comment(row.cell(0)) && row.filled() == 1) {
            notes.extend((index < skip).then_some(Note::SkippedLine(row.line)));
            continue;
        }
        let (first, width, height) = shape.get_or_insert((row.line, row.filled(), 0));
        if row.filled() != *width {
            return at_line(
                row.line,
                format!(
                    "{} values, but line {first} has {width}: every row needs the same number",
                    row.filled()
                ),
            );
        }
        if has_names
            && ["total", "totals", "grandtotal", "sum"].contains(&header_key(row.cell(0)).as_str())
        {
            return at_line(
                row.line,
                "this looks like a row of totals: remove it, or rename it if it is data",
            );
        }
        *height += 1;
        options
            .limit
            .admit("the part of the matrix read so far", 3.0 * (values.len() + *width) as f64)?;
        for cell in &row.cells[usize::from(has_names)..*width] {
            values.push(numbers.parse(row.line, cell)?);
        }
    }
    numbers.finish()?;
    let shaped =
        shape.filter(|_| !values.is_empty()).map(|(_, _, height)| (height, values.len() / height));
    match shaped.and_then(|shape| Array2::from_shape_vec(shape, values).ok()) {
        Some(matrix) => Ok((matrix, notes)),
        None => invalid(
            "the file holds no numbers below its header: check the file, or pass --header no",
        ),
    }
}
