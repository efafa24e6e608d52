//! The graph that callers hand in.

use super::forest::Partition;
use crate::basis::checked_mask;
use crate::error::{Error, Result, Terms};

/// An undirected graph with weights of zero or more.
///
/// Vertices are numbered from 0, and so are edges, in the order given. Every result refers to
/// edges by those numbers. Loops, parallel edges, isolated vertices and zero weights are all
/// allowed. A loop or an edge of weight zero adds nothing to the Laplacian: it connects nothing,
/// and is selected only when nothing else is left.
///
/// ```
/// use spectral_subset::Graph;
///
/// let graph = Graph::weighted(4, [(0, 1, 2.0), (1, 2, 0.5), (2, 0, 1.0)])?;
/// assert_eq!((graph.edge_count(), graph.component_count(), graph.rank()), (3, 2, 2));
/// # Ok::<(), spectral_subset::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Graph {
    vertex_count: usize,
    edges: Vec<(usize, usize, f64)>,
    /// The ends of each edge, renumbered so that no array needs a slot for each isolated vertex.
    #[cfg_attr(feature = "serde", serde(skip))]
    ends: Vec<[u32; 2]>,
    /// A bound on the numbers in `ends`.
    #[cfg_attr(feature = "serde", serde(skip))]
    span: usize,
    #[cfg_attr(feature = "serde", serde(skip))]
    rank: usize,
}

impl Graph {
    /// A graph whose edges all have weight 1.
    ///
    /// # Errors
    /// [`Error::Index`] if an edge names a vertex that is not below `vertex_count`.
    pub fn new(
        vertex_count: usize,
        edges: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self> {
        Self::weighted(vertex_count, edges.into_iter().map(|(u, v)| (u, v, 1.0)))
    }

    /// A graph from `(u, v, weight)` triples. A weight is a strength, or conductance: larger means more
    /// strongly tied.
    ///
    /// # Errors
    /// [`Error::Index`] if an edge names a vertex that is not below `vertex_count`,
    /// [`Error::Weight`] if a weight is negative or not finite, and [`Error::Parameter`] for more
    /// than 10⁹ edges.
    pub fn weighted(
        vertex_count: usize,
        edges: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        let edges: Vec<_> = edges.into_iter().collect();
        let count = edges.len() as f64;
        Error::require(count <= 1e9, "the number of edges", count, "at most 1e9")?;
        for (edge, &(u, v, weight)) in edges.iter().enumerate() {
            if u.max(v) >= vertex_count {
                return Err(Error::Index { what: "vertex", index: u.max(v), len: vertex_count });
            }
            if !(weight.is_finite() && weight >= 0.0) {
                return Err(Error::Weight { edge, weight });
            }
        }

        let (ends, span) = if vertex_count <= 2 * edges.len() {
            (edges.iter().map(|&(u, v, _)| [u as u32, v as u32]).collect(), vertex_count)
        } else {
            let mut touched: Vec<usize> = edges.iter().flat_map(|&(u, v, _)| [u, v]).collect();
            touched.sort_unstable();
            touched.dedup();
            let number = |vertex| touched.partition_point(|&t| t < vertex) as u32;
            (edges.iter().map(|&(u, v, _)| [number(u), number(v)]).collect(), touched.len())
        };
        let mut graph = Self { vertex_count, edges, ends, span, rank: 0 };
        let mut parts = Partition::new(span);
        graph.rank = graph.conducting().filter(|&e| parts.join(graph.ends[e])).count();
        Ok(graph)
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.vertex_count
    }

    /// The number of edges, m.
    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// The edges as `(u, v, weight)`, in the order given.
    pub fn edges(&self) -> &[(usize, usize, f64)] {
        &self.edges
    }

    /// The [`edges`](Self::edges), without a copy.
    pub fn into_edges(self) -> Vec<(usize, usize, f64)> {
        self.edges
    }

    /// The number of connected components, counting isolated vertices.
    pub fn component_count(&self) -> usize {
        self.vertex_count - self.rank
    }

    /// The rank of the Laplacian, n: vertices less components. A spanning forest has this many
    /// edges, and no sparsifier can have fewer.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The graph on the same vertices with only the given edges, in that order and with their
    /// weights.
    ///
    /// # Errors
    /// [`Error::Index`] or [`Error::Repeated`] unless the edges exist and are distinct.
    pub fn subgraph(&self, edges: &[usize]) -> Result<Self> {
        checked_mask(Terms::Graph, self.edge_count(), edges)?;
        Self::weighted(self.vertex_count, edges.iter().map(|&e| self.edges[e]))
    }

    /// [`subgraph`](Self::subgraph) with a new weight for each of the edges.
    ///
    /// # Errors
    /// Those of `subgraph`, [`Error::Shape`] unless there is one weight an edge, and [`Error::Weight`].
    pub fn reweighted(&self, edges: &[usize], weights: &[f64]) -> Result<Self> {
        checked_mask(Terms::Graph, self.edge_count(), edges)?;
        if weights.len() != edges.len() {
            return Err(Error::Shape {
                rows: weights.len(),
                columns: 1,
                valid: "have one weight for each edge",
            });
        }
        let edge = |(&e, &weight): (&usize, &f64)| (self.edges[e].0, self.edges[e].1, weight);
        Self::weighted(self.vertex_count, edges.iter().zip(weights).map(edge))
    }

    pub(crate) fn ends(&self) -> &[[u32; 2]] {
        &self.ends
    }

    pub(crate) fn span(&self) -> usize {
        self.span
    }

    pub(crate) fn weight(&self, edge: usize) -> f64 {
        self.edges[edge].2
    }

    /// Whether an edge adds to the Laplacian.
    pub(crate) fn conducts(&self, edge: usize) -> bool {
        self.edges[edge].0 != self.edges[edge].1 && self.weight(edge) > 0.0
    }

    pub(crate) fn conducting(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.edges.len()).filter(|&e| self.conducts(e))
    }
}

/// A stored graph is checked as a new one is.
#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Graph {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(serde::Deserialize)]
        #[serde(rename = "Graph")]
        struct Stored {
            vertex_count: usize,
            edges: Vec<(usize, usize, f64)>,
        }
        let Stored { vertex_count, edges } = Stored::deserialize(deserializer)?;
        Self::weighted(vertex_count, edges).map_err(serde::de::Error::custom)
    }
}

/// Whether two entries for one edge differ only by rounding, in `f64` or in `f32`. A kernel
/// of distances that were found by cancellation has mirrors that differ by 2e-11.
#[cfg(any(feature = "io", feature = "sprs"))]
pub fn are_mirrors(a: f64, b: f64) -> bool {
    // Whole numbers are counts, however large.
    let is_single = |x: f64| f64::from(x as f32) == x;
    let slack = if is_single(a) && is_single(b) { 4.0 * f64::from(f32::EPSILON) } else { 1e-10 };
    a == b
        || ((a - b).abs() <= slack * a.abs()
            && (a.fract() != 0.0 || b.fract() != 0.0 || a.abs() > 1e16))
}
