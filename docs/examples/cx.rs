//! Places sensors: picks 12 of 400 points along a rod from which its whole temperature follows.
//!
//! `cargo run --release --example cx`

use spectral_subset::cx::Cx;
use spectral_subset::ndarray::Array2;
use spectral_subset::{Effort, Error, Options};

fn main() -> Result<(), Error> {
    // One row for each moment and one column for each point, as a hot spot moves and spreads.
    let readings = Array2::from_shape_fn((150, 400), |(moment, point)| {
        let (t, x) = (moment as f64 / 150.0, point as f64 / 400.0);
        (-((x - 0.1 - 0.8 * t) / (0.06 + 0.15 * t)).powi(2)).exp()
    });

    for effort in [Effort::Quick, Effort::Standard] {
        let cx = Cx::with_effort(effort).rank(8).decompose(&readings, 12, &Options::new())?;
        println!("{effort:?}: sensors at {:?}", cx.columns().indices());
        println!("  error {:.2e}, bound {:.2e}", cx.relative_error(), cx.error_bound());
    }

    // Two sensors are installed already, and the middle of the rod is out of reach.
    let options = Options::new().require([0, 399]).forbid(180..220);
    let cx = Cx::default().rank(8).decompose(&readings, 12, &options)?;
    println!("Constrained: sensors at {:?}", cx.columns().indices());
    let estimate = cx.c().row(75).dot(&cx.x().column(200));
    println!("  point 200 at moment 75: estimated {estimate:.4}, true {:.4}", readings[(75, 200)]);
    Ok(())
}
