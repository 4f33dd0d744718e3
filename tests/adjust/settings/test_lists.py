"""In every setting that is a list, mentions add up."""

import pytest
from pytest import approx

from adjust import SettingError, Settings
from adjust.settings.lists import renamed_stations
from tests.support.files import ROOT

NETWORK = ROOT / "tests" / "adjust" / "start" / "faults" / "fix-named-twice" / "net.csv"


@pytest.mark.parametrize("key", ["fix", "unfix", "datum.stations"])
@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("A:NE,B,A:H", "A:NEH,B"),
        ("A:H,A:EN,A:H", "A:NEH"),
        ("A,A:H", "A"),
        ("A:H,A", "A"),
        ("A:H,A:H", "A:H"),
    ],
)
def test_a_station_named_twice(key, typed, meant):
    assert Settings().updated({key: typed}).as_text()[key] == meant


@pytest.mark.parametrize("lists", [["A:NE,B:NE,C:NE,A:H"], ["A:NE,B:NE", "C:NE", "A:H"]])
def test_the_station_is_held_in_all_that_was_named(command, lists):
    found = command(
        "adjust", NETWORK, *(word for text in lists for word in ("--set", f"fix={text}")), "--json"
    )
    assert found["settings"]["fix"] == "A:NEH,B:NE,C:NE"
    assert [found["stations"][0][axis] for axis in ("north", "east", "height")] == approx([1000, 2000, 50])


def test_merged_stations_keep_what_each_had():
    assert renamed_stations("A:NE,B:H,C", {"B": "A", "C": None}) == "A:NEH"


def test_factors_multiply_as_those_of_overlapping_groups_do(command):
    assert Settings(reweight="distance:2,7:5,distance:3").reweight == "distance:6,7:5"
    found = command(
        "adjust", NETWORK, "--set", "fix=A,B", "--set", "reweight=1:2", "--set", "reweight=2:3", "--json"
    )
    assert [o["sd"] for o in found["observations"][:3]] == approx([0.006, 0.009, 0.003])
    with pytest.raises(SettingError, match="cannot hold"):
        Settings(reweight="distance:1e4,distance:1e4")
