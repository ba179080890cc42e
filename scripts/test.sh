#!/usr/bin/env bash
# Install QGIS and the test tools, then run ruff, mypy, import-linter and every test. For Debian 12+ and Ubuntu 24.04+.
# With --all, the slowest tests run on the oldest libraries too.
set -euo pipefail
. "$(dirname "$0")/lib.sh"
cd "$ROOT"
plain_environment dev
# QGIS is installed while the checks that do not need it run.
qgis_environment &
installing=$!

.venv/bin/ruff check .
.venv/bin/ruff format --check --quiet .

# mypy and import-linter find the package only under its own name, whatever the checkout is called.
work=$(mktemp -d)
trap 'rm -rf "$work"; wait' EXIT
ln -s "$ROOT" "$work/roaddust"
cp tests/project/misspelt_script.py "$work/users_script.py"
(cd "$work" && "$ROOT/.venv/bin/mypy" --config-file "$ROOT/pyproject.toml" --cache-dir "$ROOT/.mypy_cache" \
    roaddust/{__init__,__main__,plugin}.py roaddust/{cli,core,ui} users_script.py)
(cd "$work" && "$ROOT/.venv/bin/lint-imports" "$ROOT/pyproject.toml" --no-cache)

export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 QT_QPA_PLATFORM=offscreen
parallel=(-q -n auto --dist loadfile --max-worker-restart 0)
echo "== Without QGIS: the newest libraries, with pyogrio and rasterio"
.venv/bin/pytest "${parallel[@]}" --ignore tests/ui
wait "$installing"
echo "== With the system's QGIS and its libraries"
# The slowest tests of the core have just run, and the dock's tests take the same paths on these libraries.
only_once=(
    tests/models/calpuff/test_{never_pay_twice,run,prepare,fast,fuzz}.py
    tests/models/screening/test_{screen,questions,headline}.py
    tests/store/test_out_of_date.py tests/traffic/test_{headline_rules,real_towns}.py tests/site/test_site.py
)
[ "${1:-}" = --all ] && only_once=()
.venv-qgis/bin/pytest "${parallel[@]}" "${only_once[@]/#/--ignore=}"
