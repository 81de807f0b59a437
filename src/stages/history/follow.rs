//! Carries out a request with the least work: it evolves to each step at which something is due, each
//! time from the latest state at hand.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::time::Instant;

use super::evolving::{Evolving, seems_finite};
use super::states::{Samples, StoredState};
use super::waves::WaveHistory;
use super::{Dynamics, Evolution, EvolutionRequest, History, Sample, Tuning};
use crate::error::Result;
use crate::evolve::Stepper;
use crate::lattice::{Field, Real, with_precision};
use crate::pipeline::{Control, NextAction, Status};
use crate::stages::fields::{Load, LoadMesh, not_finite};
use crate::stages::origin::Origin;
use crate::stages::{KeepPolicy, Save, Snapshot, Worker};
use crate::store::{Hash, KeepReason, Store};

impl History {
    /// Leaves the last field with the worker if it passed through memory. Collective.
    pub fn follow(&self, request: &EvolutionRequest, worker: &mut Worker) -> Result<(Evolution, Status)> {
        with_precision!(self.dynamics.precision, T => Evolver::<T>::new(self, request, worker).complete())
    }

    fn record_origin(&self, field: &Snapshot, step: u64, store: &Store) -> Result<()> {
        // A snapshot at step 0 can be the start itself, which has an origin of its own.
        if field.hash == self.start.hash {
            return Ok(());
        }
        Origin::Evolution { start: self.start, dynamics: self.dynamics, step }.record(field, store)
    }
}

struct Evolver<'a, T> {
    history: &'a History,
    request: &'a EvolutionRequest,
    worker: &'a mut Worker,
    stepper: Stepper,
    tuning: Tuning,
    snapshot_steps: BTreeSet<u64>,
    picture_steps: BTreeSet<u64>,
    samples: Samples,
    /// The steps whose samples, or the counts in them, are still to be taken.
    unmeasured: BTreeSet<u64>,
    /// The hashes that are known, by step.
    hashes: BTreeMap<u64, Hash>,
    /// The steps whose fields are in the store.
    stored_steps: BTreeSet<u64>,
    /// The step and the field in memory.
    current: Option<(u64, Evolving<T>)>,
    waves: Option<WaveHistory>,
    status: Status,
}

impl<'a, T: Real> Evolver<'a, T> {
    fn new(history: &'a History, request: &'a EvolutionRequest, worker: &'a mut Worker) -> Self {
        let (dynamics, grid) = (history.dynamics, history.start.info.grid);
        let (Dynamics { precision, model, laplacian, .. }, shared) = (dynamics, &worker.shared);
        let workload = Stepper::workload(grid, precision, &model, laplacian, shared.ranks.size());
        let tuning = Tuning::of(&workload, Some(&shared.store).filter(|_| shared.ranks.is_leader()));
        let stepper = Stepper {
            tuner: Some(tuning.tuner.clone()),
            ..Stepper::for_model(grid, precision, &model, laplacian, &shared.ranks)
        };
        Self {
            history,
            request,
            worker,
            stepper,
            tuning,
            snapshot_steps: request.snapshots.iter().copied().collect(),
            picture_steps: if request.illustrate { request.pictures.clone() } else { BTreeSet::new() },
            samples: Samples::new(),
            unmeasured: BTreeSet::new(),
            hashes: BTreeMap::new(),
            stored_steps: BTreeSet::new(),
            current: None,
            waves: WaveHistory::new(history, request),
            status: Status::Ran,
        }
    }

