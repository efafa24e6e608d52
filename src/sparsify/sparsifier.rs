//! The adapter from graphs to column selection.

use ndarray::Array2;

use super::basis::EdgeBasis;
use crate::basis::Basis;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::graph::matching::counterparts;
use crate::laplacian::certify::Margins;
use crate::select::{
    Budget, Certificate, ColumnSelector, Fast, Options, Private, Selection, Start, measure,
    run_task,
};

/// Keeps some of a graph's edges, with their weights, so that L_G/κ ⪯ L_H ⪯ L_G.
///
/// It hands a [`ColumnSelector`] the graph as U_G, a matrix with orthonormal rows and one column an
/// edge, which comes from a factorisation of the Laplacian. The default selector is [`Fast`], which
/// never forms U_G, and on a large graph does without the factorisation too.
///
/// ```
/// use spectral_subset::{Budget, Graph, GraphSparsifier};
///
/// let complete = Graph::new(20, (0..20).flat_map(|u| (0..u).map(move |v| (u, v))))?;
/// let sparsifier = GraphSparsifier::default();
///
/// let kept = sparsifier.sparsify(&complete, 60)?;
/// assert_eq!(complete.subgraph(kept.indices())?.edge_count(), 60);
///
/// let fewest = sparsifier.sparsify(&complete, Budget::Kappa(4.0))?;
/// assert!(fewest.certificate().kappa() <= 4.0);
/// # Ok::<(), spectral_subset::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct GraphSparsifier<S = Fast> {
    selector: S,
}

impl Default for GraphSparsifier {
    fn default() -> Self {
        Self::new(Fast::default())
    }
}

impl<S: ColumnSelector> GraphSparsifier<S> {
    /// A sparsifier that picks edges with `selector`.
    pub fn new(selector: S) -> Self {
        Self { selector }
    }

    pub(crate) fn selector(&self) -> &S {
        &self.selector
    }

    /// Selects edges. The result holds the graph's own edge indices.
    ///
    /// # Complexity
    /// With [`Fast`], selection takes time and memory near-linear in the edges. The proof costs as much as
    /// [`measure_subgraph`], and is exact if the Laplacian's factor fits in the memory limit: see [`Options::proof`].
    ///
    /// # Errors
    /// [`Error::Count`] unless the count is from [`Graph::rank`] to
    /// [`Graph::edge_count`], and
    /// [`Error::MemoryLimit`] if the run would not fit.
    pub fn sparsify(&self, graph: &Graph, budget: impl Into<Budget>) -> Result<Selection> {
        self.sparsify_with(graph, budget, &Options::new())
    }

    /// [`sparsify`](Self::sparsify) with constraints, a memory limit or an observer.
    ///
    /// # Errors
    /// Those of `sparsify`, and those that [`ColumnSelector::select_with`] adds.
    pub fn sparsify_with(
        &self,
        graph: &Graph,
        budget: impl Into<Budget>,
        options: &Options<'_>,
    ) -> Result<Selection> {
        let budget = provable(budget.into(), options)?;
        let margins = if self.selector.is_draft(Private) { Margins::DRAFT } else { Margins::USUAL };
        let basis = EdgeBasis::new(graph, options)?.with_margins(margins);
        run_task(&self.selector, &basis.task(options)?, budget)
    }
}

impl Start {
    /// The edges of an `earlier` subgraph that `graph` still has, found by their ends.
    ///
    /// Either graph may have vertices and edges that the other lacks, and weights may differ, but a vertex must have
    /// the same number in both. [`reweight`](crate::GraphSparsifier::reweight) also starts from the earlier weights.
    pub fn by_ends(graph: &Graph, earlier: &Graph) -> Self {
        let own: Vec<usize> = (0..earlier.edge_count()).collect();
        let found = counterparts(graph, |_| true, earlier, &own).into_iter().zip(own);
        Self::weighted(found.filter_map(|(edge, own)| Some((edge?, earlier.weight(own)))).collect())
    }
}

/// The budget, unless it is a target that the proof could not show.
pub(super) fn provable(budget: Budget, options: &Options<'_>) -> Result<Budget> {
    if let Budget::Kappa(target) = budget {
        let valid = "shown by an exact or a randomised proof, so with the loose one give a count";
        Error::require(!options.is_loose(), "the target κ", target, valid)?;
    }
    Ok(budget)
}

/// The dense U_G: n × m with orthonormal rows, where column i stands for edge i.
///
/// It equals the paper's U_G up to a rotation of the rows, which changes no eigenvalue and no pick.
/// Only the memory limit of `options` is used.
///
/// # Complexity
/// At most O(n²m) time, and O(nm) memory.
///
/// # Errors
/// [`Error::MemoryLimit`] if n × m values do not fit.
pub fn edge_basis(graph: &Graph, options: &Options<'_>) -> Result<Array2<f64>> {
    Ok(EdgeBasis::new(graph, options)?.dense()?.into_owned().into_array())
}

/// Certifies the subgraph with the given edges. Constraints in `options` are ignored.
///
/// # Complexity
/// An exact [proof](Options::proof) takes the time of a few sparse factorisations, and memory in proportion to the
/// factor. A randomised one takes time and memory near-linear in the edges.
///
/// # Errors
/// [`Error::Index`] or [`Error::Repeated`] unless the
/// edges exist and are distinct, and those of [`GraphSparsifier::sparsify`] for the graph.
///
/// ```
/// use spectral_subset::{Graph, Options, measure_subgraph};
///
/// // A cycle of length k without one edge has κ = k.
/// let cycle = Graph::new(4, [(0, 1), (1, 2), (2, 3), (3, 0)])?;
/// let kappa = measure_subgraph(&cycle, &[0, 1, 2], &Options::new())?.kappa();
/// assert!((4.0..4.001).contains(&kappa));
/// # Ok::<(), spectral_subset::Error>(())
/// ```
pub fn measure_subgraph(
    graph: &Graph,
    edges: &[usize],
    options: &Options<'_>,
) -> Result<Certificate> {
    measure(&EdgeBasis::new(graph, &options.unconstrained())?, edges, options)
}
