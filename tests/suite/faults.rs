//! Very light required edges, and the timing of threads.

use std::ops::ControlFlow;
use std::time::Duration;

use fastrand::Rng;
use spectral_subset::{
    Budget, Effort, Engine, Graph, Options, Proof, Stage, TreeMethod, spanning_tree,
};

use crate::{fast, generate, oracle};

const CHEAP_EFFORTS: [Effort; 3] = [Effort::Draft, Effort::Quick, Effort::Standard];
const ENGINES: [Engine; 2] = [Engine::Exact, Engine::Sketch];

/// A random tree and some more edges, which may be parallel.
fn connected(rng: &mut Rng, size: usize, edges: usize, weight: impl Fn(&mut Rng) -> f64) -> Graph {
    let edge = |e: usize| {
        let u = if e + 1 < size { e + 1 } else { rng.usize(1..size) };
        (u, rng.usize(..u), weight(rng))
    };
    Graph::weighted(size, Vec::from_iter((0..edges).map(edge))).unwrap()
}

/// The size of a largest forest among some edges.
fn rank(graph: &Graph, edges: &[usize]) -> usize {
    let mut labels = Vec::from_iter(0..graph.vertex_count());
    let joins = |&&e: &&usize| {
        let (u, v, _) = graph.edges()[e];
        let [from, to] = [labels[u], labels[v]];
        labels.iter_mut().filter(|label| **label == from).for_each(|label| *label = to);
        from != to
    };
    edges.iter().filter(joins).count()
}

#[test]
fn results_span_however_light_the_required_edges() {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let size = rng.usize(4..12);
        let edges = size + rng.usize(..2 * size);
        // A few far scales, or many near ones.
        let (step, scales) = [(100, 2), (20, 4), (9, 6), (3, 30)][seed as usize % 4];
        let weight = |rng: &mut Rng| (1.0 + rng.f64()) * 0.1_f64.powi(step * rng.i32(0..scales));
        let graph = connected(&mut rng, size, edges, weight);
        let wanted = rng.usize(1..5);
        let required = rng.choose_multiple(0..edges, wanted);
        let least = size - 1 + required.len() - rank(&graph, &required);
        let effort = if seed % 15 == 0 { Effort::Best } else { CHEAP_EFFORTS[seed as usize % 3] };
        let check = |kept: &[usize], count: usize| {
            assert_eq!((rank(&graph, kept), kept.len()), (size - 1, count), "seed {seed}");
            assert!(required.iter().all(|e| kept.contains(e)), "seed {seed}");
        };
        for engine in ENGINES {
            let options = Options::new().engine(engine).require(required.clone());
            for count in least..edges.min(least + 4) {
                let found = fast(effort).sparsify_with(&graph, count, &options).unwrap();
                check(found.indices(), count);
                let lambda_min = found.certificate().lambda_min();
                // Exact rationals are slow on all but the smallest graphs.
                assert!(
                    size > 5
                        || lambda_min == 1.0
                        || oracle::graph_exceeds(&graph, found.indices(), lambda_min),
                    "seed {seed}"
                );
                check(fast(effort).reweight(&graph, count, &options).unwrap().indices(), count);
            }
            let found = fast(effort).sparsify_with(&graph, Budget::Kappa(30.0), &options).unwrap();
            check(found.indices(), found.indices().len());
            let methods =
                [TreeMethod::Exchange(effort), TreeMethod::Stretch(effort), TreeMethod::Heaviest];
            for method in methods.into_iter().filter(|_| least == size - 1) {
                check(spanning_tree(&graph, method, &options).unwrap().indices(), least);
            }
        }
    }
}

#[test]
fn a_light_required_edge_costs_only_its_place_in_the_count() {
    let grid = generate::roughened(&generate::lattice(7, 2), 1.0, 1);
    let clouds = generate::twins(&generate::random_graph(25, 120, 1.0, 2), 1e-22);
    for (seed, plain) in [grid, clouds].iter().enumerate() {
        let mut rng = Rng::with_seed(seed as u64);
        let size = plain.vertex_count();
        for light in [1e-19, 1e-30, 1e-200] {
            let extra =
                Vec::from_iter((0..5).map(|k| (rng.usize(..size / 2), size - 1 - k, light)));
            let graph = Graph::weighted(size, plain.edges().iter().copied().chain(extra)).unwrap();
            let required = plain.edge_count()..graph.edge_count();
            for (engine, effort) in ENGINES
                .into_iter()
                .flat_map(|engine| [(engine, Effort::Draft), (engine, Effort::Standard)])
            {
                for count in [size + 1, size + 15] {
                    let options = Options::new().engine(engine);
                    let kappa = |graph, count: usize, options: &Options<'_>| {
                        fast(effort)
                            .sparsify_with(graph, count, options)
                            .unwrap()
                            .certificate()
                            .kappa()
                    };
                    let without = kappa(plain, count, &options);
                    let with = kappa(&graph, count + 5, &options.require(required.clone()));
                    // More edges mean other random numbers, to which a draft is the most sensitive.
                    let allowed = if effort == Effort::Draft { 1.5 } else { 1.25 };
                    assert!(
                        with <= allowed * without,
                        "{with} for {without}: {light:e}, {engine:?}, {effort:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn delays_at_any_stage_leave_the_result_as_it_is() {
    let pools =
        [1, 2].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    for seed in (24..36).chain([619, 1139]) {
        // With few edges to drop, both greedy passes can end at one set, as they do for the last two seeds.
        let graph = connected(&mut Rng::with_seed(seed), 9, 24, |rng| 200_f64.powf(rng.f64()));
        let proof = if seed % 4 == 2 { Proof::Randomised } else { Proof::Exact };
        let run = |threads: usize, slow: Option<Stage>| {
            let options = Options::new().proof(proof).observe(move |progress| {
                if Some(progress.stage()) == slow {
                    std::thread::sleep(Duration::from_micros(300));
                }
                ControlFlow::Continue(())
            });
            pools[threads - 1]
                .install(|| fast(Effort::Standard).sparsify_with(&graph, 21, &options).unwrap())
        };
        let expected = run(1, None);
        for stage in [Stage::Selecting, Stage::Exchanging, Stage::Certifying] {
            assert_eq!(run(2, Some(stage)), expected, "seed {seed}, {stage:?}");
        }
    }
}
