//! The one reader of tables, for graphs and for matrices, whatever separates the cells.
//!
//! `rows` splits the text. This module finds the delimiter, ties names to columns and walks the
//! body. `header` tells row names from data, for every kind of file. `edges` and `matrix` each decide what the
//! columns mean.

pub mod cells;
pub mod edge_plan;
pub mod edges;
pub mod grid;
pub mod guard;
pub mod header;
pub mod matrix;
pub mod names;
pub mod rows;
pub mod triangle;

use cells::key;
use rows::{Row, Rows, SPACE};

use crate::io::bytes::number::{Numbers, looks_numeric};
use crate::io::bytes::source::{PREAMBLE, data_lines, split_line};
use crate::io::error::{Result, at_line, invalid, shown};
use crate::io::{Format, Note, ReadOptions};

pub struct Table<'a> {
    pub text: &'a str,
    pub delimiter: char,
    pub options: &'a ReadOptions,
    /// The first rows, which the guesses look at, and the last comment above them.
    pub top: Vec<Row<'a>>,
    pub caption: Option<Row<'a>>,
}

/// What stands above the body.
#[derive(Debug, Clone, Default)]
pub struct Head {
    /// The rows of titles and the header.
    pub rows: usize,
    /// A name for each column of the body, or none at all.
    pub names: Vec<String>,
    /// Whether the first column names the rows, as the header shows by leaving it without a name.
    pub has_row_names: bool,
}

/// A line without its quoted parts.
pub fn unquoted(line: &str) -> String {
    line.split('"').step_by(2).collect::<Vec<_>>().join("_")
}

/// The delimiters to try, the likeliest first.
pub fn delimiters(text: &str, format: Option<Format>) -> Vec<char> {
    let stated = split_line(text)
        .0
        .trim_matches('"')
        .strip_prefix("sep=")
        .and_then(|rest| rest.chars().next());
    let mut candidates = match (format, stated) {
        (Some(Format::Plain), _) => return vec![SPACE],
        (_, Some(stated)) => return vec![stated],
        (Some(Format::Tsv), _) => vec!['\t', ';', ',', '|'],
        _ => vec![';', ',', '\t', '|'],
    };
    let sample: Vec<String> =
        data_lines(text).take(PREAMBLE).map(|(_, line)| unquoted(line)).collect();
    let count = |mark: char| sample.iter().filter(|line| line.contains(mark)).count();
    // A tab between two values is never part of one, where a comma may be.
    if sample.iter().all(|line| !line.contains(",\t") && !line.contains(";\t")) {
        candidates.sort_by_key(|&mark| mark != '\t');
    }
    candidates
        .sort_by_key(|&mark| std::cmp::Reverse((2 * count(mark) > sample.len(), count(mark) > 0)));
    candidates
}

impl<'a> Table<'a> {
    pub fn new(text: &'a str, delimiter: char, options: &'a ReadOptions) -> Result<Self> {
        let mut table = Self { text, delimiter, options, top: Vec::new(), caption: None };
        for row in table.rows() {
            match row? {
                row if row.is_comment && table.top.is_empty() => table.caption = Some(row),
                row if row.is_comment => {}
                row => table.top.push(row),
            }
            if table.top.len() == 2 * PREAMBLE {
                break;
            }
        }
        Ok(table)
    }

    /// With the likeliest delimiter, or with white space if that splits few rows.
    pub fn likeliest(
        text: &'a str,
        format: Option<Format>,
        options: &'a ReadOptions,
    ) -> Result<Self> {
        let table = Self::new(text, delimiters(text, format)[0], options);
        let splits = |table: &Self| {
            let is_split = |row: &&Row<'_>| row.cells.len() > 1;
            2 * table.top.iter().filter(is_split).count() >= table.top.len()
                || table.top.last().filter(is_split).is_some()
        };
        match table {
            Ok(table) if splits(&table) => Ok(table),
            Ok(_) => Self::new(text, SPACE, options),
            Err(error) => Self::new(text, SPACE, options).map_err(|_| error),
        }
    }

