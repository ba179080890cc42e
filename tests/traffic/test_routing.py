import numpy as np
import pytest
import shapely

import roaddust
from roaddust.core.errors import InputError
from roaddust.core.released.kept_traffic import area_served_km2
from roaddust.core.traffic.flow import Drainage, Edges
from roaddust.core.traffic.homes import Stops
from roaddust.core.traffic.traffic_wording import describe
from support import X0, Y0, roads, shared

TAR = [(-500, 0), (500, 0)]
# Each home makes one pass a day and nothing else drives, so that aadt is the number of homes that use a road.
HOMES = {
    "traffic.scale_to_profile": False,
    "traffic.fleet": {"car": {"vehicles": 500}} | {name: {"vehicles": 0} for name in ("taxi", "bus", "truck")},
}


def township(*dirt, **columns):
    return roads(
        TAR, *dirt, surface=["tar"] + ["dirt"] * len(dirt), **{key: [None, *each] for key, each in columns.items()}
    )


def at(network, *places, column="aadt"):
    nearest = [network.distance(shapely.Point(X0 + x, Y0 + y)).idxmin() for x, y in places]
    return network[column][nearest].tolist()


def test_a_collector_carries_its_side_streets(traffic):
    lines = township([(0, 0), (0, 200)], [(0, 100), (300, 100)])
    network, facts, _ = traffic(lines, HOMES | {"traffic.area_km2": 0.5})  # a home a metre
    assert at(network, (0, 50), (0, 150), (200, 100)) == pytest.approx([400 + 50, 50, 150])
    assert facts["routing"]["mean_trip_km"] == pytest.approx(2 * (200 * 0.1 + 300 * 0.25) / 500)
    assert facts["routing"]["profile_trip_km"] == 1
    assert at(network, (0, 50), column="traf_src") == ["routed"]


def test_a_home_counts_for_the_part_of_a_segment_that_it_drives(traffic, layer):
    homes = layer([(10, 100), (-10, 300), (0, 430)], homes=[1, 10, 100])
    network, _, _ = traffic(township([(0, 0), (0, 400)]), HOMES | {"traffic.homes": homes})
    assert at(network, (0, 50)) == pytest.approx([0.25 + 7.5 + 100])


def test_a_crescent_drains_both_ways_and_so_does_a_loop(traffic):
    crescent = [(100, 0), (100, 100), (300, 100), (300, 0)]
    loop = [(-200, 100), (-200, 200), (-300, 200), (-300, 100), (-200, 100)]
    network, _, _ = traffic(township(crescent, [(-200, 0), (-200, 100)], loop), HOMES | {"traffic.area_km2": 0.9})
    assert at(network, (200, 100), (-300, 200), (-200, 50)) == pytest.approx([100, 100, 450])


@pytest.mark.parametrize(("bulge", "expected"), [(100, [5, 5]), (100.3, [5, 5]), (120, [10, 0])])
def test_parallel_roads_share_only_when_they_are_equal(traffic, layer, bulge, expected):
    sides = ([(0, 100), (x, 200), (0, 300)] for x in (-100, bulge))
    lines = township([(0, 0), (0, 100)], *sides, [(0, 300), (0, 400)])
    network, _, _ = traffic(lines, HOMES | {"traffic.homes": layer([(0, 410)], homes=[10])})
    assert at(network, (-100, 200), (bulge, 200), (0, 50)) == pytest.approx([*expected, 10])


@pytest.mark.parametrize("with_homes", [False, True])
def test_a_regular_grid_is_symmetric_whatever_the_order_and_direction(traffic, layer, with_homes):
    rng, marks = np.random.default_rng(1), range(-300, 301, 100)
    lines = [
        [(0, 0), (0, 100)],
        *([(x, 100), (x, 700)] for x in marks),
        *([(-300, y + 400), (300, y + 400)] for y in marks),
    ]
    blocks = [(x + 50, y + 450) for x in marks[:-1] for y in marks[:-1]]  # each equally near four streets
    given = {"traffic.area_km2": 1} | (
        {"traffic.homes": layer(blocks), "traffic.home_within_m": 60} if with_homes else {}
    )
    first = traffic(township(*lines), given)[0]
    middles = [(point.x - X0, point.y - Y0) for point in first.centroid]
    assert at(first, *((-x, y) for x, y in middles)) == pytest.approx(first["aadt"].tolist())
    assert first["aadt"][~first["paved"]].min() > 0
    shuffled = [lines[each][:: rng.choice([1, -1])] for each in rng.permutation(len(lines))]
    second = traffic(township(*shuffled), given)[0]
    for column in ("aadt", "weight_t"):
        assert at(second, *middles, column=column) == pytest.approx(first[column].tolist())


