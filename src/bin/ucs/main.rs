//! The `ucs` command: arguments, progress and printing.

mod args;
mod bound;
mod data;
mod failure;
mod files;
mod graphs;
mod heap;
mod matrices;
mod progress;
mod reading;
mod report;
mod weakest;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

use args::{Cli, Command};
use failure::Failure;
use matrices::Axis;

fn run(mut cli: Cli) -> Result<(), Failure> {
    if let Command::Tree { job, objective } = &mut cli.command {
        job.job.reading.takes_zeros = *objective == args::Objective::Weight;
    }
    let limit = cli.memory_limit;
    if let Command::Sparsify { job, .. } | Command::Tree { job, .. } = &cli.command
        && cli.json
        && job.svg.as_deref().is_some_and(files::is_dash)
    {
        return Err(Failure::Usage("--json and --svg - both print: give the picture a file"));
    }
    if !matches!(cli.command, Command::Columns(_) | Command::Rows(_)) {
        heap::keep_lean();
    }
    let report = match &cli.command {
        Command::Sparsify { job, budget, two_sided, reweight, criterion } => {
            let budget =
                budget.budget().ok_or(Failure::Usage("give --edges, --fraction or --kappa"))?;
            if *reweight {
                graphs::reweight(job, budget, cli.json, limit)
            } else if let Some(criterion) = criterion {
                graphs::design(job, budget, *criterion, *two_sided, cli.json, limit)
            } else {
                graphs::sparsify(job, budget, *two_sided, cli.json, limit)
            }
        }
        Command::Tree { job, objective } => graphs::tree(job, *objective, cli.json, limit),
        Command::Resistances { graph, output, pairs, tolerance, engine, reading } => {
            let files = [output, pairs].map(Option::as_deref);
            graphs::resistances(graph, files, *tolerance, engine.kind(), reading, cli.json, limit)
        }
        Command::Columns(job) => matrices::select(job, Axis::Columns, limit),
        Command::Rows(job) => matrices::select(job, Axis::Rows, limit),
        Command::Check { graph, subgraph, two_sided, weakest, proof, reading } => {
            graphs::check(graph, subgraph, *two_sided, *weakest, proof.kind(), reading, limit)
        }
        Command::Bound { rank, columns, count } => bound::bound(*rank, *columns, *count),
    };
    report?.print(cli.json)
}

fn main() -> ExitCode {
    let (message, status) = match run(Cli::parse()) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Input(message)) => (message, 1),
        Err(Failure::Usage(message)) => (message.to_owned(), 2),
    };
    _ = writeln!(std::io::stderr(), "error: {message}");
    ExitCode::from(status)
}
