//! The choice of proof for a subgraph, and what stands in when it fails.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::analysis::Analysis;
use super::bands::Bands;
use super::exact::ShiftedPair;
use super::pieces::{Decomposition, Piece, Pieces};
use super::sketch::lowest::{Accuracy, Pencil};
use super::sketch::proof;
use super::waves::in_waves;
use crate::basis::{Bound, EXACT_SHARE, Proof, Watch, certify_exactly};
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::graph::forest::kruskal;
use crate::graph::pair::Pair;
use crate::graph::scales::{Use, widened};
use crate::graph::stretch::stretches;
use crate::linalg::parallel;
use crate::linalg::sort::{rising, sort_by};
use crate::memory::MemoryLimit;

/// The work of a factorisation, for each vertex and edge, above which the exact proof takes its
/// estimate from the sketch engine. That costs about this much, and spares three factorisations.
const DEAR_FACTOR: f64 = 400.0;

/// The estimate for such a proof. A factorisation that fails costs more than many steps do.
const CLOSE: Accuracy = Accuracy::new(400, 2e-6);

/// The slack of the moves up to which a proof stands. It costs up to four times this share of λ_min.
/// Less would make more subgraphs need blocks of their own.
pub const SLACK: f64 = 2e-3;

/// Covers the rounding of a sum of 10⁹ stretches.
pub const SUMMING: f64 = 1.0 + 1e-6;

/// The shares of λ_min that a certificate may lie below it.
#[derive(Debug, Clone, Copy)]
pub struct Margins {
    /// That of the randomised proof below its estimate, on a small graph and on a large one.
    aim_on_small: f64,
    aim_on_large: f64,
    /// The most that is promised of an exact proof, and of a randomised one.
    most_if_exact: f64,
    most_if_randomised: f64,
}

impl Margins {
    pub const USUAL: Self = Self {
        aim_on_small: 0.006,
        aim_on_large: 0.01,
        most_if_exact: 0.01,
        most_if_randomised: 0.02,
    };
    pub const DRAFT: Self = Self {
        aim_on_small: 0.035,
        aim_on_large: 0.04,
        most_if_exact: 0.05,
        most_if_randomised: 0.05,
    };

    pub fn aim(self, graph: &Graph) -> f64 {
        /// From this many edges a proof takes a good part of a second, and the wider margin spares a quarter.
        const LARGE: usize = 150_000;
        if graph.edge_count() >= LARGE { self.aim_on_large } else { self.aim_on_small }
    }
}

/// The work of a factorisation that takes about a second. Above it the exact proof is announced, and
/// below it that proof stands in for a randomised one that fails.
const LONG: f64 = 2e9;

/// How many of the worst pieces are searched for a mode of the whole graph. The first nearly always has one.
const WITNESSES: usize = 3;

/// An exact proof of a piece is given the memory of this many sketches, which one of a mesh nearly fills.
/// With less, more pieces wait to be proved one by one, and with more, fewer run at once.
const EXACT_ROOM: usize = 4;

/// Proves bounds on subgraphs of one graph.
#[derive(Debug)]
pub struct Prover {
    /// The caller's choice.
    wanted: Option<Proof>,
    pub margins: Margins,
    ledger: Mutex<Ledger>,
}

/// The certificates so far, whose chances of being wrong add up. A subgraph that is proved again gets the same
/// proof and counts once, so the total does not depend on which thread asks first.
#[derive(Debug, Default)]
struct Ledger {
    total: usize,
    /// For the hash of each subgraph and its number of proofs, the total once those were counted.
    totals: HashMap<(u64, usize), usize>,
}

/// A graph, and its pieces if they may be used.
#[derive(Debug, Clone, Copy)]
pub struct Subject<'a> {
    pub graph: &'a Graph,
    pub analysis: &'a Analysis,
    pub pieces: Option<&'a Pieces>,
}

impl Subject<'_> {
    /// The level at which a subgraph of this size is first tried.
    fn level(&self, count: usize) -> usize {
        let surplus = count.saturating_sub(self.graph.rank());
        self.pieces.map_or(0, |pieces| pieces.split(&self.analysis.blocks).level(surplus))
    }
}

