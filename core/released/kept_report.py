"""What release 0.1.0's report offered, and today's has no use for."""

from ..air.compliance import NOT_ASSESSED
from ..air.saved_air import SavedResult
from ..emissions.treatment_wording import treatment_label

TREATMENT_LABELS = {
    name: treatment_label(name)
    for name in ("flyash", "chemical", "watering", "watering_often", "speed_limit", "custom")
}


def homes_over(result: SavedResult) -> tuple[float, float] | None:
    """Homes where the 24-hour PM10 standard is broken, baseline and mitigated, each in its worst year."""
    homes: dict[str, list[float]] = {"baseline": [], "mitigated": [], "difference": []}
    for row in result.summary["compliance"]:
        if (row["pollutant"], row["period"]) != ("PM10", "24-hour"):
            continue
        if row["verdict"] == NOT_ASSESSED:
            return None
        if row["homes"] is not None:
            homes[row["scenario"]].append(row["homes"])
    if not any(homes["baseline"]) or not homes["mitigated"]:
        return None
    return max(homes["baseline"]), max(homes["mitigated"])
