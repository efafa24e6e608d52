//! What a caller can ask of a run: a budget, an effort, constraints, a memory limit, an observer.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::start::Start;
use crate::basis::Proof;
use crate::error::{Error, Result, Wording};
use crate::memory::MemoryLimit;

/// How many columns or edges to select. A `usize` converts to [`Budget::Count`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Budget {
    /// Exactly this many.
    Count(usize),
    /// This share of all of them, from 0 to 1, rounded to the nearest count.
    Fraction(f64),
    /// As few as can be found with a certified κ of at most this. [`Fast`](super::Fast)
    /// takes as long as two to five runs by count. A selector with no
    /// [`pick_for_target`](super::ColumnSelector::pick_for_target) is run about log₂(m − n) times.
    Kappa(f64),
}

impl From<usize> for Budget {
    fn from(count: usize) -> Self {
        Self::Count(count)
    }
}

/// How much work to spend on quality. From `Quick` up, more effort never gives a worse result, with or without
/// a start. Under [`Proof::Loose`] that order does not hold, since no proof compares the results.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Effort {
    /// Greedy selection alone.
    Quick,
    /// Greedy selection and then exchange, for about four times the work in all, or a few seconds.
    #[default]
    Standard,
    /// A long search: a few seconds on small inputs, and some tens of times the work of
    /// [`Quick`](Self::Quick) on large ones.
    Best,
    /// The least effort, though it is listed last. A graph gets a handful of rounds or the best cheap tree,
    /// and a proof within 5%. `Quick` does not start from this result, so on a rare graph it is no better.
    /// A matrix with orthonormal rows gets `Quick`. [`Cx`](crate::cx::Cx) takes the columns of pivoted QR, from
    /// which `Quick` does start.
    Draft,
}

impl Ord for Effort {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        let rank = |effort: Self| (effort != Self::Draft, effort as u8);
        rank(*self).cmp(&rank(*other))
    }
}

impl PartialOrd for Effort {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Effort {
    /// The effort at which a run with this one starts.
    pub(crate) fn least(self) -> Self {
        self.min(Self::Quick)
    }

    /// The efforts that a run with this one passes through, the least first.
    pub(crate) fn and_below(self) -> impl Iterator<Item = Self> {
        [self.least(), Self::Standard, Self::Best].into_iter().filter(move |&effort| effort <= self)
    }
}

/// How [`Fast`](super::Fast) finds the scores of a graph's edges. See [`Options::engine`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// From the Cholesky factor of the whole graph, one pick at a time. It suits small graphs and
    /// those with a sparse factor, such as road networks.
    Exact,
    /// From random vectors, a batch at a time, in time and memory near-linear in the edges.
    Sketch,
}

/// What a run is doing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Choosing columns one at a time.
    Selecting,
    /// Swapping chosen columns for better ones.
    Exchanging,
    /// Proving a bound.
    Certifying,
    /// Computing effective resistances, or the weakest mode.
    Measuring,
    /// Finding the singular vectors of a data matrix, the factors of its decomposition, or those of a preconditioner.
    Decomposing,
    /// Finding new weights.
    Weighing,
    /// About to start an exact proof that takes seconds or more, and that the caller did not ask for.
    /// [`Proof::Randomised`] avoids it.
    LongProof,
}

/// A report to the observer. A run may pass through a stage several times.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Progress {
    stage: Stage,
    fraction: f64,
}

impl Progress {
    /// What the run is doing.
    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// How much of this pass through the stage is done, from 0 to 1. It does not fall until the pass is nearly done.
    pub fn fraction(&self) -> f64 {
        self.fraction
    }
}

/// One group as the caller gave it.
#[derive(Debug, Clone)]
pub struct Quota {
    pub columns: Vec<usize>,
    pub most: usize,
}

type Observer<'a> = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync + 'a;

