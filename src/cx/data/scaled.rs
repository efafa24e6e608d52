//! The calls on a table: what scaling does to the data, to a target and to the noise, for each question.

use ndarray::{Array2, Axis};

use super::input::check_target;
use super::scaling::{Change, Scale, Scaling, Spread};
use super::table::{Candidates, Table};
use crate::cx::search::fit::Wanted;
use crate::cx::{Criterion, Cx, CxDecomposition, Design, Explanation, Landmarks, Size, Subset};
use crate::error::{Error, Result};
use crate::select::{ColumnSelector, Effort, Options, Selection};

/// A result on a scaled [`Table`], and the way back. Its errors, values and coefficients are those of the
/// scaled table and the scaled target.
#[derive(Debug, Clone, PartialEq)]
pub struct Scaled<R> {
    result: R,
    table: Table,
    scaling: Option<Scaling>,
    target_scaling: Option<Scaling>,
    is_centred: bool,
}

impl<R> Scaled<R> {
    /// The result.
    pub fn result(&self) -> &R {
        &self.result
    }

    /// The result, without a copy.
    pub fn into_result(self) -> R {
        self.result
    }

    /// The table as it was scaled.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// What was done to its columns, if it has a scale.
    pub fn scaling(&self) -> Option<&Scaling> {
        self.scaling.as_ref()
    }

    /// What was done to the columns of the target.
    pub fn target_scaling(&self) -> Option<&Scaling> {
        self.target_scaling.as_ref()
    }

    /// Whether the means were taken off. Under [`Scale::Standard`] that depends on the call.
    pub fn is_centred(&self) -> bool {
        self.is_centred
    }
}

/// Passes on the indices of each kind of result.
macro_rules! indices {
    ($($result:ty),*) => {$(
        impl Scaled<$result> {
            /// The indices of the [result](Self::result).
            pub fn indices(&self) -> &[usize] {
                self.result.indices()
            }
        }
    )*};
}

indices!(Subset, CxDecomposition<Table>, Explanation, Landmarks, Design);

/// Which means [`Scale::Standard`] takes off.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Centring {
    /// Those of all columns, so a constant one becomes zero.
    All,
    /// Those of the columns that vary.
    Varying,
    /// The same if there is a constant column to make up for them, and otherwise none.
    BesideIntercept,
    Nothing,
}

/// A table that has been scaled.
struct ScaledTable {
    table: Table,
    /// One for each column, or none if the table has no scale.
    changes: Vec<Change>,
    is_centred: bool,
}

impl ScaledTable {
    fn new(table: Table, centring: Centring, options: &Options<'_>) -> Result<Self> {
        let Some(scale) = table.scale else {
            return Ok(Self { table, changes: Vec::new(), is_centred: false });
        };
        let table = table.admitted(options)?;
        let spreads = table.spreads(scale, &options.forbidden)?;
        let is_centred = scale == Scale::Standard
            && match centring {
                Centring::All | Centring::Varying => true,
                Centring::BesideIntercept => spreads.iter().flatten().any(|own| own.is_intercept()),
                Centring::Nothing => false,
            };
        let change = |spread: Option<Spread>| match spread {
            Some(Spread { mean, deviation: Some(scale) }) => {
                Change { mean: if is_centred { mean } else { 0.0 }, scale, is_erased: false }
            }
            Some(constant) if constant.is_intercept() && centring != Centring::All => {
                Change { mean: 0.0, scale: constant.mean.abs(), is_erased: false }
            }
            constant => Change::erasing(constant.map_or(0.0, |constant| constant.mean)),
        };
        let changes = Vec::from_iter(spreads.into_iter().map(change));
        Ok(Self { table: table.changed(&changes), changes, is_centred })
    }

    /// For a selection that rebuilds the table itself. The search there relies on sparse data as it is stored.
    fn for_itself(table: Table, options: &Options<'_>) -> Result<Self> {
        let centring = if table.as_dense().is_some() { Centring::All } else { Centring::Nothing };
        Self::new(table, centring, options)
    }

    /// A target of rows has the table's own columns. One of columns has others, with their own units.
    fn target(&self, target: Table, scale: Option<Scale>, options: &Options<'_>) -> Result<Self> {
        let length = self.table.outline().rows;
        let target = target.by_rows(self.table.is_by_rows).along(length).scale(scale);
        check_target(target.outline(), length)?;
        if !target.is_by_rows || scale.is_none() {
            return Self::new(target, Centring::All, &options.unconstrained());
        }
        // The target need not be constant where the table is.
        let changes =
            Vec::from_iter(self.changes.iter().map(|&own| Change { is_erased: false, ..own }));
        let table = target.admitted(options)?.changed(&changes);
        Ok(Self { table, changes, is_centred: self.is_centred })
    }

