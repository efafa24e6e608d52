//! A table of measurements, dense or sparse, whose columns can be changed in place.

use ndarray::{Array2, ArrayView2, Axis};
#[cfg(feature = "sprs")]
use sprs::CsMat;

#[cfg(feature = "sprs")]
use super::centred::Centred;
#[cfg(feature = "sprs")]
use super::input::Rows;
use super::input::{Input, Load, Loading, check_shape};
use super::scaling::{Change, Scale, Spread};
use super::source::Outline;
use crate::error::{Error, Result};
use crate::memory::MemoryLimit;
use crate::select::Options;

/// A matrix whose columns each have their own unit, to be put on one [scale](Self::scale) before a selection.
/// It is made from an array or, with the `sprs` feature, from a sparse matrix, of `f32` or `f64`.
///
/// Scaling changes how the columns are weighed, and never the question. A target and the noise go through the
/// same change as the data, and a design keeps its model. Each of [`subset`](Self::subset),
/// [`decompose`](Self::decompose), [`explain`](Self::explain) and [`design`](Self::design) says how.
///
/// ```
/// use spectral_subset::cx::{Cx, Scale, Table};
/// use spectral_subset::{Options, ndarray::array};
///
/// // Which sample is most like a new one, if metres and grams count alike?
/// let samples = Table::from(array![[1.0, 900.0], [3.0, 100.0], [2.0, 700.0]]);
/// let samples = samples.scale(Scale::Length).by_rows(true);
/// let found = samples.explain(Cx::default(), array![[2.0, 700.0]], 1, &Options::new())?;
/// assert!(found.result().indices() == [2] && found.result().relative_error() < 1e-12);
/// # Ok::<(), spectral_subset::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Table {
    values: Values,
    /// The rounding of the entries, as a share of their norm.
    pub(super) precision: f64,
    pub(super) scale: Option<Scale>,
    pub(super) is_by_rows: bool,
}

type Distances = Box<dyn Fn(usize, usize) -> f64 + Sync>;

#[derive(Debug, Clone, PartialEq)]
enum Values {
    Dense(Array2<f64>),
    /// With what is to be taken off every entry of each column, if anything is.
    #[cfg(feature = "sprs")]
    Sparse(CsMat<f64>, Option<Vec<f64>>),
}

impl From<Array2<f64>> for Table {
    fn from(matrix: Array2<f64>) -> Self {
        Self::new(Values::Dense(matrix))
    }
}

impl From<Array2<f32>> for Table {
    fn from(matrix: Array2<f32>) -> Self {
        Self::from(matrix.mapv(f64::from)).single()
    }
}

#[cfg(feature = "sprs")]
impl From<CsMat<f64>> for Table {
    fn from(matrix: CsMat<f64>) -> Self {
        Self::new(Values::Sparse(matrix, None))
    }
}

#[cfg(feature = "sprs")]
impl From<CsMat<f32>> for Table {
    fn from(matrix: CsMat<f32>) -> Self {
        Self::from(matrix.map(|&x| f64::from(x))).single()
    }
}

impl Table {
    fn new(values: Values) -> Self {
        Self { values, precision: f64::EPSILON, scale: None, is_by_rows: false }
    }

    /// Marks the entries as rounded to `f32`.
    pub(crate) fn single(self) -> Self {
        Self { precision: f32::EPSILON.into(), ..self }
    }

    /// Sets the scale that the columns are put on. By default they are left as they are. The error of CX is
    /// in the units of the data, so on raw measurements the columns with the largest numbers decide everything.
    ///
    /// Each result holds the [scaled table](crate::cx::Scaled::table) and the
    /// [way back](crate::cx::Scaled::scaling).
    #[must_use]
    pub fn scale(self, scale: impl Into<Option<Scale>>) -> Self {
        Self { scale: scale.into(), ..self }
    }

