//! The three criteria of a design, and a bound on the best that any subset can reach.
//!
//! Let M be the sum of ffᵀ over a subset, Y any positive definite matrix, and top(c) the largest sum of c over
//! an allowed subset. Then (det M)^(1/k) ≤ top(fᵀYf)/(k·(det Y)^(1/k)), tr M⁻¹ ≥ (tr Y)²/top(‖Yf‖²), and
//! λ_min(M) ≤ top(‖Yf‖²)/‖Y‖². Steps of Frank and Wolfe on the relaxed problem give a good Y.

use crate::basis::{mask, members};
use crate::error::{Error, Result};
use crate::linalg::simd::{axpy, dot, squared_norm};
use crate::linalg::{Matrix, eigen, inverse, outer_gram, product};
use crate::select::{Stage, Task};

use crate::linalg::sort::{falling, largest, sort_by};

/// The steps on the relaxed problem: the most, and the fewest. Between them they get this many
/// multiply-adds. The bound closes in as their inverse.
const STEPS: [f64; 2] = [150.0, 8.0];
const STEP_WORK: f64 = 3e8;

/// The steps towards the start of a large design. Each costs a pass, and leaves less for swaps to do.
const START_STEPS: usize = 20;

/// The design itself counts as this many steps, so that the first do not throw it away.
const HEAD_START: f64 = 4.0;

/// For E, Y is the resolvent at (1 − gap)·λ_min. A wide gap allows long steps, but weighs the higher eigenvalues,
/// which loosens the bound. These are the first gap and the narrowest.
const GAPS: [f64; 2] = [0.25, 1e-4];

/// The gap narrows to this share of the distance from the relaxed value to the bound. At 1 it can stall.
const GAP_SHARE: f64 = 0.5;

/// E takes at most this share of a step. Longer ones swing between the low eigenvalues.
const DAMPING: f64 = 0.5;

/// What a design makes large. M is the sum of f·fᵀ over the selected candidates f, and k its size.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Criterion {
    /// (det M)^(1/k): the volume of the confidence region. No change of units changes the best subset.
    D,
    /// k / tr M⁻¹: the mean variance of the coefficients.
    A,
    /// λ_min(M): the variance in the worst direction.
    E,
}

const SINGULAR: Error = Error::Numerical { what: "the design's matrix" };

impl Criterion {
    /// Its value for a matrix with this inverse. That of a graded matrix has accurate large eigenvalues.
    fn of_inverse(self, inverse: &Matrix) -> Result<f64> {
        let k = inverse.rows() as f64;
        Ok(match self {
            Self::A => k / inverse.trace(),
            Self::D => (-eigen(inverse)?.0.iter().map(|value| value.ln()).sum::<f64>() / k).exp(),
            Self::E => eigen(inverse)?.0[inverse.rows() - 1].recip(),
        })
    }

    /// Its value for some columns, which is 0 unless they have full rank.
    pub(crate) fn value(self, candidates: &Matrix, set: &[usize]) -> Result<f64> {
        let inverse = inverse(&outer_gram(candidates.gather(set).block()));
        Ok(inverse.map_or(Ok(0.0), |inverse| self.of_inverse(&inverse))?.max(0.0))
    }

    /// How much each candidate would add to a set. The largest sum of these over a subset bounds its value.
    pub(crate) fn slopes(self, candidates: &Matrix, set: &[usize]) -> Result<Vec<f64>> {
        self.slopes_at(candidates, &outer_gram(candidates.gather(set).block()))
    }

    /// The same for any positive definite M.
    fn slopes_at(self, candidates: &Matrix, moments: &Matrix) -> Result<Vec<f64>> {
        let (y, value) = self.dual(moments, GAPS[0])?;
        Ok(self.scores(candidates, &y, value))
    }

    /// The Y that goes with M, which for D and A is M⁻¹, and the value of M.
    fn dual(self, moments: &Matrix, gap: f64) -> Result<(Matrix, f64)> {
        let mut y = inverse(moments).ok_or(SINGULAR)?;
        let value = self.of_inverse(&y)?;
        if self == Self::E {
            y = inverse(&moments.shifted((1.0 - gap) * value)).unwrap_or(y);
        }
        Ok((y, value))
    }

