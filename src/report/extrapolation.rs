//! The mass that follows from a run of strings alone, if its ξ and q are carried on to the physical log.

use serde::Serialize;

use super::ensemble::Ensemble;
use super::json::Ordered;
use super::number::{rounded, with_error};
use crate::physics::{Extrapolated, PEAK_X, sound_time};
use crate::statistics::Trend;

/// The line of ξ_rest starts at this log.
const SMALLEST_LOG: f64 = 5.0;
/// Networks from two starting densities meet at a log of 6.5, so a line that ends within an e-fold of that is mostly
/// the start's.
const SMALLEST_SOUND_END: f64 = 7.5;
/// A rising q is taken to reach at least this. Beyond it the mass no longer depends on q.
const SMALLEST_RISEN_Q: f64 = 2.0;

#[derive(Debug, Clone, Serialize)]
pub struct Extrapolation {
    /// The line of ξ_rest that is carried on.
    xi_rest_fit: Trend,
    pub is_too_short: bool,
    pub q_stays_at_one: Reading,
    pub q_goes_on_rising: Reading,
    assumptions: String,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Reading {
    #[serde(flatten)]
    pub found: Extrapolated,
    /// From the error of ξ_rest's slope alone.
    pub m_a_uev_error: Option<f64>,
}

impl Extrapolation {
    /// For 3D strings of the single scalar in the radiation era, whose emission was measured. The last doublings of a
    /// run have only a few horizons in the box, so the line starts as early as it may.
    fn line_of(ensemble: &Ensemble) -> Option<Trend> {
        let point = ensemble.point;
        let is_axion_strings = point.grid.dimensions() == 3
            && point.model.charge().is_none()
            && point.model.expansion.is_radiation();
        let has_no_other_mass = point.model.tilt.is_none() && point.settings.alp.is_none();
        if !is_axion_strings || !has_no_other_mass || ensemble.emission.is_empty() {
            return None;
        }
        let (start, sound_until) = (SMALLEST_LOG.exp(), sound_time(&point.model, 3, point.grid.min_side()));
        Trend::fit_from(&ensemble.histories, start, sound_until, |o| o.xi_rest)
            .filter(|fit| fit.to_ms_tau >= start)
    }

    pub fn of(ensemble: &Ensemble) -> Option<Self> {
        let (point, fit) = (ensemble.point, Self::line_of(ensemble).filter(|fit| fit.slope > 0.0)?);
        let middle = (fit.from_ms_tau * fit.to_ms_tau).sqrt();
        let reading = |q: &dyn Fn(f64) -> f64| {
            let with_slope = |slope: f64| {
                let xi_rest = |log: f64| fit.at(middle) + slope * (log - middle.ln());
                Extrapolated::new(&point.settings.estimate, xi_rest, q).ok()
            };
            let found = with_slope(fit.slope)?;
            let steeper = fit.slope_error.and_then(|error| with_slope(fit.slope + error));
            Some(Reading { found, m_a_uev_error: steeper.map(|steeper| steeper.m_a_uev - found.m_a_uev) })
        };
        let risen = |log: f64| ensemble.q_trend.as_ref().map_or(0.0, |fit| fit.at(log)).max(SMALLEST_RISEN_Q);
        let (q_stays_at_one, q_goes_on_rising) = (reading(&|_| 1.0)?, reading(&risen)?);
        let assumptions = format!(
            "Both assume that ξ_rest, which rises by {} an e-fold between logs of {:.1} and {:.1}, goes on so to {:.0}, where \
             it is {}; that m_s = f_a; that \
             the spectrum is a power law from x = {PEAK_X}; and that the walls add no axions. A rising q is taken to reach \
             {SMALLEST_RISEN_Q} or more, and the nonlinear onset of the mass is from a published fit. The errors are those of \
             ξ_rest's slope alone.",
            measured(fit.slope, fit.slope_error),
            fit.from_ms_tau.ln(),
            fit.to_ms_tau.ln(),
            q_stays_at_one.found.log,
            rounded(q_stays_at_one.found.xi_rest, 2)
        );
        let is_too_short = fit.to_ms_tau.ln() < SMALLEST_SOUND_END;
        Some(Self { xi_rest_fit: fit, is_too_short, q_stays_at_one, q_goes_on_rising, assumptions })
    }

    /// The cells of results.csv.
    pub fn put(found: Option<&Self>, row: &mut Ordered) {
        row.put_with_error("m_a_uev_if_q_stays", found.map(|found| found.q_stays_at_one.mass()));
        row.put_with_error("m_a_uev_if_q_rises", found.map(|found| found.q_goes_on_rising.mass()));
        row.put("extrapolation_is_too_short", found.map(|found| found.is_too_short));
    }

