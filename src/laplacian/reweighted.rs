//! Proofs for both ends of the spectrum of a subgraph with new weights, on one analysis of the graph.
//!
//! Each end is the least ratio of a [`Pair`] of Laplacians on the graph's own edges. So the graph's blocks,
//! its order of elimination and its network serve both ends, and any number of subgraphs.

use super::analysis::Analysis;
use super::certify::{Margins, SLACK, SUMMING, exactly, kind_of};
use super::sketch::lowest::Pencil;
use super::sketch::proof;
use crate::basis::{Bound, Proof, Watch, mask};
use crate::error::Result;
use crate::graph::Graph;
use crate::graph::forest::kruskal;
use crate::graph::network::Network;
use crate::graph::pair::{End, Pair, Shares};
use crate::graph::scales::widened;
use crate::graph::stretch::Stretcher;
use crate::linalg::parallel;
use crate::linalg::unit_scale;

/// The graph's blocks are scaled for its own weights, and serve for new ones within this factor of those.
const FARTHEST_SHARE: f64 = 1e24;

/// Rounding a share, and its product with a shift, changes a ratio by a few units in the last place.
const ROUNDING: f64 = 1.0 - 1e-14;

/// A subgraph H with weights of its own.
pub struct Reweighted<'a> {
    pub graph: &'a Graph,
    pub analysis: &'a Analysis,
    /// Edges that conduct, ascending, and the weight of each in H as a multiple of its own.
    pub edges: &'a [usize],
    pub shares: &'a [f64],
}

/// Passes if both proofs for so many edges fit in memory.
pub fn admit(analysis: &Analysis, wanted: Option<Proof>, count: usize) -> Result<()> {
    match kind_of(wanted, analysis) {
        Proof::Exact => analysis.pattern().map(drop),
        Proof::Loose => Ok(()),
        Proof::Randomised => analysis.admit_sketch(count),
    }
}

