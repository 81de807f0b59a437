//! What every command is given: the global flags, and the way to print.

use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use serde::Serialize;

use crate::error::{Error, Result};
use crate::lattice::Ranks;

pub struct Context {
    pub store: PathBuf,
    pub json: bool,
    pub ranks: Ranks,
}

impl Context {
    /// Prints a command's result on stdout: `value` under `--json`, else `text()`.
    pub fn show(&self, value: &impl Serialize, text: impl FnOnce() -> String) -> Result<()> {
        if !self.ranks.is_leader() {
            return Ok(());
        }
        let text = if self.json {
            serde_json::to_string_pretty(value).expect("results are plain data")
        } else {
            text()
        };
        match writeln!(std::io::stdout(), "{}", text.trim_end_matches('\n')) {
            // A reader that has seen enough, such as `head`, is no failure.
            Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
                Err(Error::io("write to", "stdout".as_ref(), cause))
            }
            _ => Ok(()),
        }
    }

    pub fn warn(&self, warning: &str) {
        self.note(&format!("warning: {warning}"));
    }

    /// Prints a line on stderr, which may be closed.
    pub fn note(&self, line: &str) {
        if self.ranks.is_leader() {
            let _ = writeln!(std::io::stderr(), "{line}");
        }
    }
}
