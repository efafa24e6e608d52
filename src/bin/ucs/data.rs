//! A matrix as the commands hand it to the library: read, scaled, and in the precision of its file.

use std::path::Path;

use spectral_subset::cx::{self, Scale, Scaling};
use spectral_subset::io::{self, MatrixFile, ReadOptions, Stored};
use spectral_subset::ndarray::Array2;
use sprs::CsMat;

use crate::failure::{Failure, Result, in_file};
use crate::files::{is_dash, open};

pub enum Values {
    Dense(Array2<f64>),
    Single(Array2<f32>),
    Sparse(CsMat<f64>),
    SparseSingle(CsMat<f32>),
}

/// Evaluates an expression on a view of the values, of whatever type they are.
macro_rules! with_view {
    ($values:expr, |$view:ident| $body:expr) => {
        with_view!($values, |$view| $body, |$view| $body)
    };
    ($values:expr, |$dense:ident| $on_dense:expr, |$sparse:ident| $on_sparse:expr) => {
        match $values {
            Values::Dense(matrix) => {
                let $dense = matrix.view();
                $on_dense
            }
            Values::Single(matrix) => {
                let $dense = matrix.view();
                $on_dense
            }
            Values::Sparse(matrix) => {
                let $sparse = matrix.view();
                $on_sparse
            }
            Values::SparseSingle(matrix) => {
                let $sparse = matrix.view();
                $on_sparse
            }
        }
    };
}
pub(crate) use with_view;

pub fn read(path: &Path, options: &ReadOptions) -> Result<MatrixFile<Stored>> {
    in_file(
        path,
        if is_dash(path) {
            io::read_stored_from(open(path)?, options)
        } else {
            io::read_stored(path, options)
        },
    )
}

impl Values {
    /// Scaling takes the `forbidden` columns for zero if they hold a value that is not finite. One row of
    /// this `length`, as NumPy saves a vector, is taken for a column.
    pub fn new(
        file: MatrixFile<Stored>,
        scale: Option<Scale>,
        forbidden: &[usize],
        length: Option<usize>,
    ) -> Result<(Self, Option<Scaling>)> {
        // Values from a file of `f32` go back to that type, which tells their rounding from rank.
        let is_single = file.is_single_precision();
        Ok(match file.into_matrix() {
            Stored::Dense(mut matrix) => {
                if matrix.nrows() == 1 && Some(matrix.ncols()) == length {
                    matrix = matrix.reversed_axes();
                }
                for (_, mut column) in matrix
                    .columns_mut()
                    .into_iter()
                    .enumerate()
                    .filter(|column| scale.is_some() && forbidden.contains(&column.0))
                {
                    if column.iter().any(|x| !x.is_finite()) {
                        column.fill(0.0);
                    }
                }
                let (scaled, scaling) =
                    scale.map(|scale| cx::scaled(&matrix, scale)).transpose()?.unzip();
                let matrix = scaled.unwrap_or(matrix);
                (
                    if is_single {
                        Self::Single(matrix.mapv(|x| x as f32))
                    } else {
                        Self::Dense(matrix)
                    },
                    scaling,
                )
            }
            Stored::Sparse(matrix) => {
                let (scaled, scaling) =
                    scale.map(|scale| cx::scaled_sparse(matrix.view(), scale)).transpose()?.unzip();
                let matrix = scaled.unwrap_or(matrix);
                (
                    if is_single {
                        Self::SparseSingle(matrix.map(|&x| x as f32))
                    } else {
                        Self::Sparse(matrix)
                    },
                    scaling,
                )
            }
            _ => return Err(Failure::Usage("this kind of matrix cannot be used")),
        })
    }

    pub fn shape(&self) -> (usize, usize) {
        with_view!(self, |dense| dense.dim(), |sparse| sparse.shape())
    }

    pub fn is_sparse(&self) -> bool {
        matches!(self, Self::Sparse(_) | Self::SparseSingle(_))
    }

    pub fn transposed(self) -> Self {
        match self {
            Self::Dense(matrix) => Self::Dense(matrix.reversed_axes()),
            Self::Single(matrix) => Self::Single(matrix.reversed_axes()),
            Self::Sparse(matrix) => Self::Sparse(matrix.transpose_into()),
            Self::SparseSingle(matrix) => Self::SparseSingle(matrix.transpose_into()),
        }
    }

    /// Writes some columns, or their transpose, to a path that lacks its extension.
    pub fn write(
        &self,
        columns: &[usize],
        is_transposed: bool,
        path: &Path,
    ) -> std::result::Result<(), io::FileError> {
        fn wide(x: impl Into<f64>) -> f64 {
            x.into()
        }
        with_view!(
            self,
            |dense| {
                let kept = Array2::from_shape_fn((dense.nrows(), columns.len()), |(i, j)| {
                    wide(dense[(i, columns[j])])
                });
                io::write_npy(
                    path.with_extension("npy"),
                    if is_transposed { kept.t() } else { kept.view() },
                )
            },
            |sparse| {
                let places: std::collections::HashMap<usize, usize> =
                    columns.iter().copied().zip(0..).collect();
                let mut kept = sprs::TriMat::new((sparse.rows(), columns.len()));
                for (&value, (row, column)) in sparse.iter() {
                    places
                        .get(&column)
                        .into_iter()
                        .for_each(|&place| kept.add_triplet(row, place, wide(value)));
                }
                let kept = kept.to_csc();
                io::write_npz(
                    path.with_extension("npz"),
                    &if is_transposed { kept.transpose_into() } else { kept },
                )
            }
        )
    }
}
