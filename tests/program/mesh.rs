//! Pipelines with `[mesh]`: their physics beside the uniform lattice's, their states, and what they refuse.

use std::fs;

use serde_json::Value;

use crate::support::*;

const LATTICE: &str = "[lattice]\nms_a = 1\nsteps_per_a = 3\n";

/// It starts on the base, gains two levels, and has walls.
pub const PHYSICAL: &str = "[lattice]\nms_a = 1\nsteps_per_a = 3\nsize = 512\n[mesh]\nlevels = 2\n\
    [strings]\ncore = \"physical\"\n[walls]\nms_tau0 = 100\nuntil_tau0 = 2.4\nsnapshots_tau0 = [0.4, 1.5]\n[measure]\ncount = true\n";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// The cells of one column of a table of the study.
fn cells(folder: &Folder, table: &str, column: &str) -> Vec<f64> {
    let mut table = csv::Reader::from_path(folder.path("results/study").join(table)).unwrap();
    let place = table.headers().unwrap().iter().position(|name| name == column).unwrap();
    table.records().map(|row| row.unwrap()[place].parse().unwrap_or(f64::NAN)).collect()
}

#[test]
fn a_file_means_the_same_physics_with_and_without_a_mesh() {
    let folder = Folder::new(&format!(
        "{LATTICE}size = 640\n[mesh]\nlevels = [0, 2]\n[initial]\nat_ms_tau = 100\nxi_rest = 0.4\n[walls]\nms_tau0 = 200\nuntil_tau0 = 2.6\n"
    ));
    let run = folder.run("");
    let [uniform, mesh] = [0, 1].map(|point| number(&run["results"][point]["K"]));
    assert!((mesh / uniform - 1.0).abs() < 0.04, "{mesh} against {uniform}");
    let absorbed = *cells(&folder, "mesh.csv", "absorbed_K").last().unwrap();
    assert!((mesh - uniform).abs() < absorbed && absorbed < 0.1 * uniform, "{absorbed} bounds the gap");
    assert!(cells(&folder, "mesh.csv", "unresolved").iter().all(|&count| count == 0.0));
    assert!(folder.path("results/study/plots/mesh_levels.svg").is_file());

    let alone = folder.run("--set mesh.levels=2");
    assert_eq!(computed(&alone), "");
    let term = alone["error_budget"]["terms"].as_array().unwrap().last().unwrap();
    let share = number(&term["uev"]) / number(&alone["error_budget"]["m_a_uev"]);
    assert!(
        term["source"] == "absorption" && (share / (11.0 / 13.0 * absorbed / mesh) - 1.0).abs() < 0.02,
        "{term}"
    );
}

#[test]
fn held_cores_start_on_the_base_and_are_fat_after_their_time() {
    let folder = Folder::new(&format!(
        "{LATTICE}size = 512\n[mesh]\nlevels = 2\n[strings]\ncore = \"held\"\nphysical_at_ms_tau = 120\nuntil_log = 5.3\n\
        snapshots_log = [4]\n[store]\nkeep = \"all\"\n"
    ));
    let run = folder.run("");
    let times = cells(&folder, "series.csv", "tau").into_iter().zip(cells(&folder, "series.csv", "ms_tau"));
    let times: Vec<(f64, f64)> = times.collect();
    assert!(times.iter().all(|(tau, ms_tau)| (ms_tau - tau * (tau / 120.0).min(1.0)).abs() < 1e-9));
    // A step of the base lasts 4/3.
    let is_reached = |log: f64| times.iter().any(|(_, ms_tau)| (0.0..2.0).contains(&(ms_tau - log.exp())));
    assert!(is_reached(4.0) && is_reached(5.3) && times.iter().all(|(tau, _)| *tau < 202.0), "{times:?}");
    assert!(run["results"][0]["caveats"].as_array().unwrap().is_empty());

    // The field keeps its law.
    let field = run["results"][0]["members"][0]["field"].as_str().unwrap();
    folder.write(
        "study.toml",
        format!("{LATTICE}[initial]\nfrom = \"{field}\"\n[strings]\nuntil_ms_tau = 220\n"),
    );
    folder.run("");
    assert_eq!(cells(&folder, "series.csv", "tau"), cells(&folder, "series.csv", "ms_tau"));

    folder.write("study.toml", "[strings]\ncore = \"held\"\nuntil_log = 5\n");
    assert!(folder.stderr("run study.toml", 2).contains("held cores need strings.physical_at_ms_tau"));
}

