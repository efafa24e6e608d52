//! The lowest eigenvectors of a subgraph's Laplacian, by subspace iteration that goes on from round to round.

use super::probes::gaussian;
use super::system::System;
use crate::error::Result;
use crate::linalg::simd::axpy;
use crate::linalg::{Matrix, eigen, orthonormal_basis, outer_gram, parallel, product};

/// Up to this rank every mode is held, so that all scores are exact.
const ALL_UP_TO: usize = 64;

/// The edges in one task's part of XᵀLX.
const EDGES_A_TASK: usize = 1024;

/// Columns with no more than this along the constants, in squares, stay orthonormal without it.
const NEARLY_CENTRED: f64 = 1e-18;

#[derive(Clone, Default)]
pub struct Modes {
    /// The Rayleigh quotients, which ascend.
    pub values: Vec<f64>,
    /// Orthonormal and centred.
    pub vectors: Matrix,
}

impl Modes {
    /// How many are held, where so many are wanted.
    pub fn count(rank: usize, wanted: usize) -> usize {
        if rank <= ALL_UP_TO { rank } else { wanted }
    }

    /// One solve, after which the best vectors of the new span are taken (Rayleigh and Ritz). Random ones make up the count.
    pub fn improve(&mut self, system: &System<'_>, wanted: usize, tolerance: f64) -> Result<()> {
        let frame = system.frame;
        let count = Self::count(frame.rank(), wanted);
        let held = self.values.len().min(count);
        let mut more = gaussian(frame.network.vertices(), count - held, held as u64);
        frame.centre(&mut more);
        let mut span = system.solve(&more, tolerance);
        if held > 0 {
            span.append(&self.vectors.gather(&Vec::from_iter(0..held)));
        }
        let mut basis = orthonormal_basis(system.solve(&span, tolerance));
        if frame.centre(&mut basis) > NEARLY_CENTRED {
            basis = orthonormal_basis(basis);
            frame.centre(&mut basis);
        }
        let rotation = eigen(&energy(system, &basis))?.1;
        self.vectors = product(basis.block(), rotation.block());
        // The small eigenvalues of XᵀLX are only as accurate as the large.
        self.values = parallel::map(0..count, |j| {
            let mode = self.vectors.column(j);
            let edges = system.subgraph.ends.iter().zip(&system.subgraph.weights);
            edges.map(|(&[u, v], w)| w * (mode[u as usize] - mode[v as usize]).powi(2)).sum()
        });
        Ok(())
    }

    /// The modes as one column a vertex, each times a function of its value.
    pub fn embedding(&self, factor: impl Fn(f64) -> f64) -> Matrix {
        let factors = Vec::from_iter(self.values.iter().map(|&value| factor(value)));
        let entry = |j: usize, vertex: usize| factors[j] * self.vectors[(vertex, j)];
        Matrix::from_strips(factors.len(), self.vectors.rows(), entry)
    }
}

/// XᵀLX, from the drops across the edges.
fn energy(system: &System<'_>, basis: &Matrix) -> Matrix {
    let subgraph = &system.subgraph;
    let parts = parallel::map(parallel::ranges(subgraph.edges(), EDGES_A_TASK), |edges| {
        let roots = Vec::from_iter(subgraph.weights[edges.clone()].iter().map(|w| w.sqrt()));
        let drops = Matrix::from_fn(edges.len(), basis.columns(), |i, j| {
            let [u, v] = subgraph.ends[edges.start + i].map(|end| basis[(end as usize, j)]);
            roots[i] * (u - v)
        });
        outer_gram(drops.t())
    });
    let mut sum = Matrix::zeros(basis.columns(), basis.columns());
    parts.iter().for_each(|part| axpy(sum.data_mut(), 1.0, part.data()));
    sum
}
