//! What each effort does to find new weights.
//!
//! Each keeps the result of the one below it, and the unweighted selection, unless the certificate improves.

use super::basis::EdgeBasis;
use super::sparsifier::{GraphSparsifier, measure_subgraph};
use super::weighted::WeightedSelection;
use crate::basis::{Basis, mask, members};
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::search::cascade::{cascade, unevenness};
use crate::search::weigh::{Course, Weighed};
use crate::select::{Budget, Effort, Fast, Options, Selection, Stage, Task};

/// Above this unevenness `Quick` takes the cascade in place of one stage. Higher efforts take both.
const UNEVEN: f64 = 0.8;

/// Near a tree the first one decides, and the cascade has no good one. So it needs this surplus for each
/// vertex where it replaces one stage, and this where it is tried beside it.
const NEAR_TREE: [f64; 2] = [0.3, 0.05];

/// The runs by count that a target gets at `Quick`, and at each higher effort. They end sooner once the
/// count is known to this share of the surplus.
const TARGET_RUNS: [usize; 2] = [6, 3];
const TARGET_SHARE: f64 = 0.02;

struct Weigher<'a> {
    graph: &'a Graph,
    basis: &'a EdgeBasis<'a>,
    task: &'a Task<'a>,
}

impl Weigher<'_> {
    fn with<R: Send>(
        graph: &Graph,
        options: &Options<'_>,
        job: impl FnOnce(&Weigher<'_>) -> Result<R> + Send,
    ) -> Result<R> {
        let basis = EdgeBasis::new(graph, options)?;
        let task = basis.task(options)?;
        rayon::scope(|_| job(&Weigher { graph, basis: &basis, task: &task }))
    }

    /// The best of `below`, the `plain` selection scaled alike, and what weighing makes of it or of
    /// other edges, if it `may_reselect`.
    fn level(
        &self,
        below: Option<WeightedSelection>,
        plain: &Selection,
        effort: Effort,
        may_reselect: bool,
    ) -> Result<WeightedSelection> {
        let (graph, options) = (self.graph, self.task.options);
        let chosen = mask(graph.edge_count(), plain.indices());
        let mut best = below;
        if self.basis.known_lowest(&chosen).is_none()
            && let Some(weighed) = self.weighed(&chosen, effort, may_reselect)?
        {
            let (network, [low, high]) = (self.basis.analysis.network()?, weighed.ends);
            // A bridge is a mode of its own, and goes to the middle of the spectrum.
            let mut shares: Vec<f64> =
                chosen.iter().map(|&kept| f64::from(kept) * (low * high).sqrt()).collect();
            network.store(&weighed.shares, &mut shares);
            let indices = (0..shares.len()).filter(|&e| shares[e] > 0.0).collect();
            let found = WeightedSelection::certified(graph, indices, |e| shares[e], options)?;
            best = Some(best.map_or(found.clone(), |best| best.or_better(found)));
        }
        let least = plain.certificate().kappa() * highest_at_least(graph, &chosen);
        match best {
            Some(best) if best.certificate().condition() <= least => Ok(best),
            best => Ok(best.into_iter().fold(
                WeightedSelection::uniform(graph, plain, options)?,
                WeightedSelection::or_better,
            )),
        }
    }

    /// The weighed subgraph with the best estimate.
    fn weighed(
        &self,
        chosen: &[bool],
        effort: Effort,
        may_reselect: bool,
    ) -> Result<Option<Weighed>> {
        if !self.basis.analysis.blocks.are_spanned_by(chosen) {
            return Ok(None);
        }
        let (network, watch) =
            (self.basis.analysis.network()?, |done| self.task.report(Stage::Weighing, done));
        let chosen = network.restrict(chosen);
        let (count, vertices) = (members(&chosen).len(), network.vertices() as f64);
        let mut starts = Vec::new();
        if may_reselect
            && count as f64
                > (1.0 + if effort > Effort::Quick { NEAR_TREE[1] } else { NEAR_TREE[0] })
                    * vertices
            && (effort > Effort::Quick || (effort == Effort::Quick && unevenness(network) > UNEVEN))
        {
            let (required, free) =
                (network.restrict(&self.task.required_mask()), network.restrict(&self.task.free));
            starts.extend(cascade(network, [&required, &free], count, effort, &watch)?);
        }
        if starts.is_empty() || effort > Effort::Quick {
            starts.push(Weighed::matched(
                network,
                chosen.into_iter().map(f64::from).collect(),
                &watch,
            )?);
        }
        starts
            .iter_mut()
            .try_for_each(|start| start.improve(network, Course::of(effort, network), &watch))?;
        let condition = |weighed: &Weighed| weighed.ends[1] / weighed.ends[0];
        starts.retain(|weighed| {
            condition(weighed).is_normal() && weighed.shares.iter().all(|share| share.is_finite())
        });
        Ok(starts.into_iter().min_by(|a, b| condition(a).total_cmp(&condition(b))))
    }
}

/// A lower bound on λ_max at original weights: the largest share of its weight that a vertex keeps.
fn highest_at_least(graph: &Graph, chosen: &[bool]) -> f64 {
    let mut volumes = vec![[0.0; 2]; graph.span()];
    for e in graph.conducting() {
        graph.ends()[e]
            .iter()
            .for_each(|&v| volumes[v as usize][usize::from(chosen[e])] += graph.weight(e));
    }
    (1.0 - 1e-6) * volumes.iter().map(|[lost, kept]| kept / (lost + kept)).fold(0.0, f64::max)
}

