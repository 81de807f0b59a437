//! The quantities that several plots show against time.

use crate::measure::Observables;

pub struct Quantity {
    pub name: &'static str,
    pub title: &'static str,
    pub symbol: &'static str,
    pub caption: &'static str,
    pub value: fn(&Observables) -> Option<f64>,
}

pub const STRING_DENSITY: Quantity = Quantity {
    name: "string_density",
    title: "String density",
    symbol: "τ² L_str/V",
    caption: "The length of string (in 2D, the number of strings) per volume, scaled by τ². It equals 4ξ_rest.",
    value: |o| Some(4.0 * o.xi_rest),
};

pub const XI: Quantity = Quantity {
    name: "xi",
    title: "Scaling parameter ξ",
    symbol: "ξ",
    caption: "The γ-weighted length of string per volume, scaled by τ²/4.",
    value: |o| Some(o.xi),
};

pub const VELOCITIES: [Quantity; 3] = [
    Quantity {
        name: "v",
        title: "String velocity",
        symbol: "⟨v⟩",
        caption: "The mean velocity of the strings, weighted by γ.",
        value: |o| o.v,
    },
    Quantity {
        name: "v2",
        title: "Mean square velocity",
        symbol: "⟨v²⟩",
        caption: "The mean square velocity of the strings, weighted by γ.",
        value: |o| o.v2,
    },
    Quantity {
        name: "gamma",
        title: "Lorentz factor",
        symbol: "⟨γ⟩",
        caption: "The mean Lorentz factor of the strings, weighted by γ. A coarse lattice underestimates it.",
        value: |o| o.gamma,
    },
];

pub const WALL_AREA: Quantity = Quantity {
    name: "wall_area",
    title: "Wall area",
    symbol: "τ A_wall/V",
    caption: "The area (in 2D, the length) of wall per volume, scaled by τ.",
    value: |o| Some(o.wall_area),
};

pub const ENERGY: Quantity = Quantity {
    name: "energy",
    title: "Energy density",
    symbol: "τ² ε/f_a²",
    caption: "The total energy density, scaled by τ².",
    value: |o| Some(o.energy() * o.tau * o.tau),
};