    /// Selects among the rows. It is still the columns that are scaled. Constraints then refer to rows, and
    /// results and messages speak of the transpose.
    #[must_use]
    pub fn by_rows(self, is_by_rows: bool) -> Self {
        Self { is_by_rows, ..self }
    }

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        match &self.values {
            Values::Dense(matrix) => matrix.dim(),
            #[cfg(feature = "sprs")]
            Values::Sparse(matrix, _) => matrix.shape(),
        }
    }

    /// The values, if they are dense.
    pub fn as_dense(&self) -> Option<ArrayView2<'_, f64>> {
        match &self.values {
            Values::Dense(matrix) => Some(matrix.view()),
            #[cfg(feature = "sprs")]
            Values::Sparse(..) => None,
        }
    }

    /// The values, if they are sparse and were not centred. Needs the `sprs` feature.
    #[cfg(feature = "sprs")]
    pub fn as_sparse(&self) -> Option<&CsMat<f64>> {
        if let Values::Sparse(matrix, None) = &self.values { Some(matrix) } else { None }
    }

    /// A table of these columns, or of these rows, in this order. It is dense if this one is dense or centred.
    ///
    /// # Errors
    /// [`Error::Index`], and [`Error::MemoryLimit`] for a result that is larger than any memory.
    pub fn select(&self, indices: &[usize]) -> Result<Self> {
        let Outline { rows, columns: len, entries } = self.outline();
        if let Some(&index) = indices.iter().find(|&&index| index >= len) {
            return Err(Error::Index { what: "column", index, len });
        }
        let words = entries.map_or(0.0, |_| rows as f64 + len as f64);
        MemoryLimit(1 << 40).admit("the selected part", words)?;
        let values = match &self.values {
            Values::Dense(matrix) => {
                Values::Dense(matrix.select(Axis(usize::from(!self.is_by_rows)), indices))
            }
            #[cfg(feature = "sprs")]
            Values::Sparse(matrix, offsets) => {
                self.sparse_part(matrix, offsets.as_deref(), indices)?
            }
        };
        Ok(Self { values, ..*self })
    }

    /// With the candidates in the columns.
    pub(super) fn outline(&self) -> Outline {
        let (rows, columns) = self.shape();
        let (rows, columns) = if self.is_by_rows { (columns, rows) } else { (rows, columns) };
        let entries = match &self.values {
            Values::Dense(_) => None,
            #[cfg(feature = "sprs")]
            Values::Sparse(matrix, _) => Some(matrix.nnz()),
        };
        Outline { rows, columns, entries }
    }

    /// Its transpose, if it is one vector that lies across a table whose candidates have this length.
    pub(super) fn along(self, length: usize) -> Self {
        let Outline { rows, columns, .. } = self.outline();
        let values = match self.values {
            values if (rows, columns) != (1, length) => values,
            Values::Dense(matrix) => Values::Dense(matrix.reversed_axes()),
            #[cfg(feature = "sprs")]
            Values::Sparse(matrix, None) => Values::Sparse(matrix.transpose_into(), None),
            #[cfg(feature = "sprs")]
            centred => centred,
        };
        Self { values, ..self }
    }

    /// A copy with each column times a factor. A sparse table must have been [`admitted`](Self::admitted).
    pub(super) fn stretched(
        &self,
        factor: impl Fn(usize) -> f64,
        options: &Options<'_>,
    ) -> Result<Self> {
        let Outline { rows, columns, entries } = self.outline();
        let words = entries
            .map_or(rows as f64 * columns as f64, |entries| 2.0 * (entries + columns) as f64);
        // The search holds two more copies, of this and of its target.
        options.limit.admit("the scaled matrix", 3.0 * words)?;
        let mut copy = self.clone();
        match &mut copy.values {
            Values::Dense(matrix) => {
                matrix.indexed_iter_mut().for_each(|((_, j), x)| *x *= factor(j))
            }
            #[cfg(feature = "sprs")]
            Values::Sparse(matrix, offsets) => {
                for (j, mut column) in matrix.outer_iterator_mut().enumerate() {
                    column.map_inplace(|x| x * factor(j));
                }
                offsets.iter_mut().flatten().enumerate().for_each(|(j, x)| *x *= factor(j));
            }
        }
        Ok(copy)
    }

    /// Admits the work of scaling, and readies the columns to be read.
    pub(super) fn admitted(self, options: &Options<'_>) -> Result<Self> {
        let outline = self.outline();
        check_shape(outline)?;
        let sides = 8.0 * (outline.rows as f64 + outline.columns as f64);
        // A sparse table is built anew, and centring at most doubles its entries.
        options
            .limit
            .admit("the scaled matrix", sides + 4.0 * outline.entries.unwrap_or(0) as f64)?;
        let values = match self.values {
            Values::Dense(matrix) => Values::Dense(matrix),
            #[cfg(feature = "sprs")]
            Values::Sparse(matrix, offsets) => Values::Sparse(matrix.into_csc(), offsets),
        };
        Ok(Self { values, ..self })
    }

    /// ‖x − y‖² between any two rows, from a copy that is stored by rows. Every entry must be finite.
    pub(super) fn squared_distances(&self, options: &Options<'_>) -> Result<Distances> {
        let (rows, columns) = self.shape();
        let words = self
            .outline()
            .entries
            .map_or(rows as f64 * columns as f64, |entries| 2.0 * (entries as f64 + rows as f64));
        options.limit.admit("a copy of the points", words)?;
        let (fault, distances): (_, Distances) = match &self.values {
            Values::Dense(matrix) => {
                let points: Vec<f64> = matrix.iter().copied().collect();
                let distance = move |i: usize, j: usize| {
                    let pairs = points[i * columns..][..columns].iter().zip(&points[j * columns..]);
                    pairs.map(|(x, y)| (x - y) * (x - y)).sum()
                };
                (
                    matrix.indexed_iter().find(|(_, x)| !x.is_finite()).map(|(at, _)| at),
                    Box::new(distance),
                )
            }
            // An offset moves all rows alike.
            #[cfg(feature = "sprs")]
            Values::Sparse(matrix, _) => {
                let points = matrix.to_csr();
                let distance =
                    move |i: usize, j: usize| match (points.outer_view(i), points.outer_view(j)) {
                        (Some(x), Some(y)) => (&x - &y).squared_l2_norm(),
                        _ => f64::NAN,
                    };
                (matrix.iter().find(|(x, _)| !x.is_finite()).map(|(_, at)| at), Box::new(distance))
            }
        };
        // Messages on rows speak of the transpose.
        fault.map_or(Ok(distances), |(column, row)| Err(Error::NotFinite { row, column }))
    }

    /// The rows and the values that a column stores.
    fn column(&self, j: usize) -> Vec<(usize, f64)> {
        match &self.values {
            Values::Dense(matrix) => matrix.column(j).iter().copied().enumerate().collect(),
            #[cfg(feature = "sprs")]
            Values::Sparse(matrix, offsets) => {
                debug_assert!(matrix.is_csc());
                let range = matrix.indptr().outer_inds_sz(j);
                let rows = matrix.indices()[range.clone()].iter().copied();
                let stored = rows.zip(matrix.data()[range].iter().copied());
                let offset = offsets.as_ref().map_or(0.0, |offsets| offsets[j]);
                if offset == 0.0 { stored.collect() } else { filled(stored, matrix.rows(), offset) }
            }
        }
    }

    /// The spread of each column. A forbidden column that is not finite has none, and such a row is left out.
    pub(super) fn spreads(&self, scale: Scale, forbidden: &[usize]) -> Result<Vec<Option<Spread>>> {
        let (rows, columns) = self.shape();
        let mut is_masked = vec![false; if self.is_by_rows { rows } else { columns }];
        for j in 0..columns {
            for (i, _) in self.column(j).into_iter().filter(|entry| !entry.1.is_finite()) {
                let (row, column) = if self.is_by_rows { (j, i) } else { (i, j) };
                forbidden.binary_search(&column).map_err(|_| Error::NotFinite { row, column })?;
                is_masked[column] = true;
            }
        }
        let masked = is_masked.iter().filter(|&&is_masked| is_masked).count();
        let rows = rows - if self.is_by_rows { masked } else { 0 };
        let spread = |j: usize| {
            let kept =
                self.column(j).into_iter().filter(|&(i, _)| !(self.is_by_rows && is_masked[i]));
            Spread::of(&Vec::from_iter(kept.map(|entry| entry.1)), rows, scale)
        };
        Ok((0..columns).map(|j| (self.is_by_rows || !is_masked[j]).then(|| spread(j))).collect())
    }

    /// The table after these changes to its columns, with no scaling left to do.
    pub(super) fn changed(mut self, changes: &[Change]) -> Self {
        // Only a forbidden column can still hold a value that is not finite, and it counts as zero.
        let is_by_rows = self.is_by_rows;
        let new = |change: Change, x: f64| {
            if change.is_erased && !is_by_rows { 0.0 } else { change.of(x) }
        };
        match &mut self.values {
            Values::Dense(matrix) => {
                for (mut column, &change) in matrix.columns_mut().into_iter().zip(changes) {
                    column.mapv_inplace(|x| new(change, x));
                }
            }
            #[cfg(feature = "sprs")]
            Values::Sparse(..) => self.values = self.sparse_changed(changes, new),
        }
        self.scale(None)
    }
}

