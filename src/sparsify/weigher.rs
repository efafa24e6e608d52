//! What each effort does to find new weights for a count of edges.
//!
//! Each keeps the result of the one below it, and the unweighted selection, unless the certificate improves.

use std::sync::OnceLock;

use super::basis::EdgeBasis;
use super::two_sided::Judge;
use super::weighted::WeightedSelection;
use crate::basis::{Basis, mask, members};
use crate::error::Result;
use crate::graph::Graph;
use crate::graph::network::Network;
use crate::laplacian::sketch::coarse::rough_leverages;
use crate::linalg::parallel;
use crate::linalg::sort::sort_by;
use crate::search::cascade::{Cascade, unevenness};
use crate::search::plan::SizeRange;
use crate::search::update::OldEdges;
use crate::search::weigh::{Reference, StepSchedule, Weighed};
use crate::select::{Budget, Effort, Fast, Options, Selection, Stage, Start, Task, run_task};

/// Above this unevenness `Quick` takes the cascade in place of one stage, even with no sample. Higher efforts
/// take both.
const UNEVEN: f64 = 0.8;

/// Near a tree the first one decides, and the cascade has no good one. So it needs this many edges for each
/// vertex where it replaces one stage, and this many where it is tried beside it.
const TO_REPLACE: f64 = 1.3;
const TO_COMPETE: f64 = 1.05;

/// With so many edges for each vertex a balanced sample is tried as it is, and with so many nothing is selected
/// from a larger one. Selection looks only at λ_min, and at such degrees unsettles λ_max more than it gains.
const SAMPLE_COMPETES: f64 = 7.5;
const SAMPLE_REPLACES: f64 = 15.0;

/// No sample has more than this multiple of the count, unless it is as sparse as the coarse one.
const SAMPLE_ROOM: usize = 3;

/// The unweighted selection is not run on a graph with so many edges, if the count is at least this multiple of
/// the rank, and the leverage is spread over at least this multiple of the count. It would take most of the time,
/// and is far behind there.
const LARGE: usize = 100_000;
const AWAY_FROM_TREE: f64 = 1.5;
const SPREAD: f64 = 4.0;

pub struct Weigher<'a> {
    graph: &'a Graph,
    basis: &'a EdgeBasis<'a>,
    pub task: &'a Task<'a>,
    judge: Judge<'a>,
    /// The spread of the leverages, once it is known.
    spread: OnceLock<f64>,
}

