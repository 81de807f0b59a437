//! Runs on a store that is damaged, shared, full or read-only.

use std::fs;
use std::path::{Path, PathBuf};

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use rustix::process::Signal;
use serde_json::json;

use crate::support::*;

fn flip_a_bit(path: &Path) {
    let mut bytes = fs::read(path).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 4;
    fs::write(path, bytes).unwrap();
}

const HARMS: [fn(&Path); 3] =
    [flip_a_bit, |path| fs::write(path, b"short").unwrap(), |path| fs::remove_file(path).unwrap()];

#[test]
fn a_damaged_chunk_is_named_and_rebuilt_before_it_is_used() {
    let sound = Folder::new(SMALL);
    let expected = outputs(&sound.run("--set walls.until_ms_tau=60"));
    for harm in HARMS {
        let folder = Folder::new(SMALL);
        let walls = output(&folder.run(""), "walls");
        let chunk = folder.field_path(&walls).join("phi_im/c.3.0");
        harm(&chunk);
        assert_eq!(folder.command("store verify").output().unwrap().status.code(), Some(1));
        assert_has(&folder.stderr(&format!("analyze {walls}"), 0), &["phi_im/c.3.0", "made again"]);
        assert_eq!(folder.json("store verify")["damaged"], json!([]));

        harm(&chunk);
        assert_eq!(outputs(&folder.run("--set walls.until_ms_tau=60")), expected);
        assert_eq!(folder.series(), sound.series());
    }
}

#[test]
fn every_damaged_record_is_named_and_made_again() {
    let folder = Folder::new(SMALL);
    let expected = outputs(&folder.run(""));
    entries(&folder.path(".axiloom/documents/records"))
        .iter()
        .flat_map(|shelf| entries(shelf))
        .for_each(|record| flip_a_bit(&record));
    assert_eq!(folder.stderr("run study.toml", 0).matches("made again").count(), expected.len());
    assert_eq!(outputs(&folder.run("")), expected);
    assert_eq!(folder.json("store verify")["damaged"], json!([]));
}

#[test]
fn a_damaged_import_cannot_be_rebuilt_but_can_be_imported_again() {
    let folder = Folder::new(SMALL);
    folder.save_npy("field.npy", &[4, 8, 8], |index| (index as f32).sin());
    let import = || folder.json("import field.npy --tau 5 --ms-a 1")["hash"].as_str().unwrap().to_owned();
    let hash = import();
    flip_a_bit(&folder.field_path(&hash).join("phi_re/c.0.0"));
    assert_has(&folder.stderr(&format!("analyze {hash}"), 1), &["phi_re/c.0.0", "import its file again"]);
    folder.json("store gc --fields --checkpoints --delete");
    assert_eq!((folder.holds(), import()), (vec!["imported".to_owned()], hash.clone()));
    folder.json(&format!("analyze {hash}"));
}

#[test]
fn a_collector_spares_the_snapshots_that_a_run_has_yet_to_analyse() {
    let folder = Folder::new(LONG);
    let settings =
        "--set initial.seeds=1 --set walls.ms_tau0=2400 --set walls.snapshots_ms_tau=[2000,2001,2002]";
    let mut run = folder.command(&format!("run study.toml {settings}")).spawn().unwrap();
    // The first field and the strings' last come before the three snapshots.
    let has_all =
        || folder.path(".axiloom/fields").exists() && entries(&folder.path(".axiloom/fields")).len() >= 5;
    assert!(running_when(&mut run, has_all));
    signal(run.id(), Signal::STOP);
    let (stored, collected) = (folder.json("store ls"), folder.json("store gc --fields"));
    signal(run.id(), Signal::CONT);
    stderr(run.wait_with_output().unwrap(), 0);
    let snapshots = stored["fields"].as_array().unwrap().iter().filter(|field| field["stage"] == "walls");
    let is_spared = snapshots.map(|field| collected["in_use"].as_array().unwrap().contains(&field["hash"]));
    assert_eq!(is_spared.collect::<Vec<_>>(), [true; 3]);
}

