//! Landmarks for a kernel that is given as a function.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::DMatrix;
use spectral_subset::cx::{Cx, Landmarks, Size};
use spectral_subset::ndarray::s;
use spectral_subset::*;

use crate::assert_fails;
use crate::generate::gaussian;

const POINTS: usize = 300;

/// Enough points that they are picked from pools, and that some are left out of a sample.
const MANY: usize = 1200;

const EFFORTS: [Effort; 3] = [Effort::Draft, Effort::Quick, Effort::Standard];

fn rbf(dimensions: usize, gamma: f64) -> DMatrix<f64> {
    rbf_on(POINTS, dimensions, gamma)
}

fn rbf_on(points: usize, dimensions: usize, gamma: f64) -> DMatrix<f64> {
    let x = gaussian(points, dimensions, 1);
    let distance = |i, j| (0..dimensions).map(|k| (x[(i, k)] - x[(j, k)]).powi(2)).sum::<f64>();
    DMatrix::from_fn(points, points, |i, j| (-gamma * distance(i, j)).exp())
}

fn run(cx: Cx, kernel: &DMatrix<f64>, size: impl Into<Size>, options: &Options<'_>) -> Landmarks {
    cx.landmarks(kernel.nrows(), |i, j| kernel[(i, j)], size, options).unwrap()
}

fn trace_error(kernel: &DMatrix<f64>, landmarks: &[usize]) -> f64 {
    let columns = kernel.select_columns(landmarks);
    let inverse = columns.select_rows(landmarks).pseudo_inverse(1e-11).unwrap();
    1.0 - (inverse * columns.transpose() * columns).trace() / kernel.trace()
}

/// The trace error of randomly pivoted Cholesky, on the whole matrix.
fn at_random(kernel: &DMatrix<f64>, count: usize, seed: u64) -> f64 {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut rest = kernel.clone();
    for _ in 0..count {
        let mut left = rng.f64() * rest.trace();
        let pivot = (0..rest.nrows()).find(|&i| {
            left -= rest[(i, i)];
            left < 0.0
        });
        let column = rest.column(pivot.unwrap()).into_owned();
        rest.ger(-column[pivot.unwrap()].recip(), &column, &column, 1.0);
    }
    rest.trace() / kernel.trace()
}

#[test]
fn the_error_is_the_true_one_and_below_that_of_random_pivots() {
    for (kernel, count) in [(rbf(2, 0.5), 15), (rbf(6, 0.05), 20)] {
        let entries = AtomicUsize::new(0);
        let entry = |i, j| {
            entries.fetch_add(1, Ordering::Relaxed);
            kernel[(i, j)]
        };
        let found = Cx::default().landmarks(POINTS, entry, count, &Options::new()).unwrap();
        assert!(entries.into_inner() < 7 * POINTS * count);
        assert!(found.indices().len() == count && found.indices().is_sorted());
        assert!((found.relative_error() - trace_error(&kernel, found.indices())).abs() < 1e-9);
        let kept = found.factor().pow2().sum() / POINTS as f64;
        assert!((kept + found.relative_error() - 1.0).abs() < 1e-12);
        let usual = (0..4).map(|seed| at_random(&kernel, count, seed)).sum::<f64>() / 4.0;
        assert!(found.relative_error() <= 0.85 * usual, "{} and {usual}", found.relative_error());
    }
}

#[test]
fn prefixes_tolerances_and_constraints_work() {
    let kernel = rbf(2, 0.5);
    let entry = |i, j| kernel[(i, j)];
    let options = Options::new().require([7]).forbid(100..200);
    let found = Cx::default().ranked(true).landmarks(POINTS, entry, 9, &options).unwrap();
    assert!(found.indices()[0] == 7 && found.indices().iter().all(|i| !(100..200).contains(i)));
    assert_eq!(found.errors().len(), 9);
    for (last, error) in found.errors().iter().enumerate() {
        assert!((error - trace_error(&kernel, &found.indices()[..=last])).abs() < 1e-9);
    }
    let found =
        Cx::default().landmarks(POINTS, entry, Size::Tolerance(0.05), &Options::new()).unwrap();
    assert!((0.03..=0.05).contains(&trace_error(&kernel, found.indices())));

    // Three kinds of point, and the required ones are all of the first.
    let alike = |i: usize, j: usize| f64::from(i % 3 == j % 3);
    let within = |options| Cx::default().landmarks(30, alike, Size::Tolerance(0.01), &options);
    assert_eq!(within(Options::new().require([0, 3, 6])).unwrap().indices().len(), 5);
    assert_fails(within(Options::new().forbid((0..30).step_by(3))), &["cannot be reached"]);
}

