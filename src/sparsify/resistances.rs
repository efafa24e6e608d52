//! Effective resistances and leverage scores of a graph's edges.

use crate::basis::{Resolvent, Watch};
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::graph::forest::Partition;
use crate::graph::scales::{Use, extremes};
use crate::laplacian::analysis::Analysis;
use crate::laplacian::exact::EdgeResolvent;
use crate::laplacian::sketch::leverage;
use crate::linalg::Dual;
use crate::linalg::parallel;
use crate::select::{Engine, Options, Stage};

/// The work of one vector of the sketch for each vertex and edge. Exact values are worth this many
/// times the sketch's work.
const VECTOR_WORK: f64 = 20.0;
const PREMIUM: f64 = 4.0;

/// An edge of weight zero is measured as one this many times as heavy as the lightest other.
const PROBE: f64 = 1e-30;

/// The result of [`effective_resistances`], with one value for each edge of the graph.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Resistances {
    #[cfg_attr(feature = "serde", serde(with = "infinite_as_none"))]
    resistances: Vec<f64>,
    leverages: Vec<f64>,
    tolerance: Option<f64>,
}

impl Resistances {
    /// The effective resistance between the ends of each edge, with weights as conductances. It is
    /// 0 for a loop, and infinite for an edge of weight zero between two components.
    pub fn resistances(&self) -> &[f64] {
        &self.resistances
    }

    /// Weight times resistance: the squared length of the edge's column of U_G, and the probability
    /// that a random spanning forest holds the edge. They add up to the graph's rank.
    pub fn leverages(&self) -> &[f64] {
        &self.leverages
    }

    /// The resistances and the leverages, without a copy.
    pub fn into_parts(self) -> (Vec<f64>, Vec<f64>) {
        (self.resistances, self.leverages)
    }

    /// `None` if the values are exact up to rounding. Otherwise they are sketched, and with a
    /// probability of 99% every one of them is within this share of the truth.
    pub fn tolerance(&self) -> Option<f64> {
        self.tolerance
    }
}

/// The effective resistance and the leverage score of every edge.
///
/// They are exact where the graph's Cholesky factor is affordable, and otherwise sketched.
/// [`Options::engine`] forces either way, except that weights which defeat the sketch get exact values.
/// Constraints are ignored.
///
/// # Complexity
/// Exact values take time and memory in proportion to one sparse factorisation. A sketch takes time
/// near-linear in the edges and in 1/`tolerance`², and memory near-linear in the edges.
///
/// # Errors
/// [`Error::Parameter`] unless `tolerance` is from 0.001 to 0.9, [`Error::MemoryLimit`] and
/// [`Error::Cancelled`] as for sparsifying, and [`Error::WeightRange`] if the weights fall through
/// more than 280 decades with no gap.
///
/// ```
/// use spectral_subset::{Graph, Options, effective_resistances};
///
/// let triangle = Graph::new(3, [(0, 1), (1, 2), (2, 0)])?;
/// let found = effective_resistances(&triangle, 0.3, &Options::new())?;
/// assert!((found.resistances()[0] - 2.0 / 3.0).abs() < 1e-12 && found.tolerance().is_none());
/// # Ok::<(), spectral_subset::Error>(())
/// ```
pub fn effective_resistances(
    graph: &Graph,
    tolerance: f64,
    options: &Options<'_>,
) -> Result<Resistances> {
    Error::require(
        (0.001..=0.9).contains(&tolerance),
        "the tolerance",
        tolerance,
        "from 0.001 to 0.9",
    )?;
    let probed = with_probes(graph)?;
    let measured = probed.as_ref().unwrap_or(graph);
    let reporter = options.reporter();
    let watch = |done| reporter.report(Stage::Measuring, done);
    watch(0.0)?;
    let analyse = |usage| Analysis::of(measured, |_| 0, usage, options.limit);
    let mut analysis = analyse(Use::Solves)?;

    let size = (measured.rank() + measured.edge_count()) as f64;
    let affordable =
        PREMIUM * VECTOR_WORK * size * leverage::vectors(measured.edge_count(), tolerance);
    let is_exact = match options.engine {
        Some(engine) => engine == Engine::Exact,
        None => analysis.pattern_for(affordable).is_some(),
    };
    let sketch = if is_exact { None } else { sketched(&analysis, tolerance, &watch)? };
    let tolerance = sketch.is_some().then_some(tolerance);
    if sketch.is_none() && !analysis.moves.are_none() {
        drop(analysis);
        analysis = analyse(Use::Elimination)?;
    }
    let mut leverages = sketch.map_or_else(|| exact(measured, &analysis, &watch), Ok)?;

    let resistance = |(e, leverage): (usize, &mut f64)| {
        let (u, v, own) = graph.edges()[e];
        let weight = analysis.moves.weight(measured, e);
        if weight == 0.0 {
            return if u == v { 0.0 } else { f64::INFINITY };
        }
        let resistance = *leverage / weight;
        *leverage *= own / weight;
        resistance
    };
    let resistances = leverages.iter_mut().enumerate().map(resistance).collect();
    Ok(Resistances { resistances, leverages, tolerance })
}

