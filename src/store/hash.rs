//! The blake3 hash that names everything in the store.

use std::fmt;
use std::str::FromStr;

use blake3::Hasher;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_json::Value;

use crate::error::Error;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hash([u8; 32]);

impl Hash {
    pub fn of(bytes: &[u8]) -> Self {
        blake3::hash(bytes).into()
    }

    /// Of a JSON value, whatever the order of its keys. Values of different kinds never share a hash.
    pub fn of_value(kind: &str, value: &Value) -> Self {
        let mut hasher = Hasher::new();
        feed(&mut hasher, &format!("axiloom {kind}").into());
        feed(&mut hasher, value);
        hasher.finalize().into()
    }

    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }

    /// The first 12 hexadecimal digits.
    pub fn short(&self) -> String {
        self.to_string()[..12].to_owned()
    }
}

impl From<blake3::Hash> for Hash {
    fn from(hash: blake3::Hash) -> Self {
        Self(hash.into())
    }
}

impl fmt::Display for Hash {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&blake3::Hash::from_bytes(self.0).to_hex())
    }
}

impl fmt::Debug for Hash {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl FromStr for Hash {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        blake3::Hash::from_hex(text)
            .map(Self::from)
            .map_err(|_| Error::bad_input(format!("{text:?} is not a hash of 64 hexadecimal digits")))
    }
}

impl Serialize for Hash {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&blake3::Hash::from_bytes(self.0).to_hex())
    }
}

impl<'de> Deserialize<'de> for Hash {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
    }
}

/// Hashes a value in a binary form, since JSON's spelling of floats may change with its library.
pub(super) fn feed(hasher: &mut Hasher, value: &Value) {
    let mut head = |tag: u8, number: u64| {
        hasher.update(&[tag]).update(&number.to_le_bytes());
    };
    match value {
        Value::Null => head(b'n', 0),
        Value::Bool(truth) => head(b'b', u64::from(*truth)),
        Value::Number(number) => match (number.as_u64(), number.as_i64()) {
            (Some(natural), _) => head(b'u', natural),
            (_, Some(negative)) => head(b'i', negative.cast_unsigned()),
            _ => head(b'f', number.as_f64().unwrap_or_default().to_bits()),
        },
        Value::String(text) => {
            head(b's', text.len() as u64);
            hasher.update(text.as_bytes());
        }
        Value::Array(items) => {
            head(b'a', items.len() as u64);
            items.iter().for_each(|item| feed(hasher, item));
        }
        Value::Object(entries) => {
            head(b'o', entries.len() as u64);
            let mut entries: Vec<_> = entries.iter().collect();
            entries.sort_unstable_by_key(|(key, _)| *key);
            for (key, item) in entries {
                feed(hasher, &key.as_str().into());
                feed(hasher, item);
            }
        }
    }
}
