//! New weights, and the certificate on both ends.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use approx::assert_relative_eq;
use spectral_subset::*;

use crate::generate::*;
use crate::oracle::*;
use crate::{EFFORTS, assert_fails, fast};

const PROOFS: [Proof; 2] = [Proof::Exact, Proof::Randomised];

#[track_caller]
pub fn check_both(found: TwoSided, graph: &Graph, part: &Graph) {
    let spectrum = weighted_spectrum(graph, part);
    let shares = [found.lambda_min() / spectrum.min(), spectrum.max() / found.lambda_max()];
    assert!(shares.iter().all(|share| (0.98..=1.0 + 1e-8).contains(share)), "{shares:?}");
    let truth = spectrum.max() / spectrum.min();
    assert!((1.0 - 1e-8..=1.042).contains(&(found.condition() / truth)), "{found:?} and {truth}");
}

fn total(graph: &Graph) -> f64 {
    graph.edges().iter().filter(|edge| edge.0 != edge.1).map(|edge| edge.2).sum()
}

#[test]
fn both_bounds_hold_and_are_close_on_untidy_graphs() {
    for seed in 0..80 {
        let size = 8 + seed as usize % 40;
        let graph = untidy(size, 3 * size, (seed % 4) as f64, seed);
        let kept = fast(Effort::Quick).sparsify(&graph, graph.rank() + size / 2).unwrap();
        let mut rng = fastrand::Rng::with_seed(seed);
        let weights: Vec<f64> =
            kept.indices().iter().map(|&e| graph.edges()[e].2 * (0.2 + 5.0 * rng.f64())).collect();
        let part = graph.reweighted(kept.indices(), &weights).unwrap();
        for proof in PROOFS {
            let options = Options::new().proof(proof);
            check_both(measure_weighted(&graph, &part, &options).unwrap(), &graph, &part);
            check_both(
                kept.two_sided(&graph, &options).unwrap(),
                &graph,
                &graph.subgraph(kept.indices()).unwrap(),
            );
        }
    }
}

#[test]
fn both_bounds_hold_in_exact_arithmetic_at_any_spread_of_weights() {
    for seed in 0..24 {
        let graph = random_graph(8, 20, [0.0, 8.0, 40.0, 250.0][seed as usize % 4], seed);
        // The second is within a few units in the last place of a multiple of the graph.
        let near =
            reweighted(&graph, |e, weight| 3.0 * weight * (1.0 + (e % 4) as f64 * f64::EPSILON));
        for proof in PROOFS {
            let options = Options::new().proof(proof);
            let kept = fast(Effort::Quick).reweight(&graph, graph.rank() + 3, &options).unwrap();
            let others = [
                (kept.certificate(), kept.to_graph(&graph).unwrap()),
                (measure_weighted(&graph, &near, &options).unwrap(), near.clone()),
            ];
            for (found, part) in others {
                assert!(
                    found.lambda_min() > 0.0
                        && sum_is_semidefinite(&graph, &part, [1.0, -found.lambda_min()]),
                    "{seed}"
                );
                assert!(sum_is_semidefinite(&graph, &part, [-1.0, found.lambda_max()]), "{seed}");
                assert!(
                    !sum_is_semidefinite(&graph, &part, [-1.0, 0.97 * found.lambda_max()]),
                    "{seed}"
                );
            }
        }
    }
}

#[test]
fn new_weights_keep_the_total_and_never_do_worse() {
    for (graph, most) in [
        (hubs(150, 1500, 1), Effort::Standard),
        (lattice(12, 2), Effort::Standard),
        (untidy(30, 150, 3.0, 2), Effort::Best),
        (many_cliques(6, 14), Effort::Standard),
    ] {
        let (count, options) = (graph.rank() * 3 / 2, Options::new());
        let conditions = EFFORTS.into_iter().filter(|&effort| effort <= most).map(|effort| {
            let kept = fast(effort).reweight(&graph, count, &options).unwrap();
            let part = kept.to_graph(&graph).unwrap();
            assert!(
                kept.indices().len() == count && kept.weights().iter().all(|&weight| weight > 0.0)
            );
            assert_relative_eq!(total(&part), total(&graph), max_relative = 1e-12);
            check_both(kept.certificate(), &graph, &part);
            let plain =
                fast(effort).sparsify(&graph, count).unwrap().two_sided(&graph, &options).unwrap();
            assert!(kept.certificate().condition() <= plain.condition() * (1.0 + 1e-12));
            kept.certificate().condition()
        });
        let conditions = Vec::from_iter(conditions);
        assert!(conditions.is_sorted_by(|a, b| b <= a), "{conditions:?}");
    }
}

