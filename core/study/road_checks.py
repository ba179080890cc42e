"""Things in a road layer that deserve a look before calculating, each with a place and a way to mend it."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ..columns import COLUMNS
from ..files.crs import WGS84
from ..geometry.clipping import stretches_inside
from ..geometry.polylines import Stretches
from ..journal import Journal, counted
from ..roads.contacts import between_lines, near_edges
from ..roads.duplicates import ALONGSIDE_M, copies, lost_values, second_tracings, without
from ..roads.network import build_network
from ..roads.project_roads import emits
from ..roads.read_roads import RoadSource, source_name
from ..roads.road_edits import RoadEdits, changed_shapes, cut_out, extend, rejoin
from ..settings import Settings
from ..traffic.homes import read_homes, without_street
from ..traffic.routing import way_out_m
from .mapped_roads import MARGIN_M, MappedRoads, with_margin
from .missing_streets import home_clusters
from .route_gaps import Gap, find_gaps

# The kinds of finding, those that bend the answer most first.
HEADINGS = {
    "near miss": "Gaps in the routes",
    "no street": "Homes with no street",
    "duplicate": "Roads that are there twice",
    "odd value": "Odd values",
    "unknown surface": "Unknown surfaces",
    "far outside": "Far from the domain",
    "outside": "Just outside the domain",
}

# Values that can be used, but are more often slips than facts on an unpaved road.
_USUAL = {
    "width_m": (2, 40),
    "aadt": (1, 10_000),
    "weight_t": (0.8, 300),
    "speed_kmh": (5, 120),
    "silt_pct": (1.8, 35),
    "moist_pct": (0.03, 13),
}
_NOTICEABLE_M = 0.5


@dataclass(frozen=True)
class Mend:
    """One way to put a finding right. `label` is its button's text."""

    label: str
    is_safe: bool = False  # it needs no look at the imagery, so it may be done with all the others
    cut: Stretches | None = None
    kept_line: int | None = None  # the line that takes the place of what is cut
    link: shapely.LineString | None = None  # from an end of the road
    values: dict[str, Any] = field(default_factory=dict)
    deletes: bool = False
    grows_domain: bool = False


@dataclass(frozen=True)
class Finding:
    kind: str  # a key of HEADINGS
    message: str
    feature: str | None  # the road's label; None where a road is missing
    shape: Any  # in the roads' own coordinate system
    mends: tuple[Mend, ...] = ()
    key: str = ""  # for remembering that it was dismissed; it lasts while the place and the fault stay the same


