//! What the theorems promise, as pure functions of the dimensions.
//!
//! Throughout, `rank`, `columns` and `count` are the paper's n, m and ℓ, and `potential` is its T.
//! A bound κ means λ_min ≥ 1/κ. Every function takes constant time.
//!
//! ```
//! use spectral_subset::bounds;
//!
//! // The paper's example: 738 of the 1,145 edges of a connected graph on 493 vertices.
//! let kappa = bounds::kappa(492, 1145, 738)?;
//! assert!((kappa - 36.527).abs() < 1e-3);
//! assert!(kappa < bounds::dual_set_kappa(492, 1145, 738)?);
//! # Ok::<(), spectral_subset::Error>(())
//! ```

use crate::error::{Error, Result};

/// The dimensions as floats, with the differences taken in integers so that none is rounded away.
struct Sizes {
    n: f64,
    m: f64,
    l: f64,
    /// ℓ − n.
    surplus: f64,
}

impl Sizes {
    fn checked(
        rank: usize,
        columns: usize,
        count: usize,
        holds: bool,
        needs: &'static str,
    ) -> Result<Self> {
        if rank == 0 || !holds {
            return Err(Error::Dimensions { rank, columns, count, needs });
        }
        Ok(Self {
            n: rank as f64,
            m: columns as f64,
            l: count as f64,
            surplus: (count - rank) as f64,
        })
    }

    fn strict(rank: usize, columns: usize, count: usize) -> Result<Self> {
        let holds = rank < count && count < columns;
        Self::checked(rank, columns, count, holds, "0 < rank < count < columns")
    }

    fn up_to_all(rank: usize, columns: usize, count: usize) -> Result<Self> {
        let holds = rank < count && count <= columns;
        Self::checked(rank, columns, count, holds, "0 < rank < count ≤ columns")
    }

    fn closed(rank: usize, columns: usize, count: usize) -> Result<Self> {
        let holds = rank <= count && count <= columns;
        Self::checked(rank, columns, count, holds, "0 < rank ≤ count ≤ columns")
    }

    /// a = m − (ℓ−1)/2.
    fn a(&self) -> f64 {
        self.m - (self.l - 1.0) / 2.0
    }

    /// b = m + (ℓ+1)/2 − n.
    fn b(&self) -> f64 {
        self.m + (self.l + 1.0) / 2.0 - self.n
    }

    /// 1/F(T̂*) = (√(nb) + √(ℓa))² / (ℓ−n)², for the given a.
    fn inverse_peak(&self, a: f64) -> f64 {
        (((self.n * self.b()).sqrt() + (self.l * a).sqrt()) / self.surplus).powi(2)
    }
}

/// The κ that the paper proves for UCS. This is the crate's guarantee.
///
/// κ = 1 + (√(nb) + √(ℓa))² / (ℓ−n)², with a = m − (ℓ−1)/2 and b = m + (ℓ+1)/2 − n.
///
/// # Errors
/// [`Error::Dimensions`] unless 0 < `rank` < `count` < `columns`.
pub fn kappa(rank: usize, columns: usize, count: usize) -> Result<f64> {
    let sizes = Sizes::strict(rank, columns, count)?;
    Ok(1.0 + sizes.inverse_peak(sizes.a()))
}

/// The κ that the paper prints. It has m − (ℓ+1)/2 for a, so it is slightly smaller than
/// the proved [`kappa`].
///
/// # Errors
/// [`Error::Dimensions`] unless 0 < `rank` < `count` < `columns`.
pub fn kappa_as_printed(rank: usize, columns: usize, count: usize) -> Result<f64> {
    let sizes = Sizes::strict(rank, columns, count)?;
    Ok(1.0 + sizes.inverse_peak(sizes.a() - 1.0))
}

/// T̂* = (nb + √(nℓab)) / (ℓ−n), the point where [`objective`] is largest.
///
/// # Errors
/// [`Error::Dimensions`] unless 0 < `rank` < `count` < `columns`.
pub fn t_hat_star(rank: usize, columns: usize, count: usize) -> Result<f64> {
    let sizes = Sizes::strict(rank, columns, count)?;
    let nb = sizes.n * sizes.b();
    Ok((nb + (nb * sizes.l * sizes.a()).sqrt()) / sizes.surplus)
}

