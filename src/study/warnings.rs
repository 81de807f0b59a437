//! The conditions under which the paper would not trust a result.

use super::job::Outputs;
use super::{Plan, Wiring};
use crate::physics::Mean;
use crate::stages::Walls;

/// The paper's criterion for the walls' collapse to do no harm (section 4.2).
const WALL_ENERGY_SHARE: f64 = 0.05;

pub const DEFECTS_REMAIN: &str = "the count treats the axion as a free field, so K is not final";

/// What the settings alone tell.
pub fn before_running(wiring: &Wiring) -> Vec<String> {
    let of_point = |point: usize| {
        let job = &wiring.jobs[wiring.points[point].1.start];
        let Some(dynamics) = job.legs().last().map(|leg| leg.dynamics) else { return Vec::new() };
        let last = job.last_info();
        let (ms_a, coarsest, half_box) =
            (last.model.ms(last.tau), dynamics.laplacian.coarsest_ms_a(), last.grid.min_side() as f64 / 2.0);
        let mut found = Vec::new();
        if ms_a > coarsest * (1.0 + 1e-9) {
            let fix = if last.model.physical_at_tau.is_some() {
                "lower lattice.ms_a or end earlier"
            } else {
                "lower lattice.ms_a"
            };
            found.push(format!("m_s·a reaches {ms_a:.2}, above {coarsest}: string cores are not resolved and stick to the lattice; {fix}"));
        }
        if last.tau > half_box * (1.0 + 1e-9) {
            found.push(format!("τ reaches {:.1}, past L/2 = {half_box}: the finite box can change the result; raise lattice.size", last.tau));
        }
        if last.model.domain_walls() > 1 {
            found.push("with domain_walls above 1 the walls are stable, and the estimate of the mass, which assumes one wall a string, does not hold".into());
        }
        found
    };
    let mut warnings = wiring.warnings.clone();
    warnings.extend(labelled(wiring, of_point));
    warnings
}

/// What the results tell. `of_estimate` gives the warnings of a point's estimate.
pub(super) fn after_running(
    wiring: &Wiring,
    plan: &Plan,
    of_estimate: impl Fn(usize) -> Vec<String>,
) -> Vec<String> {
    labelled(wiring, |point| {
        let members: Vec<&Outputs> =
            wiring.members(point).iter().map(|jobs| &plan.outputs[jobs[jobs.len() - 1]]).collect();
        let mut found = Vec::new();
        let at_collapse = members.iter().filter_map(|outputs| outputs.legs.last()?.probe.as_ref());
        let share = Mean::of(
            at_collapse.filter(|state| state.energy() > 0.0).map(|state| state.wall_energy / state.energy()),
        );
        if let Some(share) = share.filter(|share| share.value > WALL_ENERGY_SHARE) {
            found.push(format!(
                "{:.1} % of the energy is in walls when they turn unstable (at m_s²/m_a² = {}), more than {} %: their collapse is an artifact that can bias K; raise walls.ms_tau0",
                100.0 * share.value,
                Walls::COLLAPSE,
                100.0 * WALL_ENERGY_SHARE
            ));
        }
        let unfinished: Vec<_> =
            members.iter().filter_map(|outputs| outputs.count).filter(|count| count.has_defects()).collect();
        if !unfinished.is_empty() {
            found.push(format!(
                "defects remain when axions are counted, in {} of {} fields (up to {} string plaquettes and {} wall links): {DEFECTS_REMAIN}; run for longer",
                unfinished.len(),
                members.len(),
                unfinished.iter().map(|count| count.plaquettes).max().unwrap_or(0),
                unfinished.iter().map(|count| count.wall_links).max().unwrap_or(0),
            ));
        }
        found.extend(of_estimate(point));
        found
    })
}

/// Each point's warnings with its label. One that holds for all points is said once.
fn labelled(wiring: &Wiring, of_point: impl Fn(usize) -> Vec<String>) -> Vec<String> {
    let found: Vec<Vec<String>> = (0..wiring.points.len()).map(of_point).collect();
    let mut common = found.first().cloned().unwrap_or_default();
    common.retain(|warning| found.iter().all(|others| others.contains(warning)));
    let own = found.iter().enumerate().flat_map(|(point, warnings)| {
        let own = warnings.iter().filter(|warning| !common.contains(warning));
        own.map(move |warning| format!("{}: {warning}", wiring.point_label(point)))
    });
    common.iter().cloned().chain(own).collect()
}
