//! Diagonally dominant matrices, as graphs with a ground.

use nalgebra::{DMatrix, DVector};
use spectral_subset::io::{Note, ReadOptions, read_graph_from};
use spectral_subset::ndarray::{Array2, array};
use spectral_subset::{Budget, Graph, GraphSparsifier, Options, Preconditioner};
use sprs::CsMat;

use crate::assert_fails;
use crate::generate::{lattice, roughened};
use crate::oracle::to_nalgebra;
use crate::shell::Shell;

fn from_sddm(matrix: &Array2<f64>) -> spectral_subset::Result<Graph> {
    Graph::from_sddm(CsMat::csr_from_dense(matrix.view(), 0.0).view())
}

/// Poisson's equation on a square with fixed boundary values.
fn poisson(side: usize) -> Array2<f64> {
    let mut matrix = lattice(side, 2).to_sprs_laplacian().unwrap().to_dense();
    matrix.diag_mut().fill(4.0);
    matrix
}

fn market(matrix: &Array2<f64>, symmetry: &str) -> String {
    let is_stored = |i, j| matrix[(i, j)] != 0.0 && (symmetry == "general" || i >= j);
    let stored = matrix.indexed_iter().filter(|&((i, j), _)| is_stored(i, j));
    let lines: Vec<String> =
        stored.map(|((i, j), x)| format!("{} {} {x}\n", i + 1, j + 1)).collect();
    let size = matrix.nrows();
    let banner = format!("%%MatrixMarket matrix coordinate real {symmetry}");
    format!("{banner}\n{size} {size} {}\n{}", lines.len(), lines.concat())
}

#[test]
fn the_certificate_and_the_solve_hold_for_the_matrix() {
    let matrix = poisson(10);
    let graph = from_sddm(&matrix).unwrap();
    let without_ground = |graph: &Graph| -> DMatrix<f64> {
        let whole = to_nalgebra(graph.to_sprs_laplacian().unwrap().to_dense().view());
        whole.remove_row(100).remove_column(100)
    };
    let dense = to_nalgebra(matrix.view());
    assert_eq!(without_ground(&graph), dense);

    let kept = GraphSparsifier::default().sparsify(&graph, Budget::Kappa(5.0)).unwrap();
    let part = graph.subgraph(kept.indices()).unwrap();
    assert!((without_ground(&part) * 5.0 - &dense).cholesky().is_some());
    let factor = Preconditioner::for_sddm(&part, &Options::new()).unwrap();
    let x = DVector::from_vec(factor.solve(&graph, &[1.0; 100], 1e-10).unwrap().into_values());
    assert!((dense * x).add_scalar(-1.0).norm() <= 1.01e-9);
}

#[test]
fn rounding_is_no_excess_but_a_small_shift_is() {
    let graph = roughened(&lattice(8, 2), 4.0, 1);
    let laplacian = graph.to_sprs_laplacian().unwrap();
    let single = laplacian.map(|&x| x as f32);
    for read in [Graph::from_sddm(laplacian.view()), Graph::from_sddm(single.view())] {
        assert_eq!(read.unwrap().edge_count(), graph.edge_count());
    }
    let shifted = laplacian.to_dense() + Array2::<f64>::eye(64) * 1e-9;
    assert_eq!(from_sddm(&shifted).unwrap().edge_count(), graph.edge_count() + 64);
}

#[test]
fn other_matrices_are_refused_by_row() {
    let grounded = ReadOptions::new().grounded(true);
    for (matrix, fault) in [
        (array![[1.0, 0.0, 0.0], [0.0, 0.9, -1.0], [0.0, -1.0, 2.0]], "has a diagonal entry below"),
        (array![[1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, 2.0]], "has a diagonal entry below"),
        (array![[1.0, 0.0, 0.0], [0.0, 2.0, 1.0], [0.0, 1.0, 2.0]], "has a positive entry"),
        (array![[1.0, 0.0, 0.0], [0.0, 2.0, -1.0], [0.0, -0.5, 2.0]], "differs from its column"),
        (array![[1.0, -1.0, 0.0], [-1.0, 2.0, -1.0], [0.0, 0.0, 2.0]], "differs from its column"),
    ] {
        assert_fails(from_sddm(&matrix), &[&format!("row 1 {fault}")]);
        let read = read_graph_from(market(&matrix, "general").as_bytes(), &grounded);
        assert_fails(read, &[&format!("row \"2\" {fault}")]);
    }
    assert_fails(from_sddm(&array![[2.0, -1.0], [0.0, 2.0]]), &["row 0 differs"]);
    assert_fails(from_sddm(&array![[2.0, -1.0]]), &["square"]);
    assert_fails(read_graph_from("a b\n".as_bytes(), &grounded), &["needs a matrix"]);
}

#[test]
fn a_file_gives_the_same_graph_or_else_a_note() {
    let matrix = poisson(4);
    let mut expected = from_sddm(&matrix).unwrap().into_edges();
    expected.sort_by_key(|&(u, v, _)| (u, v));
    for symmetry in ["general", "symmetric"] {
        let read = |matrix: &Array2<f64>, is_grounded| {
            let options = ReadOptions::new().grounded(is_grounded);
            read_graph_from(market(matrix, symmetry).as_bytes(), &options).unwrap()
        };
        let grounded = read(&matrix, true);
        assert_eq!((grounded.graph().edges(), &*grounded.labels()[16]), (&*expected, "ground"));
        assert!(!grounded.notes().contains(&Note::Loops(16)));
        assert!(read(&matrix, false).notes().contains(&Note::DroppedExcess(12)));
        // Six digits of a Laplacian.
        let printed = array![[0.333334, -0.333333], [-0.333333, 0.333332]];
        assert!(!read(&printed, false).notes().iter().any(|n| matches!(n, Note::DroppedExcess(_))));
        assert_eq!(read(&printed, true).graph().vertex_count(), 3);
    }
}

#[test]
fn the_command_keeps_the_ground_through_a_check() {
    let shell = Shell::new();
    shell.put("a.mtx", &market(&poisson(6), "symmetric"));
    assert!(shell.run("sparsify a.mtx --edges 50", 0).1.contains("--grounded"));
    for name in ["h.txt", "h.mtx", "h.npz"] {
        let made = shell.json(&format!("sparsify a.mtx --grounded --edges 50 -o {name}"));
        let checked = shell.json(&format!("check a.mtx {name} --grounded"));
        assert!(made["vertices"] == 37 && made["kappa"].is_number());
        assert_eq!(made["kappa"], checked["kappa"]);
    }
    assert_eq!(shell.json("check a.mtx a.mtx --grounded")["kappa"], 1.0);
    assert!(shell.run("tree a.mtx --grounded --combine sum", 1).1.contains("as it stands"));
}

#[cfg(feature = "io")]
#[test]
fn one_triangle_of_a_table_keeps_its_diagonal() {
    use spectral_subset::io::{ReadOptions, read_graph_from};
    let [triangle, square] =
        [",p,q,r\np,3,-1,-1\nq,,2,-1\nr,,,4\n", ",p,q,r\np,3,-1,-1\nq,-1,2,-1\nr,-1,-1,4\n"].map(
            |text| read_graph_from(text.as_bytes(), &ReadOptions::new().grounded(true)).unwrap(),
        );
    assert!(triangle.graph() == square.graph() && square.graph().edge_count() == 5);
}
