//! The caller's model as an orthonormal basis, with a rank that the units of its terms do not decide.

use super::relaxed::Criterion;
use super::units::Units;
use crate::basis::DenseBasis;
use crate::cx::Cx;
use crate::cx::data::footprint::{Footprint, admit};
use crate::cx::data::input::{Input, Load, Loading, Rows};
use crate::cx::data::method::Precision;
use crate::cx::data::source::Outline;
use crate::error::{Error, Result};
use crate::linalg::{product, unit_scale};
use crate::select::{Effort, Options, Selection, measure};

pub struct Model {
    /// Vᵀ, with a column for each candidate.
    pub basis: DenseBasis,
    /// The candidates as the criterion sees them, if those are not the basis.
    weighted: Option<DenseBasis>,
    /// The caller's candidates have the criterion of those times this.
    unit: f64,
    /// That of the matrix whose SVD gave the basis.
    condition: f64,
}

impl Model {
    pub fn new(
        cx: &Cx,
        candidates: &dyn Load,
        count: usize,
        criterion: Criterion,
        options: &Options<'_>,
    ) -> Result<Self> {
        let whole = candidates.outline();
        let is_whole = keeps_every_term(cx, whole);
        // Squeezing drops the empty rows of a sparse matrix, but mixes the terms of a dense one.
        let rows = if is_whole && whole.entries.is_none() { Rows::Kept } else { Rows::Squeezed };
        let footprint = admitted(cx, whole, count, rows, options)?;
        let input = candidates.load(Loading { forbidden: &options.forbidden, rows })?;
        let (terms, columns) = input.source.shape();
        cx.request().constraints(columns, count, count, options)?;
        let (input, sizes) = if is_whole { equilibrated(input) } else { (input, vec![1.0; terms]) };

        let data = cx.request().data(&input, &footprint, options)?;
        let rank = cx.rank.unwrap_or(data.values.len().max(1));
        if rank == 0 || rank > data.values.len() {
            return Err(Error::Rank { requested: rank, numerical: data.values.len() });
        }
        let basis = data.basis(rank);
        let least = data.values[rank - 1];
        let units = Units::new(input.source.times(basis.t()).transposed(), &sizes, least)?;
        // Whitening changes no ratio of determinants. The other two criteria depend on the units.
        let (weighted, unit) = if criterion == Criterion::D {
            (None, units.mean()?)
        } else {
            let (weights, unit) = units.weights()?;
            (Some(DenseBasis::trusted(product(weights.t(), basis.block()))), unit)
        };
        Ok(Self {
            basis: DenseBasis::trusted(basis),
            weighted,
            unit: unit / input.scale,
            condition: data.values[0] / least,
        })
    }

    pub fn rank(&self) -> usize {
        self.basis.matrix().rows()
    }

    /// The candidates as the criterion sees them.
    pub fn candidates(&self) -> &DenseBasis {
        self.weighted.as_ref().unwrap_or(&self.basis)
    }

    /// A value of the criterion on [`candidates`](Self::candidates), in the caller's units.
    pub fn in_units(&self, value: f64) -> f64 {
        (value * self.unit * self.unit).min(f64::MAX)
    }

    pub fn certified(&self, set: Vec<usize>, options: &Options<'_>) -> Result<Selection> {
        let own = DenseBasis::trusted(self.basis.matrix().gather(&set));
        let certificate = measure(&own, &Vec::from_iter(0..set.len()), options)?;
        Ok(Selection::new(set, certificate))
    }

    /// The share of a selection's value that rounding may account for: that of M and its inverse, and that
    /// of the singular vectors.
    pub fn rounding(&self, selection: &Selection) -> f64 {
        let kappa = selection.certificate().kappa();
        let steps = (self.rank() + selection.indices().len()) as f64;
        16.0 * steps * f64::EPSILON * (kappa + kappa.sqrt() * self.condition)
    }
}

/// Whether the whole model is meant, so that its terms may be equilibrated. A lower rank asks for the leading
/// singular vectors in the caller's own units.
fn keeps_every_term(cx: &Cx, whole: Outline) -> bool {
    cx.rank.is_none_or(|rank| rank >= whole.rows)
}

/// The footprint of the SVD, once the memory of the whole design is admitted.
fn admitted(
    cx: &Cx,
    whole: Outline,
    count: usize,
    rows: Rows,
    options: &Options<'_>,
) -> Result<Footprint> {
    // No more singular vectors than the count can matter, but one more tells that it is too small.
    let needed = cx.rank.unwrap_or(count.saturating_add(1)).min(whole.rows).min(whole.columns);
    let loaded = cx.request().footprint(whole, count, rows, options)?;
    let is_equilibrated = keeps_every_term(cx, whole);
    let own = if is_equilibrated { Outline { entries: None, ..loaded.own } } else { loaded.own };
    let footprint = Footprint {
        own,
        rank: Some(needed),
        effort: Effort::Quick,
        precision: Precision::Fine,
        may_shortlist: false,
        ..loaded
    };
    let [k, d, m, l] =
        [needed, own.rows, whole.columns, count.min(whole.columns)].map(|side| side as f64);
    // A search packs its runs with a pool of other candidates, and gathers the runs again to sum them.
    let one_search = k * (d + m.min(l + 8192.0)) + (k + 6.0) * l;
    let searching = (2.0 * k + 24.0) * m + 24.0 * k * k + 2.0 * one_search;
    let copying = loaded.source() + footprint.source();
    admit(options, footprint.words(searching).max(copying))?;
    Ok(footprint)
}

/// A dense copy in which the largest entry of each row is near 1, and the size that each row had. The sizes
/// are powers of two, so nothing is rounded.
fn equilibrated(input: Input) -> (Input, Vec<f64>) {
    let (terms, columns) = input.source.shape();
    let mut matrix = input.source.gather(&Vec::from_iter(0..columns));
    let mut largest = vec![0.0_f64; terms];
    for j in 0..columns {
        largest.iter_mut().zip(matrix.column(j)).for_each(|(top, x)| *top = top.max(x.abs()));
    }
    let sizes = Vec::from_iter(largest.into_iter().map(|top| unit_scale(top).recip()));
    for j in 0..columns {
        matrix.column_mut(j).iter_mut().zip(&sizes).for_each(|(x, size)| *x /= size);
    }
    let mut even = Input::new::<f64>(Box::new(matrix), input.scale, input.rows);
    if input.norm > 0.0 {
        even.rounding = input.rounding / input.norm * even.norm;
    }
    (even, sizes)
}