impl GraphSparsifier<Fast> {
    /// Selects edges and gives them new weights, so that both ends of the spectrum, and so every cut, stay
    /// close. [`Budget::Kappa`] is then a target for the condition number, and takes some runs.
    ///
    /// The certified condition number is never above that of [`sparsify_with`](Self::sparsify_with) by
    /// [`Selection::two_sided`], to the last few bits, and more effort never raises it. Where density is
    /// uneven the edges are other ones. Time and memory are near-linear, apart from exact proofs.
    ///
    /// # Errors
    /// Those of `sparsify_with`.
    ///
    /// ```
    /// use spectral_subset::{Graph, GraphSparsifier, Options};
    ///
    /// let complete = Graph::new(30, (0..30).flat_map(|u| (0..u).map(move |v| (u, v))))?;
    /// let kept = GraphSparsifier::default().reweight(&complete, 120, &Options::new())?;
    /// assert!((kept.weights().iter().sum::<f64>() - 435.0).abs() < 1e-9);
    /// assert!(kept.certificate().condition() < 3.0);
    /// assert_eq!(kept.to_graph(&complete)?.edge_count(), 120);
    /// # Ok::<(), spectral_subset::Error>(())
    /// ```
    pub fn reweight(
        &self,
        graph: &Graph,
        budget: impl Into<Budget>,
        options: &Options<'_>,
    ) -> Result<WeightedSelection> {
        let (budget, effort) = (budget.into(), self.selector().effort());
        match (budget.count(graph.edge_count())?, budget) {
            (None, Budget::Kappa(target)) => {
                Weigher::with(graph, options, |weigher| weigher.reach(target, effort))
            }
            (count, _) => Weigher::with(graph, options, |weigher| {
                weigher.by_count(count.unwrap_or(0), effort)
            }),
        }
    }
}

impl Weigher<'_> {
    fn plain(&self, budget: Budget, effort: Effort) -> Result<Selection> {
        crate::select::run_task(&Fast::new(effort), self.basis.task(self.task.options)?, budget)
    }

    fn by_count(&self, count: usize, effort: Effort) -> Result<WeightedSelection> {
        let run =
            |below, effort| self.level(below, &self.plain(count.into(), effort)?, effort, true);
        effort
            .and_below()
            .skip(1)
            .try_fold(run(None, effort.least())?, |below, effort| run(Some(below), effort))
    }

    /// The unweighted selection for the target is enough. The condition number less 1 is taken to fall as
    /// the inverse of the surplus, which tells the next count to try.
    fn reach(&self, target: f64, effort: Effort) -> Result<WeightedSelection> {
        let (least, most) = self.task.range;
        let mut best: Option<WeightedSelection> = None;
        for effort in effort.and_below() {
            let plain = match self.plain(Budget::Kappa(target), effort) {
                Err(Error::TargetOutOfReach { .. }) => self.plain(most.into(), effort)?,
                plain => plain?,
            };
            let mut last =
                match best.take().filter(|best| best.indices().len() <= plain.indices().len()) {
                    Some(best) => best,
                    None => self.level(None, &plain, effort, true)?,
                };
            let condition = last.certificate().condition();
            if condition > target * (1.0 + 8.0 * f64::EPSILON) {
                return Err(Error::TargetOutOfReach {
                    target,
                    best: condition,
                    forbids: most < self.graph.edge_count(),
                });
            }
            let (mut low, mut high) = (0, last.indices().len() - least);
            best = Some(last.clone());
            for _ in 0..TARGET_RUNS[usize::from(effort > Effort::Quick)] {
                if (high - low) as f64 <= TARGET_SHARE * high as f64 {
                    break;
                }
                let excess = (last.certificate().condition() - 1.0) / (target - 1.0);
                let aim = (last.indices().len() - least).max(1) as f64 * excess;
                let aim = if excess > 1.0 {
                    aim * (1.0 + 0.5 * TARGET_SHARE)
                } else {
                    aim.min((1.0 - TARGET_SHARE) * high as f64)
                };
                let surplus = if (low..high).contains(&(aim as usize)) {
                    aim as usize
                } else {
                    (low + high) / 2
                };
                last =
                    self.level(None, &self.plain((least + surplus).into(), effort)?, effort, true)?;
                if last.certificate().condition() <= target {
                    (best, high) = (Some(last.clone()), surplus);
                } else {
                    low = surplus + 1;
                }
            }
        }
        best.ok_or(Error::Numerical { what: "the search for a count" })
    }
}

/// New weights for edges that the caller has, such as a tree. The certified condition number is never
/// above that of their own weights, and more effort never raises it. Constraints in `options` are ignored.
///
/// # Errors
/// Those of [`measure_subgraph`].
///
/// ```
/// use spectral_subset::{Effort, Graph, Options, weigh_subgraph};
///
/// // An edge that stands in for three parallel ones gets all their weight.
/// let graph = Graph::new(3, [(0, 1), (0, 1), (0, 1), (1, 2)])?;
/// let kept = weigh_subgraph(&graph, &[0, 3], Effort::Standard, &Options::new())?;
/// assert!((kept.weights()[0] - 3.0).abs() < 0.05 && kept.certificate().condition() < 1.05);
/// # Ok::<(), spectral_subset::Error>(())
/// ```
pub fn weigh_subgraph(
    graph: &Graph,
    edges: &[usize],
    effort: Effort,
    options: &Options<'_>,
) -> Result<WeightedSelection> {
    let plain = Selection::new(edges.to_vec(), measure_subgraph(graph, edges, options)?);
    Weigher::with(graph, &options.unconstrained().require_slice(edges), |weigher| {
        let run = |below, effort| weigher.level(below, &plain, effort, false);
        effort
            .and_below()
            .skip(1)
            .try_fold(run(None, effort.least())?, |below, effort| run(Some(below), effort))
    })
}
