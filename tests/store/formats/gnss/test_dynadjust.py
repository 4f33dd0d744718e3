"""DynAdjust's DNA and DynaML."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import block_diag

from adjust import DataError
from store import import_files
from store.formats.survey import QuestionError, ReadOptions
from tests.support.files import read_file
from tests.support.gnss_files import (
    JOINT,
    LINES,
    OWN,
    PLACES,
    XYZ,
    dna,
    dna_stations,
    dynaml,
    joint_of,
    values_of,
    vector,
)

BOTH = {"dna": dna(), "dynaml": dynaml()}


def changed(name, changes):
    return BOTH[name].replace(*changes[name == "dynaml"], 1)


@pytest.mark.parametrize("name", BOTH)
def test_clusters_scales_and_frames(name, write):
    survey = read_file(write("a.msr", BOTH[name]))
    wanted = [vector(*LINES[k]) for k in (2, 0, 1)] + list(XYZ.values())
    assert np.array([*map(values_of, survey.observations)]) == approx(np.array(wanted), abs=1e-4)
    assert joint_of(survey) == approx(block_diag(4 * OWN, 9 * JOINT[:6, :6], JOINT))
    frames = [o.frame for o in survey.observations]
    assert frames == ["ITRF2020 at 2026-03-01"] * 3 + ["ETRS89 at 2020-01-01"] * 3
    assert not survey.doubts() and not survey.warnings


@pytest.mark.parametrize("text", [dna_stations(), dynaml()], ids=BOTH)
def test_stations(text, write):
    held, free, _ = read_file(write("a.stn", text)).stations
    assert (held.fixed, held.frame, held.description) == ("NEH", "ETRS89 at 2020-01-01", "pillar")
    assert values_of(held) == approx(XYZ["Čuk"], abs=1e-4) and not free.fixed
    assert [*map(math.degrees, (free.latitude, free.longitude)), free.height] == approx(PLACES["B 2"])


@pytest.mark.parametrize("order", [1, -1])
def test_the_two_files_come_in_either_order(order, write, command, tmp_path):
    for file in [write("a.stn", dna_stations()), write("a.msr", dna())][::order]:
        import_files(tmp_path / "p.trig", [file])
    run = command("adjust", tmp_path / "p.trig", "--set", "crs=25833", "--json")
    assert run["summary"]["dof"] == 12 and run["summary"]["chi2"] < 0.01
    assert {s["name"]: s["height"] for s in run["stations"]} == approx(
        {n: p[2] for n, p in PLACES.items()}, abs=2e-4
    )


@pytest.mark.parametrize("name", BOTH)
@pytest.mark.parametrize(
    ("changes", "kept", "said"),
    [
        ([("\nG ", "\nS "), ("<Type>G", "<Type>S")], 5, "not read: distances (line"),
        ([("XYZ ", "LLH "), ("<Coords>XYZ", "<Coords>LLH")], 3, "not given as XYZ"),
        ([("  2   ", "  3   "), ("<Total>2", "<Total>3")], 4, "faulty records"),
        ([("  2   ", "  999 "), ("<Total>2", "<Total>999")], 4, "limit of"),
        ([("0          01.03", "0          01.13"), ("<Epoch>01.03", "<Epoch>01.13")], 5, "not a date"),
        ([("\nG ", "\nG*"), ("<Ignore>", "<Ignore>*")], 5, "rejected as 'ignored in its file'"),
    ],
)
def test_what_is_left(name, changes, kept, said, write):
    survey = read_file(write("a.msr", changed(name, changes)))
    assert sum(not o.rejected for o in survey.observations) == kept
    assert said in " ".join(survey.warnings + survey.doubts())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (dna().replace("      1.00", "      2.00", 1), "Pscale"),
        (dynaml().replace("<Pscale>1", "<Pscale>2", 1), "Pscale"),
        (dna_stations().replace("CCC XYZ", "CCF XYZ"), "cannot be held as CCF"),
        (dna_stations().replace("CCC XYZ", "CCC UTM"), "cannot be held as CCC in UTM"),
    ],
    ids=range(4),
)
def test_what_cannot_be_applied_is_asked_about(text, cause, write):
    with pytest.raises(QuestionError, match=cause):
        read_file(path := write("a.msr", text))
    assert cause in " ".join(read_file(path, ReadOptions(unsupported="leave")).doubts())


def test_numbers_that_have_slipped_or_are_cut_are_not_read(write):
    for text in (dna()[:-3], dna().replace("\n   ", "\n  ", 1), dna().replace("\n   ", "\n    ", 1)):
        assert "not in their columns" in read_file(write("a.msr", text)).doubts()[0]
    survey = read_file(write("a.stn", dna_stations().replace("LLH ", "LLH    ", 1)))
    assert len(survey.stations) == 2 and "not in their columns" in survey.doubts()[0]


def test_a_file_that_is_cut_between_records_is_warned_of(write):
    survey = read_file(write("a.msr", dna().partition("\nY ")[0]))
    assert "counts 3 records, and the file has 2" in survey.warnings[0]


@pytest.mark.parametrize(
    ("good", "bad", "cause"),
    [
        ("<DnaXml", '<!DOCTYPE x [<!ENTITY a "b">]><DnaXml', "entities"),
        ("<m11>", "<m11><deep/>", "deeper than"),
        ("</DnaXmlFormat>", "", "the XML is damaged"),
    ],
)
def test_the_limits_on_xml(good, bad, cause, write):
    with pytest.raises(DataError, match=cause):
        read_file(write("a.xml", dynaml().replace(good, bad, 1)))


def test_a_later_member_of_a_cluster_can_be_ignored(write):
    member = f"X {'Čuk':20}C3"
    survey = read_file(write("a.msr", dna().replace(member, f"X*{member[2:]}")))
    assert [o.stations for o in survey.observations if o.rejected] == [["Čuk", "C3"]]
    assert "ignores only that one" in " ".join(survey.doubts())


def test_a_later_member_cannot_have_its_own_scale(write):
    member = f"X {'Čuk':20}C3"
    survey = read_file(write("a.msr", dna().replace(member, f"{member:62}{100:10.2f}")))
    assert "other scales" in " ".join(survey.doubts())
    assert [o.kind for o in survey.observations].count("baseline") == 1
