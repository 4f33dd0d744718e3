"""What holds for every file of GNSS results."""

import json
import random
import re

import numpy as np
import pytest
from pytest import approx

from adjust import DataError, TrigpointError, adjust
from store import ImportOptions, import_files, load_files
from store.formats.survey import QuestionError, ReadOptions
from tests.store.formats.test_fuzzing import damaged
from tests.support.files import SHARED, needs_shared, read_file
from tests.support.gnss_files import SAMPLES, joint_of, values_of

GNSS = SHARED / "gnss"
FOLDERS = ("tdef", "rtklib", "sinex", "dynadjust")


def listed(name, is_ours):
    return list(filter(is_ours, json.loads((GNSS / name).read_text()))) if SHARED.is_dir() else []


def content(survey):
    records = [*survey.stations, *survey.observations]
    return [r._replace(source="", line=0) for r in records], survey.correlations


@needs_shared
@pytest.mark.parametrize("wanted", listed("records.json", lambda r: r["file"].startswith(FOLDERS)))
def test_real_records(wanted):
    survey = read_file(GNSS / wanted["file"])
    ends = [wanted[key] for key in ("name", "from", "to") if key in wanted]
    stations = [o.stations for o in survey.observations]
    shares = np.zeros(len(stations))
    if ends in stations:
        shares[stations.index(ends)] = 1
    else:  # the difference of two positions
        shares[[stations.index([name]) for name in ends]] = -1, 1
    values = [wanted.get(axis, wanted.get(f"d{axis}")) for axis in "xyz"]
    assert shares @ [*map(values_of, survey.observations)] == approx(
        values, abs=wanted.get("tolerance", 1e-4)
    )
    rows = np.kron(shares, np.eye(3))
    covariance = rows @ np.nan_to_num(joint_of(survey)) @ rows.T
    assert covariance == approx(np.array(wanted["covariance"]), rel=wanted.get("covariance_tolerance", 1e-5))
    reason = survey.observations[shares.argmax()].rejected
    assert reason == ("float solution" if wanted.get("solution") == "float" else "")


@needs_shared
@pytest.mark.parametrize("case", listed("cases.json", lambda c: c["files"][0].startswith(FOLDERS)))
def test_real_networks(case):
    files = [GNSS / name for name in reversed(case["files"])]
    network, settings, _ = load_files(files, settings=case["set"])
    result = adjust(network, settings)
    assert result.summary.dof == case["summary"]["dof"]
    assert result.summary.chi2 == approx(case["summary"]["chi2"], rel=case.get("chi2_tolerance", 1e-3))
    places = dict(zip(result.stations.name, result.stations.position, strict=True))
    for s in case.get("stations", []):
        assert places[s["name"]] == approx([s["north"], s["east"], s["height"]], abs=case["tolerance"])


@needs_shared
def test_a_real_track_is_refused():
    with pytest.raises(DataError, match="line 7: this is a kinematic track"):
        read_file(GNSS / "rtklib" / "kinematic_llh.pos")


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: ("\n" + text.replace("\n", "  \n\n")).encode(),
        lambda text: text.rstrip().encode("cp1250"),
    ],
)
def test_other_encodings_and_line_ends(name, saved, write):
    clean = read_file(write("a.txt", SAMPLES[name]))
    assert content(read_file(write("b.txt", saved(SAMPLES[name])))) == content(clean)


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("cased", [str.upper, str.lower])
def test_other_letter_case(name, cased, write):
    text = cased(SAMPLES[name]).replace("<?XML VERSION", "<?xml version").replace("llh", "LLH")
    surveys = [read_file(write("a.txt", each)) for each in (text, SAMPLES[name])]
    assert repr(content(surveys[0])).lower() == repr(content(surveys[1])).lower()
    assert len(surveys[0].doubts()) == len(surveys[1].doubts())


@pytest.mark.parametrize("name", SAMPLES)
def test_an_unknown_record_never_passes_unreported(name, write):
    lines = SAMPLES[name].splitlines()
    strangers = ["<Odd>1</Odd>", "odd"] if name == "dynaml" else ["Odd=1:2", " odd 1 2", "% odd : 1", "+ODD"]
    for at in range(2, len(lines)):
        for stranger in strangers:
            try:
                survey = read_file(write("a.txt", "\n".join([*lines[:at], stranger, *lines[at:]])))
            except DataError as error:
                assert re.match(r"a\.txt, line [0-9]", str(error))
                continue
            left = [min(own) for entry, own in survey.entries.items() if entry.fate == "not read"]
            assert any(line <= at + 1 for line in left), (at, stranger)


