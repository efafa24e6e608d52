//! Disjoint groups of columns, and the most that may be selected from each.

use super::options::Quota;
use crate::basis::members;
use crate::error::{Error, Result};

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

pub fn fail<T>(fault: String) -> Result<T> {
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
