//! The most memory that this process has held. Only Linux tells.

pub fn peak_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(1024.0 * kibibytes.parse::<f64>().ok()?)
}

/// A line to append to an answer, or nothing.
pub fn peak_text(bytes_per_site: Option<f64>) -> String {
    bytes_per_site.map(|bytes| format!("\nthe memory peaked at {bytes:.2} bytes a site")).unwrap_or_default()
}
