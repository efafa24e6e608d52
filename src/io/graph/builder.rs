//! Collects the entries of any graph format, and merges those that repeat.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use crate::error::spelled;
use crate::graph::{Graph, are_mirrors};
use crate::io::error::{Result, at_line, invalid, shown};
use crate::io::graph::grounded::Square;
use crate::io::graph::meaning::{
    Entry, is_laplacian, keep_links, pair_directions, settle, stand_in, strength,
};
use crate::io::graph::origin::Origin;
use crate::io::graph::provenance::{Listing, Provenance};
use crate::io::{Combine, LabelledGraph, Negative, Note, ReadOptions, Weights};

/// Labels that are numbers below this are looked up in an array, which is several times as fast.
const SMALL_NUMBERS: usize = 1 << 21;

const UNSEEN: u32 = u32::MAX;

/// The most bytes that a vertex takes beside the text of its label, while the labels are sorted.
const VERTEX_BYTES: f64 = 256.0;

/// The most bytes that an entry takes: 24 as an entry and then as an edge, 8 more in the graph, and
/// under 8 for its row and its sign.
const ENTRY_BYTES: f64 = 40.0;

/// Room for one edge in this many may stay unused, since some allocators copy a block to shrink it.
const SPARE_ROOM: usize = 128;

/// What reading a graph has in memory at once.
#[derive(Clone, Copy, Default)]
pub struct Footprint {
    pub vertices: usize,
    pub entries: usize,
    /// The bytes of everything else, above all the text or the array that is being read.
    pub other_bytes: usize,
}

pub struct Builder<'a> {
    options: &'a ReadOptions,
    /// As in a [`Footprint`].
    other_bytes: usize,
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
    /// That of a matrix, up to its last entry.
    diagonal: Vec<f64>,
    /// The row of data that holds each of those.
    diagonal_rows: Vec<u32>,
    /// The vertices of the second kind, if there are two kinds.
    right: Vec<bool>,
    pub notes: Vec<Note>,
}

/// Passes if a graph of this size fits in memory while it is read.
pub fn admit(options: &ReadOptions, footprint: Footprint) -> Result<()> {
    let Footprint { vertices, entries, other_bytes } = footprint;
    crate::Error::require(
        vertices < UNSEEN as usize || options.limit.0 < 1 << 40,
        "the number of vertices",
        vertices as f64,
        "under 2³²",
    )?;
    let bytes = VERTEX_BYTES * vertices as f64 + ENTRY_BYTES * entries as f64 + other_bytes as f64;
    Ok(options.limit.admit("reading the graph", bytes / 8.0)?)
}

impl<'a> Builder<'a> {
    /// Starts with these vertices, in this order, while `other_bytes` are in use elsewhere.
    pub fn new(options: &'a ReadOptions, labels: Vec<String>, other_bytes: usize) -> Self {
        Self {
            options,
            other_bytes,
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
            diagonal: Vec::new(),
            diagonal_rows: Vec::new(),
            right: Vec::new(),
            notes: Vec::new(),
        }
    }

    fn admit(&self, vertices: usize, entries: usize) -> Result<()> {
        admit(self.options, Footprint { vertices, entries, other_bytes: self.other_bytes })
    }

