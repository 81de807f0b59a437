//! Carries out a request with the least work: from stop to stop, each time from the latest state at hand.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::time::Instant;

use super::marks::{Samples, StoredState};
use super::{Evolution, EvolutionRequest, History, Sample};
use crate::error::Result;
use crate::evolve::Stepper;
use crate::lattice::{Field, Real, with_precision};
use crate::measure::{self, CountMethod, Formulas};
use crate::pipeline::{Control, NextAction, Status};
use crate::stages::fields::{FieldInMemory, Load, not_finite};
use crate::stages::origin::Origin;
use crate::stages::{KeepPolicy, Reader, Save, Snapshot, Worker};
use crate::store::{Hash, KeepReason, Store};

impl History {
    fn record_origin(&self, field: &Snapshot, step: u64, store: &Store) -> Result<()> {
        // A snapshot at step 0 can be the start itself, which has an origin of its own.
        if field.hash == self.start.hash {
            return Ok(());
        }
        Origin::Evolution { start: self.start, dynamics: self.dynamics, step }.record(field, store)
    }

    /// Leaves the last field with the worker if it passed through memory. Collective.
    pub fn follow(&self, request: &EvolutionRequest, worker: &mut Worker) -> Result<(Evolution, Status)> {
        let (dynamics, grid) = (self.dynamics, self.start.info.grid);
        let stepper = Stepper::for_model(
            grid,
            dynamics.precision,
            &dynamics.model,
            dynamics.laplacian,
            &worker.shared.ranks,
        );
        with_precision!(dynamics.precision, T => {
            let (samples, unmeasured, fields, stored) = Default::default();
            let snapshots = request.snapshots.iter().copied().collect();
            Evolver::<T> { history: self, request, worker, stepper, snapshots, samples, unmeasured, fields, stored, at: None, status: Status::Ran }.complete()
        })
    }
}

struct Evolver<'a, T> {
    history: &'a History,
    request: &'a EvolutionRequest,
    worker: &'a mut Worker,
    stepper: Stepper,
    snapshots: BTreeSet<u64>,
    samples: Samples,
    /// The steps whose samples, or the counts in them, are still to be taken.
    unmeasured: BTreeSet<u64>,
    /// The hashes known, by step, and the steps whose fields are in the store.
    fields: BTreeMap<u64, Hash>,
    stored: BTreeSet<u64>,
    /// The step and the field in memory.
    at: Option<(u64, Field<T>)>,
    status: Status,
}

