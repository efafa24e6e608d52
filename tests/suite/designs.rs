//! The D, A and E criteria.

use approx::assert_relative_eq;
use spectral_subset::cx::{Criterion, Cx};
use spectral_subset::ndarray::{Array2, Axis, array};
use spectral_subset::*;

use crate::fedorov::*;
use crate::generate::*;
use crate::oracle::*;
use crate::{EFFORTS, assert_fails};

#[test]
fn the_proved_share_holds_against_every_subset_and_effort_never_hurts() {
    for seed in 0..18 {
        let (rank, count) = (2 + seed % 3, 2 + seed % 3 + seed % 4);
        let mut a = gaussian(rank, 11, seed as u64);
        a.row_mut(0).mapv_inplace(|x| x * 10_f64.powi(seed as i32 % 5));
        let (f, is_free) = (to_nalgebra(a.view()), seed % 2 == 0);
        let options = if is_free {
            Options::new()
        } else {
            Options::new().require([0]).forbid([1]).quota(2..6, 2)
        };
        let is_allowed = |set: &[usize]| {
            is_free
                || (set.contains(&0)
                    && !set.contains(&1)
                    && set.iter().filter(|j| (2..6).contains(*j)).count() <= 2)
        };
        for criterion in CRITERIA {
            let best = subsets(11, count)
                .filter(|set| is_allowed(set))
                .map(|set| value(&f, &set, criterion))
                .fold(0.0, f64::max);
            let values = EFFORTS.map(|effort| {
                let design =
                    Cx::with_effort(effort).design(&a, count, criterion, &options).unwrap();
                let (set, share) = (design.columns().indices(), design.efficiency());
                assert!(set.len() == count && is_allowed(set));
                assert_relative_eq!(design.value(), value(&f, set, criterion), max_relative = 1e-8);
                assert!(
                    share > 0.0 && share <= design.value() / best * (1.0 + 1e-9),
                    "{seed} {criterion:?}"
                );
                design.value()
            });
            assert!(
                values.is_sorted() && values[2] >= 0.995 * best,
                "{seed} {criterion:?}: {values:?} of {best}"
            );
        }
    }
}

#[test]
fn the_default_matches_twenty_exchanges() {
    for (a, count) in [
        (quadratic(21, 1), 6),
        (quadratic(5, 3), 10),
        (quadratic(3, 4), 20),
        (gaussian(6, 200, 1), 9),
    ] {
        for criterion in CRITERIA {
            let found = Cx::default().design(&a, count, criterion, &Options::new()).unwrap();
            let peer = fedorov(&to_nalgebra(a.view()), count, criterion);
            assert!(
                found.value() >= 0.995 * peer,
                "{count} {criterion:?}: {} against {peer}",
                found.value()
            );
        }
    }
    // A quadratic in two factors has six terms.
    let too_few = Cx::default().design(&quadratic(5, 2), 5, CRITERIA[0], &Options::new());
    assert!(matches!(too_few, Err(Error::Count { count: 5, min: 6, max: 25, .. })), "{too_few:?}");
}

#[test]
fn candidates_in_rows_give_the_design_of_the_transpose() {
    let cx = Cx::with_effort(Effort::Quick);
    let mut model = gaussian(9, 3, 4);
    model[(7, 1)] = f64::NAN;
    let options = Options::new().require([5]).forbid([7]);
    for criterion in CRITERIA {
        let design = cx.design_rows(&model, 4, criterion, &options).unwrap();
        assert_eq!(design, cx.design(model.t(), 4, criterion, &options).unwrap());
        assert_eq!(design, cx.design_rows(model.view(), 4, criterion, &options).unwrap());
        assert!(design.rank() == 3 && design.indices().contains(&5));
        #[cfg(feature = "sprs")]
        {
            let mut entries = sprs::TriMat::new(model.dim());
            model.indexed_iter().for_each(|((i, j), &x)| entries.add_triplet(i, j, x));
            for sparse in [entries.to_csr::<usize>(), entries.to_csc()] {
                let found = cx.design_rows(sparse.view(), 4, criterion, &options).unwrap();
                assert_eq!(found.indices(), design.indices());
                assert_relative_eq!(found.value(), design.value(), max_relative = 1e-9);
            }
        }
    }
}

/// Powers of the years from 1990, with this step.
fn in_years(terms: usize, count: usize, step: usize) -> Array2<f64> {
    Array2::from_shape_fn((terms, count), |(power, j)| {
        ((1990 + step * j) as f64).powi(power as i32)
    })
}

#[test]
fn raw_models_keep_every_term_and_match_exact_rationals() {
    let mut mixed = gaussian(4, 7, 3).mapv(|x| (8.0 * x).round() + 0.5);
    for (mut term, unit) in mixed.rows_mut().into_iter().zip([1e-12, 1.0, 1e15, 1e-3]) {
        term *= unit;
    }
    for model in [in_years(4, 7, 5), in_years(5, 7, 6), mixed] {
        let (terms, candidates) = model.dim();
        let k = terms as f64;
        let exact = Vec::from_iter(subsets(candidates, terms).map(|set| {
            let (determinant, trace) = exact_moments(&model, &set);
            (set, [determinant.powf(1.0 / k), k / trace])
        }));
        for (place, criterion) in [Criterion::D, Criterion::A].into_iter().enumerate() {
            let design = Cx::default().design(&model, terms, criterion, &Options::new()).unwrap();
            let own =
                exact.iter().find(|one| one.0 == design.columns().indices()).unwrap().1[place];
            let best = exact.iter().map(|one| one.1[place]).fold(0.0, f64::max);
            assert_eq!(design.rank(), terms);
            assert_relative_eq!(design.value() / own, 1.0, epsilon = 1e-4);
            assert!(own >= 0.999 * best && (0.3..=own / best).contains(&design.efficiency()));
        }
        let design = Cx::default().design(&model, terms, Criterion::E, &Options::new()).unwrap();
        let exceeds =
            |set: &[usize], share: f64| columns_exceed(&model, set, share * design.value());
        assert!(exceeds(design.columns().indices(), 0.9999));
        assert!(!exceeds(design.columns().indices(), 1.0001));
        assert!(!exact.iter().any(|one| exceeds(&one.0, 1.0 / design.efficiency())));
        assert_fails(
            Cx::default().design(&model, terms - 1, Criterion::D, &Options::new()),
            &[&format!("from {terms}")],
        );
    }
}

