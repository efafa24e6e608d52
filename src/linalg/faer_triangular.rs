//! Cholesky factors and triangular solves on faer, which every back end has.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place_with_conj, solve_upper_triangular_in_place_with_conj,
};
use faer::{Conj, MatMut, Par};

use super::{Block, Dense, Field, parallel};

/// The lower triangular L with L·Lᴴ equal to the matrix.
pub fn cholesky<T: Field>(matrix: &Dense<T>) -> Option<Dense<T>> {
    let mut factor = matrix.clone();
    let scratch = cholesky_in_place_scratch::<T>(matrix.rows(), Par::Seq, Default::default());
    cholesky_in_place(
        factor.writable(),
        Default::default(),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    )
    .ok()?;
    (0..factor.columns()).for_each(|j| factor.column_mut(j)[..j].fill(T::default()));
    Some(factor)
}

/// The inverse of a lower triangular matrix.
pub fn inverted<T: Field>(lower: &Dense<T>) -> Dense<T> {
    let mut inverse = Dense::zeros(lower.rows(), lower.rows());
    invert_lower_triangular(inverse.writable(), lower.block().0, Par::Seq);
    inverse
}

/// Replaces X by U⁻¹·X, for an upper triangular U, on all threads.
pub fn solve_upper<T: Field>(upper: Block<'_, T>, x: &mut Dense<T>) {
    parallel::for_each(in_parts(x.writable()), |part| {
        solve_upper_triangular_in_place_with_conj(upper.0, upper.1, part, Par::Seq);
    });
}

/// Replaces X by X·L⁻ᴴ, for a lower triangular L, on all threads.
pub fn divide_rows<T: Field>(x: &mut Dense<T>, lower: Block<'_, T>) {
    let conjugate = lower.1.compose(Conj::Yes);
    parallel::for_each(in_parts(x.writable().transpose_mut()), |part| {
        solve_lower_triangular_in_place_with_conj(lower.0, conjugate, part, Par::Seq);
    });
}

/// The right-hand sides of a solve, cut into tasks.
fn in_parts<T>(mut rest: MatMut<'_, T>) -> Vec<MatMut<'_, T>> {
    /// The right-hand sides of one task.
    const SIDES: usize = 256;
    let mut parts = Vec::new();
    while rest.ncols() > 0 {
        let width = rest.ncols().min(SIDES);
        let (part, later) = rest.split_at_col_mut(width);
        parts.push(part);
        rest = later;
    }
    parts
}
