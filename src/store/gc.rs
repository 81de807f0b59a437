//! Finding and deleting what nobody needs. Documents, and so results, are never collected.

use std::path::PathBuf;

use serde::Serialize;

use super::owner::Life;
use super::root::{TRASH, WORK};
use super::{Hash, KeepReason, Store, disk};
use crate::error::{Error, Result};

/// What goes besides leftovers and scratch fields, and whether anything really does.
#[derive(Debug, Default)]
pub struct GcOptions {
    pub delete: bool,
    pub checkpoints: bool,
    pub kept: bool,
    pub imported: Vec<Hash>,
}

#[derive(Debug, Serialize)]
pub struct Garbage {
    #[serde(serialize_with = "super::serialize_path")]
    pub path: PathBuf,
    /// The field and why it was stored; `None` for what a dead process left.
    pub hash: Option<Hash>,
    #[serde(rename = "hold")]
    pub keep_reason: Option<KeepReason>,
    pub bytes: u64,
}

#[derive(Debug, Serialize)]
pub struct GcReport {
    pub deleted: bool,
    pub bytes: u64,
    pub garbage: Vec<Garbage>,
    /// Fields that would have gone if no live run used them.
    pub in_use: Vec<Hash>,
}

impl GcOptions {
    fn takes(&self, hash: &Hash, reason: KeepReason) -> bool {
        match reason {
            KeepReason::Scratch => true,
            KeepReason::Checkpoint => self.checkpoints,
            KeepReason::Kept => self.kept,
            KeepReason::Imported => self.imported.contains(hash),
        }
    }
}

impl Store {
    pub fn gc(&self, options: &GcOptions) -> Result<GcReport> {
        for hash in &options.imported {
            if !self.has_field(hash) || self.keep_reason(hash)? != KeepReason::Imported {
                let hash = hash.short();
                return Err(Error::bad_input(format!(
                    "{hash} is not an imported field: see `axiloom store ls`"
                )));
            }
        }
        let mut garbage = self.collect_leftovers(options.delete)?;
        let mut in_use = Vec::new();
        for hash in self.field_hashes()? {
            let reason = self.keep_reason(&hash)?;
            if !options.takes(&hash, reason) {
                continue;
            }
            let path = self.field_path(&hash);
            let bytes = disk::bytes_in(&path);
            // Claims first: a run adds its reason before it gives up its claim.
            let may_go = || Ok(!self.is_claimed(&hash)? && options.takes(&hash, self.keep_reason(&hash)?));
            let goes = if options.delete { self.remove_field_if(&hash, may_go)? } else { may_go()? };
            if goes {
                garbage.push(Garbage { path, hash: Some(hash), keep_reason: Some(reason), bytes });
            } else if self.has_field(&hash) {
                in_use.push(hash);
            }
        }
        let bytes = garbage.iter().map(|item| item.bytes).sum();
        Ok(GcReport { deleted: options.delete, bytes, garbage, in_use })
    }

    fn collect_leftovers(&self, delete: bool) -> Result<Vec<Garbage>> {
        let mut garbage = Vec::new();
        for (path, life) in [self.owned_folders(WORK)?, self.owned_folders(TRASH)?].concat() {
            if life != Life::Alive {
                let bytes = disk::bytes_in(&path);
                if delete {
                    disk::remove_folder(&path)?;
                }
                garbage.push(Garbage { path, hash: None, keep_reason: None, bytes });
            }
        }
        Ok(garbage)
    }
}
