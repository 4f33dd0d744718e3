"""RTKLIB's solutions, and the names of their ends."""

import pytest
from pytest import approx

from adjust import DataError
from store import ImportOptions, load_files
from store.formats import read_files
from store.formats.survey import QuestionError, ReadOptions
from tests.support.files import read_file
from tests.support.gnss_files import OWN, XYZ, joint_of, rtklib, values_of, vector


@pytest.mark.parametrize("form", ["xyz", "llh", "dms", "enu"])
def test_every_form_gives_the_last_epoch(form, write):
    survey = read_file(write("a.pos", rtklib(form, (2, 1, 1))))
    [baseline] = survey.observations
    assert (baseline.stations, baseline.rejected, baseline.line) == (["Čuk", "B 2"], "", 13)
    assert values_of(baseline) == approx(vector("Čuk", "B 2"), abs=3e-4)
    assert joint_of(survey) == approx(OWN, abs=5e-9)
    assert values_of(survey.stations[0]) == approx(XYZ["Čuk"], abs=3e-4)
    [guess] = survey.doubts()
    assert "guessed" in guess and "--ends" in guess and "rover B 2" in guess


def test_a_place_just_south_of_the_equator_keeps_its_sign(write):
    text = rtklib("dms").replace("45 30 00.00000", "-0 30 00.00000").replace("45 30 36.0", "-0 30 36.0")
    assert read_file(write("a.pos", text)).observations[0].ecef_z == approx(-1106, abs=2)


@pytest.mark.parametrize(("quality", "reason"), [(2, "float"), (4, "code"), (5, "code")])
def test_a_solution_that_ends_unfixed_is_rejected(quality, reason, write):
    survey = read_file(write("a.pos", rtklib(qualities=(1, quality))))
    assert survey.observations[0].rejected == f"{reason} solution"
    assert "loses its fix, after 1 fixed epoch" in survey.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rtklib().replace("Static", "Kinematic"), "line 5: this is a kinematic track"),
        (rtklib().replace("Static", "Static-Start"), "kinematic track"),
        (rtklib().replace("Static", "PPP Static"), "gives no baseline"),
        (rtklib().replace("% pos mode  : Static\n", ""), "does not say whether it is a static"),
        (rtklib(qualities=()), "holds no solution"),
        (rtklib("llh").replace("ellipsoidal", "geodetic"), "line 9: .*ellipsoidal heights"),
        (rtklib("llh").replace("WGS84", "Tokyo"), "other heights or datums"),
        (rtklib() + rtklib(end="C3"), "line 16: a second header"),
    ],
    ids=range(8),
)
def test_refusals(text, cause, write):
    with pytest.raises(DataError, match=cause):
        read_file(write("a.pos", text))


@pytest.mark.parametrize(
    ("errors", "variance", "said"),
    [("0.0001 0.0001 0.0001 0.0001 0.0001 -0.0001", 1e-8, "impossible"), ("0 1 1 0 0 0", None, "to zero")],
)
def test_errors_that_rounding_has_spoilt(errors, variance, said, write):
    text = f"{rtklib().rpartition(' 1 9 ')[0]} 1 9 {errors} 0.0 9.9\n"
    survey = read_file(write("a.pos", text))
    assert survey.observations[0].cov_xx == approx(variance) and said in survey.doubts()[-1]


def test_an_antenna_without_a_height_is_reported(write):
    assert (
        "on its mark (line 6: B 2)"
        in read_file(write("a.pos", rtklib().replace("1.5000", "0.0000"))).doubts()[1]
    )


@pytest.mark.parametrize("file", ["P1010600.26o", "P10100HRV_R_20260600000_01H_30S_MO.rnx", "P101.ubx"])
def test_names_from_rinex_files(file, write):
    assert read_file(write("a.pos", rtklib().replace("B 2.obs", file))).observations[0].to_station == "P101"


@pytest.mark.parametrize("file", ["rover.obs", "raw_2026*.obs", "Čuk.26o"])
def test_files_that_name_no_station_are_asked_about(file, write):
    path = write("a.pos", rtklib().replace("B 2.obs", file))
    with pytest.raises(QuestionError, match=r"--ends 'a\.pos:BASE,ROVER'"):
        read_file(path)
    survey = read_file(path, ReadOptions(ends="P, Q"))
    assert survey.observations[0].stations == ["P", "Q"] and not survey.doubts()


def test_names_for_several_files(write):
    files = [write("a.pos", rtklib()), write("b.pos", rtklib(end="C3"))]
    surveys = read_files(files, ReadOptions(ends="b.pos:Čuk,R"))
    assert [s.observations[0].stations for s in surveys] == [["Čuk", "B 2"], ["Čuk", "R"]]
    for ends, cause in (("P,Q", "which file"), ("c.pos:P,Q", "for c.pos"), ("a.pos:P,P", "not two names")):
        with pytest.raises(DataError, match=cause):
            read_files(files, ReadOptions(ends=ends))
    with pytest.raises(QuestionError, match="If these are two marks, rename one"):
        load_files(files, ImportOptions(ends="*:P,Q"))


def test_files_of_one_site_in_two_cases_do_not_name_two_ends(write):
    text = rtklib().replace("B 2.obs", "ALIC00AUS_R_20260600000_01D_30S_MO.rnx")
    with pytest.raises(QuestionError, match="names no stations"):
        read_file(write("a.pos", text.replace("Čuk.obs", "alic0600.26o")))
