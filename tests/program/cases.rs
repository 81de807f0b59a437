//! Fields with answers computed independently, in the folder that `AXILOOM_CASES` names.

use std::path::PathBuf;

use serde_json::Value;

use crate::support::*;

struct Cases {
    folder: Folder,
    expected: Value,
}

impl Cases {
    /// `subfolder` is that of one field model.
    fn open(subfolder: &str) -> Self {
        let cases = PathBuf::from(std::env::var_os("AXILOOM_CASES").expect("AXILOOM_CASES")).join(subfolder);
        let folder = Folder::new("");
        std::os::unix::fs::symlink(cases.canonicalize().unwrap(), folder.path("cases")).unwrap();
        let expected = serde_json::from_slice(&std::fs::read(cases.join("expected.json")).unwrap()).unwrap();
        Self { folder, expected }
    }

    fn import(&self, name: &str) -> String {
        let flag = |key: &str| {
            let value = &self.expected[name][key];
            if value.is_null() { String::new() } else { format!(" --{} {value}", key.replace('_', "-")) }
        };
        let flags = ["tau", "ms_a", "ms_tau0", "ma_a_max", "charge"].map(flag).concat();
        self.folder.json(&format!("import cases/{name}{flags}"))["hash"].as_str().unwrap().to_owned()
    }

    /// The tolerances are those of `analyze`, `count` and the Laplace count.
    fn check_measurements(&self, [analyze, fft, laplace]: [f64; 3]) {
        for (name, case) in self.expected.as_object().unwrap() {
            let hash = self.import(name);
            for (command, options, tolerance) in
                [("analyze", "", analyze), ("count", "", fft), ("count", "--method laplace", laplace)]
            {
                let Some(expected) = case[command].as_object() else { continue };
                let found = self.folder.json(&format!("{command} {hash} {options}"));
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

    /// Evolves NAME.npy by `table`, and compares the first `share` of its values with NAME-later.npy.
    fn check_evolution(&self, name: &str, table: &str, share: f64, bounds: [f32; 2]) {
        let hash = self.import(&format!("{name}.npy"));
        self.folder.write("study.toml", format!("[initial]\nfrom = \"{hash}\"\n{table}\n"));
        let later = read_npy(&self.folder.path(&format!("cases/{name}-later.npy")));
        let stage = if table.starts_with("[walls]") { "walls" } else { "strings" };
        for (steps_per_a, bound) in [6, 48].into_iter().zip(bounds) {
            let end = output(&self.folder.run(&format!("--set lattice.steps_per_a={steps_per_a}")), stage);
            self.folder.json(&format!("export {end} end.npy"));
            let pairs = read_npy(&self.folder.path("end.npy")).into_iter().zip(&later);
            let errors =
                pairs.take((share * later.len() as f64) as usize).map(|(found, exact)| (found - exact).abs());
            let error = errors.fold(0.0, f32::max);
            println!("{name} at {steps_per_a} steps per a: {error}");
            assert!(error <= bound);
        }
    }
}

#[test]
#[ignore = "needs AXILOOM_CASES"]
fn measurements_agree_needs_cases() {
    Cases::open("").check_measurements([1e-7, 1e-6, 1e-4]);
}

#[test]
#[ignore = "needs AXILOOM_CASES"]
fn evolutions_agree_needs_cases() {
    let (cases, bounds) = (Cases::open(""), [0.014, 2.1e-4]);
    // The bounds are those of φ, which is the first half.
    cases.check_evolution("walls-2d", "[walls]\nms_tau0 = 22.5\nuntil_ms_tau = 27", 0.5, bounds);
    cases.check_evolution("strings-3d", "[strings]\nuntil_ms_tau = 9", 0.5, bounds);
}

#[test]
#[ignore = "needs AXILOOM_CASES"]
fn measurements_at_high_tension_agree_needs_cases() {
    Cases::open("tension").check_measurements([1e-3; 3]);
}

#[test]
#[ignore = "needs AXILOOM_CASES"]
fn evolutions_at_high_tension_agree_needs_cases() {
    let (cases, bounds) = (Cases::open("tension"), [0.005, 1e-4]);
    cases.check_evolution(
        "walls-2d",
        "[walls]\nms_tau0 = 11\nma_a_max = 0.5\nuntil_ms_tau = 18",
        1.0,
        bounds,
    );
    cases.check_evolution("strings-3d", "[strings]\nuntil_ms_tau = 8", 1.0, bounds);
}

#[test]
#[ignore = "needs AXILOOM_CASES"]
fn a_jaxions_dump_gives_its_own_numbers_needs_cases() {
    let cases = Cases::open("");
    let hash = cases.folder.json("import cases/jaxions-32.h5")["hash"].as_str().unwrap().to_owned();
    let found = cases.folder.json(&format!("analyze {hash}"));
    assert_eq!([&found["plaquettes"], &found["wall_links"]], [334, 3711]);
    for (name, value) in
        [("tau", 10.70982), ("kinetic", 0.016_752_9), ("gradient", 0.040_366_7), ("potential", 0.010_003_1)]
    {
        assert!((found[name].as_f64().unwrap() / value - 1.0).abs() < 1e-5, "{name}");
    }
}
