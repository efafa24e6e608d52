//! How many columns to select and which ones may be selected, whatever they are selected for.

use super::quotas::Quotas;
use super::reporter::Reporter;
use super::{Options, Stage};
use crate::basis::{checked_mask, mask, members};
use crate::error::{Error, Result, Terms, Wording};

/// A count, and constraints that some subset of that size meets. They need no basis.
pub(crate) struct Constraints<'a> {
    pub options: &'a Options<'a>,
    /// The columns that are neither required nor forbidden.
    pub free: Vec<bool>,
    pub quotas: Quotas,
    /// The least and the greatest count that can meet the constraints.
    pub range: (usize, usize),
    pub(super) count: usize,
    pub(super) reporter: Reporter<'a>,
}

impl<'a> Constraints<'a> {
    /// Checks the constraints. The count starts as the number of required columns.
    pub fn new(terms: Terms, columns: usize, options: &'a Options<'a>) -> Result<Self> {
        let required = checked_mask(terms, columns, &options.required)?;
        let forbidden = checked_mask(terms, columns, &options.forbidden)?;
        if let Some(&index) = options.required.iter().find(|&&i| forbidden[i]) {
            return Err(Error::Conflict { index });
        }
        if !options.quotas.is_empty() && !terms.is_matrix() {
            return Err(Error::Quota {
                fault: "quotas are for the columns of a matrix: on a graph, forbid edges instead"
                    .into(),
            });
        }
        let free: Vec<bool> = required.iter().zip(&forbidden).map(|(r, f)| !(r | f)).collect();
        let quotas = Quotas::new(&options.quotas, &options.required, columns)?;
        let mut most = required;
        quotas.fill(&mut most, &free, columns);
        let count = options.required.len();
        let range = (count, members(&most).len());
        Ok(Self { options, free, quotas, range, count, reporter: options.reporter() })
    }

    /// Sets a count of the columns of a matrix.
    pub fn with_count(self, count: usize) -> Result<Self> {
        check_range(count, self.range, self.allowed(), self.required().len(), Terms::Matrix)?;
        Ok(Self { count, ..self })
    }

    pub fn columns(&self) -> usize {
        self.free.len()
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn required(&self) -> &'a [usize] {
        &self.options.required
    }

    /// How many columns are not forbidden.
    pub fn allowed(&self) -> usize {
        self.columns() - self.options.forbidden.len()
    }

    /// A set in ascending order, with the first free columns that fit added up to `count`.
    pub fn padded(&self, set: &[usize], count: usize) -> Vec<usize> {
        let mut chosen = mask(self.columns(), set);
        self.quotas.fill(&mut chosen, &self.free, count);
        members(&chosen)
    }

    pub fn report(&self, stage: Stage, fraction: f64) -> Result<()> {
        self.reporter.report(stage, fraction)
    }
}

/// Passes if a count is in the range. Quotas are blamed if it is above that, but that many are `allowed`.
pub(super) fn check_range(
    count: usize,
    (min, max): (usize, usize),
    allowed: usize,
    required: usize,
    terms: Terms,
) -> Result<()> {
    if count > max && count <= allowed {
        let fault = format!(
            "the quotas allow {max} in all, but {count} are to be selected: raise them or lower the count"
        );
        return Err(Error::Quota { fault });
    }
    if !(min..=max).contains(&count) {
        return Err(Error::Count { count, min, max, terms, required: Wording(required) });
    }
    Ok(())
}
