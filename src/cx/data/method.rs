//! How a matrix is compressed, which its shape and the request decide.

use super::input::NARROW;
use super::source::Outline;

/// Up to this short side a dense matrix is never sketched.
const EXACT_SIDE: usize = 64;

/// The fewest vectors that stand in for a large dense matrix in the swaps. What they leave out is unseen there,
/// and each costs time.
const LEAST_WIDTH: usize = 120;

/// Up to this side, the SVD of a small square costs little beside the products around it.
pub const CHEAP_SVD: usize = 128;

/// A dense matrix with at least this many columns, and few rows, holds its right vectors only for a search.
const WIDE: usize = 20_000;

/// How close the basis must be to the leading singular vectors.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    /// It only certifies columns that were chosen for their error, and the bound holds for any basis.
    Rough,
    /// The caller's selector, rank or criterion works on it.
    Fine,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// All singular vectors.
    Whole,
    /// The same, but the right ones are not held if the rank may be at most the count.
    Wide,
    /// The rows of R in a pivoted QR of the count.
    Pivoted,
    /// So many vectors, which are enough to select on.
    Sketch(usize),
    /// So many, which serve only the basis. If the rank may be at most the count, all of them instead.
    Narrow(usize),
}

/// How many vectors to iterate on, so that the first `wanted` come out well.
fn oversampled(wanted: usize) -> usize {
    wanted.saturating_add(20 + wanted / 4)
}

impl Precision {
    /// The passes of the subspace iteration. Each sharpens the vectors, and costs two products with A.
    pub fn passes(self) -> usize {
        match self {
            Self::Rough => 2,
            Self::Fine => 3,
        }
    }

    /// Whether a dense matrix gets all of its singular vectors, whatever the count.
    fn is_small(self, Outline { rows, columns, .. }: Outline) -> bool {
        // The most for the product of the long side and the short one squared.
        let work = match self {
            Self::Rough => 8e6,
            Self::Fine => 1.5e8,
        };
        let short = rows.min(columns);
        short <= EXACT_SIDE || (short as f64).powi(2) * rows.max(columns) as f64 <= work
    }
}

impl Method {
    /// For `count` columns, and a basis of this `rank` if the matrix has a higher one than that.
    pub fn new(outline: Outline, count: usize, rank: usize, precision: Precision) -> Self {
        let Outline { rows, columns, entries } = outline;
        let short = rows.min(columns);
        let narrow = oversampled(rank);
        if entries.is_some() {
            return Self::Sketch(oversampled(count.max(rank)).min(short));
        }
        let is_small = precision.is_small(outline);
        let width = greedy_width(count.max(rank)).max(LEAST_WIDTH);
        if !is_small && precision == Precision::Rough && count < short {
            Self::Pivoted
        } else if !is_small && width <= short / 3 {
            Self::Sketch(width)
        } else if rows <= NARROW && columns >= WIDE {
            Self::Wide
        } else if !is_small && narrow < short / 2 && short > LEAST_WIDTH && count < short {
            Self::Narrow(narrow)
        } else {
            Self::Whole
        }
    }
}

/// The vectors that greedy selection of `count` columns needs.
fn greedy_width(count: usize) -> usize {
    count.saturating_add(count / 2 + 12)
}

/// The vectors that greedy selection works on, and those that swaps do, if the basis has too few. From half of
/// the `short` side on, all of them cost no more.
pub fn search_widths(short: usize, count: usize) -> [usize; 2] {
    let first = greedy_width(count);
    [first, first.max(LEAST_WIDTH)].map(|width| if width > short / 2 { short } else { width })
}

/// Whether so many vectors are all those of a matrix whose short side is long.
pub fn is_dear(width: usize, short: usize) -> bool {
    width == short && short > CHEAP_SVD
}
