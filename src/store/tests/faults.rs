//! Kills, a full disk and a read-only one. Each test runs itself again as a child process.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, thread};

use super::*;

const CHILD_FOLDER: &str = "AXILOOM_TEST_CHILD_FOLDER";

fn child_folder() -> Option<PathBuf> {
    env::var_os(CHILD_FOLDER).map(PathBuf::from)
}

/// Runs the current test alone, behind the words of `launcher`.
fn child(launcher: &[&str], folder: &Path) -> Command {
    let mut command = Command::new("env");
    command.args(launcher).arg(env::current_exe().unwrap()).env(CHILD_FOLDER, folder);
    command.args(["--exact", thread::current().name().unwrap(), "--nocapture", "--include-ignored"]);
    command
}

fn mount(arguments: &[&str], folder: &Path) {
    assert!(Command::new("mount").args(arguments).arg(folder).status().unwrap().success());
}

/// Runs `test` on a file system of 1 MiB, in a mount namespace of its own.
fn on_small_disk(test: impl Fn(&Path)) {
    const TMPFS: [&str; 5] = ["-t", "tmpfs", "-o", "size=1m", "tmpfs"];
    if let Some(folder) = child_folder() {
        mount(&TMPFS, &folder);
        return test(&folder);
    }
    let folder = TempDir::new().unwrap();
    let output = child(&["unshare", "-rm"], folder.path()).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("ok. 1 passed"), "{output:?}");
}

fn churn_forever(store: &Store) {
    let _lease = store.lease().unwrap();
    writeln!(std::io::stdout(), "started").unwrap();
    for tag in (1..=3).cycle() {
        let hash = write(store, &meta(tag), KeepReason::Checkpoint).unwrap();
        store.put_record(&record(tag as u8)).unwrap();
        store.compress(&hash).unwrap();
        store.compress(&hash_of(&meta(0))).unwrap();
        store.release(&hash).unwrap();
    }
}

#[test]
fn kills_at_any_moment_leave_a_sound_store_that_cleans_itself() {
    if let Some(folder) = child_folder() {
        return churn_forever(&Store::open(&folder).unwrap());
    }
    let (_folder, store) = fresh();
    let imported = stored(&store, 0, KeepReason::Imported);
    let kills = env::var("AXILOOM_KILLS").map_or(25, |kills| kills.parse().unwrap());
    for kill in 0..kills {
        let mut run = child(&[], store.path()).stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(run.stdout.take().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap().ends_with("started")));
        thread::sleep(Duration::from_micros(kill * 7919 % 40_000));
        run.kill().unwrap();
        assert_eq!(run.wait().unwrap().code(), None, "the child ran until it was killed");
        assert_sound(&store);
        read(&store, &imported).unwrap();
        assert!(store.owned_folders("work").unwrap().len() <= 1);
    }
    store.gc(&take_all()).unwrap();
    assert_eq!(store.field_hashes().unwrap(), [imported]);
    assert!(["work", "trash"].iter().all(|place| disk::list(&store.path().join(place)).unwrap().is_empty()));
}

#[test]
#[ignore = "needs `unshare -rm`, to mount a small disk"]
fn a_full_disk_gives_a_clear_error_and_loses_nothing_needs_mounts() {
    on_small_disk(|disk| {
        let store = Store::open(&disk.join("store")).unwrap();
        let is_full = |error: Option<Error>| error.unwrap().to_string().contains("the disk is full");
        let (imported, kept) = (stored(&store, 0, KeepReason::Imported), stored(&store, 1, KeepReason::Kept));
        store.put("collection", "name", &1).unwrap();
        let (free, ballast) = (store.free_bytes().unwrap() as usize, disk.join("ballast"));
        // With each further page of room, a write gets one file further.
        for room in (0..11).rev().map(|pages| pages * 4096) {
            fs::write(&ballast, vec![1; free - room]).unwrap();
            assert!(is_full(write(&store, &meta(2), KeepReason::Kept).err()));
            assert!(is_full(store.compress(&imported).err()));
            assert_eq!(store.free_bytes(), Some(room as u64));
        }
        assert!(is_full(store.put("collection", "name", &2).err()) && is_full(store.check_writable().err()));
        assert_eq!(store.get("collection", "name"), Ok(Some(1)));
        assert_sound(&store);
        assert_eq!(other(&store).gc(&take_all()).unwrap().garbage[0].hash, Some(kept));
        store.compress(&imported).unwrap();
        read(&store, &imported).unwrap();
    });
}

#[test]
#[ignore = "needs `unshare -rm`, to mount a small disk"]
fn gc_works_with_no_room_even_for_a_folder_needs_mounts() {
    on_small_disk(|disk| {
        mount(&["-o", "remount,nr_inodes=100"], disk);
        let store = Store::open(&disk.join("store")).unwrap();
        let hash = stored(&store, 0, KeepReason::Scratch);
        assert!((0..100).any(|index| fs::write(disk.join(index.to_string()), "").is_err()));
        store.gc(&take_all()).unwrap();
        assert!(!store.has_field(&hash) && files_in(&store.path().join("trash")).is_empty());
    });
}

#[test]
#[ignore = "needs `unshare -rm`, to mount a small disk"]
fn a_read_only_store_serves_a_cached_run_needs_mounts() {
    on_small_disk(|disk| {
        let store = Store::open(&disk.join("store")).unwrap();
        let hash = stored(&store, 0, KeepReason::Checkpoint);
        other(&store).put_record(&record(1)).unwrap();
        mount(&["-o", "remount,ro,bind"], disk);
        store.lease().unwrap().protect(&hash);
        store.keep(&hash, KeepReason::Checkpoint).unwrap();
        store.release(&hash).unwrap();
        read(&store, &hash).unwrap();
        assert_eq!(store.record(&record(1).key), Ok(Some(record(1))));
        assert_sound(&store);
        for outcome in
            [store.check_writable(), store.compress(&hash).map(drop), store.gc(&take_all()).map(drop)]
        {
            assert!(outcome.unwrap_err().to_string().contains("read-only"));
        }
    });
}
