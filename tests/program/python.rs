//! Snapshots on their way to Python and back, with the real xarray of the interpreter that `AXILOOM_PYTHON` names.

use std::ffi::OsString;

use crate::support::*;

fn python() -> OsString {
    std::env::var_os("AXILOOM_PYTHON").expect("AXILOOM_PYTHON names an interpreter")
}

const SAVE_AGAIN: &str = r#"
import sys
import xarray as xr

field = xr.open_zarr(sys.argv[1])
field.to_zarr("same.zarr")
field.drop_encoding().to_zarr("old.zarr", zarr_format=2)
faster = field.assign(phi_dot_re=2 * field.phi_dot_re, phi_dot_im=2 * field.phi_dot_im)
faster.assign_attrs(tau=50).to_zarr("edited.zarr")
"#;

#[test]
#[ignore = "needs AXILOOM_PYTHON"]
fn a_snapshot_that_xarray_saved_again_is_read_with_its_edits_needs_python() {
    let folder = Folder::new(SMALL);
    let hash = output(&folder.run("--set initial.seeds=1"), "walls");
    let mut saving = folder.program(python());
    stderr(saving.args(["-c", SAVE_AGAIN]).arg(folder.field_path(&hash)).output().unwrap(), 0);
    for copy in ["same.zarr", "old.zarr"] {
        assert_eq!(folder.json(&format!("import {copy} --store other"))["hash"], hash);
    }
    let [before, after] = [&hash, "edited.zarr"].map(|field| folder.json(&format!("analyze {field}")));
    let ratio = after["kinetic"].as_f64().unwrap() / before["kinetic"].as_f64().unwrap();
    assert!((ratio - 4.0).abs() < 1e-12 && after["tau"] == 50.0, "{ratio}, {after}");
}
