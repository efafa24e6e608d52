//! A spanning forest in the form that computations on it need.

use crate::basis::checked_mask;
use crate::error::{Error, Result, Terms};
use crate::graph::Graph;
use crate::graph::forest::{Adjacency, Partition};
use crate::graph::hanging::{Hanging, NO_EDGE};
use crate::graph::stretch::stretches;
use crate::memory::MemoryLimit;

/// A spanning forest of a graph, with each tree hung from its lowest-numbered vertex.
///
/// ```
/// use spectral_subset::{Graph, RootedTree};
///
/// let square = Graph::new(4, [(0, 1), (1, 2), (2, 3), (3, 0)])?;
/// let path = RootedTree::new(&square, &[0, 1, 2])?;
/// assert_eq!((path.roots(), path.parent(3)), (&[0][..], Some(2)));
/// assert_eq!(path.stretches(), [1.0, 1.0, 1.0, 3.0]);
/// // A unit of current from vertex 0 to vertex 3 drops a unit of potential on each edge.
/// assert_eq!(path.solve(&[1.0, 0.0, 0.0, -1.0])?, [1.5, 0.5, -0.5, -1.5]);
/// # Ok::<(), spectral_subset::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct RootedTree {
    hanging: Hanging,
    roots: Vec<usize>,
    order: Vec<usize>,
    /// Of the edge from each vertex to its parent.
    weights: Vec<f64>,
    stretches: Vec<f64>,
}

impl RootedTree {
    /// Hangs the given edges of the graph, such as [`SpanningTree::indices`](super::SpanningTree::indices).
    ///
    /// # Complexity
    /// O(m log n) time, and memory linear in the vertices and edges.
    ///
    /// # Errors
    /// [`Error::Index`] or [`Error::Repeated`] unless the edges exist and are distinct,
    /// [`Error::NotAForest`] unless they are a spanning forest, and
    /// [`Error::MemoryLimit`] if isolated vertices alone would pass the default limit.
    pub fn new(graph: &Graph, edges: &[usize]) -> Result<Self> {
        checked_mask(Terms::Graph, graph.edge_count(), edges)?;
        let size = graph.vertex_count();
        let mut parts = Partition::new(graph.span());
        let joined =
            edges.iter().filter(|&&e| graph.weight(e) > 0.0 && parts.join(graph.ends()[e])).count();
        if joined < edges.len().max(graph.rank()) {
            return Err(Error::NotAForest { edges: edges.len(), joined, rank: graph.rank() });
        }
        MemoryLimit::default().admit("the rooted tree", 8.0 * graph.component_count() as f64)?;
        let ends: Vec<[u32; 2]> =
            graph.edges().iter().map(|&(u, v, _)| [u as u32, v as u32]).collect();
        let hanging =
            Hanging::new(&Adjacency::new(size, &ends, edges.iter().copied()), 0..size as u32);
        let weight = |&edge: &u32| if edge == NO_EDGE { 0.0 } else { graph.weight(edge as usize) };
        Ok(Self {
            roots: (0..size).filter(|&vertex| hanging.edge[vertex] == NO_EDGE).collect(),
            order: hanging.order.iter().map(|&vertex| vertex as usize).collect(),
            weights: hanging.edge.iter().map(weight).collect(),
            stretches: stretches(graph, edges),
            hanging,
        })
    }

    /// One vertex of each component, ascending. An isolated vertex is a root.
    pub fn roots(&self) -> &[usize] {
        &self.roots
    }

    /// Every vertex, from the roots down: each is followed directly by the rest of its subtree.
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    /// The vertex above, or `None` for a root or a vertex that does not exist.
    pub fn parent(&self, vertex: usize) -> Option<usize> {
        self.parent_edge(vertex).map(|_| self.hanging.parent[vertex] as usize)
    }

    /// The graph's index of the edge to the [`parent`](Self::parent).
    pub fn parent_edge(&self, vertex: usize) -> Option<usize> {
        self.hanging.edge.get(vertex).filter(|&&edge| edge != NO_EDGE).map(|&edge| edge as usize)
    }

    /// For each edge of the graph, its weight times the resistance (Σ 1/weight) of the forest's
    /// path between its ends. That is 1 in the forest, and 0 for a loop or a weight of zero.
    pub fn stretches(&self) -> &[f64] {
        &self.stretches
    }

    /// L_T⁺·b in O(n) time: the potentials, with mean zero in each component, that the currents b
    /// cause once their own mean in each component is taken off.
    ///
    /// # Errors
    /// [`Error::Shape`] unless there is one current for each vertex, and [`Error::NotFinite`].
    pub fn solve(&self, currents: &[f64]) -> Result<Vec<f64>> {
        if currents.len() != self.order.len() {
            return Err(Error::Shape {
                rows: currents.len(),
                columns: 1,
                valid: "have one row for each vertex",
            });
        }
        if let Some(row) = currents.iter().position(|current| !current.is_finite()) {
            return Err(Error::NotFinite { row, column: 0 });
        }
        let mut values = currents.to_vec();
        self.centre(&mut values);
        self.hanging.gather(&mut values);
        self.roots.iter().for_each(|&root| values[root] = 0.0);
        for (vertex, parent) in self.hanging.links() {
            values[vertex] = values[parent] + values[vertex] / self.weights[vertex];
        }
        self.centre(&mut values);
        Ok(values)
    }

    fn centre(&self, values: &mut [f64]) {
        for tree in self.order.chunk_by(|_, &next| self.hanging.edge[next] != NO_EDGE) {
            let mean = tree.iter().map(|&vertex| values[vertex]).sum::<f64>() / tree.len() as f64;
            tree.iter().for_each(|&vertex| values[vertex] -= mean);
        }
    }
}
