//! `ucs columns` and `ucs rows`. Rows are the columns of the transpose.

use std::io::Read;
use std::path::Path;

use spectral_subset::cx::{Criterion, Cx, Scale, Scaled, Scaling, Size, Subset, Table};
use spectral_subset::io::{self, FileError, Format, ListReader, ReadOptions};
use spectral_subset::ndarray::{Array2, aview1};
use spectral_subset::{ColumnSelector, Options};

use crate::args::{CriterionArg, MatrixJob, Method};
use crate::data::{self, Inputs};
use crate::failure::{Failure, Result, in_file};
use crate::files::{check_apart, check_inputs, check_output, is_dash, open};
use crate::progress;
use crate::report::{Proved, Report, about, at_most};

#[path = "../../io/formats/table/guard.rs"]
#[allow(dead_code, reason = "the library reads the cells back")]
mod guard;

/// How many names or errors the summary lists.
const SHOWN: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Axis {
    Columns,
    Rows,
}

impl Axis {
    fn noun(self) -> &'static str {
        if self == Self::Rows { "rows" } else { "columns" }
    }
}

/// What was selected, and what `--factors` writes.
struct Found {
    indices: Vec<usize>,
    x: Option<Array2<f64>>,
    /// The selected columns or rows as they were scaled, if they are to be written.
    selected: Option<Table>,
    scaling: Option<Scaling>,
    target_scaling: Option<Scaling>,
}

struct Run<'a> {
    job: &'a MatrixJob,
    axis: Axis,
    size: Size,
    /// That of the matrix as the file has it.
    shape: (usize, usize),
    options: Options<'static>,
    report: &'a mut Report,
}

