//! The stages of one member of an ensemble: a start, the segments that carry its field on, and the products of
//! the last field. What each of them is stands in `parts`.

use serde::{Deserialize, Serialize};

use super::analyses::Analyses;
use crate::error::Result;
use crate::lattice::Grid;
use crate::measure::Observables;
use crate::physics::Model;
use crate::pipeline::{Executor, Planner, Runner, Stage, StageState, content_hash};
use crate::stages::{
    Analysis, Analyze, Clumps, Counted, Dynamics, Evolution, FieldInfo, KeepPolicy, RandomAngles, Relax,
    Smear, Snapshot, WaveSetup, Worker,
};
use crate::store::Hash;
use crate::waves::WaveLattice;

pub enum Start {
    Smear(Smear),
    Relax(Relax),
    RandomAngles(RandomAngles),
    Field(Snapshot),
}

impl Start {
    /// The same for all jobs that start from one field.
    pub fn identity(&self) -> Hash {
        match self {
            Self::Smear(smear) => content_hash("smear", smear),
            Self::Relax(relax) => content_hash("relax", relax),
            Self::RandomAngles(angles) => content_hash("random_angles", angles),
            Self::Field(field) => field.hash,
        }
    }

    /// The name of the stage that makes the field, and what becomes of that.
    pub fn stage(&self) -> Option<(&'static str, KeepPolicy)> {
        match self {
            Self::Smear(smear) => Some((Smear::NAME, smear.keep)),
            Self::Relax(relax) => Some((Relax::NAME, relax.keep)),
            Self::RandomAngles(angles) => Some((RandomAngles::NAME, angles.keep)),
            Self::Field(_) => None,
        }
    }
}

pub struct Job {
    /// Its place in the study's points.
    pub point: usize,
    /// Such as "seed 3".
    pub label: String,
    pub start: Start,
    /// The first field, in the units of the finest lattice if it starts a mesh.
    pub info: FieldInfo,
    pub segments: Vec<Box<dyn Segment>>,
    pub products: Vec<Box<dyn JobProduct>>,
    pub analyses: Analyses,
}

/// A stage that takes the job's field and gives the next one.
pub trait Segment: Send + Sync {
    fn name(&self) -> &'static str;

    /// Of its parameters.
    fn identity(&self) -> Hash;

    /// `None` if no time passes in it.
    fn evolution(&self) -> Option<EvolutionStage<'_>>;

    /// The field that it makes of `first`, apart from rounding its time up to a step.
    fn last_info(&self, first: &FieldInfo) -> FieldInfo;

    /// The most that it holds on one rank, in bytes.
    fn memory(&self, first: &FieldInfo, ranks: usize) -> u64;

    fn keep(&self) -> KeepPolicy;

    /// Has its last field stored, for work that goes on from there later.
    fn keep_for_branches(&mut self);

    /// The same for its first field, should that have to be made again.
    fn keep_start_for_branches(&mut self) {}

    /// For one that evolves strings or walls.
    fn add_waves(&mut self, _waves: WaveSetup) {}

    /// Enters its measurements in `outputs`, and returns its last field if that is known.
    fn bring(
        &self,
        field: Option<&Snapshot>,
        executor: &mut JobExecutor,
        outputs: &mut Outputs,
    ) -> Result<Option<Snapshot>>;
}

/// A stage that reads the job's last field.
pub trait JobProduct: Send + Sync {
    fn name(&self) -> &'static str;

    /// The most that it holds on one rank, where the field takes `field_bytes` if it stays in memory.
    fn memory(&self, last: &FieldInfo, field_bytes: u64, ranks: usize) -> u64;

    fn disk(&self, last: &FieldInfo) -> DiskUse;

    /// Tells one that would use up the field that a later job reads it too.
    fn keep_field_for_later(&mut self) {}

    fn bring(
        &self,
        field: Option<&Snapshot>,
        executor: &mut JobExecutor,
        outputs: &mut Outputs,
    ) -> Result<()>;
}

/// What stays on disk, and what is there besides while a stage runs.
#[derive(Debug, Clone, Copy, Default)]
pub struct DiskUse {
    pub kept_bytes: u64,
    pub passing_bytes: u64,
}

/// What the segments that evolve have in common.
pub struct EvolutionStage<'a> {
    pub dynamics: &'a Dynamics,
    pub until_ms_tau: f64,
    pub snapshots_ms_tau: &'a [f64],
    /// Whether it counts axions at its samples.
    pub counts: bool,
    pub waves: Option<WaveSetup>,
}

impl EvolutionStage<'_> {
    /// Where its waves live, if it has any and its field lies on `fine`.
    pub fn wave_lattice(&self, fine: Grid) -> Option<WaveLattice> {
        Some(WaveLattice { fine, precision: self.dynamics.precision, spacing: self.waves?.spacing })
    }
}

/// Either executor, for callers that cannot be generic.
pub enum JobExecutor<'a, 'store> {
    Planning(&'a mut Planner<'store>),
    Running(&'a mut Runner<Worker>),
}

impl Executor<Worker> for JobExecutor<'_, '_> {
    fn bring<S: Stage<Worker>>(&mut self, stage: &S, input: Option<&S::Input>) -> Result<Option<S::Output>> {
        match self {
            Self::Planning(planner) => planner.bring(stage, input),
            Self::Running(runner) => runner.bring(stage, input),
        }
    }
}

/// The outputs of a job's stages, as far as they are known.
#[derive(Default, Serialize, Deserialize)]
pub struct Outputs {
    /// The first field, and then the last of each segment.
    pub fields: Vec<Snapshot>,
    /// Of the first field before it is evolved, unless that is noise at τ = 0.
    pub start_state: Option<Observables>,
    pub evolutions: Vec<Evolution>,
    /// The counts just before and after the angle took over.
    pub handover: Option<[Counted; 2]>,
    pub count: Option<Counted>,
    pub clumps: Option<Clumps>,
    pub analyses: Vec<(Snapshot, Analysis)>,
    pub states: Vec<StageState>,
}

impl Outputs {
    pub fn is_complete(&self) -> bool {
        self.states.iter().all(|state| state.status != crate::pipeline::Status::Pending)
    }

