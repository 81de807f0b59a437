//! `axiloom store`: looks into the store and after it.

mod list;
mod text;

use std::io::{ErrorKind, Write};
use std::os::unix::ffi::OsStrExt;

use clap::Subcommand;
use serde::Serialize;
use serde_json::json;

use super::context::Context;
use crate::error::{Error, Result};
use crate::store::{Compression, FieldSummary, GcOptions, Hash, Record, Store};

/// Look into the store of fields and cached results, check it, and free space
#[derive(clap::Args)]
#[command(after_help = "Example:\n  axiloom store ls")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// List the stored fields, and count the cached results
    #[command(
        after_help = "Example:\n  axiloom store ls --study study --seed 1 --stage walls --ms-tau 100..200"
    )]
    Ls(list::Args),
    /// Describe a field or a record
    #[command(after_help = "Example:\n  axiloom store show 3fa94c")]
    Show {
        /// A field's hash, or a stage's key or output; its first digits will do
        hash: String,
    },
    /// Print the folder of a field, which is a Zarr group
    #[command(after_help = "Example:\n  cp -r \"$(axiloom store path 3fa94c)\" snapshot.zarr")]
    Path {
        /// A field's hash, or the key of the stage that gave it; its first digits will do
        hash: String,
    },
    /// Check every file against its hash; exit with 1 if any is damaged
    #[command(after_help = "Example:\n  axiloom store verify --repair")]
    Verify {
        /// Remove what is damaged and can be rebuilt, and rewrite damaged Zarr metadata
        #[arg(long)]
        repair: bool,
    },
    /// Free disk space; a dry run unless --delete is given
    ///
    /// Takes scratch fields and what killed runs have left. Results stay cached, and nothing that a
    /// live run uses is taken.
    #[command(after_help = "Example:\n  axiloom store gc --checkpoints --fields --delete")]
    Gc {
        /// Really delete
        #[arg(long)]
        delete: bool,
        /// Also take checkpoints; a stopped run then starts from an earlier state
        #[arg(long)]
        checkpoints: bool,
        /// Also take kept fields and snapshots, which are rebuilt when needed
        #[arg(long)]
        fields: bool,
        /// Also take this imported field, which cannot be rebuilt (may be repeated)
        #[arg(long, value_name = "HASH")]
        imported: Vec<String>,
    },
    /// Compress fields with zstd; they keep their hashes and still open in Python
    #[command(after_help = "Example:\n  axiloom store compress 3fa94c")]
    Compress {
        /// The fields [default: all]; those that a live run uses are left for later
        #[arg(value_name = "HASH")]
        hashes: Vec<String>,
    },
}

#[derive(Serialize)]
struct Entry {
    hash: Hash,
    /// `None` if the hash names no field, or one that was dropped.
    field: Option<FieldSummary>,
    records: Vec<Record>,
}

#[derive(Serialize)]
struct Compressed {
    hash: Hash,
    bytes_before: u64,
    bytes: u64,
}

impl Args {
    pub fn execute(self, context: &Context) -> Result<()> {
        if !context.ranks.is_leader() {
            return Ok(());
        }
        let store = Store::open(&context.store)?;
        if !store.path().exists() {
            context.warn(&format!("there is no store at {} yet", store.path().display()));
        }
        match self.action {
            Action::Ls(args) => {
                let listing = args.listing(&store)?;
                context.show(&listing, || text::listing(&listing))
            }
            Action::Show { hash } => {
                let (hash, records) = store.find(&hash)?;
                let entry = Entry { hash, field: store.field_summary(&hash)?, records };
                context.show(&entry, || text::entry(&entry))
            }
            Action::Path { hash } => print_path(&stored_field(&store, &hash)?, context),
            Action::Verify { repair } => verify(&store, repair, context),
            Action::Gc { delete, checkpoints, fields, imported } => {
                let imported = imported.iter().map(|hash| store.resolve(hash)).collect::<Result<_>>()?;
                let report = store.gc(&GcOptions { delete, checkpoints, kept: fields, imported })?;
                context.show(&report, || text::gc(&report))
            }
            Action::Compress { hashes } => compress(&store, &hashes, context),
        }
    }
}

