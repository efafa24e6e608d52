//! Swaps that lower the residual within the constraints, and above a floor on λ_min if there is one.

use std::ops::Range;

use super::slots::Slots;
use crate::basis::{DenseBasis, mask};
use crate::cx::data::svd::Compressed;
use crate::error::Result;
use crate::linalg::parallel;
use crate::linalg::simd::{dot, squared_norm, vectorised};
use crate::linalg::sort::{falling, rising, sort_by};
use crate::linalg::{
    Matrix, Span, inverse, is_positive_definite, outer_gram, product, project_out,
};
use crate::select::{Constraints, Stage};

/// A swap must take this share off the squared error. Less could be rounding.
const LEAST_GAIN: f64 = 1e-9;

/// A column with less than this share of its squared length left adds no direction.
const DEPENDENT: f64 = 1e-24;

/// The columns that one task prices. Their products stay in the cache.
pub const PRICED: usize = 256;

/// The most columns that are priced before the set changes. Fewer make more swaps for the same work, each of
/// which gains less, and leave fewer tasks to share among threads.
const WINDOW: usize = 32 * PRICED;

/// Past its sure work, a descent earns a sweep each time that it takes this share off the squared error.
const FRUITFUL: f64 = 0.01;

/// The multiply-adds that a descent may take in any case, and while it is fruitful.
#[derive(Debug, Clone, Copy)]
pub struct Allowance {
    pub sure: f64,
    pub most: f64,
}

impl Allowance {
    pub fn fixed(work: f64) -> Self {
        Self { sure: work, most: work }
    }
}

/// Vₖᵀ, and the bound that its λ_min must keep.
#[derive(Clone, Copy)]
pub struct Floor<'a> {
    pub basis: &'a DenseBasis,
    pub lambda: f64,
}

impl Floor<'_> {
    fn excess(&self, set: &[usize]) -> Matrix {
        // The margin leaves room for the slack of the certificate.
        outer_gram(self.basis.matrix().gather(set).block()).shifted(1.0001 * self.lambda)
    }

    pub fn is_kept_by(&self, set: &[usize]) -> bool {
        is_positive_definite(&self.excess(set))
    }

    /// Whether putting a column of a window at a place in the set keeps the floor.
    fn test<'s>(
        &'s self,
        set: &'s [usize],
        window: Range<usize>,
    ) -> Option<impl Fn(usize, usize) -> bool + Sync + use<'s>> {
        let basis = self.basis.matrix();
        let inverse = inverse(&self.excess(set))?;
        let solved = product(inverse.block(), basis.block().columns(window.clone()));
        let own = product(inverse.block(), basis.gather(set).block());
        // With R the inverse of the excess, pᵢ = uᵢᵀRuᵢ and α = uᵢᵀRuⱼ, a swap of j for i multiplies the
        // determinant by (1 + pᵢ)(1 − pⱼ) + α². At most one eigenvalue can turn negative, so the sign tells.
        Some(move |i: usize, place: usize| {
            let form = |j: usize| dot(solved.column(i - window.start), basis.column(j));
            let j = set[place];
            (1.0 + form(i)) * (1.0 - dot(own.column(place), basis.column(j))) + form(j).powi(2)
                > 0.0
        })
    }
}

/// A column for a place in the set, and by how much it would lower the squared error.
#[derive(Clone, Copy)]
struct Proposal {
    gain: f64,
    place: usize,
    column: usize,
}

pub struct Swaps<'a> {
    pub constraints: &'a Constraints<'a>,
    pub floor: Option<Floor<'a>>,
    /// W = ΣVᵀ, and Σ. With a target, Σ holds its singular values, and what follows holds with it in the
    /// place of W wherever an error is measured.
    pub compressed: &'a Compressed,
}