    fn complete(mut self) -> Result<(Evolution, Status)> {
        if self.worker.afresh {
            // The pictures in the store are not trusted either.
            let taken = self.worker.shared.ask(|store| self.history.picture_steps(store))?;
            self.picture_steps.extend(taken.intersection(&self.request.pictures));
        } else {
            self.read_stored_states()?;
        }
        let wanted = self.request.samples.iter().copied().chain(self.request.probe);
        self.unmeasured = wanted.filter(|&step| !self.is_measured(step)).collect();
        while let Some(due) = self.next_step_due() {
            // If a stored state proves damaged, an earlier step may now be due.
            let Some((from, mut field)) = self.latest_state(due)? else { continue };
            let next_picture = self.picture_steps.range(from + 1..).next();
            let to = next_picture.map_or(due, |&step| step.min(due));
            let (step, shortage) = match &mut field {
                Evolving::Uniform(field) => (self.advance(field, from, to), None),
                Evolving::Mesh(mesh) => self.history.advance_mesh(mesh, from..to, self.worker),
            };
            self.tuning.remember(&self.worker.shared.store, &self.worker.shared.ranks);
            if let Some(shortage) = shortage {
                return self.save(step, &field, true).and(Err(shortage));
            }
            self.do_what_is_due(step, &field)?;
            self.current = Some((step, field));
        }
        let evolution = self.evolution();
        self.keep_outputs()?;
        if let Some((_, field)) = self.current.take().filter(|(step, _)| *step == self.request.end) {
            self.worker.in_memory = Some(field.left_as(evolution.field));
            self.waves.take().into_iter().for_each(|waves| waves.pass_on(self.worker));
        }
        Ok((evolution, self.status))
    }

    /// Learns what other stages and runs have left of this history.
    fn read_stored_states(&mut self) -> Result<()> {
        let shared = self.worker.shared.clone();
        for state in shared.ask(|store| StoredState::list(store, &self.history.name))? {
            self.hashes.insert(state.step, state.field);
            for (step, sample) in state.content::<Sample>(&shared, &self.history.name)? {
                if sample.axions.is_some() || !self.samples.contains_key(&step) {
                    self.samples.insert(step, sample);
                }
            }
            let is_usable = state.step <= self.request.end && !self.worker.damaged.contains_key(&state.field);
            if is_usable && self.worker.protect(&state.field)? {
                self.stored_steps.insert(state.step);
            }
        }
        self.waves.iter_mut().try_for_each(|waves| waves.read_stored_states(self.worker))?;
        if self.latest_stored_step(self.request.end) == Some(self.request.end) {
            self.note_use_of_state(self.request.end);
        }
        Ok(())
    }

    /// Up to `due`, the last step from which the evolution could go on.
    fn latest_stored_step(&self, due: u64) -> Option<u64> {
        let has_waves = |&step: &u64| self.waves.as_ref().is_none_or(|waves| waves.is_stored_at(step));
        self.stored_steps.range(..=due).copied().rfind(has_waves)
    }

    /// A stage has resumed only if it uses a state that another run left.
    fn note_use_of_state(&mut self, step: u64) {
        if !self.worker.has_stored(&self.hashes[&step]) {
            self.status = Status::Resumed;
        }
    }

    fn counts_at(&self, step: u64) -> bool {
        self.request.count && self.request.samples.contains(&step)
    }

    fn is_measured(&self, step: u64) -> bool {
        self.samples.get(&step).is_some_and(|sample| sample.axions.is_some() || !self.counts_at(step))
    }

    /// Why the request wants the field at `step` in the store, if it does.
    fn keep_reason(&self, step: u64) -> Option<KeepReason> {
        if self.snapshot_steps.contains(&step) {
            Some(KeepReason::Kept)
        } else if step == self.request.end {
            self.request.keep.reason()
        } else {
            None
        }
    }

    /// The first step at which something is still to be done.
    fn next_step_due(&self) -> Option<u64> {
        let end = self.request.end;
        let is_unsaved = |&step: &u64| !self.stored_steps.contains(&step) && self.keep_reason(step).is_some();
        let unsaved = self.snapshot_steps.iter().copied().chain([end]).find(is_unsaved);
        let is_at_end = self.current.as_ref().is_some_and(|(step, _)| *step == end);
        let needs_end = !self.hashes.contains_key(&end) || (self.request.rebuilding && !is_at_end);
        let for_waves = self.waves.as_ref().and_then(WaveHistory::next_step_due);
        [self.unmeasured.first().copied(), for_waves, unsaved, needs_end.then_some(end)]
            .into_iter()
            .flatten()
            .min()
    }

