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
    let rest = &a - c.dot(&found.x());
    assert_abs_diff_eq!(found.relative_error(), norm(&rest) / norm(&a), epsilon = 1e-12);
    // The normal equations show that X is a least-squares solution.
    assert!(norm(&c.t().dot(&rest)) <= 1e-11 * norm(&c) * norm(&a));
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
        assert!(errors[2] <= errors[1] * (1.0 + 1e-9) && errors[1] <= errors[0]);
        let own = verified(Cx::new(Fast::new(Effort::Quick)).rank(k), &a, count);
        assert_eq!(
            own.columns().indices(),
            Fast::new(Effort::Quick).select(&basis, count).unwrap().indices()
        );
        assert!(errors[1] < own.relative_error());
        for (greedy, ours) in [(false, errors[1]), (true, errors[0])] {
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

#[test]
fn the_rank_that_nobody_chose_refuses_nothing() {
    let pick = |size: usize, count, options: Options<'_>| {
        let a =
            Array2::from_diag(&(1..=size).rev().map(|x| x as f64).collect::<ndarray::Array1<_>>());
        EFFORTS.map(|effort| {
            Cx::with_effort(effort).select_columns(&a, count, &options).unwrap().indices().to_vec()
        })
    };
    assert_eq!(pick(4, 2, Options::new().forbid([0])), [[1, 2]; 3]);
    assert_eq!(pick(5, 3, Options::new().require([3, 4])), [[0, 3, 4]; 3]);
    let a = Array2::from_diag(&array![4.0, 3.0, 2.0]);
    let refused = Cx::default().rank(1).select_columns(&a, 2, &Options::new().forbid([0]));
    assert_eq!(
        refused.unwrap_err().to_string(),
        "without the forbidden columns the rank is 0, not 1: forbid fewer"
    );
    assert_fails(
        Cx::default().select_columns(&a, 1, &Options::new().require([0, 1])),
        &["from 2 to 3"],
    );
}

/// Columns whose lengths fall, mixed so that they are far from orthogonal.
fn graded_columns(rows: usize, columns: usize, seed: u64) -> Array2<f64> {
    graded(rows, rows, 0.7, seed).dot(&graded(columns, rows, 0.6, seed + 1).t())
}

#[test]
fn constraints_cost_no_more_than_they_must() {
    let mut rng = fastrand::Rng::with_seed(3);
    for seed in 0..150 {
        let (a, count) = (graded_columns(rng.usize(6..12), 11, seed), rng.usize(2..6));
        let mut order: Vec<usize> = (0..11).collect();
        rng.shuffle(&mut order);
        let (kept, forbidden) = (&order[..rng.usize(0..count)], &order[rng.usize(8..11)..]);
        let mut options = Options::new().require(kept.to_vec()).forbid(forbidden.to_vec());
        let group = if seed % 3 == 0 { &order[5..8] } else { &[] };
        options = options.quota(group.to_vec(), 1);
        let fits = |set: &[usize]| {
            set.iter().filter(|j| group.contains(j)).count() <= 1
                && !set.iter().any(|j| forbidden.contains(j))
        };

        let errors = EFFORTS.map(|effort| {
            let found = Cx::with_effort(effort).decompose(&a, count, &options).unwrap();
            let set = found.columns().indices();
            assert!(fits(set) && kept.iter().all(|j| set.contains(j)));
            assert_abs_diff_eq!(found.relative_error(), subset_error(&a, set), epsilon = 1e-10);
            found.relative_error()
        });
        assert!(errors.is_sorted_by(|a, b| b <= &(a + 1e-13)), "{errors:?}");
        let mut pivoted = kept.to_vec();
        while pivoted.len() < count {
            let (rest, with) = (residual(&a, &pivoted), |j: usize| [&pivoted[..], &[j]].concat());
            let open = (0..11).filter(|&j| !pivoted.contains(&j) && fits(&with(j)));
            pivoted.push(
                open.max_by(|&i, &j| rest.column(i).norm().total_cmp(&rest.column(j).norm()))
                    .unwrap(),
            );
        }
        assert!(errors[0] <= subset_error(&a, &pivoted) + 1e-12);
        let sets =
            subsets(11, count).filter(|set| fits(set) && kept.iter().all(|j| set.contains(j)));
        let best = sets.map(|set| subset_error(&a, &set)).fold(1.0, f64::min);
        assert!(errors[1] <= 1.1 * best, "seed {seed}: {errors:?} against {best}");
    }
}

#[test]
fn more_effort_never_gives_cur_a_larger_error() {
    for seed in 0..40 {
        let a = if seed % 2 == 0 { graded_columns(9, 14, seed) } else { gaussian(10, 13, seed) };
        let options = Options::new().forbid((seed % 3 == 0).then_some(0));
        let errors = EFFORTS.map(|effort| {
            Cx::with_effort(effort)
                .cur(&a, 2 + seed as usize % 4, 3, &options)
                .unwrap()
                .relative_error()
        });
        assert!(errors.iter().rev().is_sorted(), "{errors:?}");
    }
}

