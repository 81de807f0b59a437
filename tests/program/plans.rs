//! `plan` stays small and to the point, however large the study or the store.

use crate::support::*;

#[test]
fn a_sweep_is_summarized_in_a_few_lines() {
    let folder = Folder::new(SMALL);
    folder.run("");
    let exponents: Vec<String> = (1..=300).map(|n| (6.0 + f64::from(n) / 301.0).to_string()).collect();
    let plan =
        folder.command(&format!("plan study.toml --set walls.n=[{}]", exponents.join(","))).output().unwrap();
    let text = String::from_utf8(plan.stdout).unwrap();
    assert_has(&text, &["600 × walls    to run: tilt.n is 6.0033 (was 7)", "and so on"]);
    assert!(text.lines().count() < 12, "{text}");
}

#[test]
fn an_unrelated_study_is_no_reason() {
    let folder = Folder::new(SMALL);
    folder.run("");
    let plan =
        folder.json("plan study.toml --set lattice.dimensions=3 --set lattice.size=24 --set walls.ms_tau0=9");
    let reasons = column(&plan["stages"], "reason");
    assert!(reasons.iter().all(|reason| !reason.is_empty() && !reason.contains("(was")), "{reasons:?}");
    let reasons = column(&folder.json("plan study.toml --set initial.seeds=3..3")["stages"], "reason");
    assert_eq!(reasons[0], "seed is 3 (was 1)");
}
