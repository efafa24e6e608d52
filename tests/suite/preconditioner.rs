//! Factors and solves, against dense inverses.

use std::ops::ControlFlow;

use nalgebra::DVector;
use spectral_subset::{Effort, Engine, Error, Graph, Options, Preconditioner};

use crate::generate::*;
use crate::oracle::{all_edges, laplacian_inverse};
use crate::{assert_fails, fast};

fn factor(graph: &Graph, engine: impl Into<Option<Engine>>) -> Preconditioner {
    Preconditioner::new(graph, &Options::new().engine(engine)).unwrap()
}

fn noise(len: usize, seed: u64) -> Vec<f64> {
    gaussian(len, 1, seed).into_iter().collect()
}

fn image(graph: &Graph, x: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; x.len()];
    for &(u, v, weight) in graph.edges() {
        image[u] += weight * (x[u] - x[v]);
        image[v] += weight * (x[v] - x[u]);
    }
    image
}

/// A right-hand side that has a solution.
fn currents(graph: &Graph) -> Vec<f64> {
    image(graph, &noise(graph.vertex_count(), 1))
}

fn distance(found: &[f64], expected: &[f64]) -> f64 {
    let expected = DVector::from_row_slice(expected);
    (DVector::from_row_slice(found) - &expected).norm() / expected.norm()
}

#[test]
fn an_exact_factor_applies_the_pseudo_inverse() {
    for graph in [untidy(60, 300, 3.0, 1), untidy(60, 50, 3.0, 2), lattice(5, 3), complete(20)] {
        let b = noise(graph.vertex_count(), 3);
        let expected = laplacian_inverse(&graph, &all_edges(&graph)) * DVector::from_row_slice(&b);
        let factor = factor(&graph, None);
        assert!(factor.is_exact());
        assert!(distance(&factor.apply(&b).unwrap(), expected.as_slice()) < 1e-8);
        assert_eq!(factor.solve(&graph, &currents(&graph), 1e-9).unwrap().steps(), 1);
    }
}

#[test]
fn an_approximate_factor_is_symmetric_and_solves_to_the_true_residual() {
    for graph in [untidy(120, 900, 3.0, 1), side_by_side(&lattice(5, 3), &complete(20))] {
        let factor = factor(&graph, Engine::Sketch);
        assert!(!factor.is_exact());
        let [p, q] = [4, 5].map(|seed| noise(graph.vertex_count(), seed));
        let form = |p: &[f64], q: &[f64]| {
            DVector::from_row_slice(p).dot(&DVector::from_vec(factor.apply(q).unwrap()))
        };
        approx::assert_relative_eq!(form(&p, &q), form(&q, &p), max_relative = 1e-9);

        let b = currents(&graph);
        let found = factor.solve(&graph, &b, 1e-11).unwrap();
        let expected = laplacian_inverse(&graph, &all_edges(&graph)) * DVector::from_row_slice(&b);
        assert!(distance(found.values(), expected.as_slice()) < 1e-8);
        let residual = distance(&image(&graph, found.values()), &b);
        approx::assert_relative_eq!(found.residual(), residual, max_relative = 1e-3);
        assert!(residual <= 1e-11 && (2..40).contains(&found.steps()));
    }
}

#[test]
fn the_factor_is_exact_where_that_is_cheap_or_asked_for() {
    let cube = lattice(16, 3);
    assert!(!factor(&cube, None).is_exact() && factor(&cube, Engine::Exact).is_exact());
    assert!(factor(&path_with_chords(20_000, 0), Engine::Sketch).is_exact());

    let graph = roughened(&lattice(70, 2), 4.0, 1);
    let kept = fast(Effort::Draft).sparsify(&graph, 6000).unwrap();
    let factor = factor(&graph.subgraph(kept.indices()).unwrap(), None);
    let steps = factor.solve(&graph, &currents(&graph), 1e-8).unwrap().steps();
    // The bound of conjugate gradients, ½·√κ·ln(2/ε), with room for the change of norm.
    let most = 0.5 * kept.certificate().kappa().sqrt() * (2.0_f64 / 1e-11).ln();
    assert!(factor.is_exact() && steps as f64 <= most, "{steps} against {most}");
}

