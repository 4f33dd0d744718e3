import cmath
import math
import random
import re

import numpy as np
import pytest
from pytest import approx

from adjust import DataError, TrigpointError, adjust
from store import ImportOptions, load_files
from store.formats.survey import QuestionError
from tests.support import controllers as c
from tests.support.controllers import JOBS, MARKS, element, job, rover, set_up, sighting, vector
from tests.support.files import read_file
from tests.support.samples import MEANS

TARGET = element("TargetRecord", "t", PrismConstant=0, TargetHeight=1.6)


@pytest.fixture
def read(write):
    return lambda *parts, **options: read_file(write("job.jxl", job(*parts)), ImportOptions(**options))


def said(survey):
    return " ".join([*survey.warnings, *survey.doubts()])


def values(o):
    return np.array([o.ecef_x, o.ecef_y, o.ecef_z])


def point(name, north, east, height="", **more):
    grid = {"North": north, "East": east, "Elevation": height}
    return element("PointRecord", Name=name, SurveyMethod="KeyedIn", Grid=grid, **more)


def test_distances_get_their_ppm_and_prism_constant_and_the_instrument_its_precisions(read):
    survey = read(c.total_station())
    found = [
        (o.kind, o.to_station, o.value * (1 if "distance" in o.kind else 200 / math.pi), o.target_height)
        for o in survey.observations
    ]
    assert found == [(kind, to, approx(value, abs=1e-7), th) for kind, to, value, th in MEANS]
    assert {(o.instrument, o.pressure) for o in survey.observations} == {("S7 123", None)}
    assert survey.settings == {
        "sd.direction@S7 123": "2",
        "sd.distance@S7 123": "1",
        "sd.distance_ppm@S7 123": "2",
    }
    assert not said(survey)


def test_a_ppm_that_the_distances_hold_is_not_applied_again(read):
    text = c.total_station().replace("</PPM>", "</PPM><ApplyPPMToRawDistances>false</ApplyPPMToRawDistances>")
    assert read(text).observations[2].value == approx(100.031 / 1.00002 - 0.03, abs=1e-7)


def test_an_impossible_precision_gives_way_to_the_sightings_own(read):
    own = f"<HorizontalCircleStandardError>{1 / 3600}</HorizontalCircleStandardError><Face>"
    text = c.total_station().replace("<Face>", own)
    assert "standard errors that are not the instrument's" in said(read(text))
    survey = read(text.replace(str(2 / 3600), "0.000000001"))
    assert survey.settings["sd.direction@S7 123"] == "1" and not said(survey)


def test_each_round_is_a_set_and_means_and_deleted_shots_are_not_observations(read):
    one = element("StartRoundRecord", Round=1) + "".join(
        sighting(name, circle, 90, 50, bearing="") for name, circle in (("A", 0), ("B", 70))
    )
    mean = element("PointRecord", Name="B", Method="MeanTurnedAngle", MTA={"HorizontalCircle": 70})
    survey = read(set_up() + TARGET + one + sighting("B", 75, 90, 9, Deleted="true") + one + mean)
    directions = [(o.set, o.to_station) for o in survey.observations if o.kind == "direction"]
    assert directions == [("1", "A"), ("1", "B"), ("2", "A"), ("2", "B")] and not said(survey)


@pytest.mark.parametrize("scale", [1, 0.9996])
def test_each_face_is_checked_with_its_own_orientation(read, scale):
    """The circle reads 0 on an azimuth of 30°, and face two reads 40" more."""
    apart = 40 / 3600
    circles = {"Face1HorizontalCircle": 0, "Face2HorizontalCircle": 180 + apart}
    text = point("S1", 1000, 2000, 50) + set_up(0) + TARGET
    text += element("BackBearingRecord", "b", BackSight="A", OrientationCorrection=30 - apart / 2, **circles)
    for name, circle in (("A", 0), ("B", 100)):
        at = complex(1000, 2000) + cmath.rect(400 * scale, math.radians(circle + 30))
        own = {"North": at.real, "East": at.imag, "Elevation": 50.011}
        text += sighting(name, circle, 90, 400, ComputedGrid=own)
        text += sighting(name, circle + 180 + apart, 270, 400, ComputedGrid=own)
    survey = read(text)
    assert survey.compared == {"position": 4, "height": 4} and not survey.doubts()
    assert ("-400 ppm" in said(survey)) == ("model=geodetic" in said(survey)) == (scale != 1)
    [azimuth] = [o for o in survey.observations if o.kind == "azimuth"]
    assert (azimuth.name, math.degrees(azimuth.value)) == ("azimuth S1-A", approx(30))
    assert {o.from_station for o in survey.observations} == {"S1"}
    assert "own height does not follow" in said(read(text.replace("<TargetHeight>1.6", "<TargetHeight>1.7")))
    south = read(element("CorrectionsRecord", SouthAzimuth="true") + text)
    assert "from the south" in said(south)
    assert [o.value for o in south.observations if o.kind == "azimuth"] != [azimuth.value]


