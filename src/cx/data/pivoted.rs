//! QR with column pivoting, at the speed of matrix products.
//!
//! Residual columns only shrink. So a pool of the longest can be pivoted on its own, for as long as its best
//! column is longer than any outside it was. One product with A then brings all lengths up to date. The pivots
//! are those of Businger and Golub's method.

use super::source::{Source, strip};
use crate::error::Result;
use crate::linalg::simd::squared_norm;
use crate::linalg::sort::largest;
use crate::linalg::{
    Householder, Matrix, extension, outer_gram, parallel, pivoted_cholesky, project_out,
};
use crate::select::{Constraints, Stage};

/// A residual column with less than this share of its squared length is rounding noise.
const NOISE: f64 = 1e-30;

/// A pool holds one column in so many, within these limits on its columns and on its entries. A larger one
/// saves passes over the matrix, and makes each pivot slower.
const POOL_ONE_IN: usize = 12;
const LEAST_POOL: usize = 32;
const POOL_ENTRIES: usize = 1 << 17;

/// Lengths are kept by subtraction, until rounding could account for this share of their sum. It seldom
/// comes near that.
const DRIFT: f64 = 0.1;

/// From one pivot in so many columns, AᵀA costs less than the pools.
const GRAM_FROM: usize = 4;

/// AᵀA loses half of the digits, so it serves only if the pivots leave this share of its trace.
const GRAM_REST: f64 = 1e-8;

/// Where forward selection starts and ends.
#[derive(Debug, Clone, Copy)]
pub struct Course<'a> {
    /// The first picks, which begin with the required columns.
    pub start: &'a [usize],
    /// It ends at this count, or as soon as the squared error is at most `enough`.
    pub count: usize,
    pub enough: f64,
}

impl<'a> Course<'a> {
    /// From the required columns to the count.
    pub fn of(constraints: &Constraints<'a>) -> Self {
        Self { start: constraints.required(), count: constraints.count(), enough: -1.0 }
    }

    /// The share that is done. Towards a tolerance it is the share of the way on a logarithmic scale.
    pub fn progress(&self, picks: usize, first: f64, error: f64) -> f64 {
        ((first / error).ln() / (first / self.enough).ln()).max(picks as f64 / self.count as f64)
    }
}

/// A ≈ Q·R, where Q spans the pivots.
pub struct Pivoted {
    pub order: Vec<usize>,
    /// R = QᵀA, with a row for each pivot that added a direction.
    pub rows: Matrix,
    /// ‖A − Q·R‖², or a little more.
    pub outside: f64,
}

/// The columns of a pool, for a matrix of this shape.
pub fn pool_size(rows: usize, columns: usize) -> usize {
    let size = (columns / POOL_ONE_IN).min(POOL_ENTRIES / rows).max(LEAST_POOL);
    if rows.saturating_mul(columns) <= POOL_ENTRIES / 2 { columns } else { size.min(columns) }
}

/// Whether so many pivots of a dense matrix are first sought in AᵀA.
pub fn takes_gram(columns: usize, count: usize) -> bool {
    columns / GRAM_FROM <= count
}

impl Pivoted {
    /// The count of pivots, with no constraints. `lengths` are the squared lengths of the columns.
    pub fn new(matrix: &Matrix, lengths: &[f64], free: &Constraints<'_>) -> Result<Self> {
        if takes_gram(matrix.columns(), free.count()) {
            free.report(Stage::Selecting, 0.0)?;
            let gram = outer_gram(matrix.t());
            free.report(Stage::Selecting, 0.5)?;
            let (order, factor, outside) = pivoted_cholesky(&gram, free.count());
            if outside > GRAM_REST * gram.trace() {
                drop(gram);
                return Ok(Self { order, rows: factor.transposed(), outside });
            }
        }
        let mut blocks = Vec::new();
        let mut pivoting = Pivoting::new(matrix, lengths, free);
        pivoting.run(Course::of(free), Some(&mut blocks))?;
        let outside = pivoting.lengths.iter().chain(&pivoting.doubts).sum();
        Ok(Self { order: pivoting.order, rows: Matrix::stack(&blocks, lengths.len()), outside })
    }
}

/// The pivots within the constraints. They stop early if what is left of every column that may be picked is
/// rounding noise.
pub fn pivots(
    source: &dyn Source,
    lengths: &[f64],
    course: Course<'_>,
    constraints: &Constraints<'_>,
) -> Result<Vec<usize>> {
    let mut pivoting = Pivoting::new(source, lengths, constraints);
    pivoting.run(course, None)?;
    Ok(pivoting.order)
}

struct Pivoting<'a> {
    source: &'a dyn Source,
    constraints: &'a Constraints<'a>,
    /// The squared length of each column, that of its residual, and the rounding in the second.
    wholes: &'a [f64],
    lengths: Vec<f64>,
    doubts: Vec<f64>,
    /// The columns that may still be picked, quotas aside.
    free: Vec<bool>,
    /// Q.
    basis: Matrix,
    order: Vec<usize>,
}

impl<'a> Pivoting<'a> {
    fn new(source: &'a dyn Source, wholes: &'a [f64], constraints: &'a Constraints<'a>) -> Self {
        Self {
            source,
            constraints,
            wholes,
            lengths: wholes.to_vec(),
            doubts: vec![0.0; wholes.len()],
            free: constraints.free.clone(),
            basis: Matrix::zeros(source.shape().0, 0),
            order: Vec::new(),
        }
    }

