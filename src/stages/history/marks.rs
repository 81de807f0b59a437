//! A history's stored states. Each has a mark, named `STEP-HASH`, that holds the samples up to it.

use std::collections::BTreeMap;

use super::{Evolution, History, Sample};
use crate::error::Result;
use crate::store::{Hash, Store};

pub type Samples = BTreeMap<u64, Sample>;

fn shelf(history: &Hash) -> String {
    format!("histories/{history}")
}

fn name(step: u64, field: &Hash) -> String {
    format!("{step}-{field}")
}

fn list(store: &Store, history: &Hash) -> Result<BTreeMap<u64, Hash>> {
    let parse = |name: &String| {
        let (step, field) = name.split_once('-')?;
        Some((step.parse().ok()?, field.parse().ok()?))
    };
    Ok(store.names(&shelf(history))?.iter().filter_map(parse).collect())
}

impl History {
    /// The marked fields by step, stored or not.
    pub(super) fn marks(&self, store: &Store) -> Result<BTreeMap<u64, Hash>> {
        list(store, &self.name)
    }

    /// The step that a run to `end` could start from, if not the first.
    pub fn latest_stored(&self, store: &Store, end: u64) -> Result<Option<u64>> {
        Ok(self
            .marks(store)?
            .range(..=end)
            .rev()
            .find(|(_, field)| store.has_field(field))
            .map(|(&step, _)| step))
    }

    pub(super) fn mark_address(&self, step: u64, field: &Hash) -> (String, String) {
        (shelf(&self.name), name(step, field))
    }

    pub(super) fn mark(&self, store: &Store, step: u64, field: &Hash, samples: &Samples) -> Result<()> {
        let samples: Vec<(&u64, &Sample)> = samples.range(..=step).collect();
        store.put(&shelf(&self.name), &name(step, field), &samples)
    }

    pub(super) fn unmark_dropped(&self, store: &Store, before: u64) -> Result<()> {
        unmark_dropped(store, &self.name, before)
    }
}

fn unmark_dropped(store: &Store, history: &Hash, before: u64) -> Result<()> {
    let marks = list(store, history)?;
    let mut dropped = marks.range(..before).filter(|(_, field)| !store.has_field(field));
    dropped.try_for_each(|(&step, field)| store.remove(&shelf(history), &name(step, field)))
}

impl Evolution {
    /// Removes the checkpoints that this finished evolution has passed, also those left by a killed run.
    pub fn tidy(&self, store: &Store) -> Result<()> {
        let marks = list(store, &self.history)?;
        if marks.is_empty() {
            return Ok(());
        }
        marks.range(..=self.steps).try_for_each(|(_, field)| store.release(field))?;
        unmark_dropped(store, &self.history, self.steps + 1)
    }
}
