"""Join counted sites to the segments that they were taken on."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..errors import InputError
from ..files.crs import WGS84, transform
from ..journal import Journal, counted, first_few
from ..settings import Settings
from .count_days import daily_counts
from .count_table import read_count_rows
from .fleet import Fleet
from .street_names import name_key

# How a site finds its road, the most exact first.
_WAYS = ("seg_id", "position", "road_id", "name")
_REFERENCES = ("seg_id", "road_id", "name")
_DOUBTFUL_M = 2.0  # a second segment that is less than this further from a count could be the one meant

_Keys = dict[str, np.ndarray]  # for each of `_REFERENCES`, the `name_key` of every segment or site


def counts_by_segment(network: gpd.GeoDataFrame, fleet: Fleet, settings: Settings, journal: Journal) -> pd.DataFrame:
    """A row for each site and `segment` that it applies to, with the columns of `daily_counts` and `joined_by`.

    Where sites share a segment only those that were joined most exactly are kept.
    """
    west, south, east, north = network.total_bounds
    longitude, latitude = transform(np.array([(west + east) / 2]), np.array([(south + north) / 2]), network.crs, WGS84)
    counts = read_count_rows(settings, network.crs, journal, (float(longitude[0]), float(latitude[0])))
    path = counts.table.path
    sites = daily_counts(counts, fleet, settings, journal)
    joins = _join(sites, network, path, settings, journal)
    best = joins[joins["way"] == joins.groupby("segment")["way"].transform("min")]
    beaten = sites["label"][np.setdiff1d(joins["number"], best["number"])]
    if len(beaten):
        journal.warn(
            f"{path}: {counted(len(beaten), 'site')} not used, as others are placed more exactly ({first_few(beaten)})."
        )
    found = best.join(sites, on="number").reset_index(drop=True)
    _check_directions(found, path)
    shared = found["label"][found.duplicated("segment", keep=False)].unique()
    if len(shared):
        journal.warn(
            f"{path}: sites on the same segment were averaged ({first_few(shared)}). If they are its two directions, "
            "give them one site and place, and a direction column."
        )
    return found.assign(joined_by=np.array(_WAYS, dtype=object)[found["way"].to_numpy(dtype=int)])


def _check_directions(found: pd.DataFrame, path: Path) -> None:
    """A road's two directions, counted as two sites, would be averaged to half its traffic."""
    one_way = found[found["one_way"] != ""]
    opposed = one_way[one_way.groupby("segment")["one_way"].transform("nunique") > 1]
    if len(opposed):
        labels = opposed["label"][opposed["segment"] == opposed["segment"].iloc[0]]
        cause = f"different directions of one road are separate sites ({first_few(labels)}), and would be averaged"
        raise InputError(path, cause, "give them one site and one position, so that they are added")


def _join(
    sites: pd.DataFrame, network: gpd.GeoDataFrame, path: Path, settings: Settings, journal: Journal
) -> pd.DataFrame:
    """Pairs of a site's `number` and a `segment`, with the `way` that joined them."""
    keys = {name: network[name].astype(object).map(name_key).to_numpy() for name in _REFERENCES}
    asked = {name: sites[name].map(name_key).to_numpy(dtype=object) for name in _REFERENCES}
    placed = sites["x"].notna().to_numpy()
    # A lone reference may be any of the three, whatever its column is called.
    references_given = sum(each != "" for each in asked.values())
    lone = ~placed & (references_given <= 1)
    reference = asked["seg_id"] + asked["road_id"] + asked["name"]
    reference[reference == ""] = name_key(settings.counts.road or "")
    reference = np.where(reference == "", sites["site"].map(name_key).to_numpy(dtype=object), reference)
    nowhere = lone & (reference == "")
    if nowhere.any():
        raise InputError(
            f"{path}, {sites['label'][nowhere].iloc[0]}",
            "it does not say which road was counted",
            "give it a seg_id, road_id or name, or lon and lat; for a file of one site, set counts.road",
        )

    in_another_column = lone & ~_is_in(asked, keys)
    unjoined = np.ones(len(sites), dtype=bool)
    pairs = []
    for way, name in enumerate(_WAYS):
        if name == "position":
            found = _by_position(sites[unjoined & placed], network, keys, asked, path, settings, journal)
            unjoined &= ~placed  # a count that is in the wrong place must not spread over a whole street instead
        else:
            key = np.where(in_another_column, reference, asked[name])
            wanted = pd.DataFrame({"key": key, "number": sites.index})[unjoined & (key != "")]
            found = wanted.merge(pd.DataFrame({"key": keys[name], "segment": network.index}), on="key")
        unjoined[found["number"].to_numpy(dtype=int)] = False
        pairs.append(found[["number", "segment"]].astype(int).assign(way=way))
    joins = pd.concat(pairs, ignore_index=True)

    lost = sites["label"].drop(joins["number"].unique())
    remedy = "check their ids, names and coordinates, or raise counts.within_m"
    if len(lost) and joins.empty:
        raise InputError(path, f"none of its counts matches a road ({first_few(lost)})", remedy)
    if len(lost):
        journal.warn(
            f"{path}: {counted(len(lost), 'site')} left out, matching no road ({first_few(lost, 8)}): {remedy}."
        )
    _report_other_names(joins, sites["label"], keys, asked, path, journal)
    if not joins.empty:
        _report_separate_roads(joins, sites["label"], network, path, journal)
    return joins


