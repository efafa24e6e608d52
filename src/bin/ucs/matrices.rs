//! `ucs columns` and `ucs rows`. Rows are the columns of the transpose.

use std::io::Read;
use std::path::Path;

use spectral_subset::cx::{Criterion, Cx, CxDecomposition, Scale, Scaling, Size, Subset};
use spectral_subset::io::{self, FileError, ListReader, ReadOptions};
use spectral_subset::ndarray::{Array2, aview1};
use spectral_subset::{ColumnSelector, Options};

use crate::args::{CriterionArg, MatrixJob, Method};
use crate::data::{self, Values, with_view};
use crate::failure::{Failure, Result, in_file};
use crate::files::{check_inputs, check_output, is_dash, open};
use crate::progress;
use crate::report::{Proved, Report, about, at_least, at_most};

/// How many names the summary lists.
const SHOWN_NAMES: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Axis {
    Columns,
    Rows,
}

/// The selection, and X if it was asked for.
type Found = (Vec<usize>, Option<Array2<f64>>);

struct Run<'a> {
    job: &'a MatrixJob,
    noun: &'static str,
    size: Size,
    /// The matrix as the file has it, and with the candidates in its columns.
    shape: (usize, usize),
    values: &'a Values,
    options: Options<'static>,
    report: &'a mut Report,
}

/// The size of the selection, once the flags are known to fit each other and the outputs to be writable.
fn checked(job: &MatrixJob) -> Result<Size> {
    let (is_design, is_fast) =
        (job.criterion != CriterionArg::Error, job.job.method == Method::Fast);
    let faults = [
        (job.tolerance.is_some() && !is_fast, "--tolerance needs --method fast"),
        (
            (is_design || job.target.is_some()) && !is_fast,
            "--criterion and --target need --method fast",
        ),
        (is_design && job.tolerance.is_some(), "--criterion d, a and e need --count"),
        (
            is_design && (job.target.is_some() || job.noise != 0.0 || job.ranked),
            "--target, --noise and --ranked need --criterion error",
        ),
        (
            job.target.is_some() && job.rank.is_some(),
            "--target uses no singular vectors: leave out --rank",
        ),
        (
            job.factors.as_deref().is_some_and(is_dash),
            "--factors writes several files, so it needs a folder",
        ),
    ];
    if let Some((_, message)) = faults.into_iter().find(|fault| fault.0) {
        return Err(Failure::Usage(message));
    }
    let lists =
        [&job.job.keep, &job.job.forbid, &job.quota, &job.target].map(|path| path.as_deref());
    check_inputs(&[&lists[..], &[Some(&job.matrix)]].concat())?;
    check_output(job.job.output.as_deref())?;
    if let Some(folder) = &job.factors {
        in_file(folder, std::fs::create_dir_all(folder).map_err(FileError::Io))?;
        check_output(Some(&folder.join("X.npy")))?;
    }
    job.count
        .map(Size::Count)
        .or(job.tolerance.map(Size::Tolerance))
        .ok_or(Failure::Usage("give --count or --tolerance"))
}

