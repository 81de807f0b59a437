//! The container of Blosc 1, which is the default compressor in Zarr version 2.
//!
//! A header of 16 bytes is followed by the offset of each block. A block was shuffled, perhaps split into
//! a stream for each byte of an element, and compressed. Each stream follows its length.

use super::compression::Compression;
use super::shuffle::{unshuffle_bits, unshuffle_bytes};

const HEADER_BYTES: usize = 16;

const BYTES_SHUFFLED: u8 = 0x01;
const STORED_PLAIN: u8 = 0x02;
const BITS_SHUFFLED: u8 = 0x04;
const NOT_SPLIT: u8 = 0x10;

/// Whatever the flag says, a block is not split into more streams, or shorter ones.
const MAX_STREAMS: usize = 16;
const MIN_STREAM_BYTES: usize = 128;

const CUT_SHORT: &str = "its Blosc data end early";

/// Gives at most `limit` bytes, or the cause of the failure.
pub fn decode(packed: &[u8], limit: usize) -> Result<Vec<u8>, String> {
    let (len, block_len) = (word(packed, 4)?, word(packed, 8)?);
    let (version, flags, element_bytes) = (packed[0], packed[2], usize::from(packed[3]));
    if version > 2 || len > limit || block_len == 0 || element_bytes == 0 {
        return Err("its header is not that of a chunk in Blosc 1".into());
    }
    if flags & STORED_PLAIN != 0 {
        return Ok(slice(packed, HEADER_BYTES, len)?.to_vec());
    }
    let compression = match flags >> 5 {
        1 => Compression::Lz4,
        3 => Compression::Zlib,
        4 => Compression::Zstd,
        _ => return Err("it is not compressed with lz4, zlib or zstd, as its metadata say".into()),
    };
    let splits = flags & NOT_SPLIT == 0
        && element_bytes <= MAX_STREAMS
        && block_len / element_bytes >= MIN_STREAM_BYTES;
    let mut bytes = Vec::with_capacity(len);
    for index in 0..len.div_ceil(block_len) {
        let this_len = block_len.min(len - index * block_len);
        let streams = if splits && this_len == block_len { element_bytes } else { 1 };
        let block =
            read_block(packed, word(packed, HEADER_BYTES + 4 * index)?, this_len, streams, compression)?;
        bytes.extend(if flags & BYTES_SHUFFLED != 0 {
            unshuffle_bytes(&block, element_bytes)
        } else if flags & BITS_SHUFFLED != 0 {
            unshuffle_bits(&block, element_bytes)
        } else {
            block
        });
    }
    Ok(bytes)
}

fn read_block(
    packed: &[u8],
    mut offset: usize,
    len: usize,
    streams: usize,
    compression: Compression,
) -> Result<Vec<u8>, String> {
    let (mut block, stream_len) = (Vec::with_capacity(len), len / streams);
    for _ in 0..streams {
        let stream = slice(packed, offset + 4, word(packed, offset)?)?;
        offset += 4 + stream.len();
        // A stream that would not shrink is stored as it is.
        if stream.len() == stream_len {
            block.extend(stream);
        } else {
            block.extend(compression.unpack(stream, stream_len)?);
        }
    }
    if block.len() == len { Ok(block) } else { Err(CUT_SHORT.into()) }
}

fn slice(packed: &[u8], offset: usize, len: usize) -> Result<&[u8], &'static str> {
    packed.get(offset..offset + len).ok_or(CUT_SHORT)
}

fn word(packed: &[u8], offset: usize) -> Result<usize, &'static str> {
    let bytes = packed.get(offset..).and_then(<[u8]>::first_chunk).ok_or(CUT_SHORT)?;
    Ok(u32::from_le_bytes(*bytes) as usize)
}
