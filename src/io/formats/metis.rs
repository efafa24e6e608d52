//! METIS adjacency lists.

use crate::io::bytes::number::{Numbers, whole};
use crate::io::bytes::source::lines;
use crate::io::error::{Result, at_line, invalid};
use crate::io::graph::builder::{Builder, Footprint, admit};
use crate::io::{LabelledGraph, ReadOptions};

/// One direction of an edge: its ends, its weight and its line.
type Arc = ((usize, usize), Option<f64>, usize);

/// After the header `vertices edges [fmt [ncon]]`, line i lists the neighbours of vertex i, so a
/// blank line is an isolated vertex. The digits of fmt announce vertex sizes, `ncon` vertex weights
/// and edge weights. Only the last are used.
pub fn read(text: &str, options: &ReadOptions) -> Result<LabelledGraph> {
    let mut lines = lines(text)
        .filter(|(_, line)| !line.starts_with('%'))
        .skip_while(|(_, line)| line.is_empty());
    let Some((top, header)) = lines.next() else {
        return invalid("the file has no METIS header: it may be cut short");
    };
    let header =
        header.split_whitespace().take(5).map(|x| whole(top, x, "each field of a METIS header"));
    let (vertices, edges, flags, constraints) = match header.collect::<Result<Vec<_>>>()?[..] {
        [vertices, edges] => (vertices, edges, 0, 1),
        [vertices, edges, flags] => (vertices, edges, flags, 1),
        [vertices, edges, flags, constraints] => (vertices, edges, flags, constraints.max(1)),
        _ => {
            return at_line(
                top,
                "a METIS header is `vertices edges [fmt [ncon]]`: for an edge list pass --format plain",
            );
        }
    };
    if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&flags) {
        return at_line(
            top,
            format!(
                "METIS's fmt is up to three binary digits, not {flags}: for an edge list pass --format plain"
            ),
        );
    }
    let skipped = (flags / 100).saturating_add((flags / 10 % 10) * constraints);
    // A neighbour takes at least two bytes of the text, whatever the header claims.
    let most_arcs = edges.saturating_mul(2).min(text.len() / 2);
    let other_bytes = text.len() + most_arcs * size_of::<Arc>();
    admit(options, Footprint { vertices, entries: edges, other_bytes })?;
    // An editor may have trimmed the blank lines of isolated vertices at the end.
    if vertices > lines.clone().count() + 1 {
        return at_line(
            top,
            format!(
                "{vertices} vertices are declared, but the file has fewer lines: it may be cut short"
            ),
        );
    }

    let mut numbers = Numbers::new(options.decimal, false);
    let mut arcs: Vec<Arc> = Vec::with_capacity(most_arcs);
    for (u, (line, content)) in lines.enumerate().filter(|(_, (_, content))| !content.is_empty()) {
        if u >= vertices {
            return at_line(
                line,
                format!(
                    "more lines than the {vertices} vertices declared: in METIS a blank line is a vertex, so remove stray ones"
                ),
            );
        }
        let mut fields = content.split_whitespace().skip(skipped);
        while let Some(field) = fields.next() {
            let v = whole(line, field, "a neighbour")?;
            if !(1..=vertices).contains(&v) || v == u + 1 {
                return at_line(
                    line,
                    format!(
                        "the neighbour {v} must be another vertex from 1 to {vertices}; note that a blank line is a vertex"
                    ),
                );
            }
            if arcs.len() / 2 >= edges {
                return at_line(
                    line,
                    format!(
                        "more edges than the {edges} that line {top} declares: correct that count"
                    ),
                );
            }
            let weight = (flags % 10 == 1)
                .then(|| numbers.parse(line, 0, fields.next().unwrap_or("")))
                .transpose()?;
            arcs.push(((u, v - 1), weight, line));
        }
    }
    numbers.finish()?;
    if arcs.len() / 2 < edges {
        return at_line(
            top,
            format!(
                "{edges} edges are declared, but {} are listed: the file may be cut short",
                arcs.len() / 2
            ),
        );
    }

    arcs.chunk_by_mut(|a, b| a.0.0 == b.0.0).for_each(|line| line.sort_by_key(|arc| arc.0));
    let mut builder =
        Builder::new(options, (1..=vertices).map(|v| v.to_string()).collect(), other_bytes);
    builder.reserve(edges)?;
    for &((u, v), weight, line) in &arcs {
        let Ok(back) = arcs.binary_search_by_key(&(v, u), |arc| arc.0) else {
            return at_line(
                line,
                format!(
                    "vertex {} lists {}, which does not list it back: METIS needs both directions",
                    u + 1,
                    v + 1
                ),
            );
        };
        // The second direction is part of the format, so it counts only if it disagrees.
        if u < v || arcs[back].1 != weight {
            builder.edge(line, u, v, weight)?;
        }
    }
    builder.finish()
}
