//! Files as the command names them, where `-` is standard input or standard output.

use std::fs::{self, File};
use std::io::{Read, stdin};
use std::iter::successors;
use std::path::{Path, PathBuf};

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

/// What two names of one regular file have in common.
#[derive(PartialEq)]
enum Identity {
    #[cfg(unix)]
    Node(u64, u64),
    Place(PathBuf),
}

/// `None` for a device or a pipe. A dash stands for the file behind that `stream`.
fn identity(path: &Path, stream: &str) -> Option<Identity> {
    let path = if is_dash(path) { Path::new(stream) } else { path };
    match fs::metadata(path) {
        Ok(found) if !found.is_file() => None,
        #[cfg(unix)]
        Ok(found) => {
            use std::os::unix::fs::MetadataExt;
            Some(Identity::Node(found.dev(), found.ino()))
        }
        _ => {
            // A link may point to a file that does not exist yet. Linux follows this many.
            const MOST_LINKS: usize = 40;
            let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
            let last =
                successors(std::path::absolute(path).ok(), follow).take(MOST_LINKS).last()?;
            Some(Identity::Place(fs::canonicalize(last.parent()?).ok()?.join(last.file_name()?)))
        }
    }
}

/// Fails if a file that `flag` writes is an input, or the result. Only the result may replace an input.
pub fn check_apart(
    flag: &str,
    path: &Path,
    inputs: &[Option<&Path>],
    result: Option<&Path>,
) -> Result<()> {
    let Some(own) = identity(path, "/dev/stdout") else { return Ok(()) };
    let is_same = |other: &Path, stream: &str| identity(other, stream).as_ref() == Some(&own);
    let lost = if inputs.iter().flatten().any(|input| is_same(input, "/dev/stdin")) {
        "an input"
    } else if is_same(result.unwrap_or(Path::new("-")), "/dev/stdout") {
        "the result"
    } else {
        return Ok(());
    };
    Err(Failure::Input(format!(
        "{}: {flag} would replace {lost}: give it another path",
        path.display()
    )))
}
