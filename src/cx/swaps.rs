//! Swaps that lower the residual while λ_min stays above a floor.

use super::span::{Span, project_out};
use crate::basis::mask;
use crate::error::Result;
use crate::linalg::simd::{dot, squared_norm};
use crate::linalg::{Matrix, argmax, inverse, is_positive_definite, outer_gram, product};
use crate::select::{Stage, Task};

pub struct Swaps<'a> {
    pub task: &'a Task<'a>,
    /// Vₖᵀ, and the floor on its λ_min.
    pub basis: &'a Matrix,
    pub floor: f64,
    /// W = ΣVᵀ, and Σ.
    pub compressed: &'a Matrix,
    pub values: &'a [f64],
}

impl Swaps<'_> {
    fn above_floor(&self, set: &[usize]) -> Matrix {
        // The margin leaves room for the slack of the certificate.
        outer_gram(self.basis.gather(set).block()).shifted(1.0001 * self.floor)
    }

    pub fn is_feasible(&self, set: &[usize]) -> bool {
        is_positive_definite(&self.above_floor(set))
    }

    /// ‖W − CC⁺W‖². The orthonormal rows of Vᵀ drop out, which leaves Σ in the place of W.
    fn error(&self, set: &[usize]) -> Result<f64> {
        let size = self.values.len();
        let mut rest =
            Matrix::from_fn(size, size, |i, j| if i == j { self.values[i] } else { 0.0 });
        project_out(Span::new(self.compressed.gather(set))?.basis.block(), &mut rest);
        Ok(squared_norm(rest.data()))
    }

    /// Swaps until none helps, or about `budget` multiply-adds are spent.
    pub fn descend(&self, mut set: Vec<usize>, budget: f64) -> Result<Vec<usize>> {
        let [r, m, k, l] = [self.values.len(), self.basis.columns(), self.basis.rows(), set.len()]
            .map(|x| x as f64);
        let pricing = m * (r * (2.0 * r + 5.0 * l) + k * (k + l) + 100.0 * l);
        let checking = 30.0 * r * l * r.max(l) + 1e5;
        let noise = 1e-28 * squared_norm(self.values);
        let (mut error, mut work) = (self.error(&set)?, 0.0);
        while work < budget && error > noise {
            let before = error;
            work += pricing;
            // Each swap was priced alone, so each is checked in the company of those before it.
            for (place, column) in self.proposals(&set)? {
                self.task.report(Stage::Exchanging, work / budget)?;
                if set.contains(&column) || (work > budget && error < before) {
                    continue;
                }
                work += checking;
                let old = std::mem::replace(&mut set[place], column);
                let new = if self.is_feasible(&set) { self.error(&set)? } else { error };
                if new < (1.0 - 1e-9) * error {
                    error = new;
                } else {
                    set[place] = old;
                }
            }
            if error == before {
                break;
            }
        }
        Ok(set)
    }

    /// For each place in the set, the feasible column that would gain most there. Best first.
    ///
    /// Let z be the unit vector that the span loses with column j, and t = Wᵀz. Removing j costs
    /// ‖t‖² and turns the residual into E + ztᵀ. Adding i then gains
    /// (‖Eᵀeᵢ‖² + 2tᵢ·(Et)·eᵢ + tᵢ²‖t‖²) / (‖eᵢ‖² + tᵢ²).
    fn proposals(&self, set: &[usize]) -> Result<Vec<(usize, usize)>> {
        let (w, m) = (self.compressed, self.compressed.columns());
        let Some(resolvent) = inverse(&self.above_floor(set)) else {
            return Ok(Vec::new());
        };
        let solved = product(resolvent.block(), self.basis.block());
        let p: Vec<f64> = (0..m).map(|i| dot(solved.column(i), self.basis.column(i))).collect();
        let alpha = product(solved.t(), self.basis.gather(set).block());

        let span = Span::new(w.gather(set))?;
        let mut z = product(span.basis.block(), span.coefficients.t());
        let lengths: Vec<f64> = (0..set.len()).map(|j| squared_norm(z.column(j)).sqrt()).collect();
        z.scale_columns(|j| if span.needed[j] { lengths[j].recip() } else { 0.0 });
        let t = product(w.t(), z.block());
        let mut e = w.clone();
        project_out(span.basis.block(), &mut e);
        let mixed = product(e.t(), product(e.block(), t.block()).block());
        let image = product(outer_gram(e.block()).block(), e.block());
        let own = |i| {
            (
                dot(image.column(i), e.column(i)),
                squared_norm(e.column(i)),
                squared_norm(w.column(i)),
            )
        };
        let own: Vec<(f64, f64, f64)> = (0..m).map(own).collect();

        let chosen = mask(m, set);
        let mut proposals = Vec::new();
        for (place, &j) in set.iter().enumerate().filter(|&(_, &j)| self.task.free[j]) {
            let (t, loss) = (t.column(place), squared_norm(t.column(place)));
            let length = |i: usize| own[i].1 + t[i] * t[i];
            let gain = |i: usize| {
                (own[i].0 + t[i] * (2.0 * mixed[(i, place)] + t[i] * loss)) / length(i) - loss
            };
            let allowed = |&i: &usize| {
                let feasible = (1.0 + p[i]) * (1.0 - p[j]) + alpha[(i, place)].powi(2) > 0.0;
                self.task.free[i] && !chosen[i] && feasible && length(i) > 1e-24 * own[i].2
            };
            let best = argmax((0..m).filter(allowed).map(|i| (i, gain(i))));
            proposals.extend(best.map(|i| (gain(i), place, i)).filter(|proposal| proposal.0 > 0.0));
        }
        proposals.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(proposals.into_iter().map(|(_, place, i)| (place, i)).collect())
    }
}
