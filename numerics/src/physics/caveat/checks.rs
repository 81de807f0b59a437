//! Where each caveat begins. docs/results.md justifies the limits.

use super::{Caveat, Finding, Gravity};
use crate::physics::roots::bisect;
use crate::physics::{Laplacian, Model};

/// m_s·a up to which the high-tension model is known to be converged.
const COARSEST_MS_A_AT_HIGH_TENSION: f64 = 1.0;
/// Below this m_s τ₀, the network outlasts the time when it can be counted, and K is up to twice too large.
const SMALLEST_MS_TAU0: f64 = 100.0;
/// At high tension the network lasts longer. Below this it meets even the highest cap on m_a that is allowed.
const SMALLEST_MS_TAU0_AT_HIGH_TENSION: f64 = 200.0;
/// In a box of fewer τ₀ than this, K can be off by any factor.
const SMALLEST_BOX_IN_TAU0: f64 = 2.0;
/// If ξ has fallen to this share of its peak when m_a reaches its cap, the cap adds 4 % to K at most.
const LARGEST_SHARE_AT_CAP: f64 = 0.25;
/// K may change by this much in the last tenth of a run.
const LARGEST_DRIFT: f64 = 0.02;
/// Strings of high tension leave heavy quanta, which turn into axions. They add over 3 % to K if the energy is
/// more than this many times the axions',
const LARGEST_ENERGY_OVER_AXIONS: f64 = 15.0;
/// and its density more than this, in units of m_s² f_a².
const LARGEST_ENERGY_DENSITY: f64 = 0.03;
/// The paper's criterion for the walls' collapse to do no harm (section 4.2).
const LARGEST_WALL_SHARE: f64 = 0.05;
/// From this phase ∫ m_a dτ on, the number of a uniform axion field swings by about 5 % at most.
const SMALLEST_PHASE: f64 = 10.0;
/// Up to here K drifts by at most 3 %,
const LARGEST_MA_OVER_MS: f64 = 0.5;
/// and up to here the lattice spacing adds nothing to that.
const LARGEST_MA_A: f64 = 1.0;
/// At high tension m_a stays at its cap for long. Up to here under 3 % of the axions are lost meanwhile. At 1/2,
/// two of them at rest make one heavy quantum, and up to 45 % go.
pub const LARGEST_MA_OVER_MS_AT_HIGH_TENSION: f64 = 0.4;
/// The last defects have gone by this m_a/m_s, if they go before the axion is too heavy.
const LATE_MA_OVER_MS: f64 = 0.35;
/// A value that is set to its limit may come out this much above it.
const ROUNDING: f64 = 1e-9;

/// What the caveats of a field depend on, besides its model and its time.
#[derive(Debug, Clone, Copy)]
pub struct Surroundings {
    pub dimensions: usize,
    /// The shortest side of its box.
    pub side: usize,
    /// Since when it is known to have evolved in that box.
    pub first_tau: f64,
    pub laplacian: Laplacian,
}

/// For so long a box does not change the result. Until L/2 no signal meets itself round it.
pub fn sound_time(model: &Model, dimensions: usize, side: usize) -> f64 {
    side as f64 / smallest_box(model, dimensions).0
}

/// L/τ, and the name of the τ at which a box is that small. Only in one case has less than 2 been measured to do no harm.
fn smallest_box(model: &Model, dimensions: usize) -> (f64, &'static str) {
    let is_measured =
        dimensions == 3 && model.tilt.is_none() && model.charge().is_none() && model.expansion.is_radiation();
    if is_measured { (1.5, "2L/3") } else { (2.0, "L/2") }
}

impl Finding {
    /// All that its model, its time and its surroundings tell against what is measured on a field.
    pub fn against_field(model: &Model, tau: f64, around: Surroundings) -> Vec<Self> {
        if model.is_angle() {
            // Its waves hardly move once the axion has its mass.
            let halted = model.tau0().map_or(tau, |tau0| tau.min(tau0));
            let found = [
                Self::small_box(model, around.first_tau, halted, around.dimensions, around.side),
                Self::unresolved_mass(model, tau),
            ];
            return found.into_iter().flatten().collect();
        }
        let found = [
            Self::coarse_core(model, tau, around.laplacian),
            Self::small_box(model, around.first_tau, tau, around.dimensions, around.side),
            Self::heavy_axion(model, tau),
        ];
        found.into_iter().flatten().collect()
    }

    /// What more its model and its time tell against its K.
    pub fn against_count(model: &Model, tau: f64) -> Vec<Self> {
        [Self::not_oscillating(model, tau), Self::stable_walls(model)].into_iter().flatten().collect()
    }

