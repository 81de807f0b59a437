//! Fields in and out of the store, and pipelines that start from them.

use std::fs;

use crate::support::*;

/// A folder whose run has kept a snapshot at m_s τ = 36, also exported as middle.npy, and that snapshot's hash.
fn with_snapshot() -> (Folder, String) {
    let folder = Folder::new(SMALL);
    let hash = output(&folder.run("--set initial.seeds=1 --set walls.until_ms_tau=36"), "walls");
    folder.json(&format!("export {hash} middle.npy"));
    (folder, hash)
}

const DESCRIPTION: &str = "--tau 24 --ms-a 1.5 --ms-tau0 30";

#[test]
fn a_field_keeps_its_hash_through_a_file_and_evolves_on_as_if_unbroken() {
    let (folder, hash) = with_snapshot();
    let elsewhere = Folder::new("[walls]\nms_tau0 = 30\n");
    fs::copy(folder.path("middle.npy"), elsewhere.path("middle.npy")).unwrap();
    assert_eq!(elsewhere.json(&format!("import middle.npy {DESCRIPTION}"))["hash"], hash);
    let continued = elsewhere.run(&format!("--set initial.from={hash}"));
    assert_eq!(computed(&continued), "analyze:ran walls:ran count:ran estimate:ran");
    assert_eq!(output(&continued, "walls"), output(&folder.run("--set initial.seeds=1"), "walls"));

    let other_mass = elsewhere.run(&format!("--set initial.from={hash} --set walls.ms_tau0=33"));
    assert_has(&other_mass["warnings"].to_string(), &["ms_tau0 = 30", "jumps"]);
    assert!(!continued["warnings"].to_string().contains("jumps"));

    let double = elsewhere.run(&format!("--set initial.from={hash} --set lattice.precision=f64"));
    let ratio = double["results"][0]["K"].as_f64().unwrap() / continued["results"][0]["K"].as_f64().unwrap();
    assert!(ratio != 1.0 && (ratio - 1.0).abs() < 1e-3, "{ratio}");
    assert_has(
        &elsewhere.stderr(&format!("run study.toml --set initial.from={hash} --set lattice.ms_a=1"), 2),
        &["lattice.ms_a", "1.5"],
    );
    assert_has(
        &elsewhere
            .stderr(&format!("run study.toml --set initial.from={hash} --set walls.until_ms_tau=20"), 2),
        &["later"],
    );
}

#[test]
fn a_hash_a_file_and_a_copied_snapshot_give_the_same_numbers() {
    let (folder, hash) = with_snapshot();
    folder.json("store compress");
    assert!(
        folder
            .program("cp")
            .arg("-R")
            .arg(folder.field_path(&hash))
            .arg("copy.zarr")
            .status()
            .unwrap()
            .success()
    );
    for command in ["analyze --spectra", "count", "count --method laplace"] {
        let numbers = |field: &str| {
            let mut answer = folder.json(&format!("{command} {field}"));
            answer["hash"].take();
            answer
        };
        let stored = numbers(&hash[..10]);
        assert_eq!(numbers(&format!("middle.npy {DESCRIPTION}")), stored);
        assert_eq!(numbers("copy.zarr --store nowhere"), stored);
    }
    assert!(!folder.path("nowhere").exists());
}

#[test]
fn a_pipeline_analyses_many_snapshots_where_they_lie() {
    let folder = Folder::new(SMALL);
    folder.run("--set initial.seeds=1 --set store.keep=none --set walls.snapshots_ms_tau=[9,24,45]");
    let in_the_run = fs::read_to_string(folder.path("results/study/spectra.csv")).unwrap();
    folder.write("study.toml", "[initial]\nfrom = \".axiloom/fields\"\n");
    let run = folder.run("--store other");
    assert_eq!(computed(&run).matches("analyze:ran").count(), 3);
    assert_eq!(fs::read_to_string(folder.path("results/study/spectra.csv")).unwrap(), in_the_run);
    assert_eq!(computed(&folder.run("--store other")), "");
    assert!(entries(&folder.path("other/fields")).is_empty());
}

#[test]
fn strings_and_walls_are_exported_for_paraview() {
    let (folder, hash) = with_snapshot();
    let analysis = folder.json(&format!("analyze {hash}"));
    folder.json(&format!("export {hash} network.vtp"));
    let exported = String::from_utf8_lossy(&fs::read(folder.path("network.vtp")).unwrap()).into_owned();
    assert_has(
        &exported,
        &[
            &format!("NumberOfVerts=\"{}\"", analysis["plaquettes"]),
            &format!("NumberOfLines=\"{}\"", analysis["wall_links"]),
        ],
    );
}

#[test]
fn a_wrong_field_or_description_is_bad_input_and_stores_nothing() {
    let folder = Folder::new(SMALL);
    folder.save_npy("good.npy", &[4, 8, 8], |_| 0.5);
    folder.save_npy("nan.npy", &[4, 8, 8], |index| if index == 200 { f32::NAN } else { 0.5 });
    for (words, says) in [
        ("import good.npy", "--tau"),
        ("import good.npy --tau -1 --ms-a 1", "from 0"),
        ("import good.npy --tau 1 --ms-a 1 --n 4", "--ms-tau0"),
        ("import nan.npy --tau 1 --ms-a 1", "NaN"),
        ("import study.toml --tau 1 --ms-a 1", "study.toml"),
        ("count good.npy --tau 1 --ms-a 1", "massless"),
        ("analyze absent.npy", "absent.npy"),
        ("analyze abcdef12", "abcdef12"),
        ("export good.npy copy.txt", ".npy"),
    ] {
        assert_has(&folder.stderr(words, 2), &[says]);
    }
    assert_eq!(folder.holds(), [""; 0]);
}

#[test]
fn a_high_tension_field_is_exported_as_it_came_and_as_an_image() {
    // φ₁ = 2 e^(0.1 i) and φ₂ = e^(0.3 i)/2, so that θ = 3 × 0.3 − 2 × 0.1.
    let scalars = [2.0 * 0.1f32.cos(), 2.0 * 0.1f32.sin(), 0.5 * 0.3f32.cos(), 0.5 * 0.3f32.sin()];
    let folder = Folder::new(SMALL);
    folder.save_npy("in.npy", &[12, 6, 5], |index| *scalars.get(index / 30).unwrap_or(&(index as f32)));
    let imported = folder.json("import in.npy --tau 10 --ms-a 1 --charge 3");
    let export = |name: &str| {
        folder.json(&format!("export {} {name}", imported["hash"].as_str().unwrap()));
        fs::read(folder.path(name)).unwrap()
    };
    assert_eq!(export("out.npy"), fs::read(folder.path("in.npy")).unwrap());

    let image = export("out.vti");
    assert_has(&String::from_utf8_lossy(&image), &["\"phase\"", "\"modulus1\"", "\"modulus2\""]);
    let data = image.windows(3).position(|bytes| bytes == b">\n_").unwrap() + 3;
    // Each array of 30 values follows its length.
    for (array, expected) in image[data..].chunks(8 + 4 * 30).zip([0.7, 2.0, 0.5]) {
        let values = array[8..].as_chunks().0.iter().map(|bytes| f32::from_le_bytes(*bytes));
        assert_eq!(values.filter(|value| (value - expected).abs() < 1e-6).count(), 30, "{expected}");
    }
}
