//! Designs beside Fedorov's exchange.

use spectral_subset::Options;
use spectral_subset::cx::Cx;

use crate::fedorov::{CRITERIA, fedorov, quadratic};
use crate::generate::{gaussian, graded};
use crate::measure::{header, timed};
use crate::oracle::to_nalgebra;

/// Each cell has our value and our time, as ratios to the best of twenty exchanges, and the proved share.
pub fn table() {
    let mut raw = graded(11, 442, 0.6, 1);
    raw.rows_mut()
        .into_iter()
        .zip(0..)
        .for_each(|(mut row, k)| row.mapv_inplace(|x| (x + 0.1) * 3_f64.powi(k % 5)));
    header("Candidates | ℓ | D | A | E");
    for (name, a, counts) in [
        ("Quadratic, 11³ points", quadratic(11, 3), [10, 20]),
        ("Quadratic, 3⁵ points", quadratic(3, 5), [21, 30]),
        ("Mixed units, 442 × 11", raw, [11, 25]),
        ("Gaussian, 1,000 × 15", gaussian(15, 1000, 2), [15, 40]),
    ] {
        for count in counts {
            let cells = CRITERIA.map(|criterion| {
                let (found, time) =
                    timed(|| Cx::default().design(&a, count, criterion, &Options::new()).unwrap());
                let (peer, peer_time) = timed(|| fedorov(&to_nalgebra(a.view()), count, criterion));
                format!(
                    "{:.3}, {:.2}, {:.2}",
                    found.value() / peer,
                    time / peer_time,
                    found.efficiency()
                )
            });
            println!("| {name} | {count} | {} |", cells.join(" | "));
        }
    }
}
