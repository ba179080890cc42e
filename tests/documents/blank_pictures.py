"""For tests that look at no picture, since rendering them takes much of a command's time."""

import io
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image


def save_blank_pictures(monkeypatch):
    blank = io.BytesIO()
    Image.new("RGB", (10, 10), "white").save(blank, "png")

    def save(_figure, target, **_):
        if isinstance(target, Path):
            target.write_bytes(blank.getvalue())
        else:
            target.write(blank.getvalue())

    monkeypatch.setattr(Figure, "savefig", save)
