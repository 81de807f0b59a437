//! Good manners in a shell.

use crate::support::*;

const COMMANDS: [&str; 12] = [
    "init",
    "run",
    "plan",
    "analyze",
    "count",
    "estimate",
    "import",
    "export",
    "store",
    "theory",
    "bench",
    "completions",
];

#[test]
fn every_command_has_an_example_and_completes() {
    let folder = Folder::new("");
    let stdout = |words: &str| String::from_utf8(folder.command(words).output().unwrap().stdout).unwrap();
    let completions = stdout("completions bash");
    for command in COMMANDS {
        assert_has(&stdout(&format!("{command} --help")), &["Example", &format!("axiloom {command}")]);
        assert_has(&completions, &[&format!("axiloom,{command})")]);
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let folder = Folder::new(SMALL);
    for words in [
        "run study.toml",
        "plan study.toml --json",
        "store ls",
        "theory profile --json",
        "completions zsh",
        "--help",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status =
            folder.command(words).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(0), "{words}");
    }
}

#[test]
fn a_log_gets_plain_lines() {
    let said = Folder::new(LONG).stderr("run study.toml", 0);
    assert!(said.ends_with("report.html\n") && !said.contains(['\r', '\x1b']), "{said:?}");
}

#[test]
fn a_benchmark_feeds_the_plan() {
    let folder = Folder::new(SMALL);
    assert_eq!(folder.json("plan study.toml")["benchmarked"], false);
    let rate = folder.json("bench --dimensions 2 --size 64 --seconds 0 --baseline")["site_updates_per_s"]
        .as_f64()
        .unwrap();
    let plan = folder.json("plan study.toml");
    let bare = plan["site_updates"].as_f64().unwrap() / rate;
    assert_eq!(plan["benchmarked"], true);
    assert!((1.0..1.5).contains(&(plan["seconds"].as_f64().unwrap() / bare)), "{plan}");
}

#[test]
fn a_mesh_is_timed_on_a_whole_run_and_feeds_its_own_plan() {
    let folder = Folder::new(SMALL);
    let plan = "plan study.toml --set mesh.levels=1 --set lattice.size=64 --set lattice.steps_per_a=6";
    assert_eq!(folder.json(plan)["benchmarked"], false);
    let timed = folder.json("bench --dimensions 2 --size 960 --mesh 2");
    assert!((timed["log"].as_f64().unwrap() - 640_f64.ln()).abs() < 1e-12);
    assert!(timed["shares"][0] == 1.0 && timed["shares"][2].as_f64().unwrap() < 0.1, "{timed}");
    assert_eq!(folder.json(plan)["benchmarked"], true);
    assert_eq!(folder.json("plan study.toml")["benchmarked"], false);
    assert_has(&folder.stderr("bench --mesh 2 --size 100", 2), &["multiple of 32", "128"]);
    assert_has(&folder.stderr("bench --mesh 1 --size 32", 2), &["--size 64"]);
}

#[test]
fn waves_are_timed_where_they_can_run() {
    let folder = Folder::new(SMALL);
    let timed = folder.json("bench --size 16 --waves 2 --seconds 0");
    for factor in ["time_factor", "time_factor_at_3_steps"] {
        assert!(timed[factor].as_f64().unwrap() > 0.0, "{timed}");
    }
    assert_has(&folder.stderr("bench --dimensions 2 --waves 1", 2), &["--dimensions 3"]);
    assert_has(&folder.stderr("bench --waves 3", 2), &["1, 2 or 4"]);
    assert_has(&folder.stderr("bench --size 18 --waves 4", 2), &["multiple of 4", "20"]);
}

#[test]
fn trials_of_tiles_are_remembered_and_a_damaged_record_of_them_stops_nothing() {
    let folder = Folder::new(SMALL);
    let bench = "bench --dimensions 2 --size 72 --seconds 1 --threads 1";
    folder.json(bench);
    let records = entries(&folder.path(".axiloom/documents/tunings"));
    assert_eq!(records.len(), 1);
    assert_has(&std::fs::read_to_string(&records[0]).unwrap(), &["steps_per_s", "span"]);
    std::fs::write(&records[0], "nonsense").unwrap();
    let run = "--set initial.seeds=1 --threads 1";
    assert_eq!(outputs(&folder.run(run)), outputs(&Folder::new(SMALL).run(run)));
}

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_refuses_to_be_one_of_several_tasks() {
    let folder = Folder::new(SMALL);
    let run = |name, count| folder.command("run study.toml").env(name, count).output().unwrap();
    for name in ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"] {
        assert_has(&stderr(run(name, "4"), 2), &["no MPI", "4 tasks", "make mpi"]);
        stderr(run(name, "1"), 0);
    }
    stderr(run("SLURM_NTASKS", "4"), 0);
}

#[test]
fn an_empty_variable_names_no_store() {
    let folder = Folder::new(SMALL);
    json(folder.command("run study.toml --json").env("AXILOOM_STORE", "").output().unwrap());
    assert_eq!(computed(&folder.run("--store .axiloom")), "");
}
