//! Fields with answers computed independently, in the folder that `AXILOOM_CASES` names.

use std::path::PathBuf;

use serde_json::Value;

use crate::support::*;

struct Cases {
    folder: Folder,
    expected: Value,
}

impl Cases {
    fn open() -> Option<Self> {
        let Some(cases) = std::env::var_os("AXILOOM_CASES").map(PathBuf::from) else {
            notice("AXILOOM_CASES");
            return None;
        };
        let folder = Folder::new("");
        std::os::unix::fs::symlink(cases.canonicalize().unwrap(), folder.path("cases")).unwrap();
        let expected = serde_json::from_slice(&std::fs::read(cases.join("expected.json")).unwrap()).unwrap();
        Some(Self { folder, expected })
    }

    fn import(&self, name: &str) -> String {
        let case = &self.expected[name];
        let tilt = case["ms_tau0"].as_f64().map_or(String::new(), |ms_tau0| format!("--ms-tau0 {ms_tau0}"));
        let imported = self
            .folder
            .json(&format!("import cases/{name} --tau {} --ms-a {} {tilt}", case["tau"], case["ms_a"]));
        imported["hash"].as_str().unwrap().to_owned()
    }
}

#[test]
fn measurements_agree() {
    let Some(cases) = Cases::open() else { return };
    for (name, case) in cases.expected.as_object().unwrap() {
        let hash = cases.import(name);
        for (command, options, tolerance) in
            [("analyze", "", 1e-4), ("count", "", 1e-4), ("count", "--method laplace", 1e-2)]
        {
            let Some(expected) = case[command].as_object() else { continue };
            let found = cases.folder.json(&format!("{command} {hash} {options}"));
            for (key, value) in expected {
                let error = found[key].as_f64().unwrap() / value.as_f64().unwrap() - 1.0;
                assert!(
                    error.abs() <= if value.is_u64() { 0.0 } else { tolerance },
                    "{name}: {key} is {}",
                    found[key]
                );
            }
        }
    }
}

#[test]
fn evolutions_agree() {
    let Some(cases) = Cases::open() else { return };
    for (name, stage, table) in [
        ("walls-2d", "walls", "[walls]\nms_tau0 = 22.5\nuntil_ms_tau = 27"),
        ("strings-3d", "strings", "[strings]\nuntil_ms_tau = 9"),
    ] {
        let hash = cases.import(&format!("{name}.npy"));
        cases.folder.write("study.toml", format!("[initial]\nfrom = \"{hash}\"\n{table}\n"));
        let later = read_npy(&cases.folder.path(&format!("cases/{name}-later.npy")));
        for (steps_per_a, bound) in [(6, 0.014), (48, 2.1e-4)] {
            let end = output(&cases.folder.run(&format!("--set lattice.steps_per_a={steps_per_a}")), stage);
            cases.folder.json(&format!("export {end} end.npy"));
            let phi = read_npy(&cases.folder.path("end.npy")).into_iter().zip(&later).take(later.len() / 2);
            let error = phi.map(|(found, exact)| (found - exact).abs()).fold(0.0, f32::max);
            println!("{name} at {steps_per_a} steps per a: {error}");
            assert!(error <= bound);
        }
    }
}

#[test]
fn a_jaxions_dump_gives_its_own_numbers() {
    let Some(cases) = Cases::open() else { return };
    let hash = cases.folder.json("import cases/jaxions-32.h5")["hash"].as_str().unwrap().to_owned();
    let found = cases.folder.json(&format!("analyze {hash}"));
    assert_eq!([&found["plaquettes"], &found["wall_links"]], [334, 3711]);
    for (name, value) in
        [("tau", 10.70982), ("kinetic", 0.016_752_9), ("gradient", 0.040_366_7), ("potential", 0.010_003_1)]
    {
        assert!((found[name].as_f64().unwrap() / value - 1.0).abs() < 1e-5, "{name}");
    }
}
