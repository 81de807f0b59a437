//! Pictures taken along a history. They only illustrate, so they lie beside the records and in no key.

use std::collections::BTreeSet;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::{Deserialize, Serialize};

use super::{Evolution, History};
use crate::error::Result;
use crate::measure::Picture;
use crate::pipeline::SharedStore;
use crate::store::{Hash, Store};

/// A picture as it is stored: each layer compressed with zstd, in base64.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PackedPicture {
    tau: f64,
    width: usize,
    height: usize,
    scale: usize,
    layers: [String; 3],
}

impl PackedPicture {
    pub fn new(tau: f64, picture: &Picture) -> Self {
        let pack = |layer: &Vec<u8>| {
            BASE64_STANDARD.encode(zstd::bulk::compress(layer, 1).expect("zstd can compress any bytes"))
        };
        let layers = [&picture.phase, &picture.defects, &picture.projection].map(pack);
        Self { tau, width: picture.width, height: picture.height, scale: picture.scale, layers }
    }

    pub fn unpack(&self) -> Option<(f64, Picture)> {
        let Self { tau, width, height, scale, .. } = *self;
        let unpack = |layer: &String| {
            zstd::bulk::decompress(&BASE64_STANDARD.decode(layer).ok()?, width * height).ok()
        };
        let [phase, defects, projection] = self.layers.each_ref().map(unpack);
        Some((
            tau,
            Picture { width, height, scale, phase: phase?, defects: defects?, projection: projection? },
        ))
    }
}

fn collection(history: &Hash) -> String {
    format!("pictures/{history}")
}

fn steps_taken(history: &Hash, store: &Store) -> Result<BTreeSet<u64>> {
    Ok(store.names(&collection(history))?.iter().filter_map(|name| name.parse().ok()).collect())
}

impl History {
    /// The steps of which the store has pictures.
    pub(super) fn picture_steps(&self, store: &Store) -> Result<BTreeSet<u64>> {
        steps_taken(&self.name, store)
    }

    pub(super) fn put_picture(&self, store: &Store, step: u64, picture: &Picture) -> Result<()> {
        store.put(&collection(&self.name), &step.to_string(), &PackedPicture::new(self.tau(step), picture))
    }
}

impl Evolution {
    pub(super) fn remove_pictures_except(&self, steps: &BTreeSet<u64>, store: &Store) -> Result<()> {
        let taken = steps_taken(&self.history, store)?;
        taken
            .difference(steps)
            .try_for_each(|step| store.remove(&collection(&self.history), &step.to_string()))
    }

    /// Those that were taken, with their τ.
    pub fn load_pictures(&self, shared: &SharedStore) -> Result<Vec<(f64, Picture)>> {
        let load = |step: &u64| {
            shared.get::<PackedPicture>(&collection(&self.history), &step.to_string()).transpose()
        };
        let packed: Vec<PackedPicture> = self.pictures.iter().filter_map(load).collect::<Result<_>>()?;
        Ok(packed.iter().filter_map(PackedPicture::unpack).collect())
    }
}
