//! From a file to a table, and to a target among its own columns.

use ndarray::Axis;

use crate::cx::Table;
use crate::io::error::{Result, invalid, shown};
use crate::io::formats::table::Head;
use crate::io::matrix::file::{MatrixFile, Stored};

/// The values, with the precision that the file had.
impl From<MatrixFile<Stored>> for Table {
    fn from(file: MatrixFile<Stored>) -> Self {
        let table = match file.matrix {
            Stored::Dense(matrix) => Self::from(matrix),
            Stored::Sparse(matrix) => Self::from(matrix),
        };
        if file.is_single { table.single() } else { table }
    }
}

impl MatrixFile<Stored> {
    /// Takes columns out of the matrix and returns them, as a target for the others to explain. Each field is
    /// a name, or a position from 1 among all the columns of the file.
    ///
    /// # Errors
    /// If a field is no column of the matrix, or if no column would be left.
    ///
    /// ```
    /// use spectral_subset::io::{ReadOptions, read_stored_from};
    /// use spectral_subset::{Options, cx::{Cx, Table}};
    ///
    /// let mut file = read_stored_from("y,a,b\n2,5,1\n4,3,2\n8,4,4\n".as_bytes(), &ReadOptions::new())?;
    /// let target = file.split_off(&["y"])?;
    /// let found = Table::from(file).explain(Cx::default(), target, 1, &Options::new())?;
    /// assert_eq!(found.result().indices(), [1]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn split_off(&mut self, fields: &[impl AsRef<str>]) -> Result<Self> {
        let columns = match &self.matrix {
            Stored::Dense(matrix) => matrix.ncols(),
            Stored::Sparse(matrix) => matrix.cols(),
        };
        let places = self.places.clone().unwrap_or_else(|| (0..columns).collect());
        let width = places.iter().max().map_or(0, |last| last + 1);
        let mut head = Head { names: vec![String::new(); width], ..Head::default() };
        for (&place, name) in places.iter().zip(self.column_names.iter().flatten()) {
            head.names[place].clone_from(name);
        }
        let mut taken = Vec::new();
        for field in fields.iter().map(AsRef::as_ref) {
            let place = head.find(field, width);
            let Some(column) = places.iter().position(|&own| Some(own) == place) else {
                return invalid(format!(
                    "no column of numbers is {}: give --target-fields a name or a position from 1, of a column that --fields and --ignore leave in",
                    shown(field)
                ));
            };
            if !taken.contains(&column) {
                taken.push(column);
            }
        }
        let left = Vec::from_iter((0..columns).filter(|column| !taken.contains(column)));
        if left.is_empty() {
            return invalid("every column is in the target: name fewer in --target-fields");
        }
        let target = self.part(&taken, &places);
        *self = Self { notes: std::mem::take(&mut self.notes), ..self.part(&left, &places) };
        Ok(target)
    }

    /// Some columns, with no notes.
    fn part(&self, columns: &[usize], places: &[usize]) -> Self {
        let matrix = match &self.matrix {
            Stored::Dense(matrix) => Stored::Dense(matrix.select(Axis(1), columns)),
            Stored::Sparse(matrix) => Stored::Sparse(Table::outer_part(matrix, columns)),
        };
        let names = self.column_names.as_ref();
        Self {
            column_names: names.map(|names| columns.iter().map(|&j| names[j].clone()).collect()),
            row_names: self.row_names.clone(),
            is_single: self.is_single,
            places: Some(columns.iter().map(|&j| places[j]).collect()),
            ..Self::new(matrix)
        }
    }
}
