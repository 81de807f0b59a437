//! What a study of strings alone can vary: its times, its background, and the mask and range behind q.

use std::f64::consts::TAU;

use serde_json::Value;

use crate::support::*;

const EMITTING: &str = "[lattice]\nsize = 400\nsteps_per_a = 3\n[initial]\nseeds = 6\n[strings]\nsnapshots_log = [5.2, 5.45, 5.7]\n";

/// One column of a table of the report, with NaN for an empty cell.
fn numbers(folder: &Folder, table: &str, name: &str) -> Vec<f64> {
    let mut reader = csv::Reader::from_path(folder.path(&format!("results/study/{table}.csv"))).unwrap();
    let place = reader.headers().unwrap().iter().position(|header| header == name).unwrap();
    reader.records().map(|row| row.unwrap()[place].parse().unwrap_or(f64::NAN)).collect()
}

fn stages_that_ran(run: &Value) -> Vec<String> {
    let mut names: Vec<String> = computed(run).split_whitespace().map(String::from).collect();
    names.dedup();
    names
}

#[test]
fn another_range_computes_nothing_and_another_mask_one_spectrum() {
    let folder = Folder::new(EMITTING);
    let disk = |settings: &str| folder.json(&format!("plan study.toml {settings}"))["disk_bytes"].clone();
    assert_eq!(disk("--set analyze.mask=[none,modulus]"), disk(""));
    let first = folder.run("")["results"][0].clone();
    assert_eq!(first["q_fit"]["intervals"], 2);

    let ranges = folder.run("--set analyze.q_from_x=[30,35] --set analyze.q_to_k_over_ms=[0.25,0.4]");
    assert_eq!(computed(&ranges), "");
    let last = |point: usize| &ranges["results"][point]["emission"][1];
    assert_eq!((&last(0)["q"], &last(3)["from_x"]), (&first["q"], &35.0.into()));
    assert!((last(3)["to_x"].as_f64().unwrap() / last(0)["to_x"].as_f64().unwrap() - 1.6).abs() < 1e-12);
    assert!(folder.path("results/study/plots/q_vs_analyze_q_from_x.svg").exists());

    let masks = folder.run("--set analyze.mask=[none,modulus,modulus2,radius] --set analyze.radial=true");
    assert_eq!(stages_that_ran(&masks), ["spectrum:ran"]);
    assert_eq!(masks["results"][2]["q"], first["q"]);
    let (point, masked) = (numbers(&folder, "spectra", "point"), numbers(&folder, "spectra", "axion_masked"));
    let total = |of: f64| {
        masked.iter().zip(&point).filter(|(_, point)| **point == of).map(|(sum, _)| sum).sum::<f64>()
    };
    assert!(total(0.0) > total(1.0) && total(1.0) > total(2.0) && total(2.0) > total(3.0));
    for plot in ["q_vs_log", "number_emission", "number_rate", "radial_spectrum"] {
        assert!(folder.path(&format!("results/study/plots/{plot}.svg")).exists(), "{plot}");
    }
    assert_has(
        &folder.stderr("run study.toml --set analyze.mask=none --set analyze.spectra=false", 2),
        &["spectra"],
    );
}

#[test]
fn analyze_takes_the_same_masks_and_the_radial_mode() {
    let folder = Folder::new(SMALL);
    let hash = output(&folder.run("--set initial.seeds=1"), "strings");
    let found = folder.json(&format!("analyze {hash} --mask Modulus --radial"));
    let (spectra, dk) = (&found["spectra"], TAU / 72.0);
    assert_eq!(spectra["axion_masked"], spectra["axion"]);
    let radial: f64 =
        spectra["radial"].as_array().unwrap().iter().map(|sum| sum.as_f64().unwrap() * dk).sum();
    assert!((radial / found["radial_kinetic"].as_f64().unwrap() - 2.0).abs() < 1e-4, "{radial}");
    for (flags, advice) in [
        ("--mask tophat", "modulus2"),
        ("--mask none --mask-radius-ms 2", "no radius"),
        ("--mask-radius-ms -1", "0 to 100"),
    ] {
        assert_has(&folder.stderr(&format!("analyze {hash} {flags}"), 2), &[advice]);
    }
}

