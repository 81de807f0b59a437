//! The short table of results that closes a run and opens its page.

use super::ensemble::Ensemble;
use super::number::{mean, rounded, with_error};
use super::sweep::spread;
use super::text::printable;

/// Rows beyond these are left to results.csv.
const MOST_ROWS: usize = 60;
const ABSENT: &str = "–";

pub struct Column {
    /// As on a terminal: the name in the files, where there is one.
    pub name: &'static str,
    /// As on the page.
    pub symbol: &'static str,
    pub cells: Vec<String>,
}

pub struct Summary {
    /// Each row's point and lattice.
    pub labels: Vec<Column>,
    pub numbers: Vec<Column>,
    pub note: Option<String>,
}

/// A column's name, its symbol and how to fill it.
type Recipe = (&'static str, &'static str, fn(&Ensemble) -> Option<String>);

const POINT: Recipe = ("point", "Point", |e| (!e.label.is_empty()).then(|| e.label.clone()));

const LABELS: [Recipe; 4] = [
    POINT,
    ("lattice", "Lattice", |e| Some(lattice(e))),
    ("seeds", "Seeds", |e| (e.noun() == "seed").then(|| e.inputs().to_string())),
    ("fields", "Fields", |e| (e.noun() == "field").then(|| e.inputs().to_string())),
];

const COUNTED: [Recipe; 5] = [
    ("ms_tau0", "m_sτ₀", |e| e.ms_tau0().filter(|_| !e.label.contains("τ₀")).map(|x| rounded(x, 6))),
    ("K", "K", |e| e.point.estimate.as_ref().map(|e| with_error(e.k, e.k_error))),
    ("f_a [GeV]", "f_a [GeV]", |e| e.point.estimate.as_ref().map(|e| with_error(e.f_a_gev, e.f_a_gev_error))),
    ("m_a [µeV]", "m_a [µeV]", |e| {
        e.point.estimate.as_ref().map(|e| with_error(e.m_a_uev, e.m_a_uev_error))
    }),
    ("T0 [GeV]", "T₀ [GeV]", |e| e.point.estimate.as_ref().map(|e| rounded(e.t0_gev, 3))),
];

const XI_SLOPE: Recipe = ("xi_slope", "dξ/d ln(m_sτ)", |e| {
    e.xi_trend.as_ref().map(|fit| with_error(fit.slope, fit.slope_error))
});
const Q: Recipe = ("q", "q", |e| e.q().map(|(q, error)| with_error(q, error)));

const NETWORK: [Recipe; 7] = [
    ("ms_tau", "m_sτ", |e| e.series.last().map(|moment| rounded(moment.clock.ms_tau, 4))),
    ("xi", "ξ", |e| e.last(|o| Some(o.xi)).map(mean)),
    ("xi_rest", "ξ_rest", |e| e.last(|o| Some(o.xi_rest)).map(mean)),
    ("v", "⟨v⟩", |e| e.last(|o| o.v).map(mean)),
    ("wall_area", "τ A_wall/V", |e| e.last(|o| (o.ma2 > 0.0).then_some(o.wall_area)).map(mean)),
    XI_SLOPE,
    Q,
];

const FITS: [Recipe; 7] = [
    ("", "Range of m_sτ", |e| {
        e.xi_trend
            .as_ref()
            .map(|fit| format!("{} to {}", rounded(fit.from_ms_tau, 3), rounded(fit.to_ms_tau, 3)))
    }),
    XI_SLOPE,
    ("", "dξ_rest/d ln(m_sτ)", |e| {
        e.xi_rest_trend.as_ref().map(|fit| with_error(fit.slope, fit.slope_error))
    }),
    Q,
    ("", "m_s²/m_a² at the collapse", |e| {
        e.collapse.as_ref().map(|c| with_error(c.ms2_over_ma2, c.ms2_over_ma2_error))
    }),
    ("", "Resolution", |e| {
        e.collapse.as_ref().map(|collapse| format!("± {}", rounded(collapse.resolution, 2)))
    }),
    ("", "Seen in", |e| {
        e.collapse.as_ref().map(|collapse| format!("{} of {}", collapse.seeds, e.histories.len()))
    }),
];

impl Summary {
    /// K and the mass where axions were counted, and the last state of the network where not.
    pub fn results(ensembles: &[Ensemble]) -> Self {
        let uncounted = ensembles.iter().any(|ensemble| ensemble.point.estimate.is_none());
        Self::new(
            ensembles.iter().collect(),
            &LABELS,
            &[&COUNTED[..], if uncounted { &NETWORK } else { &[] }].concat(),
        )
    }

    pub fn fits(ensembles: &[Ensemble]) -> Self {
        let fitted =
            ensembles.iter().filter(|ensemble| FITS.iter().any(|(_, _, cell)| cell(ensemble).is_some()));
        Self::new(fitted.collect(), &[POINT], &FITS)
    }

    /// Leaves out the columns that no point fills.
    fn new(ensembles: Vec<&Ensemble>, labels: &[Recipe], numbers: &[Recipe]) -> Self {
        let rows = spread(ensembles.clone(), MOST_ROWS);
        let column = |&(name, symbol, cell): &Recipe| {
            let cells: Vec<Option<String>> = rows.iter().map(|ensemble| cell(ensemble)).collect();
            let filled = cells.iter().any(Option::is_some);
            let cells = cells.into_iter().map(|cell| cell.unwrap_or(ABSENT.to_owned())).collect();
            filled.then_some(Column { name, symbol, cells })
        };
        Self {
            labels: labels.iter().filter_map(column).collect(),
            numbers: numbers.iter().filter_map(column).collect(),
            note: (rows.len() < ensembles.len())
                .then(|| format!("{} of {} points; results.csv has them all.", rows.len(), ensembles.len())),
        }
    }

    pub fn rows(&self) -> usize {
        self.labels.iter().chain(&self.numbers).next().map_or(0, |column| column.cells.len())
    }

    pub fn text(&self) -> String {
        let mut lines = vec![String::new(); 1 + self.rows()];
        for column in self.labels.iter().chain(&self.numbers) {
            let cells = || [column.name].into_iter().chain(column.cells.iter().map(String::as_str));
            let width = cells().map(|cell| cell.chars().count()).max().unwrap_or(0);
            lines.iter_mut().zip(cells()).for_each(|(line, cell)| *line += &format!("{cell:width$}  "));
        }
        lines.iter().chain(&self.note).map(|line| printable(line.trim_end()) + "\n").collect()
    }
}

fn lattice(ensemble: &Ensemble) -> String {
    let grid = ensemble.point.grid;
    match grid.shape()[..] {
        [a, b] if a == b => format!("{a}²"),
        [a, b, c] if a == b && b == c => format!("{a}³"),
        _ => grid.to_string(),
    }
}
