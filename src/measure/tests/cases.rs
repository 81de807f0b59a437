//! Fields with independently computed answers, from the folder that `AXILOOM_CASES` names.

use std::fs;
use std::path::PathBuf;

use serde_json::Value;

use super::*;
use crate::measure::{CountMethod, Formulas, count_axions, observe};

#[test]
#[ignore = "needs AXILOOM_CASES"]
fn outside_cases_agree_needs_cases() {
    let folder = PathBuf::from(std::env::var_os("AXILOOM_CASES").expect("AXILOOM_CASES"));
    let cases: Value = serde_json::from_slice(&fs::read(folder.join("expected.json")).unwrap()).unwrap();
    for (name, case) in cases.as_object().unwrap() {
        let file = crate::formats::open_field(&folder.join(name)).unwrap();
        let grid = file.header().grid;
        let values = file.read_planes(0..grid.nz).unwrap();
        let field =
            field::<f32>(grid, |[x, y, z]| [0, 1, 2, 3].map(|c| values[c][(z * grid.ny + y) * grid.nx + x]));
        let (tau, ms_a) = (case["tau"].as_f64().unwrap(), case["ms_a"].as_f64().unwrap());
        let model =
            case["ms_tau0"].as_f64().map_or(Model::strings(ms_a), |ms_tau0| Model::walls(ms_a, ms_tau0, 7.0));
        let compare = |found: Value, expected: &Value, tolerance: f64| {
            for (key, expected) in expected.as_object().unwrap() {
                assert_close(found[key].as_f64().unwrap(), expected.as_f64().unwrap(), tolerance);
            }
        };
        if let Some(expected) = case.get("analyze") {
            compare(serde_json::to_value(observe(&field, &model, tau).unwrap()).unwrap(), expected, 1e-7);
        } else {
            for (method, tolerance) in [(CountMethod::Fft, 1e-6), (CountMethod::Laplace, 1e-4)] {
                let number = count_axions(&field, &model, tau, method, Formulas::Corrected).unwrap();
                compare(serde_json::to_value(number).unwrap(), &case["count"], tolerance);
            }
        }
    }
}
