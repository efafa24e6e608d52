//! U_G without forming it: a graph as a [`Basis`].
//!
//! What needs only the graph's structure is answered here. The exact engine's analysis and the
//! sketch engine's network are each built when something first asks for them.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::Graph;
use super::blocks::Blocks;
use super::dense;
use super::exact::{self, EdgeResolvent, Ordering, Pattern};
use super::forest::Partition;
use super::network::Network;
use super::sketch::lowest::{Accuracy, Pencil};
use super::sketch::proof;
use super::tree::skeletons::cheap_trees;
use crate::basis::{Basis, Bound, Proof, Resolvent, Watch, certify_exactly};
use crate::error::{Error, Result, Terms};
use crate::linalg::Matrix;
use crate::memory::MemoryLimit;
use crate::select::{Options, Task};

/// The work of a factorisation, for each vertex and edge, above which the exact proof takes its
/// estimate from the sketch engine. That costs about this much, and spares three factorisations.
const DEAR_FACTOR: f64 = 400.0;

/// The estimate for such a proof. A factorisation that fails costs more than many steps do.
const CLOSE: Accuracy = Accuracy { steps: 400, tolerance: 2e-6 };

#[derive(Debug)]
pub struct EdgeBasis<'a> {
    graph: &'a Graph,
    pub blocks: Blocks,
    pub terms: Terms,
    limit: MemoryLimit,
    proof: Option<Proof>,
    ordering: OnceLock<Result<Ordering>>,
    pattern: OnceLock<Result<Pattern>>,
    network: OnceLock<Network>,
}

impl<'a> EdgeBasis<'a> {
    pub fn new(graph: &'a Graph, options: &Options<'_>) -> Result<Self> {
        options.limit.admit("the graph's structure", Blocks::words(graph))?;
        let (blocks, limit, proof) = (Blocks::new(graph)?, options.limit, options.proof);
        Ok(Self {
            graph,
            blocks,
            terms: Terms::Graph,
            limit,
            proof,
            ordering: OnceLock::new(),
            pattern: OnceLock::new(),
            network: OnceLock::new(),
        })
    }

    /// A task on which the fast selector has both engines.
    pub fn task<'t>(&'t self, options: &'t Options<'t>) -> Result<Task<'t>> {
        Ok(Task::new(self, options)?.with_engines(self))
    }

    /// The layout of G's factor, if that fits in the memory limit.
    pub fn pattern(&self) -> Result<&Pattern> {
        let pattern = self.pattern.get_or_init(|| {
            Pattern::admit(&self.blocks, self.limit, 0.0, 0.0)?;
            let most = Pattern::most_entries(&self.blocks, self.limit);
            if let Some(entries) = self.excess(most) {
                Pattern::admit(&self.blocks, self.limit, entries, 0.0)?;
            }
            Pattern::new(&self.blocks, self.ordering()?, self.limit)
        });
        pattern.as_ref().map_err(Error::clone)
    }

    /// The same, if there is room to select with it too, which takes a little more than a proof.
    pub fn workable_pattern(&self) -> Result<&Pattern> {
        let pattern = self.pattern()?;
        self.limit.admit("the sparse factorisation", pattern.footprint(&self.blocks))?;
        Ok(pattern)
    }

    /// The same, if the factor also has at most so many entries. Finding out that it has not takes
    /// little time.
    pub fn pattern_within(&self, entries: f64) -> Option<&Pattern> {
        let most = entries.min(Pattern::most_entries(&self.blocks, self.limit));
        if most < self.graph.rank() as f64
            || self.excess(most).is_some()
            || self.ordering().ok()?.entries > most
        {
            return None;
        }
        self.workable_pattern().ok()
    }

    /// The same, if a refresh of all scores also takes at most so much work.
    pub fn pattern_for(&self, refresh: f64) -> Option<&Pattern> {
        // A refresh takes at least 20 units an entry, and a dense block is the cheapest way to have
        // many: its k²/2 entries take k³/30.
        let entries = (refresh / 20.0)
            .min(0.5 * (30.0 * refresh).cbrt().powi(2) + 50.0 * self.graph.rank() as f64);
        self.pattern_within(entries).filter(|pattern| pattern.refresh_cost() <= refresh)
    }

    fn ordering(&self) -> Result<&Ordering> {
        self.ordering.get_or_init(|| Ordering::new(&self.blocks)).as_ref().map_err(Error::clone)
    }

    fn excess(&self, most: f64) -> Option<f64> {
        self.ordering.get().is_none().then(|| exact::excess(&self.blocks, most)).flatten()
    }

    fn admit_sketch(&self) -> Result<()> {
        self.limit.admit("the sketch", super::sketch::words(&self.blocks))
    }

    pub fn has_room_to_sketch(&self) -> bool {
        self.admit_sketch().is_ok()
    }

    /// The network, if the sketch engine's vectors fit beside it.
    pub fn network(&self) -> Result<&Network> {
        self.admit_sketch()?;
        Ok(self.network.get_or_init(|| Network::new(&self.blocks)))
    }

    fn is_widely_spread(&self) -> bool {
        self.blocks.conducting().any(|e| self.blocks.weights[e] * dense::FACTOR_SPREAD < 1.0)
    }

    fn dense_words(&self) -> f64 {
        let (n, m) = (self.rank(), self.columns());
        if self.is_widely_spread() { dense::words(n, m) } else { n as f64 * m as f64 }
    }

    /// The components that a set of edges forms, and its rank.
    fn components(&self, chosen: &[bool]) -> (Partition, usize) {
        let mut parts = Partition::new(self.blocks.vertices);
        let edges = self.blocks.conducting().filter(|&e| chosen[e]);
        let rank = edges.filter(|&e| parts.join(self.blocks.ends[e])).count();
        (parts, rank)
    }

    /// A close estimate of λ_min, where that is cheaper than one from G's factor.
    fn estimate(&self, chosen: &[bool], watch: Watch<'_>) -> Result<Option<(f64, f64)>> {
        let cheap = DEAR_FACTOR * (self.blocks.vertices + self.columns()) as f64;
        let is_dear = self.pattern()?.factor_cost > cheap;
        let Some(network) = is_dear.then(|| self.network().ok()).flatten() else {
            return Ok(None);
        };
        let descend = || Pencil::new(network, &network.restrict(chosen)).descend(CLOSE, watch);
        Ok(Some((rayon::scope(|_| descend())?, cheap)))
    }
}

