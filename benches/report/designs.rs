//! Designs beside Fedorov's exchange, and networks on pose graphs.

use spectral_subset::cx::{Criterion, Cx};
use spectral_subset::io::{ReadOptions, read_graph};
use spectral_subset::{Effort, Fast, GraphSparsifier, Options};

use crate::fedorov::{CRITERIA, fedorov, quadratic};
use crate::generate::{gaussian, graded};
use crate::measure::{data_folder, digits, header, seconds, timed};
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

pub fn networks() {
    header(
        "Graph | ℓ | Effort | E: λ₂ | Its bound | Time | A: tr L⁺ | Time | D: log trees | Time | `sparsify`: time",
    );
    let cases =
        [("intel", [1805, 2041]), ("sphere2500", [2744, 3479]), ("city10000", [11_067, 14_274])];
    for (name, counts) in cases {
        let path = data_folder().unwrap().join(format!("{name}.g2o"));
        let graph = read_graph(path, &ReadOptions::new()).unwrap().graph().clone();
        let is_odometry = |&e: &usize| graph.edges()[e].0.abs_diff(graph.edges()[e].1) == 1;
        let options = Options::new().require((0..graph.edge_count()).filter(is_odometry));
        let rank = graph.rank() as f64;
        for count in counts {
            let (_, by_kappa) =
                timed(|| GraphSparsifier::default().sparsify_with(&graph, count, &options));
            for effort in [Effort::Quick, Effort::Standard] {
                let sparsifier = GraphSparsifier::new(Fast::new(effort));
                let [e, a, d] = [Criterion::E, Criterion::A, Criterion::D].map(|criterion| {
                    timed(|| sparsifier.design(&graph, count, criterion, &options).unwrap())
                });
                println!(
                    "| `{name}.g2o` | {count} | `{effort:?}` | {} | {} | {} | {:.1} | {} | {:.1} | {} | {} |",
                    digits(e.0.value(), 3),
                    digits(e.0.value() / e.0.efficiency(), 3),
                    seconds(e.1),
                    rank / a.0.value(),
                    seconds(a.1),
                    rank * d.0.value().ln() - rank.ln_1p(),
                    seconds(d.1),
                    seconds(by_kappa)
                );
            }
        }
    }
}
