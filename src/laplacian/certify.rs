//! The choice of proof for a subgraph, and the call of it.

use super::analysis::Analysis;
use super::exact::EdgeResolvent;
use super::sketch::lowest::{Accuracy, Pencil};
use super::sketch::proof;
use crate::basis::{Bound, Proof, Watch, certify_exactly};
use crate::error::{Error, Result};

/// The work of a factorisation, for each vertex and edge, above which the exact proof takes its
/// estimate from the sketch engine. That costs about this much, and spares three factorisations.
const DEAR_FACTOR: f64 = 400.0;

/// The estimate for such a proof. A factorisation that fails costs more than many steps do.
const CLOSE: Accuracy = Accuracy { steps: 400, tolerance: 2e-6 };

pub struct Prover<'a> {
    pub analysis: &'a Analysis,
    /// The caller's choice.
    pub wanted: Option<Proof>,
}

impl Prover<'_> {
    /// A close estimate of λ_min, where that is cheaper than one from G's factor.
    fn estimate(&self, chosen: &[bool], watch: Watch<'_>) -> Result<Option<(f64, f64)>> {
        let cheap =
            DEAR_FACTOR * (self.analysis.blocks.vertices + self.analysis.blocks.ends.len()) as f64;
        let is_dear = self.analysis.pattern()?.factor_cost > cheap;
        let Some(network) = is_dear.then(|| self.analysis.network().ok()).flatten() else {
            return Ok(None);
        };
        let descend = || Pencil::new(network, &network.restrict(chosen)).descend(CLOSE, watch);
        Ok(Some((rayon::scope(|_| descend())?, cheap)))
    }

    /// Exact wherever G's factor fits, unless the caller has chosen.
    pub fn kind(&self) -> Proof {
        let fits = || !matches!(self.analysis.pattern(), Err(Error::MemoryLimit { .. }));
        self.wanted.unwrap_or_else(|| if fits() { Proof::Exact } else { Proof::Randomised })
    }

    pub fn admit(&self) -> Result<()> {
        match self.kind() {
            Proof::Exact => self.analysis.pattern().map(drop),
            Proof::Randomised => self.analysis.network().map(drop),
        }
    }

    pub fn prove(&self, chosen: &[bool], watch: Watch<'_>) -> Result<Bound> {
        if self.kind() == Proof::Randomised {
            let network = self.analysis.network()?;
            let lambda_min =
                rayon::scope(|_| proof::certify(network, &network.restrict(chosen), watch))?;
            return Ok(Bound { lambda_min, work: 0.0 });
        }
        let (estimate, work) = self.estimate(chosen, &|done| watch(0.3 * done))?.unzip();
        let mut resolvent =
            EdgeResolvent::new(&self.analysis.blocks, self.analysis.pattern()?, watch);
        let bound = certify_exactly(&mut resolvent, chosen, estimate, watch)?;
        watch(1.0)?;
        Ok(Bound { work: bound.work + work.unwrap_or(0.0), ..bound })
    }
}
