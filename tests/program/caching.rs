//! Nothing is computed twice, and the same input gives the same bits.

use crate::support::*;

const ONE_SEED: &str = "--set initial.seeds=1";

#[test]
fn only_what_a_change_touches_runs_again() {
    let folder = Folder::new(SMALL);
    let seed = "smear:ran strings:ran walls:ran count:ran";
    let first = folder.run("");
    assert_eq!(computed(&first), format!("{seed} {seed} estimate:ran"));
    let second = folder.run("");
    assert_eq!((computed(&second).as_str(), &second["results"]), ("", &first["results"]));
    assert_eq!(computed(&folder.run("--set estimate.cosmology=paper")), "estimate:ran");
    assert_eq!(computed(&folder.run("--set initial.seeds=3")), format!("{seed} estimate:ran"));
    assert_eq!(computed(&folder.run("--set count.method=laplace")), "count:ran count:ran estimate:ran");

    folder.write(
        "study.toml",
        "# Reordered\n[WALLS]\nn = 7\nms_tau0 = 3.0e1\n[initial]\nseeds = [1, 2]\n[lattice]\nsize = 72.0\n",
    );
    assert_eq!(computed(&folder.run("")), "");
}

#[test]
fn a_plan_names_the_parameter_or_input_that_makes_a_stage_run() {
    let folder = Folder::new(SMALL);
    folder.run(ONE_SEED);
    let reasons =
        |set: &str| column(&folder.json(&format!("plan study.toml {ONE_SEED} {set}"))["stages"], "reason");
    assert_eq!(reasons(""), [""; 5]);
    let after_walls = "its input comes from `walls`, which must run";
    assert_eq!(reasons("--set walls.n=8")[..2], ["", ""]);
    assert_has(&reasons("--set walls.n=8")[2], &["n is 8 (was 7)"]);
    assert_eq!(reasons("--set walls.n=8")[3], after_walls);
    assert_eq!(reasons("--set lattice.size=80")[0], "size is 80 (was 72)");
    assert_has(&reasons("--set estimate.g_star=70")[4], &["is 70 (was 64)"]);
    assert_eq!(
        folder.json("plan study.toml")["site_updates"],
        Folder::new(SMALL).json("plan study.toml --set initial.seeds=[2]")["site_updates"]
    );
}

#[test]
fn a_longer_run_another_tau0_or_a_new_snapshot_starts_from_a_stored_state() {
    let folder = Folder::new(SMALL);
    folder.run(ONE_SEED);
    for (set, expected) in [
        ("--set walls.ms_tau0=32", "strings:resumed walls:ran count:ran estimate:ran"),
        ("--set walls.until_ms_tau=60", "walls:resumed count:ran estimate:ran"),
        ("--set walls.until_ms_tau=60 --set walls.snapshots_ms_tau=[55]", "walls:resumed analyze:ran"),
    ] {
        let (extended, fresh) = (folder.run(&format!("{ONE_SEED} {set}")), Folder::new(SMALL));
        assert_eq!(computed(&extended), expected);
        assert_eq!(outputs(&extended), outputs(&fresh.run(&format!("{ONE_SEED} {set}"))));
        assert_eq!(folder.series(), fresh.series());
    }
}

#[test]
fn a_sweep_shares_every_seeds_string_only_history_and_keeps_only_the_first() {
    let folder = Folder::new(SMALL);
    let sweep = folder.run("--set walls.ms_tau0=[30,24] --set store.keep=none");
    assert_eq!(computed(&sweep).matches("strings:ran").count(), 4);
    assert!(!computed(&sweep).contains("resumed"), "no earlier run has left anything to resume from");
    assert_eq!(sweep["results"][0]["members"], Folder::new(SMALL).run("")["results"][0]["members"]);
    assert_eq!(folder.holds(), [""; 0]);
}

