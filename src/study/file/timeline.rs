//! When a point's stages start, end and take snapshots.

use super::choices::Choices;
use super::limit;
use super::mistake::{Checked, Place, rounded};
use crate::study::{CoreRequest, LatticeSettings, RelaxedStart, StringsSettings, WallsSettings};

pub const SNAPSHOT_KEYS: [&str; 3] =
    ["strings.snapshots_ms_tau", "walls.snapshots_ms_tau", "walls.snapshots_tau0"];

/// The keys that can set the end of a run, the most direct first.
pub const END_KEYS: [&str; 6] = [
    "walls.until_ms_tau",
    "walls.until_tau0",
    "walls.ms_tau0",
    "strings.until_ms_tau",
    "lattice.size",
    "strings.snapshots_ms_tau",
];

pub struct Timeline {
    pub strings: StringsSettings,
    pub walls: Option<WallsSettings>,
    /// None when nothing evolves, or when the end depends on the m_s·a of a stored field.
    pub end_ms_tau: Option<f64>,
}

impl Timeline {
    /// `lattice.size` is None while it is "auto" or left to a stored field.
    pub fn new(choices: &Choices, lattice: &LatticeSettings, relaxed: Option<RelaxedStart>) -> Checked<Self> {
        let ms_a =
            (!choices.states("initial.from") || choices.states("lattice.ms_a")).then_some(lattice.ms_a);
        let mut snapshots = SNAPSHOT_KEYS.map(|path| snapshots_ms_tau(choices, path)).concat();
        snapshots.sort_by(f64::total_cmp);
        snapshots.dedup();

        let (until_ms_tau, mut walls, end_ms_tau) = match (choices.table("walls"), choices.table("strings")) {
            (Some(table), _) => {
                let (tilt_start, mut walls) = walls(choices, table)?;
                if choices.states("tension.charge") {
                    // A stored field may bring its own cap.
                    walls.default_for_tension(ms_a.filter(|_| !choices.states("initial.from")));
                }
                let end = walls_end(choices, &walls, tilt_start, ms_a)?;
                ((tilt_start > 0.0).then_some(tilt_start), Some(walls), end)
            }
            (None, Some(table)) => {
                let half_box = lattice.size.zip(ms_a).map(|(size, ms_a)| ms_a * size as f64 / 2.0);
                let end = choices
                    .optional_number("strings.until_ms_tau")
                    .or(half_box)
                    .or(snapshots.last().copied());
                let cause =
                    "[strings] needs an end: set until_ms_tau, or lattice.size to run to half the box";
                (Some(end.ok_or_else(|| table.mistake(cause))?), None, end)
            }
            (None, None) if choices.states("initial.from") => (None, None, None),
            (None, None) => {
                return Err(Place::File.mistake(
                    "nothing to run: add [walls] with ms_tau0, [strings] with until_ms_tau, or [initial] with \
                     from (`axiloom init` writes an example)",
                ));
            }
        };

        let physical_at_ms_tau = choices
            .optional_number("strings.physical_at_ms_tau")
            .or(end_ms_tau)
            .filter(|_| is_physical(choices));
        let start = relaxed.map_or(0.0, |relaxed| relaxed.nominal_ms_tau(physical_at_ms_tau));
        if let Some(end) = end_ms_tau.filter(|&end| !is_after(end, start)) {
            return Err(choices.place(&["initial.at_ms_tau"]).mistake(format!(
                "the run starts at m_s τ = {} and ends at {}; lower initial.at_ms_tau or end it later",
                rounded(start),
                rounded(end)
            )));
        }
        // In a sweep, a time is for the points that run through it; `sweep` refuses one that none does.
        snapshots.retain(|&time| time >= start && end_ms_tau.is_none_or(|end| !is_after(time, end)));
        if let Some(walls) = &mut walls {
            let early =
                snapshots.partition_point(|&time| until_ms_tau.is_some_and(|until| !is_after(time, until)));
            walls.snapshots_ms_tau = snapshots.split_off(early);
        }
        let strings = StringsSettings {
            until_ms_tau,
            snapshots_ms_tau: snapshots,
            physical_at_ms_tau,
            core: core_request(choices),
        };
        Ok(Self { strings, walls, end_ms_tau })
    }

