//! The public calls for new weights, and the search for a count that meets a target.

use super::basis::EdgeBasis;
use super::plan::choose::{AWAY_FROM_TREE, is_far_denser_than};
use super::plan::{Facts, Goal, Request, Weights};
use super::run::run;
use super::sparsifier::{GraphSparsifier, measure_subgraph, provable};
use super::two_sided::Judge;
use super::weigher::Weigher;
use super::weighted::WeightedSelection;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::linalg::parallel;
use crate::search::update::OldEdges;
use crate::select::{Budget, Effort, Fast, Options, Selection, run_task};

/// No sample has more than this multiple of the count, unless it is as sparse as the coarse one.
const SAMPLE_ROOM: usize = 3;

/// The runs by count for a target end once the count is known to this share of the surplus.
const TARGET_SHARE: f64 = 0.02;

/// On a dense graph, a count that misses the target is followed by one that is this much larger.
const GROWTH: f64 = 1.3;

/// A start that misses the target first grows by one edge in so many.
const FIRST_STEPS: usize = 50;

impl GraphSparsifier<Fast> {
    /// Selects edges and gives them new weights, so that both ends of the spectrum, and so every cut, stay
    /// close. [`Budget::Kappa`] is then a target for the condition number, and takes some runs.
    ///
    /// Where only a small share of the edges is to stay, they are selected from a sample with balanced degrees
    /// and a fixed seed. On a dense graph that reaches the condition number of a Ramanujan graph of the same size, or a
    /// lower one.
    ///
    /// The certified condition number is never above that of [`sparsify_with`](Self::sparsify_with) by
    /// [`Selection::two_sided`], to the last few bits, and from `Quick` up more effort never raises it. The
    /// first promise is kept by running both, except on a large dense graph: one with 100,000 joined pairs, no
    /// forbidden edge and at most a twentieth of the count required, whose leverage is spread over at least four times the count, for a count of at least 1.5
    /// times the rank. There the unweighted selection is slow and far behind, so it is not run, and the promise
    /// rests on tests. With a [start](Options::start_from) it is about the result's own edges at their original weights.
    ///
    /// # Complexity
    /// Time and memory are near-linear in the edges, apart from exact proofs: see [`measure_subgraph`].
    ///
    /// # Errors
    /// Those of `sparsify_with`. For a count, the memory of the proofs is checked before any work.
    ///
    /// ```
    /// use spectral_subset::{Graph, GraphSparsifier, Options};
    ///
    /// let complete = Graph::new(100, (0..100).flat_map(|u| (0..u).map(move |v| (u, v))))?;
    /// let kept = GraphSparsifier::default().reweight(&complete, 300, &Options::new())?;
    /// assert!((kept.weights().iter().sum::<f64>() - 4950.0).abs() < 1e-9);
    /// // A Ramanujan graph of this size has 6.85.
    /// assert!(kept.certificate().condition() < 5.5);
    /// assert_eq!(kept.to_graph(&complete)?.edge_count(), 300);
    /// # Ok::<(), spectral_subset::Error>(())
    /// ```
    pub fn reweight(
        &self,
        graph: &Graph,
        budget: impl Into<Budget>,
        options: &Options<'_>,
    ) -> Result<WeightedSelection> {
        let budget = provable(budget.into(), options)?;
        let effort = self.selector().effort();
        let count = budget.count(graph.edge_count())?;
        Weighing::with(graph, options, |weighing| match budget {
            Budget::Kappa(target) => reach(weighing, target, effort),
            _ => in_turn(effort, |below, effort| {
                weighing.by_count(below, count.unwrap_or(0), effort)
            }),
        })
    }
}

/// One call for new weights.
struct Weighing<'a> {
    facts: Facts<'a>,
    judge: Judge<'a>,
}

impl Weighing<'_> {
    /// Runs a job on a thread of the pool.
    fn with<R: Send>(
        graph: &Graph,
        options: &Options<'_>,
        job: impl FnOnce(&Weighing<'_>) -> Result<R> + Send,
    ) -> Result<R> {
        let mut basis = EdgeBasis::new(graph, options)?;
        basis.old_edges = OldEdges::Kept;
        let task = &basis.task(options)?;
        task.thin_reports();
        let judge = Judge::new(graph, &basis.analysis, options);
        let weighing = Weighing { facts: Facts { basis: &basis, task }, judge };
        parallel::on_pool(|| job(&weighing))
    }

    /// Passes if the weighing of so many edges and both its proofs fit in memory.
    fn admit(&self, count: usize) -> Result<()> {
        let basis = self.facts.basis;
        if count < basis.graph.conducting().count() {
            basis.analysis.admit_sketch(count.saturating_mul(SAMPLE_ROOM))?;
        }
        self.judge.admit(count)
    }

    /// The better of `below` and what this effort finds for the count.
    fn by_count(
        &self,
        below: Option<WeightedSelection>,
        count: usize,
        effort: Effort,
    ) -> Result<WeightedSelection> {
        self.facts.task.set_count(count)?;
        // Loose certificates cannot tell which of two results is better.
        self.planned(below.filter(|_| !self.facts.task.options.is_loose()), None, effort)
    }

    /// The same for the count of a selection that is already made.
    fn beside(
        &self,
        below: Option<WeightedSelection>,
        plain: &Selection,
        effort: Effort,
    ) -> Result<WeightedSelection> {
        // A caller's edges need not span.
        self.facts.task.set_count(plain.indices().len().max(self.facts.task.range.0))?;
        self.planned(below, Some(plain.clone()), effort)
    }

    fn planned(
        &self,
        below: Option<WeightedSelection>,
        plain: Option<Selection>,
        effort: Effort,
    ) -> Result<WeightedSelection> {
        let Facts { basis, task } = self.facts;
        self.admit(task.count())?;
        let weights = if plain.is_some() { Weights::NewBesideGiven } else { Weights::New };
        let mut weigher = Weigher::new(basis, task, &self.judge);
        weigher.best = below;
        weigher.plain = plain;
        run(
            self.facts,
            Request { goal: Goal::Count(task.count()), effort, weights },
            Some(&mut weigher),
        )?;
        match weigher.best {
            Some(best) => Ok(best),
            // Rounding has defeated the weighing of every sample.
            None => {
                self.beside(None, &run_task(&Fast::new(effort), task, task.count().into())?, effort)
            }
        }
    }
}

