//! `axiloom completions`: tab completion for a shell.

use clap::CommandFactory;
use serde_json::json;

use super::Cli;
use super::context::Context;
use crate::error::Result;

/// Print the script that gives a shell tab completion
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(axiloom completions bash)")]
pub struct Args {
    shell: clap_complete::Shell,
}

impl Args {
    pub fn execute(self, context: &Context) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "axiloom", &mut script);
        let script = String::from_utf8_lossy(&script).into_owned();
        context.show(&json!({ "script": script }), || script.clone())
    }
}
