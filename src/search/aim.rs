//! What every sketch settles first: how wide its vectors are, and where its shift lies.

use crate::error::Result;
use crate::graph::network::Network;

/// Sketches of one round, after which it gives up on placing the shift.
const ATTEMPTS: usize = 6;

/// A sketch is used if its gap is within these multiples of the one aimed at. A narrower range
/// costs sketches.
const ACCEPTED: std::ops::Range<f64> = 0.2..3.5;

/// The spread of the weights that `f32` resolves with room to spare.
const SINGLE_SPREAD: f64 = 1e6;

/// The vectors of each half of a sketch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Width {
    /// 8 of `f32`.
    Narrow,
    /// 16 of `f32`.
    Broad,
    /// 8 of `f64`.
    Double,
}

impl Width {
    /// The narrowest that serves a spanning subgraph. Light edges outside it do no harm.
    pub fn of(network: &Network, chosen: &[bool], is_small: bool) -> Self {
        match (network.spread(chosen) > SINGLE_SPREAD, is_small) {
            (true, _) => Self::Double,
            (false, true) => Self::Broad,
            (false, false) => Self::Narrow,
        }
    }
}

/// Sketches until the shift lies about `aim` below λ_min, and returns that shift and its gap. If it
/// `is_lenient`, any shift that is safely below will do.
pub fn place(
    mut lambda: f64,
    aim: f64,
    is_lenient: bool,
    draw: &mut impl FnMut(f64) -> Result<f64>,
) -> Result<Option<(f64, f64)>> {
    for attempt in 1..=ATTEMPTS {
        // The whole spectrum lies between λ_min and 1, so the gap narrows with that range.
        let aim = aim * (1.0 - lambda).max(0.05);
        let shift = (1.0 - aim) * lambda;
        let gap = draw(shift)?;
        if gap > ACCEPTED.start * aim
            && (gap < ACCEPTED.end * aim || is_lenient || 2 * attempt > ATTEMPTS)
        {
            return Ok(Some((shift, gap)));
        }
        // A solve that met a negative curvature stopped early, so its gap is too high. Each further
        // failure backs off more.
        let caution = if gap < aim { (1.0 - aim).powi(attempt as i32 - 1) } else { 1.0 };
        lambda = if gap.is_nan() { 0.5 * shift } else { caution * shift / (1.0 - gap.min(0.9)) };
        lambda = lambda.min(1.0);
    }
    Ok(None)
}
