//! What a caller can ask of a decomposition.

#[cfg(doc)]
use crate::error::Error;
use crate::select::{ColumnSelector, Effort, Fast};

/// Selects columns or rows of a data matrix. The default is `Cx::with_effort(Effort::Standard)`.
///
/// A small matrix gets an exact SVD. A large one gets a truncated one: that of its pivoted QR, or a seeded one
/// if it is sparse or if you set a rank or a selector. That takes O(d·m·ℓ) time for a d × m matrix, and little memory
/// beyond one copy of the matrix in `f64`. A tall one with few columns is not even copied. For a sparse matrix,
/// memory follows its nonzeros and the count times the sum of its sides.
/// A forbidden column may hold NaN, and is then left out of the error too.
///
/// # Which settings affect which calls
///
/// "By count" stands for [`decompose`](Self::decompose), and [`subset`](Self::subset) with a count. "By tolerance"
/// stands for [`decompose_within`](Self::decompose_within), and `subset` with a tolerance. `cur_sparse` and the calls
/// on a [`Table`](super::Table) follow those of the same name, and [`design_rows`](Self::design_rows) follows
/// `design`. A setting that a call does not use is ignored.
///
/// | Call | [Selector](Self::new) | [`refine`](Self::refine) | [`rank`](Self::rank) | [`ranked`](Self::ranked) | [`noise`](Self::noise) | [`seed`](Self::seed) |
/// |---|---|---|---|---|---|---|
/// | By count | yes | yes | yes | yes | yes | yes |
/// | By tolerance | no | yes | yes | yes | yes | yes |
/// | [`cur`](Self::cur) | yes | yes | yes | yes | no | yes |
/// | [`explain`](Self::explain) | no | yes | no | yes | yes | no |
/// | [`design`](Self::design) | no | yes | yes | no | no | yes |
/// | [`landmarks`](Self::landmarks) | yes | yes | yes | yes | no | yes |
///
/// [`with_effort`](Self::with_effort) is `Cx::default()` with that refinement, so it affects every call.
///
/// # Errors
/// Every method fails with [`Error::Shape`] or [`Error::NotFinite`] for an empty or invalid matrix,
/// [`Error::Rank`] if the rank is 0 or above the numerical rank, [`Error::Count`] unless the count
/// is from the rank to the number of columns, and as [`ColumnSelector::select_with`] does for the
/// options.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cx<S = Fast> {
    pub(super) selector: S,
    pub(super) rank: Option<usize>,
    pub(super) refinement: Effort,
    pub(super) seed: u64,
    pub(super) ranked: bool,
    /// The bits of σ, so that settings can be compared.
    pub(super) noise: u64,
    /// Whether the caller chose the selector, and not only an effort.
    pub(super) has_own_selector: bool,
}

impl Default for Cx {
    fn default() -> Self {
        Self::with_effort(Effort::default())
    }
}

impl Cx {
    /// The search for a low error, with this effort. More effort never gives a larger relative error, of CX or
    /// of CUR. Where the error is at rounding level, the effort goes to λ_min instead.
    ///
    /// `Draft` takes the columns of QR with column pivoting. `Quick` also tries greedy selection on the residual,
    /// which sees a large dense matrix through its leading singular vectors. Where the count is over a third of
    /// such a matrix's shorter side, that waits for `Standard`, which also swaps columns. Each keeps the fast
    /// selector's bound on λ_min. Under constraints every effort tries both rules, continued from the required
    /// columns over the allowed ones.
    pub fn with_effort(effort: Effort) -> Self {
        Self { has_own_selector: false, ..Self::new(Fast::new(Effort::Quick)) }.refine(effort)
    }
}

impl<S: ColumnSelector> Cx<S> {
    /// Takes the picks of `selector` as they are. This is for comparing selectors, or for bringing your own.
    ///
    /// **For a low error, call [`with_effort`](Cx::with_effort) instead.** A selector raises λ_min and never
    /// sees the error, so even `Cx::new(Fast::new(Effort::Best))` is usually worse than `Cx::default()`.
    ///
    /// A selection by tolerance, [`explain`](Cx::explain) and [`design`](Cx::design) do not use the selector.
    /// They take their effort from [`refine`](Self::refine), which is `Quick` here.
    pub fn new(selector: S) -> Self {
        Self {
            selector,
            rank: None,
            refinement: Effort::Quick,
            seed: 0,
            ranked: false,
            noise: 0,
            has_own_selector: true,
        }
    }

    /// Sets the number k of singular vectors. Without it the basis spans the whole row space if the
    /// count is at least the numerical rank, and otherwise k is half the count, rounded up. Under
    /// constraints that default is halved until the selection has full rank in the basis.
    ///
    /// A selection by tolerance has at least k columns, and a [design](Cx::design) takes its criterion in the
    /// span of the k vectors. [`explain`](Cx::explain) has no basis, and ignores this.
    #[must_use]
    pub fn rank(mut self, rank: usize) -> Self {
        self.rank = Some(rank);
        self
    }

    /// Sets the effort spent on lowering the error while λ_min stays above the selector's bound.
    ///
    /// After [`new`](Self::new), [`Quick`](Effort::Quick) does nothing. [`Standard`](Effort::Standard) is no worse than QR
    /// with column pivoting, and [`Best`](Effort::Best) no worse than greedy selection on the
    /// residual, whenever those subsets meet the bound. Where they do not, the bound is kept and the
    /// error can be larger than theirs. A smaller rank loosens the bound, and under constraints
    /// there is none.
    ///
    /// This affects every call. For a [design](Cx::design) it is the effort spent on the criterion.
    #[must_use]
    pub fn refine(mut self, effort: Effort) -> Self {
        self.refinement = if self.has_own_selector { effort.max(Effort::Quick) } else { effort };
        self
    }

    /// Lists the selection in a ranked order, and not by index, so that each prefix is a good smaller
    /// selection. Required columns come first. The factors follow that order, and the result has the
    /// [error of each prefix](super::Subset::errors).
    ///
    /// Up to the numerical rank each column lowers the error most, and past it each lifts λ_min most. If the
    /// usual selection has no good prefix there, the fast selector takes other columns.
    ///
    /// A [CUR](Self::cur) ranks its columns and its rows, but has no errors of prefixes. Designs ignore this.
    #[must_use]
    pub fn ranked(mut self, ranked: bool) -> Self {
        self.ranked = ranked;
        self
    }

    /// Allows for independent noise of this standard deviation, in the units of the data, in each entry of
    /// the selected columns when they are read again. The default is 0.
    ///
    /// Selection then lowers the expected error of the rebuild, with no floor on λ_min, and X is the ridge
    /// solution that reaches it. Each error in the result is that expected one. CUR, designs and landmarks
    /// ignore this.
    #[must_use]
    pub fn noise(mut self, sigma: f64) -> Self {
        self.noise = sigma.to_bits();
        self
    }

    /// Sets the seed of the truncated SVD, and of the random pivots of [`landmarks`](Cx::landmarks). The default
    /// is 0. Only a large matrix is sketched, and [`explain`](Cx::explain) takes no SVD of the matrix.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }
}
