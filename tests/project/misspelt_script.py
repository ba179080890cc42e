"""A user's script with mistakes. scripts/test.sh has mypy check it, and fails if a marked line raises no complaint."""

import roaddust

outcome = roaddust.run("roads.gpkg", "results", overrides=["emissions.silt_pct=10"])
avoided_kg: float = outcome.data["emissions_kg"]["avoided"]["pm10"]
roaddust.plan("results", km=5, apply=True)

roaddust.runn("roads.gpkg", "results")  # type: ignore[attr-defined]
roaddust.plan("results", kms=5)  # type: ignore[call-arg]
roaddust.plan("results", km="five")  # type: ignore[arg-type]
outcome.data["emission_kg"]  # type: ignore[typeddict-item]
