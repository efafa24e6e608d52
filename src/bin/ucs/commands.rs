//! Each command: read, call the library, write.

use std::fs::File;
use std::io::{Read, stdin};
use std::path::Path;

use spectral_subset::cx::Cx;
use spectral_subset::draw::{Layout, Picture};
use spectral_subset::io::{self, FileError, Format, LabelledGraph, ReadOptions};
use spectral_subset::{
    Budget, Certificate, Engine, Error, Fit, GraphSparsifier, Options, Proof, TreeMethod, bounds,
    effective_resistances, measure_subgraph, spanning_tree,
};

use crate::args::{GraphJob, Job, Method, Objective, Positions, Reading};
use crate::progress;
use crate::report::{Report, about, at_most};

/// Why a command failed.
#[derive(Debug)]
pub enum Failure {
    Input(String),
    Usage(&'static str),
}

/// The library's message, with the flag that cures it if there is one.
fn explained(error: &Error) -> String {
    let flag = if matches!(error, Error::MemoryLimit { .. }) { " with --memory-limit" } else { "" };
    format!("{error}{flag}")
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Input(explained(&error))
    }
}

type Result<T> = std::result::Result<T, Failure>;

/// Names the file in an error.
fn in_file<T>(path: &Path, result: std::result::Result<T, FileError>) -> Result<T> {
    result.map_err(|error| {
        let cause = match error {
            FileError::Invalid(error) => explained(&error),
            error => error.to_string(),
        };
        Failure::Input(format!("{}: {cause}", path.display()))
    })
}

fn read_graph(path: &Path, options: &ReadOptions) -> Result<LabelledGraph> {
    in_file(
        path,
        if path == Path::new("-") {
            io::read_graph_from(stdin(), options)
        } else {
            io::read_graph(path, options)
        },
    )
}

/// A subset may be a file that we wrote, or one in the same form as the graph.
fn read_edges(
    graph: &LabelledGraph,
    path: &Path,
    reading: &Reading,
    limit: u64,
) -> Result<Vec<usize>> {
    let subset = read_graph(path, &reading.for_subset(limit)).or_else(|failure| {
        let again = path.is_file().then(|| read_graph(path, &reading.for_input(limit)).ok());
        again.flatten().ok_or(failure)
    });
    in_file(path, graph.find_edges(&subset?))
}

fn read_indices(path: &Path, limit: u64) -> Result<Vec<usize>> {
    let mut text = String::new();
    let read =
        File::open(path).and_then(|file| file.take(limit / 64 + 1).read_to_string(&mut text));
    let fail = |cause: String| Failure::Input(format!("{}: {cause}", path.display()));
    if in_file(path, read.map_err(FileError::Io))? as u64 > limit / 64 {
        return Err(fail("the list is longer than 1/64 of --memory-limit".into()));
    }
    let lines = text
        .trim_start_matches('\u{feff}')
        .lines()
        .enumerate()
        .filter(|(_, line)| !line.starts_with('#'));
    let words =
        lines.flat_map(|(index, line)| line.split_whitespace().map(move |word| (index + 1, word)));
    words
        .map(|(line, word)| {
            word.parse().map_err(|_| fail(format!("line {line}: expected a 0-based column index")))
        })
        .collect()
}

/// The options of a run, with the constraints that `read` finds in the job's files.
fn constrained(
    job: &Job,
    limit: u64,
    read: impl Fn(&Path) -> Result<Vec<usize>>,
) -> Result<Options<'static>> {
    let [keep, forbid] =
        [&job.keep, &job.forbid].map(|path| path.as_deref().map_or(Ok(Vec::new()), &read));
    Ok(progress::options(limit).require(keep?).forbid(forbid?))
}

