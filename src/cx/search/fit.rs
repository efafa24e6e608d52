//! Least squares against a set of columns, and its error. Every error that is compared or reported comes from here.

use super::regression::Regression;
use crate::cx::data::pivoted::Pivoted;
use crate::cx::data::source::Source;
use crate::cx::data::svd::TRUSTED_DIFFERENCE;
use crate::linalg::simd::squared_norm;
use crate::linalg::sort::sort_by;
use crate::linalg::{Matrix, Span, inverted, solve_upper};

/// Below this relative error, directions that rounding could account for may be what is missing.
const FAINT: f64 = 1e-11;

/// Dependent columns of a wide matrix have an X far larger than it. The rounding in that X is measured on so
/// many of its columns.
pub const SAMPLE: usize = 2048;

/// Up to this square of the condition number of R, rounding in X adds nothing to an error that is trusted.
const HARMLESS: f64 = 1e13;

/// What a selection is to return.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    /// The columns and their error.
    Subset,
    /// Those, and X.
    Factors,
}

pub struct Fit {
    /// The coefficients with the least expected error, if they are wanted.
    pub x: Matrix,
    /// That error, relative to the norm of the target. It does not depend on what is wanted, or on the order of the set.
    pub error: f64,
    /// By how much more another way of rounding C·X could make it.
    pub doubt: f64,
}

impl Regression<'_> {
    /// [`fit`](Self::fit), which needs no pass over the matrix if the columns are the known pivots.
    pub fn fit_beside(
        &self,
        pivoted: Option<&Pivoted>,
        order: &[usize],
        norm: f64,
        wanted: Wanted,
    ) -> Fit {
        let known = |pivoted: &Pivoted| {
            let square = norm * norm;
            let is_trusted = pivoted.outside > TRUSTED_DIFFERENCE * square;
            let place = |j: &usize| pivoted.order.iter().position(|pivot| pivot == j);
            let places = order.iter().map(place).collect::<Option<Vec<_>>>()?;
            if !self.is_plain() || !is_trusted || places.len() != pivoted.rows.rows() {
                return None;
            }
            let lower = pivoted.rows.gather(&pivoted.order).transposed();
            if square * squared_norm(inverted(&lower).data()) > HARMLESS {
                return None;
            }
            let mut x = Matrix::default();
            if wanted == Wanted::Factors {
                x.clone_from(&pivoted.rows);
                solve_upper(lower.t(), &mut x);
                x.set_to_identity(pivoted.order.iter().copied().enumerate());
                x.permute_rows(&places);
            }
            Some(Fit { x, error: pivoted.outside.sqrt() / norm, doubt: 0.0 })
        };
        pivoted.and_then(known).unwrap_or_else(|| self.fit(order, norm, wanted))
    }

    /// For a target of this norm.
    pub fn fit(&self, order: &[usize], norm: f64, wanted: Wanted) -> Fit {
        let mut set = order.to_vec();
        sort_by(&mut set, |&j| j as u64);
        let span = Span::new(self.columns(&set));
        let passed_over = span.passed_over;
        let mut fit = self.fit_in(span, &set, norm, wanted);
        if passed_over > f64::EPSILON && fit.error < FAINT && fit.error > 4.0 * f64::EPSILON {
            let span = Span::truncated(self.columns(&set), f64::EPSILON);
            let finer = self.fit_in(span, &set, norm, wanted);
            if finer.error + finer.doubt < fit.error + fit.doubt {
                fit = finer;
            }
        }
        if wanted == Wanted::Factors && set != order {
            let places = Vec::from_iter(order.iter().map(|j| set.partition_point(|k| k < j)));
            fit.x.permute_rows(&places);
        }
        fit
    }

    fn fit_in(&self, span: Span<f64>, set: &[usize], norm: f64, wanted: Wanted) -> Fit {
        let target = self.target();
        let (rows, targets) = target.shape();
        let relative = |square: f64| if square == 0.0 { 0.0 } else { square.sqrt() / norm };
        let solved = |along: Matrix| self.solved(&span, along, set, Some);
        let x_if_wanted = |along: &mut dyn FnMut() -> Matrix| match wanted {
            Wanted::Factors => solved(along()),
            Wanted::Subset => Matrix::default(),
        };
        if self.ridge == 0.0 && set.len() > span.rank() && targets > SAMPLE {
            let outside = if span.rank() == rows { 0.0 } else { target.outside(&span.basis) };
            let (excess, doubt) = self.sampled_rounding(&span, set);
            let x = x_if_wanted(&mut || self.project(&span.basis));
            return Fit { x, error: relative(outside + excess), doubt: relative(doubt) };
        }
        let mut along = self.project(&span.basis);
        // ‖Y‖² − ‖QᵀY‖² saves a product, where neither it nor X loses many digits.
        let difference = norm * norm - squared_norm(along.data());
        if span.is_well_conditioned() && difference > TRUSTED_DIFFERENCE * norm * norm {
            let x = x_if_wanted(&mut || std::mem::take(&mut along));
            return Fit { x, error: relative(difference), doubt: 0.0 };
        }
        let x = solved(along);
        drop(span);
        let columns = self.source.gather(set);
        let square = target.misfit(&columns, &x) + self.ridge * squared_norm(x.data());
        let doubt = relative(squared_doubt(&columns, &x));
        Fit {
            x: if wanted == Wanted::Factors { x } else { Matrix::default() },
            error: relative(square),
            doubt,
        }
    }

    /// X from QᵀY. `place` tells which column of it belongs to a column of the matrix.
    fn solved(
        &self,
        span: &Span<f64>,
        along: Matrix,
        set: &[usize],
        place: impl Fn(usize) -> Option<usize>,
    ) -> Matrix {
        let mut x = span.solve(along);
        if self.is_plain() {
            // A selected column is its own best approximation, however close it is to the others.
            x.set_to_identity(
                set.iter().enumerate().filter_map(|(row, &j)| Some((row, place(j)?))),
            );
        }
        x
    }

    /// Estimates of what the rounding in X adds to the squared error, and of the squared doubt.
    fn sampled_rounding(&self, span: &Span<f64>, set: &[usize]) -> (f64, f64) {
        let targets = self.target().shape().1;
        let most = SAMPLE.min((1 << 17) / span.basis.rows().max(set.len())).max(16);
        let sample = Vec::from_iter((0..targets).step_by(targets.div_ceil(most)));
        let some = self.target().gather(&sample);
        let x =
            self.solved(span, some.project(&span.basis), set, |j| sample.binary_search(&j).ok());
        let columns = self.source.gather(set);
        let excess = (some.misfit(&columns, &x) - some.outside(&span.basis)).max(0.0);
        let share = sample.len() as f64 / targets as f64;
        (excess / share, squared_doubt(&columns, &x) / share)
    }
}

/// (ε/2)²·Σ‖cₖ‖²‖xₖ‖², over the columns cₖ of C and the rows xₖ of X.
fn squared_doubt(columns: &Matrix, x: &Matrix) -> f64 {
    let terms = columns.column_lengths().into_iter().zip(x.row_lengths());
    (0.5 * f64::EPSILON).powi(2) * terms.map(|(column, row)| column * row).sum::<f64>()
}
