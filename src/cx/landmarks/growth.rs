//! Adds pivots to a factor a block at a time: random ones, greedy ones, or given ones.

use fastrand::Rng;

use super::pool::{Pool, open, sample};
use crate::cx::data::kernel::{BLOCK, Cholesky};
use crate::error::Result;
use crate::linalg::{GramPivots, argmax, outer_gram};
use crate::select::{Constraints, Options, Stage};

/// The candidates for each greedy pick. The pools' cost is in proportion, and more gain little.
const CANDIDATES_A_PICK: usize = 8;

/// A small pool is cheap, and gets half as many again up to this size.
const SMALL_POOL: usize = 128;

/// The points outside a pool from which its gains are estimated. With fewer, luck decides the picks.
const SAMPLE: usize = 1000;

/// A block is this part of the pivots, or the least block. A larger one runs faster, and picks from staler chances.
const BLOCKS: usize = 8;
const LEAST_BLOCK: usize = 5;

/// The multiply-adds that take as long as an entry of a cheap kernel.
pub const ENTRY: f64 = 300.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pivoting {
    /// In proportion to the residual's diagonal (Chen, Epperly, Tropp and Webber).
    Random,
    /// The candidate of a pool that takes most off the trace.
    Greedy,
}

fn block_for(rank: usize) -> usize {
    (rank / BLOCKS).clamp(LEAST_BLOCK, BLOCK)
}

fn pool_for(block: usize) -> usize {
    let pool = CANDIDATES_A_PICK * block;
    pool.max(SMALL_POOL.min(pool + pool / 2))
}

impl Pivoting {
    /// The size of a pool, and the points that its gains are summed over.
    fn pool(self, points: usize, rank: usize) -> [f64; 2] {
        let pool = pool_for(block_for(rank));
        match self {
            Self::Random => [0.0; 2],
            Self::Greedy => [pool, pool + SAMPLE].map(|size| size.min(points) as f64),
        }
    }

    /// The multiply-adds that so many pivots take.
    pub fn work(self, points: usize, rank: usize) -> f64 {
        let [pool, seen] = self.pool(points, rank);
        let entry = ENTRY + 0.5 * rank as f64;
        let pools = rank.div_ceil(block_for(rank)) as f64;
        points as f64 * rank as f64 * entry + pools * pool * seen * (entry + 0.5 * pool)
    }

    /// The words that they take beside the factor.
    pub fn words(self, points: usize, rank: usize) -> f64 {
        let [pool, seen] = self.pool(points, rank);
        seen * (2.0 * pool + rank as f64) + 4.0 * pool * (pool + BLOCK as f64)
    }
}

/// Passes if a factor of this rank fits in memory, with a block of new columns and so many more words.
pub fn admit(points: usize, rank: usize, more: f64, options: &Options<'_>) -> Result<()> {
    const VECTORS: f64 = 6.0;
    let rank = rank.min(points) as f64;
    let block = rank.min(BLOCK as f64);
    let words = (rank + block + VECTORS) * points as f64 + block * (rank + block);
    options.limit.admit("the kernel's factor", words + more)
}

/// Makes these the pivots, which tells their true error. A common prefix is kept.
pub fn measure(factor: &mut Cholesky<'_>, pivots: &[usize], options: &Options<'_>) -> Result<()> {
    let common = factor.pivots.iter().zip(pivots).take_while(|(old, new)| old == new).count();
    if common < factor.rank() {
        factor.truncate(common);
    }
    factor.reserve(pivots.len());
    for block in pivots[common..].chunks(BLOCK) {
        options.report(Stage::Decomposing, factor.rank() as f64 / pivots.len() as f64)?;
        factor.extend(block)?;
    }
    Ok(())
}

/// Where a factor stops growing: at `most` pivots, or from `least` on as soon as the error is `enough`.
#[derive(Debug, Clone, Copy)]
pub struct Goal {
    pub least: usize,
    pub most: usize,
    pub enough: f64,
}

impl Goal {
    pub fn count(count: usize) -> Self {
        Self { least: count, most: count, enough: 0.0 }
    }

    /// The length of the shortest prefix that will do, or else of all.
    pub fn prefix(self, factor: &Cholesky<'_>) -> usize {
        let short = factor.errors.partition_point(|&error| error > self.enough);
        self.least.max(short + 1).min(factor.rank())
    }
}

