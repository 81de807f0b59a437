//! `axiloom analyze`: strings, walls, velocities and energies of one field.

use super::context::{Context, name_value_lines};
use super::target::Target;
use crate::error::Result;
use crate::measure::{Loops, Spectra};
use crate::operations::{self, AnalyzeAnswer, AnalyzeOptions};

/// Measure the strings, walls, velocities and energies of a field
#[derive(clap::Args)]
#[command(after_help = "Examples:
  axiloom analyze 4f2a9c01 --spectra --loops --json
  axiloom analyze out/m/axion.00002
  axiloom analyze field.npy --tau 12 --ms-a 1.5")]
pub struct Args {
    /// Also take the spectra of the axion and of its density contrast
    #[arg(long)]
    spectra: bool,
    /// Also join 3D strings into loops
    #[arg(long)]
    loops: bool,
    /// Take the spectra, with the radial mode's
    #[arg(long)]
    radial: bool,
    /// Take the spectra, with this mask on θ̇: none, modulus, modulus2 or radius [default: modulus2]
    #[arg(long)]
    mask: Option<String>,
    /// The radius of the mask `radius`, in units of 1/m_s [default: 4]
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    mask_radius_ms: Option<f64>,
    #[command(flatten)]
    target: Target,
}

impl Args {
    pub fn execute(self, context: &Context) -> Result<()> {
        let environment = context.environment(context.control());
        let Self { spectra, loops, radial, mask, mask_radius_ms, target } = self;
        let options = AnalyzeOptions { spectra, loops, radial, mask, mask_radius_ms };
        let answer = operations::analyze(&target.open(&environment)?, &options, &environment)?;
        context.show(&answer, || text(&answer))
    }
}

fn text(answer: &AnalyzeAnswer) -> String {
    let mut text = name_value_lines(&answer.numbers);
    if let Some(Loops { closed, wrapping }) = &answer.loops {
        for (kind, lengths) in [("closed loops", closed), ("strings that wrap the box", wrapping)] {
            text += &format!(
                "\n{} {kind}, of total length {:.1}",
                lengths.len(),
                lengths.iter().fold(0.0, |sum, length| sum + length)
            );
        }
        text.push('\n');
    }
    if let Some(spectra) = &answer.spectra {
        text += &format!(
            "\n{:>12} {:>12} {:>12} {:>12} {:>16} {:>10}",
            "k", "modes", "axion", "axion_masked", "density_contrast", "smoothing"
        );
        let Spectra { k, modes, axion, axion_masked, density_contrast, radial, .. } = &spectra.sums;
        text += if radial.is_some() { "       radial\n" } else { "\n" };
        for (shell, smoothing) in spectra.smoothing.iter().enumerate() {
            let smoothing = smoothing.map_or("none".into(), |factor| format!("{factor:.4}"));
            let radial = radial.as_ref().map_or(String::new(), |radial| format!(" {:12.5e}", radial[shell]));
            text += &format!(
                "{:12.5e} {:12} {:12.5e} {:12.5e} {:16.5e} {smoothing:>10}{radial}\n",
                k[shell], modes[shell], axion[shell], axion_masked[shell], density_contrast[shell]
            );
        }
    }
    text
}
