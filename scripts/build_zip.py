"""Build dist/roaddust-VERSION.zip for QGIS's plugin manager. It needs only Python.

python3 scripts/build_zip.py [FOLDER]
"""

import configparser
import re
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MAX_BYTES = 25_000_000
REQUIRED = ("name", "description", "version", "qgisMinimumVersion", "author", "email", "about", "tracker", "repository")
_FILES = ("__init__.py", "plugin.py", "metadata.txt", "LICENSE", "README.md")
_PATTERNS = ("core/**/*.py", "ui/**/*.py", "resources/**/*.*", "i18n/*.qm")


def checked_version() -> str:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    general = dict(metadata["general"])  # a bare % fails here, as it would in the repository
    if missing := [key for key in REQUIRED if not general.get(key.lower())]:
        sys.exit(f"metadata.txt lacks {', '.join(missing)}")
    (version,) = re.findall(
        r'^__version__ = "(.+)"', (ROOT / "core/version.py").read_text(encoding="utf-8"), re.MULTILINE
    )
    if general["version"] != version:
        sys.exit(f"metadata.txt has version {general['version']}, and core/version.py has {version}")
    return version


def build(folder: Path) -> Path:
    """The same sources always give the same bytes."""
    target = folder / f"roaddust-{checked_version()}.zip"
    folder.mkdir(parents=True, exist_ok=True)
    found = (path for pattern in _PATTERNS for path in ROOT.glob(pattern) if not path.name.startswith("."))
    with zipfile.ZipFile(target, "w") as archive:
        for path in sorted([*(ROOT / name for name in _FILES), *filter(Path.is_file, found)]):
            entry = zipfile.ZipInfo(f"roaddust/{path.relative_to(ROOT).as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    if target.stat().st_size > MAX_BYTES:
        target.unlink()
        sys.exit(f"The zip would be over the repository's limit of {MAX_BYTES:,} bytes")
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"))