def walk_every_home(edges, is_exit, stops):
    """Floyd and Warshall's distances, then each home followed on its own."""
    far = np.where(np.eye(len(is_exit)), 0, np.inf)
    for a, b, length in zip(*edges, strict=True):
        far[a, b] = far[b, a] = min(far[a, b], length)
    for via in range(len(is_exit)):
        far = np.minimum(far, far[:, [via]] + far[[via]])
    out, flow = far[is_exit].min(axis=0), np.zeros(len(edges.a))

    def leave(node, homes):
        ways = [
            (edge, there)
            for edge, (a, b, length) in enumerate(zip(*edges, strict=True))
            for here, there in ((a, b), (b, a))
            if here == node and out[there] + length == out[node]
        ]
        for edge, there in ways:
            flow[edge] += homes / len(ways)
            leave(there, homes / len(ways))

    for edge, along, homes in zip(*stops, strict=True):
        ends = [(edges.a[edge], along), (edges.b[edge], edges.length_m[edge] - along)]
        best = min(out[node] + driven for node, driven in ends)
        ends = [(node, driven) for node, driven in ends if out[node] + driven == best < np.inf]
        for node, driven in ends:
            flow[edge] += homes / len(ends) * driven / edges.length_m[edge]
            leave(node, homes / len(ends))
    return flow


@pytest.mark.parametrize("seed", range(40))
def test_flows_on_random_graphs_equal_following_each_home(seed):
    rng = np.random.default_rng(seed)  # few distinct lengths, so that ties, loops and parallel edges are common
    edges = Edges(*rng.integers(0, 12, (2, 18)), rng.integers(1, 4, 18) * 100.0)
    is_exit = np.arange(12) < rng.integers(1, 3)
    on = rng.integers(0, 18, 30)
    stops = Stops(on, edges.length_m[on] * rng.integers(1, 4, 30) / 4, rng.uniform(1, 5, 30))
    drainage = Drainage(edges, is_exit, 1.0)
    assert drainage.from_homes(stops)[0] == pytest.approx(walk_every_home(edges, is_exit, stops))
    on = np.repeat(np.arange(18), (edges.length_m / 50).astype(int))  # every divide is at a multiple of 50 m
    along = np.concatenate([np.arange(25, length, 50) for length in edges.length_m])
    even = walk_every_home(edges, is_exit, Stops(on, along, np.full(len(on), 50.0)))
    assert drainage.from_homes(edges.length_m)[0] == pytest.approx(even)


def test_near_misses_join_but_bridges_do_not(traffic):
    lines = township([(0, 1.5), (0, 300)], [(200, -100), (200, 100)], bridge=["no", "yes"])
    network, facts, warnings = traffic(lines, {"traffic.area_km2": 1})
    assert at(network, (0, 100), (200, 90), column="traf_src") == ["routed", "no_exit"]
    assert at(network, (200, 90)) == pytest.approx([320 / 0.4985])
    assert facts["routing"]["no_exit_km"] == pytest.approx(0.2)
    assert "has no way to a paved road or exit (feature 2)" in warnings


def test_an_exit_point_may_lie_part_way_along_a_road(traffic, layer):
    road, given = roads([(0, 0), (1000, 0)]), HOMES | {"traffic.exits": layer([(200, 5), (600, -5)], "exits")}
    network, facts, _ = traffic(road, given | {"traffic.area_km2": 1})
    assert facts["allocation"] == "routed"
    assert network["aadt"][0] == pytest.approx((3 * 200**2 + 400**2) / 2 / 1000)
    network, _, _ = traffic(road, given | {"traffic.homes": layer([(0, 9), (450, 9), (900, 9)], homes=[1, 10, 100])})
    assert network["aadt"][0] == pytest.approx(0.2 + 1.5 + 30)
    with pytest.raises(InputError, match="feature 2: this exit is over 50 m"):
        traffic(road, {"traffic.exits": layer([(0, 0), (0, 90)], "exits")})


def test_an_unpaved_exit_road_carries_everyone_to_its_open_end(traffic):
    lines = roads([(0, 0), (0, 200)], [(-100, 200), (100, 200)], [(0, 100), (300, 100)], exit=["yes", "", ""])
    network, _, _ = traffic(lines, HOMES | {"traffic.area_km2": 0.7})
    assert at(network, (0, 150), (0, 50), (200, 100)) == pytest.approx([200 + 50, 600 + 50, 150])


def test_an_exit_road_with_no_open_end_is_reported(traffic):
    lines = roads([(0, 0), (100, 0)], [(100, 0), (200, 0)], [(200, 0), (300, 0)], exit=["", "yes", ""])
    network, _, warnings = traffic(lines, HOMES | {"traffic.area_km2": 0.3})
    assert at(network, (50, 0), (150, 0)) == pytest.approx([50, 150])
    assert "no end that leads away" in warnings


