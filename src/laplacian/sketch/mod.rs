//! Scores, resistances and a certificate without a factor of G.
//!
//! The subgraph H is nearly a tree, so an approximate factor of H is cheap. Solves that it
//! preconditions estimate every score at once.

pub mod eliminate;
pub mod factor;
pub mod leverage;
pub mod lowest;
pub mod proof;
pub mod scores;
pub mod solver;

/// The most memory that selection or a proof takes, in words of eight bytes. The vectors may be
/// twice as wide as usual, and the subgraph nearly all of G.
pub fn words(vertices: usize, edges: usize) -> f64 {
    100.0 * vertices as f64 + 24.0 * edges as f64 + 2e4
}