    /// fᵀYf for D, and otherwise ‖Yf‖², for each candidate f. They are scaled so that top(·) is the bound at the
    /// head of this file.
    fn scores(self, candidates: &Matrix, y: &Matrix, value: f64) -> Vec<f64> {
        const STRIP: usize = 4096;
        let k = candidates.rows() as f64;
        let m = candidates.columns();
        let scale = match self {
            Self::D => value / k,
            Self::A => k / y.trace().powi(2),
            Self::E => squared_norm(y.data()).recip(),
        };
        let mut scores = Vec::with_capacity(m);
        for first in (0..m).step_by(STRIP) {
            let images =
                product(y.block(), candidates.block().columns(first..m.min(first + STRIP)));
            let other = |j: usize| {
                if self == Self::D { candidates.column(first + j) } else { images.column(j) }
            };
            scores.extend((0..images.columns()).map(|j| scale * dot(images.column(j), other(j))));
        }
        scores
    }

    /// Allowed sets, ascending, near the best weights of the relaxed problem. They may lack full rank.
    pub(crate) fn roundings(self, candidates: &Matrix, task: &Task<'_>) -> Result<Vec<Vec<usize>>> {
        let m = candidates.columns();
        let even = task.count() as f64 / m as f64;
        let mut weights = vec![even; m];
        let mut mixed = outer_gram(candidates.block());
        mixed.scale_columns(|_| even);
        for step in 0..START_STEPS {
            task.report(Stage::Selecting, step as f64 / START_STEPS as f64)?;
            let vertex = top(&self.slopes_at(candidates, &mixed)?, task).0;
            // No step is whole, so M stays positive definite.
            let share = 2.0 / (step + 3) as f64;
            weights.iter_mut().for_each(|weight| *weight *= 1.0 - share);
            vertex.iter().for_each(|&j| weights[j] += share);
            mixed.scale_columns(|_| 1.0 - share);
            axpy(mixed.data_mut(), share, outer_gram(candidates.gather(&vertex).block()).data());
        }
        // The largest weights take all the copies of a candidate or none. A draw takes their share.
        let mut rng = fastrand::Rng::with_seed(0);
        let drawn = weights.iter().map(|weight| weight - rng.f64()).collect();
        Ok(Vec::from([weights, drawn].map(|keys| members(&mask(m, &top(&keys, task).0)))))
    }

    /// A value that no subset of the task passes, given a good one.
    pub(crate) fn bound(self, candidates: &Matrix, set: &[usize], task: &Task<'_>) -> Result<f64> {
        let k = candidates.rows();
        let m = candidates.columns();
        let gram = |set: &[usize]| outer_gram(candidates.gather(set).block());
        let steps =
            (STEP_WORK / ((k * k + 40) * (m + 10 * k)) as f64).clamp(STEPS[1], STEPS[0]) as usize;
        let mut mixed = gram(set);
        let mut least = f64::INFINITY;
        let mut reached = 0.0_f64;
        let mut gap = GAPS[0];
        let mut mean = vec![0.0; m];
        for step in 0..steps {
            task.report(Stage::Certifying, step as f64 / steps as f64)?;
            let (y, value) = self.dual(&mixed, gap)?;
            let scores = self.scores(candidates, &y, value);
            let (vertex, sum) = top(&scores, task);
            let vertex = gram(&vertex);
            least = least.min(sum);
            let mut share = 2.0 / (step as f64 + 2.0 + HEAD_START);
            if self == Self::E {
                // A mean of such bounds is one too, and it evens out where single steps swing.
                let newest = 2.0 / (step + 2) as f64;
                mean.iter_mut()
                    .zip(&scores)
                    .for_each(|(mean, score)| *mean += newest * (score - *mean));
                least = least.min(top(&mean, task).1);
                reached = reached.max(value);
                gap = gap.min(GAP_SHARE * (least / reached - 1.0)).max(GAPS[1]);
                // Newton's steps are timid far from the optimum, so they rule only as the gap narrows.
                let longest = DAMPING * share;
                share = newton_step(&y, &mixed, &vertex).max(longest * gap / GAPS[0]).min(longest);
            }
            // A step of Frank and Wolfe: M ← (1 − share)·M + share·M(vertex).
            mixed.scale_columns(|_| 1.0 - share);
            axpy(mixed.data_mut(), share, vertex.data());
        }
        Ok(least)
    }
}

