//! NumPy's `.npy` files.

use std::io::{Chain, Cursor, Read};

use ndarray::{Array2, AsArray, Ix2, ShapeBuilder};
use ndarray_npy::ReadableElement;
use ndarray_npy::npy::header::Header;

use crate::io::bytes::source::NPY_MAGIC;
use crate::io::error::{Result, invalid};
use crate::io::matrix::file::MatrixFile;
use crate::memory::MemoryLimit;

/// The most bytes of a header, and of what stands before it.
const LONGEST_HEADER: usize = 4096;
const LONGEST_PREFIX: usize = 12;

/// The elements that are converted at a time. More take fewer calls, and more memory.
const BATCH: usize = 1 << 12;

/// Whether the header is as short and as flat as that of a plain array. ndarray-npy allocates
/// whatever length a header claims, and its parser takes exponential time on nested brackets.
fn is_plain(bytes: &[u8]) -> bool {
    let header = match bytes.strip_prefix(NPY_MAGIC) {
        Some(&[1, _, low, high, ref rest @ ..] | &[2 | 3, _, low, high, 0, 0, ref rest @ ..]) => {
            rest.get(..usize::from(u16::from_le_bytes([low, high])))
        }
        _ => None,
    };
    header.is_some_and(|header| {
        header.len() <= LONGEST_HEADER
            && header.iter().filter(|b| b"([{+-".contains(b)).count() <= 2
    })
}

/// Turns whole elements into floats, unless the header does not describe their type.
type Convert = fn(&[u8], &Header) -> Option<Vec<f64>>;

/// The type of the elements, without their byte order.
fn kind(header: &Header) -> &str {
    header.type_descriptor.as_string().and_then(|text| text.get(1..)).unwrap_or("")
}

/// The bytes of an element and its conversion, if its type can be read.
fn element(header: &Header) -> Option<(usize, Convert)> {
    macro_rules! by_kind {
        ($($name:literal => $type:ty),*) => {
            match kind(header) {
                $($name => Some((size_of::<$type>(), |bytes, header| {
                    let len = bytes.len() / size_of::<$type>();
                    let values = <$type>::read_to_end_exact_vec(bytes, &header.type_descriptor, len);
                    Some(values.ok()?.into_iter().map(|x| x as f64).collect())
                })),)*
                "b1" => Some((1, |bytes, _| Some(bytes.iter().map(|&b| f64::from(b != 0)).collect()))),
                _ => None,
            }
        };
    }
    by_kind!(
        "f8" => f64, "f4" => f32, "i8" => i64, "i4" => i32, "i2" => i16, "i1" => i8,
        "u8" => u64, "u4" => u32, "u2" => u16, "u1" => u8
    )
}

fn unreadable<T>(header: &Header) -> Result<T> {
    if kind(header).starts_with('c') {
        return invalid(
            "the array is complex: stack its real and imaginary parts, as in numpy.vstack([a.real, a.imag]), or with hstack to select rows",
        );
    }
    let descriptor = &header.type_descriptor;
    invalid(format!("cannot read elements of type {descriptor}: convert them with astype(float)"))
}

/// An array whose header has been read. Its elements are read in batches, so that those of a
/// compressed one are never in memory twice.
pub struct Array<R> {
    header: Header,
    rows: usize,
    columns: usize,
    element_bytes: usize,
    convert: Convert,
    data: Chain<Cursor<Vec<u8>>, R>,
}

impl<R: Read> Array<R> {
    /// `size` is that of the whole file.
    pub fn open(mut reader: R, size: u64, limit: MemoryLimit) -> Result<Self> {
        let mut top = Vec::new();
        reader.by_ref().take((LONGEST_PREFIX + LONGEST_HEADER) as u64).read_to_end(&mut top)?;
        let mut top = Cursor::new(top);
        let Some(header) =
            is_plain(top.get_ref()).then(|| Header::from_reader(&mut top).ok()).flatten()
        else {
            return invalid(
                "the header is damaged, or is not that of a plain .npy array of numbers: write it with numpy.save",
            );
        };
        let (rows, columns) = match header.shape[..] {
            [columns] => (1, columns),
            [rows, columns] => (rows, columns),
            _ => {
                return invalid(format!(
                    "the array has shape {:?}, but must have two dimensions",
                    header.shape
                ));
            }
        };
        limit.admit("the matrix", 2.0 * rows.max(1) as f64 * columns.max(1) as f64)?;
        let Some((element_bytes, convert)) = element(&header) else { return unreadable(&header) };
        let data_bytes = size.saturating_sub(top.position());
        if data_bytes != (rows * columns * element_bytes) as u64 {
            return invalid(format!(
                "{data_bytes} bytes of data do not fit the shape {rows} × {columns}: the file may be cut short"
            ));
        }
        if convert(&[], &header).is_none() {
            return unreadable(&header);
        }
        Ok(Self { header, rows, columns, element_bytes, convert, data: top.chain(reader) })
    }

