//! The results of the `store` commands as text.

use indicatif::DecimalBytes;
use serde_json::Value;

use super::list::{FieldLine, Listing};
use super::{Compressed, Entry};
use crate::store::{FieldSummary, GcReport, Hash, Record, Remedy, VerifyReport};

/// A record's value can be a whole time series, which `--json` gives in full.
const LONGEST_VALUE: usize = 400;

pub fn listing(listing: &Listing) -> String {
    let Listing { store, fields, records_by_stage, records } = listing;
    let mut sorted: Vec<&FieldLine> = fields.iter().collect();
    sorted.sort_by(|one, other| {
        let by_origin = (&one.studies, one.lineage.seed).cmp(&(&other.studies, other.lineage.seed));
        by_origin.then(one.ms_tau.unwrap_or(0.0).total_cmp(&other.ms_tau.unwrap_or(0.0)))
    });
    let heads = ["field", "shape", "hold", "size", "study", "seed", "stage", "ms_tau", "attributes"];
    let mut text = table(heads, sorted.into_iter().map(field_row));
    let rows =
        records.iter().flatten().map(|line| [line.stage.clone(), line.key.short(), line.output.short()]);
    text += &table(["stage", "key", "output"], rows);
    let stages: Vec<_> =
        records_by_stage.iter().map(|(stage, records)| format!("{records} {stage}")).collect();
    let stages = if stages.is_empty() { String::new() } else { format!(" ({})", stages.join(", ")) };
    let bytes = DecimalBytes(fields.iter().map(|field| field.summary.bytes).sum());
    let (fields, records) = (count(fields.len(), "field"), count(records_by_stage.values().sum(), "record"));
    format!("{text}{fields} ({bytes}) and {records}{stages} in {}", store.display())
}

fn field_row(FieldLine { summary, studies, lineage, ms_tau }: &FieldLine) -> [String; 9] {
    let or_dash = |cell: Option<String>| cell.filter(|cell| !cell.is_empty()).unwrap_or("-".into());
    [
        summary.hash.short(),
        shape(summary),
        keep_reason(summary),
        size(summary),
        or_dash(Some(studies.join(",").replace(char::is_control, "?"))),
        or_dash(lineage.seed.map(|seed| seed.to_string())),
        or_dash(lineage.stage.map(String::from)),
        or_dash(ms_tau.map(|time| format!("{time:.2}"))),
        attributes(summary),
    ]
}

pub fn entry(entry: &Entry) -> String {
    let is_field =
        entry.records.iter().all(|record| record.fields.contains(&entry.hash) && record.key != entry.hash);
    let dropped =
        is_field.then(|| format!("field {}\n  not stored; it is rebuilt when needed\n", entry.hash));
    let parts =
        entry.field.as_ref().map(field).or(dropped).into_iter().chain(entry.records.iter().map(record));
    parts.collect::<Vec<_>>().join("\n")
}

pub fn verify(report: &VerifyReport) -> String {
    let mut text = String::new();
    for damage in &report.damaged {
        let remedy = match (damage.remedy, damage.repaired) {
            (Remedy::Rebuild, false) => "the next run that needs it rebuilds it; --repair removes it now",
            (Remedy::Rebuild, true) => "removed; the next run that needs it rebuilds it",
            (Remedy::Repair, false) => {
                "no data is lost, but no run rebuilds this file: --repair writes it again"
            }
            (Remedy::Repair, true) => "written again",
            (Remedy::Import, _) => "the field was imported and cannot be rebuilt: import its file again",
            (Remedy::Unreadable, _) => "it could not be checked, and no run rebuilds it",
        };
        text += &format!("{}\n  {remedy}\n", damage.message);
    }
    let outcome = match (report.damaged.len(), report.damaged.iter().filter(|damage| damage.repaired).count())
    {
        (0, _) => "all sound".into(),
        (damaged, 0) => count(damaged, "damaged file"),
        (damaged, repaired) => format!("{}, {repaired} repaired", count(damaged, "damaged file")),
    };
    format!(
        "{text}checked {} and {}: {outcome}",
        count(report.fields, "field"),
        count(report.documents, "document")
    )
}

