//! Which plots an outcome gets. A plot for which nothing was measured is dropped.

mod axions;
mod convergence;
mod quantity;
mod snapshots;
mod strings;
mod walls;

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::ensemble::{Ensemble, Moment, Reading};
use super::figure::{Axis, Curve, Datum, Figure, Style};
use super::sweep::{self, labels, spread};
use crate::measure::Observables;
use crate::physics::Mean;

/// More curves than this cannot be told apart.
const MOST_CURVES: usize = 12;
/// Beyond this many curves, 2D and 3D get plots of their own.
const MOST_TOGETHER: usize = 7;
const CORES_FORMED_MS_TAU: f64 = 4.0;

pub struct Section {
    pub heading: &'static str,
    /// Each with its SVG.
    pub plots: Vec<(Figure, String)>,
}

pub fn sections(ensembles: &[Ensemble]) -> Vec<Section> {
    type Draw = fn(&[Ensemble]) -> Vec<Figure>;
    let sections: [(&str, Draw); 5] = [
        ("Axion production", axions::figures),
        ("Numerical tests", convergence::figures),
        ("Strings and walls", walls::figures),
        ("The string network", strings::figures),
        ("Spectra and loops", snapshots::figures),
    ];
    let with_svg = |figure: Figure| {
        let svg = figure.svg();
        (figure, svg)
    };
    let section = |(heading, draw): (&'static str, Draw)| Section {
        heading,
        plots: draw(ensembles).into_par_iter().filter(|figure| !figure.is_empty()).map(with_svg).collect(),
    };
    sections.into_par_iter().map(section).filter(|section| !section.plots.is_empty()).collect()
}

/// The points that share a plot, each with its label there.
#[derive(Clone)]
struct Group<'a> {
    points: Vec<(String, &'a Ensemble<'a>)>,
    /// How many there were to choose from.
    available: usize,
}

impl<'a> Group<'a> {
    fn new(ensembles: Vec<&'a Ensemble<'a>>) -> Self {
        let labels = labels(&ensembles.iter().map(|ensemble| ensemble.point).collect::<Vec<_>>(), None);
        Self {
            available: ensembles.len(),
            points: spread(labels.into_iter().zip(ensembles).collect(), MOST_CURVES),
        }
    }

    fn at_most(&self, most: usize) -> Self {
        Self { points: spread(self.points.clone(), most), available: self.available }
    }

    /// One curve for each point, through the moments to which `datum` gives a place.
    fn curves(&self, datum: impl Fn(&Ensemble, &Moment<Reading>) -> Option<(f64, Mean)>) -> Vec<Curve> {
        let curve = |(label, ensemble): &(String, &Ensemble)| {
            Curve::new(label, ensemble.series.iter().filter_map(|moment| datum(ensemble, moment)))
        };
        self.points.iter().map(curve).collect()
    }

    fn caption(&self, text: &str) -> String {
        format!("{text}{}", abridged(self.points.len(), self.available, "points"))
    }
}

/// Whether the strings' cores have had time to form. A run that ends sooner is shown all the same.
fn has_cores(ensemble: &Ensemble, clock: &Observables) -> bool {
    let end = ensemble.series.last().map_or(0.0, |moment| moment.clock.ms_tau);
    clock.ms_tau >= CORES_FORMED_MS_TAU.min(end / 10.0)
}

fn abridged(shown: usize, available: usize, what: &str) -> String {
    if shown < available { format!(" Shown are {shown} of the {available} {what}.") } else { String::new() }
}

/// Drops the points whose fields are those of an earlier one, as when only the cosmology differs.
fn distinct<'a>(ensembles: impl IntoIterator<Item = &'a Ensemble<'a>>) -> Vec<&'a Ensemble<'a>> {
    let mut seen = BTreeSet::new();
    let fields =
        |ensemble: &'a Ensemble| -> Vec<&str> { ensemble.point.members.iter().map(|m| &*m.field).collect() };
    ensembles.into_iter().filter(|ensemble| seen.insert(fields(ensemble))).collect()
}

/// Draws the points together, or 2D and 3D apart where they would crowd one plot.
fn by_dimension<'a>(
    ensembles: Vec<&'a Ensemble<'a>>,
    draw: impl Fn(&Group<'a>) -> Vec<Figure>,
) -> Vec<Figure> {
    let (flat, solid): (Vec<_>, Vec<_>) = ensembles.iter().partition(|e| e.point.grid.dimensions() == 2);
    if ensembles.is_empty() {
        return Vec::new();
    } else if ensembles.len() <= MOST_TOGETHER || flat.is_empty() || solid.is_empty() {
        return draw(&Group::new(ensembles));
    }
    let apart = |(dimensions, ensembles)| {
        draw(&Group::new(ensembles)).into_iter().map(move |figure| Figure {
            name: format!("{}_{dimensions}d", figure.name),
            title: format!("{} in {dimensions}D", figure.title),
            ..figure
        })
    };
    [(2, flat), (3, solid)].into_iter().flat_map(apart).collect()
}

/// One number of each point against a swept key, with a curve for each choice of the other keys. None
/// unless some curve has two data.
fn against_key(
    ensembles: &[&Ensemble],
    key: &str,
    [name, title, symbol]: [&str; 3],
    measured: impl Fn(&Ensemble) -> Option<Mean>,
) -> Option<Figure> {
    let datum = |e: &Ensemble| Some(Datum::from((sweep::value(e.point, key)?.as_f64()?, measured(e)?)));
    let (points, data): (Vec<_>, Vec<_>) =
        ensembles.iter().filter_map(|e| Some((e.point, datum(e)?))).unzip();
    let (low, high) =
        data.iter().fold((f64::INFINITY, 0f64), |(low, high), at| (low.min(at.x), high.max(at.x)));
    let mut curves: Vec<Curve> = Vec::new();
    let mut places = BTreeMap::new();
    for (label, datum) in labels(&points, Some(key)).into_iter().zip(data) {
        let place = *places.entry(label.clone()).or_insert(curves.len());
        if place == curves.len() {
            curves.push(Curve { label, style: Style::Joined, ..Curve::default() });
        }
        curves[place].data.push(datum);
    }
    curves.iter_mut().for_each(|curve| curve.data.sort_by(|a, b| a.x.total_cmp(&b.x)));
    // m_s τ₀ is worth its plot even where 2D and 3D have one value each.
    let wanted = low < high && (key == sweep::MS_TAU0 || curves.iter().any(|curve| curve.data.len() > 1));
    let axis = sweep::symbol(key);
    let x = if low > 0.0 && high > 5.0 * low { Axis::log(axis) } else { Axis::linear(axis) };
    let name = format!("{name}_vs_{}", key.replace('.', "_"));
    let figure = Figure::new(name, format!("{title} against {axis}"), x, Axis::linear(symbol));
    let caption = abridged(MOST_CURVES, curves.len(), "curves");
    wanted.then(|| figure.caption(caption).curves(spread(curves, MOST_CURVES)))
}
