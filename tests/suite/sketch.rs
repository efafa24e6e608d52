//! The sketch engine and the randomised certificate.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use spectral_subset::*;

use crate::generate::*;
use crate::oracle::*;
use crate::{EFFORTS, fast};

fn sketch() -> Options<'static> {
    Options::new().engine(Engine::Sketch)
}

fn kappa(graph: &Graph, count: usize, options: &Options<'_>) -> f64 {
    fast(Effort::Quick).sparsify_with(graph, count, options).unwrap().certificate().kappa()
}

#[track_caller]
fn assert_proofs_agree(graph: &Graph, edges: &[usize]) -> f64 {
    let [exact, randomised] = [Proof::Exact, Proof::Randomised].map(|proof| {
        let certificate = measure_subgraph(graph, edges, &Options::new().proof(proof)).unwrap();
        assert_eq!(certificate.proof(), proof);
        certificate.lambda_min()
    });
    assert!((0.98 * exact..=exact).contains(&randomised), "{randomised} against {exact}");
    exact
}

#[test]
fn the_randomised_bound_is_never_above_the_exact_one_and_within_2_percent() {
    let (mut rng, mut spanning) = (Rng::with_seed(0), 0);
    // Each shape meets each spread of weights three times.
    for seed in 0..105 {
        let size = rng.usize(4..250);
        let shape = match seed % 7 {
            0 => lattice(size.isqrt() + 1, 2),
            1 => expander(size),
            2 => hubs(size, 4 * size, seed),
            3 => complete(size / 6 + 3),
            4 => path_with_chords(size, size / 5 + 1),
            5 => many_cliques(size / 8 + 1, 5),
            _ => untidy(size, 3 * size, 0.0, seed),
        };
        let graph = roughened(&shape, [0.0, 0.0, 2.0, 6.0, 16.0][seed as usize % 5], seed);
        let tree =
            spanning_tree(&graph, TreeMethod::Stretch(Effort::Quick), &Options::new()).unwrap();
        let share = rng.f64().powi(2);
        let edges: Vec<usize> = all_edges(&graph)
            .into_iter()
            .filter(|e| tree.edges().contains(e) || rng.f64() < share)
            .collect();
        spanning += usize::from(assert_proofs_agree(&graph, &edges) < 1.0);
    }
    assert!(spanning > 94);
    assert_eq!(assert_proofs_agree(&complete(5), &[0, 1, 2]), 0.0);
}

#[test]
fn one_weak_spot_in_a_large_graph_is_found() {
    // Each edge of a grid is there twice and kept once, for λ_min = 1/2. One vertex keeps less.
    let grid = lattice(200, 2);
    for extra in [0.1, 3.0] {
        let spot = 200 * 77 + 131;
        let around = [spot - 200, spot - 1, spot + 1, spot + 200].map(|v| (spot, v, extra));
        let edges = grid.edges().iter().chain(grid.edges()).copied().chain(around);
        let graph = Graph::weighted(grid.vertex_count(), edges).unwrap();
        let exact = assert_proofs_agree(&graph, &all_edges(&grid));
        assert!(exact <= 1.0 / (2.0 + extra) && exact > 0.99 / (2.0 + extra));
    }
}

#[test]
fn every_count_and_constraint_works_on_untidy_graphs() {
    let mut rng = Rng::with_seed(1);
    for seed in 0..36 {
        let size = rng.usize(3..90);
        let graph = untidy(size, rng.usize(size..5 * size), (seed % 3 * 2) as f64, seed);
        let (n, m) = (graph.rank(), graph.edge_count());
        let mut edges = all_edges(&graph);
        rng.shuffle(&mut edges);
        let (required, forbidden) = if seed % 2 == 0 {
            (&edges[..m / 8], &edges[m - m / 12..])
        } else {
            (&[][..], &[][..])
        };
        let options = sketch().require(required.to_vec()).forbid(forbidden.to_vec());
        for count in [n, n + 1, rng.usize(n..=m), (n + m) / 2, m - 1, m] {
            let kept = fast(EFFORTS[seed as usize / 2 % 2]).sparsify_with(&graph, count, &options);
            let exact = fast(Effort::Quick).sparsify_with(
                &graph,
                count,
                &options.clone().engine(Engine::Exact),
            );
            assert_eq!(kept.as_ref().err(), exact.as_ref().err());
            let (Ok(kept), Ok(exact)) = (kept, exact) else { continue };
            assert_eq!(kept.indices().len(), count);
            let truth = check(kept.certificate(), &graph_spectrum(&graph, kept.indices()));
            assert!(truth > 0.6 * exact.certificate().lambda_min(), "seed {seed}, count {count}");
        }
    }
}

#[test]
fn widely_spread_weights_lose_little() {
    for decades in [5.0, 16.0, 100.0] {
        for shape in [lattice(25, 2), expander(400)] {
            let graph = roughened(&shape, decades, 1);
            for count in [graph.rank(), graph.rank() * 11 / 10, graph.rank() * 3 / 2] {
                let (sketched, exact) = (
                    kappa(&graph, count, &sketch()),
                    kappa(&graph, count, &Options::new().engine(Engine::Exact)),
                );
                assert!(
                    sketched < 1.4 * exact,
                    "{decades} decades, {count}: {sketched} against {exact}"
                );
            }
        }
    }
}

