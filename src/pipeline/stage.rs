//! What a stage is, and how it is named.

use std::collections::HashSet;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::error::Result;
use crate::store::{Hash, Store};

/// One step of a pipeline, run with a context `C`. What it serializes are its parameters: all that
/// decides its output, apart from its input, and nothing else.
pub trait Stage<C>: Serialize {
    const NAME: &'static str;
    /// Raised whenever the same parameters and input would give another output.
    const VERSION: u32;

    type Input: Input + ?Sized;
    type Output: Product;

    /// The status is [`Status::Ran`] or [`Status::Resumed`].
    fn run(&self, input: &Self::Input, context: &mut C) -> Result<(Self::Output, Status)>;

    /// Whether a cached output will do, given which fields are stored now.
    fn is_served_by(&self, _cached: &Self::Output, _store: &Store) -> bool {
        true
    }
}

/// What a stage takes.
pub trait Input {
    /// The content hashes of its parts.
    fn hashes(&self) -> Vec<Hash>;
}

impl Input for () {
    fn hashes(&self) -> Vec<Hash> {
        Vec::new()
    }
}

impl<P: Product> Input for [P] {
    fn hashes(&self) -> Vec<Hash> {
        self.iter().map(Product::hash).collect()
    }
}

/// What a stage gives.
pub trait Product: Serialize + DeserializeOwned {
    fn hash(&self) -> Hash {
        content_hash("result", self)
    }

    /// The fields that it names.
    fn fields(&self) -> Vec<Hash> {
        Vec::new()
    }

    /// For an output that was computed from the start: what in the store, besides its record, disagrees.
    fn contradiction(&self, _store: &Store) -> Result<Option<String>> {
        Ok(None)
    }

    /// For an output that the store had `wrong` or contradicted: removes all else that may be as wrong.
    /// The `checked` keys and fields are known to be right.
    fn discard_suspects(
        &self,
        _wrong: Option<&Self>,
        _checked: &HashSet<Hash>,
        _store: &Store,
    ) -> Result<()> {
        Ok(())
    }
}

/// The hash of a value, whatever the order of its keys or the spelling of its numbers.
pub fn content_hash(kind: &str, value: &impl Serialize) -> Hash {
    Hash::of_value(kind, &to_value(value))
}

pub(super) fn to_value(value: &impl Serialize) -> Value {
    serde_json::to_value(value).expect("parameters and results are plain data")
}

/// Brings stages up to date, or finds out which are not. The same wiring serves both.
pub trait Executor<C> {
    /// An input or output is `None` when it is not known without running something.
    fn bring<S: Stage<C>>(&mut self, stage: &S, input: Option<&S::Input>) -> Result<Option<S::Output>>;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Status {
    Cached,
    Ran,
    /// Ran from a state of its history that another run left.
    Resumed,
    /// Ran in a repair, and took the place of a wrong result.
    Replaced,
    Pending,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Cached => "cached",
            Self::Ran => "ran",
            Self::Resumed => "resumed",
            Self::Replaced => "replaced",
            Self::Pending => "pending",
        }
    }
}

/// What became of one stage.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct StageState {
    pub stage: String,
    pub version: u32,
    pub parameters: Value,
    pub inputs: Option<Vec<Hash>>,
    pub key: Option<Hash>,
    pub output: Option<Hash>,
    pub status: Status,
}

impl StageState {
    pub(super) fn pending<C, S: Stage<C>>(stage: &S, input: Option<&S::Input>) -> Self {
        let (parameters, inputs) = (to_value(stage), input.map(Input::hashes));
        let key = inputs
            .as_ref()
            .map(|inputs| Hash::of_value("stage", &json!([S::NAME, S::VERSION, parameters, inputs])));
        Self {
            stage: S::NAME.into(),
            version: S::VERSION,
            parameters,
            inputs,
            key,
            output: None,
            status: Status::Pending,
        }
    }

    /// Only a pending stage needs its parameters, to say why it is pending.
    pub(super) fn settled(self, output: &impl Product, status: Status) -> Self {
        Self { output: Some(output.hash()), status, parameters: Value::Null, inputs: None, ..self }
    }
}
