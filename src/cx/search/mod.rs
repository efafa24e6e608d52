//! The search for a low error: starts, swaps, restarts and drops, by count or by tolerance.

pub mod certify;
pub mod choose;
pub mod count;
pub mod descent;
pub mod every;
pub mod fit;
pub mod forward;
pub mod pool;
pub mod ranked;
pub mod regression;
pub mod restarts;
pub mod shortlist;
pub mod slots;
pub mod starts;
pub mod swaps;
pub mod tolerance;

#[cfg(test)]
mod tests;
