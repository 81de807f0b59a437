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
    pub path: PathBuf,
    /// The field and why it was stored; `None` for what a dead process left.
    pub hash: Option<Hash>,
    pub hold: Option<KeepReason>,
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
    fn takes(&self, hash: &Hash, hold: KeepReason) -> bool {
        match hold {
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
            if !self.has_field(hash) || self.hold_of(hash)? != KeepReason::Imported {
                let hash = hash.short();
                return Err(Error::bad_input(format!(
                    "{hash} is not an imported field: see `axiloom store ls`"
                )));
            }
        }
        let mut garbage = self.collect_leftovers(options.delete)?;
        let mut in_use = Vec::new();
        for hash in self.field_hashes()? {
            let hold = self.hold_of(&hash)?;
            if !options.takes(&hash, hold) {
                continue;
            }
            let path = self.field_path(&hash);
            let bytes = disk::bytes_in(&path);
            // Claims first: a run strengthens a hold before it gives up its claim.
            let may_go = || Ok(!self.is_claimed(&hash)? && options.takes(&hash, self.hold_of(&hash)?));
            if if options.delete { self.remove_field_if(&hash, may_go)? } else { may_go()? } {
                garbage.push(Garbage { path, hash: Some(hash), hold: Some(hold), bytes });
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
                garbage.push(Garbage { path, hash: None, hold: None, bytes });
            }
        }
        Ok(garbage)
    }
}
