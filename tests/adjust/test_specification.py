"""Tolerances, against figures worked by hand and against the scatter of simulated surveys."""

import math

import numpy as np
import pytest
from pytest import approx

from adjust import Network, Observation, Settings, Station, adjust
from store import Project
from tests.support.simulation import SECOND, Field

SQUARE = {"A": (0, 0), "B": (0, 100), "C": (100, 100), "D": (100, 0)}


def failures(network, **settings):
    return adjust(network, Settings(**settings)).sheet("specification")


def polar(length, sd):
    """A point 2 mm across its sight, and `sd` along it."""
    stations = [Station("A", 0, 0, 10, "NEH"), Station("P", length, 0)]
    sights = [("azimuth", 0, 0.002 / length), ("distance", length, sd), ("height_difference", 1, 0.003)]
    return Network(stations, [Observation(kind, "A", "P", value, own) for kind, value, own in sights])


@pytest.mark.parametrize("design", ["off", "on"])
def test_stations_and_lines_at_the_confidence_level(design):
    found = failures(
        polar(200, 0.004),
        design=design,
        tolerance_plan=9,
        tolerance_height=5.8,
        tolerance_relative=5,
        tolerance_relative_ppm=10,
    )
    assert [(row["what"], row["stations"]) for row in found] == [
        ("relative", ["A", "P"]),
        ("plan", ["P"]),
        ("height", ["P"]),
    ]
    assert [row[key] * 1000 for row in found for key in ("value", "limit")] == approx(
        [9.791, 7, 9.791, 9, 5.880, 5.8], abs=1e-3
    )
    assert not failures(polar(200, 0.004), design=design, tolerance_plan=9, confidence=0.9)


def test_alta_is_two_centimetres_and_fifty_ppm_at_95_per_cent():
    assert not failures(polar(200, 0.0122), tolerance="alta", confidence=0.999)
    [row] = failures(polar(200, 0.0123), tolerance="alta", confidence=0.5)
    assert row["limit"] == approx(0.030)
    assert not failures(polar(200, 0.0123), tolerance="alta", tolerance_relative=21)


def test_the_height_that_is_stated_at_95_per_cent_holds_the_truth_that_often():
    truth, errors = {"A": (0, 0, 0), "B": (0, 0, 1), "C": (0, 0, 2)}, []
    for seed in range(150):
        network = Field(truth, seed).lines("height_difference", "A-B B-C C-A").network("A", "H")
        result = adjust(network, Settings(variance="apriori", tolerance_height=0.001))
        errors += [
            abs(result.station(row["stations"][0])["height"] - truth[row["stations"][0]][2]) / row["value"]
            for row in result.sheet("specification")
        ]
    assert 0.91 < np.mean(np.array(errors) < 1) < 0.99


def test_loops_and_lines_between_benchmarks():
    sections = [
        ("A", "B", 1.0, 1000),
        ("B", "A", -1.0, 1000),
        ("B", "C", 1.0, 2000),
        ("C", "A", -1.991, 1000),
        ("C", "Z", 1.0, 8000),
    ]
    observations = [
        Observation("height_difference", a, b, rise, length=length) for a, b, rise, length in sections
    ]
    network = Network([Station("A", height=0, fixed="H"), Station("Z", height=3.03, fixed="H")], observations)
    line, loop = failures(network, tolerance="fgcc-first")
    assert (set(loop["stations"]), loop["value"], loop["limit"]) == (set("ABC"), approx(0.009), approx(0.008))
    assert (line["value"], line["limit"]) == approx((0.039, 0.012))
    assert not failures(network, tolerance="fgcc-third", exclude=5)


@pytest.mark.parametrize("least", ["25000", "1:25,000", "1/25 000"])
def test_a_traverse_must_reach_its_ratio(least):
    field = Field(SQUARE, noise=0).lines("direction distance", "A-D A-B B-A B-C C-B C-D D-C D-A")
    observations = [
        o._replace(value=o.value + 0.02 * (o.kind == "distance" and {*o.stations} == {"A", "B"}))
        for o in field.observations
    ]
    network = Network(field.stations(rough=0.01), observations)
    [row] = failures(network, tolerance_traverse=least)
    assert (row["value"], row["limit"]) == (approx(20_001, abs=1), 25_000)
    assert not failures(network, tolerance_traverse=20_000)


def test_the_verdict_the_json_and_what_cannot_be_tested(command, tmp_path):
    field = Field(SQUARE).lines("distance", "A-C B-C A-D B-D C-D").observe("azimuth", "A", "C", 20 * SECOND)
    with Project.create(path := tmp_path / "job.trig").edit() as edit:
        edit.add_stations(field.stations("AB", rough=0.01))
        edit.add_observations(field.observations)
    assert command("adjust", path, "--json")["specification"] is None
    assert "Specification met. Tested: 5 lines" in command("adjust", path, "--set", "tolerance=alta").out
    assert command("show", path, 2, "--json")["specification"] == {"passed": True, "failures": []}
    assert "not met: 2 fail. Worst: plan" in command("adjust", path, "--set", "tolerance.plan=0.1").out
    failure = command("show", path, 3, "--json")["specification"]["failures"][0]
    assert failure.keys() == {"what", "stations", "value", "limit"} and math.isclose(failure["limit"], 1e-4)
    idle = command("adjust", path, "--set", "tolerance.loop=4", "--json")
    assert not idle["specification"]["passed"] and "tolerance.loop is not tested" in idle["warnings"][0]
