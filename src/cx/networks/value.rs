//! The value of a subgraph by a criterion.

use super::modes::Modes;
use super::probes::Probes;
use super::system::{System, WIDTH};
use crate::cx::design::relaxed::Criterion;
use crate::error::Result;
use crate::linalg::project_out;
use crate::linalg::simd::{axpy, dot};

/// The floor under an estimate lies so many standard errors below it.
const STANDARD_ERRORS: f64 = 5.0;

/// The most solves for λ₂, and the relative residual at which they stop. The error is about its square.
const MOST_SOLVES: usize = 30;
const RESIDUAL: f64 = 1e-5;

/// How closely a value is found: the probes, and the share of the energy that a solve may miss.
#[derive(Clone, Copy)]
pub struct Accuracy {
    pub probes: usize,
    pub tolerance: f64,
}

impl Accuracy {
    pub fn of_result(rank: usize) -> Self {
        /// The error falls as the root of the probes' entries in all. They have at least this many, in at least so many probes.
        const ENTRIES: usize = 1 << 18;
        const PROBES: usize = 64;
        Self { probes: (ENTRIES / rank).max(PROBES), tolerance: 1e-9 }
    }
}

#[derive(Clone, Copy)]
pub struct Value {
    pub estimate: f64,
    /// What it is at least.
    pub floor: f64,
}

/// The value for D or A. The probes are always the same, so that the errors of two similar sets mostly cancel.
pub fn by_probes(
    system: &System<'_>,
    modes: &Modes,
    criterion: Criterion,
    accuracy: Accuracy,
) -> Result<Value> {
    let frame = system.frame;
    let rank = frame.rank() as f64;
    let mut probes = Probes::new(frame.network.vertices(), accuracy.probes, u64::MAX);
    if criterion == Criterion::D {
        // log det L = log det P + tr log(P⁻¹L).
        let (ratio, error) = probes.trace(&system.log_ratios(&probes.columns, accuracy.tolerance)?);
        let of = |ratio: f64| ((frame.log_sizes() + system.log_pivots() + ratio) / rank).exp();
        return Ok(Value { estimate: of(ratio), floor: of(ratio - STANDARD_ERRORS * error) });
    }
    // tr L⁺ is found on the lowest modes, which would make most of the noise, and probed on the rest.
    frame.centre(&mut probes.columns);
    project_out(modes.vectors.block(), &mut probes.columns);
    let [low, high] = [&modes.vectors, &probes.columns].map(|currents| {
        let voltages = system.solve(currents, accuracy.tolerance);
        let form = |j: usize| dot(currents.column(j), voltages.column(j));
        Vec::from_iter((0..currents.columns()).map(form))
    });
    let (high, error) = probes.trace(&high);
    let trace = low.iter().sum::<f64>() + high;
    Ok(Value { estimate: rank / trace, floor: rank / (trace + STANDARD_ERRORS * error) })
}

/// λ₂, from modes that are close. An eigenvalue of L⁺ lies within ‖L⁺x − μx‖ of μ = xᵀL⁺x.
pub fn connectivity(system: &System<'_>, mut modes: Modes) -> Result<Value> {
    let tolerance = (0.1 * RESIDUAL).powi(2);
    let mut value = Value { estimate: 0.0, floor: 0.0 };
    for _ in 0..MOST_SOLVES {
        let mode = modes.vectors.gather(&[0]);
        let mut image = system.solve(&mode, tolerance).into_data();
        let quotient = dot(mode.data(), &image);
        axpy(&mut image, -quotient, mode.data());
        let residual = dot(&image, &image).sqrt();
        value = Value { estimate: quotient.recip(), floor: (quotient + residual).recip() };
        if residual <= RESIDUAL * quotient {
            break;
        }
        modes.improve(system, 2 * WIDTH, tolerance)?;
    }
    Ok(value)
}
