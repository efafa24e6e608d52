//! The dense factorisations, with the cases that the back ends disagree on settled first.

use super::{Matrix, Svd, backend, unit_scale};
use crate::error::{Error, Result};

fn is_finite(matrix: &Matrix) -> bool {
    matrix.data().iter().fold(true, |all, x| all & x.is_finite())
}

/// Runs `job` on a matrix that is finite and not empty. An empty one gives `empty()`.
fn guarded<T>(matrix: &Matrix, empty: impl Fn() -> T, job: impl Fn() -> Option<T>) -> Option<T> {
    if matrix.data().is_empty() { Some(empty()) } else { is_finite(matrix).then(job).flatten() }
}

/// The matrix times a power of two that brings its largest entry near 1, and that power. faer's iterations
/// have tests of convergence that are not relative to the norm.
fn normalised(matrix: &Matrix) -> (Matrix, f64) {
    let scale = unit_scale(matrix.data().iter().fold(0.0, |top, x| x.abs().max(top)));
    let mut copy = matrix.clone();
    copy.scale_columns(|_| scale);
    (copy, scale)
}

/// The ascending eigenvalues of a symmetric matrix, and their eigenvectors as columns.
pub fn eigen(matrix: &Matrix) -> Result<(Vec<f64>, Matrix)> {
    let (matrix, scale) = normalised(matrix);
    let (mut values, vectors) = guarded(&matrix, Default::default, || backend::eigen(&matrix))
        .ok_or(Error::Numerical { what: "an eigendecomposition" })?;
    values.iter_mut().for_each(|value| *value /= scale);
    Ok((values, vectors))
}

/// Whether the Cholesky factorisation of a symmetric matrix runs to its end.
pub fn is_positive_definite(matrix: &Matrix) -> bool {
    guarded(matrix, Matrix::default, || backend::cholesky(matrix)).is_some_and(|l| is_finite(&l))
}

/// The inverse of a symmetric matrix, or `None` if it is not positive definite.
pub fn inverse(matrix: &Matrix) -> Option<Matrix> {
    guarded(matrix, Matrix::default, || backend::inverse(matrix)).filter(is_finite)
}

