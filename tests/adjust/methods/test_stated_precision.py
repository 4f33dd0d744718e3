"""Each model's standard deviations against the scatter of its results about the truth.

The errors of a batch of surveys have exactly the stated covariance, so a few surveys show the true scatter.
"""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from adjust import Network, Observation, Settings, Station, adjust
from tests.adjust.methods.test_single_point import around
from tests.support.simulation import Field
from tui.report import as_json, verdict
from tui.report.display import Display

MODELS = ["exact", "fictitious", "fictitious-classical", "held"]
HEIGHTS = {"1": 1.0, "2": 3.0, "3": 0.0, "4": 2.0, "A": 1.5, "B": 2.0}
SECTIONS = {"1-2": 6, "3-2": 3, "3-4": 4, "1-4": 3, "1-A": 2, "A-B": 2, "B-2": 3, "3-B": 2, "A-4": 3}
PLAN = {"1": (0, 0), "2": (40, 900), "3": (850, 1000), "A": (500, 150), "B": (900, 300)}
ROUGH = {"absent": None, "rough": 0.1, "good": 0}


def levelling():
    field = Field({name: (0, 0, height) for name, height in HEIGHTS.items()}, noise=0)
    for pair, km in SECTIONS.items():
        field.lines("height_difference", pair, sd=0.001 * km**0.5)
    return field


def plane():
    field = Field(PLAN, noise=0).lines("distance", "1-2 2-3 1-3 1-A 3-A A-B 3-B 2-B")
    return field.lines("direction", "3-1 3-2 3-B A-1 A-2 A-B")


def ordered(field, fixed, letters, rough):
    return [s._replace(order=1 + s.name.isalpha()) for s in field.stations(fixed, letters, rough)]


def surveys(field, stations, settings, scale=1.0):
    count = len(field.observations)
    errors = np.linalg.qr(np.random.default_rng(2).normal(size=(count, count)))[0] * math.sqrt(count) * scale
    for row in errors:
        spoilt = [o._replace(value=o.value + e * o.sd) for o, e in zip(field.observations, row, strict=True)]
        yield adjust(Network(stations, spoilt), settings)


def assert_true_to_scatter(field, results, within=0.002):
    truth = np.array([field.truth[name] for name in results[0].stations.name])
    errors = [r.stations.position - truth for r in results]
    stated = [np.column_stack([s.sd_north, s.sd_east, s.sd_height]) for s in (r.stations for r in results)]
    assert np.nanmax(stated) > 0.0005
    assert np.sqrt(np.mean(np.square(stated), 0)) == approx(
        np.sqrt(np.mean(np.square(errors), 0)), rel=within, abs=1e-7, nan_ok=True
    )


def assert_clean(results):
    """Nothing is flagged, every w has variance 1, and so has the ratio that is tested."""
    assert not any(r.observations.flagged.any() for r in results)
    squares = np.mean([r.observations.w**2 for r in results], axis=0)
    assert squares[~np.isnan(squares)] == approx(1, rel=0.002)
    assert np.mean([r.summary.tested_ratio**2 for r in results]) == approx(1, rel=0.002)


@pytest.mark.parametrize("start", ROUGH)
@pytest.mark.parametrize("model", MODELS)
def test_orders_in_a_levelling(model, start):
    field, settings = levelling(), Settings(method="orders", orders_model=model, variance="apriori")
    results = list(surveys(field, ordered(field, ["1"], "H", ROUGH[start]), settings))
    assert_true_to_scatter(field, results)
    assert_clean(results)
    takes_as_data = model.startswith("fictitious") and start == "good"
    assert {"heights as data" in " ".join(r.warnings) for r in results} == {takes_as_data}


@pytest.mark.parametrize(
    ("model", "start", "fixed"),
    [
        ("fictitious", "good", "12"),
        ("fictitious", "good", ""),
        ("fictitious", "rough", "12"),
        ("fictitious-classical", "good", ""),
        ("fictitious-classical", "absent", "12"),
    ],
)
def test_fictitious_models_in_the_plane(model, start, fixed):
    field, settings = plane(), Settings(method="orders", orders_model=model, variance="apriori")
    results = list(surveys(field, ordered(field, list(fixed), "NE", ROUGH[start]), settings))
    assert_true_to_scatter(field, results)
    assert_clean(results)
    assert {"coordinates as data" in " ".join(r.warnings) for r in results} == {start == "good"}


@pytest.mark.parametrize("model", MODELS)
def test_a_posteriori_errors_hold_when_the_stated_ones_are_too_small(model):
    field, settings = levelling(), Settings(method="orders", orders_model=model)
    assert_true_to_scatter(field, list(surveys(field, ordered(field, ["1"], "H", None), settings, 3)))


@pytest.mark.parametrize(
    ("accuracy", "variance", "outer", "rough"),
    [
        ("rigorous", "aposteriori", 3, None),
        ("rigorous", "apriori", 3, 2.0),
        ("customary", "apriori", 3, 0),
        ("customary", "aposteriori", 0, None),  # a resection has no weights m / (m + 1) to neglect
    ],
)
def test_one_point(accuracy, variance, outer, rough):
    field, known = around(2, outer, 5, noise=0)
    settings = Settings(method="single-point", single_point_accuracy=accuracy, variance=variance)
    results = list(surveys(field, field.stations(known, "NE", rough), settings))
    assert_true_to_scatter(field, results)
    assert not any(r.observations.flagged.any() for r in results)


