//! What the store holds, for people to look at.

use std::path::PathBuf;

use serde::Serialize;

use super::zarr::Form;
use super::{FieldMeta, Hash, KeepReason, Record, Store, disk};
use crate::error::{Error, Result};
use crate::parallel;

#[derive(Debug, Serialize)]
pub struct FieldSummary {
    pub hash: Hash,
    #[serde(serialize_with = "super::serialize_path")]
    pub path: PathBuf,
    #[serde(rename = "hold")]
    pub keep_reason: KeepReason,
    pub bytes: u64,
    pub compressed: bool,
    pub in_use: bool,
    /// `None` if the manifest is damaged.
    #[serde(flatten)]
    pub meta: Option<FieldMeta>,
}

impl Store {
    pub fn field_summaries(&self) -> Result<Vec<FieldSummary>> {
        Ok(parallel::try_map(&self.field_hashes()?, |hash| self.field_summary(hash))?
            .into_iter()
            .flatten()
            .collect())
    }

    pub fn field_summary(&self, hash: &Hash) -> Result<Option<FieldSummary>> {
        let (field, path) = (unless_damaged(self.field(hash))?, self.field_path(hash));
        let summary = FieldSummary {
            hash: *hash,
            keep_reason: self.keep_reason(hash)?,
            bytes: disk::bytes_in(&path),
            compressed: field.as_ref().is_some_and(|field| field.form() == Form::Zstd),
            in_use: self.is_claimed(hash)?,
            meta: field.map(|field| field.meta().clone()),
            path,
        };
        Ok(self.has_field(hash).then_some(summary))
    }

    /// What `pick` makes of each sound record, in the order of the keys. Records can be many, and
    /// hold whole time series, so they are not all kept in memory.
    pub fn scan_records<T: Send>(&self, pick: impl Fn(Record) -> Option<T> + Sync) -> Result<Vec<T>> {
        let picked = |key| unless_damaged(self.record(key)).map(|record| record.and_then(&pick));
        Ok(parallel::try_map(&self.record_keys()?, picked)?.into_iter().flatten().collect())
    }
}

fn unless_damaged<T>(outcome: Result<Option<T>>) -> Result<Option<T>> {
    match outcome {
        Err(Error::Damaged(_)) => Ok(None),
        outcome => outcome,
    }
}
