//! `axiloom init`: a commented pipeline file to start from.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::context::Context;
use crate::error::{Error, Result};

const TEMPLATE: &str = include_str!("../../pipelines/template.toml");

/// Write a commented pipeline file to start from
#[derive(clap::Args)]
#[command(after_help = "Example:\n  axiloom init study.toml && axiloom run study.toml")]
pub struct Args {
    /// The file to write, which must not exist yet
    #[arg(default_value = "axiloom.toml")]
    file: PathBuf,
}

impl Args {
    pub fn execute(self, context: &Context) -> Result<()> {
        create(&self.file)?;
        let path = self.file.display().to_string();
        context.show(&json!({ "path": path }), || format!("Wrote {path}. Run it with `axiloom run {path}`."))
    }
}

fn create(path: &Path) -> Result<()> {
    let refuse = |cause: &str| Error::bad_input(format!("cannot create {}: {cause}", path.display()));
    let mut file = File::create_new(path).map_err(|cause| match cause.kind() {
        _ if path.is_dir() => refuse("it is a folder; name a file in it"),
        ErrorKind::AlreadyExists => refuse("it exists, and init never overwrites; choose another name"),
        ErrorKind::NotFound | ErrorKind::NotADirectory | ErrorKind::IsADirectory => {
            refuse("there is no such folder; create it first")
        }
        _ => Error::io("create", path, cause),
    })?;
    file.write_all(TEMPLATE.as_bytes()).map_err(|cause| {
        // Half a template would stand in the way of the next try.
        let _ = fs::remove_file(path);
        Error::io("write", path, cause)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_writes_a_pipeline_and_never_overwrites() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("axiloom.toml");
        create(&path).unwrap();
        assert_eq!(crate::study::read(&path, &[]).unwrap().0.points[0].initial.seeds.len(), 4);

        fs::write(&path, "mine").unwrap();
        for taken in [&path, folder.path(), &folder.path().join("absent/a.toml")] {
            assert!(matches!(create(taken), Err(Error::BadInput(_))), "{}", taken.display());
        }
        assert_eq!(fs::read_to_string(&path).unwrap(), "mine");
    }
}
