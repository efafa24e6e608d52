//! Landmarks as the columns of a matrix.
//!
//! If K ≈ F·Fᵀ, the trace error of a set of landmarks is about the squared CX error of those columns of Fᵀ. So a
//! randomly pivoted factor of a higher rank stands in for K in the search, and only the results are measured on K.

use ndarray::ArrayView2;

use super::growth::{Goal, Pivoting, admit, grow, measure, pad};
use crate::cx::data::kernel::{Cholesky, Kernel};
use crate::cx::data::pivoted::Course;
use crate::cx::search::forward::forward;
use crate::cx::search::regression::Regression;
use crate::cx::settings::Cx;
use crate::error::{Error, Result, Terms};
use crate::linalg::simd::squared_norm;
use crate::linalg::{Matrix, unit_scale};
use crate::select::{Constraints, Effort, Options};

/// The factor has this multiple of the count as its rank, and at least so many more. A higher rank shows the search
/// more of the kernel, and costs time and memory in proportion.
const RANK_MULTIPLE: usize = 4;
const LEAST_EXTRA_RANK: usize = 40;

/// Pivots, and their error.
pub type Measured = (Vec<usize>, f64);

/// Whether the caller has settings that only a search among features can follow.
pub fn are_needed(cx: &Cx) -> bool {
    cx.has_own_selector || cx.rank.is_some()
}

/// The best landmarks of this effort and those below it, and the first random pivots with their error.
pub fn select<'a>(
    cx: &Cx,
    kernel: &'a Kernel<'a>,
    constraints: &Constraints<'_>,
) -> Result<(Cholesky<'a>, Option<Measured>)> {
    let options = constraints.options;
    let count = constraints.count();
    let points = kernel.points();
    let rank = (RANK_MULTIPLE * count).max(count + LEAST_EXTRA_RANK).min(points);
    // The features are copied for the search, and later two results are held at once.
    admit(points, rank, points as f64 * rank as f64, options)?;
    let unconstrained = options.unconstrained();
    let anywhere = Constraints::new(Terms::Matrix, points, &unconstrained)?;
    let mut random = Cholesky::new(kernel);
    grow(&mut random, &[], Pivoting::Random, Goal::count(rank), &anywhere, cx.seed)?;
    let first = random.pivots.get(..count).map(|first| (first.to_vec(), random.errors[count - 1]));

    let features = random.into_array();
    let held = (size_of::<f64>() * features.len()) as u64;
    let rest = options.clone().memory_limit(options.limit.0.saturating_sub(held));
    let mut sets = Vec::new();
    for effort in cx.refinement.and_below() {
        let cx = cx.noise(0.0).refine(effort);
        let set = if effort <= Effort::Quick && !are_needed(&cx) {
            greedy(features.t(), constraints)
        } else {
            cx.subset(features.t(), count, &rest).map(|chosen| chosen.indices().to_vec())
        };
        sets.push(set.map_err(|error| beside(held, error, options))?);
    }
    drop(features);
    sets.dedup();
    let mut best = Cholesky::new(kernel);
    for set in sets {
        let mut factor = Cholesky::new(kernel);
        measure(&mut factor, &set, options)?;
        pad(&mut factor, count, constraints)?;
        if best.rank() == 0 || factor.error() <= best.error() {
            best = factor;
        }
    }
    Ok((best, first))
}

/// Greedy selection, which unlike [`Cx::subset`] gives up no error for a floor on λ_min.
fn greedy(features: ArrayView2<'_, f64>, constraints: &Constraints<'_>) -> Result<Vec<usize>> {
    let mut features = Matrix::from_view(features)?;
    let scale = unit_scale(squared_norm(features.data()).sqrt());
    features.scale_columns(|_| scale);
    forward(Regression::plain(&features), Course::of(constraints), None, constraints)
}

/// An error of the search, with the bytes that are held beside it counted in.
fn beside(held: u64, error: Error, options: &Options<'_>) -> Error {
    match error {
        Error::MemoryLimit { what, needed, .. } => {
            Error::MemoryLimit { what, needed: needed.saturating_add(held), limit: options.limit.0 }
        }
        other => other,
    }
}