/// The share of the way from M to `vertex` at which Newton's method puts the least trace of the resolvent Y.
fn newton_step(y: &Matrix, moments: &Matrix, vertex: &Matrix) -> f64 {
    let mut way = vertex.clone();
    axpy(way.data_mut(), -1.0, moments.data());
    // Along Δ the trace has the slope −tr(YΔY) and the curvature 2·tr(YΔYΔY).
    let image = product(y.block(), way.block());
    let fall = product(image.block(), y.block());
    fall.trace() / (2.0 * dot(fall.data(), image.data()))
}

/// The allowed subset with the largest sum, and that sum. Under quotas the greedy choice is the best too.
fn top(scores: &[f64], task: &Task<'_>) -> (Vec<usize>, f64) {
    let mut set = task.required().to_vec();
    let mut room = task.quotas.room(task.required());
    let wanted = if task.quotas.is_empty() { task.count() - set.len() } else { scores.len() };
    let mut free =
        largest(scores.iter().copied().enumerate().filter(|&(j, _)| task.free[j]), wanted);
    sort_by(&mut free, |&j| falling(scores[j]));
    for j in free {
        if set.len() < task.count() && room.admits(j) {
            room.flip(j, true);
            set.push(j);
        }
    }
    let sum = set.iter().map(|&j| scores[j]).sum();
    (set, sum)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use nalgebra::DMatrix;

    use super::*;
    use crate::basis::DenseBasis;
    use crate::error::Terms;
    use crate::select::{Constraints, Options};

    fn definition(criterion: Criterion, candidates: &Matrix, set: &[usize]) -> f64 {
        let f = DMatrix::from_column_slice(2, set.len(), candidates.gather(set).data());
        let moments = &f * f.transpose();
        match criterion {
            Criterion::D => moments.determinant().sqrt(),
            Criterion::A => 2.0 / moments.try_inverse().unwrap().trace(),
            Criterion::E => moments.symmetric_eigenvalues().min(),
        }
    }

    #[test]
    fn the_bound_from_any_set_is_just_above_the_best_allowed_subset() {
        let mut rng = fastrand::Rng::with_seed(3);
        let basis = DenseBasis::trusted(Matrix::from_fn(2, 7, |_, _| 0.5 * (rng.f64() - 0.5)));
        let candidates = basis.matrix();
        let options = Options::new().require([0]).forbid([6]);
        let constraints = Constraints::new(Terms::Matrix, 7, &options).unwrap();
        let task = Task::with_constraints(&basis, constraints.with_count(4).unwrap());
        let allowed = (0..1 << 6).filter(|bits: &u32| bits & 1 == 1 && bits.count_ones() == 4);
        let sets = Vec::from_iter(
            allowed.map(|bits| Vec::from_iter((0..6).filter(|j| (bits >> j) & 1 == 1))),
        );
        for criterion in [Criterion::D, Criterion::A, Criterion::E] {
            let mut best = 0.0_f64;
            for set in &sets {
                let value = definition(criterion, candidates, set);
                assert_relative_eq!(
                    criterion.value(candidates, set).unwrap(),
                    value,
                    max_relative = 1e-9
                );
                best = best.max(value);
            }
            for set in &sets {
                let share = criterion.bound(candidates, set, &task).unwrap() / best;
                assert!((1.0 - 1e-9..1.1).contains(&share), "{criterion:?} from {set:?}: {share}");
            }
        }
    }
}
