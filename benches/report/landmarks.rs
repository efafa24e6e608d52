//! Kernel landmarks at each effort, on one thread.

use spectral_subset::cx::Cx;
use spectral_subset::{Effort, Options};

use crate::generate::gaussian;
use crate::measure::{digits, header, in_child, peak_bytes, seconds, timed};

const EFFORTS: [Effort; 3] = [Effort::Draft, Effort::Quick, Effort::Standard];

/// Each cell has the error, the time and the peak memory of a process of its own.
pub fn table() {
    header("Points | ℓ | `Draft` | `Quick` | `Standard`");
    for (kind, points, count) in [
        ("curve", "5000", "40"),
        ("cloud", "10000", "20"),
        ("cloud", "10000", "100"),
        ("cloud", "10000", "400"),
        ("cloud", "20000", "400"),
        ("cloud", "100000", "1000"),
    ] {
        let cell =
            |effort| in_child(&["landmarks", kind, points, count, effort]).0.trim().to_owned();
        println!("| {kind}, {points} | {count} | {} |", ["0", "1", "2"].map(cell).join(" | "));
    }
}

pub fn child(words: &[String]) {
    let [points, count, effort] = [1, 2, 3].map(|word| words[word].parse::<usize>().unwrap());
    let (dimensions, gamma) = if words[0] == "curve" { (2, 4.0) } else { (10, 0.05) };
    let mut x = Vec::from_iter(gaussian(points, dimensions, 1));
    if words[0] == "curve" {
        let mut rng = fastrand::Rng::with_seed(1);
        for point in x.chunks_mut(2) {
            let t = 6.0 * rng.f64();
            point[0] = t + 0.02 * point[0];
            point[1] = (2.0 * t).sin() + 0.02 * point[1];
        }
    }
    let point = |i: usize| &x[i * dimensions..][..dimensions];
    let kernel = |i: usize, j: usize| {
        (-gamma * point(i).iter().zip(point(j)).map(|(a, b)| (a - b) * (a - b)).sum::<f64>()).exp()
    };
    let cx = Cx::with_effort(EFFORTS[effort]);
    let run = || cx.landmarks(points, kernel, count, &Options::new()).unwrap().relative_error();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let (error, time) = pool.install(|| timed(run));
    println!("{}, {}, {:.0} MB", digits(error, 3), seconds(time), peak_bytes() / 1e6);
}
