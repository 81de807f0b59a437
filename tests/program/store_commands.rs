//! The `store` commands, on a copy of a small store in format 1. Every release must read that
//! store, so its files are never regenerated.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{self, Folder, SMALL};

/// A raw field, which the `walls` record gave along with one that was dropped.
const KEPT: &str = "49053faa3f582588873a01789603cc3b73f76c1e793307aa8557ba125d3fcadc";
const DROPPED: &str = "afae16e5c35f";
/// A compressed field.
const IMPORTED: &str = "173e41d84a62bd802a415d78f06e50242e0092202e2c9927460e41e5bb3a9028";
const WALLS_KEY: &str = "e1e0e81d6ea3";
const COUNT_KEY: &str = "6ea4d403dd7d";
const COUNT_OUTPUT: &str = "ccae91f686de";

struct Store(TempDir);

impl Store {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let original = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/store-format-1/.");
        assert!(Command::new("cp").arg("-R").arg(original).arg(folder.path()).status().unwrap().success());
        Self(folder)
    }

    fn run(&self, words: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_axiloom"));
        command.arg("store").args(words.split(' ')).arg("--store").arg(self.0.path()).output().unwrap()
    }

    /// All that the command prints, after it has ended with `status`.
    fn text(&self, words: &str, status: i32) -> String {
        let output = self.run(words);
        assert_eq!(output.status.code(), Some(status), "{words}: {output:?}");
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    }

    fn json(&self, words: &str) -> Value {
        serde_json::from_slice(&self.run(&format!("{words} --json")).stdout).unwrap()
    }

    fn field(&self, hash: &str) -> PathBuf {
        self.0.path().join("fields").join(hash)
    }
}

fn flip_a_bit(file: &Path) {
    let mut bytes = fs::read(file).unwrap();
    bytes[20] ^= 1;
    fs::write(file, bytes).unwrap();
}

#[test]
fn a_store_in_format_1_verifies() {
    assert_eq!(Store::new().json("verify"), json!({"fields": 2, "documents": 2, "damaged": []}));
}

#[test]
fn ls_lists_fields_and_counts_records() {
    let store = Store::new();
    let listing = store.json("ls");
    assert_eq!(listing["records_by_stage"], json!({"count": 1, "walls": 1}));
    let described = ["hash", "shape", "hold", "compressed"].map(|key| listing["fields"][0][key].clone());
    assert_eq!(json!(described), json!([IMPORTED, [5, 2, 3], "imported", true]));
    assert!(store.text("ls", 0).contains("49053faa3f58  5x2x3 f32  kept"));
    assert!(!store.text("ls", 0).contains(COUNT_KEY) && store.text("ls --records", 0).contains(COUNT_KEY));
}

