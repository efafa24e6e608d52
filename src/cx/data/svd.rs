//! A data matrix, compressed to its leading right singular vectors.

use std::ops::Range;

use super::input::Input;
use super::method::{CHEAP_SVD, Method, Precision, is_dear, search_widths};
use super::pivoted::{Pivoted, takes_gram};
use super::source::Source;
use crate::basis::Watch;
use crate::error::Result;
use crate::linalg::simd::squared_norm;
use crate::linalg::{
    Matrix, RangeFinder, Svd, cholesky, eigen, is_positive_definite, orthonormal_basis, outer_gram,
    product, svd, triangle,
};

/// The eigenvectors of AAᵀ take a third of the time of an SVD, and lose twice the digits. They serve if the last
/// eigenvalue of the basis, and the first past the count, have these shares of the largest.
const GRAM_BASIS: f64 = 1e-6;
const GRAM_COUNT: f64 = 1e-9;

/// A squared error that is found as a difference is trusted down to this share of the squared norm.
pub const TRUSTED_DIFFERENCE: f64 = 5e-4;

/// The columns in few coordinates, with their lengths and angles, and the weight of each coordinate in the
/// error. For CX those are ΣVᵀ and Σ.
#[derive(Clone)]
pub struct Compressed {
    pub matrix: Matrix,
    pub values: Vec<f64>,
}

enum Vectors {
    /// ΣVᵀ.
    Right(Compressed),
    /// The left ones, from which the right ones are Σ⁻¹UᵀA, and every singular value.
    Left(Matrix, Vec<f64>),
}

/// What a compression is for.
#[derive(Debug, Clone, Copy)]
pub struct Purpose {
    pub method: Method,
    pub precision: Precision,
    pub count: usize,
    pub seed: u64,
}

pub struct Data<'a> {
    pub input: &'a Input,
    /// The singular values above rounding level, as far as they were computed.
    pub values: Vec<f64>,
    vectors: Vectors,
    /// With the method that was taken in the end.
    purpose: Purpose,
    /// Whether the rank is known only to be above the count.
    has_higher_rank: bool,
    /// The pivoted QR of the count, with no constraints, if it was taken.
    pub pivoted: Option<Pivoted>,
    /// Whether the vectors serve only the basis.
    is_narrow: bool,
}

impl<'a> Data<'a> {
    pub fn new(input: &'a Input, mut purpose: Purpose, watch: Watch<'_>) -> Result<Self> {
        let source = &*input.source;
        let Purpose { precision, count, seed, .. } = purpose;
        watch(0.0)?;
        if matches!(purpose.method, Method::Narrow(_)) && !has_rank_above(input, count, seed) {
            purpose.method = Method::Whole;
        }
        let (rows, columns) = source.shape();
        let is_narrow = matches!(purpose.method, Method::Narrow(_));
        let sketched;
        let short = match (purpose.method, source.as_dense()) {
            (Method::Whole | Method::Wide, Some(matrix)) => matrix,
            (method, _) => {
                let width = match method {
                    Method::Sketch(width) | Method::Narrow(width) => width,
                    _ => columns,
                };
                let passes = precision.passes();
                sketched = sketch(source, width.min(rows), passes, seed, watch)?;
                &sketched
            }
        };
        let by_gram = match precision {
            Precision::Rough => by_gram(input, short, count.div_ceil(2), count, usize::MAX)?,
            Precision::Fine => None,
        };
        let has_higher_rank = is_narrow || by_gram.is_some();
        let vectors = match by_gram {
            Some(compressed) => Vectors::Right(compressed),
            None if purpose.method == Method::Wide => {
                let block = |part: Range<usize>| {
                    Matrix::from_strips(part.len(), rows, |i, j| short[(j, part.start + i)])
                };
                let Svd { values, right, .. } = svd(&triangle(0..columns, rows, &block))?;
                Vectors::Left(right, values)
            }
            None => Vectors::Right(by_svd(input, short)?),
        };
        let values = match &vectors {
            Vectors::Right(compressed) => compressed.values.clone(),
            Vectors::Left(_, values) => above_noise(input, values.clone()),
        };
        watch(1.0)?;
        Ok(Self { input, values, vectors, purpose, has_higher_rank, pivoted: None, is_narrow })
    }

