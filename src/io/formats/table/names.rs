//! What the names in the header of a table of edges say.

use super::cells::{is_bookkeeping, key};
use crate::io::Weights;

/// Header names of the two ends, and of the weight, the most telling first.
const ENDS: [[&str; 2]; 12] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["source", "destination"],
    ["origin", "destination"],
    ["sourceid", "targetid"],
    ["fromnodeid", "tonodeid"],
    ["node1", "node2"],
    ["vertex1", "vertex2"],
    ["id1", "id2"],
    ["tail", "head"],
    ["u", "v"],
];
const WEIGHTS: [&str; 6] = ["weight", "weights", "edgeweight", "conductance", "w", "value"];

pub fn known_ends(names: &[impl AsRef<str>]) -> Option<[usize; 2]> {
    let keys: Vec<String> = names.iter().map(|name| key(name.as_ref())).collect();
    let find = |name: &str| keys.iter().position(|key| key == name);
    ENDS.iter().find_map(|[source, target]| Some([find(source)?, find(target)?]))
}

fn known_weight(names: &[String]) -> Option<usize> {
    let exactly =
        WEIGHTS.iter().find_map(|weight| names.iter().position(|name| key(name) == *weight));
    exactly.or_else(|| names.iter().position(|name| key(name).starts_with("weight")))
}

/// Parts of the names of lengths, and whole words of them.
const LENGTH_PARTS: [&str; 10] = [
    "distance",
    "length",
    "resistance",
    "impedance",
    "reactance",
    "duration",
    "traveltime",
    "latency",
    "delay",
    "dissimilar",
];
const LENGTH_WORDS: [&str; 14] = [
    "cost", "costs", "dist", "len", "ohm", "ohms", "km", "miles", "metres", "meters", "minutes",
    "seconds", "hours", "price",
];

/// What tells the name of one end from that of the other, before or after a common stem.
const SIDES: [[&str; 2]; 10] = [
    ["from", "to"],
    ["source", "target"],
    ["src", "dst"],
    ["start", "end"],
    ["origin", "destination"],
    ["origin", "dest"],
    ["1", "2"],
    ["0", "1"],
    ["fbus", "tbus"],
    ["a", "b"],
];

pub fn is_length(name: &str) -> bool {
    LENGTH_PARTS.iter().any(|part| key(name).contains(part))
        || name
            .split(|c: char| !c.is_alphabetic())
            .any(|word| LENGTH_WORDS.contains(&key(word).as_str()))
}

/// Parts of the names of what can serve as a length, but gives way to one.
const TIMES_AND_COSTS: [&str; 9] =
    ["duration", "time", "latency", "delay", "minutes", "seconds", "hours", "cost", "price"];

/// Which of these columns holds the weights, by their names and by what the weights are said to mean. Only one that
/// `may_be_numbers` is taken without a telling name.
pub fn weight_among(
    names: &[String],
    columns: impl Iterator<Item = usize> + Clone,
    meaning: Option<Weights>,
    may_be_numbers: impl Fn(usize) -> bool,
) -> Option<usize> {
    let lengths = columns
        .clone()
        .filter(|&column| meaning == Some(Weights::Length) && is_length(&names[column]));
    let length = lengths.min_by_key(|&column| {
        TIMES_AND_COSTS.iter().any(|part| key(&names[column]).contains(part))
    });
    let named = known_weight(names).filter(|&named| columns.clone().any(|column| column == named));
    // Whoever says what the weights mean has some, so one spare column must hold them.
    let is_meant = matches!(meaning, Some(Weights::Length | Weights::Strength));
    let mut spare = columns
        .filter(|&column| is_meant && may_be_numbers(column) && !is_bookkeeping(&names[column]));
    let only = spare.next().filter(|_| spare.next().is_none());
    length.or(named).or(only)
}

/// Whether two names are those of two ends of one kind, such as `from_node` and `to_node`.
pub fn are_paired(first: &str, second: &str) -> bool {
    let [first, second] = [first, second].map(key);
    SIDES.iter().any(|[one, other]| {
        first
            .match_indices(one)
            .any(|(at, _)| [&first[..at], other, &first[at + one.len()..]].concat() == second)
    })
}

/// Whether a column of this name numbers the rows.
pub fn is_row_id(name: &str) -> bool {
    ["id", "index", "edge", "edgeid", "linkid", "rowid", "fid"].contains(&key(name).as_str())
}

/// Whether a column of this name is likely to name the edges themselves.
pub fn is_row_name(name: &str) -> bool {
    let words = ["name", "uid", "line", "link", "branch", "pipe", "road", "segment"];
    is_row_id(name)
        || words.contains(&key(name).trim_end_matches("id").trim_end_matches("name"))
        || words.contains(&key(name).as_str())
}

/// Whether a name has a word for a vertex in it.
pub fn names_a_vertex(name: &str) -> bool {
    let name = key(name);
    ["bus", "node", "vertex", "junction", "station"].iter().any(|word| name.contains(word))
}

/// Whether a column of this name belongs to a list of edges, and not to a matrix.
pub fn is_edge_column(name: &str) -> bool {
    let name = key(name);
    let mut names =
        WEIGHTS.iter().chain(&["rating", "score", "count", "timestamp", "target", "item", "movie"]);
    is_length(&name) || names.any(|known| *known == name.trim_end_matches("id"))
}

/// The first two columns beside that of the edges' own ids, if their names are paired.
pub fn ends_beside_id(names: &[impl AsRef<str>]) -> Option<[usize; 2]> {
    let name = |column: usize| names[column].as_ref();
    let id = (0..names.len()).find(|&column| is_row_id(name(column)))?;
    let others: Vec<usize> =
        (0..names.len()).filter(|&column| column != id && !name(column).is_empty()).collect();
    let &[a, b] = others.first_chunk()?;
    [[a, b], [b, a]].into_iter().find(|&[from, to]| are_paired(name(from), name(to)))
}
