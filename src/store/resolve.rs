//! From an abbreviated hash to the whole one.

use std::collections::BTreeSet;

use super::root::FIELDS;
use super::{Hash, ORIGINS, Record, Store, disk};
use crate::error::{Error, Result};

impl Store {
    /// The one field, stored or dropped, whose hash starts with `prefix`.
    pub fn resolve(&self, prefix: &str) -> Result<Hash> {
        let prefix = Prefix::new(prefix)?;
        prefix.only(self.known_fields()?, "field", self)
    }

    /// The same, but slower and also for a dropped field that has lost its origin.
    pub fn resolve_or_search_records(&self, prefix: &str) -> Result<Hash> {
        let (prefix, mut known) = (Prefix::new(prefix)?, self.known_fields()?);
        if !known.iter().any(|hash| prefix.starts(hash)) {
            known = self.scan_records(|record| Some(record.fields))?.concat();
        }
        prefix.only(known, "field", self)
    }

    /// The one field, record key or record output that starts with `prefix`, and the records that
    /// have it as their key or their output or name it as a field.
    pub fn find(&self, prefix: &str) -> Result<(Hash, Vec<Record>)> {
        let prefix = Prefix::new(prefix)?;
        let named = |record: &Record| [&[record.key, record.output][..], &record.fields].concat();
        let is_match = |record: &Record| named(record).iter().any(|hash| prefix.starts(hash));
        let records = self.scan_records(|record| Some(record).filter(is_match))?;
        // Keys are listed apart, so that a damaged record is reported as such.
        let mut known = [self.known_fields()?, self.record_keys()?].concat();
        known.extend(records.iter().flat_map(named));
        let hash = prefix.only(known, "field or record", self)?;
        self.record(&hash)?;
        Ok((hash, records))
    }

    /// The hashes of the stored fields, sorted.
    pub(super) fn field_hashes(&self) -> Result<Vec<Hash>> {
        Ok(disk::list(&self.path().join(FIELDS))?.iter().filter_map(|name| name.parse().ok()).collect())
    }

    fn known_fields(&self) -> Result<Vec<Hash>> {
        let mut known = self.field_hashes()?;
        known.extend(self.names(ORIGINS)?.iter().filter_map(|name| name.parse::<Hash>().ok()));
        Ok(known)
    }
}

struct Prefix(String);

impl Prefix {
    fn new(text: &str) -> Result<Self> {
        let digits = text.trim().to_ascii_lowercase();
        if digits.is_empty() || digits.len() > 64 || !digits.bytes().all(|digit| digit.is_ascii_hexdigit()) {
            return Err(Error::bad_input(format!(
                "{text:?} is not a hash: give up to 64 hexadecimal digits, as `axiloom store ls` shows them"
            )));
        }
        Ok(Self(digits))
    }

    fn starts(&self, hash: &Hash) -> bool {
        hash.to_string().starts_with(&self.0)
    }

    fn only(&self, candidates: Vec<Hash>, kind: &str, store: &Store) -> Result<Hash> {
        let Self(digits) = self;
        let matches: BTreeSet<_> = candidates.into_iter().filter(|hash| self.starts(hash)).collect();
        match (matches.first(), matches.len()) {
            (Some(hash), 1) => Ok(*hash),
            (None, _) => Err(Error::bad_input(format!(
                "the store {} has no {kind} {digits}: see `axiloom store ls`, or name another store with ⟦store⟧",
                store.path().display()
            ))),
            (_, count) => {
                let some: Vec<_> = matches.iter().take(4).map(Hash::short).collect();
                Err(Error::bad_input(format!(
                    "{digits} is ambiguous, as {count} hashes start with it ({}): give more digits",
                    some.join(", ")
                )))
            }
        }
    }
}
