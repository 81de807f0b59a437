//! Seeded damage to good files. `AXILOOM_FUZZ_CASES` sets the number of cases for each file.

use std::os::unix::fs::FileExt;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use super::*;

/// Damages the first `span` bytes in one to three places.
pub fn mutate(bytes: &mut Vec<u8>, span: usize, seed: u64) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut below = |limit: usize| rng.next_u64() as usize % limit;
    let span = span.min(bytes.len() - 8);
    for _ in 0..=below(3) {
        // Much of an HDF5 file is padding: aim near bytes that say something.
        let at = (0..8).map(|_| below(span)).find(|&at| bytes[at] != 0).unwrap_or(0);
        let at = (at + below(4)).min(span);
        match below(6) {
            0 => bytes[at] ^= 1 << below(8),
            1 => bytes[at] = below(256) as u8,
            2 => bytes[at] = b"0123456789-,'(){}[] \\xejTF<>|"[below(29)],
            3 => bytes[at..at + [1, 2, 4, 8][below(4)]].fill([0, 0x7f, 0xff][below(3)]),
            4 => bytes[at..at + 8].copy_from_slice(&(below(span) as u64 & !7).to_le_bytes()),
            _ => {
                let from = below(span);
                bytes.copy_within(from..from + 8, at);
            }
        }
    }
    if below(20) == 0 {
        bytes.truncate(below(bytes.len()));
    }
}

pub fn cases() -> u64 {
    std::env::var("AXILOOM_FUZZ_CASES").map_or(200, |cases| cases.parse().unwrap())
}

fn fuzz(name: &str, span: usize) {
    let cases = cases();
    let (original, file) = (fs::read(fixture(name)).unwrap(), tempfile::NamedTempFile::new().unwrap());
    let mut refused = 0;
    for seed in 0..cases {
        let mut bytes = original.clone();
        mutate(&mut bytes, span, seed);
        file.as_file().write_all_at(&bytes, 0).unwrap();
        file.as_file().set_len(bytes.len() as u64).unwrap();
        match read(file.path()) {
            Ok((header, values)) => {
                assert!(values.iter().all(|values| values.len() == header.grid.sites()), "seed {seed}");
                assert!(
                    values.iter().flatten().chain(&header.tau).all(|value| value.is_finite()),
                    "seed {seed}"
                );
            }
            Err(Error::BadInput(message)) => {
                assert!(
                    message.len() < 1000 && !message.contains(char::is_control),
                    "seed {seed}: {message:?}"
                );
                refused += 1;
            }
            Err(other) => panic!("seed {seed}: {other}"),
        }
    }
    assert!(refused > cases / 10, "the damage misses what is read");
}

#[test]
fn damaged_npy_files_are_read_or_refused() {
    for name in ["real.npy", "complex-fortran-big-endian.npy", "sheet-components-last.npy"] {
        fuzz(name, 140);
    }
}

#[test]
fn damaged_dumps_are_read_or_refused() {
    for name in ["fat.h5", "physical-repacked.h5"] {
        fuzz(name, usize::MAX);
    }
}