impl Prover {
    pub fn new(wanted: Option<Proof>) -> Self {
        // Where the result is to be loose, proofs only serve to compare subgraphs.
        let wanted = if wanted == Some(Proof::Loose) { Some(Proof::Randomised) } else { wanted };
        Self { wanted, margins: Margins::USUAL, ledger: Mutex::default() }
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Counts so many proofs of a subgraph, and says whether they may still be randomised.
    fn has_chances(&self, chosen: &[bool], proofs: usize) -> bool {
        let key = (BuildHasherDefault::<DefaultHasher>::new().hash_one(chosen), proofs);
        let Ledger { total, totals } = &mut *self.ledger();
        let counted = totals.entry(key).or_insert_with(|| {
            *total += proofs;
            *total
        });
        *counted <= proof::CERTIFICATES
    }

    /// Whether the next few subgraphs get the same proofs in any order, since the chances cannot run out among them.
    pub fn takes_any_order(&self, subject: Subject<'_>) -> bool {
        /// More than two greedy passes certify.
        const FEW: usize = 64;
        !subject.analysis.moves.are_distorted && self.ledger().total + FEW <= proof::CERTIFICATES
    }

    /// The kind that a subgraph is likely to get: exact wherever the factors fit, unless the caller has chosen.
    pub fn kind(&self, subject: Subject<'_>) -> Proof {
        let splits = || subject.level(subject.graph.edge_count()) > 0;
        kind_of(self.wanted.or_else(|| splits().then_some(Proof::Exact)), subject.analysis)
    }

    /// The share of λ_min that a bound usually reaches, or a little less.
    pub fn share(&self, subject: Subject<'_>) -> f64 {
        if self.kind(subject) == Proof::Exact {
            EXACT_SHARE
        } else {
            0.999 - self.margins.aim(subject.graph)
        }
    }

    /// Whether so many edges would get a dear exact proof only because that is the default.
    pub fn is_long(&self, subject: Subject<'_>, count: usize) -> bool {
        self.wanted.is_none() && subject.level(count) == 0 && is_long(self.wanted, subject.analysis)
    }

    /// Passes if a proof for so many edges fits in memory.
    pub fn admit(&self, subject: Subject<'_>, count: usize) -> Result<()> {
        let Subject { analysis, pieces, .. } = subject;
        match (pieces, subject.level(count)) {
            (Some(pieces), level @ 1..) => pieces.decomposition(analysis, level).map(drop),
            _ if kind_of(self.wanted, analysis) == Proof::Exact => analysis.pattern().map(drop),
            // All the edges need no proof. A target asks about them before it knows its count.
            _ if count == subject.graph.edge_count() => analysis.admit_sketch(0),
            _ => analysis.admit_sketch(count),
        }
    }

    /// A bound for edges that span. Once the proof is admitted, only the observer can make this fail.
    pub fn prove(&self, subject: Subject<'_>, chosen: &[bool], watch: Watch<'_>) -> Result<Bound> {
        let is_worn = !self.has_chances(chosen, 1);
        let settings = ProofSettings {
            wanted: if is_worn { Some(Proof::Exact) } else { self.wanted },
            margins: self.margins,
        };
        let Subject { graph, analysis, pieces } = subject;
        debug_assert_eq!(chosen.len(), graph.edge_count());
        let count = chosen.iter().filter(|&&chosen| chosen).count();
        self.admit(subject, count)?;
        // Each proof below is tried only while the bound is still loose: by pieces, of the whole graph,
        // exact in place of randomised, by bands of weights, and last by stretch.
        let mut best = Bound { is_loose: true, ..Bound::exact(0.0) };
        if let Some(pieces) = pieces
            && let level @ 1.. = pieces.spanned(&analysis.blocks, count - graph.rank(), chosen)
            && let slack @ ..=SLACK = analysis.moves.slack(graph, chosen)
        {
            let by_pieces = pieces
                .decomposition(analysis, level)
                .and_then(|pieces| settings.by_pieces(pieces, chosen, slack, watch));
            best = or_else(by_pieces, best)?;
        }
        if best.is_loose {
            let whole = or_else(settings.whole(graph, analysis, chosen, watch), best)?;
            best = if whole.is_loose && whole.lambda_min < best.lambda_min { best } else { whole };
        }
        if best.is_loose
            && settings.wanted == Some(Proof::Randomised)
            && has_cheap_factor(graph, analysis, chosen)
        {
            let exact = or_else(
                ProofSettings { wanted: Some(Proof::Exact), ..settings }
                    .whole(graph, analysis, chosen, watch),
                best,
            )?;
            best = if exact.lambda_min < best.lambda_min { best } else { exact };
        }
        if best.is_loose && analysis.moves.are_distorted && !is_worn {
            let bands = Bands::new(graph, chosen);
            // The one more keeps this entry apart from that above.
            if self.has_chances(chosen, 1 + bands.count()) {
                let banded =
                    or_else(settings.by_bands(&bands, graph, chosen, analysis.limit, watch), best)?;
                best = if banded.lambda_min > best.lambda_min { banded } else { best };
            }
        }
        let surely = if best.is_loose { by_stretch(graph, chosen) } else { 0.0 };
        Ok(if surely > best.lambda_min {
            Bound { is_loose: true, ..Bound::exact(surely) }
        } else {
            best
        })
    }
}

/// Whether an exact proof takes about a second at most. Bands of weights have a far smaller factor than it needs.
fn has_cheap_factor(graph: &Graph, analysis: &Analysis, chosen: &[bool]) -> bool {
    let is_cheap = |analysis: &Analysis| analysis.pattern_for(LONG).is_some();
    let for_elimination =
        || Analysis::of(graph, |e| u8::from(!chosen[e]), Use::Elimination, analysis.limit);
    is_cheap(analysis)
        && (!analysis.moves.are_distorted || for_elimination().is_ok_and(|own| is_cheap(&own)))
}

/// A proof that has no room leaves the bound that there was.
fn or_else(proved: Result<Bound>, before: Bound) -> Result<Bound> {
    if matches!(proved, Err(Error::MemoryLimit { .. })) { Ok(before) } else { proved }
}

pub fn kind_of(wanted: Option<Proof>, analysis: &Analysis) -> Proof {
    let fits = || !matches!(analysis.pattern(), Err(Error::MemoryLimit { .. }));
    wanted.unwrap_or_else(|| if fits() { Proof::Exact } else { Proof::Randomised })
}

/// Whether the whole graph would get a dear exact proof only because that is the default.
pub fn is_long(wanted: Option<Proof>, analysis: &Analysis) -> bool {
    wanted.is_none() && analysis.pattern().is_ok_and(|pattern| pattern.factor_cost > LONG)
}

/// How one subgraph is to be proved.
#[derive(Clone, Copy)]
struct ProofSettings {
    wanted: Option<Proof>,
    margins: Margins,
}

impl ProofSettings {
    /// The least bound of any piece. It is false only if that of the worst piece is, so the chances do not
    /// add up over the pieces. It is loose unless a mode of the whole graph comes close to it.
    fn by_pieces(
        self,
        decomposition: &Decomposition,
        chosen: &[bool],
        slack: f64,
        watch: Watch<'_>,
    ) -> Result<Bound> {
        let prove = |settings: Self, piece: &Piece, limit, watch: Watch<'_>| {
            let chosen = piece.restrict(chosen);
            if !chosen.contains(&false) {
                return Ok(Bound::exact(1.0));
            }
            let analysis =
                Analysis::of(&piece.graph, |e| u8::from(!chosen[e]), Use::Solves, limit)?;
            settings.whole(&piece.graph, &analysis, &chosen, watch)
        };
        // A piece that needs more than its share of the memory waits until it can have all.
        let eager = Self { wanted: self.wanted.or(Some(Proof::Exact)), ..self };
        let room = if eager.wanted == Some(Proof::Exact) { EXACT_ROOM } else { 1 };
        let wave = (decomposition.wave / room).clamp(1, decomposition.pieces.len());
        let share = MemoryLimit(decomposition.limit.0 / wave as u64);
        let first =
            in_waves(decomposition.pieces.iter().collect(), wave, watch, |piece, watch| {
                Ok(prove(eager, piece, share, watch))
            })?;
        let again = |(piece, bound)| match bound {
            Err(Error::MemoryLimit { .. }) => {
                Ok((prove(self, piece, decomposition.limit, watch)?, piece))
            }
            bound => Ok((bound?, piece)),
        };
        let mut bounds = decomposition
            .pieces
            .iter()
            .zip(first)
            .map(again)
            .collect::<Result<Vec<(Bound, &Piece)>>>()?;
        sort_by(&mut bounds, |entry| rising(entry.0.lambda_min));
        let is_exact = self.wanted != Some(Proof::Randomised)
            && bounds.iter().all(|found| found.0.proof == Proof::Exact);
        let lambda_min = widened(bounds[0].0.lambda_min, slack);
        let margin =
            if is_exact { self.margins.most_if_exact } else { self.margins.most_if_randomised };
        // The bound keeps its promise if the whole graph has a mode at or below this.
        let close = widened(lambda_min / (1.0 - margin), slack);
        let mut is_loose = close < 1.0;
        for (bound, piece) in bounds.iter().take(WITNESSES) {
            is_loose = is_loose
                && !(bound.lambda_min < close
                    && piece.shows_at_most(close, chosen, decomposition.limit, &|_| watch(1.0))?);
        }
        let proof = if is_exact { Proof::Exact } else { Proof::Randomised };
        let work = bounds.iter().map(|found| found.0.work).sum();
        Ok(Bound { lambda_min, proof, is_loose, work })
    }