    /// The rows of R go to `blocks`.
    fn run(&mut self, course: Course<'_>, mut blocks: Option<&mut Vec<Matrix>>) -> Result<()> {
        let first: f64 = self.wholes.iter().sum();
        let least = self.constraints.required().len().max(1);
        let mut error = first;
        while self.order.len() < course.count {
            let done = course.progress(self.order.len(), first, error);
            self.constraints.report(Stage::Selecting, done)?;
            let Some((qr, adding)) = self.pivot_a_pool(course) else { break };
            if self.order.len() == course.count && blocks.is_none() && course.enough < 0.0 {
                break;
            }
            let rows = self.deflate(qr.basis())?;
            error = self.lengths.iter().sum();
            if error <= course.enough && self.order.len() >= least {
                // The last pivots of the pool may be more than it takes.
                for (gain, place) in rows.row_lengths().into_iter().zip(adding).rev() {
                    error += gain;
                    if error <= course.enough {
                        self.order.truncate(place.max(least));
                    }
                }
                break;
            }
            blocks.iter_mut().for_each(|blocks| blocks.push(rows.clone()));
        }
        Ok(())
    }

    fn is_left(&self, column: usize, length: f64) -> bool {
        length > NOISE * self.wholes[column]
    }

    /// The next columns of the start or else the longest ones, and the most that is left of any other.
    fn pool(&self, start: &[usize]) -> (Vec<usize>, f64) {
        let (rows, columns) = self.source.shape();
        let size = pool_size(rows, columns);
        if !start.is_empty() {
            return (start[..size.min(start.len())].to_vec(), f64::INFINITY);
        }
        let room = self.constraints.quotas.room(&self.order);
        let most = |j: usize| self.lengths[j].max(self.doubts[j]);
        let open = (0..columns).filter(|&j| self.free[j] && room.admits(j));
        let open = open.map(|j| (j, most(j))).filter(|&(j, most)| self.is_left(j, most));
        let mut pool = largest(open, size + 1);
        let bar = pool.get(size).map_or(0.0, |&j| most(j));
        pool.truncate(size);
        pool.sort_unstable();
        (pool, bar)
    }

    /// Returns the factorisation, and the places in the order of the picks that added a direction.
    fn pivot_a_pool(&mut self, course: Course<'_>) -> Option<(Householder<f64>, Vec<usize>)> {
        let start = &course.start[self.order.len().min(course.start.len())..];
        let (pool, bar) = self.pool(start);
        if pool.is_empty() {
            return None;
        }
        let mut rests = self.source.gather(&pool);
        project_out(self.basis.block(), &mut rests);
        let most = rests.rows() - self.basis.columns();
        let mut qr = Householder::new(rests);
        // With no doubt in it, the pool holds the longest column, whatever rounding makes of a tie.
        let is_sure = pool.iter().all(|&j| self.doubts[j] == 0.0);
        for (place, &j) in pool.iter().enumerate() {
            self.lengths[j] = if most == 0 { 0.0 } else { qr.rest(place) };
            self.doubts[j] = 0.0;
        }
        let mut room = self.constraints.quotas.room(&self.order);
        let mut adding = Vec::new();
        for turn in 0..pool.len().min(course.count - self.order.len()) {
            let next = if start.is_empty() {
                let is_open =
                    |k: usize, length| room.admits(pool[k]) && self.is_left(pool[k], length);
                let is_ahead = |length| length >= bar || (turn == 0 && is_sure);
                let is_needed = turn == 0 || qr.outside() > course.enough;
                qr.longest(is_open).filter(|next| is_ahead(next.1) && is_needed && turn < most)
            } else {
                let place = qr.order().iter().position(|&k| k == turn);
                place.map(|place| (place, qr.rest(place)))
            };
            let Some((place, length)) = next else { break };
            let column = pool[qr.order()[place]];
            if self.is_left(column, length) && qr.rank() < most {
                adding.push(self.order.len());
                qr.push(place);
            }
            self.order.push(column);
            self.free[column] = false;
            room.flip(column, true);
        }
        Some((qr, adding))
    }

    /// Adds some directions to Q, and returns their rows of R.
    fn deflate(&mut self, directions: Matrix) -> Result<Matrix> {
        if directions.columns() == 0 {
            return Ok(Matrix::zeros(0, self.wholes.len()));
        }
        let directions = extension(&self.basis, directions);
        let words = 2 * (self.basis.data().len() + directions.data().len());
        self.constraints.options.limit.admit("the selected columns", words as f64)?;
        self.basis.append(&directions);
        let rows = self.source.project(&directions);
        for (j, lost) in rows.column_lengths().into_iter().enumerate() {
            self.lengths[j] = (self.lengths[j] - lost).max(0.0);
            // Each entry of R is off by about ε·‖a‖.
            self.doubts[j] += 2.0 * f64::EPSILON * (self.wholes[j] * lost).sqrt();
        }
        let of_free =
            |all: &[f64]| all.iter().zip(&self.free).map(|(x, &is)| x * f64::from(is)).sum::<f64>();
        if of_free(&self.doubts) > DRIFT * of_free(&self.lengths) {
            self.refresh()?;
        }
        Ok(rows)
    }

    fn refresh(&mut self) -> Result<()> {
        let (rows, columns) = self.source.shape();
        let Self { source, constraints, basis, .. } = &*self;
        let parts = parallel::try_map(parallel::ranges(columns, strip(rows)), |part| {
            constraints.report(Stage::Selecting, part.start as f64 / columns as f64)?;
            let mut rests = source.gather(&Vec::from_iter(part));
            (0..2).for_each(|_| project_out(basis.block(), &mut rests));
            Ok(Vec::from_iter(rests.data().chunks(rows).map(squared_norm)))
        });
        self.lengths = parts?.concat();
        self.doubts.fill(0.0);
        Ok(())
    }
}
