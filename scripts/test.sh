#!/usr/bin/env bash
# Install QGIS and the test tools, then run ruff, mypy, import-linter and every test. For Debian 12+ and Ubuntu 24.04+.
# With --all, every test of the core runs on the oldest libraries too.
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
# The whole core has just been tested. Again here: the dock, which takes every main path, and the reading and writing of
# files, where the libraries differ most.
again=(tests/{ui,files,documents,roads,weather,commands} tests/store/test_released_formats.py)
[ "${1:-}" = --all ] && again=(tests)
.venv-qgis/bin/pytest "${parallel[@]}" "${again[@]}"
