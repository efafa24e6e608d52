//! A data matrix with its leading right singular vectors.

use std::borrow::Cow;

use super::source::{Input, STRIP, Source};
use super::span::Span;
use crate::basis::Watch;
use crate::error::Result;
use crate::linalg::{Matrix, Svd, is_positive_definite, orthonormalised, outer_gram, product, svd};
use crate::memory::MemoryLimit;

/// Up to this short side, or this product of the long side and the short one squared, a dense matrix
/// gets an exact SVD.
const EXACT_SIDE: usize = 64;
const EXACT_WORK: f64 = 1.5e8;

/// The fewest singular vectors that stand in for a large dense matrix in the search for a low error.
/// What they leave out is unseen there, and each costs time.
const LEAST_WIDTH: usize = 120;

/// Passes of the subspace iteration. Each sharpens the vectors, and costs two products with A.
const PASSES: usize = 3;

/// How many vectors to iterate on, so that the first `wanted` come out well.
fn oversampled(wanted: usize) -> usize {
    wanted.saturating_add(20 + wanted / 4)
}

/// What the singular vectors are for.
#[derive(Debug, Clone, Copy)]
pub struct Needs {
    /// The columns to select, and the rank of the basis if the matrix has a higher rank than that.
    pub count: usize,
    pub rank: usize,
    pub seed: u64,
    pub limit: MemoryLimit,
}

/// ΣVᵀ, and Σ: the columns in few coordinates, with their lengths and angles as far as Σ reaches.
#[derive(Clone)]
pub struct Compressed {
    pub matrix: Matrix,
    pub values: Vec<f64>,
}

pub struct Data<'a> {
    pub input: &'a Input,
    /// The singular values above rounding level, as far as they were computed.
    pub values: Vec<f64>,
    /// Their right singular vectors, as columns.
    right: Matrix,
    /// Whether they serve only the basis. The rank is then known to be above the count.
    pub is_narrow: bool,
    /// The memory that is spoken for, in words.
    words: f64,
    limit: MemoryLimit,
}

impl<'a> Data<'a> {
    pub fn new(input: &'a Input, needs: Needs, watch: Watch<'_>) -> Result<Self> {
        let source = &*input.source;
        let (rows, columns) = source.shape();
        let (short, long) = (rows.min(columns), rows.max(columns) as f64);
        let (wide, narrow) = (oversampled(needs.count.max(needs.rank)), oversampled(needs.rank));
        // The vectors and their copies, the selector's workspaces, the factors, and a few strips.
        let words = |width: usize| {
            let [rows, columns, width, count, rank] =
                [rows, columns, width, needs.count, needs.rank].map(|x| x as f64);
            let vectors = 5.0 * width * (rows + columns + width);
            let selection = (4.0 * rank + 40.0) * columns + 12.0 * rank * rank;
            source.words()
                + vectors
                + selection
                + 5.0 * count * (rows + columns + count)
                + (6 * STRIP) as f64 * rows
        };
        let admit =
            |width: usize| needs.limit.admit("the decomposition", words(width)).map(|()| width);

        let is_small = short <= EXACT_SIDE || (short as f64).powi(2) * long <= EXACT_WORK;
        let mut rng = fastrand::Rng::with_seed(needs.seed);
        let (width, is_narrow) = match source.as_dense() {
            None => (wide.min(short), false),
            Some(_) if is_small => (short, false),
            Some(_) if 3 * wide < short && short > 2 * LEAST_WIDTH => {
                (wide.max(LEAST_WIDTH), false)
            }
            Some(_)
                if 2 * narrow < short
                    && short > LEAST_WIDTH
                    && admit(narrow).is_ok()
                    && has_rank_above(input, needs.count, &mut rng) =>
            {
                (narrow, true)
            }
            Some(_) => (short, false),
        };
        admit(width)?;
        watch(0.0)?;
        let (values, right) = match source.as_dense().filter(|_| width == short) {
            Some(matrix) => exact_svd(matrix)?,
            None => truncated_svd(source, width, &mut rng, watch)?,
        };
        watch(1.0)?;
        let values = above_noise(input, values);
        Ok(Self { input, values, right, is_narrow, words: words(width), limit: needs.limit })
    }

    /// The numerical rank, or `None` if it is known only to be above the count.
    pub fn numerical_rank(&self) -> Option<usize> {
        (!self.is_narrow).then_some(self.values.len())
    }

    /// Passes if so many words fit beside those that are spoken for.
    pub fn admit(&self, words: f64) -> Result<()> {
        self.limit.admit("the decomposition", self.words + words)
    }