/// Runs each effort up to this one, and hands it the result of the one below.
fn in_turn(
    effort: Effort,
    run: impl Fn(Option<WeightedSelection>, Effort) -> Result<WeightedSelection>,
) -> Result<WeightedSelection> {
    let first = run(None, effort.least())?;
    effort.and_below().skip(1).try_fold(first, |below, effort| run(Some(below), effort))
}

/// As few edges as give a condition number of at most `target`.
fn reach(weighing: &Weighing<'_>, target: f64, effort: Effort) -> Result<WeightedSelection> {
    in_turn(effort, |below, effort| {
        let enough = enough(weighing, below, target, effort)?;
        fewest(weighing, enough, target, effort)
    })
}

/// A first result that meets the target, with no more edges than `below` or the unweighted selection.
fn enough(
    weighing: &Weighing<'_>,
    below: Option<WeightedSelection>,
    target: f64,
    effort: Effort,
) -> Result<WeightedSelection> {
    let task = weighing.facts.task;
    if let Some(below) = &below
        && task.start.is_none()
        && is_far_denser_than(weighing.facts, below.indices().len())?
    {
        return Ok(below.clone());
    }
    if let Some(start) = &task.options.start {
        if let Some(below) = below {
            return Ok(below);
        }
        // The count grows from that of the start, by ever larger steps.
        let mut count = start.indices().len().clamp(task.range.0, task.range.1);
        let mut step = 1 + count / FIRST_STEPS;
        while count < task.range.1 {
            let found = weighing.by_count(None, count, effort)?;
            if found.certificate().condition() <= target {
                return Ok(found);
            }
            count += step;
            step *= 2;
        }
    }
    // A Ramanujan graph of degree d has the condition number c with (c − 1)/(c + 1) = 2√(d − 1)/d.
    let ratio = (target + 1.0) / (target - 1.0);
    let degree = 2.0 * ratio * (ratio + (ratio * ratio - 1.0).sqrt());
    let mut count =
        (0.5 * degree * task.rank() as f64).max((AWAY_FROM_TREE * task.rank() as f64).ceil());
    while below.is_none()
        && task.start.is_none()
        && is_far_denser_than(weighing.facts, count as usize)?
    {
        let found = weighing.by_count(None, count as usize, effort)?;
        if found.certificate().condition() <= target {
            return Ok(found);
        }
        count *= GROWTH;
    }

    let most = task.range.1;
    weighing.admit(task.range.0)?;
    let plain = |budget| run_task(&Fast::new(effort), task, budget);
    let plain = match plain(Budget::Kappa(target)) {
        Err(Error::TargetOutOfReach { .. }) => plain(most.into())?,
        plain => plain?,
    };
    let found = match below.filter(|below| below.indices().len() <= plain.indices().len()) {
        Some(below) => below,
        None => weighing.beside(None, &plain, effort)?,
    };
    let best = found.certificate().condition();
    if best > target * (1.0 + 8.0 * f64::EPSILON) {
        let forbids = most < task.columns();
        let other_cure = task.options.other_cure();
        return Err(Error::TargetOutOfReach { target, best, forbids, other_cure });
    }
    Ok(found)
}

/// Looks below a result that meets the target. The condition number less 1 is taken to fall as the inverse of the
/// surplus, which tells the next count to try.
fn fewest(
    weighing: &Weighing<'_>,
    mut best: WeightedSelection,
    target: f64,
    effort: Effort,
) -> Result<WeightedSelection> {
    let least = weighing.facts.task.range.0;
    // The least surplus that is not known to miss, and the least that is known to meet.
    let mut low = 0;
    let mut high = best.indices().len() - least;
    let mut surplus = high;
    let mut condition = best.certificate().condition();
    for _ in 0..effort.spending().weighed_counts {
        if (high - low) as f64 <= TARGET_SHARE * high as f64 {
            break;
        }
        let excess = (condition - 1.0) / (target - 1.0);
        let aim = surplus.max(1) as f64 * excess;
        let aim = if excess > 1.0 {
            aim * (1.0 + 0.5 * TARGET_SHARE)
        } else {
            aim.min((1.0 - TARGET_SHARE) * high as f64)
        };
        surplus =
            if (low..high).contains(&(aim as usize)) { aim as usize } else { (low + high) / 2 };
        let found = weighing.by_count(None, least + surplus, effort)?;
        condition = found.certificate().condition();
        if condition <= target {
            best = found;
            high = surplus;
        } else {
            low = surplus + 1;
        }
    }
    Ok(best)
}

/// New weights for edges that the caller has, such as a tree. The certified condition number is never
/// above that of their own weights, and more effort never raises it. Constraints in `options` are ignored.
///
/// # Complexity
/// Time and memory are near-linear in the graph's edges, apart from exact proofs: see [`measure_subgraph`].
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
    Weighing::with(graph, &options.unconstrained().require_slice(edges), |weighing| {
        in_turn(effort, |below, effort| weighing.beside(below, &plain, effort))
    })
}
