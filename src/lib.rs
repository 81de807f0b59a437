//! Axiloom predicts the dark-matter axion's mass from lattice simulations of its string and wall
//! networks, after Fleury and Moore (arXiv:1509.00026).

#![deny(unsafe_code)]

mod cli;
mod error;
mod evolve;
mod formats;
mod kernel;
mod lattice;
mod measure;
mod models;
mod physics;
mod pipeline;
mod report;
mod stages;
mod statistics;
mod store;
mod study;

pub use cli::main;
