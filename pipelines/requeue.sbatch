#!/usr/bin/env bash
# A Slurm job that requeues itself until its pipeline is done:
#
#     sbatch --nodes=8 --cpus-per-task=32 --time=4:00:00 pipelines/requeue.sbatch study.toml [options of `axiloom run`]
#
# Options given to sbatch win over those below. The store must lie on a file system that all nodes see.
# With --array=0-7 each task of the array runs its own shard of the seeds, and requeues itself alone.
# AXILOOM names the program. AXILOOM_LAUNCHER replaces srun, as "srun --mpi=pmix" or "mpirun --bind-to none".
#
#SBATCH --job-name=axiloom
#SBATCH --ntasks-per-node=1
#SBATCH --requeue
#SBATCH --open-mode=append
# The warning comes up to a minute early, and must leave time to write a checkpoint.
#SBATCH --signal=B:USR1@300
set -u

# Since Slurm 22.05, srun may not inherit --cpus-per-task.
if [ -n "${SLURM_CPUS_PER_TASK:-}" ]; then export SRUN_CPUS_PER_TASK="$SLURM_CPUS_PER_TASK"; fi
read -ra launcher <<<"${AXILOOM_LAUNCHER:-srun}"

job="${SLURM_JOB_ID:-}"
if [ -n "${SLURM_ARRAY_TASK_ID:-}" ]; then
  # One task's own id is that of the whole array.
  job="${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}"
  has_shard=
  for word in "$@"; do
    case "$word" in --shard | --shard=*) has_shard=1 ;; esac
  done
  if [ -z "$has_shard" ]; then
    step="${SLURM_ARRAY_TASK_STEP:-1}"
    if [ $((SLURM_ARRAY_TASK_MAX - SLURM_ARRAY_TASK_MIN)) != $((step * (SLURM_ARRAY_TASK_COUNT - 1))) ]; then
      echo "error: cannot divide the seeds among an array with gaps; give a range such as --array=0-7" >&2
      exit 2
    fi
    set -- "$@" --shard "$(((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN) / step))/$SLURM_ARRAY_TASK_COUNT"
  fi
fi

# Only this shell gets the warning. It passes it on, and can do so only while it is in `wait`.
"${launcher[@]}" "${AXILOOM:-axiloom}" run "$@" &
run=$!
trap 'interrupted=1; kill -USR1 "$run" 2>/dev/null' USR1
# On scancel or preemption the ranks get SIGTERM themselves, and Slurm decides whether the job comes back.
trap 'interrupted=1; ended_by_slurm=1' TERM

while :; do
  interrupted=
  wait "$run"
  status=$?
  [ -n "$interrupted" ] && [ "$status" -gt 128 ] || break
done

# 75 is a stop with a checkpoint. A job that runs out of time is not requeued unless it asks.
if [ "$status" = 75 ] && [ -z "${ended_by_slurm:-}" ]; then
  scontrol requeue "$job"
fi
exit "$status"
