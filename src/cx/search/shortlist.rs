//! Selection from a very wide basis that is never formed.
//!
//! The selector sees a pool of columns. One pass over all of them then finds those that would help its set
//! most, and they make the next pool.

use crate::basis::{DenseBasis, mask, members};
use crate::cx::data::source::Source;
use crate::cx::data::svd::Data;
use crate::error::{Error, Result};
use crate::linalg::parallel;
use crate::linalg::simd::squared_norm;
use crate::linalg::sort::largest;
use crate::linalg::{Matrix, eigen, outer_gram, product};
use crate::select::{
    Budget, Certificate, ColumnSelector, Constraints, Effort, Exchange, Fast, Options, Selection,
    Stage, measure, run,
};

/// A pool has at least so many columns, and so many for each one selected. Larger ones gain little.
const POOL: (usize, usize) = (2048, 3);

/// It is used only if the matrix has this many times its columns.
const WORTHWHILE: usize = 16;

/// The pools that each effort adds.
fn pools(effort: Effort) -> usize {
    match effort {
        Effort::Draft | Effort::Quick => 1,
        Effort::Standard => 2,
        Effort::Best => 4,
    }
}

/// The share of λ_min at which columns are scored for the next pool.
const SHIFT: f64 = 0.85;

/// Columns that one task scores.
const TASK: usize = 1024;

pub fn pool_size(count: usize, columns: usize) -> Option<usize> {
    Some(POOL.0.max(count.saturating_mul(POOL.1))).filter(|&pool| pool <= columns / WORTHWHILE)
}

/// Certifies a set from its own columns of the basis.
pub fn certify(
    data: &Data<'_>,
    rank: usize,
    set: &[usize],
    options: &Options<'_>,
) -> Result<Certificate> {
    measure(&DenseBasis::trusted(data.basis_of(rank, set)), &Vec::from_iter(0..set.len()), options)
}

/// More effort never gives a lower λ_min. It is `None` if the matrix is not
/// wide enough, or if the pools did not reach full rank, or the theorem's bound where that applies.
pub fn select(
    data: &Data<'_>,
    constraints: &Constraints<'_>,
    rank: usize,
    effort: Effort,
) -> Result<Option<Selection>> {
    let m = constraints.columns();
    let count = constraints.count();
    let options = constraints.options;
    let Some((whitening, size)) =
        data.whitening(rank).zip(pool_size(count, m)).filter(|_| constraints.quotas.is_empty())
    else {
        return Ok(None);
    };
    // The columns that would lower Φ most, where A − sI has these eigenvalues along these directions.
    let best_for = |directions: &Matrix, gaps: &[f64]| -> Result<Vec<usize>> {
        let falls = |part: &[usize]| -> Result<Vec<f64>> {
            constraints.report(Stage::Selecting, part[0] as f64 / m as f64)?;
            let z = data.input.source.gather(part).project(directions);
            let fall = |z: &[f64]| {
                let (p, q) = z
                    .iter()
                    .zip(gaps)
                    .fold((1.0, 0.0), |(p, q), (z, gap)| (p + z * z * gap, q + (z * gap).powi(2)));
                q / p
            };
            Ok(z.data().chunks(rank).map(fall).collect())
        };
        let falls = parallel::try_map(Vec::from_iter(0..m).chunks(TASK), falls)?;
        Ok(largest(
            falls.into_iter().flatten().enumerate().filter(|&(j, _)| constraints.free[j]),
            size,
        ))
    };
    let longest = best_for(&whitening, &vec![1.0; rank])?;
    let mut pool: Vec<usize> = longest
        .iter()
        .copied()
        .chain((0..m).step_by(m / size))
        .chain(constraints.required().iter().copied())
        .collect();
    let mut found: Option<(Vec<usize>, Certificate)> = None;
    let pools = effort.and_below().flat_map(|effort| std::iter::repeat_n(effort, pools(effort)));
    for effort in std::iter::once(Effort::Quick).chain(pools) {
        if let Some((set, _)) = &found {
            let (values, vectors) = eigen(&outer_gram(data.basis_of(rank, set).block()))?;
            let shift = (SHIFT * values[0]).min(values[0] - 1e-6 * values[rank - 1]);
            let gaps: Vec<f64> = values.iter().map(|value| (value - shift).recip()).collect();
            pool = [
                &best_for(&product(whitening.block(), vectors.block()), &gaps)?,
                set,
                &longest[..size / 2],
            ]
            .concat();
        }
        pool = members(&mask(m, &pool));
        // With the trace of a basis, the pool is close to one.
        let mut columns = data.basis_of(rank, &pool);
        let scale = (rank as f64 / squared_norm(columns.data())).sqrt();
        columns.scale_columns(|_| scale);
        let places =
            found.iter().flat_map(|found| &found.0).filter_map(|j| pool.binary_search(j).ok());
        let greedy = Fast::new(effort);
        let exchange = Exchange::new(places, effort.max(Effort::Standard));
        let selector: &dyn ColumnSelector = if found.is_some() { &exchange } else { &greedy };
        let set: Vec<usize> = match run(
            selector,
            &DenseBasis::trusted(columns),
            Budget::Count(count),
            &options.within(&pool),
        ) {
            Ok(picks) => picks.indices().iter().map(|&place| pool[place]).collect(),
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(_) => return Ok(None),
        };
        let certificate = certify(data, rank, &set, options)?;
        found = found
            .filter(|found| found.1.lambda_min() >= certificate.lambda_min())
            .or(Some((set, certificate)));
    }
    let theorem = crate::bounds::kappa(rank, m, count).ok().filter(|_| !options.is_constrained());
    let is_enough = |found: &(_, Certificate)| found.1.kappa() <= theorem.unwrap_or(f64::MAX);
    Ok(found
        .filter(is_enough)
        .map(|(set, certificate)| Selection::new(set, certificate.guaranteeing(theorem))))
}