/// The start begins with the required points. It stops short of the goal if no point adds anything. The random
/// pivots of a lower count are a prefix of those of a higher one.
pub fn grow(
    factor: &mut Cholesky<'_>,
    start: &[usize],
    pivoting: Pivoting,
    goal: Goal,
    constraints: &Constraints<'_>,
    seed: u64,
) -> Result<()> {
    let options = constraints.options;
    let points = factor.kernel.points();
    let mut rng = Rng::with_seed(seed);
    let mut reserved = goal.least;
    admit(points, reserved, pivoting.words(points, reserved), options)?;
    factor.truncate(0);
    factor.reserve(reserved);
    measure(factor, start, options)?;
    while factor.rank() < goal.least || factor.rank() < goal.most && factor.error() > goal.enough {
        let rank = factor.rank();
        // Progress towards a tolerance is the share of the way on a logarithmic scale.
        let by_error = factor.error().ln() / goal.enough.ln();
        options
            .report(Stage::Selecting, (rank as f64 / goal.most as f64).max(by_error).min(1.0))?;
        let room = constraints.quotas.room(&factor.pivots);
        let open = open(factor, constraints, |i| room.admits(i));
        let Some(longest) = argmax(open.iter().copied().enumerate().filter(|left| left.1 > 0.0))
        else {
            break;
        };
        if rank == reserved {
            // The old columns are held while they are moved.
            reserved = goal.most.min(rank + BLOCK.max(rank / 4));
            let more = pivoting.words(points, reserved).max(points as f64 * rank as f64);
            admit(points, reserved, more, options)?;
            factor.reserve(reserved);
        }
        let mut picks = match pivoting {
            Pivoting::Random => at_random(factor, open, block_for(rank), constraints, &mut rng)?,
            Pivoting::Greedy => {
                greedily(factor, open, block_for(rank.max(goal.least)), constraints, &mut rng)?
            }
        };
        picks.truncate(reserved - rank);
        if picks.is_empty() {
            picks.push(longest);
        }
        factor.extend(&picks)?;
    }
    Ok(())
}

/// Draws `size` points, and accepts each with the share of it that the earlier ones leave. So they fall as if they
/// were drawn one at a time (Epperly, Tropp and Webber).
fn at_random(
    factor: &Cholesky<'_>,
    mut open: Vec<f64>,
    size: usize,
    constraints: &Constraints<'_>,
    rng: &mut Rng,
) -> Result<Vec<usize>> {
    let mut total = 0.0;
    for left in &mut open {
        total += *left;
        *left = total;
    }
    let draw = |_| {
        let target = ((1.0 - rng.f64()) * total).max(f64::MIN_POSITIVE).min(total);
        open.partition_point(|&sum| sum < target)
    };
    let drawn = Vec::from_iter((0..size).map(draw));
    let mut room = constraints.quotas.room(&factor.pivots);
    let mut picks = Vec::new();
    factor.triangle(&factor.gather(&drawn), |place, left| {
        let point = drawn[place];
        let is_accepted = room.admits(point) && rng.f64() * factor.residual[point] < left;
        if is_accepted {
            room.flip(point, true);
            picks.push(point);
        }
        is_accepted
    })?;
    Ok(picks)
}

/// A pick j takes (R²)ⱼⱼ/Rⱼⱼ off the trace. R² is summed exactly over the pool, and sampled over the other points.
fn greedily(
    factor: &Cholesky<'_>,
    open: Vec<f64>,
    size: usize,
    constraints: &Constraints<'_>,
    rng: &mut Rng,
) -> Result<Vec<usize>> {
    let Pool { points, least_share } = Pool::new(factor, open, pool_for(size), rng);
    let mut outside = factor.residual.clone();
    points.iter().for_each(|&point| outside[point] = 0.0);
    let (others, expected): (Vec<_>, Vec<_>) = sample(&outside, SAMPLE, rng).into_iter().unzip();
    let pool = factor.gather(&points);
    let inner = factor.between(&pool, &pool)?;
    let mut outer = factor.between(&pool, &factor.gather(&others))?;
    outer.scale_columns(|i| expected[i].sqrt().recip());
    outer.append(&inner);
    let mut pivots = GramPivots::new(inner, outer_gram(outer.block()));
    let mut room = constraints.quotas.room(&factor.pivots);
    let mut picks = Vec::new();
    while picks.len() < size {
        let is_open = |&j: &usize| {
            pivots.length(j) > least_share * factor.kernel.diagonal[points[j]]
                && room.admits(points[j])
        };
        let gains = (0..points.len()).filter(is_open).map(|j| (j, pivots.gain(j)));
        let Some(best) = argmax(gains) else { break };
        pivots.sweep(best);
        room.flip(points[best], true);
        picks.push(points[best]);
    }
    Ok(picks)
}

/// Adds points that add nothing, up to a count.
pub fn pad(factor: &mut Cholesky<'_>, count: usize, constraints: &Constraints<'_>) -> Result<()> {
    let mut padding = constraints.padded(&factor.pivots, count);
    padding.retain(|point| !factor.pivots.contains(point));
    factor.extend(&padding)
}
