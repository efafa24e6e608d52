//! Factors of Laplacians, and the solves, estimates and proofs that they give. Nothing here knows of
//! a task or an effort.

pub mod analysis;
mod bands;
pub mod certify;
pub mod dense;
pub mod exact;
pub mod pieces;
pub mod reweighted;
pub mod sketch;
pub mod solve;
pub mod waves;
