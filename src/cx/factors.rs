//! The factors that go with the selected columns and rows.

use ndarray::ArrayView2;
use num_traits::Float;

use super::data::footprint::admit;
use super::data::input::{Input, Load, Loading, Rows};
use super::data::source::{Outline, Source};
use super::request::Request;
use super::results::CurDecomposition;
use super::search::certify::Chosen;
use super::search::choose::Efforts;
use crate::error::{Error, Result};
use crate::linalg::{Matrix, Span, product};
use crate::select::{Effort, Options, Stage};

/// U grows as the inverse of the weakest direction kept, and the rounding of C·U·R with it. So a
/// coarse cutoff is tried as well as a fine one.
const CUTOFFS: [f64; 2] = [1e-14, 1e-9];

pub fn finite(x: f64) -> Result<f64> {
    x.is_finite().then_some(x).ok_or(Error::Numerical { what: "the least-squares solve" })
}

/// Columns of the caller's own matrix.
pub fn columns_of<T: Float>(matrix: ArrayView2<'_, T>, indices: &[usize]) -> ndarray::Array2<f64> {
    let entry = |i, j: usize| matrix[(i, indices[j])].to_f64().unwrap_or(f64::NAN);
    Matrix::from_fn(matrix.nrows(), indices.len(), entry).into_array()
}

/// The span of some columns at the fine cutoff, and at the coarse one if that is smaller.
fn spans(columns: &Matrix) -> Vec<Span<f64>> {
    let fine = Span::truncated(columns.clone(), CUTOFFS[0]);
    let coarse =
        (!fine.is_well_conditioned()).then(|| Span::truncated(columns.clone(), CUTOFFS[1]));
    let coarse = coarse.filter(|coarse| coarse.rank() < fine.rank());
    [fine].into_iter().chain(coarse).collect()
}

/// (C⁺·Y)ᵀ.
fn solved(span: &Span<f64>, target: &dyn Source) -> Matrix {
    span.solve(target.project(&span.basis)).transposed()
}

impl Request<'_> {
    /// One copy of the matrix, or of its transpose, is held at a time. `extract` gives C and R in the caller's form.
    pub(super) fn cur_of<C>(
        &self,
        matrix: &dyn Load,
        load_transposed: &dyn Fn() -> Result<Input>,
        [columns, rows]: [usize; 2],
        options: &Options<'_>,
        extract: impl Fn(&[usize], &[usize]) -> (C, C),
    ) -> Result<CurDecomposition<C>> {
        let smaller = columns.min(rows);
        let free = options.unconstrained();
        let whole = matrix.outline();
        let transposed = Outline { rows: whole.columns, columns: whole.rows, ..whole };
        let by_column = self.footprint(whole, columns, Rows::Kept, options)?;
        let by_row = self.footprint(transposed, rows, Rows::Kept, &free)?;
        // R for each effort, and the steps from X to U.
        let [d, m, r] = [by_column.own.rows, by_column.own.columns, rows.min(by_column.own.rows)]
            .map(|side| side as f64);
        let kept = (1 + self.effort.and_below().count()) as f64 * r * m;
        let solving = by_column.factors(by_column.own.columns) + r * (3.0 * m + d + 4.0 * r);
        admit(options, by_row.words(kept).max(kept + by_column.words(solving)))?;

        let input = load_transposed()?;
        let (data, row_choices) = self.choose(&input, &by_row, smaller, Efforts::Each, &free)?;
        let row_basis_error = data.basis_error(row_choices[0].1.rank);
        let gather =
            |(_, chosen): &(Effort, Chosen)| input.source.gather(chosen.selection.indices());
        let row_factors: Vec<Matrix> = row_choices.iter().map(gather).collect();
        let row_scale = input.scale;
        drop(data);
        drop(input);
        let input = matrix.load(Loading { forbidden: &options.forbidden, rows: Rows::Kept })?;
        let (data, column_choices) =
            self.choose(&input, &by_column, smaller, Efforts::Each, options)?;

        // Better columns and better rows can make a worse pair, so every pair of efforts is measured.
        let mut best: Option<(f64, Matrix, &Chosen, &Chosen)> = None;
        let row_spans = Vec::from_iter(row_factors.iter().map(spans));
        for (_, columns) in &column_choices {
            let c = input.source.gather(columns.selection.indices());
            let own = spans(&c);
            for level in 0..CUTOFFS.len() {
                let is_new = |other: &Vec<Span<f64>>| level < own.len().max(other.len());
                if !row_spans.iter().any(is_new) {
                    break;
                }
                let x = solved(&own[level.min(own.len() - 1)], &*input.source);
                let pairs = row_choices.iter().zip(&row_factors).zip(&row_spans);
                for (((_, rows), r), other) in pairs.filter(|pair| is_new(pair.1)) {
                    options.report(Stage::Decomposing, 0.5)?;
                    let u = solved(&other[level.min(other.len() - 1)], &x);
                    let error =
                        input.relative_error(&product(c.block(), u.block()), &r.transposed());
                    if best.as_ref().is_none_or(|best| error < best.0 || best.0.is_nan()) {
                        best = Some((error, u, columns, rows));
                    }
                }
            }
        }
        let (error, mut u, columns, rows) =
            best.ok_or(Error::Numerical { what: "the least-squares solve" })?;
        // C and A share a scale, which leaves that of R in U.
        u.scale_columns(|_| row_scale);
        u.data().iter().try_for_each(|&x| finite(x).map(drop))?;
        let (c, r) = extract(columns.selection.indices(), rows.selection.indices());
        Ok(CurDecomposition {
            relative_error: finite(error)?,
            c,
            u: u.into_array(),
            r,
            columns: columns.selection.clone(),
            rows: rows.selection.clone(),
            rank: columns.rank,
            column_basis_error: data.basis_error(columns.rank),
            row_basis_error,
        })
    }
}
