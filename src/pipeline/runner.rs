//! The executor that runs what is not cached, and records it.

use serde_json::Value;

use super::stage::to_value;
use super::{Executor, Product, SharedStore, Stage, StageState, Status};
use crate::error::{Error, Result};
use crate::store::Record;

pub struct Runner<C> {
    shared: SharedStore,
    pub context: C,
    /// Recompute cached stages too, and fail if they differ.
    pub check: bool,
    /// Give the result even if the store cannot take its record.
    pub record_if_possible: bool,
    pub lines: Vec<StageState>,
}

impl<C> Runner<C> {
    pub fn new(shared: SharedStore, context: C) -> Self {
        Self { shared, context, check: false, record_if_possible: false, lines: Vec::new() }
    }

    /// Collective.
    pub fn output<S: Stage<C>>(&mut self, stage: &S, input: &S::Input) -> Result<S::Output> {
        let line = StageState::pending(stage, Some(input));
        let key = line.key.expect("the input is known");
        let (output, status) = match self.shared.output::<S::Output>(&key)? {
            Some(cached) if self.check => {
                let (output, _) = stage.run(input, &mut self.context)?;
                if let Some(difference) = difference(&to_value(&cached), &to_value(&output)) {
                    return Err(Error::failed(format!(
                        "check failed: `{}` (key {}) does not give what the store holds, at {difference}; run with a new --store, and report this if it is not damage",
                        S::NAME,
                        key.short()
                    )));
                }
                (cached, Status::Ran)
            }
            Some(cached) if self.shared.ask(|store| Ok(stage.is_served_by(&cached, store)))? => {
                (cached, Status::Cached)
            }
            _ => {
                let (output, status) = stage.run(input, &mut self.context)?;
                let recorded = self.shared.ask(|store| {
                    store.put_record(&Record {
                        stage: line.stage.clone(),
                        version: line.version,
                        key,
                        parameters: line.parameters.clone(),
                        inputs: line.inputs.clone().unwrap_or_default(),
                        output: output.hash(),
                        value: to_value(&output),
                        fields: output.fields(),
                    })
                });
                if !self.record_if_possible {
                    recorded?;
                }
                (output, status)
            }
        };
        self.lines.push(line.settled(&output, status));
        Ok(output)
    }
}

impl<C> Executor<C> for Runner<C> {
    fn bring<S: Stage<C>>(&mut self, stage: &S, input: Option<&S::Input>) -> Result<Option<S::Output>> {
        input.map(|input| self.output(stage, input)).transpose()
    }
}

/// Fourier transforms round differently on different processors. Hashes and counts must be equal.
const ROUNDING: f64 = 1e-5;

/// The first place where two outputs differ.
fn difference(stored: &Value, fresh: &Value) -> Option<String> {
    match (stored, fresh) {
        (Value::Object(stored), Value::Object(fresh)) if stored.keys().eq(fresh.keys()) => stored
            .iter()
            .find_map(|(name, value)| Some(format!(".{name}{}", difference(value, &fresh[name])?))),
        (Value::Array(stored), Value::Array(fresh)) if stored.len() == fresh.len() => stored
            .iter()
            .zip(fresh)
            .enumerate()
            .find_map(|(i, (a, b))| Some(format!("[{i}]{}", difference(a, b)?))),
        _ => {
            let close = |(a, b): (f64, f64)| stored.is_f64() && (a - b).abs() <= ROUNDING * a.abs();
            let same = stored == fresh || stored.as_f64().zip(fresh.as_f64()).is_some_and(close);
            (!same)
                .then(|| format!(": stored {:.80}, recomputed {:.80}", stored.to_string(), fresh.to_string()))
        }
    }
}
