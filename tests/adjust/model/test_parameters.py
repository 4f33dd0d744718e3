"""Extra unknowns: planted values come back, and what cannot be determined is explained."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from adjust import Network, Observation, Settings, Station, UnsolvableError, adjust
from tests.support.geodesy import ARCSECOND, Job, assert_same_places

KINDS = ("direction", "zenith", "slope_distance", "baseline")
EVERYTHING = "scale,constant,refraction,gnss-scale,gnss-rotation"
PLANTED = {
    "scale": 12e-6,
    "constant": -0.0175,
    "refraction": -0.2,
    "gnss-scale": -8e-6,
    "gnss-rotation-north": 2 * ARCSECOND,
    "gnss-rotation-east": -3 * ARCSECOND,
    "gnss-rotation-up": 4 * ARCSECOND,
}


def changes(result):
    """Return each parameter's change and standard deviation, in the simulation's units."""
    found = {}
    for row in result.sheet("parameters"):
        unit = 1e-6 if row["name"].endswith("scale") else 1
        key = (row["name"], row["group"]) if row["group"] else row["name"]
        found[key] = (row["value"] * unit - 0.13 * (row["name"] == "refraction"), row["sd"] * unit)
    return found


def test_all_of_them_agree_with_the_dense_solver():
    job = Job(size=8000)
    job.planted = PLANTED
    observations = job.survey(*KINDS)
    result = adjust(
        Network(job.stations("ABC"), observations), job.settings(estimate=EVERYTHING, variance="apriori")
    )
    dense = job.solved(observations, "ABC", list(PLANTED))
    assert_same_places(job, result, dense["at"])
    for name, (value, sd) in changes(result).items():
        assert sd == approx(dense["sd"][1][name], rel=1e-4)
        assert value == approx(dense["extra"][name], abs=1e-3 * sd)
    assert result.summary.unknowns == 6 + 5 + 7 and result.observations.redundancy.sum() == approx(
        result.summary.dof
    )


@settings(max_examples=10)
@given(st.integers(0, 10_000))
def test_planted_values_are_recovered_within_their_standard_deviations(seed):
    job = Job(count=6, size=10_000, seed=seed)
    job.planted = PLANTED
    result = adjust(job.network(*KINDS, fixed="ACE"), job.settings(estimate=EVERYTHING, variance="apriori"))
    found = changes(result)
    assert found.keys() == PLANTED.keys()
    assert all(abs(value - PLANTED[name]) < 4 * sd for name, (value, sd) in found.items())
    assert all(row["significant"] for row in result.sheet("parameters"))


def test_a_robust_fit_scales_them_as_it_does_the_stations():
    job = Job()
    observations = job.survey(*KINDS, noise=2)
    observations[-1] = observations[-1]._replace(ecef_z=observations[-1].ecef_z + 0.5)
    network = Network(job.stations(), observations)
    robust = adjust(network, job.settings(estimate="constant", robust="danish"))
    cleaned = adjust(network, job.settings(estimate="constant", exclude=len(observations)))
    assert changes(robust)["constant"][1] == approx(changes(cleaned)["constant"][1], rel=0.05)


def test_an_absent_one_is_significant_only_by_chance():
    stations = [Station(str(k), 100.0 * k**2, 0.0, fixed="E" if k else "NE") for k in range(5)]
    random, found = np.random.default_rng(3), []
    for _ in range(60):
        lengths = [
            Observation("distance", a.name, b.name, b.north - a.north + random.normal(0, 0.001))
            for k, a in enumerate(stations)
            for b in stations[k + 1 :]
        ]
        result = adjust(Network(stations, lengths), Settings(estimate="constant", confidence=0.8))
        found.append(result.sheet("parameters")[0]["significant"])
    assert 0.08 < np.mean(found) < 0.32


@pytest.mark.parametrize(
    ("by", "field"), [("instrument", "instrument"), ("file", "source"), ("epoch", "epoch")]
)
def test_one_for_each_instrument_file_or_epoch(by, field):
    job, observations = Job(), []
    for label, constant in (("old", -0.034), ("new", 0.002)):
        job.planted = {"constant": constant}
        observations += job.survey(
            "direction", "zenith", "slope_distance", noise=0, set=label, **{field: label}
        )
    result = adjust(Network(job.stations(), observations), job.settings(estimate="constant", estimate_by=by))
    found = {key: value for key, (value, _) in changes(result).items()}
    assert found == approx({("constant", "old"): -0.034, ("constant", "new"): 0.002}, abs=1e-6)


@pytest.mark.parametrize(
    ("kinds", "fixed", "estimate", "words"),
    [
        (("direction", "zenith", "slope_distance"), "", "scale", "the scale: the stations can give way"),
        (("baseline",), "A", "gnss-scale", "two control stations in plan"),
        (("baseline", "direction", "zenith"), "A", "gnss-scale", "the gnss-scale"),
        (
            ("baseline", "distance"),
            "A",
            "scale,gnss-scale",
            "the scale and the gnss-scale: they can stand in",
        ),
        (("baseline",), "AB", "gnss-rotation", "three stations that are not in line"),
        (("baseline", "height_difference"), "A", "gnss-rotation", "determine the gnss-rotation-up:"),
    ],
)
def test_one_that_the_network_cannot_determine_is_explained(kinds, fixed, estimate, words):
    job = Job(size=30_000)
    with pytest.raises(UnsolvableError, match=words):
        adjust(
            Network(job.stations(fixed, others="grid"), job.survey(*kinds)), job.settings(estimate=estimate)
        )


def test_the_relief_does_not_pass_for_a_third_height():
    job = Job(size=30_000)
    stations = [*job.stations()[:2], *(job.station(name, fixed="NE") for name in "CDE")]
    with pytest.raises(UnsolvableError, match="not in line"):
        adjust(Network(stations, job.survey("baseline")), job.settings(estimate="gnss-rotation"))


def test_only_the_parameters_that_lack_something_are_named():
    job = Job()
    stations = [job.station(name, "grid", fixed="NE" * (name in "AC")) for name in job.names]
    with pytest.raises(
        UnsolvableError, match="determine the gnss-rotation-north and the gnss-rotation-east:"
    ):
        adjust(Network(stations, job.survey("baseline")), job.settings(estimate="gnss-scale,gnss-rotation"))


def test_polar_points_determine_neither_constant_nor_refraction():
    job = Job()
    polar = [o for o in job.survey("direction", "zenith", "slope_distance") if o.from_station == "A"]
    polar = [o for o in polar if o.to_station != "B" or o.kind == "direction"]
    network = Network(job.stations(), polar)
    for name in ("constant", "refraction"):
        with pytest.raises(UnsolvableError, match=f"determine the {name}"):
            adjust(network, job.settings(estimate=name))


def test_one_with_nothing_to_bear_on_is_reported():
    job = Job()
    result = adjust(job.network("baseline"), job.settings(estimate="refraction", estimate_by="file"))
    assert "estimate=refraction has no effect: no zenith angle takes part." in result.warnings
    assert any("estimate.by=file has no effect" in text for text in result.warnings)
    assert not result.sheet("parameters")
    result = adjust(job.network("distance", "direction"), job.settings(estimate="gnss-rotation"))
    assert result.warnings.count("estimate=gnss-rotation has no effect: no baseline takes part.") == 1
