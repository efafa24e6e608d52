//! The points that may be the next landmarks, and random samples of them.

use fastrand::Rng;

use crate::cx::data::kernel::Cholesky;
use crate::select::Constraints;

/// A chosen pivot has at least this share of what the average candidate has left. With less, its gain could be
/// rounding, which its column would magnify. With more, good pivots would be missed.
const THRESHOLD: f64 = 0.01;

/// The draws by the diagonal for each draw by the residual. More suit many dimensions, and fewer suit few.
const BY_DIAGONAL: f64 = 0.5;

/// What is left of each point that `admits` passes and that adds something, and zero for the others.
pub fn open(
    factor: &Cholesky<'_>,
    constraints: &Constraints<'_>,
    admits: impl Fn(usize) -> bool,
) -> Vec<f64> {
    let left = |(i, (&left, whole)): (usize, (&f64, &f64))| {
        if constraints.free[i] && left > factor.spent * whole && admits(i) { left } else { 0.0 }
    };
    let terms = factor.residual.iter().zip(&factor.kernel.diagonal);
    let mut open = Vec::from_iter(terms.enumerate().map(left));
    factor.pivots.iter().for_each(|&pivot| open[pivot] = 0.0);
    open
}

/// Candidates, and the share of its diagonal that one must have left to be chosen.
pub struct Pool {
    pub points: Vec<usize>,
    pub least_share: f64,
}

impl Pool {
    /// About `size` of the [`open`] points. Most are drawn by what is left of them, which finds what the landmarks
    /// miss. Some are drawn by their diagonal, which finds the middle of a crowd, where a landmark serves most.
    pub fn new(factor: &Cholesky<'_>, mut open: Vec<f64>, size: usize, rng: &mut Rng) -> Self {
        let diagonal = &factor.kernel.diagonal;
        let terms = || open.iter().zip(diagonal).filter(|term| *term.0 > 0.0);
        let (left, whole) = terms().fold((0.0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1));
        let share = left / whole;
        for (weight, whole) in open.iter_mut().zip(diagonal).filter(|term| *term.0 > 0.0) {
            *weight += BY_DIAGONAL * share * whole;
        }
        let mut points = Vec::from_iter(sample(&open, size, rng).into_iter().map(|drawn| drawn.0));
        points.dedup();
        Self { points, least_share: factor.spent.max(THRESHOLD * share) }
    }
}

/// A stratified sample of about `size` indices in proportion to their weights, in ascending order, each with the
/// number of times that it is expected. It has every index of positive weight if there are no more than that.
pub fn sample(weights: &[f64], size: usize, rng: &mut Rng) -> Vec<(usize, f64)> {
    let takes_all = weights.iter().filter(|&&weight| weight > 0.0).count() <= size;
    let stratum = if takes_all { 0.0 } else { weights.iter().sum::<f64>() / size as f64 };
    let mut drawn = Vec::new();
    let mut passed = 0.0;
    let mut strata = 0.0;
    let mut next = stratum * rng.f64();
    for (i, &weight) in weights.iter().enumerate().filter(|term| *term.1 > 0.0) {
        if weight >= stratum {
            drawn.push((i, 1.0));
            continue;
        }
        passed += weight;
        while next < passed {
            drawn.push((i, weight / stratum));
            strata += 1.0;
            next = stratum * (strata + rng.f64());
        }
    }
    drawn
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_counts_each_index_once_on_average() {
        let weights = [1.0, 0.0, 20.0, 3.0, 2.0, 5.0, 4.0];
        let mut rng = Rng::with_seed(0);
        let mut counts = [0.0; 7];
        for (i, expected) in (0..10_000).flat_map(|_| sample(&weights, 4, &mut rng)) {
            counts[i] += 1e-4 / expected;
        }
        approx::assert_abs_diff_eq!(counts[..], weights.map(|w| w.min(1.0))[..], epsilon = 0.08);
        assert_eq!(sample(&weights, 6, &mut rng).len(), 6);
    }
}
