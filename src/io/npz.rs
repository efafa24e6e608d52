//! NumPy's `.npz` archives: a sparse matrix as SciPy saves it, or one dense array.

use std::io::{Cursor, Read, Write};

use zip::ZipArchive;

use super::error::{FileError, Result, invalid};
use super::matrix::{MatrixFile, Values};
use super::npy;
use crate::memory::MemoryLimit;

const DAMAGED: &str = "the arrays of the sparse matrix do not fit each other: save it again with scipy.sparse.save_npz";

const LABELS: &str = "labels.npy";

struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    limit: MemoryLimit,
}

/// Whether the bytes are a zip archive that starts with a NumPy array.
pub fn is_npz(bytes: &[u8]) -> bool {
    // The name of the first member follows a header of 30 bytes, which ends in two lengths.
    let name = bytes.get(26..28).and_then(|length| {
        bytes.get(30..30 + usize::from(length[0]) + 256 * usize::from(length[1]))
    });
    bytes.starts_with(b"PK\x03\x04") && name.is_some_and(|name| name.ends_with(b".npy"))
}

fn damaged(error: impl std::fmt::Display) -> FileError {
    FileError::Content {
        message: format!("the .npz archive is damaged or cut short ({error}): save it again"),
    }
}

impl Archive<'_> {
    fn has(&self, name: &str) -> bool {
        self.zip.index_for_name(name).is_some()
    }

    fn bytes(&mut self, name: &str) -> Result<Vec<u8>> {
        let member = self.zip.by_name(name).map_err(damaged)?;
        self.limit.admit("an array of the archive", member.size() as f64)?;
        let (size, mut bytes) = (member.size(), Vec::new());
        member.take(size.saturating_add(1)).read_to_end(&mut bytes).map_err(damaged)?;
        Ok(bytes)
    }

    fn array(&mut self, name: &str) -> Result<MatrixFile> {
        npy::read(&self.bytes(name)?, self.limit)
    }

    fn indices(&mut self, name: &str) -> Result<Vec<usize>> {
        let index =
            |&x: &f64| if x >= 0.0 && x.fract() == 0.0 { Ok(x as usize) } else { invalid(DAMAGED) };
        self.array(name)?.matrix.iter().map(index).collect()
    }

    /// The outer and the inner index of each entry of a compressed matrix.
    fn compressed(&mut self) -> Result<(Vec<usize>, Vec<usize>)> {
        let (starts, inner) = (self.indices("indptr.npy")?, self.indices("indices.npy")?);
        if starts.first() != Some(&0) || starts.last() != Some(&inner.len()) || !starts.is_sorted()
        {
            return invalid(DAMAGED);
        }
        let outer = starts
            .windows(2)
            .enumerate()
            .flat_map(|(k, pair)| std::iter::repeat_n(k, pair[1] - pair[0]));
        Ok((outer.collect(), inner))
    }
}

pub fn read(bytes: &[u8], limit: MemoryLimit) -> Result<MatrixFile<Values>> {
    let mut archive = Archive { zip: ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?, limit };
    if !archive.has("format.npy") {
        let Some(name) =
            archive.zip.name_for_index(0).filter(|_| archive.zip.len() == 1).map(str::to_owned)
        else {
            return invalid(
                "the .npz archive holds several arrays, and no sparse matrix: save the one you mean with numpy.save",
            );
        };
        return archive.array(&name)?.try_map(|matrix| Ok(Values::Dense(matrix)));
    }
    // The format is three letters, as bytes or in UTF-32.
    let format: Vec<u8> =
        archive.bytes("format.npy")?.into_iter().filter(|&byte| byte != 0).collect();
    let (rows, columns) = match format.last_chunk() {
        Some(b"csr") => archive.compressed()?,
        Some(b"csc") => archive.compressed().map(|(outer, inner)| (inner, outer))?,
        Some(b"coo") if archive.has("row.npy") => {
            (archive.indices("row.npy")?, archive.indices("col.npy")?)
        }
        _ => {
            return invalid(
                "only the csr, csc and coo forms of a sparse matrix can be read: save matrix.tocsr()",
            );
        }
    };
    let (shape, data) = (archive.indices("shape.npy")?, archive.array("data.npy")?);
    limit.admit("the matrix", 10.0 * rows.len() as f64)?;
    let &[height, width] = &shape[..] else { return invalid(DAMAGED) };
    if [rows.len(), columns.len()] != [data.matrix.len(); 2]
        || rows.iter().any(|&i| i >= height)
        || columns.iter().any(|&j| j >= width)
    {
        return invalid(DAMAGED);
    }
    let labels = archive.has(LABELS).then(|| archive.bytes(LABELS)).transpose()?;
    let row_names =
        labels.and_then(|bytes| npy::read_text(&bytes)).filter(|labels| labels.len() == height);
    MatrixFile { row_names, ..data }.try_map(|values| {
        Ok(Values::Sparse {
            shape: (height, width),
            entries: rows.into_iter().zip(columns).zip(values).collect(),
        })
    })
}

/// Writes a sparse matrix as `scipy.sparse.load_npz` reads it, through
/// [`write_file`](super::write_file). Needs the `sprs` feature.
///
/// # Errors
/// [`FileError::Io`]. An existing file is then left as it was.
#[cfg(feature = "sprs")]
pub fn write_npz(path: impl AsRef<std::path::Path>, matrix: &sprs::CsMat<f64>) -> Result<()> {
    let (format, starts) = (if matrix.is_csr() { b"csr" } else { b"csc" }, matrix.proper_indptr());
    let indices = [&*starts, matrix.indices()];
    super::write_file(path, &encoded(format, matrix.shape().into(), indices, matrix.data(), &[])?)
}

/// The archive of a compressed matrix. SciPy passes over the `labels` of its rows.
pub fn encoded(
    format: &[u8; 3],
    shape: [usize; 2],
    [starts, inner]: [&[usize]; 2],
    values: &[f64],
    labels: &[String],
) -> Result<Vec<u8>> {
    let integers = |values: &[usize]| {
        npy::encoded("<i8", &[values.len()], values.iter().flat_map(|&x| (x as u64).to_le_bytes()))
    };
    let members = [
        ("indices.npy", integers(inner)),
        ("indptr.npy", integers(starts)),
        ("format.npy", npy::encoded("|S3", &[], *format)),
        ("shape.npy", integers(&shape)),
        (
            "data.npy",
            npy::encoded("<f8", &[values.len()], values.iter().flat_map(|x| x.to_le_bytes())),
        ),
    ];
    let members = members
        .into_iter()
        .chain((!labels.is_empty()).then(|| (LABELS, npy::encoded_text(labels))));
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        let options =
            zip::write::SimpleFileOptions::default().large_file(bytes.len() as u64 >= 1 << 31);
        zip.start_file(name, options).map_err(std::io::Error::from)?;
        zip.write_all(&bytes)?;
    }
    Ok(zip.finish().map_err(std::io::Error::from)?.into_inner())
}