#[test]
fn a_singular_model_is_measured_in_its_span() {
    // A large term stands twice, which is the model with that term once and √2 times as large.
    let mut model = quadratic(7, 1);
    model.row_mut(1).mapv_inplace(|x| 1e18 * x);
    let twice = model.select(Axis(0), &[0, 1, 2, 1]);
    let once = model * array![[1.0], [2_f64.sqrt()], [1.0]];
    for criterion in CRITERIA {
        let [singular, regular] = [&twice, &once]
            .map(|model| Cx::default().design(model, 4, criterion, &Options::new()).unwrap());
        assert_eq!(singular.rank(), 3);
        assert_relative_eq!(singular.value(), regular.value(), max_relative = 1e-9);
    }
}

#[test]
fn a_large_design_is_close_to_the_best_and_keeps_its_constraints() {
    let copies = Vec::from_iter((0..2500).map(|j| j % 25));
    let replicated = quadratic(5, 2).select(Axis(1), &copies);
    let options = Options::new().require([3]).forbid(100..200).quota(1000..1500, 50);
    for (model, criterion) in [(gaussian(4, 2500, 1), Criterion::A), (replicated, Criterion::D)] {
        let cx = Cx::with_effort(Effort::Quick);
        let design = cx.design(&model, 1000, criterion, &options).unwrap();
        let set = design.columns().indices();
        let within =
            |range: std::ops::Range<usize>| set.iter().filter(|j| range.contains(j)).count();
        assert!(set.len() == 1000 && set.contains(&3));
        assert!(within(100..200) == 0 && within(1000..1500) <= 50);
        let plain = value(&to_nalgebra(model.view()), set, criterion);
        assert_relative_eq!(design.value(), plain, max_relative = 1e-9);
        assert!(design.efficiency() > 0.9995, "{}", design.efficiency());
    }
}

/// The points of a grid as candidates, with an intercept and the powers of each factor below its number of levels.
fn main_effects(levels: usize, factors: usize) -> Array2<f64> {
    let powers = levels - 1;
    Array2::from_shape_fn((1 + factors * powers, levels.pow(factors as u32)), |(term, point)| {
        let Some(term) = term.checked_sub(1) else { return 1.0 };
        let level = point / levels.pow((term / powers) as u32) % levels;
        (2.0 * level as f64 / powers as f64 - 1.0).powi(1 + (term % powers) as i32)
    })
}

/// Asserts that the default reaches this value with the candidates in many orders.
fn assert_reaches(model: &Array2<f64>, count: usize, criterion: Criterion, best: f64) {
    let mut order = Vec::from_iter(0..model.ncols());
    for seed in 0..20 {
        let listed = model.select(Axis(1), &order);
        let design = Cx::default().design(&listed, count, criterion, &Options::new()).unwrap();
        let found = value(&to_nalgebra(listed.view()), design.indices(), criterion);
        assert!(found >= (1.0 - 1e-9) * best, "{criterion:?}, order {seed}: {found} of {best}");
        fastrand::Rng::with_seed(seed).shuffle(&mut order);
    }
}

#[test]
fn factorial_candidates_get_their_best_design_in_any_order() {
    // Of all 888,030 subsets, the best have det M = 1024 and tr M⁻¹ = 4.
    assert_reaches(&main_effects(3, 3), 7, Criterion::D, 1024_f64.powf(1.0 / 7.0));
    assert_reaches(&main_effects(3, 3), 7, Criterion::A, 7.0 / 4.0);
    for (model, count) in [(main_effects(2, 4), 8), (main_effects(2, 4), 5), (quadratic(4, 2), 7)] {
        let f = to_nalgebra(model.view());
        for criterion in [Criterion::D, Criterion::A] {
            let values = subsets(model.ncols(), count).map(|set| value(&f, &set, criterion));
            assert_reaches(&model, count, criterion, values.fold(0.0, f64::max));
        }
    }
}

#[test]
fn the_bound_for_e_is_close_where_the_lowest_eigenvalues_tie() {
    let efficiency = |factors: u32, copies: usize, count: usize| {
        let points = 3_usize.pow(factors);
        let listed = Vec::from_iter((0..points * copies).map(|j| j % points));
        let model = quadratic(3, factors).select(Axis(1), &listed);
        let cx = Cx::with_effort(Effort::Quick);
        let design = cx.design(&model, count, Criterion::E, &Options::new()).unwrap();
        (design.efficiency(), value(&to_nalgebra(model.view()), design.indices(), Criterion::E))
    };
    let (proved, _) = efficiency(4, 40, 1200);
    assert!(proved > 0.98, "{proved}");
    // On the cube, the best weights give a quadratic model a λ_min of a fifth of the runs (Galil and Kiefer,
    // 1977). These copies allow those weights, so no bound from the relaxed problem can be lower.
    let (proved, lowest) = efficiency(3, 100, 200);
    assert!((1.0..1.05).contains(&(lowest / proved / 40.0)), "{proved} at {lowest}");
}