#[test]
fn a_graph_without_room_for_its_factor_gets_the_randomised_proof() {
    let (graph, options) = (expander(3000), Options::new().memory_limit(12 << 20));
    let kept = fast(Effort::Quick).sparsify_with(&graph, 4500, &options).unwrap();
    assert_eq!(kept.certificate().proof(), Proof::Randomised);
    assert!(kept.certificate().guaranteed_kappa().is_some());
    let again = measure_subgraph(&graph, kept.indices(), &options).unwrap();
    assert_eq!(again.lambda_min(), kept.certificate().lambda_min());
    assert_eq!(
        measure_subgraph(&graph, kept.indices(), &Options::new()).unwrap().proof(),
        Proof::Exact
    );
    assert_proofs_agree(&graph, kept.indices());
    let tree = spanning_tree(&graph, TreeMethod::Exchange(Effort::Quick), &options).unwrap();
    assert_eq!(tree.certificate().proof(), Proof::Randomised);
}

#[test]
fn more_effort_is_never_worse_on_any_number_of_threads() {
    let graph = hubs(120, 480, 2);
    let options = sketch().proof(Proof::Randomised);
    let run = || {
        [graph.rank(), 125, 200].map(|count| {
            EFFORTS.map(|effort| fast(effort).sparsify_with(&graph, count, &options).unwrap())
        })
    };
    let [one, three] = [1, 3]
        .map(|n| rayon::ThreadPoolBuilder::new().num_threads(n).build().unwrap().install(run));
    assert_eq!(one, three);
    assert!(one.iter().all(|kept| kept.is_sorted_by_key(|kept| kept.certificate().lambda_min())));
}

#[test]
fn more_edges_never_cost_much() {
    let graphs = [
        complete(50),
        lattice(22, 2),
        hubs(400, 1600, 3),
        expander(300),
        roughened(&lattice(7, 3), 3.0, 4),
    ];
    for (graph, engine) in
        graphs.iter().flat_map(|graph| [(graph, Engine::Exact), (graph, Engine::Sketch)])
    {
        let (n, mut least, mut surplus) = (graph.rank(), f64::INFINITY, 0);
        while n + surplus < graph.edge_count() {
            let found = kappa(graph, n + surplus, &Options::new().engine(engine));
            assert!(found < 1.1 * least, "{engine:?}, {n} + {surplus}: {found} after {least}");
            (least, surplus) = (least.min(found), surplus + 1 + surplus / 2);
        }
    }
    let graph = complete(300);
    assert!([373, 374, 500].iter().all(|&count| kappa(&graph, count, &Options::new()) < 300.1));
    assert_eq!(
        fast(Effort::Quick).sparsify(&graph, Budget::Kappa(301.0)).unwrap().indices().len(),
        299
    );
}

#[test]
fn a_target_costs_about_two_runs_and_wastes_few_edges() {
    for (graph, target) in [(lattice(40, 2), 12.0), (hubs(900, 4500, 5), 6.0)] {
        for engine in [Engine::Exact, Engine::Sketch] {
            let reports = AtomicUsize::new(0);
            let options = Options::new().engine(engine).observe(|progress| {
                reports.fetch_add(
                    usize::from(progress.stage() == Stage::Selecting),
                    Ordering::Relaxed,
                );
                ControlFlow::Continue(())
            });
            let kept =
                fast(Effort::Quick).sparsify_with(&graph, Budget::Kappa(target), &options).unwrap();
            assert!(kept.certificate().kappa() <= target);
            let (aimed, count) = (reports.swap(0, Ordering::Relaxed), kept.indices().len());
            assert!(
                kappa(&graph, count - (count - graph.rank()) / 10, &options) > target,
                "{engine:?}"
            );
            assert!(
                aimed < 3 * reports.load(Ordering::Relaxed),
                "{engine:?}: {aimed} against {reports:?}"
            );
        }
    }
    let graph = untidy(30, 90, 2.0, 6);
    for target in [1.0, 1.001, 1.3, 4.0, 1e9] {
        let counts = EFFORTS.map(|effort| {
            let kept =
                fast(effort).sparsify_with(&graph, Budget::Kappa(target), &sketch()).unwrap();
            assert!(
                check(kept.certificate(), &graph_spectrum(&graph, kept.indices())) * target
                    > 1.0 - 1e-9
            );
            kept.indices().len()
        });
        assert!(
            counts.iter().rev().is_sorted() && counts[0] <= graph.edge_count() - 3,
            "{counts:?}"
        );
    }
}

#[test]
fn a_target_keeps_no_more_than_a_run_by_count_needs() {
    let graphs =
        [lattice(60, 2), hubs(2500, 12_000, 1), expander(2500), roughened(&lattice(14, 3), 3.0, 1)];
    let options = sketch().proof(Proof::Randomised);
    for (graph, targets) in graphs.iter().zip([[7.0, 25.0], [3.0, 12.0], [12.0, 25.0], [4.5, 7.0]])
    {
        let counts = targets.map(|target| {
            let kept =
                fast(Effort::Quick).sparsify_with(graph, Budget::Kappa(target), &options).unwrap();
            let count = kept.indices().len();
            let fewer = count - (count - graph.rank()).div_ceil(50);
            assert!(kept.certificate().kappa() <= target);
            assert!(
                kappa(graph, fewer, &options) > target,
                "{target}: {fewer} would do for {count}"
            );
            count
        });
        assert!(counts.iter().rev().is_sorted(), "{counts:?}");
    }
}
