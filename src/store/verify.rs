//! Checking every file in the store, and repairing what can be.

use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::IgnoredAny;

use super::record::RECORDS;
use super::root::{DOCUMENTS, MARKER};
use super::{Hash, KeepReason, Store, disk, document};
use crate::error::{Error, Result};
use crate::parallel;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Remedy {
    /// The next run that needs it computes it again; a repair removes it.
    Rebuild,
    /// No data is lost, and a repair writes the file again.
    Repair,
    /// It cannot be computed, and must be imported again.
    Import,
    /// The system will not give the file, so nothing is known of it.
    Unreadable,
}

#[derive(Debug, Serialize)]
pub struct Damage {
    #[serde(serialize_with = "super::serialize_path")]
    pub path: PathBuf,
    pub message: String,
    pub remedy: Remedy,
    pub repaired: bool,
}

#[derive(Debug, Serialize)]
pub struct VerifyReport {
    pub fields: usize,
    pub documents: usize,
    pub damaged: Vec<Damage>,
}

impl Store {
    pub fn verify(&self, repair: bool) -> Result<VerifyReport> {
        let fields = self.field_hashes()?;
        let documents = document::all_below(&self.path().join(DOCUMENTS))?;
        let mut damaged = Vec::new();
        if fields.len() + documents.len() > 0 && !self.marker_is_sound()? {
            if repair {
                self.write_marker(&self.workspace()?)?;
            }
            let path = self.path().join(MARKER);
            let message = disk::damaged(&path, "it does not give the store's format").to_string();
            damaged.push(Damage { path, message, remedy: Remedy::Repair, repaired: repair });
        }
        for hash in &fields {
            damaged.extend(self.verify_field(hash, repair)?);
        }
        let checked = parallel::try_map(&documents, |path| self.verify_document(path, repair))?;
        damaged.extend(checked.into_iter().flatten());
        Ok(VerifyReport { fields: fields.len(), documents: documents.len(), damaged })
    }

    fn verify_field(&self, hash: &Hash, repair: bool) -> Result<Vec<Damage>> {
        let faults = match self.check_field(hash) {
            Ok(faults) if faults.is_empty() => return Ok(Vec::new()),
            Ok(faults) => faults,
            Err(error) => return Ok(vec![unreadable(&self.field_path(hash), error)?]),
        };
        let remedy = match (faults.iter().any(|fault| fault.loses_data), self.keep_reason(hash)?) {
            (false, _) => Remedy::Repair,
            (true, KeepReason::Imported) => Remedy::Import,
            (true, _) => Remedy::Rebuild,
        };
        let repaired = repair && remedy != Remedy::Import;
        if repaired && remedy == Remedy::Rebuild {
            self.discard_damaged(hash)?;
        } else if repaired && let Some(field) = self.field(hash)? {
            self.rewrite(&field)?;
        }
        let damage = faults.into_iter().map(|fault| Damage {
            path: fault.path,
            message: fault.message,
            remedy,
            repaired,
        });
        Ok(damage.collect())
    }

    fn verify_document(&self, path: &Path, repair: bool) -> Result<Option<Damage>> {
        let is_record = path.starts_with(self.path().join(DOCUMENTS).join(RECORDS));
        let key = path.file_stem().and_then(|stem| stem.to_str()?.parse().ok()).filter(|_| is_record);
        let checked =
            document::read::<IgnoredAny>(path).and_then(|_| key.map_or(Ok(None), |key| self.record(&key)));
        match checked {
            Ok(_) => Ok(None),
            Err(Error::Damaged(message)) => {
                if repair {
                    disk::remove_file(path)?;
                }
                Ok(Some(Damage { path: path.to_owned(), message, remedy: Remedy::Rebuild, repaired: repair }))
            }
            Err(error) => unreadable(path, error).map(Some),
        }
    }
}

/// One file that cannot be read must not hide the state of the rest; a newer format ends the check.
fn unreadable(path: &Path, error: Error) -> Result<Damage> {
    match error {
        Error::Failed(message) => {
            Ok(Damage { path: path.to_owned(), message, remedy: Remedy::Unreadable, repaired: false })
        }
        error => Err(error),
    }
}
