//! Seeded properties of the paper's method and the fast one.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use fastrand::Rng;
use spectral_subset::ndarray::{Array2, ShapeBuilder, array, s};
use spectral_subset::*;

use crate::generate::*;
use crate::oracle::*;
use crate::{EFFORTS, assert_fails, fast};

fn selectors() -> [Box<dyn ColumnSelector>; 4] {
    [
        Box::new(Paper::new(Fit::First)),
        Box::new(Paper::new(Fit::Best)),
        Box::new(Fast::new(Effort::Quick)),
        Box::new(Fast::default()),
    ]
}

#[test]
fn random_matrices_meet_the_theorem() {
    let mut rng = Rng::with_seed(1);
    for seed in 0..120 {
        let n = rng.usize(1..14);
        let m = n + rng.usize(2..60);
        // Columns of very different lengths in every other case.
        let u = orthonormalised(
            graded(m, n, if seed % 2 == 0 { 1.0 } else { 0.8 }, seed).reversed_axes(),
        );
        let count = rng.usize(n + 1..m);
        for selector in selectors() {
            let found = selector.select(&u, count).unwrap();
            assert_eq!(found.indices().len(), count);
            assert_eq!(found.certificate().guaranteed_kappa(), bounds::kappa(n, m, count).ok());
            check(found.certificate(), &column_spectrum(&u, found.indices()));
        }
    }
}

#[test]
fn random_graphs_meet_the_theorem_at_every_count() {
    let mut rng = Rng::with_seed(2);
    for seed in 0..80 {
        let size = rng.usize(3..40);
        let graph = random_graph(size, rng.usize(size..4 * size), (seed % 3 * 2) as f64, seed);
        let (n, m) = (graph.rank(), graph.edge_count());
        for count in [n, (n + 1).min(m), rng.usize(n..=m), (m - 1).max(n), m] {
            for selector in selectors() {
                let kept = GraphSparsifier::new(selector).sparsify(&graph, count).unwrap();
                assert_eq!(kept.indices().len(), count);
                assert_eq!(kept.certificate().guaranteed_kappa(), bounds::kappa(n, m, count).ok());
                assert!(check(kept.certificate(), &graph_spectrum(&graph, kept.indices())) > 1e-9);
            }
        }
    }
}

#[test]
fn every_kind_of_graph_meets_the_theorem() {
    let kinds = [
        complete(130),
        expander(420),
        star(400, 200),
        path_with_chords(450, 60),
        lattice(7, 3),
        lattice(21, 2),
        many_cliques(90, 5),
        roads(450),
    ];
    for graph in kinds {
        let count = graph.rank() + (graph.edge_count() - graph.rank()).min(graph.rank()) / 3;
        let kept = fast(Effort::Standard).sparsify(&graph, count).unwrap();
        assert!(kept.certificate().guaranteed_kappa().is_some());
        check(kept.certificate(), &graph_spectrum(&graph, kept.indices()));
    }
}

#[test]
fn the_papers_steps_satisfy_its_equations_for_any_potential() {
    let (n, m, count) = (5, 30, 14);
    let u = orthonormal(n, m, 3);
    for (potential, fit) in
        [(0.5, Fit::First), (40.0, Fit::Best), (90.0, Fit::First), (1e5, Fit::Best)]
    {
        let trace = ucs(&u, count, potential, fit, &Options::new()).unwrap();
        assert_eq!(trace.selection().certificate().guaranteed_kappa(), None);
        let picks = trace.selection().indices();
        let trace_at =
            |columns: &[usize], x: f64| column_spectrum(&u, columns).map(|l| 1.0 / (l - x)).sum();
        for (t, step) in trace.steps().iter().enumerate() {
            let (lambda, hat) = (step.lambda(), step.lambda_hat());
            assert_relative_eq!(trace_at(&picks[..t], lambda), potential, max_relative = 1e-7);

            let values = column_spectrum(&u, &picks[..t]);
            let left =
                (hat - lambda) * ((m - t) as f64 + values.map(|l| (1.0 - l) / (l - lambda)).sum());
            let weights = values.map(|l| 1.0 / ((l - lambda) * (l - hat)));
            assert_relative_eq!(
                left,
                weights.dot(&values.map(|l| 1.0 - l)) / weights.sum(),
                max_relative = 1e-7
            );

            let with = |i: usize| trace_at(&[&picks[..t], &[i]].concat(), hat);
            assert!(with(step.column()) <= potential * (1.0 + 1e-9));
            let start = if t == 0 { 1 } else { picks[t - 1] + 1 };
            let mut others = (start..start + m).map(|i| i % m).filter(|i| !picks[..t].contains(i));
            match fit {
                Fit::First => {
                    assert_eq!(others.find(|&i| with(i) <= potential), Some(step.column()))
                }
                _ => assert!(others.all(|i| with(i) >= with(step.column()) * (1.0 - 1e-9))),
            }
            assert_abs_diff_eq!(
                step.lambda_min(),
                column_spectrum(&u, &picks[..=t]).min(),
                epsilon = 1e-12
            );
            assert!(step.bound() <= hat + 1e-12 && hat < step.lambda_min());
        }
    }
    for potential in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_fails(ucs(&u, count, potential, Fit::Best, &Options::new()), &["positive"]);
    }
    for potential in [1e-100, 1e100] {
        let result = ucs(&u, count, potential, Fit::First, &Options::new());
        assert!(matches!(result, Ok(_) | Err(Error::Numerical { .. })));
    }
}

