//! Keys and hashes are promised to users. If one changes here, raise that stage's version.

use crate::axions::HANDED_OVER;
use crate::mesh::PHYSICAL;
use crate::support::*;
use crate::waves::WAVES;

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
        ("", "b75e5fe0 491ffdf1 fb4f5bf5 44210f0f df8a6d1a 2b81fd74 1d117793"),
        (
            "--set lattice.dimensions=3 --set lattice.size=21",
            "33a2adf4 86d10841 74341410 a48f7e71 b4b897a1 3c1eb2bb 7fdb3225",
        ),
        (
            "--set lattice.laplacian=improved --set lattice.precision=f64",
            "1c006437 061381f0 e53fee54 32b67b34 515a393e d376804a 027a02f9",
        ),
        (
            "--set strings.core=physical --set walls.domain_walls=3",
            "b75e5fe0 491ffdf1 e9489da6 af563d0f dbf4861c d9e30414 5b85f283",
        ),
    ];
    assert_eq!(cases.map(|(settings, _)| pins(settings)), cases.map(|(_, pinned)| pinned));
}

#[test]
fn the_angle_the_mesh_and_biased_walls_with_waves_keep_their_keys_and_fields() {
    let pins = |pipeline: &str| {
        let run = Folder::new(pipeline).run("--set initial.seeds=1");
        let stages = run["stages"].as_array().unwrap().iter();
        let last = stages.filter(|stage| stage["stage"] == "walls" || stage["stage"] == "axions");
        let hashes = last.flat_map(|stage| ["key", "output"].map(|name| &stage[name].as_str().unwrap()[..8]));
        hashes.collect::<Vec<_>>().join(" ")
    };
    let pinned = ["ce95c524 0c80882c 23379d1e b641e40e", "06e02868 d3f6b3bf", "25f5bd38 44249033"];
    assert_eq!([HANDED_OVER, PHYSICAL, WAVES].map(pins), pinned);
}

#[test]
fn results_are_those_of_the_first_release() {
    let run = Folder::new(SMALL).run("--set analyze.last=true --set analyze.spectra=false");
    assert_eq!(&output(&run, "analyze")[..8], "cde33fb7");
    // Fourier transforms round differently from one processor to the next.
    for (name, pinned) in [("K", 24.303_192_6), ("m_a_uev", 41.136_608_6)] {
        let found = run["results"][0][name].as_f64().unwrap();
        assert!((found / pinned - 1.0).abs() < 1e-6, "{name} is {found}");
    }
}

/// The store holds one finished seed, whose fields were dropped, and a second that was stopped.
#[test]
fn a_store_of_the_first_release_serves_resumes_and_rebuilds() {
    let (folder, fresh) = (Folder::new(SMALL), Folder::new(SMALL));
    let archive = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/store-of-a-run.tar.gz");
    assert!(folder.program("tar").args(["-xzf", archive]).status().unwrap().success());
    let settings =
        "--set lattice.size=16 --set walls.ms_tau0=9 --set analyze.last=true --set store.keep=none";
    let (run, expected) = (folder.run(settings), fresh.run(settings));
    assert_eq!(computed(&run), "strings:resumed walls:ran count:ran analyze:ran estimate:ran");
    assert_eq!(outputs(&run)[..3], outputs(&expected)[..3]);
    assert_eq!(run["results"][0]["final"], expected["results"][0]["final"]);
    assert!(folder.path("results/study/plots/phase_0_0.png").exists());
    folder.json(&format!("export {} rebuilt.npy", output(&run, "walls")));
    assert_eq!(folder.json("store verify")["damaged"], serde_json::json!([]));
}