impl Basis for EdgeBasis<'_> {
    fn rank(&self) -> usize {
        self.graph.rank()
    }

    fn columns(&self) -> usize {
        self.blocks.ends.len()
    }

    fn terms(&self) -> Terms {
        self.terms
    }

    fn dense(&self) -> Result<Cow<'_, Matrix>> {
        let (n, m, blocks) = (self.rank(), self.columns(), &self.blocks);
        self.limit.admit("the dense U_G", self.dense_words())?;
        self.limit.admit("the dense U_G", self.words())?;
        Ok(Cow::Owned(if self.is_widely_spread() {
            dense::from_forest(blocks, &self.complete(&vec![false; m], &vec![true; m]).0)?
        } else {
            exact::dense(blocks, self.pattern()?, n)?
        }))
    }

    fn words(&self) -> f64 {
        let sparse = self.pattern().map_or(0.0, |pattern| pattern.footprint(&self.blocks));
        sparse + self.dense_words()
    }

    fn resolvent(&self) -> Result<Box<dyn Resolvent + '_>> {
        Ok(Box::new(EdgeResolvent::new(&self.blocks, self.workable_pattern()?, &|_| Ok(()))))
    }

    /// Kruskal's algorithm, so from nothing chosen this is a maximum-weight spanning forest.
    fn complete(&self, chosen: &[bool], free: &[bool]) -> (Vec<usize>, usize) {
        let (mut parts, rank) = self.components(chosen);
        let mut edges: Vec<usize> = self.blocks.conducting().filter(|&e| free[e]).collect();
        edges.sort_by(|&a, &b| self.blocks.weights[b].total_cmp(&self.blocks.weights[a]));
        edges.retain(|&e| parts.join(self.blocks.ends[e]));
        let rank = rank + edges.len();
        (edges, rank)
    }

    fn essential(&self, free: &[bool]) -> Vec<usize> {
        self.blocks.essential(free)
    }

    fn skeletons(&self, required: &[bool], free: &[bool]) -> Vec<Vec<bool>> {
        cheap_trees(self.graph, required, free, self.complete(required, free).0)
    }

    fn known_lowest(&self, chosen: &[bool]) -> Option<f64> {
        if self.blocks.conducting().all(|e| chosen[e]) {
            return Some(1.0);
        }
        (self.components(chosen).1 < self.rank()).then_some(0.0)
    }

    /// Exact wherever G's factor fits, unless the caller has chosen.
    fn proof(&self) -> Proof {
        let fits = || !matches!(self.pattern(), Err(Error::MemoryLimit { .. }));
        self.proof.unwrap_or_else(|| if fits() { Proof::Exact } else { Proof::Randomised })
    }

    fn admit_proof(&self) -> Result<()> {
        match self.proof() {
            Proof::Exact => self.pattern().map(drop),
            Proof::Randomised => self.network().map(drop),
        }
    }

    fn prove(&self, chosen: &[bool], watch: Watch<'_>) -> Result<Bound> {
        if self.proof() == Proof::Randomised {
            let network = self.network()?;
            let lambda_min =
                rayon::scope(|_| proof::certify(network, &network.restrict(chosen), watch))?;
            return Ok(Bound { lambda_min, work: 0.0 });
        }
        let (estimate, work) = self.estimate(chosen, &|done| watch(0.3 * done))?.unzip();
        let mut resolvent = EdgeResolvent::new(&self.blocks, self.pattern()?, watch);
        let bound = certify_exactly(&mut resolvent, chosen, estimate, watch)?;
        watch(1.0)?;
        Ok(Bound { work: bound.work + work.unwrap_or(0.0), ..bound })
    }
}