#[cfg(feature = "sprs")]
impl Table {
    /// Some columns of a matrix in compressed columns, or some rows of one in compressed rows.
    pub(crate) fn outer_part(matrix: &CsMat<f64>, outers: &[usize]) -> CsMat<f64> {
        let empty = CsMat::empty(matrix.storage(), matrix.inner_dims());
        let vectors = outers.iter().filter_map(|&outer| matrix.outer_view(outer));
        vectors.fold(empty, |part, vector| part.append_outer_csvec(vector))
    }

    fn sparse_part(
        &self,
        matrix: &CsMat<f64>,
        offsets: Option<&[f64]>,
        indices: &[usize],
    ) -> Result<Values> {
        let turned = (matrix.is_csr() != self.is_by_rows).then(|| matrix.to_other_storage());
        let part = Self::outer_part(turned.as_ref().unwrap_or(matrix), indices);
        let Some(offsets) = offsets else { return Ok(Values::Sparse(part, None)) };
        MemoryLimit(1 << 40).admit("the selected part", part.rows() as f64 * part.cols() as f64)?;
        let mut part = part.to_dense();
        for (j, mut column) in part.columns_mut().into_iter().enumerate() {
            column -= offsets[if self.is_by_rows { j } else { indices[j] }];
        }
        Ok(Values::Dense(part))
    }

