//! Bounds on both ends of the spectrum, for a subgraph with any weights.

use super::union::least_ratio;
use crate::basis::{Bound, Proof, checked_mask};
use crate::error::{Error, Result, Terms};
use crate::graph::Graph;
use crate::graph::matching::counterparts;
use crate::graph::pair::End;
use crate::graph::scales::Use;
use crate::laplacian::analysis::Analysis;
use crate::laplacian::certify::is_long;
use crate::laplacian::reweighted::{self, Reweighted};
use crate::linalg::sort::sort_by;
use crate::select::{Options, Reporter, Selection, Stage};

/// What is proved about both ends: λ_min·L_G ⪯ L_H ⪯ λ_max·L_G.
///
/// Each bound is as sure and as close as that of a [`Certificate`](crate::Certificate).
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct TwoSided {
    lambda_min: f64,
    /// JSON has no infinity.
    lambda_max: Option<f64>,
    proof: Proof,
    loose: bool,
}

impl TwoSided {
    /// From bounds on λ_min and on 1/λ_max.
    fn new(lower: Bound, upper: Bound) -> Self {
        let lambda_max =
            if upper.lambda_min == 1.0 { 1.0 } else { upper.lambda_min.recip().next_up() };
        Self {
            lambda_min: lower.lambda_min,
            lambda_max: Some(lambda_max).filter(|bound| bound.is_finite()),
            proof: if lower.proof == Proof::Exact { upper.proof } else { lower.proof },
            loose: lower.is_loose || upper.is_loose,
        }
    }

    /// The bounds once each weight is multiplied by `factor`, and rounded.
    pub(super) fn scaled(self, factor: f64) -> Self {
        let slack = if factor == 1.0 { 0.0 } else { 2.0 * f64::EPSILON };
        let lambda_max = self.lambda_max.map(|bound| bound * factor * (1.0 + slack));
        Self { lambda_min: self.lambda_min * factor * (1.0 - slack), lambda_max, ..self }
    }

    /// A lower bound on λ_min. It is 0 if the subgraph leaves a component in parts.
    pub fn lambda_min(&self) -> f64 {
        self.lambda_min
    }

    /// An upper bound on λ_max. It is infinite if the subgraph joins two components.
    pub fn lambda_max(&self) -> f64 {
        self.lambda_max.unwrap_or(f64::INFINITY)
    }

    /// An upper bound on the condition number λ_max/λ_min, which no scaling of the weights changes.
    pub fn condition(&self) -> f64 {
        match self.lambda_min {
            0.0 => f64::INFINITY,
            low if low == self.lambda_max() => 1.0,
            low => (self.lambda_max() / low).next_up(),
        }
    }

    /// [`Proof::Exact`] only if both bounds are.
    pub fn proof(&self) -> Proof {
        self.proof
    }

    /// Whether either bound [is loose](crate::Certificate::is_loose).
    pub fn is_loose(&self) -> bool {
        self.loose
    }
}

/// Proves bounds for any weights on a graph's own edges, from one analysis of the graph.
pub(super) struct Judge<'a> {
    pub graph: &'a Graph,
    analysis: &'a Analysis,
    options: &'a Options<'a>,
    reporter: Reporter<'a>,
}

impl<'a> Judge<'a> {
    pub fn new(graph: &'a Graph, analysis: &'a Analysis, options: &'a Options<'a>) -> Self {
        let reporter = options.reporter();
        reporter.thin(graph.edge_count());
        Self { graph, analysis, options, reporter }
    }

    /// Passes if the proofs for so many edges fit in memory.
    pub fn admit(&self, count: usize) -> Result<()> {
        reweighted::admit(self.analysis, self.options.proof, count)
    }

    /// Both bounds, for ascending edges with these weights.
    pub fn both(&self, edges: &[usize], weights: &[f64]) -> Result<TwoSided> {
        Ok(TwoSided::new(
            self.end(End::Lower, edges, weights)?,
            self.end(End::Upper, edges, weights)?,
        ))
    }

    /// The certificate of a selection that this run has made, with a bound on λ_max.
    pub fn with_upper(&self, selection: &Selection) -> Result<TwoSided> {
        let own = selection.certificate();
        let lower = Bound {
            proof: own.proof(),
            is_loose: own.is_loose(),
            ..Bound::exact(own.lambda_min())
        };
        let mut edges = selection.indices().to_vec();
        edges.sort_unstable();
        let weights: Vec<f64> = edges.iter().map(|&e| self.graph.weight(e)).collect();
        Ok(TwoSided::new(lower, self.end(End::Upper, &edges, &weights)?))
    }