impl Weigher<'_> {
    /// Runs a job on a thread of the pool.
    pub fn with<R: Send>(
        graph: &Graph,
        options: &Options<'_>,
        job: impl FnOnce(&Weigher<'_>) -> Result<R> + Send,
    ) -> Result<R> {
        let mut basis = EdgeBasis::new(graph, options)?;
        basis.old_edges = OldEdges::Kept;
        let task = basis.task(options)?;
        task.thin_reports();
        let judge = Judge::new(graph, &basis.analysis, options);
        let weigher = Weigher { graph, basis: &basis, task: &task, judge, spread: OnceLock::new() };
        parallel::on_pool(|| job(&weigher))
    }

    /// Passes if the count meets the constraints, and if its weighing and both its proofs fit in memory.
    pub fn admit(&self, count: usize) -> Result<()> {
        self.task.check_count(count)?;
        self.admit_weighing(count)
    }

    /// The same for any count.
    pub fn admit_weighing(&self, count: usize) -> Result<()> {
        if count < self.graph.conducting().count() {
            self.basis.analysis.admit_sketch(count.saturating_mul(SAMPLE_ROOM))?;
        }
        self.judge.admit(count)
    }

    fn watch(&self) -> impl Fn(f64) -> Result<()> + Sync {
        |done| self.task.report(Stage::Weighing, done)
    }

    fn reference(&self) -> Result<Reference<'_>> {
        let analysis = &self.basis.analysis;
        let like = analysis.like_whole(&|_| self.watch()(0.0))?;
        Ok(Reference { network: analysis.network_to_keep(0)?, like })
    }

    /// The unweighted selection.
    pub fn plain(&self, budget: Budget, effort: Effort) -> Result<Selection> {
        run_task(&Fast::new(effort), self.basis.task(self.task.options)?, budget)
    }

    /// Below this count the unweighted selection is always run.
    pub fn least_dense_count(&self) -> f64 {
        (AWAY_FROM_TREE * self.graph.rank() as f64).ceil()
    }

    /// Whether the graph is so large and dense, for this count, that the unweighted selection is left out.
    pub fn is_far_denser_than(&self, count: usize) -> Result<bool> {
        let edges = self.graph.edge_count();
        if edges < LARGE
            || self.task.options.is_constrained()
            || self.task.start.is_some()
            || (count as f64) < self.least_dense_count()
            || SPREAD * count as f64 > edges as f64
        {
            return Ok(false);
        }
        if self.spread.get().is_none() {
            let Reference { network, like } = self.reference()?;
            let bridges = self.graph.conducting().count() - network.edges();
            _ = self.spread.set(spread(network, &rough_leverages(network, like), bridges));
        }
        Ok(self.spread.get().is_some_and(|&spread| spread >= SPREAD * count as f64))
    }

    /// The better of `below` and what this effort finds for the count.
    pub fn by_count(
        &self,
        below: Option<WeightedSelection>,
        count: usize,
        effort: Effort,
    ) -> Result<WeightedSelection> {
        self.admit(count)?;
        // Loose certificates cannot tell which of two results is better.
        let below = below.filter(|_| !self.task.options.is_loose());
        let below = below.map_or_else(|| self.unchanged(count), |below| Ok(Some(below)))?;
        if self.is_far_denser_than(count)? {
            let network = self.reference()?.network;
            let mut outside = vec![false; self.graph.edge_count()];
            self.graph.conducting().for_each(|e| outside[e] = true);
            network.origins.iter().for_each(|&e| outside[e as usize] = false);
            let bridges = members(&outside);
            drop(outside);
            let starts = self.reselected(count - bridges.len(), effort)?;
            if let Some(found) = self.best_of(starts, &bridges)? {
                return Ok(found.unless_worse_than(below));
            }
        }
        self.beside(below, &self.plain(count.into(), effort)?, effort)
    }

    /// The best of `below`, the `plain` selection scaled alike, and what weighing makes of it or of as many
    /// other edges.
    pub fn beside(
        &self,
        below: Option<WeightedSelection>,
        plain: &Selection,
        effort: Effort,
    ) -> Result<WeightedSelection> {
        let mut chosen = mask(self.graph.edge_count(), plain.indices());
        let least = plain.certificate().kappa() * highest_at_least(self.graph, &chosen);
        let mut best = below;
        if self.basis.known_lowest(&chosen).is_none()
            && self.basis.analysis.blocks.are_spanned_by(&chosen)
        {
            let network = self.basis.analysis.network_to_keep(plain.indices().len())?;
            let mut own = Weighed::plain(members(&network.restrict(&chosen)));
            own.edges.iter().for_each(|&e| chosen[network.origins[e] as usize] = false);
            let count = own.edges.len();
            let start = self.task.options.start.as_deref();
            let mut starts =
                if start.is_some() { Vec::new() } else { self.reselected(count, effort)? };
            // The cascade wins by far, except near a tree, and a sample unless it holds many of the edges.
            let is_in_doubt = effort > Effort::Quick
                || !is_above(count, TO_REPLACE, network)
                || (is_above(count, SAMPLE_COMPETES, network)
                    && SPREAD * count as f64 > network.edges() as f64);
            if starts.is_empty() || is_in_doubt {
                match start.and_then(|start| self.earlier_shares(start, &own, network)) {
                    Some(shares) => own.shares = shares,
                    None => own.match_degrees(network, 1),
                }
                starts.push((own, StepSchedule::of(effort, network)));
            }
            if let Some(found) = self.best_of(starts, &members(&chosen))? {
                best = Some(found.unless_worse_than(best));
            }
        }
        match best {
            Some(best)
                if self.task.options.is_loose() || best.certificate().condition() <= least =>
            {
                Ok(best)
            }
            best => Ok(WeightedSelection::uniform(&self.judge, plain)?.unless_worse_than(best)),
        }
    }

    /// The start with its earlier weights, if it has the count and meets the constraints.
    fn unchanged(&self, count: usize) -> Result<Option<WeightedSelection>> {
        let options = self.task.options;
        let Some(start) = options.start.as_ref().filter(|_| !options.is_loose()) else {
            return Ok(None);
        };
        let has = |edge: &usize| start.indices().binary_search(edge).is_ok();
        if start.indices().len() != count
            || !options.required.iter().all(has)
            || options.forbidden.iter().any(has)
        {
            return Ok(None);
        }
        let share = |&e: &usize| {
            Some((e, if self.graph.conducts(e) { self.earlier_share(start, e)? } else { 1.0 }))
        };
        let shares: Option<Vec<(usize, f64)>> = start.indices().iter().map(share).collect();
        shares.map(|shares| WeightedSelection::certified(&self.judge, &shares)).transpose()
    }

    fn earlier_share(&self, start: &Start, edge: usize) -> Option<f64> {
        start
            .weight(edge)
            .map(|weight| weight / self.graph.weight(edge))
            .filter(|share| share.is_normal())
    }

    /// The shares that the edges had in the start, if any had one. A new edge gets the median of them.
    fn earlier_shares(&self, start: &Start, own: &Weighed, network: &Network) -> Option<Vec<f64>> {
        let earlier =
            own.edges.iter().map(|&e| self.earlier_share(start, network.origins[e] as usize));
        let mut known: Vec<f64> = earlier.clone().flatten().collect();
        known.sort_unstable_by(f64::total_cmp);
        let median = *known.get(known.len() / 2)?;
        Some(earlier.map(|share| share.unwrap_or(median)).collect())
    }

    /// So many edges of the network from each way that is likely to beat the unweighted selection, and the
    /// schedule that they still need.
    fn reselected(&self, count: usize, effort: Effort) -> Result<Vec<(Weighed, StepSchedule)>> {
        let network = self.basis.analysis.network_to_keep(count)?;
        let required = network.restrict(&self.task.required_mask());
        let free = network.restrict(&self.task.free);
        let size = |mask: &[bool]| mask.iter().filter(|&&is_in| is_in).count();
        let least = size(&network.completed(&required, (0..free.len()).filter(|&e| free[e])));
        let sizes = SizeRange { least, count, most: size(&required) + size(&free) };
        if count <= least || !is_above(count, TO_COMPETE, network) {
            return Ok(Vec::new());
        }
        let cascade = Cascade { network, required: &required, free: &free, sizes, effort };
        let mut starts = Vec::new();
        let sample_size = cascade.sample_size();
        let is_alone = is_above(count, SAMPLE_COMPETES, network);
        let is_selected = !is_above(count, SAMPLE_REPLACES, network) || effort == Effort::Best;
        if sample_size.is_some() || is_alone {
            let leverages = rough_leverages(network, self.reference()?.like);
            let schedule = StepSchedule::after_sample(effort, network, count);
            starts.extend(is_alone.then(|| (cascade.sample_alone(&leverages), schedule)));
            if let Some(size) = sample_size.filter(|_| is_selected) {
                starts.push((cascade.through_sample(size, &leverages, &self.watch())?, schedule));
            }
        }
        if sample_size.is_none()
            && !cascade.stages().is_empty()
            && (effort > Effort::Quick
                || (is_above(count, TO_REPLACE, network) && unevenness(network) > UNEVEN))
        {
            starts.push((cascade.run(&self.watch())?, StepSchedule::of(effort, network)));
        }
        Ok(starts)
    }

    /// Weighs each start, and certifies the one with the best estimate. The `others` are edges of the graph that
    /// are kept too, and are not in its network.
    fn best_of(
        &self,
        mut starts: Vec<(Weighed, StepSchedule)>,
        others: &[usize],
    ) -> Result<Option<WeightedSelection>> {
        let reference = self.reference()?;
        let network = reference.network;
        for (start, schedule) in &mut starts {
            start.improve(reference, *schedule, &self.watch())?;
        }
        let rated = starts.into_iter().filter_map(|(start, _)| Some((start.condition()?, start)));
        let Some((_, best)) = rated.min_by(|a, b| a.0.total_cmp(&b.0)) else { return Ok(None) };
        let origins = best.edges.iter().map(|&e| network.origins[e] as usize);
        let mut shares: Vec<(usize, f64)> = origins.zip(best.shares.iter().copied()).collect();
        // A bridge is a mode of its own, and goes to the middle of the spectrum.
        shares.extend(others.iter().map(|&e| (e, best.middle())));
        sort_by(&mut shares, |&(e, _)| e as u64);
        WeightedSelection::certified(&self.judge, &shares).map(Some)
    }
}