    pub fn last_field(&self) -> Option<Snapshot> {
        self.fields.last().copied()
    }
}

impl Job {
    /// The caller adds the states of the stages, which the executor has.
    pub fn wire(&self, executor: &mut JobExecutor) -> Result<Outputs> {
        let mut outputs = Outputs::default();
        let mut field = match &self.start {
            Start::Smear(smear) => executor.bring(smear, Some(&()))?,
            Start::Relax(relax) => executor.bring(relax, Some(&()))?,
            Start::RandomAngles(angles) => executor.bring(angles, Some(&()))?,
            Start::Field(field) => Some(*field),
        };
        outputs.fields.extend(field);
        if matches!(self.start, Start::Relax(_) | Start::Field(_)) && !self.segments.is_empty() {
            let analysis = executor.bring(&Analyze { spectra: false, loops: false }, field.as_ref())?;
            // A mesh may start on a coarser lattice.
            let ratio = field.map_or(1.0, |field| field.info.grid.nx as f64 / self.info.grid.nx as f64);
            outputs.start_state =
                analysis.map(|analysis| self.in_own_background(analysis.observables.in_spacings_of(ratio)));
        }
        for segment in &self.segments {
            field = segment.bring(field.as_ref(), executor, &mut outputs)?;
            outputs.fields.extend(field);
        }
        // The last field comes first, while it is still in memory.
        for product in &self.products {
            product.bring(field.as_ref(), executor, &mut outputs)?;
        }
        let snapshots = outputs.evolutions.iter().flat_map(|evolution| &evolution.snapshots);
        let mut snapshots: Vec<Option<Snapshot>> = snapshots.copied().map(Some).collect();
        snapshots.resize(self.snapshots(), None);
        outputs.analyses = self.analyses.bring(snapshots, field, executor)?;
        Ok(outputs)
    }

    /// The first field's ξ counts cosmic time by its own expansion, which the run may replace.
    fn in_own_background(&self, first: Observables) -> Observables {
        let factor = self.info.model.expansion.conformal_over_cosmic2()
            / self.last_info().model.expansion.conformal_over_cosmic2();
        Observables { xi: factor * first.xi, xi_rest: factor * first.xi_rest, ..first }
    }

    pub fn evolution_stages(&self) -> impl Iterator<Item = EvolutionStage<'_>> {
        self.segments.iter().filter_map(|segment| segment.evolution())
    }

    /// The stage of this name, if the job has it and it evolves.
    pub fn evolution(&self, stage: &str) -> Option<EvolutionStage<'_>> {
        self.segments.iter().find(|segment| segment.name() == stage)?.evolution()
    }

    /// Whether a segment or a product has this name.
    pub fn has(&self, stage: &str) -> bool {
        self.has_segment(stage) || self.products.iter().any(|product| product.name() == stage)
    }

    pub fn has_segment(&self, stage: &str) -> bool {
        self.segments.iter().any(|segment| segment.name() == stage)
    }

    pub fn snapshots(&self) -> usize {
        self.evolution_stages().map(|evolution| evolution.snapshots_ms_tau.len()).sum()
    }

    /// The first field, and then the last of each segment, apart from rounding their times up to a step.
    pub fn infos(&self) -> impl Iterator<Item = FieldInfo> {
        let later = self.segments.iter().scan(self.info, |info, segment| {
            *info = segment.last_info(info);
            Some(*info)
        });
        std::iter::once(self.info).chain(later)
    }

    pub fn last_info(&self) -> FieldInfo {
        self.infos().last().unwrap_or(self.info)
    }

    /// The last field before any handover, in whose units the results are given.
    pub fn network_info(&self) -> FieldInfo {
        let last = self.last_info();
        let in_first_units = || FieldInfo {
            grid: self.info.grid,
            tau: last.nominal_ms_tau() / self.info.model.ms_a,
            model: Model {
                ms_a: self.info.model.ms_a,
                ..last.model.refined(self.info.grid.nx as f64 / last.grid.nx as f64)
            },
            ..last
        };
        match self.infos().take_while(|info| !info.model.is_angle()).last() {
            Some(network) => network,
            None if last.grid == self.info.grid => last,
            None => in_first_units(),
        }
    }

    /// The same for the jobs of a group whose segments at `position` follow one history, whatever their ends.
    pub fn history_at(&self, position: usize) -> Option<Hash> {
        let segment = self.segments.get(position)?;
        let before: Vec<Hash> = self.segments[..position].iter().map(|segment| segment.identity()).collect();
        Some(match segment.evolution() {
            Some(EvolutionStage { dynamics, waves, .. }) => {
                content_hash("history", &(before, dynamics, waves.map(|waves| waves.spacing)))
            }
            None => content_hash("conversion", &(before, segment.identity())),
        })
    }

    pub fn seed(&self) -> Option<u64> {
        match &self.start {
            Start::Smear(smear) => Some(smear.seed),
            Start::Relax(relax) => Some(relax.seed),
            Start::RandomAngles(angles) => Some(angles.seed),
            Start::Field(_) => None,
        }
    }
}
