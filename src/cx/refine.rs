//! Lowers the error of a selection without giving up its guarantee.
//!
//! λ_min ignores the singular values, so the subset that is best for it is not the one with the
//! least error. Here the error is the goal, and λ_min only has to stay above the theorem's bound.

use super::data::Data;
use super::forward::{Rule, forward};
use super::span::Span;
use super::swaps::Swaps;
use crate::basis::{Basis, DenseBasis, mask};
use crate::bounds;
use crate::error::{Error, Result};
use crate::linalg::product;
use crate::select::{Budget, Certificate, Effort, Fast, Options, Selection, Task, run};

/// The multiply-adds that swaps may spend on each start.
const STANDARD: f64 = 1e10;
const BEST: f64 = 2e11;

pub fn refine(
    data: &Data,
    basis: &DenseBasis,
    plain: Selection,
    other_starts: impl Iterator<Item = Result<Selection>>,
    effort: Effort,
    options: &Options<'_>,
) -> Result<Selection> {
    let (k, m, count) = (basis.rank(), basis.columns(), plain.indices().len());
    let error_of = |set: &[usize]| -> Result<f64> {
        let span = Span::new(data.matrix.gather(set))?.basis;
        Ok(data.relative_error(span.block(), product(span.t(), data.matrix.block()).block()))
    };
    let mut task = Task::new(basis, options)?;
    task.set_count(count)?;
    // A subset of full rank in the whole row space leaves only noise, which is not worth λ_min.
    let is_exact = k == data.values.len() && plain.certificate().lambda_min() > 0.0;
    if effort == Effort::Quick || count == task.range.1 || is_exact {
        return Ok(plain);
    }
    let mut least = error_of(plain.indices())?;
    if least < 1e-13 {
        return Ok(plain);
    }

    // At ℓ = k, where UCS has no theorem, the floor is what a subset of maximal volume reaches.
    let theorem =
        bounds::kappa(k, m, count).or_else(|_| bounds::greedy_removal_kappa(k, m, count))?;
    let certificate = plain.certificate();
    let kappa = certificate.guaranteed_kappa().unwrap_or(theorem.max(certificate.kappa()));
    let compressed = data.compressed();
    let swaps = Swaps {
        task: &task,
        basis: basis.matrix(),
        floor: kappa.recip(),
        compressed: &compressed,
        values: &data.values,
    };

    let mut best = plain.clone();
    let mut consider = |set: &[usize]| -> Result<()> {
        let error = error_of(set)?;
        if error < (1.0 - 1e-12) * least {
            let found = Certificate::new(
                task.certify(&mask(m, set))?.0,
                certificate.guaranteed_kappa(),
                certificate.proof(),
            );
            if found.kappa() <= kappa {
                let mut set = set.to_vec();
                set.sort_unstable();
                (best, least) = (Selection::new(set, found), error);
            }
        }
        Ok(())
    };
    let mut orders =
        other_starts.map(|start| Ok(start?.indices().to_vec())).collect::<Result<Vec<_>>>()?;
    orders.push(plain.indices().to_vec());
    orders.push(forward(&data.matrix, Rule::Pivoted, &task)?);
    orders.push(forward(&compressed, Rule::Greedy, &task)?);
    if effort == Effort::Best {
        orders.push(forward(&data.matrix, Rule::Greedy, &task)?);
    }
    orders.dedup();
    for order in orders {
        let Some(start) = make_feasible(&swaps, &order)? else { continue };
        // Swaps see only the compressed matrix, so every stage is judged on the whole one.
        consider(&start)?;
        let swapped = swaps.descend(start, STANDARD)?;
        consider(&swapped)?;
        if effort == Effort::Best {
            consider(&swaps.descend(swapped, BEST)?)?;
        }
    }
    Ok(best)
}

/// Keeps as long a prefix of `order` as the floor allows, and lets the fast selector add the rest.
fn make_feasible(swaps: &Swaps<'_>, order: &[usize]) -> Result<Option<Vec<usize>>> {
    let task = swaps.task;
    let mut dropped = 0;
    while dropped < order.len() {
        let options = task.options.clone().require(order[..order.len() - dropped].iter().copied());
        let set = if options.required.len() == task.count() {
            Ok(options.required.clone())
        } else {
            run(&Fast::new(Effort::Quick), task.basis, Budget::Count(task.count()), &options)
                .map(|selection| selection.indices().to_vec())
        };
        match set {
            Ok(set) if swaps.is_feasible(&set) => return Ok(Some(set)),
            Ok(_) | Err(Error::RequiredTooMuch { .. } | Error::Numerical { .. }) => {
                dropped += 1 + dropped / 2
            }
            Err(error) => return Err(error),
        }
    }
    Ok(None)
}
