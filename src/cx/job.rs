//! One call: its memory admitted, its matrix loaded, its columns chosen and measured.

use ndarray::Array2;

use super::Cx;
use super::data::arguments::{DataMatrix, Target};
use super::data::footprint::{Footprint, admit};
use super::data::input::{Input, Load, Loading, Rows, check_shape, check_target};
use super::data::source::Outline;
use super::data::svd::Data;
use super::factors::finite;
use super::request::Request;
use super::results::{Explanation, PrefixErrors, Subset};
use super::search::certify::Chosen;
use super::search::choose::Efforts;
use super::search::count::Rung;
use super::search::descent::ErrorSearch;
use super::search::fit::{Fit, Wanted};
use super::search::ranked::by_regression;
use super::search::regression::{Readings, Regression};
use super::search::tolerance::FirstPass;
use crate::error::{Error, Result};
use crate::select::{ColumnSelector, Options, Stage};

const NO_SELECTION: Error = Error::Numerical { what: "the selection" };

/// How many columns to select. A `usize` converts to [`Size::Count`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Size {
    /// Exactly this many.
    Count(usize),
    /// As few as can be found with a relative error of at most this. Forward selection and swaps find them,
    /// whatever the selector, and no floor on λ_min is kept.
    Tolerance(f64),
}

impl From<usize> for Size {
    fn from(count: usize) -> Self {
        Self::Count(count)
    }
}

impl Size {
    /// The count that memory is first admitted for. A tolerance tells its own only after a pass.
    fn least(self) -> usize {
        if let Self::Count(count) = self { count } else { 1 }
    }
}

