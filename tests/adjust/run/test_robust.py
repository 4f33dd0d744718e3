"""Robust fits against simulated truth."""

import math
from itertools import combinations

import numpy as np
import pytest
from pytest import approx

from adjust import Network, Settings, adjust
from tests.support.simulation import Field, scattered, spoil, surveyed, triangulated

TRUTH = scattered(16, 1)
SIDES = triangulated(TRUTH)


def levelled(seed, noise):
    return Field(TRUTH, seed, noise).lines("height_difference", SIDES)


@pytest.mark.parametrize(("rule", "blunder"), [("danish", 0), ("huber", 0), ("danish", 0.15)])
@pytest.mark.long
def test_weights_three_times_too_good_fail_and_the_errors_scatter_as_stated(rule, blunder):
    errors, stated, summaries = [], [], []
    for seed in range(10):
        spoil(field := levelled(seed, 3), 12, blunder)
        result = adjust(field.network((), "H", 0), Settings(robust=rule))
        errors += list(result.stations.height - [TRUTH[name][2] for name in result.stations.name])
        stated += list(result.stations.sd_height)
        summaries.append(result.summary)
        assert result.observations.flagged[11] == bool(blunder)
    assert not any(summary.global_test for summary in summaries)
    assert np.mean([summary.sigma0_ratio for summary in summaries]) == approx(3, rel=0.12)
    assert np.std(errors) == approx(np.sqrt(np.mean(np.square(stated))), rel=0.2)


@pytest.mark.parametrize("rule", ["huber", "danish"])
@pytest.mark.parametrize("noise", [1, 3])
def test_the_ratio_is_that_of_least_squares_without_the_blunders(rule, noise):
    field = levelled(1, noise)
    spoil(field, 12, 1)
    spoil(field, 25, -0.04 * noise)
    network = field.network(["P1"], "H")
    found, clean = adjust(network, Settings(robust=rule)), adjust(network, Settings(exclude="12,25"))
    assert list(found.observations.id[found.observations.flagged]) == [12, 25]
    assert found.summary.sigma0_ratio == approx(clean.summary.sigma0_ratio, rel=1e-4)
    assert found.summary.global_test == clean.summary.global_test == (noise == 1)
    assert found.stations.sd_height == approx(clean.stations.sd_height, rel=0.15)


def test_snooping_after_a_robust_fit_removes_the_blunder_and_no_noise():
    spoil(field := levelled(1, 3), 12, 0.2)
    result = adjust(field.network(["P1"], "H"), Settings(robust="danish", snoop="on"))
    assert [row["id"] for row in result.sheet("removed")] == [12] and result.summary.global_test is False


def test_variance_components_see_neither_the_blunder_nor_the_lowered_weights():
    spoil(field := surveyed(16, 3), 8, 0.3)
    stated = [o._replace(sd=o.sd / (3 if o.kind == "distance" else 1)) for o in field.observations]
    network = Network(field.stations(["P1", "P16"], rough=0.01), stated)
    found, clean = (
        [row["sd_factor"] for row in adjust(network, settings).sheet("variance_components")]
        for settings in (
            Settings(variance_components="on", robust="danish"),
            Settings(variance_components="on", exclude=8),
        )
    )
    assert found == approx(clean, rel=0.01)


def test_outliers_in_one_line_are_said_to_be_inseparable():
    field = levelled(1, 1)
    field.truth["X"] = (0, 0, 100)
    spoil(field.lines("height_difference", "P6-X X-P11"), len(field.observations), 0.1)
    result = adjust(field.network(["P1"], "H"), Settings(robust="huber"))
    assert "P6-X and height difference X-P11 cannot be told apart" in result.warnings[0]
    assert result.summary.sigma0_ratio == approx(
        adjust(levelled(1, 1).network(["P1"], "H")).summary.sigma0_ratio, rel=1e-4
    )


@pytest.mark.parametrize("extra", [{"snoop": "on"}, {"robust": "danish"}])
@pytest.mark.parametrize(("noise", "size"), [(1, 20), (5, 0.2)])
@pytest.mark.long
def test_blunders_do_not_pass_for_their_groups_variance(extra, noise, size):
    field = levelled(1, noise)
    for number, sign in ((4, 1), (12, -1), (25, 1)):
        spoil(field, number, sign * size)
    network, settings = field.network(["P1"], "H"), Settings(variance_components="on")
    assert not adjust(network, settings).observations.flagged.any()
    found, clean = (adjust(network, settings.updated(more)) for more in (extra, {"exclude": "4,12,25"}))
    o = found.observations
    assert list(o.id[o.flagged | o.excluded]) == [4, 12, 25]
    assert found.stations.height == approx(clean.stations.height, abs=1e-4 * noise)
    [factor], [expected] = (
        [row["sd_factor"] for row in r.sheet("variance_components")] for r in (found, clean)
    )
    assert factor == approx(expected, rel=0.01)


@pytest.mark.parametrize("extra", [{"snoop": "on"}, {"robust": "danish"}])
def test_a_group_that_is_ten_times_worse_than_stated_holds_no_blunder(extra):
    field = surveyed(16, 3)
    stated = [o._replace(sd=o.sd / (10 if o.kind == "distance" else 1)) for o in field.observations]
    network = Network(field.stations(["P1", "P16"], rough=0.01), stated)
    o = adjust(network, Settings(variance_components="on", **extra)).observations
    assert not (o.flagged | o.excluded).any()


@pytest.mark.parametrize("rule", ["danish", "huber"])
def test_two_blunders_at_one_station_do_not_outvote_its_four_good_lines(rule):
    places = [
        (19, -26),
        (23, 329),
        (2, 644),
        (290, 20),
        (319, 280),
        (310, 545),
        (619, -39),
        (634, 319),
        (600, 622),
    ]
    truth = {f"P{k}": (*place, 0) for k, place in enumerate(places)}
    sides = [(a, b) for a, b in combinations(truth, 2) if math.dist(truth[a], truth[b]) < 620]
    field = Field(truth, 1).lines("distance", sides)
    wrong = [sides.index(side) + 1 for side in (("P6", "P7"), ("P7", "P8"))]
    spoil(field, wrong[0], 40)
    spoil(field, wrong[1], -40)
    result = adjust(field.network(["P0", "P2", "P6", "P8"], rough=0), Settings(robust=rule))
    o, point = result.observations, result.station("P7")
    assert list(o.id[o.flagged | o.excluded]) == wrong
    assert (point["north"], point["east"]) == approx(places[7], abs=0.01)