#[test]
fn a_tolerance_takes_no_more_columns_than_a_count_needs() {
    for (seed, tolerance) in (0..).zip([0.5, 0.2, 0.05, 1e-3, 1e-6, 1e-10]) {
        let a = graded(40, 90, 0.5 + 0.07 * (5 - seed) as f64, seed);
        let counts = EFFORTS.map(|effort| {
            let found =
                Cx::with_effort(effort).decompose_within(&a, tolerance, &Options::new()).unwrap();
            assert!(
                found.relative_error() <= tolerance
                    && subset_error(&a, found.columns().indices()) <= tolerance
            );
            found.columns().indices().len()
        });
        assert!(counts.iter().rev().is_sorted());
        assert!(
            verified(Cx::default(), &a, counts[1] - 1).relative_error() > 0.98 * tolerance,
            "{tolerance}"
        );
    }
    let a = Array2::from_diag(&array![4.0, 3.0, 0.01]);
    let run =
        |tolerance, options: Options<'_>| Cx::default().decompose_within(&a, tolerance, &options);
    assert_eq!(run(0.7, Options::new().require([2])).unwrap().columns().indices(), [0, 2]);
    assert_fails(run(0.1, Options::new().forbid([1])), &["6.000e-1", "raise the tolerance"]);
    [0.0, 1.0, f64::NAN]
        .into_iter()
        .for_each(|tolerance| assert_fails(run(tolerance, Options::new()), &["above 0"]));
}

#[test]
fn each_prefix_of_a_ranked_selection_is_the_best_next_step() {
    let a = graded(25, 80, 0.8, 11);
    let (plain, ranked) =
        (verified(Cx::default(), &a, 10), verified(Cx::default().ranked(true), &a, 10));
    let order = ranked.columns().indices();
    assert!(plain.columns().indices().iter().all(|j| order.contains(j)));
    for end in 0..10 {
        let with = |&j: &usize| subset_error(&a, &[&order[..end], &[j]].concat());
        assert!(order[end..].iter().all(|j| with(&order[end]) <= with(j) + 1e-12));
    }
}

#[test]
fn a_draft_takes_the_pivots_of_qr_and_a_basis_no_worse_than_theirs() {
    // The shapes take pools, AᵀA, and AᵀA with no SVD. Each comes in three layouts.
    for (rows, columns, count) in [(120, 900, 20), (400, 200, 60), (260, 260, 140)] {
        let a = gaussian(rows, rows, 1).dot(&graded(rows, columns, 0.98, 2));
        let cx = Cx::with_effort(Effort::Draft);
        let found = verified(cx, &a, count);
        let (mut pivots, _) = forward_selection(&a, count, false);
        pivots.sort_unstable();
        assert_eq!(found.indices(), pivots);
        let by_pivots = forward_selection(&a, found.rank(), false).1;
        assert!((leading(&a, found.rank()).1..1.000001 * by_pivots).contains(&found.basis_error()));
        assert!(found.columns().certificate().guaranteed_kappa().is_some());
        let by_column = a.t().as_standard_layout().into_owned();
        let doubled = a.select(Axis(1), &Vec::from_iter((0..2 * columns).map(|j| j / 2)));
        for view in [by_column.t(), doubled.slice(ndarray::s![.., ..;2])] {
            assert_eq!(cx.subset(view, count, &Options::new()).unwrap(), found.subset());
        }
    }
}

#[test]
fn a_large_count_on_a_large_matrix_beats_pivoted_qr() {
    let a = graded(560, 560, 0.99, 12);
    let found = verified(Cx::default(), &a, 170);
    assert!(found.rank() == 85 && found.relative_error() < forward_selection(&a, 170, false).1);
    let draft = verified(Cx::with_effort(Effort::Draft), &a, 170);
    assert!(found.relative_error() < draft.relative_error() && draft.rank() == 85);
    let low_rank = gaussian(560, 150, 1).dot(&gaussian(150, 560, 2));
    assert_eq!(verified(Cx::with_effort(Effort::Quick), &low_rank, 170).rank(), 150);
}

