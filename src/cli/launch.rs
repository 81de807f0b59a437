//! Setting a process up: its ranks, its threads, and what a panic does.

use std::num::NonZeroUsize;

use super::context::Context;
use crate::error::{Error, Result};
use crate::formats::panic_is_expected;
use crate::lattice::Ranks;
use crate::pipeline::machine;

/// Far more than any machine has, and few enough to start.
const MAX_THREADS: usize = 4096;

/// How launchers tell a task their count and its number: Open MPI, MPICH and its relatives, and srun.
/// SLURM_NTASKS is no sign, since a batch script has it too.
const LAUNCHERS: [(&str, &str); 4] = [
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
];

/// The number of tasks that were started together, and this one's place among them.
fn tasks() -> Option<(usize, usize)> {
    let number = |name| std::env::var(name).ok()?.parse().ok();
    LAUNCHERS.iter().find_map(|(count, place)| Some((number(count)?, number(place).unwrap_or(0))))
}

pub fn is_first_task() -> bool {
    tasks().is_none_or(|(_, place)| place == 0)
}

pub struct Launch {
    pub ranks: Ranks,
    #[cfg(feature = "mpi")]
    _session: Option<crate::lattice::Session>,
}

impl Launch {
    #[cfg(feature = "mpi")]
    pub fn start() -> Result<Self> {
        use crate::lattice::Session;

        // Started by hand, the program skips MPI's slow start.
        let launched = tasks().map_or(std::env::var_os("PMIX_RANK").is_some(), |(count, _)| count > 1);
        if !launched {
            end_on_panic(|| std::process::exit(1));
            return Ok(Self { ranks: Ranks::solo(), _session: None });
        }
        let (session, ranks) = Session::start()?;
        if let Some((count, _)) = tasks().filter(|(count, _)| *count != ranks.size()) {
            return Err(Error::bad_input(format!(
                "{count} tasks were started, but MPI joins {}; start them with the mpirun of the library that Axiloom was built with, or with `srun --mpi=pmix`",
                ranks.size()
            )));
        }
        end_on_panic(Session::abort);
        Ok(Self { ranks, _session: Some(session) })
    }

    #[cfg(not(feature = "mpi"))]
    pub fn start() -> Result<Self> {
        end_on_panic(|| std::process::exit(1));
        match tasks() {
            Some((count @ 2.., place)) => {
                if place > 0 {
                    // The launcher ends all tasks when one fails; let the first have its say.
                    std::thread::sleep(std::time::Duration::from_secs(1));
                }
                Err(Error::bad_input(format!(
                    "this build has no MPI, but was started as {count} tasks that would each do all the work; build it with `make mpi` (cargo feature `mpi`), or start one task"
                )))
            }
            _ => Ok(Self { ranks: Ranks::solo() }),
        }
    }
}

/// A bug on one thread must not leave other threads or ranks waiting for it.
fn end_on_panic(end: fn() -> !) {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic_is_expected() {
            report(panic);
            end();
        }
    }));
}

/// Collective.
pub fn start_threads(asked: Option<NonZeroUsize>, context: &Context) -> Result<()> {
    let ranks = &context.ranks;
    let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    // Ranks that may run on the same cores divide them.
    let places = ranks.all_gather((machine::host_name(), machine::allowed_cores()));
    let sharers = places.iter().filter(|&place| *place == places[ranks.rank()]).count();
    let by_environment = std::env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse().ok());
    let threads = asked.or(by_environment).map_or((cores / sharers).max(1), NonZeroUsize::get);
    if threads > MAX_THREADS {
        return Err(Error::bad_input(format!("--threads is {threads}, and the limit is {MAX_THREADS}")));
    }
    if ranks.size() > 1 && cores == 1 && threads > 1 {
        context.warn(&format!(
            "each rank is bound to one core but runs {threads} threads; start mpirun with --bind-to none"
        ));
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
    ranks.agree(
        pool.map_err(|cause| {
            Error::failed(format!("cannot start {threads} threads: {cause}; lower --threads"))
        }),
    )
}
