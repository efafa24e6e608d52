//! Places sensors on a plate and rebuilds unseen fields from their noisy readings.
//!
//! `cargo run --release --example sensors`

use nalgebra::DMatrix;
use spectral_subset::cx::Cx;
use spectral_subset::ndarray::Array2;
use spectral_subset::{ColumnSelector, Error, Fast, Options};

const SIDE: usize = 40;
const MODES: usize = 20;
const SENSORS: usize = 28;
const NOISE: f64 = 0.02;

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

fn array(matrix: &DMatrix<f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.shape(), |at| matrix[at])
}

fn main() -> Result<(), Error> {
    let mut rng = fastrand::Rng::with_seed(1);
    let (known, held_out) = (snapshots(200, &mut rng), snapshots(100, &mut rng));
    let readings = held_out.map(|value| value + NOISE * 12_f64.sqrt() * (rng.f64() - 0.5));
    let error = |sensors: &[usize], rebuild: DMatrix<f64>| {
        (readings.select_columns(sensors) * rebuild - &held_out).norm() / held_out.norm()
    };

    // The second request allows the lower half of the plate only ten of the sensors.
    let by_region = Options::new().quota(0..SIDE * SIDE / 2, 10);
    for (name, options) in [("Anywhere", Options::new()), ("By region", by_region)] {
        let found = Cx::default().noise(NOISE).decompose(&array(&known), SENSORS, &options)?;
        let rebuild = DMatrix::from_fn(SENSORS, SIDE * SIDE, |i, j| found.x()[(i, j)]);
        println!("{name}: held-out error {:.4}", error(found.columns().indices(), rebuild));
    }

    // With modes alone, select on them and rebuild by least squares.
    let right = known.svd(false, true).v_t.expect("the right vectors were asked for");
    let modes = right.rows(0, MODES).into_owned();
    let sensors = Fast::default().select(&array(&modes), SENSORS)?.into_indices();
    let inverse =
        modes.select_columns(&sensors).pseudo_inverse(1e-12).expect("the cutoff is positive");
    println!("From {MODES} modes: held-out error {:.4}", error(&sensors, inverse * modes));
    Ok(())
}
