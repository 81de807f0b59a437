//! The step of real fields q that obey q̈ + (2p/τ) q̇ = ∇²q + a force that needs only the site itself.
//!
//! A model gives that force as a [`SiteForce`]. `plain` then defines the bits, and `vector` is the fast way to them.
//! With AVX2 that hands most rows of a 3D box to `whole_rows`.

mod plain;
mod vector;
mod whole_rows;

pub use plain::plain_update;
pub use vector::compile;

use super::{Lanes, Reach, Weights};
use crate::lattice::Real;
use crate::physics::Laplacian;

/// One step's weights and force, for a site that holds `FIELDS` coordinates and then their rates. What implements it
/// must be `#[inline(always)]`.
pub trait SiteForce<T: Real, const FIELDS: usize>: Copy + Send + Sync + 'static {
    fn weights(&self) -> &Weights<T>;

    /// `laplacian` plus the terms that may nearly cancel it.
    fn large_terms<V: Lanes<T>>(&self, q: &[V; FIELDS], laplacian: &[V; FIELDS]) -> [V; FIELDS];

    /// The terms that are added last, so that rounding does not lose them. They are asked for several sites at
    /// once, whose long chains of operations can then overlap.
    fn small_terms<V: Lanes<T>, const SITES: usize>(&self, q: &[[V; FIELDS]; SITES]) -> [[V; FIELDS]; SITES];
}

pub fn reach(laplacian: Laplacian) -> Reach {
    Reach { distance: laplacian.reach(), diagonals: false }
}
