//! The memory, disk and time that a plan needs, and how its families are shared out.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::job::Job;
use super::remaining::Remaining;
use super::{Plan, Shard, Speed, Wiring};
use crate::error::{Error, Result};
use crate::measure::{CountMethod, count_memory, spectra_memory};
use crate::pipeline::{SharedStore, Status, machine};
use crate::stages::KeepPolicy;

/// A field up to this size is quicker on one thread beside others than shared among them.
const SMALL_FIELD_BYTES: u64 = 256 << 20;
/// The program, its threads' buffers and its results.
const OVERHEAD_BYTES: u64 = 48 << 20;
/// Measuring, hashing and storing, as a share of the time of the bare steps.
const TIME_OVERHEAD: f64 = 1.2;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Resources {
    /// Families that run side by side, each on one rank, longest first.
    pub small: Vec<usize>,
    /// How many of them each rank runs at a time.
    pub lanes: usize,
    /// Families that run one after another on all ranks and threads.
    pub large: Vec<usize>,
    /// On one rank.
    pub memory_bytes: u64,
    pub disk_bytes: u64,
    pub site_updates: u64,
    pub seconds: f64,
    /// Whether `bench` has measured the rates behind `seconds`.
    pub benchmarked: bool,
}

struct Family {
    index: usize,
    site_updates: u64,
    field_bytes: u64,
    /// What stays on disk, and what is there besides while it runs.
    kept_bytes: u64,
    passing_bytes: u64,
}

impl Resources {
    /// For this shard's pending families, or for all of them if `afresh`.
    pub fn new(
        wiring: &Wiring,
        plan: &Plan,
        shared: &SharedStore,
        shard: Shard,
        afresh: bool,
    ) -> Result<Self> {
        let (ranks, threads) = (shared.ranks.size(), rayon::current_num_threads());
        let mut resources = Self { benchmarked: true, ..Self::default() };
        let (mut families, mut speeds) = (Vec::new(), Vec::<(Speed, (f64, bool))>::new());
        for (index, jobs) in wiring.families.iter().enumerate().filter(|(index, _)| shard.has(*index)) {
            if !afresh && jobs.iter().all(|&job| plan.outputs[job].is_complete()) {
                continue;
            }
            let mut family =
                Family { index, site_updates: 0, field_bytes: 0, kept_bytes: 0, passing_bytes: 0 };
            let mut thread_seconds = 0.0;
            let (mut previous, mut stored_bytes) = (None, 0);
            for &job in jobs {
                let (outputs, job) = (&plan.outputs[job], &wiring.jobs[job]);
                let Remaining { site_updates: updates, stored_fields } =
                    Remaining::of(job, outputs, previous, Some(&shared.store).filter(|_| !afresh))?;
                previous = Some(job).filter(|_| updates > 0).or(previous);
                stored_bytes += stored_fields * job.last_info().bytes();
                let pending = |stage: &str| {
                    outputs.lines.iter().any(|line| line.stage == stage && line.status == Status::Pending)
                };
                family.add_fields(job, pending);
                family.site_updates = family.site_updates.saturating_add(updates);
                let Some(dynamics) = job.legs().next().map(|leg| leg.dynamics) else { continue };
                let speed = Speed {
                    dimensions: job.info.grid.dimensions(),
                    precision: dynamics.precision,
                    laplacian: dynamics.laplacian,
                    charge: dynamics.model.charge,
                };
                let known = speeds.iter().find(|(known, _)| *known == speed).map(|(_, rate)| *rate);
                let (rate, measured) = known.unwrap_or_else(|| speed.per_thread(&shared.store));
                speeds.extend(known.is_none().then_some((speed, (rate, measured))));
                thread_seconds += TIME_OVERHEAD * updates as f64 / rate;
                resources.benchmarked &= measured;
            }
            let seconds = thread_seconds / (ranks * threads) as f64;
            // A long run always has a checkpoint, and two while it replaces one; the last takes the place of a kept field.
            if Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)
                >= shared.control.checkpoint_every
            {
                family.passing_bytes += family.field_bytes * if family.kept_bytes > 0 { 1 } else { 2 };
            }
            // What a stopped run has stored is no longer free, and is not needed twice.
            family.passing_bytes =
                family.passing_bytes.saturating_sub(stored_bytes.saturating_sub(family.kept_bytes));
            family.kept_bytes = family.kept_bytes.saturating_sub(stored_bytes);
            resources.seconds += seconds;
            resources.site_updates = resources.site_updates.saturating_add(family.site_updates);
            families.push(family);
        }
        resources.share_out(families, wiring, ranks, threads)?;
        Ok(resources)
    }

    fn share_out(
        &mut self,
        families: Vec<Family>,
        wiring: &Wiring,
        ranks: usize,
        threads: usize,
    ) -> Result<()> {
        let jobs = |family: &Family| wiring.families[family.index].iter().map(|&job| &wiring.jobs[job]);
        let memory = |family: &Family, ranks| jobs(family).map(|job| memory(job, ranks)).max().unwrap_or(0);
        let kept = families.iter().fold(0, |sum: u64, family| sum.saturating_add(family.kept_bytes));
        let (mut small, mut large): (Vec<_>, Vec<_>) =
            families.into_iter().partition(|family| family.field_bytes <= SMALL_FIELD_BYTES);
        if small.len() < ranks.max(2) {
            // Too few to go round: they are shared too, unless they are part of an ensemble and too thin for that.
            let shareable = |family: &Family| jobs(family).all(|job| check_ranks(job, ranks).is_ok());
            if wiring.families.len() == 1 || small.iter().all(shareable) {
                large.append(&mut small);
            }
        }
        large.iter().flat_map(jobs).try_for_each(|job| check_ranks(job, ranks))?;
        small.sort_by_key(|family| std::cmp::Reverse(family.site_updates));

        let lane_bytes = small.iter().map(|family| memory(family, 1)).max().unwrap_or(0);
        let affordable = machine::free_memory()
            .map_or(usize::MAX, |free| (free / 2 / ranks as u64 / lane_bytes.max(1)) as usize);
        self.lanes = threads.min(small.len().div_ceil(ranks)).min(affordable).max(1);
        let largest = large.iter().map(|family| memory(family, ranks)).max().unwrap_or(0);
        self.memory_bytes = largest.max(lane_bytes * self.lanes as u64) + OVERHEAD_BYTES;
        let passing =
            |families: &[Family]| families.iter().map(|family| family.passing_bytes).max().unwrap_or(0);
        self.disk_bytes =
            kept.saturating_add(passing(&large).max(passing(&small) * (self.lanes * ranks) as u64));
        (self.small, self.large) = (
            small.iter().map(|family| family.index).collect(),
            large.iter().map(|family| family.index).collect(),
        );
        Ok(())
    }

    pub fn is_idle(&self) -> bool {
        self.small.is_empty() && self.large.is_empty()
    }

    /// Why the work does not fit here, if it does not. Collective.
    pub fn shortages(&self, shared: &SharedStore) -> Vec<Error> {
        if self.is_idle() {
            return Vec::new();
        }
        let hosts = shared.ranks.all_gather(machine::host_name());
        let neighbours = hosts.iter().filter(|&host| *host == hosts[shared.ranks.rank()]).count();
        let memory = machine::check_memory("this run", self.memory_bytes, neighbours);
        let disk = match shared.store.free_bytes() {
            Some(free) if self.disk_bytes > free => Err(Error::bad_input(format!(
                "this run needs {} of disk space in {}, but {} is free; set store.keep = \"none\", take fewer snapshots, run `axiloom store gc` or choose another --store",
                machine::bytes(self.disk_bytes),
                shared.store.path().display(),
                machine::bytes(free)
            ))),
            _ => Ok(()),
        };
        [memory, disk].into_iter().filter_map(|check| shared.ranks.agree(check).err()).collect()
    }
}