    /// Every row and comment but a spreadsheet's `sep=` line.
    pub fn rows(&self) -> impl Iterator<Item = Result<Row<'a>>> + Clone + use<'a> {
        let is_stated =
            self.delimiter != SPACE && self.text.trim_start_matches('"').starts_with("sep=");
        Rows::new(self.text, self.delimiter, self.options.has_comments())
            .skip(usize::from(is_stated))
    }

    /// The rows below the first `skipped`, without comments.
    pub fn body(&self, skipped: usize) -> impl Iterator<Item = Result<Row<'a>>> + Clone + use<'a> {
        self.rows().filter(|row| !row.as_ref().is_ok_and(|row| row.is_comment)).skip(skipped)
    }

    /// The most cells that the first rows of the body fill.
    pub fn width(&self, skipped: usize) -> usize {
        self.top.iter().skip(skipped).map(Row::filled).max().unwrap_or(0)
    }

    /// The label in a column of one of the rows.
    pub fn label<'r>(&self, row: &'r Row<'_>, column: usize) -> &'r str {
        if self.delimiter == SPACE { row.cell(column) } else { cells::label(row.cell(column)) }
    }

    pub fn numbers(&self) -> Numbers {
        Numbers::new(self.options.decimal, self.delimiter == ';')
    }

    /// The names in the comment above the table, as NumPy and SNAP write a header.
    pub fn caption_names(&self) -> Option<Vec<String>> {
        let text = self.caption.as_ref()?.text.trim().trim_start_matches(['#', '%']);
        let row = Rows::new(text, self.delimiter, false).next()?.ok()?;
        (row.filled() == self.width(0))
            .then(|| row.cells.iter().map(|cell| cell.to_string()).collect())
    }

    /// A note for each title, and for the header unless its names were `understood`.
    pub fn skipped(&self, head: &Head, understood: bool) -> Vec<Note> {
        let rows = &self.top[..head.rows - usize::from(understood && head.rows > 0)];
        rows.iter().map(|row| Note::SkippedLine(row.line)).collect()
    }

    /// Fails if a row of the body is the header once more.
    pub fn refuse_header(&self, head: &Head, row: &Row<'_>) -> Result<()> {
        match head.rows.checked_sub(1).map(|place| &self.top[place]) {
            Some(header)
                if (header.is_quoted, &header.cells) == (row.is_quoted, &row.cells)
                    && !looks_numeric(row.cell(row.filled() - 1)) =>
            {
                at_line(
                    row.line,
                    "the header stands here again: remove it, or put its fields in quotes if it is data",
                )
            }
            _ => Ok(()),
        }
    }
}

impl Head {
    /// The column at this position from 1, or else with this name, in any case.
    pub fn find(&self, field: &str, width: usize) -> Option<usize> {
        let position =
            field.trim().parse::<usize>().ok().filter(|position| (1..=width).contains(position));
        let named = self.names.iter().position(|name| name == field);
        let loosely =
            || self.names.iter().position(|name| !key(field).is_empty() && key(name) == key(field));
        // A header of small numbers, as pandas writes one, does not take the positions away.
        position.map(|position| position - 1).or(named).or_else(loosely)
    }

    /// The same, or an error that says what there is.
    pub fn column(&self, field: &str, width: usize, option: &str) -> Result<usize> {
        self.find(field, width).map_or_else(
            || {
                let names: Vec<String> =
                    self.names.iter().take(8).map(|name| shown(name)).collect();
                let names = if names.is_empty() {
                    String::new()
                } else {
                    format!("one of the names {}, or ", names.join(", "))
                };
                invalid(format!(
                    "no column is {}: give {option} {names}a position from 1 to {width}",
                    shown(field)
                ))
            },
            Ok,
        )
    }

    /// The name of a column, or its position from 1.
    pub fn name(&self, column: usize) -> String {
        self.names
            .get(column)
            .filter(|name| !name.is_empty())
            .cloned()
            .unwrap_or_else(|| (column + 1).to_string())
    }
}
