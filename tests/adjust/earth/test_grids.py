import math
from itertools import permutations

import pyproj
import pytest
from pytest import approx

from adjust import Network, Observation, SettingError, Settings, Station, UnsolvableError, adjust


def triangle(code, north, east):
    stations = [
        Station("A", north, east, 100, "NEH"),
        Station("B", north, east + 1000, 100, "NEH"),
        Station("C", north + 800, east, 100, "H"),
    ]
    lines = [("A", "C", 800), ("B", "C", 1280.625), ("C", "A", 800.002)]
    network = Network(stations, [Observation("distance", *line) for line in lines])
    return adjust(network, Settings(reduce_to="grid", crs=code))


@pytest.mark.parametrize(
    ("code", "north", "east"),
    [
        pytest.param(25832, 5_389_000, 829_000, id="Passau"),
        pytest.param(25833, 6_734_000, -32_000, id="Bergen"),
        pytest.param(25833, 7_805_000, 1_077_000, id="Kirkenes"),
        pytest.param(32637, 750_000, 1_090_000, id="Ogaden, which would be inside if swapped"),
    ],
)
def test_a_zone_that_serves_a_whole_country_warns_and_scales_rightly(code, north, east):
    result = triangle(code, north, east)
    assert any(f"km outside the area of EPSG:{code}" in warning for warning in result.warnings)
    projection = pyproj.Proj(code)
    middle_north, middle_east = result.stations.position[[0, 2], :2].mean(axis=0)
    factor = projection.get_factors(*projection(middle_east, middle_north, inverse=True)).meridional_scale
    line = result.sheet("lines")[0]
    assert line["grid"] / line["ellipsoid"] == approx(factor, abs=1e-8)


@pytest.mark.parametrize(
    ("code", "north", "east"), [(25832, 5_316_000, 500_000), (5513, -1_045_000, -745_000)]
)
def test_inside_its_area_a_grid_needs_no_word(code, north, east):
    assert not any("outside" in warning for warning in triangle(code, north, east).warnings)


@pytest.mark.parametrize(
    ("code", "north", "east", "advice"),
    [
        (25832, 1000, 2000, "Check the EPSG code"),
        (32632, 1000, 2000, "Check the EPSG code"),
        (25832, 5_389_000, 32_500_000, "Check the EPSG code"),
        (25832, 45_389_000, 500_000, "Check the EPSG code"),
        (31467, 5_389_000, 4_400_000, "Check the EPSG code"),
        (25832, 500_000, 5_389_000, "with north and east swapped"),
        (5514, -745_000, -1_045_000, "with north and east swapped"),
        (5514, 1_045_000, 745_000, "both signs changed"),
        (5513, 1_045_000, 745_000, r"north as minus its southing \(X\) and east as minus its westing \(Y\)"),
        (2048, 3_750_000, 50_000, "north as minus its southing"),
        (2263, 200_000, 1_000_000, "US survey foot"),
    ],
)
def test_what_is_plainly_not_on_the_grid_is_refused(code, north, east, advice):
    with pytest.raises(UnsolvableError, match=f"lie outside EPSG:{code}.*{advice}"):
        triangle(code, north, east)


@pytest.mark.parametrize(
    ("code", "reason"),
    [(3145, "West Orientated"), (2963, "Bonne"), (22700, "Near-Conformal"), (32600, "code of one zone")],
)
def test_a_projection_that_cannot_be_computed_is_named(code, reason):
    with pytest.raises(SettingError, match=reason):
        triangle(code, 700_000, 500_000)


@pytest.mark.parametrize(
    ("code", "longitude", "latitude"),
    [(3031, 166.6, -77.8), (3031, 0, -90), (3413, -40, 75), (32661, 120, 89.9999), (5482, 170, -85)],
)
def test_polar_grids_give_the_projected_positions(code, longitude, latitude):
    crs = pyproj.CRS(code)
    geod, project = crs.get_geod(), pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
    places = {"A": (longitude, latitude)}
    places |= {
        n: geod.fwd(longitude, latitude, az, 3000)[:2] for n, az in zip("BCD", (10, 60, 130), strict=True)
    }
    truth = {name: project.transform(*place)[::-1] for name, place in places.items()}
    observations = []
    for start, end in permutations(places, 2):
        azimuth, _, length = geod.inv(*places[start], *places[end])
        observations.append(Observation("direction", start, end, math.radians(azimuth % 360)))
        observations.append(Observation("distance", start, end, length - length**3 / (24 * 6.4e6**2)))
    stations = [Station(n, *truth[n], 0, "NE") if n in "AB" else Station(n, height=0) for n in places]
    result = adjust(Network(stations, observations), Settings(reduce_to="grid", crs=code))
    assert result.stations.position[:, :2].ravel() == approx([x for n in places for x in truth[n]], abs=2e-4)
