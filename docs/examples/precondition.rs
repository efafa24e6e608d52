//! Solves a Laplacian system by conjugate gradients, with a tree and a sparsifier as preconditioners.
//!
//! `cargo run --release --example precondition`

use faer::Side;
use faer::prelude::{Col, Solve};
use faer::sparse::{SparseColMat, Triplet};
use spectral_subset::{
    Effort, Graph, GraphSparsifier, Options, RootedTree, TreeMethod, spanning_tree,
};

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

/// A square of material whose conductance varies over four orders of magnitude.
fn plate(side: usize) -> Fallible<Graph> {
    let mut rng = fastrand::Rng::with_seed(1);
    let across = (0..side * side).filter(|v| v % side + 1 < side).map(|v| (v, v + 1));
    let down = (0..side * (side - 1)).map(|v| (v, v + side));
    let edges = across.chain(down).map(|(u, v)| (u, v, 10_f64.powf(4.0 * rng.f64())));
    Ok(Graph::weighted(side * side, edges)?)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The iterations that bring the residual of L·x = b down by a factor of 10⁸.
fn iterations(
    graph: &Graph,
    b: &[f64],
    precondition: impl Fn(&[f64]) -> Fallible<Vec<f64>>,
) -> Fallible<usize> {
    let (mut residual, mut direction) = (b.to_vec(), vec![0.0; b.len()]);
    let (mut before, mut count) = (f64::INFINITY, 0);
    while dot(&residual, &residual) > 1e-16 * dot(b, b) {
        let guess = precondition(&residual)?;
        let energy = dot(&residual, &guess);
        direction.iter_mut().zip(guess).for_each(|(p, z)| *p = z + *p * energy / before);
        let mut image = vec![0.0; b.len()];
        for &(u, v, weight) in graph.edges() {
            let flow = weight * (direction[u] - direction[v]);
            image[u] += flow;
            image[v] -= flow;
        }
        let step = energy / dot(&direction, &image);
        residual.iter_mut().zip(image).for_each(|(r, t)| *r -= step * t);
        (before, count) = (energy, count + 1);
    }
    Ok(count)
}

fn main() -> Fallible<()> {
    let graph = plate(80)?;
    let size = graph.vertex_count();
    let mut b = vec![0.0; size];
    (b[0], b[size - 1]) = (1.0, -1.0);

    let mut degrees = vec![0.0; size];
    graph
        .edges()
        .iter()
        .for_each(|&(u, v, w)| [u, v].into_iter().for_each(|end| degrees[end] += w));
    let jacobi =
        iterations(&graph, &b, |r| Ok(r.iter().zip(&degrees).map(|(r, d)| r / d).collect()))?;
    println!("Jacobi: {jacobi} iterations");

    let tree = spanning_tree(&graph, TreeMethod::Stretch(Effort::Quick), &Options::new())?;
    let rooted = RootedTree::new(&graph, tree.indices())?;
    let count = iterations(&graph, &b, |r| Ok(rooted.solve(r)?))?;
    println!("Low-stretch tree: {count} iterations, κ ≤ {:.0}", tree.certificate().kappa());

    // A tree and a tenth more edges has a very sparse Cholesky factor. The first entry grounds it.
    let kept = GraphSparsifier::default().sparsify(&graph, size + size / 10)?;
    let mut entries = vec![Triplet::new(0, 0, 1.0)];
    for &(u, v, w) in graph.subgraph(kept.indices())?.edges() {
        entries.extend(
            [(u, u, w), (v, v, w), (u.max(v), u.min(v), -w)].map(|(i, j, x)| Triplet::new(i, j, x)),
        );
    }
    let factor =
        SparseColMat::try_new_from_triplets(size, size, &entries)?.sp_cholesky(Side::Lower)?;
    let count = iterations(&graph, &b, |r| {
        Ok(factor.solve(Col::from_fn(size, |v| r[v])).iter().copied().collect())
    })?;
    println!("Sparsifier: {count} iterations, κ ≤ {:.1}", kept.certificate().kappa());
    Ok(())
}
