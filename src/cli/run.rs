//! `axiloom run`: brings a pipeline's results up to date.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde_json::json;
use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1};

use super::context::Context;
use super::plan::PipelineFile;
use super::progress::Progress;
use crate::error::{Error, Result};
use crate::pipeline::Control;
use crate::report::Report;
use crate::study::{self, Outcome, Plan, Resources, Shard, Wiring};

/// Bring a pipeline's results up to date, and write its report
#[derive(clap::Args)]
#[command(after_help = "Examples:
  axiloom run study.toml
  axiloom run study.toml --set initial.seeds=64 --walltime 4h --out results/large")]
pub struct Args {
    #[command(flatten)]
    pipeline: PipelineFile,
    /// Where the report, CSV and JSON go [default: results/ and the file's name]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The time between checkpoints, such as 90s, 10m or 1h30m
    #[arg(long, value_name = "TIME", default_value = DEFAULT_CHECKPOINT_EVERY, value_parser = parse_duration)]
    checkpoint_every: Duration,
    /// Stop with a checkpoint, and exit with 75, before this much time has passed
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    walltime: Option<Duration>,
    /// Run only every N-th seed, as one task of a job array
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Compute cached stages again, and fail if they differ
    #[arg(long)]
    check: bool,
}

pub const DEFAULT_CHECKPOINT_EVERY: &str = "10m";

impl Args {
    pub fn execute(self, context: &Context) -> Result<()> {
        let progress = Progress::new();
        let shared = context.shared(context.ranks.agree(self.control(&progress))?)?;
        let (study, source) = self.pipeline.read(context)?;
        let wiring = Wiring::new(&study, &shared)?;
        let mut warnings = study::before_running(&wiring, &shared);
        let stem = self.pipeline.file.file_stem().unwrap_or_default();
        let out = self.out.clone().unwrap_or_else(|| Path::new("results").join(stem));

        let mut plan = None;
        let resources = context.ranks.lead(|| {
            let plan = plan.insert(Plan::new(&wiring, &shared)?);
            Resources::new(&wiring, plan, &shared, self.shard.unwrap_or(Shard::WHOLE), self.check)
        })?;
        if let Some(shortage) = resources.shortages(&shared).into_iter().next() {
            return Err(shortage);
        }
        warnings.iter().for_each(|warning| context.warn(warning));
        // Hours of work must not end at a folder that cannot be written.
        context.ranks.lead(|| {
            std::fs::create_dir_all(&out)
                .and_then(|()| tempfile::tempfile_in(&out))
                .map_err(|cause| Error::io("write results to", &out, cause))?;
            if resources.is_idle() { Ok(()) } else { shared.store.check_writable() }
        })?;

        let mut work = || match study::execute(&wiring, plan.as_mut(), &resources, &shared, self.check) {
            Err(Error::Stopped(_)) if self.check => Err(Error::failed(
                "the check was stopped, and a check cannot resume; give it more time, or divide it with --shard",
            )),
            outcome => outcome,
        };
        if context.ranks.is_leader() && !resources.is_idle() {
            progress.during(&shared.control, resources.site_updates / context.ranks.size() as u64, work)?;
        } else {
            work()?;
        }
        let Some(plan) = plan else { return Ok(()) };

        let (points, stages, found) = study::assemble(&wiring, &plan, &shared, self.check)?;
        found.iter().for_each(|warning| context.warn(warning));
        warnings.extend(found);
        if !plan.is_complete() {
            let text = || {
                "This shard is done. When all are, run the same file without --shard for the results.".into()
            };
            return context.show(&json!({ "stages": stages, "results": [], "warnings": warnings }), text);
        }
        let (title, description, overrides) = (study.title, study.description, self.pipeline.set.clone());
        self.report(
            &Outcome { title, description, source, overrides, points, stages, warnings },
            &out,
            context,
        )
    }

    fn report(&self, outcome: &Outcome, out: &Path, context: &Context) -> Result<()> {
        let report = Report::new(outcome);
        report.write(out)?;
        context.show(&report.json(), || report.table(None))?;
        if let Some(note) = outcome.tension_note() {
            context.note(&format!("note: {note}"));
        }
        let count = |status| outcome.stages.iter().filter(|line| line.status == status).count();
        let stages = match self.check {
            true => format!("{} stages computed; none differs from the store", outcome.stages.len()),
            false => format!(
                "Stages: {} ran, {} resumed, {} cached",
                count("ran"),
                count("resumed"),
                count("cached")
            ),
        };
        context.note(&format!("{stages}. Report: {}", out.join("report.html").display()));
        Ok(())
    }

    fn control(&self, progress: &Progress) -> Result<Control> {
        let progress = progress.clone();
        let mut control = Control::new(move |line| progress.note(line));
        if !self.check {
            control.checkpoint_every = self.checkpoint_every;
        }
        control.walltime = self.walltime.into_iter().chain(time_left_in_slurm_job()).min();
        stop_on_signals(&control.stop)
            .map_err(|cause| Error::failed(format!("cannot listen for signals: {cause}")))?;
        Ok(control)
    }
}

/// A second Ctrl-C does not wait for the checkpoint.
fn stop_on_signals(stop: &Arc<AtomicBool>) -> std::io::Result<()> {
    let interrupted = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register_conditional_default(SIGINT, interrupted.clone())?;
    signal_hook::flag::register(SIGINT, interrupted)?;
    [SIGINT, SIGTERM, SIGUSR1]
        .into_iter()
        .try_for_each(|signal| signal_hook::flag::register(signal, stop.clone()).map(drop))
}

fn time_left_in_slurm_job() -> Option<Duration> {
    let end = Duration::from_secs(std::env::var("SLURM_JOB_END_TIME").ok()?.parse().ok()?);
    Some(end.saturating_sub(SystemTime::now().duration_since(UNIX_EPOCH).ok()?))
}

/// A time with units, or as Slurm writes it: [DAYS-]HOURS:MINUTES:SECONDS.
pub fn parse_duration(text: &str) -> std::result::Result<Duration, String> {
    let (days, clock) = text.split_once('-').unwrap_or(("0", text));
    let spelled = match clock.split(':').collect::<Vec<_>>()[..] {
        [hours, minutes, seconds] => format!("{days}d {hours}h {minutes}m {seconds}s"),
        // To the parser a capital M is a month, which nobody means here.
        _ => text.to_lowercase(),
    };
    humantime::parse_duration(&spelled)
        .map_err(|_| "give a time with its unit, such as 90s, 10m, 1h30m or 4:00:00".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_need_a_unit_or_slurms_full_form() {
        let seconds = |text| parse_duration(text).map(|time| time.as_secs_f64()).ok();
        assert_eq!(
            ["0.5s", "10M", "1h30m", "4:00:00", "1-00:00:30"].map(seconds),
            [0.5, 600.0, 5400.0, 14400.0, 86430.0].map(Some)
        );
        assert_eq!(["10", "10:00", "-5s", "soon", ""].map(seconds), [None; 5]);
    }
}
