import math
import random
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from adjust import Correlation, Network, Settings, UnsolvableError, adjust
from tests.support.agreement import assert_equals_parametric
from tests.support.files import example
from tests.support.simulation import SECOND, Field


def test_pasalics_example():
    result = adjust(*example("single-point", method="single-point"))
    assert (result.station("6")["north"], result.station("6")["east"]) == approx(
        (4896.6143, 4256.0251), abs=5e-5
    )
    customary, rigorous = (
        [row["dof"], row["sd_direction"] / SECOND, row["sd_north"] * 1000, row["sd_east"] * 1000]
        for row in result.sheet("accuracies")
    )
    assert customary == approx([3, 1.17, 2.82, 1.90], abs=0.006)
    assert rigorous == approx([9, 3.71, 8.96, 6.03], abs=0.006)
    printed = {
        ("7", "6"): (0.75, 124.9, 334.6),
        ("10", "6"): (0.75, -236.4, 35.9),
        ("6", "62"): (1, 153.3, -344.6),
    }
    found = {
        (row["from"], row["to"]): (row["weight"], row["by_north"], row["by_east"])
        for row in result.sheet("directions")
    }
    for line, figures in printed.items():
        assert found[line] == approx(figures, rel=0.002)
    assert '1.17" by custom, and 3.71"' in result.warnings[0]


def around(seed, outer, inner, noise=1.0):
    choose = random.Random(seed)
    truth = {
        f"K{k}": (r * math.cos(k * 1.2), r * math.sin(k * 1.2))
        for k in range(5)
        for r in [choose.uniform(700, 2000)]
    }
    field, known = Field(truth | {"N": (30, -40)}, seed, noise), list(truth)
    for station in known[:outer]:
        for target in [
            "N",
            *choose.sample([name for name in known if name != station], choose.randint(1, 4)),
        ]:
            field.observe("direction", station, target, choose.uniform(1, 3) * SECOND)
    return field.lines("direction", [("N", target) for target in known[:inner]]), known


@given(
    st.integers(0, 10**6),
    st.sampled_from([(2, 0), (4, 0), (0, 3), (0, 5), (1, 3), (3, 2), (5, 5)]),
    st.booleans(),
)
def test_it_equals_the_parametric_result(seed, counts, more_sets):
    field, known = around(seed, *counts)
    if more_sets:
        field.lines("direction", "K1-N K1-K2 K1-N K3-K0 K3-K4 K2-N N-K0 N-K3", set="2")
    assert_equals_parametric(field.network(known), Settings(method="single-point"))


@pytest.mark.parametrize(("outer", "inner", "dof"), [(4, 0, 2), (0, 5, 2), (3, 3, 3), (2, 0, 0), (0, 3, 0)])
def test_the_customary_redundancy_of_intersections_and_resections(outer, inner, dof):
    field, known = around(1, outer, inner)
    summary = adjust(
        field.network(known), Settings(method="single-point", single_point_accuracy="customary")
    ).summary
    assert (summary.dof, summary.sigma0_ratio is None) == (dof, dof == 0)


def test_data_that_do_not_fit():
    field, known = around(1, 5, 5)
    with pytest.raises(UnsolvableError, match=r"new stations K0 and N.*Use method=parametric"):
        adjust(field.network(known[1:], rough=0.1), Settings(method="single-point"))
    with pytest.raises(UnsolvableError, match="there are distances"):
        adjust(*example("rigidity-1", method="single-point"))


def with_more(seed=1):
    """The point alone; and the same field, to which more stations and observations can be added."""
    field, known = around(seed, 4, 4)
    alone = adjust(field.network(known), Settings(method="single-point"))
    field.truth |= {"X": (900, 900, 5), "Y": (-700, 500, 7)}
    return field, known, alone


def stations_of(field, known, weighted=()):
    observed = {name for o in field.observations for name in o.stations}
    stations = [s for s in field.stations([*known, *weighted]) if s.name in observed]
    return [s._replace(fixed="", sd_north=0.01, sd_east=0.01) if s.name in weighted else s for s in stations]


