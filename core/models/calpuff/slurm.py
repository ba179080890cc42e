"""A Slurm job array over the batches. It leaves in each folder what `roaddust calpuff run` would."""

import math

from .batches import CONSOLE, CONTROL, ENDED, STAMP

SCRIPT = "slurm.sh"
_MARGIN = 4  # over the estimate


def job_array(names: list[str], longest_s: float) -> str:
    return f"""#!/bin/bash
# RoadDust's CALPUFF batches, one task each. In this folder: sbatch {SCRIPT} /path/to/calpuff
# Submit it again to resume: finished batches are skipped. Options given to sbatch beat those below.
#SBATCH --job-name=roaddust
#SBATCH --array=1-{len(names)}
#SBATCH --ntasks=1
#SBATCH --time={math.ceil(_MARGIN * longest_s / 3600)}:00:00
#SBATCH --output=slurm-%A_%a.out
set -eu

batches=({" ".join(names)})
exe=$(command -v "${{1:?Give the CALPUFF executable: sbatch {SCRIPT} /path/to/calpuff}}") || {{
    echo "There is no executable $1" >&2
    exit 2
}}
[[ $exe == /* ]] || exe=$PWD/$exe
cd "${{batches[SLURM_ARRAY_TASK_ID - 1]}}"
stamp=$(grep -o -m 1 '{STAMP}[0-9a-f]*' {CONTROL})
shopt -s nullglob nocaseglob
results=(con[c].dat dfl[x].dat)

finished() {{ grep -qs "$stamp" {CONSOLE} && grep -qs 'TERMINATION PHASE' {CONSOLE}; }}

if finished && ((${{#results[@]}})); then
    echo "$PWD is finished already"
    exit 0
fi
exec 9>>{CONSOLE}
flock -w 5 -E 75 9 || [ $? != 75 ] || {{ echo "$PWD is running already" >&2; exit 1; }}
rm -f con[c].dat dfl[x].dat calpuf[f].lst
echo "$stamp" >{CONSOLE}
ulimit -s unlimited 2>/dev/null || true
status=0
GFORTRAN_UNBUFFERED_PRECONNECTED=y "$exe" {CONTROL} </dev/null >&9 2>&1 || status=$?
echo "{ENDED}$status" >&9

# CALPUFF's status is 0 after a fatal error too.
finished || {{ tail -n 20 {CONSOLE} calpuf[f].lst >&2; exit 1; }}
"""
