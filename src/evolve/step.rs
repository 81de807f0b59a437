//! The numbers that one update of every site needs.
//!
//! Between stops a field holds φ_k and u_k = φ̇_k + ½Δ₊F_k, with Δ± = |τ_{k±1} − τ_k|. An update is
//!
//! ```text
//! φ_k = φ_{k−1} + Δ₋ (τ_{k−1}/τ_k) u_{k−1}
//! φ̇_k = (τ_{k−1}/τ_k)² u_{k−1} + ½Δ₋ F(φ_k, τ_k)
//! u_k = φ̇_k + ½Δ₊ F(φ_k, τ_k)
//! ```
//!
//! which is the variation of the paper's discrete action (A.1), with π_k = (τ_k/τ_{k+1}) u_k. Since φ̇_k
//! is always formed on the way, stopping there and going on later changes no bit.

use super::TimeGrid;
use crate::lattice::Real;
use crate::physics::Model;

#[derive(Debug, Clone, Copy, Default)]
pub struct Step<T> {
    pub drift: T,
    pub drag: T,
    pub kick_before: T,
    pub kick_after: T,
    /// m_s²/2.
    pub radial: T,
    /// m_a²/N.
    pub tilt: T,
    pub domain_walls: u32,
}

impl<T: Real> Step<T> {
    /// From u at step `k` − 1 to u at step `k`.
    pub fn leapfrog(model: &Model, times: &TimeGrid, k: u64) -> Self {
        let (before, tau) = (times.tau(k - 1), times.tau(k));
        let ratio = before / tau;
        Self {
            drift: T::of((tau - before) * ratio),
            drag: T::of(ratio * ratio),
            kick_before: T::of(0.5 * (tau - before)),
            ..Self::leaving(model, times, k)
        }
    }

    /// From φ̇ to u, both at step `k`.
    pub fn leaving(model: &Model, times: &TimeGrid, k: u64) -> Self {
        let tau = times.tau(k);
        let (ms, domain_walls) = (model.ms(tau), model.domain_walls());
        Self {
            drift: T::zero(),
            drag: T::one(),
            kick_before: T::zero(),
            kick_after: T::of(0.5 * (times.tau(k + 1) - tau)),
            radial: T::of(0.5 * ms * ms),
            tilt: T::of(model.ma2(tau) / f64::from(domain_walls)),
            domain_walls,
        }
    }

    /// From u at step `k` − 1 to φ̇ at step `k`.
    pub fn arriving(model: &Model, times: &TimeGrid, k: u64) -> Self {
        Self { kick_after: T::zero(), ..Self::leapfrog(model, times, k) }
    }

    /// With no potential and no inertia the same update diffuses: φ += `time` u, then u = ∇²φ.
    pub fn diffusing(time: f64) -> Self {
        Self { drift: T::of(time), kick_before: T::one(), domain_walls: 1, ..Self::default() }
    }
}
