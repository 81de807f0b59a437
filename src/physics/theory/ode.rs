//! Adaptive integration of two coupled first-order equations.

use ode_solvers::{Dopri5, OutputType, System, Vector2};

use crate::error::{Error, Result};

pub type State = [f64; 2];

/// dy/dx = `slope(x, y)`, followed until `stop(y)`.
#[derive(Clone, Copy)]
pub struct Ode<'a> {
    pub slope: &'a dyn Fn(f64, State) -> State,
    pub stop: fn(State) -> bool,
    /// The relative error allowed in a step.
    pub tolerance: f64,
}

impl System<f64, Vector2<f64>> for Ode<'_> {
    fn system(&self, x: f64, y: &Vector2<f64>, dy: &mut Vector2<f64>) {
        *dy = (self.slope)(x, (*y).into()).into();
    }

    fn solout(&mut self, _: f64, y: &Vector2<f64>, _: &Vector2<f64>) -> bool {
        (self.stop)((*y).into())
    }
}

impl Ode<'_> {
    /// The state at `to`, or at the first step where `stop` holds.
    pub fn advance(self, from: f64, to: f64, start: State) -> Result<State> {
        // Not Dop853: in ode_solvers 0.6 its twelfth stage is taken at the wrong x.
        let mut solver =
            Dopri5::new(self, from, to, to - from, start.into(), self.tolerance, 1e-6 * self.tolerance);
        solver.set_output(OutputType::Sparse);
        solver.integrate().map_err(|cause| Error::failed(format!("the integration failed: {cause}")))?;
        Ok(solver.y_out().last().map_or(start, |&y| y.into()))
    }
}
