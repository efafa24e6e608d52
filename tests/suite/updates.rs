//! Runs that start from an earlier result.

use std::collections::HashSet;

use spectral_subset::*;

use crate::generate::*;
use crate::oracle::*;
use crate::weights::check_both;
use crate::{assert_fails, fast};

fn from(graph: &Graph, earlier: &Graph) -> Options<'static> {
    Options::new().start_from(Start::by_ends(graph, earlier))
}

/// The share of the earlier edges that the graph still has, but the result has not.
fn dropped(graph: &Graph, earlier: &Graph, kept: &[usize]) -> f64 {
    let kept: HashSet<&usize> = kept.iter().collect();
    let start = Start::by_ends(graph, earlier);
    start.indices().iter().filter(|edge| !kept.contains(edge)).count() as f64
        / start.indices().len() as f64
}

#[test]
fn edges_are_carried_over_by_their_ends() {
    let earlier = Graph::weighted(9, [(8, 0, 1.0), (2, 1, 7.0), (0, 1, 1.0)]).unwrap();
    let graph = unweighted(3, [(0, 2), (1, 2), (1, 0)]);
    assert_eq!(Start::by_ends(&graph, &earlier).indices(), [1, 2]);
    let options = Options::new().start_from(Start::new([3]));
    assert_fails(fast(Effort::Quick).sparsify_with(&graph, 2, &options), &["edge 3"]);
}

#[test]
fn most_edges_stay_through_many_changes_and_kappa_keeps_up() {
    let sparsifier = fast(Effort::Quick);
    let mut graph = lattice(45, 2);
    let count = 2600;
    let mut earlier =
        graph.subgraph(sparsifier.sparsify(&graph, count).unwrap().indices()).unwrap();
    let mut kappa = 0.0;
    for batch in 0..8 {
        graph = changed(&graph, 0.01, batch);
        let options = from(&graph, &earlier).engine(Engine::Sketch);
        let kept = sparsifier.sparsify_with(&graph, count, &options).unwrap();
        assert!(kept.indices().len() == count && dropped(&graph, &earlier, kept.indices()) <= 0.05);
        kappa = kept.certificate().kappa();
        earlier = graph.subgraph(kept.indices()).unwrap();
    }
    let fresh =
        sparsifier.sparsify_with(&graph, count, &Options::new().engine(Engine::Sketch)).unwrap();
    assert!(kappa <= 1.15 * fresh.certificate().kappa(), "{kappa} and {fresh:?}");
    assert!(dropped(&graph, &earlier, fresh.indices()) > 0.15);
}

#[test]
fn any_start_gives_the_count_the_constraints_and_a_true_certificate() {
    for seed in 0..12 {
        let graph = untidy(25, 90, 3.0, seed);
        let edges = graph.edge_count();
        let start = Start::new((0..edges).filter(|e| e % 7 < seed as usize % 8));
        let engine = [None, Some(Engine::Sketch)][seed as usize % 2];
        let forbidden = (0..edges).find(|&e| {
            let others: Vec<usize> = (0..edges).filter(|&other| other != e).collect();
            graph.subgraph(&others).unwrap().rank() == graph.rank()
        });
        let options = Options::new().start_from(start).engine(engine).forbid(forbidden);
        for count in [graph.rank(), graph.rank() + 1, 45, edges - 2] {
            let kept = fast(Effort::Standard).sparsify_with(&graph, count, &options).unwrap();
            assert!(kept.indices().len() == count && !kept.indices().contains(&forbidden.unwrap()));
            assert!(check(kept.certificate(), &graph_spectrum(&graph, kept.indices())) > 0.0);
            let weighed = fast(Effort::Quick).reweight(&graph, count, &options).unwrap();
            assert_eq!(weighed.indices().len(), count);
            check_both(weighed.certificate(), &graph, &weighed.to_graph(&graph).unwrap());
        }
    }
}

#[test]
fn with_no_change_the_result_is_never_worse_than_its_start() {
    let graph = hubs(300, 1500, 1);
    let best = fast(Effort::Standard);
    let options = |earlier: &Graph| from(&graph, earlier).engine(Engine::Sketch);
    for count in [graph.rank(), 450] {
        let start = best.sparsify(&graph, count).unwrap();
        let again = fast(Effort::Draft).sparsify_with(
            &graph,
            count,
            &options(&graph.subgraph(start.indices()).unwrap()),
        );
        assert!(again.unwrap().certificate().kappa() <= start.certificate().kappa());
    }
    let start = best.reweight(&graph, 600, &Options::new()).unwrap();
    let again =
        fast(Effort::Draft).reweight(&graph, 600, &options(&start.to_graph(&graph).unwrap()));
    assert!(again.unwrap().certificate().condition() <= 1.0001 * start.certificate().condition());
}

