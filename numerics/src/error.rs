//! The one error type. Its kind sets the exit status; its text names the cause and the fix.
//!
//! A message that points at one of the caller's options writes it as ⟦ms_a⟧. The command line shows
//! that as its flag, and the public API as its argument: see [`spell_options`].

use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};

pub type Result<T> = std::result::Result<T, Error>;

/// Plain text inside, so that an error can travel from the rank that met it to all others.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, thiserror::Error)]
pub enum Error {
    /// The user's input cannot be used.
    #[error("{0}")]
    BadInput(String),
    /// The run was asked to stop, and the same command resumes it.
    #[error("{0}")]
    Stopped(String),
    /// Something in the store is missing or does not match its hash.
    #[error("{0}")]
    Damaged(String),
    #[error("{0}")]
    Failed(String),
}

impl Error {
    pub fn bad_input(message: impl Into<String>) -> Self {
        Self::BadInput(message.into())
    }

    pub fn failed(message: impl Into<String>) -> Self {
        Self::Failed(message.into())
    }

    /// Reads "cannot `action` `path`: cause; fix".
    pub fn io(action: &str, path: &Path, cause: io::Error) -> Self {
        let fix = match cause.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
                "; the disk is full: free some space (see `axiloom store gc`) and run the same command again"
            }
            io::ErrorKind::ReadOnlyFilesystem | io::ErrorKind::PermissionDenied => {
                "; the place is read-only or not yours: change its permissions or choose another"
            }
            _ => "",
        };
        Self::Failed(format!("cannot {action} {}: {cause}{fix}", path.display()))
    }

    pub fn exit_status(&self) -> u8 {
        match self {
            Self::BadInput(_) => 2,
            Self::Stopped(_) => 75,
            Self::Damaged(_) | Self::Failed(_) => 1,
        }
    }
}

/// `text` with each ⟦option⟧ as `spell` writes its name.
pub fn spell_options(text: &str, spell: impl Fn(&str) -> String) -> String {
    let is_name = |name: &str| name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_'));
    let mut pieces = text.split('⟦');
    let mut spelled = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        spelled += &match piece.split_once('⟧') {
            Some((name, rest)) if is_name(name) => spell(name) + rest,
            _ => format!("⟦{piece}"),
        };
    }
    spelled
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_names_of_options_are_spelled() {
        let spelled = spell_options("⟦tau⟧ and ⟦ms_tau0⟧, not ⟦a b⟧ or ⟦", str::to_uppercase);
        assert_eq!(spelled, "TAU and MS_TAU0, not ⟦a b⟧ or ⟦");
    }
}
