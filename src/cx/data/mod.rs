//! Dense and sparse sources, their scaling and their SVD, and what each needs in memory.

pub mod arguments;
#[cfg(feature = "sprs")]
mod centred;
pub mod footprint;
pub mod input;
pub mod kernel;
pub mod method;
pub mod pivoted;
pub mod scaled;
pub mod scaling;
pub mod source;
#[cfg(feature = "sprs")]
pub mod sparse;
pub mod svd;
pub mod table;
