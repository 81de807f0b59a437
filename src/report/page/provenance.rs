//! The parts of the page that let a reader run it again and compare.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{aside, table};
use crate::report::ensemble::Ensemble;
use crate::report::json::{ensemble_hash, flat_parameters};
use crate::report::number::rounded;
use crate::report::sweep::spread;
use crate::report::text::{escape, shell_word, shorten, typeset_html};
use crate::report::true_values::true_times;
use crate::study::Outcome;

const MOST_VALUES: usize = 12;
const LONGEST_VALUE: usize = 160;
const MOST_HASHES: usize = 60;

/// Every parameter, defaults included, with the values that it takes over the points.
pub fn parameters(ensembles: &[Ensemble]) -> String {
    let mut values: BTreeMap<String, Vec<Value>> = BTreeMap::new();
    for (name, value) in ensembles.iter().flat_map(with_true_times) {
        let known = values.entry(name).or_default();
        if known.len() <= MOST_VALUES && !known.contains(&value) {
            known.push(value);
        }
    }
    if ensembles.iter().all(|ensemble| ensemble.point.k.is_none()) {
        values.retain(|name, _| !name.starts_with("estimate.") && !name.starts_with("count."));
    }
    let entry = |(name, values): (String, Vec<Value>)| {
        let mut shown: Vec<String> = values.iter().map(shown).filter(|text| !text.is_empty()).collect();
        if shown.len() > MOST_VALUES {
            shown[MOST_VALUES] = "…".into();
        }
        let entry = format!("<div><dt>{}</dt><dd>{}</dd></div>\n", escape(&name), escape(&shown.join(", ")));
        (!shown.is_empty()).then_some(entry)
    };
    let entries: String = values.into_iter().filter_map(entry).collect();
    format!(
        "<dl class=\"parameters\">\n{entries}</dl>{}",
        aside("results.csv has each point's own, unrounded.")
    )
}

/// A point's parameters, and with physical cores the true m_s τ of each time among them.
fn with_true_times(ensemble: &Ensemble) -> impl Iterator<Item = (String, Value)> + use<> {
    let parameters = flat_parameters(&ensemble.point.settings);
    let times = true_times(ensemble.point, &parameters);
    parameters.into_iter().chain(times.into_iter().map(|(key, time)| (format!("{key}, true"), time)))
}

fn shown(value: &Value) -> String {
    let text = match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Number(number) => number.as_f64().map_or(number.to_string(), |x| rounded(x, 8)),
        Value::Array(items) if items.is_empty() => String::new(),
        Value::Array(items) => {
            format!("[{}]", items.iter().take(LONGEST_VALUE).map(shown).collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    };
    shorten(&text, LONGEST_VALUE)
}

pub fn recipe(outcome: &Outcome) -> String {
    let sets: String = outcome.overrides.iter().map(|set| format!(" --set {}", shell_word(set))).collect();
    // A parser drops the newline that follows <pre>, so the text's own first one survives.
    format!(
        "<p>Save this as <code>pipeline.toml</code>, beside any files that it names:</p>\n\
         <pre id=\"pipeline\">\n{}</pre>\n<p>Then run:</p>\n<pre id=\"command\">axiloom run pipeline.toml{}</pre>",
        escape(&outcome.source),
        escape(&sets)
    )
}

pub fn hashes(ensembles: &[Ensemble]) -> String {
    let points = spread(ensembles.iter().collect(), MOST_HASHES / 2);
    let each = (MOST_HASHES / points.len().max(1) - 1).min(16);
    let mut rows = Vec::new();
    for ensemble in &points {
        let members = ensemble.point.members.iter().enumerate().take(each).map(|(index, member)| {
            (
                member.seed.map_or(format!("field {index}"), |seed| format!("seed {seed}")),
                member.field.clone(),
            )
        });
        for (who, hash) in [("ensemble".to_owned(), ensemble_hash(ensemble.point))].into_iter().chain(members)
        {
            let label = [&*ensemble.label, &who].join(", ");
            rows.push(vec![
                typeset_html(label.trim_start_matches(", ")),
                format!("<code>{}</code>", escape(&hash)),
            ]);
        }
    }
    let all: usize = ensembles.iter().map(|ensemble| ensemble.point.members.len()).sum();
    let listed = rows.len() - points.len();
    let mut note =
        "The hash of each seed's last field, and one over each whole ensemble. Threads and ranks do not change them."
            .to_owned();
    if listed < all {
        note += &format!(" Listed are {listed} of the {all} members; seeds.csv has them all.");
    }
    aside(&note) + &table(["Of", "BLAKE3 hash"].map(String::from), rows)
}