/// A shell gets the path's very bytes. JSON cannot hold those that are not UTF-8, and gets them as numbers.
fn print_path(field: &FieldSummary, context: &Context) -> Result<()> {
    let bytes = field.path.as_os_str().as_bytes();
    let mut answer = json!({"hash": field.hash, "path": field.path.to_string_lossy()});
    if let Some(path) = field.path.to_str() {
        return context.show(&answer, || path.to_owned());
    }
    if context.json {
        context.warn("the path is not UTF-8, so `path` only resembles it; `path_bytes` is exact");
        answer["path_bytes"] = json!(bytes);
        return context.show(&answer, String::new);
    }
    match std::io::stdout().write_all(&[bytes, b"\n"].concat()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::io("write to", "stdout".as_ref(), cause))
        }
        _ => Ok(()),
    }
}

/// The stored field that `prefix` names, or that the record with this key gave.
fn stored_field(store: &Store, prefix: &str) -> Result<FieldSummary> {
    // Trying fields first spares reading every record.
    let hash = match store.resolve(prefix) {
        Ok(hash) => hash,
        Err(_) => match store.find(prefix)? {
            (hash, records) if records.iter().any(|record| record.fields.contains(&hash)) => hash,
            (hash, records) => records.first().map_or(Ok(hash), |record| output_field(store, record))?,
        },
    };
    store.field_summary(&hash)?.ok_or_else(|| {
        Error::bad_input(format!(
            "the field {} is not stored any more: run its pipeline with `keep = \"all\"` to rebuild it",
            hash.short()
        ))
    })
}

fn output_field(store: &Store, record: &Record) -> Result<Hash> {
    if record.fields.contains(&record.output) || store.has_field(&record.output) {
        return Ok(record.output);
    }
    let (stage, key) = (&record.stage, record.key.short());
    Err(Error::bad_input(format!(
        "the {stage} stage gives numbers and no field: see `axiloom store show {key}`"
    )))
}

fn verify(store: &Store, repair: bool, context: &Context) -> Result<()> {
    let report = store.verify(repair)?;
    context.show(&report, || text::verify(&report))?;
    match report.damaged.iter().filter(|damage| !damage.repaired).count() {
        0 => Ok(()),
        files => Err(Error::Damaged(format!("the store has {}", text::count(files, "damaged file")))),
    }
}

fn compress(store: &Store, hashes: &[String], context: &Context) -> Result<()> {
    let fields = if hashes.is_empty() {
        store.field_summaries()?
    } else {
        hashes.iter().map(|hash| stored_field(store, hash)).collect::<Result<Vec<_>>>()?
    };
    // Taking a lease clears what a killed compression has left.
    let _lease = store.lease()?;
    let (mut done, mut in_use, mut failures) = (Vec::new(), Vec::new(), 0);
    for FieldSummary { hash, bytes: bytes_before, .. } in fields {
        match store.compress(&hash) {
            Ok(Compression::Done) => {
                let summary = store.field_summary(&hash)?;
                done.extend(summary.map(|field| Compressed { hash, bytes_before, bytes: field.bytes }));
            }
            Ok(Compression::InUse) => in_use.push(hash),
            // A field that is damaged, or too large for the space left, need not hold up the others.
            Err(error) => {
                context.warn(&format!("{} is not compressed: {error}", hash.short()));
                failures += 1;
            }
        }
    }
    context.show(&json!({"fields": done, "in_use": in_use}), || text::compressed(&done, in_use.len()))?;
    match failures {
        0 => Ok(()),
        _ => Err(Error::failed(format!("{} could not be compressed", text::count(failures, "field")))),
    }
}
