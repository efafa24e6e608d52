//! The graphs of the DIMACS and PACE challenges.

use crate::io::bytes::number::{Numbers, is_integer, whole};
use crate::io::bytes::source::data_lines;
use crate::io::error::{Result, at_line, invalid, shown};
use crate::io::graph::builder::{Builder, Footprint, admit};
use crate::io::{LabelledGraph, ReadOptions};

fn statements(text: &str) -> impl Iterator<Item = (usize, Vec<&str>)> {
    let lines = data_lines(text)
        .map(|(number, line)| (number, line.split_whitespace().take(5).collect::<Vec<_>>()));
    lines.filter(|(_, words)| words.first() != Some(&"c"))
}

/// Whether the first line after the comments is `p KIND VERTICES EDGES`.
pub fn is_dimacs(text: &str) -> bool {
    statements(text).next().is_some_and(
        |(_, words)| matches!(words[..], ["p", _, n, m] if is_integer(n) && is_integer(m)),
    )
}

/// An edge is `a u v weight`, `e u v` or a bare `u v`. Lines about vertices are ignored.
pub fn read(text: &str, options: &ReadOptions) -> Result<LabelledGraph> {
    let mut statements = statements(text);
    let Some((top, header)) = statements.next().filter(|_| is_dimacs(text)) else {
        return invalid(
            "a DIMACS file starts with `p sp VERTICES ARCS`: for an edge list pass --format plain",
        );
    };
    let (vertices, declared) = (whole(top, header[2], "a size")?, whole(top, header[3], "a size")?);
    // An edge takes at least four bytes of the text, whatever the header claims.
    let entries = declared.min(text.len() / 4);
    admit(options, Footprint { vertices, entries, other_bytes: text.len() })?;
    let mut builder =
        Builder::new(options, (1..=vertices).map(|v| v.to_string()).collect(), text.len());
    builder.reserve(entries)?;
    let (mut numbers, mut count) = (Numbers::new(options.decimal, false), 0_usize);
    for (line, words) in statements.filter(|(_, words)| !matches!(words[0], "n" | "v")) {
        let fields = &words[usize::from(matches!(words[0], "a" | "e"))..];
        if !(2..=3).contains(&fields.len()) {
            return at_line(
                line,
                format!("{} is no edge: write `a u v weight` or `e u v`", shown(&words.join(" "))),
            );
        }
        let end = |field: &str| match whole(line, field, "a vertex")? {
            vertex if (1..=vertices).contains(&vertex) => Ok(vertex - 1),
            vertex => at_line(line, format!("the vertex {vertex} must be from 1 to {vertices}")),
        };
        let weight =
            fields.get(2).map(|field| numbers.parse(line, words.len(), field)).transpose()?;
        builder.edge(line, end(fields[0])?, end(fields[1])?, weight)?;
        count += 1;
    }
    // Some published files count each edge in both directions and list one, or the other way round.
    let is_undirected = header[1] != "sp";
    if count != declared
        && !(is_undirected && (2 * count == declared || Some(count) == declared.checked_mul(2)))
    {
        return at_line(
            top,
            format!(
                "{declared} edges are declared, but {count} are listed: the file may be cut short"
            ),
        );
    }
    numbers.finish()?;
    builder.finish()
}
