//! Dense factorisations on faer. Its high-level calls read a global thread setting, so these use
//! the low-level ones and pass `Par::Seq`.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::linalg::svd::{ComputeSvdVectors, SvdParams, svd_scratch};
use faer::{Auto, ColMut, Par, Spec};

pub use super::faer_triangular::cholesky;
use super::faer_triangular::inverted;
use super::{Matrix, Svd, outer_gram};

pub fn eigen(matrix: &Matrix) -> Option<(Vec<f64>, Matrix)> {
    let n = matrix.rows();
    let wanted = ComputeEigenvectors::Yes;
    let mut vectors = Matrix::zeros(n, n);
    let mut values = vec![0.0; n];
    let scratch = self_adjoint_evd_scratch::<f64>(n, wanted, Par::Seq, Default::default());
    self_adjoint_evd(
        matrix.block().0,
        ColMut::from_slice_mut(&mut values).as_diagonal_mut(),
        Some(vectors.writable()),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    )
    .ok()?;
    Some((values, vectors))
}

pub fn inverse(matrix: &Matrix) -> Option<Matrix> {
    Some(outer_gram(inverted(&cholesky(matrix)?).t()))
}

pub fn svd(matrix: &Matrix) -> Option<Svd> {
    let rows = matrix.rows();
    let columns = matrix.columns();
    let size = rows.min(columns);
    let mut svd = Svd {
        left: Matrix::zeros(rows, size),
        values: vec![0.0; size],
        right: Matrix::zeros(columns, size),
    };
    let thin = ComputeSvdVectors::Thin;
    // By default a tall matrix first gets a QR that skips any column with under 16·rows·ε of its length left.
    let settings =
        Spec::new(SvdParams { qr_ratio_threshold: f64::INFINITY, ..Auto::<f64>::auto() });
    let scratch = svd_scratch::<f64>(rows, columns, thin, thin, Par::Seq, settings);
    faer::linalg::svd::svd(
        matrix.block().0,
        ColMut::from_slice_mut(&mut svd.values).as_diagonal_mut(),
        Some(svd.left.writable()),
        Some(svd.right.writable()),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        settings,
    )
    .ok()?;
    Some(svd)
}
