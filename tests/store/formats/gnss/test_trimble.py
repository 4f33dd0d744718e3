"""Trimble Data Exchange."""

import math

import numpy as np
import pytest
from pytest import approx

from adjust import DataError, adjust
from store import load_files
from store.formats.survey import QuestionError, ReadOptions
from tests.support.files import read_file
from tests.support.gnss_files import LINES, OWN, TRIMBLE_SIGHTS, joint_of, trimble, values_of, vector


@pytest.mark.parametrize("separator", [":", ";", "\t"])
def test_vectors_are_taken_as_they_stand(separator, write):
    survey = read_file(write("a.asc", trimble().replace(":", separator)))
    for o, ends in zip(survey.observations, LINES, strict=True):
        assert tuple(o.stations) == ends and values_of(o) == approx(vector(*ends), abs=1e-4)
        assert o.instrument_height is None and o.readings == "antenna heights 1.7 and 1.5 applied"
    assert joint_of(survey) == approx(np.kron(np.eye(3), OWN))
    first = survey.stations[0]
    assert (first.latitude, first.ellipsoid_height, first.fixed) == (approx(math.radians(45.5)), 200, "")
    assert not survey.doubts() and survey.compared == {"coordinate difference": 3}


@pytest.mark.parametrize(
    ("good", "bad", "reason", "said"),
    [
        (":Fixed:", ":Float:", "float solution", "1 observation rejected as 'float solution' (line 16)"),
        (":Fixed:", ":DGPS:", "code solution", "rejected as"),
        (":Fixed:", ":Partial:", "not fixed, but Partial", "rejected as"),
        (":Fixed:", ":?:", "", "guessed: a vector that does not say so is a fixed"),
        (":E:", ":D:", "disabled in its file", "guessed: a record without the flag E"),
        (f"{OWN[0, 0]:.10e}", "?", "", "covariances that lack a term"),
        ("E:200.0", "E:201.7", "", "coordinate difference does not follow"),
    ],
)
def test_doubtful_vectors(good, bad, reason, said, write):
    survey = read_file(write("a.asc", trimble().replace(good, bad, 1)))
    assert [o.rejected for o in survey.observations] == [reason, "", ""]
    assert said in " ".join(survey.warnings + survey.doubts())


@pytest.mark.parametrize("line", ["DistanceUnits=feet", "AngularUnits=gons", "GPSVectors=APCToAPC"])
def test_headers_without_a_sample_are_refused(line, write):
    with pytest.raises(DataError, match=f"the header has {line}"):
        read_file(write("a.asc", trimble().replace("[Stations]", f"{line}\n[Stations]")))


def test_keyed_in_coordinates_are_never_fixed_silently(write):
    keyed = "LLCoord=1:?:C3:45.49N:15.28E:183:?:C:C:U:E:W\nLLCoord=1:?:D:45.4S:15.2W:9:?:U:U:U:E:W\n"
    survey = read_file(write("a.asc", f"{trimble()}[Keyed In Coordinates]\n{keyed}"))
    assert [(s.ellipsoid_height, s.fixed) for s in survey.stations[2:]] == [(180, ""), (9, "")]
    assert survey.stations[3].longitude == approx(math.radians(-15.2))
    assert "as control (line 20: C3)" in survey.doubts()[0] and "C3 by 3.000 m" in survey.doubts()[1]


def test_sightings(write):
    survey = read_file(path := write("a.asc", TRIMBLE_SIGHTS))
    direction, zenith, distance = survey.observations[:3]
    assert [direction.sd, zenith.sd, distance.sd] == approx([math.radians(5e-4), math.radians(1e-3), 2.5e-3])
    assert (distance.value, distance.instrument_height, distance.target_height) == (100, 1.5, 1.3)
    sets = [(o.name, o.set) for o in survey.observations if o.kind == "direction"]
    assert sets == [
        (f"direction {ends}", k) for ends, k in zip(("A-B", "A-C", "B-C", "B-A"), "1122", strict=True)
    ]
    assert survey.compared == {"distance": 2, "height difference": 2} and not survey.disagreeing
    result = adjust(*load_files([path])[:2])
    assert result.summary.dof == 1 and result.summary.chi2 < 0.01


def test_a_prism_constant_is_asked_about(write):
    path = write("a.asc", TRIMBLE_SIGHTS.replace(":2.5:0.0:", ":2.5:-30:"))
    with pytest.raises(QuestionError, match=r"line 18: .*prism constant of -30 mm"):
        read_file(path)
    for answer, distance in (("included", 100), ("missing", 99.97)):
        assert read_file(path, ReadOptions(corrections=answer)).observations[2].value == approx(distance)
