//! Spanning trees and forests with a small κ or a low stretch.

use super::basis::{EdgeBasis, class};
use super::sketcher::Sketcher;
use crate::basis::{Basis, mask, members};
use crate::error::{Error, Result, Terms};
use crate::graph::Graph;
use crate::graph::forest::{Adjacency, Partition, kruskal};
use crate::graph::hanging::Hanging;
use crate::graph::stretch::stretches;
use crate::laplacian::certify::Margins;
use crate::select::{
    Budget, Certificate, ColumnSelector, Effort, Fast, Fit, Found, Options, Paper, Task, run,
    run_task,
};

/// How [`spanning_tree`] builds its tree.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum TreeMethod {
    /// Aims at a small κ: the best of several cheap trees, improved by moving subtrees. Where the
    /// graph's factor is cheap, the greedy tree and exact exchange take part too.
    Exchange(Effort),
    /// The paper's construction: n + 1 edges by [`Paper`], less the edge of their cycle whose loss
    /// leaves the largest λ_min. It is slow, gives poor trees, and takes no constraints.
    Paper(Fit),
    /// Aims at a low [total stretch](SpanningTree::total_stretch): the best of the same cheap trees,
    /// improved by swaps. From `Quick` up, more effort never gives a higher stretch.
    Stretch(Effort),
    /// The largest total weight, by Kruskal's algorithm. Where each weight is 1 over a length, this is the shortest
    /// tree: the usual minimum spanning tree. Its κ and its stretch can be far above those of the others.
    Heaviest,
}

impl Default for TreeMethod {
    fn default() -> Self {
        Self::Exchange(Effort::default())
    }
}

/// A spanning tree of each component of a graph.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct SpanningTree {
    edges: Vec<usize>,
    certificate: Certificate,
    total_stretch: f64,
}

impl SpanningTree {
    /// The same as [`indices`](Self::indices).
    #[doc(hidden)]
    pub fn edges(&self) -> &[usize] {
        &self.edges
    }

    /// The [`indices`](Self::indices), without a copy.
    pub fn into_edges(self) -> Vec<usize> {
        self.edges
    }

    /// The bound L_G/κ ⪯ L_T ⪯ L_G. So κ bounds the condition number of L_G preconditioned by the
    /// tree.
    pub fn certificate(&self) -> Certificate {
        self.certificate
    }

    /// The sum over all the graph's edges of weight times the resistance (Σ 1/weight) of the tree
    /// path between the ends. It equals tr(L_T⁺·L_G), and so is at least the true κ. The
    /// certificate rounds κ up, and can be slightly above it.
    pub fn total_stretch(&self) -> f64 {
        self.total_stretch
    }
}

