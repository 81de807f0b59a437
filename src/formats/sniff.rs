//! Says what a file is when it is no field file, and what to do about it.

use super::{hdf5, npy};

/// How much of a file's start is looked at.
pub const BYTES: u64 = 512;

const FIELD_FILES: &str = "a field comes as a .npy file, a jaxions dump or a Zarr folder";

/// Completes a sentence that starts with the file's name.
pub fn describe(start: &[u8]) -> String {
    let compressed = |tool: &str| format!("is compressed with {tool}; unpack it first");
    match start {
        [] => "is empty; copy or save it again".into(),
        _ if npy::MAGIC.starts_with(start) || hdf5::SIGNATURE.starts_with(start) => {
            "is truncated; copy or save it again".into()
        }
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
            "is a .npz or zip archive; save the field alone: np.save(\"field.npy\", np.load(FILE)[NAME])"
                .into()
        }
        [0x80, 2..=5, ..] => "is a Python pickle; load it in Python and save the array with np.save".into(),
        [0x1f, 0x8b, ..] => compressed("gzip"),
        [b'B', b'Z', b'h', ..] => compressed("bzip2"),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => compressed("xz"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => compressed("zstd"),
        _ if start.starts_with(b"version https://git-lfs") => {
            "is a Git LFS pointer; get the file itself with `git lfs pull`".into()
        }
        _ if is_text(start) => {
            format!("is text, but {FIELD_FILES}; save an array with np.save, not np.savetxt")
        }
        _ => format!("is in no known format: {FIELD_FILES}; save an array with np.save, not tofile"),
    }
}

fn is_text(start: &[u8]) -> bool {
    // The sample may end within a character.
    let utf8 = str::from_utf8(start).map_or_else(|error| error.error_len().is_none(), |_| true);
    let utf16 = matches!(start, [0xff, 0xfe, _, 0, ..] | [0xfe, 0xff, 0, ..]);
    utf16 || (utf8 && start.iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace()))
}
