//! Edge lists separated by white space: plain, SNAP, KONECT and NetworkX.

use std::borrow::Cow;

use super::builder::Builder;
use super::csv_graph::are_end_names;
use super::error::{Result, at_line, shown};
use super::number::{Numbers, is_integer};
use super::source::{data_lines, lines};
use super::table::PREAMBLE;
use super::{LabelledGraph, Note, ReadOptions};

/// A first line that turns off every guess about an edge list. It is written only where needed.
pub const DIRECTIVE: &str = "# plain edge list, no header";

/// Splits off one field, which may be quoted with backslash escapes.
pub fn split_field(line: usize, text: &str) -> Result<(Cow<'_, str>, &str)> {
    let Some(inside) = text.strip_prefix('"') else {
        let (field, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        return Ok((field.into(), rest.trim_start()));
    };
    let (mut field, mut chars) = (String::new(), inside.chars());
    while let Some(c) = chars.next() {
        match c {
            '"' if !field.is_empty()
                && chars.as_str().chars().next().is_none_or(char::is_whitespace) =>
            {
                return Ok((field.into(), chars.as_str().trim_start()));
            }
            '"' => break,
            '\\' => match chars.next() {
                Some('n') => field.push('\n'),
                Some('r') => field.push('\r'),
                Some(c @ ('"' | '\\')) => field.push(c),
                other => field.extend(std::iter::once('\\').chain(other)),
            },
            _ => field.push(c),
        }
    }
    at_line(line, "a quoted label must not be empty, and must end with a quote and a space")
}

/// A label as a field that [`split_field`] reads back.
pub fn quoted(label: &str) -> Cow<'_, str> {
    let is_special = |c: char| c.is_whitespace() || c.is_control() || c == '\u{feff}';
    if !(label.starts_with(['"', '#', '%', '{']) || label.contains(is_special)) {
        return label.into();
    }
    let escaped =
        label.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace('\r', "\\r");
    format!("\"{escaped}\"").into()
}

/// The text of the weight in NetworkX's `{'weight': 4, …}`, which is 1 if it has none.
fn attribute_weight(line: usize, attributes: &str) -> Result<Option<&str>> {
    if !attributes.ends_with('}') {
        return at_line(line, "the attributes have no closing brace: the file may be cut short");
    }
    let (mut depth, mut quote, mut escaped) = (0, None, false);
    for (at, c) in attributes.char_indices() {
        match (quote, c) {
            _ if std::mem::take(&mut escaped) => {}
            (Some(_), '\\') => escaped = true,
            (Some(open), _) => quote = quote.filter(|_| c != open),
            (None, '{' | '[' | '(') => depth += 1,
            (None, '}' | ']' | ')') => depth -= 1,
            (None, '\'' | '"') => {
                let after_key = attributes[at + 1..]
                    .strip_prefix("weight")
                    .and_then(|rest| rest.strip_prefix(c));
                if let Some(rest) = after_key
                    .and_then(|rest| rest.trim_start().strip_prefix(':'))
                    .filter(|_| depth == 1)
                {
                    // The value ends at the next key. NumPy 2 prints it as np.float64(4.0).
                    let value =
                        rest.split(", ").next().unwrap_or(rest).split(",'").next().unwrap_or(rest);
                    let value =
                        value.split(",\"").next().unwrap_or(value).trim_end_matches('}').trim();
                    let wrapped = value
                        .strip_prefix("np.")
                        .and_then(|v| v.split_once('(')?.1.strip_suffix(')'));
                    return Ok(Some(wrapped.unwrap_or(value)));
                }
                quote = Some(c);
            }
            _ => {}
        }
    }
    Ok(None)
}

