//! Lists of columns or rows, by index or by name, and quotas on groups of them.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::Read;

use crate::io::bytes::source::{data_lines, decode, is_comment, lines};
use crate::io::bytes::stream::read_bytes;
use crate::io::error::{Result, at_line, invalid, shown};
use crate::io::formats::table::Table;
use crate::io::formats::table::cells::{key, label};
use crate::io::formats::table::rows::Row;
use crate::io::{Note, ReadOptions};

/// What R and people head a list with. Any other unknown word is a slip.
const HEADERS: [&str; 12] = [
    "x",
    "v1",
    "name",
    "names",
    "column",
    "columns",
    "feature",
    "features",
    "variable",
    "variables",
    "index",
    "value",
];

/// Reads lists against the names of a matrix's columns or rows, and keeps notes on what is in doubt.
///
/// A number can be an index or a name. In quotes, or if no such index exists, it is the name. Otherwise it is
/// the index, unless [names come first](Self::names_first).
#[derive(Debug, Clone)]
pub struct ListReader<'a> {
    /// `None` for a name that several have.
    index_of: HashMap<&'a str, Option<usize>>,
    len: usize,
    names_first: bool,
    notes: Vec<Note>,
}

/// A whole number that is not negative, also as NumPy writes one: `3.8e+01`.
fn index(word: &str) -> Option<usize> {
    let float = || word.parse::<f64>().ok().filter(|x| x.fract() == 0.0 && (0.0..9e15).contains(x));
    word.parse().ok().or_else(|| float().map(|x| x as usize))
}

/// The words of a line, each with whether it was in quotes: those of CSV, or Python's single ones.
fn words(mut line: &str) -> impl Iterator<Item = (Cow<'_, str>, bool)> {
    let is_gap = |c: char| c.is_whitespace() || ",;[]".contains(c);
    let mut may_close = true;
    let words = std::iter::from_fn(move || {
        line = Some(line.trim_start_matches(is_gap)).filter(|rest| !rest.is_empty())?;
        let word;
        if let Some(inside) = line.strip_prefix('"') {
            let mut is_open = true;
            let is_end = |c: char| {
                is_open ^= c == '"';
                !is_open && c != '"'
            };
            (word, line) = inside.split_at(inside.find(is_end).unwrap_or(inside.len()));
            return Some((
                word.strip_suffix('"').unwrap_or(word).replace("\"\"", "\"").into(),
                true,
            ));
        }
        if let Some(inside) = line.strip_prefix('\'').filter(|_| may_close) {
            let closes = |&at: &usize| inside[at + 1..].chars().next().is_none_or(is_gap);
            if let Some(end) = inside.match_indices('\'').map(|found| found.0).find(closes) {
                line = &inside[end + 1..];
                return Some((inside[..end].into(), true));
            }
            may_close = false;
        }
        (word, line) = line.split_at(line.find(|c| is_gap(c) || c == '"').unwrap_or(line.len()));
        Some((Cow::from(word), false))
    });
    words.filter(|(word, _)| !word.is_empty())
}

impl<'a> ListReader<'a> {
    /// For a matrix with these names, if it has any.
    pub fn new(names: Option<&'a [String]>) -> Self {
        let (names, mut index_of) = (names.unwrap_or_default(), HashMap::new());
        for (index, name) in names.iter().enumerate() {
            index_of.entry(name.as_str()).and_modify(|known| *known = None).or_insert(Some(index));
        }
        Self { index_of, len: names.len(), names_first: false, notes: Vec::new() }
    }

    /// Takes a number for a name wherever there is such a name, as in a list of names that was written out.
    #[must_use]
    pub fn names_first(mut self, names_first: bool) -> Self {
        self.names_first = names_first;
        self
    }

