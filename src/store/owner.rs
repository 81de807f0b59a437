//! Who made a private folder, and whether they still live. The folder's name says who, so that it
//! is never seen without an owner.

use std::path::Path;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;
use std::{fs, process};

use rustix::io::Errno;
use rustix::process::{Pid, test_kill_process};

use super::Hash;

pub const HEARTBEAT: Duration = Duration::from_secs(30);
/// Long enough for a stalled file server, and for clocks that differ by minutes.
const LONGEST_SILENCE: Duration = Duration::from_secs(30 * 60);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Life {
    Alive,
    /// Its process cannot be seen from here, and its heartbeat has stopped.
    Silent,
    /// Its process has ended.
    Dead,
}

/// Names the space in which process ids mean something: this host, boot and container.
static MACHINE: LazyLock<String> = LazyLock::new(|| {
    let host = rustix::system::uname().nodename().to_string_lossy().into_owned();
    let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
    let container = fs::read_link("/proc/self/ns/pid").unwrap_or_default();
    let identity = Hash::of(format!("{host} {boot} {}", container.display()).as_bytes());
    let host: String = host.chars().filter(char::is_ascii_alphanumeric).take(32).collect();
    format!("{host}-{}", identity.short())
});

/// `HOST-MACHINE-PID-START-SERIAL`, different at each call.
pub fn unique_name() -> String {
    static SERIAL: AtomicU64 = AtomicU64::new(0);
    let pid = process::id();
    let start = status(pid).map_or(0, |status| status.start);
    format!("{}-{pid}-{start}-{}", *MACHINE, SERIAL.fetch_add(1, Ordering::Relaxed))
}

/// The state of the owner of `folder`, whose `unique_name` is `name`; `None` for any other name.
pub fn life(name: &str, folder: &Path) -> Option<Life> {
    let [host, identity, pid, start, serial] = name.split('-').collect::<Vec<_>>()[..] else { return None };
    let (pid, start) = (pid.parse().ok()?, start.parse().ok()?);
    if identity.len() != 12 || serial.parse::<u64>().is_err() {
        return None;
    }
    if format!("{host}-{identity}") == *MACHINE {
        return Some(if is_running(pid, start) { Life::Alive } else { Life::Dead });
    }
    let silence = fs::metadata(folder).ok()?.modified().ok()?.elapsed().unwrap_or_default();
    Some(if silence > LONGEST_SILENCE { Life::Silent } else { Life::Alive })
}

fn is_running(pid: u32, start: u64) -> bool {
    match status(pid) {
        // Another start time means that the id has gone to a new process.
        Some(status) => !status.zombie && (start == 0 || status.start == start),
        None => {
            let pid = i32::try_from(pid).ok().and_then(Pid::from_raw);
            pid.is_some_and(|pid| test_kill_process(pid) != Err(Errno::SRCH))
        }
    }
}

struct Status {
    zombie: bool,
    start: u64,
}

/// Fields 3 and 22 of proc_pid_stat(5). Field 2, the name in brackets, may hold anything.
fn status(pid: u32) -> Option<Status> {
    let text = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    let mut fields = text.rsplit_once(')')?.1.split_whitespace();
    Some(Status { zombie: matches!(fields.next()?, "Z" | "X"), start: fields.nth(18)?.parse().ok()? })
}
