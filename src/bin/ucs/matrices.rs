//! `ucs columns` and `ucs rows`. Rows are the columns of the transpose.

use std::io::Read;
use std::path::Path;

use num_traits::Float;
use spectral_subset::cx::{self, Cx, CxDecomposition};
use spectral_subset::io::{self, FileError, MatrixFile, ReadOptions, Stored};
use spectral_subset::ndarray::ArrayView2;
use spectral_subset::{ColumnSelector, Options};
use sprs::CsMatView;

use crate::args::{MatrixJob, Method};
use crate::failure::{Failure, Result, in_file};
use crate::files::{check_inputs, check_output, is_dash, open};
use crate::progress;
use crate::report::{Proved, Report, about, at_most};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Axis {
    Columns,
    Rows,
}

enum Size {
    Count(usize),
    Tolerance(f64),
}

struct Run<'a> {
    job: &'a MatrixJob,
    axis: Axis,
    size: Size,
    names: Option<&'a [String]>,
    options: Options<'static>,
    report: Report,
}

pub fn select(job: &MatrixJob, axis: Axis, limit: u64) -> Result<Report> {
    let size = match (job.count, job.tolerance) {
        (Some(count), _) => Size::Count(count),
        (None, Some(tolerance)) if job.job.method == Method::Fast => Size::Tolerance(tolerance),
        _ => return Err(Failure::Usage("--tolerance needs --method fast")),
    };
    check_inputs(&[
        Some(&job.matrix),
        job.job.keep.as_deref(),
        job.job.forbid.as_deref(),
        job.quota.as_deref(),
    ])?;
    check_output(job.job.output.as_deref())?;
    if let Some(folder) = &job.factors {
        if is_dash(folder) {
            return Err(Failure::Usage("--factors writes two files, so it needs a folder"));
        }
        in_file(folder, std::fs::create_dir_all(folder).map_err(FileError::Io))?;
        check_output(Some(&folder.join("X.npy")))?;
    }

    let (path, reading) = (&job.matrix, job.job.reading.for_input(limit).ignore(&job.ignore));
    let input = in_file(
        path,
        if is_dash(path) {
            io::read_stored_from(open(path)?, &reading)
        } else {
            io::read_stored(path, &reading)
        },
    )?;
    let names = if axis == Axis::Rows { input.row_names() } else { input.column_names() };
    if job.names && names.is_none() {
        let lacking = if axis == Axis::Rows { "column of row names" } else { "header" };
        return Err(Failure::Input(format!(
            "{}: there is no {lacking}: leave out --names",
            path.display()
        )));
    }
    let mut report = Report::default();
    report.notes(input.notes());
    Run { job, axis, size, names, options: constraints(job, names, limit)?, report }.on(&input)
}

/// A list of names is in UTF-8, or else in the code page of the matrix.
fn read_list<T: Default>(
    path: Option<&Path>,
    job: &MatrixJob,
    limit: u64,
    read: impl Fn(&[u8], &ReadOptions) -> std::result::Result<T, io::FileError>,
) -> Result<T> {
    let Some(path) = path else { return Ok(T::default()) };
    let mut bytes = Vec::new();
    in_file(path, open(path)?.take(limit).read_to_end(&mut bytes).map_err(io::FileError::from))?;
    let options = ReadOptions::new().memory_limit(limit);
    let encoding = job.job.reading.encoding.as_ref().filter(|_| str::from_utf8(&bytes).is_err());
    in_file(
        path,
        read(&bytes, &encoding.into_iter().fold(options, |options, name| options.encoding(name))),
    )
}

fn constraints(job: &MatrixJob, names: Option<&[String]>, limit: u64) -> Result<Options<'static>> {
    let [keep, forbid] = [&job.job.keep, &job.job.forbid].map(|path| {
        read_list(path.as_deref(), job, limit, |bytes, options| {
            io::read_indices(bytes, names, options)
        })
    });
    let quotas = read_list(job.quota.as_deref(), job, limit, |bytes, options| {
        io::read_quotas(bytes, names, options)
    })?;
    let options = progress::options(limit).require(keep?).forbid(forbid?);
    Ok(quotas.into_iter().fold(options, |options, (group, most)| options.quota(group, most)))
}

