//! The memory that a benchmark needs, and the most that it has held.

use crate::error::Result;
use crate::lattice::Ranks;
use crate::pipeline::machine;

/// Only Linux tells.
pub fn peak_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(1024.0 * kibibytes.parse::<f64>().ok()?)
}

/// A line to append to an answer, or nothing.
pub fn peak_text(bytes_per_site: Option<f64>) -> String {
    bytes_per_site.map(|bytes| format!("\nthe memory peaked at {bytes:.2} bytes a site")).unwrap_or_default()
}

/// Refuses a benchmark that needs more than there is, with these `bytes` on each rank. Collective.
pub fn check_room(bytes: u64, ranks: &Ranks) -> Result<()> {
    ranks.agree(machine::check_memory("this benchmark", bytes, machine::ranks_here(ranks)))
}