    fn coarse_core(model: &Model, tau: f64, laplacian: Laplacian) -> Option<Self> {
        let limit =
            if model.charge().is_some() { COARSEST_MS_A_AT_HIGH_TENSION } else { laplacian.coarsest_ms_a() };
        let ms_a = model.ms(tau);
        exceeds(ms_a, limit).then(|| {
            let evidence = format!("m_s·a reaches {}, above {limit}", told_from(limit, ms_a, 2));
            Self::new(Caveat::CoarseCore, evidence).after(onset(tau, |tau| model.ms(tau) > limit))
        })
    }

    /// For a field that has evolved from `first_tau` to `tau` in a box whose shortest side is `side`.
    pub fn small_box(
        model: &Model,
        first_tau: f64,
        tau: f64,
        dimensions: usize,
        side: usize,
    ) -> Option<Self> {
        let (box_over_tau, limit_name) = smallest_box(model, dimensions);
        let (elapsed, limit) = (tau - first_tau, side as f64 / box_over_tau);
        exceeds(elapsed, limit).then(|| {
            let time = if first_tau > 0.0 { format!("the time since τ = {first_tau}") } else { "τ".into() };
            let past = format!("{limit_name} = {}", (10.0 * limit).round() / 10.0);
            let evidence = format!("{time} reaches {}, past {past}", told_from(limit, elapsed, 1));
            let found = Self::new(Caveat::SmallBox, evidence).after(first_tau + limit);
            let is_tiny = model.tau0().is_some_and(|tau0| exceeds(SMALLEST_BOX_IN_TAU0 * tau0, side as f64));
            if is_tiny { Self { gravity: Gravity::Grave, ..found } } else { found }
        })
    }

    pub fn small_hierarchy(model: &Model) -> Option<Self> {
        let tau0 = model.tau0().filter(|_| !model.is_angle())?;
        let ms_tau0 = model.ms(tau0) * tau0;
        let limit =
            if model.charge().is_some() { SMALLEST_MS_TAU0_AT_HIGH_TENSION } else { SMALLEST_MS_TAU0 };
        exceeds(limit, ms_tau0).then(|| {
            Self::new(
                Caveat::SmallHierarchy,
                format!("m_s τ₀ is {}, below {limit}", told_from(limit, ms_tau0, 1)),
            )
        })
    }

    /// ξ has this `share` of its peak when m_a stops growing, at `tau`.
    pub fn capped_mass(model: &Model, tau: f64, share: f64) -> Option<Self> {
        let tau0 = model.tau0()?;
        (share > LARGEST_SHARE_AT_CAP).then(|| {
            let limit = 100.0 * LARGEST_SHARE_AT_CAP;
            let evidence = format!(
                "m_a stops growing at {:.1} τ₀, when ξ still has {} % of its peak, more than {limit} %",
                tau / tau0,
                told_from(limit, 100.0 * share, 0)
            );
            Self::new(Caveat::CappedMass, evidence)
        })
    }

    /// K was seen to grow by this share in the last tenth of the run.
    pub fn drifting_count(growth: f64) -> Option<Self> {
        (growth.abs() > LARGEST_DRIFT).then(|| {
            let (limit, verb) = (100.0 * LARGEST_DRIFT, if growth > 0.0 { "rises" } else { "falls" });
            let change = told_from(limit, 100.0 * growth.abs(), 1);
            Self::new(
                Caveat::DriftingCount,
                format!("K {verb} by {change} % at the end of the run, more than {limit} %"),
            )
        })
    }

    /// For a field without defects, from its energy and its number of axions for each site.
    pub fn heavy_quanta_remain(model: &Model, tau: f64, energy: f64, n_ax: f64) -> Option<Self> {
        model.charge()?;
        let (ratio, density) = (energy / (model.ma2(tau).sqrt() * n_ax), energy / model.ms(tau).powi(2));
        (n_ax > 0.0 && ratio > LARGEST_ENERGY_OVER_AXIONS && density > LARGEST_ENERGY_DENSITY).then(|| {
            // The density falls as 1/τ².
            let thinned = model.ms_a * tau * (density / LARGEST_ENERGY_DENSITY).sqrt();
            let evidence = format!(
                "the field has {} times the axions' energy, more than {LARGEST_ENERGY_OVER_AXIONS}, in heavy quanta that \
                 go on turning into axions until about m_s τ = {:.0}",
                told_from(LARGEST_ENERGY_OVER_AXIONS, ratio, 1),
                1.01 * thinned
            );
            Self::new(Caveat::DriftingCount, evidence)
        })
    }

