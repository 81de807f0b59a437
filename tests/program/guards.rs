//! What is refused before any work, and what is warned of.

use crate::support::*;

#[test]
fn what_cannot_work_is_refused_before_the_store_is_touched() {
    let snapshots: Vec<String> = (1..=1000).map(|time| (f64::from(time) / 100.0).to_string()).collect();
    let many = format!(
        "--set lattice.size=2048 --set initial.seeds=2000 --set walls.snapshots_ms_tau=[{}]",
        snapshots.join(",")
    );
    let folder = Folder::new(SMALL);
    for (set, says) in [
        ("--set lattice.steps_per_a=1", &["steps_per_a = 2"][..]),
        ("--set lattice.dimensions=3 --set lattice.size=60000", &["memory", "PB", "MPI"]),
        (&many, &["disk space", "store.keep"]),
        ("--set initial.smear_ms=1000", &["smearing length"]),
        ("--set walls.ms_tau=3", &["ms_tau0"]),
    ] {
        assert_has(&folder.stderr(&format!("run study.toml {set}"), 2), says);
    }
    assert!(!folder.path(".axiloom").exists());
    assert_eq!(
        folder.json("plan study.toml --set lattice.dimensions=3 --set lattice.size=60000")["fits"],
        false
    );
}

#[test]
fn a_mistake_in_the_file_gives_its_line_and_the_nearest_key() {
    let said = Folder::new("[walls]\n\nms_tau = 30\n").stderr("run study.toml", 2);
    assert_has(&said, &["study.toml:3", "`ms_tau0`"]);
}

#[test]
fn the_papers_cautions_are_on_the_screen_and_in_the_results() {
    let folder = Folder::new(SMALL);
    for (set, warning, expected) in [
        ("", "m_s·a", false),
        ("--set lattice.ms_a=1.6", "m_s·a reaches 1.60", true),
        ("--set lattice.ms_a=1.8 --set lattice.laplacian=improved", "m_s·a", false),
        ("--set lattice.ms_a=1.9 --set lattice.laplacian=improved", "above 1.8", true),
        ("--set strings.physical_at_ms_tau=30", "not resolved", true),
        ("", "L/2", false),
        ("--set lattice.size=40", "past L/2 = 20", true),
        ("--set initial.seeds=6", "of the energy is in walls", true),
        ("--set walls.until_ms_tau=35", "of the energy is in walls", false),
        ("--set walls.until_ms_tau=35", "defects remain", true),
    ] {
        let on_screen = folder.stderr(&format!("run study.toml {set}"), 0);
        let in_results = std::fs::read_to_string(folder.path("results/study/results.json")).unwrap();
        assert_eq!(
            [on_screen.contains(warning), in_results.contains(warning)],
            [expected; 2],
            "{set}: {on_screen}"
        );
    }
}

#[test]
fn a_field_that_blows_up_stops_the_run_and_is_not_cached() {
    let folder = Folder::new("[strings]\nuntil_ms_tau = 60\n");
    folder.save_npy("huge.npy", &[4, 16, 16], |index| if index == 100 { 1e4 } else { 0.5 });
    let hash = folder.json("import huge.npy --tau 5 --ms-a 1.5")["hash"].as_str().unwrap().to_owned();
    for measure in ["", "--set measure.per_doubling=0"] {
        assert_has(
            &folder.stderr(&format!("run study.toml --set initial.from={hash} {measure}"), 1),
            &["not finite"],
        );
    }
    assert_eq!(folder.holds(), ["imported"]);
    // Only the starting state is on record.
    assert_eq!(folder.json("store ls")["records_by_stage"], serde_json::json!({ "analyze": 1 }));
}

#[test]
fn an_output_folder_that_cannot_be_made_is_found_before_the_work() {
    let folder = Folder::new(SMALL);
    assert_has(&folder.stderr("run study.toml --out study.toml/results", 1), &["cannot write results"]);
    assert!(!folder.path(".axiloom").exists());
}
