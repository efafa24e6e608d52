//! Swaps of landmarks for the points of a pool, and the ranking of the result, by their exact trace errors.

use fastrand::Rng;

use super::growth::{ENTRY, Goal, Pivoting, grow, measure, pad};
use super::pool::{Pool, open};
use crate::cx::data::kernel::{BLOCK, Cholesky, Points};
use crate::error::Result;
use crate::linalg::simd::axpy;
use crate::linalg::{GramPivots, Matrix, argmax, divide_rows, outer_gram, parallel, product};
use crate::select::{Constraints, Stage};

/// A pool is as large as the count, within these. A small one wastes the fixed cost of a round, and a large one
/// costs its square.
const USUAL_POOL: usize = 256;
const LARGEST_POOL: usize = 1024;

/// A round is not worth making if the budget leaves it a smaller pool.
const LEAST_POOL: usize = 8;

/// The most passes over the landmarks with one pool. Later ones find few swaps.
const PASSES: usize = 4;

/// A swap must take this share off the error. Less does not repay its update.
const LEAST_GAIN: f64 = 1e-6;

/// A descent ends with a round that takes less than this share off the error.
const STALLED: f64 = 3e-3;

/// A restart draws this part of the free landmarks anew. With fewer it comes back to the same ones, and with more
/// it keeps nothing of them.
const REDRAWN: usize = 3;

/// A restart needs the budget for so many rounds to catch up.
const ROUNDS_A_RESTART: f64 = 3.0;

/// The points whose entries are held at once. More make longer products, and take memory.
const STRIP: usize = 2048;

fn pool_for(points: usize, count: usize) -> usize {
    count.clamp(USUAL_POOL, LARGEST_POOL).min(points - count)
}

/// The words that swaps take beside the factor.
pub fn words(points: usize, count: usize) -> f64 {
    let size = (count + pool_for(points, count)) as f64;
    let swapping = size * (6.0 * size + 2.0 * points.min(STRIP) as f64 + 4.0 * BLOCK as f64);
    swapping.max(Pivoting::Greedy.words(points, count))
}

/// The multiply-adds of a round: the pool's columns, all inner products, the swaps, and the new factor.
fn work(points: usize, count: usize, pool: usize) -> f64 {
    let [n, l, p] = [points, count, pool].map(|x| x as f64);
    let m = l + p;
    n * (m * ENTRY + p * l + 0.5 * m * m + 0.5 * l * l) + 8.0 * l * m * m
}

/// Descends, and then restarts from part of the best landmarks, within a budget of multiply-adds. The error never
/// rises.
pub fn improve(
    factor: &mut Cholesky<'_>,
    constraints: &Constraints<'_>,
    budget: f64,
    restarts: usize,
    rng: &mut Rng,
) -> Result<()> {
    let points = factor.kernel.points();
    let count = factor.rank();
    let required = constraints.required().len();
    let growing = Pivoting::Greedy.work(points, count);
    let restart = growing + ROUNDS_A_RESTART * work(points, count, pool_for(points, count));
    let mut spent = descend(factor, constraints, 0.0, budget, rng)?;
    for _ in 0..restarts {
        if spent + restart > budget || count == required {
            break;
        }
        let best = factor.pivots.clone();
        let error = factor.error();
        let mut start = best.clone();
        for _ in 0..(count - required).div_ceil(REDRAWN) {
            start.remove(rng.usize(required..start.len()));
        }
        grow(factor, &start, Pivoting::Greedy, Goal::count(count), constraints, rng.u64(..))?;
        pad(factor, count, constraints)?;
        spent = descend(factor, constraints, spent + growing, budget, rng)?;
        if factor.error() > error {
            measure(factor, &best, constraints.options)?;
        }
    }
    Ok(())
}

/// Makes rounds of swaps, each with a new pool, and tells how much of the budget is then spent.
fn descend(
    factor: &mut Cholesky<'_>,
    constraints: &Constraints<'_>,
    mut spent: f64,
    budget: f64,
    rng: &mut Rng,
) -> Result<f64> {
    let points = factor.kernel.points();
    let count = factor.rank();
    let usual = pool_for(points, count);
    let sizes = (LEAST_POOL.min(usual)..=usual).rev();
    while let Some(size) = sizes.clone().find(|&size| spent + work(points, count, size) <= budget) {
        let pool = Pool::new(factor, open(factor, constraints, |_| true), size, rng);
        if pool.points.is_empty() {
            break;
        }
        let old = factor.pivots.clone();
        let error = factor.error();
        let report = || constraints.report(Stage::Exchanging, spent / budget);
        let new = swapped(factor, &pool, constraints, &report)?;
        measure(factor, &new, constraints.options)?;
        spent += work(points, count, size);
        if factor.error() > error {
            // Rounding has misled the swaps.
            measure(factor, &old, constraints.options)?;
        }
        if factor.error() >= (1.0 - STALLED) * error {
            break;
        }
    }
    Ok(spent)
}

