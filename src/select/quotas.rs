//! Disjoint groups of columns, and the most that may be selected from each.

use std::collections::VecDeque;

use super::Task;
use crate::basis::members;
use crate::error::{Error, Result};
use crate::linalg::simd::squared_norm;
use crate::linalg::{Matrix, Store, argmax, multiply, product, svd};

/// One group as the caller gave it.
#[derive(Debug, Clone)]
pub struct Quota {
    pub columns: Vec<usize>,
    pub most: usize,
}

#[derive(Debug, Clone, Default)]
pub struct Quotas {
    /// Each column's group, or `None`. It is empty if there are no groups.
    groups: Vec<Option<usize>>,
    limits: Vec<usize>,
}

/// How many more columns each group admits.
#[derive(Debug, Clone)]
pub struct Room<'a> {
    quotas: &'a Quotas,
    left: Vec<isize>,
}

fn fail<T>(fault: String) -> Result<T> {
    Err(Error::Quota { fault })
}

impl Quotas {
    pub fn new(quotas: &[Quota], required: &[usize], columns: usize) -> Result<Self> {
        let mut groups = vec![None; if quotas.is_empty() { 0 } else { columns }];
        for (group, quota) in quotas.iter().enumerate() {
            for &index in &quota.columns {
                let slot = groups.get_mut(index).ok_or(Error::Index {
                    what: "column",
                    index,
                    len: columns,
                })?;
                if let Some(other) = slot.replace(group) {
                    return fail(format!(
                        "index {index} is in quotas {} and {}: put it in only one",
                        other + 1,
                        group + 1
                    ));
                }
            }
            let kept = required.iter().filter(|&&j| groups[j] == Some(group)).count();
            if kept > quota.most {
                return fail(format!(
                    "quota {} allows {}, but {kept} of its group are required: raise it or require fewer",
                    group + 1,
                    quota.most
                ));
            }
        }
        Ok(Self { groups, limits: quotas.iter().map(|quota| quota.most.min(columns)).collect() })
    }

    pub fn is_empty(&self) -> bool {
        self.limits.is_empty()
    }

    fn group(&self, column: usize) -> Option<usize> {
        *self.groups.get(column)?
    }

    /// The room that is left beside some columns.
    pub fn room(&self, chosen: &[usize]) -> Room<'_> {
        let mut room =
            Room { quotas: self, left: self.limits.iter().map(|&most| most as isize).collect() };
        chosen.iter().for_each(|&j| room.flip(j, true));
        room
    }

    /// Adds `free` columns to a set, the first ones first, until it has `count` or no more fit.
    pub fn fill(&self, chosen: &mut [bool], free: &[bool], count: usize) {
        let start = members(chosen);
        let (mut room, mut size) = (self.room(&start), start.len());
        for j in 0..chosen.len() {
            if size < count && free[j] && !chosen[j] && room.admits(j) {
                room.flip(j, true);
                (chosen[j], size) = (true, size + 1);
            }
        }
    }
}

impl Room<'_> {
    #[inline(always)]
    pub fn admits(&self, column: usize) -> bool {
        self.quotas.group(column).is_none_or(|group| self.left[group] > 0)
    }

    /// Whether `column` fits once `other` is gone.
    #[inline(always)]
    pub fn admits_for(&self, column: usize, other: usize) -> bool {
        self.admits(column) || self.quotas.group(column) == self.quotas.group(other)
    }

    pub fn flip(&mut self, column: usize, is_added: bool) {
        if let Some(group) = self.quotas.group(column) {
            self.left[group] += if is_added { -1 } else { 1 };
        }
    }

    pub fn is_exceeded(&self) -> bool {
        self.left.iter().any(|&left| left < 0)
    }
}

/// The required columns and as few others as give full rank within the quotas.
///
/// Taking the best column each time can use up a group that a later direction needs. So this is
/// matroid intersection: a column may push another out of its full group, whose direction is then
/// made up by a third, and so on along a shortest chain.
pub fn spanning_set(task: &Task<'_>) -> Result<Vec<bool>> {
    let (u, mut chosen) = (task.basis.dense()?, task.required_mask());
    // A direction weaker than this is below what a dense certificate can tell from zero.
    let negligible = 16.0 * f64::EPSILON * task.rank() as f64;
    let mut rest = u.clone().into_owned();
    let mut rank = task.required().iter().filter(|&&j| deflate(&mut rest, j, negligible)).count();
    let (beyond_required, mut added) = (rest.clone(), Vec::new());
    while rank < task.rank() {
        let room = task.quotas.room(&members(&chosen));
        let open = (0..chosen.len()).filter(|&j| task.free[j] && !chosen[j]);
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
            let Some(chain) = chain(task, &beyond_required, &added, sources, &room)? else {
                return fail(format!(
                    "within the quotas the rank is at most {rank}, not {}: raise them",
                    task.rank()
                ));
            };
            chain.into_iter().for_each(|j| chosen[j] ^= true);
            added = (0..chosen.len()).filter(|&j| chosen[j] && task.free[j]).collect();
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
    task: &Task<'_>,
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
            for j in (0..u.columns())
                .filter(|&j| task.free[j] && coefficients[(place, j)].abs() > NEEDED)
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
