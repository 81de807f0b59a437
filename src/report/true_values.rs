//! What the pipeline's times come to with physical cores.
//!
//! A key `…ms_tau` holds `ms_a` times τ. That is m_s τ only while m_s is constant.

use serde_json::{Map, Value};

use crate::study::PointOutcome;

pub fn has_physical_cores(point: &PointOutcome) -> bool {
    point.model.physical_at_tau.is_some()
}

/// m_s(τ) τ at the time that a key gives as `nominal`.
pub fn true_ms_tau(point: &PointOutcome, nominal: f64) -> f64 {
    let model = &point.model;
    nominal * (model.ms(nominal / model.ms_a) / model.ms_a)
}

pub fn true_ms_tau0(point: &PointOutcome) -> Option<f64> {
    Some(true_ms_tau(point, point.model.tilt?.ms_tau0))
}

/// Whether the parameter of this dotted name is `ms_a` times a τ.
pub fn is_nominal_time(key: &str) -> bool {
    ["until_ms_tau", "snapshots_ms_tau", "ms_tau0"].iter().any(|name| key.ends_with(name))
}

/// The true m_s τ of each time among the flat `parameters`. Empty for fat strings.
pub fn true_times(point: &PointOutcome, parameters: &Map<String, Value>) -> Map<String, Value> {
    let convert = |nominal: &Value| nominal.as_f64().map(|nominal| Value::from(true_ms_tau(point, nominal)));
    let entry = |(key, value): (&String, &Value)| {
        let converted = match value {
            Value::Array(times) if !times.is_empty() => times.iter().filter_map(convert).collect(),
            time => convert(time)?,
        };
        Some((key.clone(), converted))
    };
    let times = parameters.iter().filter(|(key, _)| has_physical_cores(point) && is_nominal_time(key));
    times.filter_map(entry).collect()
}
