"""Conditions of networks with angles, and of figures that coordinates hardly describe."""

import json
import math
import random
from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from adjust import DataError, Network, Settings, adjust
from adjust.checks.findings import checks
from adjust.diagnosis.findings import diagnosis
from adjust.diagnosis.preview import without
from adjust.diagnosis.relative import between
from adjust.run.analysis import Analysis
from store import load_files
from tests.support.agreement import assert_equals_parametric
from tests.support.files import SHARED, needs_shared
from tests.support.simulation import SECOND, Field, both_ways, scattered, spoil, triangulated

BY_CONDITIONS = Settings(method="conditions")
SQUARE = {"A": (0, 0), "B": (30, 800), "C": (700, 850), "D": (760, -40)}
TRAVERSE = {
    "R": (-500, -100),
    "A": (0, 0),
    "1": (200, 150),
    "2": (350, 420),
    "B": (600, 500),
    "S": (900, 1100),
}


def kinds(network):
    result = assert_equals_parametric(network, BY_CONDITIONS)
    assert len(result.sheet("conditions")) == result.summary.dof
    return Counter(row["kind"] for row in result.sheet("conditions"))


def traverse(names):
    field = Field(TRAVERSE)
    for back, at, to in zip(names, names[1:], names[2:], strict=False):
        field.observe("angle", at, to, backsight=back)
    return field.lines("distance", [pair for pair in pairwise(names) if not set(pair) <= set("RABS")])


def test_one_triangle_closes_by_the_sum_of_its_angles():
    field = Field(SQUARE, noise=0)
    for (at, back, to), error in zip(("ACB", "BAC", "CBA"), (1, 2, 3), strict=True):
        field.observe("angle", at, to, backsight=back, error=error * SECOND)
    field.truth.pop("D")
    result = adjust(field.network("AB"), BY_CONDITIONS)
    [row] = result.sheet("conditions")
    assert (row["kind"], row["misclosure"] / SECOND) == ("triangle", approx(6))
    assert result.observations.residual / SECOND == approx([-2, -2, -2])


def test_a_braced_quadrilateral_has_three_triangles_and_a_side():
    field = Field(SQUARE).lines("direction", both_ways(list(combinations(SQUARE, 2))))
    assert kinds(field.network("AB")) == {"triangle": 3, "side": 1}


def test_a_second_base_and_a_second_azimuth():
    field = Field(SQUARE).lines(
        "direction", both_ways([tuple(pair) for pair in ("AB", "BC", "AC", "CD", "AD")])
    )
    field.lines("distance azimuth", "A-B C-D")
    assert kinds(field.network("A")) == {"triangle": 2, "azimuth": 1, "base": 1}


def test_a_central_system_of_angles_closes_its_horizon():
    field = Field(SQUARE | {"P": (350, 400)})
    for one, other in pairwise("ADCBA"):
        for at, back, to in (("P", one, other), (one, other, "P"), (other, "P", one)):
            field.observe("angle", at, to, backsight=back)
    assert kinds(field.network("AB")) == {"horizon": 1, "triangle": 4, "side": 1}


def test_a_connecting_traverse_closes_in_angle_north_and_east():
    network = traverse("RA12BS").network("RABS")
    assert kinds(network) == {"traverse_angle": 1, "coordinate": 2}

    def azimuth(start, end):
        return math.atan2(TRAVERSE[end][1] - TRAVERSE[start][1], TRAVERSE[end][0] - TRAVERSE[start][0])

    values = network.observations.value
    headings = azimuth("R", "A") + np.cumsum(values[:4] - math.pi)
    by_hand = [
        math.remainder(headings[3] - azimuth("B", "S"), math.tau),
        values[4:] @ np.cos(headings[:3]) - 600,
        values[4:] @ np.sin(headings[:3]) - 500,
    ]
    found = [row["misclosure"] for row in adjust(network, BY_CONDITIONS).sheet("conditions")]
    assert found == approx(by_hand, abs=1e-9)


def test_a_traverse_without_orientation_has_its_chord():
    field = traverse("A12B")
    del field.truth["R"], field.truth["S"]
    assert kinds(field.network("AB")) == {"chord": 1}


