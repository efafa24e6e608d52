//! Where each vertex is drawn.

use fastrand::Rng;

use super::packing::packed;
use super::quadtree::{Point, bounding_box};
use super::springs::Springs;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::graph::forest::Partition;
use crate::linalg::parallel;
use crate::linalg::sort::sort_by;
use crate::select::Options;

/// The space between two components, in units of the side of the square that one vertex has to itself.
const GAP: f64 = 1.0;

/// A position in the unit square for each vertex.
#[derive(Debug, Clone, PartialEq)]
pub struct Layout {
    positions: Vec<Point>,
}

impl Layout {
    /// Lays out a graph: edges pull their ends together and all vertices push each other apart.
    /// Each component is laid out alone, and gets an area in proportion to its vertices. Weights are
    /// ignored. The same seed gives the same layout.
    ///
    /// For positions from a sparsifier, pass [`Graph::subgraph`]. Time is O(|V| log |V| + |E|) for
    /// each of a few hundred sweeps. Only the memory limit of `options` is used.
    ///
    /// # Errors
    /// [`Error::MemoryLimit`] if the graph is too large.
    pub fn new(graph: &Graph, seed: u64, options: &Options<'_>) -> Result<Self> {
        let size = graph.vertex_count();
        options.limit.admit("the layout", 64.0 * size as f64 + 12.0 * graph.edge_count() as f64)?;
        let components = components(graph);
        let drawings: Vec<Vec<Point>> = parallel::map(&components, |own| own.drawn(seed));
        let extent =
            |drawing: &Vec<Point>| bounding_box(drawing.iter().copied())[1].map(|x| x + GAP);
        let corners = packed(&drawings.iter().map(extent).collect::<Vec<Point>>());

        let mut positions = vec![[0.0; 2]; size];
        for ((component, drawing), corner) in components.iter().zip(drawings).zip(corners) {
            for (&vertex, [x, y]) in component.vertices.iter().zip(drawing) {
                // The largest component goes to the top left.
                positions[vertex] = [corner[0] + x, -corner[1] - y];
            }
        }
        Ok(Self::fitted(positions))
    }

    /// The caller's own `[x, y]` for each vertex, such as longitude and latitude. They are moved and scaled
    /// alike into the unit square, so shapes stay as they are.
    ///
    /// # Errors
    /// [`Error::Parameter`] if a coordinate is not finite.
    ///
    /// ```
    /// use spectral_subset::draw::Layout;
    ///
    /// let layout = Layout::from_positions([[10.0, 50.0], [14.0, 52.0]])?;
    /// assert_eq!(layout.positions(), [[0.0, 0.25], [1.0, 0.75]]);
    /// # Ok::<(), spectral_subset::Error>(())
    /// ```
    pub fn from_positions(positions: impl IntoIterator<Item = [f64; 2]>) -> Result<Self> {
        let positions: Vec<Point> = positions.into_iter().collect();
        for &x in positions.as_flattened() {
            Error::require(x.is_finite(), "a coordinate", x, "finite")?;
        }
        Ok(Self::fitted(positions))
    }

    fn fitted(mut positions: Vec<Point>) -> Self {
        // Halves cannot overflow when they are added or subtracted.
        let [low, high] = bounding_box(positions.iter().map(|at| at.map(|x| 0.5 * x)));
        let radius = (high[0] - low[0]).max(high[1] - low[1]).max(f64::MIN_POSITIVE);
        for at in &mut positions {
            let offset = [0, 1].map(|k| at[k] - (low[k] + high[k]));
            *at = offset.map(|x| (0.5 + 0.5 * x / radius).clamp(0.0, 1.0));
        }
        Self { positions }
    }

    /// `[x, y]` for each vertex. In a picture y points up.
    pub fn positions(&self) -> &[[f64; 2]] {
        &self.positions
    }
}

/// A connected part of a graph. The ends of its edges are places among its own vertices.
#[derive(Default)]
struct Component {
    vertices: Vec<usize>,
    ends: Vec<[u32; 2]>,
}

/// The components, the largest first.
fn components(graph: &Graph) -> Vec<Component> {
    let size = graph.vertex_count();
    let ends = |e: usize| [graph.edges()[e].0 as u32, graph.edges()[e].1 as u32];
    let mut parts = Partition::new(size);
    graph.conducting().for_each(|e| _ = parts.join(ends(e)));
    let mut by_root: Vec<Component> = (0..size).map(|_| Component::default()).collect();
    let mut places = Vec::with_capacity(size);
    for vertex in 0..size {
        let vertices = &mut by_root[parts.find(vertex as u32) as usize].vertices;
        places.push(vertices.len() as u32);
        vertices.push(vertex);
    }
    for ends in graph.conducting().map(ends) {
        by_root[parts.find(ends[0]) as usize].ends.push(ends.map(|v| places[v as usize]));
    }
    by_root.retain(|component| !component.vertices.is_empty());
    sort_by(&mut by_root, |component| !(component.vertices.len() as u64));
    by_root
}

impl Component {
    /// Positions from the origin up, with about one unit of area for each vertex.
    fn drawn(&self, seed: u64) -> Vec<Point> {
        let size = self.vertices.len();
        if size == 1 {
            return vec![[0.0; 2]];
        }
        let springs = Springs::new(vec![1.0; size], self.ends.iter().copied());
        let positions = springs.lay_out(&mut Rng::with_seed(seed));
        let [low, high] = bounding_box(positions.iter().copied());
        let side = (high[0] - low[0]).max(high[1] - low[1]).max(1e-9);
        let scale = ((size as f64).sqrt() - 0.5) / side;
        positions.into_iter().map(|at| [0, 1].map(|k| scale * (at[k] - low[k]))).collect()
    }
}
