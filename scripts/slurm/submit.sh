# shellcheck shell=bash
# What slurm-estimate, slurm-compare and slurm-replicate share. Source it.

die() {
  echo "${0##*/}: $*" >&2
  exit 2
}

# take_arguments RESERVED ARGUMENT...
# Sets the array `arguments` to those that the jobs pass on. The jobs give --threads themselves, so
# it becomes CPUS_PER_TASK. The options that the pattern RESERVED matches are refused.
take_arguments() {
  local reserved=$1
  shift
  arguments=()
  while (($#)); do
    if [[ $1 == --threads=* ]]; then
      CPUS_PER_TASK=${1#*=}
    elif [[ $1 == --threads ]]; then
      (($# > 1)) || die "--threads needs a number"
      CPUS_PER_TASK=$2
      shift
    elif [[ $1 =~ ^--($reserved)(=|$) ]]; then
      die "the jobs see to ${1%%=*} themselves: leave it out"
    else
      arguments+=("$1")
    fi
    shift
  done
}

# prepare FOLDER COUNT
# Checks that COUNT tasks can be submitted, creates FOLDER, and sets `array_size` to the most tasks
# of one array.
prepare() {
  local whole='^[1-9][0-9]*$' config
  [[ $2 =~ $whole ]] || die "the number of tasks must be a whole number from 1, not '$2'"
  [[ ${CPUS_PER_TASK:=1} =~ $whole ]] ||
    die "the threads of a task must be a whole number from 1, not '$CPUS_PER_TASK'"
  command -v sbatch >/dev/null || die "sbatch is not on the PATH: run this on a Slurm login node"
  config=$(scontrol show config 2>/dev/null) || config=
  # Slurm's default. Indices must lie below the limit, and ours start at 1.
  array_size=1000
  [[ ! $config =~ MaxArraySize\ *=\ *([0-9]+) ]] || array_size=$((BASH_REMATCH[1] - 1))
  if [[ $config =~ max_array_tasks=([0-9]+) ]] && ((BASH_REMATCH[1] < array_size)); then
    array_size=${BASH_REMATCH[1]}
  fi
  ((array_size > 0)) || die "this cluster allows no job arrays: see MaxArraySize in slurm.conf"
  mkdir -p "$1" || die "cannot create $1"
}

# enqueue LOG ARGUMENT...
# Submits one job with these arguments of sbatch, and prints its id. LOG is in Slurm's notation.
enqueue() {
  local log=$1 id
  shift
  id=$(sbatch --parsable --open-mode=append --requeue --cpus-per-task="$CPUS_PER_TASK" \
    --output="$log" "$@") || die "sbatch has refused a job"
  echo "${id%%;*}"
}

# submit JOB FOLDER COUNT AFTER ARGUMENT...
# After `prepare`, runs the script JOB.job as COUNT tasks, in as few arrays as Slurm allows, and then
# once more to merge. The tasks wait for the job AFTER, unless that is empty. Logs go to FOLDER.
# Prints the ids of the jobs.
submit() {
  # Slurm expands % in the names of logs.
  local job=$1 logs=${2//%/%%} count=$3 after=$4 script id offset size log tasks=
  shift 4
  script=$(dirname "${BASH_SOURCE[0]}")/$job.job
  # Each job follows any ending, not only success, so that none is left waiting for ever. The merge
  # job sees to the parts that are missing.
  for ((offset = 0; offset < count; offset += array_size)); do
    size=$((count - offset < array_size ? count - offset : array_size))
    log=task-%a.log
    ((offset == 0)) || log=task-$offset+%a.log
    id=$(enqueue "$logs/$log" --job-name="seldom-$job" --array="1-$size" \
      ${after:+"--dependency=afterany:$after"} "$script" task "$offset" "$count" "$@")
    echo "array $id"
    tasks+=:$id
  done
  id=$(enqueue "$logs/merge.log" --job-name=seldom-merge --dependency="afterany$tasks" \
    "$script" merge 0 "$count" "$@")
  echo "merge $id"
}
