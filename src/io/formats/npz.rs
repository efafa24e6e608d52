//! NumPy's `.npz` archives: a sparse matrix as SciPy saves it, or one dense array.

use std::io::{Cursor, Read, Write};

use zip::ZipArchive;

use crate::io::error::{FileError, Result, invalid};
use crate::io::formats::npy;
use crate::io::matrix::file::{MatrixFile, Values};
use crate::memory::MemoryLimit;

const DAMAGED: &str = "the arrays of the sparse matrix do not fit each other: save it again with scipy.sparse.save_npz";

const MEMBER: &str = "an array of the archive";

const LABELS: &str = "labels.npy";

/// NumPy pads each label to the longest. Where that would take more than this multiple of their text, and more than so
/// many characters, they are stored unpadded in the member below, between bytes that UTF-8 never has.
const MOST_PADDING: (usize, usize) = (16, 1 << 20);
const PACKED_LABELS: &str = "labels.bin";
const SEPARATOR: u8 = 0xff;

const VERTICES: &str = "vertices.npy";

/// What ties the rows of a graph's matrix to its vertices. SciPy passes over it.
#[derive(Clone, Copy)]
pub enum Vertices<'a> {
    /// The label of each row.
    Labels(&'a [String]),
    /// The row of each vertex, which is also its label.
    Rows(&'a [usize]),
}

struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// The bytes of the archive itself.
    size: usize,
    limit: MemoryLimit,
}

/// The row and the column of an entry, and its value.
type Cell = ((usize, usize), f64);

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

    /// Hands `read` a member and its size. Damage that the checksum shows comes before any other fault.
    fn member<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(&mut dyn Read, u64) -> Result<T>,
    ) -> Result<T> {
        let member = self.zip.by_name(name).map_err(damaged)?;
        let size = member.size();
        // Like a `.npy` file, it may take a quarter of the limit.
        self.limit.admit(MEMBER, size as f64 / 2.0)?;
        let mut member = member.take(size.saturating_add(1));
        let outcome = read(&mut member, size);
        if let Err(FileError::Io(error)) = outcome {
            return Err(damaged(error));
        }
        std::io::copy(&mut member, &mut std::io::sink()).map_err(damaged)?;
        if member.limit() != 1 {
            return Err(damaged("an array does not have its stated size"));
        }
        outcome
    }

    fn bytes(&mut self, name: &str) -> Result<Vec<u8>> {
        let limit = self.limit;
        self.member(name, |member, size| {
            // Labels take several times their size once they are strings.
            limit.admit(MEMBER, size as f64)?;
            let mut bytes = Vec::new();
            member.read_to_end(&mut bytes)?;
            Ok(bytes)
        })
    }

    fn array<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(npy::Array<&mut dyn Read>) -> Result<T>,
    ) -> Result<T> {
        let limit = self.limit;
        self.member(name, |member, size| read(npy::Array::open(member, size, limit)?))
    }

    fn indices(&mut self, name: &str) -> Result<Vec<usize>> {
        let array = self.array(name, |array| array.into_matrix())?.matrix;
        // The floats, and the indices in a list that doubles.
        self.limit.admit(MEMBER, (self.size / 8 + 3 * array.len()) as f64)?;
        array.iter().map(|&x| index(x)).collect()
    }

    /// An entry for each of these indices, which become their columns. `other_words` are in use elsewhere.
    fn cells(&mut self, name: &str, other_words: usize) -> Result<Vec<Cell>> {
        let limit = self.limit;
        let other_words = (self.size / 8 + other_words) as f64;
        self.array(name, |array| {
            limit.admit("the matrix", other_words + 3.0 * array.count() as f64)?;
            let mut cells = vec![((0, 0), 0.0); array.count()];
            fill(&mut cells, array, |cell, x| index(x).map(|column| cell.0.1 = column))?;
            Ok(cells)
        })
    }

    /// The entries of a compressed matrix without their values, each at its outer and its inner index.
    fn compressed(&mut self) -> Result<Vec<Cell>> {
        let starts = self.indices("indptr.npy")?;
        let mut cells = self.cells("indices.npy", starts.capacity())?;
        if starts.first() != Some(&0) || starts.last() != Some(&cells.len()) || !starts.is_sorted()
        {
            return invalid(DAMAGED);
        }
        for (outer, pair) in starts.windows(2).enumerate() {
            cells[pair[0]..pair[1]].iter_mut().for_each(|cell| cell.0.0 = outer);
        }
        Ok(cells)
    }
}

fn index(x: f64) -> Result<usize> {
    if x >= 0.0 && x.fract() == 0.0 { Ok(x as usize) } else { invalid(DAMAGED) }
}

/// Sets one field of each entry from an array of as many elements.
fn fill(
    cells: &mut [Cell],
    array: npy::Array<impl Read>,
    set: impl Fn(&mut Cell, f64) -> Result<()>,
) -> Result<()> {
    if array.count() != cells.len() {
        return invalid(DAMAGED);
    }
    array.for_each_batch(|start, batch| {
        cells[start..].iter_mut().zip(batch).try_for_each(|(cell, &x)| set(cell, x))
    })
}