def test_roads_of_unknown_surface_are_passable_but_take_no_traffic(traffic, layer):
    lines = roads(TAR, *([(0, y), (0, y + 100)] for y in (0, 100, 200)), surface=["tar", "", "dirt", ""])
    homes = layer([(5, 150), (5, 290)], homes=[2, 30])
    network, facts, _ = traffic(lines, HOMES | {"roads.unknown_surface": "skip", "traffic.homes": homes})
    assert at(network, (0, 50), (0, 150), (0, 250)) == pytest.approx([0, 31, 0])
    assert (facts["area_km2"], facts["routing"]["mean_trip_km"]) == pytest.approx((0.002, 0.1))


@pytest.mark.parametrize(("marked", "heavy"), [("", [700, 0, 0]), ("yes", [0, 0, 70 / 0.3])])
def test_heavy_vehicles_take_the_marked_routes_or_else_the_busier_roads(traffic, marked, heavy):
    lines = township([(0, 0), (0, 200)], [(0, 100), (300, 100)], bus_route=["", marked])
    network, facts, _ = traffic(lines, {"traffic.area_km2": 1})
    cars, places = np.array([450, 50, 150]) * 250 / 95, ((0, 50), (0, 150), (200, 100))
    weight_t = (cars * 1.5 + np.array(heavy) * 440 / 70) / (cars + heavy)
    assert at(network, *places) == pytest.approx(cars + heavy)
    mass = ((cars + heavy) * [0.1, 0.1, 0.3] * weight_t**0.45).sum() / (320 * 2.546875**0.45)
    assert at(network, *places, column="weight_t") == pytest.approx(weight_t / mass ** (1 / 0.45))
    assert f"raised by {100 / mass ** (1 / 0.45) - 100:.1f} %" in " ".join(describe(facts))


@pytest.mark.parametrize(
    "given", [{}, {"traffic.through_pct": 30}, {"emissions.per_class": True}, {"emissions.equation": "public"}]
)
@pytest.mark.parametrize("marked", ["", "yes"])
def test_routing_moves_the_dust_and_keeps_its_total(given, marked):
    lines = township([(0, 0), (0, 200)], [(0, 100), (300, 100)], [(0, 900), (200, 900)], bus_route=["", marked, ""])
    given = given | {"traffic.area_km2": 1}
    routed, even = (roaddust.calculate(lines, given | {"traffic.allocation": each}) for each in ("routed", "length"))
    assert routed.summary["roads_kg"]["baseline"] == pytest.approx(even.summary["roads_kg"]["baseline"], rel=1e-12)
    assert routed.segments["avoid_km"].max() > 2 * routed.segments["avoid_km"].min()
    assert routed.segments.set_index("traf_src")["weight_t"]["no_exit"] == pytest.approx(2.546875)


def test_the_township_area_goes_with_the_travel_and_not_with_the_length(traffic):
    network, facts, _ = traffic(township([(0, 0), (0, 200)], [(0, 100), (300, 100)]), HOMES | {"traffic.area_km2": 0.5})
    side_street = network[network["feature"] == "feature 2"]
    assert area_served_km2(side_street, facts) == pytest.approx(0.5 * 45 / 95)
    assert area_served_km2(network, facts) == pytest.approx(0.5)


def test_a_road_that_no_home_uses_is_reported_and_can_have_through_traffic(traffic, layer):
    lines = township([(0, 0), (0, 100)], [(300, 0), (300, 100)])
    given = {"traffic.homes": layer([(0, 105)], homes=[100])}
    network, _, warnings = traffic(lines, given)
    assert at(network, (0, 50), (300, 50)) == pytest.approx([320, 0])
    assert "0.100 km of unpaved road (50%) has no homes and is on no home's way out (feature 2)" in warnings
    assert at(traffic(lines, given | {"traffic.through_pct": 10})[0], (0, 50), (300, 50)) == pytest.approx([304, 16])


@pytest.mark.parametrize(
    "name",
    [
        "swellendam/swellendam_roads_buildings.gpkg",
        "ijebu/roads.geojson",
        "windhoek/windhoek_overpass.json",
        "djibouti/roads.gpkg",
    ],
)
def test_the_total_is_conserved_on_real_networks(traffic, name):
    path = shared(f"data/{name}")
    network, facts, _ = traffic(path, {"traffic.homes": f"{path}|layername=buildings"} if "buildings" in name else {})
    travel = network["aadt"] * network["length_m"] * 0.365
    assert facts["allocation"] == "routed"
    assert travel.sum() == pytest.approx(116_800 * facts["area_km2"], rel=1e-12)
    assert np.average(network["weight_t"] ** 0.45, weights=travel) == pytest.approx(2.546875**0.45, rel=1e-12)
    assert network["aadt"].min() == 0
