//! Interpolative decompositions in all four scalars, stored and from entries, against pivoted QR in nalgebra.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::DMatrix;
use spectral_subset::cx::{
    CappedSize, Interpolation, Scalar, Size, interpolate, interpolate_entries,
};
use spectral_subset::ndarray::{Array2, ArrayView2, Axis, s};
use spectral_subset::num_complex::{Complex32, Complex64};
use spectral_subset::*;

use crate::assert_fails;
use crate::generate::{far_field, gaussian, graded};
use crate::oracle::{pivoted_errors, subset_error};

/// A scalar, and the way to and from the widest one.
trait Entry: Scalar {
    const UNIT: f64;
    fn of(x: Complex64) -> Self;
    fn wide(self) -> Complex64;
}

macro_rules! entries {
    ($($scalar:ty: $real:ty, $of:expr, $wide:expr;)*) => {$(
        impl Entry for $scalar {
            const UNIT: f64 = <$real>::EPSILON as f64 / 2.0;
            fn of(x: Complex64) -> Self { $of(x) }
            fn wide(self) -> Complex64 { $wide(self) }
        }
    )*};
}

entries! {
    f64: f64, |x: Complex64| x.re, Complex64::from;
    f32: f32, |x: Complex64| x.re as f32, |x| Complex64::from(f64::from(x));
    Complex64: f64, |x| x, |x| x;
    Complex32: f32, |x: Complex64| Complex32::new(x.re as f32, x.im as f32), |x: Complex32| Complex64::new(x.re.into(), x.im.into());
}

fn widened<T: Entry>(a: ArrayView2<'_, T>) -> DMatrix<Complex64> {
    DMatrix::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)].wide())
}

/// The true error and the largest coefficient, once X is seen to be the identity on its columns.
fn figures<T: Entry>(a: ArrayView2<'_, T>, found: &Interpolation<T>) -> (f64, f64) {
    let indices = found.indices();
    assert!(indices.is_sorted_by(|a, b| a < b));
    assert_eq!(found.x().select(Axis(1), indices), Array2::eye(indices.len()));
    let top = a.iter().fold(f64::MIN_POSITIVE, |top, x| x.wide().norm().max(top));
    let a = widened(a).map(|x| x / top);
    let x = widened(found.x());
    let error = (&a - a.select_columns(indices) * &x).norm() / a.norm();
    (error, x.iter().fold(0.0, |top, x| x.norm().max(top)))
}

fn both<T: Entry>(
    a: ArrayView2<'_, T>,
    size: impl Into<CappedSize> + Copy,
    options: &Options<'_>,
) -> [Result<Interpolation<T>>; 2] {
    [interpolate(a, size, options), interpolate_entries(a.dim(), |i, j| a[(i, j)], size, options)]
}

/// Both calls meet a tolerance, with small coefficients. Returns their counts.
#[track_caller]
fn within<T: Entry>(a: ArrayView2<'_, T>, tolerance: f64) -> [usize; 2] {
    let mut is_estimated = false;
    both(a, Size::Tolerance(tolerance), &Options::new()).map(|found| {
        let found = found.unwrap();
        let (error, largest) = figures(a, &found);
        let reported = found.relative_error();
        assert_eq!(found.is_estimated(), std::mem::replace(&mut is_estimated, true));
        let slack = if found.is_estimated() { 0.3 * tolerance } else { 0.0 };
        assert!(error <= tolerance + slack && reported <= tolerance, "{error} for {tolerance}");
        assert!(
            (error - reported).abs() <= 2.0 * slack + 0.01 * error + 20.0 * T::UNIT,
            "{error}, {reported}"
        );
        assert!(largest <= 2.0, "{largest}");
        found.indices().len()
    })
}

/// Kahan's matrix, on which pivoted QR keeps the order and gets coefficients that grow exponentially.
fn kahan(size: usize) -> Array2<f64> {
    let (sine, cosine) = 1.1_f64.sin_cos();
    Array2::from_shape_fn((size, size), |(i, j)| {
        let entry = if i == j { 1.0 } else { -cosine * f64::from(i < j) };
        entry * sine.powi(i as i32) * 0.9999_f64.powi(j as i32)
    })
}

