"""Released functions of the output folder that the project itself no longer needs."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd

from ..files.gdal_vector import write_layer


@contextmanager
def writing_geopackage(layers: dict[str, gpd.GeoDataFrame], path: Path) -> Iterator[None]:
    """Write the layers to a new file, which is complete when the caller's block ends."""
    for name, frame in layers.items():
        write_layer(frame, path, name)
    yield
