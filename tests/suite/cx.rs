use approx::{assert_abs_diff_eq, assert_relative_eq};
use spectral_subset::cx::{Cx, CxDecomposition};
use spectral_subset::ndarray::{Array2, Axis, array};
use spectral_subset::*;

use crate::generate::*;
use crate::oracle::*;
use crate::{EFFORTS, assert_fails};

pub fn verified<S: ColumnSelector>(cx: Cx<S>, a: &Array2<f64>, count: usize) -> CxDecomposition {
    let found = cx.decompose(a, count, &Options::new()).unwrap();
    let mut distinct = found.columns().indices().to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    assert_eq!(distinct.len(), count);
    assert_eq!(found.c(), a.select(Axis(1), found.columns().indices()));
    let top = a.iter().fold(0.0, |top, x| x.abs().max(top));
    let (a, c) = (a / top, &found.c() / top);
    let residual = &a - c.dot(&found.x());
    assert_abs_diff_eq!(found.relative_error(), norm(&residual) / norm(&a), epsilon = 1e-12);
    // The normal equations show that X is a least-squares solution.
    assert!(norm(&c.t().dot(&residual)) <= 1e-11 * norm(&c) * norm(&a));
    assert!(found.relative_error() <= found.error_bound() + 1e-13);
    found
}

/// Vₖᵀ, and the relative error of the best approximation of rank k.
fn leading(a: &Array2<f64>, k: usize) -> (Array2<f64>, f64) {
    let svd = to_nalgebra(a.view()).svd(false, true);
    let tail = svd.singular_values.iter().skip(k).map(|s| s * s).sum::<f64>().sqrt();
    let v = svd.v_t.unwrap();
    (Array2::from_shape_fn((k, a.ncols()), |at| v[at]), tail / norm(a))
}

#[test]
fn effort_lowers_the_error_past_pivoted_qr_and_greedy_and_keeps_the_guarantee() {
    let mut comparisons = 0;
    for (seed, (rows, columns, decay)) in
        (0..).zip([(20, 150, 1.0), (25, 120, 0.5), (90, 30, 0.9), (30, 200, 0.85)])
    {
        let (a, k, count) = (graded(rows, columns, decay, seed), 5, 10);
        let (basis, tail) = leading(&a, k);
        let kappa = bounds::kappa(k, columns, count).unwrap();
        let errors = EFFORTS.map(|effort| {
            let found = verified(Cx::with_effort(effort).rank(k), &a, count);
            assert_eq!(found.columns().certificate().guaranteed_kappa(), Some(kappa));
            check(
                found.columns().certificate(),
                &column_spectrum(&basis, found.columns().indices()),
            );
            assert_relative_eq!(found.basis_error(), tail, max_relative = 1e-9);
            found.relative_error()
        });
        assert!(errors[2] <= errors[1] * (1.0 + 1e-9) && errors[1] < errors[0]);
        for (greedy, ours) in [(false, errors[1]), (true, errors[2])] {
            let (theirs, error) = forward_selection(&a, count, greedy);
            if column_spectrum(&basis, &theirs).min() * kappa > 1.001 {
                assert!(ours <= error * (1.0 + 1e-9));
                comparisons += 1;
            }
        }
    }
    assert!(comparisons >= 5);
}

#[test]
fn the_guarantee_wins_where_greedy_would_break_it() {
    // Tiny columns carry the same directions as large ones, so the error cannot tell them apart.
    let mut a = graded(12, 90, 0.7, 9);
    a.columns_mut().into_iter().skip(15).for_each(|mut column| column *= 1e-4);
    let (basis, _) = leading(&a, 4);
    let kappa = bounds::kappa(4, 90, 6).unwrap();
    assert!(column_spectrum(&basis, &forward_selection(&a, 6, true).0).min() * kappa < 1.0);
    let found = verified(Cx::with_effort(Effort::Best).rank(4), &a, 6);
    assert!(column_spectrum(&basis, found.columns().indices()).min() * kappa >= 1.0);
}

#[test]
fn awkward_matrices_work() {
    let low_rank = gaussian(15, 3, 1).dot(&gaussian(3, 40, 2));
    let mut repeated = gaussian(6, 4, 3).select(Axis(1), &[0, 0, 1, 1, 2, 2, 3, 3, 0, 1]);
    repeated.column_mut(4).fill(0.0);
    let exact_cases = [
        (&low_rank, 3, 3),
        (&low_rank, 9, 3),
        (&low_rank, 40, 3),
        (&repeated, 4, 4),
        (&repeated, 9, 4),
    ];
    for (a, count, rank) in exact_cases {
        for scale in [1.0, 1e200, 1e-200] {
            let found = verified(Cx::default(), &(a * scale), count);
            assert!(found.rank() == rank && found.relative_error() < 1e-13);
        }
    }
    let wild = graded(14, 60, 0.05, 4);
    for a in
        [gaussian(1, 12, 5), gaussian(50, 6, 6), wild.t().to_owned(), wild, repeated, array![[2.0]]]
    {
        for count in [1, 2, 3, 6].into_iter().filter(|&count| count <= a.ncols()) {
            verified(Cx::with_effort(Effort::Best), &a, count);
        }
    }
    let single = Cx::default().decompose(&low_rank.mapv(|x| x as f32), 6, &Options::new()).unwrap();
    assert_eq!(single.rank(), 3);
    let unrefined =
        Cx::new(Fast::default()).select_columns(&low_rank.mapv(|x| x as f32), 6, &Options::new());
    assert_eq!(single.columns(), &unrefined.unwrap());
}

