//! The pipeline on a toy stage.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::*;
use crate::error::Result;
use crate::lattice::Ranks;
use crate::store::Store;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Number(f64);

impl Product for Number {}

#[derive(Serialize)]
struct Sum {
    times: f64,
}

/// The context is an error that the stage adds to its result.
impl Stage<f64> for Sum {
    const NAME: &'static str = "sum";
    const VERSION: u32 = 1;
    type Input = [Number];
    type Output = Number;

    fn run(&self, input: &[Number], error: &mut f64) -> Result<(Number, Status)> {
        Ok((Number(self.times * input.iter().map(|number| number.0).sum::<f64>() + *error), Status::Ran))
    }
}

fn shared(folder: &tempfile::TempDir) -> SharedStore {
    SharedStore {
        store: Store::open(folder.path()).unwrap(),
        ranks: Ranks::solo(),
        control: Arc::new(Control::new(|_| {})),
    }
}

#[test]
fn a_stage_runs_once_for_the_same_parameters_and_content() {
    let folder = tempfile::tempdir().unwrap();
    let mut runner = Runner::new(shared(&folder), 0.0);
    for (times, input, sum) in [(2.0, 3.0, 6.0), (2.0, 3.0, 6.0), (3.0, 3.0, 9.0), (2.0, 4.0, 8.0)] {
        assert_eq!(runner.output(&Sum { times }, &[Number(input)]).unwrap(), Number(sum));
    }
    let statuses: Vec<&str> = runner.lines.iter().map(|line| line.status.name()).collect();
    assert_eq!(statuses, ["ran", "cached", "ran", "ran"]);
}

#[test]
fn a_check_finds_a_result_that_differs_by_more_than_rounding() {
    let folder = tempfile::tempdir().unwrap();
    let mut runner = Runner::new(shared(&folder), 0.0);
    runner.output(&Sum { times: 2.0 }, &[Number(3.0)]).unwrap();
    (runner.check, runner.context) = (true, 1e-9);
    assert_eq!(runner.output(&Sum { times: 2.0 }, &[Number(3.0)]).unwrap(), Number(6.0));
    runner.context = 0.5;
    let error = runner.output(&Sum { times: 2.0 }, &[Number(3.0)]).unwrap_err().to_string();
    assert!(error.contains("stored 6.0, recomputed 6.5"), "{error}");

    runner.repair = true;
    runner.output(&Sum { times: 2.0 }, &[Number(3.0)]).unwrap();
    assert_eq!(runner.lines.last().unwrap().status, Status::Replaced);
    (runner.check, runner.context) = (false, 0.0);
    assert_eq!(runner.output(&Sum { times: 2.0 }, &[Number(3.0)]).unwrap(), Number(6.5));
}

#[test]
fn a_plan_names_what_changed() {
    let folder = tempfile::tempdir().unwrap();
    let shared = shared(&folder);
    Runner::new(shared.clone(), 0.0).output(&Sum { times: 2.0 }, &[Number(3.0)]).unwrap();
    let mut planner = Planner::new(&shared);
    for (times, input) in [(2.5, Some(&[Number(3.0)][..])), (2.0, Some(&[Number(4.0)])), (2.0, None)] {
        assert_eq!(planner.bring(&Sum { times }, input).unwrap(), None);
    }
    let explainer = Explainer::new(&shared.store).unwrap();
    let reasons: Vec<String> = planner.lines.iter().map(|line| explainer.reason(line, "count")).collect();
    let expected = [
        "times is 2.5 (was 2)",
        "its input, from `count`, is new",
        "its input comes from `count`, which must run",
    ];
    assert_eq!(reasons, expected);
}
