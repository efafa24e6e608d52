//! Swaps that lower the residual within the constraints, and above a floor on λ_min if there is one.

use crate::basis::{DenseBasis, mask};
use crate::cx::data::column_space::ColumnSpace;
use crate::cx::data::source::project_out;
use crate::cx::data::svd::Compressed;
use crate::error::Result;
use crate::linalg::parallel;
use crate::linalg::simd::{axpy, dot, squared_norm};
use crate::linalg::sort::{falling, rising, sort_by};
use crate::linalg::{Matrix, argmax, inverse, is_positive_definite, outer_gram, product};
use crate::select::{Constraints, Stage};

/// Vₖᵀ, and the bound that its λ_min must keep.
#[derive(Clone, Copy)]
pub struct Floor<'a> {
    pub basis: &'a DenseBasis,
    pub lambda: f64,
}

impl Floor<'_> {
    fn excess(&self, set: &[usize]) -> Matrix {
        // The margin leaves room for the slack of the certificate.
        outer_gram(self.basis.matrix().gather(set).block()).shifted(1.0001 * self.lambda)
    }

    pub fn is_kept_by(&self, set: &[usize]) -> bool {
        is_positive_definite(&self.excess(set))
    }

    /// Whether putting a column at a place in the set keeps the floor.
    fn test<'s>(&self, set: &'s [usize]) -> Option<impl Fn(usize, usize) -> bool + Sync + use<'s>> {
        let solved = product(inverse(&self.excess(set))?.block(), self.basis.matrix().block());
        let p: Vec<f64> = (0..solved.columns())
            .map(|i| dot(solved.column(i), self.basis.matrix().column(i)))
            .collect();
        let alpha = product(solved.t(), self.basis.matrix().gather(set).block());
        // With R the inverse of the excess, pᵢ = uᵢᵀRuᵢ and α = uᵢᵀRuⱼ, a swap of j for i multiplies the
        // determinant by (1 + pᵢ)(1 − pⱼ) + α². At most one eigenvalue can turn negative, so the sign tells.
        Some(move |i: usize, place: usize| {
            (1.0 + p[i]) * (1.0 - p[set[place]]) + alpha[(i, place)].powi(2) > 0.0
        })
    }
}

/// A column for a place in the set, and by how much it would lower the squared error.
struct Proposal {
    gain: f64,
    place: usize,
    column: usize,
}

/// Of a column w of W, and its residual e.
struct Sizes {
    /// ‖Eᵀe‖², ‖e‖² and ‖w‖².
    energy: f64,
    residual: f64,
    whole: f64,
}

pub struct Swaps<'a> {
    pub constraints: &'a Constraints<'a>,
    pub floor: Option<Floor<'a>>,
    /// W = ΣVᵀ, and Σ. With a target, Σ holds its singular values, and what follows holds with it in the
    /// place of W wherever an error is measured.
    pub compressed: &'a Compressed,
}

