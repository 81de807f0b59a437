//! The times τ_k of a history. They do not depend on where it ends.

/// Steps of 1/40 while τ < 1, then of at most τ/20, then whole multiples of 1/`steps_per_a`.
#[derive(Debug, Clone)]
pub struct TimeGrid {
    steps_per_a: f64,
    /// The times before full-size steps begin.
    early: Vec<f64>,
    /// τ × `steps_per_a` where full-size steps begin.
    first_full: u64,
    start: f64,
    /// How many of the times above lie at or before `start`, less one.
    skipped: u64,
}

const EARLY_STEPS_PER_A: u32 = 40;
const STEPS_PER_TAU: u32 = 20;
/// A time this close to a step, in relative terms, is that step: 403/1.5 has no exact binary form.
const SLACK: f64 = 1e-12;

impl TimeGrid {
    /// The grid whose step 0 is `start`. That may lie between the usual times, as for an imported field.
    pub fn new(steps_per_a: u32, start: f64) -> Self {
        let mut early = Vec::new();
        let mut first_full = 0;
        if steps_per_a < EARLY_STEPS_PER_A {
            early.extend((0..EARLY_STEPS_PER_A).map(|k| f64::from(k) / f64::from(EARLY_STEPS_PER_A)));
            first_full = steps_per_a.max(STEPS_PER_TAU);
            // Equal ratios lead from τ = 1 to where a full step is τ/20.
            let span = libm::log(f64::from(first_full) / f64::from(steps_per_a));
            let count = (span / libm::log1p(1.0 / f64::from(STEPS_PER_TAU))).ceil();
            early.extend((0..count as u32).map(|k| libm::exp(span * f64::from(k) / count)));
        }
        let steps_per_a = f64::from(steps_per_a);
        let mut grid = Self { steps_per_a, early, first_full: first_full.into(), start: 0.0, skipped: 0 };
        let next = grid.step_at(start);
        grid.skipped = if grid.tau(next) <= start * (1.0 + SLACK) { next } else { next - 1 };
        grid.start = start;
        grid
    }

    pub fn tau(&self, step: u64) -> f64 {
        let index = step + self.skipped;
        match self.early.get(index as usize) {
            _ if step == 0 => self.start,
            Some(&tau) => tau,
            None => (index - self.early.len() as u64 + self.first_full) as f64 / self.steps_per_a,
        }
    }

    /// The first step at or after `tau`.
    pub fn step_at(&self, tau: f64) -> u64 {
        let tau = tau * (1.0 - SLACK);
        if tau <= self.start {
            return 0;
        }
        let early = self.early.partition_point(|&time| time < tau) as u64;
        let full = ((tau * self.steps_per_a).ceil() as u64).saturating_sub(self.first_full);
        early.saturating_add(full).saturating_sub(self.skipped).max(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_obey_the_papers_limits_and_are_found_again() {
        for steps_per_a in [2, 3, 6, 19, 20, 21, 39, 40, 48] {
            let grid = TimeGrid::new(steps_per_a, 0.0);
            let full = 1.0 / f64::from(steps_per_a);
            for step in 0..600 {
                let (tau, size) = (grid.tau(step), grid.tau(step + 1) - grid.tau(step));
                let limit = if tau < 1.0 { 1.0 / 40.0 } else { tau / 20.0 }.min(full);
                assert!(size > 0.45 * limit && size <= limit + 1e-12, "{steps_per_a}: {size} at {tau}");
                assert_eq!(grid.step_at(tau), step);
                assert_eq!(grid.step_at(tau + 1e-6), step + 1);
            }
            assert_eq!(grid.tau(grid.step_at(30.0)), 30.0);
        }
    }

    #[test]
    fn a_later_start_joins_the_same_times() {
        let between = TimeGrid::new(6, 10.7);
        assert_eq!([between.tau(0), between.tau(1), between.tau(2)], [10.7, 65.0 / 6.0, 11.0]);
        assert_eq!([between.step_at(3.0), between.step_at(10.7), between.step_at(11.0)], [0, 0, 2]);
        assert_eq!(TimeGrid::new(6, 12.0).tau(1), 73.0 / 6.0);
    }
}
