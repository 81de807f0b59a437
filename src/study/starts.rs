//! Finds the fields that `initial.from` names.

use std::collections::HashMap;
use std::path::PathBuf;

use super::FieldName;
use crate::error::Result;
use crate::lattice::Ranks;
use crate::pipeline::SharedStore;
use crate::stages::{External, Save, Snapshot, UnitsHint, Worker};
use crate::store::Hash;

/// Files are hashed where they lie, once each. A worker checks a file against its hash when it reads it.
#[derive(Default)]
pub struct Starts {
    pub files: HashMap<Hash, PathBuf>,
    pub warnings: Vec<String>,
    hashed: HashMap<PathBuf, Snapshot>,
}

impl Starts {
    /// The field and a label for it. Collective.
    pub fn find(&mut self, name: &FieldName, shared: &SharedStore) -> Result<(Snapshot, String)> {
        let path = match name {
            FieldName::Hash(prefix) => {
                let field = Worker::find(shared, prefix)?;
                return Ok((field, format!("field {}", field.hash.short())));
            }
            FieldName::Path(path) => path,
        };
        if !self.hashed.contains_key(path) {
            let file = shared.ranks.agree(External::open(path))?;
            self.warnings.extend(file.warnings.iter().cloned());
            let hint = file.read(&shared.ranks, &UnitsHint)?;
            self.warnings.extend(hint.map(|hint| format!("{}: {hint}", path.display())));
            let hash_only = Save::plain(&shared.store, None);
            let field = if file.grid.chunks() >= shared.ranks.size() {
                file.read(&shared.ranks, &hash_only)?
            } else {
                shared.ask(|_| file.read(&Ranks::solo(), &hash_only))?
            };
            self.files.insert(field.hash, path.clone());
            self.hashed.insert(path.clone(), field);
        }
        Ok((self.hashed[path], path.file_name().unwrap_or_default().to_string_lossy().into_owned()))
    }
}
