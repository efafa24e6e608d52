//! Restarts, which lead out of a local optimum of the swaps.
//!
//! Half of the best set is replaced at random, and swaps descend from there.

use super::descent::{EXACT, ErrorSearch, Scored};
use super::pool::restart_pool_size;
use super::regression::{Readings, Regression};
use super::swaps::{Allowance, Swaps};
use crate::error::Result;
use crate::select::Effort;

/// The sweeps of swaps that an effort must afford. Fewer make only a restart or two, which seldom gain.
const LEAST_SWEEPS: f64 = 30.0;

/// When restarts stop. Each limit trades time for the chance of a better optimum.
#[derive(Clone, Copy)]
struct Limits {
    restarts: usize,
    /// Restarts that only lead back to the best set, which is then likely the best of all.
    returns: usize,
    /// Multiply-adds.
    work: f64,
    seed: u64,
}

impl Limits {
    fn of(effort: Effort, regression: Regression<'_>) -> Option<Self> {
        let has_target = regression.target.is_some();
        let short = Self { restarts: 40, returns: 10, work: 5e8, seed: 1 };
        match effort {
            Effort::Best if has_target => {
                Some(Self { restarts: 200, returns: 20, work: 4e9, seed: 2 })
            }
            Effort::Standard if has_target => Some(short),
            // Where a matrix is its own target, local optima are within a percent or so of each other.
            Effort::Best => Some(short),
            _ => None,
        }
    }
}

impl ErrorSearch<'_> {
    /// A set that is no worse than a local optimum, and often better.
    pub fn restarted(&self, best: Scored, effort: Effort) -> Result<Scored> {
        let Some(limits) = Limits::of(effort, self.regression) else {
            return Ok(best);
        };
        let count = best.set.len();
        let rows = self.regression.source.shape().0;
        let readings = Readings::with_noise(self.regression.ridge);
        let size = restart_pool_size(rows, count, effort, readings);
        let pool = (count + size).min(self.constraints.allowed());
        let sweep = match self.data() {
            Some(_) => self.sweep(),
            None if readings == Readings::Noisy => Swaps::pricing(pool, pool, count),
            None => Swaps::pricing(rows.min(pool), pool, count),
        };
        // One sweep finds the best of all if only one column is free.
        let is_settled = best.error < EXACT || count <= self.constraints.required().len() + 1;
        if is_settled || LEAST_SWEEPS * sweep > limits.work {
            return Ok(best);
        }
        let job = |swaps: &Swaps<'_>, set| swaps.restart(set, limits);
        let pools = self.pools();
        let set = match self.swaps()? {
            Some(swaps) => job(&swaps, best.set.clone())?,
            None => pools.with_swaps(&pools.around(&best.set, size), &best.set, job)?,
        };
        Ok(self.judged(best, set))
    }
}

impl Swaps<'_> {
    fn restart(&self, mut best: Vec<usize>, limits: Limits) -> Result<Vec<usize>> {
        let mut rng = fastrand::Rng::with_seed(limits.seed);
        let mut least = self.error(&best);
        let mut left = limits.work;
        let mut returns = 0;
        for _ in 0..limits.restarts {
            let (set, work) = self.descend(self.shaken(&best, &mut rng), Allowance::fixed(left))?;
            let error = self.error(&set);
            if error < (1.0 - 1e-9) * least {
                best = set;
                least = error;
                returns = 0;
            } else if error <= (1.0 + 1e-9) * least {
                returns += 1;
            }
            left -= work;
            if left <= 0.0 || returns == limits.returns {
                break;
            }
        }
        Ok(best)
    }

    /// The set with half of its free columns replaced at random, each as far as the quotas and the floor allow.
    fn shaken(&self, set: &[usize], rng: &mut fastrand::Rng) -> Vec<usize> {
        let constraints = self.constraints;
        let mut set = set.to_vec();
        let mut places: Vec<usize> =
            (0..set.len()).filter(|&place| constraints.free[set[place]]).collect();
        rng.shuffle(&mut places);
        places.truncate(places.len().div_ceil(2).max(2));
        for place in places {
            let old = set[place];
            let room = constraints.quotas.room(&set);
            let fits =
                |&j: &usize| constraints.free[j] && !set.contains(&j) && room.admits_for(j, old);
            let open: Vec<usize> = (0..constraints.columns()).filter(fits).collect();
            set[place] = rng.choice(open).unwrap_or(old);
            if self.floor.is_some_and(|floor| !floor.is_kept_by(&set)) {
                set[place] = old;
            }
        }
        set
    }
}