    /// The number of elements.
    pub fn count(&self) -> usize {
        self.rows * self.columns
    }

    /// Whether the elements are 32-bit floats.
    pub fn is_single(&self) -> bool {
        kind(&self.header) == "f4"
    }

    /// Calls `visit` with each batch of elements, in the order of the file, and the place of its first.
    pub fn for_each_batch(
        mut self,
        mut visit: impl FnMut(usize, &[f64]) -> Result<()>,
    ) -> Result<()> {
        let mut bytes = Vec::new();
        for start in (0..self.count()).step_by(BATCH) {
            bytes.resize(BATCH.min(self.count() - start) * self.element_bytes, 0);
            self.data.read_exact(&mut bytes)?;
            let Some(batch) = (self.convert)(&bytes, &self.header) else {
                return unreadable(&self.header);
            };
            visit(start, &batch)?;
        }
        Ok(())
    }

    pub fn into_matrix(self) -> Result<MatrixFile> {
        let shape = (self.rows, self.columns).set_f(self.header.layout.is_fortran());
        let is_single = self.is_single();
        let mut values = Vec::with_capacity(self.count());
        self.for_each_batch(|_, batch| {
            values.extend_from_slice(batch);
            Ok(())
        })?;
        let matrix =
            Array2::from_shape_vec(shape, values).or_else(|error| invalid(error.to_string()))?;
        Ok(MatrixFile { is_single, ..MatrixFile::new(matrix) })
    }
}

/// The file for an array in row-major order, given its type and its data.
pub(in crate::io) fn encoded(
    descriptor: &str,
    shape: &[usize],
    data: impl IntoIterator<Item = u8>,
) -> Vec<u8> {
    let shape: String = shape.iter().map(|side| format!("{side},")).collect();
    let header = format!("{{'descr': '{descriptor}', 'fortran_order': False, 'shape': ({shape})}}");
    // With the ten bytes before it and its line end, the header fills two lines of the cache.
    let header = format!("{header:<117}\n");
    let mut bytes =
        [NPY_MAGIC, &[1, 0], &(header.len() as u16).to_le_bytes(), header.as_bytes()].concat();
    bytes.extend(data);
    bytes
}

/// The file for a list of strings, which NumPy holds in UTF-32 and pads to one width.
pub(in crate::io) fn encoded_text(labels: &[String]) -> Vec<u8> {
    let width = labels.iter().map(|label| label.chars().count()).max().unwrap_or(1);
    let padded =
        labels.iter().flat_map(|label| label.chars().chain(std::iter::repeat('\0')).take(width));
    encoded(&format!("<U{width}"), &[labels.len()], padded.flat_map(|c| u32::from(c).to_le_bytes()))
}

/// The strings of such a file, if it is one.
pub(in crate::io) fn read_text(mut bytes: &[u8]) -> Option<Vec<String>> {
    let header = is_plain(bytes).then(|| Header::from_reader(&mut bytes).ok())??;
    let width: usize = header.type_descriptor.as_string()?.strip_prefix("<U")?.parse().ok()?;
    let label = |bytes: &[u8]| {
        let codes = bytes.as_chunks().0.iter().map(|&code| u32::from_le_bytes(code));
        codes.take_while(|&code| code != 0).map(char::from_u32).collect()
    };
    bytes.chunks(width.checked_mul(4).filter(|&size| size > 0)?).map(label).collect()
}

/// Writes a matrix as `numpy.load` reads it, through [`write_file`](crate::io::write_file).
///
/// # Errors
/// [`FileError::Io`](crate::io::FileError::Io). An existing file is then left as it was.
pub fn write_npy<'a>(
    path: impl AsRef<std::path::Path>,
    matrix: impl AsArray<'a, f64, Ix2>,
) -> Result<()> {
    let matrix = matrix.into();
    crate::io::write_file(
        path,
        &encoded("<f8", matrix.shape(), matrix.iter().flat_map(|x| x.to_le_bytes())),
    )
}
