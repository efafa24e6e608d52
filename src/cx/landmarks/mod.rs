//! Landmarks for the Nyström approximation of a kernel.

mod exchange;
mod features;
mod growth;
mod pool;
mod search;

use ndarray::{Array2, ArrayView2};

use super::Cx;
use super::data::kernel::Kernel;
use super::job::Size;
#[cfg(doc)]
use crate::error::Error;
use crate::error::Result;
use crate::select::Options;

/// Points of a kernel K from which the rest are approximated: `K ≈ F·Fᵀ = K[:, S]·K[S, S]⁺·K[S, :]`.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Landmarks {
    indices: Vec<usize>,
    factor: Array2<f64>,
    relative_error: f64,
    errors: Vec<f64>,
}

impl Landmarks {
    /// The points, ascending unless they are [ranked](Cx::ranked).
    pub fn indices(&self) -> &[usize] {
        &self.indices
    }

    /// F, with a row of features for each point and as many columns as landmarks. If those are ranked, its first
    /// columns are the factor of the first landmarks.
    pub fn factor(&self) -> ArrayView2<'_, f64> {
        self.factor.view()
    }

    /// The share of the trace that is lost, tr(K − F·Fᵀ)/tr K, as measured on the kernel itself.
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }

    /// That of each prefix, if the landmarks are ranked, and otherwise nothing.
    pub fn errors(&self) -> &[f64] {
        &self.errors
    }
}

impl Cx {
    /// Selects landmarks among so many `points` for the kernel k(i, j), by count or by a tolerance on the trace error.
    ///
    /// The n × n matrix is never formed: ℓ landmarks take O(n·ℓ) entries, O(n·ℓ²) time, and the memory of their factor
    /// with little more.
    ///
    /// | [Effort](Self::with_effort) | Method | The error is never above |
    /// |---|---|---|
    /// | `Draft` | Randomly pivoted Cholesky, in about n·ℓ entries | |
    /// | `Quick` | Greedy picks from random pools, in 10,000·ℓ to 15,000·ℓ more | |
    /// | `Standard` | Then swaps and restarts, for up to five times the work in all, or about a second | That of `Draft` or `Quick` |
    /// | `Best` | More of those | That of `Standard` |
    ///
    /// That holds for one count and one [seed](Self::seed). `Quick` is usually well below `Draft`, but it is sure to be
    /// no worse only where landmarks are selected as the columns of a factor of rank 4·ℓ. That is so for up to 32
    /// landmarks of up to 1,000 points, and with a [selector](Self::new) or a [rank](Self::rank). It takes about 6·n·ℓ
    /// entries, and several times the memory.
    ///
    /// # Errors
    /// [`Error::NotAKernel`] if the entries that are read show that k is not symmetric or not positive semidefinite, and
    /// those of [`subset`](Self::subset).
    ///
    /// ```
    /// use spectral_subset::{Options, cx::Cx};
    ///
    /// let gaussian = |i: usize, j: usize| (-(i.abs_diff(j) as f64 / 200.0).powi(2)).exp();
    /// let found = Cx::default().landmarks(1000, gaussian, 8, &Options::new())?;
    /// assert!(found.relative_error() < 0.02 && found.factor().dim() == (1000, 8));
    /// # Ok::<(), spectral_subset::Error>(())
    /// ```
    pub fn landmarks(
        &self,
        points: usize,
        kernel: impl Fn(usize, usize) -> f64 + Sync,
        size: impl Into<Size>,
        options: &Options<'_>,
    ) -> Result<Landmarks> {
        growth::admit(points, 1, 0.0, options)?;
        let kernel = Kernel::new(points, &kernel)?;
        let factor = match size.into() {
            Size::Count(count) => search::by_count(self, &kernel, count, options)?,
            Size::Tolerance(tolerance) => search::within(self, &kernel, tolerance, options)?,
        };
        let mut indices = factor.pivots.clone();
        if !self.ranked {
            indices.sort_unstable();
        }
        Ok(Landmarks {
            indices,
            relative_error: factor.error(),
            errors: if self.ranked { factor.errors.clone() } else { Vec::new() },
            factor: factor.into_array(),
        })
    }
}