impl Request<'_> {
    fn regression<'a>(
        &self,
        input: &'a Input,
        target: Option<&'a Input>,
    ) -> Result<Regression<'a>> {
        /// Past this the readings tell nothing, and squares would leave the range of an `f64`.
        const DEAFENING: f64 = 1e60;
        let ridge = input.rows as f64 * (self.sigma()? * input.scale).min(DEAFENING).powi(2);
        Ok(Regression {
            source: &*input.source,
            target: target.map(|target| &*target.source),
            ridge,
        })
    }

    /// The columns, and X if the factors are `wanted`.
    pub(super) fn run(
        &self,
        matrix: &dyn Load,
        size: Size,
        wanted: Wanted,
        options: &Options<'_>,
    ) -> Result<(Subset, Array2<f64>)> {
        let admit = |count| self.admit_subset(matrix.outline(), count, wanted, options);
        admit(size.least())?;
        let input = matrix.load(Loading { forbidden: &options.forbidden, rows: Rows::Squeezed })?;
        let (data, chosen) = self.search_subset(&input, size, admit, options)?;
        options.report(Stage::Decomposing, 0.0)?;
        self.solve_subset(&data, chosen, wanted)
    }

    fn admit_subset(
        &self,
        whole: Outline,
        count: usize,
        wanted: Wanted,
        options: &Options<'_>,
    ) -> Result<Footprint> {
        let has_noise = self.sigma()? > 0.0;
        let footprint = self.footprint(whole, count, Rows::Squeezed, options)?;
        let noisy = if has_noise { footprint.explaining(None, Readings::Noisy) } else { 0.0 };
        let solving =
            if wanted == Wanted::Factors { footprint.factors(whole.columns) } else { 0.0 };
        admit(options, footprint.words(noisy.max(solving)))?;
        Ok(footprint)
    }

    /// The columns in their order, certified.
    fn search_subset<'a>(
        &self,
        input: &'a Input,
        size: Size,
        admit: impl Fn(usize) -> Result<Footprint>,
        options: &Options<'_>,
    ) -> Result<(Data<'a>, Chosen)> {
        let regression = self.regression(input, None)?;
        let norm = input.norm;
        let (data, set) = match size {
            Size::Count(count) => {
                let is_final = regression.is_plain() || self.keeps_picks();
                let efforts = if is_final { Efforts::Last } else { Efforts::Each };
                let (data, mut choices) =
                    self.choose(input, &admit(count)?, count, efforts, options)?;
                if is_final {
                    return Ok((data, choices.pop().ok_or(NO_SELECTION)?.1));
                }
                // With noise the result is no worse than the columns that were chosen without regard to it.
                let plain = choices
                    .into_iter()
                    .map(|(effort, plain)| (effort, plain.selection.into_indices()));
                (data, self.by_count(regression, norm, count, &Vec::from_iter(plain), options)?)
            }
            Size::Tolerance(tolerance) => {
                let first = FirstPass::new(regression, norm, tolerance, self.rank, options)?;
                let count = first.constraints.count().max(1);
                let data = self.data(input, &admit(count)?, options)?;
                self.rank_for(&data, count)?;
                let search = if regression.is_plain() {
                    ErrorSearch::plain(&data, &first.constraints)
                } else {
                    ErrorSearch::pooled(regression, norm, &first.constraints)
                };
                let set = first.finished(&search, self.effort)?;
                (data, set)
            }
        };
        let rank = self.rank_for(&data, set.len())?;
        let chosen = if regression.is_plain() {
            self.ordered(&data, self.certified(&data, set, rank, options)?, options)?
        } else {
            self.certified(&data, self.order(regression, set, options)?, rank, options)?
        };
        Ok((data, chosen))
    }

    /// So many columns for a target of this norm, or for noise. They are no worse than greedy selection, or than
    /// the `given` ones.
    fn by_count(
        &self,
        regression: Regression<'_>,
        norm: f64,
        count: usize,
        given: &[Rung],
        options: &Options<'_>,
    ) -> Result<Vec<usize>> {
        let constraints = self.constraints(regression.source.shape().1, count, count, options)?;
        let search = ErrorSearch::pooled(regression, norm, &constraints);
        let mut rungs = search.by_count(given, self.effort, || Ok(Vec::new()))?;
        Ok(rungs.pop().ok_or(NO_SELECTION)?.1)
    }

    /// An ascending set for a target or noise in its ranked order, if that is asked for.
    fn order(
        &self,
        regression: Regression<'_>,
        set: Vec<usize>,
        options: &Options<'_>,
    ) -> Result<Vec<usize>> {
        if self.ranked { by_regression(regression, &set, options) } else { Ok(set) }
    }

    /// What each column takes off the squared error, if they are ranked.
    fn gains(&self, regression: Regression<'_>, order: &[usize]) -> Vec<f64> {
        if self.ranked { regression.gains(order) } else { Vec::new() }
    }

    fn solve_subset(
        &self,
        data: &Data<'_>,
        chosen: Chosen,
        wanted: Wanted,
    ) -> Result<(Subset, Array2<f64>)> {
        let Chosen { selection, rank } = chosen;
        let norm = data.input.norm;
        let regression = self.regression(data.input, None)?;
        // Noise of k readings in place of ‖A − Aₖ‖ keeps the bound: X = (Vₖᵀ's columns)⁺·Vₖᵀ has ‖X‖² ≤ k·κ.
        let basis_error =
            data.basis_error(rank).hypot((regression.ridge * rank as f64).sqrt() / norm);
        let gains = self.gains(regression, selection.indices());
        let Fit { x, error, .. } =
            regression.fit_beside(data.pivoted.as_ref(), selection.indices(), norm, wanted);
        let relative_error = finite(error)?;
        let errors = PrefixErrors::new(gains, norm, relative_error);
        Ok((
            Subset { columns: selection, rank, relative_error, basis_error, errors },
            x.into_array(),
        ))
    }
}