pub fn select(job: &MatrixJob, axis: Axis, limit: u64) -> Result<Report> {
    let (size, is_rows, mut report) = (checked(job)?, axis == Axis::Rows, Report::default());
    let input = data::read(&job.matrix, &job.job.reading.for_input(limit).ignore(&job.ignore))?;
    let names =
        if is_rows { input.row_names() } else { input.column_names() }.map(<[String]>::to_vec);
    if job.names && names.is_none() {
        let lacking = if is_rows { "column of row names" } else { "header" };
        return Err(Failure::Input(format!(
            "{}: there is no {lacking}: leave out --names",
            job.matrix.display()
        )));
    }
    report.notes(input.notes());
    let (options, forbidden) = constraints(job, names.as_deref(), limit, &mut report)?;

    let scale = job.standardise.then_some(Scale::Standard).or(job.scale.then_some(Scale::Length));
    let oriented = |values: Values| if is_rows { values.transposed() } else { values };
    let (values, scaling) =
        Values::new(input, scale, if is_rows { &[] } else { &forbidden }, None)?;
    if job.standardise && values.is_sparse() {
        report.notes(&["the columns were scaled but not centred, so that they stay sparse"]);
    }
    let (shape, values) = (values.shape(), oriented(values));
    let mut target = None;
    if let Some(path) = &job.target {
        let file = data::read(path, &job.job.reading.for_subset(limit))?;
        report.notes(
            &file.notes().iter().map(|note| format!("in the target, {note}")).collect::<Vec<_>>(),
        );
        let (own, scaling) = Values::new(file, scale, &[], Some(values.shape().0))?;
        target = Some((
            if own.shape().0 == values.shape().0 && own.shape().1 == 1 {
                own
            } else {
                oriented(own)
            },
            scaling,
        ));
    }
    let (target, target_scaling) = target.unzip();

    let noun = if is_rows { "rows" } else { "columns" };
    let run = Run { job, noun, size, shape, values: &values, options, report: &mut report };
    let (indices, x) = run
        .select(target.as_ref())
        .map_err(|failure| if is_rows { failure.transposed() } else { failure })?;

    let names: Option<Vec<&str>> =
        names.as_ref().map(|names| indices.iter().map(|&j| names[j].as_str()).collect());
    if let Some(names) = &names {
        let more = if names.len() > SHOWN_NAMES { " …" } else { "" };
        report.line("names", format!("{:?}{more}", &names[..names.len().min(SHOWN_NAMES)]));
    }
    report.fact("rows", shape.0);
    report.fact("columns", shape.1);
    report.fact("indices", &indices[..]);
    report.fact("names", names.clone());
    let text = match names.filter(|_| job.names) {
        Some(names) => {
            names.iter().map(|name| format!("{}\n", name.replace(['\n', '\r'], " "))).collect()
        }
        None => indices.iter().map(|index| format!("{index}\n")).collect(),
    };
    report.deliver(job.job.output.as_deref(), text)?;
    if let Some(folder) = &job.factors {
        let write = || {
            values.write(&indices, is_rows, &folder.join(if is_rows { "R" } else { "C" }))?;
            x.iter().try_for_each(|x| {
                io::write_npy(folder.join("X.npy"), if is_rows { x.t() } else { x.view() })
            })?;
            write_scaling(folder, "", scaling)?;
            write_scaling(folder, "target_", target_scaling.flatten())
        };
        report.late_failure = in_file(folder, write()).err();
    }
    Ok(report)
}

fn write_scaling(
    folder: &Path,
    prefix: &str,
    scaling: Option<Scaling>,
) -> std::result::Result<(), FileError> {
    let Some(scaling) = scaling else { return Ok(()) };
    [("means", scaling.means()), ("scales", scaling.scales())].into_iter().try_for_each(
        |(name, values)| {
            io::write_npy(
                folder.join(format!("{prefix}{name}.npy")),
                aview1(values).insert_axis(spectral_subset::ndarray::Axis(0)),
            )
        },
    )
}

/// A list of names is in UTF-8, or else in the code page of the matrix.
fn read_list<T: Default>(
    path: Option<&Path>,
    job: &MatrixJob,
    limit: u64,
    read: impl FnOnce(&[u8], &ReadOptions) -> std::result::Result<T, FileError>,
) -> Result<T> {
    let Some(path) = path else { return Ok(T::default()) };
    let mut bytes = Vec::new();
    in_file(path, open(path)?.take(limit).read_to_end(&mut bytes).map_err(FileError::from))?;
    let options = ReadOptions::new().memory_limit(limit);
    let encoding = job.job.reading.encoding.as_ref().filter(|_| str::from_utf8(&bytes).is_err());
    in_file(
        path,
        read(&bytes, &encoding.into_iter().fold(options, |options, name| options.encoding(name))),
    )
}

/// The options, and the forbidden indices.
fn constraints(
    job: &MatrixJob,
    names: Option<&[String]>,
    limit: u64,
    report: &mut Report,
) -> Result<(Options<'static>, Vec<usize>)> {
    let mut lists = ListReader::new(names).names_first(job.names);
    let [keep, forbid] = [&job.job.keep, &job.job.forbid].map(|path| {
        read_list(path.as_deref(), job, limit, |bytes, options| lists.indices(bytes, options))
    });
    let quotas =
        read_list(job.quota.as_deref(), job, limit, |bytes, options| lists.quotas(bytes, options))?;
    report.notes(lists.notes());
    let (options, forbid) = (progress::options(limit).require(keep?), forbid?);
    Ok((
        quotas.into_iter().fold(options.forbid_slice(&forbid), |options, (group, most)| {
            options.quota(group, most)
        }),
        forbid,
    ))
}

