"""GeoParquet, through pyarrow or else through a GDAL that was built with it."""

import json
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from ..errors import InputError
from . import gdal_vector
from .crs import WGS84, parse_crs
from .installed import is_installed
from .text import read_head

_MARK = b"PAR1"


def read_geoparquet(path: Path, max_features: int) -> gpd.GeoDataFrame:
    """Its features, with nested attributes as lists and dicts."""
    if read_head(path, len(_MARK)) != _MARK:
        raise InputError(path, "it is not a Parquet file", "export or download it again")
    if is_installed("pyarrow.parquet"):
        frame = _read_pyarrow(path, max_features)
    elif gdal_vector.has_driver("Parquet"):
        frame = gdal_vector.read_layer(path, gdal_vector.list_layers(path)[0])
    else:
        cause = (
            "reading GeoParquet needs the pyarrow package or GDAL's Parquet driver, and this installation has neither"
        )
        raise InputError(path, cause, "install pyarrow, or get the layer as GeoPackage or GeoJSON")
    return frame.set_axis([f"feature {number}" for number in range(1, len(frame) + 1)])


def _read_pyarrow(path: Path, max_features: int) -> gpd.GeoDataFrame:
    import pyarrow
    import pyarrow.parquet

    try:
        with path.open("rb") as opened:
            file = pyarrow.parquet.ParquetFile(opened)
            if file.metadata.num_rows > max_features:
                raise InputError(path, f"it holds over {max_features:,} features", "cut it down to the study's area")
            described = json.loads((file.schema_arrow.metadata or {}).get(b"geo", b"{}"))
            columns = file.read().to_pydict()
        name = described.get("primary_column", "geometry")
        geometry = described.get("columns", {}).get(name, {})
        if name not in columns or geometry.get("encoding", "WKB").upper() != "WKB":
            raise InputError(path, "it has no geometry in WKB", "export it as GeoParquet with the WKB encoding")
        shapes = shapely.force_2d(shapely.from_wkb(columns.pop(name), on_invalid="ignore"))
    except (pyarrow.ArrowException, OSError, ValueError, TypeError, AttributeError) as error:
        raise InputError(path, f"it is damaged or cut short ({error})", "export or download it again") from None
    # The standard's default is longitude and latitude; a null says that the system is not known.
    crs = geometry.get("crs", WGS84) if geometry else None
    if crs is not None:
        crs = parse_crs(crs if isinstance(crs, str) else json.dumps(crs), path)
    return gdal_vector.with_geometry(pd.DataFrame(columns, index=range(len(shapes)), dtype=object), shapes, crs)