    /// τ at the last step: the first multiple of the step at or after the requested end.
    pub fn last_tau(&self, choices: &Choices, lattice: &LatticeSettings) -> Checked<Option<f64>> {
        let Some(end) = self.end_ms_tau else { return Ok(None) };
        let steps_per_a = f64::from(lattice.steps_per_a);
        let exact = end / lattice.ms_a * steps_per_a;
        let steps = if is_after(exact, exact.floor()) { exact.ceil() } else { exact.floor() };
        if steps > limit::STEPS {
            return Err(choices.place(&END_KEYS).mistake(format!(
                "the run would take {steps:.1e} steps, and the limit is {:e}; end it earlier or lower steps_per_a",
                limit::STEPS
            )));
        }
        Ok(Some(steps / steps_per_a))
    }
}

/// The times that one of `SNAPSHOT_KEYS` lists, as m_s τ.
pub fn snapshots_ms_tau(choices: &Choices, path: &str) -> Vec<f64> {
    let unit = match path.ends_with("_tau0") {
        true => choices.optional_number("walls.ms_tau0").unwrap_or(1.0),
        false => 1.0,
    };
    choices.times(path).iter().map(|&time| product(time, unit)).collect()
}

/// The product of two decimals as one would write it, so that 1.1 τ₀ at m_s τ₀ = 100 is the time 110.
fn product(a: f64, b: f64) -> f64 {
    if b == 1.0 { a } else { format!("{:.14e}", a * b).parse().expect("a number was written") }
}

/// Whether `time` is later than `mark` by more than rounding.
pub fn is_after(time: f64, mark: f64) -> bool {
    time > mark * (1.0 + 1e-12)
}

/// The m_s τ at which the tilt starts, and the stage from there on.
fn walls(choices: &Choices, table: Place) -> Checked<(f64, WallsSettings)> {
    let Some(ms_tau0) = choices.optional_number("walls.ms_tau0") else {
        return Err(
            table.mistake("[walls] needs ms_tau0, the time at which m_a τ = 1, such as ms_tau0 = 450")
        );
    };
    let tilt_from = choices.number("walls.tilt_from");
    let (start, tilt_from) = match choices.optional_number("strings.until_ms_tau") {
        None => (tilt_from * ms_tau0, tilt_from),
        Some(until) if until <= ms_tau0 => (until, until / ms_tau0),
        Some(until) => {
            return Err(choices.place(&["strings.until_ms_tau"]).mistake(format!(
                "before [walls], strings.until_ms_tau is when the tilt starts, and {until} is later than \
                 walls.ms_tau0 = {ms_tau0}; remove it, or set walls.until_ms_tau to end the run"
            )));
        }
    };
    let until_tau0 = choices.optional_number("walls.until_tau0").map(|time| product(time, ms_tau0));
    let walls = WallsSettings {
        ms_tau0,
        n: choices.number("walls.n"),
        domain_walls: choices.whole("walls.domain_walls"),
        tilt_from,
        ma_a_max: choices.optional_number("walls.ma_a_max"),
        until_ms_tau: choices.optional_number("walls.until_ms_tau").or(until_tau0),
        snapshots_ms_tau: Vec::new(),
    };
    Ok((start, walls))
}

fn walls_end(
    choices: &Choices,
    walls: &WallsSettings,
    start: f64,
    ms_a: Option<f64>,
) -> Checked<Option<f64>> {
    let key = if choices.states("walls.until_tau0") { "walls.until_tau0" } else { "walls.until_ms_tau" };
    match walls.until_ms_tau.or(ms_a.map(|ms_a| walls.end_ms_tau(ms_a))) {
        Some(end) if !is_after(end, start) => Err(choices.place(&END_KEYS).mistake(format!(
            "the run ends at m_s τ = {}, but the tilt starts only at {}; raise {key} or lower \
             walls.tilt_from",
            rounded(end),
            rounded(start)
        ))),
        end => Ok(end),
    }
}

/// Whether m_s grows with τ: `physical_at_ms_tau` implies it unless `core` says otherwise.
pub fn is_physical(choices: &Choices) -> bool {
    choices.word("strings.core") == "physical"
        || (choices.states("strings.physical_at_ms_tau") && !choices.states("strings.core"))
}

fn core_request(choices: &Choices) -> CoreRequest {
    match (is_physical(choices), choices.states("strings.physical_at_ms_tau")) {
        _ if !choices.states("initial.from") => CoreRequest::Unstated,
        (true, true) => CoreRequest::PhysicalAtStatedTime,
        (true, false) => CoreRequest::Physical,
        (false, _) if choices.states("strings.core") => CoreRequest::Fat,
        (false, _) => CoreRequest::Unstated,
    }
}
