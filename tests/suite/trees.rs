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

#[test]
fn both_objectives_meet_constraints_on_both_engines() {
    for seed in 0..16 {
        let graph = untidy(40, 130, (seed % 3 * 2) as f64, seed);
        let other = verified(&graph, TreeMethod::Stretch(Effort::Quick), &Options::new());
        let required = &other.edges()[..seed as usize];
        let forbidden: Vec<usize> =
            (0..100).step_by(5).filter(|e| !other.edges().contains(e)).collect();
        let engine = [Engine::Exact, Engine::Sketch][seed as usize % 2];
        let options =
            Options::new().require(required.to_vec()).forbid(forbidden.clone()).engine(engine);
        for method in [TreeMethod::default(), TreeMethod::Stretch(Effort::Standard)] {
            let tree = verified(&graph, method, &options);
            assert!(required.iter().all(|e| tree.edges().contains(e)));
            assert!(!forbidden.iter().any(|e| tree.edges().contains(e)));
        }
    }
}

#[test]
fn no_single_swap_lowers_the_stretch_and_effort_never_raises_it() {
    for seed in 0..8 {
        let graph = random_graph(14, 36, (seed % 2 * 2) as f64, seed);
        let trees =
            EFFORTS.map(|effort| verified(&graph, TreeMethod::Stretch(effort), &Options::new()));
        assert!(
            trees
                .iter()
                .rev()
                .is_sorted_by(|a, b| a.total_stretch() <= (1.0 + 1e-12) * b.total_stretch())
        );
        for (place, edge) in
            (0..graph.rank()).flat_map(|place| (0..36).map(move |edge| (place, edge)))
        {
            let mut swapped = trees[0].edges().to_vec();
            swapped[place] = edge;
            if RootedTree::new(&graph, &swapped).is_ok() {
                assert!(tree_figures(&graph, &swapped).1 > 0.999 * trees[0].total_stretch());
            }
        }
    }
}

#[test]
fn a_grid_gets_far_better_trees_than_a_search_from_its_centre() {
    // By its definition, a comb has about side/2 as its mean stretch and side² as its κ.
    let (side, options) = (60, Options::new().engine(Engine::Sketch));
    let grid = lattice(side, 2);
    let low = spanning_tree(&grid, TreeMethod::Stretch(Effort::Standard), &options).unwrap();
    assert!(low.total_stretch() < 6.0 * grid.edge_count() as f64);
    let tight = spanning_tree(&grid, TreeMethod::default(), &options).unwrap();
    assert!(tight.certificate().kappa() < 0.6 * (side * side) as f64);
}

#[test]
fn a_rooted_tree_agrees_with_a_dense_inverse() {
    for seed in 0..10 {
        let graph = untidy(25, 40, 3.0, seed);
        let tree =
            spanning_tree(&graph, TreeMethod::Exchange(Effort::Quick), &Options::new()).unwrap();
        let (rooted, inverse) = (
            RootedTree::new(&graph, tree.edges()).unwrap(),
            laplacian_inverse(&graph, tree.edges()),
        );
        for (&(u, v, weight), &stretch) in graph.edges().iter().zip(rooted.stretches()) {
            assert_relative_eq!(stretch, weight * resistance(&inverse, u, v), max_relative = 1e-7);
        }
        assert_relative_eq!(rooted.stretches().iter().sum::<f64>(), tree.total_stretch());
        let currents = gaussian(graph.vertex_count(), 1, seed);
        let expected = &inverse * to_nalgebra(currents.view());
        let solved = rooted.solve(currents.as_slice().unwrap()).unwrap();
        assert_relative_eq!(&solved[..], expected.as_slice(), epsilon = 1e-6, max_relative = 1e-7);

        let mut seen = vec![false; graph.vertex_count()];
        for &vertex in rooted.order() {
            assert!(!std::mem::replace(&mut seen[vertex], true));
            assert_eq!(rooted.parent(vertex).is_none(), rooted.roots().contains(&vertex));
            if let Some((parent, edge)) = rooted.parent(vertex).zip(rooted.parent_edge(vertex)) {
                let (u, v, _) = graph.edges()[edge];
                assert!(
                    seen[parent]
                        && tree.edges().contains(&edge)
                        && [(u, v), (v, u)].contains(&(vertex, parent))
                );
            }
        }
        assert!(seen.iter().all(|&seen| seen) && rooted.roots().len() == graph.component_count());
        assert_fails(rooted.solve(&[1.0]), &["one row for each vertex"]);
        assert_fails(RootedTree::new(&graph, &tree.edges()[1..]), &["spanning forest"]);
    }
    assert_fails(RootedTree::new(&complete(4), &[0, 1, 2]), &["2 of the 3"]);
    assert_fails(RootedTree::new(&unweighted(usize::MAX, []), &[]), &["memory limit"]);
}

#[test]
fn stretch_is_finite_at_the_ends_of_the_range_of_floats() {
    let triangles = [(0, f64::MAX), (2, 5e-324)]
        .into_iter()
        .flat_map(|(first, weight)| clique(first..first + 3).map(move |(u, v)| (u, v, weight)));
    let graph = Graph::weighted(5, triangles).unwrap();
    for method in [TreeMethod::default(), TreeMethod::Stretch(Effort::Quick)] {
        assert_relative_eq!(
            spanning_tree(&graph, method, &Options::new()).unwrap().total_stretch(),
            8.0
        );
    }
}

#[test]
fn a_large_tree_is_the_same_on_any_thread_count() {
    let (graph, options) = (hubs(9000, 30_000, 5), Options::new().proof(Proof::Randomised));
    let run = || spanning_tree(&graph, TreeMethod::Exchange(Effort::Quick), &options).unwrap();
    let [one, three] = [1, 3]
        .map(|n| rayon::ThreadPoolBuilder::new().num_threads(n).build().unwrap().install(run));
    assert_eq!(one, three);
}