@pytest.mark.parametrize(
    ("name", "good", "bad", "remaining"),
    [
        ("trimble", ":1.7:1.5:", ":1.7:", 2),
        ("rtklib", " 2 9 ", " 2 ", 1),
        ("sinex", "m    2", "mm   2", 2),
        ("dna", "      4.00", "      4.x0", 5),
        ("dynaml", "<Vscale>9", "<Vscale>-9", 4),
    ],
)
def test_one_bad_record_does_not_cost_the_file(name, good, bad, remaining, write):
    path = write("a.txt", SAMPLES[name].replace(good, bad, 1))
    survey = read_file(path)
    assert len(survey.observations) == remaining and "faulty records (line" in " ".join(survey.doubts())
    with pytest.raises(QuestionError, match=r"a\.txt, line"):
        read_file(path, ReadOptions(faulty="refuse"))


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_input(name, write, project):
    choose, before, refused = random.Random(name), project.path.read_bytes(), 0
    for turn in range(100):
        path = write("damaged.txt", damaged(SAMPLES[name].encode(), choose))
        options = ImportOptions(faulty=("leave", "refuse")[turn % 2])
        try:
            network, settings, _ = load_files([path], options, {"crs": "25833"})
        except DataError as error:
            assert "damaged.txt" in str(error)
            if (refused := refused + 1) < 3:
                with pytest.raises(DataError):
                    import_files(project.path, [path], options)
        else:
            try:
                assert turn % 10 or adjust(network, settings).summary.chi2 >= 0
            except TrigpointError as error:
                assert str(error).endswith(".")
    assert refused > 10 and project.path.read_bytes() == before


@pytest.mark.parametrize("name", ["sinex", "dynaml", "rtklib"])
def test_our_own_tables_give_the_same_adjustment(name, write, command, tmp_path):
    path, table = tmp_path / "p.trig", tmp_path / "p.xlsx"
    files = [write("a.txt", SAMPLES[name]), write("b.txt", SAMPLES["trimble"].replace("Station=", "Odd="))]
    import_files(path, files[: 1 + (name != "sinex")], ImportOptions(repeats="add"))
    command("export", path, table)
    first, second = (command("adjust", each, "--set", "crs=25833", "--json") for each in (path, table))
    assert first["summary"]["chi2"] == approx(second["summary"]["chi2"], abs=1e-6)
    for key in ("north", "height", "sd_north"):
        ours, theirs = ({s["name"]: s[key] for s in run["stations"]} for run in (first, second))
        assert ours == approx(theirs, abs=1e-6)


LIST = "name,longitude,latitude,elevation,status\nA,15,45,9,FIX\nB,15,45.1,9,FLOAT\nC,15,45.2,9,SINGLE\n"


@pytest.mark.parametrize("columns", ["", "a.csv:name,longitude,latitude,ellipsoid_height,-"])
def test_a_receivers_list_names_the_points_that_are_not_fixed(columns, write):
    said = " ".join(load_files([write("a.csv", LIST)], ImportOptions(columns=columns)).warnings)
    assert "line 3: the rows of a float solution" in said and "line 4: the rows of a code solution" in said
    assert ("if it is ellipsoidal" in said) == (not columns)


@pytest.mark.parametrize(
    "table",
    [
        "from,to,dx,dy,dz,Solution type\nA,B,1,2,3,Fixed\nA,C,4,5,6,L1 Float\n",
        "name,ecef_x,ecef_y,ecef_z,sd,Status\nA,6378137,0,0,9,Fix\nB,6378137,9,0,9,Float\n",
    ],
)
def test_float_rows_of_observations_come_in_rejected(table, write):
    assert [o.rejected for o in read_file(write("a.csv", table)).observations] == ["", "float solution"]


def test_topcon_vectors_are_named_by_their_extension(write):
    with pytest.raises(DataError, match=r"Topcon vector file.*Trimble Data Exchange"):
        read_file(write("job.TVF", "Meters\nA,B,1,2,3\n"))
