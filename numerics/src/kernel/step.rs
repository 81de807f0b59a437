//! The numbers that one update of every site needs.
//!
//! Every coordinate q obeys q̈ + (2p/τ) q̇ = F. Between stops a field holds q_k and u_k = q̇_k + ½Δ₊F_k,
//! with Δ± = |τ_{k±1} − τ_k|. With r = (τ_{k−1}/τ_k)^p an update is
//!
//! ```text
//! q_k = q_{k−1} + Δ₋ r u_{k−1}
//! q̇_k = r² u_{k−1} + ½Δ₋ F(q_k, τ_k)
//! u_k = q̇_k + ½Δ₊ F(q_k, τ_k)
//! ```
//!
//! which is the variation of the paper's discrete action (A.1), with π_k = (τ_k/τ_{k+1})^p u_k. Since q̇_k
//! is always formed on the way, stopping there and going on later changes no bit.

use super::Lanes;
use crate::lattice::Real;
use crate::physics::{Expansion, Model};

#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub weights: Weights<f64>,
    pub masses: Masses,
}

/// q ← q + `drift` u, and then u ← `drag` u + (`kick_before` + `kick_after`) F(q).
#[derive(Debug, Clone, Copy)]
pub struct Weights<T> {
    pub drift: T,
    pub drag: T,
    pub kick_before: T,
    pub kick_after: T,
}

/// At the time when the force is taken.
#[derive(Debug, Clone, Copy, Default)]
pub struct Masses {
    pub ms: f64,
    pub ma2: f64,
}

impl Masses {
    pub fn at(model: &Model, tau: f64) -> Self {
        Self { ms: model.ms(tau), ma2: model.ma2(tau) }
    }
}

impl Weights<f64> {
    /// From u at the time `before` to u at `tau`, on the way to `after`.
    pub fn leapfrog(expansion: Expansion, before: f64, tau: f64, after: f64) -> Self {
        let ratio = expansion.growth(before, tau);
        Self {
            drift: (tau - before) * ratio,
            drag: ratio * ratio,
            kick_before: 0.5 * (tau - before),
            kick_after: 0.5 * (after - tau),
        }
    }

    /// From q̇ to u, both at `tau`.
    pub fn leaving(tau: f64, after: f64) -> Self {
        Self { drift: 0.0, drag: 1.0, kick_before: 0.0, kick_after: 0.5 * (after - tau) }
    }

    /// From u at the time `before` to q̇ at `tau`.
    pub fn arriving(expansion: Expansion, before: f64, tau: f64) -> Self {
        Self::leapfrog(expansion, before, tau, tau)
    }

    /// With no inertia the same update diffuses: q += `time` u, then u = F.
    pub fn diffusing(time: f64) -> Self {
        Self { drift: time, drag: 0.0, kick_before: 1.0, kick_after: 0.0 }
    }

    /// A step of `time` of q̈ + `friction` q̇ = F, with the friction taken at the middle of the step.
    pub fn damped(time: f64, friction: f64) -> Self {
        let half = 0.5 * friction * time;
        Self {
            drift: time,
            drag: (1.0 - half) / (1.0 + half),
            kick_before: time / (1.0 + half),
            kick_after: 0.0,
        }
    }

    pub fn rounded<T: Real>(self) -> Weights<T> {
        Weights {
            drift: T::of(self.drift),
            drag: T::of(self.drag),
            kick_before: T::of(self.kick_before),
            kick_after: T::of(self.kick_after),
        }
    }
}

impl<T: Real> Weights<T> {
    /// The new u of one coordinate.
    #[inline(always)]
    pub fn kicked<V: Lanes<T>>(&self, u: V, force: V) -> V {
        let rate = u.splat(self.kick_before).fma(force, u.splat(self.drag) * u);
        u.splat(self.kick_after).fma(force, rate)
    }
}
