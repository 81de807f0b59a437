//! What every command is given: the global flags, and the way to print.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::PathBuf;
use std::sync::Arc;

use serde::Serialize;

use crate::error::{Error, Result, spell_options};
use crate::lattice::Ranks;
use crate::operations::Environment;
use crate::pipeline::{Control, SharedStore};
use crate::report;

pub struct Context {
    pub store: PathBuf,
    pub json: bool,
    pub ranks: Ranks,
}

impl Context {
    /// Prints a command's result on stdout: `value` under `--json`, else `text()`.
    pub fn show(&self, value: &impl Serialize, text: impl FnOnce() -> String) -> Result<()> {
        self.print(|out| match self.json {
            // Streamed, since a large plan's JSON is larger than the plan.
            true => Ok(serde_json::to_writer_pretty(out, value)?),
            false => out.write_all(text().trim_end_matches('\n').as_bytes()),
        })
    }

    /// Prints what `write` writes on stdout, and ends the line.
    pub fn print(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        if !self.ranks.is_leader() {
            return Ok(());
        }
        let mut out = BufWriter::with_capacity(1 << 16, io::stdout());
        match write(&mut out).and_then(|()| writeln!(out)).and_then(|()| out.flush()) {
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

    pub fn note(&self, line: &str) {
        if self.ranks.is_leader() {
            print_note(line);
        }
    }

    /// For work that is never asked to stop.
    pub fn control(&self) -> Control {
        Control::new(print_note)
    }

    pub fn environment(&self, control: Control) -> Environment {
        Environment { store: self.store.clone(), ranks: self.ranks.clone(), control: Arc::new(control) }
    }

    /// Opens the store. Collective.
    pub fn shared(&self, control: Control) -> Result<SharedStore> {
        self.environment(control).open_store()
    }

    /// For a command that gains nothing from ranks.
    pub fn on_leader(&self, command: impl FnOnce(&Self) -> Result<()>) -> Result<()> {
        self.ranks
            .lead(|| command(&Self { store: self.store.clone(), json: self.json, ranks: Ranks::solo() }))
    }
}

/// Prints a line on stderr, which may be closed.
pub fn print_note(line: &str) {
    let _ = io::stderr().write_all((with_flags(line) + "\n").as_bytes());
}

/// A message of the library, with its options spelled as flags.
pub fn with_flags(message: &str) -> String {
    spell_options(message, |name| format!("--{}", name.replace('_', "-")))
}

/// A flat struct of numbers, one a line, in the order of its fields.
pub fn name_value_lines(numbers: &impl Serialize) -> String {
    let json = serde_json::to_string_pretty(numbers).expect("results are plain data");
    let entries = json.lines().filter_map(|line| line.trim_end_matches(',').split_once(':'));
    let line = |(name, value): (&str, &str)| {
        let shown = match value.trim() {
            "null" => "none".into(),
            number if number.contains(['.', 'e']) => {
                number.parse().map_or(number.into(), |x| report::rounded(x, 6))
            }
            whole => whole.to_owned(),
        };
        format!("{:<17} {shown}\n", name.trim().trim_matches('"'))
    };
    entries.map(line).collect()
}