impl<S: ColumnSelector> Cx<S> {
    /// Selects columns by count or by tolerance, dense or sparse, and measures their error without building
    /// the factors. Those can take far more memory than the matrix.
    ///
    /// To select rows, pass the transpose: `t()` of an array, or `transpose_view()` of a sparse matrix.
    /// Constraints then refer to rows, and messages speak of the transpose.
    ///
    /// # Errors
    /// Those of [`Cx`], and for a tolerance those of [`decompose_within`](Self::decompose_within).
    pub fn subset(
        &self,
        matrix: impl DataMatrix,
        size: impl Into<Size>,
        options: &Options<'_>,
    ) -> Result<Subset> {
        Ok(self.request().run(&matrix, size.into(), Wanted::Subset, options)?.0)
    }
}

impl Cx {
    /// Selects columns C of `matrix` that explain a [target](Target) Y with as many rows, and solves for X in
    /// Y ≈ C·X. Either may be dense or sparse, and a vector counts as a target of one column. The result is never worse than forward selection, which is
    /// what `Quick` does, and more effort never makes it worse. There is no intercept: centre the data, or
    /// require a constant column.
    ///
    /// # Errors
    /// Those of [`subset`](Self::subset), and [`Error::Shape`] unless the rows agree.
    ///
    /// ```
    /// use spectral_subset::{Options, cx::Cx, ndarray::array};
    ///
    /// let x = array![[9.0, 1.0], [0.0, 2.0], [0.0, 3.0]];
    /// let y = array![2.0, 4.0, 6.0];
    /// let found = Cx::default().explain(&x, &y, 1, &Options::new())?;
    /// assert!(found.indices() == [1] && (found.coefficients()[(0, 0)] - 2.0).abs() < 1e-12);
    /// # Ok::<(), spectral_subset::Error>(())
    /// ```
    pub fn explain(
        &self,
        matrix: impl DataMatrix,
        target: impl Target,
        size: impl Into<Size>,
        options: &Options<'_>,
    ) -> Result<Explanation> {
        self.request().explanation(&matrix, &target.into_target_columns(), size.into(), options)
    }
}

impl Request<'_> {
    pub(super) fn explanation(
        &self,
        matrix: &dyn Load,
        target: &dyn Load,
        size: Size,
        options: &Options<'_>,
    ) -> Result<Explanation> {
        let admit = |count| self.admit_target(matrix.outline(), target.outline(), count, options);
        admit(size.least())?;
        let input = matrix.load(Loading { forbidden: &options.forbidden, rows: Rows::Kept })?;
        let target = target.load(Loading::default())?;
        let regression = self.regression(&input, Some(&target))?;
        let norm = target.norm;
        let set = match size {
            Size::Count(count) => self.by_count(regression, norm, count, &[], options)?,
            Size::Tolerance(tolerance) => {
                let first = FirstPass::new(regression, norm, tolerance, None, options)?;
                admit(first.constraints.count())?;
                first.finished(
                    &ErrorSearch::pooled(regression, norm, &first.constraints),
                    self.effort,
                )?
            }
        };
        let indices = self.order(regression, set, options)?;
        let Fit { mut x, error, .. } = regression.fit(&indices, norm, Wanted::Factors);
        let relative_error = finite(error)?;
        let errors = PrefixErrors::new(self.gains(regression, &indices), norm, relative_error);
        // X in the caller's units.
        x.scale_columns(|_| input.scale / target.scale);
        x.data().iter().try_for_each(|&x| finite(x).map(drop))?;
        Ok(Explanation { indices, coefficients: x.into_array(), relative_error, errors })
    }

    fn admit_target(
        &self,
        whole: Outline,
        target: Outline,
        count: usize,
        options: &Options<'_>,
    ) -> Result<()> {
        let readings = Readings::with_noise(self.sigma()?);
        check_shape(target)?;
        check_target(target, whole.rows)?;
        let own = self.footprint(whole, count, Rows::Kept, options)?;
        let other = self.footprint(target, count, Rows::Kept, options)?;
        let loading = 4.0 * whole.entries.max(target.entries).unwrap_or(0) as f64;
        let searching = own.explaining(Some(target), readings);
        admit(options, own.source() + other.source() + searching.max(loading))
    }
}
