//! Compresses the Helmholtz far field between two clouds of points from its entries, as a fast multipole code would.
//!
//! `cargo run --release --example helmholtz`

use spectral_subset::cx::{Size, interpolate_entries};
use spectral_subset::ndarray::Array1;
use spectral_subset::num_complex::Complex64;
use spectral_subset::{Error, Options};

const POINTS: usize = 2000;
const WAVENUMBER: f64 = 8.0;

/// Points that fill a unit cube evenly, moved along the first axis.
fn cloud(offset: f64) -> Vec<[f64; 3]> {
    let steps = [2.0_f64, 3.0, 5.0].map(f64::sqrt);
    let point = |i: usize| steps.map(|step| (step * i as f64).fract());
    (0..POINTS).map(point).map(|[x, y, z]| [x + offset, y, z]).collect()
}

fn main() -> Result<(), Error> {
    let targets = cloud(0.0);
    let sources = cloud(2.0);
    let green = |i: usize, j: usize| {
        let r = (0..3).map(|k| (targets[i][k] - sources[j][k]).powi(2)).sum::<f64>().sqrt();
        Complex64::cis(WAVENUMBER * r) / r
    };
    let size = Size::Tolerance(1e-6);
    let found = interpolate_entries((POINTS, POINTS), green, size, &Options::new())?;
    let skeleton = found.indices();
    println!("{} of {POINTS} sources, to about {:.1e}", skeleton.len(), found.relative_error());

    // X moves the charges of all sources onto the skeleton, which then gives the same field.
    let charges = Array1::from_shape_fn(POINTS, |j| Complex64::cis(j as f64));
    let moved = found.x().dot(&charges);
    let direct: Complex64 = (0..POINTS).map(|j| green(0, j) * charges[j]).sum();
    let fast: Complex64 =
        skeleton.iter().zip(&moved).map(|(&j, charge)| green(0, j) * charge).sum();
    println!("The field at the first target is {direct:.6} from all, and {fast:.6} from those.");
    Ok(())
}
