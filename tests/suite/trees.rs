use approx::assert_relative_eq;
use spectral_subset::*;

use crate::generate::*;
use crate::oracle::*;
use crate::{EFFORTS, assert_fails};

fn verified(graph: &Graph, method: TreeMethod, options: &Options<'_>) -> SpanningTree {
    let tree = spanning_tree(graph, method, options).unwrap();
    let (kappa, stretch) = tree_figures(graph, tree.edges());
    assert!((kappa * (1.0 - 1e-9)..1.01 * kappa).contains(&tree.certificate().kappa()));
    assert_relative_eq!(tree.total_stretch(), stretch, max_relative = 1e-9);
    tree
}

/// Grows a tree from the hub by the edge of least `key`(distance so far, weight).
fn grown(graph: &Graph, key: impl Fn(f64, f64) -> f64) -> Vec<usize> {
    let touches = |v: usize| graph.edges().iter().filter(move |e| (e.0 == v) != (e.1 == v));
    let degree = |v: usize| touches(v).map(|e| e.2).sum::<f64>();
    let hub = (0..graph.vertex_count()).max_by(|&a, &b| degree(a).total_cmp(&degree(b))).unwrap();
    let (mut distance, mut tree) = (vec![None; graph.vertex_count()], Vec::new());
    distance[hub] = Some(0.0);
    loop {
        let arcs = graph
            .edges()
            .iter()
            .enumerate()
            .flat_map(|(e, &(u, v, w))| [(e, u, v, w), (e, v, u, w)]);
        let leaving = arcs.filter_map(|(e, u, v, w)| {
            distance[v].is_none().then_some((key(distance[u]?, w), e, v))
        });
        let Some((length, edge, vertex)) = leaving.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return tree;
        };
        distance[vertex] = Some(length);
        tree.push(edge);
    }
}

#[test]
fn the_default_beats_the_cheap_trees_and_grows_with_effort() {
    for seed in 0..6 {
        let graph = random_graph(12, 50, 1.0 + seed as f64, seed);
        let cheap = [grown(&graph, |_, w| -w), grown(&graph, |d, w| d + 1.0 / w)];
        let kappas = EFFORTS.map(|e| {
            verified(&graph, TreeMethod::Exchange(e), &Options::new()).certificate().kappa()
        });
        assert!(kappas.iter().rev().is_sorted());
        assert!(cheap.iter().all(|tree| kappas[0] <= 1.00001 * tree_figures(&graph, tree).0));
    }
}

#[test]
fn the_papers_tree_drops_the_best_edge_of_its_cycle() {
    for seed in 0..20 {
        let graph = random_graph(16, 28, 2.0, seed);
        let picked =
            GraphSparsifier::new(Paper::default()).sparsify(&graph, graph.rank() + 1).unwrap();
        let without = |&e: &usize| {
            let rest: Vec<usize> =
                picked.indices().iter().copied().filter(|&other| other != e).collect();
            graph_spectrum(&graph, &rest).min()
        };
        let best = picked.indices().iter().map(without).fold(0.0, f64::max);
        let tree = verified(&graph, TreeMethod::Paper(Fit::Best), &Options::new());
        assert_relative_eq!(tree.certificate().lambda_min(), best, max_relative = 1e-4);
    }
}

#[test]
fn forests_and_constraints() {
    let graph = many_cliques(3, 5);
    let options = Options::new().require([0, 2, 12]).forbid([1, 3, 6, 10]);
    let forest = verified(&graph, TreeMethod::default(), &options);
    assert!([0, 2, 12].iter().all(|e| forest.edges().contains(e)));
    assert!(![1, 3, 6, 10].iter().any(|e| forest.edges().contains(e)));
    assert_fails(
        spanning_tree(&graph, TreeMethod::default(), &Options::new().require([0, 1, 2])),
        &["require fewer"],
    );
    assert_eq!(
        verified(&star(9, 0), TreeMethod::Paper(Fit::First), &Options::new()).edges().len(),
        8
    );
}
