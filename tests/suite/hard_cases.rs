//! Inputs that strain the arithmetic. Certificates are checked in exact rationals.

use spectral_subset::ndarray::{Array2, array};
use spectral_subset::*;

use crate::generate::*;
use crate::oracle::*;
use crate::{assert_fails, fast};

#[track_caller]
fn assert_exact(graph: &Graph, edges: &[usize], certificate: Certificate) {
    let bound = certificate.lambda_min();
    assert!(graph_exceeds(graph, edges, bound), "{bound} is not a lower bound");
    assert!(!graph_exceeds(graph, edges, (1.01 * bound).max(1e-140)), "{bound} is not within 1%");
}

/// Runs ℓ = n, n + 1, the middle, m − 1 and m, and a tree.
#[track_caller]
fn sweep(graph: &Graph, verify: impl Fn(&[usize], Certificate)) {
    let (n, m) = (graph.rank(), graph.edge_count());
    for count in
        [n, n + 1, (n + m) / 2, m - 1, m].into_iter().filter(|count| (n..=m).contains(count))
    {
        let kept = fast(Effort::Standard).sparsify(graph, count).unwrap();
        assert!(kept.certificate().lambda_min() > 0.0);
        assert_eq!(kept.certificate().guaranteed_kappa(), bounds::kappa(n, m, count).ok());
        verify(kept.indices(), kept.certificate());
    }
    let tree = spanning_tree(graph, TreeMethod::default(), &Options::new()).unwrap();
    verify(tree.edges(), tree.certificate());
    assert!(tree.total_stretch().is_finite());
}

fn sweep_exactly(graph: &Graph) {
    sweep(graph, |edges, certificate| assert_exact(graph, edges, certificate));
}

#[test]
fn weights_from_1e_minus_8_to_1e8() {
    (0..12).for_each(|seed| sweep_exactly(&random_graph(8, 20, 16.0, seed)));
    // Too large for rationals, but the theorem must hold on wide panels and in a core too.
    for (size, edges) in [(150, 500), (260, 4000)] {
        sweep(&random_graph(size, edges, 16.0, 1), |_, certificate| {
            assert!(certificate.kappa() < 1e3)
        });
    }
}

#[test]
fn weights_from_1e_minus_40_to_1e40() {
    (0..6).for_each(|seed| sweep_exactly(&random_graph(6, 14, 80.0, seed)));
    let wider = Graph::weighted(2, [(0, 1, 1e-200), (0, 1, 1.0)]).unwrap();
    assert_eq!(fast(Effort::Quick).sparsify(&wider, 1).unwrap().indices(), [1]);
}

#[test]
fn poor_subgraphs_are_measured_as_sharply_as_good_ones() {
    let mut rng = fastrand::Rng::with_seed(0);
    for seed in 0..40 {
        let graph = random_graph(7, 18, [0.0, 16.0, 40.0][seed as usize % 3], seed);
        let edges: Vec<usize> = (0..18).filter(|_| rng.f64() < 0.6).collect();
        assert_exact(&graph, &edges, measure_subgraph(&graph, &edges, &Options::new()).unwrap());
    }
}

#[test]
fn the_proof_holds_on_wide_panels() {
    let graph = reweighted(&complete(14), |e, _| 2_f64.powi((e * 7 % 41) as i32 - 20));
    let kept = fast(Effort::Quick).sparsify(&graph, 30).unwrap();
    assert_exact(&graph, kept.indices(), kept.certificate());
}

#[test]
fn all_weights_scaled_by_1e100_and_beyond() {
    let graph = random_graph(8, 20, 1.0, 3);
    let plain = fast(Effort::Standard).sparsify(&graph, 12).unwrap();
    for scale in [1e100, 1e-100, 1e307, 1e-310] {
        let scaled = reweighted(&graph, |_, w| w * scale);
        sweep_exactly(&scaled);
        assert_eq!(
            fast(Effort::Standard).sparsify(&scaled, 12).unwrap().indices(),
            plain.indices()
        );
    }
}

#[test]
fn a_barbell_keeps_its_very_weak_bridges() {
    for bridges in [&[(0, 5)][..], &[(0, 5), (1, 6)]] {
        for weak in [1e-12, 1e-30, 1e-100] {
            let bells = clique(0..5).chain(clique(5..10)).map(|(u, v)| (u, v, 1.0));
            sweep_exactly(
                &Graph::weighted(10, bells.chain(bridges.iter().map(|&(u, v)| (u, v, weak))))
                    .unwrap(),
            );
        }
    }
}

#[test]
fn complete_graphs_and_hypercubes() {
    for graph in [complete(3), complete(7), lattice(2, 3)] {
        sweep_exactly(&graph);
    }
    for graph in [complete(40), lattice(2, 7)] {
        let verify =
            |edges: &[usize], certificate| _ = check(certificate, &graph_spectrum(&graph, edges));
        sweep(&graph, verify);
        let paper = GraphSparsifier::new(Paper::new(Fit::First)).sparsify(&graph, 140).unwrap();
        verify(paper.indices(), paper.certificate());
    }
}