/// (Σp)²/Σp² over the pairs of vertices, which is their number if all have the same leverage p. A bridge has p = 1.
///
/// Parallel edges count as one, since a sparse graph whose edges repeat is still sparse. With too few pairs to be
/// [`LARGE`] the spread is 0.
fn spread(network: &Network, leverages: &[f32], bridges: usize) -> f64 {
    let mut pairs = bridges;
    let mut sum = bridges as f64;
    let mut squares = bridges as f64;
    let mut by_second_end: Vec<Option<f64>> = vec![None; network.vertices()];
    let mut leverages = leverages.iter();
    for row in network.ends.chunk_by(|a, b| a[0] == b[0]) {
        for (&[_, v], &leverage) in row.iter().zip(&mut leverages) {
            *by_second_end[v as usize].get_or_insert(0.0) += f64::from(leverage);
        }
        for leverage in row.iter().filter_map(|&[_, v]| by_second_end[v as usize].take()) {
            pairs += 1;
            sum += leverage;
            squares += leverage * leverage;
        }
    }
    if pairs < LARGE { 0.0 } else { sum * sum / squares }
}

/// Whether a count is more than so many edges for each vertex.
fn is_above(count: usize, density: f64, network: &Network) -> bool {
    count as f64 > density * network.vertices() as f64
}