#[test]
fn physical_cores_start_on_the_base_and_results_are_in_the_finest_units() {
    let folder = Folder::new(&format!(
        "{LATTICE}size = 1024\n[mesh]\nlevels = 2\n[initial]\nat_ms_tau = 20\nxi_rest = 0.3\n\
        [strings]\ncore = \"physical\"\nuntil_ms_tau = 400\nsnapshots_ms_tau = [320, 400]\n"
    ));
    let planned = number(&folder.json("plan study.toml")["site_updates"]);
    assert!(planned < 0.1 * 1024.0 * 1024.0 * 3.0 * 310.0, "{planned}");
    // A snapshot is as large as the mesh is at its own time, whenever the run ends.
    let disk_until = |end: u32| {
        let times =
            "--set strings.snapshots_ms_tau=[320] --set strings.physical_at_ms_tau=400 --set store.keep=none";
        number(
            &folder.json(&format!("plan study.toml {times} --set strings.until_ms_tau={end}"))["disk_bytes"],
        )
    };
    assert!(disk_until(320) > 0.0 && disk_until(320) == disk_until(400));
    let run = folder.run("");
    assert_eq!(
        folder.json(&format!("analyze {}", output(&run, "relax")))["shape"],
        serde_json::json!([256, 256])
    );
    let [tau, ms_tau, xi] = ["tau", "ms_tau", "xi_rest"].map(|name| cells(&folder, "series.csv", name));
    assert!((tau[0] - f64::sqrt(20.0 * 400.0)).abs() < 1e-9 && (xi[0] - 0.3).abs() < 0.01, "{tau:?} {xi:?}");
    assert_eq!((tau.last(), ms_tau.last()), (Some(&400.0), Some(&400.0)));
    let shares = cells(&folder, "mesh.csv", "share");
    assert!(shares[2] == 0.0 && (0.001..0.1).contains(shares.last().unwrap()), "{shares:?}");

    // No spectrum, and so no fit, goes past a third of the base's Nyquist k.
    let (last, sound_k) = (output(&run, "strings"), std::f64::consts::PI / 12.0);
    assert_eq!(number(&folder.json(&format!("analyze {last} --spectra"))["spectra"]["sound_k"]), sound_k);
    assert!(cells(&folder, "spectra.csv", "k").iter().all(|&k| k <= sound_k));
    assert_has(&folder.stderr(&format!("analyze {last} --radial"), 2), &["base lattice", "--radial"]);
}

#[test]
fn the_hashes_do_not_depend_on_threads_measuring_stops_or_a_new_start() {
    let (unbroken, stopped, bare) = (Folder::new(PHYSICAL), Folder::new(PHYSICAL), Folder::new(PHYSICAL));
    let expected = unbroken.run("--threads 1");
    for _ in 0..3 {
        assert_has(&stopped.stderr("run study.toml --walltime 0s", 75), &["--walltime"]);
    }
    let mut killed = stopped.command("run study.toml --checkpoint-every 0s").spawn().unwrap();
    let fields = || entries(&stopped.path(".axiloom/fields"));
    let before = fields();
    assert!(running_when(&mut killed, || fields().iter().any(|field| !before.contains(field))));
    killed.kill().and_then(|()| killed.wait()).unwrap();
    let resumed = stopped.run("--threads 3");
    assert_has(&computed(&resumed), &["strings:resumed"]);
    assert_eq!((outputs(&resumed), stopped.series()), (outputs(&expected), unbroken.series()));
    assert_eq!(stopped.holds(), unbroken.holds());
    assert_eq!(stopped.json("store verify")["damaged"], serde_json::json!([]));

    let last = output(&expected, "walls");
    let unmeasured = "--set measure.per_tau0=0 --set measure.per_doubling=0 --set store.keep=none --set walls.snapshots_tau0=[1.5]";
    assert_eq!(output(&bare.run(unmeasured), "walls"), last);
    // The last field was dropped, and is made again.
    assert_eq!(
        bare.json(&format!("analyze {last}"))["energy"],
        unbroken.json(&format!("analyze {last}"))["energy"]
    );
    let from = output(&expected, "strings");
    unbroken.write(
        "later.toml",
        format!("{LATTICE}[initial]\nfrom = \"{from}\"\n[walls]\nms_tau0 = 100\nuntil_tau0 = 2.4\n"),
    );
    assert_eq!(output(&unbroken.json("run later.toml"), "walls"), last);
    assert_has(
        &unbroken.stderr("run later.toml --set mesh.levels=1", 2),
        &["mesh.levels does not match", "has 2"],
    );
    assert_has(&unbroken.stderr("run later.toml --set lattice.precision=f64", 2), &["keeps its precision"]);
}