class RoadCheck:
    """The findings in some roads, and the edits that mend them. What would stop a calculation raises here too."""

    def __init__(self, roads: RoadSource, settings: Settings, journal: Journal | None = None) -> None:
        journal = journal or Journal()
        self.settings = settings
        self.mapped = MappedRoads.of(roads, settings)
        journal.step("Following the routes", 0.3)
        homes = read_homes(settings, self.mapped.grid.crs, Journal())
        network = build_network(self.mapped.roads, source_name(roads), settings, Journal())
        journal.step("Checking the roads", 0.6)
        in_metres = [
            *self._duplicates(),
            *self._gaps(network, homes),
            *self._homes_with_no_street(homes),
            *self._unknown_surfaces(),
            *self._odd_values(),
            *self._outside(),
        ]
        shapes = gpd.GeoSeries([each.shape for each in in_metres], crs=self.mapped.grid.crs).to_crs(self.crs)
        findings = [replace(each, shape=shape) for each, shape in zip(in_metres, shapes, strict=True)]
        findings += self._strays()
        boxes = gpd.GeoSeries([each.shape for each in findings], crs=self.crs).to_crs(WGS84).bounds.to_numpy()
        self.findings = [replace(each, key=_key(each, box)) for each, box in zip(findings, boxes, strict=True)]

    @property
    def crs(self) -> Any:
        return self.mapped.as_read.crs

    def safe_mends(self, dismissed: Collection[str] = ()) -> list[tuple[Finding, Mend]]:
        """`dismissed` are the keys of findings that are as they should be."""
        wanted = [finding for finding in self.findings if finding.key not in dismissed]
        return [(finding, mend) for finding in wanted for mend in finding.mends if mend.is_safe]

    def edits(self, chosen: Sequence[tuple[Finding, Mend]]) -> RoadEdits:
        """All these mends at once, several to one road if need be."""
        lines = self.mapped.lines
        labels = self.mapped.labels
        mends = [mend for _, mend in chosen]
        pieces = cut_out(lines, _together([mend.cut for mend in mends if mend.cut is not None]))
        kept_lines = [mend.kept_line for mend in mends if mend.kept_line is not None]
        if kept_lines:
            gone = lines.cut(_together([mend.cut for mend in mends if mend.kept_line is not None])).shapes()
            is_kept = np.isin(np.arange(len(lines)), kept_lines)
            pieces = rejoin(pieces, gone, is_kept, ~is_kept, self.settings.roads.snap_m)
        values: dict[str, dict[str, Any]] = {}
        deleted: dict[str, list[shapely.LineString]] = {}
        for finding, mend in chosen:
            feature = str(finding.feature)
            if mend.link is not None:
                for line in np.flatnonzero(labels == feature):
                    extend(pieces, int(line), mend.link)
            if mend.values:
                values.setdefault(feature, {}).update(mend.values)
            if mend.deletes:
                deleted[feature] = []
        return RoadEdits(changed_shapes(pieces, labels, self.mapped.grid.crs, self.crs) | deleted, values)

    def grown_domain(self, findings: Sequence[Finding]) -> dict[str, Any]:
        """The settings of a domain with the same cells, and as many more as hold these findings."""
        grid = self.mapped.grid
        corners = gpd.GeoSeries([each.shape for each in findings], crs=self.crs).to_crs(grid.crs).total_bounds
        in_cells = np.round((corners.reshape(2, 2) - (grid.x0, grid.y0)) / grid.spacing_m, 6)
        low = np.minimum(np.floor(in_cells[0]), 0)
        high = np.maximum(np.ceil(in_cells[1]), (grid.nx, grid.ny))
        nx, ny = (high - low).astype(int).tolist()
        origin = (low * grid.spacing_m + (grid.x0, grid.y0)).tolist()
        return {"domain.crs": grid.crs, "domain.origin": origin, "domain.nx": nx, "domain.ny": ny}

    def _duplicates(self) -> Iterator[Finding]:
        lines = self.mapped.lines
        pairs = between_lines(lines, near_edges(lines, ALONGSIDE_M))  # of edges that lie side by side
        repeated, couples = copies(lines, pairs)
        yield from self._copies(repeated, couples)

        # Two paved roads side by side are a dual carriageway, and give no dust.
        is_paved = self.mapped.roads["paved"].to_numpy(dtype=bool)[self.mapped.road_of_line]
        both_paved = is_paved[lines.owner[pairs]].all(axis=0)
        either_is_a_copy = np.isin(lines.owner[pairs], repeated.line).any(axis=0)
        yield from self._second_tracings(pairs[:, ~both_paved & ~either_is_a_copy])

    def _copies(self, repeated: Stretches, couples: np.ndarray) -> Iterator[Finding]:
        """`couples` has a column for each copy: its line, and the line that it repeats."""
        mapped = self.mapped
        labels = mapped.labels
        original_of = dict(couples.T.tolist())
        disagreeing = couples[0, lost_values(mapped.roads, mapped.road_of_line[couples]).any(axis=1).to_numpy(bool)]
        for stretch, shape in self._each(repeated):
            line = stretch.line[0]
            original = mapped.title(labels[original_of.get(line, line)])
            message = f"repeats {original} for {shape.length:,.0f} m, which is counted once."
            if line in disagreeing:
                message += " Their values differ."
            mend = Mend("Remove the copy", is_safe=line not in disagreeing, cut=stretch)
            yield self._finding("duplicate", labels[line], message, shape, mend)

    def _second_tracings(self, pairs: np.ndarray) -> Iterator[Finding]:
        labels = self.mapped.labels
        runs, followed = second_tracings(self.mapped.lines, pairs)
        reverse_runs, reverse_followed = second_tracings(self.mapped.lines, pairs[::-1])
        for (stretch, shape), other in zip(self._each(runs), followed, strict=True):
            line = stretch.line[0]
            title = self.mapped.title(labels[other])
            message = f"runs within {ALONGSIDE_M:g} m of {title} for {shape.length:,.0f} m. Both are counted."
            mends = [Mend("Remove this one", cut=stretch, kept_line=other)]
            its_twin = reverse_runs.where((reverse_runs.line == other) & (reverse_followed == line))
            if len(its_twin.line):
                mends.append(Mend("Remove the other", cut=its_twin, kept_line=line))
            yield self._finding("duplicate", labels[line], message, shape, *mends)

    def _gaps(self, network: gpd.GeoDataFrame, homes: gpd.GeoDataFrame | None) -> Iterator[Finding]:
        houses = np.empty(0, dtype=object) if homes is None else homes.geometry.to_numpy()
        studied = shapely.box(*with_margin(self.mapped.grid).bounds).buffer(-1)  # roads were cut at its edge
        for gap in find_gaps(network, way_out_m(network, self.settings), houses):
            if gap.link.intersects(studied):
                message = f"ends {gap.link.length:.1f} m short of {self.mapped.title(gap.other)}. {_effect(gap)}"
                mend = Mend("Join them", gap.is_slip, link=gap.link)
                yield self._finding("near miss", gap.feature, message, gap.link, mend)

    def _homes_with_no_street(self, homes: gpd.GeoDataFrame | None) -> Iterator[Finding]:
        if homes is None:
            return
        homes = homes[self.mapped.grid.holds(*shapely.get_coordinates(homes.geometry.to_numpy()).T)]
        alone = homes[without_street(self.mapped.lines.shapes(), homes, self.settings)]
        for count, outline in home_clusters(shapely.get_coordinates(alone.geometry.to_numpy()), alone["homes"]):
            message = f"{counted(round(count), 'home')} with no street near, and so with no traffic."
            yield Finding("no street", message, None, outline)

    def _unknown_surfaces(self) -> Iterator[Finding]:
        roads = self.mapped.roads
        mends = Mend("Unpaved", values={"surface": "unpaved"}), Mend("Paved", values={"surface": "paved"})
        for road in roads[roads["surf_src"] == "assumed"].itertuples():
            fate = "taken as paved" if road.paved else "taken as unpaved"
            if road.skipped:
                fate = "left out"
            fault = f"has the surface {road.surface!r}, which is not understood" if road.surface else "has no surface"
            yield self._finding("unknown surface", road.Index, f"{fault}, and is {fate}.", road.geometry, *mends)

    def _odd_values(self) -> Iterator[Finding]:
        unpaved = self.mapped.roads[~self.mapped.roads["paved"]]
        for name, (low, high) in _USUAL.items():
            column = COLUMNS[name]
            odd = unpaved[(unpaved[name] < low) | (unpaved[name] > high)]
            mend = Mend("Empty the value", values={name: None})
            for feature, value, shape in zip(odd.index, odd[name], odd.geometry, strict=True):
                message = f"has {value:,g} {column.unit} as its {column.label.lower()}; {low:g} to {high:,g} is usual."
                yield self._finding("odd value", feature, message, shape, mend)

    def _outside(self) -> Iterator[Finding]:
        mapped = self.mapped
        lines = mapped.lines
        labels = mapped.labels
        beyond = without(lines, stretches_inside(lines, with_margin(mapped.grid)))
        beyond = beyond.where(beyond.end - beyond.start > _NOTICEABLE_M)
        shapes = lines.shapes()
        for line in np.unique(beyond.line):
            cut = beyond.where(beyond.line == line)
            message = f"has {(cut.end - cut.start).sum():,.0f} m that is over {MARGIN_M / 1000:g} km from the domain."
            yield self._finding("far outside", labels[line], message, shapes[line], Mend("Cut off", cut=cut))

        inside = stretches_inside(lines, mapped.grid)
        inside_m = np.bincount(inside.line, inside.end - inside.start, len(lines))
        outside_m = lines.length_m - inside_m
        is_listed = emits(mapped.roads, self.settings)[mapped.road_of_line] & (outside_m > _NOTICEABLE_M)
        is_listed[beyond.line] = False
        mend = Mend("Grow the domain", grows_domain=True)
        for line in np.flatnonzero(is_listed):
            message = f"{outside_m[line]:,.0f} m of it lies outside the domain and is not counted"
            yield Finding("outside", f"{message}: {mapped.title(labels[line])}.", labels[line], shapes[line], (mend,))

    def _strays(self) -> Iterator[Finding]:
        """The roads that lie too far away to be put in the domain's coordinate system."""
        as_read = self.mapped.as_read
        message = "lies, or has a vertex, very far from the other roads."
        for feature, shape in as_read.geometry[~as_read.index.isin(self.mapped.roads.index)].items():
            yield self._finding("far outside", feature, message, shape, Mend("Delete", deletes=True))

    def _finding(self, kind: str, feature: str, predicate: str, shape: Any, *mends: Mend) -> Finding:
        """The message is a sentence about the road."""
        title = self.mapped.title(feature)
        return Finding(kind, f"{title[0].upper()}{title[1:]} {predicate}", feature, shape, mends)

    def _each(self, stretches: Stretches) -> Iterator[tuple[Stretches, shapely.LineString]]:
        """Each stretch by itself, with its shape."""
        if len(stretches.line):
            for position, shape in enumerate(self.mapped.lines.cut(stretches).shapes()):
                yield stretches.where(np.array([position])), shape


