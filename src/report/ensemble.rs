//! A point's members, arranged by history and by time for averaging.

use std::collections::BTreeMap;

use super::derived::{Collapse, Emitted, Trend};
use crate::measure::{AxionNumber, EnergySplit, Observables};
use crate::physics::Mean;
use crate::study::{AnalyzedSnapshot, Member, PointOutcome};

#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub observables: &'a Observables,
    pub axions: Option<AxionNumber>,
}

/// What was measured on one evolving field, in order of time.
pub struct MeanSeries<'a> {
    pub readings: Vec<Reading<'a>>,
    pub snapshots: &'a [AnalyzedSnapshot],
}

/// What the members that were measured at one time gave.
pub struct Moment<'a, T> {
    /// The first member's, for the time and the masses, which all share.
    pub clock: &'a Observables,
    pub members: Vec<T>,
}

pub struct Ensemble<'a> {
    pub point: &'a PointOutcome,
    /// The swept values that tell it from the other points; empty if there are none.
    pub label: String,
    pub histories: Vec<MeanSeries<'a>>,
    pub series: Vec<Moment<'a, Reading<'a>>>,
    pub snapshots: Vec<Moment<'a, &'a AnalyzedSnapshot>>,
    pub xi_trend: Option<Trend>,
    pub xi_rest_trend: Option<Trend>,
    pub collapse: Option<Collapse>,
    pub emission: Vec<Emitted>,
}

pub type Observable = fn(&Observables) -> Option<f64>;

/// The columns of the tables, besides the time and the masses.
pub const OBSERVABLES: [(&str, Observable); 14] = [
    ("plaquettes", |o| Some(o.plaquettes as f64)),
    ("wall_links", |o| Some(o.wall_links as f64)),
    ("xi_rest", |o| Some(o.xi_rest)),
    ("xi", |o| Some(o.xi)),
    ("wall_area", |o| Some(o.wall_area)),
    ("v", |o| o.v),
    ("v2", |o| o.v2),
    ("gamma", |o| o.gamma),
    ("kinetic", |o| Some(o.kinetic)),
    ("gradient", |o| Some(o.gradient)),
    ("potential", |o| Some(o.potential)),
    ("energy", |o| Some(o.energy())),
    ("string_energy", |o| Some(o.string_energy)),
    ("wall_energy", |o| Some(o.wall_energy)),
];

pub type EnergyPart = fn(&EnergySplit) -> f64;

pub const ENERGY_PARTS: [(&str, EnergyPart); 6] = [
    ("axion_kinetic", |split| split.axion_kinetic),
    ("axion_gradient", |split| split.axion_gradient),
    ("axion_potential", |split| split.axion_potential),
    ("radial_kinetic", |split| split.radial_kinetic),
    ("radial_gradient", |split| split.radial_gradient),
    ("radial_potential", |split| split.radial_potential),
];

impl<'a> Ensemble<'a> {
    pub fn new(point: &'a PointOutcome, label: String) -> Self {
        let histories: Vec<MeanSeries> = point.members.iter().map(history).collect();
        let half_box = point.grid.min_side() as f64 / 2.0;
        Self {
            point,
            label,
            series: by_time(histories.iter().flat_map(|h| &h.readings).map(|r| (r.observables, *r))),
            snapshots: by_time(histories.iter().flat_map(|h| h.snapshots).map(|s| (&s.observables, s))),
            xi_trend: Trend::fit(&histories, half_box, |o| o.xi),
            xi_rest_trend: Trend::fit(&histories, half_box, |o| o.xi_rest),
            collapse: has_single_walls(point).then(|| Collapse::find(&histories)).flatten(),
            emission: Emitted::between_snapshots(&histories),
            histories,
        }
    }

    pub fn ms_tau0(&self) -> Option<f64> {
        self.point.settings.walls.as_ref().map(|walls| walls.ms_tau0)
    }

    pub fn tau0(&self) -> Option<f64> {
        Some(self.ms_tau0()? / self.point.settings.lattice.ms_a)
    }

    pub fn has_single_walls(&self) -> bool {
        has_single_walls(self.point)
    }

    /// The mean at the last time.
    pub fn last(&self, observable: Observable) -> Option<Mean> {
        self.series.last()?.observed(observable)
    }

    /// The latest index of the emission, and its error.
    pub fn q(&self) -> Option<(f64, Option<f64>)> {
        self.emission.iter().rev().find_map(|emitted| Some((emitted.q?, emitted.q_error)))
    }

    /// How many seeds or fields it was given. Analysed fields of one history make a single member.
    pub fn inputs(&self) -> usize {
        self.point.members.len().max(self.point.settings.initial.from.len())
    }

    /// What its inputs are called.
    pub fn noun(&self) -> &'static str {
        if self.point.settings.initial.from.is_empty() { "seed" } else { "field" }
    }
}

impl<T> Moment<'_, T> {
    /// Over the members that have a value.
    pub fn mean(&self, value: impl Fn(&T) -> Option<f64>) -> Option<Mean> {
        Mean::of(self.members.iter().filter_map(value).filter(|value| value.is_finite()))
    }
}

impl Moment<'_, Reading<'_>> {
    pub fn observed(&self, observable: impl Fn(&Observables) -> Option<f64>) -> Option<Mean> {
        self.mean(|reading| observable(reading.observables))
    }
}

/// Only these walls can collapse: with N > 1 they part different vacua.
fn has_single_walls(point: &PointOutcome) -> bool {
    point.settings.walls.as_ref().is_some_and(|walls| walls.domain_walls == 1)
}

/// Positive floats are in the order of their bits.
fn time_key(clock: &Observables) -> [u64; 3] {
    [clock.ms_tau, clock.tau, clock.ma2].map(f64::to_bits)
}

pub fn by_time<'a, T>(items: impl IntoIterator<Item = (&'a Observables, T)>) -> Vec<Moment<'a, T>> {
    let mut moments = BTreeMap::new();
    for (clock, item) in items {
        moments
            .entry(time_key(clock))
            .or_insert_with(|| Moment { clock, members: Vec::new() })
            .members
            .push(item);
    }
    moments.into_values().collect()
}

/// A snapshot's observables join the series, where that has no sample at its time.
fn history(member: &Member) -> MeanSeries<'_> {
    let series = member.series.iter().map(|s| Reading { observables: &s.observables, axions: s.axions });
    let snapshots = member.snapshots.iter().map(|s| Reading { observables: &s.observables, axions: None });
    let mut readings: Vec<Reading> = series.chain(snapshots).collect();
    readings.sort_by(|a, b| a.observables.tau.total_cmp(&b.observables.tau));
    readings.dedup_by_key(|reading| reading.observables.tau);
    MeanSeries { readings, snapshots: &member.snapshots }
}