/// Constraints, the memory limit and the observer of a run. The default has no constraint, no
/// observer, and a limit of [`DEFAULT_MEMORY_LIMIT`](crate::DEFAULT_MEMORY_LIMIT).
///
/// ```
/// use std::ops::ControlFlow;
/// use spectral_subset::{Graph, GraphSparsifier, Options};
///
/// let complete = Graph::new(6, (0..6).flat_map(|u| (0..u).map(move |v| (u, v))))?;
/// let options = Options::new().require([0, 1]).forbid([2]).observe(|progress| {
///     eprintln!("{}: {:.0}%", progress.stage(), 100.0 * progress.fraction());
///     ControlFlow::Continue(())
/// });
/// let kept = GraphSparsifier::default().sparsify_with(&complete, 8, &options)?;
/// assert!(kept.indices().contains(&1) && !kept.indices().contains(&2));
/// # Ok::<(), spectral_subset::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Options<'a> {
    pub(crate) required: Vec<usize>,
    pub(crate) forbidden: Vec<usize>,
    pub(super) quotas: Vec<Quota>,
    pub(crate) limit: MemoryLimit,
    pub(crate) engine: Option<Engine>,
    pub(crate) proof: Option<Proof>,
    pub(crate) start: Option<Arc<Start>>,
    observer: Option<Arc<Observer<'a>>>,
}

impl<'a> Options<'a> {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds columns or edges that must be selected. They count towards the budget.
    ///
    /// The certificate holds under any constraint, but no theorem is then claimed.
    #[must_use]
    pub fn require(mut self, indices: impl IntoIterator<Item = usize>) -> Self {
        extend_set(&mut self.required, indices);
        self
    }

    /// Adds columns or edges that must not be selected. λ_min is still measured against the whole
    /// matrix or graph.
    #[must_use]
    pub fn forbid(mut self, indices: impl IntoIterator<Item = usize>) -> Self {
        extend_set(&mut self.forbidden, indices);
        self
    }

    /// [`require`](Self::require) for a slice, such as the indices of an earlier selection.
    #[must_use]
    pub fn require_slice(self, indices: &[usize]) -> Self {
        self.require(indices.iter().copied())
    }

    /// [`forbid`](Self::forbid) for a slice.
    #[must_use]
    pub fn forbid_slice(self, indices: &[usize]) -> Self {
        self.forbid(indices.iter().copied())
    }

    /// Allows at most `most` of these columns of a matrix, the required ones included. Each call
    /// adds a group, and no column may be in two. [`Fast`](super::Fast), [`Exchange`](super::Exchange)
    /// and [`Cx`](crate::cx::Cx) keep quotas. A graph takes none.
    ///
    /// ```
    /// use spectral_subset::{ColumnSelector, Fast, Options, ndarray::array};
    ///
    /// let options = Options::new().quota([0, 1], 1);
    /// let found = Fast::default().select_with(&array![[0.7, 0.7, 0.1, -0.1]], 2, &options)?;
    /// assert_eq!(found.indices(), [0, 2]);
    /// # Ok::<(), spectral_subset::Error>(())
    /// ```
    #[must_use]
    pub fn quota(mut self, columns: impl IntoIterator<Item = usize>, most: usize) -> Self {
        let mut quota = Quota { columns: Vec::new(), most };
        extend_set(&mut quota.columns, columns);
        self.quotas.push(quota);
        self
    }

    /// Starts from an earlier result, after the graph or the budget has changed. Most of its edges then stay, and the
    /// run takes less time. They are no constraint: any of them may go, and they may be too few or too many.
    ///
    /// It serves [`Fast`](super::Fast) on a graph, new weights and trees. Matrices and other selectors ignore it. If the
    /// start already has the count, the result is never worse than it.
    ///
    /// ```
    /// use spectral_subset::{Graph, GraphSparsifier, Options, Start};
    ///
    /// let pairs = || (0..30).flat_map(|u| (0..u).map(move |v| (u, v)));
    /// let sparsifier = GraphSparsifier::default();
    /// let before = Graph::new(30, pairs())?;
    /// let earlier = sparsifier.sparsify(&before, 200)?.to_graph(&before)?;
    ///
    /// let graph = Graph::new(30, pairs().filter(|&(u, v)| (u + v) % 30 > 0))?;
    /// let start = Start::by_ends(&graph, &earlier);
    /// let kept = sparsifier.sparsify_with(&graph, 200, &Options::new().start_from(start.clone()))?;
    /// assert!(kept.iter().filter(|e| start.indices().contains(e)).count() >= 180);
    /// # Ok::<(), spectral_subset::Error>(())
    /// ```
    #[must_use]
    pub fn start_from(mut self, start: Start) -> Self {
        self.start = Some(Arc::new(start));
        self
    }