def find_problems(roads: RoadSource, settings: Settings) -> gpd.GeoDataFrame:
    """One row a finding: its `kind`, a `message`, the `feature` and a geometry, in the roads' own system.

    The kinds are "duplicate", "near miss", "no street", "unknown surface", "odd value" and "outside". What would
    stop a calculation raises `InputError` here too.
    """
    check = RoadCheck(roads, settings)
    rows = [(each.kind.removeprefix("far "), each.message, each.feature or "", each.shape) for each in check.findings]
    return gpd.GeoDataFrame(rows, columns=["kind", "message", "feature", "geometry"], crs=check.crs)


def _key(finding: Finding, box_deg: np.ndarray) -> str:
    """The kind and the place to about a metre, and not the road's id, which changes when it is saved."""
    key = " ".join([finding.kind, *(f"{degrees:.5f}" for degrees in box_deg)])
    return f"{key} {finding.message}" if finding.kind == "odd value" else key


def _effect(gap: Gap) -> str:
    street = f"about {max(round(gap.street_m, -1), 10):,.0f} m of street"
    if math.isinf(gap.shortcut_m):
        return f"Without the link, {street} has no way out."
    if gap.shortcut_m >= 1:
        return f"The link would shorten the way out of {street} by up to {gap.shortcut_m:,.0f} m."
    return "No traffic can pass."


def _together(parts: Sequence[Any]) -> Stretches:
    """Several sets of stretches as one."""
    nothing = Stretches(np.empty(0, dtype=int), np.empty(0), np.empty(0))
    return Stretches(*map(np.concatenate, zip(nothing, *parts, strict=True)))
