//! The encoding of messages between ranks. Nothing stored depends on it.

use serde::Serialize;
use serde::de::DeserializeOwned;

pub fn encode<T: Serialize>(value: &T) -> Vec<u8> {
    bincode::serde::encode_to_vec(value, bincode::config::standard()).expect("messages are plain data")
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    let (value, _) = bincode::serde::decode_from_slice(bytes, bincode::config::standard())
        .expect("all ranks run the same program in step");
    value
}