#[test]
fn two_runs_and_a_collector_share_a_store() {
    let settings = "--set initial.seeds=6 --set walls.ms_tau0=[24,30] --set walls.snapshots_ms_tau=[20]";
    let folder = Folder::new(SMALL);
    let mut runs = ["a", "b"].map(|out| {
        folder
            .command(&format!("run study.toml --checkpoint-every 5ms --out {out} {settings}"))
            .spawn()
            .unwrap()
    });
    while runs.iter_mut().any(|run| run.try_wait().unwrap().is_none()) {
        folder.json("store gc --fields --checkpoints --delete");
    }
    let expected = outputs(&Folder::new(SMALL).run(settings));
    for (run, out) in runs.into_iter().zip(["a", "b"]) {
        stderr(run.wait_with_output().unwrap(), 0);
        let results = fs::read(folder.path(out).join("results.json")).unwrap();
        assert_eq!(outputs(&serde_json::from_slice(&results).unwrap()), expected);
    }
    assert_eq!(folder.json("store verify")["damaged"], json!([]));
}

/// Runs a shell script with a 4 MB tmpfs as the store, and returns all that it prints.
fn on_a_small_disk(folder: &Folder, script: &str) -> String {
    fs::create_dir(folder.path(".axiloom")).unwrap();
    let script = format!("mount -t tmpfs -o size=4m none .axiloom || exit 77\nexec 2>&1\n{script}");
    let output = folder.program("unshare").args(["-rm", "sh", "-c", &script]).env("A", AXILOOM).output();
    let output = output.expect("`unshare` is installed");
    assert!(!output.stdout.is_empty(), "cannot mount a small disk: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs `unshare -rm`, to mount a small disk"]
fn a_full_disk_gives_a_clear_error_and_loses_nothing_needs_mounts() {
    let folder = Folder::new(SMALL);
    // The disk fills between two starts, so that the second meets it when it replaces its checkpoint.
    let script = r#"
        run() { "$A" run study.toml --set store.keep=none --set initial.seeds=1 "$@"; echo "status $?"; }
        run --walltime 0s
        head -c 20000 /dev/zero > .axiloom/spare; cat /dev/zero > .axiloom/filler; rm .axiloom/spare
        run --checkpoint-every 1ms
        "$A" store verify; echo "verified $?"
        rm .axiloom/filler
        run"#;
    let printed = on_a_small_disk(&folder, script);
    assert_has(
        &printed,
        &["status 75", "the disk is full", "status 1", "verified 0", "1 resumed", "status 0"],
    );
    let unbroken = Folder::new(SMALL);
    unbroken.run("--set initial.seeds=1");
    assert_eq!(folder.series(), unbroken.series());
}

#[test]
#[ignore = "needs `unshare -rm`, to mount a small disk"]
fn a_read_only_store_serves_results_and_snapshots_and_refuses_new_work_needs_mounts() {
    let folder = Folder::new(SMALL);
    let dropped =
        Folder::new(SMALL).run("")["results"][0]["members"][1]["field"].as_str().unwrap().to_owned();
    let script = format!(
        r#"
        "$A" run study.toml > /dev/null 2>&1
        mount -o remount,ro,bind .axiloom
        "$A" run study.toml; echo "cached $?"
        "$A" analyze {dropped}; echo "analysed $?"
        "$A" run study.toml --set initial.seeds=3; echo "extended $?""#
    );
    let printed = on_a_small_disk(&folder, &script);
    assert_has(&printed, &["0 ran", "cached 0", "analysed 0", "read-only", "extended 1"]);
}

#[test]
fn a_snapshot_that_a_pipeline_starts_from_keeps_its_recipe() {
    let folder = Folder::new("[lattice]\nsize = 32\n[strings]\nuntil_ms_tau = 6\n");
    let start = output(&folder.run(""), "strings");
    folder.run(&format!(
        "--set initial.from={start} --set strings.until_ms_tau=15 --set strings.snapshots_ms_tau=[6,15]"
    ));
    folder.json("store gc --fields --delete");
    assert_eq!(folder.json(&format!("export {start} again.npy"))["hash"], start);
}

/// Sorted, so that a seeded choice among them is the same each time.
pub fn files_below(folder: &Path) -> Vec<PathBuf> {
    let below = |path: PathBuf| if path.is_dir() { files_below(&path) } else { vec![path] };
    let mut files: Vec<_> = entries(folder).into_iter().flat_map(below).collect();
    files.sort();
    files
}

const TINY: &str =
    "[lattice]\nsize = 16\n[initial]\nseeds = 2\n[walls]\nms_tau0 = [9, 12]\nsnapshots_ms_tau = [6, 10]\n";

#[test]
fn a_purge_of_random_files_stops_no_run_and_changes_no_result() {
    let changes = [
        "--set count.method=laplace --set analyze.spectra=false",
        "--set walls.until_ms_tau=14 --set store.keep=all",
        "--set walls.n=6",
    ];
    let expected = changes.map(|change| {
        let sound = Folder::new(TINY);
        (outputs(&sound.run(change)), sound.series())
    });
    // The store has finished runs, and the checkpoint of a stopped one.
    let template = Folder::new(TINY);
    template.run("");
    template.stderr(&format!("run study.toml {} --walltime 0s", changes[2]), 75);
    let trials = std::env::var("AXILOOM_KILLS").map_or(12, |trials| trials.parse().unwrap());
    for trial in 0..trials {
        let folder = Folder::new(TINY);
        assert!(
            folder
                .program("cp")
                .arg("-R")
                .arg(template.path(".axiloom"))
                .arg(".")
                .status()
                .unwrap()
                .success()
        );
        let mut random = ChaCha8Rng::seed_from_u64(trial as u64);
        // Chunks are most of the files, so they have odds of their own.
        let (of_chunks, of_others) =
            ([0, 2, 30][random.next_u32() as usize % 3], [20, 50, 80, 100][trial % 4]);
        for file in files_below(&folder.path(".axiloom")) {
            let is_chunk = file.file_name().unwrap().to_str().unwrap().starts_with("c.");
            if random.next_u32() % 100 < if is_chunk { of_chunks } else { of_others } {
                fs::remove_file(file).unwrap();
            }
        }
        let change = trial % changes.len();
        assert_eq!(
            (outputs(&folder.run(changes[change])), folder.series()),
            expected[change],
            "trial {trial}"
        );
    }
}

#[test]
fn a_computed_field_that_lost_its_hold_files_and_a_chunk_is_made_again() {
    let folder = Folder::new(SMALL);
    let walls = output(&folder.run(""), "walls");
    let field = folder.field_path(&walls);
    ["axiloom/hold-kept", "phi_im/c.3.0"].iter().for_each(|file| fs::remove_file(field.join(file)).unwrap());
    assert_eq!(folder.holds(), ["kept"; 3]);
    assert_has(&folder.stderr("run study.toml --set count.method=laplace", 0), &["c.3.0", "made again"]);
}

#[test]
fn lost_origins_are_worked_out_from_the_records() {
    let folder = Folder::new(TINY);
    let run = folder.run("--set store.keep=none");
    let origins = folder.path(".axiloom/documents/origins");
    let read_origins =
        || files_below(&origins).iter().map(|file| fs::read(file).unwrap()).collect::<Vec<_>>();
    let before = read_origins();
    fs::remove_dir_all(&origins).unwrap();
    let walls = output(&run, "walls");
    assert_eq!(folder.json(&format!("export {} again.npy", &walls[..8]))["hash"], walls);
    assert!(read_origins() == before);
}