impl Swaps<'_> {
    /// The multiply-adds that price every swap, if W has so many rows.
    pub fn pricing(rows: usize, columns: usize, count: usize) -> f64 {
        let [r, m, l] = [rows, columns, count].map(|x| x as f64);
        m * l * (6.0 * r + 0.75 * l + 100.0)
    }

    /// A power of Σ, times x.
    fn weighted(&self, x: &Matrix, power: i32) -> Matrix {
        Matrix::from_fn(x.rows(), x.columns(), |i, j| {
            self.compressed.values[i].powi(power) * x[(i, j)]
        })
    }

    /// ‖W − CC⁺W‖². The orthonormal rows of Vᵀ drop out, which leaves Σ in the place of W.
    pub fn error(&self, set: &[usize]) -> f64 {
        let Compressed { matrix, values } = self.compressed;
        let mut rest =
            Matrix::from_fn(
                values.len(),
                values.len(),
                |i, j| if i == j { values[i] } else { 0.0 },
            );
        project_out(Span::new(matrix.gather(set)).basis.block(), &mut rest);
        squared_norm(rest.data())
    }

    /// Swaps until none helps or the allowance is spent, and tells the multiply-adds that it took.
    pub fn descend(&self, mut set: Vec<usize>, allowance: Allowance) -> Result<(Vec<usize>, f64)> {
        let Compressed { matrix, values } = self.compressed;
        debug_assert_eq!(values.len(), matrix.rows());
        let [r, l] = [values.len(), set.len()].map(|x| x as f64);
        let factorising = r * l * (8.0 * l + 2.0 * r) + 1e5;
        let noise = 1e-28 * squared_norm(values);
        let mut error = self.error(&set);
        let mut work = 0.0;
        let columns = matrix.columns();
        let windows =
            Vec::from_iter(parallel::ranges(columns, columns.div_ceil(columns.div_ceil(WINDOW))));
        let mut in_vain = 0;
        let sweep = Self::pricing(values.len(), columns, set.len()) + factorising;
        let first_error = error;
        for window in windows.iter().cycle() {
            let earned = sweep * (first_error / error).ln() / FRUITFUL;
            if work >= earned.min(allowance.most).max(allowance.sure)
                || error <= noise
                || in_vain == windows.len()
            {
                break;
            }
            self.constraints.report(Stage::Exchanging, work / allowance.most)?;
            in_vain += 1;
            let slots = Slots::new(matrix.gather(&set));
            let proposals = self.proposals(&set, &slots, window.clone(), error);
            work += Self::pricing(values.len(), window.len(), set.len()) + factorising;
            let Some(&first) = proposals.first() else { continue };
            let (mut next, checking) = self.swept(&set, slots, &proposals, error);
            work += checking;
            let mut new = self.error(&next);
            if new >= (1.0 - LEAST_GAIN) * error {
                // Rounding has misled the updates, which one swap alone does not need.
                next.clone_from(&set);
                next[first.place] = first.column;
                let is_allowed = self.floor.is_none_or(|floor| floor.is_kept_by(&next));
                new = if is_allowed { self.error(&next) } else { error };
            }
            if new < (1.0 - LEAST_GAIN) * error {
                set = next;
                error = new;
                in_vain = 0;
            }
        }
        Ok((set, work))
    }

    /// The set after each proposal that still gains in the company of those before it, and the work of that.
    fn swept(
        &self,
        set: &[usize],
        mut slots: Slots,
        proposals: &[Proposal],
        error: f64,
    ) -> (Vec<usize>, f64) {
        let Compressed { matrix, values } = self.compressed;
        let energy =
            |x: &[f64]| x.iter().zip(values).map(|(x, value)| (x * value).powi(2)).sum::<f64>();
        let k = self.floor.map_or(0, |floor| floor.basis.matrix().rows());
        let [r, l, k] = [values.len(), set.len(), k].map(|x| x as f64);
        let mut set = set.to_vec();
        let mut work = 0.0;
        for &Proposal { place, column, .. } in proposals {
            if set.contains(&column)
                || !self.constraints.quotas.room(&set).admits_for(column, set[place])
            {
                continue;
            }
            work += 40.0 * r * l;
            // The span gains ‖Σe‖²/‖e‖² and loses ‖Σz‖².
            let rest = slots.rest(place, matrix.column(column));
            let gain = energy(&rest) / squared_norm(&rest) - energy(&slots.loss(place));
            let has_direction =
                squared_norm(&rest) > DEPENDENT * squared_norm(matrix.column(column));
            if !has_direction || gain <= LEAST_GAIN * error {
                continue;
            }
            work += k * k * (l + k);
            let old = std::mem::replace(&mut set[place], column);
            if self.floor.is_some_and(|floor| !floor.is_kept_by(&set)) {
                set[place] = old;
            } else if slots.is_independent {
                slots.swap(place, matrix.column(column), &rest);
            } else {
                work += 8.0 * r * l * l;
                slots = Slots::new(matrix.gather(&set));
            }
        }
        (set, work)
    }

    /// The set without the `count` free columns whose loss, each alone, raises the error least.
    pub fn without_least_missed(&self, set: &[usize], count: usize) -> Vec<usize> {
        let lost = self.weighted(&Slots::new(self.compressed.matrix.gather(set)).losses(), 1);
        let mut places: Vec<usize> =
            (0..set.len()).filter(|&place| self.constraints.free[set[place]]).collect();
        sort_by(&mut places, |&place| rising(squared_norm(lost.column(place))));
        places.truncate(count);
        (0..set.len()).filter(|place| !places.contains(place)).map(|place| set[place]).collect()
    }

    /// For each place in the set, the feasible column of a window that would gain most there. Best first.
    ///
    /// Let t = Wᵀz. Removing the column costs ‖t‖² and turns the residual into E + ztᵀ. Adding i then
    /// gains (‖Eᵀeᵢ‖² + 2tᵢ·(Et)·eᵢ + tᵢ²‖t‖²) / (‖eᵢ‖² + tᵢ²). Since WWᵀ = Σ², ‖Eᵀe‖ is ‖Σe‖, and
    /// Et·e is Σ²z·e.
    fn proposals(
        &self,
        set: &[usize],
        slots: &Slots,
        window: Range<usize>,
        error: f64,
    ) -> Vec<Proposal> {
        let Compressed { matrix: w, values } = self.compressed;
        let floor = match self.floor.as_ref().map(|floor| floor.test(set, window.clone())) {
            Some(None) => return Vec::new(),
            test => test.flatten(),
        };
        let z = slots.losses();
        let losses = self.weighted(&z, 1).column_lengths();
        // One projection leaves a part of ε·‖w‖ in the span, which Σ magnifies. Beside a small error that matters.
        let passes = 1 + usize::from(error < f64::EPSILON.sqrt() * squared_norm(values));
        let outside = |mut columns: Matrix| {
            (0..passes).for_each(|_| project_out(slots.basis.block(), &mut columns));
            columns
        };
        let gram_image = outside(self.weighted(&z, 2));
        let chosen = mask(w.columns(), set);
        let room = self.constraints.quotas.room(set);
        let places =
            Vec::from_iter((0..set.len()).filter(|&place| self.constraints.free[set[place]]));

        let best_in = |strip: Range<usize>| -> Vec<Proposal> {
            let columns = w.block().columns(strip.clone());
            let own = w.gather(&Vec::from_iter(strip.clone()));
            let wholes = own.column_lengths();
            let mut e = outside(own);
            let t = product(columns.t(), z.block());
            let mixed = product(e.t(), gram_image.block());
            let residuals = e.column_lengths();
            for column in e.data_mut().chunks_mut(values.len()) {
                column.iter_mut().zip(values).for_each(|(e, value)| *e *= value);
            }
            let energies = e.column_lengths();
            let is_open =
                |i: usize| self.constraints.free[strip.start + i] && !chosen[strip.start + i];
            let mut gains = vec![0.0; strip.len()];
            let best_for = |&place: &usize| {
                let loss = losses[place];
                let t = t.column(place);
                let terms = t.iter().zip(mixed.column(place)).zip(energies.iter().zip(&residuals));
                vectorised(
                    #[inline(always)]
                    || {
                        for (gain, ((t, mixed), (energy, residual))) in gains.iter_mut().zip(terms)
                        {
                            *gain =
                                (energy + t * (t * loss + 2.0 * mixed)) / (residual + t * t) - loss;
                        }
                    },
                );
                let mut best = Proposal { gain: 0.0, place, column: 0 };
                for (i, &gain) in gains.iter().enumerate() {
                    let column = strip.start + i;
                    if gain > best.gain
                        && is_open(i)
                        && residuals[i] + t[i] * t[i] > DEPENDENT * wholes[i]
                        && room.admits_for(column, set[place])
                        && floor.as_ref().is_none_or(|keeps| keeps(column, place))
                    {
                        best = Proposal { gain, place, column };
                    }
                }
                best
            };
            places.iter().map(best_for).collect()
        };
        let better = |mut best: Vec<Proposal>, other: Vec<Proposal>| {
            let pairs = best.iter_mut().zip(other).filter(|(best, other)| other.gain > best.gain);
            pairs.for_each(|(best, other)| *best = other);
            best
        };
        let strips =
            window.clone().step_by(PRICED).map(|first| first..window.end.min(first + PRICED));
        let best = parallel::map(strips, best_in).into_iter().reduce(better);
        let mut proposals = best.unwrap_or_default();
        proposals.retain(|proposal| proposal.gain > 0.0);
        sort_by(&mut proposals, |proposal| falling(proposal.gain));
        proposals
    }
}
