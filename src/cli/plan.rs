//! `axiloom plan`: what `run` would do, why, and at what cost.

use std::collections::HashMap;
use std::path::PathBuf;

use serde_json::json;

use super::context::Context;
use super::progress::duration;
use super::run::{DEFAULT_CHECKPOINT_EVERY, parse_duration};
use crate::error::Result;
use crate::pipeline::machine::bytes;
use crate::study::{self, Plan, PlannedStage, Resources, Shard, Study, Wiring};

#[derive(clap::Args)]
pub struct PipelineFile {
    /// The pipeline file; `axiloom init` writes one
    pub file: PathBuf,
    /// Change a key of the file (may be repeated)
    #[arg(long, value_name = "TABLE.KEY=VALUE")]
    pub set: Vec<String>,
}

impl PipelineFile {
    /// Collective.
    pub fn read(&self, context: &Context) -> Result<(Study, String)> {
        context.ranks.agree(study::read(&self.file, &self.set))
    }
}

/// Show what `run` would compute and why, and the memory, disk and time it needs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  axiloom plan study.toml --set walls.ms_tau0=900")]
pub struct Args {
    #[command(flatten)]
    pipeline: PipelineFile,
}

impl Args {
    pub fn execute(self, context: &Context) -> Result<()> {
        let mut control = context.control();
        control.checkpoint_every = parse_duration(DEFAULT_CHECKPOINT_EVERY).expect("the default is valid");
        let shared = context.shared(control)?;
        let wiring = Wiring::new(&self.pipeline.read(context)?.0, &shared)?;
        let mut stages = Vec::new();
        let resources = context.ranks.lead(|| {
            let plan = Plan::new(&wiring, &shared)?;
            stages = plan.stages(&wiring, &shared)?;
            Resources::new(&wiring, &plan, &shared, Shard::WHOLE, false)
        })?;
        // A plan is often made on a laptop for a cluster, so what does not fit here is no error.
        let shortages = resources.shortages(&shared);
        let mut warnings = study::before_running(&wiring, &shared);
        warnings.extend(shortages.iter().map(ToString::to_string));
        warnings.iter().for_each(|warning| context.warn(warning));
        let answer = json!({
            "stages": stages,
            "memory_bytes": resources.memory_bytes,
            "disk_bytes": resources.disk_bytes,
            "site_updates": resources.site_updates,
            "seconds": resources.seconds,
            "benchmarked": resources.benchmarked,
            "fits": shortages.is_empty(),
            "warnings": warnings,
        });
        context.show(&answer, || text(&stages, &resources, context.ranks.size()))
    }
}

fn text(stages: &[PlannedStage], resources: &Resources, ranks: usize) -> String {
    // Stages with the same fate share a line.
    let (mut groups, mut places) = (Vec::<(&PlannedStage, usize)>::new(), HashMap::new());
    for stage in stages {
        let reason = stage
            .reason
            .as_deref()
            .map(|reason| if reason.starts_with("seed is") { "new seed" } else { reason });
        let place = *places.entry((&stage.stage, reason)).or_insert(groups.len());
        match groups.get_mut(place) {
            Some((_, count)) => *count += 1,
            None => groups.push((stage, 1)),
        }
    }
    let order = ["smear", "relax", "strings", "walls", "analyze", "count", "estimate"];
    groups.sort_by_key(|(stage, _)| order.iter().position(|name| *name == stage.stage));
    let line = |&(stage, count): &(&PlannedStage, usize)| {
        let fate = stage.reason.as_ref().map_or("cached".into(), |reason| format!("to run: {reason}"));
        let alike = if count > 1 && stage.reason.as_ref().is_some_and(|reason| reason.starts_with("seed is"))
        {
            ", and so on"
        } else {
            ""
        };
        format!("{count:>6} × {:<8} {fate}{alike}\n", stage.stage)
    };
    let lines: String = groups.iter().map(line).collect();
    if stages.iter().all(|stage| stage.reason.is_none()) {
        return lines + "\nEverything is up to date.";
    }
    format!(
        "{lines}\nmemory  {}{}\ndisk    {}\ntime    about {} for {:.1e} site updates on {} threads{}",
        bytes(resources.memory_bytes),
        if ranks > 1 { " a rank" } else { "" },
        bytes(resources.disk_bytes),
        duration(resources.seconds),
        resources.site_updates as f64,
        ranks * rayon::current_num_threads(),
        if resources.benchmarked { "" } else { " (a guess, until `axiloom bench` has timed this machine)" }
    )
}
