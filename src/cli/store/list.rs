//! `axiloom store ls`: the stored fields with what tells them apart, and the records.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use serde::Serialize;

use crate::error::Result;
use crate::stages::{FieldInfo, Lineage};
use crate::store::{FieldSummary, Hash, Record, Store, serialize_path};

/// Times are rounded up to a step, so a single one stands for those this near it.
const TIME_TOLERANCE: f64 = 0.01;

#[derive(clap::Args)]
pub struct Args {
    /// List every record too
    #[arg(long)]
    records: bool,
    /// Only the fields of this study, named as its pipeline file is
    #[arg(long, value_name = "NAME")]
    study: Option<String>,
    /// Only the fields that descend from this seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Only the fields that this stage made, such as smear, strings or walls
    #[arg(long, value_name = "NAME")]
    stage: Option<String>,
    /// Only the fields within 1 % of this m_s τ, or in a range such as 100..200, 100.. or ..200
    #[arg(long, value_name = "TIME", value_parser = parse_times)]
    ms_tau: Option<RangeInclusive<f64>>,
}

#[derive(Serialize)]
pub struct Listing {
    #[serde(serialize_with = "serialize_path")]
    pub store: PathBuf,
    pub fields: Vec<FieldLine>,
    pub records_by_stage: BTreeMap<String, usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub records: Option<Vec<RecordLine>>,
}

#[derive(Serialize)]
pub struct FieldLine {
    #[serde(flatten)]
    pub summary: FieldSummary,
    pub studies: Vec<String>,
    #[serde(flatten)]
    pub lineage: Lineage,
    /// With the saxion's mass at that time.
    pub ms_tau: Option<f64>,
}

#[derive(Serialize)]
pub struct RecordLine {
    pub stage: String,
    pub key: Hash,
    pub output: Hash,
}

impl Args {
    pub fn listing(&self, store: &Store) -> Result<Listing> {
        let mut records = store
            .scan_records(|Record { stage, key, output, .. }| Some(RecordLine { stage, key, output }))?;
        records.sort_by(|one, other| one.stage.cmp(&other.stage));
        let stages = records.chunk_by(|one, other| one.stage == other.stage);
        Ok(Listing {
            store: store.path().to_owned(),
            fields: field_lines(store)?.into_iter().filter(|field| self.admits(field)).collect(),
            records_by_stage: stages.map(|same| (same[0].stage.clone(), same.len())).collect(),
            records: self.records.then_some(records),
        })
    }

    fn admits(&self, field: &FieldLine) -> bool {
        let Lineage { stage, seed } = field.lineage;
        let is_of_study = |name: &str| {
            field
                .studies
                .iter()
                .any(|study| study == name || Some(study.as_str()) == name.strip_suffix(".toml"))
        };
        self.study.as_deref().is_none_or(is_of_study)
            && self.seed.is_none_or(|wanted| seed == Some(wanted))
            && self.stage.as_deref().is_none_or(|wanted| stage == Some(wanted))
            && self.ms_tau.as_ref().is_none_or(|times| field.ms_tau.is_some_and(|time| times.contains(&time)))
    }
}

/// In the order of their hashes.
fn field_lines(store: &Store) -> Result<Vec<FieldLine>> {
    let summaries = store.field_summaries()?;
    let hashes: Vec<Hash> = summaries.iter().map(|summary| summary.hash).collect();
    let line = |(summary, lineage): (FieldSummary, Lineage)| {
        let info = summary.meta.as_ref().and_then(|meta| FieldInfo::from_meta(meta).ok());
        let ms_tau = info.map(|info| info.model.ms(info.tau) * info.tau);
        Ok(FieldLine { studies: store.studies_of(&summary.hash)?, summary, lineage, ms_tau })
    };
    summaries.into_iter().zip(Lineage::of_all(&hashes, store)?).map(line).collect()
}

fn parse_times(text: &str) -> std::result::Result<RangeInclusive<f64>, String> {
    let number = |text: &str| text.trim().parse::<f64>().ok().filter(|time| *time >= 0.0);
    let bound = |text: &str, open: f64| if text.trim().is_empty() { Some(open) } else { number(text) };
    // Even the ends of a range allow for the last digit of a product.
    let (ends, tolerance) = match text.split_once("..") {
        Some((first, last)) => (bound(first, 0.0).zip(bound(last, f64::INFINITY)), 1e-12),
        None => (number(text).map(|time| (time, time)), TIME_TOLERANCE),
    };
    match ends {
        Some((first, last)) if first <= last => Ok(first * (1.0 - tolerance)..=last * (1.0 + tolerance)),
        _ => Err("give a time such as 150, or a range such as 100..200".into()),
    }
}
