//! Matches the edges that a second file lists with those of the graph.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::lookup::{Lookup, ascending};
use crate::error::spelled;
use crate::graph::Graph;
use crate::io::error::{FileError, Result, at_line, invalid, shown};
use crate::io::{LabelledGraph, Note};
use crate::select::Start;

/// The share by which a weight may differ from the graph's. More admits files with fewer digits.
const WEIGHT_SLACK: f64 = 1e-5;

/// The steps of the search for parallel edges that add up to an entry. More resolve larger bundles.
const BUNDLE_STEPS: usize = 1 << 16;

/// How the edges that a [`SecondFile`](super::SecondFile) lists are matched with the graph's.
///
/// Under every rule, a weight that one of several parallel edges has picks that edge, or for
/// `AllParallel` all those with that weight.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Matching {
    /// Each is one edge of the graph, and any weight must be the graph's. This is for a subgraph.
    SameWeights,
    /// Each is one edge of the graph, whatever its weight. This is for edges to keep.
    OneForOne,
    /// Each stands for all the edges between its ends. This is for edges to forbid.
    AllParallel,
    /// As `OneForOne`, but what the graph lacks is passed over, and counted in [`Note::PassedOver`].
    Surviving,
}

/// The graph in a second file, tied to the vertices of the first.
pub struct Part<'a> {
    lookup: &'a Lookup<'a>,
    pub file: Cow<'a, LabelledGraph>,
    vertices: Vec<Option<usize>>,
    /// The line of each row, if the file is a table of edges.
    pub lines: Vec<u32>,
}

/// An edge of the file, and an edge of the graph that it stands for.
type Counterparts = (usize, usize);

/// The outcome of matching, with the faults as edges of the file.
#[derive(Default)]
struct Matched {
    found: Vec<Counterparts>,
    missing: Vec<usize>,
    /// The first edge whose weight is not the graph's, and its counterpart.
    differing: Option<(usize, usize)>,
}

/// The places of some of the descending `weights` that add up to `total`.
fn bundle(weights: &[f64], total: f64) -> Option<Vec<usize>> {
    let slack = WEIGHT_SLACK * total;
    let mut chosen = Vec::new();
    let mut left = total;
    let mut next = 0;
    for _ in 0..BUNDLE_STEPS + weights.len() {
        if left.abs() <= slack {
            return Some(chosen);
        }
        match weights.get(next) {
            Some(&weight) if weight <= left + slack => {
                chosen.push(next);
                left -= weight;
            }
            Some(_) => {}
            None => {
                next = chosen.pop()?;
                left += weights[next];
            }
        }
        next += 1;
    }
    None
}

impl<'a> Part<'a> {
    pub fn new(lookup: &'a Lookup<'a>, file: Cow<'a, LabelledGraph>) -> Self {
        // The file's labels lack the graph's `L` and `R` if its own sides share none.
        let lacks_sides = lookup.has_sides()
            && !file.notes.contains(&Note::Bipartite)
            && file.labels.first().is_some_and(|label| lookup.vertex(label).is_none());
        let vertex = |(v, label): (usize, &String)| match file.origin.left.filter(|_| lacks_sides) {
            Some(left) => lookup.vertex(&format!("{}{label}", if v < left { 'L' } else { 'R' })),
            None => file
                .origin
                .names()
                .map_or_else(|| lookup.vertex(label), |names| lookup.node(label, &names[v])),
        };
        let vertices = file.labels.iter().enumerate().map(vertex).collect();
        Self { lookup, file, vertices, lines: Vec::new() }
    }

    fn edges(&self) -> std::ops::Range<usize> {
        0..self.file.graph.edge_count()
    }

    fn ends(&self, edge: usize) -> Option<[usize; 2]> {
        let (u, v, _) = self.file.graph.edges()[edge];
        Some([self.vertices[u]?, self.vertices[v]?])
    }

    /// Whether any of its edges joins two of the graph's vertices.
    pub fn is_related(&self) -> bool {
        self.edges().any(|edge| self.ends(edge).is_some())
    }

    fn name(&self, edge: usize) -> String {
        let (u, v) = self.file.ends(edge);
        format!("the edge {} – {}", shown(u), shown(v))
    }

    /// Of these edges, the one that the file lists first.
    fn earliest(&self, edges: impl Iterator<Item = usize>) -> Option<usize> {
        edges.min_by_key(|&edge| self.file.rows_of(edge).next())
    }

    fn fail<T>(&self, edge: usize, message: String) -> Result<T> {
        match self.file.rows_of(edge).next().and_then(|row| self.lines.get(row)) {
            Some(&line) => at_line(line as usize, message),
            None => invalid(message),
        }
    }

