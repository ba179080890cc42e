"""A stand-in path for a file whose own path pyogrio would misread."""

import glob
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory


@contextmanager
def plain_path(path: Path, writing: bool = False) -> Iterator[Path]:
    """The file under a name that pyogrio does not take apart.

    It reads any path without a drive letter as a URI, where "!" ends an archive's name and ";" starts parameters.
    """
    path = path.absolute()
    is_taken_apart = ("!" in str(path) or ";" in path.name) and not re.match(r"[A-Za-z]:", str(path))
    if not is_taken_apart:
        yield path
        return
    with TemporaryDirectory(prefix="roaddust-") as folder:
        alias = Path(folder, re.sub("[!;]", "_", path.stem))
        for part in path.parent.glob(f"{glob.escape(path.stem)}.*"):
            _link_or_copy(part, Path(f"{alias}{part.name.removeprefix(path.stem)}"))
        yield Path(f"{alias}{path.suffix}")
        if writing:
            for written in Path(folder).iterdir():
                if not written.is_symlink():
                    shutil.copyfile(written, path.with_name(path.stem + written.name.removeprefix(alias.name)))


def _link_or_copy(original: Path, alias: Path) -> None:
    try:
        alias.symlink_to(original, target_is_directory=original.is_dir())
    except OSError:  # Windows allows links only to administrators
        copy = shutil.copytree if original.is_dir() else shutil.copyfile
        copy(original, alias)