/// Refuses what is probably not an edge list as it stands, and finds the header line, if any.
fn check_top(text: &str, options: &ReadOptions) -> Result<Option<usize>> {
    let Some((first, top)) = data_lines(text).next() else {
        return Ok(None);
    };
    let mut fields = top.split_whitespace().map(|field| field.trim_matches('"'));
    let (a, b) = (fields.next().unwrap_or(""), fields.next().unwrap_or(""));
    if let Some(header) = options.header {
        return Ok(header.then_some(first));
    }
    let ends = |line: &'_ str| line.split_whitespace().take(2).all(is_integer);
    let rest = || data_lines(text).skip(1);
    let recurs =
        || rest().any(|(_, line)| line.split_whitespace().take(2).any(|f| f == a || f == b));
    if are_end_names(a, b) && !recurs() {
        return Ok(Some(first));
    }
    // Words at the top of a list of numbers, or at its foot, are not vertices.
    let mut worded = data_lines(text).enumerate().filter(|(_, (_, line))| !ends(line));
    let (total, few): (usize, Vec<_>) =
        (data_lines(text).count(), worded.by_ref().take(4).collect());
    let at_the_rim = few.iter().all(|&(index, _)| index < few.len() || index + few.len() >= total);
    match few.first() {
        Some(&(_, (number, line))) if at_the_rim && few.len() < 4 && total >= 3 * few.len() => {
            at_line(
                number,
                format!(
                    "{} looks like a title among numbered vertices: start the line with #, or pass --header no if it is data",
                    shown(line)
                ),
            )
        }
        _ => Ok(None),
    }
}

pub fn read(text: &str, options: &ReadOptions) -> Result<LabelledGraph> {
    let trusted = text.starts_with(DIRECTIVE);
    let header = if trusted { None } else { check_top(text, options)? };
    let kind = lines(text).take(PREAMBLE).find_map(|(_, line)| {
        line.strip_prefix('%')?
            .split_whitespace()
            .next()
            .filter(|word| ["sym", "asym", "bip"].contains(word))
    });
    let mut builder = Builder::new(options, Vec::new());
    builder.notes.extend(header.map(Note::SkippedLine));
    let mut numbers = Numbers::new(options.decimal, false);
    let has_weights =
        data_lines(text).any(|(_, line)| line.ends_with('}') && line.contains("weight"));
    let (mut sides, mut extra) = (Vec::new(), false);

    for (line, content) in data_lines(text).filter(|&(line, _)| Some(line) != header) {
        let is_mixed = || {
            content.split('\t').any(|field| field.trim().contains(' '))
                && !content.contains(['"', '{', '#'])
        };
        if options.format.is_none() && !trusted && content.contains('\t') && is_mixed() {
            return at_line(
                line,
                "both tabs and spaces separate text here: pass --format tsv if labels hold spaces, and --format plain if not",
            );
        }
        let (source, rest) = split_field(line, content)?;
        let u = builder.vertex(&source)?;
        if rest.is_empty() || rest.starts_with("# ") {
            continue;
        }
        let (target, rest) = split_field(line, rest)?;
        let v = builder.vertex(&target)?;
        let weight = if rest.starts_with('{') {
            attribute_weight(line, rest)?.or(has_weights.then_some("1")).map(Cow::Borrowed)
        } else if rest.is_empty() || rest.starts_with(['#', '%']) {
            None
        } else {
            let (weight, rest) = split_field(line, rest)?;
            extra |= !(rest.is_empty() || rest.starts_with(['#', '%']));
            if extra && kind.is_none() {
                return at_line(
                    line,
                    "more than three fields: a line is `u v` or `u v weight`, with quotes around a label that holds spaces; for another format pass --format",
                );
            }
            Some(weight)
        };
        if kind == Some("bip") {
            sides.resize(sides.len().max(u.max(v) + 1), None);
            if [(u, 0), (v, 1)].iter().any(|&(end, side)| *sides[end].get_or_insert(side) != side) {
                return at_line(
                    line,
                    "this bipartite KONECT file uses one id on both sides: give one side a prefix",
                );
            }
        }
        builder.edge(line, u, v, weight.map(|weight| numbers.parse(line, &weight)).transpose()?)?;
    }
    numbers.finish()?;
    builder.notes.extend(extra.then(|| Note::IgnoredColumn("4".into())));
    let mut read = builder.finish()?;
    if let Some((line, top)) =
        data_lines(text).next().filter(|_| options.header.is_none() && !trusted)
    {
        // If the first number is a count, it may have added a vertex of its own.
        let (vertices, others) = (read.labels.len(), data_lines(text).count() - 1);
        let says =
            |vertices: usize| top.split_whitespace().eq([vertices, others].map(|n| n.to_string()));
        read.notes.extend(
            (vertices.saturating_sub(2)..=vertices).any(says).then_some(Note::PossibleSizes(line)),
        );
    }
    Ok(read)
}
