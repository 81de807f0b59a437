//! The executor that runs nothing: it follows cached outputs as far as they go.

use super::{Executor, SharedStore, Stage, StageState, Status};
use crate::error::Result;

pub struct Planner<'a> {
    shared: &'a SharedStore,
    pub lines: Vec<StageState>,
}

impl<'a> Planner<'a> {
    pub fn new(shared: &'a SharedStore) -> Self {
        Self { shared, lines: Vec::new() }
    }
}

impl<C> Executor<C> for Planner<'_> {
    fn bring<S: Stage<C>>(&mut self, stage: &S, input: Option<&S::Input>) -> Result<Option<S::Output>> {
        let line = StageState::pending(stage, input);
        let cached: Option<S::Output> = line.key.map(|key| self.shared.output(&key)).transpose()?.flatten();
        self.lines.push(match &cached {
            Some(output) if stage.is_served_by(output, &self.shared.store) => {
                line.settled(output, Status::Cached)
            }
            Some(output) => StageState { output: Some(super::Product::hash(output)), ..line },
            None => line,
        });
        Ok(cached)
    }
}
