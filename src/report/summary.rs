//! The short table of results that closes a run and opens its page.

use super::ensemble::Ensemble;
use super::number::{ABSENT, mean, rounded, with_error};
use super::sweep::spread;
use super::text::printable;

/// Rows beyond these are left to results.csv.
const MOST_ROWS: usize = 60;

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

type Cell = fn(&Ensemble) -> Option<String>;

const COUNTED: [(&str, &str, Cell); 5] = [
    ("ms_tau0", "m_sτ₀", |e| e.ms_tau0().filter(|_| !e.label.contains("τ₀")).map(|x| rounded(x, 6))),
    ("K", "K", |e| e.point.estimate.as_ref().map(|e| with_error(e.k, e.k_error))),
    ("f_a [GeV]", "f_a [GeV]", |e| e.point.estimate.as_ref().map(|e| with_error(e.f_a_gev, e.f_a_gev_error))),
    ("m_a [µeV]", "m_a [µeV]", |e| {
        e.point.estimate.as_ref().map(|e| with_error(e.m_a_uev, e.m_a_uev_error))
    }),
    ("T0 [GeV]", "T₀ [GeV]", |e| e.point.estimate.as_ref().map(|e| rounded(e.t0_gev, 3))),
];

const NETWORK: [(&str, &str, Cell); 7] = [
    ("ms_tau", "m_sτ", |e| e.series.last().map(|moment| rounded(moment.clock.ms_tau, 4))),
    ("xi", "ξ", |e| Some(mean(e.last(|o| Some(o.xi))))),
    ("xi_rest", "ξ_rest", |e| Some(mean(e.last(|o| Some(o.xi_rest))))),
    ("v", "⟨v⟩", |e| Some(mean(e.last(|o| o.v)))),
    ("wall_area", "τA/V", |e| e.last(|o| (o.ma2 > 0.0).then_some(o.wall_area)).map(|area| mean(Some(area)))),
    ("xi_slope", "dξ/d ln(m_sτ)", |e| e.xi_trend.as_ref().map(|t| with_error(t.slope, t.slope_error))),
    ("q", "q", |_| None),
];

impl Summary {
    /// Shows K and the mass where axions were counted, and the last state of the network where not.
    pub fn new(ensembles: &[Ensemble]) -> Self {
        let rows = spread(ensembles.iter().collect(), MOST_ROWS);
        let column = |&(name, symbol, cell): &(&'static str, &'static str, Cell)| {
            let cells: Vec<Option<String>> = rows.iter().map(|ensemble| cell(ensemble)).collect();
            let filled = cells.iter().any(Option::is_some);
            let cells = cells.into_iter().map(|cell| cell.unwrap_or(ABSENT.to_owned())).collect();
            filled.then_some(Column { name, symbol, cells })
        };
        let members = if rows.iter().all(|ensemble| ensemble.noun() == "seed") { "seeds" } else { "fields" };
        let labels: [(&str, &str, Cell); 3] = [
            ("point", "Point", |e| (!e.label.is_empty()).then(|| e.label.clone())),
            ("lattice", "Lattice", |e| Some(lattice(e))),
            (members, if members == "seeds" { "Seeds" } else { "Fields" }, |e| {
                Some(e.point.members.len().to_string())
            }),
        ];
        let uncounted = rows.iter().any(|ensemble| ensemble.point.estimate.is_none());
        let network = if uncounted { &NETWORK[..] } else { &[] };
        Self {
            labels: labels.iter().filter_map(column).collect(),
            numbers: COUNTED.iter().chain(network).filter_map(column).collect(),
            note: (rows.len() < ensembles.len())
                .then(|| format!("{} of {} points; results.csv has them all.", rows.len(), ensembles.len())),
        }
    }

    pub fn text(&self) -> String {
        let columns: Vec<&Column> = self.labels.iter().chain(&self.numbers).collect();
        let mut lines = vec![String::new(); 1 + columns.first().map_or(0, |column| column.cells.len())];
        for column in columns {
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