def test_a_sighting_whose_target_record_is_lost_or_faulty_is_left(read):
    for target, cause in (("", "no TargetRecord t"), (TARGET.replace("1.6", "1.6x"), "'1.6x' cannot be")):
        text = set_up() + target + sighting("A", 0, 90, 50, bearing="") + TARGET.replace('"t"', '"u"')
        text += sighting("B", 9, 90, 50, "u", "")
        survey = read(text)
        assert {o.to_station for o in survey.observations} == {"B"} and cause in said(survey)
        with pytest.raises(QuestionError, match=r"job\.jxl, line [67]: "):
            read(text, faulty="refuse")


@pytest.mark.parametrize("lift", [0, 1.5])
def test_vectors_run_from_mark_to_mark(read, lift):
    shots = rover(lift) + "".join(vector(name, lift) for name in c.ROVED)
    survey = read(shots, "".join(map(c.reduction, c.ROVED)))
    for o, name in zip(survey.observations, c.ROVED, strict=True):
        assert (o.name, o.instrument, o.target_height) == (f"baseline Base-{name}", "R10 77", None)
        assert values(o) == approx(c.geocentric(name) - c.geocentric("Base"), abs=1e-5)
    assert survey.compared == {"position": 3, "height": 3} and not said(survey)
    assert ("starts at the base's antenna" in said(read(shots))) == bool(lift)
    wrong = read(shots.replace("<ReducedHeight>2.1", "<ReducedHeight>2"), c.reduction("2"))
    assert "own height does not follow from its readings (line 9: -" in said(wrong)


@pytest.mark.parametrize("is_on_grid", [False, True])
def test_the_adjustment_gives_the_marks_also_from_a_base_on_the_grid(write, is_on_grid):
    text = rover(1.5) + "".join(vector(name, 1.5) for name in c.ROVED)
    if is_on_grid:  # then the file has no latitude, and the run takes the antennas off
        east, north, height = MARKS["Base"]
        text = point("Base", north, east, height) + text.partition("\n")[2]
    network, settings, _ = load_files([write("job.jxl", job(text))])
    stations = adjust(network, settings.updated({"crs": c.GRID, "fix": "Base"})).stations
    for name, position in zip(stations.name, stations.position, strict=True):
        assert position[[1, 0, 2]] == approx(MARKS[name], abs=1e-4)


def test_precisions_and_positions(read):
    given = dict(zip(("VCVxx", "VCVxy", "VCVxz", "VCVyy", "VCVyz", "VCVzz"), (9, 1, 2, 8, 3, 7), strict=True))
    centre = dict(zip("XYZ", c.geocentric("3", 2.1), strict=True))
    survey = read(
        rover()
        + vector("Čuk")
        + vector("2", QualityControl2=given | {"ErrorScale": 0.01})
        + element("PointRecord", Name="3", SurveyMethod="NetworkFix", ECEF=centre, AntennaID="a2")
    )
    first, second, third = survey.observations
    matrix = np.array([[getattr(first, "cov_" + "".join(sorted(a + b))) for a in "xyz"] for b in "xyz"])
    up = c.geocentric("Čuk", 1) - c.geocentric("Čuk")
    assert (up @ matrix @ up, matrix.trace()) == approx((0.02**2, 0.02**2 + 0.01**2))
    assert (second.cov_xx, second.cov_xz, second.cov_yy, second.cov_yz) == (9, 2, 8, 3)
    assert (third.kind, third.cov_xx) == ("position", None)
    assert values(third) == approx(c.geocentric("3"), abs=1e-5)
    assert "without a usable precision has that of sd.gnss_* (line 10)" in said(survey)


@pytest.mark.parametrize(
    ("more", "reason"),
    [
        ({"SurveyMethod": "NetworkFix"}, ""),
        ({"SurveyMethod": "NetworkFloat"}, "float solution"),
        ({"SurveyMethod": "Code"}, "code solution"),
        ({"SurveyMethod": "xFill"}, "solution of the kind xFill"),
        ({"Deleted": "true"}, "deleted in the field"),
    ],
)
def test_only_a_fixed_solution_takes_part(read, more, reason):
    assert read(rover() + vector("2", **more)).observations[0].rejected == reason


def test_names_that_are_used_again(read):
    moved = element("PointRecord", Name="Base", Method="FromBase", WGS84=c.wgs84("3"))
    survey = read(rover() + vector("2") + vector("Čuk", Name="2") + moved + vector("2", base="3"))
    assert [o.stations for o in survey.observations] == [["Base", "2"], ["Base", "2~2"], ["Base~2", "2"]]
    assert "line 9: 2~2, 100.0" in said(survey) and "line 10: Base~2" in said(survey)