#[test]
fn a_long_path_and_a_long_cycle() {
    let size = 60_000;
    let path = path_with_chords(size, 0);
    assert_eq!(
        fast(Effort::Standard).sparsify(&path, size - 1).unwrap().certificate().kappa(),
        1.0
    );
    let cycle = unweighted(size, (0..size).map(|v| (v, (v + 1) % size)));
    let tree = spanning_tree(&cycle, TreeMethod::default(), &Options::new()).unwrap();
    assert!((size as f64..1.01 * size as f64).contains(&tree.certificate().kappa()));
    assert_eq!(tree.total_stretch(), 2.0 * (size - 1) as f64);
}

#[test]
fn zero_weights_connect_nothing_and_come_last() {
    let graph = reweighted(&complete(6), |e, _| f64::from(e % 3 != 0 && e < 10));
    assert_eq!((graph.component_count(), graph.rank()), (2, 4));
    sweep_exactly(&graph);
    assert_eq!(fast(Effort::Quick).sparsify(&graph, 6).unwrap().indices(), [1, 2, 4, 5, 7, 8]);
}

#[test]
fn rank_one() {
    sweep_exactly(
        &Graph::weighted(2, [(0, 1, 1.0), (1, 0, 3.0), (0, 1, 2.0), (0, 1, 0.5)]).unwrap(),
    );
    let u = array![[0.1, -0.7, 0.5, 0.5]];
    assert_eq!(Fast::default().select(&u, 1).unwrap().indices(), [1]);
    assert_eq!(Paper::default().select(&u, 1).unwrap().indices(), [1]);
}

#[test]
fn empty_graphs_and_matrices() {
    for size in [0, 1, 5, usize::MAX] {
        let graph = unweighted(size, []);
        let kept = fast(Effort::Best).sparsify(&graph, 0).unwrap();
        assert!(kept.indices().is_empty() && kept.certificate().kappa() == 1.0);
        assert_fails(fast(Effort::Quick).sparsify(&graph, 1), &["from 0 to 0"]);
        assert_eq!(
            spanning_tree(&graph, TreeMethod::default(), &Options::new()).unwrap().total_stretch(),
            0.0
        );
        assert_eq!(edge_basis(&graph, &Options::new()).unwrap().dim(), (0, 0));
    }
    let loops = unweighted(2, [(0, 0), (1, 1)]);
    assert_eq!(fast(Effort::Quick).sparsify(&loops, 1).unwrap().indices(), [0]);
    let far_apart = unweighted(usize::MAX, [(0, usize::MAX - 1), (7, 0), (7, usize::MAX - 1)]);
    assert_eq!(fast(Effort::Quick).sparsify(&far_apart, 2).unwrap().indices().len(), 2);
    assert_eq!(Fast::default().select(&Array2::<f64>::zeros((0, 3)), 2).unwrap().indices(), [0, 1]);
    assert!(Fast::default().select(&Array2::<f64>::zeros((0, 0)), 0).unwrap().indices().is_empty());
}

#[test]
fn f32_input_is_certified_as_given() {
    for seed in 0..6 {
        let single = orthonormal(4, 15, seed).mapv(|x| x as f32);
        let widened = single.mapv(f64::from);
        for count in [4, 5, 9, 14, 15] {
            let found = Fast::default().select(&single, count).unwrap();
            let bound = found.certificate().lambda_min();
            assert!(columns_exceed(&widened, found.indices(), bound));
            assert!(!columns_exceed(&widened, found.indices(), 1.0001 * bound));
        }
    }
}

#[test]
fn a_nearly_singular_subset_never_gets_too_high_a_bound() {
    for exponent in 2..10 {
        let mut raw = gaussian(3, 9, exponent);
        let nearly =
            &raw.column(0) + &raw.column(1) + &raw.column(2) * 0.1_f64.powi(exponent as i32);
        raw.column_mut(2).assign(&nearly);
        let u = orthonormalised(raw);
        let bound = measure_columns(&u, &[0, 1, 2], &Options::new()).unwrap().lambda_min();
        assert!(columns_exceed(&u, &[0, 1, 2], bound));
        assert!(!columns_exceed(&u, &[0, 1, 2], 1.01 * bound + 14.0 * 3.0 * f64::EPSILON));
    }
}

#[test]
fn memory_is_refused_before_it_is_allocated() {
    let small = Options::new().memory_limit(1 << 20);
    let pieces = ["MiB", "raise the memory limit"];
    assert_fails(fast(Effort::Quick).sparsify_with(&expander(2000), 2500, &small), &pieces);
    for exact in [Options::new().engine(Engine::Exact), Options::new().proof(Proof::Exact)] {
        assert_fails(
            fast(Effort::Quick).sparsify_with(&expander(100_000), 110_000, &exact),
            &pieces,
        );
    }
    assert_fails(edge_basis(&path_with_chords(100_000, 0), &Options::new()), &pieces);
    assert_fails(
        GraphSparsifier::new(Paper::default()).sparsify(&star(100_000, 9), 100_002),
        &pieces,
    );
    let one = array![[1.0]];
    let huge = one.broadcast((1 << 20, 1 << 30)).unwrap();
    assert_fails(Fast::default().select(huge, 1 << 21), &pieces);
    assert_fails(cx::Cx::default().select_columns(huge, 5, &Options::new()), &pieces);
}
