//! The command line: one file a command.

mod analyze;
mod bench;
mod completions;
mod context;
mod count;
mod estimate;
mod export;
mod import;
mod init;
mod launch;
mod plan;
mod progress;
mod run;
mod store;
mod target;
mod theory;
mod words;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::{Error, Result};
use context::Context;
use launch::Launch;

/// Predicts the dark-matter axion's mass from lattice simulations of its string and wall networks.
#[derive(Parser)]
#[command(name = "axiloom", version)]
#[command(after_help = "Example:
  axiloom init study.toml && axiloom run study.toml

Exit status: 0 done, 2 bad input, 75 stopped with a checkpoint, 1 anything else.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// The folder that holds fields and cached results
    #[arg(long, global = true, env = "AXILOOM_STORE", default_value = ".axiloom", value_name = "DIR", help_heading = GLOBAL)]
    store: PathBuf,
    /// Threads in each process [default: all cores, shared among a machine's ranks]
    #[arg(long, global = true, value_name = "N", help_heading = GLOBAL)]
    threads: Option<NonZeroUsize>,
    /// Print the result as JSON
    #[arg(long, global = true, help_heading = GLOBAL)]
    json: bool,
}

const GLOBAL: &str = "Global options";

#[derive(Subcommand)]
enum Command {
    Init(init::Args),
    Run(run::Args),
    Plan(plan::Args),
    Analyze(analyze::Args),
    Count(count::Args),
    Estimate(estimate::Args),
    Import(import::Args),
    Export(export::Args),
    Store(store::Args),
    Theory(theory::Args),
    Bench(bench::Args),
    Completions(completions::Args),
}

impl Command {
    fn execute(self, context: &Context) -> Result<()> {
        match self {
            Self::Run(args) => args.execute(context),
            Self::Plan(args) => args.execute(context),
            Self::Analyze(args) => args.execute(context),
            Self::Count(args) => args.execute(context),
            Self::Import(args) => args.execute(context),
            Self::Bench(args) => args.execute(context),
            Self::Init(args) => context.on_leader(|context| args.execute(context)),
            Self::Estimate(args) => context.on_leader(|context| args.execute(context)),
            Self::Export(args) => context.on_leader(|context| args.execute(context)),
            Self::Store(args) => context.on_leader(|context| args.execute(context)),
            Self::Theory(args) => context.on_leader(|context| args.execute(context)),
            Self::Completions(args) => context.on_leader(|context| args.execute(context)),
        }
    }
}

/// Runs the `axiloom` command line on this process's arguments.
pub fn main() -> ExitCode {
    let launch = match Launch::start() {
        Ok(launch) => launch,
        Err(error) => return exit(&error, launch::is_first_task()),
    };
    let ranks = launch.ranks.clone();
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(help_or_mistake) => {
            if ranks.is_leader() {
                let _ = help_or_mistake.print();
            }
            return ExitCode::from(help_or_mistake.exit_code() as u8);
        }
    };
    let context = Context { store: cli.store, json: cli.json, ranks };
    // The other ranks wait here for the leader, so that mpirun does not cut its last words short.
    match context
        .ranks
        .agree(launch::start_threads(cli.threads, &context).and_then(|()| cli.command.execute(&context)))
    {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => exit(&error, context.ranks.is_leader()),
    }
}

fn exit(error: &Error, speak: bool) -> ExitCode {
    if speak {
        context::print_note(&if matches!(error, Error::Stopped(_)) {
            error.to_string()
        } else {
            format!("error: {error}")
        });
    }
    ExitCode::from(error.exit_status())
}
