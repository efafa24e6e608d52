//! Numerical kernels. This is the only module that knows a back end.
//!
//! The dense factorisations come from faer, or from LAPACK through ndarray-linalg when one of its
//! features is on. Products, orthonormal bases and the sparse ordering always come from faer. Work is split among
//! threads in pieces whose shape does not depend on the thread count, so neither do the results.

pub mod ahead;
mod dual;
mod factorise;
#[cfg(not(feature = "ndarray-linalg"))]
mod faer_backend;
mod faer_triangular;
mod field;
mod gram_pivots;
mod householder;
mod lanczos;
pub mod lanes;
#[cfg(feature = "ndarray-linalg")]
mod lapack_backend;
mod matrix;
mod ordering;
mod orthonormal;
pub mod parallel;
mod pivoted_cholesky;
mod product;
mod range;
pub mod simd;
pub mod sort;
mod span;
mod triangle;

#[cfg(not(feature = "ndarray-linalg"))]
use faer_backend as backend;
#[cfg(feature = "ndarray-linalg")]
use lapack_backend as backend;

pub use dual::{Dual, DualSlice, Planes};
pub use factorise::{eigen, inverse, is_positive_definite, svd};
pub use faer_triangular::{cholesky, divide_rows, inverted, solve_upper};
pub use field::Field;
pub use gram_pivots::GramPivots;
pub use householder::Householder;
pub use lanczos::{largest_eigenvalue, lowest_of_tridiagonal};
pub use matrix::{Block, Dense, Matrix, Svd, columns_a_task};
pub use ordering::minimum_degree;
pub use orthonormal::{extension, metric, orthonormal_basis, orthonormalised};
pub use pivoted_cholesky::pivoted_cholesky;
pub use product::{
    Store, multiply, multiply_into, outer_gram, product, project_out, transposed_product,
};
pub use range::RangeFinder;
pub use simd::unit_scale;
pub use span::Span;
pub use triangle::triangle;

/// The index of the largest value, the first of equals. NaN and −∞ never win.
pub fn argmax(values: impl IntoIterator<Item = (usize, f64)>) -> Option<usize> {
    let mut best = (None, f64::NEG_INFINITY);
    for (index, value) in values {
        if value > best.1 {
            best = (Some(index), value);
        }
    }
    best.0
}

/// The point where an increasing `f` turns positive between `low` and `high`, from below and to
/// the last bit. `f` is never called at either end.
pub fn bisect(mut low: f64, mut high: f64, mut positive: impl FnMut(f64) -> bool) -> f64 {
    loop {
        let middle = 0.5 * low + 0.5 * high;
        if !(low < middle && middle < high) {
            return low;
        }
        if positive(middle) {
            high = middle;
        } else {
            low = middle;
        }
    }
}