    /// Always loose, since κ − 1 may come out twice too large.
    fn by_bands(
        self,
        bands: &Bands,
        graph: &Graph,
        chosen: &[bool],
        limit: MemoryLimit,
        watch: Watch<'_>,
    ) -> Result<Bound> {
        let mut proof = Proof::Exact;
        let lambda_min = bands.bound(graph, chosen, |pair, chosen| {
            let analysis = Analysis::of(pair, |e| u8::from(!chosen[e]), Use::Solves, limit)?;
            let bound = self.whole(pair, &analysis, chosen, watch)?;
            proof = if bound.proof == Proof::Exact { proof } else { bound.proof };
            Ok(bound.lambda_min)
        })?;
        Ok(Bound { proof, is_loose: true, ..Bound::exact(lambda_min) })
    }

    /// It is 0, and loose, if the proof fails.
    fn whole(
        self,
        graph: &Graph,
        analysis: &Analysis,
        chosen: &[bool],
        watch: Watch<'_>,
    ) -> Result<Bound> {
        let kind = kind_of(self.wanted, analysis);
        let mut slack = analysis.moves.slack(graph, chosen);
        let mut own = None;
        if slack > SLACK {
            // The subgraph lacks edges that ends slid along, or the solves needed a narrow gap.
            let usage = if kind == Proof::Exact { Use::Elimination } else { Use::Solves };
            let made = Analysis::of(graph, |e| u8::from(!chosen[e]), usage, analysis.limit)?;
            slack = own.insert(made).moves.slack(graph, chosen);
        }
        let analysis = own.as_ref().unwrap_or(analysis);
        let bound = if slack >= 1.0 || (slack > 0.0 && !analysis.blocks.are_spanned_by(chosen)) {
            Bound::exact(0.0)
        } else if kind == Proof::Exact {
            let estimate = |accuracy, watch: Watch<'_>| {
                let network = analysis.network()?;
                parallel::on_pool(|| {
                    Pencil::new(network, &network.restrict(chosen)).descend(accuracy, watch)
                })
            };
            exactly(analysis, chosen, estimate, watch)?
        } else {
            let network =
                analysis.network_to_keep(chosen.iter().filter(|&&is_in| is_in).count())?;
            let chosen = network.restrict(chosen);
            parallel::on_pool(|| {
                proof::certify(Pencil::new(network, &chosen), self.margins.aim(graph), watch)
            })?
        };
        let is_loose = bound.is_loose || bound.lambda_min == 0.0 || slack > SLACK;
        Ok(Bound { lambda_min: widened(bound.lambda_min, slack), is_loose, ..bound })
    }
}

