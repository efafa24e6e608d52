//! Collects the entries of any graph format, and merges those that repeat.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::error::{Result, at_line, shown};
use super::meaning::{Entry, settle, strength};
use super::origin::Origin;
use super::{Combine, LabelledGraph, Note, ReadOptions, Weights};
use crate::error::spelled;
use crate::graph::{Graph, are_mirrors};

/// Labels that are numbers below this are looked up in an array, which is several times as fast.
const SMALL_NUMBERS: usize = 1 << 21;

const UNSEEN: u32 = u32::MAX;

pub struct Builder<'a> {
    options: &'a ReadOptions,
    labels: Vec<String>,
    /// Whether the format numbers the vertices itself.
    is_numbered: bool,
    by_number: Vec<u32>,
    by_label: HashMap<String, u32>,
    entries: Vec<Entry>,
    first_with_weight: Option<usize>,
    first_without: Option<usize>,
    loops: usize,
    /// The rows of data so far.
    pub rows: u32,
    /// Whether the entries are those of a matrix, which may be a Laplacian.
    pub is_matrix: bool,
    /// The vertices of the second kind, if there are two kinds.
    right: Vec<bool>,
    pub notes: Vec<Note>,
}

/// Passes if a graph of this size fits in memory while it is read.
pub fn admit(options: &ReadOptions, vertices: usize, entries: usize) -> Result<()> {
    crate::Error::require(
        vertices < UNSEEN as usize || options.limit.0 < 1 << 40,
        "the number of vertices",
        vertices as f64,
        "under 2³²",
    )?;
    Ok(options.limit.admit("reading the graph", 32.0 * vertices as f64 + 10.0 * entries as f64)?)
}

impl<'a> Builder<'a> {
    /// Starts with these vertices, in this order.
    pub fn new(options: &'a ReadOptions, labels: Vec<String>) -> Self {
        Self {
            options,
            is_numbered: !labels.is_empty(),
            labels,
            by_number: Vec::new(),
            by_label: HashMap::new(),
            entries: Vec::new(),
            first_with_weight: None,
            first_without: None,
            loops: 0,
            rows: 0,
            is_matrix: false,
            right: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// The vertex with this label, which is added if it is new.
    fn vertex(&mut self, label: &str) -> Result<usize> {
        let is_plain = label == "0" || label.starts_with(|c| matches!(c, '1'..='9'));
        let number =
            label.parse::<usize>().ok().filter(|&number| is_plain && number < SMALL_NUMBERS);
        let known = match number {
            Some(number) => self.by_number.get(number).filter(|&&vertex| vertex != UNSEEN),
            None => self.by_label.get(label),
        };
        if let Some(&vertex) = known {
            return Ok(vertex as usize);
        }
        let vertex = self.labels.len();
        admit(self.options, vertex + 1, self.entries.len())?;
        match number {
            Some(number) => {
                self.by_number.resize(self.by_number.len().max(number + 1), UNSEEN);
                self.by_number[number] = vertex as u32;
            }
            None => _ = self.by_label.insert(label.to_owned(), vertex as u32),
        }
        self.labels.push(label.to_owned());
        Ok(vertex)
    }

    /// The vertex at the first or the second end of an edge. `is_marked` puts the side in front of the label.
    pub fn end(&mut self, side: usize, label: &str, is_marked: bool) -> Result<usize> {
        let vertex = if is_marked {
            self.vertex(&format!("{}{label}", ["L", "R"][side]))
        } else {
            self.vertex(label)
        }?;
        if side == 1 && self.options.is_bipartite {
            self.put_right(vertex);
        }
        Ok(vertex)
    }

    /// Makes a vertex one of the second kind.
    pub fn put_right(&mut self, vertex: usize) {
        self.right.resize(self.labels.len(), false);
        self.right[vertex] = true;
    }

    pub fn edge(&mut self, line: usize, u: usize, v: usize, weight: Option<f64>) -> Result<()> {
        let row = self.rows;
        self.rows = row.saturating_add(1);
        if weight.is_some() { &mut self.first_with_weight } else { &mut self.first_without }
            .get_or_insert(line);
        if let Some((with, without)) = self.first_with_weight.zip(self.first_without) {
            let is_first =
                without < with && self.entries.len() + self.loops == 1 && !self.is_numbered;
            let other = if is_first {
                ", or pass --header yes if this line gives names or sizes"
            } else {
                ""
            };
            return at_line(
                without,
                format!(
                    "the edge has no weight, but the one on line {with} has: give every edge a weight, or none{other}"
                ),
            );
        }
        let weight = weight.unwrap_or(1.0);
        if u == v && self.options.combine != Combine::Keep {
            self.loops += 1;
            return Ok(());
        }
        let line = u32::try_from(line).unwrap_or(u32::MAX);
        self.entries.push(Entry { ends: [u as u32, v as u32], weight, line, row });
        admit(self.options, self.labels.len(), self.entries.len())
    }

    /// Numbers the vertices by kind and by label: integers by value, then everything else as text.
    fn sort_vertices(&mut self) {
        let numbers: Vec<Option<i128>> =
            self.labels.iter().map(|label| label.parse().ok()).collect();
        let mut order: Vec<usize> = (0..self.labels.len()).collect();
        order.sort_by_key(|&v| {
            (self.right.get(v) == Some(&true), numbers[v].is_none(), numbers[v], &self.labels[v])
        });
        let integers = numbers.iter().flatten().count();
        let odd =
            order.get(integers).filter(|_| 3 * integers >= order.len() && self.right.is_empty());
        self.notes.extend(odd.map(|&v| Note::OddLabel(self.labels[v].clone())));

        self.notes.extend(self.twins());

        let mut renamed = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&old, new)| renamed[old] = new);
        self.entries
            .iter_mut()
            .for_each(|entry| entry.ends = entry.ends.map(|v| renamed[v as usize]));
        self.labels = order.into_iter().map(|v| std::mem::take(&mut self.labels[v])).collect();
    }