#[cfg(feature = "sprs")]
#[test]
fn sparse_matrices_stay_sparse_and_do_as_well_as_dense_ones() {
    for (seed, (rows, columns, count)) in (0..).zip([(60, 200, 8), (150, 90, 20), (5, 9, 5)]) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let a = graded(rows, columns, 0.97, seed)
            .mapv(|x| if rng.f64() < 0.08 + 3.0 / rows as f64 { 1e9 * x } else { 0.0 });
        let sparse = sprs::CsMat::csr_from_dense(a.view(), 0.0);
        let (cx, options) = (Cx::default(), Options::new());
        let found = cx.decompose_sparse(sparse.view(), count, &options).unwrap();
        assert_eq!(found, cx.decompose_sparse(sparse.to_csc().view(), count, &options).unwrap());
        let c = found.sparse_c().to_dense();
        assert_eq!(c, a.select(Axis(1), found.columns().indices()));
        assert_abs_diff_eq!(
            found.relative_error(),
            norm(&(&a - c.dot(&found.x()))) / norm(&a),
            epsilon = 1e-10
        );
        assert!(found.relative_error() <= 1.02 * verified(cx, &a, count).relative_error() + 1e-13);

        let cur = cx.cur_sparse(sparse.view(), count, count, &options).unwrap();
        let r = cur.sparse_r().to_dense();
        assert_eq!(r, a.select(Axis(0), cur.rows().indices()));
        let rebuilt = cur.sparse_c().to_dense().dot(&cur.u()).dot(&r);
        assert_abs_diff_eq!(cur.relative_error(), norm(&(&a - rebuilt)) / norm(&a), epsilon = 1e-9);
        let within = cx.decompose_sparse_within(sparse.view(), 0.6, &options).unwrap();
        assert!(subset_error(&a, within.columns().indices()) <= 0.6);
        let scaled = cx::standardise_sparse(sparse.view()).unwrap().to_dense();
        assert_abs_diff_eq!(
            norm(&(&scaled - scaled.mean_axis(Axis(0)).unwrap() - cx::standardise(&a).unwrap())),
            0.0,
            epsilon = 1e-10
        );
    }
    // Dense, this would take 3 GB.
    let mut wide = sprs::TriMat::new((10_000, 40_000));
    (0..40_000).for_each(|j| wide.add_triplet(j * 7 % 10_000, j, 1.0 / (1 + j) as f32));
    let options = Options::new().memory_limit(400 << 20);
    let found =
        Cx::default().select_sparse_columns(wide.to_csc::<usize>().view(), 4, &options).unwrap();
    assert_eq!(found.indices(), [0, 1, 2, 3]);
}

/// Most columns have one entry, so a pick leaves many others with nothing but rounding error.
#[cfg(feature = "sprs")]
#[test]
fn parallel_sparse_columns_cause_no_passes_over_the_whole_matrix() {
    use std::sync::atomic::{AtomicUsize, Ordering};

    let (mut rng, mut a) = (fastrand::Rng::with_seed(1), sprs::TriMat::new((600, 12_000)));
    (0..18_000).for_each(|_| {
        a.add_triplet((600.0 * rng.f64().powi(3)) as usize, rng.usize(..12_000), rng.f64())
    });
    let (a, reports): (sprs::CsMat<f64>, _) = (a.to_csc(), AtomicUsize::new(0));
    let options = Options::new().observe(|progress| {
        reports.fetch_add(
            usize::from(progress.stage() == spectral_subset::Stage::Selecting),
            Ordering::Relaxed,
        );
        std::ops::ControlFlow::Continue(())
    });
    let found = Cx::default().decompose_sparse(a.view(), 20, &options).unwrap();
    // A sparse error is a difference of terms up to 1e9 times its size, so it has about seven digits.
    let error = subset_error(&a.to_dense(), found.columns().indices());
    assert!(
        (found.relative_error() - error).abs() < 1e-6,
        "{} against {error}",
        found.relative_error()
    );
    // A pick makes a report or two, and a pass makes 94.
    assert!(reports.load(Ordering::Relaxed) < 400, "{reports:?}");
}

#[test]
fn cur_names_a_gap_where_it_is_and_passes_over_a_forbidden_one() {
    let mut zeroed = graded(9, 14, 0.7, 5);
    let mut a = zeroed.clone();
    a[(2, 11)] = f64::NAN;
    zeroed.column_mut(11).fill(0.0);
    let cx = Cx::default();
    let options = Options::new().forbid([11]);
    assert_fails(cx.cur(&a, 4, 5, &Options::new()), &["row 2, column 11"]);
    let cur = cx.cur(&a, 4, 5, &options).unwrap();
    assert_eq!(cur.u(), cx.cur(&zeroed, 4, 5, &options).unwrap().u());
    let rebuilt = cur.c().dot(&cur.u()).dot(&zeroed.select(Axis(0), cur.rows().indices()));
    assert_abs_diff_eq!(
        cur.relative_error(),
        norm(&(&zeroed - rebuilt)) / norm(&zeroed),
        epsilon = 1e-12
    );
    #[cfg(feature = "sprs")]
    {
        let mut sparse = sprs::TriMat::new(a.dim());
        a.indexed_iter().for_each(|((i, j), &x)| sparse.add_triplet(i, j, x));
        let sparse = sparse.to_csr::<usize>();
        assert_fails(cx.cur_sparse(sparse.view(), 4, 5, &Options::new()), &["row 2, column 11"]);
        let found = cx.cur_sparse(sparse.view(), 4, 5, &options).unwrap();
        assert_abs_diff_eq!(found.relative_error(), cur.relative_error(), epsilon = 1e-9);
    }
}
