//! Axion-like particles, from the command line and in a pipeline.

use crate::support::*;

#[test]
fn a_pipeline_gives_what_estimate_does_for_its_k() {
    let folder = Folder::new(SMALL);
    let run = folder.run("--set walls.n=4 --set estimate.m_a_ev=[1e-6,1e-5] --set estimate.f_a_gev=1e12");
    let (point, alp) = (&run["results"][0], &run["results"][0]["alp"]);
    assert!(point["m_a_uev"].is_null() && point["K"] == alp["K"]);
    let alone = folder.json(&format!(
        "estimate --m-a-ev 1e-6 --f-a-gev 1e12 --n 4 --k {} --k-error {}",
        point["K"], point["K_error"]
    ));
    for name in ["omega_h2", "omega_h2_error", "all_dark_matter_f_a_gev"] {
        assert!(alp[name].is_f64() && alp[name] == alone[name], "{name}");
    }
    assert_has(&std::fs::read_to_string(folder.path("results/study/report.html")).unwrap(), &["Ωh²"]);
}

#[test]
fn without_k_it_is_misalignment_and_says_so() {
    let folder = Folder::new(SMALL);
    let alone = folder.json("estimate --m-a-ev 1e-6");
    assert_eq!(
        (&alone["K"], &alone["misalignment_only"]),
        (&folder.json("theory misalignment --n 0")["K"], &true.into())
    );
    assert_has(&folder.stderr("estimate --m-a-ev 1e-6", 0), &["misalignment alone"]);
    assert_eq!(folder.json("estimate --m-a-ev 1e-20")["caveats"][0], "cosmology");
    for (words, advice) in [
        ("estimate --m-a-ev -1", "--m-a-ev must be"),
        ("estimate --k 8 --f-a-gev 1e12", "--m-a-ev"),
        ("estimate --m-a-ev 1 --alpha 1", "χ"),
        ("run study.toml --set estimate.f_a_gev=1e12", "m_a_ev"),
    ] {
        assert_has(&folder.stderr(words, 2), &[advice]);
    }
}