MEASURED = [2.002, 3.001, 1.998, 1.001, 0.501, 0.499, 1.001, 2.000, 0.498]


def measured(heights, model="fictitious", turn=1):
    observations = [o._replace(value=v) for o, v in zip(levelling().observations, MEASURED, strict=True)]
    stations = [
        Station(name, height=heights.get(name), fixed="H" * (name == "1"), order=1 + name.isalpha())
        for name in HEIGHTS
    ]
    settings = Settings(method="orders", orders_model=model, variance="apriori")
    return adjust(Network(stations, observations[::turn]), settings)


@pytest.mark.parametrize("model", ["fictitious", "fictitious-classical"])
def test_no_start_height_has_a_say(model):
    plain, joint = measured({"1": 1.0}, model), measured({"1": 1.0}, "exact")
    assert all(plain.stations.sd_height >= joint.stations.sd_height - 1e-9)
    assert "no given heights" in plain.warnings[0]
    adopted = dict(zip(joint.stations.name, joint.stations.height, strict=True))
    others = {
        "no given heights": measured({"1": 1.0}, model, turn=-1),
        "station A is worst, by 101.6 mm": measured(HEIGHTS | {"A": 1.4}, model),
        "set aside": measured(dict.fromkeys(HEIGHTS, 100.0) | {"1": 1.0}, model),
        "these same observations": measured(adopted, model),
    }
    for words, other in others.items():
        assert words in " ".join(other.warnings)
        assert other.stations.height == approx(plain.stations.height, abs=1e-9)
        assert other.stations.sd_height == approx(plain.stations.sd_height, abs=1e-9)
        assert not other.observations.flagged.any()


def test_only_given_heights_enter_the_fictitious_equations():
    result = measured({"1": 1.0, "2": 3.0, "B": 2.0})
    [row] = [row for row in result.sheet("equations") if row["equation"].startswith("vf")]
    assert [row[f"of:{name}"] for name in "234AB"] == [1, 0, 0, 0, 1]
    assert "no given heights: stations 3, 4 and A" in result.warnings[0]


def test_the_error_is_given_that_holds_if_the_given_heights_come_from_the_same_survey():
    field, errors, stated = levelling(), [], []
    count = len(field.observations)
    for row in np.eye(count):
        spoilt = [o._replace(value=o.value + e * o.sd) for o, e in zip(field.observations, row, strict=True)]
        h = {f"{o.from_station}-{o.to_station}": o.value for o in spoilt}
        carried = {"1": 0, "2": h["1-2"], "3": h["1-4"] - h["3-4"], "4": h["1-4"], "A": h["1-A"]}
        carried["B"] = h["1-A"] + h["A-B"]
        stations = [s._replace(height=1 + carried[s.name]) for s in ordered(field, ["1"], "H", 0)]
        result = adjust(Network(stations, spoilt), Settings(method="orders", orders_model="fictitious"))
        errors.append((result.stations.height - list(HEIGHTS.values()))[1:])
        stated.append([(row["sd_joint"], row["difference"], row["error"]) for row in result.sheet("joint")])
    sd_joint, difference, error = np.transpose(stated, (2, 0, 1))
    assert error == approx(np.hypot(sd_joint, difference))
    assert np.linalg.norm(errors, axis=0) == approx(np.hypot(sd_joint[0], np.linalg.norm(difference, axis=0)))


def poor_first_order(**settings):
    lines = {"1-2": 1.002, "2-3": 1.002, "3-1": -1.998, "1-A": 0.5001, "2-A": -0.5, "3-A": -1.5001}
    observations = [
        Observation("height_difference", *pair.split("-"), value, 0.001, id=number)
        for number, (pair, value) in enumerate(lines.items(), 1)
    ]
    stations = [Station("1", height=100, fixed="H", order=1), Station("A", order=2)]
    network = Network([*stations, Station("2", order=1), Station("3", order=1)], observations)
    return adjust(network, replace(Settings(method="orders", orders_model="held"), **settings))


def test_a_held_order_keeps_the_errors_that_it_has_alone():
    held, alone = poor_first_order(), poor_first_order(method="parametric", exclude={4, 5, 6})
    assert held.stations.sd_height[:3] == approx(alone.stations.sd_height)
    assert held.station("2")["sd_height"] == approx(0.00283, abs=5e-6)
    # A is the mean of three sections, from benchmarks whose sum has a variance of 2 × 12 mm².
    assert held.station("A")["sd_height"] == approx(0.001 * math.sqrt(24 / 9 + 0.0075 / 3))


def test_the_ratio_that_is_shown_is_the_one_that_is_tested():
    held = poor_first_order()
    assert "(ratio 1.81): the residuals are too large" in verdict.verdict(held, Display())[0].text
    assert as_json.run(held, None)["summary"]["tested_ratio"] == approx(math.sqrt(12.02 / (3 + 2 / 3)))
    assert held.tau()[0] == approx(held.observations.w[0] / 1.8106, rel=1e-4)
    assert not poor_first_order(test="pope", significance=0.05).observations.flagged[3:].any()
