//! Writing a file so that a failure never destroys the one it replaces.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::error::{Error, Result};
use crate::store::sync_file;

/// Lets `write` fill a temporary file beside `path`, which takes the name only once it is whole.
///
/// An [`Error`] that `write` wraps with [`io::Error::other`] comes back unchanged.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    replace(path, write).map_err(|cause| match (cause.downcast::<Error>(), path.display()) {
        (Ok(error), _) => error,
        (Err(cause), path) if cause.kind() == io::ErrorKind::IsADirectory => {
            Error::bad_input(format!("cannot write {path}: it is a folder; name a file"))
        }
        (Err(cause), path)
            if matches!(cause.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) =>
        {
            Error::bad_input(format!("cannot write {path}: its folder does not exist; create it first"))
        }
        (Err(cause), _) => Error::io("write", path, cause),
    })
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        // A rename would remove a pipe or a device, and these hold nothing to lose.
        return fill(&File::options().write(true).open(path)?, write);
    }
    // A symbolic link stays one: its target is what gets replaced.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let temporary = tempfile::Builder::new()
        .prefix(".axiloom-")
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(folder)?;
    if let Some(metadata) = existing {
        // Some file systems have no permissions to set.
        let _ = temporary.as_file().set_permissions(metadata.permissions());
    }
    fill(temporary.as_file(), write)?;
    sync_file(temporary.as_file())?;
    temporary.persist(target)?;
    Ok(())
}

fn fill(file: &File, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, file);
    write(&mut out)?;
    out.flush()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_keeps_the_old_file_and_leaves_nothing_behind() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        write_atomically(&path, |out| out.write_all(b"old")).unwrap();
        let damaged = Error::Damaged("a chunk is missing".into());
        let outcome = write_atomically(&path, |out| {
            out.write_all(b"new")?;
            Err(io::Error::other(damaged.clone()))
        });
        assert_eq!(outcome, Err(damaged));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn permissions_and_links_are_those_of_a_plain_write() {
        let folder = tempfile::tempdir().unwrap();
        let [plain, ours, link] = ["plain", "ours", "link"].map(|name| folder.path().join(name));
        let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        fs::write(&plain, "").unwrap();
        write_atomically(&ours, |_| Ok(())).unwrap();
        assert_eq!(mode(&ours), mode(&plain));

        fs::set_permissions(&ours, Permissions::from_mode(0o640)).unwrap();
        std::os::unix::fs::symlink(&ours, &link).unwrap();
        write_atomically(&link, |out| out.write_all(b"new")).unwrap();
        assert!(link.is_symlink());
        assert_eq!((fs::read(&ours).unwrap(), mode(&ours)), (b"new".to_vec(), 0o640));
    }

    #[test]
    fn a_place_that_cannot_hold_a_file_is_bad_input() {
        let folder = tempfile::tempdir().unwrap();
        for (path, cause) in
            [(folder.path().to_owned(), "is a folder"), (folder.path().join("no/out"), "does not exist")]
        {
            let error = write_atomically(&path, |_| Ok(())).unwrap_err();
            assert!(matches!(&error, Error::BadInput(text) if text.contains(cause)), "{error}");
        }
    }
}
