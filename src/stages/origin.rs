//! Recipes for fields, which outlive the fields themselves.

use serde::{Deserialize, Serialize};

use super::{Dynamics, Relax, Smear, Snapshot};
use crate::error::Result;
use crate::store::Store;

/// How a field was made, and so how to make it again.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Origin {
    Smear(Smear),
    Relax(Relax),
    Evolution {
        start: Snapshot,
        #[serde(rename = "course")]
        dynamics: Dynamics,
        step: u64,
    },
}

#[derive(Serialize, Deserialize)]
pub struct Provenance {
    pub field: Snapshot,
    pub origin: Origin,
}

pub const ORIGINS: &str = "origins";

impl Origin {
    /// The first origin of a field stands.
    pub fn record(self, field: &Snapshot, store: &Store) -> Result<()> {
        if matches!(store.get::<Provenance>(ORIGINS, &field.hash.to_string()), Ok(Some(_))) {
            return Ok(());
        }
        store.put(ORIGINS, &field.hash.to_string(), &Provenance { field: *field, origin: self })
    }
}