/// Finds a spanning tree, or a forest if the graph is disconnected, that is spectrally close to
/// the graph.
///
/// # Complexity
/// Time and memory are near-linear in the edges, apart from an exact proof. [`TreeMethod::Paper`] takes O(n³m)
/// time and O(nm) memory.
///
/// # Errors
/// [`Error::RequiredTooMuch`] if the required edges hold a cycle, [`Error::ForbiddenTooMuch`] if
/// the forbidden ones cut a component, and those of
/// [`GraphSparsifier::sparsify_with`](super::GraphSparsifier::sparsify_with).
///
/// ```
/// use spectral_subset::{Graph, Options, TreeMethod, spanning_tree};
///
/// // The best tree of a complete graph is a star, with κ equal to the number of vertices.
/// let complete = Graph::new(8, (0..8).flat_map(|u| (0..u).map(move |v| (u, v))))?;
/// let tree = spanning_tree(&complete, TreeMethod::default(), &Options::new())?;
/// assert!(tree.certificate().kappa() < 8.001);
/// assert_eq!(tree.total_stretch(), 49.0);
/// # Ok::<(), spectral_subset::Error>(())
/// ```
pub fn spanning_tree(
    graph: &Graph,
    method: TreeMethod,
    options: &Options<'_>,
) -> Result<SpanningTree> {
    let margins = match method {
        TreeMethod::Exchange(Effort::Draft) | TreeMethod::Stretch(Effort::Draft) => Margins::DRAFT,
        _ => Margins::USUAL,
    };
    let mut basis = EdgeBasis::new(graph, options)?.with_margins(margins);
    basis.terms = Terms::Tree;
    let selector: &dyn ColumnSelector = match method {
        TreeMethod::Exchange(effort) => &Fast::new(effort),
        TreeMethod::Paper(fit) => &PaperTree { graph, fit },
        TreeMethod::Stretch(effort) => &LowStretch { basis: &basis, effort },
        TreeMethod::Heaviest => &Heaviest { graph },
    };
    let selection = run_task(selector, &basis.task(options)?, Budget::Count(graph.rank()))?;
    let edges = selection.indices().to_vec();
    if basis.known_lowest(&mask(graph.edge_count(), &edges)) == Some(0.0) {
        return Err(Error::Numerical { what: "the search for a spanning tree" });
    }
    let total_stretch = stretches(graph, &edges).iter().fold(0.0, |sum, x| sum + x);
    Ok(SpanningTree { edges, certificate: selection.certificate(), total_stretch })
}

struct LowStretch<'a> {
    basis: &'a EdgeBasis<'a>,
    effort: Effort,
}

impl ColumnSelector for LowStretch<'_> {
    fn pick(&self, task: &Task<'_>) -> Result<Vec<usize>> {
        task.thin_reports();
        let search = || Sketcher::new(self.basis, task, 0)?.low_stretch_tree(self.effort);
        Ok(members(&task.of_full_rank(search)?))
    }
}

struct Heaviest<'a> {
    graph: &'a Graph,
}

impl ColumnSelector for Heaviest<'_> {
    fn pick(&self, task: &Task<'_>) -> Result<Vec<usize>> {
        let graph = self.graph;
        // Among equal weights, the edges of a start go first.
        let is_new = |e: usize| task.start.as_ref().is_none_or(|start| !start[e]);
        let key = |e: usize| {
            let lightness = u128::from(!graph.weight(e).to_bits());
            u128::from(class(task.options, e)) << 65 | lightness << 1 | u128::from(is_new(e))
        };
        let mut forest = kruskal(graph.span(), graph.ends(), graph.conducting(), key);
        forest.sort_unstable();
        Ok(forest)
    }
}

struct PaperTree<'a> {
    graph: &'a Graph,
    fit: Fit,
}

impl ColumnSelector for PaperTree<'_> {
    fn pick(&self, task: &Task<'_>) -> Result<Vec<usize>> {
        task.refuse_constraints("the paper's tree")?;
        let graph = self.graph;
        let picked =
            run(&Paper::new(self.fit), task.basis, Budget::Count(task.rank() + 1), task.options)?;
        let mut parts = Partition::new(graph.span());
        let (tree, spare): (Vec<usize>, Vec<usize>) = picked
            .indices()
            .iter()
            .partition(|&&e| graph.weight(e) > 0.0 && parts.join(graph.ends()[e]));
        let &[spare] = &spare[..] else {
            return Err(Error::Numerical { what: "the paper's tree" });
        };
        let mut cycle = vec![spare];
        if graph.weight(spare) > 0.0 {
            let adjacency = Adjacency::new(graph.span(), graph.ends(), tree.iter().copied());
            let hanging = Hanging::new(&adjacency, 0..graph.span() as u32);
            cycle.extend(hanging.path(graph.ends()[spare]).map(|(edge, _)| edge));
        }
        let without = |edge: usize| {
            let mut chosen = mask(task.columns(), picked.indices());
            chosen[edge] = false;
            chosen
        };
        Ok(members(&Found::best_of(task, cycle.into_iter().map(without))?.chosen))
    }
}
