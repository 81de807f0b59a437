//! The output folder: it holds the files of one report at a time, beside whatever the user keeps there.
//!
//! A folder cannot be swapped in one step on every file system, nor under a user who works in it. So the
//! new files are written under hidden names, the old ones are removed, and only then do the new ones take
//! their names. A kill may leave part of a report, which then has no report.html, but never a mix of two.

use std::collections::{BTreeSet, HashSet};
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Component, Path, PathBuf};

use crate::error::{Error, Result};
use crate::formats::write_atomically;
use crate::parallel;

/// Lines of "hash name": proof that a file is ours and that nobody has changed it since.
const RECORD: &str = ".axiloom-report";
/// Locked by the run that is replacing the report. It holds the path from the folder to the pipeline file.
const SOURCE: &str = ".axiloom-report-source";
/// These go first and come last, in this order, so that their presence means a whole report.
const ENTRY_POINTS: [&str; 2] = ["results.json", "report.html"];

pub struct File {
    /// Relative to the folder.
    pub name: String,
    pub bytes: Vec<u8>,
}

impl File {
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), bytes: bytes.into() }
    }

    pub fn write(&self, dir: &Path) -> Result<()> {
        let path = dir.join(&self.name);
        if self.is_in(dir) {
            return Ok(());
        }
        create_parent(&path)?;
        write_atomically(&path, |file| file.write_all(&self.bytes))
    }

    fn is_in(&self, dir: &Path) -> bool {
        let path = dir.join(&self.name);
        fs::metadata(&path).is_ok_and(|old| old.is_file() && old.len() == self.bytes.len() as u64)
            && fs::read(&path).is_ok_and(|old| old == self.bytes)
    }
}

pub struct ReportFolder {
    dir: PathBuf,
    /// The path from the folder to the pipeline file, which stays true when both move. Empty for no file.
    source: PathBuf,
}

impl ReportFolder {
    /// Creates the folder and tries it, since hours of work must not end at one that cannot be written.
    pub fn prepare(dir: &Path, pipeline: Option<&Path>) -> Result<Self> {
        crate::store::refuse_dangling_link(dir)?;
        let real_dir = fs::create_dir_all(dir)
            .and_then(|()| tempfile::tempfile_in(dir))
            .and_then(|_| dir.canonicalize())
            .map_err(|cause| Error::io("write results to", dir, cause))?;
        let pipeline = pipeline.and_then(|path| path.canonicalize().ok());
        let source = pipeline.map(|path| relative_path(&real_dir, &path)).unwrap_or_default();
        Ok(Self { dir: dir.to_owned(), source })
    }

    /// A warning, if the report that is here now came from another pipeline file.
    pub fn other_pipeline(&self) -> Option<String> {
        let other = PathBuf::from(std::ffi::OsString::from_vec(fs::read(self.dir.join(SOURCE)).ok()?));
        if other.as_os_str().is_empty() || other == self.source {
            return None;
        }
        let other = self.dir.join(other);
        Some(format!(
            "{} holds the report of another pipeline, {}, which this run replaces; its stages stay cached, so run it with another ⟦out⟧ to have both",
            self.dir.display(),
            other.canonicalize().unwrap_or(other).display()
        ))
    }

    /// Puts `files` in the place of the report that is here, and returns what the user should be told.
    pub fn replace(&self, files: &[File]) -> Result<Vec<String>> {
        let path = self.dir.join(SOURCE);
        let failed = |cause| Error::io("write", &path, cause);
        let mut lock = lock(&path).map_err(failed)?;
        let mut warnings = Vec::from_iter(self.other_pipeline());
        warnings.extend(replace_files(&self.dir, files)?);
        lock.set_len(0).and_then(|()| lock.write_all(self.source.as_os_str().as_bytes())).map_err(failed)?;
        Ok(warnings)
    }
}

/// Writes a report that comes from no pipeline file.
#[cfg(test)]
pub fn replace_report(dir: &Path, files: &[File]) -> Result<()> {
    ReportFolder::prepare(dir, None)?.replace(files).map(drop)
}

/// Waits for any other run that is writing to the folder. The lock ends with the file, or the process.
fn lock(path: &Path) -> io::Result<fs::File> {
    let file = fs::File::options().write(true).create(true).truncate(false).open(path)?;
    // Whoever may write to the folder must be able to take the lock.
    if let Some(folder) = path.parent().and_then(|folder| fs::metadata(folder).ok()) {
        use std::os::unix::fs::PermissionsExt;
        let _ = file.set_permissions(fs::Permissions::from_mode(folder.permissions().mode() & 0o666));
    }
    // A file system without locks, such as Lustre mounted with noflock, still takes one run at a time.
    while file.lock().is_err_and(|cause| cause.kind() == ErrorKind::Interrupted) {}
    Ok(file)
}

