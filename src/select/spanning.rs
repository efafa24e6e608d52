//! A smallest set of full rank that keeps the quotas.

use std::collections::VecDeque;

use super::quotas::{Quotas, Room, fail};
use crate::basis::{mask, members};
use crate::error::Result;
use crate::linalg::simd::squared_norm;
use crate::linalg::{Matrix, Store, argmax, multiply, product, svd};

/// The required columns and as few others as give full rank within the quotas.
///
/// Taking the best column each time can use up a group that a later direction needs. So this is
/// matroid intersection: a column may push another out of its full group, whose direction is then
/// made up by a third, and so on along a shortest chain.
pub fn spanning_set(
    u: &Matrix,
    quotas: &Quotas,
    required: &[usize],
    free: &[bool],
) -> Result<Vec<bool>> {
    let mut chosen = mask(u.columns(), required);
    // A direction weaker than this is below what a dense certificate can tell from zero.
    let negligible = 16.0 * f64::EPSILON * u.rows() as f64;
    let mut rest = u.clone();
    let mut rank = required.iter().filter(|&&j| deflate(&mut rest, j, negligible)).count();
    let (beyond_required, mut added) = (rest.clone(), Vec::new());
    while rank < u.rows() {
        let room = quotas.room(&members(&chosen));
        let open = (0..chosen.len()).filter(|&j| free[j] && !chosen[j]);
        let new: Vec<(usize, f64)> = open
            .map(|j| (j, squared_norm(rest.column(j))))
            .filter(|new| new.1 > negligible)
            .collect();
        if let Some(column) = argmax(new.iter().copied().filter(|new| room.admits(new.0))) {
            deflate(&mut rest, column, 0.0);
            chosen[column] = true;
            added.push(column);
        } else {
            let sources = new.iter().map(|new| new.0).collect();
            let Some(chain) = chain(free, &beyond_required, &added, sources, &room)? else {
                return fail(format!(
                    "within the quotas the rank is at most {rank}, not {}: raise them",
                    u.rows()
                ));
            };
            chain.into_iter().for_each(|j| chosen[j] ^= true);
            added = (0..chosen.len()).filter(|&j| chosen[j] && free[j]).collect();
            rest.clone_from(&beyond_required);
            added.iter().for_each(|&j| _ = deflate(&mut rest, j, 0.0));
        }
        rank += 1;
    }
    Ok(chosen)
}

/// Takes a column's direction out of all, unless its squared length is at most `negligible`.
fn deflate(matrix: &mut Matrix, column: usize, negligible: f64) -> bool {
    let (mut direction, rows) = (matrix.gather(&[column]), matrix.rows());
    let length = squared_norm(direction.data());
    if length > negligible {
        direction.scale_columns(|_| length.sqrt().recip());
        let along = product(direction.t(), matrix.block());
        multiply(matrix.data_mut(), rows, Store::Subtract, direction.block(), along.block());
    }
    length > negligible
}

/// Columns to flip, in turn in and out, from one of `sources` to one that has room.
fn chain(
    free: &[bool],
    u: &Matrix,
    added: &[usize],
    sources: Vec<usize>,
    room: &Room<'_>,
) -> Result<Option<Vec<usize>>> {
    /// A column needs another to make it up if its coefficient there is above this.
    const NEEDED: f64 = 1e-7;
    let mut parts = svd(&u.gather(added))?;
    parts.right.scale_columns(|k| parts.values[k].recip());
    let coefficients = product(parts.right.block(), product(parts.left.t(), u.block()).block());

    let mut before: Vec<Option<usize>> = vec![None; u.columns()];
    sources.iter().for_each(|&j| before[j] = Some(j));
    let mut queue = VecDeque::from(sources);
    while let Some(column) = queue.pop_front() {
        if room.admits(column) {
            let back = |&j: &usize| before[j].filter(|&earlier| earlier != j);
            return Ok(Some(std::iter::successors(Some(column), back).collect()));
        }
        for (place, &out) in added.iter().enumerate() {
            if before[out].is_some() || !room.admits_for(column, out) {
                continue;
            }
            before[out] = Some(column);
            for j in
                (0..u.columns()).filter(|&j| free[j] && coefficients[(place, j)].abs() > NEEDED)
            {
                if before[j].is_none() && !added.contains(&j) {
                    before[j] = Some(out);
                    queue.push_back(j);
                }
            }
        }
    }
    Ok(None)
}
