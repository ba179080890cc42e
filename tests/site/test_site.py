"""Site sources. Expected values are the Dampier Port study's, or its equations worked by hand."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import roaddust
from roaddust.core.columns import KG_A_YEAR_PER_G_S
from roaddust.core.errors import InputError
from roaddust.core.files.layer_writer import write_layer
from roaddust.core.geometry.grid import Grid
from roaddust.core.geometry.single_precision import is_sound, quad_area
from roaddust.core.models.source_timing import hourly_profiles
from roaddust.core.settings.geometry_settings import SourceSettings
from roaddust.core.site import dampier_equations as equations
from roaddust.core.site.dampier_presets import PRESETS
from roaddust.core.site.site_shapes import cover
from roaddust.core.study.provenance import settings_key
from roaddust.core.traffic.time_patterns import HOUR_PRESETS
from roaddust.core.weather import read_weather
from support import CRS, DOMAIN, X0, Y0, audit, roads

ROAD = roads([(500, 500), (700, 500)], aadt=50, width_m=5)
POINT, NORTHWARD = "POINT (2000 2000)", "LINESTRING (2000 2000, 2000 2360)"
YARD = "POLYGON ((1000 1000, 1706 1000, 1706 1500, 1000 1500, 1000 1000))"  # 353,000 m²
LIVE = {"preset": "dampier-eii-live-stockpiles"}
FIXED = {"kind": "fixed", "rate": 1}


def settings_for(site, met, **more):
    named = {key: str(path) for key, path in {"site.file": site, "weather.file": met}.items() if path}
    return DOMAIN | named | {key.replace("__", "."): value for key, value in more.items()}


def calculate(site, met, **more):
    return roaddust.calculate(ROAD, roaddust.load_settings(None, settings_for(site, met, **more)))


def emitted(inventory, met, journal=None):
    """PM10 in g/s as a model gets it: [site sources, baseline and mitigated, hours]."""
    journal = journal or roaddust.Journal()
    profiles = hourly_profiles(inventory, read_weather(met, inventory.settings, journal, (27.9, -26.7)), journal)
    assert sorted(np.concatenate([each.sources for each in profiles])) == list(range(len(inventory.sources)))
    rates = inventory.sources[["pm10_gs", "pm10_gs_m"]].to_numpy()
    return np.array(
        [rates[each.sources].sum(axis=0)[:, None] * [each.baseline, each.mitigated] for each in profiles[1:]]
    )


@pytest.fixture
def rates(layer, weather):
    def of(shape, values, met=None, **more):
        met = met or weather(5)
        return emitted(calculate(layer((shape, values)), met, **more), met)[0]

    return of


PUBLISHED = [  # shape, values, wind in m/s, PM10 in g/s
    (YARD, LIVE, 10, 117.48),
    (YARD, LIVE, 5.9, 0),
    (YARD, LIVE | {"wind_x": 1.25, "cover": 50}, 8, 117.48 / 2),
    (POINT, {"kind": "Wind erosion", "k": 5.2e-7, "ut (km/h)": 21.6, "exposed (ha)": 35.3}, 10, 117.48),
    (NORTHWARD, LIVE | {"width_ft": 10 / 0.3048}, 10, 117.48 * 3600 / 353000),
    (POINT, {"preset": "dampier-pp-reclaiming"}, 6, 3.563),
    (POINT, {"preset": "dampier-pp-reclaiming"}, 1.9, 0.1),
    (POINT, {"preset": "dampier-eii-reclaiming"}, 1, 1.18),
    (POINT, {"preset": "dampier-pp-reclaiming", "k": 0.58, "op_pct": 50}, 6, 3.563),
    (NORTHWARD, {"preset": "dampier-conveyor"}, 8, 0.2341),
    (NORTHWARD, {"preset": "dampier-belt"}, 4, 0.0016 * 360 * 2 * 0.71),
    (POINT, {"kind": "loading", "load": 3600}, 5, 1.6282),
    (POINT, {"kind": "dumping", "load": 3600, "moisture": 4}, 5, 1.6282 / 2**1.4),
    (POINT, {"kind": "dozer"}, 5, 4.367 / 3.6),
    (POINT, {"kind": "dozer", "p": 1.4}, 5, 4.074 / 3.6),
    (POINT, {"preset": "dampier-car-dumper", "dem": 5.3}, 5, 0.35 * 5.3 / 4.7),
    (POINT, {"kind": "fixed", "rate (kg/h)": 3.6, "dustiness": 1.13, "ce_base": 50}, 5, 0.565),
    (NORTHWARD, {"preset": "dampier-eii-haul", "vkt_day": 3.6}, 5, 0.015 + 0.08 + 0.48 + 0.35),
    (NORTHWARD, {"preset": "dampier-pp-haul", "vkt_day": 3.6}, 5, 0.0045 + 0.348 + 0.0536 + 0.1155),
    (NORTHWARD, {"preset": "dampier-pp-haul", "vkt_day": 3.6, "wet": 50, "very_dry": 50}, 5, 1.95),
]


def test_each_kind_gives_the_published_rate(layer, weather):
    """Each wind blows for a day, and each source is checked on the day of its own."""
    winds_ms = sorted({wind_ms for _, _, wind_ms, _ in PUBLISHED})
    met = weather(np.repeat(winds_ms, 24), hours=24 * len(winds_ms))
    site = layer(*[(shape, values) for shape, values, _, _ in PUBLISHED])
    for (_, values, wind_ms, expected_gs), hours in zip(PUBLISHED, emitted(calculate(site, met), met), strict=True):
        day = hours.reshape(2, -1, 24)[:, winds_ms.index(wind_ms)]
        assert day == pytest.approx(np.full((2, 24), expected_gs), rel=2e-4), (values, wind_ms)


def test_the_bulking_equations_to_their_last_digit():
    assert round(equations.loading_kg_t(5, 2), 7) == 0.0016282
    assert round(equations.dozer_kg_h(10, 2), 3) == 4.367


def test_tables_5_6_and_7(layer):
    yard = {
        "preset": "dampier-yard-traffic",
        "vkt_day": 25,
        "vkt_night": 7.6,
        "sealed": 15,
        "ce": 10,
        "ce_start": 18,
        "ce_end": 6,
    }
    site = calculate(layer((YARD, yard)), None).layers["site"].iloc[0]
    assert (site["pm10_base"], site["tsp_base"]) == pytest.approx(np.array([2.025, 5.67]) * KG_A_YEAR_PER_G_S)
    assert round(site["pm10_mit"] / site["pm10_base"], 2) == 0.86


def test_table_7_by_day_and_by_night(rates):
    yard = {"preset": "dampier-yard-traffic", "vkt_day": 3.6, "sealed": 15, "ce": 10, "ce_start": 18, "ce_end": 6}
    assert rates(YARD, yard)[1].round(2).tolist() == [0.63] * 6 + [0.31] * 12 + [0.63] * 6


def test_table_4_shapes_the_day_and_keeps_the_mean(rates):
    assert sum(HOUR_PRESETS["dampier"]) == pytest.approx(287.4)
    baseline = rates(POINT, FIXED | {"profile": "dampier"})[0]
    assert (baseline.mean(), baseline[10]) == pytest.approx((1, 24.0 * 24 / 287.4))


def test_a_belt_meets_the_wind_as_a_vector(rates, weather):
    grid_north = 0.855 * np.sin(np.radians(-26.7))  # 0.855° east of the zone's meridian
    met = weather([5, 11, 55**0.5] * 8, (np.array([0, 180, 90] * 8) + grid_north) % 360)  # each makes 8 m/s on the belt
    assert rates(NORTHWARD, {"preset": "dampier-conveyor", "belt": 3}, met)[0] == pytest.approx(
        np.full(24, 0.2341), rel=3e-4
    )


def test_working_hours_may_pass_midnight_and_start_at_the_half_hour(layer, weather):
    spellings = [(21.5, 2), ("21:30", "02:00"), ("21h30", "2:00:00")]
    site = layer(*[(POINT, FIXED | {"start": start, "end": end}) for start, end in spellings])
    met = weather(5)
    assert emitted(calculate(site, met), met)[:, 0] == pytest.approx(np.array([[1, 1] + [0] * 19 + [0.5, 1, 1]] * 3))


def test_controls_start_at_a_wind_speed_and_direction(layer, weather):
    cannon = {
        "ce": 40,
        "ce_wind (km/h)": 20,
        "ce_from": 350,
        "ce_to": 72,
        "ce2_wind": 11,
        "ce2_from": 180,
        "ce2_to": 300,
    }
    met = weather([5.5, 5.6, 5.6, 5.6, 5.6, 11, 11.1, 11.1] * 3, [10, 10, 350, 72, 73, 200, 200, 100] * 3)
    expected = [1, 0.6, 0.6, 0.6, 1, 1, 0.6, 1] * 3
    site = layer((POINT, FIXED | cannon), (POINT, FIXED | cannon | {"ce_both": "yes"}))
    new, existing = emitted(calculate(site, met), met)
    assert new == pytest.approx(np.array([[1] * 24, expected]))
    assert existing == pytest.approx(np.array([expected] * 2))


@pytest.mark.parametrize(
    ("rule", "rain_mm", "wet_hours"),
    [
        ("rolling", 2.5, range(10, 34)),
        ("rolling", 2.4, []),
        ("daily", 0.254, range(24)),
        ("daily", 0.25, []),
        ("none", 9, []),
    ],
)
def test_rain_stops_a_source_and_the_wet_days_do_not(layer, weather, rule, rain_mm, wet_hours):
    met = weather(5, rain=np.eye(48)[10] * rain_mm, hours=48)
    site = layer((POINT, FIXED), (POINT, FIXED | {"covered": "yes"}))
    in_the_open, covered = emitted(calculate(site, met, time__rain_rule=rule), met)[:, 0]
    assert in_the_open == pytest.approx([float(hour not in wet_hours) for hour in range(48)])
    assert covered == pytest.approx(np.ones(48))


def test_a_low_anemometer_is_raised_to_10_m(rates, weather):
    met = weather(5)  # ln(10 / 0.4) is twice ln(2 / 0.4), so this is 10 m/s at 10 m
    assert rates(YARD, LIVE, met, weather__wind_height_m=2, weather__roughness_m=0.4)[0, 0] == pytest.approx(
        117.48, rel=1e-4
    )


def test_gaps_and_the_modelled_period_do_not_change_the_annual_total(layer, weather):
    met = weather([10] * 12 + [np.nan] * 12 + [3] * 24, hours=48)
    for more in ({}, {"weather__start": "2023-07-04"}):
        site = calculate(layer((YARD, LIVE)), met, **more).layers["site"]
        assert site["pm10_base"][0] == pytest.approx(117.4784 / 3 * KG_A_YEAR_PER_G_S)


def test_other_weather_gives_its_own_rates_and_a_warning(layer, weather):
    site, windy, journal = layer((YARD, LIVE)), weather(10, name="windy.csv"), roaddust.Journal()
    assert emitted(calculate(site, weather([7] + [1] * 23)), windy, journal) == pytest.approx(
        np.full((1, 2, 24), 117.4784)
    )
    assert "emit 117 g/s" in " ".join(journal.warnings)
    with pytest.raises(InputError, match="never in that of the inventory"):
        emitted(calculate(site, weather(3)), windy)


def test_road_surfaces_erode(weather):
    inventory = calculate(None, weather(10), site__road_erosion=True, site__road_erosion_ce_pct=80)
    assert emitted(inventory, weather(10))[0, :, 0] == pytest.approx(np.array([1, 0.2]) * 117.4784 * 1000 / 353000)


def test_what_lies_outside_the_domain_is_left_out_and_reported(layer, weather):
    shapes = ["POLYGON ((-300 0, 100 0, 100 50, -300 50, -300 0))", "LINESTRING (7900 100, 8100 100)", "POINT (-5 5)"]
    inventory = calculate(layer(*[(shape, FIXED) for shape in shapes]), None)
    assert (inventory.layers["site"]["pm10_base"] / KG_A_YEAR_PER_G_S).tolist() == pytest.approx([0.25, 0.5])
    assert "row 2 75 %, row 3 50 %, row 4 100 %" in " ".join(inventory.summary["warnings"])


def test_a_shapefiles_zeros_do_not_replace_a_preset(rates, weather):
    zeros = dict.fromkeys(
        ["k", "ut_ms", "surface_m2", "cover_pct", "wind_x", "dustiness", "start_h", "end_h", "ce2_ms", "ce_pct"], 0
    )
    assert rates(YARD, LIVE | zeros, weather(10)) == pytest.approx(np.full((2, 24), 117.4784))


def test_every_preset_emits_and_is_marked(layer, weather):
    features = [
        (NORTHWARD, {"preset": name, "width": 5, "vkt_day": 5 if values["kind"] == "haul" else None})
        for name, values in PRESETS.items()
    ]
    inventory = calculate(layer(*features), weather(9))
    assert (inventory.layers["site"]["pm10_base"] > 0).all()
    assert inventory.summary["site"]["presets"] == sorted(PRESETS)
    for words in ("specific to that site", "does not follow the length", "TSP is 2.8 times", "width was taken as m"):
        assert words in " ".join(inventory.summary["warnings"])


def test_a_haul_road_on_top_of_a_road_is_reported(layer):
    def warnings(line):
        return " ".join(calculate(layer((line, {"kind": "haul", "vkt_day": 1, "ef": 1})), None).summary["warnings"])

    assert "both are counted" in warnings("LINESTRING (500 502, 700 502)")
    assert "both are counted" not in warnings("LINESTRING (600 400, 600 600)")


@pytest.mark.parametrize(
    ("shape", "values", "message"),
    [
        (POINT, {"name": "x"}, "row 2: it has no kind"),
        (POINT, {"kind": "crusher"}, "'crusher' is not known"),
        (YARD, {"kind": "erosion", "k": 1e-7}, "needs ut_ms"),
        (POINT, LIVE, "needs surface_m2"),
        (NORTHWARD, LIVE, "needs a width"),
        (YARD, LIVE | {"kind": "dozer"}, "another kind"),
        (YARD, LIVE, "no weather file"),
        (POINT, FIXED | {"ce_from": 10, "ce": 5}, "only one of ce_from and ce_to"),
        (POINT, FIXED | {"ce_wind": 10}, "not what that removes"),
        (POINT, FIXED | {"ce2_wind": 10, "ce": 5}, "second wind and no first"),
        (POINT, {"kind": "loading", "load (tons/h)": 10}, "'tons/h' is not known"),
        (NORTHWARD, {"kind": "haul", "vkt_day": 1, "wet": 0.6, "medium": 0.4}, "add up to 100"),
        ("LINESTRING (0 0, 100 0, 100 100)", {"preset": "dampier-conveyor"}, "bends"),
        ("POINT (-900 0)", FIXED, "none of its sources is in the domain"),
    ],
)
def test_a_doubtful_source_is_refused(layer, shape, values, message):
    with pytest.raises(InputError, match=message):
        calculate(layer((shape, values)), None)


@pytest.mark.parametrize("seed", range(12))
def test_any_polygon_becomes_sound_quadrilaterals_with_its_area_and_place(seed):
    chance, grid = np.random.default_rng(seed), Grid(CRS, X0, Y0, 10, 10, 200)
    size_m, count = 10 ** chance.uniform(0.5, 2.7), chance.integers(3, 30)
    angles, radii = np.sort(chance.uniform(0, 2 * np.pi, count)), size_m * chance.uniform(0.2, 1, count)
    centre = np.array([X0 + (0 if seed % 3 == 0 else 1000), Y0 + 1000])
    shape = shapely.Polygon(centre + np.c_[np.cos(angles), np.sin(angles)] * radii[:, None]).buffer(0)
    shape = shape.difference(shapely.Point(centre).buffer(size_m * 0.15))
    inside = shape.intersection(shapely.box(*grid.bounds))
    corners, share = cover(shape, np.nan, grid, SourceSettings())
    middles = shapely.get_coordinates(shapely.centroid(shapely.polygons(corners)))
    assert is_sound(corners).all()
    assert shapely.is_ccw(shapely.linearrings(corners)).all()
    assert grid.holds(*corners.mean(axis=1).T).all()
    assert share.sum() == pytest.approx(inside.area / shape.area, rel=1e-4)
    assert np.hypot(*(share @ middles / share.sum() - inside.centroid.coords[0])) < 1
    if size_m > 50:
        assert quad_area(corners).sum() == pytest.approx(inside.area, rel=0.02)
        assert shapely.union_all(shapely.polygons(corners)).difference(inside).area < 0.1 * inside.area


@pytest.mark.parametrize("mode", ["segments", "cells"])
def test_the_output_folder_keeps_the_mass_and_the_timing(tmp_path, layer, weather, mode):
    met = weather(np.linspace(1, 12, 24))
    site = layer(
        (YARD, LIVE | {"name": "$x$", "ce": 40, "ce_wind": 9}),
        (POINT, FIXED),
        (NORTHWARD, {"preset": "dampier-conveyor"}),
    )
    summary = roaddust.run(ROAD, tmp_path / "out", overrides=settings_for(site, met, sources__mode=mode)).data
    hours = pd.read_csv(roaddust.site(tmp_path / "out").files["hourly"])
    for scenario, end in (("baseline", ""), ("mitigated", "_m")):
        site_kg = hours[[f"S000{n}{end}" for n in (1, 2, 3)]].mean().sum() * KG_A_YEAR_PER_G_S
        assert site_kg == pytest.approx(summary["site_kg"][scenario]["pm10"])
        assert site_kg + summary["roads_kg"][scenario]["pm10"] == pytest.approx(
            summary["emissions_kg"][scenario]["pm10"]
        )
    assert hours["S0001"].iloc[-1] == pytest.approx(5.2e-7 * 12**3 * (1 - 36 / 144) * 353000)
    assert audit(tmp_path / "out") == []


def test_other_weather_in_the_same_file_makes_the_totals_out_of_date(tmp_path, layer, weather):
    roaddust.run(ROAD, tmp_path / "out", overrides=settings_for(layer((YARD, LIVE)), weather(10)))
    assert "out of date" not in " ".join(roaddust.site(tmp_path / "out").data["warnings"])
    weather(11)
    assert "out of date" in " ".join(roaddust.site(tmp_path / "out").data["warnings"])


@pytest.mark.parametrize(
    "change",
    [{"weather.units": {"wind_speed": "knots"}}, {"weather.columns": {"rain": "none"}}, {"weather.utc_offset_h": 0}],
)
def test_another_reading_of_the_weather_changes_only_a_study_with_site_sources(change):
    def changes(given):
        return settings_key(roaddust.load_settings(given | change)) != settings_key(roaddust.load_settings(given))

    assert changes({"weather.file": "met.csv", "site.road_erosion": True})
    assert not changes({"weather.file": "met.csv"})


def test_a_geopackage_of_points_lines_and_polygons_and_a_shapefile(tmp_path, weather):
    features = [(YARD, LIVE), (NORTHWARD, {"preset": "dampier-eii-haul", "vkt_day": 3.6}), (POINT, FIXED)]
    for number, (shape, values) in enumerate(features):
        frame = gpd.GeoDataFrame([values], geometry=gpd.GeoSeries.from_wkt([shape], crs=CRS).translate(X0, Y0))
        write_layer(frame.to_crs(4326), tmp_path / "site.gpkg", f"layer{number}")
        if shape == YARD:
            frame.to_file(tmp_path / "yard.shp")
    met = weather(10)
    assert emitted(calculate(tmp_path / "site.gpkg", met), met)[:, 0, 0] == pytest.approx([117.4784, 0.925, 1])
    assert emitted(calculate(tmp_path / "yard.shp", met), met)[:, 0, 0] == pytest.approx([117.4784])


@pytest.mark.parametrize(
    ("width_m", "belt_ms", "capacity_t_h", "printed"),
    [(1.5, 5.41, 7500, (2.81, 3.89)), (1.5, 5.41, 12000, (1.75, 2.43)), (1.8, 4.6, 12000, (1.79, 2.48))],
)
def test_table_13(width_m, belt_ms, capacity_t_h, printed):
    """The table has no speeds, so each belt's is worked back from one figure. The first two rows are one belt, 3P."""
    assert equations.strands_m2_t(width_m, belt_ms, capacity_t_h) == pytest.approx(printed, abs=0.007)


