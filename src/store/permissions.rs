//! A new entry takes the mode and group of the folder that it is made in, whatever the umask. So all
//! follow the store's own folder, and a group that shares it stays able to.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

const STICKY: u32 = 0o1000;
const OTHERS_WRITE: u32 = 0o002;
/// The sticky bit is not passed on: users must be able to replace each other's documents.
const FOLDER_BITS: u32 = 0o2777;
const FILE_BITS: u32 = 0o666;

/// For the new file or folder `entry` in `folder`. Some file systems have no permissions to set, so
/// nothing here is an error.
pub fn inherit(entry: &File, folder: &Path) {
    let (Ok(parent), Ok(own)) = (fs::metadata(folder), entry.metadata()) else { return };
    // A public folder such as /tmp does not mean that anyone may change our results.
    if parent.mode() & (STICKY | OTHERS_WRITE) == STICKY | OTHERS_WRITE {
        return;
    }
    // The group's rights are meant for the folder's group and no other.
    if own.gid() != parent.gid() && fchown(entry, None, Some(parent.gid())).is_err() {
        return;
    }
    let mode =
        if own.is_dir() { parent.mode() & FOLDER_BITS | 0o700 } else { parent.mode() & FILE_BITS | 0o600 };
    if own.mode() & 0o7777 != mode {
        let _ = entry.set_permissions(Permissions::from_mode(mode));
    }
}
