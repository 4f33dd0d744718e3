"""Small files after bug reports, real jobs and the formats' manuals, each with its right answer."""

import math
from pathlib import Path

import pytest
from pytest import approx

from adjust import adjust
from store import ImportOptions, load_files
from tests.support.files import read_file

FAULTS = Path(__file__).parent / "faults"
OPTIONS = ImportOptions(axes="ne", station="A")


@pytest.mark.parametrize(
    ("name", "settings", "expected", "said"),
    [
        ("number-reused/job.rw5", {}, {"12": (960, 2020), "13": (950, 1960)}, "line 9: 10~2"),
        ("number-reused/far.rw5", {}, {"12": (960, 2020), "10": (1020, 2030)}, "line 9: 10~2"),
        ("gsi-88-setup/job.gsi", {}, {"20": (1060, 2120, 52.5), "21": (1010, 2100, 51)}, "line 4: C"),
        (
            "free-station-dropped/job.m5",
            {},
            {"900": (1000, 2000, 50), "10": (1020, 2030)},
            "2 of 2 positions",
        ),
        ("free-station-dropped/job.rw5", {}, {"900": (1000, 2000, 50), "10": (1020, 2030)}, "not sighted"),
        ("backsight-azimuth/job.rw5", {"fix": "A"}, {"10": (1020, 2030), "C": (1040, 2090)}, "orientation"),
        ("backsight-azimuth/job.rw5", {}, {"10": (1020, 2030), "A": (1000, 2000)}, "orientation"),
        ("stale-back-circle/job.rw5", {}, {"10": (1020, 2030), "11": (1100, 2000)}, "line 9: not 281-20-00"),
        ("station-named-like-target/job.m5", {"fix": "3"}, {"3~2": (990, 2040, 50.2)}, "kept apart as 3~2"),
    ],
)
def test_coordinates(name, settings, expected, said):
    path = FAULTS / name
    loaded = load_files([*path.parent.glob("control.csv"), path], OPTIONS)
    result = adjust(loaded.network, loaded.settings.updated(settings))
    for station, position in expected.items():
        found = [result.station(station)[axis] for axis in ("north", "east", "height")]
        assert found[: len(position)] == approx(position, abs=0.003)
    assert said in " ".join([*loaded.warnings, *result.warnings])


@pytest.mark.parametrize(
    ("name", "expected", "said"),
    [
        ("gsi-code-blocks/code2.gsi", [("100", "101", 50, 1.5, 1.3), ("100", "102", 80, 1.5, 1.3)], "line 3"),
        (
            "gsi-code-blocks/code3.gsi",
            [("100", "101", 50, 1.5, 1.3), ("100", "102", 80, 1.5, 0.25)],
            "line 3",
        ),
        ("gsi-code-blocks/decimal.gsi", [("100", "101", 50, 1.55, 1.3)], "code 2 is a set-up"),
        ("gsi-code-blocks/word16.gsi", [("100", "101", 50, 1.5, 1.3), ("200", "201", 80, 1.62, 1.3)], ""),
        ("gsi-format-file/decimal.gsi", [("A", "B", 100.005, 1.5, 1.5)], "decimal point"),
        ("gsi-format-file/short-word.gsi", [("A", "B", 100.005, 1.5, 1.5)], "word 86 has no unit"),
        (
            "gsi-station-words-in-shot/job.gsi",
            [("A", "B", 100.005, 1.5, 1.5), ("A", "C", 98.509, 1.5, 1.5)],
            "",
        ),
        ("m5-names-and-codes/blank.m5", [("1", "BM 7", 50), ("1", "CP 7", 80)], ""),
        ("m5-names-and-codes/code-a.m5", [("1", "101", 50), ("1", "102", 80), ("1", "103", 80)], ""),
        ("m5-names-and-codes/code-s.m5", [("1", "101", 50), ("1", "102", 80), ("1", "103", 30)], ""),
        ("m5-names-and-codes/number-first.m5", [("1", "101", 50), ("1", "102", 80)], "with the code FENCE"),
        ("instrument-records-refused/mc.sdr", [("1", "2", 50, 0, 0), ("1", "3", 60, 0, 0)], "mark to mark"),
    ],
)
def test_sights(name, expected, said):
    survey = read_file(FAULTS / name, OPTIONS)
    found = [
        (*o[1:3], round(o.value, 6), o.instrument_height, o.target_height)[: len(expected[0])]
        for o in survey.observations
        if o.kind == "slope_distance"
    ]
    assert found == expected and said in " ".join(survey.doubts())


@pytest.mark.parametrize("name", ["decimal.gsi", "short-word.gsi"])
def test_a_templates_station_and_angles(name, write):
    text = (FAULTS / "gsi-format-file" / name).read_text()
    for content in (text, text.replace("0000000008925380", "0000000089253800")):
        survey = read_file(write(name, content))
        assert survey.stations[0][:4] == ("A", 1000, 2000, 50)
        assert math.degrees(survey.observations[1].value) == approx(
            89 + 25 / 60 + 38.1 / 3600, abs=0.11 / 3600
        )


@pytest.mark.parametrize("name", ["points.m5", "with-end.m5"])
def test_a_code_after_the_number(name):
    stations = read_file(FAULTS / "m5-code-after-number" / name, OPTIONS).stations
    assert [(s.name, s.north, s.description) for s in stations] == [
        ("101", 1000, "WALL"),
        ("102", 1100, "WALL"),
        ("103", 1040, "WALL"),
        ("104", 1130, "PIT"),
    ]


def test_mils():
    direction, zenith, _ = read_file(FAULTS / "instrument-records-refused/mils.sdr").observations
    assert (direction.value, zenith.value) == approx((math.tau / 640, math.pi / 2))


def test_a_garbled_zenith_and_that_of_an_angle_only_sight_are_left(write):
    text = "MO,AD0,UN1\nSS,OPA,FPB,AR34.0000,ZE-61.5811,SD90.212\nBD,OPA,FPC,AR0.0000,ZE90.0000,SD0.000\n"
    survey = read_file(write("job.rw5", text))
    assert [o.name for o in survey.observations] == ["direction A-C"]
    assert "(line 2: the zenith angle is negative" in survey.doubts()[0] and "(line 3)" in survey.doubts()[1]
