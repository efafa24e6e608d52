//! U_G without forming it: a graph as a [`Basis`].
//!
//! What needs only the graph's structure is answered here, and the rest by its [`Analysis`].

use std::borrow::Cow;
use std::sync::OnceLock;

use crate::basis::{Basis, Bound, Proof, Resolvent, Watch, members};
use crate::error::{Cut, Result, Terms};
use crate::graph::Graph;
use crate::graph::candidates::{Candidate, spanning};
use crate::graph::forest::Partition;
use crate::graph::network::Network;
use crate::graph::scales::{Use, heaviest_forest};
use crate::laplacian::analysis::Analysis;
use crate::laplacian::certify::{Margins, Prover, Subject, by_stretch};
use crate::laplacian::dense;
use crate::laplacian::exact::{self, EdgeResolvent};
use crate::laplacian::pieces::Pieces;
use crate::linalg::Matrix;
use crate::search::schedule::SizeRange;
use crate::search::update::OldEdges;
use crate::select::{Options, Task};

#[derive(Debug)]
pub struct EdgeBasis<'a> {
    pub graph: &'a Graph,
    pub analysis: Analysis,
    pub terms: Terms,
    /// `None` where the subgraphs are not made piece by piece, so that a proof by pieces would be in vain.
    pub pieces: Option<Pieces>,
    pub old_edges: OldEdges,
    /// The joined pairs and the spread of their leverages, once a plan has asked.
    pub spread: OnceLock<(usize, f64)>,
    prover: Prover,
    is_loose: bool,
}

/// The order in which forests take edges: the required, the free, the forbidden.
pub fn class(options: &Options<'_>, edge: usize) -> u8 {
    let is_in = |list: &[usize]| u8::from(list.binary_search(&edge).is_ok());
    1 + is_in(&options.forbidden) - is_in(&options.required)
}

impl<'a> EdgeBasis<'a> {
    pub fn new(graph: &'a Graph, options: &Options<'_>) -> Result<Self> {
        let analysis = Analysis::of(graph, |e| class(options, e), Use::Selection, options.limit)?;
        let pieces = Some(Pieces::default());
        let prover = Prover::new(options.proof);
        Ok(Self {
            graph,
            analysis,
            terms: Terms::Graph,
            pieces,
            old_edges: OldEdges::Exchanged,
            spread: OnceLock::new(),
            prover,
            is_loose: options.is_loose(),
        })
    }

    /// One that is never cut into pieces.
    pub fn whole(graph: &'a Graph, options: &Options<'_>) -> Result<Self> {
        Ok(Self { pieces: None, ..Self::new(graph, options)? })
    }

    /// The graph's edges that go with a set on each of some networks: those, the bridges and the `required`.
    pub fn lifted<'n>(
        &self,
        required: &[bool],
        sets: impl IntoIterator<Item = (&'n Network, impl AsRef<[bool]>)>,
    ) -> Vec<bool> {
        let mut all = required.to_vec();
        self.analysis.blocks.conducting().for_each(|e| all[e] = true);
        sets.into_iter().for_each(|(network, set)| network.store(set.as_ref(), &mut all));
        all
    }

    /// The allowed edges of an earlier result, made to span.
    pub fn spanning(&self, task: &Task<'_>, earlier: &[bool]) -> Vec<bool> {
        let network = Network::new(&self.analysis.blocks);
        let required = task.required_mask();
        let [earlier, own, free] =
            [earlier, &required, &task.free].map(|mask| network.restrict(mask));
        self.lifted(&required, [(&network, spanning(&network, &earlier, &own, &free))])
    }

    /// The counts on the network, for this one on the graph.
    pub fn sizes(&self, task: &Task<'_>, count: usize) -> Result<SizeRange> {
        let network = self.analysis.network_to_keep(count)?;
        let required = network.restrict(&task.required_mask());
        let free = members(&network.restrict(&task.free));
        let most = members(&required).len() + free.len();
        let least = members(&network.completed(&required, free)).len();
        let outside = self.lifted(&task.required_mask(), [(network, vec![false; network.edges()])]);
        let count = count.saturating_sub(members(&outside).len()).min(most);
        Ok(SizeRange { least: least.min(count), count, most })
    }

    /// With proofs that may lie so far below λ_min.
    pub fn with_margins(mut self, margins: Margins) -> Self {
        self.prover.margins = margins;
        self
    }

    fn subject(&self) -> Subject<'_> {
        Subject { graph: self.graph, analysis: &self.analysis, pieces: self.pieces.as_ref() }
    }

    /// Whether the dense U_G has to come from a forest.
    fn is_widely_spread(&self) -> bool {
        let blocks = &self.analysis.blocks;
        !self.analysis.moves.are_none()
            || blocks.conducting().any(|e| blocks.weights[e] * dense::FACTOR_SPREAD < 1.0)
    }

    fn dense_words(&self, is_widely_spread: bool) -> f64 {
        let n = self.rank();
        let m = self.columns();
        if is_widely_spread { dense::words(n, m) } else { n as f64 * m as f64 }
    }
}