fn replace_files(dir: &Path, files: &[File]) -> Result<Vec<String>> {
    let old = fs::read_to_string(dir.join(RECORD)).unwrap_or_default();
    let new: String =
        parallel::map(files, |file| format!("{} {}\n", blake3::hash(&file.bytes), file.name)).concat();
    let in_place = parallel::map(files, |file| file.is_in(dir));
    if old == new && !in_place.contains(&false) {
        return Ok(Vec::new());
    }
    // Both sets are on record until the old one is gone, so a kill leaves no file unaccounted for.
    let both = format!("{old}{new}");
    File::new(RECORD, both.as_str()).write(dir)?;
    let record = Record::new(dir, &both);

    let changed = files
        .iter()
        .zip(in_place)
        .filter(|(file, in_place)| ENTRY_POINTS.contains(&&*file.name) || !in_place);
    let mut incoming: Vec<&File> = changed.map(|(file, _)| file).collect();
    incoming.sort_by_key(|file| ENTRY_POINTS.iter().position(|name| *name == file.name));
    let targets: Vec<PathBuf> = incoming.iter().map(|file| record.target(&file.name)).collect();
    parallel::try_map(incoming.iter().zip(&targets), |(file, target)| write_hidden(&file.bytes, target))?;
    let current: HashSet<&str> = files.iter().map(|file| file.name.as_str()).collect();
    let stale: BTreeSet<&str> = record.names().filter(|name| !current.contains(name)).collect();
    let is_ours: Vec<bool> = parallel::map(&incoming, |file| record.has(&file.name));

    let mut warnings = Vec::new();
    for (target, is_ours) in targets.iter().zip(is_ours).rev() {
        if is_ours {
            remove(target)?;
        } else if target.symlink_metadata().is_ok() {
            warnings.push(set_aside(target)?);
        }
    }
    for name in stale {
        remove(&hidden(&dir.join(name)))?;
        if record.has(name) && !dir.join(name).is_symlink() {
            remove(&dir.join(name))?;
        }
    }
    for target in &targets {
        fs::rename(hidden(target), target).map_err(|cause| Error::io("write", target, cause))?;
    }
    File::new(RECORD, new).write(dir)?;
    Ok(warnings)
}

/// The files that reports have written to a folder.
struct Record<'a> {
    dir: &'a Path,
    /// Hashes with their names.
    entries: HashSet<(&'a str, &'a str)>,
}

impl<'a> Record<'a> {
    fn new(dir: &'a Path, text: &'a str) -> Self {
        let is_inside = |name: &str| {
            !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
        };
        let entries =
            text.lines().filter_map(|line| line.split_once(' ')).filter(|(_, name)| is_inside(name));
        Self { dir, entries: entries.collect() }
    }

    fn names(&self) -> impl Iterator<Item = &'a str> {
        self.entries.iter().map(|&(_, name)| name)
    }

    /// Whether the file of this name is as a report wrote it.
    fn has(&self, name: &str) -> bool {
        let path = self.dir.join(name);
        path.is_file()
            && fs::read(&path)
                .is_ok_and(|bytes| self.entries.contains(&(blake3::hash(&bytes).to_hex().as_str(), name)))
    }

    /// Where the file of this name goes. A link to one of ours stays a link.
    fn target(&self, name: &str) -> PathBuf {
        let path = self.dir.join(name);
        if path.is_symlink() && self.has(name) { path.canonicalize().unwrap_or(path) } else { path }
    }
}

fn hidden(target: &Path) -> PathBuf {
    let mut name = std::ffi::OsString::from(".axiloom-new-");
    name.push(target.file_name().unwrap_or_default());
    target.with_file_name(name)
}

fn write_hidden(bytes: &[u8], target: &Path) -> Result<()> {
    create_parent(target)?;
    remove(&hidden(target))?;
    let write = |mut file: fs::File| {
        if let Some(old) = fs::metadata(target).ok().filter(fs::Metadata::is_file) {
            // Some file systems have no permissions to set.
            let _ = file.set_permissions(old.permissions());
        }
        file.write_all(bytes)?;
        crate::store::sync_file(&file)
    };
    fs::File::create_new(hidden(target)).and_then(write).map_err(|cause| Error::io("write", target, cause))
}

