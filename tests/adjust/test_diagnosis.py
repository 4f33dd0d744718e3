"""Seeded simulations against known truth."""

import math
import random
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from adjust import Network, Observation, Settings, Station, UnsolvableError, adjust, check
from adjust.analysis import Analysis
from adjust.diagnosis import preview, relative
from adjust.diagnosis.after import diagnosis
from adjust.statistics.distributions import critical_tau
from tests.support import dense
from tests.support.simulation import SECOND, Field, both_ways, mixed, scattered, triangulated

seeds = st.integers(0, 10**6)


def surveyed(count, seed, noise=1.0):
    field = Field(scattered(count, 1), seed, noise)
    return field.lines("direction distance", both_ways(triangulated(field.truth)))


def spoil(field, number, error):
    field.observations[number - 1] = (o := field.observations[number - 1])._replace(value=o.value + error)


def analysed(network, settings=None):
    return Analysis(network, adjust(network, settings))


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


def over_limit(network, table):
    return [row for row in check(network).tables[table].rows if row["exceeded"]]


@pytest.mark.parametrize("letters", ["H", "NE", "NEH"])
def test_exact_observations_close_and_repeat_exactly(letters):
    field = mixed(12, 1, letters, noise=0).lines("direction", "P1-P2 P1-P5 P1-P2" * ("N" in letters), set="2")
    if letters == "NEH":
        field.vector("P1", "P2").vector("P5", "P2").vector("P1", "P5").vector("P2", "P1").lines(
            "azimuth", "P1-P2 P2-P1"
        )
    found = check(field.network(["P1", "P12"], letters))
    rows = [*found.tables["repeats"].rows, *found.tables["closures"].rows]
    assert found.tables["repeats"].rows and found.tables["closures"].rows and not found.warnings
    assert [row["misclosure"] for row in rows] == approx([0] * len(rows), abs=1e-8)


def test_a_blunder_shows_in_its_repeat_and_its_figures():
    field = surveyed(9, 1, noise=0)
    spoil(field, 2, 0.05)
    spoil(field, 11, 40 * SECOND)
    network = field.network()
    [repeat] = over_limit(network, "repeats")
    assert 2 in repeat["ids"] and (repeat["misclosure"], repeat["limit"]) == approx(
        (0.05, 3.2905 * 0.002 * math.sqrt(2)), rel=1e-4
    )
    closures = over_limit(network, "closures")
    assert all({2, 11} & set(row["ids"]) for row in closures)
    assert next(abs(row["misclosure"]) for row in closures if row["text"].startswith("angles")) == approx(
        40 * SECOND
    )


def test_a_trilateration_is_checked_by_its_figures():
    field = Field(scattered(5, 1), noise=0).lines("distance", list(combinations(scattered(5, 1), 2)))
    spoil(field, 1, 0.1)
    assert over_limit(field.network(rough=0.1), "closures")


def test_a_height_difference_the_wrong_way_round():
    field = mixed(9, 1, "H")
    spoil(field, 7, -2 * field.observations[6].value)
    [doubt] = check(field.network(["P1"], "H")).tables["names"].rows
    assert doubt["id"] == 7 and "from and to swapped" in doubt["text"]


@pytest.mark.parametrize(
    ("slip", "is_doubted"),
    [
        ("bm10", True),
        ("BM1O", True),
        ("BM 010", True),
        ("MB10", True),
        ("BN10", True),
        ("BM11", False),
        ("BM101", False),
    ],
)
def test_misspelt_names(slip, is_doubted):
    lines = [
        Observation("height_difference", a, b, 0.0, 0.001)
        for a, b in [*combinations(("BM10", "K1", "K2"), 2), ("K1", slip)]
    ]
    assert [row["stations"] for row in check(Network((), lines)).tables["names"].rows] == [
        [slip, "BM10"]
    ] * is_doubted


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
    assert "Fixed station P13 does not fit" in adjust(Network(wrong, field.observations)).warnings[0]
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


def test_numbered_names_are_no_misspellings_and_a_loop_has_its_length():
    field = Field({name: (0, 0, k) for k, name in enumerate(["11", "12", "13", "1.1", "L2"])})
    found = check(
        field.lines("height_difference", "11-12 12-13 13-11 13-1.1 13-L2", length=400).network(["11"], "H")
    )
    assert (found.warnings, found.tables["closures"].rows[0]["length_km"]) == ((), approx(1.2))
