//! λ_min of a set of columns: a cheap estimate, and a bound with a proof.

use super::{Basis, Resolvent};

/// Estimates λ_min from above, given a factorisation at `shift`.
pub fn estimate(resolvent: &mut dyn Resolvent, shift: f64, tolerance: f64) -> f64 {
    (shift + resolvent.top_eigenvalue(tolerance).recip()).min(1.0)
}

/// A proved lower bound on λ_min, and the work it took. It depends on the set alone.
pub fn certify(basis: &dyn Basis, chosen: &[bool]) -> (f64, f64) {
    if let Some(exact) = basis.known_lowest(chosen) {
        return (exact, 0.0);
    }
    let mut resolvent = basis.resolvent();
    let bound = prove_near_estimate(&mut *resolvent, chosen);
    (bound.max(0.0), resolvent.work())
}

fn prove_near_estimate(resolvent: &mut dyn Resolvent, chosen: &[bool]) -> f64 {
    let mut high = 1.0;
    if resolvent.factor(chosen, 0.0).is_some() {
        high = estimate(resolvent, 0.0, 1e-3);
        // From a shift just below λ_min it stands far apart from the other eigenvalues, so a few
        // more steps give many more digits.
        let near = [0.99, 0.9].map(|fraction| fraction * high);
        if let Some(shift) = near.into_iter().find(|&s| resolvent.factor(chosen, s).is_some()) {
            high = estimate(resolvent, shift, 1e-6);
        }
        for margin in [1e-7, 1e-5, 1e-3] {
            if let Some(bound) = resolvent.prove(chosen, high * (1.0 - margin)) {
                return bound;
            }
        }
    }
    // The estimate was off, so bisect on the exponent with proofs alone.
    let mut low = 1e-150;
    let Some(mut bound) = resolvent.prove(chosen, low) else {
        return 0.0;
    };
    while high > 1.001 * low {
        let middle = low.sqrt() * high.sqrt();
        match resolvent.prove(chosen, middle) {
            Some(proved) => (low, bound) = (middle, proved),
            None => high = middle,
        }
    }
    bound
}
