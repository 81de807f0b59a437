//! The program as its users meet it.

mod caching;
mod cases;
mod caveats;
mod clusters;
mod damage;
mod files;
mod guards;
mod inputs;
#[cfg(feature = "mpi")]
mod mpi;
mod pinned;
mod pipelines;
mod python;
mod report;
mod restart;
mod shell;
mod shown;
mod store_commands;
mod support;
mod theory;
