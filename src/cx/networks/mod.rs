//! Subgraphs that are best by the D, A or E criterion: designs with M = L_H, outside the constants of each component.

mod bound;
mod call;
mod frame;
mod modes;
mod picks;
mod probes;
mod scores;
mod search;
mod swaps;
mod system;
mod value;
