"""Write an assessment to air/<model>/: tables, rasters, contours, pictures and a summary."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..files.formats import write_record
from ..journal import Journal
from ..outcome import Outcome
from ..settings.load_settings import settings_to_dict
from ..store.made_from import MadeFrom
from ..study.inventory import Inventory
from ..study.provenance import describe_files, named_files
from ..traffic.time_patterns import describe_hours
from . import headline
from .air_rasters import Fine, draw_maps, layers_of, write_contours, write_rasters
from .air_summary import AirSummary, LimitEntry, ModelledPeriod
from .air_tables import write_tables
from .air_wording import describe
from .assessment import MODEL_LABELS, Assessment
from .daily_statistics import Period
from .limits import Limit


def write_assessment(
    found: Assessment,
    inventory: Inventory,
    stage: Path,
    folder: Path,
    journal: Journal,
    facts: Mapping[str, Any] | None = None,
    sections: Sequence[str] = (),
    fine: Fine | None = None,
    made_from: MadeFrom | None = None,
) -> Outcome[AirSummary]:
    """Write below `stage`, whose files are to stand in `folder`.

    `facts` are the model's own, `sections` the settings that it used, `fine` its period means on a finer grid, and
    `made_from` the record that tells whether the result still holds.
    """
    journal.step("Writing the air-quality results", 0.93)
    own = Path("air", found.model)
    target = stage / own
    target.mkdir(parents=True, exist_ok=True)
    layers = layers_of(found, fine)
    write_rasters(layers, target)
    files = write_tables(found, target) | write_contours(found, layers, target)
    journal.step("Drawing the maps", 0.96)
    files |= draw_maps(found, inventory, layers, target)

    sections = (*sections, "air")
    settings = settings_to_dict(inventory.settings, folder)
    judged = headline.judged_facts(found, inventory)
    compliance = found.compliance.drop(columns="model").astype(object)
    summary = AirSummary(
        model=found.model,
        label=MODEL_LABELS[found.model],
        run_id=inventory.run_id,
        headline=headline.headline(found),
        judged=judged,
        highest=headline.highest_values(found),
        exceedance_days=headline.exceedance_days(found),
        dustfall_range=headline.dustfall_range(found),
        traffic_hours=describe_hours(inventory.settings.time),
        grid=asdict(found.receptors.grid),
        places=len(found.receptors.names),
        homes=judged["homes"],
        period=None if found.period is None else _period_entry(found.period),
        limits_file=found.limits.file,
        limits_on=found.limits.day.isoformat(),
        limits=[_limit_entry(limit) for quantity in found.quantities for limit in found.limits.to_meet(quantity)],
        background={quantity: found.background.mean(quantity) for quantity in found.quantities},
        background_record=found.background.monitor,
        compliance=compliance.where(compliance.notna(), None).to_dict("records"),
        rasters=[layer.entry for layer in layers],
        files=files,
        inputs=describe_files(named_files(inventory.settings, sections), folder),
        model_facts=dict(facts or {}),
        settings={name: settings[name] for name in sections},
        warnings=list(journal.warnings),
    )
    if made_from is not None:
        summary["made_from"] = made_from
    write_record(target / "summary.json", dict(summary))
    paths = {role: folder / own / name for role, name in (files | {"summary": "summary.json"}).items()}
    return Outcome(f"{describe(summary)}\nResults are in {folder / own}", summary, paths)


def _period_entry(period: Period) -> ModelledPeriod:
    return ModelledPeriod(
        start=f"{period.days[0]:%Y-%m-%d}",
        end=f"{period.days[-1]:%Y-%m-%d}",
        hours=int(period.hours.sum()),
        valid_days={str(year): period.valid_days(year) for year in period.years},
    )


def _limit_entry(limit: Limit) -> LimitEntry:
    return LimitEntry(
        quantity=limit.quantity,
        period=limit.period,
        value=limit.value,
        allowed=limit.allowed,
        consecutive=limit.consecutive,
        start=limit.start.isoformat(),
        source=limit.source,
        status=limit.status,
        text=str(limit),
    )