#[test]
fn impossible_requests_name_the_numerical_rank() {
    let a = gaussian(15, 3, 1).dot(&gaussian(3, 40, 2));
    let run = |cx: Cx, a: &Array2<f64>, count| cx.select_columns(a, count, &Options::new());
    for rank in [0, 4, usize::MAX] {
        assert_fails(run(Cx::default().rank(rank), &a, 8), &["numerical rank 3"]);
    }
    assert_fails(run(Cx::default(), &Array2::zeros((4, 5)), 2), &["numerical rank 0"]);
    assert_fails(run(Cx::default().rank(3), &a, 2), &["from 3 to 40"]);
    assert_fails(run(Cx::default(), &a, 0), &["from 1 to 40"]);
    assert_fails(run(Cx::default(), &a, usize::MAX), &["from 1 to 40"]);
    assert_fails(run(Cx::default(), &Array2::zeros((0, 5)), 1), &["at least one row"]);
    assert_fails(run(Cx::default(), &array![[1.0, f64::INFINITY]], 1), &["row 0, column 1"]);
}

#[test]
fn any_selector_constraints_and_rows() {
    let a = graded(16, 70, 0.8, 7);
    let plain = verified(Cx::new(Paper::default()).rank(4), &a, 8);
    assert_eq!(
        plain.columns().indices(),
        Paper::default().select(&leading(&a, 4).0, 8).unwrap().indices()
    );
    let refined =
        verified(Cx::new(baselines::GreedyRemoval::new()).rank(4).refine(Effort::Standard), &a, 8);
    assert_eq!(
        refined.columns().certificate().guaranteed_kappa(),
        bounds::greedy_removal_kappa(4, 70, 8).ok()
    );

    let options = Options::new().require([3, 4]).forbid(10..60);
    let found = Cx::default().select_columns(&a, 8, &options).unwrap();
    assert!(found.indices().contains(&3) && found.indices().contains(&4));
    assert!(found.indices().iter().all(|j| !(10..60).contains(j)));
    assert_eq!(Cx::default().select_rows(a.t(), 8, &options).unwrap(), found);
}

#[test]
fn the_truncated_svd_is_seeded_and_close_to_the_exact_one() {
    // Known singular values 0.8ⁱ, in a matrix large enough to be sketched.
    let mut right = orthonormal(60, 2400, 1);
    right.rows_mut().into_iter().zip(0..).for_each(|(mut row, i)| row *= 0.8_f64.powi(i));
    let a = orthonormal(60, 700, 2).t().dot(&right);
    for a in [a.t().to_owned(), a] {
        let found = verified(Cx::default().rank(6).seed(3), &a, 12);
        assert_relative_eq!(found.basis_error(), 0.8_f64.powi(6), max_relative = 1e-6);
        assert!(found.relative_error() <= forward_selection(&a, 12, false).1);
        assert_eq!(
            found,
            Cx::default().rank(6).seed(3).decompose(&a, 12, &Options::new()).unwrap()
        );
    }
}

#[test]
fn cur_rebuilds_the_matrix_within_its_bound() {
    let hilbert = Array2::from_shape_fn((40, 50), |(i, j)| 1.0 / (1 + i + j) as f64);
    let low_rank = gaussian(30, 4, 1).dot(&gaussian(4, 45, 2)) * 1e30;
    for (a, columns, rows, most) in
        [(graded(30, 60, 0.6, 3), 10, 12, 0.05), (low_rank, 7, 5, 1e-12), (hilbert, 20, 20, 1e-7)]
    {
        let cur = Cx::default().cur(&a, columns, rows, &Options::new()).unwrap();
        assert_eq!(cur.c(), a.select(Axis(1), cur.columns().indices()));
        assert_eq!(cur.r(), a.select(Axis(0), cur.rows().indices()));
        let error = norm(&(&a - cur.c().dot(&cur.u()).dot(&cur.r()))) / norm(&a);
        assert_abs_diff_eq!(cur.relative_error(), error, epsilon = 1e-7);
        assert!(error < most && error <= cur.error_bound() + 1e-7, "{error}");
    }
}
