//! Scores of a dense basis, with R held explicitly.

use super::pool::Pool;
use super::{Costs, Resolvent, members};
use crate::linalg::parallel;
use crate::linalg::simd::{axpy, dot, vectorised};
use crate::linalg::{
    self, Dual, Matrix, Store, columns_a_task, multiply, outer_gram, transposed_product,
};

/// The work of one multiply-add in a matrix product, and of one in a pass over memory.
const PRODUCT: f64 = 0.02;
const PASS: f64 = 0.12;

/// Proves that the smallest eigenvalue of a sum of `terms` outer products is at least about
/// `shift`, given that sum in floating point. Returns the bound proved.
///
/// Forming the sum moves it by at most γ(terms)·trace in norm, and a Cholesky factorisation that
/// runs to its end shows a matrix within γ(n + 1)·trace of its input to be semidefinite, where
/// γ(k) ≈ k·ε/2. The allowance is twice the two together. Passing the negated sum and a negative
/// shift bounds the largest eigenvalue instead.
pub fn prove_dense(gram: &Matrix, terms: usize, shift: f64) -> Option<f64> {
    let size = gram.trace().abs() + (-shift).max(0.0) * gram.rows() as f64;
    let allowance = (terms + gram.rows() + 8) as f64 * f64::EPSILON * size + 1e-290;
    linalg::is_positive_definite(&gram.shifted(shift)).then_some(shift - allowance)
}

pub struct DenseResolvent<'a> {
    matrix: &'a Matrix,
    /// A for the last set factored, and that set.
    gram: Matrix,
    summed: Vec<bool>,
    inverse: Matrix,
    pool: Pool,
    /// The column for which y = Ru and z = Ry are current.
    solved: Option<usize>,
    y: Vec<f64>,
    z: Vec<f64>,
    work: f64,
}

impl<'a> DenseResolvent<'a> {
    pub fn new(matrix: &'a Matrix) -> Self {
        Self {
            matrix,
            gram: Matrix::default(),
            summed: Vec::new(),
            inverse: Matrix::default(),
            pool: Pool::default(),
            solved: None,
            y: vec![0.0; matrix.rows()],
            z: vec![0.0; matrix.rows()],
            work: 0.0,
        }
    }

    /// n².
    fn square(&self) -> f64 {
        (self.matrix.rows() as f64).powi(2)
    }

    fn factor_cost(&self) -> f64 {
        self.square() * (2.0 * PRODUCT * self.matrix.rows() as f64 + 8.0) + 1000.0
    }

    fn score_cost(&self) -> f64 {
        PRODUCT * self.square() + 4.0 * PASS * self.matrix.rows() as f64 + 5.0
    }

    fn score(&mut self, matrix: &Matrix, out: &mut [Dual]) {
        const STRIP: usize = 384;
        self.work += self.score_cost() * out.len() as f64;
        let n = matrix.rows();
        // With nothing chosen, R is a multiple of the identity.
        let is_scalar = !self.summed.contains(&true);
        let score_strip = |solved: &mut Matrix, first: usize, out: &mut [Dual]| {
            let columns = matrix.block().columns(first..first + out.len());
            if is_scalar {
                let entries = solved.data_mut().iter_mut().zip(&matrix.data()[first * n..]);
                entries.for_each(|(y, u)| *y = self.inverse[(0, 0)] * u);
            } else {
                multiply(solved.data_mut(), n, Store::Replace, self.inverse.block(), columns);
            }
            vectorised(
                #[inline(always)]
                || {
                    for (j, out) in out.iter_mut().enumerate() {
                        let y = solved.column(j);
                        *out = Dual::new(dot(matrix.column(first + j), y), dot(y, y));
                    }
                },
            );
        };
        // Short columns make a task of several strips.
        let width = STRIP * (1 + 4096 / (n * n));
        let workspace = || Matrix::zeros(n, STRIP.min(matrix.columns()));
        parallel::for_each_with(
            out.chunks_mut(width).enumerate(),
            workspace,
            |solved, (task, out)| {
                for (strip, out) in out.chunks_mut(STRIP).enumerate() {
                    score_strip(solved, task * width + strip * STRIP, out);
                }
            },
        );
    }

