//! `axiloom theory` and `axiloom estimate`, as a user runs them.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

fn axiloom(folder: &Path, arguments: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_axiloom"));
    command.current_dir(folder).args(arguments.split(' ')).output().unwrap()
}

fn json(folder: &Path, arguments: &str) -> Value {
    let output = axiloom(folder, &format!("{arguments} --json"));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn assert_near(answer: &Value, key: &str, expected: f64, relative: f64) {
    let value = answer[key].as_f64().unwrap();
    assert!((value / expected - 1.0).abs() < relative, "{key} is {value}, not {expected}");
}

#[test]
fn each_calculation_gives_its_number_and_its_plots() {
    let folder = tempfile::tempdir().unwrap();
    for (calculation, key, expected, relative, plots) in [
        ("profile", "c", 0.412377, 2e-6, &["string-profile"][..]),
        ("misalignment --n 6.68", "K", 15.7134, 1e-5, &["misalignment"]),
        ("wall", "critical_ms2_over_ma2", 38.80, 2e-4, &["wall-path", "wall-tension"]),
        ("one-scale", "xi_ratio", 5.36, 1e-3, &["one-scale-xi", "one-scale-v"]),
    ] {
        assert_near(
            &json(folder.path(), &format!("theory {calculation} --out plots")),
            key,
            expected,
            relative,
        );
        for plot in plots {
            let read = |extension| {
                fs::read_to_string(folder.path().join(format!("plots/{plot}.{extension}"))).unwrap()
            };
            assert!(read("svg").contains("<svg") && read("csv").lines().count() > 9, "{plot}");
        }
    }
}

#[test]
fn the_papers_cosmology_gives_the_papers_mass() {
    let folder = tempfile::tempdir().unwrap();
    let answer = json(folder.path(), "estimate --k 8 --cosmology paper");
    for (key, expected) in [("f_a_gev", 3.263e11), ("m_a_uev", 17.70), ("t0_gev", 1.498)] {
        assert_near(&answer, key, expected, 4e-4);
    }
    assert_eq!(answer["m_a_uev_error"], Value::Null);
    assert_eq!(answer, json(folder.path(), "estimate --k 8 --rho-dm-over-s-ev 0.39"));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0, "an estimate needs no store");
}

#[test]
fn warnings_and_the_note_on_tension_go_to_stderr() {
    let folder = tempfile::tempdir().unwrap();
    let output = axiloom(folder.path(), "estimate --k 8 --k-error 0.3 --n 4 --cosmology borsanyi");
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert!(String::from_utf8(output.stdout).unwrap().contains("15.30 ± 0.49 µeV"));
    assert!(stderr.contains("warning: K is for n = 4"), "{stderr}");
    assert_eq!(stderr.matches("a tenth of the physical tension").count(), 1);
}

#[test]
fn a_table_saved_by_a_spreadsheet_gives_the_bundled_tables_mass() {
    let folder = tempfile::tempdir().unwrap();
    let saved =
        include_str!("../../data/chi-borsanyi.csv").replace(',', ";").replace('.', ",").replace('\n', "\r\n");
    let utf16: Vec<u8> = format!("\u{feff}{saved}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    fs::write(folder.path().join("chi.csv"), utf16).unwrap();
    let with = |table| json(folder.path(), &format!("estimate --k 8 --chi-table {table}"));
    assert_eq!(with("chi.csv"), with("borsanyi"));
}

#[test]
fn bad_input_is_named_with_status_two() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("bare.csv"), "100,2\n200,1\n").unwrap();
    for (arguments, cause) in [
        ("estimate --k -8", "K must be a positive number"),
        ("estimate --k 8 --g-star 0", "`g_star` must be a positive number"),
        ("estimate --k 8 --cosmology planck", "choose from default, paper, borsanyi"),
        ("estimate --k 8 --chi-table absent.csv", "there is no table `absent.csv`"),
        ("estimate --k 8 --g-table bare.csv", "bare.csv: line 1: the numbers start without a header"),
        ("theory misalignment --n nan", "n must lie between"),
        ("theory one-scale --xi 14", "ξ must lie between"),
        ("theory one-scale --out bare.csv/plots", "bare.csv is a file"),
    ] {
        let output = axiloom(folder.path(), arguments);
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && stderr.contains(cause), "{arguments}: {stderr}");
    }
}
