//! Collects the entries of any graph format, and merges those that repeat.

use std::collections::HashMap;

use super::error::{Result, at_line, shown};
use super::{Combine, LabelledGraph, Note, ReadOptions};
use crate::graph::{Graph, are_mirrors};

/// Labels that are numbers below this are looked up in an array, which is several times as fast.
const SMALL_NUMBERS: usize = 1 << 21;

const UNSEEN: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Entry {
    ends: [u32; 2],
    weight: f64,
    line: usize,
}

impl Entry {
    fn pair(&self) -> [u32; 2] {
        [self.ends[0].min(self.ends[1]), self.ends[0].max(self.ends[1])]
    }
}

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
            notes: Vec::new(),
        }
    }

    /// The vertex with this label, which is added if it is new.
    pub fn vertex(&mut self, label: &str) -> Result<usize> {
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

    pub fn edge(&mut self, line: usize, u: usize, v: usize, weight: Option<f64>) -> Result<()> {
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
        if weight < 0.0 {
            return at_line(
                line,
                format!(
                    "the weight is {weight}, but must not be negative: correct it, or leave the weights out with --fields"
                ),
            );
        }
        self.entries.push(Entry { ends: [u as u32, v as u32], weight, line });
        admit(self.options, self.labels.len(), self.entries.len())
    }

    /// Numbers the vertices by label: integers by value, then everything else as text.
    fn sort_vertices(&mut self) {
        let numbers: Vec<Option<i128>> =
            self.labels.iter().map(|label| label.parse().ok()).collect();
        let mut order: Vec<usize> = (0..self.labels.len()).collect();
        order.sort_by_key(|&v| (numbers[v].is_none(), numbers[v], &self.labels[v]));
        let integers = numbers.iter().flatten().count();
        let odd = order.get(integers).filter(|_| 3 * integers >= order.len());
        self.notes.extend(odd.map(|&v| Note::OddLabel(self.labels[v].clone())));

        let mut renamed = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&old, new)| renamed[old] = new);
        self.entries
            .iter_mut()
            .for_each(|entry| entry.ends = entry.ends.map(|v| renamed[v as usize]));
        self.labels = order.into_iter().map(|v| std::mem::take(&mut self.labels[v])).collect();
    }

    /// The weight of the edge that these entries all stand for.
    fn merged(&self, same: &[Entry]) -> Result<f64> {
        let mut merged = same[0].weight;
        for (&Entry { ends, weight, line }, count) in same[1..].iter().zip(2..) {
            merged = match self.options.combine {
                Combine::Sum => merged + weight,
                Combine::Mean => merged + (weight - merged) / f64::from(count),
                Combine::Max => merged.max(weight),
                Combine::Min => merged.min(weight),
                _ if are_mirrors(merged, weight) => merged.min(weight),
                _ => {
                    let [u, v] = ends.map(|vertex| shown(&self.labels[vertex as usize]));
                    return at_line(
                        line,
                        format!(
                            "the edge {u} – {v} has weight {weight} here and {merged} on line {}: choose a rule with --combine sum, mean, min, max or keep",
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
        self.entries.sort_by_key(Entry::pair);
        let (mut edges, mut reverses) = (Vec::new(), 0);
        let merges = self.options.combine != Combine::Keep;
        for same in self.entries.chunk_by(|a, b| merges && a.pair() == b.pair()) {
            let [u, v] = same[0].pair();
            edges.push((u as usize, v as usize, self.merged(same)?));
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
        Ok(LabelledGraph {
            weighted: self.first_with_weight.is_some() || edges.iter().any(|edge| edge.2 != 1.0),
            graph: Graph::weighted(self.labels.len(), edges)?,
            labels: self.labels,
            notes: self.notes,
        })
    }
}
