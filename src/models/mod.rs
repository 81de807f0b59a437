//! The field models.

use crate::physics::Model;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FieldKind {
    /// One complex scalar.
    Scalar,
    /// Two complex scalars and a gauge field, whose strings have a high tension.
    Tension,
}

impl FieldKind {
    pub fn of(model: &Model) -> Self {
        if model.charge.is_some() { Self::Tension } else { Self::Scalar }
    }

    /// In the order in which fields hold them: the coordinates, then their rates.
    #[rustfmt::skip]
    pub fn components(self, dimensions: usize) -> &'static [&'static str] {
        match (self, dimensions) {
            (Self::Scalar, _) => &["phi_re", "phi_im", "phi_dot_re", "phi_dot_im"],
            (Self::Tension, 2) => &[
                "phi1_re", "phi1_im", "phi2_re", "phi2_im", "a_x", "a_y",
                "phi1_dot_re", "phi1_dot_im", "phi2_dot_re", "phi2_dot_im", "a_dot_x", "a_dot_y",
            ],
            (Self::Tension, _) => &[
                "phi1_re", "phi1_im", "phi2_re", "phi2_im", "a_x", "a_y", "a_z",
                "phi1_dot_re", "phi1_dot_im", "phi2_dot_re", "phi2_dot_im", "a_dot_x", "a_dot_y", "a_dot_z",
            ],
        }
    }
}
