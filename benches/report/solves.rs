//! Conjugate gradients with a graph's own factor, and with that of a sparsifier.

use spectral_subset::{Effort, Fast, Graph, GraphSparsifier, Options, Preconditioner, Proof};

use crate::generate::roughened;
use crate::kinds::{cube, grid, social};
use crate::measure::{header, on_one_thread, seconds, timed};

const SIZE: usize = 100_000;

/// The sum of a random current along each edge.
fn currents(graph: &Graph) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut b = vec![0.0; graph.vertex_count()];
    for &(u, v, _) in graph.edges() {
        let current = rng.f64() - 0.5;
        b[u] += current;
        b[v] -= current;
    }
    b
}

fn rows(name: &str, graph: &Graph, density: f64) {
    let b = currents(graph);
    let count = (density * graph.vertex_count() as f64) as usize;
    let options = Options::new().proof(Proof::Loose);
    let mut own = None;
    for effort in [None, Some(Effort::Draft), Some(Effort::Quick)] {
        let sparsified = |effort| {
            let kept =
                GraphSparsifier::new(Fast::new(effort)).sparsify_with(graph, count, &options);
            graph.subgraph(kept.unwrap().indices()).unwrap()
        };
        let (factor, set_up) = timed(|| {
            Preconditioner::new(effort.map(sparsified).as_ref().unwrap_or(graph), &options).unwrap()
        });
        let (solution, solve) = timed(|| factor.solve(graph, &b, 1e-8).unwrap());
        let (own_set_up, own_solve) = *own.get_or_insert((set_up, solve));
        let repaid = match effort {
            None => String::new(),
            Some(_) if solve >= own_solve => "Never".into(),
            Some(_) => format!("{:.0}", ((set_up - own_set_up) / (own_solve - solve)).ceil()),
        };
        println!(
            "| {name} | {} | {} | {} | {} | {} | {repaid} |",
            effort.map_or("The graph".into(), |effort| format!("`{effort:?}`, {density}n")),
            if factor.is_exact() { "Yes" } else { "No" },
            seconds(set_up),
            solution.steps(),
            seconds(solve)
        );
    }
}

pub fn table() {
    header("Graph | Factor of | Exact | Set-up | Steps | Solve | Solves to repay");
    on_one_thread(|| {
        rows("Rough", &roughened(&grid(SIZE), 4.0, 1), 1.25);
        rows("Rough cube", &roughened(&cube(SIZE), 4.0, 1), 1.25);
        rows("Social", &social(SIZE), 2.0);
    });
}