impl Swaps<'_> {
    /// The multiply-adds that price every swap, if W has so many rows.
    pub fn pricing(rows: usize, columns: usize, count: usize) -> f64 {
        let [r, m, l] = [rows, columns, count].map(|x| x as f64);
        m * l * (6.0 * r + 0.75 * l + 100.0)
    }

    /// A power of Σ, times x.
    fn weighted(&self, x: &Matrix, power: i32) -> Matrix {
        Matrix::from_fn(x.rows(), x.columns(), |i, j| {
            self.compressed.values[i].powi(power) * x[(i, j)]
        })
    }

    /// ‖W − CC⁺W‖². The orthonormal rows of Vᵀ drop out, which leaves Σ in the place of W.
    pub fn error(&self, set: &[usize]) -> Result<f64> {
        let Compressed { matrix, values } = self.compressed;
        let mut rest =
            Matrix::from_fn(
                values.len(),
                values.len(),
                |i, j| if i == j { values[i] } else { 0.0 },
            );
        project_out(ColumnSpace::new(matrix.gather(set))?.basis.block(), &mut rest);
        Ok(squared_norm(rest.data()))
    }

    /// Swaps until none helps, or about `budget` multiply-adds are spent, and tells how many were.
    pub fn descend(&self, mut set: Vec<usize>, budget: f64) -> Result<(Vec<usize>, f64)> {
        let values = &self.compressed.values;
        debug_assert_eq!(values.len(), self.compressed.matrix.rows());
        let [r, l] = [values.len(), set.len()].map(|x| x as f64);
        let checking = r * l * (4.0 * l + 2.0 * r) + 1e5;
        let noise = 1e-28 * squared_norm(values);
        let mut error = self.error(&set)?;
        let mut work = 0.0;
        while work < budget && error > noise {
            let before = error;
            work += Self::pricing(values.len(), self.constraints.columns(), set.len());
            // Each swap was priced alone, so each is checked in the company of those before it.
            for Proposal { place, column, .. } in self.proposals(&set)? {
                self.constraints.report(Stage::Exchanging, work / budget)?;
                let fits = !set.contains(&column)
                    && self.constraints.quotas.room(&set).admits_for(column, set[place]);
                if !fits || (work > 1.5 * budget && error < before) {
                    continue;
                }
                work += checking;
                let old = std::mem::replace(&mut set[place], column);
                let is_allowed = self.floor.is_none_or(|floor| floor.is_kept_by(&set));
                let new = if is_allowed { self.error(&set)? } else { error };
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
        Ok((set, work))
    }

    /// The span of a set, and for each place the unit vector z that it loses with that column, or
    /// zero if it loses nothing.
    fn losses(&self, set: &[usize]) -> Result<(Matrix, Matrix)> {
        let span = ColumnSpace::new(self.compressed.matrix.gather(set))?;
        // Row j of C⁺ lies in the span and is orthogonal to every other column of C.
        let mut z = product(span.basis.block(), span.coefficients.t());
        let lengths: Vec<f64> = (0..set.len()).map(|j| squared_norm(z.column(j)).sqrt()).collect();
        z.scale_columns(|j| if span.needed[j] { lengths[j].recip() } else { 0.0 });
        Ok((span.basis, z))
    }

    /// The set without the `count` free columns whose loss, each alone, raises the error least.
    pub fn without_least_missed(&self, set: &[usize], count: usize) -> Result<Vec<usize>> {
        let lost = self.weighted(&self.losses(set)?.1, 1);
        let mut places: Vec<usize> =
            (0..set.len()).filter(|&place| self.constraints.free[set[place]]).collect();
        sort_by(&mut places, |&place| rising(squared_norm(lost.column(place))));
        places.truncate(count);
        Ok((0..set.len()).filter(|place| !places.contains(place)).map(|place| set[place]).collect())
    }

    /// For each place in the set, the feasible column that would gain most there. Best first.
    ///
    /// Let t = Wᵀz. Removing the column costs ‖t‖² and turns the residual into E + ztᵀ. Adding i then
    /// gains (‖Eᵀeᵢ‖² + 2tᵢ·(Et)·eᵢ + tᵢ²‖t‖²) / (‖eᵢ‖² + tᵢ²). Since WWᵀ = Σ², ‖Eᵀe‖ is ‖Σe‖, and
    /// Et·e is Σ²z·e.
    fn proposals(&self, set: &[usize]) -> Result<Vec<Proposal>> {
        let Compressed { matrix: w, values } = self.compressed;
        let m = self.constraints.columns();
        let keeps_floor = match self.floor.map(|floor| floor.test(set)) {
            Some(None) => return Ok(Vec::new()),
            test => test.flatten(),
        };
        let (basis, z) = self.losses(set)?;
        let t = product(w.t(), z.block());
        let lost = self.weighted(&z, 1);
        let mut e = product(basis.block(), product(basis.t(), w.block()).block());
        let sizes = |(e, w): (&mut [f64], &[f64])| {
            axpy(e, -1.0, w);
            let energy = e.iter().zip(values).map(|(e, value)| (e * value).powi(2)).sum();
            Sizes { energy, residual: dot(e, e), whole: dot(w, w) }
        };
        let columns = e.data_mut().chunks_mut(w.rows()).zip(w.data().chunks(w.rows()));
        let sizes: Vec<Sizes> = parallel::map_in_runs(columns, 1024, sizes);
        // What is in `e` is −E. Rounding leaves it a part in the span, which Σ² would magnify.
        let mut gram_image = self.weighted(&z, 2);
        project_out(basis.block(), &mut gram_image);
        let mixed = product(e.t(), gram_image.block());

        let chosen = mask(m, set);
        let room = self.constraints.quotas.room(set);
        let best_for = |place: usize| {
            let t = t.column(place);
            let loss = squared_norm(lost.column(place));
            let length = |i: usize| sizes[i].residual + t[i] * t[i];
            let gain = |i: usize| {
                (sizes[i].energy + t[i] * (t[i] * loss - 2.0 * mixed[(i, place)])) / length(i)
                    - loss
            };
            let is_allowed = |&i: &usize| {
                (self.constraints.free[i] && !chosen[i] && length(i) > 1e-24 * sizes[i].whole)
                    && room.admits_for(i, set[place])
                    && keeps_floor.as_ref().is_none_or(|keeps| keeps(i, place))
            };
            let column = argmax((0..m).filter(is_allowed).map(|i| (i, gain(i))))?;
            Some(Proposal { gain: gain(column), place, column })
                .filter(|proposal| proposal.gain > 0.0)
        };
        let places = (0..set.len()).filter(|&place| self.constraints.free[set[place]]);
        let proposals = parallel::map_in_runs(places, 1 + 50_000 / m, best_for);
        let mut proposals = Vec::from_iter(proposals.into_iter().flatten());
        sort_by(&mut proposals, |proposal| falling(proposal.gain));
        Ok(proposals)
    }
}
