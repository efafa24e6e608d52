//! Compress, select and measure, more finely each time, until the error will do.

use ndarray::Array2;

use super::result::{CappedSize, Interpolation};
use super::skeleton::Skeleton;
use crate::cx::data::pivoted::Course;
use crate::cx::job::Size;
use crate::cx::search::tolerance::Tolerance;
use crate::error::{Error, Result, Terms};
use crate::linalg::{Dense, Field};
use crate::memory::MemoryLimit;
use crate::select::{Constraints, Options};

/// After a miss, the compression is made finer by the first factor and the columns aim lower by the second. Gentler
/// steps give fewer columns, and take more rounds.
const FINER: f64 = 0.3;
const LOWER: f64 = 0.85;
const ROUNDS: usize = 7;

/// The words that each row and each column takes, beside the factors.
const WORDS_A_LINE: f64 = 10.0;

/// How fine a compression is to be.
#[derive(Clone, Copy)]
pub struct Depth<'a> {
    /// The relative error that the columns are to reach, or 0.
    pub tolerance: f64,
    /// The rank at which it ends in any case.
    pub rank: usize,
    pub constraints: &'a Constraints<'a>,
}

/// A way to a short matrix B whose columns have nearly the lengths and angles of A's.
pub trait Compression<T> {
    /// The share of the tolerance that the columns aim for on B. The rest is for what B leaves out.
    const AIM: f64;
    const IS_ESTIMATED: bool;

    /// B, in any unit. Each call goes on from the one before.
    fn short(&mut self, depth: Depth<'_>) -> Result<Dense<T>>;

    /// A B on which least squares against these columns is as on A, if that takes more rows.
    fn widened(&mut self, _columns: &[usize]) -> Option<Dense<T>> {
        None
    }

    /// The relative error on A.
    fn error(&mut self, skeleton: &Skeleton<T>) -> Result<f64>;
}

/// Passes if so many entries fit beside the bookkeeping of a matrix of this shape.
pub fn admit<T>(limit: MemoryLimit, (rows, columns): (usize, usize), entries: f64) -> Result<()> {
    let lines = rows as f64 + columns as f64;
    limit.admit("the decomposition", WORDS_A_LINE * lines + entries * size_of::<T>() as f64 / 8.0)
}

/// `load` is called once the request is checked, unless the matrix is empty.
pub fn search<T: Field, C: Compression<T>>(
    shape: (usize, usize),
    CappedSize { size, most }: CappedSize,
    options: &Options<'_>,
    load: impl FnOnce() -> Result<C>,
) -> Result<Interpolation<T>> {
    let (rows, columns) = shape;
    admit::<T>(options.limit, shape, 0.0)?;
    let constraints = Constraints::new(Terms::Matrix, columns, options)?;
    let (tolerance, count) = match size {
        Size::Count(count) => (0.0, count),
        Size::Tolerance(tolerance) => {
            (Tolerance::new(tolerance).map(|_| tolerance)?, constraints.range.1)
        }
    };
    let count = count.min(most.unwrap_or(count));
    let result = |indices, x: Dense<T>, relative_error| {
        let x: Array2<T> = x.into_array();
        Ok(Interpolation { indices, x, relative_error, is_estimated: C::IS_ESTIMATED })
    };
    let required = constraints.required();
    if rows == 0 || columns == 0 {
        let Skeleton { indices, x, .. } =
            Skeleton::new(Dense::zeros(0, columns), Course::of(&constraints), &constraints)?;
        return result(indices, x, 0.0);
    }
    let constraints = &constraints.with_count(count)?;
    let mut source = load()?;
    let rank = count.saturating_add(count / 2 + 10).min(rows.min(columns));
    let mut depth = Depth { tolerance, rank, constraints };
    let mut aim = C::AIM * tolerance;
    let mut best = f64::INFINITY;
    for later in (0..ROUNDS).rev() {
        // The last round takes every column that adds anything.
        aim = if later == 0 { 0.0 } else { aim };
        let course = Course { start: required, count, enough: aim * aim };
        let mut skeleton = Skeleton::new(source.short(depth)?, course, constraints)?;
        if !skeleton.is_enough
            && let Some(short) = source.widened(&skeleton.indices)
        {
            let start = &skeleton.indices;
            skeleton = Skeleton::new(short, Course { start, ..course }, constraints)?;
        }
        let error = source.error(&skeleton)?;
        if !error.is_finite() {
            return Err(Error::Numerical { what: "the interpolation" });
        }
        let is_last = later == 0 || !skeleton.is_enough;
        if tolerance == 0.0 && !skeleton.is_of_zero {
            admit::<T>(options.limit, shape, 2.0 * count as f64 * columns as f64)?;
            skeleton = skeleton.padded(constraints);
        }
        if tolerance == 0.0 || error <= tolerance || (is_last && most.is_some()) {
            return result(skeleton.indices, skeleton.x, error);
        }
        best = best.min(error);
        if is_last {
            break;
        }
        depth.tolerance *= FINER;
        aim *= LOWER;
    }
    Err(Error::ToleranceOutOfReach { tolerance, best, other_cure: options.other_cure() })
}