    /// Whether scaling has given each candidate a noise of its own.
    fn has_uneven_noise<S>(&self, cx: &Cx<S>) -> bool {
        f64::from_bits(cx.noise) > 0.0 && !self.changes.is_empty() && !self.table.is_by_rows
    }

    /// The settings for the scaled table, unless its noise is uneven. Every row has noise of σ/s in a column
    /// of scale s, and the expected error sees only the mean of those squares.
    fn evened<S: ColumnSelector>(&self, cx: Cx<S>) -> Cx<S> {
        let sigma = f64::from_bits(cx.noise);
        if self.changes.is_empty() || !sigma.is_normal() || sigma < 0.0 {
            return cx;
        }
        let read = self.changes.iter().filter(|change| !change.is_erased);
        let norm = read.fold(0.0, |norm: f64, change| norm.hypot(sigma / change.scale));
        cx.noise((norm / (self.changes.len() as f64).sqrt()).min(f64::MAX))
    }

    fn explain(
        &self,
        cx: Cx,
        target: &Table,
        size: Size,
        options: &Options<'_>,
    ) -> Result<Explanation> {
        if !self.has_uneven_noise(&cx) {
            return self.evened(cx).request().explanation(
                &Candidates(&self.table),
                &Candidates(target),
                size,
                options,
            );
        }
        // The length of a candidate matters only against its noise, which is even in the caller's units.
        let readings = self.table.stretched(|j| self.changes[j].scale, options)?;
        let mut found =
            cx.request().explanation(&Candidates(&readings), &Candidates(target), size, options)?;
        for (mut row, &j) in found.coefficients.rows_mut().into_iter().zip(&found.indices) {
            row *= self.changes[j].scale;
        }
        Ok(found)
    }

    /// The subset, and X if the factors are `wanted`.
    fn rebuild<S: ColumnSelector>(
        &self,
        cx: Cx<S>,
        size: Size,
        wanted: Wanted,
        options: &Options<'_>,
    ) -> Result<(Subset, Array2<f64>)> {
        let candidates = Candidates(&self.table);
        if !self.has_uneven_noise(&cx) {
            return self.evened(cx).request().run(&candidates, size, wanted, options);
        }
        let sigma = f64::from_bits(cx.noise);
        let quick = Cx::with_effort(Effort::Quick).seed(cx.seed);
        let fitter = quick.refine(cx.refinement).ranked(cx.ranked).noise(sigma);
        let measurer = cx.rank.map_or(quick, |rank| quick.rank(rank));
        let keeps_picks = cx.request().keeps_picks();
        let fit = if keeps_picks && matches!(size, Size::Count(_)) {
            let (picks, _) =
                cx.noise(0.0).request().run(&candidates, size, Wanted::Subset, options)?;
            let indices = picks.columns.into_indices();
            let fixed = options.unconstrained().require_slice(&indices);
            // Required columns are ranked among themselves, which is the order that a ranked result needs.
            let fit = self.explain(fitter, &self.table, size, &fixed)?;
            let indices = if fitter.ranked { fit.indices.clone() } else { indices };
            let places =
                indices.iter().filter_map(|j| fit.indices.iter().position(|other| other == j));
            let coefficients = fit.coefficients.select(Axis(0), &Vec::from_iter(places));
            Explanation { indices, coefficients, ..fit }
        } else {
            self.explain(fitter, &self.table, size, options)?
        };
        // The bound holds with the noise of the noisiest selected column in all of them.
        let least =
            fit.indices.iter().map(|&j| self.changes[j].scale).fold(f64::INFINITY, f64::min);
        let fixed = options.unconstrained().require_slice(&fit.indices);
        let measurer = measurer.noise((sigma / least).min(f64::MAX));
        let (measured, _) = measurer.request().run(
            &candidates,
            fit.indices.len().into(),
            Wanted::Subset,
            &fixed,
        )?;
        let columns = Selection::new(fit.indices, measured.columns.certificate());
        Ok((
            Subset { columns, relative_error: fit.relative_error, errors: fit.errors, ..measured },
            fit.coefficients,
        ))
    }

    fn scaling(&self) -> Option<Scaling> {
        let columns = self.changes.iter().map(|change| (change.mean, change.scale));
        (!self.changes.is_empty()).then(|| Scaling::new(columns))
    }

    fn with<R>(self, result: R) -> Scaled<R> {
        let scaling = self.scaling();
        Scaled {
            result,
            table: self.table,
            scaling,
            target_scaling: None,
            is_centred: self.is_centred,
        }
    }
}