/// The pivots after each in turn has given way to the best point of the pool. Those that stay come first.
fn swapped(
    factor: &Cholesky<'_>,
    pool: &Pool,
    constraints: &Constraints<'_>,
    report: &dyn Fn() -> Result<()>,
) -> Result<Vec<usize>> {
    let points = [&factor.pivots[..], &pool.points].concat();
    let mut pivots = tableau(factor, &factor.gather(&pool.points), report)?;
    let mut room = constraints.quotas.room(&factor.pivots);
    let mut inside = Vec::from_iter(0..factor.rank());
    let mut outside = Vec::from_iter(factor.rank()..points.len());
    let least_gain = LEAST_GAIN * factor.residual.iter().sum::<f64>();
    for _ in 0..PASSES {
        let mut has_swapped = false;
        for i in inside.iter_mut().filter(|i| constraints.free[points[**i]]) {
            report()?;
            let without = pivots.without(*i);
            let offer = |(place, &j): (usize, &usize)| {
                let (length, gain) = without(j);
                let is_good = gain > least_gain
                    && length > pool.least_share * factor.kernel.diagonal[points[j]]
                    && room.admits_for(points[j], points[*i]);
                is_good.then_some((place, gain))
            };
            let Some(place) = argmax(outside.iter().enumerate().filter_map(offer)) else {
                continue;
            };
            drop(without);
            for (k, is_added) in [(*i, false), (outside[place], true)] {
                pivots.sweep(k);
                room.flip(points[k], is_added);
            }
            std::mem::swap(i, &mut outside[place]);
            has_swapped = true;
        }
        if !has_swapped {
            break;
        }
    }
    inside.sort_unstable();
    Ok(inside.into_iter().map(|i| points[i]).collect())
}

/// The pivots' rows of F, which are L in `K[S, S] = L·Lᵀ`. A pivot that adds nothing gets a direction of its own,
/// which no point shares.
fn triangle(factor: &Cholesky<'_>) -> Matrix {
    let rows = factor.gather(&factor.pivots).features;
    Matrix::from_fn(factor.rank(), factor.rank(), |i, j| match rows[(i, i)] {
        0.0 => f64::from(i == j),
        _ if i < j => 0.0,
        _ => rows[(i, j)],
    })
}

/// The tableau of the pivots and then the pool P. The duals are the rows of D = L⁻ᵀ, so W is the Gram matrix of
/// the columns of F·Dᵀ and `R[:, P]`.
fn tableau(
    factor: &Cholesky<'_>,
    pool: &Points<'_>,
    report: &dyn Fn() -> Result<()>,
) -> Result<GramPivots> {
    let count = factor.rank();
    let size = count + pool.indices.len();
    let mut gram = Matrix::zeros(size, size);
    for rows in parallel::ranges(factor.kernel.points(), STRIP) {
        report()?;
        let features = factor.block().rows(rows.clone());
        let mut strip = Matrix::from_fn(rows.len(), count, |i, j| features.at(i, j));
        strip.append(&factor.strip(rows, pool)?);
        axpy(gram.data_mut(), 1.0, outer_gram(strip.t()).data());
    }
    let mut duals = Matrix::zeros(count, count).shifted(-1.0);
    divide_rows(&mut duals, triangle(factor).block());
    let top = product(duals.block(), gram.block().rows(0..count));
    let corner = product(top.block().columns(0..count), duals.t());
    let energies =
        joined(&corner, |i, j| top[(i, count + j)], |i, j| gram[(count + i, count + j)], size);
    drop((gram, top));
    let mut corner = outer_gram(duals.block());
    corner.scale_columns(|_| -1.0);
    let coefficients = product(duals.block(), pool.features.t());
    let rest = factor.between(pool, pool)?;
    let tableau = joined(&corner, |i, j| coefficients[(i, j)], |i, j| rest[(i, j)], size);
    Ok(GramPivots::new(tableau, energies))
}

/// The symmetric matrix of this size from its first diagonal block, the one beside that, and the last.
fn joined(
    first: &Matrix,
    beside: impl Fn(usize, usize) -> f64,
    last: impl Fn(usize, usize) -> f64,
    size: usize,
) -> Matrix {
    let count = first.rows();
    Matrix::from_fn(size, size, |i, j| match (i.checked_sub(count), j.checked_sub(count)) {
        (None, None) => first[(i, j)],
        (None, Some(j)) => beside(i, j),
        (Some(i), None) => beside(j, i),
        (Some(i), Some(j)) => last(i, j),
    })
}

/// Puts the pivots in the order in which each takes most off the trace, after the required ones.
pub fn rank(factor: &mut Cholesky<'_>, constraints: &Constraints<'_>) -> Result<()> {
    /// The share of its diagonal that a pivot must have left for its gain to be told from rounding.
    const TRUSTED: f64 = 1e-7;
    let lower = factor.gather(&factor.pivots).features;
    let image = product(lower.block(), outer_gram(factor.block().t()).block());
    let mut pivots = GramPivots::new(outer_gram(lower.block()), product(image.block(), lower.t()));
    let required = constraints.required().len();
    let mut order = Vec::from_iter(0..factor.rank());
    for place in 0..order.len() {
        let is_trusted =
            |j: usize| pivots.length(j) > TRUSTED * factor.kernel.diagonal[factor.pivots[j]];
        let open = place..if place < required { place + 1 } else { order.len() };
        let gains = open.filter(|&at| is_trusted(order[at])).map(|at| (at, pivots.gain(order[at])));
        if let Some(best) = argmax(gains) {
            order[place..=best].rotate_right(1);
            pivots.sweep(order[place]);
        }
    }
    let ranked = Vec::from_iter(order.into_iter().map(|j| factor.pivots[j]));
    measure(factor, &ranked, constraints.options)
}
