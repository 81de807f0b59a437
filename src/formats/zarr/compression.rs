//! The compressors that serve both alone and within Blosc. An error is the cause of the failure.

use std::io::Read;

use flate2::read::ZlibDecoder;

#[derive(Debug, Clone, Copy)]
pub enum Compression {
    Lz4,
    Zlib,
    Zstd,
}

impl Compression {
    /// Gives at most `limit` bytes.
    pub fn unpack(self, packed: &[u8], limit: usize) -> Result<Vec<u8>, String> {
        match self {
            Self::Lz4 => lz4_flex::block::decompress(packed, limit).map_err(|cause| cause.to_string()),
            Self::Zlib => read_at_most(&mut ZlibDecoder::new(packed), limit),
            Self::Zstd => zstd::bulk::decompress(packed, limit).map_err(|cause| cause.to_string()),
        }
    }
}

pub fn read_at_most(decoder: &mut dyn Read, limit: usize) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    decoder.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(|cause| cause.to_string())?;
    if bytes.len() > limit { Err("it holds more than a chunk".into()) } else { Ok(bytes) }
}
