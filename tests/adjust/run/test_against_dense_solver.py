import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from adjust import Network, Observation, Settings, adjust
from adjust.linalg import ordering
from tests.support import dense
from tests.support.simulation import AXES, mixed

APRIORI = Settings(variance="apriori")
DEFECTS = {"H": 1, "NE": 3, "NEH": 4}

seeds, sizes, dimensions = st.integers(0, 10**6), st.integers(5, 11), st.sampled_from(list(DEFECTS))


def assert_agrees(result, plain):
    assert (result.summary.dof, result.summary.chi2) == (plain.dof, approx(plain.chi2, rel=1e-6))
    for (name, axis), value in plain.coordinates.items():
        station = result.station(name)
        assert station[AXES[axis]] == approx(value, abs=1e-7)
        assert station[f"sd_{AXES[axis]}"] ** 2 == approx(
            plain.covariance((name, axis), (name, axis)), abs=1e-11
        )
        if axis == 1:
            block = [[plain.covariance((name, a), (name, b)) for a in (0, 1)] for b in (0, 1)]
            squares, vectors = np.linalg.eigh(block)
            assert [station["minor"] ** 2, station["major"] ** 2] == approx(squares, abs=1e-11)
            assert math.sin(station["azimuth"] - math.atan2(vectors[1, 1], vectors[0, 1])) == approx(
                0, abs=1e-3
            )
    for row in result.orientations.rows():
        key = row["station"], row["set"]
        assert math.remainder(row["value"] - plain.orientations[key], math.tau) == approx(0, abs=1e-9)
        assert row["sd"] == approx(plain.orientation_sd[key], rel=1e-5)
    o = result.observations
    checked = plain.redundancy > 1e-3
    assert o.residual / o.sd == approx(plain.residuals / o.sd, abs=1e-4)
    assert o.redundancy == approx(plain.redundancy, abs=1e-6)
    assert o.w[checked] == approx(plain.w[checked], abs=1e-3)
    assert o.minimal_detectable_bias[checked] == approx(plain.bias[checked], rel=1e-4)
    assert o.redundancy.sum() == approx(plain.dof)


@given(sizes, seeds, dimensions)
def test_fixed_networks(count, seed, letters):
    field = mixed(count, seed, letters)
    if letters != "H":
        field.observe("azimuth", "P1", "P4")
    if letters == "NEH":
        field.vector("P1", "P5", 0.5).vector("P5", "P2", -0.6)
    parts = field.stations(["P1", "P3"], letters, rough=0.05), field.observations, field.correlations
    assert_agrees(adjust(Network(*parts), APRIORI), dense.solve(*parts))


@given(sizes, seeds, dimensions, st.sampled_from([(), ("P1", "P2", "P5")]))
def test_free_networks(count, seed, letters, datum):
    field = mixed(count, seed, letters)
    parts = field.stations((), letters, 0.05, datum), field.observations, field.correlations
    result = adjust(Network(*parts), APRIORI)
    assert result.summary.defect == DEFECTS[letters]
    assert_agrees(result, dense.solve(*parts, DEFECTS[letters]))


@given(sizes, seeds)
def test_one_fixed_station_leaves_a_partial_defect(count, seed):
    field = mixed(count, seed, "NE")
    parts = field.stations(["P1"], "NE", 0.05, ["P3", "P5"]), field.observations, field.correlations
    assert_agrees(adjust(Network(*parts), APRIORI), dense.solve(*parts, 1))


@given(sizes, seeds, dimensions)
def test_weighted_control(count, seed, letters):
    field = mixed(count, seed, letters)
    stations = field.stations((), letters, 0.01)
    axes = [axis for axis, letter in zip(AXES, "NEH", strict=True) if letter in letters]
    weighted = [s._replace(**{f"sd_{axis}": 0.01 for axis in axes}) for s in stations[:3]]
    control = [
        Observation("coordinate", s.name, "", getattr(s, a), 0.01, component=a)
        for s in weighted
        for a in axes
    ]
    result = adjust(Network(weighted + stations[3:], field.observations, field.correlations), APRIORI)
    assert_agrees(result, dense.solve(stations, field.observations + control, field.correlations))


@pytest.mark.parametrize("allowance", [0, 30, 1000])
def test_a_network_of_many_fronts(monkeypatch, allowance):
    monkeypatch.setattr(ordering, "MERGE_ALLOWANCE", allowance)
    field = mixed(42, 7, "NE")
    parts = field.stations((), "NE", 0.05), field.observations, field.correlations
    assert_agrees(adjust(Network(*parts), APRIORI), dense.solve(*parts, 3))


@given(sizes, seeds, dimensions)
def test_residuals_do_not_depend_on_a_minimal_datum(count, seed, letters):
    field = mixed(count, seed, letters)
    held = field.stations(["P1"], letters, 0.05)
    held[1] = held[1]._replace(fixed="N" * ("N" in letters))  # P2 lies east of P1, so this stops the rotation
    networks = [
        field.network((), letters, 0.05),
        field.network((), letters, 0.05, ["P2", "P4"]),
        Network(held, field.observations, field.correlations),
    ]
    first, *others = (adjust(network).observations for network in networks)
    for other in others:
        assert other.residual / other.sd == approx(first.residual / first.sd, abs=1e-5)
        assert other.redundancy == approx(first.redundancy, abs=1e-7)


@given(sizes, seeds, dimensions, st.sampled_from([None, 0.05]))
def test_results_do_not_depend_on_the_order_of_input(count, seed, letters, rough):
    field = mixed(count, seed, letters)
    parts = field.stations(["P1", "P3"], letters, rough), field.observations, field.correlations
    shuffled = [random.Random(seed).sample(part, len(part)) for part in parts]
    one, other = adjust(Network(*parts)), adjust(Network(*shuffled))
    assert other.stations.position == approx(one.stations.position, abs=1e-7, nan_ok=True)
    by_id = other.observations.take(np.argsort(other.observations.id))
    assert by_id.residual / by_id.sd == approx(one.observations.residual / by_id.sd, abs=1e-4)


def test_the_variance_factor_scales_the_precision():
    network = mixed(6, 1, "NE", noise=3).network(["P1", "P2"])
    scaled, plain = adjust(network), adjust(network, APRIORI)
    assert scaled.summary.sigma0_ratio > 2
    assert scaled.stations.major == approx(plain.stations.major * scaled.summary.sigma0_ratio)
    assert (scaled.summary.variance, scaled.summary.global_test) == ("aposteriori", False)
