"""Every result in an output folder and how it stands, and the notice at the top of each page that no longer holds."""

import re
from pathlib import Path
from typing import Any

from ..documents.html_page import STALE_NOTICE
from ..errors import InputError
from ..files.atomic import make_writable, replacing_file
from ..files.formats import read_record
from ..files.manifest import Manifest
from ..journal import Journal
from .out_of_date import Present, Standing, check
from .result_record import result_label

# The notice's tag, whether hidden or shown. Its one group is the run's id.
_NOTICE = re.compile(re.escape(STALE_NOTICE).replace(r"\{run_id\}", r"(\w+)").replace(r"\ hidden", "(?: hidden)?"))


def survey(present: Present) -> dict[str, Standing]:
    """Each saved result but the inventory, by its folder: "air/screening", "plans/km-5", "counts", "report"."""
    found = {}
    for manifest in Manifest.every(present.folder):
        name, summary = _result_of(manifest, present.folder)
        if summary is not None:
            found[name] = check(summary, present)
            found[name].label = result_label(name)
    return found


def mark_pages(folder: Path, journal: Journal) -> None:
    """A page may be handed on alone, so one that no longer holds is made to say so itself."""
    for manifest in Manifest.every(folder):
        pages = _pages(manifest, folder)
        if not pages:
            continue
        try:
            _, summary = _result_of(manifest, folder)
            holds = summary is None or not check(summary, Present.of_folder(folder)).reasons
            for page in pages:
                _mark_page(page, holds)
        except (InputError, OSError) as error:
            journal.warn(f"{pages[0].name} could not be marked as current or out of date. {error}")


def read_result(path: Path) -> dict[str, Any]:
    """A result's summary. A damaged one has no record of what it was made from, which `check` reports."""
    try:
        return read_record(path)
    except InputError:
        return {"made_from": None}


def _result_of(manifest: Manifest, folder: Path) -> tuple[str, dict[str, Any] | None]:
    """The name and summary of the result that a command wrote; no summary if it is the run, or rests on none."""
    for file in manifest.files:
        is_summary = file.endswith("/summary.json")
        if (is_summary or file == f"{manifest.group}.json") and (folder / file).is_file():
            name = file.removesuffix("/summary.json") if is_summary else manifest.group
            summary = read_result(folder / file)
            if "made_from" in summary or "run_id" in summary:
                return name, summary
    for page in _pages(manifest, folder):  # a report of format 1 names its run in the page alone
        notice = _NOTICE.search(page.read_text(encoding="utf-8", errors="replace"))
        if notice:
            return manifest.group, {"run_id": notice[1]}
    return manifest.group, None


def _pages(manifest: Manifest, folder: Path) -> list[Path]:
    return [folder / name for name in manifest.files if name.endswith(".html") and (folder / name).is_file()]


def _mark_page(path: Path, holds: bool) -> None:
    page = path.read_text(encoding="utf-8", errors="replace")
    notice = _NOTICE.search(page)
    if notice is None:
        return
    wanted = STALE_NOTICE.format(run_id=notice[1])
    if not holds:
        wanted = wanted.replace(" hidden", "")
    if wanted != notice[0]:
        make_writable(path)
        with replacing_file(path) as temporary:
            temporary.write_text(page.replace(notice[0], wanted, 1), encoding="utf-8")
