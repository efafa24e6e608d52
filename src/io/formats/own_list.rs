//! How a reader knows an edge list that this crate wrote.

use std::collections::HashSet;

use crate::io::bytes::source::lines;
use crate::io::formats::table::rows::split_field;

/// A first line that turns off every guess about an edge list. It is written only where needed.
pub const DIRECTIVE: &str = "# plain edge list, no header";

/// Whether the text has the form of an edge list from this crate: edges, all with a weight or all
/// without, and then the isolated vertices. Its labels may be anything, so a guess that rests on
/// what the words say must not apply to it.
pub fn is_as_written(text: &str) -> bool {
    let (mut width, mut ends, mut is_past_edges) = (None, HashSet::new(), false);
    let fits = |(line, mut rest): (usize, _)| {
        let mut cells = Vec::new();
        while let Some((cell, after)) =
            split_field(line, rest).ok().filter(|_| !str::is_empty(rest) && cells.len() < 4)
        {
            cells.push(cell);
            rest = after;
        }
        match cells.len() {
            1 => {
                is_past_edges = true;
                cells.pop().is_some_and(|label| ends.insert(label))
            }
            len @ (2 | 3) => {
                let has_weight = cells.get(2).is_none_or(|weight| weight.parse::<f64>().is_ok());
                ends.extend(cells.into_iter().take(2));
                !is_past_edges && has_weight && *width.get_or_insert(len) == len
            }
            _ => false,
        }
    };
    !text.starts_with([' ', '\t', '#', '%']) && lines(text).all(fits)
}
