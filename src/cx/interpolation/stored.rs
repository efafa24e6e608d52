//! A stored matrix, compressed by a random range that grows until a fresh block finds little.

use std::borrow::Cow;
use std::ops::Range;

use ndarray::ArrayView2;

use super::search::{Compression, Depth, admit};
use super::skeleton::Skeleton;
use crate::cx::data::source::strip;
use crate::error::{Error, Result};
use crate::linalg::simd::squared_norm;
use crate::linalg::{
    Block, Dense, Field, RangeFinder, Store, columns_a_task, multiply, parallel, product,
    unit_scale,
};
use crate::memory::MemoryLimit;
use crate::select::Stage;

/// With such a norm, no square that matters leaves the range of an `f32`.
const SAFE_NORMS: Range<f64> = 1e-6..1e12;

/// Up to so many entries the matrix stays in a core's cache, and is pivoted as it is.
const SMALL: usize = 1 << 16;

/// The range grows by what it is predicted to lack: at least the first number, and at most the second or a quarter.
/// Wider blocks run faster, and overshoot more.
const BLOCKS: [usize; 2] = [8, 16];

/// It ends once what lies outside it is predicted to be this share of the squared tolerance. The coefficients
/// magnify that, so a larger share is more often found to have been too much.
const LEFT_OUT: f64 = 0.02;

/// Mixtures show nothing below so many rounding units.
const NOISE: f64 = 6.0;

pub struct Stored<'a, T: Clone> {
    /// The entries in one piece, times a power of two if their squares need it.
    entries: Cow<'a, [T]>,
    lies_by_rows: bool,
    shape: (usize, usize),
    /// ‖A‖².
    square: f64,
    range: RangeFinder<T>,
    /// The squared norm that the last block found outside the range, and the range's width before it.
    found: (f64, usize),
    /// How the logarithm of that has been falling with each vector.
    slope: f64,
    /// Whether that may be trusted to go on. After a cliff in the spectrum it does not.
    may_predict: bool,
    /// Whether the matrix itself is pivoted.
    is_whole: bool,
}

fn sum_of_squares<T: Field>(entries: &[T]) -> f64 {
    parallel::sum(entries.chunks(columns_a_task(1)), squared_norm)
}

impl<'a, T: Field> Stored<'a, T> {
    pub fn new(view: ArrayView2<'a, T>, limit: MemoryLimit) -> Result<Self> {
        let shape = view.dim();
        let mut lies_by_rows = view.is_standard_layout();
        let in_one_piece = view.to_slice().or(view.reversed_axes().to_slice());
        let borrowed =
            in_one_piece.map(|entries| (Cow::Borrowed(entries), sum_of_squares(entries)));
        let (entries, square) = match borrowed.filter(|found| SAFE_NORMS.contains(&found.1.sqrt()))
        {
            Some(found) => found,
            None => {
                admit::<T>(limit, shape, shape.0 as f64 * shape.1 as f64)?;
                let largest = view.fold(0.0, |top: f64, x| top.max(x.size()));
                if largest.is_infinite()
                    && let Some(((row, column), _)) =
                        view.indexed_iter().find(|x| x.1.size().is_infinite())
                {
                    return Err(Error::NotFinite { row, column });
                }
                let scale = unit_scale(largest);
                let copy = Dense::converted(view, |x| x.times(scale)).into_data();
                lies_by_rows = false;
                let square = sum_of_squares(&copy);
                (Cow::Owned(copy), square)
            }
        };
        Ok(Self {
            is_whole: entries.len() <= SMALL,
            entries,
            lies_by_rows,
            shape,
            square,
            range: RangeFinder::new(shape, 0),
            found: (square, 0),
            slope: 0.0,
            may_predict: true,
        })
    }

