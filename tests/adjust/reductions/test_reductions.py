import math
from dataclasses import replace
from itertools import permutations

import pyproj
import pytest
from pytest import approx

from adjust import Network, Observation, SettingError, Settings, Station, UnsolvableError, adjust, reduce
from tests.support.ellipsoid import Line
from tests.support.files import example
from tests.support.simulation import SECOND

# The geodesics from which the mountain example was simulated.
GEODESICS = {
    ("M1", "M2"): 2789.6384,
    ("M1", "M3"): 3007.54,
    ("M1", "M4"): 4584.9358,
    ("M1", "M5"): 2403.2682,
    ("M2", "M3"): 3298.6105,
    ("M2", "M4"): 2865.4304,
    ("M2", "M5"): 4530.2103,
    ("M3", "M4"): 2626.7819,
    ("M3", "M5"): 2435.4125,
    ("M4", "M5"): 4984.1074,
}


def rows(key, network, settings):
    return reduce(network, settings).tables[key].rows


@pytest.mark.parametrize(
    ("route", "deflection", "worst"),
    [
        ("zenith", "on", 0.1),
        ("zenith", "off", 50),
        ("reciprocal", "on", 0.1),
        ("reciprocal", "off", 26),
        ("stations", "on", 0.1),
    ],
)
def test_the_worst_error_of_each_route(route, deflection, worst):
    lines = rows(
        "lines",
        *example("mountain", reduce__heights=route, reduce__deflection=deflection, reduce__latitude=36.4),
    )
    side_by_side = rows("routes", *example("mountain", reduce__latitude=36.4))
    column = route if deflection == "on" else f"{route}_plain"
    assert [row[column] for row in side_by_side] == approx([line["ellipsoid"] for line in lines], abs=2e-4)
    errors = [
        abs(line["ellipsoid"] - GEODESICS[tuple(sorted((line["from"], line["to"])))]) * 1000 for line in lines
    ]
    assert max(errors) == approx(worst, abs=0.15, rel=0.02)
    for line in lines:
        corrections = sum(
            line[key] for key in ("atmosphere", "velocity", "chord", "slope", "elevation", "arc")
        )
        assert (line["route"], line["measured"] + corrections) == (route, approx(line["ellipsoid"], abs=1e-9))


def test_the_tunnel_line_forward_and_back():
    found = reduce(*example("tunnel-line", reduce__radius=6_370_000)).tables
    [pair], (precision, of_rises, *_) = found["pairs"].rows, found["precision"].rows
    printed = [(140.180, 140.1725, 141.6335), (-140.165, -140.1725, -141.5305)]  # the means end in a cut 5
    for row, numbers in zip(found["rises"].rows, printed, strict=True):
        assert (row["one_way"], row["mean"], row["rise"]) == approx(numbers, abs=3e-4)
    assert of_rises["sd"] == approx(0.015 / math.sqrt(2), abs=5e-4)  # its Δh are rounded to 1 mm
    assert [pair["forward"], pair["back"]] == approx([2616.434, 2616.435], abs=6e-4)
    assert precision["sd"] == approx(abs(pair["difference"]) / math.sqrt(2))
    assert precision["ratio"] == round(2620.601 / precision["sd"])


def one_line(rise, *more, sd=0.004, fixed="", **air):
    stations = [Station("A", height=0, fixed=fixed), Station("B", height=rise, fixed=fixed)]
    return Network(stations, [Observation("slope_distance", "A", "B", 2800, sd, **air), *more])


def test_the_papers_error_budget():
    [budget] = rows("budget", one_line(280), Settings(reduce_radius=6.4e6))
    assert (budget["rise_needed"], budget["height_needed"]) == (
        approx(0.0179, abs=5e-5),
        approx(1.8, abs=0.05),
    )
    assert rows("budget", one_line(2800 / 2.62), Settings())[0]["rise_needed"] == approx(0.0047, abs=5e-5)
    temperature, pressure, *_ = rows("air", one_line(280), Settings())
    assert (temperature["light"], pressure["light"], pressure["microwaves"]) == approx(
        (1.0, 0.3, 0.3), abs=0.04
    )


def test_weak_heights_are_warned_of_line_by_line():
    def weak(network):
        return [
            warning
            for warning in reduce(network).warnings
            if "too weak for the slope distance A-B" in warning
        ]

    assert weak(one_line(280))
    assert not weak(one_line(28)) and not weak(one_line(280, fixed="H"))


