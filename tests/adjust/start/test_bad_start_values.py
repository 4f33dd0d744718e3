"""Start values never decide a result.

The fictitious models of `method=orders` are left out: by definition they take given heights as data.
"""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from adjust import Network, Observation, Settings, Station, UnsolvableError, adjust, check, reduce
from adjust.run.analysis import Analysis
from store import load_files
from tests.support.files import example
from tests.support.simulation import Field, both_ways, spoil
from tests.support.spoiling import DATUMS, JOBS, SPOILS, assert_same_coordinates, assert_same_fit, job

seeds = st.integers(0, 10**6)


def case(folder, *names):
    return load_files([Path(__file__).parent / "faults" / folder / name for name in names]).network


def place(result, name):
    return [x for axis in ("north", "east", "height") if (x := result.station(name)[axis]) is not None]


def said(result, words):
    return next((warning for warning in result.warnings if words in warning), "")


def with_stations(field, *stations):
    return Network(stations, field.observations)


@pytest.mark.parametrize("kind", JOBS)
@settings(max_examples=5)
@given(st.sampled_from(DATUMS), st.sampled_from(list(SPOILS)), st.integers(6, 9), seeds, st.data())
def test_spoilt_start_values_give_the_same_adjustment_as_none(kind, datum, how, count, seed, data):
    simulated = job(kind, datum, count, seed)
    names = list(simulated.rough)
    spoilt = data.draw(st.permutations(names))[: data.draw(st.integers(min(2, len(names)), len(names)))]
    start_values = simulated.good() | simulated.spoilt(how, spoilt, seed)
    result, plain = simulated.adjusted(start_values), simulated.adjusted({})
    (assert_same_coordinates if simulated.is_tied else assert_same_fit)(result, plain)
    analysis = Analysis(simulated.network(start_values), result)
    if analysis.is_least_squares:
        assert analysis.estimate.chi2 == approx(np.nansum(result.observations.chi2), rel=1e-4)
        assert not any("comes out differently" in caveat for caveat in analysis.caveats)


@settings(max_examples=30)
@given(
    st.sampled_from([kind for kind in JOBS if kind != "single point"]),
    st.sampled_from(["nothing", "released", "marked", "hinged"]),
    st.sampled_from(["zero", "placeholder", "wild"]),
    seeds,
)
def test_only_the_good_start_values_define_a_free_datum(kind, datum, how, seed):
    simulated = job(kind, datum, 10, seed)
    spoilt = list(simulated.rough)[-4:-1]
    good = {name: value for name, value in simulated.good().items() if name not in spoilt}
    result = simulated.adjusted(good | simulated.spoilt(how, spoilt, seed))
    assert_same_coordinates(result, simulated.adjusted(good))
    assert said(result, "Start values set aside").endswith(
        f"stations {spoilt[0]}, {spoilt[1]} and {spoilt[2]}."
    )


@pytest.mark.parametrize("rough", [0.05, 3, 25])
def test_rough_start_values_all_carry_the_minimum_trace(rough):
    field = job("plane", "nothing", 9, 1).field
    network = field.network(rough=rough)
    result = adjust(network)
    assert not said(result, "set aside")
    assert result.stations.position[:, :2].mean(axis=0) == approx(
        network.stations.position[:, :2].mean(axis=0)
    )


def test_a_blunder_is_not_blamed_on_good_start_values():
    simulated = job("plane", "nothing", 9, 1)
    number = next(o.id for o in simulated.field.observations if o.kind == "distance")
    spoil(simulated.field, number, 100)
    result = simulated.adjusted(simulated.good())
    assert not said(result, "set aside") and f"(id {number})" in said(result, "Grossly wrong")


def test_weighted_coordinates_outrank_a_placeholder():
    field = Field({"A": (500, 500), "B": (900, 520), "C": (700, 850)}).lines(
        "direction distance", "A-B A-C B-C"
    )
    for name in "AB":
        field.observe("coordinate", name, component="north").observe("coordinate", name, component="east")
    result = adjust(with_stations(field, *(Station(name, 0, 0) for name in "ABC")))
    assert_same_coordinates(result, adjust(field.network()))


def test_placeholders_do_not_displace_the_backsight_azimuth():
    simulated = job("plane", "nothing", 6, 1)
    simulated.field.observe("azimuth", "P1", "P2", set="if-needed")
    result = simulated.adjusted(simulated.spoilt("placeholder", list(simulated.rough), 1))
    assert_same_coordinates(result, simulated.adjusted({}))
    assert result.summary.defect == 2 and said(result, "Only the instrument's setting")


def test_every_set_up_on_the_same_placeholder():
    result = adjust(case("placeholder-setups", "control.csv", "same.gsi"))
    assert place(result, "C") == approx([1040, 2090, 52], abs=0.003)
    assert "stations C and D" in said(result, "set aside")