    /// The headers of the lists so far, and the first number of each that meant one thing as an index and
    /// another as a name.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// As [`read_indices`].
    ///
    /// # Errors
    /// Those of `read_indices`.
    pub fn indices(&mut self, reader: impl Read, options: &ReadOptions) -> Result<Vec<usize>> {
        let text = text(reader, options)?;
        let mut indices = Vec::new();
        let has_comments = lines(&text)
            .all(|(_, line)| !is_comment(line) || (line.starts_with('#') && !self.is_name(line)));
        let options = options.clone().comments(has_comments);
        if let Some((table, skipped, column)) = self.column(&text, &options)? {
            self.notes.extend(table.top[..skipped].iter().map(|row| Note::ListHeader(row.line)));
            let noted = self.notes.len();
            for row in table.body(skipped) {
                let row = row?;
                if row.filled() != column + 1 {
                    return at_line(
                        row.line,
                        "below a header a row holds one name or index: correct it",
                    );
                }
                let is_quoted = row.whole.trim_end().ends_with('"');
                indices.push(self.find(row.line, (row.cell(column), is_quoted))?);
                self.notes.truncate(noted + 1);
            }
        } else {
            let noted = self.notes.len();
            for (line, content) in lines(&text) {
                if !content.starts_with('#') || self.is_name(content) {
                    indices.extend(self.members(line, content)?);
                }
                self.notes.truncate(noted + 1);
            }
        }
        let has_names =
            || words(&text).any(|(word, _)| index(&word).is_none() && self.is_name(&word));
        if indices.len() > 2 && indices.iter().all(|&index| index < 2) && !has_names() {
            return invalid(
                "the list repeats 0 and 1, as a mask does: give the 0-based indices, each once, as NumPy's flatnonzero finds them",
            );
        }
        Ok(indices)
    }

    /// Whether the text is a name, perhaps with the apostrophe that guards it in a table.
    fn is_name(&self, text: &str) -> bool {
        !text.is_empty() && [text, label(text)].iter().any(|name| self.index_of.contains_key(name))
    }

    /// If the list is a column of a table: that table, the rows of its header, and the column.
    fn column<'t>(
        &mut self,
        text: &'t str,
        options: &'t ReadOptions,
    ) -> Result<Option<(Table<'t>, usize, usize)>> {
        // Names that stand as they are may hold any delimiter, and may start as a comment does.
        let is_bare = lines(text).all(|(_, line)| line.is_empty() || self.is_name(line));
        if is_bare {
            return Ok(None);
        }
        if let Ok(table) = Table::likeliest(text, None, options)
            && let Some(saved) = table.saved(|cell| self.is_name(cell))
            && (saved.is_numbered || table.top[0].cell(0).is_empty())
        {
            if !saved.is_numbered || saved.head.names.len() > 2 {
                return at_line(
                    table.top[0].line,
                    "the table has more than the list in it: save only the column of names or indices",
                );
            }
            return Ok(Some((table, 1, 1)));
        }
        let Ok(table) = Table::new(text, ',', options) else { return Ok(None) };
        let is_single = |row: Result<Row<'_>>| {
            row.is_ok_and(|row| {
                row.cells.len() == 1 && (self.is_name(row.cell(0)) || index(row.cell(0)).is_some())
            })
        };
        let Some((first, rest)) = table.top.split_first() else { return Ok(None) };
        if first.cells.len() > 1 || !table.body(1).all(is_single) {
            return Ok(None);
        }
        let word = first.cell(0);
        let is_like_a_name = self.index_of.keys().any(|name| name.eq_ignore_ascii_case(word));
        let is_header = !rest.is_empty()
            && !is_like_a_name
            && (HEADERS.contains(&key(word).as_str())
                || (word == "0" && rest.iter().all(|row| index(row.cell(0)).is_none())));
        if !is_header && !self.is_name(word) {
            return Ok(None);
        }
        let may_be_header = !is_header && !rest.is_empty() && first.is_quoted && word == "x";
        self.notes.extend(may_be_header.then_some(Note::PossibleDefaultHeader(first.line)));
        Ok(Some((table, usize::from(is_header), 0)))
    }

    /// As [`read_quotas`].
    ///
    /// # Errors
    /// Those of [`read_indices`].
    pub fn quotas(
        &mut self,
        reader: impl Read,
        options: &ReadOptions,
    ) -> Result<Vec<(Vec<usize>, usize)>> {
        let (text, noted) = (text(reader, options)?, self.notes.len());
        let quota = |(line, content): (usize, &str)| {
            let (most, rest) = content
                .split_once(|c: char| c.is_whitespace() || ":,;".contains(c))
                .unwrap_or((content, ""));
            let group = self.members(line, rest.trim_start().trim_start_matches(':').trim());
            self.notes.truncate(noted + 1);
            match (index(most), group) {
                (Some(most), Ok(group)) if !group.is_empty() => Ok((group, most)),
                (Some(_), Err(error)) => Err(error),
                _ => at_line(
                    line,
                    "a quota is the most that may be selected and then its group: write it as `2: 0 1 5`",
                ),
            }
        };
        data_lines(&text).map(quota).collect()
    }

    /// A name with spaces in it may be the whole text, or stand between commas, semicolons or tabs.
    fn members(&mut self, line: usize, text: &str) -> Result<Vec<usize>> {
        let is_name = |text: &str| self.is_name(text);
        let is_python =
            text.starts_with(['[', '\'']) && text.trim_end_matches([']', ',']).ends_with('\'');
        let mut is_quoted = false;
        let is_end = |c: char| {
            is_quoted ^= c == '"';
            !is_quoted && ",;\t".contains(c)
        };
        let parts: Vec<&str> = if is_name(text) || is_python {
            vec![text]
        } else {
            text.split(is_end).map(str::trim).collect()
        };
        let all: Vec<_> = parts
            .into_iter()
            .flat_map(|part| {
                if is_name(part) { vec![(part.into(), false)] } else { words(part).collect() }
            })
            .collect();
        all.into_iter().map(|(word, is_quoted)| self.find(line, (&word, is_quoted))).collect()
    }

    fn find(&mut self, line: usize, (word, is_quoted): (&str, bool)) -> Result<usize> {
        match (index(word), self.index_of.get(word).or_else(|| self.index_of.get(label(word)))) {
            (Some(index), None) => Ok(index),
            (Some(index), Some(&named)) if index < self.len && !is_quoted => {
                let named_first = named.filter(|_| self.names_first);
                if named != Some(index) {
                    self.notes.push(Note::IndexOrName {
                        word: word.to_owned(),
                        is_name: named_first.is_some(),
                    });
                }
                Ok(named_first.unwrap_or(index))
            }
            (_, Some(&Some(index))) => Ok(index),
            (_, Some(None)) => at_line(
                line,
                format!("several have the name {}: give the 0-based index", shown(word)),
            ),
            (None, None) if self.len == 0 => at_line(
                line,
                format!(
                    "{} is no 0-based index, and the matrix has no names: give indices",
                    shown(word)
                ),
            ),
            (None, None) => at_line(
                line,
                format!(
                    "{} is neither a name in the matrix nor a 0-based index: correct it",
                    shown(word)
                ),
            ),
        }
    }
}