#[test]
fn more_effort_is_never_worse_after_a_start_and_either_engine_keeps_most_of_it() {
    for seed in 0..6 {
        let before =
            [lattice(12, 2), hubs(120, 500, seed), kernel(150, 6, seed)][seed as usize % 3].clone();
        let graph = changed(&before, 0.03, seed);
        let count = before.rank() * 3 / 2;
        let earlier =
            fast(Effort::Quick).sparsify(&before, count).unwrap().to_graph(&before).unwrap();
        for engine in [Engine::Exact, Engine::Sketch] {
            let options = from(&graph, &earlier).engine(engine);
            let run = |effort, budget: Budget| {
                fast(effort).sparsify_with(&graph, budget, &options).unwrap()
            };
            for count in [graph.rank(), count - 15, count, count + 15] {
                let kappas =
                    crate::EFFORTS.map(|effort| run(effort, count.into()).certificate().kappa());
                assert!(kappas.iter().rev().is_sorted(), "{engine:?}, seed {seed}: {kappas:?}");
            }
            let kept = run(Effort::Quick, count.into());
            let fresh = fast(Effort::Quick).sparsify(&graph, count).unwrap().certificate().kappa();
            assert!(
                dropped(&graph, &earlier, kept.indices()) < 0.1
                    && kept.certificate().kappa() < 1.3 * fresh
            );
            let sizes =
                crate::EFFORTS.map(|effort| run(effort, Budget::Kappa(fresh)).indices().len());
            assert!(sizes.iter().rev().is_sorted(), "{engine:?}, seed {seed}: {sizes:?}");
        }
    }
}

#[test]
fn a_start_runs_in_the_memory_that_a_fresh_run_needs() {
    let graph = lattice(170, 2);
    let count = graph.rank() * 5 / 4;
    let sparsifier = fast(Effort::Draft);
    let mut options = Options::new().proof(Proof::Randomised).memory_limit(0);
    let fresh = loop {
        match sparsifier.sparsify_with(&graph, count, &options) {
            Err(Error::MemoryLimit { needed, .. }) => options = options.memory_limit(needed),
            fresh => break fresh.unwrap(),
        }
    };
    let start = Start::new(fresh.iter().copied().filter(|e| e % 50 > 0));
    let kept = sparsifier.sparsify_with(&graph, count, &options.start_from(start)).unwrap();
    assert!(
        kept.indices().len() == count
            && kept.certificate().kappa() < 1.3 * fresh.certificate().kappa()
    );
}

#[test]
fn targets_new_weights_and_trees_keep_most_of_their_start() {
    let before = kernel(600, 8, 1);
    let graph = changed(&before, 0.02, 1);
    let sparsifier = fast(Effort::Quick);

    let earlier = before
        .subgraph(sparsifier.sparsify(&before, Budget::Kappa(6.0)).unwrap().indices())
        .unwrap();
    let by_target = |options: Options<'_>| {
        sparsifier.sparsify_with(&graph, Budget::Kappa(6.0), &options).unwrap()
    };
    let kept = by_target(from(&graph, &earlier).engine(Engine::Sketch));
    assert!(kept.certificate().kappa() <= 6.0 && dropped(&graph, &earlier, kept.indices()) <= 0.06);
    let fresh = by_target(Options::new()).indices().len();
    assert!(
        by_target(from(&graph, &earlier).engine(Engine::Exact)).indices().len() as f64
            <= 1.1 * fresh as f64
    );
    let looser =
        sparsifier.sparsify_with(&graph, Budget::Kappa(20.0), &from(&graph, &earlier)).unwrap();
    assert!((looser.indices().len() as f64) < 0.85 * earlier.edge_count() as f64);

    let start = sparsifier.reweight(&before, 1200, &Options::new()).unwrap();
    let earlier = start.to_graph(&before).unwrap();
    let kept = sparsifier.reweight(&graph, 1200, &from(&graph, &earlier)).unwrap();
    assert!(dropped(&graph, &earlier, kept.indices()) <= 0.01);
    assert!(kept.certificate().condition() <= 1.3 * start.certificate().condition());

    for method in [TreeMethod::Stretch(Effort::Quick), TreeMethod::Exchange(Effort::Quick)] {
        let earlier = before
            .subgraph(spanning_tree(&before, method, &Options::new()).unwrap().edges())
            .unwrap();
        let tree =
            spanning_tree(&graph, method, &from(&graph, &earlier).engine(Engine::Sketch)).unwrap();
        assert!(
            tree.edges().len() == graph.rank() && dropped(&graph, &earlier, tree.edges()) <= 0.01
        );
    }
}

