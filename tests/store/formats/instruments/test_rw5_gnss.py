import math

import numpy as np
import pytest
from pytest import approx

from adjust import DataError, adjust
from store import ImportOptions, load_files
from store.formats.survey import QuestionError
from tests.support import controllers as c
from tests.support.controllers import JOBS, MARKS, RW5_HEAD, position
from tests.support.files import read_file


@pytest.fixture
def read(write):
    return lambda text, **options: read_file(write("job.rw5", text), ImportOptions(**options))


def said(survey):
    return " ".join([*survey.warnings, *survey.doubts()])


@pytest.mark.parametrize("unit", [1, 1200 / 3937])
def test_positions_are_of_the_marks_in_metres_or_feet(write, unit):
    head = RW5_HEAD.replace("UN1", "UN1" if unit == 1 else "UN2").replace("HR2.1000", f"HR{2.1 / unit:.6f}")
    path = write("job.rw5", head + "".join(position(name, unit=unit) for name in c.ROVED))
    survey = read_file(path)
    assert survey.compared == {"grid position": 2, "grid height": 2} and not survey.disagreeing
    assert ("in the job's feet" in said(survey)) == bool(said(survey)) == (unit != 1)
    assert {o.instrument for o in survey.observations} == {"Acme G1 55"}
    network, settings, _ = load_files([path])
    stations = adjust(network, settings.updated({"crs": c.GRID})).stations
    assert sorted(stations.name) == sorted(c.ROVED)
    for name, place in zip(stations.name, stations.position, strict=True):
        assert place[[1, 0, 2]] == approx(MARKS[name], abs=1e-5)


def test_south_and_west_are_negative(read):
    [station] = read(RW5_HEAD + "GPS,PN1,LA-0.3000,LN-70.1530,EL12.1\n").stations
    found = math.degrees(station.latitude), math.degrees(station.longitude), station.ellipsoid_height
    assert found == approx((-0.5, -70.25 - 30 / 3600, 10), abs=1e-8)


@pytest.mark.parametrize(
    ("quality", "sds"),
    [
        ("HRMS:0.010, VRMS:0.020", (0.01 / 2**0.5, 0.01 / 2**0.5, 0.02)),
        ("HSDV:0.005, VSDV:0.009, HDOP:0.8, NSDV:0.004, ESDV:0.003", (0.004, 0.003, 0.009)),
        (
            "HRMS Avg: 0.02 SD: 0.001\n--VRMS Avg: 0.03 SD: 0.1\n--HRMS:0.5, VRMS:0.5",
            (0.02 / 2**0.5,) * 2 + (0.03,),
        ),
    ],
)
def test_stated_precisions(read, quality, sds):
    [o] = read(RW5_HEAD + position("2", quality=quality)).observations
    matrix = np.array([[getattr(o, "cov_" + "".join(sorted(a + b))) for a in "xyz"] for b in "xyz"])
    up = c.geocentric("2", 1) - c.geocentric("2")
    east = np.cross([0, 0, 1], up) / math.hypot(*up[:2])
    assert [math.sqrt(axis @ matrix @ axis) for axis in (np.cross(up, east), east, up)] == approx(sds)


@pytest.mark.parametrize(
    ("quality", "reason"),
    [
        ("STATUS:FIXED+, SATS:9", ""),
        ("STATUS:FLOAT", "float solution"),
        ("STATUS:DGPS", "code solution"),
        ("STATUS:FI", "solution of status FI"),
        ("Valid Readings: 9 of 10\n--Fixed Readings: 9 of 10", ""),
        ("Valid Readings: 10 of 10\n--Fixed Readings: 7 of 10\n--STATUS:FIXED", "float solution"),
        ("Valid Readings: 10 of 10\n--Float Readings: 10 of 10", "float solution"),
        ("STATUS:FIXED\n--Deleted Point ID(s): 9, 1-2 from the coordinate file", "deleted in the field"),
    ],
)
def test_only_a_fixed_solution_takes_part(read, quality, reason):
    survey = read(RW5_HEAD + position("2", quality=quality) + position("3"))
    assert [o.rejected for o in survey.observations] == [reason, ""]
    assert "no status" not in said(survey)


def test_what_is_not_stated_is_reported(read):
    text = RW5_HEAD.replace("LS,HR2.1000", "--Localization File: site.loc") + position("2", quality="x")
    for doubt in ("no status", "no precision", "antenna height that is not recorded", "localisation"):
        assert doubt in said(read(text))


def test_the_comments_of_a_lost_or_faulty_shot_are_not_those_of_the_one_before(read):
    second = position("3", quality="HRMS:1, VRMS:2, STATUS:FLOAT")
    for spoilt in (second.partition("\n")[2], second.replace(",LN", ",LNx"), "--" + second):
        survey = read(RW5_HEAD + position("2", quality="x") + spoilt)
        assert [(o.rejected, o.cov_xx) for o in survey.observations] == [("", None)]
        assert "grid results without their GPS record" in said(survey)


def test_the_controllers_grid_shows_a_wrong_pole_and_a_wrong_digit(read):
    first, second, third = map(position, c.ROVED)
    survey = read(RW5_HEAD + first + "LS,HR1.8000\n" + second + third)
    assert "own grid height does not follow from its readings (line 10: -0.300 m)" in said(survey)
    survey = read(RW5_HEAD + first + second.replace(",LA46.04", ",LA46.05") + third)
    assert list(survey.entries["job.rw5", "disagrees", "grid position"]) == [9]


def test_a_faulty_pole_height_stops_the_shots_after_it(read):
    text = RW5_HEAD + position("2") + "LS,HR1.8x\n" + position("3")
    with pytest.raises(QuestionError, match="line 8 is faulty, and may hold the target height"):
        read(text)
    assert [o.from_station for o in read(text, faulty="leave").observations] == ["2"]


def test_a_name_stored_again_is_a_repeat_or_overwrites_another_point(read):
    survey = read(RW5_HEAD + position("3", "2") + position("2") + position("2"))
    assert [o.from_station for o in survey.observations] == ["2~2", "2", "2"]
    assert "another point under the same name (line 5: 2~2" in said(survey)


def test_bases(read):
    own = "BP,PNB,LA46.02,LN13.58,EL302.0,AG1.9,PA0.1,ATAPC,SRBASE,--\n"
    survey = read(RW5_HEAD + own + position("2") + own.replace("302.0", "303.5"))
    assert [(s.name, s.ellipsoid_height) for s in survey.stations] == [("B", approx(300)), ("2", approx(353))]
    assert "base B (line 5)" in survey.observations[0].readings
    assert "line 9: base B is 1.500 m from where line 5 has it" in said(survey)


def test_vectors_are_reported_and_left(read):
    vector = "G1,BPB,PN3,DX1,DY2,DZ3\n"
    assert "not read: GNSS vectors" in said(read(JOBS["rw5 rtk"] + vector))
    with pytest.raises(DataError, match="only GNSS vectors"):
        read(RW5_HEAD + vector)


def test_a_float_shot_is_warned_of(read):
    survey = read(RW5_HEAD + position("2", quality="HRMS:0.2, VRMS:0.3, STATUS:FLOAT"))
    assert "1 observation rejected as 'float solution'" in said(survey)
