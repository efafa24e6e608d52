//! A bound on the best value that any allowed subgraph has.
//!
//! The inequalities are those of [`relaxed`](crate::cx::design::relaxed), which hold for any Y. It comes from a relaxed
//! design, in which each edge has a share of its weight. Each step multiplies the shares by a power of their gains
//! (Silvey, Titterington and Torsney).

use super::frame::Frame;
use super::modes::Modes;
use super::probes::Probes;
use super::scores::ROUGH;
use super::system::System;
use crate::cx::design::relaxed::Criterion;
use crate::error::Result;
use crate::linalg::bisect;
use crate::select::{Stage, Task};

/// The rank of Y for A and E, and the probes for D. More give a closer bound, in proportionally more time.
const MODES: usize = 16;
const PROBES: usize = 64;

/// −ln of the chance that one step's bound for D is false, where its probes are random.
const CONFIDENCE: f64 = 25.0;

/// For E, Y is the squared resolvent at (1 − gap)·λ₂. These are the first gap and the last.
const GAPS: [f64; 2] = [0.8, 0.2];

/// This share of the gap is tried too. It gives the closer bound where λ₂ stands alone, but would make the steps swing.
const SHARP: f64 = 0.1;

/// The least share. An edge with less would take many steps to come back.
const LEAST_SHARE: f64 = 1e-4;

pub fn bound(frame: &Frame, task: &Task<'_>, criterion: Criterion, steps: usize) -> Result<f64> {
    let edges = Vec::from_iter(0..frame.network.edges());
    let rank = frame.rank() as f64;
    let mut shares = vec![1.0; edges.len()];
    let mut gains = shares.clone();
    let mut mean = vec![0.0; edges.len()];
    let mut modes = Modes::default();
    let mut bound = f64::INFINITY;
    // The determinant is so smooth that the shares settle in half the steps.
    let steps = if criterion == Criterion::D { steps / 2 } else { steps };
    for step in 0..steps {
        let done = step as f64 / steps as f64;
        task.report(Stage::Certifying, done)?;
        let power = if criterion == Criterion::D { 1.0 } else { 0.5 };
        spread(frame, &mut shares, |e| gains[e].powf(power));
        let system = System::new(frame, &edges, |e| shares[e]);
        if criterion != Criterion::D {
            modes.improve(&system, MODES, ROUGH)?;
        }
        let found = match criterion {
            Criterion::D => {
                // Y = P⁻¹. By Minkowski's inequality, s Gaussian probes of tr(Y·L) fall below (1 − ε)·r·det(Y·L)^(1/r)
                // no more often than a χ² with r·s degrees does: with a chance under exp(−r·s·ε²/4).
                let probes = Probes::new(frame.network.vertices(), PROBES, step as u64);
                let error = (4.0 * CONFIDENCE / (rank * PROBES as f64)).sqrt();
                let seen = if probes.are_exact { 1.0 } else { 1.0 - error };
                gains = frame.energies(&system.shaped(&probes.columns).transposed());
                let volume = ((frame.log_sizes() + system.log_pivots()) / rank).exp();
                volume * frame.top(&gains) / (rank * seen)
            }
            Criterion::A => {
                // On the other r − k directions, the harmonic mean of L's eigenvalues is at most tr L/(r − k).
                gains = frame.energies(&modes.embedding(f64::recip));
                let trace: f64 = modes.values.iter().map(|value| value.recip()).sum();
                let others = rank - modes.values.len() as f64;
                let rest = others.powi(2) / (2.0 * frame.top(&frame.network.weights));
                rank / (trace.powi(2) / frame.top(&gains) + rest)
            }
            Criterion::E => {
                let gains_at = |gap: f64| {
                    let shift = (1.0 - gap) * modes.values[0];
                    let squares = modes.values.iter().map(|value| (value - shift).powi(-2));
                    let length = squares.sum::<f64>().sqrt();
                    frame.energies(&modes.embedding(|value| ((value - shift) * length).recip()))
                };
                let gap = GAPS[0] * (GAPS[1] / GAPS[0]).powf(done);
                gains = gains_at(gap);
                // A mean of the steps' Y serves too, and evens out their swings between close eigenvalues.
                let newest = if step == 0 { 1.0 } else { 0.5 };
                mean.iter_mut()
                    .zip(&gains)
                    .for_each(|(mean, gain)| *mean += newest * (gain - *mean));
                frame.top(&gains).min(frame.top(&mean)).min(frame.top(&gains_at(SHARP * gap)))
            }
        };
        bound = bound.min(found);
    }
    Ok(bound)
}

/// Multiplies the free edges' shares by a factor each, and by a common one at which they add up to the choices. None exceeds 1.
fn spread(frame: &Frame, shares: &mut [f64], factor: impl Fn(usize) -> f64) {
    /// The common factor is sought within this many powers of e, either way.
    const RANGE: f64 = 200.0;
    let wanted = Vec::from_iter(frame.free().map(|e| shares[e] * factor(e)));
    let choices = frame.choices() as f64;
    let total = |common: f64| wanted.iter().map(|share| (common * share).min(1.0)).sum::<f64>();
    let common = bisect(-RANGE, RANGE, |log| total(log.exp()) > choices).exp();
    for (e, share) in frame.free().zip(wanted) {
        shares[e] = (common * share).clamp(LEAST_SHARE, 1.0);
    }
}
