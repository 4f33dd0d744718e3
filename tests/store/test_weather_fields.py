"""Wet bulbs and the weather at the target are raw values: every way in and out keeps them."""

import pytest

from adjust import DataError, Network, Observation
from adjust.network.records import WEATHER
from store import Project

READINGS = dict(zip(WEATHER, (930.5, 21.5, 55, 16.2, 901.1, 18.4, 60, 13.9), strict=True))
BOOK = (
    "from,to,slope_distance,pressure,temperature,humidity,Wet bulb (°C),Target pressure (hPa),"
    "target_temperature,target_humidity,target_wet_bulb\nA,B,2800.1,930.5,21.5,55,16.2,901.1,18.4,60%,13.9\n"
)


def weather(path):
    [observation] = Project(path).contents().observations
    return {name: getattr(observation, name) for name in WEATHER}


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_they_are_imported_edited_printed_and_exported(ending, tmp_path, command):
    book, job, again, out = (tmp_path / name for name in ("book.csv", "a.trig", "b.trig", f"out.{ending}"))
    book.write_text(BOOK, encoding="utf-8")
    command("import", job, book)
    assert weather(job) == READINGS
    assert READINGS.items() <= command("observations", job, "--json")[0].items()
    command("edit", job, "--observation", 1, "--set", "target_wet_bulb=14")
    command("export", job, out)
    command("import", again, out)
    assert weather(again) == READINGS | {"target_wet_bulb": 14}
    command("undo", job)
    assert weather(job) == READINGS


@pytest.mark.parametrize(
    ("readings", "cause"),
    [
        ({"target_pressure": 29.9}, "pressure at the target is not between"),
        ({"target_temperature": 291}, "temperature at the target is not between"),
        ({"target_humidity": 101}, "humidity at the target is not between"),
        ({"temperature": 15, "wet_bulb": -99}, "wet bulb is not between"),
        ({"temperature": 15, "wet_bulb": 20}, "swapped"),
        ({"temperature": 20, "target_wet_bulb": 15}, "Give the temperature at the target"),
    ],
)
def test_readings_that_cannot_be_right(readings, cause):
    with pytest.raises(DataError, match=f"A-B.*{cause}"):
        Network([], [Observation("slope_distance", "A", "B", 100, **readings)])
