"""Repeats, closures and names, in seeded simulations against known truth."""

import math
from itertools import combinations

import pytest
from pytest import approx

from adjust import Network, Observation, check
from tests.support.simulation import SECOND, Field, mixed, scattered, spoil, surveyed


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


def test_numbered_names_are_no_misspellings_and_a_loop_has_its_length():
    field = Field({name: (0, 0, k) for k, name in enumerate(["11", "12", "13", "1.1", "L2"])})
    found = check(
        field.lines("height_difference", "11-12 12-13 13-11 13-1.1 13-L2", length=400).network(["11"], "H")
    )
    assert (found.warnings, found.tables["closures"].rows[0]["length_km"]) == ((), approx(1.2))
