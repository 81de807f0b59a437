//! Finds the fields that `initial.from` names.

use std::collections::HashMap;
use std::path::PathBuf;

use super::{FieldName, LatticeSettings};
use crate::error::{Error, Result};
use crate::lattice::Ranks;
use crate::pipeline::Ledger;
use crate::stages::{External, FieldInfo, Save, Snapshot, Worker};
use crate::store::Hash;

/// Files are hashed where they lie, once each.
#[derive(Default)]
pub struct Starts {
    pub files: HashMap<Hash, PathBuf>,
    pub warnings: Vec<String>,
    hashed: HashMap<PathBuf, Snapshot>,
}

impl Starts {
    /// The field and a label for it. Collective.
    pub fn find(&mut self, name: &FieldName, ledger: &Ledger) -> Result<(Snapshot, String)> {
        let path = match name {
            FieldName::Hash(prefix) => {
                let field = Worker::find(ledger, prefix)?;
                return Ok((field, format!("field {}", field.hash.short())));
            }
            FieldName::Path(path) => path,
        };
        if !self.hashed.contains_key(path) {
            let file = ledger.ranks.agree(External::open(path))?;
            self.warnings.extend(file.warnings.iter().cloned());
            let hash = Save::plain(&ledger.store, None);
            let field = match file.grid.chunks() >= ledger.ranks.size() {
                true => file.read(&ledger.ranks, &hash)?,
                false => ledger.ask(|_| file.read(&Ranks::solo(), &hash))?,
            };
            self.files.insert(field.hash, path.clone());
            self.hashed.insert(path.clone(), field);
        }
        Ok((self.hashed[path], path.file_name().unwrap_or_default().to_string_lossy().into_owned()))
    }
}

/// Fills in what the file leaves to the field, and refuses what contradicts it. A stated precision stands:
/// the field is converted.
pub fn adopt(lattice: &LatticeSettings, info: &FieldInfo, label: &str) -> Result<LatticeSettings> {
    let states = |key| lattice.stated.contains(&key);
    let cube = lattice.size.filter(|&size| info.grid.shape().iter().any(|&side| side != size));
    let conflict = [
        ("dimensions", lattice.dimensions != info.grid.dimensions(), info.grid.dimensions().to_string()),
        ("size", cube.is_some(), info.grid.to_string()),
        ("ms_a", lattice.ms_a != info.model.ms_a, info.model.ms_a.to_string()),
    ];
    if let Some((key, _, actual)) = conflict.into_iter().find(|(key, differs, _)| *differs && states(*key)) {
        return Err(Error::bad_input(format!(
            "lattice.{key} does not match {label}, which has {actual}; leave the key out"
        )));
    }
    Ok(LatticeSettings {
        dimensions: info.grid.dimensions(),
        size: Some(info.grid.nx),
        ms_a: info.model.ms_a,
        precision: if states("precision") { lattice.precision } else { info.precision },
        ..lattice.clone()
    })
}
