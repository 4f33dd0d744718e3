"""Every route against exact geometry, the choice between them, and the budget against real scatter."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pyproj
import pytest
from pytest import approx

from adjust import Network, Observation, Settings, Station, adjust, reduce
from tests.support.ellipsoid import LATITUDE, Line
from tests.support.simulation import SECOND

HERE = Settings(reduce_latitude=LATITUDE)
LEANING = ((12 * SECOND, -20 * SECOND), (-15 * SECOND, 8 * SECOND))
SHAPES = [
    (8, 5),
    (60, -50),
    (400, 0),
    (1000, 700),
    (3000, -1100),
    (8000, 2500),
    (15_000, 0),
    (15_000, -2900),
    (30_000, 1500),
]


def first(network, settings, key="lines"):
    return reduce(network, settings).tables[key].rows[0]


def said(found, words):
    return next((warning for warning in found.warnings if words in warning), "")


@pytest.mark.parametrize(("length", "rise"), SHAPES)
@pytest.mark.parametrize(("azimuth", "k"), [(0, 0.13), (130, -0.2), (265, 0.3)])
def test_every_route_gives_the_geodesic(length, rise, azimuth, k):
    line = Line(length, (3000, 3000 + rise), azimuth, LEANING)
    stations = [line.station(0, 31.2, fixed="H"), line.station(1, 31.9, fixed="H")]
    distance, ahead, behind = (
        line.slope(0, 1.5, 1.7, k),
        line.zenith(0, 1.5, 2.3, k),
        line.zenith(1, 1.4, 0.2, k),
    )
    settings, limit = replace(HERE, reduce_refraction=k), 1e-4 + 2e-8 * length
    both = first(Network(stations, [distance, ahead, behind]), settings, "routes")
    assert [both[route] for route in ("zenith", "reciprocal", "stations")] == approx([length] * 3, abs=limit)
    from_behind = first(Network(stations, [distance, behind]), replace(settings, reduce_heights="zenith"))
    assert from_behind["ellipsoid"] == approx(length, abs=limit)


def test_one_zenith_angle_on_a_long_line():
    """The maker's series made this line 26 mm too long."""
    heights = {"instrument_height": 1.5, "target_height": 1.7}
    network = Network(
        [Station("A", 6347713.8851, 359869.6867, 500, "NEH"), Station("B", 6361878.5265, 364797.9835)],
        [
            Observation("slope_distance", "A", "B", 15001.1808, 0.002, **heights),
            Observation("zenith", "A", "B", np.radians(90.05805596), SECOND, **heights),
        ],
    )
    line = first(network, HERE)
    assert (line["route"], line["ellipsoid"]) == ("zenith", approx(15000, abs=1e-4))


def test_levelling_follows_the_geoid():
    line = Line(2000, (800, 1300))
    stations = [line.station(0, 40.0, fixed="H"), line.station(1, 40.2)._replace(height=None)]
    levelled = Observation("height_difference", "A", "B", 499.8)
    assert first(Network(stations, [line.slope(0), levelled]), HERE)["ellipsoid"] == approx(2000, abs=2e-5)


@pytest.mark.parametrize("start", [None, 0, 1700])
@pytest.mark.parametrize(("length", "rise"), [(1000, 200), (6000, -900)])
def test_a_horizontal_distance_lies_at_the_instruments_height_whatever_the_targets(length, rise, start):
    line = Line(length, (1500, 1500 + rise))
    stations = [line.station(0, 0, fixed="H"), line.station(1, 0)._replace(height=start)]
    found = reduce(Network(stations, [line.horizontal(0, 1.5, 1501.5)]), HERE)
    [row] = found.tables["lines"].rows
    assert (row["route"], row["ellipsoid"]) == ("instrument", approx(length, abs=1e-5))
    assert "instrument's height" in found.tables["lines"].note and not said(found, "given heights")


def test_the_height_of_horizontal_distances_can_be_stated():
    line = Line(1000, (1500, 1700))
    stations = [line.station(end, 0, fixed="H") for end in (0, 1)]
    own = Network(stations, [line.horizontal(0, 1.5, 1501.5), line.horizontal(1, 1.5, 1701.5)])
    assert "2 lines by up to 15.7 mm" in said(reduce(own, HERE), "reduce.horizontal")
    found = reduce(own, replace(HERE, reduce_horizontal="instrument"))
    mean = line.horizontal(0, 1.5, 1601.5)
    assert not found.warnings
    for row in found.tables["lines"].rows:
        assert (row["horizontal"], row["ellipsoid"]) == approx((mean.value, 1000), abs=1e-5)
    row = first(Network(stations, [mean]), replace(HERE, reduce_horizontal="mean"))
    assert (row["route"], row["ellipsoid"]) == ("mean", approx(1000, abs=1e-5))


STEEP = Line(4000, (500, 1300))
LEVELLED = [
    Observation("height_difference", "A", "M", 300, 0.003),
    Observation("height_difference", "B", "M", -500, 0.004),
]


