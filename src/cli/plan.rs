//! `axiloom plan`: what `run` would do, why, and at what cost.

use super::context::{Context, with_flags};
use super::pipeline_file::PipelineFile;
use crate::error::Result;
use crate::operations::{self, DEFAULT_CHECKPOINT_EVERY};

/// Show what `run` would compute and why, and the memory, disk and time it needs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  axiloom plan study.toml --set walls.ms_tau0=900")]
pub struct Args {
    #[command(flatten)]
    pipeline: PipelineFile,
}

impl Args {
    pub fn execute(self, context: &Context) -> Result<()> {
        let mut control = context.control();
        control.checkpoint_every = DEFAULT_CHECKPOINT_EVERY;
        let mut answer = operations::plan(&self.pipeline.load(context)?, &context.environment(control))?;
        answer.warnings.iter_mut().for_each(|warning| *warning = with_flags(warning));
        context.show(&answer, || answer.to_string())
    }
}
