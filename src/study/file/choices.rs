//! One value for each key: a single combination of a sweep, with defaults behind it.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::LazyLock;

use serde::de::DeserializeOwned;

use super::keys::{self, KEYS, KeyId};
use super::layer::Stack;
use super::mistake::Place;
use super::value::{self, Value};
use super::written::{Item, Written};

static DEFAULTS: LazyLock<Vec<Option<Value>>> = LazyLock::new(|| {
    let default = |key: &keys::Key| {
        let written = Written::One(Item { text: key.default?.to_owned(), place: Place::File });
        Some(value::check(key, written, Path::new("")).expect("defaults are valid").remove(0).0)
    };
    KEYS.iter().map(default).collect()
});

/// The default m_s·a of the high-tension model, whose cores need the finer lattice.
static TENSION_MS_A: Value = Value::Number(1.0);

/// Getters take a dotted path. Those that return no `Option` are for keys with a default.
pub struct Choices<'a> {
    tables: &'a BTreeMap<&'static str, Place>,
    stated: BTreeMap<KeyId, &'a (Value, Place)>,
}

impl<'a> Choices<'a> {
    /// The `index`th combination of the stack's lists; the last key varies fastest.
    pub fn nth(stack: &'a Stack, mut index: usize) -> Self {
        let mut stated = BTreeMap::new();
        for (&id, values) in stack.values.iter().rev() {
            stated.insert(id, &values[index % values.len()]);
            index /= values.len();
        }
        Self { tables: &stack.tables, stated }
    }

    /// Where a table starts, if it is there.
    pub fn table(&self, table: &str) -> Option<Place> {
        self.tables.get(table).copied()
    }

    pub fn stated(&self, id: KeyId) -> Option<&'a (Value, Place)> {
        self.stated.get(&id).copied()
    }

    pub fn states(&self, path: &str) -> bool {
        self.stated(keys::id(path)).is_some()
    }

    /// Where the first of `paths` that is stated was written.
    pub fn place(&self, paths: &[&str]) -> Place {
        paths.iter().find_map(|path| self.stated(keys::id(path))).map_or(Place::File, |stated| stated.1)
    }

    pub fn value(&self, id: KeyId) -> Option<&'a Value> {
        match self.stated(id) {
            Some((value, _)) => Some(value),
            None if KEYS[id].name == "ms_a" && self.states("tension.charge") => Some(&TENSION_MS_A),
            None => DEFAULTS[id].as_ref(),
        }
    }

    pub fn get(&self, path: &str) -> Option<&'a Value> {
        self.value(keys::id(path))
    }

    pub fn optional_number(&self, path: &str) -> Option<f64> {
        match self.get(path)? {
            Value::Number(x) => Some(*x),
            Value::Whole(n) => Some(*n as f64),
            _ => None,
        }
    }

    pub fn number(&self, path: &str) -> f64 {
        self.optional_number(path).expect("the key has a default")
    }

    pub fn whole(&self, path: &str) -> u32 {
        self.number(path) as u32
    }

    pub fn flag(&self, path: &str) -> bool {
        self.get(path) == Some(&Value::Flag(true))
    }

    pub fn word(&self, path: &str) -> &'a str {
        match self.get(path) {
            Some(Value::Text(word)) => word,
            _ => unreachable!("{path} is a word with a default"),
        }
    }

    pub fn variant<T: DeserializeOwned>(&self, path: &str) -> T {
        serde_json::from_value(self.word(path).into()).expect("KEYS lists the type's variants")
    }

    pub fn times(&self, path: &str) -> &'a [f64] {
        match self.get(path) {
            Some(Value::Times(times)) => times,
            _ => &[],
        }
    }
}