@pytest.mark.parametrize(
    ("far", "back_sd", "more", "route", "known"),
    [
        ({}, 1, [], "reciprocal", None),  # B's height is a start value, however good
        ({}, 60, [], "zenith", None),
        ({"fixed": "H"}, 1, [], "stations", 0),
        ({"sd_height": 0.01}, 1, [], "stations", 0.01),
        ({"sd_height": 0.1}, 1, [], "reciprocal", None),
        ({}, 1, LEVELLED, "stations", 0.005),
        ({"sd_height": 0.1}, 1, LEVELLED, "stations", 0.005),
    ],
)
def test_auto_takes_the_most_accurate_route(far, back_sd, more, route, known):
    angles = [STEEP.zenith(0, sd=SECOND), STEEP.zenith(1, sd=back_sd * SECOND)]
    stations = [STEEP.station(0, 0, fixed="H"), STEEP.station(1, 0, **far)]
    network = Network(stations, [STEEP.slope(0), *angles, *more])
    taken = first(network, replace(HERE, reduce_height_sd=0), "budget")
    assert taken["route"] == route and (known is None or taken["rise_known"] == approx(known))
    others = [first(network, replace(HERE, reduce_heights=r), "budget") for r in ("reciprocal", "zenith")]
    assert taken["total"] <= min(other["total"] for other in others)


def test_heights_without_a_geoid_lose_to_angles_with_deflections():
    stations = [STEEP.station(end, fixed="H") for end in (0, 1)]
    network = Network(stations, [STEEP.slope(0), STEEP.zenith(0, sd=SECOND), STEEP.zenith(1, sd=SECOND)])
    assert first(network, HERE)["route"] == "reciprocal"
    assert first(network, replace(HERE, reduce_deflection_sd=0))["route"] == "stations"


def test_fixed_heights_that_the_angles_refute_are_passed_over_and_named():
    stations = [STEEP.station(0, 0, fixed="H"), STEEP.station(1, 0, error=-2, fixed="H")]
    found = reduce(Network(stations, [STEEP.slope(0), STEEP.zenith(0)]), HERE)
    assert found.tables["lines"].rows[0]["route"] == "zenith"
    assert "A-B (id 1) differ by 2,000 mm" in said(found, "known heights")


def test_a_line_without_angles_borrows_those_of_others_with_their_errors():
    line = Line(4000, (500, 1300))
    both = [line.slope(0), line.zenith(0, sd=SECOND)]
    network = Network([line.station(0, 0, fixed="H")], [*both, line.slope(0)._replace(epoch="later")])
    own, borrowed = reduce(network, replace(HERE, reduce_deflection_sd=0)).tables["budget"].rows
    assert (borrowed["route"], borrowed["rise"]) == ("stations", approx(own["rise"]))
    assert borrowed["rise_known"] == approx(own["rise_known"])


def test_an_adjustment_takes_the_same_lengths():
    line = Line(9000, (500, 2100), deflections=LEANING)
    stations = [line.station(0, 0, fixed="NEH"), line.station(1, 0)]
    network = Network(
        stations, [line.slope(0), line.zenith(0), Observation("azimuth", "A", "B", line.azimuth)]
    )
    result = adjust(network, replace(HERE, reduce_to="ellipsoid"))
    assert np.hypot(*result.stations.position[1, :2]) == approx(9000, abs=1e-4)


@pytest.mark.parametrize(
    ("route", "length", "rise", "leaning", "stated"),
    [
        ("zenith", 300, 250, 0, {}),  # the distance and the angle
        ("zenith", 6000, 900, 0, {}),  # refraction
        ("zenith", 1000, 300, 5, {}),  # deflections that nobody knows
        ("zenith", 1000, 300, 5, {"reduce_deflection": "off"}),  # or that are known and not applied
        ("reciprocal", 6000, 900, 0, {}),
        ("reciprocal", 1000, 300, 5, {}),
        ("reciprocal", 100, 90, 0, {"sd_centring_vertical": 5}),
        ("stations", 300, 250, 0, {"sd_centring_vertical": 2}),
        ("auto", 3000, 600, 0, {}),
    ],
)
def test_the_budget_matches_the_scatter(route, length, rise, leaning, stated):
    """Of 300 lines, so their scatter is known to 4 %."""
    normal, settings = (
        np.random.default_rng(length + leaning).normal,
        replace(HERE, reduce_heights=route, **stated),
    )
    stations, observations, taped = [], [], settings.sd_centring_vertical / 1000
    for number in range(300):
        lean = tuple(normal(0, leaning * SECOND, 2))
        line = Line(length, (500, 500 + rise), number * 7, (lean, lean), (f"A{number}", f"B{number}"))
        is_known, shared = not leaning or "reduce_deflection" in stated, normal(0.13, 0.1 * (15 / 16) ** 0.5)
        for end in (0, 1):
            height_sd = 0.003 if route == "stations" else 0.002 + number / 10_000
            stations.append(
                line.station(end, 0, deflected=is_known, error=normal(0, height_sd), sd_height=height_sd)
            )
            heights, k = 1.5 + normal(0, taped, 2), normal(shared, 0.025)
            sights = [line.zenith(end, *heights, k, normal(0, 2 * SECOND), 2 * SECOND)]
            sights += [line.slope(end, *heights, k, normal(0, 0.002), 0.002)] if end == 0 else []
            observations += [o._replace(instrument_height=1.5, target_height=1.5) for o in sights]
    found = reduce(Network(stations, observations), settings).tables
    errors = np.array([row["ellipsoid"] - length for row in found["lines"].rows])
    totals = np.array([row["total"] for row in found["budget"].rows])
    assert np.sqrt(np.mean(errors**2) / np.mean(totals**2)) == approx(1, abs=0.13)


