//! Weights that are spread over hundreds of decades.

use spectral_subset::*;

use crate::fast;
use crate::generate::*;
use crate::oracle::*;

const LINKS: [f64; 6] = [1e-10, 1e-14, 1e-17, 1e-25, 1e-90, 1e-300];

fn every_way() -> impl Iterator<Item = Options<'static>> {
    let proofs = |engine| {
        [Proof::Exact, Proof::Randomised].map(|proof| Options::new().engine(engine).proof(proof))
    };
    [Engine::Exact, Engine::Sketch].into_iter().flat_map(proofs)
}

fn small_graphs() -> Vec<Graph> {
    let linked = LINKS
        .iter()
        .flat_map(|&link| [twins(&complete(4), link), with_outlier(&lattice(2, 3), link)]);
    let rough = (0..6).map(|seed| roughened(&complete(6), 100.0 * (1 + seed) as f64, seed));
    let steep = (0..3).map(|seed| reweighted(&kernel(8, 4, seed), |_, w| w.powi(60).max(1e-300)));
    linked.chain(rough).chain(steep).collect()
}

/// A ladder whose weights change by a decade a rung: down, or down and up again.
fn slope(decades: i32, rises: bool) -> Graph {
    let rungs = if rises { 2 * decades } else { decades };
    let rung = |k: i32| {
        let (v, weight) = (2 * k as usize, 0.1_f64.powi(decades - (decades - k).abs()));
        [(v, v + 1, weight), (v, v + 2, weight), (v + 1, v + 3, weight), (v, v + 3, weight)]
    };
    Graph::weighted(2 * rungs as usize + 2, (0..rungs).flat_map(rung)).unwrap()
}

#[track_caller]
fn assert_sharp(graph: &Graph, edges: &[usize], certificate: Certificate) {
    let bound = certificate.lambda_min();
    assert!(!certificate.is_loose() && graph_exceeds(graph, edges, bound), "{certificate:?}");
    assert!(!graph_exceeds(graph, edges, 1.02 * bound), "{certificate:?}");
}

#[test]
fn certificates_hold_in_exact_rationals() {
    for (graph, options) in
        small_graphs().iter().zip(every_way().collect::<Vec<_>>().iter().cycle().step_by(3))
    {
        for budget in [Budget::Count(graph.rank() + 1), Budget::Kappa(2.5)] {
            let kept = fast(Effort::Standard).sparsify_with(graph, budget, options).unwrap();
            assert!(kept.certificate().kappa() < 12.0);
            assert_sharp(graph, kept.indices(), kept.certificate());
        }
        let tree = spanning_tree(graph, TreeMethod::Stretch(Effort::Quick), options).unwrap();
        assert_sharp(graph, tree.edges(), tree.certificate());
        assert!(tree.total_stretch() > 0.98 * tree.certificate().kappa());
    }
}

#[test]
fn resistances_match_exact_rationals() {
    for graph in small_graphs().iter().filter(|graph| graph.component_count() == 1).step_by(2) {
        let truth = exact_resistances(graph);
        for (engine, share) in [(Engine::Exact, 1e-12), (Engine::Sketch, 0.3)] {
            let found = effective_resistances(graph, 0.3, &Options::new().engine(engine)).unwrap();
            assert_eq!(found.tolerance().is_some(), engine == Engine::Sketch);
            for (e, &(.., weight)) in graph.edges().iter().enumerate() {
                assert!((found.resistances()[e] / truth[e] - 1.0).abs() < share, "{engine:?}, {e}");
                assert!((found.leverages()[e] - weight * truth[e]).abs() < share);
            }
        }
    }
}