#[test]
fn a_log_is_that_of_the_true_ms_tau_whatever_the_core_and_the_start() {
    let folder = Folder::new(
        "[lattice]\nsize = 48\nsteps_per_a = 100\n[strings]\nuntil_log = 3.5\nsnapshots_log = [2.5, 3]\n",
    );
    let assert_logs = |settings: &str| {
        let run = folder.run(settings);
        let mut times = numbers(&folder, "snapshots", "ms_tau");
        times.extend(run["results"][0]["final"]["ms_tau"].as_f64());
        let misses = times.iter().zip([2.5, 3.0, 3.5]).map(|(time, log)| time.ln() - log);
        assert!(
            times.len() == 3 && misses.into_iter().all(|miss| (-1e-9..3e-3).contains(&miss)),
            "{settings}: {times:?}"
        );
    };
    for settings in [
        "",
        "--set strings.core=physical",
        "--set strings.physical_at_ms_tau=50",
        "--set strings.core=physical --set lattice.expansion=2",
    ] {
        assert_logs(settings);
    }
    for cores in ["", "--set strings.physical_at_ms_tau=40"] {
        let early = folder.run(&format!("--set strings.until_log=2 --set strings.snapshots_log=[] {cores}"));
        for core in ["", "--set strings.core=physical"] {
            assert_logs(&format!("--set initial.from={} {core}", output(&early, "strings")));
        }
    }
    assert_has(
        &folder.stderr("run study.toml --set strings.snapshots_log=4", 2),
        &["after the run's end", "until_log"],
    );
    let with_walls =
        folder.run("--set walls.ms_tau0=40 --set walls.until_tau0=1 --set lattice.steps_per_a=6");
    assert!(
        (with_walls["results"][0]["parameters"]["walls"]["tilt_from"].as_f64().unwrap()
            - 3.5_f64.exp() / 40.0)
            .abs()
            < 1e-12
    );
}

#[test]
fn samples_can_be_evenly_spaced_and_change_no_field() {
    let folder = Folder::new("[lattice]\nsize = 32\n[strings]\nuntil_ms_tau = 22\n");
    let usual = folder.run("");
    let even = folder.run("--set measure.per_doubling=0 --set measure.every_ms_tau=6");
    assert_eq!(numbers(&folder, "series", "ms_tau"), [6.0, 12.0, 18.0, 22.0]);
    assert_eq!(output(&even, "strings"), output(&usual, "strings"));
}

#[test]
fn a_field_keeps_its_background_and_walls_refuse_another() {
    let folder = Folder::new(
        "[lattice]\nsize = 160\nexpansion = 2\n[initial]\nat_ms_tau = 30\nxi_rest = 0.2\n[strings]\nuntil_ms_tau = 45\n",
    );
    let run = folder.run("");
    assert!((numbers(&folder, "series", "xi_rest")[0] / 0.2 - 1.0).abs() < 0.03);
    let (hash, last) = (output(&run, "strings"), &run["results"][0]["final"]);
    assert_eq!(last["xi_rest"], last["plaquettes"].as_f64().unwrap() / 25600.0 * 30.0 * 30.0 / 9.0);
    assert_eq!(folder.json(&format!("analyze {}", folder.field_path(&hash).display()))["xi"], last["xi"]);

    folder.json(&format!("export {hash} field.npy"));
    assert_eq!(folder.json("import field.npy --tau 30 --ms-a 1.5 --expansion 2")["hash"], hash);
    let plain = folder.json("import field.npy --tau 30 --ms-a 1.5")["hash"].as_str().unwrap().to_owned();
    let go_on = |start: &str| {
        let run = folder.run(&format!("--set initial.from={start} --set strings.until_ms_tau=60"));
        (output(&run, "strings"), numbers(&folder, "series", "xi_rest")[0] as f32)
    };
    assert_eq!(go_on(&plain), go_on(&hash));

    assert_has(&folder.stderr("run study.toml --set walls.ms_tau0=90", 2), &["string-only"]);
    folder.write("walls.toml", format!("[initial]\nfrom = '{hash}'\n[walls]\nms_tau0 = 90\n"));
    assert_has(&folder.stderr("run walls.toml", 2), &["radiation era"]);
}
