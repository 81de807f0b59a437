//! What a run is asked, and what it gives.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use serde::Deserialize;
use serde_json::Value;

use super::Measured;
use crate::operations::FinishedRun;

/// How to run a study. None of it changes a result.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// The folder for the report's files. By default none is written.
    pub out: Option<PathBuf>,
    /// The time between checkpoints; ten minutes by default.
    pub checkpoint_every: Option<Duration>,
    /// Stop with a checkpoint before this much time has passed.
    pub walltime: Option<Duration>,
}

/// A study's results and its report. Its `Display` is the closing table of `axiloom run`.
pub struct RunResults {
    run: FinishedRun,
    points: Vec<PointSummary>,
}

/// The main numbers of one point of a sweep. The JSON and the tables have all others.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PointSummary {
    /// Its swept values, or nothing for a study's only point.
    pub label: String,
    /// The production constant K, if axions were counted.
    pub k: Option<Measured>,
    /// The decay constant f_a in GeV, if the point implies one.
    pub f_a_gev: Option<Measured>,
    /// The axion mass in µeV, likewise.
    pub m_a_uev: Option<Measured>,
    /// The codes of the reasons not to trust these numbers, such as `small_box`.
    pub caveats: Vec<String>,
}

/// A field that a run has analysed.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct StoredSnapshot {
    /// The place of its point in [`RunResults::points`].
    pub point: usize,
    /// The place of its member in the point's ensemble.
    pub member: usize,
    /// The member's seed, unless it started from a given field.
    pub seed: Option<u64>,
    /// Its conformal time τ, in lattice spacings.
    pub tau: f64,
    /// m_s(τ) τ.
    pub ms_tau: f64,
    /// Its name for [`Session::open_stored`](super::Session::open_stored) and
    /// [`Session::stored_path`](super::Session::stored_path). A file that a pipeline names by its path has a
    /// hash too, but is not in the store.
    pub hash: String,
}

impl RunResults {
    pub(super) fn new(run: FinishedRun) -> Self {
        #[derive(Deserialize)]
        struct Document {
            results: Vec<Value>,
        }
        // Read from the JSON, so that the two cannot differ.
        let Document { results } = serde_json::from_str(run.json()).expect("the report wrote this");
        Self { points: results.iter().map(PointSummary::new).collect(), run }
    }

    /// One for each point of the sweep, in its order.
    pub fn points(&self) -> &[PointSummary] {
        &self.points
    }

    /// The snapshots of every member of every point, each member's in order of time.
    pub fn snapshots(&self) -> Vec<StoredSnapshot> {
        let mut found = Vec::new();
        for (point, outcome) in self.run.outcome.points.iter().enumerate() {
            for (member, history) in outcome.members.iter().enumerate() {
                found.extend(history.snapshots.iter().map(|snapshot| StoredSnapshot {
                    point,
                    member,
                    seed: history.seed,
                    tau: snapshot.observables.tau,
                    ms_tau: snapshot.observables.ms_tau,
                    hash: snapshot.field.clone(),
                }));
            }
        }
        found
    }

    /// The caveats and other doubts, in words.
    pub fn warnings(&self) -> &[String] {
        &self.run.outcome.warnings
    }

    /// How far the strings' tension is from the physical one, for a study that gives a mass.
    pub fn tension_note(&self) -> Option<String> {
        self.run.outcome.tension_note()
    }

    /// What `axiloom run --json` prints, and results.json holds.
    pub fn to_json(&self) -> String {
        self.run.json().to_owned()
    }

    /// The names of the report's files, such as `report.html`, `results.csv` and `plots/mass.svg`.
    pub fn file_names(&self) -> impl Iterator<Item = &str> {
        self.run.files.iter().map(|file| file.name.as_str())
    }

    /// The content of one of them. A table that would have no rows is not among them.
    pub fn file(&self, name: &str) -> Option<&[u8]> {
        self.run.file(name)
    }
}

impl PointSummary {
    fn new(result: &Value) -> Self {
        Self {
            label: result["label"].as_str().unwrap_or_default().to_owned(),
            k: Measured::named("K", result),
            f_a_gev: Measured::named("f_a_gev", result),
            m_a_uev: Measured::named("m_a_uev", result),
            caveats: Vec::deserialize(&result["caveats"]).unwrap_or_default(),
        }
    }
}

impl fmt::Display for RunResults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.run.table.trim_end())
    }
}

impl fmt::Debug for RunResults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RunResults").field("points", &self.points).finish_non_exhaustive()
    }
}