OLD_BELT = {"preset": "dampier-belt", "belt_width (mm)": 1500, "belt_ms": 5.41, "capacity": 11400}


def test_a_wider_slower_belt_cuts_the_dust_as_in_table_13(layer, weather):
    """Conveyor 18P went from 1.85 and 2.56 m² a tonne to 1.55 and 2.15."""
    new_belt = {"new_width (mm)": 1800, "new_speed": 3.78}
    site = calculate(layer((NORTHWARD, OLD_BELT | new_belt), (NORTHWARD, OLD_BELT)), weather(4)).layers["site"]
    assert list(site["pm10_mit"] / site["pm10_base"]) == pytest.approx([(1.55 + 2.15) / (1.85 + 2.56), 1], abs=0.003)
    assert site["pm10_base"][0] == site["pm10_base"][1]


@pytest.mark.parametrize(
    ("values", "cause"),
    [({"preset": "dampier-belt", "new_speed": 3}, "of the old one"), (OLD_BELT | {"new_speed": 6}, "more dust")],
)
def test_a_new_belt_needs_an_old_one_that_it_betters(layer, weather, values, cause):
    with pytest.raises(InputError, match=cause):
        calculate(layer((NORTHWARD, values)), weather(4))


@pytest.mark.parametrize("column", ["ce", "ce_pct", "ce_base", "operating"])
def test_a_fraction_is_not_taken_for_a_percentage(layer, column):
    with pytest.raises(InputError, match=r"0\.8 looks like a fraction"):
        calculate(layer((POINT, FIXED | {column: 0.8})), None)


@pytest.mark.parametrize("values", [{"operating": "0.3%"}, {"op_pct": 0.3}])
def test_a_machine_may_run_very_seldom(layer, values):
    site = calculate(layer((POINT, FIXED | values)), None).layers["site"]
    assert site["pm10_base"][0] == pytest.approx(0.003 * KG_A_YEAR_PER_G_S)


def test_a_materials_fraction_is_refused_unless_its_cell_says_percent(layer):
    for column in ("silt", "moisture"):
        with pytest.raises(InputError, match=rf"column {column}: 0\.1 looks like a fraction"):
            calculate(layer((POINT, {"kind": "dozer", column: 0.1})), None)
    site = calculate(layer((POINT, {"kind": "dozer", "silt": "0.1%", "moisture": "0.2%"})), None).layers["site"]
    assert site["pm10_base"][0] == pytest.approx(0.34 * 0.1**1.5 / 0.2**1.3 * 8760)
