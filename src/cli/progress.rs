//! Progress on stderr: a bar on a terminal, and a plain line now and then in a log.

use std::io::IsTerminal;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::context::print_note;
use crate::pipeline::Control;

const REDRAW: Duration = Duration::from_millis(200);
/// Lines in a log come at doubling intervals between these.
const FIRST_LINE: Duration = Duration::from_secs(2);
const LONGEST_SILENCE: Duration = Duration::from_secs(120);

#[derive(Clone)]
pub struct Progress {
    bar: ProgressBar,
}

impl Progress {
    pub fn new() -> Self {
        Self { bar: ProgressBar::hidden() }
    }

    /// Prints a line without tearing the bar.
    pub fn note(&self, line: &str) {
        self.bar.suspend(|| print_note(line));
    }

    /// Shows `control`'s count of site updates, out of `total`, while `work` runs.
    pub fn during<R>(&self, control: &Control, total: u64, work: impl FnOnce() -> R) -> R {
        let on_terminal =
            std::io::stderr().is_terminal() && std::env::var_os("TERM").is_some_and(|term| term != "dumb");
        if on_terminal {
            self.bar
                .set_style(ProgressStyle::with_template("{bar:30} {msg}").expect("the template is valid"));
            self.bar.set_length(total);
            self.bar.set_draw_target(indicatif::ProgressDrawTarget::stderr());
        }
        let (working, finished) = mpsc::channel::<()>();
        let started = Instant::now();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let mut next_line = FIRST_LINE;
                while finished.recv_timeout(REDRAW) == Err(mpsc::RecvTimeoutError::Timeout) {
                    let (done, elapsed) = (control.done().min(total), started.elapsed());
                    if on_terminal {
                        self.bar.set_position(done);
                        self.bar.set_message(describe(done, total, elapsed));
                    } else if elapsed >= next_line {
                        print_note(&format!("progress: {}", describe(done, total, elapsed)));
                        next_line = elapsed + elapsed.min(LONGEST_SILENCE);
                    }
                }
                self.bar.finish_and_clear();
            });
            let outcome = work();
            drop(working);
            outcome
        })
    }
}

fn describe(done: u64, total: u64, elapsed: Duration) -> String {
    let seconds = elapsed.as_secs_f64();
    match done {
        _ if done == total => format!("measuring and storing, after {}", duration(seconds)),
        0 => format!("preparing the field, after {}", duration(seconds)),
        _ => format!(
            "{:.0} % after {}, about {} left ({:.2e} site updates/s)",
            (100.0 * done as f64 / total as f64).floor(),
            duration(seconds),
            duration(seconds * (total - done) as f64 / done as f64),
            done as f64 / seconds
        ),
    }
}

/// Such as "40 s", "12 min" or "3.5 h".
pub fn duration(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{:.0} s", seconds.ceil()),
        ..6000.0 => format!("{:.0} min", seconds / 60.0),
        ..172_800.0 => format!("{:.1} h", seconds / 3600.0),
        _ => format!("{:.1} days", seconds / 86_400.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_follows_from_the_rate_so_far() {
        let line = describe(1_000_000_000, 4_000_000_000, Duration::from_secs(60));
        assert_eq!(line, "25 % after 60 s, about 3 min left (1.67e7 site updates/s)");
    }
}
