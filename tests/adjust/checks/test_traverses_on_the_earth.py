"""Traverses and triangles that are exact on the ellipsoid close exactly."""

from itertools import pairwise

import pytest
from pytest import approx

from adjust import Network, check
from tests.support.geodesy import Job
from tests.support.simulation import SECOND
from tests.support.traversing import sights

ON_THE_GRID = {"model": "plane", "reduce_to": "grid"}


def walked(job, route, kinds=("direction", "zenith", "slope_distance")):
    return [job.observed(kind, *pair, noise=0) for pair in sights(list(route)) for kind in kinds]


def only(job, observations, fixed, **settings):
    found = check(Network(job.stations(fixed, "grid"), observations), job.settings(**settings))
    [row] = found.tables["traverses"].rows
    return row


@pytest.mark.parametrize("grid", ["utm", "lambert", "krovak", "south-west", "feet", "cassini"])
@pytest.mark.parametrize("settings", [{}, ON_THE_GRID], ids=["geodetic", "reduced"])
def test_a_connecting_traverse_on_a_grid(grid, settings):
    job = Job(grid, 8, 6000, deflection=0)
    row = only(job, walked(job, "ABCDEFGH"), "ABGH", **settings)
    assert row["stations"] == list("BCDEFG")
    assert row["angular_misclosure"] == approx(0, abs=0.05 * SECOND)
    assert row["linear_misclosure"] < 0.003 and not row["exceeded"]


def test_deflections_true_azimuths_and_horizontal_distances():
    job = Job("utm", 6, 5000)
    observations = walked(job, "ABCDEF", ("direction", "zenith", "distance"))
    observations += [job.observed("true_azimuth", *ends, noise=0) for ends in ("AB", "EF")]
    row = only(job, observations, "AF")
    assert row["angular_misclosure"] == approx(0, abs=0.1 * SECOND)
    assert row["linear_misclosure"] < 0.003


def test_heights_follow_the_geoid():
    job = Job("utm", 8, 3000, deflection=0)
    job.local = dict.fromkeys(job.names, (45.0, 0.0, 0.0))
    assert only(job, walked(job, "ABCDEFGH"), "ABGH")["height_misclosure"] == approx(0, abs=2e-4)


def test_the_weather_is_applied_only_where_a_run_applies_it():
    job = Job("utm", 8, 3000, deflection=0)
    plain = walked(job, "ABCDEFGH")
    hot = [o._replace(pressure=900.0, temperature=35.0) if o.kind == "slope_distance" else o for o in plain]
    ppm = 281.5 - 0.29035 * 900 / (1 + 0.00366 * 35)
    for settings, expected in (({}, ppm), (ON_THE_GRID, ppm), ({"model": "plane"}, 0)):
        before, after = (only(job, each, "ABGH", **settings)["length"] for each in (plain, hot))
        assert (after / before - 1) * 1e6 == approx(expected, abs=1.5)


@pytest.mark.parametrize("fixed", ["", "A", "AB"])
def test_a_large_loop_in_the_mountains(fixed):
    job = Job("utm", 6, 50_000, deflection=0)
    observations = walked(job, "FABCDEFA", ("direction",))
    observations += [
        job.observed(k, *ends, noise=0) for ends in pairwise("ABCDEFA") for k in ("zenith", "slope_distance")
    ]
    rows = check(Network(job.stations(fixed, "grid"), observations), job.settings()).tables["traverses"].rows
    assert rows[0]["angular_misclosure"] == approx(0, abs=0.1 * SECOND)
    assert rows[0]["ratio"] > 5_000_000


@pytest.mark.parametrize(
    ("kinds", "fixed"), [("direction", "AB"), ("direction distance", "AB"), ("direction distance", "")]
)
@pytest.mark.parametrize("settings", [{}, ON_THE_GRID], ids=["geodetic", "reduced"])
def test_triangles_have_their_spherical_excess(kinds, fixed, settings):
    job = Job("utm", 4, 70_000, deflection=0)
    for name in job.names:
        job.truth[name][2], job.local[name] = 0.0, (0.0, 0.0, 0.0)
    network = Network(job.stations(fixed, "grid"), job.survey(*kinds.split(), noise=0))
    rows = check(network, job.settings(**settings)).tables["closures"].rows
    sums = [row["misclosure"] for row in rows if row["text"].startswith("angles of triangle")]
    sides = [row["misclosure"] for row in rows if "from the angle at" in row["text"]]
    assert sums == approx([0] * 4, abs=0.05 * SECOND) and sides == approx([0] * len(sides), abs=0.003)
