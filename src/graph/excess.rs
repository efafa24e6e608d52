//! By how much each diagonal entry of a symmetric matrix exceeds the sizes of the rest of its row.

pub const NOT_DOMINANT: &str = "has a diagonal entry below the sum of the sizes of its others";
pub const NOT_SYMMETRIC: &str = "differs from its column";
pub const POSITIVE: &str = "has a positive entry off the diagonal";

/// The excess of each row, which is 0 where rounding accounts for it. The `edges` are one triangle, by size. A row may
/// fall short by the share `shortfall`, and the error is the first that falls further.
pub fn excesses(
    diagonal: &[f64],
    edges: impl Iterator<Item = (usize, usize, f64)>,
    shortfall: f64,
) -> Result<Vec<f64>, usize> {
    let is_single = |x: f64| f64::from(x as f32) == x;
    let mut are_single = diagonal.iter().all(|&own| is_single(own));
    let mut are_whole = diagonal.iter().all(|own| own.fract() == 0.0 && own.abs() < 1e7);
    let mut sums = vec![0.0; diagonal.len()];
    let mut terms = vec![1.0; diagonal.len()];
    for (u, v, weight) in edges {
        are_single &= is_single(weight);
        are_whole &= weight.fract() == 0.0;
        for end in [u, v] {
            sums[end] += weight;
            terms[end] += 1.0;
        }
    }
    // Small whole numbers add up exactly in either type.
    let epsilon = if are_single && !are_whole { f32::EPSILON.into() } else { f64::EPSILON };
    let excess = |(row, &own): (usize, &f64)| {
        let rounding = terms[row] * epsilon * own;
        match own - sums[row] {
            excess if own < 0.0 || excess < -rounding.max(shortfall * own) => Err(row),
            excess => Ok(if excess > rounding { excess } else { 0.0 }),
        }
    };
    diagonal.iter().enumerate().map(excess).collect()
}
