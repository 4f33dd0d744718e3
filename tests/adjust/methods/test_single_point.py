import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from adjust import Settings, UnsolvableError, adjust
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


def around(seed, outer, inner):
    choose = random.Random(seed)
    truth = {
        f"K{k}": (r * math.cos(k * 1.2), r * math.sin(k * 1.2))
        for k in range(5)
        for r in [choose.uniform(700, 2000)]
    }
    field, known = Field(truth | {"N": (30, -40)}, seed), list(truth)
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
