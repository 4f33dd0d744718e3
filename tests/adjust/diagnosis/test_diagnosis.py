"""Questions about a finished run, in seeded simulations against known truth."""

import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from adjust import Network, Settings, UnsolvableError, adjust
from adjust.diagnosis import preview, relative
from adjust.diagnosis.findings import diagnosis
from adjust.run.analysis import Analysis
from tests.support import dense
from tests.support.simulation import Field, mixed, scattered, spoil, surveyed

seeds = st.integers(0, 10**6)


def analysed(network, settings=None):
    return Analysis(network, adjust(network, settings))


@given(seeds, st.sampled_from(["H", "NE", "NEH"]), st.booleans(), st.sampled_from([0, 0.03, 1]))
def test_the_preview_equals_a_real_run(seed, letters, tied, error):
    field = mixed(9, seed, letters)
    if letters == "NEH":
        field.vector("P1", "P5", 0.5).vector("P2", "P6", 0.3)
    number = random.Random(seed).choice([1, 2, 5, len(field.observations)])
    spoil(
        field,
        number,
        error / (300 if field.observations[number - 1].kind in ("direction", "angle", "zenith") else 1),
    )
    network = field.network(["P1", "P9"] * tied, letters, 0.05)
    analysis, real = analysed(network), adjust(network, Settings(exclude=number))
    found = preview.without(analysis, number)
    assert found.shifts.vectors == approx(
        real.stations.position - analysis.result.stations.position, abs=1e-5, nan_ok=True
    )
    assert (found.dof, found.chi2, found.global_test) == (
        real.summary.dof,
        approx(real.summary.chi2, rel=1e-4),
        real.summary.global_test,
    )


def test_what_nothing_checks_and_what_cannot_be_told_apart():
    field = Field(scattered(6, 1)).lines("height_difference", "P1-P2 P2-P3 P3-P1 P1-P4 P4-P2 P1-P2 P4-P5")
    spoil(field, 2, 0.05)
    analysis = analysed(field.network(["P1"], "H"))
    found = diagnosis(analysis)
    assert [row["id"] for row in found.tables["unchecked"].rows] == [7]
    assert [(row["id"], row["alike"]) for row in found.tables["suspects"].rows[:2]] == [
        (2, "height difference P3-P1"),
        (3, "height difference P2-P3"),
    ]
    with pytest.raises(UnsolvableError, match="Nothing checks the height difference P4-P5"):
        preview.without(analysis, 7)


def test_external_reliability_is_what_the_smallest_detectable_error_does():
    field = surveyed(9, 1)
    analysis = analysed(network := field.network(["P1", "P9"], rough=0.01), Settings(variance="apriori"))
    worst = diagnosis(analysis).tables["reliability"].rows[0]
    spoil(field, worst["id"], worst["mdb"])
    moves = (
        adjust(Network(field.stations(["P1", "P9"]), field.observations)).stations.position
        - adjust(network).stations.position
    )
    assert worst["shift"] == approx(np.linalg.norm(moves[:, :2], axis=1).max(), rel=1e-3)
    assert worst["external_reliability"] == approx(4.13215 * math.sqrt(1 / worst["redundancy"] - 1), rel=1e-5)


@pytest.mark.parametrize("noise", [1, 3])
def test_a_fixed_station_that_does_not_fit(noise):
    field = surveyed(25, 2, noise)
    stations = [
        s._replace(east=s.east + 0.03 * noise) if s.name == "P13" else s
        for s in field.stations(["P1", "P5", "P13", "P21", "P25"])
    ]
    found = diagnosis(analysed(Network(stations, field.observations)))
    [misfit] = [row for row in found.tables["control"].rows if row["misfit"]]
    assert (misfit["station"], misfit["d_east"]) == ("P13", approx(-0.03 * noise, abs=0.004 * noise))


@pytest.mark.parametrize("fixed", [(), ("P1", "P9")])
def test_one_station_against_another(fixed):
    field = mixed(9, 4, "NEH")
    parts = field.stations(fixed, "NEH", 0.01), field.observations, field.correlations
    analysis, plain = (
        analysed(Network(*parts), Settings(variance="apriori")),
        dense.solve(*parts, 0 if fixed else 4),
    )
    near = next(
        row for row in relative.along_lines(analysis).rows if (row["from"], row["to"]) == ("P2", "P5")
    )
    for row in (near, *relative.between(analysis, [("P8", "P3")]).tables["between"].rows):
        keys = [(row[end], axis) for end in ("from", "to") for axis in range(3)]
        change = np.hstack([-np.eye(3), np.eye(3)])
        north, east, rise = change @ [plain.coordinates[key] for key in keys]
        covariance = change @ [[plain.covariance(one, other) for one in keys] for other in keys] @ change.T
        length = math.hypot(north, east)
        along, across = np.array([[north, east, 0], [-east / length, north / length, 0]]) / length
        assert [row["distance"], row["azimuth"], row["height_difference"]] == approx(
            [length, math.atan2(east, north) % math.tau, rise]
        )
        sds = [
            row[key] ** 2 for key in ("sd_distance", "sd_azimuth", "sd_height_difference", "minor", "major")
        ]
        assert sds == approx(
            [
                along @ covariance @ along,
                across @ covariance @ across,
                covariance[2, 2],
                *np.linalg.eigvalsh(covariance[:2, :2]),
            ],
            rel=1e-4,
            abs=0,
        )