#[test]
fn each_effort_lowers_the_true_error() {
    for (kernel, count) in [(rbf_on(MANY, 2, 0.5), 20), (rbf_on(MANY, 8, 0.05), 40)] {
        let [draft, quick, standard] = EFFORTS.map(|effort| {
            let found = run(Cx::with_effort(effort), &kernel, count, &Options::new());
            assert!(found.indices().len() == count && found.indices().is_sorted_by(|a, b| a < b));
            assert!((found.relative_error() - trace_error(&kernel, found.indices())).abs() < 1e-9);
            // F·Fᵀ has the landmarks' columns of K.
            let f = found.factor();
            for &j in found.indices() {
                let column = f.dot(&f.row(j));
                assert!((0..MANY).all(|i| (column[i] - kernel[(i, j)]).abs() < 1e-9));
            }
            found.relative_error()
        });
        let is_falling = quick < 0.9 * draft && standard < 0.97 * quick;
        assert!(is_falling, "{draft}, {quick}, {standard}");
    }
}

#[test]
fn the_best_effort_goes_on_from_the_standard_one() {
    let kernel = rbf_on(100, 4, 0.3);
    let [standard, best] = [Effort::Standard, Effort::Best]
        .map(|effort| run(Cx::with_effort(effort), &kernel, 33, &Options::new()).relative_error());
    assert!(best <= standard, "{best} and {standard}");
}

#[test]
fn effort_never_raises_the_error_on_few_points_or_with_a_rank() {
    let kernel = rbf(3, 0.3);
    for (seed, count) in [(0, 1), (1, 4), (2, 12)] {
        for rank in [None, Some(1)] {
            let errors = EFFORTS.map(|effort| {
                let cx = Cx::with_effort(effort).seed(seed);
                let cx = rank.map_or(cx, |rank| cx.rank(rank));
                run(cx, &kernel, count, &Options::new()).relative_error()
            });
            assert!(errors.is_sorted_by(|a, b| *b <= a + 1e-14), "{errors:?}");
        }
    }
}

#[test]
fn a_draft_is_randomly_pivoted_cholesky_in_few_entries() {
    let kernel = rbf_on(60, 2, 0.5);
    let draft = |seed| Cx::with_effort(Effort::Draft).seed(seed);
    let ours: f64 =
        (0..400).map(|seed| run(draft(seed), &kernel, 8, &Options::new()).relative_error()).sum();
    let theirs: f64 = (0..400).map(|seed| at_random(&kernel, 8, seed)).sum();
    assert!((ours / theirs - 1.0).abs() < 0.05, "{ours} and {theirs}");

    let entries = AtomicUsize::new(0);
    let entry = |i: usize, j: usize| {
        entries.fetch_add(1, Ordering::Relaxed);
        (-(i.abs_diff(j) as f64) / 50.0).exp()
    };
    draft(0).landmarks(MANY, entry, 100, &Options::new()).unwrap();
    assert!(entries.into_inner() < 105 * MANY);
}

#[test]
fn pools_and_swaps_keep_constraints_ranks_and_tolerances() {
    let kernel = rbf_on(MANY, 2, 0.5);
    let options = Options::new().require([7, 3]).forbid(100..600).quota(600..MANY, 4);
    let is_allowed = |found: &Landmarks| {
        let count = |range: std::ops::Range<usize>| {
            found.indices().iter().filter(|i| range.contains(i)).count()
        };
        count(3..4) + count(7..8) == 2 && count(100..600) == 0 && count(600..MANY) <= 4
    };
    let counts = EFFORTS.map(|effort| {
        let cx = Cx::with_effort(effort);
        let found = run(cx.ranked(true), &kernel, 14, &options);
        assert!(is_allowed(&found) && found.indices()[..2].iter().all(|i| [3, 7].contains(i)));
        assert_eq!(found.errors().len(), 14);
        for (last, error) in found.errors().iter().enumerate() {
            assert!((error - trace_error(&kernel, &found.indices()[..=last])).abs() < 1e-9);
            assert!(
                (1.0 - error - found.factor().slice(s![.., ..=last]).pow2().sum() / MANY as f64)
                    .abs()
                    < 1e-9
            );
        }
        if effort >= Effort::Standard {
            let third = |&i: &usize| trace_error(&kernel, &[3, 7, i]);
            assert!(found.indices()[3..].iter().map(third).all(|other| other > found.errors()[2]));
        }
        let found = run(cx, &kernel, Size::Tolerance(0.01), &options);
        assert!(is_allowed(&found));
        assert!((0.006..=0.01).contains(&trace_error(&kernel, found.indices())));
        found.indices().len()
    });
    assert!(counts[0] > counts[1] && counts[1] > counts[2], "{counts:?}");
    let found = run(Cx::default().rank(30), &kernel, Size::Tolerance(0.5), &Options::new());
    assert_eq!(found.indices().len(), 30);
}

