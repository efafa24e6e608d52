//! CX beside LAPACK's pivoted QR and SciPy, and on large and sparse data.

use std::path::Path;
use std::process::Command;

use spectral_subset::cx::Cx;
use spectral_subset::io::{ReadOptions, read_matrix, write_npy};
use spectral_subset::ndarray::linalg::general_mat_mul;
use spectral_subset::ndarray::{Array2, Axis};
use spectral_subset::{Effort, Options};

use crate::measure::{digits, header, in_child, on_one_thread, peak_bytes, seconds, timed};
use crate::{generate, oracle};

type Dgeqp3 =
    unsafe extern "C" fn(&i32, &i32, *mut f64, &i32, *mut i32, *mut f64, *mut f64, &i32, &mut i32);

/// The pivots of a full QR factorisation by OpenBLAS and its time, if that library is installed. It
/// is loaded at run time, so that the crate is measured on its own default back end.
#[allow(unsafe_code, reason = "no safe wrapper offers dgeqp3")]
pub fn pivoted_qr(a: &Array2<f64>) -> Option<(Vec<usize>, f64)> {
    // SAFETY: OpenBLAS has no initialiser that needs anything of us, and this is the signature of
    // dgeqp3 with 32-bit integers. The library is never unloaded, since its threads live on.
    let dgeqp3: Dgeqp3 = unsafe {
        let library = Box::leak(Box::new(libloading::Library::new("libopenblas.so.0").ok()?));
        *library.get(b"dgeqp3_").ok()?
    };
    let ([rows, columns], by_column) =
        ([a.nrows(), a.ncols()].map(|x| x as i32), Vec::from_iter(a.t().iter().copied()));
    Some(timed(|| {
        let (mut copy, mut pivots, mut info) = (by_column.clone(), vec![0; a.ncols()], 0);
        let (mut tau, mut work) = (vec![0.0; a.nrows()], vec![0.0; 66 * (a.ncols() + 1)]);
        let size = work.len() as i32;
        // SAFETY: each buffer is at least as long as LAPACK asks for these dimensions.
        unsafe {
            dgeqp3(
                &rows,
                &columns,
                copy.as_mut_ptr(),
                &rows,
                pivots.as_mut_ptr(),
                tau.as_mut_ptr(),
                work.as_mut_ptr(),
                &size,
                &mut info,
            );
        }
        assert_eq!(info, 0);
        pivots.into_iter().map(|pivot| pivot as usize - 1).collect()
    }))
}

/// Row i has the scale 1/i, in a random basis.
fn decaying(rows: usize, columns: usize) -> Array2<f64> {
    let mut right = generate::gaussian(rows, columns, 1);
    right.axis_iter_mut(Axis(0)).zip(1..).for_each(|(mut row, i)| row /= f64::from(i));
    generate::gaussian(rows, rows, 2).dot(&right)
}

/// Runs a Python script on a scratch file, if it has the packages that it imports, and returns what it printed.
fn python(script: &str, file: &Path) -> Option<String> {
    let output = Command::new("python3").arg("-c").arg(script).arg(file).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned())
}

/// The least time of SciPy's `interp_decomp` and of its `dgeqp3`.
fn scipy(a: &Array2<f64>, count: usize, file: &Path) -> Option<f64> {
    write_npy(file, a).unwrap();
    let script = format!(
        "import sys, timeit, numpy, scipy.linalg as la, scipy.linalg.interpolative as id\n\
         a = numpy.load(sys.argv[1])\n\
         jobs = lambda: id.interp_decomp(a, {count}), lambda: la.qr(a, mode='r', pivoting=True, check_finite=False)\n\
         print(min(min(timeit.repeat(job, number=1, repeat=2 + 10**7 // a.size // 10)) for job in jobs))"
    );
    python(&script, file)?.trim().parse().ok()
}