def test_free_stations_in_mixed_frames():
    network = case("placeholder-setups", "mixed.sdr")
    result = adjust(network)
    assert result.summary.global_test and not result.observations.flagged.any()
    assert math.dist(place(result, "S1")[:2], place(result, "S2")[:2]) == approx(53.142, abs=0.006)
    assert place(result, "K1")[:2] == approx([480900, 1321400], abs=0.005)
    assert "S1, S2 and S3" in said(result, "set aside")
    assert not check(network).tables["names"].rows


def test_free_stations_with_two_targets_hold_a_mark_between_them():
    truth = {"A": (0, 0), "B": (30, 200), "C": (190, 90), "M": (80, 100)}
    field = Field(truth | {"S1": (20, 60), "S2": (70, 170), "S3": (140, 60)}, noise=0)
    field.lines("direction distance", "S1-A S1-M S2-B S2-M S3-C S3-M")
    assert field.worst_error(adjust(field.network("ABC"))) < 1e-6


def test_slope_distances_give_polar_points_where_heights_are_ignored():
    result = adjust(case("gama-plan-only-slope", "net.gkf"))
    assert [*place(result, "S1"), *place(result, "S2")] == approx([45, 20, 70, 80], abs=0.01)


def two_distances(north, east):
    field = Field({"A": (1000, 1000), "B": (1000, 1400), "P": (1250, 1180)}, noise=0).lines(
        "distance", "A-P B-P"
    )
    return with_stations(field, *field.stations("AB")[:2], Station("P", north, east))


@pytest.mark.parametrize(("rough", "north"), [((1200, 1100), 1250), ((850, 1300), 750)])
def test_a_rough_position_chooses_between_two_solutions(rough, north):
    assert place(adjust(two_distances(*rough)), "P") == approx([north, 1180])


@pytest.mark.parametrize("placeholder", [(0, 0), (1000, 5000), (1000, 1000)])
def test_a_placeholder_does_not(placeholder):
    with pytest.raises(UnsolvableError, match=r"(?s)P has two solutions.*set aside.*station P"):
        adjust(two_distances(*placeholder))


def test_one_good_position_chooses_the_side_of_a_whole_trilateration():
    truth = {"A": (0, 0), "B": (0, 900), "P": (200, 300), "Q": (250, 600), "R": (500, 420), "S": (420, 150)}
    field = Field(truth, noise=0).lines("distance", "A-P A-Q A-S P-Q P-R P-S Q-R Q-S R-S B-Q B-R B-S")
    stations = [
        *field.stations("AB")[:2],
        Station("R", 510, 400),
        *(Station(name, 1000, 5000) for name in "PQS"),
    ]
    assert field.worst_error(adjust(with_stations(field, *stations))) < 1e-6


@pytest.mark.parametrize("rough", [(None, None), (648, 2), (648, -1.3), (0, 0), (700, -40)])
def test_the_better_of_two_minima_near_a_line(rough):
    network = case("collinear-false-minimum", "stations.csv", "observations.csv")
    position = network.stations.position.copy()
    position[network.stations.name == "P3", :2] = np.array(rough, float)
    network.stations = replace(network.stations, position=position)
    result = adjust(network)
    assert (result.summary.chi2, place(result, "P3")[1]) == (approx(6.4, abs=0.05), approx(1.8547, abs=1e-4))
    assert "77.2 there and 6.4 here" in said(result, "second solution for station P3")
    assert Analysis(network, result).estimate.chi2 == approx(result.summary.chi2)


def test_the_better_of_two_minima_near_a_plane():
    truth = {
        "A": (0, 0, 0),
        "B": (0, 200, 0.15),
        "C": (200, 210, -0.1),
        "D": (190, 0, 0.2),
        "E": (-90, 80, -0.2),
        "P": (90, 80, 4),
    }
    field = Field(truth, noise=0).lines("slope_distance", [("P", name) for name in "ABCDE"])
    result = adjust(with_stations(field, *field.stations("ABCDE", "NEH")[:5], Station("P", 90, 80, -4)))
    assert field.worst_error(result) < 1e-5 and said(result, "second solution")


def test_a_start_height_does_not_scale_a_distance():
    network = case("start-height-scales-distance", "stations.csv", "observations.csv")
    on_the_grid = Settings(reduce_to="grid", crs=32719)
    result = adjust(network, on_the_grid)
    assert place(result, "C") == approx([6348040.9129, 361024.0663], abs=3e-4)
    assert "station C" in said(result, "Start heights set aside") and not said(result, "as known")
    lines = reduce(network, on_the_grid).tables["lines"].rows
    assert [line["grid"] for line in lines] == approx(
        [line["grid"] for line in result.sheet("lines")], abs=1e-5
    )


