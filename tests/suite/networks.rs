//! Subgraphs by the D, A and E criteria.

use std::ops::ControlFlow;

use nalgebra::DMatrix;
use spectral_subset::cx::Criterion;
use spectral_subset::*;

use crate::generate::*;
use crate::oracle::*;
use crate::{EFFORTS, assert_fails, fast};

const CRITERIA: [Criterion; 3] = [Criterion::D, Criterion::A, Criterion::E];

/// The values of some edges by the three criteria, from the dense Laplacian. They are 0 unless the edges span.
fn values(graph: &Graph, edges: &[usize]) -> [f64; 3] {
    let part = graph.subgraph(edges).unwrap();
    if part.rank() < graph.rank() {
        return [0.0; 3];
    }
    let mut laplacian = DMatrix::<f64>::zeros(graph.vertex_count(), graph.vertex_count());
    for &(u, v, w) in part.edges() {
        for (i, j, w) in [(u, u, w), (v, v, w), (u, v, -w), (v, u, -w)] {
            laplacian[(i, j)] += w;
        }
    }
    let mut spectrum = laplacian.symmetric_eigenvalues().as_slice().to_vec();
    spectrum.sort_by(f64::total_cmp);
    let spectrum = &spectrum[graph.component_count()..];
    let mean =
        |f: fn(f64) -> f64| spectrum.iter().copied().map(f).sum::<f64>() / spectrum.len() as f64;
    [mean(f64::ln).exp(), mean(f64::recip).recip(), spectrum[0]]
}

#[test]
fn values_and_bounds_hold_against_all_subsets() {
    let mut shares = Vec::new();
    for seed in 0..24 {
        let graph = match seed % 3 {
            0 => random_graph(7, 12, 1.0, seed),
            1 => untidy(7, 12, 2.0, seed),
            _ => side_by_side(&random_graph(4, 6, 1.0, seed), &roughened(&complete(4), 1.0, seed)),
        };
        let count = graph.rank() + seed as usize % 4;
        let (required, forbidden) =
            if seed % 5 < 2 { (vec![0], vec![1]) } else { (vec![], vec![]) };
        let is_allowed = |set: &[usize]| {
            required.iter().all(|e| set.contains(e)) && !forbidden.iter().any(|e| set.contains(e))
        };
        let options = Options::new().require(required.clone()).forbid(forbidden.clone());
        let all = subsets(graph.edge_count(), count).filter(|set| is_allowed(set));
        let all = Vec::from_iter(all.map(|set| values(&graph, &set)));
        for (k, criterion) in CRITERIA.into_iter().enumerate() {
            let best = all.iter().map(|values| values[k]).fold(0.0, f64::max);
            let found = fast(Effort::Standard).design(&graph, count, criterion, &options);
            assert_eq!(found.is_ok(), best > 0.0, "seed {seed}: {found:?}");
            let Ok(design) = found else { continue };
            assert!(design.indices().len() == count && is_allowed(design.indices()));
            let truth = values(&graph, design.indices())[k];
            assert!(
                (design.value() / truth - 1.0).abs() < 1e-6,
                "seed {seed}: {design:?}, {truth}"
            );
            assert!(design.efficiency() <= truth / best + 1e-9, "seed {seed}: {design:?}, {best}");
            check(design.columns().certificate(), &graph_spectrum(&graph, design.indices()));
            shares.push([truth / best, design.efficiency()]);
        }
    }
    let mean = |k: usize| shares.iter().map(|pair| pair[k]).sum::<f64>() / shares.len() as f64;
    assert!(shares.len() > 50 && mean(0) > 0.98 && mean(1) > 0.7, "{} and {}", mean(0), mean(1));
}

#[test]
fn estimates_are_close_and_each_criterion_beats_a_selection_by_kappa() {
    for graph in
        [roughened(&lattice(24, 2), 1.0, 1), side_by_side(&hubs(400, 1500, 2), &lattice(12, 2))]
    {
        let count = graph.rank() + 150;
        let by_kappa =
            values(&graph, fast(Effort::Quick).sparsify(&graph, count).unwrap().indices());
        for (k, criterion) in CRITERIA.into_iter().enumerate() {
            let design =
                fast(Effort::Standard).design(&graph, count, criterion, &Options::new()).unwrap();
            let truth = values(&graph, design.indices())[k];
            assert!((design.value() / truth - 1.0).abs() < 0.01, "{} and {truth}", design.value());
            assert!(truth > by_kappa[k], "{criterion:?}: {truth} and {}", by_kappa[k]);
            assert!((0.1..1.0).contains(&design.efficiency()), "{}", design.efficiency());
        }
    }
}

