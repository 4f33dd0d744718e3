"""SINEX."""

import numpy as np
import pytest
from pytest import approx

from adjust import DataError
from store.formats.gnss import sinex as reader
from store.formats.survey import QuestionError, ReadOptions
from tests.support.files import read_file
from tests.support.gnss_files import JOINT, SITES, joint_of, sinex, values_of

LEAVE = ReadOptions(unsupported="leave")


@pytest.mark.parametrize("triangle", "LU")
def test_positions_keep_their_joint_covariances(triangle, write):
    survey = read_file(write("a.snx", sinex(triangle=triangle)))
    for o, (code, place) in zip(survey.observations, SITES.items(), strict=True):
        assert (o.kind, o.from_station, o.frame) == ("position", code, "an unnamed frame at 2026.50")
        assert values_of(o) == approx(place, abs=1e-6)
    assert joint_of(survey) == approx(JOINT)
    assert survey.stations[0].description == "pillar"
    assert not survey.doubts() and survey.compared == {"standard deviation": 9}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (sinex()[:-300], "line 19: the block SOLUTION/MATRIX_ESTIMATE does not end"),
        (sinex().partition("+SOLUTION/MATRIX")[0], "ends before its %ENDSNX"),
        (sinex().replace(f"{JOINT[4, 0]:.14E}", "x"), "line 27: 'x' is not a number"),
        (sinex().replace(f"{JOINT[4, 0]:.14E}", "1"), "not positive definite"),
        (sinex().replace("L COVA", "U COVA"), "outside the matrix's triangle"),
        (sinex().replace("SOLUTION/ESTIMATE", "SOLUTION/APRIORI"), "no positions"),
        (sinex() * 2, "a second SITE/ID"),
    ],
    ids=range(7),
)
def test_refusals(text, cause, write):
    with pytest.raises(DataError, match=cause):
        read_file(write("a.snx", text))


@pytest.mark.parametrize(("form", "limit", "cause"), [("L INFO", 3, "'L INFO'"), ("L COVA", 2, "limit of 2")])
def test_a_matrix_that_cannot_be_taken_is_left_only_when_asked(form, limit, cause, write, monkeypatch):
    monkeypatch.setattr(reader, "MOST_CORRELATED", limit)
    path = write("a.snx", sinex().replace("L COVA", form))
    with pytest.raises(QuestionError, match=cause):
        read_file(path)
    survey = read_file(path, LEAVE)
    assert joint_of(survey) == approx(np.diag(JOINT.diagonal()), rel=1e-4) and cause in survey.doubts()[0]


def test_sites_may_be_deleted_from_the_estimates_alone(write):
    text = "\n".join(line for line in sinex().split("\n") if "   BBBB" not in line)
    survey, kept = read_file(write("a.snx", text)), [0, 1, 2, 6, 7, 8]
    assert joint_of(survey) == approx(JOINT[np.ix_(kept, kept)])
    assert "no estimate (line 4: BBBB)" in survey.doubts()[0]


@pytest.mark.parametrize(
    ("good", "other", "names", "said"),
    [
        ("BBBB  A    1", "CCCC  A    2", ["Čuka", "CCCC"], "before its last (line 15: CCCC)"),
        ("BBBB  A", "CCCC  B", ["Čuka", "CCCC B", "CCCC A"], "by its code and their letters"),
        ("XPO ", "VELX", [*SITES], "velocities"),
        (f"{JOINT[0, 0] ** 0.5:.5E}", "0.1", [*SITES], "standard deviation does not follow"),
    ],
)
def test_what_is_reported(good, other, names, said, write):
    survey = read_file(write("a.snx", sinex().replace(good, other)))
    assert [o.from_station for o in survey.observations] == names and said in " ".join(survey.doubts())


def test_distant_reference_stations_are_named(write):
    assert not read_file(write("a.snx", sinex())).warnings
    survey = read_file(write("a.snx", sinex(SITES | {"CCCC": [6378137, 0, 0]})))
    assert "over 1,000 km from station CCCC. Exclude" in survey.warnings[0]


def test_fortran_exponents(write):
    survey = read_file(write("a.snx", sinex().replace("E+", "D+").replace("E-", "D-")))
    assert [o.ecef_x for o in survey.observations] == approx([x for x, _, _ in SITES.values()], abs=1e-6)
    assert joint_of(survey) == approx(JOINT, abs=1e-15)
