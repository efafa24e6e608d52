//! CX beside LAPACK's pivoted QR, and on large and sparse data.

use spectral_subset::cx::Cx;
use spectral_subset::ndarray::linalg::general_mat_mul;
use spectral_subset::ndarray::{Array2, Axis};
use spectral_subset::{Effort, Options};

use crate::measure::{digits, header, in_child, peak_bytes, seconds, timed};
use crate::{generate, oracle};

type Dgeqp3 =
    unsafe extern "C" fn(&i32, &i32, *mut f64, &i32, *mut i32, *mut f64, *mut f64, &i32, &mut i32);

/// The pivots of a full QR factorisation by OpenBLAS and its time, if that library is installed. It
/// is loaded at run time, so that the crate is measured on its own default back end.
#[allow(unsafe_code, reason = "no safe wrapper offers dgeqp3")]
fn pivoted_qr(a: &Array2<f64>) -> Option<(Vec<usize>, f64)> {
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

/// Random singular vectors, and singular values 1/i.
fn harmonic(rows: usize, columns: usize) -> Array2<f64> {
    let mut right = generate::orthonormal(rows, columns, 1);
    right.axis_iter_mut(Axis(0)).zip(1..).for_each(|(mut row, i)| row /= f64::from(i));
    generate::orthonormal(rows, rows, 2).dot(&right)
}

pub fn against_qr() {
    header("Matrix | ℓ | Error and time | Pivoted QR | Ratio of times");
    for (rows, columns, count) in [(1000, 1000, 10), (1000, 1000, 400), (100, 50_000, 20)] {
        let a = harmonic(rows, columns);
        let (found, time) = timed(|| Cx::default().decompose(&a, count, &Options::new()).unwrap());
        let Some((pivots, theirs)) = pivoted_qr(&a) else {
            return println!("Skipped: install OpenBLAS.");
        };
        let error = oracle::residual(&a, &pivots[..count]).norm() / oracle::norm(&a);
        let [ours, qr] = [(found.relative_error(), time), (error, theirs)]
            .map(|(error, time)| format!("{}, {}", digits(error, 4), seconds(time)));
        println!("| {rows} × {columns} | {count} | {ours} | {qr} | {:.1} |", time / theirs);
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