    fn sparse_changed(&self, changes: &[Change], new: impl Fn(Change, f64) -> f64) -> Values {
        let rows = self.shape().0;
        let mut starts = vec![0];
        let mut entries = (Vec::new(), Vec::new());
        let mut offsets = Vec::with_capacity(changes.len());
        for (j, &change) in changes.iter().enumerate() {
            let mut column = self.column(j);
            // A column that is mostly zeros has a mean below its deviation, so that can be taken off later
            // with no loss of digits. Any other is centred now.
            let is_put_off = change.mean == 0.0 || 2 * column.len() <= rows;
            if !is_put_off {
                column = filled(column.into_iter(), rows, 0.0);
            }
            let now = if is_put_off { Change { mean: 0.0, ..change } } else { change };
            offsets.push(if is_put_off { -new(change, 0.0) } else { 0.0 });
            entries.extend(column.into_iter().map(|(i, x)| (i, new(now, x))));
            starts.push(entries.0.len());
        }
        let is_centred = changes.iter().any(|change| change.mean != 0.0);
        let matrix = CsMat::new_csc(self.shape(), starts, entries.0, entries.1);
        Values::Sparse(matrix, is_centred.then_some(offsets))
    }

    fn load_sparse(
        &self,
        matrix: &CsMat<f64>,
        offsets: Option<&[f64]>,
        loading: Loading<'_>,
    ) -> Result<Input> {
        let view = if self.is_by_rows { matrix.transpose_view() } else { matrix.view() };
        let Some(offsets) = offsets else { return view.load(loading) };
        // Empty rows are no longer zero, so none can be dropped.
        let Input { source: plain, scale, rows, .. } =
            view.load(Loading { rows: Rows::Kept, ..loading })?;
        let ones = vec![1.0; matrix.rows()];
        let means = offsets.iter().map(|offset| offset * scale).collect();
        let (u, v) = if self.is_by_rows { (means, ones) } else { (ones, means) };
        Ok(Input::new::<f64>(Box::new(Centred { plain, u, v }), scale, rows))
    }
}

/// Every entry of a sparse column, less an offset.
#[cfg(feature = "sprs")]
fn filled(
    stored: impl Iterator<Item = (usize, f64)>,
    rows: usize,
    offset: f64,
) -> Vec<(usize, f64)> {
    let mut all = Vec::from_iter((0..rows).map(|i| (i, -offset)));
    stored.for_each(|(i, x)| all[i].1 += x);
    all
}

/// A table as it stands, with its candidates in the columns.
pub(super) struct Candidates<'a>(pub &'a Table);

impl Load for Candidates<'_> {
    fn outline(&self) -> Outline {
        self.0.outline()
    }

    fn load(&self, loading: Loading<'_>) -> Result<Input> {
        let table = self.0;
        let mut input = match &table.values {
            Values::Dense(matrix) if table.is_by_rows => matrix.t().load(loading)?,
            Values::Dense(matrix) => matrix.view().load(loading)?,
            #[cfg(feature = "sprs")]
            Values::Sparse(matrix, offsets) => {
                table.load_sparse(matrix, offsets.as_deref(), loading)?
            }
        };
        input.rounding = table.precision * input.norm;
        Ok(input)
    }
}
