//! Splits text into rows of cells, at a delimiter or at white space.
//!
//! A general CSV parser hides two things that matter here: whether a cell was quoted, which decides
//! whether its spaces are part of a label, and a quote that never closes.

use std::borrow::Cow;

use crate::io::bytes::source::{is_comment, lines, split_line};
use crate::io::error::{Result, at_line};

/// Stands for any run of white space.
pub const SPACE: char = ' ';

const WIDEST: usize = 1 << 23;

#[derive(Debug, Clone, Default)]
pub struct Row<'a> {
    pub line: usize,
    pub cells: Vec<Cow<'a, str>>,
    /// Whether any cell was in quotes, and whether the first was.
    pub is_quoted: bool,
    pub starts_quoted: bool,
    /// The row's first line as it stands.
    pub text: &'a str,
    /// All of its lines, which are several if a quoted cell holds a line end.
    pub whole: &'a str,
    /// A comment has no cells.
    pub is_comment: bool,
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

/// The rows and comments that hold anything. Cells are trimmed outside their quotes.
#[derive(Clone)]
pub struct Rows<'a> {
    text: &'a str,
    line: usize,
    delimiter: char,
    has_comments: bool,
    /// Whether a row of several cells has been seen.
    has_begun: bool,
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Row<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.text.is_empty() {
            match self.read() {
                Ok(row) if row.filled() == 0 && !row.is_comment => {}
                Ok(row) => return Some(Ok(row)),
                Err(error) => {
                    self.text = "";
                    return Some(Err(error));
                }
            }
        }
        None
    }
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, delimiter: char, has_comments: bool) -> Self {
        Self { text, line: 1, delimiter, has_comments, has_begun: false }
    }

    /// Below the top of a delimited table a label may start with `#`, so a comment must read as prose.
    fn is_comment(&self, line: &str) -> bool {
        let mut after = line.split(self.delimiter).skip(1);
        let is_prose =
            || line[1..].starts_with(' ') && after.clone().all(|part| part.starts_with(' '));
        self.has_comments
            && is_comment(line)
            && (self.delimiter == SPACE || !self.has_begun || is_prose() || after.next().is_none())
    }

    fn read(&mut self) -> Result<Row<'a>> {
        let (start, (text, rest)) = (self.text, split_line(self.text));
        let mut row = Row { line: self.line, text, cells: Vec::with_capacity(4), ..Row::default() };
        row.is_comment = self.is_comment(text.trim_start());
        if row.is_comment {
            self.text = rest;
        } else if self.delimiter == SPACE {
            self.split_spaces(&mut row)?;
            self.text = rest;
        } else {
            self.split_delimited(&mut row)?;
        }
        row.whole = start[..start.len() - self.text.len()].trim_end_matches(['\n', '\r']);
        self.has_begun |= row.cells.len() > 1;
        self.line += 1;
        Ok(row)
    }

    fn split_spaces(&self, row: &mut Row<'a>) -> Result<()> {
        let mut rest = row.text.trim();
        row.starts_quoted = rest.starts_with('"');
        while !rest.is_empty() {
            // The second cell may be a label such as #tag.
            let ends = if row.cells.len() == 1 { rest.starts_with("# ") } else { is_comment(rest) };
            if ends && self.has_comments {
                break;
            }
            row.is_quoted |= rest.starts_with('"');
            let cell;
            (cell, rest) = if row.cells.len() >= 2 && rest.starts_with('{') {
                (rest.into(), "")
            } else {
                split_field(row.line, rest)?
            };
            push(row, cell)?;
        }
        Ok(())
    }

    fn split_delimited(&mut self, row: &mut Row<'a>) -> Result<()> {
        let delimiter = self.delimiter;
        let is_end = |c: char| c == delimiter || c == '\n' || c == '\r';
        let is_padding = |c: char| c.is_whitespace() && !is_end(c);
        loop {
            let mut rest = self.text.trim_start_matches(is_padding);
            if let Some(inside) = rest.strip_prefix('"') {
                let Some(end) = closing_quote(inside) else {
                    return at_line(
                        self.line,
                        "a quote opens here and never closes: the file may be cut short",
                    );
                };
                let cell = &inside[..end];
                (row.is_quoted, row.starts_quoted) =
                    (true, row.starts_quoted || row.cells.is_empty());
                if cell.contains(['\n', '\r']) {
                    self.line += lines(&format!("{cell}.")).count() - 1;
                }
                push(
                    row,
                    if cell.contains('"') {
                        cell.replace("\"\"", "\"").into()
                    } else {
                        cell.into()
                    },
                )?;
                rest = inside[end + 1..].trim_start_matches(is_padding);
                if rest.starts_with(|c| !is_end(c)) {
                    return at_line(
                        self.line,
                        "text follows a closing quote: write a quote inside a field as \"\"",
                    );
                }
            } else {
                // NetworkX ends a row with a dictionary, and does not quote it.
                let line =
                    (row.cells.len() >= 2 && rest.starts_with('{')).then(|| split_line(rest).0);
                let dictionary = line.filter(|line| line.trim_end().ends_with('}')).map(str::len);
                let end = dictionary.or_else(|| rest.find(is_end)).unwrap_or(rest.len());
                push(row, rest[..end].trim().into())?;
                rest = &rest[end..];
            }
            match rest.strip_prefix(delimiter) {
                Some(next) => self.text = next,
                None => {
                    self.text = split_line(rest).1;
                    return Ok(());
                }
            }
        }
    }
}

fn push<'a>(row: &mut Row<'a>, cell: Cow<'a, str>) -> Result<()> {
    if row.cells.len() == WIDEST {
        return at_line(
            row.line,
            format!("more than {WIDEST} fields: store a table this wide as .npy"),
        );
    }
    row.cells.push(cell);
    Ok(())
}

/// Where the first quote that is not doubled stands.
fn closing_quote(text: &str) -> Option<usize> {
    let mut end = text.find('"')?;
    while text[end + 1..].starts_with('"') {
        end += 2 + text[end + 2..].find('"')?;
    }
    Some(end)
}

/// Splits off one field that ends at white space. In quotes it may hold backslash escapes, and a
/// quote may also be doubled.
pub fn split_field(line: usize, text: &str) -> Result<(Cow<'_, str>, &str)> {
    let Some(inside) = text.strip_prefix('"') else {
        let (field, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        return Ok((field.into(), rest.trim_start()));
    };
    let (mut field, mut chars) = (String::new(), inside.chars());
    while let Some(c) = chars.next() {
        match c {
            '"' => match chars.next() {
                Some('"') => field.push('"'),
                next if next.is_none_or(char::is_whitespace) => {
                    return Ok((field.into(), chars.as_str().trim_start()));
                }
                _ => break,
            },
            '\\' => match chars.next() {
                Some('n') => field.push('\n'),
                Some('r') => field.push('\r'),
                Some(c @ ('"' | '\\')) => field.push(c),
                other => field.extend(std::iter::once('\\').chain(other)),
            },
            _ => field.push(c),
        }
    }
    at_line(
        line,
        "a quoted field must end with a quote and a space: write a quote inside it as \\\"",
    )
}
