//! Landmarks for the Nyström approximation of a kernel.
//!
//! If K ≈ F·Fᵀ, the trace error of a set of landmarks is about the squared CX error of those columns of Fᵀ. So a
//! randomly pivoted Cholesky factor stands in for K in the search, and only the result is measured on K itself.

use fastrand::Rng;
use ndarray::{Array2, ArrayView2};

use super::Cx;
use super::data::kernel::{Cholesky, Kernel, SPENT, diagonal};
use super::job::Size;
use super::search::tolerance::Tolerance;
use crate::error::{Error, Result, Terms};
use crate::select::{Constraints, Options, Stage};

/// The factor has this multiple of the count as its rank, and at least so many more. A higher rank shows the search
/// more of the kernel, and costs time and memory in proportion.
const RANK_MULTIPLE: usize = 4;
const LEAST_EXTRA_RANK: usize = 40;

/// The most searches for one landmark fewer that a tolerance gets. Each costs a whole run.
const SHORTENINGS: usize = 4;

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

    /// F, with a row of features for each point and a column for each landmark.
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
    /// The n × n matrix is never formed: ℓ landmarks take about 5·n·ℓ entries, O(n·ℓ²) time and O(n·ℓ) memory. The error is
    /// never above that of randomly pivoted Cholesky with the same [seed](Self::seed), unless there are constraints.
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
        admit(points, 1, options)?;
        let diagonal = diagonal(points, &kernel)?;
        let search =
            LandmarkSearch { cx: self.noise(0.0), kernel: &kernel, diagonal: &diagonal, options };
        let mut factor = match size.into() {
            Size::Count(count) => search.by_count(count)?,
            Size::Tolerance(tolerance) => {
                LandmarkSearch { cx: search.cx.ranked(true), ..search }.within(tolerance)?
            }
        };
        if !self.ranked && !factor.pivots.is_sorted() {
            let mut ascending = factor.pivots;
            ascending.sort_unstable();
            factor = search.measured(&ascending)?;
        }
        Ok(Landmarks {
            indices: factor.pivots.clone(),
            relative_error: factor.error(),
            errors: if self.ranked { factor.errors.clone() } else { Vec::new() },
            factor: factor.into_factor().into_array(),
        })
    }
}

#[derive(Clone, Copy)]
struct LandmarkSearch<'a> {
    cx: Cx,
    kernel: Kernel<'a>,
    diagonal: &'a [f64],
    options: &'a Options<'a>,
}

impl<'a> LandmarkSearch<'a> {
    /// The factor with these pivots, which tells their true error.
    fn measured(&self, pivots: &[usize]) -> Result<Cholesky<'a>> {
        let mut factor = Cholesky::new(self.kernel, self.diagonal);
        for (done, &pivot) in pivots.iter().enumerate() {
            self.options.report(Stage::Decomposing, done as f64 / pivots.len() as f64)?;
            factor.push(pivot)?;
        }
        Ok(factor)
    }

    /// Draws pivots until there are `most`, or the error is `enough`, or nothing is left.
    fn randomly_pivoted(&self, most: usize, enough: f64) -> Result<Cholesky<'a>> {
        let mut factor = Cholesky::new(self.kernel, self.diagonal);
        let mut rng = Rng::with_seed(self.cx.seed);
        while factor.pivots.len() < most
            && factor.error() > enough
            && let Some(pivot) = factor.draw(&mut rng)
        {
            admit(factor.points(), factor.pivots.len() + 1, self.options)?;
            self.options.report(Stage::Decomposing, factor.pivots.len() as f64 / most as f64)?;
            factor.push(pivot)?;
        }
        Ok(factor)
    }

    fn by_count(&self, count: usize) -> Result<Cholesky<'a>> {
        let options = self.options;
        let points = self.diagonal.len();
        self.cx.request().constraints(points, count, count, options)?;
        admit(points, rank_for(count), options)?;
        let random = self.randomly_pivoted(rank_for(count), 0.0)?;
        let first = random.pivots.get(..count).filter(|_| !options.is_constrained());
        let fallback = first.map(|pivots| (pivots.to_vec(), random.errors[count - 1]));

        let features = random.into_factor();
        let left = options.limit.0.saturating_sub(size_of_val(features.data()) as u64);
        let chosen =
            self.cx.subset(features.view().t(), count, &options.clone().memory_limit(left))?;
        drop(features);
        let found = self.measured(chosen.columns().indices())?;
        match fallback {
            Some((pivots, error)) if error < found.error() => self.measured(&pivots),
            _ => Ok(found),
        }
    }

    /// Random pivots tell a first count, which doubles while it is too low. A ranked result is then cut to the
    /// shortest prefix that will do, and one landmark fewer is tried.
    fn within(&self, tolerance: f64) -> Result<Cholesky<'a>> {
        Tolerance::new(tolerance)?;
        let (required, most) =
            Constraints::new(Terms::Matrix, self.diagonal.len(), self.options)?.range;
        let least = required.max(self.cx.rank.unwrap_or(1));
        let mut count = self.randomly_pivoted(most, tolerance)?.pivots.len().max(least);
        let mut found = self.by_count(count)?;
        while found.error() > tolerance {
            if count >= most || found.error() <= SPENT {
                return Err(Error::ToleranceOutOfReach {
                    tolerance,
                    best: found.error(),
                    other_cure: self.options.other_cure(),
                });
            }
            count = most.min(2 * count);
            found = self.by_count(count)?;
        }
        let enough = |factor: &Cholesky<'_>| {
            least.max(1 + factor.errors.partition_point(|&error| error > tolerance))
        };
        for _ in 0..SHORTENINGS {
            let fewer =
                (enough(&found) > least).then(|| self.by_count(enough(&found) - 1)).transpose()?;
            let Some(fewer) = fewer.filter(|fewer| fewer.error() <= tolerance) else { break };
            found = fewer;
        }
        self.measured(&found.pivots[..enough(&found)])
    }
}

fn rank_for(count: usize) -> usize {
    count.saturating_mul(RANK_MULTIPLE).max(count.saturating_add(LEAST_EXTRA_RANK))
}

/// Passes if a factor of this rank fits in memory twice, as it does while it is laid out for the search.
fn admit(points: usize, rank: usize, options: &Options<'_>) -> Result<()> {
    let words_a_point = 2.0 * rank.min(points) as f64 + 3.0;
    options.limit.admit("the kernel's factor", words_a_point * points as f64)
}
