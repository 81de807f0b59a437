//! A user's own field keeps its masses, and is questioned when it looks wrong.

use serde_json::Value;

use crate::support::*;

/// A folder with vacuum.npy, and its hash once imported with these flags.
fn imported(pipeline: &str, flags: &str) -> (Folder, String) {
    let folder = Folder::new(pipeline);
    folder.save_npy("vacuum.npy", &[4, 16, 16], |index| if index < 256 { 1.0 } else { 0.0 });
    let hash = folder.json(&format!("import vacuum.npy {flags}"))["hash"].as_str().unwrap().to_owned();
    (folder, hash)
}

#[track_caller]
fn assert_close(value: &Value, expected: f64) {
    assert!((value.as_f64().unwrap() / expected - 1.0).abs() < 1e-12, "{value} is not {expected}");
}

#[test]
fn the_saxion_mass_jumps_only_when_asked_and_then_says_so() {
    let (folder, hash) =
        imported("[strings]\ncore = 'physical'\nuntil_ms_tau = 50\n", "--tau 100 --ms-a 0.4");
    let go_on = |from: &str, set: &str| {
        let run = folder.run(&format!("--set initial.from={from} {set}"));
        let last = output(&run, "strings");
        (run["warnings"].to_string(), folder.json(&format!("analyze {last}"))["true_ms_a"].clone(), last)
    };
    let (warnings, mass, at_125) = go_on(&hash, "");
    assert_close(&mass, 0.5);
    let (later_warnings, mass, _) = go_on(&at_125, "--set strings.until_ms_tau=60");
    assert_close(&mass, 0.6);
    assert!(!(warnings + &later_warnings).contains("jump"));

    let (warnings, mass, _) = go_on(&hash, "--set strings.physical_at_ms_tau=100");
    assert_has(&warnings, &["m_s·a jump from 0.4 to 0.16"]);
    assert_close(&mass, 0.2);
    assert_has(&go_on(&at_125, "--set strings.until_ms_tau=60 --set strings.core=fat").0, &["keeps them"]);
}

#[test]
fn physical_cores_are_analysed_with_their_true_mass_from_any_place() {
    let folder = Folder::new("[strings]\ncore = 'physical'\nuntil_ms_tau = 60\nsnapshots_ms_tau = [30]\n");
    folder.run("");
    let fields = folder.json("store ls")["fields"].clone();
    let at_20 = fields.as_array().unwrap().iter().find(|field| field["attributes"]["tau"] == 20.0).unwrap();
    let hash = at_20["hash"].as_str().unwrap();
    let stored = folder.json(&format!("analyze {hash}"));
    assert_eq!([&stored["true_ms_a"], &stored["true_ms_tau"], &stored["ms_tau"]], [0.75, 15.0, 15.0]);

    assert_has(&folder.stderr(&format!("export {hash} field.npy"), 0), &["--tau 20 --ms-a 0.75"]);
    let zarr = folder.field_path(hash).display().to_string();
    for target in [
        "field.npy --tau 20 --ms-a 0.75",
        &zarr,
        &format!("{zarr} --ms-a 0.75"),
        &format!("{zarr} --ms-a 1.5"),
    ] {
        assert_close(&folder.json(&format!("analyze {target}"))["v"], stored["v"].as_f64().unwrap());
    }
    let import = folder.json(&format!("import {zarr}"));
    assert_eq!((&import["hash"], &import["true_ms_a"]), (&stored["hash"], &stored["true_ms_a"]));
}

#[test]
fn a_modulus_far_from_one_gets_a_hint_about_units() {
    let folder = Folder::new("");
    for (modulus, is_odd) in [(1.0, false), (0.9, false), (5.0, true), (0.707, true), (0.001, true)] {
        folder.save_npy("field.npy", &[4, 16, 16], |index| if index < 256 { modulus } else { 0.0 });
        let import = folder.json("import field.npy --tau 20 --ms-a 1");
        let stored = folder.json(&format!("analyze {}", import["hash"].as_str().unwrap()));
        let copy = folder.field_path(import["hash"].as_str().unwrap());
        folder.write("study.toml", format!("[initial]\nfrom = {copy:?}\n"));
        for answer in [import, stored, folder.run(""), folder.json("analyze field.npy --tau 2 --ms-a 1")] {
            let hint = format!("|φ| is typically {modulus},");
            assert_eq!(answer["warnings"].to_string().contains(&hint), is_odd, "{answer}");
        }
    }
}

#[test]
fn a_charge_goes_with_the_components_and_a_field_supplies_it() {
    let (folder, scalar) = imported("[walls]\nms_tau0 = 10\ntilt_from = 0\n", "--tau 5 --ms-a 1");
    folder.save_npy(
        "gauged.npy",
        &[12, 16, 16],
        |index| if [0, 2].contains(&(index / 256)) { 1.0 } else { 0.0 },
    );
    assert_has(&folder.stderr("import vacuum.npy --tau 5 --ms-a 1 --charge 4", 2), &["--charge"]);
    assert_has(&folder.stderr("import gauged.npy --tau 5 --ms-a 1", 2), &["--charge"]);
    let gauged =
        folder.json("import gauged.npy --tau 5 --ms-a 0.8 --charge 3")["hash"].as_str().unwrap().to_owned();

    let from = |hash: &str, set: &str| format!("plan study.toml --set initial.from={hash} {set}");
    let key = |set: &str| folder.json(&from(&gauged, set))["stages"].clone();
    assert_eq!(
        key(""),
        key(&format!("--set tension.charge=3 --set walls.ma_a_max={} --set walls.until_tau0=4.5", 0.4 * 0.8))
    );
    assert_ne!(key(""), key("--set walls.ma_a_max=0.5"));
    for (hash, set, says) in [
        (&gauged, "--set tension.charge=4", "which has 3"),
        (&scalar, "--set tension.charge=4", "single scalar"),
        (&gauged, "--set lattice.laplacian=improved", "improved Laplacian"),
        (&gauged, "--set strings.core=physical", "physical cores"),
    ] {
        assert_has(&folder.stderr(&from(hash, set), 2), &[says]);
    }
}
