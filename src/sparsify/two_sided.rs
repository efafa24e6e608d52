//! Bounds on both ends of the spectrum, for a subgraph with any weights.
//!
//! Let A and B be two Laplacians, and r the largest number with r·B ⪯ A. In the graph that has the edges
//! of both, those of A are a subgraph at original weights, with λ_min = r/(1 + r). So each end is an
//! ordinary certificate, and every kind of proof serves as it is.

use super::basis::EdgeBasis;
use crate::basis::{Bound, Proof, Watch, certify};
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::graph::scales::extremes;
use crate::linalg::unit_scale;
use crate::select::{Options, Selection, Stage};

/// A is scaled to about this share of B's weight. Then r is small, and is known as closely as λ_min.
const FAINT: f64 = 1.0 / 1024.0;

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

/// The weight of the edges that conduct, as a multiple of 1/`scale`.
pub(super) fn total(graph: &Graph, scale: f64) -> f64 {
    graph.conducting().map(|e| graph.weight(e) * scale).sum()
}

/// A lower bound on the largest r with r·B ⪯ A.
fn ratio(a: &Graph, b: &Graph, options: &Options<'_>, watch: Watch<'_>) -> Result<Bound> {
    let units = [a, b].map(|graph| unit_scale(extremes(graph)[1]));
    // Powers of two, which bring the weights to the middle of the range of an `f64` without rounding.
    let middle = unit_scale((extremes(b)[0].sqrt() * units[1].sqrt()).max(1e-290));
    let faint = FAINT * unit_scale(total(a, units[0]) / total(b, units[1]).max(1.0));
    let scaled = |graph: &Graph, unit: f64, by: f64, outward: fn(f64) -> f64| -> Vec<_> {
        let weight = |w: f64| {
            let new = if unit * by > 0.0 && (unit * by).is_finite() {
                w * (unit * by)
            } else {
                w * unit * by
            };
            if new.is_normal() { new } else { outward(new).max(0.0) }
        };
        graph.conducting().map(|e| graph.edges()[e]).map(|(u, v, w)| (u, v, weight(w))).collect()
    };
    let mut edges = scaled(a, units[0], middle * faint.min(1.0), f64::next_down);
    let own = edges.len();
    edges.extend(scaled(b, units[1], middle, f64::next_up));
    let both = Graph::weighted(a.vertex_count(), edges)?;
    let chosen: Vec<bool> = (0..both.edge_count()).map(|e| e < own).collect();
    let mut basis = EdgeBasis::new(&both, &options.unconstrained())?;
    basis.pieces = None;
    let bound = certify(&basis, &chosen, watch)?;
    let odds = bound.lambda_min / (1.0 - bound.lambda_min) * (1.0 - 4.0 * f64::EPSILON);
    let lambda_min = (odds / faint.min(1.0) * (units[1] / units[0])).min(f64::MAX);
    Ok(Bound { lambda_min: if lambda_min.is_normal() { lambda_min } else { 0.0 }, ..bound })
}

/// Whether each edge of `part` is one of `whole`, with its weight.
fn is_within(part: &Graph, whole: &Graph) -> bool {
    let sorted = |graph: &Graph| {
        let key = |(u, v, w): (usize, usize, f64)| (u.min(v), u.max(v), w.to_bits());
        let mut keys: Vec<_> = graph.conducting().map(|e| key(graph.edges()[e])).collect();
        keys.sort_unstable();
        keys.into_iter()
    };
    part.conducting().count() <= whole.conducting().count() && {
        let mut all = sorted(whole);
        sorted(part).all(|key| all.any(|other| other == key))
    }
}

/// The same as [`ratio`], and at least 1 where B is part of A.
fn end(a: &Graph, b: &Graph, options: &Options<'_>, watch: Watch<'_>) -> Result<Bound> {
    let floor = f64::from(is_within(b, a));
    if b.rank() == 0 || (floor == 1.0 && is_within(a, b)) {
        return Ok(Bound::exact(1.0));
    }
    ratio(a, b, options, watch)
        .map(|bound| Bound { lambda_min: bound.lambda_min.max(floor), ..bound })
}

/// Certifies both ends for any graph on the same vertices, such as a subgraph with new weights from this
/// crate or from another tool. It takes two proofs. Constraints in `options` are ignored.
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
    let (vertices, valid) = (subgraph.vertex_count(), "that of the graph");
    Error::require(
        vertices == graph.vertex_count(),
        "the subgraph's number of vertices",
        vertices as f64,
        valid,
    )?;
    let reporter = options.reporter();
    let watch = |done| reporter.report(Stage::Certifying, done);
    Ok(TwoSided::new(
        end(subgraph, graph, options, &watch)?,
        end(graph, subgraph, options, &watch)?,
    ))
}

impl Selection {
    /// Adds a bound on λ_max to the certificate, with one more proof. `graph` must be the one that these
    /// edges were selected from. At original weights λ_max is at most 1, and can be far less.
    ///
    /// # Errors
    /// Those of [`Graph::subgraph`], [`Error::MemoryLimit`] and [`Error::Cancelled`].
    pub fn two_sided(&self, graph: &Graph, options: &Options<'_>) -> Result<TwoSided> {
        let (own, reporter) = (self.certificate(), options.reporter());
        let lower = Bound {
            proof: own.proof(),
            is_loose: own.is_loose(),
            ..Bound::exact(own.lambda_min())
        };
        let watch = |done| reporter.report(Stage::Certifying, done);
        Ok(TwoSided::new(lower, end(graph, &graph.subgraph(self.indices())?, options, &watch)?))
    }
}
