"""`roaddust field`: work out a field sheet."""

import math
from os import PathLike
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..field import drum, ground, opacity, silt, vegetation
from ..field.finding import Finding
from ..journal import Journal
from ..outcome import Outcome

METHODS = {
    "silt": silt.SILT,
    "opacity": opacity.VEHICLE,
    "opacity-intermittent": opacity.INTERMITTENT,
    "opacity-continuous": opacity.CONTINUOUS,
    "drop-ball": ground.DROP_BALL,
    "tfv": ground.TFV,
    "flat-vegetation": vegetation.FLAT,
    "standing-vegetation": vegetation.STANDING,
    "rock": ground.ROCK,
    "drum": drum.DRUM,
}


def field(method: str, file: str | PathLike[str], journal: Journal | None = None) -> Outcome:
    """Work out each test on a field sheet, and give its verdict. An incomplete test is a result, not an error.

    Args:
        method: The test: silt, opacity, opacity-intermittent, opacity-continuous, drop-ball, tfv, flat-vegetation,
            standing-vegetation, rock or drum.
        file: The sheet, as CSV or xlsx. `template` writes a blank one.
        journal: Receives progress and warnings.
    """
    journal = (journal or Journal()).part(0, 1)
    if method not in METHODS:
        raise InputError(f"method {method!r}", "there is no such field test", f"choose one of {', '.join(METHODS)}")
    chosen = METHODS[method]
    rows = chosen.sheet.read(Path(file), journal)
    paragraphs = [chosen.title]
    tests = []
    for number, (site, finding) in enumerate(chosen.findings(rows), 1):
        if number % 500 == 0:
            journal.step("Working out the tests", 0.5)
        paragraphs.append(_as_text(site, finding))
        tests.append(_as_data(site, finding))
    return Outcome("\n\n".join(paragraphs), {"method": method, "tests": tests, "warnings": journal.warnings})


def _as_text(site: str, finding: Finding) -> str:
    verdict = finding.verdict.upper()
    lines = [f"{site}: {verdict}" if site else verdict]
    lines += [f"  {line}" for line in finding.working]
    lines += [f"  Missing: {line}" for line in finding.missing]
    lines += [f"  Note: {line}" for line in finding.notes]
    return "\n".join(lines)


def _as_data(site: str, finding: Finding) -> dict[str, Any]:
    values = {name: _as_json(value) for name, value in finding.values.items()}
    remarks = {"working": finding.working, "missing": finding.missing, "notes": finding.notes}
    return {"site": site, "verdict": finding.verdict, **values, **remarks}


def _as_json(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return None if math.isnan(value) else float(value)
