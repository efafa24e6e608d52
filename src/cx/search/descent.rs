//! The state of a search for a low error, and its descent from one set by swaps.
//!
//! λ_min ignores the singular values, so the subset that is best for it is not the one with the least
//! error. Here the error is the goal. Swaps see the columns in few coordinates, so each result is judged on
//! the whole matrix.

use std::cell::OnceCell;

use super::fit::{Fit, Wanted};
use super::pool::{Pools, pool_size, set_up_work};
use super::regression::Regression;
use super::swaps::{Allowance, Floor, Swaps};
use crate::cx::data::svd::{Compressed, Data};
use crate::error::Result;
use crate::select::{Constraints, Effort, Stage};

/// A relative error below this is rounding, and worth neither work nor any λ_min.
pub const EXACT: f64 = 5e-15;

/// On a dense matrix the swaps of `Standard` are sure of the multiply-adds of so many QR factorisations, and at least
/// the second number. Products run several times as fast as that factorisation.
const FACTORISATIONS: f64 = 3.0;
const LEAST_WORK: f64 = 1e8;

/// The most pools that one descent tries while they lower the error. Each costs passes over the matrix.
const POOLS: usize = 4;

/// The multiply-adds of an effort's swaps, on a matrix with so many entries and this shorter side. It is a
/// fixed number, or a multiple of those of a QR factorisation if that is more.
pub fn budget(effort: Effort, entries: f64, short: usize) -> f64 {
    let factorisation = entries * short as f64;
    match effort {
        Effort::Best => (4.0 * factorisation).max(4e11),
        _ => (0.2 * factorisation).max(6e9),
    }
}

/// A subset, and its relative error on the whole matrix.
#[derive(Debug, Clone)]
pub struct Scored {
    pub set: Vec<usize>,
    pub error: f64,
    /// As in a [`Fit`].
    pub doubt: f64,
}

impl Scored {
    /// The one with the lower error. The first stays unless rounding cannot explain the difference.
    pub fn or_better(self, other: Self) -> Self {
        if other.error < (1.0 - 1e-12) * self.error { other } else { self }
    }
}

/// The columns among which swaps choose, and the coordinates that they have there.
pub enum Coordinates<'a> {
    /// All columns, as ΣVᵀ. This serves a matrix that is its own target and has no noise. Where the data's own
    /// vectors will not do, `Quick` and `Standard` each find more when they first need them.
    Singular { data: &'a Data<'a>, sharper: [OnceCell<Compressed>; 2] },
    /// One pool of columns at a time, in coordinates in which the target is diagonal.
    Pooled,
}

pub struct ErrorSearch<'a> {
    pub regression: Regression<'a>,
    /// The norm of the target.
    pub norm: f64,
    pub constraints: &'a Constraints<'a>,
    /// Where a theorem is claimed, λ_min has to stay above its bound.
    pub floor: Option<Floor<'a>>,
    pub coordinates: Coordinates<'a>,
}

impl<'a> ErrorSearch<'a> {
    /// For columns that rebuild their own matrix from exact readings.
    pub fn plain(data: &'a Data<'a>, constraints: &'a Constraints<'a>) -> Self {
        let regression = Regression::plain(&*data.input.source);
        let coordinates = Coordinates::Singular { data, sharper: Default::default() };
        Self { coordinates, ..Self::pooled(regression, data.input.norm, constraints) }
    }

    /// For a target of this norm, or noise, or both.
    pub fn pooled(regression: Regression<'a>, norm: f64, constraints: &'a Constraints<'a>) -> Self {
        Self { regression, norm, constraints, floor: None, coordinates: Coordinates::Pooled }
    }

    /// The singular vectors, if the search works on them.
    pub fn data(&self) -> Option<&'a Data<'a>> {
        match self.coordinates {
            Coordinates::Singular { data, .. } => Some(data),
            Coordinates::Pooled => None,
        }
    }