    /// The latest state at or before `due`, in memory; `None` if it was a stored one that cannot be read.
    fn latest_state(&mut self, due: u64) -> Result<Option<(u64, Evolving<T>)>> {
        let (stored, halo) = (self.latest_stored_step(due), self.stepper.halo());
        if let Some((step, field)) = self.current.take()
            && (stored.unwrap_or(0)..=due).contains(&step)
        {
            return Ok(Some((step, field)));
        }
        let Some(step) = stored else {
            let keep = self.request.start_keep;
            self.waves.iter_mut().try_for_each(|waves| waves.start(self.history, self.worker, keep))?;
            let start = match self.history.dynamics.mesh {
                Some(refinement) => {
                    Evolving::Mesh(self.history.first_mesh::<T>(refinement, self.worker, keep)?)
                }
                None => Evolving::Uniform(self.worker.take(&self.history.start, halo, keep)?),
            };
            return Ok(Some((0, start)));
        };
        let state = self.snapshot(step);
        self.worker.in_memory = None;
        if let Some(waves) = &mut self.waves
            && !waves.load(step, self.worker)?
        {
            return Ok(None);
        }
        let loaded = match state.info.mesh {
            Some(_) => self.worker.read_if_at_hand(&state, &LoadMesh)?.map(Evolving::Mesh),
            None => self.worker.read_if_at_hand(&state, &Load::with_halo(halo))?.map(Evolving::Uniform),
        };
        let Some(field) = loaded else {
            self.stored_steps.remove(&step);
            return Ok(None);
        };
        self.worker.resumed_from(state.hash);
        if !self.worker.has_stored(&state.hash) {
            let (hash, end) = (state.hash.short(), self.request.end);
            self.worker.shared.note_resume(&format!("from the stored field {hash}, at step {step} of {end}"));
        }
        self.note_use_of_state(step);
        Ok(Some((step, field)))
    }