#[test]
fn the_fast_path_is_about_as_good_as_the_papers_best_fit() {
    let (mut fast, mut paper) = (0.0, 0.0);
    for seed in 0..10 {
        let u = orthonormal(20, 300, seed);
        fast += Fast::new(Effort::Quick).select(&u, 45).unwrap().certificate().lambda_min();
        paper += Paper::default().select(&u, 45).unwrap().certificate().lambda_min();
    }
    assert!(fast > 0.97 * paper, "{fast} against {paper}");
}

#[test]
fn a_pool_of_candidates_serves_a_wide_matrix() {
    let u = orthonormal(12, 20_000, 4);
    let paper = Paper::default().select(&u, 40).unwrap().certificate().lambda_min();
    for effort in [Effort::Quick, Effort::Standard] {
        let found = Fast::new(effort).select(&u, 40).unwrap();
        assert!(check(found.certificate(), &column_spectrum(&u, found.indices())) > 0.93 * paper);
    }
}

#[test]
fn every_layout_gives_the_same_result() {
    let u = orthonormal(6, 40, 5);
    let expected = Fast::default().select(&u, 12).unwrap();
    let mut column_major = Array2::zeros((6, 40).f());
    column_major.assign(&u);
    let mut spaced = Array2::zeros((12, 120));
    spaced.slice_mut(s![..;-2, ..;-3]).assign(&u);
    for view in [column_major.view(), spaced.slice(s![..;-2, ..;-3])] {
        assert_eq!(Fast::default().select(view, 12).unwrap(), expected);
    }
}

#[test]
fn the_dense_basis_of_a_graph_has_the_graphs_spectrum() {
    let graph = random_graph(25, 60, 2.0, 6);
    let u = edge_basis(&graph, &Options::new()).unwrap();
    assert_eq!(u.dim(), (graph.rank(), 60));
    let mut rng = Rng::with_seed(6);
    for size in [10, 30, 45, 55, 60] {
        let mut edges = all_edges(&graph);
        rng.shuffle(&mut edges);
        let edges = &edges[..size];
        let spectrum = graph_spectrum(&graph, edges);
        assert_abs_diff_eq!(column_spectrum(&u, edges).sum(), spectrum.sum(), epsilon = 1e-9);
        check(measure_columns(&u, edges, &Options::new()).unwrap(), &spectrum);
        check(measure_subgraph(&graph, edges, &Options::new()).unwrap(), &spectrum);
    }
}

#[test]
fn more_effort_is_never_worse_and_best_is_close_to_the_optimum() {
    for seed in 0..12 {
        let graph = random_graph(7, 14, (seed % 2 * 2) as f64, seed);
        for count in [graph.rank(), graph.rank() + 2] {
            let reached = EFFORTS
                .map(|e| fast(e).sparsify(&graph, count).unwrap().certificate().lambda_min());
            assert!(reached.is_sorted(), "{reached:?}");
            assert!(reached[2] >= 0.95 * optimum(&graph, count), "seed {seed}, count {count}");
        }
    }
}

#[test]
fn a_few_spare_edges_are_never_worse_than_the_tree() {
    for graph in [complete(60), star(200, 150), lattice(9, 2)] {
        let tree =
            spanning_tree(&graph, TreeMethod::Exchange(Effort::Quick), &Options::new()).unwrap();
        let kept = fast(Effort::Quick).sparsify(&graph, graph.rank() + 3).unwrap();
        assert!(kept.certificate().kappa() <= 1.00001 * tree.certificate().kappa());
    }
}

