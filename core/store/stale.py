"""After a rerun, tell which of the later commands' results belong to an earlier inventory."""

import json
import re
from pathlib import Path

from ..documents.html_page import STALE_NOTICE
from ..files.atomic import replacing_file, written_files

_NOTICE = re.compile(re.escape(STALE_NOTICE).replace(r"\{run_id\}", r"(\w+)").replace(r"\ hidden", "(?: hidden)?"))


def flag_stale(folder: Path, run_id: str) -> list[str]:
    """The stale pages and result folders. A page, which may be handed on alone, is made to say so at its top."""
    stale = []
    for path in written_files(folder, (".html", "summary.json")):
        name = path.relative_to(folder)
        if path.suffix == ".html" and _flag_page(path, run_id):
            stale.append(name.as_posix())
        # A plan starts from the baseline, and judges for itself whether it still holds.
        elif path.name == "summary.json" and name.parts[0] != "plans" and _run_id(path) not in (run_id, None):
            stale.append(name.parent.as_posix() + "/")
    return stale


def _run_id(path: Path) -> str | None:
    try:
        return json.loads(path.read_bytes()).get("run_id")
    except (OSError, ValueError, AttributeError):
        return "damaged"


def _flag_page(path: Path, run_id: str) -> bool:
    page = path.read_text(encoding="utf-8", errors="replace")
    if not (notice := _NOTICE.search(page)):
        return False
    hidden = STALE_NOTICE.format(run_id=notice[1])
    wanted = hidden if notice[1] == run_id else hidden.replace(" hidden", "")
    if wanted != notice[0]:
        with replacing_file(path) as temporary:
            temporary.write_text(page.replace(notice[0], wanted, 1), encoding="utf-8")
    return notice[1] != run_id