/// A lower bound on λ_max at original weights: the largest share of its weight that a vertex keeps.
fn highest_at_least(graph: &Graph, chosen: &[bool]) -> f64 {
    let mut kept = vec![0.0; graph.span()];
    let mut lost = vec![0.0; graph.span()];
    for e in graph.conducting() {
        let volumes = if chosen[e] { &mut kept } else { &mut lost };
        graph.ends()[e].iter().for_each(|&v| volumes[v as usize] += graph.weight(e));
    }
    // That share is xᵀL_Hx/xᵀL_Gx for the x that is 1 at the vertex and 0 elsewhere.
    (1.0 - 1e-6)
        * lost.iter().zip(&kept).map(|(lost, kept)| kept / (lost + kept)).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::fixtures::{complete, network_of};

    #[test]
    fn the_bound_on_lambda_max_is_the_largest_share_that_a_vertex_keeps() {
        let triangle = Graph::weighted(3, [(0, 1, 3.0), (1, 2, 1.0), (2, 0, 2.0)]).unwrap();
        let bound = highest_at_least(&triangle, &[true, false, false]);
        assert!((0.7499..0.75).contains(&bound), "{bound}");
    }

    #[test]
    fn parallel_edges_spread_their_leverage_as_one_and_bridges_count() {
        let simple = complete(5);
        let doubled = simple.edges().iter().chain(simple.edges()).copied();
        let network = network_of(&Graph::weighted(5, doubled).unwrap());
        // Ten pairs with p = 1/2, beside the bridges.
        let bridges = LARGE as f64;
        assert_eq!(spread(&network, &[0.25; 20], LARGE), (bridges + 5.0).powi(2) / (bridges + 2.5));
        assert_eq!(spread(&network, &[0.25; 20], LARGE - 11), 0.0);
    }
}
