//! The value of a subgraph by a criterion.

use super::modes::Modes;
use super::probes::Probes;
use super::system::System;
use crate::cx::design::relaxed::Criterion;
use crate::error::Result;
use crate::linalg::simd::dot;
use crate::linalg::{Matrix, largest_eigenvalue, project_out};

/// The floor under an estimate lies so many standard errors below it.
const STANDARD_ERRORS: f64 = 5.0;

/// The most Lanczos steps for λ₂, and the relative change in four of them at which they stop. The floor allows for this
/// much more to come.
const MOST_SOLVES: usize = 200;
const SETTLED: f64 = 1e-8;
const UNSETTLED: f64 = 1e-4;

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

/// λ₂, as the inverse of the largest eigenvalue of L⁺. Subspace iteration would be slow to tell it from a cluster above.
pub fn connectivity(system: &System<'_>) -> Value {
    let size = system.subgraph.vertices();
    let largest = largest_eigenvalue(size, MOST_SOLVES, SETTLED, |currents, voltages| {
        let mut currents = Matrix::from_data(size, 1, currents.to_vec());
        system.frame.centre(&mut currents);
        voltages.copy_from_slice(system.solve(&currents, SETTLED.powi(2)).data());
    });
    Value { estimate: largest.recip(), floor: (1.0 - UNSETTLED) / largest }
}
