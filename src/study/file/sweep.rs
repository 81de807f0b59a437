//! Expands cases and lists into points.

use std::collections::{BTreeMap, HashSet};

use serde_json::json;

use super::choices::Choices;
use super::document::Document;
use super::keys::{self, KEYS, KeyId};
use super::layer::{Layer, Stack};
use super::mistake::{Checked, Origin, rounded};
use super::timeline::{self, SNAPSHOT_KEYS};
use super::value::Value;
use super::{limit, point};
use crate::study::{FieldName, Point};

pub fn expand(document: &Document, arguments: &Layer) -> Checked<Vec<Point>> {
    let no_case = [Layer::default()];
    let cases = if document.cases.is_empty() { &no_case[..] } else { &document.cases };
    let stacks: Vec<Stack> = cases.iter().map(|case| Stack::of([&document.base, case, arguments])).collect();
    check_limits(&stacks)?;

    let mut cosmologies = point::Cosmologies::new();
    let mut seen = HashSet::new();
    let mut built = Vec::new();
    for stack in &stacks {
        for index in 0..combinations(stack) {
            let choices = Choices::nth(stack, index);
            let (point, end_ms_tau) = point::build(&choices, &mut cosmologies)?;
            // `--set` can make cases equal, and a swept key can be without effect.
            if seen.insert(blake3::hash(format!("{point:?}").as_bytes())) {
                built.push(Built { choices, point, end_ms_tau });
            }
        }
    }
    check_snapshots(&built)?;
    check_counting(&built)?;

    let swept: Vec<KeyId> = (0..KEYS.len()).filter(|&id| varies(id, &built)).collect();
    let labelled = |one: Built| {
        let swept = swept.iter().map(|&id| (KEYS[id].to_string(), one.label(id))).collect();
        Point { swept, ..one.point }
    };
    Ok(built.into_iter().map(labelled).collect())
}

struct Built<'a> {
    choices: Choices<'a>,
    point: Point,
    end_ms_tau: Option<f64>,
}

impl Built<'_> {
    /// The key's value as stated or by default, before anything is derived from it.
    fn chosen(&self, id: KeyId) -> Option<&Value> {
        self.choices.value(id).filter(|_| KEYS[id].table != "walls" || self.point.walls.is_some())
    }

    fn label(&self, id: KeyId) -> serde_json::Value {
        let name = |field: &FieldName| match field {
            FieldName::Hash(hash) => hash.clone(),
            FieldName::Path(path) => path.display().to_string(),
        };
        match (KEYS[id].to_string().as_str(), self.chosen(id)) {
            ("lattice.size", _) => json!(self.point.lattice.size),
            ("strings.core", _) if timeline::is_physical(&self.choices) => json!("physical"),
            ("walls.tilt_from", _) => json!(self.point.walls.as_ref().map(|walls| walls.tilt_from)),
            ("strings.until_ms_tau", None) => json!(self.point.strings.until_ms_tau),
            ("walls.until_ms_tau", None) if self.point.walls.is_some() => json!(self.end_ms_tau),
            (_, Some(Value::Fields(fields))) if fields.len() == 1 => json!(name(&fields[0])),
            (_, Some(Value::Fields(fields))) => {
                json!(format!("{} and {} more", name(&fields[0]), fields.len() - 1))
            }
            (_, value) => json!(value),
        }
    }
}

fn varies(id: KeyId, built: &[Built]) -> bool {
    // Only points that have walls can differ in how their walls are set up.
    let applies =
        |one: &&Built| KEYS[id].table != "walls" || KEYS[id].name == "ms_tau0" || one.point.walls.is_some();
    let mut values = built.iter().filter(applies).map(|one| one.chosen(id));
    let is_physics = KEYS[id].sweeps || id == keys::id("initial.from");
    is_physics && values.next().is_some_and(|first| values.any(|value| value != first))
}

fn combinations(stack: &Stack) -> usize {
    stack.values.values().fold(1, |product, values| product.saturating_mul(values.len()))
}

/// Counts points and members without building any.
fn check_limits(stacks: &[Stack]) -> Checked<()> {
    let (mut points, mut members) = (0_usize, 0);
    for stack in stacks {
        points = points.saturating_add(combinations(stack));
        if points > limit::POINTS {
            let longest = stack.values.values().max_by_key(|values| values.len());
            return Err(longest.map_or(Origin::File, |values| values[0].1).mistake(format!(
                "the sweep has over {} points, since every list multiplies them; shorten the lists or use [[case]]",
                limit::POINTS
            )));
        }
        let choices = Choices::nth(stack, 0);
        members += combinations(stack)
            * match choices.get("initial.from").or(choices.get("initial.seeds")) {
                Some(Value::Fields(fields)) => fields.len(),
                Some(Value::Seeds(seeds)) => seeds.len(),
                _ => choices.whole("initial.seeds") as usize,
            };
        if members > limit::MEMBERS {
            return Err(choices.origin(&["initial.from", "initial.seeds"]).mistake(format!(
                "the study has over {} members (seeds or fields, summed over its points); split it into several files",
                limit::MEMBERS
            )));
        }
    }
    Ok(())
}

/// Every listed time must be reached by a point that it was listed for.
fn check_snapshots(built: &[Built]) -> Checked<()> {
    let mut lists = BTreeMap::new();
    for one in built {
        for path in SNAPSHOT_KEYS {
            if let Some(&last) = one.choices.times(path).last() {
                let (_, end) = lists.entry(one.choices.origin(&[path])).or_insert((last, 0.0));
                *end = one.end_ms_tau.unwrap_or(f64::INFINITY).max(*end);
            }
        }
    }
    match lists.into_iter().find(|&(_, (last, end))| timeline::is_after(last, end)) {
        None => Ok(()),
        Some((origin, (last, end))) => Err(origin.mistake(format!(
            "the snapshot at m_s τ = {last} comes after the run's end at {}; remove it or raise until_ms_tau \
             (analyze.last = true analyses the final field)",
            rounded(end)
        ))),
    }
}

fn check_counting(built: &[Built]) -> Checked<()> {
    match built.iter().find(|one| one.point.measure.count) {
        Some(one) if built.iter().all(|one| one.point.walls.is_none()) => Err(one
            .choices
            .origin(&["measure.count"])
            .mistake("measure.count counts axions during the walls stage, and there is none; add [walls]")),
        _ => Ok(()),
    }
}
