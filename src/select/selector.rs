//! The selector trait, and the driver that checks input, spends the budget and certifies.

use std::rc::Rc;
use std::sync::Arc;

use ndarray::{AsArray, Ix2};
use num_traits::Float;

use super::{Budget, Certificate, Options, Selection, Task};
use crate::basis::{Basis, DenseBasis};
use crate::error::{Error, Result};

/// A method that picks columns of a matrix with orthonormal rows.
///
/// Only [`pick`](Self::pick) has to be written. The crate checks the input before it and certifies
/// the result after it, and the selector then works on matrices, in
/// [`GraphSparsifier`](crate::GraphSparsifier) and in [`Cx`](crate::cx::Cx). To choose one at run
/// time, use a `Box<dyn ColumnSelector>`, which is a selector too.
///
/// ```
/// use spectral_subset::{ColumnSelector, Graph, GraphSparsifier, Result, Task};
///
/// /// Takes the longest columns. On a graph those are the edges of highest leverage.
/// struct Longest;
///
/// impl ColumnSelector for Longest {
///     fn pick(&self, task: &Task<'_>) -> Result<Vec<usize>> {
///         task.refuse_constraints("the longest columns")?;
///         let lengths = task.leverages()?;
///         let mut order: Vec<usize> = (0..task.columns()).collect();
///         order.sort_by(|&a, &b| lengths[b].total_cmp(&lengths[a]));
///         Ok(order[..task.count()].to_vec())
///     }
/// }
///
/// let triangle = Graph::weighted(3, [(0, 1, 5.0), (1, 2, 1.0), (2, 0, 4.0)])?;
/// let kept = GraphSparsifier::new(Longest).sparsify(&triangle, 2)?;
/// assert_eq!(kept.indices(), [0, 2]);
/// assert!(kept.certificate().kappa() < 1.46);
/// # Ok::<(), spectral_subset::Error>(())
/// ```
pub trait ColumnSelector {
    /// Returns `task.count()` distinct column indices that meet the task's constraints.
    ///
    /// # Errors
    /// Whatever stops the method. [`Error::Custom`] carries a reason of your own.
    fn pick(&self, task: &Task<'_>) -> Result<Vec<usize>>;

    /// The κ that this method reaches on every input of these dimensions, if a theorem gives one.
    fn guaranteed_kappa(&self, rank: usize, columns: usize, count: usize) -> Option<f64> {
        let _ = (rank, columns, count);
        None
    }

    /// Whether this is [`Fast`](super::Fast) at [`Draft`](super::Effort::Draft), which gets a rougher proof.
    #[doc(hidden)]
    fn is_draft(&self, _: Private) -> bool {
        false
    }

    /// As few columns as reach a certified κ of at most `kappa`, from a method that can aim at one. The task's
    /// count means nothing here. A selector that wraps another, such as [`Fast`](super::Fast), should pass this on.
    ///
    /// With `None`, the default, or with columns that miss the target, the count is found by bisection, which takes
    /// about log₂(m − n) calls of [`pick`](Self::pick).
    ///
    /// # Errors
    /// As for `pick`.
    fn pick_for_target(&self, task: &Task<'_>, kappa: f64) -> Result<Option<Vec<usize>>> {
        let _ = (task, kappa);
        Ok(None)
    }

    /// Selects columns of `matrix`, an n × m array or view of `f32` or `f64` in any layout, and
    /// certifies them. The work is done on a copy in `f64`.
    ///
    /// # Complexity
    /// O(n²m) time to check and certify, beside the selector's own. For [`Fast`](super::Fast) that is O(ℓnm) for
    /// the greedy pass, and then exchange within a budget that the effort sets. Memory is O(nm).
    ///
    /// # Errors
    /// [`Error::NotFinite`], [`Error::Shape`] or [`Error::NotOrthonormal`] unless every entry of
    /// U·Uᵀ − I is within the square root of the element type's ε. [`Error::Count`] unless
    /// n ≤ ℓ ≤ m. [`Error::MemoryLimit`] if the run would not fit.
    ///
    /// ```
    /// use spectral_subset::{ColumnSelector, Fast, ndarray::array};
    ///
    /// let u = array![[0.6_f32, 0.8, 0.0, 0.0], [0.0, 0.0, 0.8, -0.6]];
    /// assert_eq!(Fast::default().select(&u, 2)?.indices(), [1, 2]);
    /// # Ok::<(), spectral_subset::Error>(())
    /// ```
    fn select<'a, T: Float + Sync + 'a>(
        &self,
        matrix: impl AsArray<'a, T, Ix2>,
        budget: impl Into<Budget>,
    ) -> Result<Selection>
    where
        Self: Sized,
    {
        self.select_with(matrix, budget, &Options::new())
    }

    /// [`select`](Self::select) with constraints, a memory limit or an observer.
    ///
    /// # Errors
    /// Those of `select`; [`Error::Index`], [`Error::Conflict`], [`Error::RequiredTooMuch`],
    /// [`Error::ForbiddenTooMuch`] or [`Error::TargetOutOfReach`] for constraints that cannot be
    /// met; and [`Error::Cancelled`].
    fn select_with<'a, T: Float + Sync + 'a>(
        &self,
        matrix: impl AsArray<'a, T, Ix2>,
        budget: impl Into<Budget>,
        options: &Options<'_>,
    ) -> Result<Selection>
    where
        Self: Sized,
    {
        select_columns(self, matrix, budget, options)
    }
}

/// Cannot be named outside the crate, so a method that takes it is no part of the API.
#[derive(Debug, Clone, Copy)]
pub struct Private;

macro_rules! forward_selector {
    ($($pointer:ty),*) => {$(
        impl<S: ColumnSelector + ?Sized> ColumnSelector for $pointer {
            fn pick(&self, task: &Task<'_>) -> Result<Vec<usize>> {
                (**self).pick(task)
            }

            fn guaranteed_kappa(&self, rank: usize, columns: usize, count: usize) -> Option<f64> {
                (**self).guaranteed_kappa(rank, columns, count)
            }

            fn is_draft(&self, private: Private) -> bool { (**self).is_draft(private) }

            fn pick_for_target(&self, task: &Task<'_>, kappa: f64) -> Result<Option<Vec<usize>>> {
                (**self).pick_for_target(task, kappa)
            }
        }
    )*};
}

forward_selector!(&S, Box<S>, Rc<S>, Arc<S>);

/// [`ColumnSelector::select_with`], compiled once for all selectors.
#[doc(hidden)]
pub fn select_columns<'a, T: Float + Sync + 'a>(
    selector: &dyn ColumnSelector,
    matrix: impl AsArray<'a, T, Ix2>,
    budget: impl Into<Budget>,
    options: &Options<'_>,
) -> Result<Selection> {
    run(selector, &DenseBasis::new(matrix.into(), options.limit)?, budget.into(), options)
}

impl Budget {
    /// The count out of `columns`, or `None` for a target.
    pub(crate) fn count(self, columns: usize) -> Result<Option<usize>> {
        match self {
            Self::Count(count) => Ok(Some(count)),
            Self::Fraction(share) => {
                Error::require((0.0..=1.0).contains(&share), "the fraction", share, "from 0 to 1")?;
                Ok(Some((share * columns as f64).round() as usize))
            }
            Self::Kappa(kappa) => {
                let valid = kappa.is_finite() && kappa >= 1.0;
                Error::require(valid, "the target κ", kappa, "finite and at least 1").map(|()| None)
            }
        }
    }
}

/// Runs a selector on any basis.
pub(crate) fn run(
    selector: &dyn ColumnSelector,
    basis: &dyn Basis,
    budget: Budget,
    options: &Options<'_>,
) -> Result<Selection> {
    run_task(selector, &Task::new(basis, options)?, budget)
}

pub(crate) fn run_task(
    selector: &dyn ColumnSelector,
    task: &Task<'_>,
    budget: Budget,
) -> Result<Selection> {
    let count = budget.count(task.columns())?;
    task.set_count(count.unwrap_or(task.range.1))?;
    task.basis.admit_proof(task.count())?;
    let mut best = run_once(selector, task, count)?;
    let Budget::Kappa(target) = budget else { return Ok(best) };
    if best.certificate().kappa() > target {
        return Err(Error::TargetOutOfReach {
            target,
            best: best.certificate().kappa(),
            forbids: task.range.1 < task.columns(),
            other_cure: task.options.other_cure(),
        });
    }
    let (mut low, mut high) = task.range;
    let can_aim = low < high && task.rank() > 0;
    if can_aim && let Some(indices) = selector.pick_for_target(task, target)? {
        task.set_count(indices.len())?;
        let found = certified(selector, task, indices)?;
        if found.certificate().kappa() <= target {
            return Ok(with_any_doubt(found, task, target));
        }
    }
    // Plain bisection: a selector that is never worse at any count then never needs more.
    while low < high {
        let middle = low + (high - low) / 2;
        match run_once(selector, task, Some(middle)) {
            Ok(found) if found.certificate().kappa() <= target => (best, high) = (found, middle),
            Ok(_) | Err(Error::Dimensions { .. }) => low = middle + 1,
            Err(error) => return Err(error),
        }
    }
    Ok(with_any_doubt(best, task, target))
}

/// Marks the result for a target as loose if a weak proof is why fewer columns did not do.
fn with_any_doubt(found: Selection, task: &Task<'_>, target: f64) -> Selection {
    let mut certificate = found.certificate();
    certificate.is_loose |= task.last_miss_was_loose(target);
    Selection::new(found.into_indices(), certificate)
}

/// Without a count, every allowed column is selected.
fn run_once(
    selector: &dyn ColumnSelector,
    task: &Task<'_>,
    count: Option<usize>,
) -> Result<Selection> {
    task.set_count(count.unwrap_or(task.range.1))?;
    let indices = if task.rank() == 0 || task.count() == task.allowed() {
        // Every subset is as good as any other, or there is only one.
        task.padded(task.required_mask())
    } else {
        selector.pick(task)?
    };
    certified(selector, task, indices)
}

fn certified(
    selector: &dyn ColumnSelector,
    task: &Task<'_>,
    indices: Vec<usize>,
) -> Result<Selection> {
    let chosen = task.accept(&indices)?;
    let bound = task.basis.loose_bound(&chosen).map_or_else(|| task.certify(&chosen), Ok)?;
    let guarantee = (!task.options.is_constrained())
        .then(|| selector.guaranteed_kappa(task.rank(), task.columns(), task.count()));
    Ok(Selection::new(indices, Certificate::new(bound).guaranteeing(guarantee.flatten())))
}
