//! Rows of delimited text.
//!
//! A general CSV parser hides two things that matter here: whether a field was quoted, which decides
//! whether its spaces are part of a label, and a quote that never closes.

use std::borrow::Cow;

use super::Format;
use super::error::{Result, at_line};
use super::source::{is_comment, lines, split_line};

/// How many rows at the top may be titles, and how many the guesses look at.
pub const PREAMBLE: usize = 32;

pub struct Row<'a> {
    pub line: usize,
    pub cells: Vec<Cow<'a, str>>,
    /// Whether any cell was in quotes.
    pub quoted: bool,
}

impl Row<'_> {
    /// The number of cells up to the last that is not empty.
    pub fn filled(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// The cell, or nothing past the end.
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", |cell| cell)
    }
}

/// A line without its quoted parts.
pub fn unquoted(line: &str) -> String {
    line.split('"').step_by(2).collect::<Vec<_>>().join("_")
}

/// The delimiters to try, the likeliest first. A space stands for any run of white space.
pub fn delimiters(text: &str, format: Format) -> Vec<char> {
    let stated = split_line(text)
        .0
        .trim_matches('"')
        .strip_prefix("sep=")
        .and_then(|rest| rest.chars().next());
    let mut candidates = match (format, stated) {
        (_, Some(stated)) => return vec![stated],
        (Format::Plain, _) => return vec![' '],
        (Format::Tsv, _) => vec!['\t', ';', ',', '|'],
        _ => vec![';', ',', '\t', '|'],
    };
    let sample =
        lines(text).filter(|(_, line)| !line.is_empty() && !is_comment(line)).take(PREAMBLE);
    let sample: Vec<String> = sample.map(|(_, line)| unquoted(line)).collect();
    let count = |mark: char| sample.iter().filter(|line| line.contains(mark)).count();
    // A tab between two values is never part of one, where a comma may be.
    if sample.iter().all(|line| !line.contains(",\t") && !line.contains(";\t")) {
        candidates.sort_by_key(|&mark| mark != '\t');
    }
    candidates
        .sort_by_key(|&mark| std::cmp::Reverse((2 * count(mark) > sample.len(), count(mark) > 0)));
    candidates
}

/// The rows that hold anything. Cells are trimmed outside their quotes.
pub fn rows(mut text: &str, delimiter: char) -> impl Iterator<Item = Result<Row<'_>>> {
    let mut line = 1;
    std::iter::from_fn(move || {
        while !text.is_empty() {
            match read_row(&mut text, &mut line, delimiter) {
                Ok(row) if row.filled() == 0 => {}
                Ok(row) => return Some(Ok(row)),
                Err(error) => {
                    text = "";
                    return Some(Err(error));
                }
            }
        }
        None
    })
}

fn read_row<'a>(text: &mut &'a str, line: &mut usize, delimiter: char) -> Result<Row<'a>> {
    const WIDEST: usize = 1 << 23;
    let mut row = Row { line: *line, cells: Vec::new(), quoted: false };
    let is_end = |c: char| c == '\n' || c == '\r';
    let separates = |c: char| c == delimiter || (delimiter == ' ' && c == '\t');
    let is_padding =
        |c: char| c.is_whitespace() && !is_end(c) && (delimiter == ' ' || c != delimiter);
    loop {
        let mut rest = text.trim_start_matches(is_padding);
        if let Some(inside) = rest.strip_prefix('"') {
            let mut end = 0;
            loop {
                let Some(quote) = inside[end..].find('"') else {
                    return at_line(
                        *line,
                        "a quote opens here and never closes: the file may be cut short",
                    );
                };
                end += quote;
                if !inside[end + 1..].starts_with('"') {
                    break;
                }
                end += 2;
            }
            let cell = &inside[..end];
            row.quoted = true;
            *line += lines(&format!("{cell}.")).count() - 1;
            row.cells.push(if cell.contains('"') {
                cell.replace("\"\"", "\"").into()
            } else {
                cell.into()
            });
            rest = inside[end + 1..].trim_start_matches(|c| is_padding(c) && !separates(c));
            if rest.starts_with(|c| !separates(c) && !is_end(c)) {
                return at_line(
                    *line,
                    "text follows a closing quote: write a quote inside a field as \"\"",
                );
            }
        } else {
            let end = rest.find(|c| separates(c) || is_end(c)).unwrap_or(rest.len());
            row.cells.push(rest[..end].trim().into());
            rest = &rest[end..];
        }
        if row.cells.len() > WIDEST {
            return at_line(
                row.line,
                format!("more than {WIDEST} fields: store a table this wide as .npy"),
            );
        }
        match rest.strip_prefix(separates) {
            Some(next) => *text = next,
            None => {
                (*text, *line) = (split_line(rest).1, *line + 1);
                return Ok(row);
            }
        }
    }
}

/// A header cell reduced to its letters and digits, in lower case.
pub fn header_key(cell: &str) -> String {
    cell.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
