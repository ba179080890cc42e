"""How far the air's headline moves when the grid moves by half a cell, on roads of your choice.

    python benchmarks/grid_shift.py ROADS WEATHER [SECTION.KEY=VALUE...]

The highest value on the grid is shown beside it. Roads that cross the domain's edge enter or leave the inventory too,
so the tonnes are shown as well.
"""

import sys
import tempfile

import roaddust

SHIFT_M = 100
FIGURES = ("pw_pm10", "pm10_mean", "pm10_max24", "pm10_mean_m", "pm10_max24_m")


def screened(roads: str, met: str, overrides: list[str]) -> tuple[dict[str, float | None], list[str], list[str]]:
    """The figures by name, the verdicts, and the settings that move this domain by `SHIFT_M` each way."""
    with tempfile.TemporaryDirectory() as out:
        inventory = roaddust.run(roads, out, overrides=overrides).data
        air = roaddust.screen(out, met=met).data
    figures = {"PM10, t": inventory["emissions_kg"]["baseline"]["pm10"] / 1000}
    figures |= {f"{name} at the {air['headline']['at']}": air["headline"][name] for name in FIGURES}
    figures["homes over the 24-hour limit"] = air["compliance"][0]["homes"]
    figures["most days over it"] = air["compliance"][0]["times_over"]
    figures["highest mean on the grid"] = air["rasters"][0]["highest"]
    domain = inventory["domain"]
    moved = [f"domain.crs={inventory['crs']}", f"domain.origin=[{domain['x0'] + SHIFT_M}, {domain['y0'] + SHIFT_M}]"]
    return figures, [row["verdict"] for row in air["compliance"]], moved


def main() -> None:
    roads, met, *overrides = sys.argv[1:]
    first, verdicts, moved = screened(roads, met, overrides)
    unplaced = [each for each in overrides if not each.startswith(("domain.centre", "domain.origin"))]
    second, moved_verdicts, _ = screened(roads, met, unplaced + moved)
    for name, value in first.items():
        if value:
            print(f"{name}: {value:.4g}, then {second[name]:.4g} ({second[name] / value - 1:+.1%})")
    print("The verdicts are the same." if verdicts == moved_verdicts else "SOME VERDICTS DIFFER.")


if __name__ == "__main__":
    main()
