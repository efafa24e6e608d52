//! What a single cell is, and how a label is written as one.

use std::borrow::Cow;

pub use super::guard::{cell, label};
use crate::io::bytes::number::looks_numeric;
use crate::io::error::{Result, at_line};

/// A header cell reduced to its letters and digits, in lower case.
pub fn key(cell: &str) -> String {
    cell.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Such as 2020-01-31, 31.1.2020, 2020-01 or 10:30.
fn is_date(cell: &str) -> bool {
    let day = cell.split([' ', 'T']).next().unwrap_or(cell);
    ['-', '/', '.', ':'].into_iter().any(|mark| {
        let parts: Vec<&str> = day.split(mark).collect();
        let is_digits =
            parts.iter().all(|part| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit()));
        is_digits
            && match parts[..] {
                [first, second] => {
                    (mark == ':' && second.len() == 2) || (mark != '.' && first.len() == 4)
                }
                [_, middle, _] => middle.len() <= 2,
                _ => false,
            }
    })
}

/// Whether a cell is text or a date, as opposed to a number or a missing number.
pub fn is_word(cell: &str) -> bool {
    let is_missing =
        ["", "na", "nan", "null", "none", "inf", "infinity"].contains(&key(cell).as_str());
    // Such as 5%, $12 or 1 234: a number in a form that must be reported, not skipped.
    let is_decorated = !cell.contains(char::is_alphabetic)
        || (cell.starts_with('#') && cell.ends_with(['!', '?']));
    is_date(cell) || !(looks_numeric(without_comment(cell)) || is_missing || is_decorated)
}

/// Whether a cell is empty, or stands for a missing number.
pub fn is_blank(cell: &str) -> bool {
    gap(cell).is_some_and(f64::is_nan)
}

/// NaN for a missing number, and infinity for an infinite one.
pub fn gap(cell: &str) -> Option<f64> {
    let is_missing =
        ["", "-", "na", "n/a", "null", "none"].iter().any(|word| cell.eq_ignore_ascii_case(word));
    if is_missing { Some(f64::NAN) } else { cell.parse().ok().filter(|x: &f64| !x.is_finite()) }
}

/// A number without the comment that follows it in its cell.
pub fn without_comment(cell: &str) -> &str {
    cell.split_once(" #").map_or(cell, |(number, _)| number.trim_end())
}

/// Whether a column of this name is likely to hold times or identifiers, and no measurements.
pub fn is_bookkeeping(name: &str) -> bool {
    let words = [
        "id",
        "index",
        "idx",
        "suid",
        "key",
        "year",
        "date",
        "time",
        "timestamp",
        "datetime",
        "ts",
        "month",
        "day",
    ];
    let last = name.rsplit(['_', ' ', '.', '-']).next().unwrap_or(name);
    words.contains(&key(last).as_str()) || name.ends_with("Id") || name.ends_with("ID")
}

/// The keys and values of NetworkX's `{'weight': 4, …}`.
pub fn attributes(line: usize, cell: &str) -> Result<Vec<(&str, &str)>> {
    let Some(inside) = cell.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) else {
        return at_line(line, "the attributes have no closing brace: the file may be cut short");
    };
    let (mut depth, mut quote, mut is_escaped) = (0, None, false);
    let (mut pairs, mut start, mut colon) = (Vec::new(), 0, None::<usize>);
    for (at, c) in inside.char_indices().chain([(inside.len(), ',')]) {
        match (quote, c) {
            _ if std::mem::take(&mut is_escaped) => {}
            (Some(_), '\\') => is_escaped = true,
            (Some(open), _) => quote = quote.filter(|_| c != open),
            (None, '\'' | '"') => quote = Some(c),
            (None, '{' | '[' | '(') => depth += 1,
            (None, '}' | ']' | ')') => depth -= 1,
            (None, ':') if depth == 0 => colon = colon.or(Some(at)),
            // A comma between digits is a decimal one.
            (None, ',')
                if depth == 0
                    && !inside[at..].chars().nth(1).is_some_and(|c| c.is_ascii_digit()) =>
            {
                if let Some(colon) = colon.take() {
                    let value = inside[colon + 1..at].trim();
                    // NumPy 2 prints a number as np.float64(4.0).
                    let bare = value
                        .strip_prefix("np.")
                        .and_then(|v| v.split_once('(')?.1.strip_suffix(')'));
                    pairs.push((
                        inside[start..colon].trim().trim_matches(['\'', '"']),
                        bare.unwrap_or(value),
                    ));
                }
                start = at + 1;
            }
            _ => {}
        }
    }
    Ok(pairs)
}

/// A label as a field that [`split_field`](super::rows::split_field) reads back.
pub fn quoted(label: &str) -> Cow<'_, str> {
    let is_special = |c: char| c.is_whitespace() || c.is_control() || c == '\u{feff}';
    if !(label.starts_with(['"', '#', '%', '{']) || label.contains(is_special)) {
        return label.into();
    }
    let escaped =
        label.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace('\r', "\\r");
    format!("\"{escaped}\"").into()
}
