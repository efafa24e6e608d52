//! Solves a Laplacian system by conjugate gradients, preconditioned by the graph, a tree and a sparsifier.
//!
//! `cargo run --release --example precondition`

use spectral_subset::{
    Effort, Graph, GraphSparsifier, Options, Preconditioner, Result, TreeMethod, spanning_tree,
};

/// A square of material whose conductance varies over four orders of magnitude.
fn plate(side: usize) -> Result<Graph> {
    let mut rng = fastrand::Rng::with_seed(1);
    let across = (0..side * side).filter(|v| v % side + 1 < side).map(|v| (v, v + 1));
    let down = (0..side * (side - 1)).map(|v| (v, v + side));
    let edges = across.chain(down).map(|(u, v)| (u, v, 10_f64.powf(4.0 * rng.f64())));
    Graph::weighted(side * side, edges)
}

fn main() -> Result<()> {
    let graph = plate(80)?;
    let size = graph.vertex_count();
    let options = Options::new();

    // A unit current flows from one corner to the opposite one.
    let mut b = vec![0.0; size];
    b[0] = 1.0;
    b[size - 1] = -1.0;

    let tree = spanning_tree(&graph, TreeMethod::Stretch(Effort::Quick), &options)?;
    let kept = GraphSparsifier::default().sparsify(&graph, size + size / 4)?;
    for (name, factored) in [
        ("The graph itself", &graph),
        ("A low-stretch tree", &graph.subgraph(tree.indices())?),
        ("A sparsifier", &graph.subgraph(kept.indices())?),
    ] {
        let factor = Preconditioner::new(factored, &options)?;
        let solution = factor.solve(&graph, &b, 1e-8)?;
        println!(
            "{name}, factored {}: {} steps to a residual of {:.1e}, and a resistance of {:.6}",
            if factor.is_exact() { "exactly" } else { "approximately" },
            solution.steps(),
            solution.residual(),
            solution.values()[0] - solution.values()[size - 1]
        );
    }
    Ok(())
}