@given(st.integers(5, 16), st.integers(0, 10**6), st.integers(0, 4))
def test_random_plane_networks(count, seed, fixed):
    field, choose = Field(scattered(count, seed), seed), random.Random(seed)
    sides, names = triangulated(field.truth), list(field.truth)
    share = choose.choice([0, 0.3, 1])
    for at in names:
        around = [end for start, end in both_ways(sides) if start == at]
        if choose.random() < 0.5:
            field.lines("direction", [(at, to) for to in around])
        else:
            for back, to in pairwise(around + around[:1] * (len(around) > 2)):
                field.observe("angle", at, to, choose.uniform(1, 4) * SECOND, backsight=back)
    field.lines("distance", [pair for pair in sides if choose.random() < share or pair == sides[0]])
    field.lines("azimuth", choose.sample(sides, seed % 3))
    stations = field.stations(choose.sample(names, fixed), rough=0.2, datum=names if fixed == 1 else ())
    if seed % 4 == 0 and fixed > 2:
        stations = [s._replace(fixed="", sd_north=0.01, sd_east=0.02) if s.fixed else s for s in stations]
    kinds(Network(stations, field.observations))


def test_check_shows_the_misclosures_of_the_sheet():
    field = Field(scattered(9, 2))
    network = field.lines("direction", both_ways(triangulated(field.truth))).network(["P1", "P2", "P9"])
    sheet = {row["text"]: row["misclosure"] for row in adjust(network, BY_CONDITIONS).sheet("conditions")}
    closures = {row["text"]: row["misclosure"] for row in checks(network, Settings()).tables["closures"].rows}
    assert len(sheet) > 10
    assert {text: closures.get(text) for text in sheet} == approx(sheet, abs=1e-8)


@pytest.mark.parametrize("error", [10, -60])
def test_a_blunder_of_metres_shows_in_the_misclosures_and_is_found(error):
    field = Field(scattered(9, 4))
    field.lines(
        "distance",
        [pair for pair in combinations(field.truth, 2) if math.dist(*(field.truth[s] for s in pair)) < 750],
    )
    spoil(field, 7, error)
    ends = {field.observations[6].from_station, field.observations[6].to_station}
    network = field.network(rough=0.5)
    exceeded = [row for row in adjust(network, BY_CONDITIONS).sheet("conditions") if row["exceeded"]]
    assert exceeded and all(ends <= set(row["stations"]) for row in exceeded)
    snooped = adjust(network, replace(BY_CONDITIONS, snoop="on")).observations
    assert snooped.id[snooped.excluded].tolist() == [7]


def test_two_quadrilaterals_on_one_side_leave_only_coordinates_open():
    field = Field(SQUARE | {"E": (1500, 900), "F": (1400, 10)})
    field.lines("distance", sorted({*combinations("ABCD", 2), *combinations("CDEF", 2)}))
    network = field.network()
    result, sketched = adjust(network, BY_CONDITIONS), adjust(field.network(rough=1))
    assert result.observations.residual == approx(sketched.observations.residual, abs=1e-7)
    assert len(result.sheet("conditions")) == 2
    open_ = sorted(set(field.truth) - set(result.stations.name))
    assert open_ in (["A", "B"], ["E", "F"])
    assert f"No coordinates for stations {open_[0]} and {open_[1]}" in " ".join(result.warnings)

    analysis = Analysis(network, result)
    tables = diagnosis(analysis).tables
    assert len(tables["relative"].rows) == 6
    assert {row["station"] for row in tables["reliability"].rows}.isdisjoint(open_)
    assert set(without(analysis, 1).shifts.name).isdisjoint(open_)
    with pytest.raises(DataError, match=f"no coordinates for station {open_[0]}"):
        between(analysis, [("C", open_[0])])


@needs_shared
@pytest.mark.long
def test_every_small_plane_reference_network():
    count = 0
    for path in sorted((SHARED / "reference" / "networks").glob("*.gkf")):
        loaded = load_files([path])
        plain = adjust(loaded.network, loaded.settings)
        if plain.summary.dof >= 300 or np.any(plain.stations.sd_height > 0):
            continue
        stations = assert_equals_parametric(
            loaded.network, replace(loaded.settings, method="conditions")
        ).stations
        found = {row["name"]: row for row in stations.rows()}
        for expected in json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))["stations"]:
            for key in expected.keys() & {"north", "east", "sd_north", "sd_east"}:
                assert found[expected["name"]][key] == approx(expected[key], abs=5e-5), path.name
        count += 1
    assert count >= 30