@pytest.mark.parametrize(
    ("more", "weighted", "words"),
    [
        ({"distance": "K0-K1 K1-K2"}, (), "Set aside: 2 distances."),
        ({"height_difference": "K0-N N-X"}, (), "Set aside: 2 height differences."),
        ({"direction distance": "K0-X"}, (), "1 direction and 1 distance. .* Not adjusted: station X"),
        ({"direction": "K0-X K1-X"}, ("X",), "2 directions and 2 coordinates"),
        ({"distance": "K0-X K1-X K2-X", "direction": "N-X"}, (), None),
        ({"distance": "K0-K1", "direction": "N-Y"}, (), "Set aside: 1 distance."),
        ({"distance": "K0-K1 K2-N"}, (), None),
        ({"direction": "N-X K1-X"}, ("X",), None),
    ],
)
def test_what_it_cannot_use_is_set_aside_unless_it_touches_the_point(more, weighted, words):
    field, known, alone = with_more()
    count = len(field.observations)
    for kinds, pairs in more.items():
        field.lines(kinds, pairs)
    network = Network(stations_of(field, known, weighted), field.observations)
    if words is None:
        with pytest.raises(UnsolvableError, match="method=single-point does not fit"):
            adjust(network, Settings(method="single-point"))
        return
    result = adjust(network, Settings(method="single-point"))
    assert re.search(words, " ".join(result.warnings))
    assert result.observations.left_out.tolist() == [k >= count for k in range(len(result.observations))]
    assert result.summary.chi2 == approx(alone.summary.chi2)
    for column in ("north", "east", "sd_north", "sd_east"):
        assert result.station("N")[column] == approx(alone.station("N")[column], abs=1e-7)


def test_the_refusal_names_what_touches_the_point():
    field, known, _ = with_more()
    field.lines("distance", "K0-K1 K2-N")
    with pytest.raises(UnsolvableError, match=r"there are distances, as in the distance K2-N"):
        adjust(Network(stations_of(field, known), field.observations), Settings(method="single-point"))


def test_correlated_directions():
    field, known, _ = with_more()
    to_point = field.observations[0].id
    field.lines("direction", "K4-K0 K4-K1")
    last, settings = len(field.observations), Settings(method="single-point")
    stations = stations_of(field, known)
    result = adjust(Network(stations, field.observations, [Correlation(last - 1, last, 0.3)]), settings)
    assert result.observations.left_out.sum() == 2
    with pytest.raises(UnsolvableError, match="some are correlated, as in the direction K0-N"):
        adjust(Network(stations, field.observations, [Correlation(to_point, last, 0.3)]), settings)


def test_of_two_epochs_new_points_one_is_chosen_by_name():
    field, known, alone = with_more()
    field.lines("direction", "X-K0 X-K1 X-K2 X-K3", epoch="later")
    network = Network(stations_of(field, known), field.observations)
    with pytest.raises(UnsolvableError, match=r"stations N and X \(single_point.station chooses"):
        adjust(network, Settings(method="single-point"))
    result = adjust(network, Settings(method="single-point", single_point_station="N"))
    assert result.station("N")["north"] == approx(alone.station("N")["north"], abs=1e-7)
    assert "X" not in result.stations.name and "Set aside: 4 directions" in " ".join(result.warnings)
    with pytest.raises(UnsolvableError, match="is 'K0', but no direction reaches a new station"):
        adjust(network, Settings(method="single-point", single_point_station="K0"))


def test_popes_test_of_all_directions_takes_the_ratio_of_all():
    customary, rigorous = (
        adjust(*example("single-point", method="single-point", single_point__accuracy=kind, test="pope"))
        for kind in ("customary", "rigorous")
    )
    assert customary.tau() == approx(rigorous.tau())
    assert customary.summary.critical_tau == rigorous.summary.critical_tau
    assert not customary.observations.flagged.any()