#[test]
fn threads_share_a_factor_and_the_scale_plays_no_part() {
    let graph = roughened(&lattice(6, 3), 2.0, 1);
    let b = currents(&graph);
    let shared = factor(&graph, Engine::Sketch);
    let solve = || shared.solve(&graph, &b, 1e-10).unwrap();
    let expected = std::thread::scope(|scope| scope.spawn(solve).join().unwrap());
    assert_eq!(solve(), expected);
    for (weight, current) in [(1e290, 1e290), (1e-290, 1e-290), (1e200, 1.0), (1.0, 1e-200)] {
        let scaled = reweighted(&graph, |_, own| own * weight);
        let b: Vec<f64> = b.iter().map(|b| b * current).collect();
        let x = factor(&scaled, Engine::Sketch).solve(&scaled, &b, 1e-10).unwrap().into_values();
        let x: Vec<f64> = x.iter().map(|x| x * (weight / current)).collect();
        assert!(distance(&x, expected.values()) < 1e-7);
    }
}

#[test]
fn a_ground_holds_only_its_own_component() {
    // The matrix [2 −1; −1 1], beside the Laplacian of one edge.
    let graph = Graph::new(5, [(0, 1), (0, 4), (2, 3)]).unwrap();
    let factor = Preconditioner::for_sddm(&graph, &Options::new()).unwrap();
    let mut b = [0.0, 1.0, 1.0, -1.0];
    let solved = factor.solve(&graph, &b, 1e-12).unwrap();
    factor.apply_in_place(&mut b).unwrap();
    for x in [&b, solved.values()] {
        assert!(distance(x, &[1.0, 2.0, 0.5, -0.5]) < 1e-14);
    }
    assert_fails(factor.solve(&graph, &[0.0, 1.0, 1.0, 2.0], 1e-8), &["up to 3 ", "vertex 2"]);
    assert_fails(factor.apply(&[0.0; 5]), &["but the ground"]);
}

#[test]
fn bad_input_and_a_stall_are_errors() {
    let graph = roughened(&lattice(6, 2), 2.0, 1);
    let factor = factor(&graph, None);
    let mut b = currents(&graph);
    assert_fails(factor.solve(&graph, &b[1..], 1e-8), &["35 × 1", "each vertex"]);
    assert_fails(factor.solve(&graph, &b, f64::NAN), &["the tolerance"]);
    assert_fails(factor.solve(&graph, &b, 1e-30), &["stalled", "raise the tolerance"]);
    assert_fails(factor.solve(&graph, &[1.0; 36], 1e-8), &["no solution", "36"]);
    for other in [lattice(5, 2), graph.subgraph(&[0, 1]).unwrap()] {
        assert_fails(factor.solve(&other, &b, 1e-8), &["components"]);
    }
    assert_eq!(factor.solve(&graph, &[0.0; 36], 1e-8).unwrap().values(), [0.0; 36]);
    b[7] = f64::NAN;
    assert_fails(factor.solve(&graph, &b, 1e-8), &["row 7", "not finite"]);
    assert_fails(factor.apply(&b), &["row 7", "not finite"]);

    let [first, second] = [(0, 1), (1, 2)].map(|edge| Graph::new(3, [edge]).unwrap());
    let other = Preconditioner::new(&first, &Options::new()).unwrap();
    assert_fails(other.solve(&second, &[0.0; 3], 1e-8), &["components"]);
    let empty = Graph::new(0, []).unwrap();
    assert!(Preconditioner::new(&empty, &Options::new()).unwrap().apply(&[]).unwrap().is_empty());
    assert_fails(Preconditioner::for_sddm(&empty, &Options::new()), &["ground"]);
    assert_fails(Preconditioner::new(&graph, &Options::new().memory_limit(100)), &["memory"]);
    let stopping = Options::new().observe(|_| ControlFlow::Break(()));
    assert_eq!(Preconditioner::new(&graph, &stopping).unwrap_err(), Error::Cancelled);
}
