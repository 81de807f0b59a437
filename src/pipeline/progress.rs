//! How far a run has come, and how that reads.

use std::fmt;
use std::time::Duration;

/// How far a run has come. Its `Display` is a line for people, with the time left.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Site updates so far.
    pub done: u64,
    /// Site updates in the whole run. It is 0 if only measurements are left.
    pub total: u64,
    /// The time since the first stage began.
    pub elapsed: Duration,
    /// The study's site updates that earlier runs have made, which `done` and `total` leave out.
    pub(crate) earlier: u64,
    /// `done` and `elapsed` when the first updates were counted. Making the first field may have taken minutes.
    pub(crate) at_first_updates: (u64, Duration),
}

impl Progress {
    /// Site updates a second, since the first ones if others have followed.
    fn rate(&self) -> f64 {
        let (done, elapsed) = self.at_first_updates;
        if self.done > done && self.elapsed > elapsed {
            (self.done - done) as f64 / (self.elapsed - elapsed).as_secs_f64()
        } else {
            self.done as f64 / self.elapsed.as_secs_f64()
        }
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (done, total, earlier) = (self.done as f64, self.total as f64, self.earlier as f64);
        let elapsed = rough_duration(self.elapsed.as_secs_f64());
        match self.done {
            _ if self.done == self.total => write!(f, "measuring and storing, after {elapsed}"),
            0 => write!(f, "preparing the field, after {elapsed}"),
            _ => write!(
                f,
                "{:.0} % after {elapsed}, about {} left ({:.2e} site updates/s)",
                (100.0 * (earlier + done) / (earlier + total)).floor(),
                rough_duration((total - done) / self.rate()),
                self.rate()
            ),
        }
    }
}

/// Such as "40 s", "12 min" or "3.5 h".
pub fn rough_duration(seconds: f64) -> String {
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
        let progress = Progress {
            done: 1_000_000_000,
            total: 4_000_000_000,
            elapsed: Duration::from_secs(60),
            earlier: 0,
            at_first_updates: (1_000_000_000, Duration::from_secs(59)),
        };
        assert_eq!(progress.to_string(), "25 % after 60 s, about 3 min left (1.67e7 site updates/s)");
        let resumed = Progress { earlier: 6_000_000_000, ..progress };
        assert_eq!(resumed.to_string(), "70 % after 60 s, about 3 min left (1.67e7 site updates/s)");
    }

    #[test]
    fn the_time_to_make_the_first_field_is_no_part_of_the_rate() {
        let progress = Progress {
            done: 2_000_000_000,
            total: 200_000_000_000,
            elapsed: Duration::from_secs(550),
            earlier: 0,
            at_first_updates: (1_000_000_000, Duration::from_secs(540)),
        };
        assert_eq!(progress.to_string(), "1 % after 9 min, about 33 min left (1.00e8 site updates/s)");
    }
}
