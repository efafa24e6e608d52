//! Candidates that are best by the D, A or E criterion.

use super::exchange::Designer;
use super::model::Model;
use super::relaxed::Criterion;
use crate::cx::Cx;
use crate::cx::data::arguments::DataMatrix;
use crate::cx::data::input::Load;
use crate::error::Result;
use crate::select::{Options, Selection};

/// The result of [`Cx::design`] and [`Cx::design_rows`], and of [`GraphSparsifier::design`](crate::GraphSparsifier::design),
/// whose candidates are a graph's edges.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Design {
    columns: Selection,
    rank: usize,
    value: f64,
    efficiency: f64,
}

impl Design {
    pub(in crate::cx) fn new(columns: Selection, rank: usize, value: f64, efficiency: f64) -> Self {
        Self { columns, rank, value, efficiency }
    }

    /// The indices of the selected candidates, ascending.
    pub fn indices(&self) -> &[usize] {
        self.columns.indices()
    }

    /// The candidates, with the certificate for an orthonormal basis of their row space. After
    /// [`Cx::design_rows`] these are rows of the caller's matrix.
    pub fn columns(&self) -> &Selection {
        &self.columns
    }

    /// The size k of M. It is the number of the model's terms, unless they are dependent to within the rounding
    /// of their entries, whatever their units. **If it is less, no design estimates every coefficient**: the
    /// value and the efficiency are then those of the smaller model that the terms span.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The value of the [`Criterion`].
    pub fn value(&self) -> f64 {
        self.value
    }

    /// A lower bound, from 0 to 1, on the value as a share of the best that any allowed subset has. It comes
    /// from a relaxed problem, so even the best subset can stay well below 1 if the count is near the rank.
    pub fn efficiency(&self) -> f64 {
        self.efficiency
    }
}

impl Cx {
    /// Selects `count` distinct columns of a raw matrix of candidates by a criterion of experimental design.
    /// More effort never lowers the value.
    ///
    /// **Each column is a candidate.** For the usual layout of a model matrix, with one candidate a row, call
    /// [`design_rows`](Self::design_rows). This call would select among its terms.
    ///
    /// Each row is a term of the model, in any units. Compare [`Design::rank`] with their number, to see
    /// whether the model is singular.
    ///
    /// With a [rank](Self::rank), the criterion is taken in the span of that many singular vectors.
    ///
    /// # Errors
    /// Those of [`Cx`]. The count must be at least the rank.
    ///
    /// ```
    /// use spectral_subset::{Options, cx::{Criterion, Cx}, ndarray::Array2};
    ///
    /// // A parabola is best measured at both ends and in the middle.
    /// let model = Array2::from_shape_fn((3, 21), |(power, j)| (j as f64 / 10.0 - 1.0).powi(power as i32));
    /// let design = Cx::default().design(&model, 3, Criterion::D, &Options::new())?;
    /// assert!(design.indices() == [0, 10, 20] && design.efficiency() > 0.99);
    /// # Ok::<(), spectral_subset::Error>(())
    /// ```
    pub fn design(
        &self,
        candidates: impl DataMatrix,
        count: usize,
        criterion: Criterion,
        options: &Options<'_>,
    ) -> Result<Design> {
        self.design_among(&candidates, count, criterion, options)
    }

    /// [`design`](Self::design) for a matrix with one candidate a row and one term of the model a column, dense
    /// or sparse. The indices of the result and the constraints refer to rows.
    ///
    /// # Errors
    /// Those of [`design`](Self::design). Messages speak of the transpose.
    ///
    /// ```
    /// use spectral_subset::{Options, cx::{Criterion, Cx}, ndarray::array};
    ///
    /// // A line, with an intercept and a slope, is best measured at both ends.
    /// let model = array![[1.0, -1.0], [1.0, 0.0], [1.0, 0.5], [1.0, 1.0]];
    /// let design = Cx::default().design_rows(&model, 2, Criterion::D, &Options::new())?;
    /// assert_eq!(design.indices(), [0, 3]);
    /// # Ok::<(), spectral_subset::Error>(())
    /// ```
    pub fn design_rows(
        &self,
        candidates: impl DataMatrix,
        count: usize,
        criterion: Criterion,
        options: &Options<'_>,
    ) -> Result<Design> {
        self.design_among(&*candidates.rows_as_columns(), count, criterion, options)
    }

    pub(in crate::cx) fn design_among(
        &self,
        candidates: &dyn Load,
        count: usize,
        criterion: Criterion,
        options: &Options<'_>,
    ) -> Result<Design> {
        let model = Model::new(self, candidates, count, criterion, options)?;
        let (best, bound) = Designer::new(self, &model, count, criterion, options).search()?;
        let columns = model.certified(best.set, options)?;
        let efficiency = (best.value / bound * (1.0 - model.rounding(&columns))).clamp(0.0, 1.0);
        Ok(Design { columns, rank: model.rank(), value: model.in_units(best.value), efficiency })
    }
}
