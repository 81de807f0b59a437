//! `axiloom import`: a field from a file into the store.

use std::path::PathBuf;

use serde_json::json;

use super::context::Context;
use super::target::Description;
use crate::error::Result;
use crate::stages::Save;
use crate::store::KeepReason;

/// Copy a .npy file, a jaxions dump or a Zarr snapshot into the store, and print its hash
#[derive(clap::Args)]
#[command(after_help = "Examples:
  axiloom import out/m/axion.00002
  axiloom import field.npy --tau 12 --ms-a 1.5 --ms-tau0 22.5")]
pub struct Args {
    /// Known by its content, whatever its name
    file: PathBuf,
    #[command(flatten)]
    description: Description,
}

impl Args {
    pub fn execute(self, context: &Context) -> Result<()> {
        let file = self.description.open(&self.file, context)?;
        let store = context.shared(context.control())?.store;
        let field = file.read(&context.ranks, &Save::plain(&store, Some(KeepReason::Imported)))?;
        let answer = json!({
            "hash": field.hash,
            "shape": field.info.grid.shape(),
            "precision": field.info.precision,
            "attributes": field.info.meta().attributes,
            "warnings": file.warnings,
        });
        context.show(&answer, || field.hash.to_string())
    }
}
