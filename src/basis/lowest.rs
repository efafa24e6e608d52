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
    let bound = prove_tightly(&mut *resolvent, chosen);
    (bound.max(0.0), resolvent.work())
}

/// A shift just below the Lanczos estimate at which the proof succeeds, and the bound proved.
fn prove_near_estimate(resolvent: &mut dyn Resolvent, chosen: &[bool]) -> Option<(f64, f64)> {
    resolvent.factor(chosen, 0.0)?;
    let mut guess = estimate(resolvent, 0.0, 1e-3);
    // From a shift just below λ_min it stands far apart from the other eigenvalues, so a few more
    // steps give many more digits.
    let near = [0.99, 0.9].map(|fraction| fraction * guess);
    if let Some(shift) = near.into_iter().find(|&s| resolvent.factor(chosen, s).is_some()) {
        guess = estimate(resolvent, shift, 1e-6);
    }
    let shifts = [1e-7, 1e-5, 1e-3].map(|margin| guess * (1.0 - margin));
    shifts.into_iter().find_map(|shift| Some((shift, resolvent.prove(chosen, shift)?)))
}

fn prove_tightly(resolvent: &mut dyn Resolvent, chosen: &[bool]) -> f64 {
    const SMALLEST: f64 = 1e-150;
    // Rounding can put the estimate on either side, so it stands only if a little more fails.
    let (mut low, mut bound) = match prove_near_estimate(resolvent, chosen) {
        Some((shift, bound)) if resolvent.factor(chosen, 1.002 * shift).is_none() => return bound,
        _ => match resolvent.prove(chosen, SMALLEST) {
            Some(bound) => (SMALLEST, bound),
            None => return 0.0,
        },
    };
    // Bisect on the exponent, with proofs alone.
    let mut high = 2.0;
    while high > 1.00001 * low {
        let middle = (low * high).sqrt();
        match resolvent.prove(chosen, middle) {
            Some(proved) => (low, bound) = (middle, proved),
            None => high = middle,
        }
    }
    bound
}