impl<T: Real> Evolver<'_, T> {
    fn complete(mut self) -> Result<(Evolution, Status)> {
        if !self.worker.afresh {
            self.recall()?;
        }
        let wanted = self.request.samples.iter().copied().chain(self.request.probe);
        let lacks = |&step: &u64| {
            self.samples.get(&step).is_none_or(|sample| self.counts_at(step) && sample.axions.is_none())
        };
        self.unmeasured = wanted.filter(lacks).collect();
        while let Some(stop) = self.next_stop() {
            let (from, mut field) = match self.nearest_state(stop)? {
                Some(state) => state,
                // A damaged snapshot has been set aside, and may now be the next stop.
                None => continue,
            };
            let illustrated =
                self.request.pictures.range(from + 1..).next().filter(|_| self.request.illustrate);
            let step = self.advance(&mut field, from, illustrated.map_or(stop, |&step| step.min(stop)));
            self.visit(step, &field)?;
            self.at = Some((step, field));
        }
        let evolution = self.evolution();
        self.claim_found_fields()?;
        if let Some((_, field)) = self.at.take().filter(|(step, _)| *step == self.request.end) {
            self.worker.in_memory = Some(FieldInMemory::new(evolution.field, field));
        }
        Ok((evolution, self.status))
    }

    /// Learns what earlier runs have left of this history.
    fn recall(&mut self) -> Result<()> {
        let shared = self.worker.shared.clone();
        for mark in shared.ask(|store| self.history.marks(store))? {
            self.fields.insert(mark.step, mark.field);
            for (step, sample) in self.history.samples_at(&shared, &mark)? {
                if sample.axions.is_some() || !self.samples.contains_key(&step) {
                    self.samples.insert(step, sample);
                }
            }
            let is_usable = mark.step <= self.request.end && !self.worker.unsound.contains(&mark.field);
            if is_usable && self.worker.protect(&mark.field)? {
                self.stored.insert(mark.step);
                self.status = Status::Resumed;
            }
        }
        Ok(())
    }

    fn counts_at(&self, step: u64) -> bool {
        self.request.count && self.request.samples.contains(&step)
    }

    /// Why the field at `step` should be in the store.
    fn hold(&self, step: u64) -> Option<KeepReason> {
        let last = self.request.keep.hold().filter(|_| step == self.request.end);
        last.max(self.snapshots.contains(&step).then_some(KeepReason::Kept))
    }

    /// The first step at which something is still to be done.
    fn next_stop(&self) -> Option<u64> {
        let EvolutionRequest { end, rebuilding, .. } = self.request;
        let here = self.at.as_ref().map(|(step, _)| *step);
        let is_unsaved = |step: &&u64| !self.stored.contains(step) && self.hold(**step).is_some();
        let unsaved = self.snapshots.iter().chain([end]).find(is_unsaved);
        let is_unfinished = !self.fields.contains_key(end) || (*rebuilding && here != Some(*end));
        [self.unmeasured.first(), unsaved, is_unfinished.then_some(end)].into_iter().flatten().min().copied()
    }

    /// The latest state at or before `stop`, in memory.
    fn nearest_state(&mut self, stop: u64) -> Result<Option<(u64, Field<T>)>> {
        let stored = self.stored.range(..=stop).next_back().copied();
        if let Some(here) = self.at.take().filter(|(step, _)| *step <= stop && Some(*step) >= stored) {
            return Ok(Some(here));
        }
        let Some(step) = stored else {
            return Ok(Some((
                0,
                self.worker.take(&self.history.start, self.stepper.halo(), self.request.start_keep)?,
            )));
        };
        let state = self.snapshot(step);
        self.worker.in_memory = None;
        let field = self.worker.read_if_at_hand(&state, &Load::with_halo(self.stepper.halo()))?;
        match field {
            Some(_) => self.worker.resumed_from(state.hash),
            None => drop(self.stored.remove(&step)),
        }
        Ok(field.map(|field| (step, field)))
    }

    /// Evolves until `stop`, or until a checkpoint is due or the field has blown up.
    fn advance(&self, field: &mut Field<T>, from: u64, stop: u64) -> u64 {
        let (history, worker) = (self.history, &*self.worker);
        let (info, mut reported) = (history.info(from), from);
        let sites = (field.slab().len() * info.grid.plane_sites()) as u64;
        self.stepper.advance(field, &history.dynamics.model, &history.times, from..stop, |step, field| {
            worker.shared.control.advance((step - reported) * sites);
            reported = step;
            if self.seems_finite(field) && self.next_action() == NextAction::Continue {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })
    }

    /// A NaN spreads by a site each step, so one value of each slab soon shows it.
    fn seems_finite(&self, field: &Field<T>) -> bool {
        !self.worker.shared.ranks.all_gather(field.first_value().is_finite()).contains(&false)
    }

    fn next_action(&self) -> NextAction {
        self.worker.next_action(self.history.info(0).bytes())
    }

    /// Does all that is due at `step`.
    fn visit(&mut self, step: u64, field: &Field<T>) -> Result<()> {
        let (history, info) = (self.history, self.history.info(step));
        if !self.seems_finite(field) {
            return Err(not_finite(info.tau));
        }
        if self.unmeasured.remove(&step) {
            let observables = measure::observe(field, &info.model, info.tau)?;
            if !observables.energy().is_finite() {
                return Err(not_finite(info.tau));
            }
            let count =
                || measure::count_axions(field, &info.model, info.tau, CountMethod::Fft, Formulas::Corrected);
            let axions = self.counts_at(step).then(count).transpose()?;
            self.samples.insert(step, Sample { observables, axions });
        }
        if self.request.illustrate && self.request.pictures.contains(&step) {
            let picture = measure::picture(field, &info.model)?;
            self.worker.shared.ask(|store| history.put_picture(store, step, &picture))?;
        }

        let order = self.next_action();
        let hold = self.hold(step).or((order != NextAction::Continue).then_some(KeepReason::Checkpoint));
        if hold.is_some() || step == self.request.end {
            self.save(step, field, hold)?;
        }
        if order == NextAction::Stop { Err(Control::stopped()) } else { Ok(()) }
    }

    fn save(&mut self, step: u64, field: &Field<T>, hold: Option<KeepReason>) -> Result<()> {
        let (history, store, began) = (self.history, self.worker.shared.store.clone(), Instant::now());
        let is_output =
            !self.request.rebuilding && (step == self.request.end || self.snapshots.contains(&step));
        let describe = |snapshot: &Snapshot| {
            if is_output {
                history.record_origin(snapshot, step, &store)?;
            }
            hold.map_or(Ok(()), |_| {
                history.mark(
                    &store,
                    StoredState { step, field: snapshot.hash, end: self.request.end },
                    &self.samples,
                )
            })
        };
        let snapshot = Save { store: &store, hold, describe: &describe }.read(field, &history.info(step))?;
        self.fields.insert(step, snapshot.hash);
        if hold.is_some() {
            self.stored.insert(step);
            self.worker.unsound.remove(&snapshot.hash);
            self.worker.saved(&snapshot, began.elapsed())?;
            self.worker.shared.ask(|store| history.unmark_dropped(store, step))?;
        }
        Ok(())
    }

    /// An output that was found stored, perhaps as a mere checkpoint, gets its due hold and origin.
    fn claim_found_fields(&mut self) -> Result<()> {
        let (history, request) = (self.history, self.request);
        if request.keep == KeepPolicy::Branch {
            self.worker.keep_until_finished(self.fields[&request.end]);
        }
        if self.status != Status::Resumed || request.rebuilding {
            return Ok(());
        }
        self.worker.shared.ask(|store| {
            request.snapshots.iter().chain([&request.end]).try_for_each(|&step| {
                let snapshot = self.snapshot(step);
                history.record_origin(&snapshot, step, store)?;
                self.hold(step).map_or(Ok(()), |hold| store.hold(&snapshot.hash, hold))
            })
        })
    }

    fn snapshot(&self, step: u64) -> Snapshot {
        Snapshot { hash: self.fields[&step], info: self.history.info(step) }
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
        }
    }
}
