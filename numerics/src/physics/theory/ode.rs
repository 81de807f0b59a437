//! Adaptive integration of coupled first-order equations, by Dormand and Prince's pair of orders 5 and 4.

use std::array;

use libm::pow;

use crate::error::{Error, Result};

pub type State<const N: usize = 2> = [f64; N];

/// Where in a step each stage is taken.
const NODES: [f64; 7] = [0.0, 1.0 / 5.0, 3.0 / 10.0, 4.0 / 5.0, 8.0 / 9.0, 1.0, 1.0];

/// The weights of the earlier slopes in each stage. The last stage is the solution of order 5.
const WEIGHTS: [&[f64]; 7] = [
    &[],
    &[1.0 / 5.0],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
    &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];

/// The solution of order 5 less that of order 4.
const ERROR_WEIGHTS: [f64; 7] =
    [71.0 / 57600.0, 0.0, -71.0 / 16695.0, 71.0 / 1920.0, -17253.0 / 339200.0, 22.0 / 525.0, -1.0 / 40.0];

/// A component smaller than this is held to the error of one of this size.
const SMALL: f64 = 1e-6;
const MAX_STEPS: u32 = 1_000_000;

/// dy/dx = `slope(x, y)`, followed until `stop(y)`.
#[derive(Clone, Copy)]
pub struct Ode<'a, const N: usize = 2> {
    pub slope: &'a dyn Fn(f64, State<N>) -> State<N>,
    pub stop: fn(State<N>) -> bool,
    /// The relative error allowed in a step.
    pub tolerance: f64,
}

impl<const N: usize> Ode<'_, N> {
    /// The state at `to`, on either side of `from`, or at the first step where `stop` holds.
    pub fn advance(self, from: f64, to: f64, start: State<N>) -> Result<State<N>> {
        let (mut x, mut y, mut step) = (from, start, to - from);
        for _ in 0..MAX_STEPS {
            let is_last = step.abs() >= (to - x).abs();
            if is_last {
                step = to - x;
            } else if x + step == x {
                break;
            }
            let (next, error) = self.try_step(x, y, step);
            if error <= 1.0 {
                (x, y) = (x + step, next);
                if is_last || (self.stop)(y) {
                    return Ok(y);
                }
            }
            // The error goes as the fifth power of the step. A step that overflowed shrinks most.
            step *= if error.is_nan() { 0.2 } else { (0.9 * pow(error, -0.2)).clamp(0.2, 5.0) };
        }
        Err(Error::failed(format!("the integration from {from} to {to} failed: its steps vanish at {x}")))
    }

    /// The state after `step`, and its error in units of the allowed one.
    fn try_step(self, x: f64, y: State<N>, step: f64) -> (State<N>, f64) {
        let mut slopes = [[0.0; N]; 7];
        let change = |weights: &[f64], slopes: &[State<N>], i: usize| {
            step * weights.iter().zip(slopes).map(|(weight, slope)| weight * slope[i]).sum::<f64>()
        };
        let mut next = y;
        for stage in 0..slopes.len() {
            next = array::from_fn(|i| y[i] + change(WEIGHTS[stage], &slopes, i));
            slopes[stage] = (self.slope)(x + NODES[stage] * step, next);
        }
        let squares = (0..N).map(|i| {
            let allowed = self.tolerance * (SMALL + y[i].abs().max(next[i].abs()));
            (change(&ERROR_WEIGHTS, &slopes, i) / allowed).powi(2)
        });
        (next, (squares.sum::<f64>() / N as f64).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Solved by (cos x, sin x, exp(sin x)).
    const KNOWN: Ode<3> =
        Ode { slope: &|x, [c, s, e]| [-s, c, x.cos() * e], stop: |_| false, tolerance: 1e-10 };

    fn solution(x: f64) -> State<3> {
        [x.cos(), x.sin(), x.sin().exp()]
    }

    fn miss(found: State<3>, x: f64) -> f64 {
        found.iter().zip(solution(x)).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
    }

    #[test]
    fn a_known_solution_is_followed_either_way() {
        for (from, to) in [(0.0, 30.0), (7.0, -2.0), (1.0, 1.0)] {
            assert!(miss(KNOWN.advance(from, to, solution(from)).unwrap(), to) < 1e-8, "{from} to {to}");
        }
    }

    #[test]
    fn a_step_is_of_order_five_and_its_error_estimate_of_order_four() {
        let [(coarse, coarse_estimate), (fine, fine_estimate)] = [0.1, 0.05].map(|step| {
            let (found, estimate) = KNOWN.try_step(1.0, solution(1.0), step);
            (miss(found, 1.0 + step), estimate)
        });
        assert!(((coarse / fine).log2() - 6.0).abs() < 0.3, "{coarse} and {fine}");
        assert!(((coarse_estimate / fine_estimate).log2() - 5.0).abs() < 0.3);
    }

    #[test]
    fn a_pole_is_an_error_unless_the_stop_comes_first() {
        let pole = Ode { slope: &|_, [y]| [y * y], stop: |_| false, tolerance: 1e-8 };
        assert!(pole.advance(0.0, 2.0, [1.0]).is_err());
        let [y] = Ode { stop: |[y]| y > 10.0, ..pole }.advance(0.0, 2.0, [1.0]).unwrap();
        assert!((10.0..12.0).contains(&y), "{y}");
    }
}
