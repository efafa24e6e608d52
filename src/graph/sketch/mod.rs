//! The sketch engine: selection, resistances and a certificate without a factor of G.
//!
//! The subgraph H is nearly a tree, so an approximate factor of H is cheap. Solves that it
//! preconditions estimate every score at once, and edges are then changed in batches.

mod ahead;
mod batch;
mod eliminate;
mod factor;
pub mod lanes;
pub mod leverage;
pub mod lowest;
pub mod plan;
pub mod proof;
mod queue;
pub mod rounds;
mod scores;
mod solver;

use super::blocks::Blocks;

/// The most memory that selection or a proof takes, in words of eight bytes. The vectors may be
/// twice as wide as usual, and the subgraph nearly all of G.
pub fn words(blocks: &Blocks) -> f64 {
    100.0 * blocks.vertices as f64 + 24.0 * blocks.ends.len() as f64 + 2e4
}