#[test]
fn show_and_path_take_fields_keys_and_outputs() {
    let store = Store::new();
    for name in [KEPT, "4905", WALLS_KEY] {
        assert_eq!(store.json(&format!("path {name}"))["path"], json!(store.field(KEPT)));
        assert_eq!(store.json(&format!("show {name}"))["records"][0]["output"], KEPT);
    }
    assert_eq!(store.text("path 4905", 0), format!("{}\n", store.field(KEPT).display()));
    for name in [COUNT_KEY, COUNT_OUTPUT] {
        assert!(store.text(&format!("show {name}"), 0).contains(r#"{"K":8.25}"#));
        assert!(store.text(&format!("path {name}"), 2).contains("no field"));
    }
    assert!(store.text(&format!("show {DROPPED}"), 0).contains("not stored"));
    assert!(store.text(&format!("path {DROPPED}"), 2).contains("not stored"));
    assert!(store.text("show 0000", 2).contains("no field or record 0000"));
    assert!(store.text("path ../x", 2).contains("not a hash"));
}

#[test]
fn verify_names_each_damaged_file_and_its_remedy() {
    let store = Store::new();
    let files = [store.field(IMPORTED).join("b/0.0.0"), store.field(KEPT).join("a/c.1.0.0")];
    files.iter().for_each(|file| flip_a_bit(file));
    let damaged = &store.json("verify")["damaged"];
    let text = store.text("verify", 1);
    for (index, remedy) in ["import", "rebuild"].into_iter().enumerate() {
        assert_eq!(
            [&damaged[index]["path"], &damaged[index]["remedy"]],
            [&json!(files[index]), &json!(remedy)]
        );
        assert!(text.contains(files[index].to_str().unwrap()));
    }
    assert!(store.text("compress", 1).contains(files[1].to_str().unwrap()));
    assert!(store.text("verify --repair", 1).contains("2 damaged files, 1 repaired"));
    assert!(store.field(IMPORTED).exists() && !store.field(KEPT).exists());
}

#[test]
fn a_damaged_manifest_hides_nothing_else() {
    let store = Store::new();
    flip_a_bit(&store.field(KEPT).join("axiloom/manifest.json"));
    let text = store.text("ls", 0);
    assert!(text.contains("49053faa3f58  damaged") && text.contains(&IMPORTED[..12]));
    store.text("verify --repair", 0);
    assert!(store.text("verify", 0).contains("all sound"));
}

#[test]
fn gc_deletes_only_when_told_to() {
    let store = Store::new();
    assert!(store.text("gc --delete --checkpoints", 0).contains("nothing to delete"));
    assert!(store.text("gc --fields --imported 173e", 0).contains("dry run"));
    assert!(store.text("gc --delete --imported 4905", 2).contains("not an imported field"));
    assert_eq!(store.json("gc --fields --delete")["garbage"][0]["hash"], KEPT);
    assert!(store.field(IMPORTED).exists() && !store.field(KEPT).exists());
    store.text("gc --imported 173e --delete", 0);
    assert_eq!(store.json("verify"), json!({"fields": 0, "documents": 2, "damaged": []}));
}

#[test]
fn compress_keeps_the_hash_and_may_be_repeated() {
    let store = Store::new();
    let (first, second) = (store.json("compress 4905"), store.json("compress 4905"));
    assert_eq!(first["fields"][0]["bytes"], second["fields"][0]["bytes_before"]);
    assert_eq!(store.json(&format!("show {KEPT}"))["field"]["compressed"], true);
    assert!(!store.field(KEPT).join("a/c.0.0.0").exists());
    store.text("verify", 0);
}

#[test]
fn every_command_refuses_a_newer_format() {
    let store = Store::new();
    fs::write(store.0.path().join("format.json"), r#"{"format": 2}"#).unwrap();
    for words in ["ls", "show 4905", "path 4905", "verify --repair", "gc --fields --delete", "compress"] {
        assert!(store.text(words, 2).contains("update Axiloom"));
    }
}

#[test]
fn ls_tells_fields_apart_by_study_seed_stage_and_time() {
    let folder = Folder::new(SMALL);
    folder.run("--set store.keep=all --set walls.snapshots_ms_tau=[36]");
    folder.write("first seed.toml", SMALL.replace("seeds = 2", "seeds = 1"));
    assert!(folder.command("run").arg("first seed.toml").output().unwrap().status.success());
    folder.stderr("run study.toml --set initial.seeds=[7] --set store.keep=none --walltime 0s", 75);
    let found = |filters: &[&str]| {
        let listing = support::json(folder.command("store ls --json").args(filters).output().unwrap());
        let name = |field: &Value| format!("{}:{}", field["seed"], field["stage"].as_str().unwrap());
        let mut names: Vec<_> = listing["fields"].as_array().unwrap().iter().map(name).collect();
        names.sort();
        names.join(" ")
    };
    assert_eq!(found(&["--seed", "2"]), "2:smear 2:strings 2:walls 2:walls");
    assert_eq!(found(&["--seed", "7"]), "7:strings", "a checkpoint");
    assert_eq!(found(&["--stage", "walls", "--ms-tau", "36"]), "1:walls 2:walls");
    assert_eq!(found(&["--ms-tau", "..0", "--study", "study.toml"]), "1:smear 2:smear");
    assert_eq!(found(&["--study", "first seed"]), "1:smear 1:strings 1:walls");
    let text =
        String::from_utf8(folder.command("store ls --seed 2 --ms-tau 30..36").output().unwrap().stdout)
            .unwrap();
    support::assert_has(&text, &["study  seed  stage  ms_tau", "study  2     walls  36.00", "1 field "]);
    support::assert_has(&folder.stderr("store ls --ms-tau 9..1", 2), &["100..200"]);
}