/// The size of the selection, once the flags are known to fit each other and the outputs to be writable.
fn checked(job: &MatrixJob, axis: Axis) -> Result<Size> {
    let is_design = job.criterion != CriterionArg::Error;
    let is_fast = job.job.method == Method::Fast;
    let has_target = job.target.is_some() || !job.target_fields.is_empty();
    let has_rbf = job.rbf.is_some();
    let faults = [
        (has_rbf && axis != Axis::Rows, "--rbf takes each row for a point, so it needs `ucs rows`"),
        (
            has_rbf && (is_design || has_target || job.noise != 0.0 || !is_fast),
            "--rbf takes no --criterion, --target, --noise or --method",
        ),
        (job.tolerance.is_some() && !is_fast, "--tolerance needs --method fast"),
        ((is_design || has_target) && !is_fast, "--criterion and --target need --method fast"),
        (is_design && job.tolerance.is_some(), "--criterion d, a and e need --count"),
        (
            is_design && (has_target || job.noise != 0.0 || job.ranked),
            "--target, --noise and --ranked need --criterion error",
        ),
        (has_target && job.rank.is_some(), "--target uses no singular vectors: leave out --rank"),
        (
            axis == Axis::Rows && !job.target_fields.is_empty(),
            "--target-fields names columns, so it needs `ucs columns`: give rows to --target",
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
    let inputs = [&lists[..], &[Some(&job.matrix)]].concat();
    check_inputs(&inputs)?;
    check_output(job.job.output.as_deref())?;
    if let Some(folder) = &job.factors {
        in_file(folder, std::fs::create_dir_all(folder).map_err(FileError::Io))?;
        for path in factor_files(job, axis).into_iter().map(|name| folder.join(name)) {
            check_apart("--factors", &path, &inputs, job.job.output.as_deref())?;
            check_output(Some(&path))?;
        }
    }
    job.count
        .map(Size::Count)
        .or(job.tolerance.map(Size::Tolerance))
        .ok_or(Failure::Usage("give --count or --tolerance"))
}

pub fn select(job: &MatrixJob, axis: Axis, limit: u64) -> Result<Report> {
    let size = checked(job, axis)?;
    let is_rows = axis == Axis::Rows;
    let mut report = Report::default();
    let Inputs { table, target, names } = data::inputs(job, is_rows, limit, &mut report)?;
    let options = constraints(job, names.as_deref(), limit, &mut report)?;

    let scale = job.standardise.then_some(Scale::Standard).or(job.scale.then_some(Scale::Length));
    let shape = table.shape();
    let found = Run { job, axis, size, shape, options, report: &mut report }
        .select(table.scale(scale).by_rows(is_rows), target)
        .map_err(|failure| if is_rows { failure.transposed() } else { failure })?;

    report.fact("rows", shape.0);
    report.fact("columns", shape.1);
    let text = listing(&found.indices, names.as_deref(), job, &mut report);
    report.deliver(job.job.output.as_deref(), text)?;
    if let Some(folder) = &job.factors {
        match in_file(folder, write_factors(folder, found, is_rows)) {
            Ok(written) => {
                let others = FACTOR_FILES.into_iter().filter(|name| !written.contains(name));
                let stale = Vec::from_iter(others.filter(|name| folder.join(name).exists()));
                let note = format!(
                    "not of this run, and left in {}: {}",
                    folder.display(),
                    stale.join(", ")
                );
                report.notes((!stale.is_empty()).then_some(note).as_slice());
            }
            Err(failure) => report.late_failure = Some(failure),
        }
    }
    Ok(report)
}

/// Reports the selection, and returns it as lines of indices or of names.
fn listing(
    indices: &[usize],
    all: Option<&[String]>,
    job: &MatrixJob,
    report: &mut Report,
) -> String {
    let names: Option<Vec<&str>> =
        all.map(|all| indices.iter().map(|&j| all[j].as_str()).collect());
    if let Some(names) = &names {
        let more = if names.len() > SHOWN { " …" } else { "" };
        report.line("names", format!("{:?}{more}", &names[..names.len().min(SHOWN)]));
    }
    report.fact("indices", indices);
    report.fact("names", names.clone());
    let Some(names) = names.filter(|_| job.names) else {
        return indices.iter().map(|index| format!("{index}\n")).collect();
    };
    if let Some(name) = all.and_then(data::repeated) {
        report.notes(&[format!(
            "the names repeat, as {name:?} does, so they do not tell what was selected: leave out --names to get indices"
        )]);
    }
    let format = job.job.output.as_deref().map(Format::for_output);
    let line = |name: &str| match format {
        Some(Ok(Format::Csv | Format::Tsv)) => format!("{}\n", guard::cell(name)),
        _ => format!("{}\n", name.replace(['\n', '\r'], " ")),
    };
    names.into_iter().map(line).collect()
}

/// All that `--factors` can write: X, the selected columns or rows, dense or sparse, and the scaling of the matrix and the target.
const FACTOR_FILES: [&str; 9] = [
    "X.npy",
    "C.npy",
    "C.npz",
    "R.npy",
    "R.npz",
    "means.npy",
    "scales.npy",
    "target_means.npy",
    "target_scales.npy",
];

/// Those that this job may write.
fn factor_files(job: &MatrixJob, axis: Axis) -> Vec<&'static str> {
    let is_scaled = job.standardise || job.scale;
    let has_target = job.target.is_some() || !job.target_fields.is_empty();
    let may_write = |name: &&str| match name.as_bytes()[0] {
        b'X' => job.criterion == CriterionArg::Error,
        b'C' => axis == Axis::Columns,
        b'R' => axis == Axis::Rows,
        b't' => is_scaled && has_target,
        _ => is_scaled,
    };
    FACTOR_FILES.into_iter().filter(may_write).collect()
}

/// Returns the names of the files.
fn write_factors(
    folder: &Path,
    found: Found,
    is_rows: bool,
) -> std::result::Result<Vec<&'static str>, FileError> {
    let [x_name, c_dense, c_sparse, r_dense, r_sparse, scalings @ ..] = FACTOR_FILES;
    let [dense, sparse] = if is_rows { [r_dense, r_sparse] } else { [c_dense, c_sparse] };
    let mut written = Vec::new();
    let mut path = |name: &'static str| {
        written.push(name);
        folder.join(name)
    };
    if let Some(matrix) = found.selected.as_ref().and_then(Table::as_dense) {
        io::write_npy(path(dense), matrix)?;
    }
    if let Some(matrix) = found.selected.as_ref().and_then(Table::as_sparse) {
        io::write_npz(path(sparse), matrix)?;
    }
    if let Some(x) = &found.x {
        io::write_npy(path(x_name), if is_rows { x.t() } else { x.view() })?;
    }
    for (scaling, names) in [found.scaling, found.target_scaling].iter().zip(scalings.chunks(2)) {
        let rows = scaling.iter().flat_map(|scaling| [scaling.means(), scaling.scales()]);
        for (row, name) in rows.zip(names) {
            io::write_npy(path(name), aview1(row).insert_axis(spectral_subset::ndarray::Axis(0)))?;
        }
    }
    Ok(written)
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