    /// ΣVᵀ for an effort, unless the search works on pools.
    pub fn compressed(&self, effort: Effort) -> Result<Option<&Compressed>> {
        let Coordinates::Singular { data, sharper } = &self.coordinates else { return Ok(None) };
        if let Some(held) = data.compressed() {
            return Ok(Some(held));
        }
        let widths = data.widths();
        let level = usize::from(effort > Effort::Quick && widths[0] < widths[1]);
        if sharper[level].get().is_none() {
            let watch = |done| self.constraints.report(Stage::Decomposing, done);
            _ = sharper[level].set(data.sharpened(sharper[0].get(), widths[level], &watch)?);
        }
        Ok(sharper[level].get())
    }

    /// The swaps among all columns, unless the search works on pools.
    pub fn swaps(&self) -> Result<Option<Swaps<'_>>> {
        let Self { constraints, floor, .. } = *self;
        let compressed = self.compressed(Effort::Standard)?;
        Ok(compressed.map(|compressed| Swaps { constraints, floor, compressed }))
    }

    pub fn pools(&self) -> Pools<'a> {
        Pools { regression: self.regression, norm: self.norm, options: self.constraints.options }
    }

    pub fn scored(&self, mut set: Vec<usize>) -> Scored {
        set.sort_unstable();
        let Fit { error, doubt, .. } = self.regression.fit_beside(
            self.data().and_then(|data| data.pivoted.as_ref()),
            &set,
            self.norm,
            Wanted::Subset,
        );
        Scored { set, error, doubt }
    }

    /// The better of a set and what swaps made of it.
    pub fn judged(&self, start: Scored, set: Vec<usize>) -> Scored {
        if set == start.set { start } else { start.or_better(self.scored(set)) }
    }

    pub fn allowance(&self, effort: Effort) -> Allowance {
        let source = self.regression.source;
        let (rows, columns) = source.shape();
        let short = rows.min(columns);
        let most = budget(effort, source.entries(), short);
        // The floor marks a plain selection by count, whose time is compared with that of a QR factorisation.
        let is_capped =
            effort == Effort::Standard && self.floor.is_some() && source.as_dense().is_some();
        let cap = (FACTORISATIONS * source.entries() * short as f64).max(LEAST_WORK);
        Allowance { sure: if is_capped { most.min(cap) } else { most }, most }
    }

    /// The multiply-adds of one sweep of swaps over all columns. Pools make none, since their size limits them.
    pub fn sweep(&self) -> f64 {
        let columns = self.constraints.columns();
        let count = self.constraints.count();
        self.data().map_or(0.0, |data| Swaps::pricing(data.widths()[1], columns, count))
    }

    /// Swaps until none helps or the `share` of the effort's budget is spent, and tells the work of the sweeps
    /// over all columns. On pools each descent has the whole budget.
    pub fn descend(&self, start: Scored, effort: Effort, share: f64) -> Result<(Scored, f64)> {
        let Some(swaps) = self.swaps()? else {
            return Ok((self.descend_in_pools(start, effort)?, 0.0));
        };
        let Allowance { sure, most } = self.allowance(effort);
        let allowance = Allowance { sure: share * sure, most: share * most };
        let (set, work) = swaps.descend(start.set.clone(), allowance)?;
        Ok((self.judged(start, set), work))
    }

    fn descend_in_pools(&self, mut found: Scored, effort: Effort) -> Result<Scored> {
        let pools = self.pools();
        let rows = self.regression.source.shape().0;
        let size = pool_size(rows, found.set.len(), effort);
        let budget = self.allowance(effort).most / POOLS as f64;
        // Noise gives each column a row of its own.
        let columns = (found.set.len() + size).min(self.constraints.allowed());
        let rank = if self.regression.ridge > 0.0 { columns } else { columns.min(rows) };
        let affordable = (self.allowance(effort).most / set_up_work(rank)) as usize;
        for _ in 0..POOLS.min(affordable) {
            let pool = pools.around(&found.set, size);
            let set = pools.with_swaps(&pool, &found.set, |swaps, set| {
                if Swaps::are_few(swaps.compressed.values.len(), swaps.constraints, effort) {
                    return Ok(swaps.best_of_all()?.unwrap_or(set));
                }
                Ok(swaps.descend(set, Allowance::fixed(budget))?.0)
            })?;
            let before = found.error;
            found = self.judged(found, set);
            if pool.len() == self.constraints.allowed() || found.error == before {
                break;
            }
        }
        Ok(found)
    }
}
