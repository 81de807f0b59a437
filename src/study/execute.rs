//! Runs the pending families: small ones side by side, large ones on all ranks and threads.

use std::str::FromStr;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, mpsc};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::job::Outputs;
use super::{Plan, Resources, Wiring};
use crate::error::{Error, Result};
use crate::pipeline::{Runner, SharedStore};
use crate::stages::Worker;

/// One of several processes that divide a study's families among them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    pub(super) fn has(self, family: usize) -> bool {
        family % self.count == self.index
    }
}

/// Job arrays count from 0 or from 1, so shard N of N is shard 0.
impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let numbers: Option<(usize, usize)> = text
            .split_once('/')
            .and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
        match numbers {
            Some((index, count)) if count > 0 && index <= count => Ok(Self { index: index % count, count }),
            _ => Err("write I/N, with I from 0 to N − 1 or from 1 to N".into()),
        }
    }
}

type Finished = Vec<(usize, Outputs)>;

/// Brings the leader's `plan` up to date; the other ranks have none. With `check`, cached stages are
/// computed again and compared. Collective.
pub fn execute(
    wiring: &Wiring,
    plan: Option<&mut Plan>,
    resources: &Resources,
    shared: &SharedStore,
    check: bool,
) -> Result<()> {
    let mut finished = side_by_side(wiring, resources, shared, check)?;
    let mut has_run = !finished.is_empty();
    for &family in &resources.large {
        finished.extend(run_family(wiring, family, shared, check, std::mem::replace(&mut has_run, true))?);
    }
    if let Some(plan) = plan {
        finished.into_iter().for_each(|(job, outputs)| plan.outputs[job] = outputs);
        // A run that was killed just after its last record has left its checkpoint. A read-only store
        // keeps that, which does no harm.
        for outputs in plan.outputs.iter().filter(|outputs| outputs.is_complete()) {
            let _ = outputs.legs.iter().try_for_each(|leg| leg.tidy(&shared.store));
        }
    }
    Ok(())
}

/// A start always makes some headway: only one that `has_run` something may stop before this family.
fn run_family(
    wiring: &Wiring,
    family: usize,
    shared: &SharedStore,
    check: bool,
    has_run: bool,
) -> Result<Finished> {
    let mut worker = Worker::new(shared.clone())?;
    (worker.afresh, worker.files) = (check, wiring.files.clone());
    if has_run {
        worker.has_made_headway = true;
        worker.stop_if_asked()?;
    }
    let mut runner = Runner::new(shared.clone(), worker);
    runner.check = check;
    let mut finished = Finished::new();
    for &job in &wiring.families[family] {
        let outputs = wiring.jobs[job].wire(&mut runner).map_err(|error| match error {
            Error::Failed(cause) => Error::Failed(format!("{}: {cause}", wiring.label(&wiring.jobs[job]))),
            other => other,
        })?;
        finished.push((job, Outputs { lines: std::mem::take(&mut runner.lines), ..outputs }));
    }
    runner.context.finish()?;
    Ok(finished)
}

/// How one rank's lanes are doing.
#[derive(Serialize, Deserialize)]
struct Pulse {
    busy: bool,
    stopping: bool,
}

fn side_by_side(
    wiring: &Wiring,
    resources: &Resources,
    shared: &SharedStore,
    check: bool,
) -> Result<Finished> {
    if resources.small.is_empty() {
        return Ok(Finished::new());
    }
    let (ranks, control, alone) = (&shared.ranks, &shared.control, shared.alone());
    let mine: Vec<usize> = resources.small.iter().copied().skip(ranks.rank()).step_by(ranks.size()).collect();
    let (next, finished, errors) = (AtomicUsize::new(0), Mutex::new(Finished::new()), Mutex::new(Vec::new()));
    let threads = rayon::current_num_threads();
    let lane = |lane: usize| -> Result<()> {
        let share = threads * (lane + 1) / resources.lanes - threads * lane / resources.lanes;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(share.max(1)).build();
        let pool =
            pool.map_err(|cause| Error::failed(format!("cannot start threads: {cause}; lower --threads")))?;
        let mut has_run = false;
        while let Some(&family) = mine.get(next.fetch_add(1, Ordering::Relaxed)) {
            let outputs = pool.install(|| run_family(wiring, family, &alone, check, has_run))?;
            finished.lock().expect("no panic under this lock").extend(outputs);
            has_run = true;
        }
        Ok(())
    };
    std::thread::scope(|scope| {
        let (alive, ended) = mpsc::channel::<()>();
        for index in 0..resources.lanes {
            let (alive, lane, errors) = (alive.clone(), &lane, &errors);
            scope.spawn(move || {
                if let Err(error) = lane(index) {
                    errors.lock().expect("no panic under this lock").push(error);
                    control.request_stop();
                }
                drop(alive);
            });
        }
        drop(alive);
        // This thread alone talks to the other ranks, so that one's failure or signal soon stops them all.
        loop {
            let busy = ended.recv_timeout(PULSE) == Err(mpsc::RecvTimeoutError::Timeout);
            let pulses = ranks.all_gather(Pulse { busy, stopping: control.stop.load(Ordering::Relaxed) });
            if pulses.iter().any(|pulse| pulse.stopping) {
                control.request_stop();
            }
            if !pulses.iter().any(|pulse| pulse.busy) {
                break;
            } else if !busy {
                std::thread::sleep(PULSE);
            }
        }
    });
    // A failure stops the other lanes, and is the one thing worth reporting.
    let errors = ranks.all_gather(errors.into_inner().expect("no panic under this lock")).concat();
    if let Some(error) = errors.into_iter().min_by_key(|error| matches!(error, Error::Stopped(_))) {
        return Err(error);
    }
    let mut finished = finished.into_inner().expect("no panic under this lock");
    if ranks.size() > 1 {
        // As JSON, since outputs flatten their fields.
        let texts = ranks.all_gather(serde_json::to_string(&finished).expect("outputs are plain data"));
        finished = texts
            .iter()
            .flat_map(|text| serde_json::from_str::<Finished>(text).expect("a rank wrote this type"))
            .collect();
    }
    Ok(finished)
}

const PULSE: Duration = Duration::from_millis(100);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_cover_every_family_once_whether_counted_from_zero_or_one() {
        for first in 0..=1 {
            let shards: Vec<Shard> =
                (first..first + 3).map(|index| format!("{index}/3").parse().unwrap()).collect();
            assert!((0..10).all(|family| shards.iter().filter(|shard| shard.has(family)).count() == 1));
        }
        assert!(["4/3", "0/0", "1", "-1/2", "a/b"].iter().all(|text| text.parse::<Shard>().is_err()));
    }
}
