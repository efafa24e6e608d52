//! One request to a selector.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use ndarray::{CowArray, Ix2};

use super::constraints::{Constraints, check_range};
use super::quotas::Quotas;
use super::reporter::Reporter;
use super::spanning::spanning_set;
use super::{Effort, Options, Stage};
use crate::basis::{Basis, Bound, certify, checked_mask, mask, members};
use crate::error::{Error, Result, Wording};
use crate::linalg::sort::rising;

/// More sets than one run by count certifies.
const REMEMBERED: usize = 32;

/// The fast selector on a basis that has a choice of engines.
pub(crate) trait Engines: Sync {
    fn pick(&self, task: &Task<'_>, effort: Effort) -> Result<Vec<bool>>;

    /// As few columns as reach a certified κ, or `None` if bisection is to find them.
    fn reach(&self, task: &Task<'_>, kappa: f64, effort: Effort) -> Result<Option<Vec<bool>>>;

    fn leverages(&self, task: &Task<'_>) -> Result<Vec<f64>>;
}

/// What a [`ColumnSelector`](super::ColumnSelector) is asked to do: pick [`count`](Self::count)
/// columns of a matrix with orthonormal rows.
///
/// A task is valid: 0 < rank ≤ count < columns, and its constraints can be met.
pub struct Task<'a> {
    pub(crate) basis: &'a dyn Basis,
    pub(crate) options: &'a Options<'a>,
    /// Where the fast selector has more than the exact engine.
    pub(crate) engines: Option<&'a dyn Engines>,
    /// The columns that are neither required nor forbidden.
    pub(crate) free: Vec<bool>,
    pub(crate) quotas: Quotas,
    /// The edges of an earlier result on a graph.
    pub(crate) start: Option<Vec<bool>>,
    /// A smallest set of full rank within the quotas, if there are any.
    spanning: Option<Vec<bool>>,
    /// The least and the greatest count that can meet the constraints.
    pub(crate) range: (usize, usize),
    /// A search for a target changes it between its runs.
    count: AtomicUsize,
    reporter: Reporter<'a>,
    forced: OnceLock<Vec<bool>>,
    /// The last sets certified, a bit a column, so that a selector's own check is not paid for twice.
    proved: Mutex<VecDeque<(Vec<u8>, Bound)>>,
    /// The size and the bound of every set certified.
    tried: Mutex<Vec<(usize, Bound)>>,
}

impl<'a> Task<'a> {
    /// Checks the constraints. The count starts as the least that meets them.
    pub(crate) fn new(basis: &'a dyn Basis, options: &'a Options<'a>) -> Result<Self> {
        let rank = basis.rank();
        let constraints = Constraints::new(basis.terms(), basis.columns(), options)?;
        let mut task = Self::with_constraints(basis, constraints);
        let mut least = rank;
        if options.is_constrained() {
            let (added, reached) = basis.complete(&task.required_mask(), &task.free);
            if reached < rank {
                let cut = Wording(basis.cut(&task.allowed_mask()));
                return Err(Error::ForbiddenTooMuch { reached, rank, terms: basis.terms(), cut });
            }
            least = options.required.len() + added.len();
        }
        task.range.0 = least;
        task.count = least.into();
        if let Some(start) = options.start.as_ref().filter(|_| !basis.terms().is_matrix()) {
            task.start = Some(checked_mask(basis.terms(), basis.columns(), start.indices())?);
        }
        if !task.quotas.is_empty() && rank > 0 {
            task.spanning =
                Some(spanning_set(&*basis.dense()?, &task.quotas, task.required(), &task.free)?);
        }
        Ok(task)
    }

    /// Takes a count and constraints as they are, for a search that starts from a set of full rank.
    pub(crate) fn with_constraints(basis: &'a dyn Basis, constraints: Constraints<'a>) -> Self {
        let Constraints { options, free, quotas, range, count, reporter } = constraints;
        Self {
            quotas,
            start: None,
            spanning: None,
            basis,
            options,
            engines: None,
            free,
            range,
            count: count.into(),
            reporter,
            forced: OnceLock::new(),
            proved: Mutex::default(),
            tried: Mutex::default(),
        }
    }

    pub(crate) fn with_engines(self, engines: &'a dyn Engines) -> Self {
        Self { engines: Some(engines), ..self }
    }

    pub(crate) fn set_count(&self, count: usize) -> Result<()> {
        self.check_count(count)?;
        self.count.store(count, Ordering::Relaxed);
        Ok(())
    }

    /// Passes if some subset of this size meets the constraints.
    pub(crate) fn check_count(&self, count: usize) -> Result<()> {
        let min = self.range.0;
        let terms = self.basis.terms();
        if (self.rank()..min).contains(&count) {
            return Err(Error::RequiredTooMuch {
                required: self.required().len(),
                needed: min,
                count,
                terms,
            });
        }
        check_range(count, self.range, self.allowed(), self.required().len(), terms)
    }

    /// The number of rows, n.
    pub fn rank(&self) -> usize {
        self.basis.rank()
    }

    /// The number of columns, m.
    pub fn columns(&self) -> usize {
        self.basis.columns()
    }

    /// The number of columns to pick, ℓ, the required ones included.
    pub fn count(&self) -> usize {
        self.count.load(Ordering::Relaxed)
    }

    /// The columns that must be picked, ascending.
    pub fn required(&self) -> &[usize] {
        &self.options.required
    }

    /// The columns that must not be picked, ascending.
    pub fn forbidden(&self) -> &[usize] {
        &self.options.forbidden
    }

    /// Each group of columns, ascending, and the most that may be picked from it. No column is in two.
    pub fn quotas(&self) -> impl ExactSizeIterator<Item = (&[usize], usize)> {
        self.options.quotas.iter().map(|quota| (&quota.columns[..], quota.most))
    }

    /// Passes on only some of the reports, for a method whose steps are as short as one pass over the input.
    pub(crate) fn thin_reports(&self) {
        let rows = if self.basis.terms().is_matrix() { self.rank() } else { 1 };
        self.reporter.thin(rows.saturating_mul(self.columns()));
    }

    /// The n × m matrix. For a graph each call forms the dense U_G, whose column i is edge i.
    ///
    /// # Errors
    /// [`Error::MemoryLimit`] if U_G does not fit.
    pub fn matrix(&self) -> Result<CowArray<'a, f64, Ix2>> {
        Ok(match self.basis.dense()? {
            Cow::Borrowed(matrix) => matrix.view().into(),
            Cow::Owned(matrix) => matrix.into_array().into(),
        })
    }

    /// The squared length of each column. The true ones add up to the rank. On a graph each is an edge's weight times its
    /// effective resistance, and U_G is not formed: they are exact where the graph's factor is cheap, and otherwise
    /// all within a half of their true value, with a probability of 99%.
    ///
    /// # Errors
    /// On a graph, those of [`effective_resistances`](crate::effective_resistances).
    pub fn leverages(&self) -> Result<Vec<f64>> {
        match self.engines {
            Some(engines) => engines.leverages(self),
            None => Ok(self.basis.dense()?.column_lengths()),
        }
    }

    /// Tells the caller's observer that `fraction` of a stage is done.
    ///
    /// # Errors
    /// [`Error::Cancelled`] if the observer asks to stop. Pass it on with `?`.
    pub fn report(&self, stage: Stage, fraction: f64) -> Result<()> {
        self.reporter.report(stage, fraction)
    }

    /// For a selector that takes no required or forbidden columns and no quotas. `method` is its name.
    ///
    /// # Errors
    /// [`Error::ConstraintsUnsupported`] if the task has any. Pass it on with `?`.
    pub fn refuse_constraints(&self, method: &'static str) -> Result<()> {
        if self.options.is_constrained() {
            Err(Error::ConstraintsUnsupported { method })
        } else {
            Ok(())
        }
    }

    /// How many columns are not forbidden.
    pub(crate) fn allowed(&self) -> usize {
        self.columns() - self.forbidden().len()
    }

    /// A set with the first free columns that fit added, up to the count.
    pub(crate) fn padded(&self, mut chosen: Vec<bool>) -> Vec<usize> {
        self.quotas.fill(&mut chosen, &self.free, self.count());
        members(&chosen)
    }

    /// The forced columns, with as few others as give full rank.
    pub(crate) fn spanning(&self) -> Vec<bool> {
        self.spanning.clone().unwrap_or_else(|| {
            let mut chosen = self.forced().to_vec();
            self.basis.complete(&chosen, &self.free).0.into_iter().for_each(|i| chosen[i] = true);
            chosen
        })
    }

    /// Whether the count is too small for a search, because required columns that its scores cannot see
    /// have to give rank.
    pub(crate) fn is_cramped(&self) -> bool {
        self.basis.least_scored(self.required()).is_some_and(|least| self.count() < least)
    }

    /// The task's count of columns, of full rank, with no use of scores. The required ones are completed. Those
    /// that they displace from the basis's own choice follow, and then the `preferred`.
    pub(crate) fn unscored(&self, preferred: &[usize]) -> Vec<bool> {
        let mut chosen = self.required_mask();
        let (needed, _) = self.basis.complete(&chosen, &self.free);
        let (own, _) = self.basis.complete(&vec![false; self.columns()], &self.allowed_mask());
        let mut size = self.required().len();
        for &i in needed.iter().chain(&own).chain(preferred) {
            if size < self.count() && !std::mem::replace(&mut chosen[i], true) {
                size += 1;
            }
        }
        mask(self.columns(), &self.padded(chosen))
    }

    /// What a search finds, unless the task is cramped, or full rank where its scores come from and in truth are at odds.
    pub(crate) fn of_full_rank(
        &self,
        search: impl FnOnce() -> Result<Vec<bool>>,
    ) -> Result<Vec<bool>> {
        let Some(least) = self.basis.least_scored(self.required()) else { return search() };
        if self.count() < least {
            return Ok(self.unscored(&[]));
        }
        let found = match search() {
            Err(Error::Numerical { .. }) => return Ok(self.unscored(&[])),
            found => found?,
        };
        let falls_short = self.basis.known_lowest(&found) == Some(0.0);
        Ok(if falls_short { self.unscored(&members(&found)) } else { found })
    }

    pub(crate) fn required_mask(&self) -> Vec<bool> {
        mask(self.columns(), self.required())
    }

    pub(crate) fn allowed_mask(&self) -> Vec<bool> {
        self.required_mask()
            .into_iter()
            .zip(&self.free)
            .map(|(required, free)| required | free)
            .collect()
    }

    /// The required columns and those that the basis knows to be essential.
    pub(crate) fn forced(&self) -> &[bool] {
        self.forced.get_or_init(|| {
            let mut chosen = self.required_mask();
            self.basis.essential(&self.free).into_iter().for_each(|i| chosen[i] = true);
            chosen
        })
    }

    /// The mask of a subset that is to answer this task.
    pub(crate) fn accept(&self, indices: &[usize]) -> Result<Vec<bool>> {
        let chosen = checked_mask(self.basis.terms(), self.columns(), indices)?;
        let fault = if indices.len() != self.count() {
            "has the wrong size"
        } else if self.required().iter().any(|&i| !chosen[i]) {
            "lacks a required index"
        } else if self.forbidden().iter().any(|&i| chosen[i]) {
            "holds a forbidden index"
        } else if self.quotas.room(indices).is_exceeded() {
            "exceeds a quota"
        } else {
            return Ok(chosen);
        };
        Err(Error::InvalidSubset { fault, count: self.count() })
    }

    /// Whether the best certificate of the largest size that missed this κ was loose, so that its set may have
    /// been enough.
    pub(crate) fn last_miss_was_loose(&self, kappa: f64) -> bool {
        let tried = self.tried.lock().unwrap_or_else(PoisonError::into_inner);
        (tried.iter().filter(|(_, bound)| bound.lambda_min * kappa < 1.0))
            .max_by_key(|(size, bound)| (*size, rising(bound.lambda_min), bound.is_loose))
            .is_some_and(|(_, bound)| bound.is_loose)
    }

    /// The proved bound on λ_min of a set, with the work of its proof. That is the same whether or not the set
    /// is remembered, which can depend on the timing of threads.
    pub(crate) fn certify(&self, chosen: &[bool]) -> Result<Bound> {
        let proved = || self.proved.lock().unwrap_or_else(PoisonError::into_inner);
        let pack = |bits: &[bool]| bits.iter().fold(0, |byte, &bit| byte << 1 | u8::from(bit));
        let set: Vec<u8> = chosen.chunks(8).map(pack).collect();
        if let Some(&(_, bound)) = proved().iter().find(|known| known.0 == set) {
            return Ok(bound);
        }
        let size = chosen.iter().filter(|&&is_in| is_in).count();
        if self.basis.is_long_proof(size) {
            self.report(Stage::LongProof, 0.0)?;
        }
        let bound = certify(self.basis, chosen, &|done| self.report(Stage::Certifying, done))?;
        self.report(Stage::Certifying, 1.0)?;
        self.tried.lock().unwrap_or_else(PoisonError::into_inner).push((size, bound));
        let mut proved = proved();
        proved.truncate(REMEMBERED - 1);
        proved.push_front((set, bound));
        Ok(bound)
    }
}

impl fmt::Debug for Task<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Task")
            .field("rank", &self.rank())
            .field("columns", &self.columns())
            .field("count", &self.count())
            .field("options", self.options)
            .finish()
    }
}
