//! Why a stage is not cached: how it differs from the most similar one that is.

use std::collections::{BTreeMap, HashMap};

use serde_json::Value;

use super::StageState;
use crate::error::Result;
use crate::store::{Hash, Store};

/// Parameters by dotted name, as text.
type Parameters = BTreeMap<String, String>;

/// Looking at only so many records for each stage keeps a plan linear in its size.
const CANDIDATES: usize = 32;

struct Earlier {
    version: u32,
    parameters: Parameters,
    inputs: Vec<Hash>,
}

pub struct Explainer {
    records: Vec<Earlier>,
    /// For each trait of a stage (see `traits`), the records that have it.
    index: HashMap<String, Vec<usize>>,
}

impl Explainer {
    pub fn new(store: &Store) -> Result<Self> {
        let scanned = store.scan_records(|record| {
            let parameters = flatten(&record.parameters);
            Some((record.stage, Earlier { version: record.version, parameters, inputs: record.inputs }))
        })?;
        let mut index: HashMap<String, Vec<usize>> = HashMap::new();
        for (position, (stage, earlier)) in scanned.iter().enumerate() {
            for name in traits(stage, &earlier.parameters, &earlier.inputs) {
                index.entry(name).or_default().push(position);
            }
        }
        Ok(Self { records: scanned.into_iter().map(|(_, earlier)| earlier).collect(), index })
    }

    /// `before` is the name of the stage that feeds this one.
    pub fn reason(&self, line: &StageState, before: &str) -> String {
        if line.output.is_some() {
            return "its field is not stored, and store.keep is \"all\"".into();
        }
        let parameters = flatten(&line.parameters);
        let inputs = line.inputs.as_deref().unwrap_or_default();
        let similar = traits(&line.stage, &parameters, inputs).filter_map(|name| self.index.get(&name));
        let nearest = similar
            .flat_map(|records| records.iter().take(CANDIDATES))
            .map(|&position| &self.records[position])
            .map(|earlier| {
                (line.inputs.as_ref() != Some(&earlier.inputs), changes(earlier, line.version, &parameters))
            })
            .min_by_key(|(new_input, changes)| (*new_input, changes.len(), changes.clone()));
        let new_input = match line.inputs {
            None => format!("its input comes from `{before}`, which must run"),
            Some(_) => format!("its input, from `{before}`, is new"),
        };
        match nearest {
            None if line.inputs.is_none() => new_input,
            None => "it has not run in this store".into(),
            Some((false, changes)) if changes.is_empty() => "its record cannot be read".into(),
            Some((false, changes)) => changes.join(", "),
            Some((true, changes)) => [vec![new_input], changes].concat().join(", "),
        }
    }
}

/// What similar records have in common: an input, or the value of a parameter.
fn traits<'a>(
    stage: &'a str,
    parameters: &'a Parameters,
    inputs: &'a [Hash],
) -> impl Iterator<Item = String> + 'a {
    let values = parameters.iter().map(move |(name, value)| format!("{stage} {name}={value}"));
    inputs.first().map(|input| format!("{stage} {input}")).into_iter().chain(values)
}

fn changes(earlier: &Earlier, version: u32, parameters: &Parameters) -> Vec<String> {
    let changed = parameters.iter().filter(|(name, value)| earlier.parameters.get(*name) != Some(value));
    let describe = |(name, value): (&String, &String)| match earlier.parameters.get(name) {
        Some(was) if was.len() + value.len() < 80 => format!("{name} is {value} (was {was})"),
        _ => format!("{name} has changed"),
    };
    let dropped = earlier.parameters.keys().filter(|name| !parameters.contains_key(*name));
    let upgraded = (earlier.version != version)
        .then(|| format!("the stage is version {version} (was {})", earlier.version));
    changed
        .map(describe)
        .chain(dropped.map(|name| format!("{name} no longer applies")))
        .chain(upgraded)
        .collect()
}

fn flatten(value: &Value) -> Parameters {
    let Value::Object(entries) = value else { return Parameters::new() };
    let mut flat = Parameters::new();
    for (name, value) in entries {
        if value.is_object() {
            flat.extend(flatten(value).into_iter().map(|(inner, text)| (format!("{name}.{inner}"), text)));
        } else {
            flat.insert(name.clone(), value.to_string().trim_end_matches(".0").to_owned());
        }
    }
    flat
}
