//! The high-tension model and the relaxed start, through every stage and command.

use crate::support::*;

const WALLS: &str = "[lattice]\nsteps_per_a = 3\n[tension]\ncharge = 4\n[walls]\nms_tau0 = 12\nuntil_tau0 = 4\nma_a_max = 0.5\n[analyze]\nlast = true\n";

const RELAXED: &str = "[lattice]\nsize = 160\n[initial]\nseeds = 2\nat_ms_tau = 30\nxi_rest = 0.8\n[strings]\nuntil_ms_tau = 60\nsnapshots_ms_tau = [30]\n";

/// The first eight digits of each field that a run made.
fn fields(run: &serde_json::Value) -> String {
    let stages = column(&run["stages"], "stage").into_iter().zip(outputs(run));
    let fields = stages.filter(|(stage, _)| ["smear", "relax", "strings", "walls"].contains(&stage.as_str()));
    fields.map(|(_, hash)| hash[..8].to_owned()).collect::<Vec<_>>().join(" ")
}

#[test]
fn fields_are_pinned_whatever_the_threads() {
    let cases = [
        (WALLS, "", "da3ddc5d 3710a1d7 ad2464e2"),
        (
            WALLS,
            "--set lattice.dimensions=3 --set lattice.size=21 --set lattice.precision=f64",
            "c31febcc 164b8a36 40bc062d",
        ),
        (RELAXED, "--set initial.seeds=1", "42127d87 f793c124"),
        (
            RELAXED,
            "--set initial.seeds=1 --set tension.charge=3 --set lattice.dimensions=3 --set lattice.size=30",
            "04f9e52b 62591d5c",
        ),
    ];
    for threads in [1, 3] {
        let found = cases.map(|(file, settings, _)| {
            fields(&Folder::new(file).run(&format!("{settings} --threads {threads}")))
        });
        assert_eq!(found, cases.map(|(.., pinned)| pinned));
    }
}

#[test]
fn a_field_survives_the_store_and_npy_and_is_made_again_when_dropped() {
    let folder = Folder::new(WALLS);
    let run = folder.run("--set lattice.dimensions=3 --set lattice.size=24 --set store.keep=none");
    let (hash, last) = (output(&run, "walls"), &run["results"][0]["final"]);
    assert!(last["gauss"].as_f64().unwrap() < 4e-6 && last["magnetic"].as_f64().unwrap() > 0.0);

    folder.json(&format!("export {hash} field.npy"));
    assert_eq!(read_npy(&folder.path("field.npy")).len(), 14 * 24 * 24 * 24);
    let flags = "--tau 48 --ms-a 1 --ms-tau0 12 --ma-a-max 0.5 --charge 4";
    assert_eq!(folder.json(&format!("import field.npy {flags}"))["hash"], hash.as_str());
    std::os::unix::fs::symlink(folder.field_path(&hash), folder.path("field.zarr")).unwrap();
    assert_eq!(folder.json("count field.zarr")["K"], run["results"][0]["K"]);
    assert_eq!(folder.json(&format!("analyze field.npy {flags}"))["gradient"], last["gradient"]);
    for name in ["strings.vtp", "field.vti"] {
        folder.json(&format!("export {hash} {name}"));
        assert!(folder.path(name).metadata().unwrap().len() > 100);
    }
    assert_has(&folder.stderr(&format!("count {hash} --formulas literal"), 2), &["single scalar"]);
}

#[test]
fn a_relaxed_start_has_its_density_whatever_the_model_and_the_end() {
    let folder = Folder::new(RELAXED);
    for settings in ["", "--set tension.charge=4", "--set strings.until_ms_tau=90"] {
        let run = folder.run(settings);
        for hash in
            column(&run["stages"], "stage").iter().zip(outputs(&run)).filter(|(stage, _)| *stage == "relax")
        {
            let start = folder.json(&format!("analyze {}", hash.1));
            assert!((start["xi_rest"].as_f64().unwrap() / 0.8 - 1.0).abs() <= 0.03, "{settings}: {start}");
            assert_eq!([&start["ms_tau"], &start["kinetic"]], [30.0, 0.0]);
        }
    }
    assert_has(
        &folder.stderr("run study.toml --set initial.xi_rest=9", 2),
        &["reach only", "initial.at_ms_tau"],
    );
}

#[test]
fn the_profile_gives_the_tension() {
    let folder = Folder::new("");
    let profile = folder.json("theory profile --charge 4 --out plots");
    assert!((profile["kappa0"].as_f64().unwrap() - 49.143).abs() < 1e-3);
    assert!(folder.path("plots/string-profile-charge-4.svg").exists());
}

#[test]
fn a_sweep_states_each_tension_and_gives_the_best_mass_a_budget() {
    let cases =
        "[[case]]\n[[case]]\ntension.charge = [3, 4]\n[[case]]\ntension.charge = 4\nwalls.ma_a_max = 0.35\n";
    let folder = Folder::new(&format!(
        "[lattice]\nsteps_per_a = 3\n[initial]\nseeds = 2\n[walls]\nms_tau0 = 12\n{cases}"
    ));
    let run = folder.run("");
    for (result, kappa0) in run["results"].as_array().unwrap().iter().zip([0.034, 25.138, 49.143, 49.143]) {
        assert!((result["kappa"].as_f64().unwrap() - 12.0_f64.ln() - kappa0).abs() < 1e-3);
    }
    let budget = &run["error_budget"];
    let mass = |point: usize| run["results"][point]["m_a_uev"].as_f64().unwrap();
    let term = |source: &str| {
        budget["terms"].as_array().unwrap().iter().find(|term| term["source"] == source).unwrap()
    };
    assert_eq!((&budget["point"], &budget["complete"]), (&2.into(), &false.into()));
    assert!((term("cap")["uev"].as_f64().unwrap() - (mass(3) - mass(2)).abs()).abs() < 1e-9);
    assert!(term("kappa")["uev"].is_f64() && term("volume")["uev"].is_null());
    assert_has(
        &folder.stderr("run study.toml", 0),
        &["Error budget", "not measured: m_sτ₀,", " µeV [small_hierarchy", "κ = "],
    );
    for plot in ["K_vs_kappa", "xi_vs_kappa", "v_vs_kappa"] {
        assert!(
            std::fs::read_to_string(folder.path(&format!("results/study/plots/{plot}.svg")))
                .unwrap()
                .contains("physical")
        );
    }
}

#[test]
fn a_run_that_is_stopped_again_and_again_ends_on_the_same_bits() {
    let settings =
        "--set lattice.dimensions=3 --set lattice.size=24 --set walls.ms_tau0=8 --set walls.until_tau0=2";
    let (folder, unbroken) = (Folder::new(WALLS), Folder::new(WALLS));
    let stopped = || {
        folder.command(&format!("run study.toml {settings} --walltime 1ms")).output().unwrap().status.code()
            == Some(75)
    };
    assert!(std::iter::repeat_with(stopped).take(500).take_while(|&stopped| stopped).count() > 3);
    assert_eq!(outputs(&folder.run(settings)), outputs(&unbroken.run(settings)));
    assert_eq!(folder.series(), unbroken.series());
}