    fn end(&self, end: End, edges: &[usize], weights: &[f64]) -> Result<Bound> {
        let Self { graph, analysis, options, .. } = *self;
        let watch = |done| self.reporter.report(Stage::Certifying, done);
        if is_long(options.proof, analysis) {
            self.reporter.report(Stage::LongProof, 0.0)?;
        }
        debug_assert_eq!(edges.len(), weights.len());
        let conducting = edges.iter().zip(weights).filter(|&(&e, _)| graph.conducts(e));
        let (kept, shares): (Vec<usize>, Vec<f64>) =
            conducting.map(|(&e, weight)| (e, weight / graph.weight(e))).unzip();
        let subgraph = Reweighted { graph, analysis, edges: &kept, shares: &shares };
        let bound = subgraph.bound(end, options.proof, &watch)?;
        if !bound.is_loose || options.is_loose() {
            return Ok(bound);
        }
        let subgraph = graph.reweighted(edges, weights)?;
        let [a, b] = if end == End::Lower { [&subgraph, graph] } else { [graph, &subgraph] };
        match least_ratio(a, b, options, &watch) {
            Ok(other) if other.is_loose && other.lambda_min < bound.lambda_min => Ok(bound),
            Ok(other) => Ok(Bound { lambda_min: other.lambda_min.max(bound.lambda_min), ..other }),
            Err(Error::MemoryLimit { .. }) if bound.lambda_min > 0.0 => Ok(bound),
            Err(error) => Err(error),
        }
    }
}

/// Both bounds for ascending edges with these weights, from a new analysis.
fn judged(
    graph: &Graph,
    edges: &[usize],
    weights: &[f64],
    options: &Options<'_>,
) -> Result<TwoSided> {
    let analysis = Analysis::of(graph, |_| 0, Use::Solves, options.limit)?;
    let judge = Judge::new(graph, &analysis, options);
    judge.admit(edges.len())?;
    judge.both(edges, weights)
}

/// Certifies both ends for any graph on the same vertices, such as a subgraph with new weights from this
/// crate or from another tool. Constraints in `options` are ignored.
///
/// # Complexity
/// Two proofs, each with the time and memory of [`measure_subgraph`](super::measure_subgraph).
///
/// # Errors
/// [`Error::Parameter`] unless the two have the same number of vertices, [`Error::MemoryLimit`] and
/// [`Error::Cancelled`].
///
/// ```
/// use spectral_subset::{Graph, Options, measure_weighted};
///
/// let triangle = Graph::new(3, [(0, 1), (1, 2), (2, 0)])?;
/// let path = Graph::weighted(3, [(0, 1, 1.5), (1, 2, 1.5)])?;
/// let found = measure_weighted(&triangle, &path, &Options::new())?;
/// assert!((1.5..1.501).contains(&found.lambda_max()) && (3.0..3.001).contains(&found.condition()));
/// # Ok::<(), spectral_subset::Error>(())
/// ```
pub fn measure_weighted(
    graph: &Graph,
    subgraph: &Graph,
    options: &Options<'_>,
) -> Result<TwoSided> {
    let vertices = subgraph.vertex_count();
    let valid = "that of the graph";
    Error::require(
        vertices == graph.vertex_count(),
        "the subgraph's number of vertices",
        vertices as f64,
        valid,
    )?;
    let own: Vec<usize> = subgraph.conducting().collect();
    let found = counterparts(graph, |e| graph.conducts(e), subgraph, &own);
    let matched = found.into_iter().zip(own).map(|(edge, own)| Some((edge?, subgraph.weight(own))));
    let Some(mut kept) = matched.collect::<Option<Vec<(usize, f64)>>>() else {
        // Some edge is not the graph's.
        let reporter = options.reporter();
        let watch = |done| reporter.report(Stage::Certifying, done);
        let lower = least_ratio(subgraph, graph, options, &watch)?;
        return Ok(TwoSided::new(lower, least_ratio(graph, subgraph, options, &watch)?));
    };
    sort_by(&mut kept, |&(edge, _)| edge as u64);
    let (edges, weights): (Vec<usize>, Vec<f64>) = kept.into_iter().unzip();
    judged(graph, &edges, &weights, options)
}

impl Selection {
    /// Proves both ends of the spectrum for these edges of `graph`, at its weights. There λ_max is at most 1, and can be
    /// far less. The selection's own certificate is not used, so the graph's weights may have changed since.
    ///
    /// # Errors
    /// Those of [`Graph::subgraph`], [`Error::MemoryLimit`] and [`Error::Cancelled`].
    pub fn two_sided(&self, graph: &Graph, options: &Options<'_>) -> Result<TwoSided> {
        checked_mask(Terms::Graph, graph.edge_count(), self.indices())?;
        let mut edges = self.indices().to_vec();
        edges.sort_unstable();
        let weights: Vec<f64> = edges.iter().map(|&e| graph.weight(e)).collect();
        judged(graph, &edges, &weights, options)
    }
}
