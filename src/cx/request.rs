//! The settings of a call, resolved once, and what follows from them before any search.

use super::data::footprint::Footprint;
use super::data::input::{Input, Rows, check_shape};
use super::data::method::{Method, Precision};
use super::data::pivoted::Pivoted;
use super::data::source::Outline;
use super::data::svd::{Data, Purpose};
use super::settings::Cx;
use crate::error::{Error, Result, Terms, Wording};
use crate::select::{ColumnSelector, Constraints, Effort, Options, Stage};

#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// The caller's selector. With none, the effort decides alone.
    pub selector: Option<&'a dyn ColumnSelector>,
    pub effort: Effort,
    pub rank: Option<usize>,
    pub seed: u64,
    pub ranked: bool,
    /// The noise, not yet checked.
    sigma: f64,
}

impl<S: ColumnSelector> Cx<S> {
    pub(super) fn request(&self) -> Request<'_> {
        Request {
            selector: self.has_own_selector.then_some(&self.selector),
            effort: self.refinement,
            rank: self.rank,
            seed: self.seed,
            ranked: self.ranked,
            sigma: f64::from_bits(self.noise),
        }
    }
}

impl Request<'_> {
    pub fn sigma(&self) -> Result<f64> {
        let is_valid = self.sigma.is_finite() && self.sigma >= 0.0;
        Error::require(is_valid, "the noise", self.sigma, "finite and not negative")?;
        Ok(self.sigma)
    }

    /// Whether the selector's picks are the result, with no search.
    pub fn keeps_picks(&self) -> bool {
        self.selector.is_some() && self.effort <= Effort::Quick
    }

    /// What a selection of `count` columns will do with a matrix that is not empty.
    pub fn footprint(
        &self,
        whole: Outline,
        count: usize,
        rows: Rows,
        options: &Options<'_>,
    ) -> Result<Footprint> {
        check_shape(whole)?;
        let own = match rows {
            Rows::Kept => whole,
            Rows::Squeezed => whole.squeezed(),
        };
        let is_by_effort = self.selector.is_none();
        let is_rough = is_by_effort && self.rank.is_none();
        Ok(Footprint {
            whole,
            own,
            count,
            rank: self.rank,
            effort: self.effort,
            precision: if is_rough { Precision::Rough } else { Precision::Fine },
            may_shortlist: is_by_effort && !options.has_quotas() && !self.ranked,
        })
    }

    /// The compression for such a selection.
    pub fn data<'a>(
        &self,
        input: &'a Input,
        footprint: &Footprint,
        options: &Options<'_>,
    ) -> Result<Data<'a>> {
        let reporter = options.reporter();
        let Footprint { precision, count, .. } = *footprint;
        let purpose = Purpose { method: footprint.method(), precision, count, seed: self.seed };
        let watch = |done| reporter.report(Stage::Decomposing, done);
        let is_pivoted = purpose.method == Method::Pivoted;
        let Some(matrix) = input.source.as_dense().filter(|_| is_pivoted) else {
            return Data::new(input, purpose, &watch);
        };
        // The basis is that of the whole matrix, whatever may be selected.
        let free = options.unconstrained();
        let free = Constraints::new(Terms::Matrix, matrix.columns(), &free)?.with_count(count)?;
        Data::from_pivots(input, Pivoted::new(matrix, &input.lengths, &free)?, purpose, &watch)
    }

    /// The caller's rank, or the default for a count.
    pub fn rank_for(&self, data: &Data<'_>, count: usize) -> Result<usize> {
        let whole = data.numerical_rank().filter(|&rank| rank <= count);
        let default = whole.unwrap_or(count.div_ceil(2).min(data.most_rank())).max(1);
        let rank = self.rank.unwrap_or(default);
        if rank == 0 || rank > data.values.len() {
            return Err(Error::Rank { requested: rank, numerical: data.values.len() });
        }
        Ok(rank)
    }

    /// The count and the constraints, checked. The default rank is that for `smallest` columns.
    pub fn constraints<'t>(
        &self,
        columns: usize,
        count: usize,
        smallest: usize,
        options: &'t Options<'t>,
    ) -> Result<Constraints<'t>> {
        let terms = Terms::Matrix;
        let constraints = Constraints::new(terms, columns, options)?;
        let (required, max) = constraints.range;
        if smallest == 0 || count > constraints.allowed() {
            let min = self.rank.unwrap_or(1).max(required).max(1);
            let count = if smallest == 0 { 0 } else { count };
            return Err(Error::Count { count, min, max, terms, required: Wording(required) });
        }
        constraints.with_count(count)
    }
}
