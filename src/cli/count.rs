//! `axiloom count`: the number of axions in one field.

use serde::Serialize;

use super::context::{Context, name_value_lines};
use super::target::Target;
use crate::error::Result;
use crate::measure::{CountMethod, Formulas, count_memory};
use crate::physics::{Caveat, Finding};
use crate::pipeline::machine;
use crate::stages::{Count, Counted};

/// Count the axions in a field, and give the production constant K
#[derive(clap::Args)]
#[command(after_help = "Examples:
  axiloom count 4f2a9c01 --method laplace
  axiloom count field.npy --tau 100 --ms-a 1.5 --ms-tau0 75")]
pub struct Args {
    /// By Fourier transform, or by the paper's method without one
    #[arg(long, value_enum, default_value = "fft", ignore_case = true)]
    method: CountMethod,
    /// With the slips in the paper's formulas corrected, or as printed
    #[arg(long, value_enum, default_value = "corrected", ignore_case = true)]
    formulas: Formulas,
    #[command(flatten)]
    target: Target,
}

#[derive(Serialize)]
struct Answer {
    hash: Option<String>,
    #[serde(flatten)]
    counted: Counted,
    #[serde(flatten)]
    stage: Count,
    warnings: Vec<String>,
    caveats: Vec<Caveat>,
}

impl Args {
    pub fn execute(self, context: &Context) -> Result<()> {
        let field = self.target.open(context)?;
        let info = field.info()?;
        let needed = count_memory(info.grid, info.precision, self.method, context.ranks.size());
        context.ranks.agree(machine::check_memory("this count", needed, 1))?;
        let stage = Count { method: self.method, formulas: self.formulas };
        let counted = field.stage(&stage, context)?;
        let findings = Finding::of_count(&info.model, info.tau, counted.plaquettes, counted.wall_links);
        let warnings: Vec<String> = findings.iter().map(Finding::to_string).collect();
        warnings.iter().for_each(|warning| context.warn(warning));
        context.show(
            &Answer { hash: field.hash(), counted, stage, warnings, caveats: Caveat::of(&findings) },
            || name_value_lines(&counted),
        )
    }
}
