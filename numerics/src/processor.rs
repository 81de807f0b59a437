//! This processor's name and caches, on Linux and macOS.

use std::fs;
use std::process::Command;
use std::sync::LazyLock;

#[derive(Debug, Clone, PartialEq)]
pub struct Processor {
    pub name: String,
    pub caches: Caches,
}

/// Bytes that one hardware thread can count on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Caches {
    pub level1: usize,
    pub level2: usize,
    pub level3: usize,
}

impl Processor {
    pub fn of_this_machine() -> &'static Self {
        static FOUND: LazyLock<Processor> = LazyLock::new(|| {
            if cfg!(target_os = "macos") {
                let listing = Command::new("/usr/sbin/sysctl").args(["hw", "machdep.cpu"]).output();
                Processor::from_sysctl(
                    &listing.map_or(String::new(), |out| String::from_utf8_lossy(&out.stdout).into()),
                )
            } else {
                let listing = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
                Processor::new(entry(&listing, "model name"), [1, 2, 3].map(linux_share))
            }
        });
        &FOUND
    }

    /// What is unknown is taken to be as on a usual x86-64 core.
    fn new(name: Option<&str>, [level1, level2, level3]: [Option<usize>; 3]) -> Self {
        let caches = Caches {
            level1: level1.unwrap_or(32 << 10),
            level2: level2.unwrap_or(1 << 20),
            level3: level3.unwrap_or(0),
        };
        Self { name: name.unwrap_or(std::env::consts::ARCH).into(), caches }
    }

    /// Apple's processors list their fast cores as `perflevel0`; Intel's have only the plain names.
    fn from_sysctl(listing: &str) -> Self {
        let number = |name: &str| entry(listing, name)?.parse::<usize>().ok().filter(|&number| number > 0);
        let shared = |size: &str, sharers: &str| Some(number(size)? / number(sharers)?);
        let levels = [
            number("hw.perflevel0.l1dcachesize").or(number("hw.l1dcachesize")),
            shared("hw.perflevel0.l2cachesize", "hw.perflevel0.cpusperl2").or(number("hw.l2cachesize")),
            shared("hw.l3cachesize", "hw.logicalcpu"),
        ];
        Self::new(entry(listing, "machdep.cpu.brand_string"), levels)
    }
}

/// The value in the first line `name: value`.
fn entry<'a>(listing: &'a str, name: &str) -> Option<&'a str> {
    listing
        .lines()
        .filter_map(|line| line.split_once(':'))
        .find(|(key, _)| key.trim() == name)
        .map(|(_, value)| value.trim())
}

/// One level of data cache, divided among the threads that share it.
fn linux_share(level: usize) -> Option<usize> {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_caches_of_both_kinds_of_mac_are_read() {
        let apple = Processor::from_sysctl(
            "hw.l1dcachesize: 65536\nhw.l2cachesize: 4194304\nhw.perflevel0.l1dcachesize: 131072\n\
             hw.perflevel0.l2cachesize: 12582912\nhw.perflevel0.cpusperl2: 4\nmachdep.cpu.brand_string: Apple M1\n",
        );
        assert_eq!(apple.name, "Apple M1");
        assert_eq!(apple.caches, Caches { level1: 128 << 10, level2: 3 << 20, level3: 0 });
        let intel =
            "hw.logicalcpu: 8\nhw.l1dcachesize: 32768\nhw.l2cachesize: 262144\nhw.l3cachesize: 8388608\n";
        assert_eq!(
            Processor::from_sysctl(intel).caches,
            Caches { level1: 32 << 10, level2: 256 << 10, level3: 1 << 20 }
        );
        assert_eq!(Processor::from_sysctl("").caches.level2, 1 << 20);
    }
}