#[test]
fn budgets_constraints_threads_and_cancelling_work_with_new_weights() {
    let (graph, sparsifier) = (hubs(200, 2000, 3), fast(Effort::Quick));
    let options = Options::new().require([1500, 1501]).forbid([1000, 1001]);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| sparsifier.reweight(&graph, Budget::Fraction(0.2), &options).unwrap())
    };
    let kept = on(1);
    assert_eq!(kept, on(3));
    assert_eq!(
        [1000, 1001, 1500, 1501].map(|e| kept.indices().contains(&e)),
        [false, false, true, true]
    );
    let (target, plain) = (Budget::Kappa(5.0), Options::new());
    let few = sparsifier.reweight(&graph, target, &plain).unwrap();
    assert!(few.certificate().condition() <= 5.0);
    assert!(few.indices().len() <= sparsifier.sparsify(&graph, target).unwrap().indices().len());

    let stop = Options::new().observe(|at| {
        if at.stage() == Stage::Weighing {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    assert!(matches!(sparsifier.reweight(&graph, 400, &stop), Err(Error::Cancelled)));

    let tree = spanning_tree(&graph, TreeMethod::Stretch(Effort::Quick), &plain).unwrap();
    let weighed = weigh_subgraph(&graph, tree.edges(), Effort::Quick, &plain).unwrap();
    check_both(weighed.certificate(), &graph, &weighed.to_graph(&graph).unwrap());
    assert!(
        weighed.indices() == tree.edges()
            && weighed.certificate().condition() <= tree.certificate().kappa() * 1.001
    );
    assert_fails(graph.reweighted(&[0], &[-1.0]), &["weight"]);
}

/// Every vertex keeps the same share of its degree, so only the rounds can see that the cut is too light.
#[test]
fn weighing_restores_a_cut_that_the_degrees_do_not_show() {
    let graph = all_pairs(40, |u, v| if u / 20 == v / 20 { 1.0 } else { 0.01 });
    let is_kept = |&e: &usize| {
        let (u, v, weight) = graph.edges()[e];
        weight == 1.0 || v == u + 20
    };
    let edges: Vec<usize> = all_edges(&graph).into_iter().filter(is_kept).collect();
    let spectrum = graph_spectrum(&graph, &edges);
    assert!(spectrum.max() / spectrum.min() > 19.0);
    let kept = weigh_subgraph(&graph, &edges, Effort::Standard, &Options::new()).unwrap();
    assert!(kept.certificate().condition() < 1.1, "{:?}", kept.certificate());
}

#[test]
fn any_second_graph_gets_true_bounds() {
    let graph = random_graph(12, 50, 2.0, 1);
    let own = |weight: &dyn Fn(usize, f64) -> f64| reweighted(&graph, weight);
    let doubled = Graph::weighted(12, graph.edges().iter().chain(graph.edges()).copied()).unwrap();
    let far = own(&|e, weight| weight * if e % 5 == 0 { 1e-40 } else { 1e3 });
    for part in [complete(12), doubled, far, own(&|_, weight| weight * 1e200)] {
        for proof in PROOFS {
            let found = measure_weighted(&graph, &part, &Options::new().proof(proof)).unwrap();
            for (share, holds) in [(1.0, true), (1.03, false)] {
                assert_eq!(
                    sum_is_semidefinite(&graph, &part, [1.0, -share * found.lambda_min()]),
                    holds
                );
                assert_eq!(
                    sum_is_semidefinite(&graph, &part, [-1.0, found.lambda_max() / share]),
                    holds
                );
            }
        }
    }
    assert_eq!(measure_weighted(&graph, &graph, &Options::new()).unwrap().condition(), 1.0);
}

#[test]
fn a_run_that_will_not_fit_is_refused_before_any_work() {
    for (graph, proof) in
        [(lattice(30, 2), None), (lattice(30, 2), Some(Proof::Exact)), (complete(90), None)]
    {
        let mut limit = 0;
        loop {
            let has_begun = AtomicBool::new(false);
            let options = Options::new().memory_limit(limit).proof(proof).observe(|_| {
                has_begun.store(true, Ordering::Relaxed);
                ControlFlow::Continue(())
            });
            match fast(Effort::Quick).reweight(&graph, graph.rank() * 3 / 2, &options) {
                Err(Error::MemoryLimit { needed, .. }) => limit = needed,
                done => break done.map(drop).unwrap(),
            }
            assert!(!has_begun.load(Ordering::Relaxed), "asked for {limit} too late");
        }
    }
}
