//! Carries out an errand with the least work: from stop to stop, each time from the latest state at hand.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::time::Instant;

use super::marks::Samples;
use super::{Errand, Evolution, History, Sample};
use crate::error::Result;
use crate::evolve::Stepper;
use crate::lattice::{Field, Real, with_precision};
use crate::measure::{self, CountMethod, Formulas};
use crate::pipeline::{Control, Order, Status};
use crate::stages::fields::{Held, Load, not_finite};
use crate::stages::worker::Origin;
use crate::stages::{Reader, Retention, Save, Snapshot, Worker};
use crate::store::{Hash, Hold};

impl History {
    /// Leaves the last field with the worker if it passed through memory. Collective.
    pub fn follow(&self, errand: &Errand, worker: &mut Worker) -> Result<(Evolution, Status)> {
        let (course, grid) = (self.course, self.start.info.grid);
        let stepper = Stepper::new(grid, course.precision, course.laplacian, worker.ledger.ranks.size());
        with_precision!(course.precision, T => {
            let (samples, fields, stored) = Default::default();
            Journey::<T> { history: self, errand, worker, stepper, samples, fields, stored, at: None, status: Status::Ran }.complete()
        })
    }
}

struct Journey<'a, T> {
    history: &'a History,
    errand: &'a Errand,
    worker: &'a mut Worker,
    stepper: Stepper,
    samples: Samples,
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
        self.fields = ledger.ask(|store| self.history.marks(store))?;
        for (&step, field) in &self.fields {
            let (shelf, name) = self.history.mark_address(step, field);
            for (step, sample) in ledger.get::<Vec<(u64, Sample)>>(&shelf, &name)?.unwrap_or_default() {
                if sample.axions.is_some() || !self.samples.contains_key(&step) {
                    self.samples.insert(step, sample);
                }
            }
            if step <= self.errand.end
                && !self.worker.unsound.contains(field)
                && self.worker.protect(field)?
            {
                self.stored.insert(step);
                self.status = Status::Resumed;
            }
        }
        Ok(())
    }

    fn lacks_count(&self, step: u64) -> bool {
        let counted = self.samples.get(&step).is_some_and(|sample| sample.axions.is_some());
        self.errand.count && self.errand.samples.contains(&step) && !counted
    }

    fn lacks_sample(&self, step: u64) -> bool {
        (self.errand.samples.contains(&step) || self.errand.probe == Some(step))
            && !self.samples.contains_key(&step)
    }

    /// Why the field at `step` should be in the store.
    fn hold(&self, step: u64) -> Option<Hold> {
        let last = self.errand.retention.hold().filter(|_| step == self.errand.end);
        last.max(self.errand.snapshots.contains(&step).then_some(Hold::Kept))
    }

    /// The first step at which something is still to be done.
    fn next_stop(&self) -> Option<u64> {
        let Errand { end, samples, probe, snapshots, rebuilding, .. } = self.errand;
        let here = self.at.as_ref().map(|(step, _)| *step);
        let unmeasured = samples.iter().find(|&&step| self.lacks_sample(step) || self.lacks_count(step));
        let unprobed = probe.as_ref().filter(|&&step| self.lacks_sample(step));
        let unsaved = snapshots
            .iter()
            .chain([end])
            .find(|&&step| self.hold(step).is_some() && !self.stored.contains(&step));
        let unfinished =
            (!self.fields.contains_key(end) || (*rebuilding && here != Some(*end))).then_some(end);
        [unmeasured, unprobed, unsaved, unfinished].into_iter().flatten().min().copied()
    }

    /// The latest state at or before `stop`, in memory.
    fn nearest_state(&mut self, stop: u64) -> Result<Option<(u64, Field<T>)>> {
        let stored = self.stored.range(..=stop).next_back().copied();
        if let Some(here) = self.at.take().filter(|(step, _)| *step <= stop && Some(*step) >= stored) {
            return Ok(Some(here));
        }
        let Some(step) = stored else {
            return Ok(Some((0, self.worker.take(&self.history.start, self.stepper.halo())?)));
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
            let finite = worker
                .ledger
                .ranks
                .all_gather(field.first_value().is_finite())
                .into_iter()
                .all(|finite| finite);
            if finite && self.order() == Order::Continue {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })
    }

    fn order(&self) -> Order {
        self.worker.order(self.history.info(0).bytes())
    }

    /// Does all that is due at `step`.
    fn visit(&mut self, step: u64, field: &Field<T>) -> Result<()> {
        let (history, info) = (self.history, self.history.info(step));
        let finite = self.worker.ledger.ranks.all_gather(field.first_value().is_finite());
        if finite.contains(&false) {
            return Err(not_finite(info.tau));
        }
        if self.lacks_sample(step) || self.lacks_count(step) {
            let observables = measure::observe(field, &info.model, info.tau)?;
            if !observables.energy().is_finite() {
                return Err(not_finite(info.tau));
            }
            let count =
                || measure::count_axions(field, &info.model, info.tau, CountMethod::Fft, Formulas::Corrected);
            let axions = self.lacks_count(step).then(count).transpose()?;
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
            !self.errand.rebuilding && (step == self.errand.end || self.errand.snapshots.contains(&step));
        let describe = |snapshot: &Snapshot| {
            if is_output {
                Origin::Evolution { start: history.start, course: history.course, step }
                    .record(snapshot, &store)?;
            }
            hold.map_or(Ok(()), |_| history.mark(&store, step, &snapshot.hash, &self.samples))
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
                Origin::Evolution { start: history.start, course: history.course, step }
                    .record(&snapshot, store)?;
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
