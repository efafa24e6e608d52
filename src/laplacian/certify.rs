//! The choice of proof for a subgraph, and what stands in when it fails.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::analysis::Analysis;
use super::exact::EdgeResolvent;
use super::sketch::lowest::{Accuracy, Pencil};
use super::sketch::proof;
use crate::basis::{Bound, Proof, Watch, certify_exactly};
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::graph::scales::{Use, heaviest_forest, widened};
use crate::graph::stretch::stretches;

/// The work of a factorisation, for each vertex and edge, above which the exact proof takes its
/// estimate from the sketch engine. That costs about this much, and spares three factorisations.
const DEAR_FACTOR: f64 = 400.0;

/// The estimate for such a proof. A factorisation that fails costs more than many steps do.
const CLOSE: Accuracy = Accuracy { steps: 400, tolerance: 2e-6 };

/// The slack of the moves up to which a proof stands. It costs up to four times this share of λ_min.
/// Less would make more subgraphs need blocks of their own.
const SLACK: f64 = 2e-3;

/// Proves bounds on subgraphs of one graph.
#[derive(Debug)]
pub struct Prover {
    /// The caller's choice.
    wanted: Option<Proof>,
    /// The randomised certificates so far, whose chances of being wrong add up.
    gambles: AtomicUsize,
}

impl Prover {
    pub fn new(wanted: Option<Proof>) -> Self {
        Self { wanted, gambles: AtomicUsize::new(0) }
    }

    /// Exact wherever G's factor fits, unless the caller has chosen.
    pub fn kind(&self, analysis: &Analysis) -> Proof {
        let fits = || !matches!(analysis.pattern(), Err(Error::MemoryLimit { .. }));
        self.wanted.unwrap_or_else(|| if fits() { Proof::Exact } else { Proof::Randomised })
    }

    /// Passes if the proof fits in memory.
    pub fn admit(&self, analysis: &Analysis) -> Result<()> {
        match self.kind(analysis) {
            Proof::Exact => analysis.pattern().map(drop),
            Proof::Randomised => analysis.network().map(drop),
        }
    }

    /// A bound for edges that span. Once the proof is admitted, only the observer can make this fail.
    pub fn prove(
        &self,
        graph: &Graph,
        analysis: &Analysis,
        chosen: &[bool],
        watch: Watch<'_>,
    ) -> Result<Bound> {
        self.admit(analysis)?;
        let (kind, mut slack) = (self.kind(analysis), analysis.moves.slack(graph, chosen));
        let mut own = None;
        if slack > SLACK {
            // The subgraph lacks edges that ends slid along, or the solves needed a narrow gap.
            let usage = if kind == Proof::Exact { Use::Elimination } else { Use::Solves };
            let made = Analysis::of(graph, |e| u8::from(!chosen[e]), usage, analysis.limit)?;
            slack = own.insert(made).moves.slack(graph, chosen);
        }
        let failed = Bound::exact(0.0);
        let bound = match self.attempt(own.as_ref().unwrap_or(analysis), kind, chosen, slack, watch)
        {
            Err(Error::MemoryLimit { .. }) => failed,
            bound => bound?,
        };
        let is_loose = bound.is_loose || bound.lambda_min == 0.0 || slack > SLACK;
        let bound = Bound { lambda_min: widened(bound.lambda_min, slack), is_loose, ..bound };
        let surely = if is_loose { by_stretch(graph, chosen) } else { 0.0 };
        Ok(if surely > bound.lambda_min {
            Bound { is_loose, ..Bound::exact(surely) }
        } else {
            bound
        })
    }

    /// A bound on the blocks, which is 0 if the proof fails.
    fn attempt(
        &self,
        analysis: &Analysis,
        kind: Proof,
        chosen: &[bool],
        slack: f64,
        watch: Watch<'_>,
    ) -> Result<Bound> {
        if slack >= 1.0 || !analysis.blocks.are_spanned_by(chosen) {
            return Ok(Bound::exact(0.0));
        }
        if kind == Proof::Exact {
            return exactly(analysis, chosen, watch);
        }
        if self.gambles.fetch_add(1, Ordering::Relaxed) >= proof::CERTIFICATES {
            return exactly(analysis, chosen, watch);
        }
        let network = analysis.network()?;
        rayon::scope(|_| proof::certify(network, &network.restrict(chosen), watch))
    }
}

fn exactly(analysis: &Analysis, chosen: &[bool], watch: Watch<'_>) -> Result<Bound> {
    let (blocks, pattern) = (&analysis.blocks, analysis.pattern()?);
    let cheap = DEAR_FACTOR * (blocks.vertices + blocks.ends.len()) as f64;
    let network = (pattern.factor_cost > cheap).then(|| analysis.network().ok()).flatten();
    let estimate = network.map(|network| {
        let watch = |done| watch(0.3 * done);
        rayon::scope(|_| Pencil::new(network, &network.restrict(chosen)).descend(CLOSE, &watch))
    });
    let estimate = estimate.transpose()?;
    let bound =
        certify_exactly(&mut EdgeResolvent::new(blocks, pattern, watch), chosen, estimate, watch)?;
    watch(1.0)?;
    Ok(Bound { work: bound.work + estimate.map_or(0.0, |_| cheap), ..bound })
}

/// The bound that cannot fail: κ is at most 1 plus the stretch of the dropped edges over any forest of
/// the subgraph.
fn by_stretch(graph: &Graph, chosen: &[bool]) -> f64 {
    /// Covers the rounding of a sum of 10⁹ terms.
    const ROUNDING: f64 = 1.0 + 1e-6;
    let stretches = stretches(graph, &heaviest_forest(graph, |e| u8::from(!chosen[e])));
    let dropped: f64 = stretches.iter().zip(chosen).filter(|edge| !edge.1).map(|edge| edge.0).sum();
    (ROUNDING * (1.0 + dropped)).recip()
}
