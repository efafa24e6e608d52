//! Places sensors on a plate from a basis of modes, and rebuilds fields that the basis never saw.
//!
//! `cargo run --release --example sensors`

use nalgebra::DMatrix;
use spectral_subset::ndarray::Array2;
use spectral_subset::{ColumnSelector, Error, Fast, Options};

const SIDE: usize = 40;
const MODES: usize = 20;
const SENSORS: usize = 28;

/// One row for each snapshot of three warm spots, and one column for each point of the plate.
fn snapshots(count: usize, rng: &mut fastrand::Rng) -> DMatrix<f64> {
    let spots: Vec<[f64; 3]> = (0..3 * count).map(|_| [rng.f64(), rng.f64(), rng.f64()]).collect();
    DMatrix::from_fn(count, SIDE * SIDE, |snapshot, point| {
        let (x, y) = ((point % SIDE) as f64 / SIDE as f64, (point / SIDE) as f64 / SIDE as f64);
        let warmth =
            |&[a, b, heat]: &[f64; 3]| heat * (-((x - a).powi(2) + (y - b).powi(2)) / 0.1).exp();
        spots[3 * snapshot..][..3].iter().map(warmth).sum()
    })
}

/// Fits the modes to the readings by least squares, and compares that with the whole fields.
fn error(modes: &DMatrix<f64>, sensors: &[usize], fields: &DMatrix<f64>) -> f64 {
    let inverse =
        modes.select_columns(sensors).pseudo_inverse(1e-12).expect("the cutoff is positive");
    (fields.select_columns(sensors) * inverse * modes - fields).norm() / fields.norm()
}

fn main() -> Result<(), Error> {
    let mut rng = fastrand::Rng::with_seed(1);
    let (known, held_out) = (snapshots(200, &mut rng), snapshots(100, &mut rng));
    let right = known.svd(false, true).v_t.expect("the right vectors were asked for");
    let modes = right.rows(0, MODES).into_owned();
    let basis = Array2::from_shape_fn(modes.shape(), |at| modes[at]);

    // The second request allows the lower half of the plate only ten of the sensors.
    let by_region = Options::new().quota(0..SIDE * SIDE / 2, 10);
    for (name, options) in [("Anywhere", Options::new()), ("By region", by_region)] {
        let found = Fast::default().select_with(&basis, SENSORS, &options)?;
        let (error, kappa) =
            (error(&modes, found.indices(), &held_out), found.certificate().kappa());
        println!(
            "{name}: held-out error {error:.4}, and noise grows at most {:.1} times",
            kappa.sqrt()
        );
    }
    let random = rng.choose_multiple(0..SIDE * SIDE, SENSORS);
    println!("At random: held-out error {:.4}", error(&modes, &random, &held_out));
    Ok(())
}
