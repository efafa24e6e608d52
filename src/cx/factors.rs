//! The factors that go with the selected columns and rows.

use ndarray::ArrayView2;
use num_traits::Float;

use super::Cx;
use super::choose::Chosen;
use super::data::Data;
use super::results::{CurDecomposition, CxDecomposition};
use super::source::Input;
use super::span::Span;
use crate::error::{Error, Result};
use crate::linalg::{Matrix, product};
use crate::select::{ColumnSelector, Options, Stage};

/// U grows as the inverse of the weakest direction kept, and the rounding of C·U·R with it. So a
/// coarse cutoff is tried as well as a fine one.
const CUTOFFS: [f64; 2] = [1e-14, 1e-9];

fn finite(x: f64) -> Result<f64> {
    x.is_finite().then_some(x).ok_or(Error::Numerical { what: "the least-squares solve" })
}

/// Columns of the caller's own matrix.
pub fn columns_of<T: Float>(matrix: ArrayView2<'_, T>, indices: &[usize]) -> ndarray::Array2<f64> {
    let entry = |i, j: usize| matrix[(i, indices[j])].to_f64().unwrap_or(f64::NAN);
    Matrix::from_fn(matrix.nrows(), indices.len(), entry).into_array()
}

/// Solves for X. `extract` gives C in the caller's form.
pub fn cx<C>(
    data: &Data<'_>,
    chosen: Chosen,
    options: &Options<'_>,
    extract: impl Fn(&[usize]) -> C,
) -> Result<CxDecomposition<C>> {
    let (input, Chosen { selection, rank }) = (data.input, chosen);
    options.report(Stage::Decomposing, 0.0)?;
    let c = input.source.gather(selection.indices());
    let x = Span::new(c.clone())?.solve(&*input.source);
    options.report(Stage::Decomposing, 0.5)?;
    Ok(CxDecomposition {
        relative_error: finite(input.relative_error(&c, &x))?,
        c: extract(selection.indices()),
        x: x.into_array(),
        columns: selection,
        rank,
        basis_error: data.basis_error(rank),
    })
}

impl<S: ColumnSelector> Cx<S> {
    /// `load` gives the matrix, or with `true` its transpose, so that one copy is held at a time.
    /// `extract` gives C and R in the caller's form.
    pub(super) fn cur_of<C>(
        &self,
        load: impl Fn(bool) -> Result<Input>,
        [columns, rows]: [usize; 2],
        options: &Options<'_>,
        extract: impl Fn(&[usize], &[usize]) -> (C, C),
    ) -> Result<CurDecomposition<C>> {
        let (smaller, input) = (columns.min(rows), load(true)?);
        let (data, row_levels) = self.choose(&input, rows, smaller, &options.unconstrained())?;
        let row_basis_error = data.basis_error(row_levels[0].rank);
        let gather = |chosen: &Chosen| input.source.gather(chosen.selection.indices());
        let row_factors: Vec<Matrix> = row_levels.iter().map(gather).collect();
        drop(data);
        drop(input);
        let input = load(false)?;
        let (data, column_levels) = self.choose(&input, columns, smaller, options)?;

        // Better columns and better rows can make a worse pair, so every pair of efforts is measured.
        let mut best: Option<(f64, Matrix, &Chosen, &Chosen)> = None;
        for (columns, cutoff) in
            column_levels.iter().flat_map(|level| CUTOFFS.map(|cutoff| (level, cutoff)))
        {
            let c = input.source.gather(columns.selection.indices());
            let x = Span::truncated(c.clone(), cutoff)?.solve(&*input.source).transposed();
            for (rows, r) in row_levels.iter().zip(&row_factors) {
                options.report(Stage::Decomposing, 0.5)?;
                let u = Span::truncated(r.clone(), cutoff)?.solve(&x).transposed();
                let error = input.relative_error(&product(c.block(), u.block()), &r.transposed());
                if best.as_ref().is_none_or(|best| error < best.0 || best.0.is_nan()) {
                    best = Some((error, u, columns, rows));
                }
            }
        }
        let (error, mut u, columns, rows) =
            best.ok_or(Error::Numerical { what: "the least-squares solve" })?;
        u.scale_columns(|_| input.scale);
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