    /// Vₖᵀ, whose rows are orthonormal.
    pub fn basis(&self, rank: usize) -> Matrix {
        Matrix::from_fn(rank, self.right.rows(), |i, j| self.right[(j, i)])
    }

    /// ‖A − A·Vₖ·Vₖᵀ‖_F / ‖A‖_F.
    pub fn basis_error(&self, rank: usize) -> f64 {
        let v = self.right.gather(&Vec::from_iter(0..rank));
        self.input.relative_error(&self.input.source.times(&v), &v.transposed())
    }

    /// The relative error of the best approximation from these columns.
    pub fn error_of(&self, columns: &[usize]) -> Result<f64> {
        let span = Span::new(self.input.source.gather(columns))?.basis;
        Ok(self.input.relative_error(&span, &self.input.source.project(&span)))
    }

    /// The number of rows of [`compressed`](Self::compressed), or a little more.
    pub fn compressed_rows(&self) -> usize {
        let (rows, columns) = self.input.source.shape();
        if self.is_narrow { rows.min(columns) } else { self.values.len() }
    }

    /// Narrow vectors do not reach far enough, so this then takes an exact SVD.
    pub fn compressed(&self) -> Result<Compressed> {
        let (values, right) = match self.input.source.as_dense().filter(|_| self.is_narrow) {
            Some(matrix) => {
                self.admit(
                    5.0 * (self.compressed_rows() * (matrix.rows() + matrix.columns())) as f64,
                )?;
                let (values, right) = exact_svd(matrix)?;
                (above_noise(self.input, values), Cow::Owned(right))
            }
            None => (self.values.clone(), Cow::Borrowed(&self.right)),
        };
        let matrix = Matrix::from_fn(values.len(), right.rows(), |i, j| values[i] * right[(j, i)]);
        Ok(Compressed { matrix, values })
    }
}

/// Drops the values that are noise from our arithmetic, or from the rounding of the entries.
fn above_noise(input: &Input, mut values: Vec<f64>) -> Vec<f64> {
    let (rows, columns) = input.source.shape();
    let noise = input.rounding.max(rows.max(columns) as f64 * f64::EPSILON * values[0]);
    values.retain(|&value| value > noise);
    values
}

fn random(rows: usize, columns: usize, rng: &mut fastrand::Rng) -> Matrix {
    Matrix::from_fn(rows, columns, |_, _| rng.f64() - 0.5)
}

/// Whether `count` + 1 random combinations of the columns are far from dependent.
fn has_rank_above(input: &Input, count: usize, rng: &mut fastrand::Rng) -> bool {
    let (rows, columns) = input.source.shape();
    // No mixture is longer than √(m·(count + 1)) times a singular value, and seldom than √m times.
    let noise = input.rounding.max(1e-7 * input.norm).powi(2) * columns as f64;
    count < rows.min(columns) && {
        let mixed = input.source.times(&random(columns, count + 1, rng));
        is_positive_definite(&outer_gram(mixed.t()).shifted(noise))
    }
}

/// The singular values and right vectors.
fn exact_svd(matrix: &Matrix) -> Result<(Vec<f64>, Matrix)> {
    if matrix.columns() >= 4 * matrix.rows() {
        return left_vectors(&matrix.transposed());
    }
    svd(matrix).map(|Svd { values, right, .. }| (values, right))
}

/// The singular values and left vectors of a tall matrix.
fn left_vectors(tall: &Matrix) -> Result<(Vec<f64>, Matrix)> {
    let Some((basis, _)) = orthonormalised(tall) else {
        return svd(tall).map(|Svd { values, left, .. }| (values, left));
    };
    let Svd { values, left, .. } = svd(&product(basis.t(), tall.block()))?;
    Ok((values, product(basis.block(), left.block())))
}

/// Randomised subspace iteration (Halko, Martinsson and Tropp). Both sides are orthonormalised each
/// time, so small singular values are not squared away.
fn truncated_svd(
    source: &dyn Source,
    width: usize,
    rng: &mut fastrand::Rng,
    watch: Watch<'_>,
) -> Result<(Vec<f64>, Matrix)> {
    let range = |tall: Matrix| {
        orthonormalised(&tall).map_or_else(|| svd(&tall).map(|svd| svd.left), |found| Ok(found.0))
    };
    let mut right = random(source.shape().1, width, rng);
    for pass in 1..=PASSES {
        let left = range(source.times(&right))?;
        watch((pass as f64 - 0.5) / PASSES as f64)?;
        right = source.project(&left).transposed();
        if pass < PASSES {
            right = range(right)?;
        }
        watch(pass as f64 / PASSES as f64)?;
    }
    left_vectors(&right)
}
