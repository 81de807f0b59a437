//! `axiloom store`: looks into the store and after it.

mod text;

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::Subcommand;
use serde::Serialize;
use serde_json::json;

use super::context::Context;
use crate::error::{Error, Result};
use crate::store::{FieldSummary, GcOptions, Hash, KeepReason, Record, Store};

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
    #[command(after_help = "Example:\n  axiloom store ls --records")]
    Ls {
        /// List every record too
        #[arg(long)]
        records: bool,
    },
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
        /// The fields [default: all but the scratch fields and checkpoints of live runs]
        #[arg(value_name = "HASH")]
        hashes: Vec<String>,
    },
}

#[derive(Serialize)]
struct Listing {
    store: PathBuf,
    fields: Vec<FieldSummary>,
    records_by_stage: BTreeMap<String, usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    records: Option<Vec<RecordLine>>,
}

#[derive(Serialize)]
struct RecordLine {
    stage: String,
    key: Hash,
    output: Hash,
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
            Action::Ls { records } => list(&store, records, context),
            Action::Show { hash } => {
                let (hash, records) = store.find(&hash)?;
                let entry = Entry { hash, field: store.field_summary(&hash)?, records };
                context.show(&entry, || text::entry(&entry))
            }
            Action::Path { hash } => {
                let field = stored_field(&store, &hash)?;
                let path = field.path.to_string_lossy();
                context.show(&json!({"hash": field.hash, "path": path}), || path.to_string())
            }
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

fn list(store: &Store, with_records: bool, context: &Context) -> Result<()> {
    let mut records =
        store.scan_records(|Record { stage, key, output, .. }| Some(RecordLine { stage, key, output }))?;
    records.sort_by(|one, other| one.stage.cmp(&other.stage));
    let stages = records.chunk_by(|one, other| one.stage == other.stage);
    let listing = Listing {
        store: store.path().to_owned(),
        fields: store.field_summaries()?,
        records_by_stage: stages.map(|same| (same[0].stage.clone(), same.len())).collect(),
        records: with_records.then_some(records),
    };
    context.show(&listing, || text::listing(&listing))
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
        let about_to_go = |field: &FieldSummary| field.in_use && field.hold <= KeepReason::Checkpoint;
        store.field_summaries()?.into_iter().filter(|field| !about_to_go(field)).collect()
    } else {
        hashes.iter().map(|hash| stored_field(store, hash)).collect::<Result<Vec<_>>>()?
    };
    // Taking a lease clears what a killed compression has left.
    let _lease = store.lease()?;
    let (mut done, mut failures) = (Vec::new(), 0);
    for FieldSummary { hash, bytes: bytes_before, .. } in fields {
        // A field that is damaged, or too large for the space left, need not hold up the others.
        if let Err(error) = store.compress(&hash) {
            context.warn(&format!("{} is not compressed: {error}", hash.short()));
            failures += 1;
        } else if let Some(field) = store.field_summary(&hash)? {
            done.push(Compressed { hash, bytes_before, bytes: field.bytes });
        }
    }
    context.show(&json!({"fields": done}), || text::compressed(&done))?;
    match failures {
        0 => Ok(()),
        _ => Err(Error::failed(format!("{} could not be compressed", text::count(failures, "field")))),
    }
}