fn keeps_pace_with_pivoted_qr<T: Entry>() {
    let far = far_field(330, 1);
    let helmholtz = |at| Complex64::from_polar(far(at), 2.0 / far(at));
    let hilbert = |(i, j): (usize, usize)| Complex64::cis((i + 2 * j) as f64) / (1 + i + j) as f64;
    for a in [
        Array2::from_shape_fn((330, 310), helmholtz),
        Array2::from_shape_fn((32, 32), helmholtz),
        Array2::from_shape_fn((150, 600), hilbert),
        kahan(90).mapv(Complex64::from),
    ] {
        let a = a.mapv(T::of);
        let errors = pivoted_errors(widened(a.view()));
        for tolerance in [1e-2, T::UNIT.sqrt(), 50.0 * T::UNIT] {
            let needed = errors.iter().position(|&error| error <= tolerance).unwrap();
            let [stored, by_entries] = within(a.view(), tolerance);
            let counts =
                format!("{stored} and {by_entries} for {needed}, at {tolerance} on {:?}", a.dim());
            assert!(
                stored <= needed + needed / 25 + 2 && by_entries <= needed + needed / 12 + 3,
                "{counts}"
            );
        }
    }
}

#[test]
fn real_matrices_take_as_few_columns_as_pivoted_qr() {
    keeps_pace_with_pivoted_qr::<f64>();
    keeps_pace_with_pivoted_qr::<f32>();
}

#[test]
fn complex_matrices_take_as_few_columns_as_pivoted_qr() {
    keeps_pace_with_pivoted_qr::<Complex64>();
    keeps_pace_with_pivoted_qr::<Complex32>();
}

#[test]
fn exchanges_keep_coefficients_small_where_pivoting_does_not() {
    let a = kahan(60);
    for count in [20, 59] {
        let first = Vec::from_iter(0..count);
        let forced = interpolate(&a, count, &Options::new().require_slice(&first)).unwrap();
        assert!(figures(a.view(), &forced).1 > 100.0);
        for found in both(a.view(), count, &Options::new()) {
            let (error, largest) = figures(a.view(), &found.unwrap());
            assert!(largest <= 2.0 && error < 2.0 * subset_error(&a, &first));
        }
    }
}

#[test]
fn any_strides_and_any_scale_will_do() {
    let far = far_field(600, 2);
    let a = Array2::from_shape_fn((600, 300), |at| Complex64::from_polar(far(at), 1.0 / far(at)));
    let narrow = a.mapv(f32::of);
    for view in [a.view(), a.t(), a.slice(s![..;2, ..;-1]), a.slice(s![..;-1, 10..])] {
        assert!(within(view, 1e-4)[0] < 40);
    }
    let row = narrow.row(0);
    assert_eq!(within(row.broadcast((400, 300)).unwrap(), 1e-5), [1, 1]);
    let usual = within(narrow.view(), 1e-4);
    for scale in [2_f32.powi(-90), 2_f32.powi(100)] {
        assert_eq!(within((&narrow * scale).view(), 1e-4), usual);
    }
    let real = a.mapv(f64::of);
    let usual = within(real.view(), 1e-6);
    for scale in [2_f64.powi(-900), 2_f64.powi(950)] {
        assert_eq!(within((&real * scale).view(), 1e-6), usual);
    }
}

