//! Why a command failed, in words for the command line.

use std::path::Path;

use spectral_subset::Error;
use spectral_subset::io::{FileError, LabelledGraph};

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
    /// An error on a graph, with labels in place of indices.
    pub fn labelled(error: Error, input: &LabelledGraph) -> Self {
        let ends = |edge: usize| {
            let (u, v, _) = input.graph().edges()[edge];
            [&input.labels()[u], &input.labels()[v]]
        };
        if let Error::ForbiddenTooMuch { cut, .. } = error
            && let Some(cut) = cut.0
        {
            let [u, v] = ends(cut.edge);
            Self::Input(format!(
                "without the forbidden edges {u:?} is cut off from {v:?}: take the edge between \
                 them off the --forbid list"
            ))
        } else if let Error::Conflict { index, .. } = error {
            let [u, v] = ends(index);
            Self::Input(format!(
                "the edge between {u:?} and {v:?} is both required and forbidden: take it off the \
                 --keep or the --forbid list"
            ))
        } else {
            error.into()
        }
    }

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
