"""Writes a synthetic CALMET.DAT, with every record that the real CALMET writes, for tests that have no real one."""

import struct
from datetime import datetime, timedelta

import numpy as np

# Each is a number, or a function of the step's start that gives a number or a grid [row, column].
WEATHER = {
    "u": 2.0, "v": -1.0, "IPGT": 4, "USTAR": 0.3, "ZI": 600.0, "EL": 1e4, "WSTAR": 0.0, "RMM": 0.0,
    "TEMPK": 288.15, "RHO": 1.05, "QSW": 0.0, "IRH": 50, "IPCODE": 0,
}  # fmt: skip
UTM_35S = ("UTM", "WGS-84", 0.0, 0.0, "S", 35, -999.0, -999.0, -999.0, -999.0)
INTEGERS = ("ILANDU", "NEARS", "IPGT", "IRH", "IPCODE")


def write_calmet(
    path, dataset="2.0", start=datetime(2021, 7, 30), hours=24, utc_offset_h=2, corner=(581_000, 7_042_000),
    size=(12, 12), spacing_m=1000, ground=1480.0, faces=(0, 20, 100, 500, 2000), rain=True, step_s=3600,
    projection=UTM_35S, framing="<i", irtype=1, land_use=30, roughness_m=0.25, **weather,
):  # fmt: skip
    """`ground` is a height, or a function of x and y. `weather` replaces entries of WEATHER."""
    order, (nx, ny), layers = framing[0], size, len(faces) - 1
    weather = WEATHER | weather
    x, y = np.meshgrid(*(corner[axis] + (np.arange(size[axis]) + 0.5) * spacing_m for axis in (0, 1)))

    def record(data):
        length = struct.pack(framing, len(data))
        file.write(length + data + length)

    def labelled(label, stamp, values, shape=(ny, nx)):
        values = np.broadcast_to(values, shape).astype(order + ("i4" if label in INTEGERS else "f4"))
        record(label.ljust(8).encode() + struct.pack(f"{order}{len(stamp)}i", *stamp) + values.tobytes())

    def stamp_of(time):
        if dataset == "2.0":
            return [int(f"{time + timedelta(hours=1):%Y%j%H}")]
        hour, second = int(f"{time:%Y%j%H}"), time.minute * 60
        return [hour, second, hour, second + step_s]

    if dataset == "2.0":
        period = struct.pack(order + "5i", *(start + timedelta(hours=1)).timetuple()[:4], -utc_offset_h)
    else:
        end = start + timedelta(hours=hours)
        zone = f"UTC{'-' if utc_offset_h < 0 else '+'}{int(abs(utc_offset_h)):02d}{int(abs(utc_offset_h) % 1 * 60):02d}"
        period = struct.pack(order + "10i8s", *start.timetuple()[:4], 0, *end.timetuple()[:4], 0, zone.encode())
    pmap, datum, east, north, hemisphere, utm_zone, *angles = projection
    run = struct.pack(
        order + "5i3f9i8s8s12s2f4si4f", hours, irtype, nx, ny, layers, spacing_m, *corner, 1, 1, 1, int(rain), 0, 14,
        55, 55, 1, pmap.ljust(8).encode(), datum.ljust(8).encode(), b"02-21-2003  ", east, north,
        hemisphere.ljust(4).encode(), utm_zone, *angles,
    )  # fmt: skip
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        record(b"CALMET.DAT".ljust(16) + dataset.encode().ljust(16) + b"Synthetic weather".ljust(64))
        record(struct.pack(order + "i", 1))
        record(b"Synthetic".ljust(132))
        record(period + run)
        never = [0] * len(stamp_of(start))
        labelled("ZFACE", never, faces, len(faces))
        for label in ("XSSTA", "YSSTA", "XUSTA", "YUSTA", *(("XPSTA", "YPSTA") if rain else ())):
            labelled(label, never, spacing_m, 1)
        heights = ground(x, y) if callable(ground) else ground
        for label, values in {"Z0": roughness_m, "ILANDU": land_use, "ELEV": heights, "XLAI": 0.5, "NEARS": 1}.items():
            labelled(label, never, values)
        for step in range(hours * 3600 // step_s):
            time = start + timedelta(seconds=step * step_s)
            stamp = stamp_of(time)
            now = {name: value(time) if callable(value) else value for name, value in weather.items()}
            for layer in range(1, layers + 1):
                labelled(f"U-LEV{layer:3d}", stamp, now["u"] * layer**0.5)
                labelled(f"V-LEV{layer:3d}", stamp, now["v"] * layer**0.5)
                labelled(f"WFACE{layer:3d}", stamp, 0.0)
            for layer in range(1, layers + 1):
                labelled(f"T-LEV{layer:3d}", stamp, now["TEMPK"])
            for label in list(WEATHER)[2:]:
                if rain or label not in ("RMM", "IPCODE"):
                    labelled(label, stamp, now[label])
    return path
