//! Each published method against its own theorem.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use spectral_subset::baselines::*;
use spectral_subset::*;

use crate::assert_fails;
use crate::generate::*;
use crate::oracle::*;

fn cases() -> impl Iterator<Item = (ndarray::Array2<f64>, usize, usize, usize)> {
    let mut rng = fastrand::Rng::with_seed(0);
    (0..60).map(move |seed| {
        let (n, extra) = (rng.usize(1..9), rng.usize(2..40));
        let u = orthonormalised(
            graded(n + extra, n, [1.0, 0.7][seed as usize % 2], seed).reversed_axes(),
        );
        (u, n, n + extra, n + rng.usize(1..extra))
    })
}

#[test]
fn the_dual_set_meets_its_bound() {
    for (u, n, m, count) in cases() {
        let found = DualSet::new().select(&u, count).unwrap();
        assert_eq!(
            found.certificate().guaranteed_kappa(),
            bounds::dual_set_kappa(n, m, count).ok()
        );
        check(found.certificate(), &column_spectrum(&u, found.indices()));
    }
    assert_fails(DualSet::new().select(&orthonormal(3, 9, 0), 3), &["rank < count"]);
}

#[test]
fn greedy_removal_matches_the_definition_and_meets_its_bounds() {
    for (u, n, m, count) in cases() {
        let found = GreedyRemoval::new().select(&u, count).unwrap();
        let spectrum = column_spectrum(&u, found.indices());
        assert!(
            check(found.certificate(), &spectrum)
                * bounds::greedy_removal_kappa(n, m, count).unwrap()
                >= 1.0
        );
        let trace = spectrum.map(f64::recip).sum();
        assert!(trace <= bounds::volume_sampling_trace(n, m, count).unwrap());

        let trace_of = |set: &[usize]| column_spectrum(&u, set).map(|l| 1.0 / l.max(1e-300)).sum();
        let mut set: Vec<usize> = (0..m).collect();
        while set.len() > count {
            let smaller = (0..set.len()).map(|k| [&set[..k], &set[k + 1..]].concat());
            set = smaller.min_by(|a, b| trace_of(a).total_cmp(&trace_of(b))).unwrap();
        }
        assert_relative_eq!(trace, trace_of(&set), max_relative = 1e-8);
    }
}

#[test]
fn volume_sampling_draws_in_proportion_to_the_determinant() {
    const DRAWS: u64 = 6000;
    let u = orthonormal(2, 6, 1);
    let draws: Vec<Selection> =
        (0..DRAWS).map(|seed| VolumeSampling::new(seed).select(&u, 3).unwrap()).collect();
    let volume = |set: &[usize]| column_spectrum(&u, set).product();
    let total: f64 = subsets(6, 3).map(|set| volume(&set)).sum();
    for set in subsets(6, 3) {
        let share = draws.iter().filter(|draw| draw.indices() == set).count() as f64 / DRAWS as f64;
        let odds = volume(&set) / total;
        assert_abs_diff_eq!(share, odds, epsilon = 4.0 * (odds / DRAWS as f64).sqrt());
    }
    let traces = draws.iter().map(|draw| column_spectrum(&u, draw.indices()).map(f64::recip).sum());
    let bound = bounds::volume_sampling_trace(2, 6, 3).unwrap();
    assert_relative_eq!(traces.sum::<f64>() / DRAWS as f64, bound, max_relative = 0.1);
    assert_eq!(VolumeSampling::new(5).select(&u, 3).unwrap(), draws[5]);
}

#[test]
fn reweighting_meets_its_bound() {
    for (u, n, m, count) in cases() {
        let found = reweight(&u, count, &Options::new()).unwrap();
        let mut scaled = u.clone();
        for (&i, weight) in found.indices().iter().zip(found.weights()) {
            scaled.column_mut(i).mapv_inplace(|x| x * weight.sqrt());
        }
        let spectrum = column_spectrum(&scaled, found.indices());
        assert!(
            found.indices().len() <= count
                && spectrum.min() >= 1.0
                && spectrum.max() <= found.kappa()
        );
        assert!(found.kappa() <= 1.001 * spectrum.max() / spectrum.min());
        assert!(found.kappa() <= bounds::reweighted_kappa(n, m, count).unwrap());
    }
}

#[test]
fn the_baselines_work_on_graphs() {
    let selectors: [&dyn ColumnSelector; 3] =
        [&DualSet::new(), &GreedyRemoval::new(), &VolumeSampling::new(1)];
    for graph in [random_graph(20, 55, 2.0, 1), complete(9), star(20, 12)] {
        for selector in selectors {
            let kept = GraphSparsifier::new(selector).sparsify(&graph, graph.rank() + 5).unwrap();
            assert!(check(kept.certificate(), &graph_spectrum(&graph, kept.indices())) > 1e-9);
        }
    }
}

#[test]
fn the_dense_basis_is_orthonormal_however_far_apart_the_weights() {
    for (seed, decades) in [6.0, 9.5, 11.0, 16.0, 40.0, 110.0].into_iter().enumerate() {
        let graph = untidy(12, 30, decades, seed as u64);
        let u = edge_basis(&graph, &Options::new()).unwrap();
        assert!(
            norm(&(u.dot(&u.t()) - ndarray::Array2::<f64>::eye(graph.rank()))) < 1e-10,
            "{decades}"
        );
        let paper = GraphSparsifier::new(Paper::default());
        let kept = paper.sparsify(&graph, graph.rank() + 4).unwrap();
        assert!(kept.certificate().guaranteed_kappa().is_some(), "{decades}");
        // The columns stand for the edges: their λ_min is the subgraph's, in exact arithmetic.
        let lowest = column_spectrum(&u, kept.indices()).min();
        assert!(graph_exceeds(&graph, kept.indices(), lowest - 1e-8));
        assert!(!graph_exceeds(&graph, kept.indices(), lowest + 1e-8));
    }
}

#[test]
fn removal_meets_every_feasible_constraint_and_drops_loops_first() {
    let selectors: [&dyn ColumnSelector; 2] = [&GreedyRemoval::new(), &VolumeSampling::new(3)];
    let mut feasible = 0;
    for seed in 0..240 {
        let graph = untidy(9, 26, [8.0, 16.0, 60.0][seed as usize % 3], seed);
        let (mut edges, weight) = (all_edges(&graph), |&e: &usize| graph.edges()[e].2);
        edges.retain(|&e| weight(&e) > 0.0 && graph.edges()[e].0 != graph.edges()[e].1);
        edges.sort_by(|a, b| weight(a).total_cmp(&weight(b)));
        // The lightest must stay, and the heaviest may not.
        let (light, heavy) =
            (&edges[..seed as usize % 7], &edges[edges.len() - seed as usize % 4..]);
        let options = Options::new().require(light.iter().copied()).forbid(heavy.iter().copied());
        let count = graph.rank() + seed as usize % 5 / 2;
        if crate::fast(Effort::Quick).sparsify_with(&graph, count, &options).is_err() {
            continue;
        }
        feasible += 1;
        for selector in selectors {
            let kept =
                GraphSparsifier::new(selector).sparsify_with(&graph, count, &options).unwrap();
            assert_eq!(graph.subgraph(kept.indices()).unwrap().rank(), graph.rank(), "{seed}");
            assert!(kept.indices().iter().all(|e| edges.contains(e)), "{seed}");
        }
    }
    assert!(feasible > 120, "{feasible}");
}