pub fn gc(report: &GcReport) -> String {
    let rows = report.garbage.iter().map(|item| {
        let name = item.hash.map_or_else(|| item.path.display().to_string(), |hash| hash.short());
        let kind = item.keep_reason.map_or("left by a dead run", |reason| reason.name());
        [kind.into(), DecimalBytes(item.bytes).to_string(), name]
    });
    let mut text = table(["garbage", "size", "name"], rows);
    if !report.in_use.is_empty() {
        text += &format!("spared {} in use\n", count(report.in_use.len(), "field"));
    }
    let bytes = DecimalBytes(report.bytes);
    text + &match (report.garbage.is_empty(), report.deleted) {
        (true, _) => "nothing to delete; see --help for what else can go".into(),
        (false, true) => format!("freed {bytes}"),
        (false, false) => format!("would free {bytes}; this was a dry run: add --delete"),
    }
}

pub fn compressed(fields: &[Compressed], in_use: usize) -> String {
    let size = |bytes| DecimalBytes(bytes).to_string();
    let rows = fields.iter().map(|field| [field.hash.short(), size(field.bytes_before), size(field.bytes)]);
    let saved = fields.iter().map(|field| field.bytes_before.saturating_sub(field.bytes)).sum();
    let table = table(["field", "before", "now"], rows);
    let spared = match in_use {
        0 => String::new(),
        _ => format!("spared {} in use; compress again when the runs have ended\n", count(in_use, "field")),
    };
    format!("{table}{spared}{} compressed, {} saved", count(fields.len(), "field"), size(saved))
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

fn field(field: &FieldSummary) -> String {
    let components = field.meta.as_ref().map(|meta| meta.components.join(", ")).unwrap_or_default();
    let details = [
        ("shape", shape(field)),
        ("components", components),
        ("attributes", attributes(field)),
        ("hold", keep_reason(field)),
        ("size", size(field)),
        ("path", field.path.display().to_string()),
    ];
    section("field", field.hash, &details)
}

fn record(record: &Record) -> String {
    let hashes = |hashes: &[Hash]| hashes.iter().map(Hash::short).collect::<Vec<_>>().join(" ");
    let details = [
        ("stage", format!("{}, version {}", record.stage, record.version)),
        ("parameters", record.parameters.to_string()),
        ("inputs", hashes(&record.inputs)),
        ("output", record.output.to_string()),
        ("fields", hashes(&record.fields)),
        ("value", abridged(&record.value)),
    ];
    section("record", record.key, &details)
}

fn section(kind: &str, hash: Hash, details: &[(&str, String)]) -> String {
    let details = details.iter().filter(|(_, value)| !value.is_empty());
    details.fold(format!("{kind} {hash}\n"), |text, (name, value)| text + &format!("  {name:<11} {value}\n"))
}

fn abridged(value: &Value) -> String {
    let text = value.to_string();
    match text.char_indices().nth(LONGEST_VALUE) {
        Some((end, _)) => format!("{}... (--json gives all of it)", &text[..end]),
        None => text,
    }
}

fn shape(field: &FieldSummary) -> String {
    let Some(meta) = &field.meta else { return "damaged".into() };
    let sides: Vec<_> = meta.shape.iter().map(usize::to_string).collect();
    format!("{} f{}", sides.join("x"), 8 * meta.value_bytes)
}

fn attributes(field: &FieldSummary) -> String {
    let Some(meta) = &field.meta else { return "see `axiloom store verify`".into() };
    let given = meta.attributes.iter().filter(|(_, value)| !value.is_null());
    given.map(|(name, value)| format!("{}={value}", name.escape_debug())).collect::<Vec<_>>().join(" ")
}

fn keep_reason(field: &FieldSummary) -> String {
    format!("{}{}", field.keep_reason.name(), if field.in_use { ", in use" } else { "" })
}

fn size(field: &FieldSummary) -> String {
    format!("{}{}", DecimalBytes(field.bytes), if field.compressed { " zstd" } else { "" })
}

/// Aligned columns and a blank line; nothing if there are no rows.
fn table<const N: usize>(heads: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let rows: Vec<_> = [heads.map(String::from)].into_iter().chain(rows).collect();
    if rows.len() == 1 {
        return String::new();
    }
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let cells: Vec<_> = row.iter().zip(widths).map(|(cell, width)| format!("{cell:<width$}")).collect();
        format!("{}\n", cells.join("  ").trim_end())
    };
    rows.iter().map(line).collect::<String>() + "\n"
}
