"""With exact observations and no start values, the adjustment must land on the truth."""

import math
from itertools import combinations, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from adjust import Settings, UnsolvableError, adjust
from tests.support.simulation import Field, both_ways, mixed, scattered, triangulated

FIGURE = {
    "A": (0, 0, 10),
    "B": (40, 500, 25),
    "C": (620, 430, 60),
    "D": (560, -90, 5),
    "P": (250, 180, 140),
    "Q": (380, 640, 30),
}
seeds = st.integers(0, 10**6)


def figure(names):
    return Field({name: FIGURE[name] for name in names}, noise=0)


@pytest.mark.parametrize(
    ("known", "new", "observed"),
    [
        pytest.param("AB", "P", {"direction": "A-B A-P", "distance": "A-P"}, id="polar"),
        pytest.param("A", "P", {"azimuth distance": "P-A"}, id="azimuth and distance"),
        pytest.param("AB", "P", {"direction": "A-B A-P B-A B-P"}, id="intersection"),
        pytest.param("AB", "P", {"direction": "A-B A-P P-A P-B"}, id="side intersection"),
        pytest.param("ABC", "P", {"direction": "P-A P-B P-C"}, id="resection"),
        pytest.param("AB", "P", {"direction distance": "P-A P-B"}, id="free station"),
        pytest.param("ABC", "P", {"distance": "P-A P-B P-C"}, id="arc section"),
        pytest.param("AB", "PQ", {"direction": "P-A P-B P-Q Q-A Q-B Q-P"}, id="Hansen"),
        pytest.param(
            "AC", "PQ", {"direction": "P-A P-Q Q-P Q-C", "distance": "A-P P-Q Q-C"}, id="unoriented traverse"
        ),
        pytest.param(
            "ABCD", "PQ", {"distance": "P-A P-D Q-B Q-C P-Q"}, id="two arc sections that decide each other"
        ),
    ],
)
def test_classical_figures(known, new, observed):
    field = figure(known + new)
    for kinds, pairs in observed.items():
        field.lines(kinds, pairs)
    assert field.worst_error(adjust(field.network(known))) < 1e-6


def test_a_traverse_of_angles():
    field = figure("ABCDPQ").lines("distance", "A-P P-Q Q-C")
    for back, at, ahead in ("BAP", "APQ", "PQC", "QCD"):
        field.observe("angle", at, ahead, backsight=back)
    assert field.worst_error(adjust(field.network("ABCD"))) < 1e-6


def test_slope_distances_alone():
    field = figure("ABCDP").lines("slope_distance", "P-A P-B P-C P-D")
    assert field.worst_error(adjust(field.network("ABCD", "NEH"))) < 1e-6


def test_vectors_alone():
    field = figure("APQ").vector("A", "P").vector("Q", "P")
    assert field.worst_error(adjust(field.network("A", "NEH"))) < 1e-6


@given(st.integers(6, 60), seeds, st.sampled_from(["direction", "direction distance"]))
def test_networks_tied_only_at_far_corners(count, seed, kinds):
    field = Field(scattered(count, seed), seed, noise=0)
    field.lines(kinds, both_ways(triangulated(field.truth)))
    assert field.worst_error(adjust(field.network(["P1", f"P{count}"]))) < 1e-6


@given(st.integers(9, 50), seeds)
def test_braced_trilateration(count, seed):
    field = Field(scattered(count, seed), seed)
    field.lines(
        "distance", [p for p in combinations(field.truth, 2) if math.dist(*map(field.truth.get, p)) < 680]
    )
    assert field.worst_error(adjust(field.network(["P1", "P3", f"P{count}"]))) < 0.05


@given(st.integers(5, 30), seeds, st.sampled_from(["H", "NE", "NEH"]))
def test_mixed_networks(count, seed, letters):
    field = mixed(count, seed, letters, noise=0)
    assert field.worst_error(adjust(field.network(["P2", f"P{count}"], letters))) < 1e-6


def test_a_long_unoriented_traverse():
    field = Field({f"T{k}": (150 * k, 60 * math.sin(k)) for k in range(400)}, noise=0)
    field.lines("direction distance", both_ways(list(pairwise(field.truth))))
    assert field.worst_error(adjust(field.network(["T0", "T399"]))) < 1e-5


def test_free_stations_that_share_only_their_targets():
    truth = {f"W{k}": (30.0 * (k // 2), 8.0 * (k % 2)) for k in range(40)}
    truth |= {f"S{k}": (60.0 * k + 45, 3.0) for k in range(9)}
    field = Field(truth, noise=0)
    field.lines("direction distance", [(f"S{k}", f"W{4 * k + j}") for k in range(9) for j in range(8)])
    assert field.worst_error(adjust(field.network(["W0", "W39"]))) < 1e-6


def test_with_no_coordinates_at_all_the_frame_is_local():
    field = figure("ABCDP").lines("distance", list(combinations("ABCDP", 2)))
    result = adjust(field.network())
    assert "local frame" in result.warnings[0] and "mirror image" in result.warnings[0]
    places = {row["name"]: (row["north"], row["east"]) for row in result.stations.rows()}
    assert math.dist(places["A"], places["C"]) == approx(math.hypot(620, 430))


def test_a_station_on_two_distances_is_not_guessed():
    field = figure("ABP").lines("distance", "A-P B-P")
    with pytest.raises(UnsolvableError, match=r"P has two solutions.*N 250\.0 E 180\.0.*rough position"):
        adjust(field.network("AB"))
    assert field.worst_error(adjust(field.network("AB", rough=30))) < 1e-6


@given(seeds, st.sampled_from(["NE", "NEH"]))
def test_start_values_50_m_off(seed, letters):
    field = mixed(12, seed, letters, noise=0)
    result = adjust(field.network(["P1", "P12"], letters, rough=50))
    assert field.worst_error(result) < 1e-6
    assert not (result.observations.excluded | result.observations.left_out).any()


def test_an_excluded_side_still_tells_two_solutions_apart():
    field = figure("ABCP").lines("distance", "A-P B-P").observe("distance", "C", "P", error=2)
    result = adjust(field.network("ABC"), Settings(exclude=3))
    assert field.worst_error(result) < 1e-6
    assert "Only excluded observations" in result.warnings[0]
