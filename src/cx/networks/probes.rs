//! Vectors g for which the sum of g·gᵀ is the identity, exactly or in the mean. They give traces.

use crate::laplacian::sketch::proof::gaussians;
use crate::linalg::Matrix;

/// Up to this many vertices there is a probe for each, so traces are exact. The time grows as their square.
const EXACT_UP_TO: usize = 512;

pub struct Probes {
    pub columns: Matrix,
    pub are_exact: bool,
}

impl Probes {
    /// How many there are, where so many are wanted.
    pub fn count(vertices: usize, wanted: usize) -> usize {
        if vertices <= EXACT_UP_TO { vertices } else { wanted }
    }

    /// The unit vectors of a small graph, and else so many random ones.
    pub fn new(vertices: usize, count: usize, seed: u64) -> Self {
        let are_exact = vertices <= EXACT_UP_TO;
        let columns = match are_exact {
            true => Matrix::from_fn(vertices, vertices, |i, j| f64::from(i == j)),
            false => gaussian(vertices, count, seed),
        };
        Self { columns, are_exact }
    }

    /// The trace from each probe's quadratic form, and its standard error.
    pub fn trace(&self, forms: &[f64]) -> (f64, f64) {
        let trace: f64 = forms.iter().sum();
        let count = forms.len() as f64;
        let squares: f64 = forms.iter().map(|form| (form - trace / count).powi(2)).sum();
        (trace, if self.are_exact { 0.0 } else { (squares * count / (count - 1.0)).sqrt() })
    }
}

/// Independent Gaussian entries of variance 1/`columns`.
pub fn gaussian(rows: usize, columns: usize, seed: u64) -> Matrix {
    let scale = (columns as f64).sqrt().recip();
    let values = std::iter::repeat_with(gaussians(seed)).flat_map(|four| four.0);
    Matrix::from_data(rows, columns, values.take(rows * columns).map(|x| x * scale).collect())
}
