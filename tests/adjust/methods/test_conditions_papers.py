"""The sheets of conditions, against what Roić and Rožić, and Kostetska and Revutska, print."""

import math

import pytest
from pytest import approx

from adjust import Network, Observation, SettingError, Station, adjust
from tests.support.agreement import assert_equals_parametric
from tests.support.files import example
from tests.support.simulation import SECOND


def seconds(degrees, minutes, rest):
    return 3600 * degrees + 60 * minutes + rest


def texts(result):
    return [row["text"] for row in result.sheet("conditions")]


def test_each_triangle_of_the_free_trilateration():
    result = adjust(*example("free-trilateration", method="conditions"))
    rows = result.sheet("triangles")
    printed = [(110, 18, 9.99), (119, 17, 52.37), (130, 23, 9.72)]
    assert [row["before"] / SECOND for row in rows[:3]] == approx([seconds(*a) for a in printed], abs=0.01)
    assert rows[5]["before"] / SECOND == approx(seconds(319, 43, 53.66), abs=0.01)
    assert rows[0]["after"] / SECOND == approx(seconds(110, 17, 53.29), abs=0.01)
    assert [rows[0][key] for key in "abc"] == approx([627, -543, -483], abs=0.5)
    assert result.sheet("half_angles")[0]["log_o"] == 4063
    for own in (rows[:3], rows[3:]):
        assert sum(row["after"] for row in own) == approx(math.tau, abs=1e-10)


def test_the_normal_equations_of_its_correlates():
    rows = adjust(*example("free-trilateration", method="conditions")).sheet("correlate_normals")
    # The paper rounds its coefficients to three digits first.
    assert [row["n_scaled"] for row in rows] == approx([833.94, -70.65, 12.45], rel=0.002)
    assert [row["k_scaled"] for row in rows[::2]] == approx([-0.00301, -0.04236], rel=0.005)


@pytest.mark.parametrize("routes", ["", "1-2-6-7,1-4,2-7"])
def test_the_first_variant_has_one_azimuth_and_two_pairs(routes):
    chosen = example(
        "rigidity-1", method="conditions", conditions__rigidity="classical", conditions__routes=routes
    )
    result = assert_equals_parametric(*chosen)
    assert [text.split()[0] for text in texts(result)] == ["central", "azimuth", *["north", "east"] * 2]
    assert not result.warnings
    if routes:
        assert texts(result)[1].startswith("azimuth from 1-2 to 6-7")
        ends = [(row["stations"][0], row["stations"][-1]) for row in result.sheet("conditions")[2::2]]
        assert ends == [("1", "4"), ("2", "7")]


def test_the_second_variant_has_the_papers_poles_and_given_sides():
    result = assert_equals_parametric(
        *example("rigidity-1", method="conditions", conditions__routes="1-2-6-7", conditions__poles="3,9,8,5")
    )
    assert set(texts(result)[2:]) == {
        "angle sum at 3: 2, 4, 10",
        "angle sum at 9: 1, 4, 10",
        "angle sum at 8: 4, 5, 7",
        "angle sum at 5: 4, 6, 7",
    }
    given = {(row["from"], row["to"]): row for row in result.sheet("given_sides")}
    assert given.keys() == {("1", "2"), ("6", "7"), ("1", "4"), ("2", "4"), ("4", "7"), ("4", "6")}
    north, east = 1895.10 - 3118.47, 4729.97 - 1250.00
    assert (given["1", "4"]["length"], given["1", "4"]["azimuth"]) == approx(
        (math.hypot(north, east), math.atan2(east, north))
    )


def test_a_route_or_pole_that_adds_nothing_is_reported():
    chosen = example(
        "rigidity-1",
        method="conditions",
        conditions__routes="2-1-4,1-2-4,1-4,2-7,4-6,1-2-6-7,1-4-7",
        conditions__poles="8",
    )
    warnings = " ".join(assert_equals_parametric(*chosen).warnings)
    assert "The route 1-2-4 gives 0 conditions" in warnings
    assert "conditions.poles has no effect on station 8" in warnings


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"conditions__routes": "1-X"}, "there is no station X"),
        ({"conditions__routes": "1-10"}, "from one fixed point to another"),
        ({"conditions__poles": "X"}, "station X"),
    ],
)
def test_a_route_or_pole_that_cannot_be_is_refused(setting, message):
    with pytest.raises(SettingError, match=message):
        adjust(*example("rigidity-1", method="conditions", **setting))


def test_a_route_gives_way_to_a_side_that_is_excluded_or_snooped():
    network, settings = example("rigidity-1", method="conditions", conditions__routes="1-2-6-7")
    excluded = assert_equals_parametric(network, settings.updated({"exclude": "1"}))
    assert "The route 1-2-6-7 is not used" in " ".join(excluded.warnings)
    names, o = network.stations.name, network.observations
    stations = [
        Station(name, *place[:2], fixed="NE") if fixed[0] else Station(name)
        for name, place, fixed in zip(names, network.stations.position, network.stations.fixed, strict=True)
    ]
    sides = [
        Observation("distance", *side) for side in zip(names[o.start], names[o.end], o.value, strict=True)
    ]
    spoilt = Network(stations, [sides[0]._replace(value=sides[0].value + 0.1), *sides[1:]])
    snooped = assert_equals_parametric(spoilt, settings.updated({"snoop": "on"}))
    assert snooped.stations.north == approx(excluded.stations.north, abs=1e-6)
    with pytest.raises(SettingError, match="no triangles carry an azimuth"):
        adjust(Network(stations, sides[1:]), settings)