    /// `share` of the energy is in walls when m_s²/m_a² has fallen to `ms2_over_ma2`.
    pub fn wall_collapse(model: &Model, share: f64, ms2_over_ma2: f64) -> Option<Self> {
        (model.domain_walls() == 1 && model.charge().is_none() && share > LARGEST_WALL_SHARE).then(|| {
            let limit = 100.0 * LARGEST_WALL_SHARE;
            let evidence = format!(
                "{} % of the energy is in walls when they turn unstable (at m_s²/m_a² = {ms2_over_ma2}), more \
                 than {limit} %",
                told_from(limit, 100.0 * share, 1)
            );
            Self::new(Caveat::WallCollapse, evidence)
        })
    }

    /// From the string plaquettes and the wall links of each field that was counted, and the share of the energy
    /// that they hold if that is known.
    pub fn defects_remain(fields: &[(u64, u64)], share: Option<f64>) -> Option<Self> {
        let unfinished = fields.iter().filter(|&&defects| defects != (0, 0)).count();
        let plaquettes = fields.iter().map(|&(plaquettes, _)| plaquettes).max()?;
        let wall_links = fields.iter().map(|&(_, wall_links)| wall_links).max()?;
        let defects = format!("{plaquettes} string plaquettes and {wall_links} wall links");
        let evidence = match fields.len() {
            1 => format!("defects remain ({defects})"),
            all => format!("defects remain in {unfinished} of {all} fields (up to {defects})"),
        };
        let found = Self::new(Caveat::DefectsRemain, evidence);
        let are_few = share.is_some_and(|share| share <= LARGEST_WALL_SHARE);
        (unfinished > 0).then_some(if are_few { Self { gravity: Gravity::Slight, ..found } } else { found })
    }

    pub fn not_oscillating(model: &Model, tau: f64) -> Option<Self> {
        // While m_a grows, ∫ m_a dτ = 2 m_a τ/(n + 4). Past a cap it is more.
        let limit = SMALLEST_PHASE * (model.tilt?.n + 4.0) / 2.0;
        let ma_tau = model.ma2(tau).sqrt() * tau;
        exceeds(limit, ma_tau).then(|| {
            let evidence = format!("m_a τ is {} at the count, below {limit}", told_from(limit, ma_tau, 2));
            let found = Self::new(Caveat::NotOscillating, evidence);
            // The swing falls as one over the phase, so at half the limit it is 10 %.
            if 2.0 * ma_tau >= limit { Self { gravity: Gravity::Slight, ..found } } else { found }
        })
    }

    pub fn heavy_axion(model: &Model, tau: f64) -> Option<Self> {
        let (ma_a, ratio) = (model.ma2(tau).sqrt(), ma_over_ms(model, tau));
        let limit = largest_ma_over_ms(model);
        let evidence = if exceeds(ratio, limit) {
            format!("m_a/m_s reaches {}, above {limit}", told_from(limit, ratio, 2))
        } else if exceeds(ma_a, LARGEST_MA_A) {
            format!("m_a·a reaches {}, above {LARGEST_MA_A}", told_from(LARGEST_MA_A, ma_a, 2))
        } else {
            return None;
        };
        Some(Self::new(Caveat::HeavyAxion, evidence).after(onset(tau, |tau| is_heavy(model, tau))))
    }

    fn stable_walls(model: &Model) -> Option<Self> {
        let reason = match model.bias() {
            None => "there is no bias",
            Some(_) => "the bias_phase leaves two vacua degenerate",
        };
        let evidence = format!("domain_walls is {}, and {reason}", model.domain_walls());
        (!model.walls_decay()).then(|| Self::new(Caveat::StableWalls, evidence))
    }
}

/// Whether a count can be put off to a better time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LaterCount {
    /// The axion never gets too heavy.
    AnyTime,
    /// At this τ the last defects should be gone, and the axion oscillates and is still light.
    At(f64),
    /// The hierarchy leaves no such time.
    TooLate,
}

impl LaterCount {
    /// For a count that was made at `tau`.
    pub fn after(model: &Model, tau: f64) -> Self {
        let far_future = 1e6 * model.tau0().unwrap_or(tau).max(tau);
        if !is_heavy(model, far_future) {
            return Self::AnyTime;
        }
        let late = onset(far_future, |tau| ma_over_ms(model, tau) > LATE_MA_OVER_MS || is_heavy(model, tau));
        // Less than a few percent more time changes nothing.
        let helps = late > 1.02 * tau && Finding::not_oscillating(model, late).is_none();
        if helps { Self::At(late) } else { Self::TooLate }
    }
}

fn ma_over_ms(model: &Model, tau: f64) -> f64 {
    model.ma2(tau).sqrt() / model.ms(tau)
}