#[test]
fn fields_do_not_depend_on_threads_or_on_how_often_they_are_measured() {
    for lattice in [
        "--set lattice.size=75",
        "--set lattice.dimensions=3 --set lattice.size=29 --set lattice.laplacian=improved",
    ] {
        let run = |words: &str| {
            let folder = Folder::new(SMALL);
            (outputs(&folder.run(&format!("{ONE_SEED} {lattice} {words}"))), folder.series())
        };
        let one = run("--threads 1");
        assert_eq!(run("--threads 2"), one);
        assert_eq!(run("--threads 3"), one);
        assert_eq!(
            run("--set measure.per_doubling=0 --set measure.per_tau0=500 --set measure.count=true").0,
            one.0
        );
    }
}

#[test]
fn an_ensemble_keeps_its_first_seeds_fields_and_can_rebuild_the_others() {
    let folder = Folder::new(SMALL);
    let run = folder.run("--set initial.seeds=500 --set lattice.size=16 --set walls.ms_tau0=9");
    assert_eq!(folder.holds(), ["kept"; 3]);
    let last = &run["results"][0]["members"][499];
    let counted = folder.json(&format!("count {} --method laplace", last["field"].as_str().unwrap()));
    assert!((counted["K"].as_f64().unwrap() / last["K"].as_f64().unwrap() - 1.0).abs() < 0.01);
}

#[test]
fn collected_fields_stay_cached_and_come_back_when_asked_for() {
    let folder = Folder::new(SMALL);
    folder.run("");
    folder.json("store gc --fields --delete");
    assert_eq!((folder.holds().len(), computed(&folder.run("")).as_str()), (0, ""));
    folder.run("--set store.keep=all");
    assert_eq!(folder.holds(), ["kept"; 6]);
}

#[test]
fn one_seed_has_no_error_and_two_have_half_their_difference() {
    let folder = Folder::new(SMALL);
    assert!(folder.run(ONE_SEED)["results"][0]["K_error"].is_null());
    let result = &folder.run("")["results"][0];
    let k = |member: usize| result["members"][member]["K"].as_f64().unwrap();
    assert!((result["K_error"].as_f64().unwrap() - (k(0) - k(1)).abs() / 2.0).abs() < 1e-12);
}

#[test]
fn a_snapshot_is_measured_as_the_series_was() {
    let folder = Folder::new(SMALL);
    let run = folder.run(&format!("{ONE_SEED} --set walls.until_ms_tau=40"));
    let (offline, in_series) =
        (folder.json(&format!("analyze {}", output(&run, "walls"))), &run["results"][0]["final"]);
    assert!(offline["plaquettes"].as_u64() > Some(0));
    for name in ["tau", "plaquettes", "xi", "v", "wall_area", "kinetic", "gradient", "potential"] {
        assert_eq!(offline[name].as_f64(), in_series[name].as_f64(), "{name}");
    }
}

#[test]
fn shards_divide_the_seeds_and_share_the_store() {
    let folder = Folder::new(SMALL);
    let shards = [1, 2, 3].map(|shard| {
        folder
            .command(&format!("run study.toml --json --set initial.seeds=7 --shard {shard}/3"))
            .spawn()
            .unwrap()
    });
    let ran: usize = shards
        .map(|shard| computed(&json(shard.wait_with_output().unwrap())).matches("walls:ran").count())
        .iter()
        .sum();
    assert_eq!(ran, 7);
    let whole = folder.run("--set initial.seeds=7");
    assert!(!computed(&whole).contains("walls"));
    assert_eq!(outputs(&whole), outputs(&Folder::new(SMALL).run("--set initial.seeds=7")));
}

#[test]
fn a_check_computes_everything_again() {
    let folder = Folder::new(SMALL);
    let first = folder.run("--set walls.snapshots_ms_tau=[10,40]");
    let checked = folder.run("--set walls.snapshots_ms_tau=[10,40] --check");
    assert_eq!((computed(&checked), outputs(&checked)), (computed(&first), outputs(&first)));
}
