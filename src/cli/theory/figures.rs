//! The plots of the side calculations.

use std::f64::consts::{PI, TAU};

use crate::physics::{Misalignment, OneScale, Profile, TensionProfile, WallFamily};
use crate::report::{Axis, Curve, Figure, Reference, Style};

fn curve(label: impl Into<String>, x: &[f64], y: &[f64]) -> Curve {
    Curve::new(label, x.iter().copied().zip(y.iter().copied()))
}

pub fn profile(profile: &Profile) -> Vec<Figure> {
    let core = Curve::new(format!("c m_s r, c = {:.6}", profile.c), [(0.0, 0.0), (1.0 / profile.c, 1.0)]);
    let (x, y) = (Axis::linear("m_s r").starting_at(0.0), Axis::linear("f = |φ|").starting_at(0.0));
    vec![
        Figure::new("string-profile", "Profile of a string at rest", x, y)
            .curves([curve("f(r)", &profile.ms_r, &profile.f), core.style(Style::Dashed)])
            .references([Reference::horizontal(1.0, "vacuum")]),
    ]
}

pub fn tension_profile(profile: &TensionProfile) -> Vec<Figure> {
    let TensionProfile { charge, kappa0, ms_r, f1, f2, g, .. } = profile;
    let (x, y) = (Axis::linear("m_s r").starting_at(0.0), Axis::linear("profile").starting_at(0.0));
    let title = format!("Profile of a string at charge {charge}, κ₀ = {kappa0:.2}");
    let curves = [
        curve("f₁ = |φ₁|", ms_r, f1),
        curve("f₂ = |φ₂|", ms_r, f2),
        curve("g = r A_ϕ", ms_r, g).style(Style::Dashed),
    ];
    vec![Figure::new(format!("string-profile-charge-{charge}"), title, x, y).curves(curves)]
}

pub fn misalignment(misalignment: &Misalignment) -> Vec<Figure> {
    let Misalignment { n, k, theta, k_of_theta, k_harmonic_of_theta, .. } = misalignment;
    let x = Axis { max: Some(PI), ..Axis::linear("starting angle θ").starting_at(0.0) };
    // K diverges at θ = π, so the plot shows the part that carries the mean.
    let y = Axis { max: Some(8.0 * k), ..Axis::linear("K").starting_at(0.0) };
    vec![Figure::new("misalignment", format!("Axions from a uniform field, n = {n}"), x, y).curves([
        curve("cosine potential", theta, k_of_theta),
        curve("harmonic potential", theta, k_harmonic_of_theta).style(Style::Dashed),
        curve(format!("mean, K = {k:.2}"), &[0.0, PI], &[*k; 2]).style(Style::Dotted),
    ])]
}

pub fn walls(family: &WallFamily) -> Vec<Figure> {
    let paths = family
        .walls
        .iter()
        .map(|wall| curve(format!("m_a²/m_s² = {:.4}", wall.ma2_over_ms2), &wall.re_phi, &wall.im_phi));
    let angles = (0..=180).map(|step| TAU * f64::from(step) / 180.0);
    let circle = Curve::new("|φ| = 1", angles.map(|angle| (angle.cos(), angle.sin()))).style(Style::Dotted);
    let path =
        Figure::new("wall-path", "Path of a wall in field space", Axis::linear("Re φ"), Axis::linear("Im φ"))
            .curves(paths.chain([circle]));

    let tensions =
        Curve::new("metastable walls", family.walls.iter().map(|wall| (wall.ma2_over_ms2, wall.tension)));
    let (x, y) = (Axis::linear("m_a²/m_s²").starting_at(0.0), Axis::linear("σ/(m_a f_a²)"));
    let critical = family.critical_ms2_over_ma2;
    let limit = curve("limit of a light axion", &[0.0, 0.9 / critical], &[8.0; 2]);
    let tension = Figure::new("wall-tension", "Tension of a wall", x, y)
        .curves([tensions.style(Style::Joined), limit.style(Style::Dotted)])
        .references([Reference::vertical(1.0 / critical, format!("last wall, 1/{critical:.2}"))]);
    vec![Figure { equal_scales: true, ..path }, tension]
}

pub fn one_scale(model: &OneScale) -> Vec<Figure> {
    let figure = |name: &str, title: &str, y: Axis, values: &[f64], [fitted, physical]: [f64; 2]| {
        Figure::new(name, title, Axis::linear("κ = ln(m_sτ)").starting_at(0.0), y).curves([
            curve("one-scale model", &model.kappa, values),
            Curve::new("point of the fit", [(model.fit_kappa, fitted)]).style(Style::Markers),
            Curve::new("physical tension", [(model.physical_kappa, physical)]).style(Style::Markers),
        ])
    };
    let (xi, v) = (Axis::linear("ξ").starting_at(0.0), Axis::linear("v"));
    vec![
        figure(
            "one-scale-xi",
            "String density against tension",
            xi,
            &model.xi,
            [model.fit_xi, model.physical_xi],
        ),
        figure(
            "one-scale-v",
            "String velocity against tension",
            v,
            &model.v,
            [model.fit_v, model.physical_v],
        ),
    ]
}