/// Runs a job that selects edges, and writes its result and its picture.
fn on_graph(
    graph_job: &GraphJob,
    limit: u64,
    select: impl FnOnce(&LabelledGraph, &Options<'_>) -> Result<(Vec<usize>, Certificate)>,
) -> Result<Report> {
    let GraphJob { graph: path, svg, layout, job, proof, engine } = graph_job;
    if engine.kind() == Some(Engine::Sketch) && job.method != Method::Fast {
        return Err(Failure::Usage("--engine sketch needs --method fast"));
    }
    if let Some(output) = &job.output {
        Format::for_output(output).map_err(|error| Failure::Input(error.to_string()))?;
    }
    let input = read_graph(path, &job.reading.for_input(limit))?;
    let options = constrained(job, limit, |path| read_edges(&input, path, &job.reading, limit))?;
    let options = options.engine(engine.kind()).proof(proof.kind());
    let (edges, certificate) = select(&input, &options)?;
    let kept = input.subgraph(&edges)?;

    if let Some(svg) = svg {
        let shape = if *layout == Positions::Whole { &input } else { &kept };
        let layout = Layout::new(shape.graph(), job.seed, &options)?;
        let title = format!(
            "{} of {} edges, κ ≤ {}",
            edges.len(),
            input.graph().edge_count(),
            at_most(certificate.kappa())
        );
        let picture =
            Picture::new(input.graph(), &layout).kept(&edges).labels(input.labels()).title(&title);
        in_file(svg, io::write_file(svg, picture.to_svg()?.as_bytes()))?;
    }
    let mut report = describe(&input, edges.len(), certificate);
    match &job.output {
        Some(output) => in_file(output, io::write_graph(output, &kept))?,
        None => report.result = kept.to_edge_list(),
    }
    Ok(report)
}

fn describe(input: &LabelledGraph, selected: usize, certificate: Certificate) -> Report {
    let mut report = Report::default();
    report.graph(input.graph(), input.is_weighted());
    report.notes(input.notes());
    report.certificate(selected, "edges", certificate);
    report
}

pub fn sparsify(job: &GraphJob, budget: Budget, limit: u64) -> Result<Report> {
    on_graph(job, limit, |input, options| {
        let kept = GraphSparsifier::new(job.job.selector()).sparsify_with(
            input.graph(),
            budget,
            options,
        )?;
        Ok((kept.indices().to_vec(), kept.certificate()))
    })
}

pub fn tree(job: &GraphJob, objective: Objective, limit: u64) -> Result<Report> {
    let method = match job.job.method {
        Method::Fast if objective == Objective::Stretch => TreeMethod::Stretch(job.job.effort()),
        _ if objective == Objective::Stretch => {
            return Err(Failure::Usage("--objective stretch needs --method fast"));
        }
        Method::Fast => TreeMethod::Exchange(job.job.effort()),
        Method::Paper => TreeMethod::Paper(Fit::Best),
        Method::PaperFirstFit => TreeMethod::Paper(Fit::First),
        _ => return Err(Failure::Usage("a tree takes --method fast, paper or paper-first-fit")),
    };
    let mut stretch = 0.0;
    let mut report = on_graph(job, limit, |input, options| {
        let tree = spanning_tree(input.graph(), method, options)?;
        stretch = tree.total_stretch();
        Ok((tree.edges().to_vec(), tree.certificate()))
    })?;
    report.line("stretch", format!("{} in total", about(stretch)));
    report.fact("total_stretch", stretch);
    Ok(report)
}

pub fn resistances(
    path: &Path,
    output: Option<&Path>,
    tolerance: f64,
    reading: &ReadOptions,
    options: Options<'_>,
) -> Result<Report> {
    let input = read_graph(path, reading)?;
    let found = effective_resistances(input.graph(), tolerance, &options)?;
    let mut report = Report::default();
    report.graph(input.graph(), input.is_weighted());
    report.notes(input.notes());
    let accuracy = found.tolerance().map(|share| {
        format!("sketched: all within {share} of themselves, with a probability of 99%")
    });
    report.line("resistances", accuracy.as_deref().unwrap_or("exact"));
    report.fact("exact", found.tolerance().is_none());
    report.fact("tolerance", found.tolerance());
    report.fact("resistances", found.resistances());
    report.fact("leverages", found.leverages());
    let columns = [("resistance", found.resistances()), ("leverage", found.leverages())];
    let format = output.map_or(Ok(Format::Plain), Format::for_output);
    let table = in_file(
        output.unwrap_or(path),
        format.and_then(|format| input.to_edge_table(format, &columns)),
    )?;
    match output {
        Some(output) => in_file(output, io::write_file(output, table.as_bytes()))?,
        None => report.result = table,
    }
    Ok(report)
}

pub fn check(
    graph: &Path,
    subgraph: &Path,
    proof: Option<Proof>,
    reading: &Reading,
    limit: u64,
) -> Result<Report> {
    let input = read_graph(graph, &reading.for_input(limit))?;
    let edges = read_edges(&input, subgraph, reading, limit)?;
    let certificate =
        measure_subgraph(input.graph(), &edges, &progress::options(limit).proof(proof))?;
    Ok(describe(&input, edges.len(), certificate).into_result())
}

pub fn columns(
    path: &Path,
    count: usize,
    rank: Option<usize>,
    job: &Job,
    limit: u64,
) -> Result<Report> {
    let reading = job.reading.for_input(limit);
    let input = if path == Path::new("-") {
        io::read_matrix_from(stdin(), &reading)
    } else {
        io::read_matrix(path, &reading)
    };
    let input = in_file(path, input)?;
    let options = constrained(job, limit, |path| read_indices(path, limit))?;
    macro_rules! decompose {
        ($cx:expr) => {{
            let cx = $cx.seed(job.seed);
            let cx = if let Some(rank) = rank { cx.rank(rank) } else { cx };
            cx.decompose(input.matrix(), count, &options)?
        }};
    }
    let found = match job.method {
        Method::Fast => decompose!(Cx::with_effort(job.effort())),
        _ => decompose!(Cx::new(job.selector())),
    };

    let mut report = Report::default();
    let ((rows, columns), indices) = (input.matrix().dim(), found.columns().indices());
    report.line("matrix", format!("{rows} × {columns}, with a basis of rank {}", found.rank()));
    report.notes(input.notes());
    report.certificate(indices.len(), "columns", found.columns().certificate());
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
    report.fact("relative_error", found.relative_error());
    report.fact("error_bound", found.error_bound());
    let text: String = indices.iter().map(|index| format!("{index}\n")).collect();
    match &job.output {
        Some(output) => in_file(output, io::write_file(output, text.as_bytes()))?,
        None => report.result = text,
    }
    Ok(report)
}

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
