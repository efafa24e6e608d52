//! A graph with the names of its vertices.

use crate::graph::Graph;
use crate::io::error::{FileError, invalid, shown};
use crate::io::graph::origin::Origin;
use crate::io::{Combine, Note};

/// A [`Graph`] with a distinct text label on each vertex.
///
/// One that was read has a canonical order, whatever the order of the file: vertices ascend by
/// label, integers first and by value, and edges (u, v) have u ≤ v and ascend. Matrices,
/// METIS and DIMACS files keep their own numbering of the vertices, and of two kinds of vertex the first
/// comes first. Where the edges stood in a file plays no part in equality.
#[derive(Debug, Clone)]
pub struct LabelledGraph {
    pub(in crate::io) graph: Graph,
    pub(in crate::io) labels: Vec<String>,
    pub(in crate::io) weighted: bool,
    pub(in crate::io) notes: Vec<Note>,
    pub(in crate::io) origin: Origin,
}

impl PartialEq for LabelledGraph {
    fn eq(&self, other: &Self) -> bool {
        let has_numbers = self.origin.residues.is_some();
        (&self.graph, &self.labels, self.weighted, &self.notes)
            == (&other.graph, &other.labels, other.weighted, &other.notes)
            && has_numbers == other.origin.residues.is_some()
            && (0..self.graph.edge_count()).all(|e| self.number(e) == other.number(e))
    }
}

impl LabelledGraph {
    /// Labels a graph, in order to write it.
    ///
    /// # Errors
    /// [`FileError::Content`] unless there is one label a vertex, and the labels are distinct, not
    /// empty and free of NUL.
    pub fn new(graph: Graph, labels: Vec<String>) -> Result<Self, FileError> {
        if labels.len() != graph.vertex_count() {
            return invalid(format!(
                "{} labels for {} vertices: give one each",
                labels.len(),
                graph.vertex_count()
            ));
        }
        let mut seen = std::collections::HashSet::new();
        if let Some(label) =
            labels.iter().find(|l| l.is_empty() || l.contains('\0') || !seen.insert(*l))
        {
            return invalid(format!(
                "the label {} is empty, holds a NUL or is used twice: rename it",
                shown(label)
            ));
        }
        let weighted = graph.edges().iter().any(|edge| edge.2 != 1.0);
        Ok(Self { graph, labels, weighted, notes: Vec::new(), origin: Origin::default() })
    }

    /// The graph. Its weights are strengths, whatever the file's numbers mean.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The graph and the labels, without a copy.
    pub fn into_parts(self) -> (Graph, Vec<String>) {
        (self.graph, self.labels)
    }

    /// The label of each vertex, exactly as in the file.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// Whether the edges came with weights. Only then are weights written.
    pub fn is_weighted(&self) -> bool {
        self.weighted
    }

    /// What the reader merged, dropped or skipped.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The rows of the input that an edge came from, ascending: under [`Combine::Min`] and [`Combine::Max`],
    /// those with the number that was taken. They count from 0 and leave out headers,
    /// comments and blank lines, as a data frame does. In other formats they count the entries. There are
    /// none if the graph was not read or lacks the edge.
    pub fn rows_of(&self, edge: usize) -> impl Iterator<Item = usize> + '_ {
        self.origin.provenance.listings(edge).map(|listing| listing.row as usize)
    }

    /// Each edge's weight as it is written: in the unit and with the sign that it had in the file.
    pub fn written_weights(&self) -> Vec<f64> {
        (0..self.graph.edge_count()).map(|e| self.number(e)).collect()
    }

    /// One of them.
    pub(in crate::io) fn number(&self, edge: usize) -> f64 {
        self.origin.number(edge, self.graph.weight(edge))
    }

    /// Each input row of each edge, ascending, with the number to write on it so that reading them by the
    /// same rule gives the edge's weight. Where rows add up, they get equal shares.
    pub(in crate::io) fn numbers_by_row(&self) -> Vec<(usize, f64)> {
        let mut numbers = Vec::new();
        for edge in 0..self.graph.edge_count() {
            let adds_up = self.origin.combine == Combine::Sum;
            let shares = if adds_up { self.rows_of(edge).count() } else { 1 };
            numbers.extend(self.rows_of(edge).map(|row| (row, self.number(edge) / shares as f64)));
        }
        numbers.sort_unstable_by_key(|&(row, _)| row);
        numbers
    }

    /// The same vertices with only the given edges.
    ///
    /// # Errors
    /// Those of [`Graph::subgraph`].
    pub fn subgraph(&self, edges: &[usize]) -> crate::Result<Self> {
        let graph = self.graph.subgraph(edges)?;
        Ok(Self {
            graph,
            labels: self.labels.clone(),
            weighted: self.weighted,
            notes: Vec::new(),
            origin: self.origin.of(edges),
        })
    }

    /// The same with a new strength for each of the edges. They are written in the unit of the file.
    ///
    /// # Errors
    /// Those of [`Graph::reweighted`].
    pub fn reweighted(&self, edges: &[usize], weights: &[f64]) -> crate::Result<Self> {
        let graph = self.graph.reweighted(edges, weights)?;
        let mut origin = self.origin.of(edges);
        origin.reweigh();
        Ok(Self { graph, labels: self.labels.clone(), weighted: true, notes: Vec::new(), origin })
    }

    /// The labels at the ends of an edge, in order.
    pub(in crate::io) fn ends(&self, edge: usize) -> (&str, &str) {
        let (u, v, _) = self.graph.edges()[edge];
        let (u, v) = (self.labels[u].as_str(), self.labels[v].as_str());
        (u.min(v), u.max(v))
    }
}