fn text(reader: impl Read, options: &ReadOptions) -> Result<String> {
    let bytes = read_bytes(reader, options.limit)?;
    options.limit.admit("the list", 8.0 * bytes.len() as f64)?;
    decode(bytes, options)
}

/// Reads 0-based indices or `names`, separated by white space or commas. A name with spaces in it stands
/// between commas or on a line of its own. Lines that start with `#` are comments. The list may also be a column
/// that pandas or R saved, with its header and row names, or a list as Python prints it.
///
/// # Errors
/// [`FileError::Line`](crate::io::FileError::Line) for a word that is neither,
/// [`FileError::Content`](crate::io::FileError::Content) for a mask of 0 and 1, and those of [`read_graph`](crate::io::read_graph)
/// for the stream.
///
/// ```
/// use spectral_subset::io::{ReadOptions, read_indices};
///
/// let names = ["age", "blood pressure"].map(String::from);
/// let list = "blood pressure\n0.000e+00\n";
/// assert_eq!(read_indices(list.as_bytes(), Some(&names), &ReadOptions::new())?, [1, 0]);
/// # Ok::<(), spectral_subset::io::FileError>(())
/// ```
pub fn read_indices(
    reader: impl Read,
    names: Option<&[String]>,
    options: &ReadOptions,
) -> Result<Vec<usize>> {
    ListReader::new(names).indices(reader, options)
}

/// Reads quotas as [`Options::quota`](crate::Options::quota) takes them. Each line is the most that
/// may be selected, perhaps a colon, and the group as for [`read_indices`].
///
/// # Errors
/// Those of [`read_indices`].
pub fn read_quotas(
    reader: impl Read,
    names: Option<&[String]>,
    options: &ReadOptions,
) -> Result<Vec<(Vec<usize>, usize)>> {
    ListReader::new(names).quotas(reader, options)
}