/// The exact proof for a pair on the graph's edges. Where a factorisation is dear it starts from the sketch
/// engine's `estimate`.
pub fn exactly(
    analysis: &Analysis,
    pair: impl Pair,
    estimate: impl FnOnce(Accuracy, Watch<'_>) -> Result<f64>,
    watch: Watch<'_>,
) -> Result<Bound> {
    let blocks = &analysis.blocks;
    let pattern = analysis.pattern()?;
    let cheap = DEAR_FACTOR * (blocks.vertices + blocks.ends.len()) as f64;
    let is_dear = pattern.factor_cost > cheap && analysis.has_room_to_sketch();
    let estimate = is_dear.then(|| estimate(CLOSE, &|done| watch(0.3 * done))).transpose()?;
    let mut shifted = ShiftedPair::new(blocks, pattern, pair, watch).expecting_success(is_dear);
    let bound = certify_exactly(&mut shifted, estimate, watch)?;
    watch(1.0)?;
    Ok(Bound { work: bound.work + estimate.map_or(0.0, |_| cheap), ..bound })
}

/// The bound that cannot fail: κ is at most 1 plus the stretch of the dropped edges over any forest of
/// the subgraph, which must span.
pub fn by_stretch(graph: &Graph, chosen: &[bool]) -> f64 {
    let kept = graph.conducting().filter(|&e| chosen[e]);
    let forest = kruskal(graph.span(), graph.ends(), kept, |e| !graph.weight(e).to_bits());
    let stretches = stretches(graph, &forest);
    let dropped: f64 = stretches.iter().zip(chosen).filter(|edge| !edge.1).map(|edge| edge.0).sum();
    (SUMMING * (1.0 + dropped)).recip()
}
