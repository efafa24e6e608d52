//! Columns of nearly dependent and widely scaled matrices, where rounding decides.

use spectral_subset::cx::{Cx, CxDecomposition, Size};
use spectral_subset::ndarray::{Array1, Array2, Axis, concatenate};
use spectral_subset::*;

use crate::assert_fails;
use crate::generate::*;
use crate::oracle::*;

const LADDER: [Effort; 4] = [Effort::Draft, Effort::Quick, Effort::Standard, Effort::Best];

fn error_of_factors(a: &Array2<f64>, found: &CxDecomposition) -> f64 {
    norm(&(a - found.c().dot(&found.x()))) / norm(a)
}

/// A table that holds each column in two units, both rounded as a file would. Some are widely scaled.
fn in_two_units(seed: u64) -> Array2<f64> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut table = gaussian(rng.usize(2..14), rng.usize(2..9), seed);
    let decades = [0.0, 0.0, 8.0][seed as usize % 3];
    for mut column in table.columns_mut() {
        column *= 10_f64.powf(decades * rng.f64());
    }
    let digits = rng.usize(8..15);
    let both = concatenate![Axis(1), table, 2.54 * &table];
    both.mapv(|x| format!("{x:.digits$e}").parse().unwrap())
}

#[test]
fn the_factors_meet_the_tolerance_and_the_error_is_the_same_without_them() {
    let options = Options::new();
    for seed in 0..150 {
        let a = in_two_units(seed);
        let tolerance = [1e-3, 1e-6, 1e-9, 1e-12, 1e-14][seed as usize % 5];
        for cx in LADDER.map(Cx::with_effort) {
            let found = cx.decompose_within(&a, tolerance, &options).unwrap();
            let error = error_of_factors(&a, &found);
            assert!(error <= tolerance, "seed {seed}, {cx:?}: {error}");
            assert!((found.relative_error() - error).abs() <= 0.5 * tolerance);
            assert_eq!(
                cx.subset(&a, Size::Tolerance(tolerance), &options).unwrap(),
                found.subset()
            );

            let count = a.nrows().min(a.ncols());
            let found = cx.decompose(&a, count, &options).unwrap();
            let error = error_of_factors(&a, &found);
            assert!(error <= 4.0 * found.relative_error() + 1e-14, "seed {seed}, {cx:?}: {error}");
            assert_eq!(cx.subset(&a, count, &options).unwrap(), found.subset());
        }
    }
}

#[test]
fn any_tolerance_that_pivoted_qr_reaches_is_reached() {
    let hilbert = Array2::from_shape_fn((60, 90), |(i, j)| 1.0 / (1 + i + j) as f64);
    let far = Array2::from_shape_fn((260, 300), far_field(300, 1));
    for a in [hilbert, graded(70, 120, 0.5, 2), far] {
        let errors = pivoted_errors(to_nalgebra(a.view()));
        for (tolerance, effort) in [1e-14, 1e-14, 1e-13].into_iter().zip(LADDER) {
            let needed = errors.iter().position(|&error| error <= tolerance).unwrap();
            let cx = Cx::with_effort(effort);
            let found = cx.decompose_within(&a, tolerance, &Options::new()).unwrap();
            assert!(error_of_factors(&a, &found) <= tolerance);
            assert!(found.indices().len() <= needed + 2 + needed / 25, "{effort:?}: {needed}");
        }
    }
}

#[test]
fn a_tolerance_is_reached_where_the_pivots_are_nearly_dependent() {
    let (sine, cosine) = 1.28_f64.sin_cos();
    let kahan = Array2::from_shape_fn((100, 110), |(i, j)| {
        let entry = if i == j { 1.0 } else { -cosine * f64::from(i < j) };
        entry * sine.powi(i as i32) * (1.0 - 1e-7 * j as f64)
    });
    let found = Cx::with_effort(Effort::Quick).decompose_within(&kahan, 1e-9, &Options::new());
    assert!(error_of_factors(&kahan, &found.unwrap()) <= 1e-9);
}

#[test]
fn a_smooth_kernel_keeps_pace_with_pivoted_qr_at_any_count() {
    let a = Array2::from_shape_fn((300, 300), far_field(300, 3));
    let errors = pivoted_errors(to_nalgebra(a.view()));
    for count in (2..200).step_by(13) {
        let found = Cx::with_effort(Effort::Quick).decompose(&a, count, &Options::new()).unwrap();
        let error = error_of_factors(&a, &found);
        assert!(error <= (1.1 * errors[count]).max(5e-15), "{count}: {error}, {}", errors[count]);
        assert!(found.columns().certificate().guaranteed_kappa().is_some());
    }
}