def test_the_budget_holds_the_error_of_an_unknown_radius():
    lines = [Line(3000, (3000, 3000), azimuth) for azimuth in range(0, 180, 15)]
    networks = [
        Network([Station(n, height=3000, fixed="H") for n in "AB"], [line.slope(0)]) for line in lines
    ]
    errors = [first(network, HERE)["ellipsoid"] - 3000 for network in networks]
    assert first(networks[0], HERE, "budget")["radius_cost"] == approx(np.std(errors), rel=0.02)
    assert said(reduce(networks[0], HERE), "earth's radius")


def test_pairs_that_disagree_widen_the_budget():
    def known(error):
        sights = [STEEP.slope(0), STEEP.slope(1), STEEP.zenith(0, error=error), STEEP.zenith(1)]
        return first(Network([STEEP.station(0, 0, fixed="H")], sights), HERE, "budget")["rise_known"]

    assert known(SECOND) == approx(known(0), rel=1e-3) and known(100 * SECOND) > 5 * known(0)


def displayed(line, end):
    """The horizontal distance that a total station shows, by the makers' formula for straight rays."""
    length, zenith = line.slope(end, k=0).value, line.zenith(end, k=0).value
    level = length * np.sin(zenith) * (1 - length * np.cos(zenith) / line.radius)
    return Observation("distance", line.names[end], line.names[1 - end], float(level))


@pytest.mark.parametrize(("length", "rise"), [(300, 150), (1000, -400), (2000, 0)])
@pytest.mark.parametrize("end", [0, 1])
@pytest.mark.parametrize("by_angle", [True, False])
def test_a_horizontal_distance_is_square_to_the_plumb_line(length, rise, end, by_angle):
    line = Line(length, (1500, 1500 + rise), 130, LEANING)
    stations = [line.station(0, 0, fixed="H"), line.station(1, 0, fixed="" if by_angle else "H")]
    network = Network(stations, [displayed(line, end), *[line.zenith(end, k=0)] * by_angle])
    assert first(network, replace(HERE, reduce_refraction=0))["ellipsoid"] == approx(length, abs=2e-4)


def test_the_budget_of_a_horizontal_distance_holds_the_deflection_that_is_not_applied():
    line = Line(1000, (1500, 1900), 0, ((5 * SECOND, 0), (5 * SECOND, 0)))
    for given, switch in ((False, "on"), (True, "off")):
        settings = replace(HERE, reduce_refraction=0, reduce_deflection=switch)
        stations = [line.station(end, 0, fixed="H", deflected=given) for end in (0, 1)]
        found = reduce(Network(stations, [displayed(line, 0)]), settings)
        error = abs(found.tables["lines"].rows[0]["ellipsoid"] - 1000)
        assert error == approx(0.0097, abs=2e-4)
        assert found.tables["budget"].rows[0]["total"] == approx(np.hypot(error, 0.003), abs=2e-4)
        assert "1 line by up to 9.7 mm" in said(found, "deflections")


def test_a_deflection_that_lacks_its_rise_is_reported():
    line = Line(1000, (1500, 1900), 0, LEANING)
    network = Network([line.station(0, 0, fixed="H"), line.station(1, 0)], [displayed(line, 0)])
    assert said(reduce(network, HERE), "not applied to 1 horizontal distance")


@pytest.mark.parametrize("rough", [0.05, 60])
def test_start_values_have_no_say_on_a_grid_that_is_not_conformal(rough):
    places = {"A": (45.0, 0.0), "B": (45.0, 0.1), "C": (45.08, 0.03), "D": (44.93, 0.06)}
    truth = {name: pyproj.Transformer.from_crs(4258, 3035).transform(*at) for name, at in places.items()}
    stations = [
        Station(name, *np.add(at, (rough, -rough) if name in "CD" else 0), 0, "H" if name in "CD" else "NEH")
        for name, at in truth.items()
    ]
    geocentric = pyproj.Transformer.from_crs(4937, 4936).transform
    lengths = [
        Observation("distance", a, b, math.dist(geocentric(*places[a], 0), geocentric(*places[b], 0)))
        for a, b in combinations(places, 2)
    ]
    network, settings = Network(stations, lengths), Settings(reduce_to="grid", crs="3035")
    result = adjust(network, settings)
    for name, at in truth.items():
        assert (result.station(name)["north"], result.station(name)["east"]) == approx(at, abs=2e-5)
    assert said(reduce(network, settings), "scale changes with a line's direction")
