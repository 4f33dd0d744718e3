import math
import random
from collections import Counter
from itertools import combinations, pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from adjust import Correlation, Network, Settings, UnsolvableError, adjust
from tests.support.agreement import assert_equals_parametric
from tests.support.files import example
from tests.support.simulation import SECOND, Field, mixed, scattered, triangulated

BY_CONDITIONS = Settings(method="conditions")
FORMS = {"angle-sums": "angle_sum", "azimuths": "azimuth", "coordinates": "coordinate"}
seeds = st.integers(0, 10**6)


def kinds(result):
    assert len(result.sheet("conditions")) == result.summary.dof
    return Counter(row["kind"] for row in result.sheet("conditions"))


def test_the_figures_printed_by_roic_and_rozic():
    result = adjust(*example("free-trilateration", method="conditions"))
    conditions = result.sheet("conditions")
    assert [row["text"] for row in conditions] == [
        "central system at C: A, B, D",
        "quadrilateral at E: A, C, D",
    ]
    assert [row["misclosure"] / SECOND for row in conditions] == approx([-47.92, 31.45], abs=0.006)
    printed = {
        1: {1: 627.3, 2: 794.2, 3: 1053.9, 4: -1457.4, 5: -1272.9, 6: -1567.3},
        2: {3: -182.0, 4: 182.3, 6: 158.8, 7: 70.5, 8: -144.5, 9: 83.3},
    }
    for number, coefficients in printed.items():
        found = {
            row["id"]: row["coefficient"]
            for row in result.sheet("coefficients")
            if row["condition"] == number
        }
        assert found == approx(coefficients, abs=0.06)
    # The paper has weights of 1, divides its equations by 100 and rounds them to three digits.
    assert [row["correlate"] * 0.05**2 * 100 for row in conditions] == approx([-0.00301, -0.04236], rel=0.005)
    assert result.observations.residual * 1000 == approx([-19, -24, 45, -33, 38, -20, -30, 61, -35], abs=0.6)
    vpv, wk, vv, m, *closures = (row["value"] for row in result.sheet("checks"))
    assert (vv / 1e6, m, wk) == (approx(0.0119, abs=5e-5), approx(77, abs=0.5), approx(vpv))
    assert closures == approx([0, 0, 0], abs=1e-5)
    assert "mirror image" in result.warnings[0]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("name", "squares", "figures"), [("rigidity-1", 35.04, 1), ("rigidity-2", 39.60, 2)])
def test_the_three_forms_of_rigidity_agree(name, squares, figures, form):
    result = assert_equals_parametric(*example(name, method="conditions", conditions__rigidity=form))
    assert sum((result.observations.residual * 1000) ** 2) == approx(squares, abs=0.006)
    assert kinds(result)[FORMS[form]] == result.summary.dof - figures


@given(st.integers(6, 30), seeds, st.integers(0, 5), st.sampled_from(list(FORMS)))
def test_random_trilaterations(count, seed, fixed, form):
    field, choose = Field(scattered(count, seed), seed), random.Random(seed)
    braces = [pair for pair in combinations(field.truth, 2) if choose.random() < 1 / count]
    for start, end in triangulated(field.truth) + braces + [("P1", "P2"), ("P1", f"P{count}")]:
        field.observe("distance", start, end, choose.uniform(0.001, 0.01))
    field.correlations.append(Correlation(1, 4, 0.5))
    chosen = choose.sample(list(field.truth), fixed)
    network = field.network(chosen, rough=0.5, datum=list(field.truth) if fixed == 1 else ())
    kinds(assert_equals_parametric(network, Settings(method="conditions", conditions_rigidity=form)))


def test_a_triangulated_grid_needs_only_central_systems():
    field = Field(scattered(49, 1))
    field.lines("distance", triangulated(field.truth))
    assert set(kinds(assert_equals_parametric(field.network(rough=0.1), BY_CONDITIONS))) == {"central_system"}


def test_a_network_without_one_triangle():
    field = Field(scattered(8, 3))
    field.lines("distance", list(product(["P1", "P3", "P5", "P8"], ["P2", "P4", "P6", "P7"])))
    result = assert_equals_parametric(field.network(rough=0.1), BY_CONDITIONS)
    assert kinds(result) == {"distance": 3}
    assert "only 0 of the 3 conditions; the rest are 3 distance conditions" in result.warnings[0]


