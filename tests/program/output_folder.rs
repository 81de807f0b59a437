//! The output folder holds one whole report, and loses nothing of the user's.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;

use crate::support::*;

/// The visible files of a report, with their content.
fn report(folder: &Folder, out: &str) -> Vec<(String, Vec<u8>)> {
    let paths = [entries(&folder.path(out)), entries(&folder.path(out).join("plots"))].concat();
    let mut files: Vec<_> = paths
        .iter()
        .filter_map(|path| Some((path.file_name()?.to_str()?.to_owned(), fs::read(path).ok()?)))
        .filter(|(name, _)| !name.starts_with('.'))
        .collect();
    files.sort();
    files
}

#[test]
fn two_runs_at_once_leave_the_report_of_one() {
    let folder = Folder::new(SMALL);
    let sets = ["--set analyze.last=true", "--set walls.ms_tau0=[24,30]"];
    sets.iter().for_each(|set| drop(folder.run(set)));
    let whole = [("first", sets[0]), ("second", sets[1])].map(|(out, set)| {
        folder.run(&format!("{set} --out {out}"));
        report(&folder, out)
    });
    for _ in 0..8 {
        let runs =
            sets.map(|set| folder.command(&format!("run study.toml {set} --out both")).spawn().unwrap());
        runs.into_iter().for_each(|run| drop(stderr(run.wait_with_output().unwrap(), 0)));
        assert!(whole.contains(&report(&folder, "both")));
    }
}

#[test]
fn the_report_of_another_pipeline_is_not_replaced_without_a_word() {
    let folder = Folder::new(SMALL);
    fs::create_dir(folder.path("q")).unwrap();
    folder.write("q/study.toml", SMALL.replace("seeds = 2", "seeds = 1"));
    let mentions = |file: &str| folder.stderr(&format!("run {file}"), 0).matches("another pipeline").count();
    assert_eq!(["study.toml", "q/../study.toml", "q/study.toml", "q/study.toml"].map(mentions), [0, 0, 1, 0]);
    assert_has(&folder.stderr("run study.toml", 0), &["results/study holds", "q/study.toml", "--out"]);
}

#[test]
fn a_dangling_link_is_named_and_any_bytes_may_be_in_a_path() {
    let folder = Folder::new(SMALL);
    std::os::unix::fs::symlink("purged/results", folder.path("link")).unwrap();
    assert_has(&folder.stderr("run study.toml --out link", 2), &["link", "purged/results"]);
    if cfg!(target_os = "linux") {
        let with_path = |words: &str, path: &[u8]| {
            json(folder.command(&format!("--json {words}")).arg(OsStr::from_bytes(path)).output().unwrap())
        };
        assert_eq!(with_path("init", b"caf\xe9.toml")["path"], "caf\u{fffd}.toml");
        with_path("plan", b"caf\xe9.toml");
        let hash = output(&with_path("run study.toml --out", b"caf\xe9"), "walls");
        with_path(&format!("export {hash}"), b"caf\xe9/field.npy");
        with_path("import --tau 5 --ms-a 1", b"caf\xe9/field.npy");
    }
}
