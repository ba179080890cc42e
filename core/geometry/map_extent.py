"""The ground that a map shows, and the length of its scale bar."""

Bounds = tuple[float, ...]  # west, south, east, north, in metres


def with_margin(bounds: Bounds, share: float) -> Bounds:
    """`bounds`, grown on every side by a share of the longer one."""
    west, south, east, north = bounds
    margin_m = max(east - west, north - south, 200) * share
    return west - margin_m, south - margin_m, east + margin_m, north + margin_m


def with_shape(bounds: Bounds, narrowest: float, widest: float) -> Bounds:
    """`bounds`, grown about its centre until its width over its height lies between these two."""
    west, south, east, north = bounds
    width_m = max(east - west, (north - south) * narrowest)
    height_m = max(north - south, (east - west) / widest)
    left = (west + east - width_m) / 2
    bottom = (south + north - height_m) / 2
    return left, bottom, left + width_m, bottom + height_m


def round_length_m(longest_m: float) -> int:
    """The longest of 1, 2, 5, 10, 20 ... metres that is no longer than `longest_m`."""
    lengths_m = [step * 10**power for power in range(7) for step in (1, 2, 5)]
    return max((length_m for length_m in lengths_m if length_m <= longest_m), default=1)
