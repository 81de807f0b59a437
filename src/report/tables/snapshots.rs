//! What `analyze` found on the snapshots.

use super::series::{CLOCK, clock, observed, observed_columns};
use super::{Tables, pair};
use crate::measure::Loops;
use crate::report::derived::Shell;
use crate::report::ensemble::ENERGY_PARTS;
use crate::report::folder::File;
use crate::report::sheet::with_errors;

pub fn snapshots(tables: &Tables) -> Option<File> {
    let strings = ["closed_loops", "closed_length", "wrapping_strings", "wrapping_length"];
    let columns =
        observed_columns().chain(ENERGY_PARTS.map(|(name, _)| name)).chain(strings).chain(["field"]);
    tables.by_member("snapshots.csv", columns, |sheet, lead, member| {
        for snapshot in &member.snapshots {
            let parts = ENERGY_PARTS.map(|(_, part)| part(&snapshot.energy_split));
            let totals = |kind: fn(&Loops) -> &[f64]| {
                let lengths = snapshot.loops.as_ref().map(kind);
                (lengths.map(<[f64]>::len), lengths.map(|lengths| lengths.iter().fold(0.0, |sum, x| sum + x)))
            };
            let strings = [totals(|loops| &loops.closed), totals(|loops| &loops.wrapping)];
            sheet.row((lead, observed(&snapshot.observables), parts, strings, &snapshot.field));
        }
    })
}

pub fn spectra(tables: &Tables) -> Option<File> {
    let averaged = with_errors(["axion", "axion_masked", "density_contrast"]);
    let columns =
        CLOCK.into_iter().chain(["seeds", "k", "dk", "modes"]).chain(averaged.iter().map(String::as_str));
    tables.by_point("spectra.csv", columns, |sheet, lead, ensemble| {
        for moment in &ensemble.snapshots {
            for shell in Shell::means(moment) {
                let means = [shell.axion, shell.axion_masked, shell.density_contrast].map(pair);
                sheet.row((
                    lead,
                    clock(moment.clock),
                    moment.members.len(),
                    shell.k,
                    shell.dk,
                    shell.modes,
                    means,
                ));
            }
        }
    })
}

pub fn emission(tables: &Tables) -> Option<File> {
    let columns = ["from_ms_tau", "to_ms_tau", "seeds", "q", "q_error", "x", "F", "F_error"];
    tables.by_point("emission.csv", columns, |sheet, lead, ensemble| {
        for emitted in &ensemble.emission {
            let interval =
                (emitted.from_ms_tau, emitted.to_ms_tau, emitted.seeds, emitted.q, emitted.q_error);
            emitted.spectrum.iter().for_each(|(x, f)| sheet.row((lead, interval, x, f.value, f.error)));
        }
    })
}

pub fn loops(tables: &Tables) -> Option<File> {
    tables.by_member("loops.csv", CLOCK.into_iter().chain(["kind", "length"]), |sheet, lead, member| {
        for snapshot in &member.snapshots {
            let Some(loops) = &snapshot.loops else { continue };
            for (kind, lengths) in [("closed", &loops.closed), ("wrapping", &loops.wrapping)] {
                lengths
                    .iter()
                    .for_each(|length| sheet.row((lead, clock(&snapshot.observables), kind, length)));
            }
        }
    })
}
