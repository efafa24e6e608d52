//! Why a command failed, in words for the command line.

use std::path::Path;

use spectral_subset::Error;
use spectral_subset::io::FileError;

/// Why a command failed.
#[derive(Debug)]
pub enum Failure {
    Input(String),
    Usage(&'static str),
}

/// The library's message, with the flag that cures it if there is one.
fn explained(error: &Error) -> String {
    let flag = if matches!(error, Error::MemoryLimit { .. }) { " with --memory-limit" } else { "" };
    format!("{error}{flag}")
}

impl Failure {
    /// A message on the transpose, in words for the matrix itself.
    pub fn transposed(self) -> Self {
        let Self::Input(message) = self else { return self };
        let swapped =
            |word: &str| match word.trim_end_matches(|c: char| c == 's' || !c.is_alphabetic()) {
                "column" => word.replace("column", "row"),
                "row" => word.replace("row", "column"),
                _ => word.to_owned(),
            };
        Self::Input(message.split_inclusive(' ').map(swapped).collect())
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Input(explained(&error))
    }
}

pub type Result<T> = std::result::Result<T, Failure>;

/// Names the file in an error.
pub fn in_file<T>(path: &Path, result: std::result::Result<T, FileError>) -> Result<T> {
    result.map_err(|error| {
        let cause = match error {
            FileError::Invalid(error) => explained(&error),
            error => error.to_string(),
        };
        Failure::Input(format!("{}: {cause}", path.display()))
    })
}
