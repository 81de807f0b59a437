//! The names of the studies that use each stored field. They serve only to find it.

use super::{Hash, Store};
use crate::error::Result;

fn collection(field: &Hash) -> String {
    format!("studies/{field}")
}

impl Store {
    /// Notes that `study` uses those of `fields` that are stored, if the store can be written.
    pub fn note_study(&self, study: &str, fields: impl IntoIterator<Item = Hash>) {
        // A study's name can be any text, so the document is named by its hash.
        let name = Hash::of(study.as_bytes()).short();
        for field in fields.into_iter().filter(|field| self.has_field(field)) {
            if !matches!(self.get::<String>(&collection(&field), &name), Ok(Some(_))) {
                let _ = self.put(&collection(&field), &name, &study);
            }
        }
    }

    /// Sorted, and without any whose document is damaged.
    pub fn studies_of(&self, field: &Hash) -> Result<Vec<String>> {
        let (collection, mut studies) = (collection(field), Vec::new());
        for name in self.names(&collection)? {
            studies.extend(self.get::<String>(&collection, &name).ok().flatten());
        }
        studies.sort_unstable();
        Ok(studies)
    }
}
