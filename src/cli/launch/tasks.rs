//! What the environment says of the tasks that were started together with this process.

use std::fs::{self, File};

/// How launchers tell a task their count and its number: Open MPI, MPICH and its relatives, and srun.
/// SLURM_NTASKS is no sign, since a batch script has it too.
const COUNT_AND_NUMBER: [(&str, &str); 4] = [
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
];

/// HPE Cray's PALS and plain PMIx give a task its number, and no count.
const NUMBER_ONLY: [&str; 2] = ["PALS_RANKID", "PMIX_RANK"];

/// Set by the mpiexec of Open MPI, and by that of MPICH, MVAPICH and Intel MPI. Never by srun.
const MPIEXEC_SIGNS: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "MPI_LOCALNRANKS"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Task {
    /// From 0.
    pub number: usize,
    /// Of all tasks, if the launcher tells.
    pub count: Option<usize>,
}

impl Task {
    /// A process that was started by hand is the first of one.
    pub fn this() -> Self {
        let by_hand = Self { number: 0, count: Some(1) };
        if is_in_slurm_shell() && !MPIEXEC_SIGNS.into_iter().any(is_set) {
            return by_hand;
        }
        let counted = |(count, place): (&str, &str)| {
            Some(Self { count: Some(number(count)?), number: number(place).unwrap_or(0) })
        };
        let uncounted = |place: &str| Some(Self { number: number(place)?, count: None });
        let found = COUNT_AND_NUMBER.into_iter().find_map(counted);
        found.or_else(|| NUMBER_ONLY.into_iter().find_map(uncounted)).unwrap_or(by_hand)
    }

    /// Whether other tasks are known to exist.
    pub fn has_siblings(self) -> bool {
        match self.count {
            Some(count) => count > 1,
            None => self.number > 0 || number("PALS_LOCAL_SIZE").is_some_and(|on_this_node| on_this_node > 1),
        }
    }
}

/// Whether the launcher offers MPI a way to join the tasks. `srun --mpi=none` does not, and some MPI
/// libraries then abort as they start.
#[cfg(feature = "mpi")]
pub fn can_join() -> bool {
    MPIEXEC_SIGNS.into_iter().chain(NUMBER_ONLY).chain(["PMI_RANK", "PMI_SIZE"]).any(is_set)
}

/// `srun -n4 --pty bash` gives a terminal to task 0 alone. What is typed there inherits the variables of
/// four tasks, but runs once.
fn is_in_slurm_shell() -> bool {
    if !is_set("SLURM_PTY_PORT") || number("SLURM_PROCID").is_some_and(|place| place > 0) {
        return false;
    }
    // The tasks of a further `srun` inherit that variable too, but have no terminal.
    match number("SLURM_TASK_PID") {
        None => true,
        Some(task) if task == std::process::id() as usize => false,
        Some(task) => match fs::read_link(format!("/proc/{task}/fd/0")) {
            Ok(input) => input.starts_with("/dev/pts"),
            // A container hides the task's process.
            Err(_) => File::open("/dev/tty").is_ok(),
        },
    }
}

fn is_set(name: &str) -> bool {
    std::env::var_os(name).is_some()
}

fn number(name: &str) -> Option<usize> {
    std::env::var(name).ok()?.parse().ok()
}
