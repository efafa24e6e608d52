//! Published inputs. Set `UCS_DATA` to their folder and pass `--ignored`.

use std::path::PathBuf;

use spectral_subset::cx::Cx;
use spectral_subset::io::{ReadOptions, read_graph, read_matrix};
use spectral_subset::*;

use crate::fast;
use crate::oracle::*;

fn path(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("UCS_DATA").expect("UCS_DATA names the data folder")).join(name)
}

fn graph(name: &str) -> Graph {
    read_graph(path(name), &ReadOptions::new()).unwrap().graph().clone()
}

fn matrix(name: &str) -> ndarray::Array2<f64> {
    read_matrix(path(name), &ReadOptions::new()).unwrap().into_matrix()
}

#[test]
#[ignore = "needs UCS_DATA"]
fn every_graph_loads_with_its_published_counts() {
    for (name, vertices, edges) in [
        ("as19981229.txt", 493, 1145),
        ("as20000102.txt", 6474, 12_572),
        ("ca-GrQc.txt", 5242, 14_484),
        ("facebook_combined.txt", 4039, 88_234),
        ("email-Enron.txt.gz", 36_692, 183_831),
        ("power.mtx", 4941, 6594),
        ("out.opsahl-powergrid", 4941, 6594),
        ("USAir97.mtx", 332, 2126),
        ("1138_bus.mtx", 1138, 1458),
        ("fe_4elt2.mtx", 11_143, 32_818),
        ("luxembourg_osm.mtx", 114_599, 119_666),
        ("jazz.graph", 198, 2742),
        ("lesmis.graph", 77, 254),
    ] {
        let graph = graph(name);
        assert_eq!((graph.vertex_count(), graph.edge_count()), (vertices, edges), "{name}");
    }
}

#[test]
#[ignore = "needs UCS_DATA"]
fn first_fit_repeats_the_authors_493_picks() {
    let kept = GraphSparsifier::new(Paper::new(Fit::First))
        .sparsify(&graph("as19981229.txt"), 493)
        .unwrap();
    let published = std::fs::read_to_string(path("as19981229.authors-493.txt")).unwrap();
    let published: Vec<usize> =
        published.lines().map(|line| line.trim().parse::<usize>().unwrap() - 1).collect();
    assert_eq!(kept.indices(), published);
}

#[test]
#[ignore = "needs UCS_DATA"]
fn each_effort_reaches_its_figures_on_the_papers_graph() {
    let graph = graph("as19981229.txt");
    let figures = [[0.095, 0.21, 0.52], [0.107, 0.223, 0.545], [0.117, 0.229, 0.56]];
    for (effort, figures) in crate::EFFORTS.into_iter().zip(figures) {
        for (count, least) in [615, 738, 984].into_iter().zip(figures) {
            let kept = fast(effort).sparsify(&graph, count).unwrap();
            let truth = check(kept.certificate(), &graph_spectrum(&graph, kept.indices()));
            assert!(truth >= least, "{effort:?} at {count}: {truth}");
        }
    }
}

#[test]
#[ignore = "needs UCS_DATA"]
fn best_reaches_its_figures_on_the_random_matrix() {
    let u = matrix("orthonormal-100x5000.npy");
    for (count, least) in [(101, 0.00083), (150, 0.0069), (200, 0.0150), (500, 0.074)] {
        let found = Fast::new(Effort::Best).select(&u, count).unwrap();
        let truth = check(found.certificate(), &column_spectrum(&u, found.indices()));
        assert!(truth >= least, "{count}: {truth}");
    }
}

#[test]
#[ignore = "needs UCS_DATA"]
fn best_trees_reach_their_figures() {
    for (name, most) in [("as19981229.txt", 130.0), ("USAir97.mtx", 90.0), ("power.mtx", 115.0)] {
        let graph = graph(name);
        let tree =
            spanning_tree(&graph, TreeMethod::Exchange(Effort::Best), &Options::new()).unwrap();
        let (kappa, _) = tree_figures(&graph, tree.edges());
        assert!(
            kappa <= tree.certificate().kappa() && tree.certificate().kappa() <= most,
            "{name}: {kappa}"
        );
    }
}

