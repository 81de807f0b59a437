use super::*;
use crate::error::Error;
use crate::measure::{CountMethod, Formulas, count_axions};

const METHODS: [(CountMethod, f64); 2] = [(CountMethod::Fft, 1e-5), (CountMethod::Laplace, 2e-4)];

fn wave_numbers(grid: Grid, turns: [i32; 3]) -> [f64; 3] {
    [0, 1, 2].map(|i| TAU * f64::from(turns[i]) / sides(grid)[i] as f64)
}

fn omega(grid: Grid, turns: [i32; 3], ma2: f64) -> f64 {
    (ma2 + wave_numbers(grid, turns).iter().map(|k| 4.0 * (k / 2.0).sin().powi(2)).sum::<f64>()).sqrt()
}

#[test]
fn both_methods_count_a_known_number_of_axions() {
    for (shape, n, tau) in
        [(&[23, 30][..], 1, 100.0), (&[9, 10, 11], 1, 100.0), (&[20, 14], 3, 100.0), (&[40, 18], 1, 30.0)]
    {
        let (grid, model) = (grid(shape), with_walls(n));
        let (ma2, y) = (model.ma2(tau), i32::from(grid.ny > 1));
        // A travelling wave of amplitude A holds ω A²/2 axions a site, and so does the uniform mode.
        let waves = [([0, 0, 0], 0.2), ([0, 0, 1], 0.1), ([-2, y, 1], 0.15), ([4, -3 * y, 4], 0.05)];
        let expected: f64 = waves.iter().map(|&(turns, a)| omega(grid, turns, ma2) * a * a / 2.0).sum();
        let field = field::<f32>(grid, |site| {
            let (mut theta, mut theta_dot) = (0.0, 0.0);
            for (turns, a) in waves {
                let (sin, cos) = (phase(grid, turns, site) + 0.7).sin_cos();
                (theta, theta_dot) = (theta + a * cos, theta_dot + a * omega(grid, turns, ma2) * sin);
            }
            let [re, im, dot_re, dot_im] = on_circle(theta, theta_dot);
            let direction = Complex64::cis(TAU * (site[0] / 4) as f64 / f64::from(n));
            let phi = Complex64::new(re + vacuum(&model, tau) - 1.0, im);
            components(phi * direction, Complex64::new(dot_re, dot_im) * direction)
        });
        for (method, tolerance) in METHODS {
            let found = count_axions(&field, &model, tau, method, Formulas::Corrected).unwrap();
            assert_close(found.n_ax, expected, tolerance);
            assert_close(found.k, expected * tau * tau / 54.0, tolerance);
        }
    }
}

#[test]
fn the_laplace_method_counts_the_longest_wave_of_a_long_box_with_a_tiny_mass() {
    let (grid, model, tau, turns) = (grid(&[5, 400]), with_walls(1), 10.0, [1, 0, 0]);
    let omega = omega(grid, turns, model.ma2(tau));
    let field = field::<f32>(grid, |site| {
        on_circle(1.0 + 0.01 * phase(grid, turns, site).cos(), 0.01 * omega * phase(grid, turns, site).sin())
    });
    let found = count_axions(&field, &model, tau, CountMethod::Laplace, Formulas::Corrected).unwrap();
    assert_close(found.n_ax, (model.ma2(tau).sqrt() + omega * 1e-4) / 2.0, 2e-4);
}

#[test]
fn the_literal_formulas_use_the_continuum_frequency_and_one_power_of_the_radius() {
    let (grid, model, tau, turns) = (grid(&[12, 10]), with_walls(1), 100.0, [3, 0, -4]);
    let omega = (model.ma2(tau) + wave_numbers(grid, turns).iter().map(|k| k * k).sum::<f64>()).sqrt();
    let field = field::<f64>(grid, |site| {
        let (sin, cos) = phase(grid, turns, site).sin_cos();
        let [re, im, dot_re, dot_im] = on_circle(0.1 * cos, 0.3 * sin).map(|part| 0.8 * part);
        [re + vacuum(&model, tau) - 1.0, im, dot_re, dot_im]
    });
    let found = count_axions(&field, &model, tau, CountMethod::Fft, Formulas::Literal).unwrap();
    assert_close(found.n_ax, (omega * 0.01 + 0.64 * 0.09 / omega) / 4.0, 1e-12);
}

#[test]
fn a_count_that_has_no_meaning_is_refused() {
    let field = field::<f32>(grid(&[6, 6]), |_| on_circle(0.1, 0.0));
    for (model, tau, method, formulas) in [
        (Model::strings(1.5), 10.0, CountMethod::Fft, Formulas::Corrected),
        (with_walls(1), 0.0, CountMethod::Laplace, Formulas::Corrected),
        (with_walls(1), 100.0, CountMethod::Laplace, Formulas::Literal),
    ] {
        assert!(matches!(count_axions(&field, &model, tau, method, formulas), Err(Error::BadInput(_))));
    }
}
