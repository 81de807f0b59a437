//! The steps that turn a stored chunk back into the bytes of its values.

use flate2::read::MultiGzDecoder;
use serde_json::Value;

use super::blosc;
use super::compression::{Compression, read_at_most};
use super::shuffle::unshuffle_bytes;
use crate::formats::input::Checked;

#[derive(Debug, Clone, Copy)]
pub enum Codec {
    Zstd,
    Gzip,
    Zlib,
    /// One block, after its decoded length.
    Lz4,
    Blosc,
    /// Of elements with this many bytes.
    Shuffle(usize),
    Crc32c,
    /// Rounds when it encodes, and has nothing to undo.
    BitRound,
}

/// Of a codec or another extension, in the notation of either version.
pub fn name_and_settings(entry: &Value) -> (&str, &Value) {
    let (name, settings) = match entry["id"].as_str() {
        Some(name) => (name, entry),
        None => (entry["name"].as_str().or(entry.as_str()).unwrap_or_default(), &entry["configuration"]),
    };
    (name.strip_prefix("numcodecs.").unwrap_or(name), settings)
}

pub fn unsupported(name: &str) -> String {
    let name: String = name.chars().take(60).collect();
    format!(
        "uses the codec {name:?}, and Axiloom reads only zstd, gzip, zlib, lz4 and blosc (with lz4, zstd or zlib); save it again after ds.drop_encoding()"
    )
}

impl Codec {
    pub fn new(entry: &Value) -> Checked<Self> {
        let (name, settings) = name_and_settings(entry);
        Ok(match name {
            "zstd" => Self::Zstd,
            "gzip" => Self::Gzip,
            "zlib" => Self::Zlib,
            "lz4" => Self::Lz4,
            "blosc" => match settings["cname"].as_str() {
                None | Some("lz4" | "lz4hc" | "zstd" | "zlib") => Self::Blosc,
                Some(inner) => return Err(unsupported(&format!("blosc with {inner}"))),
            },
            "shuffle" => Self::Shuffle(settings["elementsize"].as_u64().unwrap_or(4).max(1) as usize),
            "crc32c" if settings["location"] != "start" => Self::Crc32c,
            "bitround" => Self::BitRound,
            _ => return Err(unsupported(name)),
        })
    }

    /// Gives at most `limit` bytes, or the cause of the failure.
    pub fn decode(self, mut bytes: Vec<u8>, limit: usize) -> Result<Vec<u8>, String> {
        match self {
            Self::Zstd => Compression::Zstd.unpack(&bytes, limit),
            Self::Gzip => read_at_most(&mut MultiGzDecoder::new(&bytes[..]), limit),
            Self::Zlib => Compression::Zlib.unpack(&bytes, limit),
            Self::Lz4 => Compression::Lz4.unpack(bytes.get(4..).unwrap_or_default(), limit),
            Self::Blosc => blosc::decode(&bytes, limit),
            Self::Shuffle(element_bytes) => Ok(unshuffle_bytes(&bytes, element_bytes)),
            Self::Crc32c => {
                let stated = bytes.split_off(bytes.len().saturating_sub(4));
                if stated == crc32c(&bytes).to_le_bytes() {
                    Ok(bytes)
                } else {
                    Err("its checksum is wrong".into())
                }
            }
            Self::BitRound => Ok(bytes),
        }
    }
}

/// Castagnoli's cyclic redundancy check, a byte at a time.
fn crc32c(bytes: &[u8]) -> u32 {
    const REVERSED_POLYNOMIAL: u32 = 0x82f6_3b78;
    let divide = |remainder: u32, _| (remainder >> 1) ^ (REVERSED_POLYNOMIAL * (remainder & 1));
    let table: [u32; 256] = std::array::from_fn(|byte| (0..8).fold(byte as u32, divide));
    !bytes.iter().fold(!0, |crc: u32, byte| table[usize::from(crc as u8 ^ byte)] ^ (crc >> 8))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_checksum_has_its_standard_check_value() {
        assert_eq!(super::crc32c(b"123456789"), 0xe306_9283);
    }
}
