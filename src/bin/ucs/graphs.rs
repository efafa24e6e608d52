//! The commands on graphs: read, call the library, write.

use std::path::Path;

use spectral_subset::cx::Criterion;
use spectral_subset::draw::{Layout, Picture};
use spectral_subset::io::{self, Format, LabelledGraph, Matching, Note, ReadOptions, SecondFile};
use spectral_subset::{
    Budget, Engine, Fast, Fit, Graph, GraphSparsifier, Options, Proof, TreeMethod,
    effective_resistances, measure_subgraph, measure_weighted, resistances_between, spanning_tree,
};

use crate::args::{GraphJob, Method, Objective, Positions, Strength};
use crate::failure::{Failure, Result, in_file};
use crate::files::{check_apart, check_inputs, check_output, is_dash, named, open};
use crate::progress;
use crate::reading::Reading;
use crate::report::{Proved, Report, about, at_most};
use crate::weakest;

fn read_graph(path: &Path, options: &ReadOptions) -> Result<LabelledGraph> {
    in_file(
        path,
        if is_dash(path) {
            io::read_graph_from(open(path)?, options)
        } else {
            io::read_graph(path, options)
        },
    )
}

fn read_input(
    path: &Path,
    reading: &Reading,
    whole_rows: bool,
    limit: u64,
) -> Result<LabelledGraph> {
    if !reading.suits_a_graph() {
        return Err(Failure::Usage("--fields takes SOURCE,TARGET or SOURCE,TARGET,WEIGHT"));
    }
    read_graph(path, &reading.for_input(limit).whole_rows(whole_rows))
}

/// Reads the files that speak of a graph's vertices and edges, and keeps their notes.
struct SecondFiles<'a> {
    input: &'a LabelledGraph,
    options: ReadOptions,
    notes: Vec<String>,
}

impl<'a> SecondFiles<'a> {
    fn new(input: &'a LabelledGraph, reading: &Reading, limit: u64) -> Self {
        Self { input, options: reading.for_input(limit), notes: Vec::new() }
    }

