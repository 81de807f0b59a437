//! From a study's settings to its jobs, gathered into families that share an initial field.

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::adopt::{adopt, surprises};
use super::job::{Job, Start};
use super::starts::Starts;
use super::{FINAL_MA2, Keep, LatticeSettings, Point, Study};
use crate::error::{Error, Result};
use crate::physics::Model;
use crate::pipeline::{SharedStore, content_hash};
use crate::stages::{Analyze, Count, Dynamics, FieldInfo, KeepPolicy, Smear, Strings, Walls};
use crate::store::Hash;

pub struct Wiring {
    /// With what the starting fields supply filled in, and each with the places of its jobs.
    pub points: Vec<(Point, Range<usize>)>,
    pub(super) jobs: Vec<Job>,
    /// Jobs that one worker runs in this order, so that each can go on from the one before.
    pub(super) families: Vec<Vec<usize>>,
    pub(super) files: Arc<HashMap<Hash, PathBuf>>,
    pub(super) warnings: Vec<String>,
}

impl Wiring {
    /// Collective.
    pub fn new(study: &Study, shared: &SharedStore) -> Result<Self> {
        let (mut points, mut jobs, mut starts) = (Vec::new(), Vec::new(), Starts::default());
        for (index, point) in study.points.iter().enumerate() {
            let (first, mut settled) = (jobs.len(), point.clone());
            for &seed in &point.initial.seeds {
                let member = Member { index, point, lattice: &point.lattice, is_first: jobs.len() == first };
                let smear = member.smear(seed);
                jobs.push(member.job(Start::Smear(smear), smear.info()?, format!("seed {seed}"))?);
            }
            for name in &point.initial.from {
                let (field, label) = starts.find(name, shared)?;
                starts.warnings.extend(surprises(point, &field.info, &label));
                settled.lattice = adopt(&point.lattice, &field.info, &label)?;
                let member =
                    Member { index, point, lattice: &settled.lattice, is_first: jobs.len() == first };
                jobs.push(member.job(Start::Field(field), field.info, label)?);
            }
            points.push((settled, first..jobs.len()));
        }
        let families = gather(&mut jobs);
        Ok(Self { points, jobs, families, files: Arc::new(starts.files), warnings: starts.warnings })
    }

    /// Such as "walls.ms_tau0 = 450", or empty for a study's only point.
    pub(super) fn point_label(&self, point: usize) -> String {
        let show = |(key, value): &(String, serde_json::Value)| {
            format!("{key} = {}", value.to_string().trim_end_matches(".0"))
        };
        self.points[point].0.swept.iter().map(show).collect::<Vec<_>>().join(", ")
    }

    /// The jobs of each member of a point's ensemble. Fields that are only analysed, and that lie on one
    /// lattice at different times, are one member's snapshots in order of time.
    pub(super) fn members(&self, point: usize) -> Vec<Vec<usize>> {
        let mut jobs: Vec<usize> = self.points[point].1.clone().collect();
        let separate = jobs.iter().map(|&job| vec![job]).collect();
        if jobs.iter().any(|&job| self.jobs[job].legs().next().is_some()) {
            return separate;
        }
        let info = |job: usize| self.jobs[job].info;
        jobs.sort_by(|&a, &b| info(a).tau.total_cmp(&info(b).tau));
        let follows = |pair: &[usize]| {
            let (earlier, later) = (info(pair[0]), info(pair[1]));
            earlier.tau < later.tau && earlier.grid == later.grid
        };
        if jobs.windows(2).all(follows) { vec![jobs] } else { separate }
    }

    pub(super) fn label(&self, job: &Job) -> String {
        let point = self.point_label(job.point);
        if point.is_empty() { job.label.clone() } else { format!("{point}, {}", job.label) }
    }
}

struct Member<'a> {
    index: usize,
    point: &'a Point,
    lattice: &'a LatticeSettings,
    is_first: bool,
}

