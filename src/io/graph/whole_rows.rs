//! Writes the rows of the input's own table, with any new weights beside them.

use std::borrow::Cow;

use crate::error::spelled;
use crate::io::bytes::number::looks_numeric;
use crate::io::error::{FileError, invalid};
use crate::io::formats::g2o;
use crate::io::formats::table::cells;
use crate::io::formats::table::rows::{Row, Rows, SPACE, split_field};
use crate::io::graph::origin::{Columns, NEW_WEIGHT, Verbatim};
use crate::io::{Decimal, Format, LabelledGraph};

impl LabelledGraph {
    /// The header of the table that the graph was read from, and the rows of its edges in their order, as
    /// they stood there. New weights are added as `new_weight`: in a last column with the table's decimal
    /// mark, or among NetworkX's attributes. Rows that were added up share their edge's new weight.
    ///
    /// A g2o file gives all its lines but those of the measurements that the graph lacks.
    ///
    /// # Errors
    /// [`FileError::Content`] unless it was a table of edges or a g2o file, read with
    /// [`ReadOptions::whole_rows`](crate::io::ReadOptions::whole_rows), and for a g2o file with new weights.
    pub fn to_whole_rows(&self) -> Result<String, FileError> {
        self.to_whole_rows_as(Format::Plain)
    }

    /// [`to_whole_rows`](Self::to_whole_rows) for a file in this format. TSV gets tabs, and CSV gets commas
    /// unless the table has semicolons or bars. Any other format keeps the table's delimiter.
    ///
    /// # Errors
    /// Those of `to_whole_rows`, and [`FileError::Content`] for a g2o file as CSV or TSV.
    pub fn to_whole_rows_as(&self, format: Format) -> Result<String, FileError> {
        if let Some(text) = &self.origin.g2o {
            return g2o::whole_rows(self, text, format);
        }
        let (Some(table), Some(columns)) = (&self.origin.text, &self.origin.columns) else {
            return invalid(
                "--whole-rows needs a table with a row for each edge: leave it out for this file",
            );
        };
        let delimiter = match (format, table.delimiter) {
            (Format::Tsv, _) => '\t',
            (Format::Csv, SPACE | '\t') => ',',
            (_, own) => own,
        };
        let mut writer = Writer { table, columns, delimiter, has_attributes: false };
        writer.has_attributes = table
            .rows
            .iter()
            .any(|text| text.contains('{') && writer.split(text).cell(2).starts_with('{'));
        let is_reweighted = self.origin.is_reweighted;
        let header = writer.header((is_reweighted && !writer.has_attributes).then_some(NEW_WEIGHT));
        let rows = self
            .numbers_by_row()
            .into_iter()
            .map(|(row, number)| writer.row(&table.rows[row], is_reweighted.then_some(number)));
        Ok(header.into_iter().chain(rows).map(|line| line + "\n").collect())
    }
}

struct Writer<'a> {
    table: &'a Verbatim,
    columns: &'a Columns,
    /// That of the output.
    delimiter: char,
    has_attributes: bool,
}

impl Writer<'_> {
    fn split<'t>(&self, text: &'t str) -> Row<'t> {
        // No row is a comment as a whole, but one in a plain list may end in a comment.
        let has_comments = self.table.has_comments && self.table.delimiter == SPACE;
        let mut rows = Rows::new(text, self.table.delimiter, has_comments);
        rows.next().and_then(Result::ok).unwrap_or_default()
    }

    /// The columns that stand before that of the new weights.
    fn width(&self) -> usize {
        self.columns.widest.max(self.columns.plan.head.names.len())
    }

    fn header(&self, last: Option<&str>) -> Option<String> {
        let text = self.table.header.as_ref()?;
        let names = &self.columns.plan.head.names;
        if names.is_empty() || (self.delimiter == self.table.delimiter && last.is_none()) {
            return Some(text.clone());
        }
        // A header behind a # is split as a row is. One that leaves out the name of the index stays short.
        let start = text.len() - text.trim_start_matches(['#', '%']).len();
        let row = self.split(&text[start..]);
        if self.delimiter == self.table.delimiter {
            let width = self.width() - names.len().saturating_sub(row.filled());
            return Some(text[..start].to_owned() + &self.extended(&row, width, last?));
        }
        Some(self.joined(names.iter().map(Cow::from).collect(), last))
    }

    fn row(&self, text: &str, number: Option<f64>) -> String {
        let is_converted = self.delimiter != self.table.delimiter;
        if number.is_none() && !is_converted {
            return text.to_owned();
        }
        let mut row = self.split(text);
        let number = number.map(|number| match self.columns.decimal {
            Decimal::Point => spelled(number),
            Decimal::Comma => spelled(number).replace('.', ","),
        });
        match number {
            Some(number) if self.has_attributes => {
                let old = row.cell(2).to_owned();
                let inside =
                    old.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')).unwrap_or("");
                let comma = if inside.trim().is_empty() { "" } else { ", " };
                let new = format!("{{{inside}{comma}'{NEW_WEIGHT}': {number}}}");
                match text.trim_end().strip_suffix(&old).filter(|_| !is_converted) {
                    Some(ends) if !old.is_empty() => ends.to_owned() + &new,
                    _ if self.delimiter == SPACE => self.extended(&row, 2, &new),
                    _ => {
                        row.cells.resize(row.cells.len().max(3), "".into());
                        row.cells[2] = new.into();
                        self.joined(row.cells, None)
                    }
                }
            }
            Some(number) if !is_converted => self.extended(&row, self.width(), &number),
            number => self.joined(row.cells, number.as_deref()),
        }
    }

    /// A row as it stands, filled up or cut down to `width` cells, and one cell more.
    fn extended(&self, row: &Row<'_>, width: usize, last: &str) -> String {
        let missing = width.saturating_sub(row.cells.len());
        if self.delimiter == SPACE {
            let after = |rest, _| split_field(row.line, rest).map_or("", |field| field.1);
            let comment = row.cells.iter().fold(row.whole.trim(), after);
            let cells = row.whole.trim_end().strip_suffix(comment).unwrap_or(row.whole).trim_end();
            let space = if cells.contains('\t') { "\t" } else { " " };
            let padding = format!("{space}\"\"").repeat(missing);
            return format!("{cells}{padding}{space}{last} {comment}").trim_end().to_owned();
        }
        let cut = |text, _| str::rsplit_once(text, self.delimiter).map_or(text, |parts| parts.0);
        let cells = (width..row.cells.len()).fold(row.whole, cut);
        format!("{cells}{}{}", self.delimiter.to_string().repeat(missing + 1), self.quoted(last))
    }

    /// The cells with the delimiter of the output between them.
    fn joined(&self, mut row: Vec<Cow<'_, str>>, last: Option<&str>) -> String {
        row.resize(self.width().max(2 + usize::from(self.has_attributes)), "".into());
        // Text from a plain list gets the guard against formulas that a delimited table already has.
        let is_text =
            |cell: &str| self.table.delimiter == SPACE && !looks_numeric(cell) && cell != "source";
        let written = row.iter().map(|cell| &**cell).chain(last);
        let written =
            written.map(|cell| if is_text(cell) { cells::cell(cell) } else { self.quoted(cell) });
        written.collect::<Vec<_>>().join(&self.delimiter.to_string())
    }

    fn quoted<'c>(&self, cell: &'c str) -> Cow<'c, str> {
        if cell.contains([self.delimiter, '"', '\n', '\r'])
            || cell.starts_with(['#', '%'])
            || cell.trim() != cell
        {
            format!("\"{}\"", cell.replace('"', "\"\"")).into()
        } else {
            cell.into()
        }
    }
}
