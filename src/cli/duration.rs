//! Lengths of time as flags take them.

use std::time::Duration;

/// A time with units, or in those of Slurm's forms that can be read in one way only: HOURS:MINUTES:SECONDS,
/// DAYS-HOURS[:MINUTES[:SECONDS]] and UNLIMITED.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    // To the parser a capital M is a month, which nobody means here.
    let text = text.trim().to_lowercase();
    if ["unlimited", "infinite"].contains(&&*text) {
        return Ok(Duration::MAX);
    }
    let (days, clock) = text.split_once('-').map_or((None, &*text), |(days, clock)| (Some(days), clock));
    let parts: Vec<&str> = clock.split(':').collect();
    let is_number =
        |part: &&str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let spelled = match (days, &parts[..]) {
        _ if !days.iter().chain(&parts).all(is_number) || text == "0" => text.clone(),
        (None, [number]) => return Err(format!("give the unit, as in {number}s, {number}m or {number}h")),
        (None, [first, second]) => {
            return Err(format!(
                "that may be hours or minutes; write {first}h{second}m or {first}m{second}s"
            ));
        }
        (days, [hours]) => format!("{}d {hours}h", days.unwrap_or("0")),
        (days, [hours, minutes]) => format!("{}d {hours}h {minutes}m", days.unwrap_or("0")),
        (days, [hours, minutes, seconds]) => {
            format!("{}d {hours}h {minutes}m {seconds}s", days.unwrap_or("0"))
        }
        _ => text.clone(),
    };
    humantime::parse_duration(&spelled).map_err(|_| {
        "give a time with its unit, such as 90s, 10m or 1h30m, or as in Slurm: 4:00:00, 1-12".into()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_need_a_unit_or_an_unambiguous_form_of_slurms() {
        let seconds = |text| parse_duration(text).map(|time| time.as_secs_f64()).ok();
        assert_eq!(
            ["0", "0.5s", "10M", "1h30m", "4:00:00", "1-12", "1-12:30", "1-00:00:30"].map(seconds),
            [0.0, 0.5, 600.0, 5400.0, 14400.0, 129_600.0, 131_400.0, 86430.0].map(Some)
        );
        assert_eq!(parse_duration("UNLIMITED"), Ok(Duration::MAX));
        assert_eq!(["10", "10:00", "-5s", "1-", "1-2h", "1:2:3:4", "soon", ""].map(seconds), [None; 8]);
    }
}
