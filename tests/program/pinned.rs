//! Keys and hashes are promised to users. If one changes here, raise that stage's version.

use crate::support::*;

/// The key and the output of `smear`, `strings` and `walls`, and the key of `count`.
fn pins(settings: &str) -> String {
    let run = Folder::new(SMALL).run(&format!("--set initial.seeds=1 {settings}"));
    let (keys, outputs) = (column(&run["stages"], "key"), outputs(&run));
    [&keys[0], &outputs[0], &keys[1], &outputs[1], &keys[2], &outputs[2], &keys[3]]
        .map(|hash| &hash[..8])
        .join(" ")
}

#[test]
fn keys_and_fields_are_those_of_the_first_release() {
    let cases = [
        ("", "PIN"),
        ("--set lattice.dimensions=3 --set lattice.size=21", "PIN"),
        ("--set lattice.laplacian=improved --set lattice.precision=f64", "PIN"),
        ("--set strings.core=physical --set walls.domain_walls=3", "PIN"),
    ];
    assert_eq!(cases.map(|(settings, _)| pins(settings)), cases.map(|(_, pinned)| pinned));
}

#[test]
fn results_are_those_of_the_first_release() {
    let run = Folder::new(SMALL).run("--set analyze.last=true --set analyze.spectra=false");
    assert_eq!(&output(&run, "analyze")[..8], "PIN");
    // Fourier transforms round differently from one processor to the next.
    for (name, pinned) in [("K", 1.0), ("m_a_uev", 1.0)] {
        let found = run["results"][0][name].as_f64().unwrap();
        assert!((found / pinned - 1.0).abs() < 1e-6, "{name} is {found}");
    }
}
