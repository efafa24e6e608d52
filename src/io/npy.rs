//! NumPy's `.npy` files.

use ndarray::{Array2, AsArray, Ix2, ShapeBuilder};
use ndarray_npy::ReadableElement;
use ndarray_npy::npy::header::Header;

use super::error::{Result, invalid};
use super::matrix::MatrixFile;
use super::source::NPY_MAGIC;
use crate::memory::MemoryLimit;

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
        header.len() <= 4096 && header.iter().filter(|b| b"([{+-".contains(b)).count() <= 2
    })
}

pub fn read(mut bytes: &[u8], limit: MemoryLimit) -> Result<MatrixFile> {
    let Some(header) = is_plain(bytes).then(|| Header::from_reader(&mut bytes).ok()).flatten()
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
    let len = rows * columns;

    let descriptor = &header.type_descriptor;
    let kind = descriptor.as_string().and_then(|text| text.get(1..)).unwrap_or("");
    macro_rules! convert {
        ($($name:literal => $type:ty),*) => {
            match kind {
                $($name if bytes.len() == len * size_of::<$type>() => {
                    let values = <$type>::read_to_end_exact_vec(bytes, descriptor, len).ok();
                    values.map(|values| values.into_iter().map(|x| x as f64).collect())
                })*
                "b1" if bytes.len() == len => Some(bytes.iter().map(|&b| f64::from(b != 0)).collect()),
                $($name)|* | "b1" => {
                    return invalid(format!("{} bytes of data do not fit the shape {rows} × {columns}: the file may be cut short", bytes.len()));
                }
                _ => None,
            }
        };
    }
    let values: Option<Vec<f64>> = convert!(
        "f8" => f64, "f4" => f32, "i8" => i64, "i4" => i32, "i2" => i16, "i1" => i8,
        "u8" => u64, "u4" => u32, "u2" => u16, "u1" => u8
    );
    let shape = (rows, columns).set_f(header.layout.is_fortran());
    match values.and_then(|values| Array2::from_shape_vec(shape, values).ok()) {
        Some(matrix) => Ok(MatrixFile { is_single: kind == "f4", ..MatrixFile::new(matrix) }),
        None if kind.starts_with('c') => invalid(
            "the array is complex: stack its real and imaginary parts, as in numpy.vstack([a.real, a.imag]), or with hstack to select rows",
        ),
        None => invalid(format!(
            "cannot read elements of type {descriptor}: convert them with astype(float)"
        )),
    }
}

/// The file for an array in row-major order, given its type and its data.
pub(super) fn encoded(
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
pub(super) fn encoded_text(labels: &[String]) -> Vec<u8> {
    let width = labels.iter().map(|label| label.chars().count()).max().unwrap_or(1);
    let padded =
        labels.iter().flat_map(|label| label.chars().chain(std::iter::repeat('\0')).take(width));
    encoded(&format!("<U{width}"), &[labels.len()], padded.flat_map(|c| u32::from(c).to_le_bytes()))
}

/// The strings of such a file, if it is one.
pub(super) fn read_text(mut bytes: &[u8]) -> Option<Vec<String>> {
    let header = is_plain(bytes).then(|| Header::from_reader(&mut bytes).ok())??;
    let width: usize = header.type_descriptor.as_string()?.strip_prefix("<U")?.parse().ok()?;
    let label = |bytes: &[u8]| {
        let codes = bytes.as_chunks().0.iter().map(|&code| u32::from_le_bytes(code));
        codes.take_while(|&code| code != 0).map(char::from_u32).collect()
    };
    bytes.chunks(width.checked_mul(4).filter(|&size| size > 0)?).map(label).collect()
}

/// Writes a matrix as `numpy.load` reads it, through [`write_file`](super::write_file).
///
/// # Errors
/// [`FileError::Io`](super::FileError::Io). An existing file is then left as it was.
pub fn write_npy<'a>(
    path: impl AsRef<std::path::Path>,
    matrix: impl AsArray<'a, f64, Ix2>,
) -> Result<()> {
    let matrix = matrix.into();
    super::write_file(
        path,
        &encoded("<f8", matrix.shape(), matrix.iter().flat_map(|x| x.to_le_bytes())),
    )
}
