//! Writing a field: chunks from any thread or rank into a private folder, then one rename.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::document::{self, is_plain};
use super::manifest::Manifest;
use super::root::{FIELDS, WORK};
use super::syncs::Syncs;
use super::workspace::Private;
use super::zarr::{self, Form};
use super::{FieldMeta, Hash, KeepReason, Store, disk};
use crate::error::{Error, Result};

pub struct Draft {
    store: Store,
    meta: FieldMeta,
    folder: PathBuf,
    syncs: Syncs,
    /// The leader's, which removes the folder unless it was published.
    _private: Option<Private>,
}

impl Store {
    pub fn begin_field(&self, meta: &FieldMeta) -> Result<Draft> {
        let private = self.workspace()?.private();
        let draft = self.draft(meta, private.path().to_owned(), Some(private))?;
        zarr::create_draft_folders(&draft.folder, meta)?;
        Ok(draft)
    }

    /// Lets another rank write chunks into the draft whose `id()` is given.
    pub fn join_field(&self, meta: &FieldMeta, id: &str) -> Result<Draft> {
        let folder = self.path().join(WORK).join(id);
        if !id.split('/').all(is_plain) || !folder.is_dir() {
            return Err(Error::failed(format!(
                "cannot find {}, which the first rank made: the store must be on a file system that all nodes share",
                folder.display()
            )));
        }
        self.draft(meta, folder, None)
    }

    fn draft(&self, meta: &FieldMeta, folder: PathBuf, private: Option<Private>) -> Result<Draft> {
        if let Some(flaw) = meta.flaw() {
            return Err(Error::failed(format!("cannot store this field: {flaw}")));
        }
        Ok(Draft {
            store: self.clone(),
            meta: meta.clone(),
            folder,
            syncs: Syncs::default(),
            _private: private,
        })
    }
}

impl Draft {
    pub fn id(&self) -> String {
        let id = self.folder.strip_prefix(self.store.path().join(WORK)).expect("drafts lie in workspaces");
        id.to_string_lossy().into_owned()
    }

    /// Writes a chunk, given without padding, and returns its hash.
    pub fn write_chunk(&self, component: usize, chunk: usize, bytes: &[u8]) -> Result<Hash> {
        let meta = &self.meta;
        if component >= meta.components.len()
            || chunk >= meta.chunks()
            || bytes.len() != meta.chunk_bytes(chunk)
        {
            let length = bytes.len();
            return Err(Error::failed(format!(
                "component {component} has no chunk {chunk} of {length} bytes"
            )));
        }
        let path = Form::Raw.chunk_path(&self.folder, meta, component, chunk);
        self.syncs.write(&path, &[bytes, &meta.padding(chunk)])?;
        Ok(Hash::of(bytes))
    }

    /// Waits until this writer's chunks are on the disk.
    pub fn sync(&self) -> Result<()> {
        self.syncs.wait()
    }

    /// Puts the field in the store, once all writers have synced, and returns its hash. The field
    /// is safe from collection until this `Store` releases it or is dropped.
    pub fn publish(self, chunk_hashes: &[Hash], reason: KeepReason) -> Result<Hash> {
        let hash = self.meta.field_hash(chunk_hashes);
        let manifest = Manifest { hash, meta: self.meta.clone(), chunk_hashes: chunk_hashes.to_vec() };
        let files = self.complete(&manifest, reason)?;
        self.store.claim(&hash)?;
        // A purge of old files may have taken the folder while it was empty.
        disk::create_folder(&self.store.path().join(FIELDS))?;
        let target = self.store.field_path(&hash);
        match fs::rename(&self.folder, &target) {
            Ok(()) => disk::sync_parent(&target)?,
            Err(cause) if matches!(cause.kind(), ErrorKind::DirectoryNotEmpty | ErrorKind::AlreadyExists) => {
                let faults = self.store.check_field(&hash)?;
                if faults.iter().any(|fault| fault.loses_data) {
                    self.mend(&hash, &files, &target)?;
                } else if let (false, Some(field)) = (faults.is_empty(), self.store.field(&hash)?) {
                    self.store.rewrite(&field)?;
                }
                self.store.keep(&hash, reason)?;
            }
            Err(cause) => return Err(Error::io("write", &target, cause)),
        }
        Ok(hash)
    }

    /// Adds all that a field has besides chunks, and returns the paths of its files within it.
    fn complete(&self, manifest: &Manifest, reason: KeepReason) -> Result<Vec<PathBuf>> {
        let mut files = zarr::chunk_files(&self.meta, Form::Raw);
        if manifest.chunk_hashes.len() != files.len() {
            let (given, chunks) = (manifest.chunk_hashes.len(), files.len());
            return Err(Error::failed(format!(
                "cannot store a field of {chunks} chunks with {given} hashes"
            )));
        }
        for path in files.iter().map(|file| self.folder.join(file)) {
            path.metadata().map_err(|cause| Error::io("find the written chunk", &path, cause))?;
        }
        files.extend(Form::Raw.write_metadata(manifest, &self.folder, &self.syncs)?);
        disk::write(&reason.path(&self.folder), &[])?;
        self.syncs.write(&Manifest::path(&self.folder), &[&document::seal(manifest)?])?;
        files.extend([reason.path(Path::new("")), Manifest::path(Path::new(""))]);
        zarr::sync_folders(&self.folder, &self.meta, &self.syncs)?;
        self.sync()?;
        Ok(files)
    }

    /// Replaces a damaged copy file by file, so that it keeps its keep reasons and its readers.
    fn mend(&self, hash: &Hash, files: &[PathBuf], target: &Path) -> Result<()> {
        zarr::folders(target, &self.meta).iter().try_for_each(|folder| disk::create_folder(folder))?;
        zarr::move_in(files, &self.folder, target, &self.meta)?;
        // Compressed chunks are replaced and never removed, as a compression under way counts on them.
        match self.store.field(hash)? {
            Some(field) if field.form() == Form::Zstd => self.store.rewrite(&field),
            _ => Ok(()),
        }
    }
}
