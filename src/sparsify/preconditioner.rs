//! A graph's factor, as a preconditioner for solves with any graph like it.

use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::laplacian::solve::components::Components;
use crate::laplacian::solve::gradients::{Solution, System};
use crate::laplacian::solve::inverse::{Inverse, words};
use crate::select::{Engine, Options, Stage};

/// A Cholesky factor P of a graph's Laplacian: exact where that is cheap, and else approximate.
///
/// Factor the graph itself for a few solves, or a sparsifier of it for many. The type is `Send` and `Sync`. A solve
/// runs on the thread that calls it, so several can share one factor.
///
/// ```
/// use spectral_subset::{Graph, GraphSparsifier, Options, Preconditioner};
///
/// let graph = Graph::new(30, (0..30).flat_map(|u| (0..u).map(move |v| (u, v))))?;
/// let kept = GraphSparsifier::default().sparsify(&graph, 60)?;
/// let factor = Preconditioner::new(&graph.subgraph(kept.indices())?, &Options::new())?;
/// assert!(factor.is_exact());
///
/// // A unit current from vertex 0 to vertex 1 meets a resistance of 2/30.
/// let mut b = vec![0.0; 30];
/// b[..2].copy_from_slice(&[1.0, -1.0]);
/// let x = factor.solve(&graph, &b, 1e-10)?.into_values();
/// assert!((x[0] - x[1] - 2.0 / 30.0).abs() < 1e-9);
/// # Ok::<(), spectral_subset::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Preconditioner {
    components: Components,
    inverse: Inverse,
    /// The length of a vector.
    len: usize,
}

impl Preconditioner {
    /// Factors the Laplacian of a graph, which may have several components. Vectors have a value for each vertex.
    ///
    /// The factor is exact for a forest, and for a small or a very sparse graph whose factor has up to about eight
    /// entries an edge. [`Engine::Exact`] forces that, and [`Engine::Sketch`] does not seek it. Constraints are ignored.
    ///
    /// # Complexity
    /// Time and memory near-linear in the edges, unless the exact factor is forced.
    ///
    /// # Errors
    /// [`Error::MemoryLimit`], [`Error::Cancelled`], and [`Error::Numerical`] if a pivot leaves the range of an `f64`.
    pub fn new(graph: &Graph, options: &Options<'_>) -> Result<Self> {
        Self::with_fixed(graph, None, options)
    }

    /// The same for a graph whose last vertex is the ground, as in one from `Graph::from_sddm` and in its subgraphs.
    /// Vectors leave the ground out, so the system is that of the matrix itself.
    ///
    /// # Complexity
    /// That of [`new`](Self::new).
    ///
    /// # Errors
    /// Those of `new`, and [`Error::Parameter`] if the graph has no vertex.
    ///
    /// ```
    /// use spectral_subset::{Graph, Options, Preconditioner};
    ///
    /// // The matrix [2 −1; −1 2].
    /// let graph = Graph::new(3, [(0, 1), (0, 2), (1, 2)])?;
    /// let x = Preconditioner::for_sddm(&graph, &Options::new())?.apply(&[3.0, 0.0])?;
    /// assert!((x[0] - 2.0).abs() < 1e-12 && (x[1] - 1.0).abs() < 1e-12);
    /// # Ok::<(), spectral_subset::Error>(())
    /// ```
    pub fn for_sddm(graph: &Graph, options: &Options<'_>) -> Result<Self> {
        let ground = graph.vertex_count().checked_sub(1);
        let valid = "at least 1, since the last is the ground";
        Error::require(ground.is_some(), "the number of vertices", 0.0, valid)?;
        Self::with_fixed(graph, ground, options)
    }

    fn with_fixed(graph: &Graph, fixed: Option<usize>, options: &Options<'_>) -> Result<Self> {
        let size = graph.vertex_count();
        options.limit.admit("the preconditioner", words(graph))?;
        Error::require(size < 1 << 31, "the number of vertices", size as f64, "under 2³¹")?;
        options.report(Stage::Decomposing, 0.0)?;
        let components = Components::new(graph, fixed);
        let wants_exact = options.engine.map(|engine| engine == Engine::Exact);
        let inverse = Inverse::new(graph, &components, fixed, wants_exact, options.limit)?;
        options.report(Stage::Decomposing, 1.0)?;
        Ok(Self { components, inverse, len: fixed.unwrap_or(size) })
    }

    /// Whether P is the Laplacian that was factored, up to rounding. A sparsifier's κ then bounds the condition number
    /// of a solve. Otherwise P is a random approximation of it, the same on every run.
    pub fn is_exact(&self) -> bool {
        self.inverse.is_exact
    }

    /// P⁺b, which is symmetric and linear in b. On each component without a ground, the mean is taken off b, and the
    /// result has a mean of 0.
    ///
    /// # Complexity
    /// Linear in the entries of the factor.
    ///
    /// # Errors
    /// [`Error::Shape`] if b has the wrong length, and [`Error::NotFinite`].
    pub fn apply(&self, b: &[f64]) -> Result<Vec<f64>> {
        let mut x = b.to_vec();
        self.apply_in_place(&mut x)?;
        Ok(x)
    }

    /// [`apply`](Self::apply) that overwrites b, and allocates nothing.
    ///
    /// # Errors
    /// Those of `apply`, which leave b as it was.
    pub fn apply_in_place(&self, b: &mut [f64]) -> Result<()> {
        self.check(b)?;
        self.components.centre(b);
        self.inverse.substitute(b);
        self.components.centre(b);
        Ok(())
    }

    /// Solves L·x = b for the Laplacian of `graph` by conjugate gradients, until ‖b − L·x‖ ≤ `tolerance`·‖b‖.
    ///
    /// The graph may have other edges and weights than the one that was factored, but must have the same components.
    /// On each component without a ground, b must add up to 0 within the tolerance, and x has a mean of 0.
    ///
    /// # Complexity
    /// O(√κ·log(1/`tolerance`)) steps, each linear in the edges and in the factor, and memory for seven vectors.
    ///
    /// # Errors
    /// Those of [`apply`](Self::apply), [`Error::Parameter`] unless the tolerance is between 0 and 1,
    /// [`Error::OtherComponents`], [`Error::Unbalanced`] if there is no solution, [`Error::Stalled`], and
    /// [`Error::Numerical`] if x leaves the range of an `f64`.
    pub fn solve(&self, graph: &Graph, b: &[f64], tolerance: f64) -> Result<Solution> {
        let is_valid = tolerance > 0.0 && tolerance < 1.0;
        Error::require(is_valid, "the tolerance", tolerance, "above 0 and below 1")?;
        if !self.components.are_those_of(graph) {
            return Err(Error::OtherComponents {});
        }
        self.check(b)?;
        System { graph, components: &self.components, inverse: &self.inverse }.solve(b, tolerance)
    }

    fn check(&self, b: &[f64]) -> Result<()> {
        if b.len() != self.len {
            let valid = if self.len == self.components.firsts.len() {
                "have one value for each vertex"
            } else {
                "have one value for each vertex but the ground"
            };
            return Err(Error::Shape { rows: b.len(), columns: 1, valid });
        }
        let row = b.iter().position(|value| !value.is_finite());
        row.map_or(Ok(()), |row| Err(Error::NotFinite { row, column: 0 }))
    }
}
