//! What runs on a graph, decided once and as a value. Every threshold between methods is in this folder.

pub mod choose;
mod facts;
mod steps;
#[cfg(test)]
mod tests;

pub use facts::Facts;
pub use steps::{Goal, Layout, Plan, Request, Step, Weights};
