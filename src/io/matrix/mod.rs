//! Matrices as they were read, and the lists that speak of their columns.

pub mod file;
pub mod lists;
#[cfg(feature = "sprs")]
pub mod target;