#[test]
fn a_level_is_exported_as_a_field_and_an_angle_takes_over() {
    let folder = Folder::new(&format!(
        "{LATTICE}size = 256\n[mesh]\nlevels = 2\n[walls]\nms_tau0 = 60\nuntil_tau0 = 2.4\n"
    ));
    let mesh = output(&folder.run("--set initial.seeds=[3]"), "walls");
    let counted = folder.json(&format!("count {mesh}"));
    for (level, side) in [("", 256), ("--level 0", 64)] {
        let attributes = &folder.json(&format!("export {mesh} level.npy {level}"))["attributes"];
        assert_eq!(read_npy(&folder.path("level.npy")).len(), 4 * side * side);
        let flags = format!("--tau {} --ms-a {} --ms-tau0 60", attributes["tau"], attributes["ms_a"]);
        let ratio = number(&folder.json(&format!("count level.npy {flags}"))["K"]) / number(&counted["K"]);
        assert!((ratio - 1.0).abs() < if side == 64 { 1e-9 } else { 0.1 }, "{ratio}");
    }
    assert_has(
        &folder.stderr(&format!("export {mesh} level.npy --level 3"), 2),
        &["levels 0 (its base) to 2"],
    );
    let copy = folder.field_path(&mesh);
    assert_has(&folder.stderr(&format!("analyze {}", copy.display()), 2), &["is a mesh", "hash"]);

    for size in ["", "--set axions.size=128", "--set axions.size=192"] {
        let run = folder.run(&format!(
            "--set initial.seeds=[3] --set lattice.steps_per_a=4 --set walls.until_tau0=2.8 \
             --set axions.until_tau0=2.85 {size}"
        ));
        assert_has(&computed(&run), &["handover:ran", "axions:ran"]);
        let k = cells(&folder, "series.csv", "tau");
        assert!((k.last().unwrap() - 2.85 * 60.0).abs() < 1.0, "{k:?}");
    }
}

#[test]
#[ignore = "needs AXILOOM_PYTHON"]
fn yt_opens_a_whole_mesh_needs_python() {
    for lattice in [
        "size = 512\n[initial]\nat_ms_tau = 40\nxi_rest = 0.3",
        "size = 96\ndimensions = 3\n[initial]\nat_ms_tau = 40\nxi_rest = 0.3",
    ] {
        let folder =
            Folder::new(&format!("{LATTICE}{lattice}\n[mesh]\nlevels = 2\n[strings]\nuntil_ms_tau = 44\n"));
        let mesh = output(&folder.run(""), "strings");
        for file in ["whole.amrex", "finest.npy"] {
            folder.json(&format!("export {mesh} {file}"));
        }
        assert_has(&folder.stderr(&format!("export {mesh} whole.amrex"), 2), &["exists already"]);
        let mut python = folder.program(std::env::var_os("AXILOOM_PYTHON").unwrap());
        stderr(
            python
                .args(["-c", include_str!("check_plotfile.py"), "whole.amrex", "finest.npy"])
                .output()
                .unwrap(),
            0,
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_mesh_that_outgrows_its_memory_stops_with_a_checkpoint() {
    // So low a steepness refines far more than the plan expects.
    let pipeline = format!(
        "{LATTICE}size = 8192\n[mesh]\nlevels = 4\nsteepness = 0.01\n[strings]\ncore = \"physical\"\nphysical_at_ms_tau = 400\nuntil_ms_tau = 208\n"
    );
    let folder = Folder::new(&pipeline);
    let limited = format!("ulimit -v 400000; exec {AXILOOM} run study.toml --threads 1");
    let mut shell = folder.program("sh");
    let said = stderr(shell.env("MALLOC_ARENA_MAX", "1").args(["-c", &limited]).output().unwrap(), 1);
    assert_has(&said, &["the mesh holds", "checkpoint", "mesh.steepness"]);
    assert!(folder.has_checkpoint());
}

#[test]
fn what_a_mesh_lacks_is_refused_by_name() {
    let folder = Folder::new(&format!("{LATTICE}size = 128\n[mesh]\nlevels = 2\n[walls]\nms_tau0 = 30\n"));
    for (setting, words) in [
        ("tension.charge=4", &["mesh.levels", "high tension"][..]),
        ("lattice.laplacian=improved", &["mesh.levels", "improved Laplacian"]),
        ("analyze.radial=true", &["analyze.radial"]),
        ("analyze.mask=radius", &["analyze.mask"]),
        ("lattice.size=144", &["multiple of 32", "160"]),
        ("mesh.levels=5 --set lattice.size=512", &["axion's mass", "steps_per_a to 6"]),
        ("mesh.margin=4", &["mesh.margin"]),
    ] {
        assert_has(&folder.stderr(&format!("plan study.toml --set {setting}"), 2), words);
    }
    fs::write(folder.path("study.toml"), "[mesh]\nmargin = 20\n[walls]\nms_tau0 = 30\n").unwrap();
    assert_has(&folder.stderr("plan study.toml", 2), &["[mesh] needs", "levels"]);
    // An automatic box is made to fit.
    folder.json("plan study.toml --set mesh.levels=3");
}
