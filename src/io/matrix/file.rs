//! A matrix that was read, with its names.

use ndarray::Array2;

use crate::io::Note;
use crate::io::error::Result;
use crate::memory::MemoryLimit;

/// A matrix that was read. The parameter is the type that holds its values.
#[derive(Debug, Clone, PartialEq)]
pub struct MatrixFile<M = Array2<f64>> {
    pub(in crate::io) matrix: M,
    pub(in crate::io) notes: Vec<Note>,
    pub(in crate::io) column_names: Option<Vec<String>>,
    pub(in crate::io) row_names: Option<Vec<String>>,
    pub(in crate::io) is_single: bool,
    /// The row of each vertex, if the matrix of a graph has rows that are none.
    pub(in crate::io) vertex_rows: Option<Vec<usize>>,
    /// The place of each column in a table, which may have others.
    pub(in crate::io) places: Option<Vec<usize>>,
}

impl<M> MatrixFile<M> {
    pub(in crate::io) fn new(matrix: M) -> Self {
        Self {
            matrix,
            notes: Vec::new(),
            column_names: None,
            row_names: None,
            is_single: false,
            vertex_rows: None,
            places: None,
        }
    }

    pub(in crate::io) fn try_map<N>(
        self,
        convert: impl FnOnce(M) -> Result<N>,
    ) -> Result<MatrixFile<N>> {
        let Self { matrix, notes, column_names, row_names, is_single, vertex_rows, places } = self;
        Ok(MatrixFile {
            matrix: convert(matrix)?,
            notes,
            column_names,
            row_names,
            is_single,
            vertex_rows,
            places,
        })
    }

    /// The values.
    pub fn matrix(&self) -> &M {
        &self.matrix
    }

    /// The values, without a copy.
    pub fn into_matrix(self) -> M {
        self.matrix
    }

    /// What was skipped, and what is in doubt.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The header's name for each column of the matrix.
    pub fn column_names(&self) -> Option<&[String]> {
        self.column_names.as_deref()
    }

    /// Each row's cell in the first column of text or in the index.
    pub fn row_names(&self) -> Option<&[String]> {
        self.row_names.as_deref()
    }

    /// Whether the file held 32-bit floats. Convert the values back to `f32` for
    /// [`Cx`](crate::cx::Cx), so that it does not take their rounding for rank.
    pub fn is_single_precision(&self) -> bool {
        self.is_single
    }
}

/// The values as the file holds them.
#[derive(Debug, Clone)]
pub enum Values {
    Dense(Array2<f64>),
    /// Entries at one place add up.
    Sparse {
        shape: (usize, usize),
        entries: Vec<((usize, usize), f64)>,
    },
}

impl Values {
    pub fn shape(&self) -> (usize, usize) {
        match self {
            Self::Dense(matrix) => matrix.dim(),
            Self::Sparse { shape, .. } => *shape,
        }
    }

    pub fn into_dense(self, limit: MemoryLimit) -> Result<Array2<f64>> {
        match self {
            Self::Dense(matrix) => Ok(matrix),
            Self::Sparse { shape, entries } => {
                limit.admit("the matrix", shape.0.max(1) as f64 * shape.1.max(1) as f64)?;
                let mut matrix = Array2::zeros(shape);
                entries.into_iter().for_each(|(at, value)| matrix[at] += value);
                Ok(matrix)
            }
        }
    }

    #[cfg(feature = "sprs")]
    pub fn into_stored(self, limit: MemoryLimit) -> Result<Stored> {
        match self {
            Self::Dense(matrix) => Ok(Stored::Dense(matrix)),
            Self::Sparse { shape, entries } => {
                limit.admit(
                    "the matrix",
                    2.0 * (shape.0 as f64 + shape.1 as f64) + 10.0 * entries.len() as f64,
                )?;
                let mut matrix = sprs::TriMat::with_capacity(shape, entries.len());
                entries
                    .into_iter()
                    .for_each(|((row, column), value)| matrix.add_triplet(row, column, value));
                Ok(Stored::Sparse(matrix.to_csc()))
            }
        }
    }
}

/// The values of a matrix, sparse if its file is. Needs the `sprs` feature.
#[cfg(feature = "sprs")]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Stored {
    /// From a table, a `.npy` file or a Matrix Market array.
    Dense(Array2<f64>),
    /// From coordinate Matrix Market or SciPy's `.npz`, in compressed columns.
    Sparse(sprs::CsMat<f64>),
}