impl Run<'_> {
    fn configured<S: ColumnSelector>(&self, cx: Cx<S>) -> Cx<S> {
        let cx = cx.seed(self.job.job.seed).ranked(self.job.ranked).noise(self.job.noise);
        if let Some(rank) = self.job.rank { cx.rank(rank) } else { cx }
    }

    fn fast(&self) -> Cx {
        self.configured(Cx::with_effort(self.job.job.effort()))
    }

    fn select(mut self, target: Option<&Values>) -> Result<Found> {
        match (self.job.criterion, self.size, target) {
            (CriterionArg::D, Size::Count(count), _) => self.design(count, Criterion::D),
            (CriterionArg::A, Size::Count(count), _) => self.design(count, Criterion::A),
            (CriterionArg::E, Size::Count(count), _) => self.design(count, Criterion::E),
            (.., Some(target)) => self.explain(target),
            // The picks of any other method are taken as they are.
            _ if self.job.job.method != Method::Fast => {
                self.rebuild(self.configured(Cx::new(self.job.job.selector())))
            }
            _ => self.rebuild(self.fast()),
        }
    }

    fn describe(&mut self, rank: usize, selection: &spectral_subset::Selection) {
        let (rows, columns) = self.shape;
        self.report.line("matrix", format!("{rows} × {columns}, with a basis of rank {rank}"));
        self.report.fact("rank", rank);
        self.report.certificate(
            selection.indices().len(),
            self.noun,
            Proved::lower(selection.certificate()),
        );
    }

    fn rebuild<S: ColumnSelector>(&mut self, cx: Cx<S>) -> Result<Found> {
        fn parts<C>(found: CxDecomposition<C>) -> (Subset, Option<Array2<f64>>) {
            (found.subset(), Some(found.into_parts().2))
        }
        let (options, fast) = (&self.options, self.fast());
        let (subset, x) = match self.size {
            size if self.job.factors.is_none() => {
                (with_view!(self.values, |view| cx.subset(view, size, options))?, None)
            }
            Size::Count(count) => with_view!(
                self.values,
                |dense| parts(cx.decompose(dense, count, options)?),
                |sparse| parts(cx.decompose_sparse(sparse, count, options)?)
            ),
            _ => {
                let tolerance = self.job.tolerance.unwrap_or(f64::NAN);
                with_view!(
                    self.values,
                    |dense| parts(fast.decompose_within(dense, tolerance, options)?),
                    |sparse| parts(fast.decompose_sparse_within(sparse, tolerance, options)?)
                )
            }
        };
        self.describe(subset.rank(), subset.columns());
        let (error, bound) = (subset.relative_error(), subset.error_bound());
        let noisy = if self.job.noise > 0.0 { ", with the noise" } else { "" };
        self.report.line(
            "error",
            format!("{} of the norm{noisy} (bound {})", about(error), at_most(bound)),
        );
        self.report.fact("relative_error", error);
        self.report.fact("error_bound", bound);
        Ok((subset.columns().indices().to_vec(), x))
    }

    fn design(&mut self, count: usize, criterion: Criterion) -> Result<Found> {
        let found = with_view!(self.values, |view| self.fast().design(
            view,
            count,
            criterion,
            &self.options
        ))?;
        self.describe(found.rank(), found.columns());
        self.report.line("criterion", format!("{criterion:?} = {}", about(found.value())));
        self.report.line(
            "efficiency",
            format!("≥ {} of the best subset's (certified)", at_least(found.efficiency())),
        );
        self.report.fact("value", found.value());
        self.report.fact("efficiency", found.efficiency());
        Ok((found.columns().indices().to_vec(), None))
    }

    fn explain(&mut self, target: &Values) -> Result<Found> {
        let (cx, (rows, columns)) = (self.fast(), self.shape);
        let found = with_view!(self.values, |view| with_view!(target, |aim| cx.explain(
            view,
            aim,
            self.size,
            &self.options
        )))?;
        self.report.line("matrix", format!("{rows} × {columns}"));
        self.report.line("selected", format!("{} {}", found.indices().len(), self.noun));
        self.report
            .line("error", format!("{} of the target's norm", about(found.relative_error())));
        self.report.fact("selected", found.indices().len());
        self.report.fact("relative_error", found.relative_error());
        Ok((found.indices().to_vec(), Some(found.coefficients().to_owned())))
    }
}