    /// From the rows of R. They serve only the basis, unless the pivots leave nothing but rounding.
    pub fn from_pivots(
        input: &'a Input,
        pivoted: Pivoted,
        purpose: Purpose,
        watch: Watch<'_>,
    ) -> Result<Self> {
        let Pivoted { rows, outside, .. } = &pivoted;
        let (length, columns) = input.source.shape();
        let noise = noise_level(input, input.norm).powi(2) * length.min(columns) as f64;
        let is_narrow = *outside > noise && rows.rows() == purpose.count;
        watch(0.0)?;
        let rank = purpose.count.div_ceil(2);
        let leading = if !is_narrow {
            by_svd(input, rows)?
        } else if takes_gram(columns, purpose.count) && purpose.count > CHEAP_SVD {
            // The SVD of R would take longer than all else. Its first rows span the approximation by k pivots.
            let mut basis = orthonormal_basis(rows.top(rank).transposed());
            let values = Vec::from_iter(rows.row_lengths().into_iter().map(f64::sqrt));
            basis.scale_columns(|i| values[i]);
            Compressed { matrix: basis.transposed(), values }
        } else {
            by_gram(input, rows, rank, rank - 1, rank)?.map_or_else(|| by_svd(input, rows), Ok)?
        };
        Ok(Self {
            input,
            values: leading.values.clone(),
            vectors: Vectors::Right(leading),
            purpose,
            has_higher_rank: is_narrow,
            pivoted: Some(pivoted),
            is_narrow,
        })
    }

    /// The numerical rank, or `None` if it is known only to be above the count.
    pub fn numerical_rank(&self) -> Option<usize> {
        (!self.has_higher_rank).then_some(self.values.len())
    }

    /// The highest rank that a basis can have.
    pub fn most_rank(&self) -> usize {
        match &self.vectors {
            Vectors::Right(compressed) => compressed.matrix.rows(),
            Vectors::Left(..) => self.values.len(),
        }
    }

    /// Whether the spectrum ends in a cliff, and does not just fade into rounding.
    pub fn has_exact_rank(&self) -> bool {
        /// The least singular value is this many times above rounding level.
        const CLIFF: f64 = 1e3;
        let is_high = |&last: &f64| last > CLIFF * noise_level(self.input, self.values[0]);
        !self.has_higher_rank && self.values.last().is_some_and(is_high)
    }

    /// Whether a search would need all the singular vectors of a large matrix.
    pub fn needs_svd(&self) -> bool {
        let (rows, columns) = self.input.source.shape();
        self.is_narrow && is_dear(self.widths()[0], rows.min(columns))
    }