impl Basis for EdgeBasis<'_> {
    fn rank(&self) -> usize {
        self.graph.rank()
    }

    fn columns(&self) -> usize {
        self.graph.edge_count()
    }

    fn terms(&self) -> Terms {
        self.terms
    }

    fn cut(&self, allowed: &[bool]) -> Option<Cut> {
        let ends = self.graph.ends();
        let mut parts = Partition::new(self.graph.span());
        self.graph.conducting().filter(|&e| allowed[e]).for_each(|e| _ = parts.join(ends[e]));
        let edge = self.graph.conducting().find(|&e| parts.join(ends[e]))?;
        let (u, v, _) = self.graph.edges()[edge];
        Some(Cut { edge, ends: [u, v] })
    }

    fn dense(&self) -> Result<Cow<'_, Matrix>> {
        let analysis = &self.analysis;
        let is_widely_spread = self.is_widely_spread();
        // The first test spares a large graph its ordering.
        analysis.limit.admit("the dense U_G", self.dense_words(is_widely_spread))?;
        analysis.limit.admit("the dense U_G", self.words())?;
        Ok(Cow::Owned(if is_widely_spread {
            dense::from_forest(self.graph)?
        } else {
            exact::dense(&analysis.blocks, analysis.pattern()?, self.rank())?
        }))
    }

    fn words(&self) -> f64 {
        let blocks = &self.analysis.blocks;
        let sparse = self.analysis.pattern().map_or(0.0, |pattern| pattern.footprint(blocks));
        sparse + self.dense_words(self.is_widely_spread())
    }

    fn resolvent(&self) -> Result<Box<dyn Resolvent + '_>> {
        let blocks = &self.analysis.blocks;
        let pattern = self.analysis.workable_pattern()?;
        Ok(Box::new(EdgeResolvent::new(blocks, pattern, &|_| Ok(()))))
    }

    /// Kruskal's algorithm, so from nothing chosen this is a maximum-weight spanning forest.
    fn complete(&self, chosen: &[bool], free: &[bool]) -> (Vec<usize>, usize) {
        let class = |e: usize| if chosen[e] { 0 } else { 2 - u8::from(free[e]) };
        let mut forest = heaviest_forest(self.graph, class);
        forest.retain(|&e| chosen[e] || free[e]);
        let rank = forest.len();
        forest.retain(|&e| !chosen[e]);
        (forest, rank)
    }

    fn least_scored(&self, required: &[usize]) -> Option<usize> {
        (!self.analysis.moves.are_none()).then(|| self.analysis.blocks.least(required))
    }

    fn essential(&self, free: &[bool]) -> Vec<usize> {
        self.analysis.blocks.essential(free)
    }

    fn skeletons(&self, required: &[bool], free: &[bool]) -> Vec<Vec<bool>> {
        let network = Network::new(&self.analysis.blocks);
        let own = network.restrict(required);
        let allowed = Vec::from_iter(
            network.origins.iter().map(|&e| required[e as usize] || free[e as usize]),
        );
        let mut trees = Vec::new();
        for candidate in Candidate::SKELETONS {
            let tree =
                self.lifted(required, [(&network, candidate.tree(&network, &own, &allowed))]);
            if !trees.contains(&tree) {
                trees.push(tree);
            }
        }
        trees
    }

    fn known_lowest(&self, chosen: &[bool]) -> Option<f64> {
        if self.graph.conducting().all(|e| chosen[e]) {
            return Some(1.0);
        }
        let mut parts = Partition::new(self.graph.span());
        let joining =
            self.graph.conducting().filter(|&e| chosen[e] && parts.join(self.graph.ends()[e]));
        (joining.count() < self.rank()).then_some(0.0)
    }

    fn proof(&self) -> Proof {
        self.prover.kind(self.subject())
    }

    fn share(&self) -> f64 {
        self.prover.share(self.subject())
    }

    fn proves_in_any_order(&self) -> bool {
        self.prover.takes_any_order(self.subject())
    }

    fn is_long_proof(&self, count: usize) -> bool {
        self.prover.is_long(self.subject(), count)
    }

    fn admit_proof(&self, count: usize) -> Result<()> {
        if self.is_loose { Ok(()) } else { self.prover.admit(self.subject(), count) }
    }

    fn loose_bound(&self, chosen: &[bool]) -> Option<Bound> {
        self.is_loose.then(|| match self.known_lowest(chosen) {
            Some(lambda_min) => Bound::exact(lambda_min),
            None => Bound { is_loose: true, ..Bound::exact(by_stretch(self.graph, chosen)) },
        })
    }

    fn prove(&self, chosen: &[bool], watch: Watch<'_>) -> Result<Bound> {
        self.prover.prove(self.subject(), chosen, watch)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::fixtures::grid;

    #[test]
    fn a_proof_takes_only_the_piece_that_lacks_an_edge() {
        let graph = grid(150, 3);
        let chosen: Vec<bool> = (0..graph.edge_count()).map(|e| e != 20).collect();
        let mut basis = EdgeBasis::new(&graph, &Options::new()).unwrap();
        let whole = basis.prove(&chosen, &|_| Ok(())).unwrap();
        basis.pieces = Some(Pieces::of_cells(&basis.analysis.blocks));
        let split = basis.prove(&chosen, &|_| Ok(())).unwrap();
        assert!(!split.is_loose && (split.lambda_min / whole.lambda_min - 1.0).abs() < 1e-3);
        assert!(split.work < 0.75 * whole.work, "{} against {}", split.work, whole.work);
    }
}
