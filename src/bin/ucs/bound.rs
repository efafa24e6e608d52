//! `ucs bound`.

use spectral_subset::bounds;

use crate::failure::Result;
use crate::report::Report;

pub fn bound(rank: usize, columns: usize, count: usize) -> Result<Report> {
    let kappa = bounds::kappa(rank, columns, count)?;
    let mut report = Report::default();
    report.fact("rank", rank);
    report.fact("columns", columns);
    report.fact("selected", count);
    report.fact("guaranteed_kappa", kappa);
    for (name, value) in [
        ("kappa", kappa),
        ("lambda_min", kappa.recip()),
        ("kappa_as_printed", bounds::kappa_as_printed(rank, columns, count)?),
        ("t_hat_star", bounds::t_hat_star(rank, columns, count)?),
        ("potential", bounds::potential(rank, columns, count)?),
        ("dual_set_kappa", bounds::dual_set_kappa(rank, columns, count)?),
        ("greedy_removal_kappa", bounds::greedy_removal_kappa(rank, columns, count)?),
    ] {
        report.line(&format!("{name:<21}"), value);
        report.fact(name, value);
    }
    Ok(report.into_result())
}
