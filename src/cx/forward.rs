//! Forward selection on the residual E = A − QQᵀA, which is never stored.

use rayon::prelude::*;

use super::data::STRIP;
use super::span::project_out;
use crate::error::Result;
use crate::linalg::simd::{axpy, dot, squared_norm};
use crate::linalg::{Block, Matrix, argmax, outer_gram, product, transposed_product};
use crate::select::{Stage, Task};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    /// The longest residual column, as in QR with column pivoting.
    Pivoted,
    /// The column that lowers ‖E‖_F most, which is by ‖Eᵀe‖²/‖e‖².
    Greedy,
}

struct Residual<'a> {
    matrix: &'a Matrix,
    rule: Rule,
    /// Q, with room for every pick, and the number of its columns in use.
    basis: Matrix,
    used: usize,
    /// ‖e‖² and, for the greedy rule, ‖Eᵀe‖² for each residual column e.
    lengths: Vec<f64>,
    reaches: Vec<f64>,
}

/// Picks up to the task's count of columns, the required ones first. It stops early if what is left
/// of every column is rounding noise.
pub fn forward(matrix: &Matrix, rule: Rule, task: &Task<'_>) -> Result<Vec<usize>> {
    let m = matrix.columns();
    let basis = Matrix::zeros(matrix.rows(), task.count().min(matrix.rows()));
    let mut residual =
        Residual { matrix, rule, basis, used: 0, lengths: vec![0.0; m], reaches: vec![0.0; m] };
    residual.refresh();
    let noise: Vec<f64> = residual.lengths.iter().map(|length| 1e-28 * length).collect();
    let mut free = task.free.clone();
    let mut picked = Vec::new();
    let (mut fresh, mut total_when_fresh) = (true, residual.lengths.iter().sum::<f64>());
    while picked.len() < task.count() {
        task.report(Stage::Selecting, picked.len() as f64 / task.count() as f64)?;
        let Residual { lengths, reaches, .. } = &residual;
        let worth =
            |j: usize| if rule == Rule::Greedy { reaches[j] / lengths[j] } else { lengths[j] };
        let best =
            || argmax((0..m).filter(|&j| free[j] && lengths[j] > noise[j]).map(|j| (j, worth(j))));
        let next = task.required().get(picked.len()).copied().or_else(best);
        let column = next.map(|j| residual.columns(&[j]));
        let length = column.as_ref().map_or(0.0, |column| squared_norm(column.data()));

        // The scores are kept by subtraction, so they are recomputed once that has cost digits.
        let drifted = next.is_none_or(|j| (lengths[j] - length).abs() > 1e-6 * length);
        let shrunk = lengths.iter().sum::<f64>() < 1e-4 * total_when_fresh;
        if !fresh && (drifted || shrunk) {
            residual.refresh();
            (fresh, total_when_fresh) = (true, residual.lengths.iter().sum());
            continue;
        }
        let Some((j, mut column)) = next.zip(column) else { break };
        picked.push(j);
        free[j] = false;
        if length > noise[j] && residual.used < residual.basis.columns() {
            column.scale_columns(|_| length.sqrt().recip());
            residual.deflate(&column);
            fresh = false;
        }
    }
    Ok(picked)
}

impl Residual<'_> {
    fn span(&self) -> Block<'_> {
        self.basis.block().columns(0..self.used)
    }

    /// Columns of E. Projecting twice leaves them orthogonal to Q to working precision.
    fn columns(&self, indices: &[usize]) -> Matrix {
        let mut columns = self.matrix.gather(indices);
        (0..2).for_each(|_| project_out(self.span(), &mut columns));
        columns
    }

    fn refresh(&mut self) {
        let all: Vec<usize> = (0..self.matrix.columns()).collect();
        let (rows, greedy) = (self.matrix.rows(), self.rule == Rule::Greedy);
        // ‖Eᵀe‖² is eᵀ(EEᵀ)e, which is the cheaper form unless the matrix is tall.
        let gram = (greedy && rows <= all.len()).then(|| {
            let mut sum = Matrix::zeros(rows, rows);
            for strip in all.chunks(8 * STRIP) {
                axpy(sum.data_mut(), 1.0, outer_gram(self.columns(strip).block()).data());
            }
            sum
        });
        let score = |strip: &[usize]| {
            let e = self.columns(strip);
            let image = greedy
                .then(|| product(gram.as_ref().map_or(self.matrix.t(), Matrix::block), e.block()));
            let reach = |j| {
                let with = |image: &Matrix| {
                    dot(image.column(j), gram.as_ref().map_or(image, |_| &e).column(j))
                };
                image.as_ref().map_or(0.0, with)
            };
            (0..strip.len()).map(|j| (squared_norm(e.column(j)), reach(j))).collect::<Vec<_>>()
        };
        (self.lengths, self.reaches) = all.par_chunks(STRIP).flat_map_iter(score).unzip();
    }

    /// Aᵀx.
    fn inner_products(&self, x: &[f64]) -> Matrix {
        let mut out = Matrix::zeros(self.matrix.columns(), 1);
        transposed_product(self.matrix, x, out.data_mut());
        out
    }

    /// Adds the unit vector q to Q. With a = Eᵀq, EᵀE loses aaᵀ.
    fn deflate(&mut self, q: &Matrix) {
        let a = self.inner_products(q.data());
        if self.rule == Rule::Greedy {
            let mut image = product(self.matrix.block(), a.block());
            (0..2).for_each(|_| project_out(self.span(), &mut image));
            let (b, size) = (self.inner_products(image.data()), squared_norm(a.data()));
            for (reach, (a, b)) in self.reaches.iter_mut().zip(a.data().iter().zip(b.data())) {
                *reach += a * (a * size - 2.0 * b);
            }
        }
        self.lengths.iter_mut().zip(a.data()).for_each(|(length, a)| *length -= a * a);
        self.basis.column_mut(self.used).copy_from_slice(q.data());
        self.used += 1;
    }
}