    /// The matrix, if greedy selection is cheapest on AᵀA and the error is large enough to be seen there.
    pub fn suited_to_gram(&self) -> Option<&'a Matrix> {
        let Input { source, norm, .. } = self.input;
        let is_seen = self.pivoted.as_ref()?.outside > TRUSTED_DIFFERENCE * norm * norm;
        let is_cheap = self.needs_svd() && takes_gram(source.shape().1, self.purpose.count);
        source.as_dense().filter(|_| is_seen && is_cheap)
    }

    /// The matrix whose transpose takes columns of A to those of Vₖᵀ, if the right vectors are not held.
    pub fn whitening(&self, rank: usize) -> Option<Matrix> {
        let Vectors::Left(left, _) = &self.vectors else { return None };
        Some(Matrix::from_fn(left.rows(), rank, |i, j| left[(i, j)] / self.values[j]))
    }

    /// Vₖᵀ, whose rows are orthonormal.
    pub fn basis(&self, rank: usize) -> Matrix {
        match &self.vectors {
            Vectors::Right(compressed) => self.unweighted(compressed.matrix.top(rank)),
            Vectors::Left(..) => {
                self.input.source.project(&self.whitening(rank).unwrap_or_default())
            }
        }
    }

    /// Some columns of Vₖᵀ.
    pub fn basis_of(&self, rank: usize, set: &[usize]) -> Matrix {
        match &self.vectors {
            Vectors::Right(compressed) => self.unweighted(compressed.matrix.gather(set).top(rank)),
            Vectors::Left(..) => {
                self.input.source.gather(set).project(&self.whitening(rank).unwrap_or_default())
            }
        }
    }

    /// Σ⁻¹ times the first rows of ΣVᵀ.
    fn unweighted(&self, mut rows: Matrix) -> Matrix {
        let rank = rows.rows().max(1);
        for column in rows.data_mut().chunks_mut(rank) {
            column.iter_mut().zip(&self.values).for_each(|(x, value)| *x /= value);
        }
        rows
    }

    /// ‖A − Aₖ‖_F / ‖A‖_F, for an Aₖ whose rows lie in the basis.
    pub fn basis_error(&self, rank: usize) -> f64 {
        let Input { source, norm, .. } = self.input;
        if let Vectors::Left(_, values) = &self.vectors {
            return squared_norm(&values[rank..]).sqrt() / norm;
        }
        if let Some(pivoted) = self.pivoted.as_ref().filter(|_| self.is_narrow) {
            return (pivoted.outside + squared_norm(&self.values[rank..])).sqrt() / norm;
        }
        let share_beside = |kept: &[f64]| 1.0 - squared_norm(kept) / (norm * norm);
        let is_exact = matches!(self.purpose.method, Method::Whole | Method::Wide);
        if is_exact && share_beside(&self.values[..rank]) > TRUSTED_DIFFERENCE {
            return share_beside(&self.values[..rank]).sqrt();
        }
        let basis = self.basis(rank);
        let image = source.times(basis.t());
        match share_beside(image.data()) {
            share if share > TRUSTED_DIFFERENCE => share.sqrt(),
            _ => self.input.relative_error(&image, &basis),
        }
    }

    /// ΣVᵀ, if it is held and a search can work on it.
    pub fn compressed(&self) -> Option<&Compressed> {
        match &self.vectors {
            Vectors::Right(compressed) if !self.is_narrow => Some(compressed),
            _ => None,
        }
    }

    /// The rows of the ΣVᵀ that greedy selection works on and of the one that swaps do, or a little more.
    pub fn widths(&self) -> [usize; 2] {
        let (rows, columns) = self.input.source.shape();
        match (self.is_narrow, &self.pivoted) {
            (false, _) => [self.values.len(); 2],
            (true, None) => [rows.min(columns); 2],
            (true, Some(_)) => search_widths(rows.min(columns), self.purpose.count),
        }
    }

    /// ΣVᵀ of one of those widths, where none is held. It improves on an `earlier` one.
    pub fn sharpened(
        &self,
        earlier: Option<&Compressed>,
        width: usize,
        watch: Watch<'_>,
    ) -> Result<Compressed> {
        let source = &*self.input.source;
        let Purpose { count, seed, .. } = self.purpose;
        let singular = |short: &Matrix| {
            by_gram(self.input, short, 1, count, usize::MAX)?
                .map_or_else(|| by_svd(self.input, short), Ok)
        };
        let (rows, columns) = source.shape();
        watch(0.0)?;
        if let Vectors::Left(left, _) = &self.vectors {
            let matrix = source.project(&left.gather(&Vec::from_iter(0..width)));
            return Ok(Compressed { matrix, values: self.values.clone() });
        }
        if let Some(matrix) = source.as_dense().filter(|_| width == rows.min(columns)) {
            return singular(matrix);
        }
        // One step of the subspace iteration, from the rows that are known and some random ones.
        let known = earlier.map(|earlier| &earlier.matrix);
        let known = known.or(self.pivoted.as_ref().map(|pivoted| &pivoted.rows));
        let mut images = Matrix::zeros(rows, 0);
        if let Some(known) = known {
            images = source.times(orthonormal_basis(known.transposed()).block());
        }
        images.append(&mixtures(source, width - images.columns(), seed ^ width as u64));
        watch(0.5)?;
        singular(&source.project(&orthonormal_basis(images)))
    }

    /// ‖a‖² less that of its compressed form for each column a, if that is a sketch.
    pub fn tails(&self, compressed: &Compressed) -> Option<Vec<f64>> {
        /// A tail below this share of the squared length is rounding.
        const NOISE: f64 = 1e3 * f64::EPSILON;
        let (rows, columns) = self.input.source.shape();
        let tail = |(whole, kept): (&f64, f64)| {
            if whole - kept > NOISE * whole { whole - kept } else { 0.0 }
        };
        (self.has_higher_rank && compressed.values.len() < rows.min(columns)).then(|| {
            self.input.lengths.iter().zip(compressed.matrix.column_lengths()).map(tail).collect()
        })
    }
}