/// F(T̂) = (1 − n/T̂)·ℓ / (a + T̂ − n) − n/T̂. UCS reaches λ_min ≥ F/(1 + F).
///
/// # Errors
/// [`Error::Dimensions`] unless 0 < `rank` < `count` < `columns`, and [`Error::Parameter`] unless
/// `t_hat` is finite and above `rank`.
pub fn objective(rank: usize, columns: usize, count: usize, t_hat: f64) -> Result<f64> {
    let sizes = Sizes::strict(rank, columns, count)?;
    let valid = t_hat.is_finite() && t_hat > sizes.n;
    Error::require(valid, "T̂", t_hat, "finite and above the rank")?;
    // The two terms nearly cancel when ℓ is close to n, so they go over one denominator.
    Ok((sizes.surplus - sizes.n * sizes.b() / t_hat) / (sizes.a() + t_hat - sizes.n))
}

/// T = T̂*·(1 + F(T̂*)), the potential with which UCS reaches [`kappa`].
///
/// # Errors
/// [`Error::Dimensions`] unless 0 < `rank` < `count` < `columns`.
pub fn potential(rank: usize, columns: usize, count: usize) -> Result<f64> {
    let t_hat = t_hat_star(rank, columns, count)?;
    Ok(t_hat * (1.0 + objective(rank, columns, count, t_hat)?))
}

/// [`potential`] for every count from `rank` to `columns`: at either end, where the formula has no
/// value, that of the nearest problem inside its range.
pub(crate) fn nearest_potential(rank: usize, columns: usize, count: usize) -> Result<f64> {
    let count = count.max(rank + 1);
    potential(rank, columns.max(count + 1), count)
}

/// The shifts σ₀ … σ_ℓ that the paper's barrier is proved to reach. With T = [`potential`] the
/// last is at least 1/κ.
pub(crate) fn schedule(n: usize, m: usize, count: usize, potential: f64) -> Vec<f64> {
    let (n, mut shifts) = (n as f64, Vec::with_capacity(count + 1));
    shifts.push(-n / potential);
    for t in 0..count {
        let rest = 1.0 - shifts[t];
        shifts.push(shifts[t] + (rest - n / potential) / ((m - t) as f64 + rest * potential - n));
    }
    shifts
}

/// The κ of the dual-set method of Boutsidis, Drineas and Magdon-Ismail with its weights dropped:
/// 1 + (√ℓ + √(m−n))² / (√ℓ − √n)².
///
/// # Errors
/// [`Error::Dimensions`] unless 0 < `rank` < `count` ≤ `columns`.
pub fn dual_set_kappa(rank: usize, columns: usize, count: usize) -> Result<f64> {
    let Sizes { n, m, l, surplus } = Sizes::up_to_all(rank, columns, count)?;
    Ok(1.0 + ((l.sqrt() + (m - n).sqrt()) * (l.sqrt() + n.sqrt()) / surplus).powi(2))
}

/// The κ of the greedy removal of Avron and Boutsidis: 1 + n(m−ℓ)/(ℓ−n+1).
///
/// # Errors
/// [`Error::Dimensions`] unless 0 < `rank` ≤ `count` ≤ `columns`.
pub fn greedy_removal_kappa(rank: usize, columns: usize, count: usize) -> Result<f64> {
    let Sizes { n, m, l, surplus } = Sizes::closed(rank, columns, count)?;
    Ok(1.0 + n * (m - l) / (surplus + 1.0))
}

/// n(m−n+1)/(ℓ−n+1), which bounds the mean of Σ 1/λⱼ under volume sampling (Avron and Boutsidis),
/// and so the mean of κ. Greedy removal stays under it on every run.
///
/// # Errors
/// [`Error::Dimensions`] unless 0 < `rank` ≤ `count` ≤ `columns`.
pub fn volume_sampling_trace(rank: usize, columns: usize, count: usize) -> Result<f64> {
    let Sizes { n, m, surplus, .. } = Sizes::closed(rank, columns, count)?;
    Ok(n * (m - n + 1.0) / (surplus + 1.0))
}

/// The ratio λ_max/λ_min that Batson, Spielman and Srivastava reach with new weights:
/// (√ℓ + √n)² / (√ℓ − √n)².
///
/// # Errors
/// [`Error::Dimensions`] unless 0 < `rank` < `count` ≤ `columns`.
pub fn reweighted_kappa(rank: usize, columns: usize, count: usize) -> Result<f64> {
    let Sizes { n, l, surplus, .. } = Sizes::up_to_all(rank, columns, count)?;
    Ok(((l.sqrt() + n.sqrt()).powi(2) / surplus).powi(2))
}
