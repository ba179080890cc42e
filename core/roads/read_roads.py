"""From a user's file or layer to roads with clean attributes and a surface class."""

from dataclasses import replace
from os import PathLike
from typing import TypeAlias

import geopandas as gpd
import pandas as pd
import shapely

from ..errors import InputError
from ..files.crs import settle_crs
from ..files.headers import NOT_USED
from ..files.layers import Layers, open_layers
from ..files.osm import expand_other_tags
from ..files.tables import header_key
from ..files.vector import join_layers, select_layers, split_layer_name
from ..journal import Journal, counted, first_few
from ..settings import Settings
from ..settings.load_settings import SettingsSource, load_settings
from ..settings.road_settings import RoadSettings
from .class_columns import with_columns_known_by_their_values
from .heavy_vehicles import take_heavy_vehicles, weights_from_heavy_vehicles
from .overture import flatten_overture
from .road_attributes import attribute_table, read_attributes
from .road_warning import RoadWarning
from .surfaces import classify, names_other_features, select_roads, surface_in_layer_name

RoadSource: TypeAlias = gpd.GeoDataFrame | str | PathLike[str]
_GOOGLE_EARTH = (".kml", ".kmz")


def read_roads(source: RoadSource, settings: SettingsSource = None, journal: Journal | None = None) -> gpd.GeoDataFrame:
    """The roads for vehicles in a file or a GeoDataFrame, in its own coordinate system.

    The columns are `ROAD_ATTRIBUTES`, `paved`, `skipped` and `surf_src`, and the index describes each feature. A
    GeoDataFrame is called by its `attrs["name"]` in messages.

    Args:
        source: The road file, "file.gpkg|layername=x" for one of its layers, or a GeoDataFrame of lines.
        settings: A settings file, a dict or `Settings`. Only the `roads` section is used.
        journal: Receives what was left out or assumed.
    """
    settings = load_settings(settings)
    options = settings.roads
    journal = journal or Journal()
    where = source_name(source)
    if isinstance(source, gpd.GeoDataFrame):
        layers = select_layers({"": _from_frame(source)}, where, "line", None, journal)
    else:
        file, layer = split_layer_name(source, options.layer)
        layers = select_layers(open_layers(file, journal, layer, lines_only=True), where, "line", layer, journal)
    _check_mapping(layers, where, options)
    read = {}
    if len(layers) > 1:
        for name, frame in _road_layers(layers, where, journal).items():
            read[name] = _read_layer(frame, f"{where}, layer {name}", name, settings, journal)
    else:
        [(name, frame)] = layers.items()
        is_folder = where.lower().endswith(_GOOGLE_EARTH) and not name.lower().endswith(_GOOGLE_EARTH)
        read[name] = _read_layer(frame, where, name if is_folder else "", settings, journal)
    read = {name: frame for name, frame in read.items() if len(frame)}
    if not read:
        raise InputError(where, "none of its lines is a road for vehicles", "choose another file or layer")
    return join_layers(read).infer_objects()


def source_name(source: RoadSource) -> str:
    """What messages call the roads."""
    if isinstance(source, gpd.GeoDataFrame):
        return str(source.attrs.get("name", "the roads"))
    file, _ = split_layer_name(source)
    return str(file)


def _from_frame(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    shapes = gpd.array.from_shapely(shapely.force_2d(frame.geometry.to_numpy()), crs=frame.crs)
    table = pd.DataFrame(frame).drop(columns=[frame.geometry.name, "geometry"], errors="ignore")
    labels = [label if isinstance(label, str) else f"feature {label}" for label in frame.index]
    return expand_other_tags(gpd.GeoDataFrame(table.reset_index(drop=True), geometry=shapes)).set_axis(labels)


def _check_mapping(layers: Layers, where: str, options: RoadSettings) -> None:
    headers = [header for frame in layers.values() for header in frame.columns.drop("geometry")]
    for name, column in options.columns.items():
        if column.lower() != NOT_USED and header_key(column) not in map(header_key, headers):
            raise InputError(
                where,
                f"it has no column {column!r}, which roads.columns.{name} names",
                f"use one of: {first_few(headers, 20)}",
            )


def _road_layers(layers: Layers, where: str, journal: Journal) -> Layers:
    others = [name for name in layers if names_other_features(name)]
    if others:
        count = sum(len(layers[name]) for name in others)
        journal.skip("not a road", count)
        journal.warn(
            f"{where}: {counted(count, 'line')} left out, as the layers {first_few(others, 8)} are not roads by their "
            "names. To read one, use --layer."
        )
    roads = {name: frame for name, frame in layers.items() if name not in others}
    if len(roads) > 1:
        journal.warn(f"{where}: the layers {first_few(roads, 8)} were all read as roads. To read one, use --layer.")
    return roads


def _read_layer(
    frame: gpd.GeoDataFrame, where: str, name: str, settings: Settings, journal: Journal
) -> gpd.GeoDataFrame:
    """`name` is the layer's, where it may tell the surface."""
    options = settings.roads
    raw_osm = frame.index[0].startswith("way ") or ".pbf" in where.lower()
    frame = settle_crs(frame, where, journal, options.crs, options.override_crs)
    frame = flatten_overture(frame)
    table = attribute_table(frame, where, options.columns)
    table = with_columns_known_by_their_values(table, options.columns, journal)
    keep = select_roads(table, raw_osm, options, journal)
    table = replace(table, cells=table.cells[keep].copy())
    table, heavy = take_heavy_vehicles(table)
    roads = read_attributes(table, options.columns, journal)
    if heavy is not None:
        roads["weight_t"] = weights_from_heavy_vehicles(roads, heavy, settings.traffic, journal)
    # People who trace in Google Earth or CAD sort roads into folders such as "Tar roads" and "Gravel".
    by_name = surface_in_layer_name(name)
    blank = roads["surface"] == ""
    if by_name and blank.any():
        roads.loc[blank, "surface"] = by_name
        text = f"{where}: {counted(blank.sum(), 'road')} with no surface taken as {by_name}, from the layer's name."
        journal.warn(RoadWarning(text, roads.index[blank]))
    return gpd.GeoDataFrame(classify(roads, where, options, journal), geometry=frame.geometry.array[keep])
