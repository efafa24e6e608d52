//! The weakest mode, against the dense spectrum.

use approx::assert_relative_eq;
use spectral_subset::{Effort, Graph, Options, weakest_mode};

use crate::generate::*;
use crate::oracle::{all_edges, graph_spectrum};
use crate::{assert_fails, fast};

#[test]
fn the_values_have_the_least_quotient_and_give_the_shares() {
    let heavy = reweighted(&complete(8), |_, _| 1e12);
    for graph in [
        roughened(&lattice(9, 2), 3.0, 1),
        untidy(60, 90, 3.0, 2),
        many_cliques(4, 6),
        side_by_side(&heavy, &lattice(7, 2)),
        complete(50),
    ] {
        let kept = fast(Effort::Draft).sparsify(&graph, graph.rank() + 5).unwrap().into_indices();
        let mode = weakest_mode(&graph, &kept, &Options::new()).unwrap();
        let lambda_min = graph_spectrum(&graph, &kept).min();
        assert_relative_eq!(mode.kappa() * lambda_min, 1.0, max_relative = 1e-4);

        let energy = |e: usize| {
            let (u, v, weight) = graph.edges()[e];
            weight * (mode.values()[u] - mode.values()[v]).powi(2)
        };
        let total: f64 = (0..graph.edge_count()).map(energy).sum();
        let own: f64 = kept.iter().map(|&e| energy(e)).sum();
        assert_relative_eq!(total / own, mode.kappa(), max_relative = 1e-8);
        assert!(mode.dropped().is_sorted_by(|a, b| a.1 >= b.1));
        for &(e, share) in mode.dropped() {
            assert!(!kept.contains(&e) && (share - energy(e) / total).abs() < 1e-9);
        }
        let shares: f64 = mode.dropped().iter().map(|edge| edge.1).sum();
        assert_relative_eq!(shares, 1.0 - lambda_min, max_relative = 1e-4);
    }
}

#[test]
fn light_links_between_heavy_clusters_are_resolved() {
    // Of three equal links, one is kept.
    let graph = twins(&complete(6), 1e-30);
    let mode = weakest_mode(&graph, &Vec::from_iter(0..31), &Options::new()).unwrap();
    assert_relative_eq!(mode.kappa(), 3.0, max_relative = 1e-6);
    assert!(mode.dropped().iter().all(|edge| (edge.1 - 1.0 / 3.0).abs() < 1e-6));
    assert_relative_eq!((mode.values()[0] - mode.values()[6]).abs(), 1.0, max_relative = 1e-6);
}

#[test]
fn a_cut_everything_and_bad_indices() {
    let graph = Graph::weighted(5, [(0, 1, 1.0), (1, 2, 1.0), (2, 4, 1.0), (0, 4, 3.0)]).unwrap();
    let mode = |edges: &[usize]| weakest_mode(&graph, edges, &Options::new());
    let cut = mode(&[0, 1]).unwrap();
    assert_eq!(cut.values(), [0.0, 0.0, 0.0, 0.0, 1.0]);
    assert_eq!((cut.dropped()[0], cut.dropped()[1].0, cut.kappa()), ((3, 0.75), 2, f64::INFINITY));
    assert_eq!(mode(&[]).unwrap().kappa(), f64::INFINITY);
    let whole = mode(&all_edges(&graph)).unwrap();
    assert_eq!((whole.kappa(), whole.dropped().len()), (1.0, 0));
    assert_fails(mode(&[4]), &["no edge 4"]);
    assert_fails(mode(&[1, 1]), &["twice"]);
}

#[cfg(feature = "cli")]
#[test]
fn the_command_names_the_line_that_pins_kappa() {
    let shell = crate::shell::Shell::new();
    let grid = lattice(8, 2);
    let lines = grid.edges().iter().map(|(u, v, _)| format!("n{u} n{v} 1\n"));
    shell.put("grid.txt", &(lines.collect::<String>() + "n0 n63 60\n"));
    shell.put("long.txt", "n0 n63\n");
    shell.put("short.txt", "n9 n10\n");
    let notes = |list: &str| {
        shell.run(&format!("sparsify grid.txt --edges 75 --forbid {list} -o h.txt"), 0).1
    };
    assert!(!notes("short.txt").contains("forbidden"));
    let summary = notes("long.txt");
    assert!(summary.contains("forbidden edges alone") && summary.contains(r#""n0" and "n63""#));

    let listed = &shell.json("check grid.txt h.txt --weakest")["weakest"];
    assert!(listed[0][0] == "n0" && listed[0][1] == "n63" && listed[1].is_null());
    assert!(listed[0][2].as_f64().unwrap() > 0.99);
    assert!(
        shell.run("check grid.txt h.txt --weakest", 0).0.contains(r#""n0" – "n63" carries 99"#)
    );
    shell.run("check grid.txt h.txt --weakest --two-sided", 2);
}