    /// Brings `gram` up to date. It only ever adds terms, so it stays a plain sum of outer products.
    fn sum_up(&mut self, chosen: &[bool]) {
        let n = self.matrix.rows();
        if self.gram.rows() != n || self.summed.iter().zip(chosen).any(|(&was, &is)| was && !is) {
            self.gram = Matrix::zeros(n, n);
            self.summed = vec![false; chosen.len()];
        }
        let added: Vec<usize> =
            (0..chosen.len()).filter(|&j| chosen[j] && !self.summed[j]).collect();
        self.work +=
            self.factor_cost() + chosen.len() as f64 + PRODUCT * self.square() * added.len() as f64;
        if !added.is_empty() {
            axpy(self.gram.data_mut(), 1.0, outer_gram(self.matrix.gather(&added).block()).data());
            self.summed.copy_from_slice(chosen);
        }
    }
}

impl Resolvent for DenseResolvent<'_> {
    fn factor(&mut self, chosen: &[bool], shift: f64) -> Option<f64> {
        self.solved = None;
        self.sum_up(chosen);
        self.inverse = linalg::inverse(&self.gram.shifted(shift))?;
        Some(self.inverse.trace())
    }

    fn top_eigenvalue(&mut self, tolerance: f64) -> f64 {
        let cost = PASS * self.square() + 500.0;
        linalg::largest_eigenvalue(self.matrix.rows(), 200, tolerance, |x, out| {
            self.work += cost;
            transposed_product(&self.inverse, x, out);
        })
    }

    fn scores(&mut self, out: &mut [Dual]) {
        self.score(self.matrix, out);
    }

    fn some_scores(&mut self, columns: &[usize], out: &mut [Dual]) {
        let mut scores = vec![Dual::ZERO; columns.len()];
        self.score(&self.matrix.gather(columns), &mut scores);
        columns.iter().zip(scores).for_each(|(&j, score)| out[j] = score);
    }

    fn probe(&mut self, column: usize) -> Dual {
        let u = self.matrix.column(column);
        if self.solved.replace(column) != Some(column) {
            self.work += 2.0 * PASS * self.square() + 50.0;
            transposed_product(&self.inverse, u, &mut self.y);
            transposed_product(&self.inverse, &self.y, &mut self.z);
        }
        Dual::new(dot(u, &self.y), dot(&self.y, &self.y))
    }

    fn focus(&mut self, columns: &[usize]) {
        self.work += (self.matrix.rows() * columns.len()) as f64 * 0.5;
        self.pool.fill(self.matrix, columns);
    }

    fn cross(&mut self, column: usize, out: &mut [Dual]) {
        self.probe(column);
        self.work += self.costs().per_column * out.len() as f64;
        self.pool.products(&self.y, &self.z, out);
    }

    fn update(&mut self, column: usize, sign: f64) -> Dual {
        let score = self.probe(column);
        self.solved = None;
        self.work += 2.0 * PASS * self.square();
        // Sherman–Morrison: R −= yyᵀ/(sign + p).
        let factor = -(sign + score.value).recip();
        let y = &self.y;
        let step = columns_a_task(self.y.len());
        let tasks = self.inverse.data_mut().chunks_mut(step * y.len()).zip(y.chunks(step));
        parallel::for_each(tasks, |(columns, heads)| {
            vectorised(
                #[inline(always)]
                || {
                    for (column, head) in columns.chunks_mut(y.len()).zip(heads) {
                        axpy(column, factor * head, y);
                    }
                },
            );
        });
        score
    }

    fn prove(&mut self, chosen: &[bool], shift: f64) -> Option<f64> {
        self.sum_up(chosen);
        prove_dense(&self.gram, members(chosen).len(), shift)
    }

    fn work(&self) -> f64 {
        self.work
    }

    fn costs(&self) -> Costs {
        Costs {
            cross: 4.0 * PASS * self.square(),
            per_column: PASS * self.matrix.rows() as f64 + 2.0,
            refresh: self.factor_cost() + self.score_cost() * self.matrix.columns() as f64,
            local: false,
        }
    }
}