pub fn read(bytes: &[u8], limit: MemoryLimit) -> Result<MatrixFile<Values>> {
    let zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut archive = Archive { zip, size: bytes.len(), limit };
    if !archive.has("format.npy") {
        let Some(name) =
            archive.zip.name_for_index(0).filter(|_| archive.zip.len() == 1).map(str::to_owned)
        else {
            return invalid(
                "the .npz archive holds several arrays, and no sparse matrix: save the one you mean with numpy.save",
            );
        };
        return archive
            .array(&name, |array| array.into_matrix())?
            .try_map(|matrix| Ok(Values::Dense(matrix)));
    }
    // The format is three letters, as bytes or in UTF-32.
    let format: Vec<u8> =
        archive.bytes("format.npy")?.into_iter().filter(|&byte| byte != 0).collect();
    let mut entries = match format.last_chunk() {
        Some(b"csr") => archive.compressed()?,
        Some(b"csc") => {
            let mut cells = archive.compressed()?;
            cells.iter_mut().for_each(|((outer, inner), _)| std::mem::swap(outer, inner));
            cells
        }
        Some(b"coo") if archive.has("row.npy") => {
            let mut cells = archive.cells("col.npy", 0)?;
            archive.array("row.npy", |rows| {
                fill(&mut cells, rows, |cell, x| index(x).map(|row| cell.0.0 = row))
            })?;
            cells
        }
        _ => {
            return invalid(
                "only the csr, csc and coo forms of a sparse matrix can be read: save matrix.tocsr()",
            );
        }
    };
    let shape = archive.indices("shape.npy")?;
    let is_single = archive.array("data.npy", |data| {
        let is_single = data.is_single();
        fill(&mut entries, data, |cell, value| {
            cell.1 = value;
            Ok(())
        })?;
        Ok(is_single)
    })?;
    let &[height, width] = &shape[..] else { return invalid(DAMAGED) };
    if entries.iter().any(|&((row, column), _)| row >= height || column >= width) {
        return invalid(DAMAGED);
    }
    let padded = archive.has(LABELS).then(|| archive.bytes(LABELS)).transpose()?;
    let packed = archive.has(PACKED_LABELS).then(|| archive.bytes(PACKED_LABELS)).transpose()?;
    let unpacked = |bytes: Vec<u8>| {
        let labels = bytes.splitn(height.saturating_add(1), |&byte| byte == SEPARATOR);
        labels.map(|label| String::from_utf8(label.to_vec()).ok()).collect()
    };
    let labels = padded.and_then(|bytes| npy::read_text(&bytes)).or_else(|| unpacked(packed?));
    let row_names = labels.filter(|labels| labels.len() == height);
    let values = Values::Sparse { shape: (height, width), entries };
    // An array of this name from another program may hold anything.
    let vertex_rows = archive.has(VERTICES).then(|| archive.indices(VERTICES).ok()).flatten();
    let vertex_rows = vertex_rows
        .filter(|rows| height == width && rows.iter().max() == height.checked_sub(1).as_ref());
    Ok(MatrixFile { row_names, is_single, vertex_rows, ..MatrixFile::new(values) })
}

/// Writes a sparse matrix as `scipy.sparse.load_npz` reads it, through
/// [`write_file`](crate::io::write_file). Needs the `sprs` feature.
///
/// # Errors
/// [`FileError::Io`]. An existing file is then left as it was.
#[cfg(feature = "sprs")]
pub fn write_npz(path: impl AsRef<std::path::Path>, matrix: &sprs::CsMat<f64>) -> Result<()> {
    let (format, starts) = (if matrix.is_csr() { b"csr" } else { b"csc" }, matrix.proper_indptr());
    let indices = [&*starts, matrix.indices()];
    crate::io::write_file(
        path,
        &encoded(format, matrix.shape().into(), indices, matrix.data(), None)?,
    )
}

fn are_uneven(labels: &[String]) -> bool {
    let lengths = || labels.iter().map(String::len);
    let padded = labels.len().saturating_mul(lengths().max().unwrap_or(0));
    padded > (MOST_PADDING.0 * lengths().sum::<usize>()).max(MOST_PADDING.1)
}

/// The archive of a compressed matrix.
pub fn encoded(
    format: &[u8; 3],
    shape: [usize; 2],
    [starts, inner]: [&[usize]; 2],
    values: &[f64],
    vertices: Option<Vertices<'_>>,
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
    let members = members.into_iter().chain(vertices.map(|vertices| match vertices {
        Vertices::Labels(labels) if are_uneven(labels) => {
            let labels = Vec::from_iter(labels.iter().map(String::as_bytes));
            (PACKED_LABELS, labels.join(&SEPARATOR))
        }
        Vertices::Labels(labels) => (LABELS, npy::encoded_text(labels)),
        Vertices::Rows(rows) => (VERTICES, integers(rows)),
    }));
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        let options =
            zip::write::SimpleFileOptions::default().large_file(bytes.len() as u64 >= 1 << 31);
        zip.start_file(name, options).map_err(std::io::Error::from)?;
        zip.write_all(&bytes)?;
    }
    Ok(zip.finish().map_err(std::io::Error::from)?.into_inner())
}
