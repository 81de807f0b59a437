//! A history's stored states. Each has a mark, a document that holds the samples up to it.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{Evolution, History, Sample};
use crate::error::Result;
use crate::pipeline::SharedStore;
use crate::store::{Hash, Store};

pub type Samples = BTreeMap<u64, Sample>;

/// All of this is in the document's name, `STEP-FIELD-END`, so that listing them reads no file.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct StoredState {
    pub step: u64,
    pub field: Hash,
    /// Where the run that left it was going.
    pub end: u64,
}

impl StoredState {
    fn name(&self) -> String {
        format!("{}-{}-{}", self.step, self.field, self.end)
    }

    fn parse(name: &str) -> Option<Self> {
        let [step, field, end] = name.split('-').collect::<Vec<_>>()[..] else { return None };
        Some(Self { step: step.parse().ok()?, field: field.parse().ok()?, end: end.parse().ok()? })
    }
}

fn shelf(history: &Hash) -> String {
    format!("histories/{history}")
}

fn list(store: &Store, history: &Hash) -> Result<Vec<StoredState>> {
    Ok(store.names(&shelf(history))?.iter().filter_map(|name| StoredState::parse(name)).collect())
}

fn unmark_dropped<'a>(
    store: &Store,
    history: &Hash,
    marks: impl Iterator<Item = &'a StoredState>,
) -> Result<()> {
    marks
        .filter(|mark| !store.has_field(&mark.field))
        .try_for_each(|mark| store.remove(&shelf(history), &mark.name()))
}

impl History {
    /// Whether their fields are stored or not.
    pub(super) fn marks(&self, store: &Store) -> Result<Vec<StoredState>> {
        list(store, &self.name)
    }

    /// The steps that a run to `end` could start from, besides the first.
    pub fn stored_steps(&self, store: &Store, end: u64) -> Result<BTreeSet<u64>> {
        let marks = self.marks(store)?.into_iter();
        Ok(marks
            .filter(|mark| mark.step <= end && store.has_field(&mark.field))
            .map(|mark| mark.step)
            .collect())
    }

    pub(super) fn samples_at(&self, shared: &SharedStore, mark: &StoredState) -> Result<Vec<(u64, Sample)>> {
        Ok(shared.get(&shelf(&self.name), &mark.name())?.unwrap_or_default())
    }

    pub(super) fn mark(&self, store: &Store, mark: StoredState, samples: &Samples) -> Result<()> {
        let samples: Vec<(&u64, &Sample)> = samples.range(..=mark.step).collect();
        store.put(&shelf(&self.name), &mark.name(), &samples)
    }

    pub(super) fn unmark_dropped(&self, store: &Store, before: u64) -> Result<()> {
        unmark_dropped(store, &self.name, self.marks(store)?.iter().filter(|mark| mark.step < before))
    }
}

impl Evolution {
    /// Removes the checkpoints that were written on the way to this end, also by a run that was killed.
    /// Those of a run to another end stay, for that run.
    pub fn tidy(&self, store: &Store) -> Result<()> {
        let mut marks = list(store, &self.history)?;
        marks.retain(|mark| mark.end == self.steps);
        marks.iter().try_for_each(|mark| store.release(&mark.field))?;
        unmark_dropped(store, &self.history, marks.iter())
    }
}