/// Moves a file that the user made or changed out of the report's way, and says so.
fn set_aside(path: &Path) -> Result<String> {
    let ending = path.extension().unwrap_or_default().to_string_lossy();
    let mut names = (1..).map(|number| path.with_extension(format!("yours-{number}.{ending}")));
    let kept = names.find(|name| name.symlink_metadata().is_err()).expect("some name is free");
    fs::rename(path, &kept).map_err(|cause| Error::io("rename", path, cause))?;
    Ok(format!("{} is not as a report wrote it, so it is kept as {}", path.display(), kept.display()))
}

fn create_parent(path: &Path) -> Result<()> {
    let folder = path.parent().unwrap_or(Path::new(""));
    fs::create_dir_all(folder).map_err(|cause| Error::io("create the folder", folder, cause))
}

fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(Error::io("remove", path, cause)),
        _ => Ok(()),
    }
}

/// The way from the folder `from` to `to`, both canonical.
fn relative_path(from: &Path, to: &Path) -> PathBuf {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(to.components().skip(shared)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_our_own_unchanged_leftovers_go() {
        let dir = tempfile::tempdir().unwrap();
        let dir = dir.path();
        let names = ["plots/kept.svg", "plots/stale.svg", "plots/edited.svg"];
        replace_report(dir, &names.map(|name| File::new(name, "first"))).unwrap();
        fs::write(dir.join("plots/edited.svg"), "touched up").unwrap();
        fs::write(dir.join("plots/theirs.svg"), "first").unwrap();

        replace_report(dir, &[File::new("plots/kept.svg", "second")]).unwrap();
        let read = |name: &str| fs::read_to_string(dir.join("plots").join(name)).ok();
        assert_eq!(read("kept.svg").as_deref(), Some("second"));
        assert_eq!(read("stale.svg"), None);
        assert_eq!(read("edited.svg").as_deref(), Some("touched up"));
        assert_eq!(read("theirs.svg").as_deref(), Some("first"));
    }

    #[test]
    fn a_users_file_of_a_reports_name_is_kept() {
        let dir = tempfile::tempdir().unwrap();
        let folder = ReportFolder::prepare(dir.path(), None).unwrap();
        let read = |name: &str| fs::read_to_string(dir.path().join(name)).unwrap();
        for (number, theirs) in [(1, "made by hand"), (2, "edited")] {
            fs::write(dir.path().join("results.csv"), theirs).unwrap();
            let kept = format!("results.yours-{number}.csv");
            assert!(folder.replace(&[File::new("results.csv", "ours")]).unwrap()[0].ends_with(&kept));
            assert_eq!([read("results.csv"), read(&kept)], ["ours", theirs]);
        }
        assert_eq!(folder.replace(&[File::new("results.csv", "new")]).unwrap(), [""; 0]);
    }

    /// A kill leaves what a reader sees at that moment. This reader looks while two writers compete.
    #[test]
    fn two_reports_are_never_seen_mixed() {
        let dir = tempfile::tempdir().unwrap();
        let dir = dir.path();
        let names = ["a.csv", "plots/b.svg", "results.json", "report.html"];
        let write = |writer: u32| {
            for round in 0..15 {
                replace_report(dir, &names.map(|name| File::new(name, format!("{writer} {round}")))).unwrap();
            }
        };
        let look = || names.map(|name| fs::read_to_string(dir.join(name)).ok());
        std::thread::scope(|scope| {
            let writers = [1, 2].map(|writer| scope.spawn(move || write(writer)));
            while !writers.iter().all(|writer| writer.is_finished()) {
                // Reports never repeat, so files that read the same twice were all there at one moment.
                let (seen, again) = (look(), look());
                let present: Vec<&String> =
                    seen.iter().zip(&again).filter(|(a, b)| a == b).flat_map(|(a, _)| a).collect();
                assert!(present.windows(2).all(|pair| pair[0] == pair[1]), "{seen:?}");
            }
        });
        assert!(look().iter().all(|text| text.is_some() && *text == look()[0]));
        assert_eq!(fs::read_dir(dir).unwrap().count(), 6, "nothing hidden or set aside is left");
    }

    #[test]
    fn a_record_reaches_nothing_outside_its_folder() {
        let root = tempfile::tempdir().unwrap();
        let dir = root.path().join("out");
        File::new("notes.txt", "mine").write(root.path()).unwrap();
        File::new(RECORD, format!("{} ../notes.txt\n", blake3::hash(b"mine"))).write(&dir).unwrap();
        replace_report(&dir, &[]).unwrap();
        assert!(root.path().join("notes.txt").exists());
    }
}