    /// A sentence to follow others, for a point that [`Self::is_too_short`].
    pub fn warning(&self) -> Option<String> {
        self.is_too_short.then(|| {
            format!(
                " Do not quote these masses: the run ends at a log of {:.1}, and its start sets the slope of ξ_rest. Go on to {SMALLEST_SOUND_END} or more, with [mesh].",
                self.xi_rest_fit.to_ms_tau.ln()
            )
        })
    }

    fn sentence(&self, label: &str) -> String {
        let [stays, rises] = [self.q_stays_at_one, self.q_goes_on_rising]
            .map(|reading| measured(reading.found.m_a_uev, reading.m_a_uev_error));
        let at = from_point(label);
        format!(
            "Extrapolated{at}, and not simulated: m_a = {stays} µeV if q stays at 1, and {rises} µeV if it goes on rising.{}",
            self.warning().unwrap_or_default()
        )
    }
}

impl Reading {
    pub fn mass(&self) -> (f64, Option<f64>) {
        (self.found.m_a_uev, self.m_a_uev_error)
    }
}

fn measured(value: f64, error: Option<f64>) -> String {
    if error.is_some() { with_error(value, error) } else { format!("{} ± ?", rounded(value, 2)) }
}

fn from_point(label: &str) -> String {
    if label.is_empty() { String::new() } else { format!(" from {label}") }
}

/// One for each point that has an extrapolation or lacks it only for its slope, and then the assumptions of the first.
pub fn sentences<'a>(ensembles: impl Iterator<Item = &'a Ensemble<'a>>) -> Vec<String> {
    let (mut sentences, mut assumptions) = (Vec::new(), None);
    for ensemble in ensembles {
        if let Some(found) = Extrapolation::of(ensemble) {
            sentences.push(found.sentence(&ensemble.label));
            assumptions.get_or_insert(found.assumptions);
        } else if Extrapolation::line_of(ensemble).is_some_and(|fit| fit.slope <= 0.0) {
            sentences.push(format!(
                "No mass is extrapolated{}, since ξ_rest does not rise. Use more seeds, a larger box or a lower starting density.",
                from_point(&ensemble.label)
            ));
        }
    }
    sentences.into_iter().chain(assumptions).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lattice::Grid;
    use crate::measure::Observables;
    use crate::report::Report;
    use crate::report::made_up::{outcome, point, snapshot};
    use crate::study::PointOutcome;

    /// Three seeds of strings in 3D, with a `change` to each of their states.
    fn strings_in_3d(change: impl Fn(&mut Observables)) -> PointOutcome {
        let mut strings = point(None, 3);
        strings.grid = Grid::cube(3, 256).unwrap();
        for (member, seed) in strings.members.iter_mut().zip(1..) {
            member.snapshots = vec![snapshot(80.0, seed), snapshot(100.0, seed)];
            member.series.iter_mut().for_each(|sample| change(&mut sample.observables));
            member.snapshots.iter_mut().for_each(|found| change(&mut found.observables));
        }
        strings
    }

    #[test]
    fn strings_in_3d_are_carried_along_their_line_and_say_so() {
        let flat = PointOutcome { grid: Grid::cube(2, 256).unwrap(), ..strings_in_3d(|_| {}) };
        assert!(Extrapolation::of(&Ensemble::new(&flat, String::new())).is_none(), "2D has no mass");
        let strings = strings_in_3d(|_| {});
        let found = Extrapolation::of(&Ensemble::new(&strings, String::new())).unwrap();
        let (stays, rises) = (found.q_stays_at_one.found, found.q_goes_on_rising.found);
        assert!((stays.xi_rest - 0.8 * (0.12 + 0.2 * stays.log)).abs() < 1e-9, "{stays:?}");
        assert!(stays.q == 1.0 && rises.nonlinear && rises.m_a_uev > 5.0 * stays.m_a_uev);

        let falling = strings_in_3d(|state| state.xi_rest = 1.0 / state.tau);
        let said = sentences([Ensemble::new(&falling, String::new())].iter());
        assert!(said.len() == 1 && said[0].starts_with("No mass is extrapolated, since"), "{said:?}");

        let outcome = outcome([strings]);
        let report = Report::new(&outcome);
        assert!(report.table(None).contains("Extrapolated, and not simulated"));
        assert!(report.table(None).contains("Do not quote these masses"));
        assert!(report.files().iter().any(|file| file.name == "plots/mass_extrapolated.svg"));
    }

    #[test]
    fn only_a_line_that_ends_before_a_log_of_7_5_has_the_warning() {
        let found_at = |log: f64| {
            let strings = strings_in_3d(|state| state.ms_tau = log.exp() * state.tau / 100.0);
            Extrapolation::of(&Ensemble::new(&strings, String::new())).unwrap()
        };
        let (short, long) = (found_at(7.4), found_at(7.6));
        assert!(short.is_too_short && short.warning().unwrap().contains("ends at a log of 7.4"));
        assert!(!long.is_too_short && long.sentence("").ends_with("if it goes on rising."));
    }
}