fn largest_ma_over_ms(model: &Model) -> f64 {
    if model.charge().is_some() { LARGEST_MA_OVER_MS_AT_HIGH_TENSION } else { LARGEST_MA_OVER_MS }
}

fn is_heavy(model: &Model, tau: f64) -> bool {
    exceeds(ma_over_ms(model, tau), largest_ma_over_ms(model)) || exceeds(model.ma2(tau).sqrt(), LARGEST_MA_A)
}

pub(super) fn exceeds(value: f64, limit: f64) -> bool {
    value > limit * (1.0 + ROUNDING)
}

/// The time from which a condition holds that holds at `tau`.
pub(super) fn onset(tau: f64, holds: impl Fn(f64) -> bool) -> f64 {
    let earliest = 1e-12 * tau;
    if holds(earliest) { 0.0 } else { bisect(earliest, tau, |tau| !holds(tau)) }
}

/// `value` to `decimals` places, or to as many more as it takes to differ from `limit`.
pub(super) fn told_from(limit: f64, value: f64, decimals: usize) -> String {
    let differs = |&places: &usize| format!("{value:.places$}") != format!("{limit:.places$}");
    let places = (decimals..12).find(differs).unwrap_or(decimals);
    format!("{value:.places$}")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::ModelKind;
    use crate::physics::Tilt;

    fn at_count(model: &Model, ms_tau: f64) -> Vec<Caveat> {
        let (tau, around) = (
            ms_tau / model.ms_a,
            Surroundings { dimensions: 2, side: 4000, first_tau: 0.0, laplacian: Laplacian::Nearest },
        );
        Caveat::of(&[Finding::against_field(model, tau, around), Finding::against_count(model, tau)].concat())
    }

    #[test]
    fn a_count_is_sound_between_the_first_oscillations_and_a_heavy_axion() {
        let model = Model::walls(1.5, 150.0, 7.0);
        assert_eq!(at_count(&model, 100.0), [Caveat::NotOscillating]);
        assert_eq!(at_count(&model, 1.5 * model.tau_at_ma2(0.1).unwrap()), []);
        assert_eq!(at_count(&model, 450.0), [Caveat::HeavyAxion]);
        let onset = Finding::heavy_axion(&model, 300.0).unwrap().after_tau.unwrap();
        assert!((model.ma2(onset).sqrt() - 0.75).abs() < 1e-6);
        let coarse = Model::walls(3.0, 600.0, 7.0);
        let found = Finding::heavy_axion(&coarse, coarse.tau_at_ma2(1.21).unwrap()).unwrap();
        assert_eq!(found.evidence, "m_a·a reaches 1.10, above 1");
    }

    #[test]
    fn the_later_count_that_is_advised_has_no_caveat_of_its_own() {
        for (ms_a, ms_tau0, n) in [(1.5, 150.0, 7.0), (0.5, 225.0, 7.0), (1.5, 60.0, 0.0), (2.8, 900.0, 4.0)]
        {
            let model = Model::walls(ms_a, ms_tau0, n);
            let LaterCount::At(tau) = LaterCount::after(&model, 10.0) else { panic!("{model:?}") };
            let tau_advised = tau * (1.0 - 1e-6);
            assert_eq!(
                [Finding::not_oscillating(&model, tau_advised), Finding::heavy_axion(&model, tau_advised)],
                [None, None]
            );
            assert_eq!(LaterCount::after(&model, tau), LaterCount::TooLate);
        }
        assert_eq!(LaterCount::after(&Model::walls(1.5, 30.0, 7.0), 10.0), LaterCount::TooLate);
        let tilt = Some(Tilt { ma_a_max: Some(0.5), ..Tilt::new(200.0, 7.0, 1) });
        assert_eq!(LaterCount::after(&Model { tilt, ..Model::strings(1.0) }, 800.0), LaterCount::AnyTime);
    }

    #[test]
    fn at_high_tension_a_cap_at_the_resonance_is_too_heavy() {
        let capped = |cap| {
            let tilt = Some(Tilt { ma_a_max: Some(cap), ..Tilt::new(100.0, 7.0, 1) });
            at_count(&Model { tilt, kind: ModelKind::Tension { charge: 4 }, ..Model::strings(1.0) }, 450.0)
        };
        assert_eq!([capped(0.4), capped(0.5)], [vec![], vec![Caveat::HeavyAxion]]);
    }

    #[test]
    fn physical_cores_are_judged_by_their_true_mass() {
        let model = Model { physical_at_tau: Some(215.0), ..Model::walls(1.5, 150.0, 7.0) };
        assert_eq!(Finding::small_hierarchy(&model).unwrap().evidence, "m_s τ₀ is 69.8, below 100");
        assert_eq!(Finding::small_hierarchy(&Model::walls(1.5, 100.0, 7.0)), None);
        assert_eq!(Finding::coarse_core(&model, 215.0, Laplacian::Nearest), None);
        let found = Finding::coarse_core(&model, 430.0, Laplacian::Nearest).unwrap();
        assert!((found.after_tau.unwrap() - 215.0).abs() < 1e-6);
    }

    #[test]
    fn the_box_is_judged_by_the_time_that_has_passed() {
        assert_eq!(Finding::small_box(&Model::strings(1.5), 1000.0, 1048.0, 2, 96), None);
        let found = Finding::small_box(&Model::strings(1.5), 1000.0, 1049.0, 2, 96).unwrap();
        assert_eq!(found.evidence, "the time since τ = 1000 reaches 49.0, past L/2 = 48");
    }

    #[test]
    fn only_the_scalars_strings_in_3d_may_have_a_box_of_one_and_a_half_horizons() {
        let (strings, walls) = (Model::strings(1.5), Model::walls(1.5, 30.0, 7.0));
        assert_eq!(Finding::small_box(&strings, 0.0, 64.0, 3, 96), None);
        assert_eq!(
            Finding::small_box(&strings, 0.0, 65.0, 3, 96).unwrap().evidence,
            "τ reaches 65.0, past 2L/3 = 64"
        );
        assert_eq!([sound_time(&strings, 2, 96), sound_time(&walls, 3, 96)], [48.0; 2]);
    }

    #[test]
    fn gravity_goes_by_degree_and_each_caveat_counts_once() {
        let small_box =
            |side| Finding::small_box(&Model::walls(1.5, 150.0, 7.0), 0.0, 215.0, 2, side).unwrap();
        let defects = |share| Finding::defects_remain(&[(0, 0), (2, 9)], share).unwrap();
        let gravities =
            [small_box(200), small_box(199), defects(Some(0.01)), defects(Some(0.2)), defects(None)];
        use Gravity::*;
        assert_eq!(
            gravities.each_ref().map(|found| found.gravity),
            [Slight, Grave, Slight, Serious, Serious]
        );
        assert_eq!(Gravity::of(&gravities), [Grave, Serious]);
        let early = |tau| Finding::not_oscillating(&Model::walls(1.5, 150.0, 7.0), tau).unwrap().gravity;
        assert_eq!([early(150.0), early(200.0)], [Grave, Slight]);
    }

    #[test]
    fn high_tension_needs_a_larger_hierarchy_and_can_leave_heavy_quanta() {
        let model = |ms_tau0, charge| {
            let tilt = Some(Tilt { ma_a_max: Some(0.4), ..Tilt::new(ms_tau0, 7.0, 1) });
            Model { tilt, kind: ModelKind::Tension { charge }, ..Model::strings(1.0) }
        };
        assert_eq!(
            Finding::small_hierarchy(&model(140.0, 4)).unwrap().evidence,
            "m_s τ₀ is 140.0, below 200"
        );
        // Each row whose K rose by over 3 % after 4.5 τ₀, and no other.
        for row in include_str!("../../../../data/validation/tension-hierarchy.csv").lines().skip(1) {
            let cells: Vec<f64> = row.split(',').take(11).map(|cell| cell.parse().unwrap()).collect();
            let (tau0, k, energy, later_k) = (cells[2], cells[5], cells[7], cells[9]);
            let (model, tau) = (model(tau0, cells[0] as u32), 4.5 * tau0);
            let found = Finding::heavy_quanta_remain(&model, tau, energy, k * tau0 / (tau * tau));
            assert_eq!(found.is_some(), later_k > 1.03 * k, "{row}");
        }
    }

    #[test]
    fn a_figure_never_reads_the_same_as_its_limit() {
        let model = Model::walls(1.501, 450.0, 7.0);
        assert!(Finding::wall_collapse(&model, 0.05004, 43.0).unwrap().evidence.starts_with("5.004 %"));
        assert!(
            Finding::coarse_core(&model, 9.0, Laplacian::Nearest).unwrap().evidence.contains("1.501, above")
        );
    }

    #[test]
    fn stable_walls_are_not_said_to_turn_unstable() {
        let model = Model { tilt: Some(Tilt::new(450.0, 7.0, 2)), ..Model::strings(1.5) };
        assert_eq!(Finding::wall_collapse(&model, 0.5, 43.0), None);
        assert_eq!(serde_json::json!(at_count(&model, 1200.0)), serde_json::json!(["stable_walls"]));
    }
}
