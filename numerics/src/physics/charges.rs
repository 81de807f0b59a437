//! The charges of the high-tension model's two scalars.

/// q₁, and q₂ = q₁ − 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Charges(u32);

impl Charges {
    pub fn new(q1: u32) -> Self {
        Self(q1.max(1))
    }

    pub fn q1(self) -> u32 {
        self.0
    }

    pub fn q2(self) -> u32 {
        self.0 - 1
    }

    #[inline(always)]
    pub fn both(self) -> [f64; 2] {
        [f64::from(self.q1()), f64::from(self.q2())]
    }

    /// Q = q₁² + q₂², which is 1/f_a².
    pub fn sum_of_squares(self) -> f64 {
        let [q1, q2] = self.both();
        q1 * q1 + q2 * q2
    }

    /// The gauge coupling that gives the vector the scalars' mass.
    pub fn e2(self, ms: f64) -> f64 {
        ms * ms / self.sum_of_squares()
    }
}
