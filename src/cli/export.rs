//! `axiloom export`: a field as a file for other programs.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::context::Context;
use super::target::Target;
use crate::error::{Error, Result};
use crate::lattice::{Real, Source};
use crate::stages::{FieldInfo, Reader};
use crate::{formats, measure};

/// Write a field as .npy, or for ParaView as .vtp, .vtk (strings and walls) or .vti (the field)
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  axiloom export 4f2a9c01 field.npy\n  axiloom export 4f2a9c01 strings.vtp"
)]
pub struct Args {
    #[command(flatten)]
    target: Target,
    /// The file to write; its ending chooses the format
    #[arg(help_heading = None)]
    file: PathBuf,
}

#[derive(Clone, Copy)]
enum Format {
    Npy,
    Defects,
    Image,
}

struct Export<'a> {
    format: Format,
    path: &'a Path,
}

impl Reader for Export<'_> {
    type Output = ();

    fn read<T: Real>(&self, source: &dyn Source<T>, info: &FieldInfo) -> Result<()> {
        match self.format {
            Format::Npy => formats::write_npy(source, self.path),
            Format::Defects => {
                formats::write_vtk(&measure::defects(source, &info.model)?, info.grid, self.path)
            }
            Format::Image => formats::write_vti(source, self.path),
        }
    }
}

impl Args {
    pub fn execute(self, context: &Context) -> Result<()> {
        let format =
            match self.file.extension().map(|ending| ending.to_string_lossy().to_lowercase()).as_deref() {
                Some("npy") => Format::Npy,
                Some("vtp" | "vtk") => Format::Defects,
                Some("vti") => Format::Image,
                _ => {
                    return Err(Error::bad_input(format!(
                        "cannot tell the format of {}; end its name in .npy, .vtp, .vtk or .vti",
                        self.file.display()
                    )));
                }
            };
        let field = self.target.open(context)?;
        field.read(&Export { format, path: &self.file }, context)?;
        let path = self.file.display().to_string();
        let answer =
            json!({ "hash": field.hash(), "path": path, "attributes": field.info()?.meta().attributes });
        context.show(&answer, || format!("Wrote {path}"))
    }
}