impl Member<'_> {
    fn keep(&self) -> KeepPolicy {
        match self.point.store.keep {
            Keep::All => KeepPolicy::Insist,
            Keep::First if self.is_first => KeepPolicy::Keep,
            Keep::First | Keep::None => KeepPolicy::Drop,
        }
    }

    fn smear(&self, seed: u64) -> Smear {
        let LatticeSettings { dimensions, size, precision, ms_a, .. } = *self.lattice;
        let (size, initial) = (size.expect("only a stored field leaves the size open"), &self.point.initial);
        Smear {
            dimensions,
            size,
            precision,
            ms_a,
            seed,
            smear_ms: initial.smear_ms,
            normalize: initial.normalize,
            charge: None,
            keep: self.keep(),
        }
    }

    fn job(&self, start: Start, info: FieldInfo, label: String) -> Result<Job> {
        let (point, LatticeSettings { ms_a, laplacian, steps_per_a, precision, .. }) =
            (self.point, self.lattice.clone());
        let physical_at_tau =
            point.strings.physical_at_ms_tau.map(|time| time / ms_a).or(info.model.physical_at_tau);
        let dynamics = |tilt| Dynamics {
            model: Model { ms_a, physical_at_tau, tilt, charge: None },
            laplacian,
            steps_per_a,
            precision,
        };
        let (now, keep, illustrate) = (info.tau * ms_a, self.keep(), self.is_first);
        let ahead = |times: &[f64]| times.iter().copied().filter(|&time| time >= now).collect::<Vec<_>>();

        // A field whose tilt is on already goes straight to the walls stage.
        let tilted = info.model.tilt.is_some() && point.walls.is_some();
        let strings =
            point.strings.until_ms_tau.filter(|&until| until > now && !tilted).map(|until_ms_tau| Strings {
                dynamics: dynamics(None),
                until_ms_tau,
                snapshots_ms_tau: ahead(&point.strings.snapshots_ms_tau),
                per_doubling: point.measure.per_doubling,
                keep,
                illustrate,
            });
        let walls = point.walls.as_ref().map(|walls| {
            let dynamics = dynamics(Some(walls.tilt()));
            let early = if strings.is_none() { ahead(&point.strings.snapshots_ms_tau) } else { Vec::new() };
            let by_mass = ms_a * dynamics.model.tau_at_ma2(FINAL_MA2).expect("the model has a tilt");
            Walls {
                dynamics,
                until_ms_tau: walls.until_ms_tau.unwrap_or(by_mass),
                snapshots_ms_tau: [early, ahead(&walls.snapshots_ms_tau)].concat(),
                per_tau0: point.measure.per_tau0,
                count: point.measure.count,
                start_keep: KeepPolicy::Drop,
                keep,
                illustrate,
            }
        });
        let end = walls.as_ref().map(|walls| walls.until_ms_tau).or(point.strings.until_ms_tau);
        if let Some(end) = end.filter(|&end| end <= now) {
            return Err(Error::bad_input(format!(
                "{label} is at m_s τ = {now}, and the run ends at {end}; set a later until_ms_tau"
            )));
        }
        let has_mass = walls.is_some() || (end.is_none() && info.model.ma2(info.tau) > 0.0);
        let job = Job {
            point: self.index,
            label,
            start,
            info,
            strings,
            walls,
            count: has_mass.then_some(Count { method: point.count.method, formulas: point.count.formulas }),
            analyze: Analyze { spectra: point.analyze.spectra, loops: point.analyze.loops },
            analyze_last: point.analyze.last || end.is_none(),
        };
        if matches!(job.start, Start::Field(_)) && end.is_some() {
            // The file's reader could not know this field's dimension and mass.
            let last = job.last_info();
            let limit = laplacian.stable_step(last.grid.dimensions(), last.model.heaviest_mass(last.tau));
            if f64::from(steps_per_a) * limit <= 1.0 {
                return Err(Error::bad_input(format!(
                    "a step of 1/{steps_per_a} is unstable for {}; set lattice.steps_per_a to {} or more",
                    job.label,
                    (1.0 / limit).floor() + 1.0
                )));
            }
        }
        Ok(job)
    }
}

/// Groups the jobs by their first field, shortest string-only era first, and marks where histories branch.
fn gather(jobs: &mut [Job]) -> Vec<Vec<usize>> {
    let (mut families, mut places) = (Vec::<Vec<usize>>::new(), HashMap::new());
    for (index, job) in jobs.iter().enumerate() {
        let root = match &job.start {
            Start::Smear(smear) => content_hash("family", smear),
            Start::Field(field) => field.hash,
        };
        let place = *places.entry(root).or_insert_with(|| {
            families.push(Vec::new());
            families.len() - 1
        });
        families[place].push(index);
    }
    for family in families.iter_mut().filter(|family| family.len() > 1) {
        let trunk = |job: &Job| job.strings.as_ref().map(|strings| content_hash("trunk", &strings.dynamics));
        let path = |job: &Job| {
            (
                job.strings.as_ref().map(|strings| strings.until_ms_tau.to_bits()),
                content_hash("branch", &job.walls),
            )
        };
        // Positive floats sort as their bits do.
        family.sort_by_cached_key(|&index| (trunk(&jobs[index]), path(&jobs[index])));
        let mut branches_later = false;
        for pair in family.windows(2).rev() {
            let (job, next) = (&jobs[pair[0]], &jobs[pair[1]]);
            branches_later = trunk(job) == trunk(next) && (branches_later || path(job) != path(next));
            let Job { strings, walls, .. } = &mut jobs[pair[0]];
            if let Some(strings) = strings.as_mut().filter(|_| branches_later) {
                strings.keep = strings.keep.max(KeepPolicy::Branch);
                walls.iter_mut().for_each(|walls| walls.start_keep = KeepPolicy::Branch);
            }
        }
    }
    families
}