impl Table {
    /// [`Cx::subset`] of the scaled table. The [noise](Cx::noise) is in the units that the table had. Sparse
    /// data is not centred, and a constant column of it then becomes ±1.
    ///
    /// # Errors
    /// Those of [`Cx::subset`].
    pub fn subset<S: ColumnSelector>(
        self,
        cx: Cx<S>,
        size: impl Into<Size>,
        options: &Options<'_>,
    ) -> Result<Scaled<Subset>> {
        let scaled = ScaledTable::for_itself(self, options)?;
        let (subset, _) = scaled.rebuild(cx, size.into(), Wanted::Subset, options)?;
        Ok(scaled.with(subset))
    }

    /// The same, with the selected part of the scaled table and X. This is also the CX of a sparse matrix, with a
    /// scale or without: C stays sparse, and [`into_parts`](CxDecomposition::into_parts) gives it.
    ///
    /// # Errors
    /// Those of [`Cx::subset`].
    pub fn decompose<S: ColumnSelector>(
        self,
        cx: Cx<S>,
        size: impl Into<Size>,
        options: &Options<'_>,
    ) -> Result<Scaled<CxDecomposition<Self>>> {
        let scaled = ScaledTable::for_itself(self, options)?;
        let (subset, x) = scaled.rebuild(cx, size.into(), Wanted::Factors, options)?;
        let selected = scaled.table.select(subset.columns().indices())?;
        Ok(scaled.with(subset.with_factors(selected, x)))
    }

    /// [`Cx::explain`] with both sides on this table's scale. Sparse data is centred as dense data is, without
    /// being made dense, so [`Scale::Standard`] fits an intercept. The [noise](Cx::noise) is in the units that
    /// the table had. One vector may be given as a row or as a column.
    ///
    /// A target of columns is scaled by its own means and deviations. [By rows](Self::by_rows) the target has
    /// the table's columns and takes their scaling, and a constant column becomes ±1. Where the table's column is
    /// all zeros, the target's keeps its own unit.
    ///
    /// # Errors
    /// Those of [`Cx::explain`].
    pub fn explain(
        self,
        cx: Cx,
        target: impl Into<Self>,
        size: impl Into<Size>,
        options: &Options<'_>,
    ) -> Result<Scaled<Explanation>> {
        let scale = self.scale;
        let centring = if self.is_by_rows { Centring::Varying } else { Centring::All };
        let scaled = ScaledTable::new(self, centring, options)?;
        let target = scaled.target(target.into(), scale, options)?;
        let found = scaled.explain(cx, &target.table, size.into(), options)?;
        Ok(Scaled { target_scaling: target.scaling(), ..scaled.with(found) })
    }

    /// [`Cx::landmarks`] among the rows of the scaled table, for the Gaussian kernel exp(−γ‖x − y‖²).
    ///
    /// # Errors
    /// Those of [`Cx::landmarks`], and [`Error::Parameter`] unless γ is positive and finite.
    pub fn rbf_landmarks(
        self,
        cx: Cx,
        gamma: f64,
        size: impl Into<Size>,
        options: &Options<'_>,
    ) -> Result<Scaled<Landmarks>> {
        Error::require(gamma > 0.0 && gamma.is_finite(), "γ", gamma, "positive and finite")?;
        let scaled = ScaledTable::for_itself(self.by_rows(true), options)?;
        let distances = scaled.table.squared_distances(options)?;
        let kernel = |i: usize, j: usize| (-gamma * distances(i, j)).exp();
        let found = cx.landmarks(scaled.table.shape().0, kernel, size, options)?;
        drop(distances);
        Ok(scaled.with(found))
    }

    /// [`Cx::design`] on the scaled table. Centring would change the model unless the columns are its terms,
    /// [by rows](Self::by_rows), and one of them is constant. So only then are they centred. A constant column
    /// becomes ±1.
    ///
    /// # Errors
    /// Those of [`Cx::design`].
    pub fn design(
        self,
        cx: Cx,
        count: usize,
        criterion: Criterion,
        options: &Options<'_>,
    ) -> Result<Scaled<Design>> {
        let centring = if self.is_by_rows { Centring::BesideIntercept } else { Centring::Nothing };
        let mut scaled = ScaledTable::new(self, centring, options)?;
        // Centring leaves the rounding of a large mean, which must not pass for one more term.
        let growths = scaled.changes.iter().map(|change| (change.mean / change.scale).hypot(1.0));
        if scaled.is_centred {
            let terms = scaled.changes.len() as f64;
            scaled.table.precision *= growths.fold(0.0, f64::hypot) / terms.sqrt();
        }
        let design = cx.design_among(&Candidates(&scaled.table), count, criterion, options)?;
        Ok(scaled.with(design))
    }
}
