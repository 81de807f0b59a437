//! `estimate`: from the counts of an ensemble to K, f_a and the axion mass.

use serde::Serialize;

use super::Counted;
use crate::error::{Error, Result};
use crate::physics::{Cosmology, Estimate};
use crate::pipeline::{Product, Stage, Status};
use crate::statistics::Mean;

#[derive(Debug, Clone, Serialize)]
pub struct EstimateMass {
    pub cosmology: Cosmology,
    /// The n that was simulated.
    pub n: f64,
}

impl Product for Estimate {}

/// It needs no field, and so no worker.
impl Stage<()> for EstimateMass {
    const NAME: &'static str = "estimate";
    const VERSION: u32 = 1;
    type Input = [Counted];
    type Output = Estimate;

    fn run(&self, counts: &[Counted], (): &mut ()) -> Result<(Estimate, Status)> {
        let k = Mean::of(counts.iter().map(|count| count.number.k))
            .ok_or_else(|| Error::bad_input("there are no counts to estimate from"))?;
        Ok((self.cosmology.estimate(k.value, k.error, Some(self.n))?, Status::Ran))
    }
}
