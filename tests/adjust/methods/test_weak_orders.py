"""Orders in networks that are not laid out for them."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from adjust import Network, Observation, Settings, Station, adjust
from tests.adjust.methods.test_stated_precision import HEIGHTS, MODELS, levelling, ordered
from tests.support.agreement import assert_equals_parametric
from tests.support.simulation import Field

FICTITIOUS = ["fictitious", "fictitious-classical"]


def in_orders(model):
    return Settings(method="orders", orders_model=model, variance="apriori")


def lined_up(seed, rough):
    """The first order sights station 3 only along the line of 1 and 2, or up to 6 cm beside it."""
    field = Field({"1": (0, 0), "2": (300, 400), "3": (600, 800 + 0.05 * seed), "A": (700, 100)}, seed)
    field.lines("direction", "1-2 1-3 2-1 2-3 3-1 3-2").lines("distance", "1-A 2-A 3-A")
    field.lines("direction", "A-1 A-2 A-3")
    return field, Network(ordered(field, ["1", "2"], "NE", rough), field.observations)


@pytest.mark.parametrize("rough", [None, 0, 2.0])
@pytest.mark.parametrize("model", MODELS)
def test_a_station_waits_whose_own_sights_line_up(model, rough):
    for seed in range(3):
        field, network = lined_up(seed, rough)
        result = adjust(network, in_orders(model))
        assert "Order 1 cannot determine station 3 by itself" in " ".join(result.warnings)
        assert field.worst_error(result) < 3 * result.stations.major.max() < 0.03
        if model == "exact":
            assert_equals_parametric(network, in_orders(model))


def test_a_long_traverse_is_weak_but_does_not_wait():
    names = [str(number) for number in range(40)]
    field = Field({name: (50 * int(name), 0) for name in names} | {"A": (1950, 50)}, noise=0)
    for back, here, ahead in zip(names, names[1:], [*names[2:], "A"], strict=False):
        field.observe("angle", here, ahead, 0.001, backsight=back).observe("distance", here, ahead)
    network = Network(ordered(field, ["0", "1"], "NE", 0), field.observations)
    result = assert_equals_parametric(network, in_orders("exact"))
    assert result.station("39")["sd_east"] > 0.02 * 50
    assert [row["observations"] for row in result.sheet("orders")] == [76, 2]


@pytest.mark.parametrize("model", FICTITIOUS)
def test_a_network_with_nothing_to_place(model):
    stations = [Station("1", height=1, fixed="H", order=1), Station("A", height=2, fixed="H", order=2)]
    network = Network(stations, [Observation("height_difference", "1", "A", 1.002, 0.001)])
    assert adjust(network, in_orders(model)).summary.chi2 == approx(4)


@pytest.mark.parametrize("model", FICTITIOUS)
@pytest.mark.parametrize("weighted", ["2", "A", "AB"])
def test_the_errors_of_weighted_control_are_counted(model, weighted):
    field, sd = levelling(), 0.003

    def adjusted(off="", nudged=None):
        stations = [
            s._replace(height=s.height + sd * (s.name == off), sd_height=sd) if s.name in weighted else s
            for s in ordered(field, ["1"], "H", 0)
        ]
        observations = [o._replace(value=o.value + o.sd * (o is nudged)) for o in field.observations]
        return adjust(Network(stations, observations), in_orders(model))

    results = [adjusted(off=name) for name in weighted] + [adjusted(nudged=o) for o in field.observations]
    errors = [result.stations.height - list(HEIGHTS.values()) for result in results]
    assert adjusted().stations.sd_height == approx(np.linalg.norm(errors, axis=0), abs=1e-9)
    assert "weighted" in " ".join(adjusted().warnings)


def hung_on_a_poor_section(error):
    """Six good sections of A strain against one of 20 mm between benchmarks 1 and 2."""
    field = Field({"1": (0, 0, 1), "2": (0, 0, 2), "A": (0, 0, 3)}, noise=0)
    field.observe("height_difference", "1", "2", 0.02, error)
    field.lines("height_difference", "1-A 2-A " * 3, sd=0.001)
    return Network(ordered(field, ["1"], "H", None), field.observations)


def test_a_failure_that_the_higher_orders_errors_explain_is_said_to_be_one():
    # vᵀPv is (1 + 1.5 × 20²) z² plus a chi-square of 4, so 1.8 sigma in that section is no rare event.
    result = adjust(hung_on_a_poor_section(0.036), in_orders("held"))
    assert (result.summary.chi2, result.summary.global_test) == (approx(600 * 1.8**2), False)
    assert f"as if the redundancy were {605**2 / (601**2 + 4):.1f}" in result.warnings[0]
    assert not adjust(hung_on_a_poor_section(0.06), in_orders("held")).warnings
    assert not adjust(hung_on_a_poor_section(0.02), in_orders("held")).warnings


@pytest.mark.parametrize("method", ["parametric", "conditions", "orders"])
def test_a_redundancy_of_one_gives_a_variance_component(method):
    for first in np.arange(1, 9) * 0.0007:
        field = Field({"1": (0, 0, 1), "2": (0, 0, 2), "A": (0, 0, 3)}, noise=0)
        field.observe("height_difference", "1", "2", first, 0.01).lines("height_difference", "2-A A-1")
        network = Network(ordered(field, ["1"], "H", None), field.observations)
        result = adjust(network, replace(Settings(method=method), variance_components="on"))
        [row] = result.sheet("variance_components")
        assert row["sd_factor"] == approx(0.01 / math.hypot(first, 0.002, 0.002))
