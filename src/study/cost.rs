//! What one group of jobs still costs in time, memory and disk.

use std::collections::HashSet;
use std::time::Duration;

use super::job::{DiskUse, Job, Outputs};
use super::remaining::Remaining;
use super::{Speed, StudyPlan, Workload};
use crate::error::Result;
use crate::pipeline::{SharedStore, Status, content_hash};
use crate::stages::{FieldInfo, KeepPolicy};
use crate::store::{Hash, Store};

/// Measuring, hashing and storing, as a share of the time of the bare steps.
const TIME_OVERHEAD: f64 = 1.2;

#[derive(Default)]
pub struct GroupCost {
    /// The group's place in the study.
    pub group: usize,
    pub site_updates: u64,
    /// On all ranks and threads.
    pub seconds: f64,
    pub field_bytes: u64,
    /// What stays on disk, and what is there besides while it runs.
    pub kept_bytes: u64,
    pub passing_bytes: u64,
}

/// The rates of this host, each read from the store once.
#[derive(Default)]
pub struct Rates {
    known: Vec<(Speed, f64)>,
    /// Whether any rate asked for is a typical one, which `bench` has not measured.
    pub has_guessed: bool,
}

impl Rates {
    /// The time of these updates on one thread.
    fn seconds(&mut self, speed: Speed, site_updates: u64, store: &Store) -> f64 {
        let known = self.known.iter().find(|(known, _)| *known == speed).map(|&(_, rate)| rate);
        let rate = known.unwrap_or_else(|| {
            let (rate, is_measured) = speed.per_thread(store);
            self.known.push((speed, rate));
            self.has_guessed |= !is_measured;
            rate
        });
        TIME_OVERHEAD * site_updates as f64 / rate
    }
}

impl GroupCost {
    /// With `afresh`, nothing that is stored counts as done.
    pub fn new(
        group: usize,
        workload: &Workload,
        plan: &StudyPlan,
        shared: &SharedStore,
        afresh: bool,
        rates: &mut Rates,
    ) -> Result<Self> {
        let mut cost = Self { group, ..Self::default() };
        let (mut previous, mut stored_bytes, mut thread_seconds) = (None, 0, 0.0);
        let mut counted = (workload.groups[group].len() > 1).then(HashSet::new);
        for &job in &workload.groups[group] {
            let (outputs, job) = (&plan.outputs[job], &workload.jobs[job]);
            let remaining = Remaining::of(job, outputs, previous, (!afresh).then_some(&shared.store))?;
            if !remaining.site_updates.is_empty() {
                previous = Some(job);
            }
            stored_bytes += remaining.stored_bytes;
            for (speed, site_updates) in remaining.site_updates {
                thread_seconds += rates.seconds(speed, site_updates, &shared.store);
                cost.site_updates = cost.site_updates.saturating_add(site_updates);
            }
            cost.add_fields(job, outputs, &mut counted);
        }
        cost.seconds = thread_seconds / (shared.ranks.size() * rayon::current_num_threads()) as f64;
        cost.add_checkpoints(shared.control.checkpoint_every);
        cost.subtract_stored(stored_bytes);
        Ok(cost)
    }

    /// `counted` holds the stages that earlier jobs of the group have, which store their fields only once.
    fn add_fields(&mut self, job: &Job, outputs: &Outputs, counted: &mut Option<HashSet<Hash>>) {
        let is_pending = |stage: &str| {
            outputs.states.iter().any(|state| state.stage == stage && state.status == Status::Pending)
        };
        let last = job.last_info();
        let start = job.start.stage().map(|(stage, keep)| (stage, job.start.identity(), &[][..], keep));
        let segments = job.segments.iter().map(|segment| {
            let snapshots = segment.evolution().map_or(&[][..], |evolution| evolution.snapshots_ms_tau);
            Some((segment.name(), segment.identity(), snapshots, segment.keep()))
        });
        let waves = job.evolution_stages().find_map(|stage| stage.wave_lattice(job.info.grid));
        let (wave_bytes, mut leading_to_it) = (waves.map_or(0, |waves| waves.stored_bytes()), None);
        for (maker, info) in std::iter::once(start).chain(segments).zip(job.infos()) {
            self.field_bytes = self.field_bytes.max(info.bytes() + wave_bytes);
            let Some((stage, identity, snapshots, keep)) = maker else { continue };
            leading_to_it = Some(content_hash(stage, &(leading_to_it, identity)));
            let is_new = |counted: &mut HashSet<Hash>| {
                counted.insert(content_hash(stage, &(leading_to_it, keep as u8)))
            };
            if is_pending(stage) && counted.as_mut().is_none_or(is_new) {
                // A mesh's size changes with time.
                let of_snapshots = snapshots
                    .iter()
                    .map(|ms_tau| FieldInfo { tau: ms_tau / info.model.ms_a, ..info }.bytes());
                let of_last = (keep >= KeepPolicy::Keep).then(|| info.bytes());
                self.kept_bytes = of_snapshots.chain(of_last).fold(self.kept_bytes, u64::saturating_add);
                self.passing_bytes += u64::from(keep == KeepPolicy::Branch) * (info.bytes() + wave_bytes);
            }
        }
        for product in job.products.iter().filter(|product| is_pending(product.name())) {
            let DiskUse { kept_bytes, passing_bytes } = product.disk(&last);
            self.kept_bytes = self.kept_bytes.saturating_add(kept_bytes);
            self.passing_bytes += passing_bytes;
        }
    }

    /// A long run always has a checkpoint, and two while it replaces one. The last takes the place of a
    /// kept field.
    fn add_checkpoints(&mut self, checkpoint_every: Duration) {
        if Duration::try_from_secs_f64(self.seconds).unwrap_or(Duration::MAX) >= checkpoint_every {
            self.passing_bytes += self.field_bytes * if self.kept_bytes > 0 { 1 } else { 2 };
        }
    }

    /// What a stopped run has stored is no longer free, and is not needed twice.
    fn subtract_stored(&mut self, stored_bytes: u64) {
        self.passing_bytes = self.passing_bytes.saturating_sub(stored_bytes.saturating_sub(self.kept_bytes));
        self.kept_bytes = self.kept_bytes.saturating_sub(stored_bytes);
    }
}

/// The most that any of a job's stages holds on one rank.
pub fn memory(job: &Job, ranks: usize) -> u64 {
    let held = |info: &FieldInfo| {
        let evolution = job.evolution_stages().next();
        evolution.map_or(0, |evolution| info.bytes_in_memory(evolution.dynamics.laplacian, ranks))
    };
    let last = job.last_info();
    let segments = job.segments.iter().zip(job.infos()).map(|(segment, first)| segment.memory(&first, ranks));
    let products = job.products.iter().map(|product| product.memory(&last, held(&last), ranks));
    let has_spectra = job.analyses.analyze.spectra && (job.analyses.of_last || job.snapshots() > 0);
    let spectra = has_spectra.then(|| held(&last) + last.spectra_memory(ranks));
    segments.chain(products).chain(spectra).max().unwrap_or(0)
}
