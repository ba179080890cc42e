"""What results.kmz shows in Google Earth: the roads by priority, the plan, and the contours."""

from collections.abc import Iterator, Sequence

import geopandas as gpd
import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ..air.saved_air import SavedRaster, SavedResult
from ..documents.kmz_file import Folder, Pen, Placemark
from ..emissions.treatment_wording import treatment_label
from ..files.gdal_vector import read_layer
from ..number_text import figure, tonnes
from ..study.inventory import Inventory
from ..study.scenario_wording import mitigated_means
from .current_results import Study
from .report_maps import priority_classes, treatment_colours
from .street_ends import UNNAMED, Ranking, Stretch
from .treatment_sections import FIRST_STREETS

_DEGREES = "EPSG:4326"
_CONTOUR_TOLERANCE_M = 2.0
_LIMIT_PEN = Pen("#00e5ff", 3)
_PIN = Pen("#ffffff")


def earth_layers(study: Study, about: Sequence[str]) -> Folder:
    """`about` are the lines that head the report. The roads show at first, and the rest can be ticked."""
    inventory = study.inventory
    items = [_first_streets(study), _roads(inventory), _plan(study), *map(_contours, study.air), _places(study)]
    note = "\n".join([*about, f"“Mitigated” means {mitigated_means(inventory)}."])
    return Folder(inventory.settings.report.title, items, note=note)


def _roads(inventory: Inventory) -> Folder:
    segments = inventory.segments.to_crs(_DEGREES)
    ranking = Ranking.of(inventory)
    classes, labels, colours = priority_classes(ranking.per_km_t(segments))
    folders = []
    for number, (label, colour) in enumerate(zip(labels, colours, strict=True)):
        pen = Pen(colour, 2 + number)
        placemarks = []
        for segment in segments[classes == number].itertuples():
            facts = [
                ("Segment", f"{segment.seg_id}, rank {segment.rank:,}"),
                ("Length", f"{segment.length_m:,.0f} m"),
                ("Traffic", f"{figure(segment.aadt)} vehicles a day"),
                ("Treatment", treatment_label(segment.control)),
                ("PM10 baseline", f"{figure(segment.pm10_base)} kg a year"),
                ("PM10 avoided", f"{figure(segment.pm10_avoid)} kg a year"),
                ("PM10 avoided per km", f"{tonnes(segment.avoid_km)} t a year"),
            ]
            placemarks.append(Placemark(segment.name or UNNAMED, segment.geometry, pen, facts))
        folders.append(Folder(f"{ranking.label}: {label} t per km a year", placemarks))
    return Folder("Roads by priority", folders[::-1])


def _first_streets(study: Study) -> Folder:
    pins = []
    for rank, street in enumerate(study.streets[:FIRST_STREETS], 1):
        start = shapely.Point(street.start.longitude, street.start.latitude)
        pins.append(Placemark(f"{rank}. {street.name}", start, _PIN, _stretch_facts(street)))
    return Folder("First streets to treat", pins, note="Each pin is at the street's dustier end.")


def _stretch_facts(stretch: Stretch) -> list[tuple[str, str]]:
    return [
        ("From", str(stretch.start)),
        ("To", str(stretch.end)),
        ("Length", f"{stretch.length_m:,.0f} m"),
        ("Treatment", stretch.treatment),
        ("PM10 avoided", f"{tonnes(stretch.avoided_kg)} t a year"),
    ]


def _plan(study: Study) -> Folder:
    pens = {treatment: Pen(colour, 7) for treatment, colour in treatment_colours(study.planned).items()}
    placemarks = []
    for number, stretch in enumerate(study.planned, 1):
        lines = shapely.multilinestrings(shapely.get_parts(stretch.segments.geometry.to_crs(_DEGREES).to_numpy()))
        facts = _stretch_facts(stretch)
        placemarks.append(Placemark(f"{number}. {stretch.name}", lines, pens[stretch.treatment], facts))
    return Folder(f"The plan “{study.plan_name}”", placemarks, visible=False)


def _contours(result: SavedResult) -> Folder:
    folders = []
    if "contours" in result.files:
        contours = read_layer(result.files["contours"], "contours")
        contours.geometry = contours.geometry.simplify(_CONTOUR_TOLERANCE_M, preserve_topology=False)
        contours = contours[~contours.geometry.is_empty].to_crs(_DEGREES)
        rasters = {(raster.quantity, raster.statistic, raster.scenario): raster for raster in result.rasters}
        for key, lines in contours.groupby(["quantity", "statistic", "scenario"], sort=False):
            raster = rasters[key]
            folders.append(Folder(raster.title, list(_contour_lines(lines, raster))))
    note = "What the modelled sources add, without background."
    return Folder(f"Contours: {result.label}", folders, visible=False, note=note)


def _contour_lines(lines: gpd.GeoDataFrame, raster: SavedRaster) -> Iterator[Placemark]:
    ramp = colormaps["GnBu" if raster.scenario == "difference" else "YlOrRd"]
    for line in lines.itertuples():
        name = f"{line.level:,.4g} {raster.unit}"
        pen = Pen(to_hex(ramp(np.searchsorted(raster.levels, line.level) / max(len(raster.levels) - 1, 1))))
        if line.is_limit:
            name += ": the limit is reached"
            pen = _LIMIT_PEN
        yield Placemark(name, line.geometry, pen, [("Map", raster.title)])


def _places(study: Study) -> Folder:
    pins = []
    if study.places is not None:
        pins = [Placemark(place.name, place.geometry, _PIN) for place in study.places.to_crs(_DEGREES).itertuples()]
    return Folder("Named places", pins, visible=False)
