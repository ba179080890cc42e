"""The layers of results.gpkg are open in QGIS, where it is easy to edit the wrong one."""

import geopandas as gpd
import pandas as pd
import pytest

import roaddust


def with_a_traced_line(segments):
    return pd.concat([segments, segments[["geometry"]].head(1).translate(0, 50).to_frame("geometry")])


def with_less_pm25(sources):
    return sources.assign(pm25_gs=sources["pm25_gs"] / 2)


@pytest.mark.parametrize(("layer", "edit"), [("segments", with_a_traced_line), ("sources", with_less_pm25)])
def test_an_edited_layer_is_refused(project, layer, edit):
    results = project / "out/results.gpkg"
    edit(gpd.read_file(results, layer=layer)).to_file(results, layer=layer, index=False)
    with pytest.raises(roaddust.InputError, match="its layers were changed after the run"):
        roaddust.load_inventory(project / "out")