#[test]
fn more_effort_is_never_worse_at_any_count_or_scale() {
    let graph = roughened(&lattice(10, 2), 2.0, 3);
    let heavy = reweighted(&graph, |_, weight| weight * 2_f64.powi(400));
    for criterion in CRITERIA {
        for count in [99, 100, 130, 179, 180] {
            let design = |graph, effort| {
                fast(effort).design(graph, count, criterion, &Options::new()).unwrap()
            };
            let found = EFFORTS.map(|effort| design(&graph, effort).value());
            assert!(found.is_sorted() && design(&graph, Effort::Draft).value() > 0.0, "{found:?}");
            assert_eq!(design(&heavy, Effort::Quick).value(), found[0] * 2_f64.powi(400));
        }
    }
}

#[test]
fn the_thread_count_changes_nothing() {
    let graph = roughened(&lattice(50, 2), 2.0, 4);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let design =
            |criterion| fast(Effort::Quick).design(&graph, 3000, criterion, &Options::new());
        pool.install(|| CRITERIA.map(|criterion| design(criterion).unwrap()))
    });
    assert_eq!(one, three);
}

#[test]
fn a_start_is_brought_to_the_count() {
    let graph = lattice(12, 2);
    let design = |count, options: &Options<'_>| {
        fast(Effort::Draft).design(&graph, count, Criterion::A, options).unwrap().indices().to_vec()
    };
    let earlier = design(200, &Options::new());
    let options = Options::new().start_from(Start::new(earlier.clone()));
    let [fewer, more] = [180, 220].map(|count| design(count, &options));
    assert!(fewer.len() == 180 && fewer.iter().all(|e| earlier.contains(e)));
    assert!(more.len() == 220 && earlier.iter().all(|e| more.contains(e)));
}

#[test]
fn bad_requests_get_their_errors() {
    let graph = lattice(30, 2);
    let design = |graph, count, options: &Options<'_>| {
        fast(Effort::Quick).design(graph, count, Criterion::E, options)
    };
    assert!(matches!(design(&graph, 898, &Options::new()), Err(Error::Count { .. })));
    assert_fails(design(&graph, 1000, &Options::new().memory_limit(3 << 20)), &["design", "limit"]);
    let stop = |_| ControlFlow::Break(());
    assert_eq!(design(&graph, 1000, &Options::new().observe(stop)), Err(Error::Cancelled));
    let torn = twins(&complete(5), 1e-20);
    assert_fails(design(&torn, 12, &Options::new()), &["1e15", "raise"]);
    let loops = unweighted(2, [(0, 0), (1, 1)]);
    assert_eq!(design(&loops, 1, &Options::new()).unwrap().indices(), [0]);
}

#[test]
fn d_is_no_worse_than_exact_greedy_selection() {
    const SIZE: usize = 300;
    const ADDED: usize = 40;
    let chords = random_graph(SIZE, 900, 1.0, 5);
    let path = (1..SIZE).map(|v| (v - 1, v, 1.0));
    let graph = Graph::weighted(SIZE, path.chain(chords.edges().iter().copied())).unwrap();
    let mut greedy = Vec::from_iter(0..SIZE - 1);
    let mut inverse = laplacian_inverse(&graph, &greedy);
    for _ in 0..ADDED {
        let leverage = |e: usize| {
            graph.edges()[e].2 * resistance(&inverse, graph.edges()[e].0, graph.edges()[e].1)
        };
        let open = all_edges(&graph).into_iter().filter(|e| !greedy.contains(e));
        let best = open.max_by(|&a, &b| leverage(a).total_cmp(&leverage(b))).unwrap();
        let (u, v, weight) = graph.edges()[best];
        let image = inverse.column(u) - inverse.column(v);
        let update = &image * image.transpose() * (weight / (1.0 + leverage(best)));
        inverse -= update;
        greedy.push(best);
    }
    let options = Options::new().require(0..SIZE - 1);
    let design =
        fast(Effort::Standard).design(&graph, greedy.len(), Criterion::D, &options).unwrap();
    assert!(values(&graph, design.indices())[0] >= values(&graph, &greedy)[0]);
}

#[test]
fn connectivity_is_told_from_a_cluster_just_above() {
    let star =
        Graph::weighted(300, (1..300).map(|v| (0, v, if v == 7 { 0.95 } else { 1.0 }))).unwrap();
    let design = fast(Effort::Draft).design(&star, 299, Criterion::E, &Options::new()).unwrap();
    assert!((design.value() / values(&star, design.indices())[2] - 1.0).abs() < 1e-6);
}
