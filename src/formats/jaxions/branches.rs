//! What jaxions' other branches write, put into the terms of its default branch, `redondo`.
//!
//! This follows `writeConf` on `master` at commit aa25fb6 and on `saikawa` at fefd3ef.

use crate::formats::hdf5::Attributes;
use crate::formats::input::Checked;

const EXPONENT: &str = "Lambda Z2 exponent";

/// Completes the attributes of the root and of `/potential`, and returns warnings.
pub fn translate(root: &mut Attributes, potential: &mut Attributes) -> Checked<Vec<String>> {
    if !potential.numbers.contains_key(EXPONENT) {
        let exponent = match potential.text("Lambda type") {
            Some("Fixed") => Some(0.0),
            Some("z2") => Some(2.0),
            Some("Conformal") => Some(4.0),
            _ => None,
        };
        potential.numbers.extend(exponent.map(|exponent| (EXPONENT.into(), exponent)));
    }
    if root.numbers.contains_key("Frw") {
        return Ok(Vec::new());
    }
    if potential.text("VPQ type").is_none() {
        rename_potentials(potential);
    }
    infer_expansion(root)
}

/// `master` names both potentials in `VQcd type`, and its "VQcd 0" is the cosine.
fn rename_potentials(potential: &mut Attributes) {
    let (axion, radial) = match potential.text("VQcd type") {
        Some("VQcd 0") => ("VQcd Cos", "VPQ 1"),
        Some("VQcd PQ only") => ("VQcd 0", "VPQ 1"),
        Some("VQcd 2") => ("VQcd Variant", "VPQ 1"),
        Some("VQcd 1 N=2") => ("VQcd N = 2", "VPQ 1"),
        Some("VQcd 1 Peccei-Quinn 2") => ("VQcd 1", "VPQ 2"),
        _ => return,
    };
    potential.texts.extend([("VQcd type".into(), axion.into()), ("VPQ type".into(), radial.into())]);
}

/// `master` does not write `Frw`, but always has R = z^Frw.
fn infer_expansion(root: &mut Attributes) -> Checked<Vec<String>> {
    let Some(&r) = root.numbers.get("R") else {
        return Err("has neither `R` nor `Frw`, as in dumps of jaxions 1.0, which are not supported; read it with h5py and save np.stack([phi, phi_dot]) as .npy".into());
    };
    let z = root.numbers.get("z").copied().unwrap_or(f64::NAN);
    // Rounded, so that a power such as 2 comes out whole.
    let frw = if r == z { 1.0 } else { (1e9 * libm::log(r) / libm::log(z)).round() / 1e9 };
    root.numbers.insert("Frw".into(), frw);
    let doubt = "the dump states no Frw, and at z = 1 its R does not tell; it is read as in the radiation era, Frw = 1";
    Ok(if z == 1.0 { vec![doubt.into()] } else { Vec::new() })
}
