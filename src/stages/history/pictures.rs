//! Pictures taken along a history. They only illustrate, so they lie beside the records and in no key.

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

fn shelf(history: &Hash) -> String {
    format!("pictures/{history}")
}

impl History {
    pub(super) fn put_picture(&self, store: &Store, step: u64, picture: &Picture) -> Result<()> {
        store.put(&shelf(&self.name), &step.to_string(), &PackedPicture::new(self.tau(step), picture))
    }
}

impl Evolution {
    /// Those that were taken, with their τ.
    pub fn load_pictures(&self, shared: &SharedStore) -> Result<Vec<(f64, Picture)>> {
        let load =
            |step: &u64| shared.get::<PackedPicture>(&shelf(&self.history), &step.to_string()).transpose();
        let packed: Vec<PackedPicture> = self.pictures.iter().filter_map(load).collect::<Result<_>>()?;
        Ok(packed.iter().filter_map(PackedPicture::unpack).collect())
    }
}
