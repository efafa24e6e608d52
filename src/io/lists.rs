//! Lists of columns or rows, by index or by name, and quotas on groups of them.

use std::collections::HashMap;
use std::io::Read;

use super::ReadOptions;
use super::error::{FileError, Result, at_line, shown};
use super::source::{data_lines, decode, read_bytes};

/// The names of a matrix's columns or rows.
struct Names<'a> {
    /// `None` for a name that several have.
    index_of: HashMap<&'a str, Option<usize>>,
    len: usize,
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

impl<'a> Names<'a> {
    fn new(names: Option<&'a [String]>) -> Self {
        let (names, mut index_of) = (names.unwrap_or_default(), HashMap::new());
        for (index, name) in names.iter().enumerate() {
            index_of.entry(name.as_str()).and_modify(|known| *known = None).or_insert(Some(index));
        }
        Self { index_of, len: names.len() }
    }

    /// A number is an index, unless it is a name and either too large or in quotes.
    fn find(&self, line: usize, (word, is_quoted): (&str, bool)) -> Result<usize> {
        match (index(word), self.index_of.get(word)) {
            (Some(index), None) => Ok(index),
            (Some(index), Some(_)) if index < self.len && !is_quoted => Ok(index),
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

/// Reads 0-based indices or `names`, separated by white space or commas. A line may also be one name
/// with spaces in it. Lines that start with `#` are comments.
///
/// # Errors
/// [`FileError::Line`] for a word that is neither, and those of [`read_graph`](super::read_graph)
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
    let (text, names, mut indices) = (text(reader, options)?, Names::new(names), Vec::new());
    for (line, content) in super::source::lines(&text) {
        if names.index_of.contains_key(content) && !content.is_empty() {
            indices.push(names.find(line, (content, false))?);
        } else if !content.starts_with('#') {
            for word in words(content) {
                indices.push(names.find(line, word)?);
            }
        }
    }
    Ok(indices)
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
    let (text, names) = (text(reader, options)?, Names::new(names));
    let quota = |(line, content): (usize, &str)| -> Result<(Vec<usize>, usize)> {
        let (most, rest) = content
            .split_once(|c: char| c.is_whitespace() || ":,;".contains(c))
            .unwrap_or((content, ""));
        let group =
            words(rest.trim_start().trim_start_matches(':')).map(|word| names.find(line, word));
        match (index(most), group.collect::<Result<Vec<_>>>()) {
            (Some(most), Ok(group)) if !group.is_empty() => Ok((group, most)),
            (Some(_), Err(error)) => Err::<_, FileError>(error),
            _ => at_line(
                line,
                "a quota is the most that may be selected and then its group: write it as `2: 0 1 5`",
            ),
        }
    };
    data_lines(&text).map(quota).collect()
}