#[test]
#[ignore = "needs UCS_DATA"]
fn quick_reaches_its_figures_on_large_graphs() {
    for (name, count, least) in [
        ("power.mtx", 5400, 0.103),
        ("as20000102.txt", 8000, 0.126),
        ("facebook_combined.txt", 8000, 0.0231),
        ("fe_4elt2.mtx", 16_700, 0.141),
        ("luxembourg_osm.mtx", 116_000, 0.0222),
    ] {
        let certificate = fast(Effort::Quick).sparsify(&graph(name), count).unwrap().certificate();
        assert!(
            certificate.lambda_min() >= least && certificate.guaranteed_kappa().is_some(),
            "{name}: {certificate:?}"
        );
    }
}

#[test]
#[ignore = "needs UCS_DATA"]
fn cx_on_the_digits_beats_pivoted_qr_and_greedy() {
    let a = matrix("digits.csv");
    for (rank, count, pivoted, greedy) in
        [(5, 10, 0.3947, 0.3455), (10, 20, 0.2641, 0.2272), (20, 40, 0.1049, 0.0814)]
    {
        let quick = crate::cx::verified(Cx::with_effort(Effort::Quick).rank(rank), &a, count);
        // The figures are rounded to four places.
        assert!(quick.relative_error() <= greedy + 5e-5);
        for (effort, most) in [(Effort::Standard, pivoted), (Effort::Best, greedy)] {
            let found = crate::cx::verified(Cx::with_effort(effort).rank(rank), &a, count);
            assert!(
                found.relative_error() <= most
                    && found.columns().certificate().guaranteed_kappa().is_some()
            );
        }
    }
}

#[test]
#[ignore = "needs UCS_DATA"]
fn five_wavenumbers_explain_the_glucose() {
    let spectra = matrix("glucose-spectra.npy");
    let glucose = matrix("glucose.npy");
    let found = Cx::default().explain(&spectra, &glucose, 5, &Options::new()).unwrap();
    let q = to_nalgebra(spectra.view()).select_columns(found.indices()).qr().q();
    let y = to_nalgebra(glucose.view());
    let error = (&y - &q * (q.transpose() * &y)).norm() / y.norm();
    assert!(error <= 0.04 && (found.relative_error() - error).abs() < 1e-9, "{error}");
}

#[test]
#[ignore = "needs UCS_DATA"]
fn networks_are_level_with_mac_at_quick_and_with_the_best_known_at_standard() {
    use spectral_subset::cx::Criterion;
    // λ₂ and tr L⁺ of MAC, then the best known before, and MAC's bound on λ₂.
    for (name, count, mac, known, mac_bound) in [
        ("intel.g2o", 1805, [0.0480, 142.4], [0.0504, 116.0], 0.0520),
        ("sphere2500.g2o", 3479, [0.139, 44.8], [0.161, 38.8], 0.216),
    ] {
        let graph = graph(name);
        let is_odometry = |&e: &usize| graph.edges()[e].0.abs_diff(graph.edges()[e].1) == 1;
        let options = Options::new().require(all_edges(&graph).into_iter().filter(is_odometry));
        for (effort, [lowest, trace], slack) in
            [(Effort::Quick, mac, 1.0), (Effort::Standard, known, 1.01)]
        {
            let [e, a] = [Criterion::E, Criterion::A]
                .map(|criterion| fast(effort).design(&graph, count, criterion, &options).unwrap());
            assert!(e.value() * slack >= lowest, "{name}: {}", e.value());
            assert!(graph.rank() as f64 / a.value() <= slack * trace, "{name}: {}", a.value());
            let bound = e.value() / e.efficiency();
            assert!(effort == Effort::Quick || bound <= 1.1 * mac_bound, "{name}: {bound}");
        }
    }
}
