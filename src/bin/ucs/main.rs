//! The `ucs` command: arguments, progress and printing.

mod args;
mod commands;
mod progress;
mod report;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

use args::{Cli, Command};
use commands::Failure;

fn run(cli: &Cli) -> Result<(), Failure> {
    let limit = cli.memory_limit;
    let report = match &cli.command {
        Command::Sparsify { job, budget } => {
            let budget =
                budget.budget().ok_or(Failure::Usage("give --edges, --fraction or --kappa"))?;
            commands::sparsify(job, budget, limit)
        }
        Command::Tree { job, objective } => commands::tree(job, *objective, limit),
        Command::Resistances { graph, output, tolerance, engine, reading } => {
            let options = progress::options(limit).engine(engine.kind());
            commands::resistances(
                graph,
                output.as_deref(),
                *tolerance,
                &reading.for_input(limit),
                options,
            )
        }
        Command::Columns { matrix, count, rank, job } => {
            commands::columns(matrix, *count, *rank, job, limit)
        }
        Command::Check { graph, subgraph, proof, reading } => {
            commands::check(graph, subgraph, proof.kind(), reading, limit)
        }
        Command::Bound { rank, columns, count } => commands::bound(*rank, *columns, *count),
    };
    report?
        .print(cli.json)
        .map_err(|error| Failure::Input(format!("cannot write the result: {error}")))
}

fn main() -> ExitCode {
    let (message, status) = match run(&Cli::parse()) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Input(message)) => (message, 1),
        Err(Failure::Usage(message)) => (message.to_owned(), 2),
    };
    _ = writeln!(std::io::stderr(), "error: {message}");
    ExitCode::from(status)
}
