//! Carries out an errand with the least work: from stop to stop, each time from the latest state at hand.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::time::Instant;

use super::marks::{Mark, Samples};
use super::{Errand, Evolution, History, Sample};
use crate::error::Result;
use crate::evolve::Stepper;
use crate::lattice::{Field, Real, with_precision};
use crate::measure::{self, CountMethod, Formulas};
use crate::pipeline::{Control, Order, Status};
use crate::stages::fields::{Held, Load, not_finite};
use crate::stages::origin::Origin;
use crate::stages::{Reader, Retention, Save, Snapshot, Worker};
use crate::store::{Hash, Hold, Store};

impl History {
    fn record_origin(&self, field: &Snapshot, step: u64, store: &Store) -> Result<()> {
        // A snapshot at step 0 can be the start itself, which has an origin of its own.
        if field.hash == self.start.hash {
            return Ok(());
        }
        Origin::Evolution { start: self.start, course: self.course, step }.record(field, store)
    }

    /// Leaves the last field with the worker if it passed through memory. Collective.
    pub fn follow(&self, errand: &Errand, worker: &mut Worker) -> Result<(Evolution, Status)> {
        let (course, grid) = (self.course, self.start.info.grid);
        let stepper = Stepper::agreed(grid, course.precision, course.laplacian, &worker.ledger.ranks);
        with_precision!(course.precision, T => {
            let (samples, unmeasured, fields, stored) = Default::default();
            let snapshots = errand.snapshots.iter().copied().collect();
            Journey::<T> { history: self, errand, worker, stepper, snapshots, samples, unmeasured, fields, stored, at: None, status: Status::Ran }.complete()
        })
    }
}

struct Journey<'a, T> {
    history: &'a History,
    errand: &'a Errand,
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

impl<T: Real> Journey<'_, T> {
    fn complete(mut self) -> Result<(Evolution, Status)> {
        if !self.worker.afresh {
            self.recall()?;
        }
        let wanted = self.errand.samples.iter().copied().chain(self.errand.probe);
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
                self.errand.pictures.range(from + 1..).next().filter(|_| self.errand.illustrate);
            let step = self.advance(&mut field, from, illustrated.map_or(stop, |&step| step.min(stop)));
            self.visit(step, &field)?;
            self.at = Some((step, field));
        }
        let evolution = self.evolution();
        self.claim_found_fields()?;
        if let Some((_, field)) = self.at.take().filter(|(step, _)| *step == self.errand.end) {
            self.worker.held = Some(Held::new(evolution.field, field));
        }
        Ok((evolution, self.status))
    }

    /// Learns what earlier runs have left of this history.
    fn recall(&mut self) -> Result<()> {
        let ledger = self.worker.ledger.clone();
        for mark in ledger.ask(|store| self.history.marks(store))? {
            self.fields.insert(mark.step, mark.field);
            for (step, sample) in self.history.samples_at(&ledger, &mark)? {
                if sample.axions.is_some() || !self.samples.contains_key(&step) {
                    self.samples.insert(step, sample);
                }
            }
            let is_usable = mark.step <= self.errand.end && !self.worker.unsound.contains(&mark.field);
            if is_usable && self.worker.protect(&mark.field)? {
                self.stored.insert(mark.step);
                self.status = Status::Resumed;
            }
        }
        Ok(())
    }

    fn counts_at(&self, step: u64) -> bool {
        self.errand.count && self.errand.samples.contains(&step)
    }

    /// Why the field at `step` should be in the store.
    fn hold(&self, step: u64) -> Option<Hold> {
        let last = self.errand.retention.hold().filter(|_| step == self.errand.end);
        last.max(self.snapshots.contains(&step).then_some(Hold::Kept))
    }

    /// The first step at which something is still to be done.
    fn next_stop(&self) -> Option<u64> {
        let Errand { end, rebuilding, .. } = self.errand;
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
                self.worker.take(&self.history.start, self.stepper.halo(), self.errand.start_retention)?,
            )));
        };
        let state = self.snapshot(step);
        self.worker.held = None;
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
        self.stepper.advance(field, &history.course.model, &history.times, from..stop, |step, field| {
            worker.ledger.control.advance((step - reported) * sites);
            reported = step;
            if self.seems_finite(field) && self.order() == Order::Continue {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })
    }

    /// A NaN spreads by a site each step, so one value of each slab soon shows it.
    fn seems_finite(&self, field: &Field<T>) -> bool {
        !self.worker.ledger.ranks.all_gather(field.first_value().is_finite()).contains(&false)
    }

    fn order(&self) -> Order {
        self.worker.order(self.history.info(0).bytes())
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
        if self.errand.illustrate && self.errand.pictures.contains(&step) {
            let picture = measure::picture(field, &info.model)?;
            self.worker.ledger.ask(|store| history.put_picture(store, step, &picture))?;
        }

        let order = self.order();
        let hold = self.hold(step).or((order != Order::Continue).then_some(Hold::Checkpoint));
        if hold.is_some() || step == self.errand.end {
            self.save(step, field, hold)?;
        }
        if order == Order::Stop { Err(Control::stopped()) } else { Ok(()) }
    }

    fn save(&mut self, step: u64, field: &Field<T>, hold: Option<Hold>) -> Result<()> {
        let (history, store, began) = (self.history, self.worker.ledger.store.clone(), Instant::now());
        let is_output =
            !self.errand.rebuilding && (step == self.errand.end || self.snapshots.contains(&step));
        let describe = |snapshot: &Snapshot| {
            if is_output {
                history.record_origin(snapshot, step, &store)?;
            }
            hold.map_or(Ok(()), |_| {
                history.mark(&store, Mark { step, field: snapshot.hash, end: self.errand.end }, &self.samples)
            })
        };
        let snapshot = Save { store: &store, hold, describe: &describe }.read(field, &history.info(step))?;
        self.fields.insert(step, snapshot.hash);
        if hold.is_some() {
            self.stored.insert(step);
            self.worker.unsound.remove(&snapshot.hash);
            self.worker.saved(&snapshot, began.elapsed())?;
            self.worker.ledger.ask(|store| history.unmark_dropped(store, step))?;
        }
        Ok(())
    }

    /// An output that was found stored, perhaps as a mere checkpoint, gets its due hold and origin.
    fn claim_found_fields(&mut self) -> Result<()> {
        let (history, errand) = (self.history, self.errand);
        if errand.retention == Retention::Branch {
            self.worker.keep_until_finished(self.fields[&errand.end]);
        }
        if self.status != Status::Resumed || errand.rebuilding {
            return Ok(());
        }
        self.worker.ledger.ask(|store| {
            errand.snapshots.iter().chain([&errand.end]).try_for_each(|&step| {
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
        let errand = self.errand;
        // Another run of this history may have counted axions where this one was not asked to.
        let as_asked =
            |sample: &Sample| Sample { axions: sample.axions.filter(|_| errand.count), ..sample.clone() };
        Evolution {
            field: self.snapshot(errand.end),
            history: self.history.name,
            steps: errand.end,
            series: errand.samples.iter().map(|step| as_asked(&self.samples[step])).collect(),
            probe: errand.probe.map(|step| self.samples[&step].observables.clone()),
            snapshots: errand.snapshots.iter().map(|&step| self.snapshot(step)).collect(),
            pictures: errand.pictures.iter().copied().collect(),
        }
    }
}