    /// Makes room for this many more entries, if they fit in memory.
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        self.admit(self.labels.len(), self.entries.len().saturating_add(more))?;
        Ok(self.entries.try_reserve_exact(more).map_err(std::io::Error::from)?)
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
        // The label is stored twice, and the array of numbers may double as it grows.
        let slots = number.map_or(0, |number| (number + 1).saturating_sub(self.by_number.len()));
        self.other_bytes += 2 * (label.len() + slots * size_of::<u32>());
        self.admit(vertex + 1, self.entries.capacity())?;
        match number {
            Some(number) => {
                self.by_number.resize(self.by_number.len() + slots, UNSEEN);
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
        let Some(entry) = self.entry(line, [u, v], weight)? else { return Ok(()) };
        if self.entries.len() == self.entries.capacity() {
            self.reserve(self.entries.len() / 4 + 1)?;
        }
        self.entries.push(entry);
        Ok(())
    }

    /// Takes all the entries of a matrix at once, as their ends and their values. The line of each is its
    /// row. They are converted where they lie, so that they are never in memory twice.
    pub fn adopt(&mut self, cells: Vec<((usize, usize), f64)>) -> Result<()> {
        debug_assert!(self.entries.is_empty());
        let entry = |((u, v), value)| self.entry(u + 1, [u, v], Some(value)).transpose();
        self.entries = cells.into_iter().filter_map(entry).collect::<Result<_>>()?;
        Ok(())
    }

    /// Counts a row of data, and gives its entry unless that is a loop to drop.
    #[inline]
    fn entry(
        &mut self,
        line: usize,
        [u, v]: [usize; 2],
        weight: Option<f64>,
    ) -> Result<Option<Entry>> {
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
        if u == v && self.is_matrix {
            self.diagonal.resize(self.diagonal.len().max(u + 1), 0.0);
            self.diagonal[u] += weight.unwrap_or(1.0);
            self.diagonal_rows.resize(self.diagonal.len(), 0);
            self.diagonal_rows[u] = row;
        }
        if u == v && self.options.combine != Combine::Keep {
            self.loops += 1;
            return Ok(None);
        }
        // The diagonal of a matrix plays no part in the rules on signs.
        let weight = weight
            .map_or(1.0, |weight| if self.is_matrix && u == v { weight.abs() } else { weight });
        let line = u32::try_from(line).unwrap_or(u32::MAX);
        Ok(Some(Entry { ends: [u as u32, v as u32], weight, line, row }))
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
                            "the edge {u} – {v} has weight {weight} here and {merged} on line {}: choose a rule with --combine sum, mean, min, max or keep, or --combine distinct if edges are listed both ways and some are parallel{sides}",
                            same[0].line
                        ),
                    );
                }
            };
        }
        Ok(merged)
    }

    /// Leaves one entry for each edge, in order and with its strength, and records where they came from.
    fn merge(&mut self, origin: &mut Origin) -> Result<()> {
        let rule = self.options.combine;
        match rule {
            Combine::Distinct => pair_directions(&mut self.entries),
            // This sort takes no memory, and one pass if the entries come in order.
            _ => self.entries.sort_unstable_by_key(Entry::key),
        }
        let is_ignored = self.options.weights == Some(Weights::None);
        let for_zero = stand_in(&self.entries, self.options);
        let mut edges = 0;
        let mut reverses = 0;
        let mut start = 0;
        while let Some(&first) = self.entries.get(start) {
            let pair = first.pair();
            let mut later = self.entries[start + 1..].iter();
            let is_reverse = |entry: &Entry| entry.is_like(&first) && entry.ends != first.ends;
            let end = start
                + 1
                + match rule {
                    Combine::Keep => 0,
                    Combine::Distinct => usize::from(later.next().is_some_and(is_reverse)),
                    _ => later.take_while(|entry| entry.pair() == pair).count(),
                };
            self.entries[start..end].sort_unstable_by_key(|entry| entry.row);
            let same = &self.entries[start..end];
            let size = if is_ignored { 1.0 } else { self.merged(same)? };
            let weight = strength(
                for_zero.filter(|_| size == 0.0).unwrap_or(size),
                first.line,
                self.options,
            )?;
            let is_negative = same.iter().all(|entry| entry.weight < 0.0);
            origin.push_number(if is_negative { -size } else { size }, weight);
            let listing = |entry: &Entry| Listing { row: entry.row, is_turned: entry.ends != pair };
            let takes_all = is_ignored || !matches!(rule, Combine::Min | Combine::Max);
            let taken =
                same.iter().filter(|entry| takes_all || are_mirrors(size, entry.weight.abs()));
            origin.provenance.push(taken.map(listing));
            reverses += usize::from(same.iter().any(|entry| entry.ends != first.ends));
            self.entries[edges] = Entry { ends: pair, weight, ..first };
            edges += 1;
            start = end;
        }
        let repeats = self.entries.len() - edges - reverses;
        let counts = [
            (Note::Loops as fn(usize) -> Note, self.loops),
            (Note::Repeats, repeats),
            (Note::Reverses, reverses),
        ];
        self.notes.extend(
            counts.into_iter().filter(|&(_, count)| count > 0).map(|(note, count)| note(count)),
        );
        let may_be_parallel = repeats > 0 && origin.are_lengths && origin.combine == Combine::Equal;
        self.notes.extend(may_be_parallel.then_some(Note::MergedLengths));
        origin.shrink_to_fit();
        self.entries.truncate(edges);
        if self.entries.capacity() - edges > edges / SPARE_ROOM {
            self.entries.shrink_to_fit();
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<LabelledGraph> {
        (self.by_label, self.by_number) = Default::default();
        if !self.is_numbered {
            self.sort_vertices();
        }
        let square = Square {
            entries: &mut self.entries,
            diagonal: &self.diagonal,
            labels: &mut self.labels,
        };
        match (self.options.is_grounded, self.is_matrix) {
            (true, true) => {
                square.ground(&self.diagonal_rows, self.options)?;
                self.loops = 0;
            }
            (true, false) => {
                return invalid(
                    "--grounded needs a matrix, but this file lists edges: leave it out, or pass --format adjacency",
                );
            }
            (false, _) => self.notes.extend(square.note(self.options)),
        }
        if self.options.negative == Negative::Drop && is_laplacian(&self.entries, &self.diagonal) {
            self.notes.extend(keep_links(&mut self.entries));
        }
        self.notes.extend(settle(&mut self.entries, self.is_matrix, self.options)?);
        let are_lengths = self.options.weights == Some(Weights::Length);
        let has_residues = are_lengths || self.entries.iter().any(|entry| entry.weight < 0.0);
        let right = self.right.iter().filter(|&&is| is).count();
        let mut origin = Origin {
            provenance: Provenance::with_capacity(self.entries.len()),
            residues: has_residues.then(|| Vec::with_capacity(self.entries.len())),
            are_lengths,
            combine: self.options.combine,
            is_matrix: self.is_matrix,
            left: self.options.is_bipartite.then(|| self.labels.len() - right),
            ..Origin::default()
        };
        self.merge(&mut origin)?;
        // An edge is as large as an entry, so collecting them reuses the memory.
        let edge = |Entry { ends: [u, v], weight, .. }| (u as usize, v as usize, weight);
        let edges: Vec<_> = self.entries.into_iter().map(edge).collect();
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
