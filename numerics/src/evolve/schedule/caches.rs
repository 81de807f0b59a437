//! The sizes of this processor's caches.

use std::fs;
use std::sync::LazyLock;

/// Bytes that one hardware thread can count on.
#[derive(Debug, Clone, Copy)]
pub struct Caches {
    pub level1: usize,
    pub level2: usize,
    pub level3: usize,
}

impl Caches {
    pub fn of_this_machine() -> Self {
        static FOUND: LazyLock<Caches> = LazyLock::new(|| Caches {
            level1: share(1).unwrap_or(32 << 10),
            level2: share(2).unwrap_or(1 << 20),
            level3: share(3).unwrap_or(0),
        });
        *FOUND
    }
}

/// Linux's account of one level of data cache, divided among the threads that share it.
fn share(level: usize) -> Option<usize> {
    (0..8).find_map(|index| {
        let read =
            |name| fs::read_to_string(format!("/sys/devices/system/cpu/cpu0/cache/index{index}/{name}")).ok();
        if read("level")?.trim().parse() != Ok(level) || read("type")?.trim() == "Instruction" {
            return None;
        }
        let kib: usize = read("size")?.trim().strip_suffix('K')?.parse().ok()?;
        let sharers: u32 =
            read("shared_cpu_map")?.chars().filter_map(|digit| digit.to_digit(16)).map(u32::count_ones).sum();
        Some((kib << 10) / sharers.max(1) as usize)
    })
}
