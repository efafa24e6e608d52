//! What the names in the header of a table of edges say.

use super::cells::key;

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

pub fn known_weight(names: &[String]) -> Option<usize> {
    let exactly =
        WEIGHTS.iter().find_map(|weight| names.iter().position(|name| key(name) == *weight));
    exactly.or_else(|| names.iter().position(|name| key(name).starts_with("weight")))
}
