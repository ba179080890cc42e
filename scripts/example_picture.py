"""Draw resources/example/synthetic_aerial.tif from the example's roads and homes. It is a drawing, not a photograph.

    .venv/bin/python scripts/example_picture.py

It also shows one block, in the south-east, that the example's roads and homes lack, for trying the tracing tools.
"""

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from make_example import FOLDER, warp
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import EllipseCollection, LineCollection, PolyCollection
from matplotlib.figure import Figure
from rasterio.enums import Resampling
from rasterio.transform import from_origin
from scipy.ndimage import gaussian_filter

CRS = "EPSG:32735"
CREDIT = "Synthetic picture, not a photograph"
PIXEL_M = 1.0
MARGIN_M = 120
JPEG_QUALITY = 45
DOTS_AN_INCH = 72  # so that a line's width in points is its width in pixels
SURFACE_COLOURS = {"asphalt": "#4b4d52", "gravel": "#d3bf9f", "dirt": "#c9996b", "sand": "#e0c896"}
ROOF_COLOURS = ("#d9dadc", "#b8bcc2", "#9aa1a8", "#a5553f", "#7d8c9a", "#e8e4da")
DRY_GRASS = np.array([0.58, 0.54, 0.38])
GREEN_GRASS = np.array([0.42, 0.47, 0.30])

random = np.random.default_rng(11)


def unmapped_block() -> tuple[gpd.GeoDataFrame, np.ndarray]:
    """The roads and homes of eight streets between a tarred and a gravel avenue, laid out as in make_example.py."""
    west, east = 1020, 1260
    rows = -75 - 62 * np.arange(8)
    plans = [[(west, 0), (west, rows[-1])], [(east, 0), (east, rows[-1])]]
    plans += [[(west, y), (east, y)] for y in rows]
    lines = [shapely.LineString(warp(shapely.LineString(plan).segmentize(32).coords)) for plan in plans]
    surfaces = ["asphalt", "gravel"] + ["dirt"] * len(rows)
    roads = gpd.GeoDataFrame({"surface": surfaces, "width_m": 6}, geometry=lines, crs=CRS)
    stands = np.array([(x, y + side) for y in rows for side in (-16, 16) for x in range(west + 22, east - 18, 17)])
    is_built = random.random(len(stands)) < 0.6
    return roads, warp(stands[is_built])


def draw_ground(axes: Axes, extent: tuple[float, float, float, float]) -> None:
    """Patches of dry and green grass."""
    noise = random.normal(size=(300, 340))
    patches = gaussian_filter(noise, 9) * 9 + gaussian_filter(noise, 1.5) * 0.7
    greenness = np.clip(0.45 + patches, 0, 1)[..., None]
    colours = DRY_GRASS + greenness * (GREEN_GRASS - DRY_GRASS)
    axes.imshow(colours, extent=extent, interpolation="bilinear", zorder=0)


def draw_roads(axes: Axes, roads: gpd.GeoDataFrame) -> None:
    """Unpaved roads are pale, with dusty verges. Paved ones are dark, with a centre line, and lie on top."""
    for surface, colour in reversed(SURFACE_COLOURS.items()):
        chosen = roads[roads["surface"] == surface]
        paths = [shapely.get_coordinates(line) for line in chosen.geometry]
        width_px = chosen["width_m"].to_numpy() / PIXEL_M
        axes.add_collection(LineCollection(paths, linewidths=width_px + 5, colors="#b39f78", alpha=0.55, zorder=1))
        axes.add_collection(LineCollection(paths, linewidths=width_px, colors=colour, zorder=2))
        if surface == "asphalt":
            axes.add_collection(
                LineCollection(paths, linewidths=0.5, colors="white", linestyles=(0, (9, 12)), zorder=2)
            )


def draw_homes(axes: Axes, homes: np.ndarray, roads: gpd.GeoDataFrame) -> None:
    """Each is a roof with a shadow, square to its nearest road. Some have a tree behind them."""
    to_road = shapely.shortest_line(shapely.points(homes), shapely.union_all(roads.geometry.to_numpy()))
    forward = shapely.get_coordinates(shapely.get_point(to_road, 1)) - homes
    forward /= np.hypot(*forward.T)[:, None]
    sideways = forward[:, ::-1] * (-1, 1)
    half_depth = forward * random.uniform(2.8, 4.0, (len(homes), 1))
    half_width = sideways * random.uniform(3.5, 5.5, (len(homes), 1))
    corners = [half_depth + half_width, half_depth - half_width, -half_depth - half_width, half_width - half_depth]
    roofs = homes[:, None] + np.stack(corners, axis=1)
    shadows = roofs + np.array([1.2, -1.2])
    axes.add_collection(PolyCollection(shadows, facecolors="#2e2c24", alpha=0.6, linewidths=0, zorder=3))
    axes.add_collection(PolyCollection(roofs, facecolors=random.choice(ROOF_COLOURS, len(homes)), lw=0, zorder=4))
    trees = (homes - 11 * forward)[random.random(len(homes)) < 0.25]
    crown_m = random.uniform(4, 8, len(trees))
    crowns = EllipseCollection(crown_m, crown_m, 0, units="xy", offsets=trees, offset_transform=axes.transData)
    crowns.set(facecolor="#3c5230", zorder=5)
    axes.add_collection(crowns)


def draw_labels(axes: Axes) -> None:
    for x, y in ((0.17, 0.94), (0.83, 0.05)):
        axes.text(x, y, "SYNTHETIC PICTURE", transform=axes.transAxes, ha="center", size=75, color="white", alpha=0.8)


def main() -> None:
    mapped = gpd.read_file(FOLDER / "roads.geojson").to_crs(CRS)
    mapped_homes = shapely.get_coordinates(gpd.read_file(FOLDER / "homes.geojson").to_crs(CRS).geometry)
    block, block_homes = unmapped_block()
    roads = pd.concat([mapped, block])
    west, south, east, north = np.round(roads.total_bounds + MARGIN_M * np.array([-1, -1, 1, 1]), -1)

    size_px = np.array([east - west, north - south]) / PIXEL_M
    figure = Figure(figsize=size_px / DOTS_AN_INCH, dpi=DOTS_AN_INCH)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    draw_ground(axes, (west, east, south, north))
    draw_roads(axes, roads)
    draw_homes(axes, np.concatenate([mapped_homes, block_homes]), roads)
    draw_labels(axes)
    axes.set(xlim=(west, east), ylim=(south, north))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    bands = np.moveaxis(np.asarray(canvas.buffer_rgba())[..., :3], 2, 0)

    layout = {"count": 3, "height": bands.shape[1], "width": bands.shape[2], "dtype": "uint8", "tiled": True}
    packing = {"compress": "jpeg", "photometric": "ycbcr", "jpeg_quality": JPEG_QUALITY}
    place = {"crs": CRS, "transform": from_origin(west, north, PIXEL_M, PIXEL_M)}
    with rasterio.open(FOLDER / "synthetic_aerial.tif", "w", driver="GTiff", **layout, **packing, **place) as file:
        file.write(bands)
        file.update_tags(TIFFTAG_IMAGEDESCRIPTION=CREDIT)
        file.build_overviews([3, 9], Resampling.average)


if __name__ == "__main__":
    main()
