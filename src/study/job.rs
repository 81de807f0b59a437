//! The stages of one member of an ensemble, and how they feed each other.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::measure::Observables;
use crate::pipeline::{Executor, Stage, StageState, content_hash};
use crate::stages::{
    Analysis, Analyze, Count, Counted, Dynamics, Evolution, FieldInfo, KeepPolicy, Relax, Smear, Snapshot,
    Spectrum, Strings, Walls, Worker,
};
use crate::store::Hash;

pub enum Start {
    Smear(Smear),
    Relax(Relax),
    Field(Snapshot),
}

impl Start {
    /// The same for all jobs that start from one field.
    pub fn identity(&self) -> Hash {
        match self {
            Self::Smear(smear) => content_hash("smear", smear),
            Self::Relax(relax) => content_hash("relax", relax),
            Self::Field(field) => field.hash,
        }
    }

    /// The name of the stage that makes the field, and what becomes of that.
    pub fn stage(&self) -> Option<(&'static str, KeepPolicy)> {
        match self {
            Self::Smear(smear) => Some((Smear::NAME, smear.keep)),
            Self::Relax(relax) => Some((Relax::NAME, relax.keep)),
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
    /// The first field.
    pub info: FieldInfo,
    pub strings: Option<Strings>,
    pub walls: Option<Walls>,
    pub count: Option<Count>,
    pub analyze: Analyze,
    /// Further ones, of each field that is analysed.
    pub spectra: Vec<Spectrum>,
    pub analyze_last: bool,
}

/// What `strings` and `walls` have in common.
pub struct EvolutionStage<'a> {
    pub name: &'static str,
    pub dynamics: &'a Dynamics,
    pub until_ms_tau: f64,
    pub snapshots: usize,
    pub keep: KeepPolicy,
}

/// The outputs of a job's stages, as far as they are known.
#[derive(Default, Serialize, Deserialize)]
pub struct Outputs {
    pub start: Option<Snapshot>,
    /// Of the first field before it is evolved, unless that is smeared noise.
    pub start_state: Option<Observables>,
    pub evolutions: Vec<Evolution>,
    pub count: Option<Counted>,
    pub analyses: Vec<(Snapshot, Analysis)>,
    pub states: Vec<StageState>,
}

impl Outputs {
    pub fn is_complete(&self) -> bool {
        self.states.iter().all(|state| state.status != crate::pipeline::Status::Pending)
    }

    pub fn last_field(&self) -> Option<Snapshot> {
        self.evolutions.last().map(|evolution| evolution.field).or(self.start)
    }
}

impl Job {
    /// The caller adds the states of the stages, which the executor has.
    pub fn wire(&self, executor: &mut impl Executor<Worker>) -> Result<Outputs> {
        let start = match &self.start {
            Start::Smear(smear) => executor.bring(smear, Some(&()))?,
            Start::Relax(relax) => executor.bring(relax, Some(&()))?,
            Start::Field(field) => Some(*field),
        };
        let mut start_state = None;
        if !matches!(self.start, Start::Smear(_)) && self.evolution_stages().next().is_some() {
            let analysis = executor.bring(&Analyze { spectra: false, loops: false }, start.as_ref())?;
            start_state = analysis.map(|analysis| self.in_own_background(analysis.observables));
        }
        let (mut field, mut evolutions) = (start, Vec::new());
        if let Some(strings) = &self.strings {
            let evolution = executor.bring(strings, field.as_ref())?;
            field = evolution.as_ref().map(|evolution| evolution.field);
            evolutions.extend(evolution);
        }
        if let Some(walls) = &self.walls {
            let evolution = executor.bring(walls, field.as_ref())?;
            field = evolution.as_ref().map(|evolution| evolution.field);
            evolutions.extend(evolution);
        }
        // The last field comes first, while it is still in memory.
        let count = self.count.map(|count| executor.bring(&count, field.as_ref())).transpose()?.flatten();
        let mut snapshots: Vec<Option<Snapshot>> =
            evolutions.iter().flat_map(|evolution| &evolution.snapshots).copied().map(Some).collect();
        snapshots.resize(self.evolution_stages().map(|evolution| evolution.snapshots).sum(), None);
        snapshots.extend(self.analyze_last.then_some(field));
        snapshots.dedup_by(|a, b| a.is_some() && a == b);
        snapshots.rotate_right(usize::from(self.analyze_last));
        let mut analyses = Vec::new();
        for snapshot in snapshots {
            analyses.extend(snapshot.zip(self.analysis(snapshot.as_ref(), executor)?));
        }
        analyses.sort_by(|(a, _), (b, _)| a.info.tau.total_cmp(&b.info.tau));
        Ok(Outputs { start, start_state, evolutions, count, analyses, states: Vec::new() })
    }

    fn analysis(
        &self,
        field: Option<&Snapshot>,
        executor: &mut impl Executor<Worker>,
    ) -> Result<Option<Analysis>> {
        let mut analysis = executor.bring(&self.analyze, field)?;
        for stage in &self.spectra {
            let spectra = analysis.as_mut().and_then(|analysis| analysis.spectra.as_mut());
            if let Some((power, spectra)) = executor.bring(stage, field)?.zip(spectra) {
                stage.enter(power, spectra);
            }
        }
        Ok(analysis)
    }

    /// The first field's ξ counts cosmic time by its own expansion, which the run may replace.
    fn in_own_background(&self, first: Observables) -> Observables {
        let factor = self.info.model.expansion.conformal_over_cosmic2()
            / self.last_info().model.expansion.conformal_over_cosmic2();
        Observables { xi: factor * first.xi, xi_rest: factor * first.xi_rest, ..first }
    }

    pub fn evolution_stages(&self) -> impl Iterator<Item = EvolutionStage<'_>> {
        let strings = self.strings.as_ref().map(|stage| EvolutionStage {
            name: Strings::NAME,
            dynamics: &stage.dynamics,
            until_ms_tau: stage.until_ms_tau,
            snapshots: stage.snapshots_ms_tau.len(),
            keep: stage.keep,
        });
        let walls = self.walls.as_ref().map(|stage| EvolutionStage {
            name: Walls::NAME,
            dynamics: &stage.dynamics,
            until_ms_tau: stage.until_ms_tau,
            snapshots: stage.snapshots_ms_tau.len(),
            keep: stage.keep,
        });
        strings.into_iter().chain(walls)
    }

    /// The last field, apart from rounding its time up to a step.
    pub fn last_info(&self) -> FieldInfo {
        self.evolution_stages().last().map_or(
            self.info,
            |EvolutionStage { dynamics, until_ms_tau, .. }| FieldInfo {
                precision: dynamics.precision,
                tau: until_ms_tau / dynamics.model.ms_a,
                model: dynamics.model,
                ..self.info
            },
        )
    }

    pub fn seed(&self) -> Option<u64> {
        match &self.start {
            Start::Smear(smear) => Some(smear.seed),
            Start::Relax(relax) => Some(relax.seed),
            Start::Field(_) => None,
        }
    }
}