fn constraints(
    job: &MatrixJob,
    names: Option<&[String]>,
    limit: u64,
    report: &mut Report,
) -> Result<Options<'static>> {
    let mut lists = ListReader::new(names).names_first(job.names);
    let [keep, forbid] = [&job.job.keep, &job.job.forbid].map(|path| {
        read_list(path.as_deref(), job, limit, |bytes, options| lists.indices(bytes, options))
    });
    let quotas =
        read_list(job.quota.as_deref(), job, limit, |bytes, options| lists.quotas(bytes, options))?;
    report.notes(lists.notes());
    let options = progress::options(limit).require(keep?).forbid(forbid?);
    Ok(quotas.into_iter().fold(options, |options, (group, most)| options.quota(group, most)))
}

impl Run<'_> {
    fn configured<S: ColumnSelector>(&self, cx: Cx<S>) -> Cx<S> {
        let cx = cx.seed(self.job.job.seed).ranked(self.job.ranked).noise(self.job.noise);
        if let Some(rank) = self.job.rank { cx.rank(rank) } else { cx }
    }

    fn fast(&self) -> Cx {
        self.configured(Cx::with_effort(self.job.job.effort()))
    }

    fn select(mut self, table: Table, target: Option<Table>) -> Result<Found> {
        if let Some(gamma) = self.job.rbf {
            return self.landmarks(table, gamma);
        }
        match (self.job.criterion, self.size, target) {
            (CriterionArg::D, Size::Count(count), _) => self.design(table, count, Criterion::D),
            (CriterionArg::A, Size::Count(count), _) => self.design(table, count, Criterion::A),
            (CriterionArg::E, Size::Count(count), _) => self.design(table, count, Criterion::E),
            (.., Some(target)) => self.explain(table, target),
            // The picks of any other method are taken as they are.
            _ if self.job.job.method != Method::Fast => {
                self.rebuild(table, self.configured(Cx::new(self.job.job.selector())))
            }
            _ => self.rebuild(table, self.fast()),
        }
    }

    /// What every kind of selection has, but for X.
    fn found<R>(&mut self, scaled: &Scaled<R>, indices: &[usize]) -> Result<Found> {
        if self.job.standardise && self.job.rbf.is_none() && !scaled.is_centred() {
            let reason = match self.job.criterion {
                CriterionArg::Error => "so that they stay sparse",
                _ => "since that would change the model",
            };
            self.report.notes(&[format!("the columns were scaled but not centred, {reason}")]);
        }
        let selected = self.job.factors.as_ref().map(|_| scaled.table().select(indices));
        Ok(Found {
            indices: indices.to_vec(),
            x: None,
            selected: selected.transpose()?,
            scaling: scaled.scaling().cloned(),
            target_scaling: scaled.target_scaling().cloned(),
        })
    }

    fn describe(&mut self, rank: usize, selection: &spectral_subset::Selection) {
        let (rows, columns) = self.shape;
        self.report.line("matrix", format!("{rows} × {columns}, with a basis of rank {rank}"));
        self.report.fact("rank", rank);
        self.report.certificate(
            selection.indices().len(),
            self.axis.noun(),
            Proved::lower(selection.certificate()),
        );
    }

    fn rebuild<S: ColumnSelector>(&mut self, table: Table, cx: Cx<S>) -> Result<Found> {
        if self.job.factors.is_none() {
            let scaled = table.subset(cx, self.size, &self.options)?;
            self.describe_subset(scaled.result());
            return self.found(&scaled, scaled.result().columns().indices());
        }
        let scaled = table.decompose(cx, self.size, &self.options)?;
        self.describe_subset(&scaled.result().subset());
        let found = self.found(&scaled, scaled.result().columns().indices())?;
        Ok(Found { x: Some(scaled.into_result().into_parts().2), ..found })
    }

    fn describe_subset(&mut self, subset: &Subset) {
        self.describe(subset.rank(), subset.columns());
        let error = subset.relative_error();
        let bound = subset.error_bound();
        let noisy = if self.job.noise > 0.0 { ", with the noise" } else { "" };
        self.report.line(
            "error",
            format!("{} of the norm{noisy} (bound {})", about(error), at_most(bound)),
        );
        self.report.fact("relative_error", error);
        self.report.fact("error_bound", bound);
        self.describe_prefixes(subset.errors());
    }

    fn design(&mut self, table: Table, count: usize, criterion: Criterion) -> Result<Found> {
        let scaled = table.design(self.fast(), count, criterion, &self.options)?;
        let design = scaled.result();
        let rank = design.rank();
        let terms = if self.axis == Axis::Rows { self.shape.1 } else { self.shape.0 };
        if rank < terms && self.job.rank.is_none() {
            self.report.notes(&[format!(
                "the model is singular: its {terms} terms have rank {rank}, to within rounding, and the criterion and the efficiency are those of a model of that rank. Leave out the dependent terms, or centre a variable before taking its powers"
            )]);
        }
        if design.efficiency() == 0.0 {
            self.report.notes(&["the terms are too nearly dependent for any efficiency to be proved: pass --standardise, or centre a variable before taking its powers"]);
        }
        self.describe(rank, design.columns());
        self.report.design(criterion, [design.value(), design.efficiency()]);
        self.found(&scaled, design.columns().indices())
    }

    fn explain(&mut self, table: Table, target: Table) -> Result<Found> {
        let scaled = table.explain(self.fast(), target, self.size, &self.options)?;
        let fit = scaled.result();
        self.describe_error(fit.indices().len(), fit.relative_error(), "the target's norm");
        self.describe_prefixes(fit.errors());
        Ok(Found { x: Some(fit.coefficients().to_owned()), ..self.found(&scaled, fit.indices())? })
    }

    fn landmarks(&mut self, table: Table, gamma: f64) -> Result<Found> {
        let scaled = table.rbf_landmarks(self.fast(), gamma, self.size, &self.options)?;
        let landmarks = scaled.result();
        self.describe_error(
            landmarks.indices().len(),
            landmarks.relative_error(),
            "the kernel's trace",
        );
        self.describe_prefixes(landmarks.errors());
        let x = self.job.factors.as_ref().map(|_| landmarks.factor().t().to_owned());
        Ok(Found { x, ..self.found(&scaled, landmarks.indices())? })
    }

    /// For a selection that has no certificate, and whose error is a share of some `whole`.
    fn describe_error(&mut self, count: usize, error: f64, whole: &str) {
        let (rows, columns) = self.shape;
        self.report.line("matrix", format!("{rows} × {columns}"));
        self.report.line("selected", format!("{count} {}", self.axis.noun()));
        self.report.line("error", format!("{} of {whole}", about(error)));
        self.report.fact("selected", count);
        self.report.fact("relative_error", error);
    }

    fn describe_prefixes(&mut self, errors: &[f64]) {
        if !errors.is_empty() {
            let shown: Vec<String> = errors.iter().take(SHOWN).map(|&error| about(error)).collect();
            let more = if errors.len() > SHOWN { " …" } else { "" };
            self.report.line("by count", format!("{}{more}", shown.join(" ")));
            self.report.fact("errors", errors);
        }
    }
}
