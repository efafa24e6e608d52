//! Timing, memory, inputs and table rows.

use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use spectral_subset::io::{LabelledGraph, ReadOptions, read_graph, read_matrix};
use spectral_subset::ndarray::Array2;

/// The first argument of a process that runs one job and exits.
pub const CHILD: &str = "child";

pub fn data_folder() -> Option<PathBuf> {
    std::env::var_os("UCS_DATA").map(PathBuf::from)
}

pub fn graph(name: &str) -> LabelledGraph {
    read_graph(data_folder().unwrap().join(name), &ReadOptions::new()).unwrap()
}

pub fn matrix(name: &str) -> Array2<f64> {
    read_matrix(data_folder().unwrap().join(name), &ReadOptions::new()).unwrap().into_matrix()
}

/// The result and the median time of up to nine runs, or as many as start within two seconds.
pub fn timed<T>(job: impl FnMut() -> T) -> (T, f64) {
    timed_within(2.0, job)
}

/// The same within a tenth of a second, for a sweep over many inputs.
pub fn briefly<T>(job: impl FnMut() -> T) -> (T, f64) {
    timed_within(0.1, job)
}

fn timed_within<T>(seconds: f64, mut job: impl FnMut() -> T) -> (T, f64) {
    let (first, mut times) = (Instant::now(), Vec::new());
    loop {
        let start = Instant::now();
        let result = job();
        times.push(start.elapsed().as_secs_f64());
        if times.len() == 9 || first.elapsed().as_secs_f64() >= seconds {
            times.sort_by(f64::total_cmp);
            return (result, times[(times.len() - 1) / 2]);
        }
    }
}

pub fn on_one_thread<T: Send>(job: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(job)
}

/// Runs a job in a process of its own, and returns what it printed and the time of the process.
pub fn in_child(job: &[&str]) -> (String, f64) {
    timed(|| {
        let output =
            Command::new(std::env::current_exe().unwrap()).arg(CHILD).args(job).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    })
}

/// The most memory that this process has held, or NaN where the system does not say.
pub fn peak_bytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kibibytes = line.and_then(|line| line.trim_end_matches("kB").trim().parse::<f64>().ok());
    1024.0 * kibibytes.unwrap_or(f64::NAN)
}

/// `x` to so many significant digits.
pub fn digits(x: f64, count: i32) -> String {
    format!("{x:.*}", (count - 1 - x.max(1e-12).log10().floor() as i32).max(0) as usize)
}

pub fn seconds(time: f64) -> String {
    if time < 0.1 {
        format!("{} ms", digits(1e3 * time, 2))
    } else {
        format!("{} s", digits(time, 2))
    }
}

pub fn header(columns: &str) {
    println!("| {columns} |\n|{}", "---|".repeat(columns.split('|').count()));
}