#[test]
fn a_start_that_suited_other_weights_is_left_behind() {
    let sparsifier = fast(Effort::Quick);
    for seed in 0..8 {
        let before = roughened(&lattice(9, 2), 60.0, seed);
        let graph = roughened(&lattice(9, 2), 60.0, 100 + seed);
        for count in [80, 100] {
            let earlier =
                before.subgraph(sparsifier.sparsify(&before, count).unwrap().indices()).unwrap();
            let options = from(&graph, &earlier).engine(Engine::Sketch);
            let fresh = sparsifier.sparsify(&graph, count).unwrap().certificate().kappa();
            let kept = sparsifier.sparsify_with(&graph, count, &options).unwrap();
            assert!(
                kept.certificate().kappa() <= 2.5 * fresh,
                "{} and {fresh}",
                kept.certificate()
            );
            let weighed = sparsifier.reweight(&graph, count, &options).unwrap();
            assert!(
                weighed.certificate().condition() <= 4.0 * fresh,
                "{} and {fresh}",
                weighed.certificate()
            );
            let tree = spanning_tree(&graph, TreeMethod::Stretch(Effort::Quick), &options).unwrap();
            assert!(tree.total_stretch() < 200.0, "{tree:?}");
        }
    }
    let grid = lattice(20, 2);
    let kept = sparsifier.sparsify_with(&grid, Budget::Kappa(10.0), &from(&grid, &grid)).unwrap();
    assert!(kept.indices().len() < 520);
}

#[cfg(feature = "cli")]
#[test]
fn the_command_passes_over_what_is_gone_and_counts_what_is_carried() {
    let shell = crate::shell::Shell::new();
    shell.put("old.txt", "a d 3\nb d 9\nc z 1\n");
    let found = shell.json("tree k4.txt --from old.txt --engine sketch --effort quick");
    assert!(found["carried"] == 2 && found["notes"].to_string().contains("passed over"), "{found}");
    let first = shell.json("sparsify g.txt --edges 400 --reweight --effort quick -o old.csv");
    let again = shell.json("sparsify g.txt --edges 400 --reweight --effort draft --from old.csv");
    assert_eq!(again["carried"], 400);
    assert!(again["kappa"].as_f64().unwrap() <= 1.0001 * first["kappa"].as_f64().unwrap());
    shell.run("tree k4.txt --from old.txt --method paper", 2);
}

#[test]
fn a_poor_or_far_larger_start_costs_a_small_graph_nothing() {
    let graph = complete(30);
    let path = unweighted(30, (1..30).map(|v| (v - 1, v)));
    let larger = fast(Effort::Quick).sparsify(&graph, 120).unwrap().to_graph(&graph).unwrap();
    for earlier in [&path, &larger] {
        // The best tree of a complete graph is a star, whose κ is the number of vertices.
        let kept =
            fast(Effort::Standard).sparsify_with(&graph, 29, &from(&graph, earlier)).unwrap();
        assert!(kept.certificate().kappa() < 30.1, "{}", kept.certificate());
    }
    let by_target =
        fast(Effort::Standard).sparsify_with(&graph, Budget::Kappa(31.0), &from(&graph, &path));
    assert_eq!(by_target.unwrap().indices().len(), 29);
}

#[test]
fn a_start_does_not_stop_a_tree_with_a_light_required_edge() {
    for light in [1e-8, 1e-15] {
        let graph = Graph::weighted(3, [(0, 1, 1.0), (1, 2, 1.0), (0, 2, light)]).unwrap();
        let options = Options::new().require([2]).start_from(Start::new([0]));
        let kept = fast(Effort::Standard).sparsify_with(&graph, 2, &options).unwrap();
        assert!(kept.indices().contains(&2) && kept.to_graph(&graph).unwrap().rank() == 2);
    }
}
