//! Interpolative decompositions of far fields, stored and from their entries.

use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering};

use spectral_subset::Options;
use spectral_subset::cx::{Scalar, Size, interpolate, interpolate_entries};
use spectral_subset::ndarray::Array2;
use spectral_subset::num_complex::Complex64;

use crate::columns::pivoted_qr;
use crate::generate::far_field;
use crate::measure::{header, on_one_thread, seconds, timed};

/// A larger matrix is not stored.
const MOST_STORED: usize = 5000;

fn row<T: Scalar>(name: &str, side: usize, tolerance: f64, of: impl Fn(f64) -> T + Sync) {
    let far = far_field(side, 1);
    let entry = |i, j| of(far((i, j)));
    let size = Size::Tolerance(tolerance);
    let options = Options::new();
    print!("| {name} | {side} | {tolerance:e} | ");
    if side <= MOST_STORED {
        let a = Array2::from_shape_fn((side, side), |(i, j)| entry(i, j));
        let lapack = (name == "f64").then(|| pivoted_qr(&Array2::from_shape_fn(a.dim(), &far)));
        let (found, time) = on_one_thread(|| timed(|| interpolate(&a, size, &options).unwrap()));
        let lapack = lapack.flatten().map_or(String::new(), |found| seconds(found.1));
        print!("{lapack} | {} | {} | ", found.indices().len(), seconds(time));
    } else {
        print!("| | | ");
    }
    let shape = (side, side);
    let (found, time) =
        on_one_thread(|| timed(|| interpolate_entries(shape, entry, size, &options).unwrap()));
    let reads = AtomicUsize::new(0);
    let counted = |i, j| {
        reads.fetch_add(1, Ordering::Relaxed);
        entry(i, j)
    };
    interpolate_entries(shape, counted, size, &options).unwrap();
    // The same reads as one block, which is the most that a call for blocks could offer.
    let lines = reads.into_inner() / side;
    let (_, block) =
        timed(|| black_box(Array2::from_shape_fn((lines, side), |(i, j)| entry(i % side, j))));
    let share = 100.0 * lines as f64 / side as f64;
    println!(
        "{} | {} | {share:.1}% | {:.0}% |",
        found.indices().len(),
        seconds(time),
        100.0 * block / time
    );
}

pub fn table() {
    header(
        "Scalar | Side | Tolerance | dgeqp3 | Stored: rank | Time | From entries: rank | Time | Read | Time in reading",
    );
    for (side, tolerance) in [
        (32, 1e-8),
        (200, 1e-8),
        (250, 1e-8),
        (260, 1e-8),
        (1000, 1e-4),
        (1000, 1e-8),
        (1000, 1e-14),
        (2500, 1e-8),
        (100_000, 1e-6),
    ] {
        row("f64", side, tolerance, |x| x);
    }
    row("f32", 1000, 1e-4, |x| x as f32);
    row("Complex64", 1000, 1e-10, |x| Complex64::from_polar(x, 8.0 / x));
}