def test_the_atmospheric_correction():
    # By hand: 281.5 - 0.29035 × 900 / 1.0915 + 11.27 × 0.5 × 31.66 / 298.16 = 42.69 ppm.
    [line] = rows("lines", one_line(0, pressure=900, temperature=25, humidity=50), Settings())
    assert line["atmosphere"] / 2800e-6 == approx(42.69, abs=0.01)
    assert "not applied" in adjust(*example("mountain", datum="free")).warnings[0]


def test_each_line_takes_a_route_that_its_data_allow():
    up, down = (
        Observation("zenith", "A", "B", math.acos(0.1)),
        Observation("zenith", "B", "A", math.acos(-0.1)),
    )
    routes = [
        rows("lines", one_line(280, *more), Settings())[0]["route"]
        for more in ((up, down), (up,), (down,), ())
    ]
    assert routes == ["reciprocal", "zenith", "zenith", "stations"]
    with pytest.raises(UnsolvableError, match=r"slope distance A-B.*zenith angles from both ends"):
        adjust(one_line(280, up), Settings(reduce_to="ellipsoid", reduce_heights="reciprocal"))


def test_a_zenith_angle_to_another_target_height_or_in_face_two():
    line = Line(2800, (0, 280))
    same, higher = line.zenith(0), line.zenith(0, target=2)
    one, other = (
        rows("lines", Network([line.station(0)], [line.slope(0), zenith]), Settings())[0]["ellipsoid"]
        for zenith in (same, higher._replace(value=math.tau - higher.value))
    )
    assert other == approx(one, abs=1e-6)


def test_reduced_distances_make_a_plane_network():
    network, settings = example("mountain", reduce__to="ellipsoid", reduce__latitude=36.4)
    result = adjust(network, settings)
    assert result.summary.observations == 20 and result.summary.sigma0_ratio < 0.1
    assert adjust(network, replace(settings, method="conditions")).summary.chi2 == approx(result.summary.chi2)
    assert len(result.sheet("lines")) == 20


@pytest.mark.parametrize(
    ("code", "longitude", "latitude", "to_ours"),
    [
        (25832, 11.9, 48, lambda east, north: (north, east)),
        (31467, 10.4, 50, lambda east, north: (north, east)),
        (2263, -73, 40.9, lambda east, north: (north * 1200 / 3937, east * 1200 / 3937)),
        (5513, 15, 50.8, lambda south, west: (-south, -west)),
    ],
)
def test_to_the_grid_with_arc_to_chord(code, longitude, latitude, to_ours):
    """Observations taken on the ellipsoid must give the projected positions of their stations."""
    crs = pyproj.CRS(code)
    project = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform
    places = {
        name: (longitude + a, latitude + b)
        for name, a, b in (("A", 0, 0), ("B", 0.1, 0.01), ("C", 0.08, 0.09), ("D", -0.02, 0.07))
    }
    truth = {name: to_ours(*project(*place)) for name, place in places.items()}
    observations = []
    for start, end in permutations(places, 2):
        azimuth, _, length = crs.get_geod().inv(*places[start], *places[end])
        observations.append(Observation("direction", start, end, math.radians(azimuth % 360), 0.1 * SECOND))
        observations.append(Observation("distance", start, end, length - length**3 / (24 * 6.38e6**2), 0.001))
    stations = [
        Station(name, *truth[name], 0, "NE") if name in "AB" else Station(name, height=0) for name in places
    ]
    result = adjust(Network(stations, observations), Settings(reduce_to="grid", crs=code))
    assert result.stations.position[:, :2].ravel() == approx(
        [x for name in places for x in truth[name]], abs=1e-4
    )
    assert result.summary.sigma0_ratio < 0.02
    assert max(abs(row["correction"]) for row in result.sheet("arc_to_chord")) > 0.1 * SECOND


@pytest.mark.parametrize(
    ("crs", "error", "cause"),
    [
        ("", SettingError, "Set crs"),
        (4326, SettingError, "not a grid"),
        (99999, SettingError, "not known"),
        (25832, UnsolvableError, "outside"),
    ],
)
def test_a_grid_that_cannot_be_right(crs, error, cause):
    with pytest.raises(error, match=cause):
        adjust(*example("mountain", reduce__to="grid", crs=crs))
