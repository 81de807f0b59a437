//! Typed stages, their keys, and running only what is not cached. Knows no physics.

mod control;
mod explain;
mod ledger;
pub mod machine;
mod planner;
mod runner;
mod stage;
#[cfg(test)]
mod tests;

pub use control::{Control, Order};
pub use explain::Explainer;
pub use ledger::Ledger;
pub use planner::Planner;
pub use runner::Runner;
pub use stage::{Executor, Input, Line, Product, Stage, Status, content_hash};
