//! Dense factorisations on LAPACK, through ndarray-linalg.
//!
//! Which triangle ndarray-linalg reads depends on the layout, so symmetric input comes with both.
//! Every view passed is contiguous, with positive strides, and not empty.

use ndarray::Array2;
use ndarray_linalg::{Cholesky, Eigh, InverseC, JobSvd, SVDDC, UPLO};

use super::{Matrix, Svd};

// The linker keeps only the first of the three parts of MKL that intel-mkl-src names, and that fails
// when called. This one library loads the others itself.
// SAFETY: the block declares nothing.
#[cfg(feature = "intel-mkl-system")]
#[allow(unsafe_code, reason = "a library can be linked only through an extern block")]
#[link(name = "mkl_rt")]
unsafe extern "C" {}

fn import(array: &Array2<f64>) -> Option<Matrix> {
    Matrix::from_view(array.view()).ok()
}

pub fn eigen(matrix: &Matrix) -> Option<(Vec<f64>, Matrix)> {
    let (values, vectors) = matrix.view().eigh(UPLO::Lower).ok()?;
    Some((values.to_vec(), import(&vectors)?))
}

pub fn cholesky(matrix: &Matrix) -> Option<Matrix> {
    import(&matrix.view().cholesky(UPLO::Lower).ok()?)
}

pub fn inverse(matrix: &Matrix) -> Option<Matrix> {
    import(&matrix.view().invc().ok()?)
}

pub fn svd(matrix: &Matrix) -> Option<Svd> {
    // `svddc` gives thin factors, where `svd` gives square ones.
    let (left, values, right_transposed) = matrix.view().svddc(JobSvd::Some).ok()?;
    Some(Svd {
        left: import(&left?)?,
        values: values.to_vec(),
        right: import(&right_transposed?.reversed_axes())?,
    })
}
