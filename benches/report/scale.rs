//! Time on dense bases, of a layout, and by the number of threads.

use std::hint::black_box;

use rayon::prelude::*;
use spectral_subset::*;

use crate::generate;
use crate::measure::{digits, header, seconds, timed};

pub fn dense() {
    let sum = |values: &[f64]| ndarray::aview1(values).sum();
    header(
        "Basis | ℓ | λ_min | Time | Against reading U once a pick, on one thread | On all threads",
    );
    for (rows, columns, count) in [(100, 100_000, 200), (1000, 10_000, 1500)] {
        let u = generate::orthonormal(rows, columns, 0);
        let values = u.as_slice().unwrap();
        let passes = |pass: &dyn Fn() -> f64| {
            count as f64 * timed(|| (0..50).map(|_| pass()).sum::<f64>()).1 / 50.0
        };
        let alone = passes(&|| sum(black_box(values)));
        let shared = passes(&|| black_box(values).par_chunks(1 << 16).map(sum).sum());
        let (found, time) = timed(|| Fast::new(Effort::Quick).select(&u, count).unwrap());
        let lambda = digits(found.certificate().lambda_min(), 3);
        println!(
            "| {rows} × {columns} | {count} | {lambda} | {} | {:.2} | {:.2} |",
            seconds(time),
            time / alone,
            time / shared
        );
    }
}

pub fn layout() {
    let graph = generate::lattice(100, 2);
    println!(
        "10,000 vertices: {}",
        seconds(timed(|| draw::Layout::new(&graph, 0, &Options::new())).1)
    );
}

/// Times on one thread and on two. What does not shrink between them is the serial part.
pub fn cores() {
    header("Graph | One thread | Two threads");
    for kind in [0, 3, 5].map(|k| &crate::kinds::KINDS[k]) {
        let (graph, options) = ((kind.make)(300_000), Options::new().proof(Proof::Randomised));
        let run = || {
            GraphSparsifier::new(Fast::new(Effort::Quick))
                .sparsify_with(&graph, kind.count(&graph), &options)
                .unwrap()
        };
        let [one, two] = [1, 2].map(|threads| {
            seconds(
                rayon::ThreadPoolBuilder::new()
                    .num_threads(threads)
                    .build()
                    .unwrap()
                    .install(|| timed(run).1),
            )
        });
        println!("| {} | {one} | {two} |", kind.name);
    }
}