    /// The error for an edge that the graph lacks.
    fn fail_missing<T>(&self, edge: usize) -> Result<T> {
        let (u, v, _) = self.file.graph.edges()[edge];
        let message = match [u, v].into_iter().find(|&end| self.vertices[end].is_none()) {
            Some(end) => self.lookup.unknown(&self.file.labels[end]),
            None => format!(
                "{} is not in the graph, or not so many times: list only the graph's own edges",
                self.name(edge)
            ),
        };
        self.fail(edge, message)
    }

    fn matched(&self, matching: Matching) -> Matched {
        let pair = |edge: usize| self.ends(edge).map(ascending);
        let candidates = self.lookup.edges_between(self.edges().filter_map(pair));
        let weight = |at: usize| self.lookup.graph.graph.weight(candidates[at].1);
        let parallel = |edge: usize| {
            let start = candidates.partition_point(|candidate| Some(candidate.0) < pair(edge));
            start..candidates.partition_point(|candidate| Some(candidate.0) <= pair(edge))
        };
        // The candidates that are still free, by their place, and by the first place of their pair and their weight.
        let mut free: BTreeSet<usize> = (0..candidates.len()).collect();
        let first_of = |at: usize| candidates.partition_point(|other| other.0 < candidates[at].0);
        let weight_key = |at: usize| (first_of(at), weight(at).to_bits(), at);
        let mut by_weight: BTreeSet<_> = (0..candidates.len()).map(weight_key).collect();
        let most = if matching == Matching::AllParallel { usize::MAX } else { 1 };
        let mut matched = Matched::default();

        // Edges with the graph's weights choose first, so that no other takes their counterparts.
        let mut others = Vec::new();
        let mut seen = BTreeSet::new();
        for edge in self.edges() {
            let bundle_places = parallel(edge);
            if !self.file.weighted || bundle_places.is_empty() {
                others.push(edge);
                continue;
            }
            let own = self.file.graph.weight(edge);
            let between = |low: f64, high: f64| {
                let first = bundle_places.start;
                let range = (first, low.to_bits(), 0)..=(first, high.to_bits(), usize::MAX);
                by_weight.range(range).map(|&(_, _, at)| at)
            };
            let close = between(own * (1.0 - WEIGHT_SLACK), own * (1.0 + WEIGHT_SLACK));
            let mut places: Vec<usize> = between(own, own).take(most).collect();
            if places.is_empty() {
                places.extend(close.take(most));
            }
            // A matrix has one entry for all the parallel edges that were kept.
            if places.is_empty() && self.file.origin.is_matrix && own > 0.0 {
                let falling: Vec<usize> = between(0.0, f64::MAX).rev().collect();
                let weights: Vec<f64> = falling.iter().map(|&at| weight(at)).collect();
                places.extend(bundle(&weights, own).into_iter().flatten().map(|k| falling[k]));
            }
            // An earlier row may have forbidden all the edges of this weight.
            let is_settled = most > 1 && !seen.insert((bundle_places.start, own.to_bits()));
            others.extend((places.is_empty() && !is_settled).then_some(edge));
            for at in places {
                free.remove(&at);
                by_weight.remove(&weight_key(at));
                matched.found.push((edge, candidates[at].1));
            }
        }
        for edge in others {
            let places: Vec<usize> = free.range(parallel(edge)).copied().take(most).collect();
            if parallel(edge).is_empty() || (places.is_empty() && most == 1) {
                matched.missing.push(edge);
            }
            for at in places {
                free.remove(&at);
                matched.found.push((edge, candidates[at].1));
                matched.differing =
                    matched.differing.or(self.file.weighted.then_some((edge, candidates[at].1)));
            }
        }
        matched.found.sort_unstable();
        matched
    }

    /// Whether each edge that the graph has comes with the graph's weight, if with any.
    pub fn has_same_weights(&self) -> bool {
        !self.file.weighted || self.matched(Matching::OneForOne).differing.is_none()
    }

    /// The graph's edges in the order of the file's, and a note on any that were passed over.
    pub fn find_edges(&self, matching: Matching) -> Result<(Vec<usize>, Option<Note>)> {
        let (found, note) = self.checked(matching)?;
        Ok((found.into_iter().map(|(_, own)| own).collect(), note))
    }

