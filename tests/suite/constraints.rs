//! Required and forbidden columns, budgets and the observer.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use spectral_subset::*;

use crate::generate::*;
use crate::oracle::*;
use crate::{EFFORTS, assert_fails, fast};

#[test]
fn random_constraints_are_met_or_refused_with_cause() {
    let mut rng = fastrand::Rng::with_seed(0);
    let mut met = 0;
    for seed in 0..150 {
        let graph = random_graph(14, 40, (seed % 3 * 3) as f64, seed);
        let u = edge_basis(&graph, &Options::new()).unwrap();
        let mut edges = all_edges(&graph);
        rng.shuffle(&mut edges);
        let (required, forbidden) = (&edges[..rng.usize(0..10)], &edges[rng.usize(24..40)..]);
        let options = Options::new().require(required.to_vec()).forbid(forbidden.to_vec());
        let count = graph.rank() + rng.usize(0..6);
        let sparse = fast(Effort::Standard).sparsify_with(&graph, count, &options);
        let dense = Fast::default().select_with(&u, count, &options);
        assert_eq!(sparse.as_ref().err(), dense.as_ref().err());
        for kept in [sparse, dense] {
            match kept {
                Ok(kept) => {
                    assert!(required.iter().all(|e| kept.indices().contains(e)));
                    assert!(!forbidden.iter().any(|e| kept.indices().contains(e)));
                    assert_eq!(kept.certificate().guaranteed_kappa(), None);
                    assert!(
                        check(kept.certificate(), &graph_spectrum(&graph, kept.indices())) > 1e-9
                    );
                    met += 1;
                }
                Err(error) => assert!(matches!(
                    error,
                    Error::RequiredTooMuch { .. } | Error::ForbiddenTooMuch { .. }
                )),
            }
        }
    }
    assert!(met > 150);
}

#[test]
fn an_earlier_selection_can_be_extended() {
    let graph = lattice(8, 2);
    let first = fast(Effort::Quick).sparsify(&graph, 70).unwrap();
    let options = Options::new().require(first.indices().to_vec());
    let second = fast(Effort::Standard).sparsify_with(&graph, 90, &options).unwrap();
    assert!(first.indices().iter().all(|e| second.indices().contains(e)));
    assert!(second.certificate().lambda_min() > first.certificate().lambda_min());
}

#[test]
fn impossible_constraints_say_why() {
    // Edges 0, 1 and 2 form a triangle, and 3, 4 and 5 are those at vertex 3.
    let run = |count, options: Options<'_>| {
        fast(Effort::Quick).sparsify_with(&complete(4), count, &options)
    };
    assert_fails(run(3, Options::new().require([0, 1, 2])), &["3 required", "need 4"]);
    assert_fails(run(3, Options::new().forbid([3, 4, 5])), &["rank is 2, not 3"]);
    assert_fails(run(6, Options::new().forbid([0])), &["from 3 to 5"]);
    assert_fails(run(4, Options::new().require([1]).forbid([1])), &["both required and forbidden"]);
    assert_fails(run(4, Options::new().require([6])), &["below 6"]);
    let paper = GraphSparsifier::new(Paper::default());
    assert_fails(
        paper.sparsify_with(&complete(4), 4, &Options::new().require([0])),
        &["fast selector"],
    );
}

#[test]
fn a_fraction_is_rounded_to_a_count() {
    let run = |share| fast(Effort::Quick).sparsify(&complete(10), Budget::Fraction(share));
    assert_eq!(run(0.41).unwrap().indices().len(), 18);
    assert_eq!(run(1.0).unwrap().indices().len(), 45);
    assert_fails(run(0.1), &["from 9 to 45"]);
    [1.5, -0.1, f64::NAN].into_iter().for_each(|share| assert_fails(run(share), &["from 0 to 1"]));
}

