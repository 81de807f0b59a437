//! Other groups' predictions of the mass, to show ours beside.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PublishedMass {
    pub source: String,
    pub low_uev: f64,
    pub high_uev: f64,
    pub central_uev: Option<f64>,
    pub note: String,
}

/// In order of publication.
pub fn published_masses() -> Vec<PublishedMass> {
    csv::Reader::from_reader(include_str!("../../data/published-masses.csv").as_bytes())
        .deserialize()
        .collect::<Result<_, _>>()
        .expect("the bundled table is well formed")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bundled_table_holds_ordered_ranges() {
        let masses = published_masses();
        assert_eq!((masses[0].central_uev, masses[1].central_uev), (Some(26.2), None));
        assert!(masses.iter().all(|mass| 0.0 < mass.low_uev && mass.low_uev < mass.high_uev));
    }
}