/// The effective resistance between each of these pairs of vertices, which need not be edges. Each pair is
/// measured as an edge of weight zero, so its leverage is 0, and its resistance is infinite between
/// components.
///
/// # Complexity
/// That of [`effective_resistances`] on the graph with one more edge for each pair.
///
/// # Errors
/// Those of [`effective_resistances`], and of [`Graph::new`] for a vertex that does not exist.
pub fn resistances_between(
    graph: &Graph,
    pairs: &[(usize, usize)],
    tolerance: f64,
    options: &Options<'_>,
) -> Result<Resistances> {
    let edges = pairs.iter().map(|&(u, v)| (u, v, 0.0)).chain(graph.edges().iter().copied());
    let mut found =
        effective_resistances(&Graph::weighted(graph.vertex_count(), edges)?, tolerance, options)?;
    found.resistances.truncate(pairs.len());
    found.leverages.truncate(pairs.len());
    Ok(found)
}

/// Each edge's leverage in the blocks, by selected inversion.
fn exact(graph: &Graph, analysis: &Analysis, watch: Watch<'_>) -> Result<Vec<f64>> {
    if analysis.moves.are_distorted {
        let [smallest, largest] = extremes(graph);
        return Err(Error::WeightRange { smallest, largest });
    }
    let blocks = &analysis.blocks;
    let edges = graph.edge_count();
    let mut resolvent = EdgeResolvent::new(blocks, analysis.pattern()?, watch);
    let factored = resolvent.factor(&vec![true; edges], 0.0);
    watch(1.0)?;
    factored.ok_or(Error::Numerical { what: "the Laplacian's factorisation" })?;
    let mut scores = vec![Dual::ZERO; edges];
    let mut leverages = vec![0.0; edges];
    resolvent.scores(&mut scores);
    watch(1.0)?;
    blocks.conducting().for_each(|e| leverages[e] = scores[e].value.clamp(0.0, 1.0));
    Ok(leverages)
}

/// The same to a tolerance, or `None` where the weights are beyond the solves.
fn sketched(analysis: &Analysis, tolerance: f64, watch: Watch<'_>) -> Result<Option<Vec<f64>>> {
    if analysis.moves.are_distorted {
        return Ok(None);
    }
    let network = analysis.network()?;
    Ok(parallel::on_pool(|| leverage::leverages(network, tolerance, watch))?.map(|sketched| {
        let bridges = analysis.blocks.weights.iter().map(|&weight| f64::from(weight > 0.0));
        let mut leverages: Vec<f64> = bridges.collect();
        network.store(&sketched, &mut leverages);
        leverages
    }))
}

/// The graph with a negligible weight on each edge of weight zero inside a component, if it has any.
fn with_probes(graph: &Graph) -> Result<Option<Graph>> {
    let mut parts = Partition::new(graph.span());
    graph.conducting().for_each(|e| _ = parts.join(graph.ends()[e]));
    let mut is_probe = |&e: &usize| {
        let [u, v] = graph.ends()[e];
        graph.weight(e) == 0.0 && u != v && parts.find(u) == parts.find(v)
    };
    let probes: Vec<usize> = (0..graph.edge_count()).filter(&mut is_probe).collect();
    if probes.is_empty() {
        return Ok(None);
    }
    let lightest = extremes(graph)[0];
    let mut edges = graph.edges().to_vec();
    probes.into_iter().for_each(|e| edges[e].2 = (PROBE * lightest).max(0.0_f64.next_up()));
    Graph::weighted(graph.vertex_count(), edges).map(Some)
}

/// JSON has no infinity.
#[cfg(feature = "serde")]
mod infinite_as_none {
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(values: &[f64], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(values.iter().map(|value| value.is_finite().then_some(value)))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<f64>, D::Error> {
        let values = Vec::<Option<f64>>::deserialize(deserializer)?;
        Ok(values.into_iter().map(|value| value.unwrap_or(f64::INFINITY)).collect())
    }
}