    /// A note on two labels that differ only in their case.
    fn twins(&self) -> Option<Note> {
        self.labels.iter().find(|label| label.contains(char::is_uppercase))?;
        let hash = |label: &String| {
            BuildHasherDefault::<DefaultHasher>::new().hash_one(label.to_lowercase())
        };
        let mut hashed: Vec<(u64, &String)> =
            self.labels.iter().map(|label| (hash(label), label)).collect();
        hashed.sort_unstable();
        let twins = hashed
            .windows(2)
            .filter(|pair| pair[0].0 == pair[1].0)
            .map(|pair| [pair[0].1, pair[1].1]);
        twins.min().map(|labels| Note::LetterCase(labels.map(String::clone)))
    }

    /// The size of the number that these entries all stand for.
    fn merged(&self, same: &[Entry]) -> Result<f64> {
        let mut merged = same[0].weight.abs();
        for (&Entry { ends, weight, line, .. }, count) in same[1..].iter().zip(2..) {
            let weight = weight.abs();
            merged = match self.options.combine {
                Combine::Sum => merged + weight,
                Combine::Mean => merged + (weight - merged) / f64::from(count),
                Combine::Max => merged.max(weight),
                Combine::Min => merged.min(weight),
                _ if are_mirrors(merged, weight) => merged.min(weight),
                _ => {
                    let [u, v] = ends.map(|vertex| shown(&self.labels[vertex as usize]));
                    let [weight, merged] = [weight, merged].map(spelled);
                    let sides = if self.options.is_bipartite {
                        ""
                    } else {
                        ", or pass --bipartite if the two ends are different kinds of thing"
                    };
                    return at_line(
                        line as usize,
                        format!(
                            "the edge {u} – {v} has weight {weight} here and {merged} on line {}: choose a rule with --combine sum, mean, min, max or keep{sides}",
                            same[0].line
                        ),
                    );
                }
            };
        }
        Ok(merged)
    }

    pub fn finish(mut self) -> Result<LabelledGraph> {
        (self.by_label, self.by_number) = Default::default();
        if !self.is_numbered {
            self.sort_vertices();
        }
        self.notes.extend(settle(&mut self.entries, self.is_matrix, self.options)?);
        let are_lengths = self.options.weights == Some(Weights::Length);
        let mut origin = Origin::default();
        origin.are_lengths = are_lengths;
        origin.numbers =
            (are_lengths || self.entries.iter().any(|entry| entry.weight < 0.0)).then(Vec::new);
        origin.left = self
            .options
            .is_bipartite
            .then(|| self.labels.len() - self.right.iter().filter(|&&is| is).count());
        self.entries.sort_by_key(Entry::pair);
        let (mut edges, mut reverses) = (Vec::new(), 0);
        let merges = self.options.combine != Combine::Keep;
        for same in self.entries.chunk_by(|a, b| merges && a.pair() == b.pair()) {
            let [u, v] = same[0].pair();
            let is_ignored = self.options.weights == Some(Weights::None);
            let number = if is_ignored { 1.0 } else { self.merged(same)? };
            edges.push((u as usize, v as usize, strength(number, same[0].line, self.options)?));
            origin.push(same.iter().map(|entry| entry.row), same[0].ends[0] != u);
            if let Some(numbers) = &mut origin.numbers {
                numbers.push(if same.iter().all(|entry| entry.weight < 0.0) {
                    -number
                } else {
                    number
                });
            }
            reverses += usize::from(same.iter().any(|entry| entry.ends != same[0].ends));
        }
        let repeats = std::mem::take(&mut self.entries).len() - edges.len() - reverses;
        let counts = [
            (Note::Loops as fn(usize) -> Note, self.loops),
            (Note::Repeats, repeats),
            (Note::Reverses, reverses),
        ];
        self.notes.extend(
            counts.into_iter().filter(|&(_, count)| count > 0).map(|(note, count)| note(count)),
        );
        let has_numbers =
            self.first_with_weight.is_some() && self.options.weights != Some(Weights::None);
        let is_asked = matches!(self.options.weights, Some(Weights::Strength | Weights::Length));
        self.notes.extend((is_asked && !has_numbers).then_some(Note::NoWeights));
        Ok(LabelledGraph {
            origin,
            weighted: has_numbers || edges.iter().any(|edge| edge.2 != 1.0),
            graph: Graph::weighted(self.labels.len(), edges)?,
            labels: self.labels,
            notes: self.notes,
        })
    }
}