#[test]
fn a_count_is_kept_and_a_stored_matrix_gets_least_squares() {
    let low_rank = gaussian(300, 3, 1).dot(&gaussian(3, 280, 2));
    for (a, count) in [(gaussian(300, 280, 3), 20), (graded(280, 300, 0.9, 4), 30), (low_rank, 9)] {
        let [stored, by_entries] = both(a.view(), count, &Options::new()).map(Result::unwrap);
        let (error, largest) = figures(a.view(), &stored);
        assert!(stored.indices().len() == count && largest <= 2.0);
        assert!(error <= 1.001 * subset_error(&a, stored.indices()) + 1e-14);
        assert!(error <= 1.3 * pivoted_errors(widened(a.view()))[count] + 1e-14);
        let (error, largest) = figures(a.view(), &by_entries);
        assert!(by_entries.indices().len() == count && largest <= 2.0);
        assert!(
            error < 1e-14 || (0.4..2.5).contains(&(by_entries.relative_error() / error)),
            "{error}, {}",
            by_entries.relative_error()
        );
    }
}

#[test]
fn a_largest_count_stops_a_tolerance_without_an_error() {
    let a = Array2::from_shape_fn((300, 300), far_field(300, 3));
    let options = Options::new();
    for found in both(a.view(), Size::Tolerance(1e-9).at_most(12), &options).map(Result::unwrap) {
        let error = figures(a.view(), &found).0;
        assert!(
            found.indices().len() == 12 && (0.7..1.4).contains(&(found.relative_error() / error))
        );
    }
    let size = Size::Tolerance(1e-3);
    assert_eq!(both(a.view(), size.at_most(200), &options), both(a.view(), size, &options));
}

#[test]
fn a_floor_after_a_cliff_in_the_spectrum_is_seen() {
    for rank in [1, 5, 20] {
        let a = gaussian(300, rank, 1).dot(&gaussian(rank, 300, 2)) + 1e-8 * gaussian(300, 300, 3);
        let run = |size: CappedSize| interpolate(&a, size, &Options::new()).unwrap();
        assert!(figures(a.view(), &run(Size::Tolerance(1e-9).into())).0 <= 1e-9);
        assert_eq!(run(Size::Tolerance(1e-9).at_most(60)).indices().len(), 60);
    }
}

#[test]
fn blocks_zero_rows_and_full_rank_are_found_from_entries() {
    let far = far_field(400, 4);
    let blocks = |size: usize| {
        Array2::from_shape_fn((400, 400), |(i, j)| far((i, j)) * f64::from(i / size == j / size))
    };
    let lopsided =
        Array2::from_shape_fn((400, 400), |(i, j)| far((i, j)) * f64::from((i < 6) == (j < 6)));
    let gapped =
        Array2::from_shape_fn((400, 400), |(i, j)| lopsided[(i, j)] * f64::from(i % 3 == 0));
    let banded =
        Array2::from_shape_fn((150, 170), |(i, j)| (-(i.abs_diff(j) as f64).powi(2)).exp());
    for a in [
        blocks(200),
        blocks(10),
        lopsided,
        gapped,
        banded,
        Array2::eye(70),
        gaussian(60, 90, 1),
        gaussian(90, 60, 2),
    ] {
        let [stored, by_entries] = within(a.view(), 1e-5);
        assert!(by_entries <= stored + stored / 10 + 3, "{by_entries} for {stored}");
    }
}

#[test]
fn reads_and_memory_follow_the_sides_times_the_rank() {
    const SIDE: usize = 20_000;
    let far = far_field(SIDE, 5);
    let reads = AtomicUsize::new(0);
    let entry = |i, j| {
        reads.fetch_add(1, Ordering::Relaxed);
        far((i, j))
    };
    let options = Options::new().memory_limit(100 << 20);
    let found = interpolate_entries((SIDE, SIDE), entry, Size::Tolerance(1e-4), &options).unwrap();
    assert!(reads.into_inner() <= 2 * SIDE * (2 * found.indices().len() + 20));
    let some_rows = Array2::from_shape_fn((50, SIDE), |(i, j)| far((397 * i, j)));
    assert!(figures(some_rows.view(), &found).0 < 1.3e-4);
    let alone = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let again =
        || interpolate_entries((SIDE, SIDE), |i, j| far((i, j)), Size::Tolerance(1e-4), &options);
    assert_eq!(alone.install(again).unwrap(), found);
}