def test_a_total_station_on_marks_of_the_rover(write):
    here, there = c.geocentric("Čuk", 1.6), c.geocentric("2", 1.6)
    up, length = c.geocentric("Čuk", 2.6) - here, math.dist(here, there)
    zenith = math.degrees(math.acos(up @ (there - here) / length) - 0.13 * length / 2 / 6.38e6)
    text = rover() + vector("Čuk") + vector("2") + set_up(0).replace("S1", "Čuk") + TARGET
    network, settings, _ = load_files(
        [write("job.jxl", job(text + sighting("2", 0, zenith, length, bearing="")))]
    )
    summary = adjust(network, settings.updated({"crs": c.GRID, "fix": "Base"})).summary
    assert summary.dof == 2 and summary.chi2 < 1e-4


def test_points_alone(read):
    grid = {"North": 5, "East": 6, "Elevation": ""}
    survey = read(
        point("A", 1, 2, 3, Code="peg")
        + point("A", 1, 4, Classification="Check")
        + point("X", 0, 0, Deleted="true"),
        element("Point", Name="B", Grid=grid, Features={"Feature": {"Attribute": {"Name": "size"}}})
        + c.reduction("2"),
    )
    first, second, third = survey.stations
    assert [first[:4], second[:4]] == [("A", 1, 2, 3), ("B", 5, 6, None)] and first.description == "peg"
    assert (math.degrees(third.latitude), third.ellipsoid_height) == approx(c.geographic("2")[::2])
    assert "line 4: A, 2.000 m off" in said(survey)


@pytest.mark.parametrize("name", ["jobxml", "jobxml rtk"])
def test_an_unknown_element_is_reported_wherever_it_stands(write, name):
    text = JOBS[name]
    clean = read_file(write("job.jxl", text))
    ends = [found.start() for found in re.finditer(r"(?<=>)\n?</", text)]
    assert len(ends) > 15
    for at in ends:
        survey = read_file(write("job.jxl", f"{text[:at]}<Tilt>0.3</Tilt>{text[at:]}"))
        assert "Tilt" in said(survey) and survey.observations == clean.observations


@pytest.mark.parametrize("name", ["jobxml", "jobxml rtk"])
def test_wrong_values_in_sound_xml(write, name):
    choose, doubted = random.Random(name), 0
    spans = [found.span() for found in re.finditer(r"(?<=>)[^<\n]+(?=</)", JOBS[name])]
    for _ in range(60):
        start, end = choose.choice(spans)
        junk = choose.choice(["", "0", "-1", "1e8", "1e-300", "1e300", "nan", "x", "Base", "S1"])
        try:
            network, settings, warnings = load_files(
                [write("job.jxl", JOBS[name][:start] + junk + JOBS[name][end:])]
            )
        except DataError as error:
            assert "job.jxl" in str(error)
            continue
        doubted += any("line" in warning for warning in warnings)
        try:
            assert (
                adjust(network, settings.updated({"crs": c.GRID} if "rtk" in name else {})).summary.chi2 >= 0
            )
        except TrigpointError as error:
            assert str(error).endswith(".")
    assert doubted > 20


def test_limits_of_xml(write):
    entity = '<!DOCTYPE JOBFile [<!ENTITY a "b">]>\n<JOBFile/>'
    for text, cause in (
        (entity, "line 1: .*entities"),
        (job("<a>" * 30 + "</a>" * 30), "line 3: .*levels deep"),
        (JOBS["jobxml"][:900], r"line \d+: the XML is damaged"),
    ):
        with pytest.raises(DataError, match=cause):
            read_file(write("job.jxl", text))
    one_line = job(element("NoteRecord", Note="x" * 200_000) + c.total_station()).partition("\n")[2]
    assert len(read_file(write("job.jxl", one_line.replace("\n", ""))).observations) == len(MEANS)


def test_a_base_on_an_earlier_shot_gives_marks_and_precisions(read):
    first, second = c.ROVED[:2]
    moved = element("AntennaRecord", "a3", ReducedHeight=1.5)
    moved += element("ReferenceRecord", "r2", PointName=first, AntennaID="a3")
    onward = vector(second, 1.5, first, RTK_Base=first, ReferenceRecordID="r2")
    o = read(rover() + vector(first) + moved + onward).observations[1]
    assert (o.ecef_x, o.ecef_y, o.ecef_z) == approx(c.geocentric(second) - c.geocentric(first), abs=1e-5)
    assert o.cov_xx + o.cov_yy + o.cov_zz == approx(0.01**2 + 0.02**2)
    assert o.instrument_height is o.target_height is None


def test_a_precision_that_cannot_be_turned_blames_the_base(read):
    survey = read(re.sub("<WGS84>.*</WGS84>", "", rover()) + vector(c.ROVED[0]))
    assert "base has no WGS84 position" in said(survey) and "usable precision" not in said(survey)


def test_a_float_shot_is_warned_of(read):
    survey = read(rover() + vector(c.ROVED[0], SurveyMethod="Float"))
    assert "1 observation rejected as 'float solution' (line 8)" in said(survey)
