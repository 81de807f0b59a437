use std::collections::BTreeMap;

use serde_json::{Value, json};
use tempfile::TempDir;

use super::made_up::{outcome, point, snapshot, swept};
use super::*;
use crate::study::{FieldName, Member, PointOutcome};

fn written(outcome: &Outcome) -> TempDir {
    let dir = tempfile::tempdir().unwrap();
    Report::new(outcome).write(dir.path()).unwrap();
    dir
}

fn rows(dir: &TempDir, name: &str) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_path(dir.path().join(name)).unwrap().deserialize().map(|row| row.unwrap()).collect()
}

fn number(row: &BTreeMap<String, String>, column: &str) -> f64 {
    row[column].parse().unwrap()
}

fn tau0_sweep() -> Outcome {
    outcome([225.0, 450.0].map(|ms_tau0| swept(point(Some(ms_tau0), 2), &[(sweep::MS_TAU0, ms_tau0)])))
}

/// Fields that are only analysed.
fn fields(times: &[f64]) -> PointOutcome {
    let mut point = point(None, 0);
    point.settings.strings.until_ms_tau = None;
    for (snapshot, index) in times.iter().zip(0..).map(|(&tau, index)| (snapshot(tau, index), index)) {
        point.settings.initial.from.push(FieldName::Path(format!("axion.{index}").into()));
        let (field, snapshots) = (snapshot.field.clone(), vec![snapshot]);
        point.members.push(Member {
            seed: None,
            field,
            series: vec![],
            count: None,
            snapshots,
            pictures: vec![],
        });
    }
    point
}

#[test]
fn json_and_csv_give_each_point_the_same_numbers() {
    let dir = written(&tau0_sweep());
    let json: Value =
        serde_json::from_slice(&std::fs::read(dir.path().join("results.json")).unwrap()).unwrap();
    let (result, row) = (&json["results"][1], &rows(&dir, "results.csv")[1]);
    assert_eq!([&result["ms_tau0"], &result["K"], &result["K_error"]], [450.0, 10.5, 0.5]);
    assert_eq!(result["members"][1]["K"], 11.0);
    assert_eq!(result["parameters"]["walls"]["n"], 7.0);
    for name in ["ms_tau0", "K", "K_error", "f_a_gev", "m_a_uev_error", "t0_gev"] {
        assert_eq!(result[name], number(row, name), "{name}");
    }
    assert_eq!(result["xi_fit"]["slope"], number(row, "xi_slope"));
    assert_eq!(result["collapse"]["ms2_over_ma2"], number(row, "collapse_ms2_over_ma2"));
    assert_eq!(
        [&row["walls.n"], &row["initial.seeds"], &row["lattice.laplacian"]],
        ["7.0", "1..2", "nearest"]
    );
    let hashes: String = rows(&dir, "seeds.csv")[2..].iter().map(|row| row["field"].clone() + "\n").collect();
    assert_eq!(row["ensemble_hash"], blake3::hash(hashes.as_bytes()).to_string());
}

#[test]
fn the_series_is_the_mean_of_the_seeds_own() {
    let dir = written(&outcome([point(None, 70)]));
    let (means, each) = (rows(&dir, "series.csv"), rows(&dir, "series_by_seed.csv"));
    assert_eq!((means.len(), each.len()), (19, 70 * 19));
    assert_eq!([&each[69 * 19]["member"], &each[69 * 19]["seed"]], ["69", "70"]);
    for name in ["tau", "xi", "xi_rest", "wall_area", "gamma", "energy", "wall_energy"] {
        let mean = each.iter().skip(5).step_by(19).map(|row| number(row, name)).sum::<f64>() / 70.0;
        assert!((number(&means[5], name) / mean - 1.0).abs() < 1e-12, "{name}");
    }
    // The seeds are 0.01 apart, so their variance is 10⁻⁴ n (n + 1)/12.
    assert!((number(&means[5], "xi_error") - 0.01 * (71.0f64 / 12.0).sqrt()).abs() < 1e-12);
}

#[test]
fn one_seed_has_no_error_rather_than_zero() {
    let outcome = outcome([point(Some(450.0), 1)]);
    let report = Report::new(&outcome);
    let result = &json!(report.json())["results"][0];
    for error in ["/K_error", "/m_a_uev_error", "/final/xi_error", "/xi_fit/slope_error"] {
        assert_eq!(result.pointer(error), Some(&Value::Null), "{error}");
    }
    assert!(!report.table().contains('±'));
    assert_eq!(rows(&written(&outcome), "series.csv")[0]["xi_error"], "");
}

#[test]
fn the_table_suits_the_study() {
    let expected = "\
point        lattice  seeds  K             f_a [GeV]         m_a [µeV]     T0 [GeV]
m_sτ₀ = 225  256²     2      10.50 ± 0.50  (3.00 ± 0.12)e11  19.00 ± 0.76  1.5
m_sτ₀ = 450  256²     2      10.50 ± 0.50  (3.00 ± 0.12)e11  19.00 ± 0.76  1.5
";
    assert_eq!(Report::new(&tau0_sweep()).table(), expected);
    let expected = "\
lattice  seeds  ms_tau  xi     xi_rest  v    xi_slope
256²     1      150     1.112  0.8897   0.5  0.2
";
    assert_eq!(Report::new(&outcome([point(None, 1)])).table(), expected);
}

#[test]
fn analysed_fields_make_a_history_or_an_ensemble_by_their_times() {
    let history = outcome([fields(&[80.0, 40.0, 60.0, 50.0])]);
    let result = &json!(Report::new(&history).json())["results"][0];
    assert_eq!((&result["K"], &result["final"]["tau"]), (&Value::Null, &json!(80.0)));
    assert_eq!(result["xi_fit"]["seeds"], 1);
    assert_eq!(rows(&written(&history), "snapshots.csv").len(), 4);

    let series = rows(&written(&outcome([fields(&[40.0, 40.0])])), "series.csv");
    assert_eq!((series.len(), series[0]["seeds"].as_str()), (1, "2"));
}

#[test]
fn labels_leave_out_keys_that_only_follow_others() {
    let values = [(2.0, 225.0, 720.0), (2.0, 450.0, 1664.0), (3.0, 300.0, 1000.0)];
    let points = values.map(|(dimensions, ms_tau0, size)| {
        let values = [(sweep::SIZE, size), (sweep::MS_TAU0, ms_tau0), (sweep::DIMENSIONS, dimensions)];
        PointOutcome {
            grid: crate::lattice::Grid::cube(dimensions as usize, 8).unwrap(),
            ..swept(point(None, 0), &values)
        }
    });
    let points = points.each_ref();
    assert_eq!(sweep::labels(&points, None), ["2D, m_sτ₀ = 225", "2D, m_sτ₀ = 450", "3D, m_sτ₀ = 300"]);
    assert_eq!(sweep::labels(&points, Some(sweep::MS_TAU0)), ["2D", "2D", "3D"]);
}