    /// The same, each after its edge in the file.
    fn checked(&self, matching: Matching) -> Result<(Vec<Counterparts>, Option<Note>)> {
        let Matched { found, missing, differing } = self.matched(matching);
        let first = self.earliest(missing.iter().copied());
        if let Some(edge) = first.filter(|_| matching != Matching::Surviving || found.is_empty()) {
            return self.fail_missing(edge);
        }
        if let Some((edge, own)) = differing.filter(|_| matching == Matching::SameWeights) {
            let message = format!(
                "{} has weight {}, but {} in the graph: a subgraph keeps the graph's weights, unless it is checked with --two-sided",
                self.name(edge),
                spelled(self.file.number(edge)),
                spelled(self.lookup.graph.number(own))
            );
            return self.fail(edge, message);
        }
        let rows = |&edge: &usize| {
            if self.file.origin.is_matrix { 1 } else { self.file.rows_of(edge).count() }
        };
        let count = missing.iter().map(rows).sum();
        let note = first.map(|edge| Note::PassedOver { count, first: self.name(edge) });
        Ok((found, note))
    }

    /// The edges that the graph still has, with the file's weights if it has any.
    pub fn to_start(&self) -> Result<(Start, Option<Note>)> {
        let (found, note) = self.checked(Matching::Surviving)?;
        let start = if self.file.weighted {
            Start::weighted(
                found.into_iter().map(|(edge, own)| (own, self.file.graph.weight(edge))).collect(),
            )
        } else {
            Start::new(found.into_iter().map(|(_, own)| own))
        };
        Ok((start, note))
    }

    /// The ends of each edge as vertices of the graph.
    fn all_ends(&self) -> Result<Vec<[usize; 2]>> {
        match self.earliest(self.edges().filter(|&edge| self.ends(edge).is_none())) {
            Some(edge) => self.fail_missing(edge),
            None => Ok(self.edges().filter_map(|edge| self.ends(edge)).collect()),
        }
    }

    /// The edges on the graph's vertices, with the file's weights or else with the graph's.
    pub fn align(&self) -> Result<Graph> {
        let whole = &self.lookup.graph.graph;
        if !self.file.weighted {
            return Ok(whole.subgraph(&self.find_edges(Matching::OneForOne)?.0)?);
        }
        let edges = self.all_ends()?.into_iter().enumerate();
        Ok(Graph::weighted(
            whole.vertex_count(),
            edges.map(|(edge, [u, v])| (u, v, self.file.graph.weight(edge))),
        )?)
    }

    /// The ends of the edges, in the order and the direction of the file.
    pub fn pairs(&self) -> Result<Vec<(usize, usize)>> {
        let with_row = |(edge, [u, v]): (usize, [usize; 2])| match self
            .file
            .origin
            .provenance
            .listings(edge)
            .next()
        {
            Some(first) if first.is_turned => (first.row, (v, u)),
            Some(first) => (first.row, (u, v)),
            None => (0, (u, v)),
        };
        let mut pairs: Vec<_> = self.all_ends()?.into_iter().enumerate().map(with_row).collect();
        pairs.sort_by_key(|&(row, _)| row);
        Ok(pairs.into_iter().map(|(_, pair)| pair).collect())
    }
}

impl LabelledGraph {
    /// The indices in this graph of the edges of `other`, matched by their labels. For edges in a file,
    /// [`SecondFile`](super::SecondFile) also uses this graph to settle how to read it.
    ///
    /// # Errors
    /// [`FileError::Content`] if an edge is missing here, or if `other` is weighted and gives it a
    /// weight that differs in the first five digits.
    #[doc(hidden)]
    pub fn find_edges(&self, other: &Self) -> std::result::Result<Vec<usize>, FileError> {
        Ok(Part::new(&Lookup::new(self), Cow::Borrowed(other)).find_edges(Matching::SameWeights)?.0)
    }

    /// The edges of `other` on this graph's vertices, matched by their labels, for
    /// [`measure_weighted`](crate::measure_weighted). If it has no weights, they get this graph's.
    ///
    /// # Errors
    /// [`FileError::Content`] if a label is missing here, or an edge without a weight.
    #[doc(hidden)]
    pub fn align(&self, other: &Self) -> std::result::Result<Graph, FileError> {
        Part::new(&Lookup::new(self), Cow::Borrowed(other)).align()
    }

    /// The vertices that the edges of `other` name, in the order and the direction of its file, for
    /// [`resistances_between`](crate::resistances_between). Read it with
    /// [`Combine::Keep`](crate::io::Combine::Keep) to get a pair for every row.
    ///
    /// # Errors
    /// [`FileError::Content`] if a label is missing here.
    #[doc(hidden)]
    pub fn find_pairs(&self, other: &Self) -> std::result::Result<Vec<(usize, usize)>, FileError> {
        Part::new(&Lookup::new(self), Cow::Borrowed(other)).pairs()
    }
}
