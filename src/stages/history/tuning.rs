//! The tuners of this process, and their trials in the store, so that a processor is measured only once.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use crate::evolve::{Trials, Tuner, Workload};
use crate::lattice::Ranks;
use crate::pipeline::content_hash;
use crate::processor::Processor;
use crate::store::Store;

const SHELF: &str = "tunings";

/// The trials are only advice. So a store that cannot give or take them is no error.
pub struct Tuning {
    pub tuner: Arc<Tuner>,
    name: String,
}

impl Tuning {
    pub fn of(workload: &Workload, store: Option<&Store>) -> Self {
        static TUNERS: Mutex<BTreeMap<String, Arc<Tuner>>> = Mutex::new(BTreeMap::new());
        let name = content_hash("tuning", &(&Processor::of_this_machine().name, workload)).short();
        let recall = || {
            let earlier = store.and_then(|store| store.get::<Vec<Trials>>(SHELF, &name).ok()?);
            Arc::new(Tuner::new(workload, &earlier.unwrap_or_default()))
        };
        let tuner = TUNERS
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(name.clone())
            .or_insert_with(recall)
            .clone();
        Self { tuner, name }
    }

    pub fn remember(&self, store: &Store, ranks: &Ranks) {
        if let Some(trials) = self.tuner.news().filter(|_| ranks.is_leader()) {
            let _ = store.put(SHELF, &self.name, &trials);
        }
    }
}
