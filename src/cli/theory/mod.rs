//! `axiloom theory`: the paper's side calculations.

mod figures;

use std::path::PathBuf;

use serde::Serialize;

use super::Context;
use crate::error::{Error, Result};
use crate::physics::{Misalignment, OneScale, Profile, TensionProfile, WallFamily};
use crate::report::Figure;

/// Solve one of the paper's side calculations, which need no lattice
#[derive(clap::Args)]
#[command(after_help = "Examples:
  axiloom theory misalignment --n 6.68
  axiloom theory wall --out results/theory")]
pub struct Args {
    #[command(subcommand)]
    calculation: Calculation,
    /// Write the plots into this folder, each as an SVG with a CSV of its numbers
    #[arg(long, global = true, value_name = "DIR")]
    out: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
enum Calculation {
    /// The radial profile of a string, and its slope c at the core, and its tension κ₀
    #[command(after_help = "Example:\n  axiloom theory profile --charge 4")]
    Profile {
        /// For the high-tension model with this charge [default: the single scalar]
        #[arg(long, value_parser = clap::value_parser!(u32).range(1..=8))]
        charge: Option<u32>,
    },
    /// K from a uniform field, averaged over its starting angle
    #[command(after_help = "Example:\n  axiloom theory misalignment --n 6.68")]
    Misalignment {
        /// The exponent in χ(T) ∝ T⁻ⁿ
        #[arg(long, default_value_t = 7.0, allow_negative_numbers = true)]
        n: f64,
    },
    /// A wall's path in field space, its tension, and where it stops being metastable
    #[command(after_help = "Example:\n  axiloom theory wall --out results/theory")]
    Wall,
    /// The one-scale model's string density and velocity against the tension
    #[command(after_help = "Example:\n  axiloom theory one-scale --xi 0.9 --kappa 5.3")]
    OneScale {
        /// The string density ξ that the model is fitted to
        #[arg(long, default_value_t = OneScale::PAPER_XI, allow_negative_numbers = true)]
        xi: f64,
        /// The tension κ = ln(m_s τ) at which that density was measured
        #[arg(long, default_value_t = OneScale::PAPER_KAPPA, allow_negative_numbers = true)]
        kappa: f64,
    },
}

impl Args {
    pub fn execute(self, context: &Context) -> Result<()> {
        match self.calculation {
            Calculation::Profile { charge: Some(charge) } => self.present(
                context,
                &TensionProfile::solve(charge),
                tension_profile_text,
                figures::tension_profile,
            ),
            Calculation::Profile { charge: None } => {
                self.present(context, &Profile::solve()?, profile_text, figures::profile)
            }
            Calculation::Misalignment { n } => {
                self.present(context, &Misalignment::solve(n)?, misalignment_text, figures::misalignment)
            }
            Calculation::Wall => self.present(context, &WallFamily::solve()?, walls_text, figures::walls),
            Calculation::OneScale { xi, kappa } => {
                self.present(context, &OneScale::solve(xi, kappa)?, one_scale_text, figures::one_scale)
            }
        }
    }

    fn present<T: Serialize>(
        &self,
        context: &Context,
        solution: &T,
        text: fn(&T) -> String,
        figures: fn(&T) -> Vec<Figure>,
    ) -> Result<()> {
        if let Some(dir) = self.out.as_ref().filter(|_| context.ranks.is_leader()) {
            if let Some(file) = dir.ancestors().find(|path| path.exists() && !path.is_dir()) {
                return Err(Error::bad_input(format!("{} is a file; give --out a folder", file.display())));
            }
            for figure in figures(solution) {
                figure.write(dir)?;
                context.note(&format!("wrote {}.svg and .csv", dir.join(&figure.name).display()));
            }
        }
        context.show(solution, || text(solution))
    }
}

fn profile_text(profile: &Profile) -> String {
    let whole_radii = profile.ms_r.iter().zip(&profile.f).filter(|(r, _)| r.fract() == 0.0);
    let rows: Vec<String> = whole_radii.map(|(r, f)| format!("{r:>5}  {f:.6}")).collect();
    format!("c = {:.6}\nκ₀ = {:.4}\n\nm_s r  f\n{}", profile.c, profile.kappa0, rows.join("\n"))
}

fn tension_profile_text(profile: &TensionProfile) -> String {
    let TensionProfile { c1, c2, b, kappa0, ms_r, f1, f2, g, .. } = profile;
    let whole_radii = (0..ms_r.len()).filter(|&i| ms_r[i].fract() == 0.0);
    let rows: Vec<String> =
        whole_radii.map(|i| format!("{:>5}  {:.5}  {:.5}  {:.5}", ms_r[i], f1[i], f2[i], g[i])).collect();
    format!(
        "c₁ = {c1:.5}\nc₂ = {c2:.5}\nb = {b:.5}\nκ₀ = {kappa0:.3}\n\nm_s r  f₁       f₂       g\n{}",
        rows.join("\n")
    )
}

fn misalignment_text(misalignment: &Misalignment) -> String {
    let Misalignment { n, k, k_harmonic, .. } = misalignment;
    format!("K = {k:.4} for n = {n} ({k_harmonic:.4} in a harmonic potential)")
}

fn walls_text(walls: &WallFamily) -> String {
    let rows: Vec<String> =
        walls.walls.iter().map(|wall| format!("{:>9.5}  {:.4}", wall.ma2_over_ms2, wall.tension)).collect();
    format!(
        "The last metastable wall has m_s²/m_a² = {:.2}\n\nm_a²/m_s²  σ/(m_a f_a²)\n{}",
        walls.critical_ms2_over_ma2,
        rows.join("\n")
    )
}

fn one_scale_text(model: &OneScale) -> String {
    let OneScale {
        s,
        fit_kappa,
        fit_xi,
        fit_v,
        physical_kappa,
        physical_xi,
        physical_v,
        xi_ratio,
        xi_limit,
        ..
    } = model;
    format!(
        "s = {s:.2}\nκ = {fit_kappa}: ξ = {fit_xi} (fitted), v = {fit_v:.3}\n\
         κ = {physical_kappa}: ξ = {physical_xi:.2} ({xi_ratio:.2} times as dense), v = {physical_v:.3}\n\
         κ → ∞: ξ = {xi_limit:.2}"
    )
}
