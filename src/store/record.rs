//! What a stage was given and what it gave, under its key.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Hash, Store, disk};
use crate::error::Result;

pub(super) const RECORDS: &str = "records";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub stage: String,
    pub version: u32,
    pub key: Hash,
    pub parameters: Value,
    pub inputs: Vec<Hash>,
    pub output: Hash,
    pub value: Value,
    /// The fields that it names, stored or not.
    pub fields: Vec<Hash>,
}

impl Store {
    pub fn put_record(&self, record: &Record) -> Result<()> {
        let name = record.key.to_string();
        self.put(&collection(&name), &name, record)
    }

    pub fn record(&self, key: &Hash) -> Result<Option<Record>> {
        let name = key.to_string();
        let collection = collection(&name);
        match self.get::<Record>(&collection, &name)? {
            Some(record) if record.key != *key => Err(disk::damaged(
                &self.document_path(&collection, &name)?,
                "it is the record of another key",
            )),
            record => Ok(record),
        }
    }

    pub fn remove_record(&self, key: &Hash) -> Result<()> {
        let name = key.to_string();
        self.remove(&collection(&name), &name)
    }

    /// The keys of all records, sorted.
    pub(super) fn record_keys(&self) -> Result<Vec<Hash>> {
        let mut keys = Vec::new();
        for byte in 0..=u8::MAX {
            let names = self.names(&collection(&format!("{byte:02x}")))?;
            keys.extend(names.iter().filter_map(|name| name.parse::<Hash>().ok()));
        }
        Ok(keys)
    }
}

fn collection(key: &str) -> String {
    format!("{RECORDS}/{}", &key[..2])
}