impl Reweighted<'_> {
    /// A lower bound on λ_min, or on 1/λ_max. It is loose where this analysis does not suit the new weights.
    pub fn bound(&self, end: End, wanted: Option<Proof>, watch: Watch<'_>) -> Result<Bound> {
        watch(0.0)?;
        debug_assert!(self.edges.is_sorted() && self.edges.len() == self.shares.len());
        let is_all = self.edges.len() == self.graph.conducting().count();
        if self.edges.is_empty() || (is_all && self.shares.iter().all(|&share| share == 1.0)) {
            return Ok(Bound::exact(f64::from(is_all || end == End::Upper)));
        }
        let kind = kind_of(wanted, self.analysis);
        let nothing = Bound {
            proof: if kind == Proof::Loose { Proof::Exact } else { kind },
            ..Bound::exact(0.0)
        };
        if end == End::Lower && self.forest(End::Lower).len() < self.graph.rank() {
            return Ok(nothing);
        }
        if kind == Proof::Loose {
            return Ok(Bound { is_loose: true, ..Bound::exact(self.loosely(end)) });
        }
        let is_near = |share: &f64| (FARTHEST_SHARE.recip()..FARTHEST_SHARE).contains(share);
        let scale = self.scale(end);
        let slack = self.slack(end, scale);
        let bound = if slack <= SLACK && self.shares.iter().all(is_near) && self.is_definite(end) {
            let bound = match kind {
                Proof::Exact => self.exactly(end, scale, watch)?,
                _ => self.randomised(end, scale, watch)?,
            };
            let lambda_min = widened(bound.lambda_min, slack) / scale * ROUNDING;
            Bound { lambda_min, is_loose: bound.is_loose || lambda_min == 0.0, ..bound }
        } else {
            Bound { is_loose: true, ..nothing }
        };
        let termwise = if is_all || end == End::Upper { self.least_ratio(end) } else { 0.0 };
        Ok(Bound { lambda_min: bound.lambda_min.max(termwise), ..bound })
    }

    /// 1/λ_min is at most the stretch of all the graph's edges over a forest of H, and λ_max at most the largest share.
    fn loosely(&self, end: End) -> f64 {
        let graph = self.graph;
        let weight = |e: usize| self.share(e) * graph.weight(e);
        if end == End::Upper {
            return self.least_ratio(end);
        } else if !self.edges.iter().all(|&e| self.share(e).is_normal() && weight(e).is_normal()) {
            return 0.0;
        }
        let forest = Stretcher::weighted(graph, &self.forest(end), weight);
        let total: f64 =
            graph.conducting().map(|e| forest.stretch(graph.ends()[e], graph.weight(e))).sum();
        if total.is_normal() { (SUMMING * total).recip() } else { 0.0 }
    }

    /// The least ratio of any one kept edge, rounded down. A share is 1 only if the weights are equal.
    fn least_ratio(&self, end: End) -> f64 {
        let ratio = |&share: &f64| match end {
            _ if share == 1.0 => 1.0,
            _ if !share.is_normal() => 0.0,
            End::Lower => share * ROUNDING,
            End::Upper => share.recip() * ROUNDING,
        };
        self.shares.iter().map(ratio).fold(f64::MAX, f64::min)
    }

    fn share(&self, edge: usize) -> f64 {
        self.edges.binary_search(&edge).map_or(0.0, |place| self.shares[place])
    }

    /// The multiples of one edge in A and in B.
    fn multiples(&self, edge: usize, end: End, scale: f64) -> [f64; 2] {
        Shares { shares: &[self.share(edge)], end, scale }.at(0)
    }

    /// A power of two on A that brings the least ratio to at most 1, where the proofs look for it. The ratio of
    /// the traces lies between the two ends.
    fn scale(&self, end: End) -> f64 {
        let weights = &self.analysis.blocks.weights;
        let own: f64 =
            self.edges.iter().zip(self.shares).map(|(&e, share)| share * weights[e]).sum();
        let unit = unit_scale(own / weights.iter().sum::<f64>());
        if end == End::Lower { 0.5 * unit } else { unit.recip() }
    }

    /// The heaviest spanning forest of A.
    fn forest(&self, end: End) -> Vec<usize> {
        let graph = self.graph;
        if end == End::Upper {
            return kruskal(graph.span(), graph.ends(), graph.conducting(), |e| {
                !graph.weight(e).to_bits()
            });
        }
        let ends: Vec<[u32; 2]> = self.edges.iter().map(|&e| graph.ends()[e]).collect();
        let key = |place: usize| !(self.shares[place] * graph.weight(self.edges[place])).to_bits();
        let places = kruskal(graph.span(), &ends, 0..ends.len(), key);
        places.into_iter().map(|place| self.edges[place]).collect()
    }

    /// What the moves of the analysis may change in A and in B, against the energy in a forest of A.
    fn slack(&self, end: End, scale: f64) -> f64 {
        // Too low a weight only overstates the stretch.
        let weight = |e: usize| match self.multiples(e, end, scale)[0] * self.graph.weight(e) {
            weight if weight < f64::MIN_POSITIVE => 0.0,
            weight => weight.min(f64::MAX),
        };
        let forest = || Stretcher::weighted(self.graph, &self.forest(end), weight);
        let larger = |e: usize| self.multiples(e, end, scale).into_iter().fold(0.0, f64::max);
        self.analysis.moves.slack_over(self.graph, forest, larger)
    }

    /// Whether A spans the blocks, whose ends may have moved.
    fn is_definite(&self, end: End) -> bool {
        end == End::Upper
            || self.analysis.moves.are_none()
            || self.analysis.blocks.are_spanned_by(&mask(self.graph.edge_count(), self.edges))
    }

    fn exactly(&self, end: End, scale: f64, watch: Watch<'_>) -> Result<Bound> {
        let mut shares = vec![0.0; self.graph.edge_count()];
        self.edges.iter().zip(self.shares).for_each(|(&e, &share)| shares[e] = share);
        let estimate = |accuracy, watch: Watch<'_>| {
            self.on_network(end, scale, watch, |mut pencil| pencil.descend(accuracy, watch))
                .map(|(cycles, bridges)| cycles.map_or(bridges, |cycles| cycles.min(bridges)))
        };
        exactly(self.analysis, Shares { shares: &shares, end, scale }, estimate, watch)
    }

    fn randomised(&self, end: End, scale: f64, watch: Watch<'_>) -> Result<Bound> {
        let margin = Margins::USUAL.aim(self.graph);
        let (cycles, bridges) =
            self.on_network(end, scale, watch, |pencil| proof::certify(pencil, margin, watch))?;
        let bound = cycles.unwrap_or(Bound { proof: Proof::Randomised, ..Bound::exact(1.0) });
        Ok(Bound { lambda_min: bound.lambda_min.min(bridges), ..bound })
    }

    /// Runs a job on the pencil of the network, unless H has no edge there. Each bridge is a mode of its own, so
    /// the least of their ratios and 1 is returned beside that.
    fn on_network<R: Send>(
        &self,
        end: End,
        scale: f64,
        watch: Watch<'_>,
        job: impl FnOnce(Pencil<'_, Shares<'_>>) -> Result<R> + Send,
    ) -> Result<(Option<R>, f64)> {
        let network: &Network = self.analysis.network_to_keep(self.edges.len())?;
        let like_whole = (end == End::Upper).then(|| self.analysis.like_whole(&|_| watch(0.0)));
        let like_whole = like_whole.transpose()?;

        let mut is_bridge = mask(self.graph.edge_count(), self.edges);
        let mut shares = vec![0.0; network.edges()];
        let mut kept = Vec::new();
        for (e, &origin) in network.origins.iter().enumerate() {
            if std::mem::take(&mut is_bridge[origin as usize]) {
                shares[e] = self.share(origin as usize);
                kept.push(e);
            }
        }
        let bridges = self.edges.iter().filter(|&&e| is_bridge[e]);
        let ratios = bridges.map(|&e| self.multiples(e, end, scale)).map(|[a, b]| a / b);
        let least = ratios.fold(1.0, f64::min);
        if kept.is_empty() {
            return Ok((None, least));
        }

        let pair = Shares { shares: &shares, end, scale };
        let found = parallel::on_pool(|| {
            job(match like_whole {
                Some(like) => Pencil::of(network, pair, like),
                None => {
                    let own = network.thinned(&kept, |e| pair.at(e)[0] * network.weights[e]);
                    Pencil::of(network, pair, &own)
                }
            })
        })?;
        Ok((Some(found), least))
    }
}
