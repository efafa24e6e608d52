//! From a stream to bytes: decompression, and the caps on size.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use crate::io::bytes::source::{NPY_MAGIC, line_at};
use crate::io::error::{Result, at_line, invalid};
use crate::memory::MemoryLimit;

/// The members of a gzip file, one after another. Zeros after a member are padding, as on a tape.
struct Members<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for Members<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(out)?;
            if count > 0 || out.is_empty() {
                return Ok(count);
            }
            let is_more = skip_zeros(member.get_mut())?;
            self.0 =
                self.0.take().filter(|_| is_more).map(|done| GzDecoder::new(done.into_inner()));
        }
        Ok(0)
    }
}

/// Returns whether anything follows them.
fn skip_zeros(reader: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let buffer = reader.fill_buf()?;
        match buffer.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!buffer.is_empty()),
            zeros => reader.consume(zeros),
        }
    }
}

/// Reads a whole stream, through gzip if it starts like one, and stops at once past a cap.
pub fn read_bytes(mut reader: impl Read, limit: MemoryLimit) -> Result<Vec<u8>> {
    const CHUNK: usize = 1 << 20;
    let mut magic = Vec::new();
    reader.by_ref().take(2).read_to_end(&mut magic)?;
    let whole = magic.as_slice().chain(reader);
    let mut reader: Box<dyn Read + '_> = if magic == [0x1f, 0x8b] {
        Box::new(Members(Some(GzDecoder::new(BufReader::new(whole)))))
    } else {
        Box::new(whole)
    };

    let (mut bytes, mut line_start) = (Vec::new(), 0);
    loop {
        let before = bytes.len();
        if bytes.capacity() - before < CHUNK {
            bytes.try_reserve_exact(CHUNK.max(before / 4)).map_err(io::Error::from)?;
        }
        match reader.by_ref().take(CHUNK as u64).read_to_end(&mut bytes) {
            Ok(0) => {
                bytes.shrink_to_fit();
                return Ok(bytes);
            }
            Ok(_) => {}
            Err(error) if magic == [0x1f, 0x8b] && error.raw_os_error().is_none() => {
                return invalid(format!(
                    "the gzip data is damaged or cut short ({error}): fetch the file again"
                ));
            }
            Err(error) => return Err(error.into()),
        }
        if crate::io::formats::npz::is_npz(&bytes) || bytes.starts_with(NPY_MAGIC) {
            limit.admit("the part of the file read so far", bytes.len() as f64 / 2.0)?;
            continue;
        }
        if before == 0 {
            crate::io::bytes::foreign::refuse_bytes(&bytes)?;
        }
        limit.admit("the part of the file read so far", bytes.len() as f64)?;
        if let Some(at) = bytes[before..].iter().rposition(|&b| b == b'\n' || b == b'\r') {
            line_start = before + at + 1;
        }
        if (bytes.len() - line_start) as u64 > limit.0 / 64 {
            let message = "the line is longer than 1/64 of the memory limit: check that this is a \
                           text file, or raise the limit";
            return at_line(line_at(&bytes, line_start), message);
        }
    }
}