def test_a_ring_of_triangles_around_a_lake():
    field = Field(
        {
            f"R{k}": (
                (900 + 300 * (k % 2)) * math.cos(k * math.tau / 20),
                (900 + 300 * (k % 2)) * math.sin(k * math.tau / 20),
            )
            for k in range(20)
        }
    )
    field.lines("distance", [(f"R{k}", f"R{(k + step) % 20}") for k in range(20) for step in (1, 2)])
    assert kinds(assert_equals_parametric(field.network(rough=0.1), BY_CONDITIONS)) == {"distance": 3}


def test_a_form_that_falls_short_is_filled_up_and_says_so():
    field = Field({"A": (0, 0), "B": (0, 500), "P": (400, 200), "Q": (-350, 300)})
    field.lines("distance", "A-P B-P A-Q B-Q P-Q")
    result = assert_equals_parametric(
        field.network("AB", rough=1), Settings(method="conditions", conditions_rigidity="coordinates")
    )
    assert kinds(result) == {"angle_sum": 1}
    assert (
        "coordinates give only 0 of the 1 conditions; the rest are 1 angle-sum condition"
        in result.warnings[0]
    )


def test_stations_in_line_and_weighted_control():
    field = Field({"A": (0, 0), "B": (0, 300), "C": (0, 700), "P": (400, 200), "Q": (-350, 500)})
    field.lines("distance", list(combinations(field.truth, 2)))
    stations = [
        s._replace(sd_north=0.01, sd_east=0.01) if s.name in "ACP" else s for s in field.stations(rough=0.01)
    ]
    assert kinds(assert_equals_parametric(Network(stations, field.observations), BY_CONDITIONS)).total() == 6


@given(st.integers(5, 60), seeds, st.integers(0, 4))
def test_random_levelling(count, seed, fixed):
    field = mixed(count, seed, "H")
    stations = field.stations(random.Random(seed).sample(list(field.truth), fixed), "H", 0.01)
    if seed % 3 == 0:
        stations[-1] = stations[-1]._replace(fixed="", sd_height=0.02)
    kinds(assert_equals_parametric(Network(stations, field.observations, field.correlations), BY_CONDITIONS))


def test_levelling_loops_are_the_meshes_and_a_line_joins_fixed_benchmarks():
    field = Field({f"{i}.{j}": (0, 0, i + j) for i in range(6) for j in range(6)})
    for k in range(6):
        field.lines(
            "height_difference",
            [*pairwise(f"{k}.{j}" for j in range(6)), *pairwise(f"{j}.{k}" for j in range(6))],
        )
    result = adjust(field.network(["0.0", "0.2"], "H"), BY_CONDITIONS)
    assert Counter((row["kind"], len(row["stations"])) for row in result.sheet("conditions")) == {
        ("loop", 4): 25,
        ("line", 3): 1,
    }
    line = result.sheet("conditions")[0]
    assert abs(line["misclosure"]) == approx(
        abs(field.observations[0].value + field.observations[1].value - 2)
    )
    assert line["limit"] == approx(3.2905 * 0.002 * math.sqrt(2), rel=1e-4)


@pytest.mark.parametrize(("kind", "letters"), [("height_difference", "H"), ("distance", "NE")])
def test_no_redundancy_gives_no_conditions(kind, letters):
    field = Field(scattered(4, 1)).lines(kind, "P1-P2" if letters == "H" else "P1-P2 P1-P3 P2-P3")
    assert not kinds(assert_equals_parametric(field.network((), letters, 0.1), BY_CONDITIONS))


def test_a_blunder_exceeds_the_tolerance_of_its_figures():
    field = Field(scattered(16, 1))
    for pair in triangulated(field.truth):
        field.observe("distance", *pair, error=0.1 * (pair == ("P6", "P7")))
    exceeded = [
        row["stations"]
        for row in adjust(field.network(rough=0.1), BY_CONDITIONS).sheet("conditions")
        if row["exceeded"]
    ]
    assert exceeded and all({"P6", "P7"} <= set(stations) for stations in exceeded)


def test_other_kinds_are_refused_with_the_method_that_fits():
    with pytest.raises(UnsolvableError, match=r"there are zeniths.* Use method=parametric"):
        adjust(mixed(6, 1, "NEH").network(["P1", "P2"], "NEH"), BY_CONDITIONS)
