"""A Slurm job array over the batches. It leaves in each folder what `roaddust calpuff run` would."""

import math

from .batches import CONSOLE, CONTROL, END_OF_LISTING, ENDED, STAMP

SCRIPT = "slurm.sh"
MAX_TASKS = 1000  # the highest index of an array, unless the cluster has raised its MaxArraySize
_TIME_MARGIN = 4  # over the estimate


def job_array(names: list[str], longest_s: float) -> str:
    """Each task runs one batch, or every thousandth one if there are more."""
    tasks = min(max(len(names), 1), MAX_TASKS)
    batches_a_task = max(math.ceil(len(names) / tasks), 1)
    hours = math.ceil(_TIME_MARGIN * batches_a_task * longest_s / 3600)
    return f"""#!/bin/bash
# RoadDust's CALPUFF batches. In this folder: sbatch {SCRIPT} /path/to/calpuff
# Submit it again to resume: finished batches are skipped. Options given to sbatch beat those below.
#SBATCH --job-name=roaddust
#SBATCH --array=1-{tasks}
#SBATCH --ntasks=1
#SBATCH --time={hours}:00:00
#SBATCH --output=slurm-%A_%a.out
set -eu
shopt -s nullglob nocaseglob

batches=({" ".join(names)})
exe=$(command -v "${{1:?Give the CALPUFF executable: sbatch {SCRIPT} /path/to/calpuff}}") || {{
    echo "There is no executable $1" >&2
    exit 2
}}
[[ $exe == /* ]] || exe=$PWD/$exe
ulimit -s unlimited 2>/dev/null || true

# CALPUFF's status is 0 after a fatal error too.
finished() {{ grep -qs "$stamp" {CONSOLE} && grep -qs 'TERMINATION PHASE' {CONSOLE}; }}
finished_by_hand() {{ grep -qs '{END_OF_LISTING}' calpuf[f].lst /dev/null; }}

run_batch() (
    cd "$1" || exit 1
    stamp=$(grep -o -m 1 '{STAMP}[0-9a-f]*' {CONTROL}) || exit 1
    results=(con[c].dat dfl[x].dat)
    if {{ finished || finished_by_hand; }} && ((${{#results[@]}})); then
        echo "$PWD is finished already"
        exit 0
    fi
    exec 9>>{CONSOLE}
    flock -w 5 -E 75 9 || [ $? != 75 ] || {{ echo "$PWD is running already" >&2; exit 1; }}
    rm -f con[c].dat dfl[x].dat calpuf[f].lst
    echo "$stamp" >{CONSOLE}
    status=0
    GFORTRAN_UNBUFFERED_PRECONNECTED=y "$exe" {CONTROL} </dev/null >&9 2>&1 || status=$?
    echo "{ENDED}$status" >&9
    finished || {{ tail -n 20 {CONSOLE} calpuf[f].lst >&2; exit 1; }}
)

failed=0
for ((number = SLURM_ARRAY_TASK_ID - 1; number < ${{#batches[@]}}; number += {tasks})); do
    run_batch "${{batches[number]}}" || failed=1
done
exit $failed
"""
