"""Settings for reading the roads."""

from dataclasses import dataclass

from .declare_settings import setting


@dataclass(frozen=True)
class RoadSettings:
    """How the road file is read."""

    layer: str | None = setting(
        None, "Layer", "The layer or folder to read (`--layer`).", unset="every layer that has lines"
    )
    crs: str | None = setting(None, "Coordinate system", "What a file without a coordinate system is in (`--crs`).")
    override_crs: bool = setting(
        False, "Override the file's system", "Use `roads.crs` even where the file names another: for mislabelled files."
    )
    columns: dict[str, str] = setting(
        {}, "Road columns", 'Your column for each road attribute, such as `aadt = "TRAFFIC"`; `"none"` leaves one out.'
    )
    surfaces: dict[str, str] = setting(
        {}, "Surface words", 'The meaning of your own surface words or codes, such as `"2" = "unpaved"`.',
        choices=("unpaved", "paved", "skip"),
    )  # fmt: skip
    width_m: float = setting(6.0, "Road width", "Used where a road has none.", unit="m", low=0.5, high=100, common=True)
    unknown_surface: str = setting(
        "auto", "Unknown surfaces",
        "What a road with no known surface is. With `auto`, a layer that has OpenStreetMap road classes takes tracks "
        "as unpaved and main roads as paved, and skips the rest; any other layer is all unpaved.",
        choices=("auto", "unpaved", "paved", "skip"), common=True,
    )  # fmt: skip
    snap_m: float = setting(
        2.0, "Join gaps up to",
        "A road that ends this near another joins it, unless one of them is a bridge or tunnel.",
        unit="m", low=0, high=50,
    )  # fmt: skip