    /// Sets the most memory, in bytes, that a run may be predicted to need. A larger run fails
    /// with [`Error::MemoryLimit`] before it allocates.
    ///
    /// A prediction is for two threads, and each further one takes a few megabytes. It leaves out a buffer of
    /// about the processor's cache, which faer reserves once for each thread and never frees. It covers the
    /// costliest path that data of that shape can take, so it may be several times what a run
    /// uses: low rank needs a full SVD, and a target or noise may need a large pool of columns.
    #[must_use]
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.limit = MemoryLimit(bytes);
        self
    }

    /// Forces the engine of [`Fast`](super::Fast) on a graph. `None`, the default, chooses it from
    /// the predicted time. Other selectors, and matrices, have only the exact one.
    #[must_use]
    pub fn engine(mut self, engine: impl Into<Option<Engine>>) -> Self {
        self.engine = engine.into();
        self
    }

    /// Forces the kind of proof on a graph. With `None`, the default, it is exact if the graph's
    /// Cholesky factor fits in the memory limit, and randomised if not. A matrix always gets the
    /// exact one.
    ///
    /// ```
    /// use spectral_subset::{Engine, Graph, GraphSparsifier, Options, Proof};
    ///
    /// let complete = Graph::new(40, (0..40).flat_map(|u| (0..u).map(move |v| (u, v))))?;
    /// let options = Options::new().engine(Engine::Sketch).proof(Proof::Randomised);
    /// let kept = GraphSparsifier::default().sparsify_with(&complete, 200, &options)?;
    /// assert_eq!(kept.certificate().proof(), Proof::Randomised);
    /// # Ok::<(), spectral_subset::Error>(())
    /// ```
    #[must_use]
    pub fn proof(mut self, proof: impl Into<Option<Proof>>) -> Self {
        self.proof = proof.into();
        self
    }

    /// Sets a function to call as the run advances. If it returns [`ControlFlow::Break`], the run
    /// ends with [`Error::Cancelled`], on every thread. It is called about once for each
    /// pass over a large input, less often on a small one, and at times from several threads. One sparse ordering or one dense factorisation cannot be interrupted.
    #[must_use]
    pub fn observe(
        mut self,
        observer: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'a,
    ) -> Self {
        self.observer = Some(Arc::new(observer));
        self
    }

    /// These options without their constraints and their start.
    pub(crate) fn unconstrained(&self) -> Self {
        Self {
            required: Vec::new(),
            forbidden: Vec::new(),
            quotas: Vec::new(),
            start: None,
            ..self.clone()
        }
    }

    /// These options for some ascending columns alone, which hold the required ones.
    pub(crate) fn within(&self, pool: &[usize]) -> Self {
        let places =
            |list: &[usize]| list.iter().filter_map(|j| pool.binary_search(j).ok()).collect();
        let quotas = self
            .quotas
            .iter()
            .map(|quota| Quota { columns: places(&quota.columns), most: quota.most });
        Self {
            required: places(&self.required),
            forbidden: places(&self.forbidden),
            quotas: quotas.collect(),
            ..self.clone()
        }
    }

    pub(crate) fn is_loose(&self) -> bool {
        self.proof == Some(Proof::Loose)
    }

    pub(crate) fn has_quotas(&self) -> bool {
        !self.quotas.is_empty()
    }

    pub(crate) fn is_constrained(&self) -> bool {
        !(self.required.is_empty() && self.forbidden.is_empty() && self.quotas.is_empty())
    }

    /// How a message on a goal out of reach ends: with the constraints that can be in the way, if any.
    pub(crate) fn other_cure(&self) -> Wording<&'static str> {
        Wording(match (self.forbidden.is_empty(), self.quotas.is_empty()) {
            (true, true) => "",
            (false, true) => " or forbid fewer",
            (true, false) => " or the quotas",
            (false, false) => " or the quotas, or forbid fewer",
        })
    }

    pub(crate) fn is_observed(&self) -> bool {
        self.observer.is_some()
    }

    pub(crate) fn report(&self, stage: Stage, fraction: f64) -> Result<()> {
        let fraction = if fraction > 0.0 { fraction.min(1.0) } else { 0.0 };
        match &self.observer {
            Some(observer) if observer(Progress { stage, fraction }).is_break() => {
                Err(Error::Cancelled)
            }
            _ => Ok(()),
        }
    }
}

fn extend_set(set: &mut Vec<usize>, indices: impl IntoIterator<Item = usize>) {
    set.extend(indices);
    set.sort_unstable();
    set.dedup();
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("required", &self.required)
            .field("forbidden", &self.forbidden)
            .field("quotas", &self.quotas)
            .field("memory_limit", &self.limit.0)
            .field("engine", &self.engine)
            .field("proof", &self.proof)
            .field("start", &self.start)
            .field("observed", &self.observer.is_some())
            .finish()
    }
}
