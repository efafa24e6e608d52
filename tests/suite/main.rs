//! The crate as its users see it. One binary, so that it is linked once.

#[path = "../support/fedorov.rs"]
mod fedorov;
#[allow(dead_code, reason = "the benchmarks use the rest")]
#[path = "../support/generate.rs"]
mod generate;
#[path = "../support/oracle.rs"]
mod oracle;

mod baselines;
mod bounds;
#[cfg(feature = "cli")]
mod cli;
mod cliffs;
mod constraints;
mod conveniences;
mod cx;
mod dense;
mod designs;
#[cfg(feature = "io")]
mod distances;
#[cfg(feature = "draw")]
mod draw;
mod faults;
#[cfg(feature = "cli")]
mod g2o;
#[cfg(feature = "io")]
mod graphml;
#[cfg(feature = "cli")]
mod grounded;
mod hard_cases;
mod interop;
mod interpolation;
mod landmarks;
#[cfg(feature = "cli")]
mod matrix_files;
#[cfg(feature = "cli")]
mod meaning;
mod messages;
mod networks;
mod pieces;
mod preconditioner;
#[cfg(feature = "io")]
mod reading;
#[cfg(feature = "io")]
mod real_data;
mod resistances;
#[cfg(feature = "cli")]
mod round_trip;
mod rounding;
#[cfg(feature = "cli")]
mod safety;
#[cfg(feature = "cli")]
mod saved_lists;
mod scales;
mod scaling;
#[cfg(feature = "io")]
mod second_files;
mod selection;
#[cfg(feature = "cli")]
mod shell;
mod sketch;
mod stored;
mod stored_4;
#[cfg(feature = "io")]
mod tables;
mod targets;
mod trees;
mod updates;
mod weakest;
mod weights;
#[cfg(feature = "io")]
mod writing;

use spectral_subset::{Effort, Fast, GraphSparsifier};

const EFFORTS: [Effort; 3] = [Effort::Quick, Effort::Standard, Effort::Best];

fn fast(effort: Effort) -> GraphSparsifier {
    GraphSparsifier::new(Fast::new(effort))
}

/// Asserts that a call fails with a message that holds each of the given pieces.
#[track_caller]
fn assert_fails<T: std::fmt::Debug, E: std::error::Error>(result: Result<T, E>, pieces: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(
        pieces.iter().all(|piece| message.contains(piece)),
        "{message:?} lacks one of {pieces:?}"
    );
}