@pytest.mark.parametrize("start", [None, 0, 1599.4])
@pytest.mark.parametrize(
    "kinds",
    [
        "slope_distance zenith",
        "slope_distance height_difference",
        "distance zenith",
        "distance height_difference",
    ],
)
def test_reductions_take_heights_from_control_and_observations(kinds, start):
    field = Field({"A": (0, 0, 1500), "C": (1000, 0, 1600)}, noise=0).lines(kinds, "A-C")
    network = with_stations(field, Station("A", height=1500, fixed="H"), Station("C", height=start))
    [line] = reduce(network).tables["lines"].rows
    assert (line["mean_height"], line["horizontal"]) == (approx(1550, abs=0.002), approx(1000, abs=0.01))


def test_a_given_height_is_data_where_nothing_else_gives_one():
    assert "stations 41 and 42 as known" in said(reduce(*example("tunnel-line")), "given heights")
    stations = [Station("A", height=1500, fixed="H"), Station("C", height=0)]
    found = reduce(Network(stations, [Observation("distance", "C", "A", 1000)]))
    assert "station C as known (0.0 m)" in said(found, "given heights")


def test_without_control_the_given_heights_that_agree_give_the_level():
    truth = {"A": (0, 0, 800), "B": (900, 0, 850), "C": (400, 700, 910), "D": (-300, 500, 870)}
    sides = [("A", "B"), ("B", "C"), ("C", "D"), ("D", "A")]
    field = Field(truth, noise=0).lines("slope_distance zenith", both_ways(sides))
    heights = [Station(name, height=0 if name == "A" else truth[name][2]) for name in truth]
    found = reduce(with_stations(field, *heights))
    assert found.tables["lines"].rows[0]["mean_height"] == approx(825, abs=0.01)
    assert "station A" in said(found, "set aside") and "B, C and D as known" in said(found, "given heights")


def test_reduce_names_the_positions_that_it_sets_aside():
    simulated = job("grid", "fixed", 6, 1)
    networks = simulated.network(simulated.spoilt("zero", ["P3", "P4"], 1)), simulated.network({})
    found, plain = (reduce(network, simulated.settings) for network in networks)
    assert found.tables["lines"].rows == [approx(row) for row in plain.tables["lines"].rows]
    assert "position of stations P3 and P4" in said(found, "Start values set aside")


def test_a_rough_position_does_not_scale_a_distance_on_the_grid():
    simulated = job("grid", "fixed", 6, 1)
    field = simulated.field
    field.observations = [
        o._replace(value=o.value * 50) if o.kind == "slope_distance" else o for o in field.observations
    ]
    north, east, _ = field.truth["P1"]
    far = {
        name: (north + 50 * (n - north), east + 50 * (e - east), None)
        for name, (n, e, _) in field.truth.items()
    }
    control = [Station(name, *far[name][:2], 50, "NEH" if name == "P1" else "NE") for name in ("P1", "P2")]
    rough = [Station(name, n, e + 90) for name, (n, e, _) in far.items() if name not in ("P1", "P2")]
    results = [adjust(with_stations(field, *control, *new), simulated.settings) for new in (rough, [])]
    assert results[0].stations.position == approx(results[1].stations.position, abs=2e-5, nan_ok=True)


def test_a_far_start_value_that_chooses_a_side_is_pointed_out():
    assert "near N 750.0 E 1180.0" in said(adjust(two_distances(1200, 1100)), "second solution")
    assert not said(adjust(two_distances(1245, 1183)), "second solution")


@pytest.mark.parametrize("seed", range(40))
def test_evenly_rough_start_values_of_a_small_figure_are_all_kept(seed):
    field = Field({"A": (0, 0), "B": (30, 5), "C": (10, 40), "D": (13, 43)}, noise=0)
    field.lines("direction distance", "A-B A-C A-D B-A B-C B-D C-A C-D")
    errors = np.random.default_rng(seed).choice([-2, 2], (4, 2))
    given = np.array([point[:2] for point in field.truth.values()]) + errors + 5000
    result = adjust(with_stations(field, *(Station(n, *p) for n, p in zip("ABCD", given, strict=True))))
    assert result.stations.position[:, :2].mean(axis=0) == approx(given.mean(axis=0))


def test_a_placeholder_copied_from_the_control_does_not_discredit_it():
    field = Field({"A": (0, 0), "B": (900, 300), "C": (300, 1100)}, noise=0)
    field.lines("direction distance", "A-B A-C B-A B-C C-A C-B")
    network = with_stations(field, *field.stations("AB")[:2], Station("C", 0, 0))
    assert place(adjust(network, Settings(datum="free")), "C") == approx([300, 1100])
