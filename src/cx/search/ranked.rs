//! Orders in which each prefix of a selection is a good smaller one.

use super::forward::forward;
use super::regression::Regression;
use crate::basis::{DenseBasis, mask, members};
use crate::cx::data::pivoted::Course;
use crate::cx::data::source::Source;
use crate::cx::data::svd::Data;
use crate::error::{Result, Terms};
use crate::linalg::Span;
use crate::select::{Budget, Constraints, Fast, Options, Selection, Task, grown, run};

/// The selection is kept if its prefixes reach this share of the λ_min of a run for their count.
const ENOUGH: f64 = 0.65;

/// Whether ranking may take other columns than the selected ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Picks {
    Fixed,
    Replaceable,
}

/// Options that allow only a set.
fn only<'a>(set: &[usize], columns: usize, options: &Options<'a>) -> Options<'a> {
    let is_in = mask(columns, set);
    options
        .unconstrained()
        .require_slice(&options.required)
        .forbid((0..columns).filter(|&j| !is_in[j]))
}

/// Each column lowers the error most, given those before it.
pub fn by_error(source: &dyn Source, set: &[usize], options: &Options<'_>) -> Result<Vec<usize>> {
    // Within the span of the selection, QᵀA ranks its columns exactly as A does.
    let inside = source.project(&Span::new(source.gather(set)).basis);
    if inside.rows() == 0 {
        return Ok(completed(options.required.clone(), set));
    }
    by_regression(Regression::plain(&inside), set, options)
}

/// The same with a target or noise.
pub fn by_regression(
    regression: Regression<'_>,
    set: &[usize],
    options: &Options<'_>,
) -> Result<Vec<usize>> {
    let columns = regression.source.shape().1;
    let options = only(set, columns, options);
    let constraints = Constraints::new(Terms::Matrix, columns, &options)?.with_count(set.len())?;
    let order = forward(regression, Course::of(&constraints), None, &constraints)?;
    Ok(completed(order, set))
}

fn completed(mut order: Vec<usize>, set: &[usize]) -> Vec<usize> {
    let rest: Vec<usize> = set.iter().copied().filter(|j| !order.contains(j)).collect();
    order.extend(rest);
    order
}

/// For a set that spans the whole row space. Past the rank the error is nothing, and on a basis of modes it
/// tells nothing before that either. So the order starts with the best smallest set of full rank, and each
/// further column lifts λ_min most. If the set holds no good start and is replaceable, other columns come in.
pub fn by_lambda(
    data: &Data<'_>,
    set: &[usize],
    picks: Picks,
    options: &Options<'_>,
) -> Result<Vec<usize>> {
    let rank = data.values.len();
    let basis = DenseBasis::trusted(data.basis(rank));
    let select = |count: usize, options: &Options<'_>| {
        run(&Fast::default(), &basis, Budget::Count(count), options)
    };
    let order_within = |options: &Options<'_>| -> Result<(Vec<usize>, Selection)> {
        let task = Task::new(&basis, options)?;
        let start = select(task.range.0, options)?;
        task.set_count(set.len())?;
        let chosen = mask(task.columns(), start.indices());
        let first = by_error(&*data.input.source, &members(&chosen), options)?;
        Ok(([first, grown(&task, chosen)?].concat(), start))
    };
    let (order, start) = order_within(&only(set, data.input.source.shape().1, options))?;
    let least = start.indices().len();
    if picks == Picks::Fixed || least == set.len() {
        return Ok(order);
    }
    // The first prefixes are the hardest to serve.
    for count in [least, (least + 1 + least / 4).min(set.len())] {
        let own = super::shortlist::certify(data, rank, &order[..count], options)?;
        if own.lambda_min() < ENOUGH * select(count, options)?.certificate().lambda_min() {
            return Ok(order_within(options)?.0);
        }
    }
    Ok(order)
}
