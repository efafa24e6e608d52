//! Ordinary inputs on which a plain approach is far off: targets near 1, deep valleys of weights, and thin graphs.

use spectral_subset::*;

use crate::generate::*;
use crate::oracle::*;
use crate::{assert_fails, fast};

fn sketch(proof: Proof) -> Options<'static> {
    Options::new().engine(Engine::Sketch).proof(proof)
}

#[test]
fn two_sided_proves_both_ends_for_the_graph_at_hand() {
    let graph = complete(12);
    let kept = fast(Effort::Quick).sparsify(&graph, 20).unwrap();
    let changed = reweighted(&graph, |e, _| if kept.indices().contains(&e) { 1.0 } else { 100.0 });
    let found = kept.two_sided(&changed, &Options::new()).unwrap().lambda_min();
    assert!((0.99..=1.0).contains(&(found / graph_spectrum(&changed, kept.indices()).min())));
}

#[test]
fn a_target_near_one_keeps_what_a_run_by_count_needs() {
    let graph = roughened(&lattice(50, 2), 30.0, 1);
    for proof in [Proof::Exact, Proof::Randomised] {
        let by_count = fast(Effort::Quick).sparsify_with(&graph, 3050, &sketch(proof)).unwrap();
        let kappa = by_count.certificate().kappa();
        let found = fast(Effort::Quick)
            .sparsify_with(&graph, Budget::Kappa(kappa), &sketch(proof))
            .unwrap();
        assert!(
            kappa < 1.01 && found.indices().len() <= 3100,
            "{kappa}: {}",
            found.indices().len()
        );
    }
}

#[test]
fn a_target_just_above_a_plateau_stops_there() {
    let triangles = unweighted(601, (0..300).flat_map(|k| clique(2 * k..2 * k + 3)));
    for engine in [Engine::Exact, Engine::Sketch] {
        let options = Options::new().engine(engine);
        let found = fast(Effort::Quick).sparsify_with(&triangles, Budget::Kappa(3.0002), &options);
        assert_eq!(found.unwrap().indices().len(), 600);
    }
}

#[test]
fn a_target_on_a_long_plateau_takes_the_steps_of_a_few_runs_by_count() {
    use std::sync::atomic::{AtomicUsize, Ordering};

    let wheel = unweighted(3000, (1..3000).flat_map(|v| [(0, v), (v, v % 2999 + 1)]));
    let run = |budget: Budget| {
        let reports = AtomicUsize::new(0);
        let options = Options::new().observe(|_| {
            reports.fetch_add(1, Ordering::Relaxed);
            std::ops::ControlFlow::Continue(())
        });
        let found = fast(Effort::Quick).sparsify_with(&wheel, budget, &options).unwrap();
        (found.indices().len(), reports.load(Ordering::Relaxed))
    };
    let (count, by_target) = run(Budget::Kappa(4.82));
    let by_count = run(count.into()).1;
    assert!(by_target <= 6 * by_count, "{by_target} against {by_count}");
}

#[test]
fn a_run_with_less_of_the_surplus_misses_a_target() {
    for seed in 0..6 {
        let graph = [hubs(400, 2000, seed), kernel(400, 6, seed)][seed as usize % 2].clone();
        let options = sketch(Proof::Exact);
        let run =
            |budget: Budget| fast(Effort::Draft).sparsify_with(&graph, budget, &options).unwrap();
        let count = run(Budget::Kappa(5.0)).indices().len();
        let fewer = count - (count - graph.rank()).div_ceil(50);
        assert!(run(fewer.into()).certificate().kappa() > 5.0, "seed {seed}");
    }
}

#[test]
fn a_wrapper_passes_on_a_target_and_a_selector_gets_leverages_without_the_dense_basis() {
    struct Wrapper(Fast);
    impl ColumnSelector for Wrapper {
        fn pick(&self, task: &Task<'_>) -> Result<Vec<usize>> {
            assert!(task.matrix().is_err());
            let leverages = task.leverages()?;
            assert!((leverages.iter().sum::<f64>() / task.rank() as f64 - 1.0).abs() < 0.02);
            // An edge deep inside a square grid carries half of a current between its ends.
            assert!((leverages[task.columns() / 2 + 20] - 0.5).abs() < 0.25);
            self.0.pick(task)
        }

        fn pick_for_target(&self, task: &Task<'_>, kappa: f64) -> Result<Option<Vec<usize>>> {
            self.0.pick_for_target(task, kappa)
        }
    }
    let graph = lattice(40, 2);
    let options = Options::new().memory_limit(20 << 20);
    let wrapped = GraphSparsifier::new(Wrapper(Fast::new(Effort::Quick)));
    for budget in [Budget::Kappa(6.0), Budget::Count(2000)] {
        assert_eq!(
            wrapped.sparsify_with(&graph, budget, &options).unwrap().indices(),
            fast(Effort::Quick).sparsify_with(&graph, budget, &options).unwrap().indices()
        );
    }
}

#[test]
fn the_sketch_engine_sees_into_a_deep_valley() {
    for decades in [60.0, 200.0] {
        let graph = valley(40, decades);
        let kappa = |options: &Options<'_>| {
            fast(Effort::Quick).sparsify_with(&graph, 2000, options).unwrap().certificate().kappa()
        };
        let found = kappa(&sketch(Proof::Exact));
        // Selection by a root of each weight gives over 8.
        assert!(
            found <= 1.5 * kappa(&Options::new().engine(Engine::Exact)) && found < 3.0,
            "{found}"
        );
    }
}