#[test]
fn constraints_the_observer_and_the_memory_limit_apply() {
    let mut a = Array2::from_shape_fn((300, 300), far_field(300, 6));
    let copy = a.column(4).mapv(|x| x * (1.0 + 1e-13 * x));
    a.column_mut(5).assign(&copy);
    let options = Options::new().require([4, 5]).forbid(100..200).quota(200..300, 3);
    for size in [Size::Tolerance(1e-5), Size::Count(25)] {
        for found in both(a.view(), size, &options).map(Result::unwrap) {
            let among = |range: std::ops::Range<usize>| {
                found.indices().iter().filter(|j| range.contains(j)).count()
            };
            assert!(among(4..6) == 2 && among(100..200) == 0 && among(200..300) <= 3);
            let (error, largest) = figures(a.view(), &found);
            assert!(error < if size == Size::Count(25) { 1e-3 } else { 1.3e-5 } && largest < 100.0);
        }
    }
    let fails = |size: Size, options: Options<'_>, pieces: &[&str]| {
        both(a.view(), size, &options).into_iter().for_each(|found| assert_fails(found, pieces));
    };
    let size = Size::Tolerance(1e-6);
    fails(size, Options::new().forbid(3..300), &["cannot be reached", "e-2", "forbid fewer"]);
    fails(size, Options::new().observe(|_| ControlFlow::Break(())), &["cancelled"]);
    fails(size, Options::new().memory_limit(100_000), &["memory limit"]);
    fails(Size::Count(301), Options::new(), &["from 0 to 300"]);
    fails(Size::Count(1), Options::new().require([1, 2]), &["required"]);
    fails(Size::Tolerance(0.0), Options::new(), &["above 0"]);
    fails(Size::Tolerance(1e-20), Options::new(), &["cannot be reached", "e-1"]);
    let hilbert = |i: usize, j: usize| 1.0 / (1 + i + j) as f64;
    let late = Options::new().forbid(0..20);
    assert_fails(interpolate_entries((8, 40), hilbert, size, &late), &["cannot be reached"]);
    let vast = interpolate_entries((20, 30), |i, j| 1e308 * hilbert(i, j), size, &Options::new());
    assert_fails(vast, &["scale the entries down"]);
    let huge = interpolate_entries((usize::MAX, usize::MAX), |_, _| 1.0, size, &Options::new());
    assert_fails(huge, &["memory limit"]);
}

#[test]
fn nothing_gives_no_columns_and_a_nan_is_named() {
    for shape in [(0, 0), (0, 5), (5, 0), (4, 6), (300, 400)] {
        for size in [Size::Tolerance(1e-3), Size::Count(2)] {
            for found in both(Array2::<Complex32>::zeros(shape).view(), size, &Options::new()) {
                let found = found.unwrap();
                assert!(found.x().dim() == (0, shape.1) && found.relative_error() == 0.0);
            }
        }
    }
    let mut a = Array2::from_elem((3, 400), Complex64::ONE);
    for bad in [Complex64::new(1.0, f64::NAN), Complex64::new(f64::NEG_INFINITY, 0.0)] {
        a[(1, 377)] = bad;
        both(a.view(), 2, &Options::new())
            .into_iter()
            .for_each(|found| assert_fails(found, &["row 1, column 377"]));
        assert_fails(interpolate(a.t(), 2, &Options::new()), &["row 377, column 1"]);
    }
}

#[test]
fn noisy_entries_end_in_an_error_and_not_in_full_rank() {
    const SIDE: usize = 3000;
    let noise = |i: usize, j: usize| fastrand::Rng::with_seed((i * SIDE + j) as u64).f64() - 0.5;
    let entry = |i: usize, j: usize| (1.0 + 1e-5 * noise(i, j)) as f32 / (SIDE + i + j) as f32;
    let options = Options::new().memory_limit(20 << 20);
    let found = interpolate_entries((SIDE, SIDE), entry, Size::Tolerance(1e-6), &options);
    assert_fails(found, &["cannot be reached"]);
}
