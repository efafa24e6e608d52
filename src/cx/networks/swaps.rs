//! Fedorov's exchange for D among a shortlist of edges, with exact resistances. A sketch cannot rank the last few picks.

use super::system::{Block, System};
use crate::linalg::simd::axpy;
use crate::linalg::{Matrix, argmax};

/// The share of the energy that the solves may miss, and the least factor by which a swap must raise the determinant.
const TOLERANCE: f64 = 1e-8;
const LEAST_GAIN: f64 = 1.001;

/// Swaps among the `listed` edges while that helps. The subgraph must span without any of them.
pub fn exchange(system: &System<'_>, listed: &[usize], chosen: &mut [bool]) {
    let mut gram = gram(system, listed);
    let size = listed.len();
    for _ in 0..size {
        let (inside, outside): (Vec<usize>, Vec<usize>) =
            (0..size).partition(|&k| chosen[listed[k]]);
        // Taking j for i multiplies the determinant by (1 − Gᵢᵢ)(1 + Gⱼⱼ) + Gᵢⱼ².
        let gain =
            |i: usize, j: usize| (1.0 - gram[(i, i)]) * (1.0 + gram[(j, j)]) + gram[(i, j)].powi(2);
        let pairs = outside.iter().flat_map(|&j| inside.iter().map(move |&i| (i, j)));
        let best = argmax(pairs.map(|(i, j)| (j * size + i, gain(i, j))));
        let best = best.map(|pair| (pair % size, pair / size));
        let Some((i, j)) = best.filter(|&(i, j)| gain(i, j) > LEAST_GAIN) else { return };
        for (k, sign) in [(j, 1.0), (i, -1.0)] {
            let column = gram.column(k).to_vec();
            let pivot = 1.0 + sign * column[k];
            for (other, &overlap) in column.iter().enumerate() {
                axpy(gram.column_mut(other), -sign * overlap / pivot, &column);
            }
            chosen[listed[k]] ^= true;
        }
    }
}

/// G = BᵀL⁺B, where B has a column √w·(e_u − e_v) for each listed edge.
fn gram(system: &System<'_>, listed: &[usize]) -> Matrix {
    let network = &system.frame.network;
    let edge = |k: usize| {
        (network.ends[listed[k]].map(|end| end as usize), network.weights[listed[k]].sqrt())
    };
    let fill = |columns: std::ops::Range<usize>, currents: &mut [Block]| {
        for (lane, ([u, v], root)) in columns.map(edge).enumerate() {
            currents[u].0[lane] = root;
            currents[v].0[lane] = -root;
        }
    };
    let voltages = system.solve_with(listed.len(), fill, TOLERANCE);
    let mut gram = Matrix::from_fn(listed.len(), listed.len(), |i, j| {
        let ([u, v], root) = edge(i);
        root * (voltages[(u, j)] - voltages[(v, j)])
    });
    gram.mirror_lower();
    gram
}
