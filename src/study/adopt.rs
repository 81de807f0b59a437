//! What a starting field settles for the run that goes on from it.

use super::{LatticeSettings, Point, WallsSettings};
use crate::error::{Error, Result};
use crate::physics::Tilt;
use crate::stages::FieldInfo;

/// Fills in what the file leaves to the field, and refuses what contradicts it. A stated precision stands:
/// the field is converted.
pub fn adopt(lattice: &LatticeSettings, info: &FieldInfo, label: &str) -> Result<LatticeSettings> {
    let states = |key| lattice.stated.contains(&key);
    let cube = lattice.size.filter(|&size| info.grid.shape().iter().any(|&side| side != size));
    let conflict = [
        ("dimensions", lattice.dimensions != info.grid.dimensions(), info.grid.dimensions().to_string()),
        ("size", cube.is_some(), info.grid.to_string()),
        ("ms_a", lattice.ms_a != info.model.ms_a, info.model.ms_a.to_string()),
    ];
    if let Some((key, _, actual)) = conflict.into_iter().find(|(key, differs, _)| *differs && states(*key)) {
        return Err(Error::bad_input(format!(
            "lattice.{key} does not match {label}, which has {actual}; leave the key out"
        )));
    }
    Ok(LatticeSettings {
        dimensions: info.grid.dimensions(),
        size: Some(info.grid.nx),
        ms_a: info.model.ms_a,
        precision: if states("precision") { lattice.precision } else { info.precision },
        ..lattice.clone()
    })
}

/// Where going on from this field does something that its owner may not expect.
pub fn surprises(point: &Point, info: &FieldInfo, label: &str) -> Vec<String> {
    let mut found = Vec::new();
    let snapshots = point.walls.iter().flat_map(|walls| &walls.snapshots_ms_tau);
    let now = info.tau * info.model.ms_a;
    if let Some(time) = point.strings.snapshots_ms_tau.iter().chain(snapshots).find(|&&time| time < now) {
        found.push(format!("{label} starts after m_s τ = {time}, so there is no snapshot at that time"));
    }
    let evolves = point.walls.is_some() || point.strings.until_ms_tau.is_some();
    let asked = point.walls.as_ref().map(WallsSettings::tilt);
    if let Some(Tilt { ms_tau0, n, domain_walls, .. }) =
        info.model.tilt.filter(|&own| evolves && Some(own) != asked)
    {
        found.push(format!(
            "{label} has ms_tau0 = {ms_tau0}, n = {n} and domain_walls = {domain_walls}, and the pipeline does not: the axion's mass jumps at the start; give those values in [walls]"
        ));
    }
    found
}