#[test]
fn tiny_weights_cost_no_more_than_small_ones() {
    let (rough, tangle) = (roughened(&lattice(30, 2), 4.0, 1), expander(300));
    let linked = LINKS.iter().enumerate().map(|(k, &link)| {
        if k % 2 == 0 { with_outlier(&rough, link) } else { twins(&tangle, link) }
    });
    for graph in linked.chain([kernel(1500, 8, 1)]) {
        let raised = reweighted(&graph, |_, weight| weight.max(1e-8));
        for options in every_way() {
            let [found, plain] = [&graph, &raised].map(|graph| {
                let kept = fast(Effort::Quick).sparsify_with(graph, graph.rank() * 7 / 5, &options);
                kept.unwrap().certificate()
            });
            assert!(
                !found.is_loose() && found.kappa() < 1.1 * plain.kappa(),
                "{found:?}, {plain:?}"
            );
        }
    }
}

#[test]
fn constraints_may_force_light_edges_in_place_of_heavy_ones() {
    // Both edges of the outlier make a path, which can stand in for the edge between their ends.
    let graph = with_outlier(&complete(4), 1e-40);
    for options in every_way() {
        let tree =
            spanning_tree(&graph, TreeMethod::default(), &options.clone().require([6, 7])).unwrap();
        assert!(
            tree.certificate().kappa() < 1e42
                && graph_exceeds(&graph, tree.edges(), tree.certificate().lambda_min())
        );
        assert_sharp(
            &graph,
            tree.edges(),
            measure_subgraph(&graph, tree.edges(), &Options::new()).unwrap(),
        );
        let kept = fast(Effort::Quick)
            .sparsify_with(&graph, 5, &options.clone().forbid([0, 1, 3]))
            .unwrap();
        assert_sharp(&graph, kept.indices(), kept.certificate());
        assert_sharp(
            &graph,
            kept.indices(),
            measure_subgraph(&graph, kept.indices(), &options).unwrap(),
        );
    }
}

#[test]
fn weights_that_fall_with_no_gap_are_proved_or_get_a_loose_bound() {
    let mut loose = 0;
    for graph in [slope(270, false), slope(60, true), slope(300, true)] {
        for options in every_way() {
            let count = graph.rank() * 5 / 4;
            let kept = fast(Effort::Quick).sparsify_with(&graph, count, &options).unwrap();
            let exact = measure_subgraph(&graph, kept.indices(), &Options::new()).unwrap();
            let (found, is_beyond) = (kept.certificate(), graph.rank() > 1000);
            assert_eq!((kept.indices().len(), exact.is_loose()), (count, is_beyond));
            assert!(
                found.kappa() >= 0.999 * exact.kappa()
                    && found.kappa() < 3.0 * graph.edge_count() as f64
            );
            assert!(
                found.is_loose() || found.kappa() < (1.02 * exact.kappa()).min(8.0),
                "{found:?}"
            );
            loose += usize::from(found.is_loose());
        }
    }
    assert_eq!(loose, 4);

    let (valley, options) = (slope(14, true), Options::new().proof(Proof::Randomised));
    let valley = reweighted(&valley, |_, weight| 2_f64.powi(3 * weight.log2() as i32));
    let tree = spanning_tree(&valley, TreeMethod::default(), &options).unwrap();
    // The randomised proof fails here, and the exact one is cheap enough to stand in.
    assert!(tree.certificate().proof() == Proof::Exact && !tree.certificate().is_loose());
    assert!(graph_exceeds(&valley, tree.edges(), tree.certificate().lambda_min()));
    let found =
        effective_resistances(&valley, 0.3, &Options::new().engine(Engine::Sketch)).unwrap();
    assert!((found.leverages().iter().sum::<f64>() - valley.rank() as f64).abs() < 1e-9);
    let beyond = effective_resistances(&slope(300, false), 0.3, &Options::new());
    crate::assert_fails(beyond, &["no gap", "raise the smallest"]);
}

#[cfg(feature = "serde")]
#[test]
fn a_loose_certificate_is_stored_as_loose() {
    for guarantee in ["null", "9.0"] {
        let text = format!(r#"{{"lambda_min":0.25,"guaranteed_kappa":{guarantee},"loose":true}}"#);
        let stored: Certificate = serde_json::from_str(&text).unwrap();
        assert!(stored.is_loose() && serde_json::to_string(&stored).unwrap() == text);
        assert_eq!(stored, postcard::from_bytes(&postcard::to_allocvec(&stored).unwrap()).unwrap());
    }
}
