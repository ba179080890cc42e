"""Draw the synthetic township in resources/example. No street, home or place in it is real."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import Transformer
from shapely.ops import substring

FOLDER = Path(__file__).resolve().parents[1] / "resources" / "example"
CENTRE = np.array([586_550.0, 7_048_250.0])  # Sharpeville, in UTM 35S
TO_DEGREES = Transformer.from_crs(32735, 4326, always_xy=True)
random = np.random.default_rng(7)

# Name, corner (m from the centre), bearing of the avenues, columns, rows. Avenues run along the rows' axis.
SECTIONS = [
    ("Aloe", (-1320, 75), 0, 5, 12),
    ("Baobab", (-480, 75), 0, 3, 14),
    ("Clivia", (90, 75), 0, 6, 10),
    ("Erica", (-1150, -75), 180, 6, 10),
    ("Fig", (90, -75), 180, 5, 13),
]
BLOCK = (150.0, 62.0)

Road = tuple[list, dict]  # its points and its attributes


def warp(points: ArrayLike) -> np.ndarray:
    """Bend the planner's grid to the land, the same way for every line, so that junctions stay junctions."""
    x, y = np.asarray(points, dtype=float).T
    bent_x = x + 70 * np.sin(y / 420) + 18 * np.sin(x / 260 + y / 190)
    bent_y = y + 110 * np.sin(x / 640 + 0.6) + 14 * np.sin(x / 130)
    turn = np.radians(14)
    east = bent_x * np.cos(turn) - bent_y * np.sin(turn)
    north = bent_x * np.sin(turn) + bent_y * np.cos(turn)
    return np.column_stack([east, north]) + CENTRE


def degrees(points: ArrayLike) -> list[list[float]]:
    return np.column_stack(TO_DEGREES.transform(*warp(points).T)).round(6).tolist()


def section(name: str, corner: tuple[int, int], bearing: int, columns: int, rows: int) -> Iterator[Road]:
    up = -1 if bearing else 1
    x = corner[0] + np.arange(columns + 1) * BLOCK[0]
    y = corner[1] + up * np.arange(rows + 1) * BLOCK[1]
    reach = np.clip(rows - random.integers(0, 4, columns + 1), 0, rows)
    collectors = range(1, columns + 1, 3)
    for i in range(columns + 1):
        if i in collectors:
            reach[i] = rows
            line = [(x[i], 0), *((x[i], value) for value in y)]
            yield (
                line,
                {"name": f"{name} Avenue {i // 3 + 1}", "surface": "gravel", "highway": "tertiary", "width_m": 7},
            )
        elif i in (0, columns) and random.random() < 0.7:
            yield [(x[i], value) for value in y[1 : reach[i] + 1]], {"name": f"{name} Edge {i + 1}", "width_m": 5}
        else:
            for j in range(int(random.integers(0, 3)), reach[i] - 1, 4):
                yield [(x[i], value) for value in y[j : j + 2]], {"name": f"{name} Link {i + 1}-{j + 1}", "width_m": 4}
    for j in range(rows + 1):
        for i in range(columns):
            ends = [(x[i], y[j]), (x[i + 1], y[j])]
            beside = [side for side in (0, 1) if i + side in collectors]
            if j > max(reach[i], reach[i + 1]) or (not beside and i == columns - 1 and random.random() < 0.15):
                continue
            if beside and i in (0, columns - 1) and random.random() < 0.25 and j % 4 == 3:
                start = np.array(ends[beside[0]])
                ends = [tuple(start), tuple(start + (np.array(ends[1 - beside[0]]) - start) * random.uniform(0.5, 0.8))]
            yield ends, {"name": f"{name} Street {j + 1}", "width_m": 5 if j % 3 else 6}


def roads() -> Iterator[Road]:
    dirt = []
    for each in SECTIONS:
        dirt += section(*each)
    tar = {"surface": "asphalt", "highway": "secondary", "width_m": 8}
    joins = sorted(line[0] for line, _ in dirt if line[0][1] == 0)
    yield sorted([(-1700, 0), *joins, (30, 0), (1400, 0)]), {"name": "Main Road", **tar}
    yield [(30, -1150), (30, 0), (30, 1200)], {"name": "Station Road", **tar}
    for line, attributes in dirt:
        yield line, {"surface": "dirt", "highway": "residential"} | attributes
    track = {"name": "Dam Track", "surface": "sand", "highway": "track", "width_m": 4}
    yield [(690, 695), (720, 800), (830, 890), (990, 905), (1080, 990), (1060, 1090)], track


def homes_along(line: shapely.LineString) -> Iterator[np.ndarray]:
    if line.length < 70:
        return
    for side in (-16, 16):
        for along in np.arange(22, line.length - 18, 17):
            if random.random() < 0.56:
                piece = np.array(substring(line, along, along + 1).coords)
                normal = (piece[-1] - piece[0])[::-1] * (-1, 1)
                yield piece[0] + normal * side + random.normal(0, 1.5, 2)


def save(name: str, features: list[tuple[str, list, dict]]) -> None:
    rows = [
        json.dumps(
            {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": place}},
            separators=(",", ":"),
        )
        for kind, place, properties in features
    ]
    description = "Synthetic: made up for the RoadDust example"
    head = f'{{"type":"FeatureCollection","name":"{name}","description":"{description}","features":[\n'
    (FOLDER / f"{name}.geojson").write_text(head + ",\n".join(rows) + "\n]}\n")


def main() -> None:
    lines = [(shapely.LineString(points), attributes) for points, attributes in roads()]
    save("roads", [("LineString", degrees(line.segmentize(32).coords), attributes) for line, attributes in lines])
    homes = []
    for line, attributes in lines:
        if " Street " in attributes["name"]:
            homes += homes_along(line)
    save("homes", [("Point", place, {}) for place in degrees(homes)])
    places = {"North School": (-1140, 480), "South School": (275, -480), "Clinic": (210, 105), "Crèche": (-515, -290)}
    weights = (900, 700, 250, 60)
    save(
        "places",
        [
            ("Point", degrees([at])[0], {"name": f"{name} (synthetic)", "people": people})
            for (name, at), people in zip(places.items(), weights, strict=True)
        ],
    )


if __name__ == "__main__":
    main()
