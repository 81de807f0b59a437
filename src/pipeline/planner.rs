//! The executor that runs nothing: it follows cached outputs as far as they go.

use super::{Executor, Ledger, Line, Stage, Status};
use crate::error::Result;

pub struct Planner<'a> {
    ledger: &'a Ledger,
    pub lines: Vec<Line>,
}

impl<'a> Planner<'a> {
    pub fn new(ledger: &'a Ledger) -> Self {
        Self { ledger, lines: Vec::new() }
    }
}

impl<C> Executor<C> for Planner<'_> {
    fn bring<S: Stage<C>>(&mut self, stage: &S, input: Option<&S::Input>) -> Result<Option<S::Output>> {
        let line = Line::pending(stage, input);
        let cached: Option<S::Output> = line.key.map(|key| self.ledger.output(&key)).transpose()?.flatten();
        self.lines.push(match &cached {
            Some(output) if stage.is_served_by(output, &self.ledger.store) => {
                line.settled(output, Status::Cached)
            }
            Some(output) => Line { output: Some(super::Product::hash(output)), ..line },
            None => line,
        });
        Ok(cached)
    }
}