/// The size of a singular value that is noise from our arithmetic, or from the rounding of the entries.
fn noise_level(input: &Input, largest: f64) -> f64 {
    let side = input.rows.max(input.source.shape().1);
    input.rounding.max(side as f64 * f64::EPSILON * largest)
}

fn above_noise(input: &Input, mut values: Vec<f64>) -> Vec<f64> {
    let noise = noise_level(input, values.first().copied().unwrap_or(0.0));
    values.retain(|&value| value > noise);
    values
}

/// So many random mixtures of the columns.
fn mixtures(source: &dyn Source, count: usize, seed: u64) -> Matrix {
    RangeFinder::new(source.shape(), seed).mixtures(count, |x| source.times(x.block()))
}

/// Whether `count` + 1 random mixtures of the columns are far from dependent.
fn has_rank_above(input: &Input, count: usize, seed: u64) -> bool {
    let (rows, columns) = input.source.shape();
    // No mixture is longer than √(m·(count + 1)) times a singular value, and seldom than √m times.
    let noise = input.rounding.max(1e-7 * input.norm).powi(2) * columns as f64;
    count < rows.min(columns) && {
        let mixed = mixtures(&*input.source, count + 1, !seed);
        is_positive_definite(&outer_gram(mixed.t()).shifted(noise))
    }
}

/// QᵀA, for the Q of a randomised subspace iteration (Halko, Martinsson and Tropp). Both sides are
/// orthonormalised each time, so small singular values are not squared away.
fn sketch(
    source: &dyn Source,
    width: usize,
    passes: usize,
    seed: u64,
    watch: Watch<'_>,
) -> Result<Matrix> {
    let mut short = source.project(&orthonormal_basis(mixtures(source, width, seed)));
    for pass in 1..passes {
        watch(pass as f64 / passes as f64)?;
        let right = orthonormal_basis(std::mem::take(&mut short).transposed());
        let left = orthonormal_basis(source.times(right.block()));
        drop(right);
        short = source.project(&left);
    }
    Ok(short)
}

/// ΣVᵀ from the eigenvectors of the Gram matrix, if that is accurate for a basis of this `rank` and for `count` columns.
/// It has at most so many `rows`, and every value.
fn by_gram(
    input: &Input,
    matrix: &Matrix,
    rank: usize,
    count: usize,
    rows: usize,
) -> Result<Option<Compressed>> {
    if count >= matrix.rows().min(matrix.columns()) {
        return Ok(None);
    }
    if matrix.rows() > matrix.columns() {
        // The Cholesky factor keeps the direction of each column, however short it is.
        let Some(lower) = cholesky(&outer_gram(matrix.t())) else { return Ok(None) };
        return by_gram(input, &lower.transposed(), rank, count, rows);
    }
    let (mut squares, vectors) = eigen(&outer_gram(matrix.block()))?;
    squares.reverse();
    let least = (GRAM_COUNT * squares[0]).max(input.rounding.powi(2));
    if squares[rank - 1] <= GRAM_BASIS * squares[0] || squares[count] <= least {
        return Ok(None);
    }
    let matrix =
        matrix.project(&vectors.gather(&Vec::from_iter((0..squares.len()).rev().take(rows))));
    let mut lengths = matrix.row_lengths();
    // An eigenvalue that is left out may be below rounding, which must not understate an error.
    let rounding = f64::EPSILON * squares[0];
    lengths.extend(squares[lengths.len()..].iter().map(|square| square.max(0.0) + rounding));
    let values = lengths.into_iter().map(f64::sqrt).collect();
    Ok(Some(Compressed { matrix, values }))
}

/// ΣVᵀ down to rounding level.
fn by_svd(input: &Input, matrix: &Matrix) -> Result<Compressed> {
    let (values, right) = if (1..=matrix.columns() / 4).contains(&matrix.rows()) {
        // An orthonormal basis of the rows leaves a small square to decompose.
        let basis = orthonormal_basis(matrix.transposed());
        let square = product(matrix.block(), basis.block());
        let Svd { values, right, .. } = svd(&square)?;
        (values, product(basis.block(), right.block()))
    } else {
        svd(matrix).map(|Svd { values, right, .. }| (values, right))?
    };
    let values = above_noise(input, values);
    let matrix = Matrix::from_strips(values.len(), right.rows(), |i, j| values[i] * right[(j, i)]);
    Ok(Compressed { matrix, values })
}