def _is_in(asked: _Keys, keys: _Keys) -> np.ndarray:
    """Which sites name something that the roads have in the column of the same name."""
    return np.any([pd.Series(asked[name]).isin(set(keys[name]) - {""}) for name in keys], axis=0)


def _by_position(
    sites: pd.DataFrame,
    network: gpd.GeoDataFrame,
    keys: _Keys,
    asked: _Keys,
    path: Path,
    settings: Settings,
    journal: Journal,
) -> pd.DataFrame:
    """The nearest segment; near a junction, the nearest that has the site's name or road id."""
    sites = sites[np.isfinite(sites["x"] + sites["y"])]
    if sites.empty:
        return pd.DataFrame({"number": [], "segment": []})
    lines = network.geometry.to_numpy()
    points = shapely.points(sites[["x", "y"]].to_numpy())
    point, segment = shapely.STRtree(lines).query(points, "dwithin", settings.counts.within_m)
    number = sites.index.to_numpy()[point]
    agrees = [(asked[name][number] == keys[name][segment]) & (keys[name][segment] != "") for name in keys]
    near = pd.DataFrame({"number": number, "segment": segment, "seg_id": keys["seg_id"][segment]})
    near["other_name"] = ~np.any(agrees, axis=0)
    near["gap_m"] = shapely.distance(points[point], lines[segment]).round(3)
    near = near.sort_values(["number", "other_name", "gap_m", "seg_id"])
    best = near.groupby("number")[["other_name", "gap_m"]].transform("first")
    nearly_as_good = (near["other_name"] == best["other_name"]) & (near["gap_m"] < best["gap_m"] + _DOUBTFUL_M)
    rivals = near["number"][nearly_as_good]
    doubtful = sites["label"][rivals[rivals.duplicated()].unique()]
    if len(doubtful):
        journal.warn(
            f"{path}: {counted(len(doubtful), 'site')} almost equally near two segments ({first_few(doubtful)}). The "
            "nearer took the count; to be sure, move the point away from the junction or give a seg_id."
        )
    return near.drop_duplicates("number")


def _report_other_names(
    joins: pd.DataFrame, labels: pd.Series, keys: _Keys, asked: _Keys, path: Path, journal: Journal
) -> None:
    """Warn of sites that were joined to a road with another name or id than the one they give."""
    number = joins["number"].to_numpy()
    segment = joins["segment"].to_numpy()
    for name in ("seg_id", "name"):
        of_road = keys[name][segment]
        of_site = asked[name][number]
        differs = (of_road != of_site) & (of_road != "") & (of_site != "")
        differs &= (of_site != keys["seg_id"][segment]) & (of_site != keys["road_id"][segment])
        odd = labels[np.unique(number[differs])]
        if len(odd):
            journal.warn(
                f"{path}: {counted(len(odd), 'site')} joined to a road with another {name} ({first_few(odd)})."
            )


def _report_separate_roads(
    joins: pd.DataFrame, labels: pd.Series, network: gpd.GeoDataFrame, path: Path, journal: Journal
) -> None:
    """Warn of sites whose segments do not all meet, as when two streets share a name."""
    number = joins["number"].to_numpy()
    segment = joins["segment"].to_numpy()
    ends = np.r_[network["node_a"].to_numpy()[segment], network["node_b"].to_numpy()[segment]]
    # Each site gets its own copy of the nodes, so that one graph holds them all.
    site_nodes, node = np.unique(np.c_[np.tile(number, 2), ends], axis=0, return_inverse=True)
    links = coo_matrix((np.ones(len(number)), tuple(node.reshape(2, -1))), shape=(len(site_nodes), len(site_nodes)))
    _, piece = connected_components(links, directed=False)
    pieces = pd.Series(piece).groupby(site_nodes[:, 0]).nunique()
    apart = labels[pieces.index[pieces > 1]]
    if len(apart):
        journal.warn(
            f"{path}: {counted(len(apart), 'site')} applied to roads that share a name or id but do not meet "
            f"({first_few(apart)}). If only one was counted, give a position or a seg_id."
        )
