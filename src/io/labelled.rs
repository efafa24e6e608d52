//! A graph with the names of its vertices.

use std::collections::HashMap;

use super::Note;
use super::error::{FileError, invalid, shown};
use crate::graph::Graph;

/// A [`Graph`] with a distinct text label on each vertex.
///
/// One that was read has a canonical order, whatever the order of the file: vertices ascend by
/// label, integers first and by value, and edges (u, v) have u ≤ v and ascend. Matrices,
/// METIS and DIMACS files keep their own numbering of the vertices.
#[derive(Debug, Clone, PartialEq)]
pub struct LabelledGraph {
    pub(super) graph: Graph,
    pub(super) labels: Vec<String>,
    pub(super) weighted: bool,
    pub(super) notes: Vec<Note>,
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
        Ok(Self { graph, labels, weighted, notes: Vec::new() })
    }

    /// The graph.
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

    /// The same vertices with only the given edges.
    ///
    /// # Errors
    /// Those of [`Graph::subgraph`].
    pub fn subgraph(&self, edges: &[usize]) -> crate::Result<Self> {
        let graph = self.graph.subgraph(edges)?;
        Ok(Self { graph, labels: self.labels.clone(), weighted: self.weighted, notes: Vec::new() })
    }

    /// The same with a new weight for each of the edges.
    ///
    /// # Errors
    /// Those of [`Graph::reweighted`].
    pub fn reweighted(&self, edges: &[usize], weights: &[f64]) -> crate::Result<Self> {
        let graph = self.graph.reweighted(edges, weights)?;
        Ok(Self { graph, labels: self.labels.clone(), weighted: true, notes: Vec::new() })
    }

    /// The edges of `other` on this graph's vertices, matched by their labels, for
    /// [`measure_weighted`](crate::measure_weighted). If it has no weights, they get this graph's.
    ///
    /// # Errors
    /// [`FileError::Content`] if a label is missing here, or an edge without a weight.
    pub fn align(&self, other: &Self) -> Result<Graph, FileError> {
        if !other.weighted {
            return Ok(self.graph.subgraph(&self.find_edges(other)?)?);
        }
        let numbers: HashMap<&String, usize> = self.labels.iter().zip(0..).collect();
        let vertex = |v: usize| match numbers.get(&other.labels[v]) {
            Some(&number) => Ok(number),
            None => invalid(format!(
                "the vertex {} is not in the graph: use the graph's own labels",
                shown(&other.labels[v])
            )),
        };
        let edges =
            other.graph.edges().iter().map(|&(u, v, weight)| Ok((vertex(u)?, vertex(v)?, weight)));
        Ok(Graph::weighted(self.labels.len(), edges.collect::<Result<Vec<_>, FileError>>()?)?)
    }

    /// The indices in this graph of the edges of `other`, matched by their labels.
    ///
    /// # Errors
    /// [`FileError::Content`] if an edge is missing here, or if `other` is weighted and gives it a
    /// weight that differs in the first five digits.
    pub fn find_edges(&self, other: &Self) -> Result<Vec<usize>, FileError> {
        let mut unused: HashMap<_, Vec<usize>> = HashMap::new();
        for e in 0..self.graph.edge_count() {
            unused.entry(self.ends(e)).or_default().push(e);
        }
        let find = |e: usize| {
            let (ends, weight) = (other.ends(e), other.graph.weight(e));
            let name = || format!("the edge {} – {}", shown(ends.0), shown(ends.1));
            let Some(parallel) = unused.get_mut(&ends).filter(|parallel| !parallel.is_empty())
            else {
                return invalid(format!(
                    "{} is not in the graph: list only the graph's own edges",
                    name()
                ));
            };
            let distance =
                |e: usize| if other.weighted { (self.graph.weight(e) - weight).abs() } else { 0.0 };
            match crate::linalg::argmax(parallel.iter().map(|&e| -distance(e)).enumerate()) {
                Some(at) if distance(parallel[at]) <= 1e-5 * weight => Ok(parallel.remove(at)),
                _ => invalid(format!(
                    "{} has weight {weight}, but {} in the graph: a subgraph keeps the graph's weights, unless it is checked with --two-sided",
                    name(),
                    self.graph.weight(parallel[0])
                )),
            }
        };
        (0..other.graph.edge_count()).map(find).collect()
    }

    /// The labels at the ends of an edge, in order.
    pub(super) fn ends(&self, edge: usize) -> (&str, &str) {
        let (u, v, _) = self.graph.edges()[edge];
        let (u, v) = (self.labels[u].as_str(), self.labels[v].as_str());
        (u.min(v), u.max(v))
    }
}