#[test]
fn a_target_is_met_with_few_edges() {
    let graph = random_graph(12, 36, 1.0, 4);
    for target in [1.0, 1.5, 3.0, 1e6] {
        let counts = EFFORTS.map(|effort| {
            let kept = fast(effort).sparsify(&graph, Budget::Kappa(target)).unwrap();
            assert!(kept.certificate().kappa() <= target);
            check(kept.certificate(), &graph_spectrum(&graph, kept.indices()));
            let one_fewer = fast(effort).sparsify(&graph, kept.indices().len() - 1);
            assert!(one_fewer.map_or(true, |kept| kept.certificate().kappa() > target));
            kept.indices().len()
        });
        assert!(counts.iter().rev().is_sorted(), "{counts:?}");
    }
    assert_fails(fast(Effort::Quick).sparsify(&graph, Budget::Kappa(0.5)), &["at least 1"]);
    let options = Options::new().forbid([0]);
    assert_fails(
        fast(Effort::Quick).sparsify_with(&complete(4), Budget::Kappa(1.1), &options),
        &["raise the target"],
    );
}

#[test]
fn the_observer_sees_each_stage_and_can_cancel_in_any() {
    let graph = lattice(7, 2);
    let seen = Mutex::new(Vec::new());
    let options = Options::new().observe(|progress| {
        assert!((0.0..=1.0).contains(&progress.fraction()));
        seen.lock().unwrap().push(progress.stage());
        ControlFlow::Continue(())
    });
    let sparsifier = fast(Effort::Standard);
    assert_eq!(sparsifier.sparsify_with(&graph, 60, &options), sparsifier.sparsify(&graph, 60));
    for stage in [Stage::Selecting, Stage::Exchanging, Stage::Certifying] {
        assert!(seen.lock().unwrap().contains(&stage));
        let stop = move |progress: Progress| {
            if progress.stage() == stage {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        assert_eq!(
            sparsifier.sparsify_with(&graph, 60, &Options::new().observe(stop)),
            Err(Error::Cancelled)
        );
    }
}

#[test]
fn quotas_are_kept_whenever_some_subset_of_full_rank_keeps_them() {
    let (mut rng, mut met) = (fastrand::Rng::with_seed(5), 0);
    for seed in 0..100 {
        // The columns of a graph have many dependencies, so a greedy choice can be a dead end.
        let u = edge_basis(&random_graph(7, 12, 2.0, seed), &Options::new()).unwrap();
        let groups: Vec<usize> = (0..12).map(|_| rng.usize(..5)).collect();
        let limits: Vec<usize> = (0..5).map(|_| rng.usize(1..3)).collect();
        let group = |g: usize| (0..12).filter(|&j| groups[j] == g).collect::<Vec<_>>();
        let options = (0..5).fold(Options::new(), |options, g| options.quota(group(g), limits[g]));
        let fits = |set: &[usize]| {
            (0..5).all(|g| set.iter().filter(|&&j| groups[j] == g).count() <= limits[g])
        };
        let count = u.nrows() + seed as usize % 2;
        let best = subsets(12, count)
            .filter(|set| fits(set))
            .map(|set| column_spectrum(&u, &set).min())
            .fold(0.0, f64::max);
        match Fast::default().select_with(&u, count, &options) {
            Ok(found) => {
                assert!(fits(found.indices()));
                assert!(
                    check(found.certificate(), &column_spectrum(&u, found.indices())) > 0.1 * best,
                    "seed {seed}"
                );
                met += 1;
            }
            Err(error) => assert!(best < 1e-12 && matches!(error, Error::Quota { .. }), "{error}"),
        }
    }
    assert!((30..95).contains(&met));
}

#[test]
fn impossible_quotas_say_why() {
    let u = orthonormal(3, 8, 1);
    let run = |count, options: Options<'_>| Fast::default().select_with(&u, count, &options);
    assert_fails(run(3, Options::new().quota(0..4, 2).quota(3..6, 2)), &["index 3", "1 and 2"]);
    assert_fails(run(3, Options::new().quota(0..4, 1).require([0, 1])), &["2 of its group"]);
    assert_fails(run(5, Options::new().quota(0..6, 2)), &["allow 4 in all"]);
    assert_fails(run(3, Options::new().quota(0..8, 2)), &["rank is at most 2"]);
    assert_fails(run(3, Options::new().quota([8], 1)), &["below 8"]);
    let options = Options::new().quota([0, 1], 1);
    assert_fails(Paper::default().select_with(&u, 4, &options), &["quotas"]);
    assert_fails(baselines::GreedyRemoval::new().select_with(&u, 4, &options), &["quotas"]);
    assert_fails(fast(Effort::Quick).sparsify_with(&complete(4), 4, &options), &["matrix"]);
    let wide = Fast::default().select_with(
        &orthonormal(4, 9000, 2),
        30,
        &Options::new().quota(0..8950, 5),
    );
    assert_eq!(wide.unwrap().indices().iter().filter(|&&j| j < 8950).count(), 5);
}

/// Breaks once, at each of many moments. A thread that missed it would go on reporting.
#[track_caller]
fn assert_one_break_stops(name: &str, run: impl Fn(Options<'_>) -> Result<(), Error>) {
    let calls = AtomicUsize::new(0);
    let breaking_at = |moment: usize| {
        calls.store(0, Ordering::SeqCst);
        let calls = &calls;
        Options::new().observe(move |_| {
            let is_now = calls.fetch_add(1, Ordering::SeqCst) == moment;
            if is_now { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
    };
    run(breaking_at(usize::MAX)).unwrap();
    let total = calls.load(Ordering::SeqCst);
    for moment in [0, total / 50, total / 7, total / 3, total / 2, total * 9 / 10, total - 1] {
        assert_eq!(run(breaking_at(moment)), Err(Error::Cancelled), "{name}, {moment} of {total}");
        assert_eq!(calls.load(Ordering::SeqCst), moment + 1, "{name}, {moment} of {total}");
    }
}

#[test]
fn one_break_stops_every_kind_of_run() {
    // On one thread, whatever runs side by side runs in turn, so the counts of reports are exact.
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        let (graph, large) = (lattice(5, 2), expander(1500));
        let most: Vec<usize> = (0..4000).collect();
        for (engine, proof) in [(Engine::Exact, Proof::Exact), (Engine::Sketch, Proof::Randomised)]
        {
            assert_one_break_stops("best", |options| {
                fast(Effort::Best)
                    .sparsify_with(&graph, 32, &options.engine(engine).proof(proof))
                    .map(drop)
            });
            assert_one_break_stops("target", |options| {
                fast(Effort::Standard)
                    .sparsify_with(&graph, Budget::Kappa(4.0), &options.engine(engine).proof(proof))
                    .map(drop)
            });
            assert_one_break_stops("tree", |options| {
                spanning_tree(&graph, TreeMethod::default(), &options.engine(engine).proof(proof))
                    .map(drop)
            });
            assert_one_break_stops("measure", |options| {
                measure_subgraph(&large, &most, &options.engine(engine).proof(proof)).map(drop)
            });
            assert_one_break_stops("resistances", |options| {
                effective_resistances(&large, 0.5, &options.engine(engine).proof(proof)).map(drop)
            });
        }
        let data = graded(600, 700, 0.99, 1);
        assert_one_break_stops("cx", |options| {
            cx::Cx::default().decompose(&data, 8, &options).map(drop)
        });
    });
}

#[test]
fn selectors_behind_pointers_take_slices_and_give_up_their_results() {
    let (u, selector) = (orthonormal(4, 20, 1), Fast::default());
    let first = selector.select(&u, 5).unwrap();
    let shared: std::sync::Arc<dyn ColumnSelector> = std::sync::Arc::new(selector);
    assert_eq!(shared.select(&u, 5).unwrap(), first);
    let more = select_columns(&*shared, &u, 8, &Options::new().require_slice(first.indices()));
    let other = std::rc::Rc::new(selector).select_with(
        &u,
        8,
        &Options::new().forbid_slice(first.indices()),
    );
    let [more, other] = [more, other].map(|found| found.unwrap().into_indices());
    assert!(first.indices().iter().all(|i| more.contains(i) && !other.contains(i)));
}

#[test]
fn advice_fits_the_request() {
    let message =
        Fast::default().select(&orthonormal(3, 9, 1), Budget::Kappa(1.0)).unwrap_err().to_string();
    assert!(message.ends_with("raise the target"), "{message}");
    let cycle = Options::new().require([0, 1, 2]);
    let message =
        spanning_tree(&complete(5), TreeMethod::default(), &cycle).unwrap_err().to_string();
    assert!(message.contains("cycle") && !message.contains("count"), "{message}");
}
