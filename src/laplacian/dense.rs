//! The dense U_G of a graph whose weights are far apart.
//!
//! A solve with G's factor loses ε·√spread to cancellation. Here each edge is written instead as a
//! path in a maximum-weight forest. No entry is then above 1 and the forest's own columns are the
//! identity, so the rows are far from dependent whatever the weights.

use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::graph::forest::Adjacency;
use crate::graph::hanging::Hanging;
use crate::graph::scales::heaviest_forest;
use crate::linalg::{Matrix, orthonormalised};

/// Up to this ratio of weights within a block, the factor gives rows orthonormal to 10⁻¹⁰, and
/// needs a quarter of the memory.
pub const FACTOR_SPREAD: f64 = 1e10;

/// The memory that [`from_forest`] takes, in words.
pub fn words(rank: usize, columns: usize) -> f64 {
    rank as f64 * (3.0 * columns as f64 + 5.0 * rank as f64)
}

/// U_G from a maximum-weight spanning forest.
pub fn from_forest(graph: &Graph) -> Result<Matrix> {
    let forest = heaviest_forest(graph, |_| 0);
    let adjacency = Adjacency::new(graph.span(), graph.ends(), forest.iter().copied());
    let hanging = Hanging::new(&adjacency, 0..graph.span() as u32);
    let mut place = vec![0; graph.edge_count()];
    forest.iter().enumerate().for_each(|(at, &e)| place[e] = at);

    let mut paths = Matrix::zeros(graph.edge_count(), forest.len());
    for e in graph.conducting() {
        for (step, side) in hanging.path(graph.ends()[e]) {
            paths.column_mut(place[step])[e] =
                [1.0, -1.0][side] * (graph.weight(e).sqrt() / graph.weight(step).sqrt());
        }
    }
    let (basis, _) = orthonormalised(&paths).ok_or(Error::Numerical { what: "the dense U_G" })?;
    Ok(basis.transposed())
}
