//! The methods that the paper compares itself with.
//!
//! Each has its bound in [`bounds`](crate::bounds). They are here for comparison: [`Fast`] is
//! quicker and gives a larger λ_min on nearly every input.
//!
//! [`Fast`]: crate::Fast

mod barriers;
mod dual_set;
mod removal;
mod reweight;

pub use dual_set::DualSet;
pub use removal::{GreedyRemoval, VolumeSampling};
pub use reweight::{Reweighted, reweight};
