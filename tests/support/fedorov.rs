//! The criteria of experimental design, and Fedorov's exchange, on nalgebra.

use nalgebra::DMatrix;
use spectral_subset::cx::Criterion;
use spectral_subset::ndarray::Array2;

pub const CRITERIA: [Criterion; 3] = [Criterion::D, Criterion::A, Criterion::E];

/// The full quadratic model, with a column for each point of a grid.
pub fn quadratic(levels: usize, factors: u32) -> Array2<f64> {
    let at = |point: usize, k: u32| match k {
        0 => 1.0,
        _ => 2.0 * (point / levels.pow(k - 1) % levels) as f64 / (levels - 1) as f64 - 1.0,
    };
    let terms: Vec<(u32, u32)> = (0..=factors).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();
    Array2::from_shape_fn((terms.len(), levels.pow(factors)), |(t, point)| {
        at(point, terms[t].0) * at(point, terms[t].1)
    })
}

fn moments(candidates: &DMatrix<f64>, set: &[usize]) -> DMatrix<f64> {
    let chosen = candidates.select_columns(set);
    &chosen * chosen.transpose()
}

pub fn value(candidates: &DMatrix<f64>, set: &[usize], criterion: Criterion) -> f64 {
    let values = candidates.select_columns(set).singular_values().map(|x| x * x);
    match criterion {
        Criterion::D => values.map(f64::ln).mean().exp(),
        Criterion::A => values.map(f64::recip).mean().recip(),
        _ => values.min(),
    }
}

/// The best swap of all, until none helps. For E, the swaps that are best for A are measured one by one.
fn exchange(f: &DMatrix<f64>, mut set: Vec<usize>, criterion: Criterion) -> f64 {
    const MEASURED: usize = 200;
    let mut best = value(f, &set, criterion);
    loop {
        let mut m = moments(f, &set);
        m += DMatrix::from_diagonal(&m.diagonal().map(|x| 1e-10 * x + 1e-300));
        let solved = m.try_inverse().unwrap() * f;
        let own = Vec::from_iter(
            solved.column_iter().zip(f.column_iter()).map(|(x, f)| (x.dot(&f), x.dot(&x))),
        );
        let [cross, squared] =
            [f, &solved].map(|side| side.select_columns(&set).transpose() * &solved);
        let mut swaps = Vec::new();
        for new in (0..f.ncols()).filter(|j| !set.contains(j)) {
            for (place, &old) in set.iter().enumerate() {
                let ((p, q), (r, s), c) = (own[new], own[old], cross[(place, new)]);
                let ratio = (1.0 + p) * (1.0 - r) + c * c;
                let fall =
                    (q * (1.0 - r) + 2.0 * c * squared[(place, new)] - s * (1.0 + p)) / ratio;
                swaps.extend((ratio > 1e-9).then_some((
                    if criterion == Criterion::D { ratio } else { fall },
                    place,
                    new,
                )));
            }
        }
        let most = if criterion == Criterion::E { MEASURED } else { 1 };
        if swaps.len() > most {
            swaps.select_nth_unstable_by(most, |a, b| b.0.total_cmp(&a.0));
        }
        let tried = swaps.into_iter().take(most).map(|(_, place, new)| {
            let mut other = set.clone();
            other[place] = new;
            (value(f, &other, criterion), other)
        });
        match tried.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some(found) if found.0 > best * (1.0 + 1e-9) => (best, set) = found,
            _ => return best,
        }
    }
}

/// The best of twenty exchanges from random starts.
pub fn fedorov(candidates: &DMatrix<f64>, count: usize, criterion: Criterion) -> f64 {
    let start = |seed| fastrand::Rng::with_seed(seed).choose_multiple(0..candidates.ncols(), count);
    (0..20).map(|seed| exchange(candidates, start(seed), criterion)).fold(0.0, f64::max)
}