impl Family {
    fn add_fields(&mut self, job: &Job, pending: impl Fn(&str) -> bool) {
        let bytes = job.last_info().bytes();
        self.field_bytes = self.field_bytes.max(bytes);
        let start = job.start.stage().map(|(stage, keep)| (stage, 0, keep));
        let legs = job.legs().map(|leg| {
            (if leg.dynamics.model.tilt.is_some() { "walls" } else { "strings" }, leg.snapshots, leg.keep)
        });
        for (_, snapshots, keep) in start.into_iter().chain(legs).filter(|(stage, ..)| pending(stage)) {
            let fields = snapshots as u64 + u64::from(keep >= KeepPolicy::Keep);
            self.kept_bytes = self.kept_bytes.saturating_add(fields.saturating_mul(bytes));
            self.passing_bytes += u64::from(keep == KeepPolicy::Branch) * bytes;
        }
        if pending("count") && job.count.is_some_and(|count| count.spills(&job.last_info())) {
            self.passing_bytes += bytes;
        }
    }
}

fn check_ranks(job: &Job, ranks: usize) -> Result<()> {
    let laplacian =
        job.legs().next().map_or(crate::physics::Laplacian::Nearest, |leg| leg.dynamics.laplacian);
    job.last_info().check_ranks(laplacian, ranks)
}

/// The most that any of a job's stages holds on one rank.
fn memory(job: &Job, ranks: usize) -> u64 {
    let info = job.last_info();
    let (grid, precision) = (info.grid, info.precision);
    let field = job.legs().next().map_or(0, |leg| info.bytes_in_memory(leg.dynamics.laplacian, ranks));
    let workspace = |method| count_memory(grid, precision, method, ranks);
    let counting =
        job.count.map_or(0, |count| workspace(count.method) + if count.spills(&info) { 0 } else { field });
    let in_passing =
        job.walls.as_ref().filter(|walls| walls.count).map_or(0, |_| workspace(CountMethod::Fft));
    let analyses = job.analyze.spectra && (job.analyze_last || job.legs().any(|leg| leg.snapshots > 0));
    let spectra = if analyses { spectra_memory(grid, precision, ranks) } else { 0 };
    (field + in_passing.max(spectra)).max(counting)
}