    /// A.
    fn block(&self) -> Block<'_, T> {
        block_of(&self.entries, self.shape, self.lies_by_rows)
    }

    /// C, or Cᵀ if the matrix lies by rows.
    fn gather(&self, picks: &[usize]) -> Dense<T> {
        let (rows, columns) = self.shape;
        if self.lies_by_rows {
            return Dense::from_fn(picks.len(), rows, |k, i| self.entries[i * columns + picks[k]]);
        }
        Dense::from_fn(rows, picks.len(), |i, k| self.entries[picks[k] * rows + i])
    }

    /// QᴴA.
    fn projected(&self) -> Dense<T> {
        oriented(self.range.basis().t(), self.block(), self.lies_by_rows)
    }

    /// Passes if a range of this width fits, with all that follows from it.
    fn admit(&self, width: usize, limit: MemoryLimit) -> Result<()> {
        let [d, m, w] = [self.shape.0, self.shape.1, width].map(|side| side as f64);
        let own = if matches!(self.entries, Cow::Owned(_)) { d * m } else { 0.0 };
        let strips = 2.0 * d.max(m).max(columns_a_task(1) as f64).min(d * m);
        let work =
            if self.is_whole { 2.0 * d * m + w * (d + 2.0 * m) } else { w * (4.0 * d + 5.0 * m) };
        admit::<T>(limit, self.shape, own + strips + work)
    }

    /// The width at which little will be left outside the range, if that goes on falling as it has.
    fn needed_width(&self, tolerance: f64) -> usize {
        let (outside, width) = self.found;
        let allowed = LEFT_OUT * tolerance * tolerance * self.square;
        if outside <= allowed.max((NOISE * T::ROUNDING).powi(2) * self.square) {
            return width;
        }
        let slope = if self.may_predict { self.slope } else { 0.0 };
        width.saturating_add(((outside / allowed).ln() / slope).ceil() as usize)
    }
}

fn block_of<T: Field>(
    entries: &[T],
    (rows, columns): (usize, usize),
    by_rows: bool,
) -> Block<'_, T> {
    if by_rows {
        Block::new(entries, columns, rows, columns).transposed()
    } else {
        Block::new(entries, rows, columns, rows)
    }
}

/// `a·b`. If the large one of them lies by rows, the transpose of the product is faster to find.
fn oriented<T: Field>(a: Block<'_, T>, b: Block<'_, T>, by_rows: bool) -> Dense<T> {
    if by_rows { product(b.transposed(), a.transposed()).transposed() } else { product(a, b) }
}

impl<T: Field> Compression<T> for Stored<'_, T> {
    const AIM: f64 = 0.96;
    const IS_ESTIMATED: bool = false;

    fn short(&mut self, Depth { tolerance, rank, constraints }: Depth<'_>) -> Result<Dense<T>> {
        let (rows, columns) = self.shape;
        let limit = constraints.options.limit;
        let mut width = self.range.basis().columns();
        self.may_predict = width == 0;
        while !self.is_whole && width < rank.min(self.needed_width(tolerance)) {
            let missing = (self.needed_width(tolerance) - width).max(BLOCKS[0]);
            let block = if tolerance == 0.0 { rank } else { missing.min(BLOCKS[1].max(width / 4)) };
            let block = block.min(rank - width);
            width += block;
            // From half of the short side on, the range costs more than it saves.
            self.is_whole = 2 * width > rows.min(columns);
            if !self.is_whole {
                let by_error = (self.found.0 / self.square).ln() / (2.0 * tolerance.ln());
                constraints.report(Stage::Decomposing, by_error)?;
                self.admit(width, limit)?;
                let whole = block_of(&self.entries, self.shape, self.lies_by_rows);
                let found =
                    self.range.grow(block, |x| oriented(whole, x.block(), self.lies_by_rows));
                let before = width - block;
                if before > 0 {
                    self.slope =
                        (self.found.0 / found).ln().max(0.0) / (before - self.found.1) as f64;
                }
                self.found = (found, before);
            }
        }
        if !self.is_whole {
            return Ok(self.projected());
        }
        self.range = RangeFinder::new(self.shape, 0);
        self.admit(constraints.count().min(rank), limit)?;
        Ok(match self.lies_by_rows {
            true => Dense::from_rows(&self.entries, rows, columns, |&x| x),
            false => Dense::from_data(rows, columns, self.entries.to_vec()),
        })
    }

    fn widened(&mut self, columns: &[usize]) -> Option<Dense<T>> {
        (!self.is_whole && !columns.is_empty()).then(|| {
            let own = self.gather(columns);
            self.range.include(if self.lies_by_rows { own.transposed() } else { own });
            self.projected()
        })
    }

    fn error(&mut self, skeleton: &Skeleton<T>) -> Result<f64> {
        if self.square == 0.0 {
            return Ok(0.0);
        }
        let columns = self.gather(&skeleton.indices);
        let (left, right) = match self.lies_by_rows {
            true => (&skeleton.x.transposed(), columns.block()),
            false => (&columns, skeleton.x.block()),
        };
        // A − C·X, a strip of the stored lines at a time.
        let length = left.rows();
        let width = strip(length);
        let misfit = |(at, part): (usize, &[T])| {
            let mut rest = part.to_vec();
            let right = right.columns(at * width..at * width + part.len() / length);
            multiply(&mut rest, length, Store::Subtract, left.block(), right);
            squared_norm(&rest)
        };
        let square = parallel::sum(self.entries.chunks(width * length).enumerate(), misfit);
        Ok((square / self.square).sqrt())
    }
}