pub fn against_qr() {
    header(
        "Matrix | ℓ | The faster peer | Draft: error, time | Quick | Standard | Speed-up on all threads",
    );
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a.npy");
    let save =
        "import sys, numpy, skimage.data; numpy.save(sys.argv[1], skimage.data.camera() * 1.0)";
    let photo = python(save, &file).map(|_| read_matrix(&file, &ReadOptions::new()).unwrap());
    let shapes = [
        (1000, 1000, 10),
        (1000, 1000, 100),
        (1000, 1000, 400),
        (100, 50_000, 20),
        (2000, 5000, 100),
        (64, 200, 16),
    ];
    let inputs = shapes.into_iter().map(|(rows, columns, count)| (decaying(rows, columns), count));
    for (a, count) in inputs.chain(photo.map(|photo| (photo.into_matrix(), 50))) {
        let Some((pivots, lapack)) = pivoted_qr(&a) else {
            return println!("Skipped: install OpenBLAS.");
        };
        let peer = scipy(&a, count, &file).map_or(lapack, |time| time.min(lapack));
        let error = oracle::subset_error(&a, &pivots[..count]);
        let run = |effort| {
            timed(|| Cx::with_effort(effort).decompose(&a, count, &Options::new()).unwrap())
        };
        let efforts = [Effort::Draft, Effort::Quick, Effort::Standard];
        let alone = on_one_thread(|| efforts.map(run));
        let speed_ups = efforts
            .iter()
            .zip(&alone)
            .map(|(&effort, alone)| format!("{:.1}", alone.1 / run(effort).1));
        let speed_ups = Vec::from_iter(speed_ups).join(", ");
        let ratios = alone.map(|(found, time)| {
            format!("{:.3}, {:.2}", found.relative_error() / error, time / peer)
        });
        println!(
            "| {} × {} | {count} | {} | {} | {speed_ups} |",
            a.nrows(),
            a.ncols(),
            seconds(peer),
            ratios.join(" | ")
        );
    }
}

/// One job of [`tall`]: `columns` or `rows`, and how many.
pub fn tall_child(job: &[String]) {
    let table = generate::gaussian(1_000_000, 50, 0);
    let a = if job[0] == "rows" { table.reversed_axes() } else { table };
    let count: usize = job[1].parse().unwrap();
    let (_, time) = timed(|| Cx::default().subset(&a, count, &Options::new()).unwrap());
    print!("{}, {:.0} MB | ", seconds(time), peak_bytes() / 1e6);
    print!("{}", pivoted_qr(&a).map_or("install OpenBLAS".into(), |(_, time)| seconds(time)));
}

pub fn tall() {
    header("Of 1,000,000 × 50, 400 MB | Time and peak memory | Pivoted QR");
    for (side, count) in [("columns", "10"), ("rows", "100")] {
        println!("| {count} {side} | {} |", in_child(&["tall", side, count]).0);
    }
}

/// One job of [`large`]: `dense` or `sparse`, and the effort.
pub fn child(job: &[String]) {
    let cx = Cx::with_effort(if job[1] == "quick" { Effort::Quick } else { Effort::Standard });
    let (error, time) = if job[0] == "dense" {
        let mut a = generate::gaussian(2000, 20_000, 0);
        let (left, right) =
            (generate::graded(200, 2000, 0.96, 1), generate::gaussian(200, 20_000, 2));
        general_mat_mul(1.0, &left.t(), &right, 0.05, &mut a);
        timed(|| cx.decompose(&a, 100, &Options::new()).unwrap().relative_error())
    } else {
        // As with words in documents, a few rows hold many of the entries.
        let (mut rng, mut a) = (fastrand::Rng::with_seed(1), sprs::TriMat::new((20_000, 50_000)));
        (0..200_000).for_each(|_| {
            a.add_triplet((2e4 * rng.f64().powi(3)) as usize, rng.usize(..50_000), rng.f64())
        });
        let a: sprs::CsMat<f64> = a.to_csc();
        timed(|| cx.decompose_sparse(a.view(), 50, &Options::new()).unwrap().relative_error())
    };
    print!("{}, {}, {:.0} MB", digits(error, 3), seconds(time), peak_bytes() / 1e6);
}

pub fn large() {
    header("Matrix | ℓ | Quick | Standard");
    for (name, kind) in [
        ("2,000 × 20,000, 320 MB | 100", "dense"),
        ("20,000 × 50,000 with 200,000 entries | 50", "sparse"),
    ] {
        println!(
            "| {name} | {} |",
            ["quick", "standard"].map(|effort| in_child(&["cx", kind, effort]).0).join(" | ")
        );
    }
}
