//! What tells against a run on a mesh.

use crate::physics::{Caveat, Finding};
use crate::study::Member;

/// The share of K from which the absorbed axions are more than a term of the budget. Their number is an upper bound.
const MUCH_ABSORBED: f64 = 0.1;

pub fn findings(members: &[Member]) -> Vec<Finding> {
    let states = members.iter().flat_map(|member| &member.series).map(|sample| &sample.observables);
    let unresolved = states.filter(|state| state.mesh.as_ref().is_some_and(|mesh| mesh.unresolved > 0));
    let unresolved = unresolved.min_by(|a, b| a.tau.total_cmp(&b.tau)).map(|first| {
        let evidence =
            format!("at m_s τ = {:.0} a string lies in the rim of the finest level, or the angle is too steep outside it", first.ms_tau);
        Finding { after_tau: Some(first.tau), ..Finding::new(Caveat::UnresolvedMesh, evidence) }
            .advising("raise mesh.margin, or lower mesh.steepness")
    });
    let absorbed = Member::absorbed_share(members).filter(|&share| share > MUCH_ABSORBED).map(|share| {
        let evidence =
            format!("the mesh has absorbed about {:.0} % as many axions as are left", 100.0 * share);
        Finding::new(Caveat::AbsorbedAxions, evidence).advising("lower mesh.levels or mesh.steepness")
    });
    unresolved.into_iter().chain(absorbed).collect()
}

impl Member {
    /// The axions that their meshes have absorbed, over those that were counted.
    pub fn absorbed_share(members: &[Self]) -> Option<f64> {
        let of_member = |member: &Self| {
            let last = member.series.iter().rev().find_map(|sample| sample.observables.mesh.as_ref())?;
            Some((last.absorbed_k?, member.count?.k))
        };
        let (absorbed, counted) =
            members.iter().filter_map(of_member).reduce(|a, b| (a.0 + b.0, a.1 + b.1))?;
        (counted > 0.0).then(|| absorbed / counted)
    }
}