impl Run<'_> {
    fn on(mut self, input: &MatrixFile<Stored>) -> Result<Report> {
        // Values from a file of `f32` go back to that type, which tells their rounding from rank.
        let is_single = input.is_single_precision();
        match input.matrix() {
            Stored::Dense(matrix) => {
                let scaled = self.job.standardise.then(|| cx::standardise(matrix)).transpose()?;
                let matrix = scaled.as_ref().unwrap_or(matrix);
                if is_single {
                    self.dense(matrix.mapv(|x| x as f32).view())
                } else {
                    self.dense(matrix.view())
                }
            }
            Stored::Sparse(matrix) => {
                let scaled = self
                    .job
                    .standardise
                    .then(|| cx::standardise_sparse(matrix.view()))
                    .transpose()?;
                if scaled.is_some() {
                    self.report.notes(&[
                        "the columns were scaled but not centred, so that they stay sparse",
                    ]);
                }
                let matrix = scaled.as_ref().unwrap_or(matrix);
                if is_single {
                    self.sparse(matrix.map(|&x| x as f32).view())
                } else {
                    self.sparse(matrix.view())
                }
            }
            _ => Err(Failure::Usage("this kind of matrix cannot be used")),
        }
    }

    fn configured<S: ColumnSelector>(&self, cx: Cx<S>) -> Cx<S> {
        let cx = cx.seed(self.job.job.seed).ranked(self.job.ranked);
        if let Some(rank) = self.job.rank { cx.rank(rank) } else { cx }
    }

    fn fast(&self) -> Cx {
        self.configured(Cx::with_effort(self.job.job.effort()))
    }

    /// Any method but the fast one, whose picks are taken as they are.
    fn other(&self) -> Option<Cx<Box<dyn ColumnSelector>>> {
        (self.job.job.method != Method::Fast)
            .then(|| self.configured(Cx::new(self.job.job.selector())))
    }

    fn oriented<'m, T>(&self, matrix: ArrayView2<'m, T>) -> ArrayView2<'m, T> {
        if self.axis == Axis::Rows { matrix.reversed_axes() } else { matrix }
    }

    fn dense<T: Float + Sync>(self, matrix: ArrayView2<'_, T>) -> Result<Report> {
        let view = self.oriented(matrix);
        let found = match (&self.size, self.other()) {
            (&Size::Tolerance(tolerance), _) => {
                self.fast().decompose_within(view, tolerance, &self.options)
            }
            (&Size::Count(count), None) => self.fast().decompose(view, count, &self.options),
            (&Size::Count(count), Some(cx)) => cx.decompose(view, count, &self.options),
        }?;
        let kept = self.oriented(found.c());
        self.finish(matrix.dim(), &found, "npy", |path| io::write_npy(path, kept))
    }

    fn sparse<T: Float>(self, matrix: CsMatView<'_, T>) -> Result<Report> {
        let is_rows = self.axis == Axis::Rows;
        let view = if is_rows { matrix.transpose_view() } else { matrix.view() };
        let found = match (&self.size, self.other()) {
            (&Size::Tolerance(tolerance), _) => {
                self.fast().decompose_sparse_within(view, tolerance, &self.options)
            }
            (&Size::Count(count), None) => self.fast().decompose_sparse(view, count, &self.options),
            (&Size::Count(count), Some(cx)) => cx.decompose_sparse(view, count, &self.options),
        }?;
        let kept = found.sparse_c().clone();
        let kept = if is_rows { kept.transpose_into() } else { kept };
        self.finish(matrix.shape(), &found, "npz", |path| io::write_npz(path, &kept))
    }

    /// `write_kept` writes the selected columns or rows to a file with this extension.
    fn finish<C>(
        mut self,
        (rows, columns): (usize, usize),
        found: &CxDecomposition<C>,
        extension: &str,
        write_kept: impl Fn(&Path) -> std::result::Result<(), FileError>,
    ) -> Result<Report> {
        let (noun, letter) = if self.axis == Axis::Rows { ("rows", 'R') } else { ("columns", 'C') };
        let (x, indices) = (self.oriented(found.x()), found.columns().indices());
        let names: Option<Vec<&str>> =
            self.names.map(|names| indices.iter().map(|&j| names[j].as_str()).collect());
        let report = &mut self.report;
        report.line("matrix", format!("{rows} × {columns}, with a basis of rank {}", found.rank()));
        report.certificate(indices.len(), noun, Proved::lower(found.columns().certificate()));
        if let Some(names) = &names {
            report.line(
                "names",
                format!(
                    "{:?}{}",
                    &names[..names.len().min(SHOWN_NAMES)],
                    if names.len() > SHOWN_NAMES { " …" } else { "" }
                ),
            );
        }
        report.line(
            "error",
            format!(
                "{} of the norm (bound {})",
                about(found.relative_error()),
                at_most(found.error_bound())
            ),
        );
        report.fact("rows", rows);
        report.fact("columns", columns);
        report.fact("rank", found.rank());
        report.fact("indices", indices);
        report.fact("names", names.clone());
        report.fact("relative_error", found.relative_error());
        report.fact("error_bound", found.error_bound());
        let text = match names.filter(|_| self.job.names) {
            Some(names) => {
                names.iter().map(|name| format!("{}\n", name.replace(['\n', '\r'], " "))).collect()
            }
            None => indices.iter().map(|index| format!("{index}\n")).collect(),
        };
        report.deliver(self.job.job.output.as_deref(), text)?;
        if let Some(folder) = &self.job.factors {
            let written = write_kept(&folder.join(format!("{letter}.{extension}")))
                .and_then(|()| io::write_npy(folder.join("X.npy"), x));
            report.late_failure = in_file(folder, written).err();
        }
        Ok(self.report)
    }
}

/// How many names the summary lists.
const SHOWN_NAMES: usize = 12;