#[test]
fn swaps_still_gain_where_the_error_is_tiny() {
    let a = Array2::from_shape_fn((300, 300), far_field(300, 3));
    let error =
        |effort| Cx::with_effort(effort).subset(&a, 70, &Options::new()).unwrap().relative_error();
    assert!(error(Effort::Quick) < 1e-8 && error(Effort::Standard) < 0.7 * error(Effort::Quick));
}

#[test]
fn least_squares_is_right_on_a_constant_beside_time_stamps() {
    for (seed, rows, step) in [(0, 1000, 1e-5), (1, 300, 1e-4), (2, 5000, 1e-6), (3, 40, 1e-3)] {
        let a = Array2::from_shape_fn((rows, 2), |(i, j)| [1.0, 1.7e9 + step * i as f64][j]);
        // The same span, far from dependent. The subtraction is exact.
        let centred = Array2::from_shape_fn((rows, 2), |(i, j)| a[(i, j)] - [0.0, 1.7e9][j]);
        let noise = gaussian(rows, 1, seed);
        let y = Array1::from_shape_fn(rows, |i| 1.0 + i as f64 / rows as f64 + 0.1 * noise[(i, 0)]);
        let all = concatenate![Axis(1), centred, y.view().insert_axis(Axis(1))];
        let least = residual(&all, &[0, 1]).column(2).norm() / y.dot(&y).sqrt();
        let is_right = |error: f64| (0.98..1.02).contains(&(error / least));
        let cx = Cx::default();
        let error = cx.explain(&a, &y, 2, &Options::new()).unwrap().relative_error();
        assert!(is_right(error), "{rows} rows: {error} for {least}");
        #[cfg(feature = "sprs")]
        {
            let sparse = sprs::CsMat::csr_from_dense(a.view(), 0.0);
            let found = cx.explain(sparse.view(), &y, 2, &Options::new()).unwrap();
            assert!(is_right(found.relative_error()), "{found:?} for {least}");
            let all = concatenate![Axis(1), a, 1e9 * &y.view().insert_axis(Axis(1))];
            let sparse = sprs::CsMat::csr_from_dense(all.view(), 0.0);
            for count in 1..=3 {
                let found = cx.subset(sparse.view(), count, &Options::new()).unwrap();
                assert!(found.relative_error() <= found.error_bound() + 1e-14, "{found:?}");
            }
        }
    }
}

#[test]
fn a_zero_matrix_is_called_zero() {
    let zero = Array2::<f64>::zeros((4, 5));
    for cx in [Cx::default(), Cx::default().noise(0.1), Cx::with_effort(Effort::Draft)] {
        assert_fails(cx.decompose_within(&zero, 0.1, &Options::new()), &["it is zero"]);
    }
}

#[test]
fn a_rank_is_kept_when_a_tolerance_comes_with_noise() {
    let a = graded(20, 60, 0.3, 1);
    let within = |cx: Cx| cx.noise(1e-3).subset(&a, Size::Tolerance(0.2), &Options::new()).unwrap();
    assert!(within(Cx::default()).indices().len() < 7);
    let found = within(Cx::default().rank(7));
    assert!(found.rank() == 7 && found.indices().len() == 7 && found.relative_error() <= 0.2);
}

#[test]
fn each_effort_starts_from_the_one_below_however_it_is_set() {
    let options = Options::new();
    for (seed, (rows, columns, count)) in (0..).zip([(20, 90, 6), (150, 400, 9), (90, 40, 12)]) {
        let a = graded(rows, columns, 0.93, seed);
        let errors = LADDER.map(|effort| {
            let found = Cx::with_effort(effort).subset(&a, count, &options).unwrap();
            assert_eq!(found, Cx::default().refine(effort).subset(&a, count, &options).unwrap());
            assert!(found.columns().certificate().guaranteed_kappa().is_some());
            assert!(subset_error(&a, found.indices()) <= found.error_bound());
            found.relative_error()
        });
        assert!(errors.iter().rev().is_sorted() && errors[2] < errors[0], "{errors:?}");
    }
}
