//! Collects the entries of any graph format, and merges those that repeat.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::error::{Result, at_line, shown};
use super::{Combine, LabelledGraph, Note, ReadOptions};
use crate::graph::Graph;

struct Listed {
    ends: (usize, usize),
    weight: f64,
    line: usize,
    entries: f64,
    reversed: bool,
}

pub struct Builder<'a> {
    options: &'a ReadOptions,
    labels: Vec<String>,
    /// Empty if the format numbers the vertices itself.
    vertex_of: HashMap<String, usize>,
    edges: Vec<Listed>,
    edge_of: HashMap<(usize, usize), usize>,
    /// The first line with a weight, and the first without.
    first_lines: [Option<usize>; 2],
    /// Loops, repeats and reverses.
    counts: [usize; 3],
    pub notes: Vec<Note>,
}

/// Passes if a graph of this size fits in memory while it is read.
pub fn admit(options: &ReadOptions, vertices: usize, edges: usize) -> Result<()> {
    Ok(options.limit.admit("reading the graph", 32.0 * vertices as f64 + 28.0 * edges as f64)?)
}

impl<'a> Builder<'a> {
    /// Starts with these vertices, in this order.
    pub fn new(options: &'a ReadOptions, labels: Vec<String>) -> Self {
        let (vertex_of, edge_of) = (HashMap::new(), HashMap::new());
        Self {
            options,
            labels,
            vertex_of,
            edges: Vec::new(),
            edge_of,
            first_lines: [None; 2],
            counts: [0; 3],
            notes: Vec::new(),
        }
    }

    /// The vertex with this label, which is added if it is new.
    pub fn vertex(&mut self, label: &str) -> Result<usize> {
        if let Some(&vertex) = self.vertex_of.get(label) {
            return Ok(vertex);
        }
        admit(self.options, self.labels.len(), self.edges.len())?;
        self.vertex_of.insert(label.to_owned(), self.labels.len());
        self.labels.push(label.to_owned());
        Ok(self.labels.len() - 1)
    }

    pub fn edge(&mut self, line: usize, u: usize, v: usize, weight: Option<f64>) -> Result<()> {
        self.first_lines[usize::from(weight.is_none())].get_or_insert(line);
        if let [Some(with), Some(without)] = self.first_lines {
            return at_line(
                without,
                format!(
                    "the edge has no weight, but the one on line {with} has: give every edge a weight, or none"
                ),
            );
        }
        let (weight, combine) = (weight.unwrap_or(1.0), self.options.combine);
        if u == v && combine != Combine::Keep {
            self.counts[0] += 1;
            return Ok(());
        }
        if weight < 0.0 {
            return at_line(line, format!("the weight is {weight}, but must not be negative"));
        }
        let known = match self.edge_of.entry((u.min(v), u.max(v))) {
            Entry::Occupied(known) if combine != Combine::Keep => &mut self.edges[*known.get()],
            slot => {
                slot.insert_entry(self.edges.len());
                self.edges.push(Listed {
                    ends: (u, v),
                    weight,
                    line,
                    entries: 1.0,
                    reversed: false,
                });
                return admit(self.options, self.labels.len(), self.edges.len());
            }
        };
        let is_reverse = known.ends != (u, v) && !std::mem::replace(&mut known.reversed, true);
        self.counts[1 + usize::from(is_reverse)] += 1;
        known.entries += 1.0;
        known.weight = match combine {
            Combine::Sum => known.weight + weight,
            Combine::Mean => known.weight + (weight - known.weight) / known.entries,
            Combine::Min => known.weight.min(weight),
            Combine::Max => known.weight.max(weight),
            _ if known.weight == weight => weight,
            _ => {
                let [u, v] = [u, v].map(|vertex| shown(&self.labels[vertex]));
                return at_line(
                    line,
                    format!(
                        "the edge {u} – {v} has weight {weight} here and {} on line {}: choose a rule with --combine sum, mean, min, max or keep",
                        known.weight, known.line
                    ),
                );
            }
        };
        Ok(())
    }

    pub fn finish(mut self) -> Result<LabelledGraph> {
        let mut order: Vec<usize> = (0..self.labels.len()).collect();
        if !self.vertex_of.is_empty() {
            let numbers: Vec<Option<i128>> =
                self.labels.iter().map(|label| label.parse().ok()).collect();
            // Integers by value, then everything else as text.
            order.sort_by_key(|&v| (numbers[v].is_none(), numbers[v], &self.labels[v]));
            let integers = numbers.iter().flatten().count();
            let odd = order.get(integers).filter(|_| 3 * integers >= order.len());
            self.notes.extend(odd.map(|&v| Note::OddLabel(self.labels[v].clone())));
        }
        let mut renamed = vec![0; order.len()];
        order.iter().enumerate().for_each(|(new, &old)| renamed[old] = new);
        let rename = |edge: &Listed| {
            let (u, v) = (renamed[edge.ends.0], renamed[edge.ends.1]);
            (u.min(v), u.max(v), edge.weight)
        };
        let mut edges: Vec<_> = self.edges.iter().map(rename).collect();
        edges.sort_by_key(|&(u, v, _)| (u, v));

        let kinds = [Note::Loops as fn(usize) -> Note, Note::Repeats, Note::Reverses];
        let counted = kinds.into_iter().zip(self.counts).filter(|(_, count)| *count > 0);
        self.notes.extend(counted.map(|(kind, count)| kind(count)));
        Ok(LabelledGraph {
            weighted: self.first_lines[0].is_some() || edges.iter().any(|edge| edge.2 != 1.0),
            graph: Graph::weighted(order.len(), edges)?,
            labels: order.into_iter().map(|v| std::mem::take(&mut self.labels[v])).collect(),
            notes: self.notes,
        })
    }
}