    /// Evolves until step `to`, or until a checkpoint is due or the field has blown up.
    fn advance(&mut self, field: &mut Field<T>, from: u64, to: u64) -> u64 {
        let (history, worker, bytes) = (self.history, &*self.worker, self.checkpoint_bytes());
        let (Dynamics { model, steps_per_a, .. }, mut reported) = (history.dynamics, from);
        let sites = (field.slab().len() * history.lattice.plane_sites()) as u64;
        let progress = |step: u64, field: &Field<T>| {
            worker.shared.control.advance((step - reported) * sites);
            reported = step;
            if seems_finite(field) && worker.next_action(bytes) == NextAction::Continue {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        };
        match self.waves.as_mut().and_then(|waves| waves.current.as_mut()) {
            None => self.stepper.advance(field, &model, &history.times, from..to, progress),
            Some(waves) => waves.advance(
                (&self.stepper, field),
                &model,
                (&history.times, steps_per_a),
                from..to,
                progress,
            ),
        }
    }

    fn checkpoint_bytes(&self) -> u64 {
        self.history.info(0).bytes() + self.waves.as_ref().map_or(0, WaveHistory::stored_bytes)
    }

    fn do_what_is_due(&mut self, step: u64, field: &Evolving<T>) -> Result<()> {
        let (history, info) = (self.history, self.history.info(step));
        if !field.seems_finite() {
            return Err(not_finite(info.tau));
        }
        if self.unmeasured.remove(&step) {
            let observables = field.observe(&info)?;
            if !observables.energy().is_finite() {
                return Err(not_finite(info.tau));
            }
            let axions = self.counts_at(step).then(|| field.count(&info)).transpose()?;
            self.samples.insert(step, Sample { observables, axions });
        }
        if self.picture_steps.contains(&step) {
            let picture = field.picture(&info)?;
            self.worker.shared.ask(|store| history.put_picture(store, step, &picture))?;
        }

        self.waves.iter_mut().try_for_each(|waves| waves.measure_if_due(history, step))?;

        let action = self.worker.next_action(self.checkpoint_bytes());
        if action != NextAction::Continue || self.keep_reason(step).is_some() || step == self.request.end {
            self.save(step, field, action != NextAction::Continue)?;
        }
        if action == NextAction::Stop { Err(Control::stopped()) } else { Ok(()) }
    }

    /// Without a reason to keep it, the field is only hashed.
    fn save(&mut self, step: u64, field: &Evolving<T>, is_checkpoint: bool) -> Result<()> {
        let reason = self.keep_reason(step).or(is_checkpoint.then_some(KeepReason::Checkpoint));
        let (history, store, began) = (self.history, self.worker.shared.store.clone(), Instant::now());
        let end = self.request.end;
        let is_output = !self.request.rebuilding && (step == end || self.snapshot_steps.contains(&step));
        let describe = |snapshot: &Snapshot| {
            if is_output {
                history.record_origin(snapshot, step, &store)?;
            } else if reason == Some(KeepReason::Checkpoint) {
                history.record_definition(&store)?;
            }
            if reason.is_some() {
                StoredState { step, field: snapshot.hash, end }.record(
                    &store,
                    &history.name,
                    &self.samples,
                )?;
            }
            Ok(())
        };
        let save = Save { store: &store, reason, describe: &describe };
        let snapshot = field.read(&save, &history.info(step))?;
        self.hashes.insert(step, snapshot.hash);
        let Some(reason) = reason else { return Ok(()) };
        self.stored_steps.insert(step);
        if self.snapshot_steps.contains(&step) {
            // It has yet to be analysed.
            self.worker.keep_until_finished(snapshot.hash);
        }
        let mut companion = None;
        if let Some(waves) = &mut self.waves {
            // A field without its waves cannot take the place of the last checkpoint.
            let Some(reason_for_waves) = waves.keep_reason(step, reason, is_checkpoint) else {
                return Ok(());
            };
            let hash = waves.save(step, reason_for_waves, &store)?;
            if reason_for_waves == KeepReason::Scratch {
                self.worker.keep_until_finished(hash);
            }
            companion = Some(hash);
        }
        let bytes = if companion.is_some() { self.checkpoint_bytes() } else { snapshot.info.bytes() };
        self.worker.saved([snapshot.hash].into_iter().chain(companion).collect(), bytes, began.elapsed())?;
        self.worker.shared.ask(|store| StoredState::forget_dropped(store, &history.name, step))
    }

    /// An output may have been found rather than computed, perhaps as a mere checkpoint. So each gets its
    /// origin and its reason to be kept here, if it lacks them.
    fn keep_outputs(&mut self) -> Result<()> {
        let (history, request) = (self.history, self.request);
        if request.keep == KeepPolicy::Branch {
            self.worker.keep_until_finished(self.hashes[&request.end]);
        }
        if request.rebuilding {
            return Ok(());
        }
        self.worker.shared.ask(|store| {
            for &step in request.snapshots.iter().chain([&request.end]) {
                let snapshot = self.snapshot(step);
                history.record_origin(&snapshot, step, store)?;
                if let Some(reason) = self.keep_reason(step) {
                    store.keep(&snapshot.hash, reason)?;
                }
            }
            Ok(())
        })
    }

    fn snapshot(&self, step: u64) -> Snapshot {
        Snapshot { hash: self.hashes[&step], info: self.history.info(step) }
    }

    fn evolution(&self) -> Evolution {
        let request = self.request;
        // Another run of this history may have counted axions where this one was not asked to.
        let as_asked =
            |sample: &Sample| Sample { axions: sample.axions.filter(|_| request.count), ..sample.clone() };
        Evolution {
            field: self.snapshot(request.end),
            history: self.history.name,
            steps: request.end,
            series: request.samples.iter().map(|step| as_asked(&self.samples[step])).collect(),
            probe: request.probe.map(|step| self.samples[&step].observables.clone()),
            snapshots: request.snapshots.iter().map(|&step| self.snapshot(step)).collect(),
            pictures: request.pictures.iter().copied().collect(),
            waves: self.waves.as_ref().map(WaveHistory::record),
        }
    }
}
