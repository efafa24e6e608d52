//! Interpolative decompositions in the caller's scalar: compress, select and fit, with small coefficients.

pub mod call;
mod cross;
mod entries;
pub mod result;
pub mod scalar;
mod search;
mod skeleton;
mod stored;
