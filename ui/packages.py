"""Whether the libraries that the core needs are there, and what to tell the user if not."""

import importlib
import re
import sys
from functools import cache
from types import ModuleType

from .qt import tr

_MIN_PYTHON = (3, 11)
MIN_VERSIONS = {
    "numpy": (1, 24), "pandas": (1, 5), "shapely": (2, 0), "pyproj": (3, 4), "geopandas": (1, 0), "scipy": (1, 10),
    "matplotlib": (3, 6),
}  # fmt: skip
# The core imports these when it needs them, which may be in a worker, where loading native code can crash QGIS.
_NATIVE = (
    "scipy.fft", "scipy.interpolate", "scipy.ndimage", "scipy.optimize", "scipy.sparse.csgraph", "scipy.spatial",
    "scipy.special", "matplotlib.backends.backend_agg", "matplotlib.figure", "osgeo.gdal", "openpyxl",
)  # fmt: skip


@cache
def missing_packages() -> str:
    """Import the libraries, on the main thread, and explain any that is missing or too old; "" if all is well."""
    if sys.version_info[:2] < _MIN_PYTHON:
        text = tr("RoadDust needs Python {}.{} or later, which this QGIS lacks. Install a current QGIS.")
        return text.format(*_MIN_PYTHON)
    missing = []
    for name, (major, minor) in MIN_VERSIONS.items():
        if not _is_at_least(name, (major, minor)):
            missing.append(f"{name}>={major}.{minor}")
    if _imported("pyogrio") is None and _imported("fiona") is None:
        missing.append("pyogrio")
    if not missing:
        for name in _NATIVE:
            _imported(name)
        return ""
    if sys.platform == "win32":
        how = tr("Install a current QGIS, or run OSGeo4W Setup and add the python3- packages of those names.")
    elif sys.platform == "darwin":
        how = tr("Install the current QGIS from qgis.org, which includes them.")
    else:
        how = tr("Install your system's python3- packages of those names.")
    return tr(
        "RoadDust needs Python packages that are missing or too old in this QGIS: {names}.\n\n{how} Or, with QGIS's "
        "own Python, run:\npython3 -m pip install {quoted}\n\nThen restart QGIS."
    ).format(names=", ".join(missing), how=how, quoted=" ".join(f'"{name}"' for name in missing))


def _imported(name: str) -> ModuleType | None:
    try:
        return importlib.import_module(name)
    except (ImportError, OSError, ValueError, AttributeError):  # the last two: built for another numpy
        return None


def _is_at_least(name: str, min_version: tuple[int, int]) -> bool:
    module = _imported(name)
    if module is None:
        return False
    stated = re.match(r"(\d+)\.(\d+)", str(getattr(module, "__version__", "")))
    if stated is None or stated[0] == "0.0":  # a build that lost its number, such as Debian's "0+unknown"
        return name != "shapely" or hasattr(module, "from_wkb")  # which came with shapely 2
    return (int(stated[1]), int(stated[2])) >= min_version