/// The thin singular value decomposition.
pub fn svd(matrix: &Matrix) -> Result<Svd> {
    let empty = || Svd {
        left: Matrix::zeros(matrix.rows(), 0),
        values: Vec::new(),
        right: Matrix::zeros(matrix.columns(), 0),
    };
    let (matrix, scale) = normalised(matrix);
    let mut svd = guarded(&matrix, empty, || backend::svd(&matrix))
        .filter(|svd| is_finite(&svd.left) && is_finite(&svd.right))
        .ok_or(Error::Numerical { what: "a singular value decomposition" })?;
    svd.values.iter_mut().for_each(|value| *value /= scale);
    Ok(svd)
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::linalg::{outer_gram, product};

    fn random(rows: usize, columns: usize) -> Matrix {
        let mut rng = fastrand::Rng::with_seed((rows * 31 + columns) as u64);
        Matrix::from_fn(rows, columns, |_, _| rng.f64() - 0.5)
    }

    fn assert_close(a: &Matrix, b: &Matrix) {
        assert_eq!((a.rows(), a.columns()), (b.rows(), b.columns()));
        assert_abs_diff_eq!(a.data(), b.data(), epsilon = 1e-9);
    }

    #[test]
    fn products_match_ndarray_in_every_shape() {
        for (rows, inner, columns) in
            [(0, 3, 2), (3, 0, 2), (1, 1, 1), (70, 3000, 60), (300, 90, 700), (601, 250, 60)]
        {
            let a = random(rows, inner);
            let b = random(inner, columns);
            let expected = Matrix::from_view(a.view().dot(&b.view()).view()).unwrap();
            assert_close(&product(a.block(), b.block()), &expected);
            let gram = Matrix::from_view(a.view().dot(&a.view().t()).view()).unwrap();
            assert_close(&outer_gram(a.block()), &gram);
        }
    }

    #[test]
    fn symmetric_factorisations_rebuild_their_input() {
        for n in [0, 1, 2, 7, 150, 420] {
            let a = outer_gram(random(n, 2 * n).block());
            let (values, vectors) = eigen(&a).unwrap();
            assert!(values.is_sorted());
            let mut scaled = vectors.clone();
            scaled.scale_columns(|j| values[j]);
            assert_close(&product(scaled.block(), vectors.t()), &a);

            let identity = Matrix::zeros(n, n).shifted(-1.0);
            assert_close(&product(inverse(&a).unwrap().block(), a.block()), &identity);
            if let Some(&lowest) = values.first() {
                assert!(is_positive_definite(&a.shifted(0.99 * lowest)));
                assert!(!is_positive_definite(&a.shifted(1.01 * lowest)));
                assert!(inverse(&a.shifted(1.01 * lowest)).is_none());
            }
        }
    }

    #[test]
    fn the_svd_is_thin_and_rebuilds_its_input() {
        for (rows, columns) in [(0, 4), (1, 1), (1, 9), (9, 1), (40, 7), (7, 40), (150, 150)] {
            let a = random(rows, columns);
            let Svd { mut left, values, right } = svd(&a).unwrap();
            assert_eq!(values.len(), rows.min(columns));
            assert!(values.iter().rev().is_sorted());
            left.scale_columns(|j| values[j]);
            assert_close(&product(left.block(), right.t()), &a);
        }
    }

    #[test]
    fn the_norm_of_a_matrix_does_not_matter() {
        for n in [5, 150] {
            let a = outer_gram(random(n, 2 * n).block());
            let expected = eigen(&a).unwrap().0;
            for scale in [1e-280, 1e-160, 1e-30, 1e-14, 1e200] {
                let mut scaled = a.clone();
                scaled.scale_columns(|_| scale);
                let singular = svd(&scaled).unwrap().values.into_iter().rev().collect();
                for values in [eigen(&scaled).unwrap().0, singular] {
                    let values = Vec::from_iter(values.iter().map(|value| value / scale));
                    assert_abs_diff_eq!(values[..], expected[..], epsilon = 1e-10);
                }
            }
        }
    }

    #[test]
    fn the_svd_of_a_tall_matrix_keeps_a_faint_direction() {
        let a = Matrix::from_fn(1000, 2, |i, j| [1.0, 1.0 + 1e-12 * f64::from(i % 2 == 0)][j]);
        // The second column is 5e-13·√1000 from the first, and each has half of that square.
        let expected = 5e-13 * 500_f64.sqrt();
        assert_abs_diff_eq!(svd(&a).unwrap().values[1] / expected, 1.0, epsilon = 0.02);
    }

    #[test]
    fn a_whole_selection_agrees_with_another_library() {
        let a = random(12, 40);
        let options = crate::Options::new();
        let found = crate::cx::Cx::default().rank(4).decompose(a.view(), 6, &options).unwrap();
        let whole = nalgebra::DMatrix::from_column_slice(12, 40, a.data());
        let span = whole.select_columns(found.indices()).qr().q();
        let error = (&whole - &span * (span.transpose() * &whole)).norm() / whole.norm();
        assert_abs_diff_eq!(found.relative_error(), error, epsilon = 1e-12);
        let basis = whole.svd(false, true).v_t.unwrap().rows(0, 4).select_columns(found.indices());
        let lowest = (&basis * basis.transpose()).symmetric_eigenvalues().min();
        assert!((0.99..=1.0).contains(&(found.columns().certificate().lambda_min() / lowest)));
    }

    #[test]
    fn a_nan_never_reaches_a_back_end() {
        let a = Matrix::from_fn(3, 3, |_, _| f64::NAN);
        assert!(eigen(&a).is_err() && svd(&a).is_err() && !is_positive_definite(&a));
    }
}
