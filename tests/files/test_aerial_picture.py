"""Colour pictures under a map."""

import numpy as np
import pyproj
import pytest
from PIL import Image

from roaddust import InputError
from roaddust.core.files.aerial_picture import read_aerial
from support import CRS, X0, Y0

VIEW = X0 - 100, Y0 - 100, X0 + 300, Y0 + 300


def placed(path, image, crs=CRS):
    """A picture of 200 m by 200 m at the domain's corner, placed by the side file that GDAL reads."""
    image.save(path)
    to_crs = pyproj.Transformer.from_crs(CRS, crs, always_xy=True)
    (west, east), (south, north) = to_crs.transform([X0, X0 + 200], [Y0, Y0 + 200])
    geotransform = f"{west}, {(east - west) / image.width}, 0, {north}, 0, {(south - north) / image.height}"
    side = f"<PAMDataset><SRS>{crs}</SRS><GeoTransform>{geotransform}</GeoTransform></PAMDataset>"
    path.with_name(path.name + ".aux.xml").write_text(side)
    return path


@pytest.mark.parametrize("crs", [CRS, "EPSG:4326", "EPSG:3857"])
def test_it_lands_in_its_place_and_is_clear_elsewhere(tmp_path, crs):
    image = Image.new("RGB", (40, 40), (0, 0, 200))
    image.paste((200, 0, 0), (0, 0, 20, 20))  # the north-west quarter
    pixels = read_aerial(placed(tmp_path / "a.png", image, crs), CRS, VIEW, 40)
    assert pixels[15, 15].tolist() == [200, 0, 0, 255]
    assert pixels[25, 15].tolist() == pixels[15, 25].tolist() == [0, 0, 200, 255]
    assert (pixels[..., 3] > 0).sum() == pytest.approx(400, abs=25)


def test_sixteen_bits_of_grey_are_stretched(tmp_path):
    values = np.repeat([[1000, 3000]], 20, axis=1).repeat(40, axis=0).astype(np.uint16)
    pixels = read_aerial(placed(tmp_path / "a.png", Image.fromarray(values)), CRS, VIEW, 40)
    assert (pixels[20, 13].tolist(), pixels[20, 27].tolist()) == ([0, 0, 0, 255], [255, 255, 255, 255])


def test_what_cannot_be_placed_or_read_is_refused_by_its_cause(tmp_path):
    Image.new("RGB", (4, 4)).save(tmp_path / "loose.png")
    placed(tmp_path / "palette.png", Image.new("RGB", (4, 4)).quantize())
    (tmp_path / "text.tif").write_text("no picture")
    causes = {"loose.png": "no coordinate", "palette.png": "palette", "text.tif": "not a picture", "x": "no such file"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            read_aerial(tmp_path / name, CRS, VIEW, 40)
