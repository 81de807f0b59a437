//! The command line: one file a command.

mod context;
mod estimate;
mod init;
mod store;
mod theory;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::Result;
use crate::lattice::Ranks;
use context::Context;

/// Predicts the dark-matter axion's mass from lattice simulations of its string and wall networks.
#[derive(Parser)]
#[command(name = "axiloom", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// The folder that holds fields and cached results
    #[arg(long, global = true, env = "AXILOOM_STORE", default_value = ".axiloom", value_name = "DIR")]
    store: PathBuf,
    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    Init(init::Args),
    Estimate(estimate::Args),
    Store(store::Args),
    Theory(theory::Args),
}

impl Command {
    fn execute(self, context: &Context) -> Result<()> {
        match self {
            Self::Init(args) => args.execute(context),
            Self::Estimate(args) => args.execute(context),
            Self::Store(args) => args.execute(context),
            Self::Theory(args) => args.execute(context),
        }
    }
}

/// Runs the `axiloom` command line on this process's arguments.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let context = Context { store: cli.store, json: cli.json, ranks: Ranks::solo() };
    match cli.command.execute(&context) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            context.note(&format!("error: {error}"));
            ExitCode::from(error.exit_status())
        }
    }
}
