//! `axiloom count`: the number of axions in one field.

use super::context::{Context, name_value_lines};
use super::target::Target;
use crate::error::Result;
use crate::measure::{CountMethod, Formulas};
use crate::operations;
use crate::stages::Count;

/// Count the axions in a field, and give the production constant K
#[derive(clap::Args)]
#[command(after_help = "Examples:
  axiloom count 4f2a9c01 --method laplace
  axiloom count field.npy --tau 100 --ms-a 1.5 --ms-tau0 75")]
pub struct Args {
    /// By Fourier transform, or by the paper's method without one
    #[arg(long, value_parser = super::words::count_method(), default_value = "fft", ignore_case = true)]
    method: CountMethod,
    /// With the slips in the paper's formulas corrected, or as printed
    #[arg(long, value_parser = super::words::formulas(), default_value = "corrected", ignore_case = true)]
    formulas: Formulas,
    #[command(flatten)]
    target: Target,
}

impl Args {
    pub fn execute(self, context: &Context) -> Result<()> {
        let environment = context.environment(context.control());
        let stage = Count { method: self.method, formulas: self.formulas };
        let answer = operations::count(&self.target.open(&environment)?, stage, &environment)?;
        context.show(&answer, || name_value_lines(&answer.numbers))
    }
}
