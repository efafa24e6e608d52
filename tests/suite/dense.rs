//! Dense graphs: the balanced sample, and the passes that go row by row.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use spectral_subset::*;

use crate::fast;
use crate::generate::*;
use crate::oracle::*;
use crate::weights::check_both;

fn randomised() -> Options<'static> {
    Options::new().proof(Proof::Randomised)
}

fn condition(graph: &Graph, count: usize, effort: Effort) -> f64 {
    let kept = fast(effort).reweight(graph, count, &randomised()).unwrap();
    assert_eq!(kept.indices().len(), count);
    check_both(kept.certificate(), graph, &kept.to_graph(graph).unwrap());
    kept.certificate().condition()
}

fn on_threads<R: Send>(threads: usize, job: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(job)
}

/// With no sample a draft keeps the hub of its first star, and is at over five times these figures.
#[test]
fn new_weights_reach_the_ramanujan_figure() {
    for graph in [complete(300), affinities(300, 6, 1.5, 4.0)] {
        for density in [3, 8] {
            let found = condition(&graph, 300 * density, Effort::Draft);
            assert!(found <= 1.05 * ramanujan(density as f64), "{found} at {density}");
        }
        let found = condition(&graph, 900, Effort::Quick);
        assert!(found <= 0.9 * ramanujan(3.0), "{found}");
    }
}

/// Independent draws would give degrees from about 18 to 50.
#[test]
fn the_degrees_of_a_sample_are_balanced() {
    let graph = complete(400);
    let kept = fast(Effort::Draft).reweight(&graph, 16 * 400, &randomised()).unwrap();
    let mut degrees = [0; 400];
    for &(u, v, _) in kept.to_graph(&graph).unwrap().edges() {
        degrees[u] += 1;
        degrees[v] += 1;
    }
    assert!(degrees.iter().all(|degree| (30..=34).contains(degree)), "{degrees:?}");
}

#[test]
fn the_unweighted_selection_is_left_out_only_where_it_is_far_behind() {
    let large = complete(450);
    let kernel = affinities(450, 6, 1.5, 4.0);
    // A grid's edges hold all the leverage here, though every pair has an edge.
    let grid = all_pairs(484, |u, v| if v - u == 1 || v - u == 22 { 1.0 } else { 1e-9 });
    let repeated = unweighted(200, (0..102_000).map(|k| (k % 200, (k + 1) % 200)));
    for (graph, count, is_left_out) in [
        (&repeated, 1600, false),
        (&large, 670, false),
        (&large, 680, true),
        (&large, 24_000, true),
        (&large, 26_000, false),
        (&kernel, 680, true),
        (&grid, 800, false),
    ] {
        let has_selected = AtomicBool::new(false);
        let options = randomised().observe(|at| {
            has_selected.fetch_or(at.stage() == Stage::Selecting, Ordering::Relaxed);
            ControlFlow::Continue(())
        });
        let sparsifier = fast(Effort::Draft);
        let found = sparsifier.reweight(graph, count, &options).unwrap().certificate().condition();
        assert_eq!(has_selected.load(Ordering::Relaxed), !is_left_out, "{count}");
        let plain = fast(if is_left_out { Effort::Quick } else { Effort::Draft });
        let plain = plain.sparsify_with(graph, count, &randomised()).unwrap();
        let plain = plain.two_sided(graph, &randomised()).unwrap().condition();
        let margin = if is_left_out { 0.9 } else { 1.0 + 1e-12 };
        assert!(found <= margin * plain, "{found} against {plain} at {count}");
    }
}

#[test]
fn a_sample_keeps_weak_cuts_components_and_bridges() {
    let light_links = all_pairs(300, |u, v| if u % 6 == v % 6 { 1.0 } else { 1e-7 });
    let few_links = twins(&complete(150), 1.0);
    let beside = side_by_side(&complete(200), &side_by_side(&star(30, 4), &untidy(20, 60, 2.0, 1)));
    for graph in [light_links, few_links, beside] {
        let found = condition(&graph, 4 * graph.rank(), Effort::Quick);
        assert!(found <= ramanujan(4.0), "{found}");
    }
}

#[test]
fn a_sample_takes_widely_spread_weights() {
    for graph in [
        affinities(240, 3, 3.0, 30.0),
        affinities(240, 3, 9.0, 900.0),
        twins(&complete(120), 1e-80),
    ] {
        for proof in [Proof::Exact, Proof::Randomised] {
            let options = Options::new().proof(proof);
            let kept = fast(Effort::Draft).reweight(&graph, 960, &options).unwrap().certificate();
            assert!(!kept.is_loose() && kept.condition() <= 1.1 * ramanujan(4.0), "{kept:?}");
        }
    }
}

#[test]
fn a_sample_keeps_constraints_on_any_number_of_threads() {
    let graph = affinities(400, 6, 1.5, 4.0);
    let options =
        randomised().require((0..40).map(|k| 1000 * k + 1)).forbid((0..79_800).step_by(5));
    for count in [1600, 6400] {
        let run = || fast(Effort::Draft).reweight(&graph, count, &options).unwrap();
        let kept = on_threads(1, run);
        assert_eq!(kept, on_threads(5, run));
        assert!((0..40).all(|k| kept.indices().contains(&(1000 * k + 1))));
        assert!(kept.indices().len() == count && kept.indices().iter().all(|e| e % 5 != 0));
        assert!(kept.certificate().condition() <= 1.3 * ramanujan(count as f64 / 400.0));
    }
}

#[test]
fn a_target_needs_about_the_edges_of_a_ramanujan_graph() {
    let kept =
        fast(Effort::Draft).reweight(&complete(460), Budget::Kappa(4.0), &randomised()).unwrap();
    assert!(kept.certificate().condition() <= 4.0);
    assert!((4 * 460..5 * 460 + 230).contains(&kept.indices().len()), "{}", kept.indices().len());
}

#[test]
fn a_run_on_a_sample_can_be_cancelled_at_any_report() {
    let graph = complete(450);
    let run = |last: usize| {
        let reports = AtomicUsize::new(0);
        let options = randomised().observe(|_| {
            let is_last = reports.fetch_add(1, Ordering::Relaxed) == last;
            if is_last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let outcome = fast(Effort::Draft).reweight(&graph, 1350, &options);
        (outcome, reports.load(Ordering::Relaxed))
    };
    let (_, all) = run(usize::MAX);
    for last in [0, all / 4, all / 2, all - 1] {
        assert!(matches!(run(last).0, Err(Error::Cancelled)), "{last} of {all}");
    }
}

#[test]
fn rows_give_true_certificates_on_any_number_of_threads() {
    let graph = affinities(400, 6, 1.5, 4.0);
    let options = randomised().engine(Engine::Sketch);
    let run = || fast(Effort::Quick).sparsify_with(&graph, 1600, &options).unwrap();
    let kept = on_threads(1, run);
    assert_eq!(kept, on_threads(5, run));
    let truth = graph_spectrum(&graph, kept.indices()).min();
    assert!((0.98..=1.0).contains(&(kept.certificate().lambda_min() / truth)));
    let exact =
        fast(Effort::Quick).sparsify_with(&graph, 1600, &Options::new().engine(Engine::Exact));
    assert!(truth >= 0.85 * exact.unwrap().certificate().lambda_min());
}
