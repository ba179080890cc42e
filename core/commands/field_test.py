"""`roaddust field`: work out a field sheet."""

import math
from dataclasses import asdict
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
    """The working and the verdict of each test in the sheet. An incomplete test is a result, not an error."""
    journal = (journal or Journal()).part(0, 1)
    if method not in METHODS:
        raise InputError(f"method {method!r}", "there is no such field test", f"choose one of {', '.join(METHODS)}")
    chosen, lines = METHODS[method], [METHODS[method].title]
    tests: list[dict[str, Any]] = []
    for site, finding in chosen.findings(chosen.sheet.read(Path(file), journal)):
        if len(tests) % 500 == 499:
            journal.step("Working out the tests", 0.5)
        lines += ["", f"{site}: {finding.verdict.upper()}" if site else finding.verdict.upper()]
        lines += [f"  {line}" for line in finding.working]
        lines += [f"  Missing: {line}" for line in finding.missing] + [f"  Note: {line}" for line in finding.notes]
        tests.append({"site": site, **_as_data(finding)})
    return Outcome("\n".join(lines), {"method": method, "tests": tests, "warnings": journal.warnings})


def _as_data(finding: Finding) -> dict[str, Any]:
    data = asdict(finding)
    values = {
        name: (None if math.isnan(value) else float(value)) if isinstance(value, float) else value
        for name, value in data.pop("values").items()
    }
    return {"verdict": data.pop("verdict"), **values, **data}
