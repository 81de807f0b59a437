//! A folder with a store and a pipeline file, and ways to run the program in it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::TempDir;

pub const AXILOOM: &str = env!("CARGO_BIN_EXE_axiloom");

/// A whole 2D study in a few milliseconds.
pub const SMALL: &str = "[lattice]\nsize = 72\n\n[initial]\nseeds = 2\n\n[walls]\nms_tau0 = 30\n";

/// Long enough to interrupt, with every kind of stop along the way.
pub const LONG: &str = "[lattice]\ndimensions = 3\nsize = 40\n\n[walls]\nms_tau0 = 240\nsnapshots_ms_tau = [60, 300]\n\n[measure]\ncount = true\n";

pub struct Folder(TempDir);

impl Folder {
    /// With `pipeline` as study.toml.
    pub fn new(pipeline: &str) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("study.toml", pipeline);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    /// Runs in this folder, untouched by the settings of whoever runs the tests.
    pub fn program(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        let inherited = std::env::vars().map(|(name, _)| name);
        for name in inherited.filter(|name| name == "AXILOOM_STORE" || name.starts_with("SLURM_")) {
            command.env_remove(name);
        }
        command.current_dir(self.0.path()).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn command(&self, words: &str) -> Command {
        // `scripts/test-arm` gives a build for another processor.
        let mut command = self.program(std::env::var_os("AXILOOM_PROGRAM").unwrap_or(AXILOOM.into()));
        command.args(words.split_whitespace());
        command
    }

    pub fn json(&self, words: &str) -> Value {
        json(self.command(words).arg("--json").output().unwrap())
    }

    /// `axiloom run study.toml` and these words.
    pub fn run(&self, words: &str) -> Value {
        self.json(&format!("run study.toml {words}"))
    }

    /// What a command that must end with `status` says on stderr.
    #[track_caller]
    pub fn stderr(&self, words: &str, status: i32) -> String {
        stderr(self.command(words).output().unwrap(), status)
    }

    /// Each stored field's hold, sorted.
    pub fn holds(&self) -> Vec<String> {
        let mut holds = column(&self.json("store ls")["fields"], "hold");
        holds.sort();
        holds
    }

    pub fn field_path(&self, hash: &str) -> PathBuf {
        self.path(self.json(&format!("store path {hash}"))["path"].as_str().unwrap())
    }

    /// The time series of every seed, to the last bit.
    pub fn series(&self) -> String {
        fs::read_to_string(self.path("results/study/series_by_seed.csv")).unwrap()
    }

    pub fn has_checkpoint(&self) -> bool {
        entries(&self.path(".axiloom/fields"))
            .iter()
            .any(|field| field.join("axiloom/hold-checkpoint").exists())
    }

    /// Saves an f32 array as numpy would.
    pub fn save_npy(&self, name: &str, shape: &[usize], value: impl Fn(usize) -> f32) {
        let sides: Vec<String> = shape.iter().map(usize::to_string).collect();
        let header = format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({}), }}", sides.join(", "));
        let mut bytes = [b"\x93NUMPY\x01\x00\x76\x00", format!("{header:117}\n").as_bytes()].concat();
        bytes.extend((0..shape.iter().product()).flat_map(|index| value(index).to_le_bytes()));
        self.write(name, bytes);
    }
}

pub fn read_npy(path: &Path) -> Vec<f32> {
    let bytes = fs::read(path).unwrap();
    let start = 10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]]));
    bytes[start..].as_chunks().0.iter().map(|value| f32::from_le_bytes(*value)).collect()
}

pub fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect()
}

#[track_caller]
pub fn stderr(output: Output, status: i32) -> String {
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(status), "{said}");
    assert!(!said.contains("panicked"), "{said}");
    said
}

#[track_caller]
pub fn json(output: Output) -> Value {
    let printed = output.stdout.clone();
    stderr(output, 0);
    serde_json::from_slice(&printed).unwrap()
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "expected {parts:?} in: {text}");
}

pub fn column(rows: &Value, name: &str) -> Vec<String> {
    rows.as_array().unwrap().iter().map(|row| row[name].as_str().unwrap_or_default().to_owned()).collect()
}

/// Such as "strings:resumed walls:ran", for the stages that were not cached.
pub fn computed(run: &Value) -> String {
    let stages = column(&run["stages"], "stage").into_iter().zip(column(&run["stages"], "status"));
    let computed: Vec<String> = stages
        .filter(|(_, status)| status != "cached")
        .map(|(stage, status)| format!("{stage}:{status}"))
        .collect();
    computed.join(" ")
}

pub fn outputs(run: &Value) -> Vec<String> {
    column(&run["stages"], "output")
}

/// The output of the first stage of this name.
pub fn output(run: &Value, stage: &str) -> String {
    let place = column(&run["stages"], "stage").iter().position(|name| name == stage).unwrap();
    outputs(run).swap_remove(place)
}

/// Waits until `ready`, and says whether `child` is still running then.
pub fn running_when(child: &mut Child, ready: impl Fn() -> bool) -> bool {
    let started = Instant::now();
    while !ready() && child.try_wait().unwrap().is_none() {
        assert!(started.elapsed() < Duration::from_secs(300), "the program hangs");
        std::thread::sleep(Duration::from_millis(1));
    }
    child.try_wait().unwrap().is_none()
}

pub fn signal(process: u32, signal: Signal) {
    // It may just have ended.
    let _ = kill_process(Pid::from_raw(process as i32).unwrap(), signal);
}

/// Kills runs of [`LONG`] at seeded random moments, and checks each history that comes to its end against
/// an unbroken one. `start` is given a random number and the command's words; `kill` the same number.
pub fn survive_kills(
    default_kills: u32,
    start: impl Fn(&Folder, u64, &str) -> Child,
    kill: impl Fn(&Child, u64),
) {
    let mut kills = std::env::var("AXILOOM_KILLS").map_or(default_kills, |kills| kills.parse().unwrap());
    let reference = Folder::new(LONG);
    let expected = outputs(&reference.run(""));
    let mut state = 0x5eed_u64;
    while kills > 0 {
        let folder = Folder::new(LONG);
        let work = folder.path(".axiloom/work");
        for _ in 0..kills.min(25) {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            let (random, earlier) = (state >> 33, entries(&work));
            // Checkpoints come so often that many kills land in a write.
            let mut run = start(&folder, random, "run study.toml --checkpoint-every 10ms");
            if running_when(&mut run, || entries(&work).iter().any(|owner| !earlier.contains(owner))) {
                std::thread::sleep(Duration::from_micros(random % 150_000));
                kill(&run, random);
            }
            let ended = run.wait_with_output().unwrap();
            if ended.status.success() {
                break;
            }
            assert!(!String::from_utf8_lossy(&ended.stderr).contains("error:"), "{ended:?}");
            kills -= 1;
        }
        assert_eq!(outputs(&folder.run("")), expected);
        assert_eq!(folder.series(), reference.series());
        assert_eq!(folder.json("store verify")["damaged"], serde_json::json!([]));
        assert_eq!(folder.holds(), reference.holds());
    }
}
