//! Why a field is in the store. Each reason is an empty file inside the field, so that reasons only
//! add up, whoever gives them and in whatever order, and go when the field goes.

use std::fs::File;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::manifest::{self, Manifest};
use super::{Hash, Store, disk};
use crate::error::{Error, Result};

/// From the weakest to the strongest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum KeepReason {
    /// On its way from one stage to the next.
    Scratch,
    /// A run can resume from it.
    Checkpoint,
    /// The user asked for it.
    Kept,
    /// It came from outside and cannot be rebuilt.
    Imported,
}

impl KeepReason {
    pub fn name(self) -> &'static str {
        match self {
            Self::Scratch => "scratch",
            Self::Checkpoint => "checkpoint",
            Self::Kept => "kept",
            Self::Imported => "imported",
        }
    }

    pub(super) fn path(self, field: &Path) -> PathBuf {
        field.join(manifest::GROUP).join(format!("hold-{}", self.name()))
    }
}

impl Store {
    pub fn has_field(&self, field: &Hash) -> bool {
        self.field_path(field).is_dir()
    }

    /// Adds a reason to keep a field. Does nothing if the field is not stored.
    pub fn hold(&self, field: &Hash, hold: KeepReason) -> Result<()> {
        let folder = self.field_path(field);
        if self.marked_hold(field)? >= Some(hold) {
            return Ok(());
        }
        let path = hold.path(&folder);
        if disk::if_present(File::create(&path), "write", &path)?.is_some() {
            self.cancel_removals(field)?;
            disk::sync_parent(&path)?;
        }
        Ok(())
    }

    /// Ends this store's use of a field, and deletes it unless it is kept or another run uses it.
    pub fn release(&self, field: &Hash) -> Result<()> {
        self.unclaim(field)?;
        if self.is_read_only() {
            return Ok(());
        }
        // Claims first: a run strengthens a hold before it gives up its claim.
        let may_go = || Ok(!self.is_claimed(field)? && self.hold_of(field)? <= KeepReason::Checkpoint);
        self.remove_field_if(field, may_go).map(drop)
    }

    /// Takes a damaged field away, so that it can be written again. One that another run has
    /// mended meanwhile stays. An imported one stays too, and gives an error that says what to do.
    pub fn discard_damaged(&self, field: &Hash) -> Result<()> {
        let faults = self.check_field(field)?;
        let Some(fault) = faults.first() else { return Ok(()) };
        let rebuildable = || Ok(self.hold_of(field)? < KeepReason::Imported);
        if !rebuildable()? {
            return Err(Error::Damaged(format!(
                "{}; the field was imported and cannot be rebuilt: import its file again",
                fault.message
            )));
        }
        self.remove_field_if(field, rebuildable).map(drop)
    }

    /// The strongest reason given. A field that has lost its reasons might be the only copy.
    pub(super) fn hold_of(&self, field: &Hash) -> Result<KeepReason> {
        let is_field = || Manifest::path(&self.field_path(field)).exists();
        Ok(self
            .marked_hold(field)?
            .unwrap_or_else(|| if is_field() { KeepReason::Imported } else { KeepReason::Scratch }))
    }

    fn marked_hold(&self, field: &Hash) -> Result<Option<KeepReason>> {
        for hold in [KeepReason::Imported, KeepReason::Kept, KeepReason::Checkpoint, KeepReason::Scratch] {
            let path = hold.path(&self.field_path(field));
            if disk::if_present(path.metadata(), "read", &path)?.is_some() {
                return Ok(Some(hold));
            }
        }
        Ok(None)
    }
}
