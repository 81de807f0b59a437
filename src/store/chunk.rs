//! The bytes of one chunk: mapped when raw, in memory when decompressed.

use std::fs::File;
use std::ops::Deref;
use std::path::Path;

use memmap2::{Mmap, MmapMut};

use super::disk;
use super::zarr::Form;
use crate::error::{Error, Result};

/// Little-endian values without padding, aligned to a page.
#[derive(Debug)]
pub struct Chunk {
    padded: Mmap,
    length: usize,
}

impl Chunk {
    /// `None` if the file is not there. Checks its length, but not its content.
    pub(super) fn load(path: &Path, form: Form, length: usize, padded_length: usize) -> Result<Option<Self>> {
        let Some(file) = disk::if_present(File::open(path), "read", path)? else { return Ok(None) };
        let unreadable = |cause| Error::io("read", path, cause);
        let mut padded = map(&file).map_err(unreadable)?;
        let mut found = padded.len();
        if form == Form::Zstd {
            let mut plain = MmapMut::map_anon(padded_length).map_err(unreadable)?;
            found = zstd::bulk::decompress_to_buffer(&padded, &mut plain)
                .map_err(|cause| disk::damaged(path, &format!("it does not decompress ({cause})")))?;
            padded = plain.make_read_only().map_err(unreadable)?;
        }
        if found != padded_length {
            return Err(disk::damaged(path, &format!("it holds {found} bytes instead of {padded_length}")));
        }
        Ok(Some(Self { padded, length }))
    }

    pub(super) fn padded(&self) -> &[u8] {
        &self.padded
    }
}

impl Deref for Chunk {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.padded[..self.length]
    }
}

#[allow(unsafe_code)]
fn map(file: &File) -> std::io::Result<Mmap> {
    // SAFETY: a map is sound while its file does not change. A chunk is never written after it is
    // published; the store only unlinks it or renames another over it, which leaves a map intact.
    unsafe { Mmap::map(file) }
}