    fn read<T>(
        &mut self,
        path: &Path,
        take: impl FnOnce(&mut SecondFile<'a>) -> std::result::Result<T, io::FileError>,
    ) -> Result<T> {
        let file = if is_dash(path) {
            SecondFile::from_reader(open(path)?, self.input, &self.options)
        } else {
            SecondFile::open(path, self.input, &self.options)
        };
        let mut file = in_file(path, file)?;
        let found = in_file(path, take(&mut file))?;
        self.notes.extend(file.notes().iter().map(|note| format!("{}: {note}", path.display())));
        Ok(found)
    }

    /// The edges in a file, and none if there is no file.
    fn edges(&mut self, path: Option<&Path>, matching: Matching) -> Result<Vec<usize>> {
        path.map_or(Ok(Vec::new()), |path| self.read(path, |file| file.edges(matching)))
    }
}

/// Selected edges, their new weights if they have any, and what is proved.
struct Kept {
    edges: Vec<usize>,
    weights: Option<Vec<f64>>,
    proved: Proved,
}

/// The format of the result, once it is known that it can be written.
fn output_format(output: Option<&Path>) -> Result<Format> {
    let format = named(output).map_or(Ok(Format::Plain), Format::for_output);
    let format = format.map_err(|error| Failure::Input(error.to_string()))?;
    check_output(output).map(|()| format)
}

/// Runs a job that selects edges, and writes its result and its picture.
fn on_graph(
    graph_job: &GraphJob,
    json: bool,
    limit: u64,
    select: impl FnOnce(&LabelledGraph, &Options<'_>) -> spectral_subset::Result<Kept>,
) -> Result<Report> {
    let GraphJob { graph: path, whole_rows, from, svg, layout, positions, job, proof, engine } =
        graph_job;
    if engine.kind() == Some(Engine::Sketch) && job.method != Method::Fast {
        return Err(Failure::Usage("--engine sketch needs --method fast"));
    }
    if from.is_some() && job.method != Method::Fast {
        return Err(Failure::Usage("--from needs --method fast"));
    }
    let (output, svg) = (named(job.output.as_deref()), svg.as_deref());
    if svg.is_some() && named(svg) == output {
        return Err(Failure::Usage(
            "the picture would go where the result goes: give -o another file",
        ));
    }
    let inputs = [
        Some(path.as_path()),
        job.keep.as_deref(),
        job.forbid.as_deref(),
        from.as_deref(),
        positions.as_deref(),
    ];
    check_inputs(&inputs)?;
    svg.map_or(Ok(()), |svg| check_apart("--svg", svg, &inputs, output))?;
    let format = output_format(output)?;
    if matches!(format, Format::MatrixMarket | Format::Npy) && *whole_rows {
        return Err(Failure::Usage(
            "--whole-rows writes a table: give -o a .txt, .csv or .tsv file",
        ));
    }
    check_output(svg)?;

    let input = read_input(path, &job.reading, *whole_rows, limit)?;
    if *whole_rows {
        // A file that has no such rows fails before the work.
        in_file(path, input.subgraph(&[])?.to_whole_rows_as(format))?;
    }
    let mut second = SecondFiles::new(&input, &job.reading, limit);
    let required = second.edges(job.keep.as_deref(), Matching::OneForOne)?;
    let forbidden = second.edges(job.forbid.as_deref(), Matching::AllParallel)?;
    let options = progress::options(limit)
        .require(required)
        .forbid_slice(&forbidden)
        .engine(engine.kind())
        .proof(proof.kind());
    let positions =
        positions.as_ref().map(|path| second.read(path, SecondFile::positions)).transpose()?;
    let start = from.as_ref().map(|path| second.read(path, SecondFile::start)).transpose()?;
    let options = start.iter().cloned().fold(options, Options::start_from);
    let Kept { edges, weights, proved } =
        select(&input, &options).map_err(|error| Failure::labelled(error, &input))?;
    let kept = match &weights {
        Some(weights) => input.reweighted(&edges, weights)?,
        None => input.subgraph(&edges)?,
    };
    let mut report = describe(&input, edges.len(), proved);
    if let Some(start) = start {
        let carried =
            edges.iter().filter(|edge| start.indices().binary_search(edge).is_ok()).count();
        report.line(
            "carried",
            format!(
                "{carried} of the {} earlier edges that the graph still has",
                start.indices().len()
            ),
        );
        report.fact("carried", carried);
    }
    report.notes(&second.notes);
    if weights.is_none() {
        report
            .notes(weakest::forbidden_note(&input, &forbidden, proved.kappa, &options).as_slice());
    }
    report.notes(output.and_then(Note::for_output).as_slice());
    report.notes(&kept.notes_on_writing(format));
    if *whole_rows && format == Format::GraphMl {
        report.notes(&["--whole-rows writes a table, though the file is named .graphml"]);
    }
    match output {
        None if json => report.ends("kept", &kept),
        _ if *whole_rows => {
            report.deliver(output, in_file(path, kept.to_whole_rows_as(format))?)?
        }
        Some(output) => in_file(output, io::write_graph(output, &kept))?,
        None => report.result = kept.to_edge_list(),
    }

    if json && output.is_none() && weights.is_some() {
        report.fact("weights", kept.written_weights());
    }

    let mut draw = |svg: &Path| {
        let shape = if *layout == Positions::Whole { &input } else { &kept };
        let layout = match &positions {
            Some(positions) => Layout::from_positions(positions.iter().copied())?,
            None => Layout::new(shape.graph(), job.seed, &options)?,
        };
        let title = format!(
            "{} of {} edges, κ ≤ {}",
            edges.len(),
            input.graph().edge_count(),
            at_most(proved.kappa)
        );
        let picture =
            Picture::new(input.graph(), &layout).kept(&edges).labels(input.labels()).title(&title);
        let text = weights.as_ref().map_or(picture, |weights| picture.weights(weights)).to_svg()?;
        report.deliver(Some(svg), text)
    };
    // The result is safe, or will be printed, before a failure of the picture is reported.
    report.late_failure = svg.and_then(|svg| draw(svg).err());
    Ok(report)
}

fn describe(input: &LabelledGraph, selected: usize, proved: Proved) -> Report {
    let mut report = Report::default();
    report.graph(input.graph(), input.is_weighted());
    report.notes(input.notes());
    report.certificate(selected, "edges", proved);
    report
}

pub fn sparsify(
    job: &GraphJob,
    budget: Budget,
    two_sided: bool,
    json: bool,
    limit: u64,
) -> Result<Report> {
    let mut is_loose = false;
    let mut report = on_graph(job, json, limit, |input, options| {
        let kept = GraphSparsifier::new(job.job.selector()).sparsify_with(
            input.graph(),
            budget,
            options,
        )?;
        let mut proved = Proved::lower(kept.certificate());
        is_loose = kept.certificate().is_loose();
        if two_sided {
            proved = proved.with_upper(kept.two_sided(input.graph(), options)?);
        }
        Ok(Kept { edges: kept.into_indices(), weights: None, proved })
    })?;
    if is_loose && matches!(budget, Budget::Kappa(_)) {
        report.notes(&[
            "the proof was loose, so fewer edges may meet the target: --proof exact can find them",
        ]);
    }
    Ok(report)
}

pub fn design(
    job: &GraphJob,
    budget: Budget,
    strength: Strength,
    two_sided: bool,
    json: bool,
    limit: u64,
) -> Result<Report> {
    if job.job.method != Method::Fast {
        return Err(Failure::Usage("--criterion needs --method fast"));
    }
    let criterion = match strength {
        Strength::D => Criterion::D,
        Strength::A => Criterion::A,
        Strength::E => Criterion::E,
    };
    let (count, share) = match budget {
        Budget::Count(count) => (Some(count), 0.0),
        Budget::Fraction(share) if (0.0..=1.0).contains(&share) => (None, share),
        _ => return Err(Failure::Usage("--criterion needs --edges, or a --fraction from 0 to 1")),
    };
    let mut figures = [0.0; 2];
    let mut report = on_graph(job, json, limit, |input, options| {
        let graph = input.graph();
        let count = count.unwrap_or((share * graph.edge_count() as f64).round() as usize);
        let sparsifier = GraphSparsifier::new(Fast::new(job.job.effort()));
        let design = sparsifier.design(graph, count, criterion, options)?;
        figures = [design.value(), design.efficiency()];
        let mut proved = Proved::lower(design.columns().certificate());
        if two_sided {
            proved = proved.with_upper(design.columns().two_sided(graph, options)?);
        }
        Ok(Kept { edges: design.indices().to_vec(), weights: None, proved })
    })?;
    report.design(criterion, figures);
    Ok(report)
}

pub fn reweight(job: &GraphJob, budget: Budget, json: bool, limit: u64) -> Result<Report> {
    if job.job.method != Method::Fast {
        return Err(Failure::Usage("--reweight needs --method fast"));
    }
    on_graph(job, json, limit, |input, options| {
        let kept = GraphSparsifier::new(Fast::new(job.job.effort())).reweight(
            input.graph(),
            budget,
            options,
        )?;
        let (proved, (edges, weights)) = (Proved::both(kept.certificate()), kept.into_parts());
        Ok(Kept { edges, weights: Some(weights), proved })
    })
}

pub fn tree(job: &GraphJob, objective: Objective, json: bool, limit: u64) -> Result<Report> {
    let method = match job.job.method {
        Method::Fast if objective == Objective::Stretch => TreeMethod::Stretch(job.job.effort()),
        Method::Fast if objective == Objective::Weight => TreeMethod::Heaviest,
        _ if objective != Objective::Kappa => {
            return Err(Failure::Usage("--objective stretch and weight need --method fast"));
        }
        Method::Fast => TreeMethod::Exchange(job.job.effort()),
        Method::Paper => TreeMethod::Paper(Fit::Best),
        Method::PaperFirstFit => TreeMethod::Paper(Fit::First),
        _ => return Err(Failure::Usage("a tree takes --method fast, paper or paper-first-fit")),
    };
    let mut stretch = 0.0;
    let mut report = on_graph(job, json, limit, |input, options| {
        let tree = spanning_tree(input.graph(), method, options)?;
        stretch = tree.total_stretch();
        Ok(Kept {
            edges: tree.indices().to_vec(),
            weights: None,
            proved: Proved::lower(tree.certificate()),
        })
    })?;
    report.line("stretch", format!("{} in total", about(stretch)));
    report.fact("total_stretch", stretch);
    if objective != Objective::Weight && job.job.reading.has_lengths() {
        report.notes(&["this is not the shortest tree: --objective weight gives that"]);
    }
    Ok(report)
}

pub fn resistances(
    path: &Path,
    [output, pairs]: [Option<&Path>; 2],
    tolerance: f64,
    engine: Option<Engine>,
    reading: &Reading,
    json: bool,
    limit: u64,
) -> Result<Report> {
    let format = output_format(output)?;
    check_inputs(&[Some(path), pairs])?;
    if matches!(format, Format::MatrixMarket | Format::Npy) {
        return Err(Failure::Usage(
            "resistances are written as a table: give -o a .txt, .csv or .tsv file",
        ));
    }
    let input = read_input(path, reading, false, limit)?;
    let (graph, options) = (input.graph(), progress::options(limit).engine(engine));
    let mut second = SecondFiles::new(&input, reading, limit);
    let (found, pairs) = match pairs.map(|path| second.read(path, SecondFile::pairs)).transpose()? {
        Some(pairs) => (
            resistances_between(graph, &pairs, tolerance, &options)?,
            Some(in_file(
                path,
                LabelledGraph::new(
                    Graph::new(graph.vertex_count(), pairs)?,
                    input.labels().to_vec(),
                ),
            )?),
        ),
        None => (effective_resistances(graph, tolerance, &options)?, None),
    };
    let mut report = Report::default();
    report.graph(input.graph(), input.is_weighted());
    report.notes(input.notes());
    report.notes(&second.notes);
    let accuracy = found.tolerance().map(|share| {
        format!("sketched: all within {share} of themselves, with a probability of 99%")
    });
    report.line("resistances", accuracy.as_deref().unwrap_or("exact"));
    report.fact("exact", found.tolerance().is_none());
    report.fact("tolerance", found.tolerance());
    report.fact("resistances", found.resistances());
    if pairs.is_none() {
        report.fact("leverages", found.leverages());
    }
    let columns = [("resistance", found.resistances()), ("leverage", found.leverages())];
    let (measured, columns) =
        pairs.as_ref().map_or((&input, &columns[..]), |pairs| (pairs, &columns[..1]));
    if json {
        report.ends("ends", measured);
    }
    report.notes(output.and_then(Note::for_output).as_slice());
    report.deliver(output, in_file(path, measured.to_edge_table(format, columns))?)?;
    Ok(report)
}

pub fn check(
    graph: &Path,
    subgraph: &Path,
    two_sided: bool,
    lists_weakest: bool,
    proof: Option<Proof>,
    reading: &Reading,
    limit: u64,
) -> Result<Report> {
    check_inputs(&[Some(graph), Some(subgraph)])?;
    let input = read_input(graph, reading, false, limit)?;
    let (whole, options) = (input.graph(), progress::options(limit).proof(proof));
    let mut second = SecondFiles::new(&input, reading, limit);
    let mut edges = Vec::new();
    let (selected, proved) = if two_sided {
        let part = second.read(subgraph, SecondFile::weighted_subgraph)?;
        (part.edge_count(), Proved::both(measure_weighted(whole, &part, &options)?))
    } else {
        edges = second.edges(Some(subgraph), Matching::SameWeights)?;
        (edges.len(), Proved::lower(measure_subgraph(whole, &edges, &options)?))
    };
    let mut report = describe(&input, selected, proved);
    if lists_weakest {
        weakest::list(&mut report, &input, &edges, &options)?;
    }
    report.notes(&second.notes);
    Ok(report.into_result())
}
