//! Pools of columns, for swaps that have a target or noise.
//!
//! The swaps need coordinates in which the target is diagonal. Those cost the cube of the rank of the columns,
//! so they are found for a set and its most promising rivals alone.

use super::fit::Wanted;
use super::regression::{Readings, Regression};
use super::swaps::Swaps;
use crate::basis::{mask, members};
use crate::cx::data::source::{Source, strip};
use crate::cx::data::svd::Compressed;
use crate::error::{Result, Terms};
use crate::linalg::simd::axpy;
use crate::linalg::sort::largest;
use crate::linalg::{Matrix, Span, Store, eigen, multiply, outer_gram, product};
use crate::select::{Constraints, Effort, Options};

/// The most entries in a pool. More let a tall matrix have more rivals, and take memory.
const POOL_ENTRIES: usize = 1 << 22;

/// The mixtures by which a pool is chosen. More rank the columns better, and each costs a pass.
pub const MIXTURES: usize = 16;

/// The columns of a pool beside a set of `count`.
pub fn pool_size(rows: usize, count: usize, effort: Effort) -> usize {
    let most = match effort {
        Effort::Best => 800,
        _ => 300,
    };
    (POOL_ENTRIES / rows).max(count).min(most)
}

/// The multiply-adds that find the coordinates of a pool of this rank: a QR and an eigendecomposition.
pub fn set_up_work(rank: usize) -> f64 {
    10.0 * (rank as f64).powi(3)
}

/// Restarts move far from the set that a pool was chosen for, so a matrix with few rows gives them a pool of so
/// many entries. More make each sweep slower.
const RESTART_ENTRIES: usize = 1 << 15;

/// The same for restarts. Noise gives each column a row of its own, so that none is short.
pub fn restart_pool_size(rows: usize, count: usize, effort: Effort, readings: Readings) -> usize {
    let size = pool_size(rows, count, effort);
    match readings {
        Readings::Exact => size.max(RESTART_ENTRIES / rows),
        Readings::Noisy => size,
    }
}

pub struct Pools<'a> {
    pub regression: Regression<'a>,
    /// That of the target.
    pub norm: f64,
    pub options: &'a Options<'a>,
}

impl Pools<'_> {
    /// A set, and the allowed columns that would lower its error most or that are most like one of its own.
    pub fn around(&self, set: &[usize], size: usize) -> Vec<usize> {
        let source = self.regression.source;
        let target = self.regression.target();
        let (rows, m) = source.shape();
        let is_forbidden = mask(m, &self.options.forbidden);
        let allowed = || (0..m).filter(|&j| !is_forbidden[j]);
        if allowed().count() <= set.len() + size {
            return allowed().collect();
        }
        // A few random mixtures of the residual stand for all of it.
        let x = self.regression.fit(set, self.norm, Wanted::Factors).x;
        let columns = source.gather(set);
        let mut rng = fastrand::Rng::with_seed(0);
        let mixtures = Matrix::from_fn(target.shape().1, MIXTURES.min(target.shape().1), |_, _| {
            rng.f64() - 0.5
        });
        let mut rest = target.times(mixtures.block());
        multiply(
            rest.data_mut(),
            rows,
            Store::Subtract,
            columns.block(),
            product(x.block(), mixtures.block()).block(),
        );
        let lengths: Vec<f64> =
            source.lengths().iter().map(|length| length + self.regression.ridge).collect();
        let mut outside = lengths.clone();
        let energies = source.project(&rest).lengths();
        let basis = Span::new(self.regression.columns(set)).basis;
        axpy(
            &mut outside,
            -1.0,
            &Regression { target: None, ..self.regression }.project(&basis).lengths(),
        );
        let mut pool = largest(
            allowed().map(|j| (j, energies[j] / outside[j].max(1e-12 * lengths[j]))),
            size / 2,
        );
        for part in set.chunks(strip(m)) {
            let overlaps = source.project(&source.gather(part));
            for k in 0..part.len() {
                pool.extend(largest(
                    allowed().map(|j| (j, overlaps[(k, j)].powi(2) / lengths[j])),
                    1 + size / 2 / set.len(),
                ));
            }
        }
        pool.extend(set);
        members(&mask(m, &pool))
    }

    /// Runs a job on the swaps among an ascending pool, given the places of a set in it.
    pub fn with_swaps(
        &self,
        pool: &[usize],
        set: &[usize],
        job: impl Fn(&Swaps<'_>, Vec<usize>) -> Result<Vec<usize>>,
    ) -> Result<Vec<usize>> {
        let columns = self.regression.columns(pool);
        let basis = Span::new(columns.clone()).basis;
        if basis.columns() == 0 || set.is_empty() {
            return Ok(set.to_vec());
        }
        let (squares, turn) = eigen(&self.target_gram(&basis))?;
        let matrix = product(turn.t(), columns.project(&basis).block());
        let compressed = Compressed {
            matrix,
            values: squares.iter().map(|square| square.max(0.0).sqrt()).collect(),
        };
        let options = self.options.within(pool);
        let constraints =
            Constraints::new(Terms::Matrix, pool.len(), &options)?.with_count(set.len())?;
        let places = set.iter().filter_map(|j| pool.binary_search(j).ok()).collect();
        let places = job(
            &Swaps { constraints: &constraints, floor: None, compressed: &compressed },
            places,
        )?;
        Ok(places.into_iter().map(|place| pool[place]).collect())
    }

    /// QᵀYYᵀQ, a few columns of Q at a time, since the target may be wide.
    fn target_gram(&self, basis: &Matrix) -> Matrix {
        let target = self.regression.target();
        let size = basis.columns();
        let (rows, targets) = target.shape();
        if targets <= rows.max(size) && target.as_dense().is_some() {
            return outer_gram(self.regression.project(basis).block());
        }
        let mut gram = Matrix::zeros(size, size);
        for part in Vec::from_iter(0..size).chunks(strip(targets).max(MIXTURES)) {
            let images = target.times(self.regression.project(&basis.gather(part)).t());
            let products = product(basis.block().rows(0..rows).t(), images.block());
            gram.data_mut()[part[0] * size..][..products.data().len()]
                .copy_from_slice(products.data());
        }
        gram.mirror_lower();
        gram
    }
}
