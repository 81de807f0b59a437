//! The bytes of one chunk, mapped or copied into memory.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Read};
use std::ops::Deref;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use memmap2::Mmap;

use super::FieldMeta;
use super::disk::{self, OpenFile};
use crate::error::Result;

/// Little-endian values without padding, aligned for an f64.
#[derive(Debug)]
pub struct Chunk {
    padded: Bytes,
    length: usize,
    padded_length: usize,
}

#[derive(Debug)]
enum Bytes {
    Mapped(Mmap, FileVersion),
    Copied(Vec<u64>),
}

/// Changes whenever a file is written or replaced.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FileVersion {
    pub inode: u64,
    length: u64,
    modified: (i64, i64),
}

impl FileVersion {
    pub fn of(file: &Metadata) -> Self {
        Self { inode: file.ino(), length: file.len(), modified: (file.mtime(), file.mtime_nsec()) }
    }
}

/// The loaders give `None` if the file is not there, and check its length but not its content.
impl Chunk {
    /// Only for a field that this run has claimed: see [`map`].
    pub(super) fn map_raw(path: &Path, meta: &FieldMeta, chunk: usize) -> Result<Option<Self>> {
        Self::load_raw(path, meta, chunk, |file, version| Ok(Bytes::Mapped(map(file)?, version)))
    }

    pub(super) fn copy_raw(path: &Path, meta: &FieldMeta, chunk: usize) -> Result<Option<Self>> {
        Self::load_raw(path, meta, chunk, |mut file, _| {
            let mut words = zeroed_words(meta);
            file.read_exact(&mut bytemuck::cast_slice_mut(&mut words)[..meta.padded_chunk_bytes()])?;
            Ok(Bytes::Copied(words))
        })
    }

    pub(super) fn decompress(path: &Path, meta: &FieldMeta, chunk: usize) -> Result<Option<Self>> {
        let Some(packed) = disk::read(path)? else { return Ok(None) };
        let mut words = zeroed_words(meta);
        let found = zstd::bulk::decompress_to_buffer(&packed, bytemuck::cast_slice_mut::<_, u8>(&mut words))
            .map_err(|cause| disk::damaged(path, &format!("it does not decompress ({cause})")))?;
        check_length(path, found as u64, meta)?;
        Ok(Some(Self::new(Bytes::Copied(words), meta, chunk)))
    }

    fn load_raw(
        path: &Path,
        meta: &FieldMeta,
        chunk: usize,
        load: impl FnOnce(&File, FileVersion) -> io::Result<Bytes>,
    ) -> Result<Option<Self>> {
        let opened = OpenFile::open(path).and_then(|open| Ok((open.file.metadata()?, open)));
        let Some((found, open)) = disk::if_present(opened, "read", path)? else { return Ok(None) };
        check_length(path, found.len(), meta)?;
        match load(&open.file, FileVersion::of(&found)) {
            Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => {
                Err(disk::damaged(path, "it was cut short while it was read"))
            }
            Ok(Bytes::Mapped(map, _)) if map.len() as u64 != found.len() => {
                Err(disk::damaged(path, "its length changed while it was read"))
            }
            loaded => Ok(disk::if_present(loaded, "read", path)?.map(|bytes| Self::new(bytes, meta, chunk))),
        }
    }

    fn new(padded: Bytes, meta: &FieldMeta, chunk: usize) -> Self {
        Self { padded, length: meta.chunk_bytes(chunk), padded_length: meta.padded_chunk_bytes() }
    }

    pub(super) fn padded(&self) -> &[u8] {
        match &self.padded {
            Bytes::Mapped(map, _) => map,
            Bytes::Copied(words) => &bytemuck::cast_slice(words)[..self.padded_length],
        }
    }

    /// The version of the file behind a map.
    pub(super) fn mapped_version(&self) -> Option<FileVersion> {
        match self.padded {
            Bytes::Mapped(_, version) => Some(version),
            Bytes::Copied(_) => None,
        }
    }
}

impl Deref for Chunk {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.padded()[..self.length]
    }
}

fn zeroed_words(meta: &FieldMeta) -> Vec<u64> {
    vec![0; meta.padded_chunk_bytes().div_ceil(8)]
}

fn check_length(path: &Path, found: u64, meta: &FieldMeta) -> Result<()> {
    let expected = meta.padded_chunk_bytes() as u64;
    if found == expected {
        return Ok(());
    }
    Err(disk::damaged(path, &format!("it holds {found} bytes instead of {expected}")))
}

#[allow(unsafe_code)]
fn map(file: &File) -> io::Result<Mmap> {
    // SAFETY: a map is sound while its file does not change. A chunk in a store is never written after
    // it is published, nor unlinked while its field is sound and claimed, which on NFS would break
    // another node's map. Chunks outside a store, or without a claim, are copied instead.
    unsafe { Mmap::map(file) }
}