#[test]
fn only_the_seed_changes_the_landmarks_and_an_observer_can_stop_them() {
    let kernel = rbf_on(MANY, 4, 0.2);
    let on = |threads: usize, seed: u64, scale: f64| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run(Cx::default().seed(seed), &(&kernel * scale), 30, &Options::new()))
    };
    let found = on(1, 0, 1.0);
    assert_eq!(found, on(3, 0, 1.0));
    assert_ne!(found.indices(), on(1, 1, 1.0).indices());
    for root in [2_f64.powi(-400), 2_f64.powi(400)] {
        let scaled = on(1, 0, root * root);
        assert!(scaled.indices() == found.indices() && scaled.factor() == &found.factor() * root);
    }
    for stage in [Stage::Selecting, Stage::Exchanging] {
        let options = Options::new().observe(move |progress| {
            if progress.stage() == stage {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        let stopped = Cx::default().landmarks(MANY, |i, j| kernel[(i, j)], 30, &options);
        assert!(matches!(stopped, Err(Error::Cancelled)));
    }
}

#[test]
fn a_kernel_of_low_rank_or_few_digits_is_no_fault() {
    let linear = |i: usize, j: usize| 1.0 + (i * j) as f64;
    for points in [POINTS, MANY] {
        let kernels = [(1, 0.5, 25), (2, 0.1, 60)]
            .map(|(dimensions, gamma, count)| (rbf_on(points, dimensions, gamma), count));
        for (effort, seed) in EFFORTS.into_iter().zip(0..) {
            let cx = Cx::with_effort(effort).seed(seed).ranked(seed % 2 == 0);
            let found = cx.landmarks(points, linear, 5, &Options::new()).unwrap();
            assert!(found.indices().len() == 5 && found.relative_error() < 1e-12);
            for (kernel, count) in &kernels {
                let rounded = kernel.map(|entry| f64::from(entry as f32));
                assert!(run(cx, &rounded, *count, &Options::new()).relative_error() < 1e-4);
            }
        }
    }
    let all = run(Cx::default(), &rbf_on(40, 3, 1.0), 40, &Options::new());
    assert!(all.indices().iter().copied().eq(0..40) && all.relative_error() == 0.0);
}

#[test]
fn what_is_no_kernel_is_refused() {
    for (points, effort) in [(40, Effort::Standard), (MANY, Effort::Draft), (MANY, Effort::Quick)] {
        let run = |kernel: fn(usize, usize) -> f64| {
            Cx::with_effort(effort).landmarks(points, kernel, 5, &Options::new())
        };
        let band = |i: usize, j: usize| f64::from((i % 40).abs_diff(j % 40) < 9);
        assert_fails(run(band), &["negative eigenvalue", "semidefinite"]);
        assert_fails(run(|i, j| 3.0 - (i * j) as f64), &["k(2, 2) is negative"]);
        assert_fails(run(|i, j| if i == j { 1.0 } else { 0.01 * f64::from(i < j) }), &["mirror"]);
        assert_fails(run(|i, j| if i == j { 1.0 } else { f64::NAN }), &["finite"]);
        assert_fails(run(|_, _| 0.0), &["trace"]);
    }
    assert_fails(
        Cx::default().landmarks(usize::MAX, |_, _| 1.0, 5, &Options::new()),
        &["memory limit"],
    );
}

#[cfg(feature = "cli")]
#[test]
fn the_command_takes_dense_and_sparse_points() {
    let shell = crate::shell::Shell::new();
    let points = gaussian(POINTS, 2, 1);
    shell.put(
        "x.csv",
        &points.rows().into_iter().map(|x| format!("{},{}\n", x[0], x[1])).collect::<String>(),
    );
    let entries: String =
        points.indexed_iter().map(|((i, j), x)| format!("{} {} {x}\n", i + 1, j + 1)).collect();
    shell.put(
        "x.mtx",
        &format!(
            "%%MatrixMarket matrix coordinate real general\n{POINTS} 2 {}\n{entries}",
            2 * POINTS
        ),
    );
    for file in ["x.csv", "x.mtx"] {
        let found = shell.json(&format!("rows {file} --rbf 0.5 --count 8 --ranked"));
        let indices: Vec<usize> = serde_json::from_value(found["indices"].clone()).unwrap();
        let truth = trace_error(&rbf(2, 0.5), &indices);
        assert!((found["relative_error"].as_f64().unwrap() - truth).abs() < 1e-9);
        assert_eq!(found["errors"][7], found["relative_error"]);
    }
    shell.run("columns x.csv --rbf 0.5 --count 1", 2);
    assert!(shell.run("rows x.csv --rbf 0 --count 1", 1).1.contains("positive"));
}
