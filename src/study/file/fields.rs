//! What `initial.from` names: hashes, files, folders of files and `*` patterns.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::limit;
use super::mistake::{Checked, excerpt};
use super::written::Item;
use crate::study::FieldName;

/// The fields that `items` name, with paths taken from `folder`.
pub fn find(items: &[Item], folder: &Path) -> Checked<Vec<FieldName>> {
    let mut fields = Vec::new();
    let mut seen = HashSet::new();
    for item in items {
        for field in named(item.text.trim(), folder).map_err(|cause| item.place.mistake(cause))? {
            let identity = match &field {
                FieldName::Hash(hash) => PathBuf::from(hash),
                FieldName::Path(path) => path.canonicalize().unwrap_or_else(|_| path.clone()),
            };
            if let Some(twice) = seen.replace(identity) {
                return Err(item.place.mistake(format!("initial.from names {} twice", twice.display())));
            }
            fields.push(field);
        }
        if fields.len() > limit::MEMBERS {
            return Err(item.place.mistake(format!("initial.from names over {} fields", limit::MEMBERS)));
        }
    }
    Ok(fields)
}

fn named(name: &str, folder: &Path) -> Result<Vec<FieldName>, String> {
    if name.is_empty() {
        return Err("initial.from is empty; give it a hash or a path".to_owned());
    }
    let path = folder.join(name);
    let shown = excerpt(&path.to_string_lossy());
    let (paths, lack) = if path.is_dir() && !is_zarr(&path) {
        let paths = children(&path)?.into_iter().filter(|path| looks_like_a_field(path)).collect();
        (paths, format!("the folder {shown} holds no .npy, .h5, jaxions or Zarr snapshot"))
    } else if path.exists() {
        return Ok(vec![FieldName::Path(path)]);
    } else if name.len() <= 64 && name.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return Ok(vec![FieldName::Hash(name.to_ascii_lowercase())]);
    } else if name.contains('*') {
        (matching(name, folder)?, format!("no file matches {shown}"))
    } else {
        (Vec::new(), format!("initial.from is neither a hash nor a file: {shown} does not exist"))
    };
    if paths.is_empty() { Err(lack) } else { Ok(paths.into_iter().map(FieldName::Path).collect()) }
}

fn is_zarr(path: &Path) -> bool {
    ["zarr.json", ".zgroup"].iter().any(|name| path.join(name).is_file())
}

fn file_name(path: &Path) -> &str {
    path.file_name().and_then(OsStr::to_str).unwrap_or("")
}

fn looks_like_a_field(path: &Path) -> bool {
    let name = file_name(path).to_ascii_lowercase();
    let is_dump = |tail: &str| tail == "restart" || tail.bytes().all(|byte| byte.is_ascii_digit());
    [".npy", ".h5", ".hdf5"].iter().any(|ending| name.ends_with(ending))
        || name.strip_prefix("axion.").is_some_and(is_dump)
        || is_zarr(path)
}

/// A folder's entries by name, without hidden ones and jaxions' measurement files, which hold no field.
fn children(folder: &Path) -> Result<Vec<PathBuf>, String> {
    let listed = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let mut paths = listed
        .read_dir()
        .and_then(|entries| {
            entries.map(|entry| Ok(folder.join(entry?.file_name()))).collect::<Result<Vec<_>, _>>()
        })
        .map_err(|cause| format!("cannot list {}: {cause}", listed.display()))?;
    paths.retain(|path| ![".", "axion.m."].iter().any(|start| file_name(path).starts_with(start)));
    paths.sort();
    Ok(paths)
}

fn matching(pattern: &str, folder: &Path) -> Result<Vec<PathBuf>, String> {
    let mut paths = vec![folder.to_owned()];
    for part in Path::new(pattern) {
        let Some(part) = part.to_str().filter(|part| part.contains('*')) else {
            paths.iter_mut().for_each(|path| path.push(part));
            continue;
        };
        let mut found = Vec::new();
        for path in paths.iter().filter(|path| path.as_os_str().is_empty() || path.is_dir()) {
            found.extend(children(path)?.into_iter().filter(|child| matches(part, file_name(child))));
            if found.len() > limit::MEMBERS {
                return Err(format!("{} matches over {} files", excerpt(pattern), limit::MEMBERS));
            }
        }
        paths = found;
    }
    paths.retain(|path| path.is_file() || is_zarr(path));
    Ok(paths)
}

/// Whether `name` fits `pattern`, in which `*` stands for any characters.
fn matches(pattern: &str, name: &str) -> bool {
    let mut parts = pattern.split('*');
    let (first, last) = (parts.next().unwrap_or(""), parts.next_back().unwrap_or(""));
    let middle = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    middle.and_then(|rest| parts.try_fold(rest, |rest, part| Some(rest.split_once(part)?.1))).is_some()
}
