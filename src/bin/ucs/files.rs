//! Files as the command names them, where `-` is standard input or standard output.

use std::fs::File;
use std::io::{Read, stdin};
use std::path::Path;

use spectral_subset::io::{self, FileError};

use crate::failure::{Failure, Result, in_file};

pub fn is_dash(path: &Path) -> bool {
    path == Path::new("-")
}

/// The path, unless there is none or it stands for standard output.
pub fn named(path: Option<&Path>) -> Option<&Path> {
    path.filter(|path| !is_dash(path))
}

pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    Ok(if is_dash(path) {
        Box::new(stdin())
    } else {
        Box::new(in_file(path, File::open(path).map_err(FileError::Io))?)
    })
}

/// Standard input can be read only once.
pub fn check_inputs(paths: &[Option<&Path>]) -> Result<()> {
    if paths.iter().flatten().filter(|path| is_dash(path)).count() > 1 {
        return Err(Failure::Usage("only one input can be -: put the others in files"));
    }
    Ok(())
}

/// Fails now if the result could not be written later.
pub fn check_output(path: Option<&Path>) -> Result<()> {
    named(path).map_or(Ok(()), |path| in_file(path, io::check_output(path)))
}
