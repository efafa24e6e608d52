//! Solves for one vector at a time, on the graph's own vertices.

pub mod components;
pub mod gradients;
pub mod inverse;
mod ordered;
