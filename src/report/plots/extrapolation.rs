//! The extrapolated masses, beside the one simulated at high tension and the published ones.

use super::axions::published_rows;
use super::{caveat_note, distinct_by};
use crate::report::ensemble::Ensemble;
use crate::report::extrapolation::Extrapolation;
use crate::report::figure::{Axis, Curve, Datum, Figure, Style, Subject};
use crate::report::sweep::spread;

const MOST_POINTS: usize = 4;
/// The mass at high tension and its statistical error, in µeV, as docs/tension.md reports it.
const HIGH_TENSION: (f64, f64) = (16.0, 0.8);

pub fn figures(ensembles: &[Ensemble]) -> Vec<Figure> {
    let alike = distinct_by(ensembles, |ensemble| format!("{:?}", ensemble.point.settings.estimate));
    let found = alike.into_iter().filter_map(|ensemble| Some((ensemble, Extrapolation::of(ensemble)?)));
    let found = spread(found.collect(), MOST_POINTS);
    if found.is_empty() {
        return Vec::new();
    }
    let mut curves = Vec::new();
    let mut add =
        |label: String, (x, x_error): (f64, Option<f64>), quantity: &str, subject, is_doubtful: bool| {
            let datum = Datum { x, y: -(curves.len() as f64), x_error, y_error: None };
            let curve = Curve::new(label, [datum]).style(Style::Markers).quantity(quantity).subject(subject);
            curves.push(curve.doubtful_at(is_doubtful.then_some(x)).expecting_errors());
        };
    for (ensemble, found) in &found {
        for (name, reading) in [("q = 1", found.q_stays_at_one), ("q rising", found.q_goes_on_rising)] {
            let label = format!("{}, {name}", ensemble.label).trim_start_matches(", ").to_owned();
            add(
                label,
                reading.mass(),
                "extrapolated",
                Subject::Named(ensemble.label.clone()),
                ensemble.has_caveats() || found.is_too_short,
            );
        }
    }
    let simulated = (HIGH_TENSION.0, Some(HIGH_TENSION.1));
    add("Axiloom at high tension".into(), simulated, "simulated", Subject::Background, false);
    let (published, notes) = published_rows(curves.len());
    let caption = "The mass if this run's ξ and q are carried on to the physical log. The errors are statistical, and far \
        smaller than what the extrapolation leaves open. The mass at high tension is not known to have converged.";
    let warning = found.iter().find_map(|(_, found)| found.warning());
    let caveats = caveat_note(found.iter().map(|(ensemble, _)| *ensemble));
    let caption = caption.to_owned() + &warning.unwrap_or_default() + &caveats + &notes;
    let figure =
        Figure::new("mass_extrapolated", "The extrapolated mass", Axis::log("m_a [µeV]"), Axis::rows());
    vec![figure.caption(caption).curves(curves).curves(published)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mass_at_high_tension_is_that_of_its_table() {
        let mut table = csv::Reader::from_reader(
            include_str!("../../../data/validation/tension-k-3d-200.csv").as_bytes(),
        );
        let rows: Vec<std::collections::HashMap<String, String>> =
            table.deserialize().map(Result::unwrap).collect();
        let row = rows
            .iter()
            .find(|row| {
                row["ms_tau0"] == "272" && row["initial.xi_rest"] == "3" && row["walls.ma_a_max"] == "0.4"
            })
            .unwrap();
        let rounded = |column: &str| (10.0 * row[column].parse::<f64>().unwrap()).round() / 10.0;
        assert_eq!((rounded("m_a_uev"), rounded("m_a_uev_error")), HIGH_TENSION);
    }
}
