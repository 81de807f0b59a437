//! The page of a real run, as a browser shows it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use base64::Engine;
use serde_json::{Value, json};

const TITLE: &str = r#"</title><script>document.title = "run"</script><img src=x> & 'm_s' $(pwd) `pwd`"#;

const PIPELINE: &str = r#"
description = "<b>Not bold</b> &amp; </pre>"

[lattice]
ms_a = 1.5
steps_per_a = 3

[initial]
seeds = 2

[walls]
ms_tau0 = [18, 24]

[measure]
count = true

[analyze]
last = true
"#;

/// Appended to a copy of the page, it replaces the page with what it saw, in base64.
const PROBE: &str = r##"<script>addEventListener("load", () => {
    const all = (selector, root = document) => [...root.querySelectorAll(selector)];
    const text = selector => document.querySelector(selector).textContent;
    const box = element => element.getBoundingClientRect();
    const inside = (a, b) =>
        a.left >= b.left - 1 && a.right <= b.right + 1 && a.top >= b.top - 1 && a.bottom <= b.bottom + 1;
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
    const plot = figure => {
        const svg = figure.querySelector("svg");
        const labels = all("text", svg).filter(label => label.textContent);
        const unreadable = label => !inside(box(label), box(svg))
            || labels.some(other => other !== label && overlap(box(label), box(other)));
        return {
            name: figure.id.replace("plot-", ""),
            width: box(svg).width,
            marks: all("[clip-path] :is(path, circle, rect)", svg).length,
            unreadable: labels.filter(unreadable).map(label => label.textContent),
        };
    };
    const ids = all("[id]").map(element => element.id);
    const seen = {
        titles: [document.title, text("h1")],
        description: text("#description"),
        pipeline: text("#pipeline"),
        command: text("#command"),
        headings: all("h2").map(heading => heading.textContent),
        results: all("#result tr").map(row => [...row.cells].map(cell => cell.textContent)),
        hashes: text("#hashes"),
        tension_notes: text("main").split("physical tension").length - 1,
        scripts: document.scripts.length - 1,
        fetched: all("[src], link").filter(element => !(element.src || element.href).startsWith("data:")).length,
        repeated_ids: ids.length - new Set(ids).size,
        overflows: document.documentElement.scrollWidth > innerWidth,
        pictures: all("img").map(image => image.naturalWidth),
        plots: all(".plots figure").map(plot),
    };
    const bytes = new TextEncoder().encode(JSON.stringify(seen));
    document.body.textContent = `SEEN:${btoa(Array.from(bytes, byte => String.fromCharCode(byte)).join(""))}:`;
})</script>"##;

fn chromium() -> Option<PathBuf> {
    let folders: Vec<PathBuf> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    let names = ["chromium", "chromium-browser", "google-chrome"];
    let mut candidates = names.iter().flat_map(|name| folders.iter().map(move |folder| folder.join(name)));
    env::var_os("AXILOOM_CHROMIUM").map(PathBuf::from).or_else(|| candidates.find(|path| path.is_file()))
}

/// The copy lies in a folder of its own, so it can lean on no other file of the report.
fn look_at(chromium: &Path, page: &Path) -> Value {
    let dir = tempfile::tempdir().unwrap();
    let copy = dir.path().join("page.html");
    fs::write(&copy, fs::read_to_string(page).unwrap() + PROBE).unwrap();
    let output = Command::new(chromium)
        .args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"])
        .args(["--disable-background-networking", "--disable-component-update", "--window-size=1280,900"])
        .args(rustix::process::geteuid().is_root().then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", dir.path().join("profile").display()))
        .arg("--dump-dom")
        .arg(&copy)
        .output()
        .expect("Chromium starts");
    let dom = String::from_utf8_lossy(&output.stdout);
    let Some((_, seen)) = dom.split_once("<body>SEEN:") else {
        panic!("the page did not load: {}", String::from_utf8_lossy(&output.stderr));
    };
    let seen = base64::engine::general_purpose::STANDARD.decode(seen.split(':').next().unwrap()).unwrap();
    serde_json::from_slice(&seen).unwrap()
}

/// Runs a shell command in `dir`, with the binary on the path, and reads the JSON that it prints.
fn shell(dir: &Path, command: &str) -> Value {
    let binary = Path::new(env!("CARGO_BIN_EXE_axiloom"));
    let output = Command::new("sh")
        .args(["-c", &format!("PATH=\"$BIN:$PATH\"; {command} --json --out out --store store")])
        .env("BIN", binary.parent().unwrap())
        .env("SET", format!("title={}", json!(TITLE)))
        .current_dir(dir)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_shows_the_run_and_reproduces_it_needs_chromium() {
    let chromium = chromium().expect("Chromium is on PATH or in AXILOOM_CHROMIUM");
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("study.toml"), PIPELINE).unwrap();
    let run = shell(dir.path(), "axiloom run study.toml --set \"$SET\"");
    let out = dir.path().join("out");
    let seen = look_at(&chromium, &out.join("report.html"));
    let list = |name: &str| seen[name].as_array().unwrap();
    let text = |name: &str| seen[name].as_str().unwrap();

    assert_eq!(seen["titles"], json!([TITLE, TITLE]));
    assert_eq!(text("description"), "<b>Not bold</b> &amp; </pre>");
    assert_eq!(text("pipeline"), PIPELINE);
    assert_eq!([&seen["scripts"], &seen["fetched"], &seen["repeated_ids"]], [0, 0, 0]);
    assert_eq!((&seen["tension_notes"], &seen["overflows"]), (&json!(1), &json!(false)));
    assert_eq!(list("headings")[..2], ["Result", "Warnings"]);
    assert!(!list("pictures").is_empty() && list("pictures").iter().all(|width| width.as_u64() > Some(0)));

    let column = list("results")[0].as_array().unwrap().iter().position(|name| name == "K").unwrap();
    assert!(
        list("results")[1].as_array().unwrap().last().unwrap().as_str().unwrap().contains("small_hierarchy")
    );
    assert_eq!(list("results").len(), 3);
    for (row, result) in list("results")[1..].iter().zip(run["results"].as_array().unwrap()) {
        let (k, error) = row[column].as_str().unwrap().split_once(" ± ").unwrap();
        let true_error = result["K_error"].as_f64().unwrap();
        for (shown, name) in [(k, "K"), (error, "K_error")] {
            let difference = shown.parse::<f64>().unwrap() - result[name].as_f64().unwrap();
            assert!(difference.abs() <= 0.05 * true_error, "{name} is shown as {shown}");
        }
        assert!(text("hashes").contains(result["members"][1]["field"].as_str().unwrap()));
    }

    for name in ["K_vs_walls_ms_tau0", "mass", "history_K", "history_wall_area", "density_contrast"] {
        assert!(list("plots").iter().any(|plot| plot["name"] == name), "no plot {name}");
    }
    for plot in list("plots") {
        assert!(plot["width"].as_f64() > Some(400.0) && plot["marks"].as_u64() > Some(0), "{plot}");
        assert_eq!(plot["unreadable"], json!([]), "{plot}");
        let stem = out.join("plots").join(plot["name"].as_str().unwrap());
        assert!(stem.with_extension("svg").is_file() && stem.with_extension("csv").is_file(), "{plot}");
    }

    let elsewhere = tempfile::tempdir().unwrap();
    fs::write(elsewhere.path().join("pipeline.toml"), text("pipeline")).unwrap();
    let again = shell(elsewhere.path(), text("command"));
    assert_eq!((&again["title"], &again["results"]), (&json!(TITLE), &run["results"]));
}
