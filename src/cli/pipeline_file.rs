//! The arguments that name a study, which `run` and `plan` share.

use std::path::PathBuf;

use super::context::Context;
use crate::error::Result;
use crate::operations::LoadedStudy;

#[derive(clap::Args)]
pub struct PipelineFile {
    /// The pipeline file; `axiloom init` writes one
    pub file: PathBuf,
    /// Change a key of the file (may be repeated)
    #[arg(long, value_name = "TABLE.KEY=VALUE")]
    set: Vec<String>,
}

impl PipelineFile {
    /// Collective.
    pub fn load(&self, context: &Context) -> Result<LoadedStudy> {
        context.ranks.agree(LoadedStudy::from_file(&self.file, self.set.clone()))
    }
}
