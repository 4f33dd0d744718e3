"""Tests, snooping, reweighting and designs, in seeded simulations against known truth."""

import math
import random
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from pytest import approx

from adjust import Network, Observation, Settings, Station, UnsolvableError, adjust, check
from adjust.statistics.distributions import critical_tau
from tests.support.simulation import Field, mixed, scattered, spoil, surveyed


def with_blunders(seed):
    field, choose = surveyed(25, seed), random.Random(seed)
    planted = dict(
        zip(choose.sample(range(2, len(field.observations) // 2, 2), 4), (0.025, -0.025, 1, -1), strict=True)
    )
    for number, error in planted.items():
        spoil(field, number, error)
    return field, planted


@pytest.mark.parametrize("seed", range(8))
def test_snooping_finds_blunders_of_25_mm_and_1_m(seed):
    field, planted = with_blunders(seed)
    network = field.network(["P1", "P25"])
    assert not adjust(network).observations.excluded.any()
    result = adjust(network, Settings(snoop="on"))
    removed = {row["id"]: row["probable_error"] for row in result.sheet("removed")}
    assert set(list(removed)[:4]) == set(planted) and len(removed) <= 6
    assert {number: removed[number] for number in planted} == approx(planted, abs=0.008, rel=0.3)
    assert set(result.observations.id[result.observations.excluded]) == set(removed)
    assert field.worst_error(result) < 0.01


@pytest.mark.parametrize("rule", ["huber", "danish"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.long
def test_a_robust_fit_withstands_them(seed, rule):
    field, planted = with_blunders(seed)
    network = field.network(["P1", "P25"])
    result = adjust(network, Settings(robust=rule))
    assert field.worst_error(result) < 0.01 < 0.1 < field.worst_error(adjust(network))
    assert {row["id"] for row in result.sheet("reweighted")[:4]} == set(planted)
    assert (
        not result.observations.excluded.any()
        and result.observations.flagged[np.array(list(planted)) - 1].all()
    )


def test_snooping_goes_on_where_swapped_names_leave_no_figure():
    field = mixed(12, 7, "NE")
    one, other = (field.observations[number - 1] for number in (37, 69))
    field.observations[36], field.observations[68] = (
        one._replace(to_station=other.to_station),
        other._replace(to_station=one.to_station),
    )
    network = field.network(["P1", "P12"], rough=0.05)
    with pytest.raises(UnsolvableError, match="does not converge"):
        adjust(network)
    assert {row["id"] for row in adjust(network, Settings(snoop="on")).sheet("removed")[:2]} == {37, 69}
    doubts = {row["id"]: row["text"] for row in check(network).tables["names"].rows}
    assert (
        f"fit the target {one.to_station}." in doubts[37]
        and f"fit the target {other.to_station}." in doubts[69]
    )


def test_planted_variance_factors_are_recovered():
    field = surveyed(100, 3)
    stated = [o._replace(sd=o.sd / (3 if o.kind == "distance" else 0.5)) for o in field.observations]
    result = adjust(
        Network(field.stations(["P1", "P100"], rough=0.1), stated), Settings(variance_components="on")
    )
    assert {row["group"]: row["variance_factor"] for row in result.sheet("variance_components")} == approx(
        {"direction": 0.25, "distance": 9}, rel=0.2
    )
    assert result.summary.sigma0_ratio == approx(1, abs=0.002)


@pytest.mark.long
def test_ellipses_and_tests_keep_their_stated_rates():
    inside, baarda, pope, failed = [], [], [], []
    for seed in range(400):
        field = surveyed(6, seed)
        result = adjust(
            field.network(["P1", "P6"], rough=0.01), Settings(variance="apriori", significance=0.01)
        )
        s = result.stations.take(result.stations.fixed == "")
        north, east = (s.position - [field.truth[name] for name in s.name]).T[:2]
        along, across = (
            north * np.cos(s.azimuth) + east * np.sin(s.azimuth),
            east * np.cos(s.azimuth) - north * np.sin(s.azimuth),
        )
        inside.append((along / s.major) ** 2 + (across / s.minor) ** 2 < -2 * math.log(0.05))
        baarda.append(result.observations.flagged)
        pope.append(np.abs(result.tau()) > result.summary.critical_tau)
        failed.append(not result.summary.global_test)
    assert np.mean(inside) == approx(0.95, abs=0.02)
    assert [np.mean(baarda), np.mean(pope)] == approx([0.01, 0.01], abs=0.003)
    assert np.mean(failed) == approx(0.05, abs=0.03)


def test_popes_test_forgives_standard_deviations_that_are_all_too_small():
    field = surveyed(16, 1, noise=4)
    spoil(field, 20, 0.08)
    network = field.network(["P1", "P16"])
    by_pope = adjust(network, Settings(test="pope")).observations
    assert (
        by_pope.flagged[19] and by_pope.flagged.sum() <= 2 and adjust(network).observations.flagged.sum() > 20
    )
    assert critical_tau(10, 0.05) == approx(2.262 * math.sqrt(10 / (9 + 2.262**2)), abs=1e-3)


@pytest.mark.parametrize("letters", ["H", "NE", "NEH"])
def test_a_design_predicts_what_the_survey_gives(letters):
    field = mixed(9, 1, letters)
    stations = field.stations(["P1", "P9"], letters, 0)
    planned = adjust(
        Network(stations, [o._replace(value=None) for o in field.observations], field.correlations)
    )
    real = adjust(Network(stations, field.observations, field.correlations), Settings(variance="apriori"))
    assert planned.stations.major == approx(real.stations.major, rel=1e-3, nan_ok=True)
    assert planned.stations.sd_height == approx(real.stations.sd_height, rel=1e-3, nan_ok=True)
    assert planned.observations.minimal_detectable_bias == approx(
        real.observations.minimal_detectable_bias, rel=1e-3
    )
    assert (planned.summary.dof, planned.summary.global_test) == (real.summary.dof, None)
    assert np.isnan(planned.observations.residual).all()


def test_planned_observations_among_measured_ones_wait_to_be_asked_for():
    field = Field(scattered(4, 1)).lines("distance", list(permutations(scattered(4, 1), 2)))
    network = Network(
        field.stations(["P1", "P2"], rough=0.1),
        [*field.observations, Observation("azimuth", "P3", "P4", None)],
    )
    measured, planned = adjust(network), adjust(network, Settings(design="on"))
    assert "1 planned observation" in measured.warnings[0] and planned.summary.dof == measured.summary.dof + 1
    with pytest.raises(UnsolvableError, match="planned positions of station B"):
        adjust(
            Network([Station("A", 0, 0)], [Observation("distance", "A", "B", None)]),
            replace(planned.settings),
        )


@pytest.mark.parametrize("seed", range(4))
def test_a_run_blames_the_control_only_when_that_is_at_fault(seed):
    field, fixed = surveyed(16, seed), ["P1", "P4", "P13", "P16"]
    stations = field.stations(fixed, rough=0.05)
    wrong = [s._replace(east=s.east + 0.04) if s.name == "P13" else s for s in stations]
    [found] = adjust(Network(wrong, field.observations)).sheet("mistakes")
    assert (found["kind"], found["station"]) == ("control", "P13")
    spoil(
        field,
        next(
            o.id
            for o in field.observations
            if o[:2] == ("distance", "P13") or (o.kind, o.to_station) == ("distance", "P13")
        ),
        0.04,
    )
    result = adjust(Network(stations, field.observations))
    assert result.observations.flagged.any() and not result.warnings
    assert [row["kind"] for row in result.sheet("mistakes")] == ["observation"]