#[test]
fn exchange_improves_a_subset_that_the_caller_brings() {
    let u = orthonormal(8, 90, 7);
    let start: Vec<usize> = (0..12).collect();
    let before = column_spectrum(&u, &start).min();
    assert_eq!(
        Exchange::new(start.clone(), Effort::Quick).select(&u, 12).unwrap().indices(),
        start
    );
    let after = Exchange::new(start.clone(), Effort::Standard).select(&u, 12).unwrap();
    assert!(check(after.certificate(), &column_spectrum(&u, after.indices())) > 3.0 * before);
    assert_fails(Exchange::new(start, Effort::Standard).select(&u, 13), &["wrong size"]);

    let disconnected = GraphSparsifier::new(Exchange::new(0..10, Effort::Standard));
    assert!(disconnected.sparsify(&complete(8), 10).unwrap().certificate().lambda_min() > 0.0);
}

#[test]
fn output_is_the_same_with_1_2_and_8_threads() {
    // Each is large enough to reach a parallel path: the core, the pool, products, two searches.
    let (graph, wide, data) = (expander(1500), orthonormal(300, 2500, 8), gaussian(700, 2200, 8));
    let run = || {
        (
            fast(Effort::Quick).sparsify(&graph, 1600).unwrap(),
            fast(Effort::Best).sparsify(&lattice(5, 2), 30).unwrap(),
            Fast::new(Effort::Quick).select(&wide, 330).unwrap(),
            cx::Cx::default().rank(4).decompose(&data, 8, &Options::new()).unwrap(),
        )
    };
    let [one, two, eight] = [1, 2, 8]
        .map(|n| rayon::ThreadPoolBuilder::new().num_threads(n).build().unwrap().install(run));
    assert!(one == two && one == eight);
}

#[test]
fn bad_input_says_what_would_be_valid() {
    let (u, selector) = (orthonormal(3, 8, 9), Fast::default());
    assert_fails(selector.select(&u, 2), &["from 3 to 8"]);
    assert_fails(selector.select(&u, 9), &["from 3 to 8"]);
    assert_fails(selector.select(&(&u * 1.001), 4), &["identity", "orthonormalise"]);
    assert_fails(selector.select(&(&u * 1e200), 4), &["identity"]);
    assert_fails(selector.select(u.t(), 3), &["8 × 3", "no more rows"]);
    assert_fails(selector.select(&array![[1.0, 0.0], [0.0, f64::NAN]], 2), &["row 1, column 1"]);
    assert_fails(measure_columns(&u, &[1, 1], &Options::new()), &["twice"]);
    assert_fails(measure_columns(&u, &[8], &Options::new()), &["below 8"]);
    for weight in [-1.0, f64::NAN, f64::INFINITY] {
        assert_fails(Graph::weighted(2, [(0, 1, weight)]), &["edge 0", "not negative"]);
    }
    assert_fails(Graph::new(2, [(0, 2)]), &["vertex 2", "below 2"]);
}

#[test]
fn a_users_selector_is_checked_and_not_believed() {
    struct Fixed(Vec<usize>);
    impl ColumnSelector for Fixed {
        fn pick(&self, _: &Task<'_>) -> Result<Vec<usize>> {
            Ok(self.0.clone())
        }
        fn guaranteed_kappa(&self, _: usize, _: usize, _: usize) -> Option<f64> {
            Some(1.5)
        }
    }
    let run =
        |picks: &[usize]| GraphSparsifier::new(Fixed(picks.to_vec())).sparsify(&complete(4), 3);
    assert_eq!(run(&[0, 1, 3]).unwrap().certificate().guaranteed_kappa(), None);
    assert_eq!(run(&[0, 1, 2]).unwrap().certificate().kappa(), f64::INFINITY);
    assert_fails(run(&[0, 1]), &["wrong size"]);
    assert_fails(run(&[0, 1, 1]), &["twice"]);
    assert_fails(run(&[0, 1, 6]), &["below 6"]);
}

/// Compiles only if the public types can cross threads.
const _: fn() = || {
    fn crosses(_: Option<impl Send + Sync>) {}
    crosses(
        None::<(Error, Graph, Options<'_>, Selection, SpanningTree, Trace, Fast, cx::Cx, Task<'_>)>,
    );
};