#[test]
fn bands_of_weights_give_a_bound_within_twice_the_true_one() {
    // An expander between two wells has no cheap factor, so no exact proof stands in.
    let links = expander(3000);
    let size = links.vertex_count();
    let depth = |v: usize| 40.0 * (std::f64::consts::PI * v as f64 / size as f64).sin().powi(2);
    let near = links.edges().iter().map(|&(u, v, _)| (u, (u + 1 + v % 40).min(size - 1)));
    let edges = near.map(|(u, v)| (u, v, 10_f64.powf(-(depth(u) + depth(v)) / 2.0)));
    let graph = Graph::weighted(size, edges).unwrap();
    let dense = side_by_side(&graph, &expander(14_000));
    let mut kept = fast(Effort::Draft)
        .sparsify_with(&graph, 2 * size, &sketch(Proof::Exact))
        .unwrap()
        .into_indices();
    let truth = measure_subgraph(&graph, &kept, &Options::new()).unwrap().kappa();
    kept.extend(graph.edge_count()..dense.edge_count());
    let found = measure_subgraph(&dense, &kept, &Options::new().proof(Proof::Randomised)).unwrap();
    assert!(found.proof() == Proof::Randomised && found.is_loose(), "{found:?}");
    assert!((0.999 * truth..=2.0 * truth).contains(&found.kappa()), "{found:?} and {truth}");
}

#[test]
fn a_ring_of_cliques_is_selected_cell_by_cell() {
    const CLIQUES: usize = 1500;
    let ring = (0..CLIQUES).map(|k| (8 * k, 8 * ((k + 1) % CLIQUES) + 1));
    let graph =
        unweighted(8 * CLIQUES, (0..CLIQUES).flat_map(|k| clique(8 * k..8 * k + 8)).chain(ring));
    // The complete bipartite graph of two and six vertices has κ = 4 in a clique of eight.
    let count = 13 * CLIQUES + 400;
    assert!(fast(Effort::Quick).sparsify(&graph, count).unwrap().certificate().kappa() <= 4.001);
    assert!(
        fast(Effort::Quick).sparsify(&graph, Budget::Kappa(4.1)).unwrap().indices().len() <= count
    );
}

#[test]
fn the_loose_proof_holds_and_says_that_it_is_loose() {
    let loose = Options::new().proof(Proof::Loose);
    for seed in 0..6 {
        let graph = untidy(30, 120, 4.0, seed);
        let options = loose.clone().engine([Engine::Exact, Engine::Sketch][seed as usize % 2]);
        let kept = fast(Effort::Standard).sparsify_with(&graph, 50, &options).unwrap();
        let truth = graph_spectrum(&graph, kept.indices()).min();
        let found = kept.certificate();
        assert!(found.is_loose() && found.proof() == Proof::Exact);
        assert!(0.0 < found.lambda_min() && found.lambda_min() < 0.9 * truth);
        assert_eq!(
            measure_subgraph(&graph, kept.indices(), &loose).unwrap().kappa(),
            found.kappa()
        );
        let close = fast(Effort::Standard).sparsify_with(&graph, 50, &options.proof(None)).unwrap();
        assert!(truth >= 0.9 * close.certificate().lambda_min());

        let weighed = fast(Effort::Quick).reweight(&graph, 50, &loose).unwrap();
        let spectrum = weighted_spectrum(&graph, &weighed.to_graph(&graph).unwrap());
        let both = weighed.certificate();
        assert!(both.is_loose() && both.condition().is_finite());
        assert!(
            both.lambda_min() <= spectrum.min()
                && spectrum.max() <= both.lambda_max() * (1.0 + 1e-9)
        );
        assert_fails(
            fast(Effort::Quick).sparsify_with(&graph, Budget::Kappa(3.0), &loose),
            &["loose", "count"],
        );
    }
}

#[test]
fn the_heaviest_tree_has_the_most_weight_of_all() {
    for seed in 0..5 {
        let graph = random_graph(6, 11, 2.0, seed);
        let weight = |edges: &[usize]| edges.iter().map(|&e| graph.edges()[e].2).sum::<f64>();
        for required in [None, Some(10)] {
            let spans = |edges: &Vec<usize>| {
                graph.subgraph(edges).unwrap().rank() == graph.rank()
                    && required.is_none_or(|e| edges.contains(&e))
            };
            let Some(most) = subsets(graph.edge_count(), graph.rank())
                .filter(spans)
                .map(|edges| weight(&edges))
                .reduce(f64::max)
            else {
                continue;
            };
            let tree =
                spanning_tree(&graph, TreeMethod::Heaviest, &Options::new().require(required))
                    .unwrap();
            assert!((weight(tree.edges()) - most).abs() < 1e-12 * most);
            check(tree.certificate(), &graph_spectrum(&graph, tree.edges()));
        }
    }
}

#[test]
fn a_draft_tree_on_a_large_grid_has_a_low_stretch() {
    let grid = lattice(316, 2);
    let options = Options::new().proof(Proof::Loose);
    let tree = spanning_tree(&grid, TreeMethod::Stretch(Effort::Draft), &options).unwrap();
    assert!(tree.total_stretch() <= 15.0 * grid.edge_count() as f64);
}
