//! Lists of columns or rows, by index or by name, and quotas on groups of them.

use std::collections::HashMap;
use std::io::Read;

use crate::io::bytes::source::{data_lines, decode, lines};
use crate::io::bytes::stream::read_bytes;
use crate::io::error::{Result, at_line, shown};
use crate::io::{Note, ReadOptions};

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

/// The words of a line, each with whether it was in quotes.
fn words(line: &str) -> impl Iterator<Item = (&str, bool)> {
    line.split('"').enumerate().flat_map(|(k, part)| {
        let is_quoted = k % 2 == 1;
        let words =
            part.split(move |c: char| !is_quoted && (c.is_whitespace() || ",;[]".contains(c)));
        words.filter(|word| !word.is_empty()).map(move |word| (word, is_quoted))
    })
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

    /// The first number of each list so far that meant one thing as an index and another as a name.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// As [`read_indices`].
    ///
    /// # Errors
    /// Those of `read_indices`.
    pub fn indices(&mut self, reader: impl Read, options: &ReadOptions) -> Result<Vec<usize>> {
        let (text, mut indices, noted) = (text(reader, options)?, Vec::new(), self.notes.len());
        for (line, content) in lines(&text) {
            if !content.starts_with('#') || self.index_of.contains_key(content) {
                indices.extend(self.members(line, content)?);
            }
            self.notes.truncate(noted + 1);
        }
        Ok(indices)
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
        let is_name = |text: &str| !text.is_empty() && self.index_of.contains_key(text);
        let mut is_quoted = false;
        let is_end = |c: char| {
            is_quoted ^= c == '"';
            !is_quoted && ",;\t".contains(c)
        };
        let parts: Vec<&str> =
            if is_name(text) { vec![text] } else { text.split(is_end).map(str::trim).collect() };
        let all: Vec<_> = parts
            .into_iter()
            .flat_map(
                |part| if is_name(part) { vec![(part, false)] } else { words(part).collect() },
            )
            .collect();
        all.into_iter().map(|word| self.find(line, word)).collect()
    }

    fn find(&mut self, line: usize, (word, is_quoted): (&str, bool)) -> Result<usize> {
        match (index(word), self.index_of.get(word)) {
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
/// between commas or on a line of its own. Lines that start with `#` are comments.
///
/// # Errors
/// [`FileError::Line`](crate::io::FileError::Line) for a word that is neither, and those of [`read_graph`](crate::io::read_graph)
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
