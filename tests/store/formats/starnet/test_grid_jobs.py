"""STAR*NET jobs on a grid, against marks whose places PROJ gives, and against its own listings."""

import json
import math
import random

import numpy as np
import pytest
from pyproj import Transformer
from pytest import approx

from adjust import DataError, TrigpointError, adjust
from adjust.linalg.blocks import correlation_matrix
from adjust.model.gnss import frames
from adjust.model.selection import select
from store import ImportOptions, Project, import_files, load_files
from store.formats import read_files
from store.formats.account import GUESSED, NO_EFFECT, NOT_READ
from store.formats.survey import QuestionError
from store.importing.grids import GridQuestionError
from tests.store.formats.starnet.test_starnet_account import LEAVE, WITHOUT, lines_of
from tests.store.formats.test_fuzzing import damaged
from tests.support.files import SHARED, needs_shared, read_file
from tests.support.samples import STARNET_GRID, STARNET_VECTORS

SECOND = math.radians(1 / 3600)
MARKS = {"A": (45.0, -69.5, 100.0), "B": (45.004, -69.497, 130.0), "C": (44.998, -69.492, 90.0)}
XYZ = {name: np.array(Transformer.from_crs(4979, 4978).transform(*at)) for name, at in MARKS.items()}
NORTH_EAST = {name: Transformer.from_crs(4269, 26919).transform(*at[:2])[::-1] for name, at in MARKS.items()}
FIXED = "PH A 45-00-00 69-30-00 100 ! ! !\n"
ROUND = "G2 4E-06 4E-06 4E-06\nG3 0 0 0\n"


def vector(start, end, precision=ROUND):
    return f"G1 {start}-{end} {' '.join(map(str, XYZ[end] - XYZ[start]))}\n{precision}"


def horizon(name):
    """North, east and up, by stepping the mark."""
    to_xyz = Transformer.from_crs(4979, 4978).transform
    steps = np.array([to_xyz(*MARKS[name] + step) for step in np.diag([1e-5, 1e-5, 1])]) - XYZ[name]
    return steps / np.linalg.norm(steps, axis=1, keepdims=True)


@pytest.fixture
def job(write):
    def files(data, name="UTM83-19", **changes):
        lines = [f"{key} {text}" for key, text in ({"coordinate_system_name": name} | changes).items()]
        kept = [
            line
            for line in STARNET_GRID.splitlines()
            if line.split()[0] not in {*changes, "coordinate_system_name"}
        ]
        return [write("job.snproj", "\n".join([*kept[:2], *lines, *kept[2:]])), write("job.dat", data)]

    return files


def adjusted(files, **settings):
    return adjust(*load_files(files, settings=settings)[:2])


def place(result, name):
    return [result.station(name)[axis] for axis in ("north", "east", "height")]


@pytest.mark.parametrize(
    ("control", "changes"),
    [
        (FIXED, {}),
        ("P A 45-00-00 69-30-00 127.5 ! ! !\n", {}),
        ("PH A 45.0000 69.3000 100 !!!\n", {}),
        ("PH A 45-00-00 -69-30-00 100 !!!\n", {"longitude_convention": 1}),
        (".LONG NEG\nPH A 45-00-00 290-30-00 100 !!!\n", {}),
        (".LONG NEG\n.LONG\n.ELEV ELL\nP A 45-00-00 69-30-00 100 !!!\n", {}),
        ("PH A 45-00-00N 69-30-00W 100 !!!\n", {}),
        (".2D\nP A 45-00-00 69-30-00 ! !\nEH A 100 !\n", {}),
        ("CH A {} {} 100 ! ! !\n".format(*NORTH_EAST["A"]), {}),
        ("C A {} {} 127.5 ! ! !\n".format(*NORTH_EAST["A"]), {}),
        (f"PH A 45-00-00 69-30-00 {100 / 0.3048} !!!\n", {"linear_units": "FeetInt"}),
        (".ALIAS NAME A pillar\nPH pillar 45-00-00 69-30-00 100 !!!\n", {}),
    ],
)
def test_control_in_every_form_gives_the_true_places(job, control, changes):
    result = adjusted(job(control + vector("A", "B") + vector("B", "C"), geoid_height=-27.5, **changes))
    assert (result.settings.model, result.settings.crs) == ("geodetic", "EPSG:26919")
    for name, (*_, height) in MARKS.items():
        assert place(result, name) == approx([*NORTH_EAST[name], height + 27.5], abs=2e-4)
    assert not any("mean geoid" in warning for warning in result.warnings)


def test_deflections_tilt_the_plumb_line(job):
    north, east, up = horizon("A") @ (line := XYZ["B"] - XYZ["A"])
    zenith = math.acos((up + (8 * north - 5 * east) * SECOND) / np.linalg.norm(line))
    data = f"{FIXED}{vector('A', 'B')}.UNITS GONS\n.REFRACTION 0\nV A-B {zenith * 200 / math.pi}\n"
    assert adjusted(job(data, vert_defl_north=8, vert_defl_east=-5)).summary.chi2 < 1e-3
    assert adjusted(job(data)).summary.chi2 > 0.5


def test_a_2d_job_lies_at_its_elevation(job):
    to_xyz = Transformer.from_crs(4979, 4978).transform
    length = math.dist(*(to_xyz(*MARKS[name][:2], 1500) for name in "AB"))
    north, east = np.subtract(NORTH_EAST["B"], NORTH_EAST["A"])
    data = (
        f".UNITS GONS\nP A 45-00-00 69-30-00 ! !\nBM A-B {math.atan2(east, north) * 200 / math.pi} {length}\n"
    )
    result = adjusted(job(data, adjustment_type="2D", project_elevation=1530, geoid_height=-30))
    assert place(result, "B")[:2] == approx(NORTH_EAST["B"], abs=2e-4)


@pytest.mark.parametrize(
    ("inline", "changes", "precision", "plan", "height"),
    [
        ("", {}, ROUND, 2, 2),
        (".GPS WEIGHT STDERRCORR", {}, "G2 0.003 0.003 0.003\nG3 0 0 0\n", 3, 3),
        (".GPS FACTOR 3", {}, ROUND, 6, 6),
        (".GPS FACTOR 2 VERT 5", {}, ROUND, 4, 10),
        (".GPS FACTOR 2\n.GPS CENT 0.003 VERT 0.001", {}, ROUND, 34**0.5, 18**0.5),
        ("", {"gps_factor": 0, "gps_factor_horiz": 2}, ROUND, 2, 2),
        ("", {"gps_factor": 1, "gps_factor_horiz": 2, "gps_factor_vert": 5}, ROUND, 4, 4),
        ("", {"gps_factor": 1, "gps_factor_alt_vert": 1, "gps_factor_vert": 5}, ROUND, 2, 10),
        (".GPS FACTOR 1", {"gps_factor": 1, "gps_factor_horiz": 2}, ROUND, 2, 2),
        (".GPS FACTOR 7\n.GPS CENT 0.01\n.GPS FACTOR OFF\n.GPS CENT off", {}, ROUND, 2, 2),
        (".GPS FACTOR 7\n.GPS FACTOR", {"gps_factor": 1, "gps_factor_horiz": 2}, ROUND, 4, 4),
        ("", {"gps_centering": 1, "gps_centering_horiz": 0.004}, ROUND, 6, 6),
        ("", {"gps_defaults": 1, "gps_defaults_stderr": 0.007, "gps_defaults_ppm": 0}, "", 7, 7),
    ],
)
def test_the_weights_of_a_vector(job, inline, changes, precision, plan, height):
    result = adjusted(job(f"{FIXED}{inline}\n{vector('A', 'B', precision)}", **changes))
    found = [1e3 * result.station("B")[f"sd_{axis}"] for axis in ("north", "east", "height")]
    assert found == approx([plan, plan, height], rel=1e-3)


def test_both_forms_of_precision_give_the_same_matrix(write):
    forms = {"COV": "G2 4e-6 9e-6 16e-6\nG3 3e-6 -2e-6 1.2e-6", "STD": "G2 .002 .003 .004\nG3 .5 -.25 .1"}
    for form, text in forms.items():
        [o] = read_file(write("a.gps", f".GPS WEIGHT {form}\nG1 A-B 1 2 3\n{text}")).observations
        found = o.cov_xx, o.cov_yy, o.cov_zz, o.cov_xy, o.cov_xz, o.cov_yz
        assert found == approx((4e-6, 9e-6, 16e-6, 3e-6, -2e-6, 1.2e-6))


def test_a_later_files_factor_of_one_outranks_the_projects(job, write, tmp_path):
    import_files(path := tmp_path / "a.trig", job(FIXED + vector("A", "B"), gps_factor=1, gps_factor_horiz=4))
    import_files(path, [write("day2.gps", ".GPS FACTOR 1\n" + vector("A", "C"))])
    result = Project(path).adjust(settings={"variance": "apriori"}).result
    assert [result.station(name)["sd_north"] for name in "BC"] == approx([0.008, 0.002], rel=1e-3)


def test_instruments_come_from_the_library(job):
    data = (
        f"{FIXED}{vector('A', 'B')}D A-B 500\n.INST ts 16\nD A-B 500\nL A-B 30 1000\n.DELTA ON\nV A-B 30\n"
        ".DELTA OFF\n.INST\nD A-B 500\n"
    )
    network, settings, _ = load_files(job(data))
    assert settings.instruments() == {"TS 16": {"sd.distance": 0.5, "sd.distance_ppm": 1}}
    assert adjust(network, settings).observations.sd[-5:] == approx([0.002, 0.001, 0.001, 0.004, 0.002])


def test_an_instrument_that_the_library_lacks_keeps_its_name_and_no_others_precisions(job):
    files = job(".INST TS 16\n.INST S9\nD A-B 5\n")
    with pytest.raises(QuestionError, match=r"line 2: \.INST S9 .*--unsupported"):
        load_files(files)
    survey = read_files(files, WITHOUT)[1]
    assert survey.observations[0].instrument == "S9" and not any("@" in key for key in survey.settings)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("UTM83-19", 26919),
        ("UTM27-19", 26719),
        ("UTM83/CSRS-11N", 2955),
        ("UTM84-33S", 32733),
        ("NewBrunswick83", 2953),
        ("Connecticut83", 26956),
    ],
)
def test_a_name_that_fits_one_grid_is_taken_with_a_warning(job, name, code):
    _, settings, warnings = load_files(job(FIXED, name=name))
    assert settings.crs == f"EPSG:{code}" and any(f"'{name}' is EPSG:{code}" in text for text in warnings)


@pytest.mark.parametrize("name", ["UTM84-19", "UTM-19N", "Maine83", "CO83-C", "Connecticut", "Site 4711", ""])
def test_any_other_is_asked(job, name):
    with pytest.raises(GridQuestionError, match=rf"job\.snproj, line 3: the grid '{name}'.*--crs CODE"):
        load_files(job(FIXED, name=name))


def test_the_commands_take_the_answer(job, command, tmp_path):
    files, path = job(FIXED + vector("A", "B"), name="Maine83"), tmp_path / "a.trig"
    assert command("grids", *files, "utm", "83", "19", "--json")[0]["covers"] == 1
    direct = command("adjust", *files, "--set", "crs=26919", "--json")
    assert not any(
        "Maine" in text for text in command("import", path, *files, "--crs", "26919", "--json")["warnings"]
    )
    for result in (direct, command("adjust", path, "--json")):
        assert result["stations"][1]["north"] == approx(NORTH_EAST["B"][0], abs=2e-4)


def test_a_project_keeps_its_grid(job, tmp_path):
    import_files(path := tmp_path / "a.trig", job(FIXED), ImportOptions(crs="6348"))
    for name, words in (("UTM83-19", "going by its name"), ("Site 4711", "which the project has")):
        assert words in " ".join(
            import_files(
                path, job(vector("A", "B") + f"# {name}", name=name), ImportOptions(repeats="add")
            ).warnings
        )
    with pytest.raises(GridQuestionError, match=r"EPSG:26920.*project is on EPSG:6348"):
        import_files(path, job(vector("A", "C"), name="UTM83-20"))
    assert Project(path).settings("default").crs == "EPSG:6348"
    told = import_files(path, job(vector("A", "C"), name="UTM83-20"), ImportOptions(crs="6348"))
    assert "looks like EPSG:26920" in told.warnings[0]


@pytest.mark.parametrize("key", ["geoid_modeling", "vert_defl_modeling", "gps_transformations"])
def test_what_a_project_takes_from_elsewhere_is_asked_about(job, key):
    files = job(FIXED, **{key: 1, "geoid_height": -20})
    with pytest.raises(QuestionError, match=f"line 4: {key} .*--unsupported leave"):
        load_files(files)
    assert read_files(files, WITHOUT)[1].stations[0].geoid == (None if key == "geoid_modeling" else -20)


@pytest.mark.parametrize(
    ("data", "changes", "words"),
    [
        (FIXED, {"geoid_height": -20}, "positive above the ellipsoid"),
        (FIXED, {"vert_defl_east": 2}, "xi and eta"),
        (FIXED, {"gps_centering": 1, "gps_centering_horiz": 0.002}, "both ends"),
        (".GPS CENTERING 0.002", {}, "both ends"),
        (vector("A", "B"), {}, "no .GPS WEIGHT"),
        (".GPS WEIGHT COV\n" + vector("A", "B"), {"linear_units": "FeetUS"}, "vectors are in metres"),
        (vector("A", "B", ""), {"gps_defaults": 1}, "default error"),
        ("P A 45.1 69.3 5", {}, "not decimal degrees"),
        ("P A 45-0-0 69-0-0 5 .01 .01 .02", {}, "not seconds"),
        (FIXED, {"coordinate_order": "EN"}, "latitude comes first"),
        (FIXED, {"longitude_convention": "?"}, "positive to the west"),
        ("C A 5000000 500000", {"adjustment_type": "2D"}, "project's elevation"),
        ("V A-B 90-0-0", {"adjustment_type": "2D"}, "heights are adjusted too"),
    ],
)
def test_each_guess_is_reported(job, data, changes, words):
    surveys = read_files(job(data, **changes), ImportOptions())
    [guess] = [entry.what for survey in surveys for entry in survey.entries if entry.fate == GUESSED]
    assert words in guess


@pytest.mark.parametrize(
    ("number", "text", "cause"),
    [
        (9, "G1 2-3 -15.643 98.769", "takes 3 numbers"),
        (9, "G1 2-3 -15.643 98.769 0.002 1.5/1.6", "antenna heights"),
        (9, "G1 2-3 -15,643 98.769", "one number or two"),
        (9, "GI 2-3 -15.643 98.769 0.002", "not known"),
        (9, "", "out of place"),
        (10, "G2 4E-06 0 9E-06", "above zero"),
        (10, "", "out of place"),
        (10, "ZZ 4E-06 2E-06 9E-06", "not known"),
        (11, "G3 0.5 0.2 0.1", "STDERRCORR"),
        (11, "", "lacks G3"),
        (11, "G3 0 0 0\nG4 1 2 3", "G4 may change"),
    ],
)
def test_a_vector_with_a_faulty_record_is_left_whole(write, number, text, cause):
    lines = STARNET_VECTORS.splitlines()
    good = read_file(write("a.gps", STARNET_VECTORS)).observations
    path = write("a.gps", "\n".join([*lines[: number - 1], text, *lines[number:]]))
    with pytest.raises(QuestionError, match=rf"a\.gps, line (9|1[012]): .*{cause}"):
        read_file(path)
    survey = read_file(path, LEAVE)
    assert [o._replace(id=0, line=0) for o in survey.observations] == [
        o._replace(id=0, line=0) for o in good[::2]
    ]
    assert lines_of(survey, NOT_READ) >= {9, 10, 11} - ({number} if not text else set())


@pytest.mark.parametrize("stranger", ["ZZ 7", "G5 1 2 3", ".GPS IGNORE day", ".GPS FACTOR 2 3"])
def test_an_unknown_line_never_passes_unreported(write, stranger):
    lines, options = STARNET_VECTORS.splitlines(), ImportOptions(faulty="leave", unsupported="leave")
    for number in range(2, len(lines) + 2):
        text = "\n".join([*lines[: number - 1], stranger, *lines[number - 1 :]])
        fates = [NOT_READ, *[NO_EFFECT] * (number > 13 and "IGNORE" in stranger)]
        assert number in lines_of(read_file(write("a.gps", text), options), *fates)


@pytest.mark.parametrize("record", [FIXED, vector("A", "B")])
def test_a_local_project_takes_nothing_from_the_earth(job, record):
    with pytest.raises(DataError, match=r"job\.dat, line 1: .* needs a grid job"):
        load_files(job(record, local_or_grid_adjustment=0))


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.lower().replace("\n", "\r").encode("utf-8-sig"),
        lambda text: text.upper().replace("*STAR*NET 3", "#").replace("\n", "\n  ").encode(),
    ],
)
def test_other_encodings_line_ends_and_cases(write, saved):
    texts = {"a.snproj": STARNET_GRID.replace("UTM83-19", "UTM84-32N"), "a.gps": STARNET_VECTORS}
    clean = adjusted([write(name, text) for name, text in texts.items()])
    other = adjusted([write(name, saved(text)) for name, text in texts.items()])
    assert (place(other, "3"), other.summary.chi2) == (place(clean, "3"), clean.summary.chi2)


@pytest.mark.long
def test_damaged_grid_projects(job, write, project):
    data = f"{FIXED}{vector('A', 'B')}.INST TS 16\nD A-B 504\n"
    files = job(data, geoid_height=-27.5, vert_defl_north=3, gps_factor=1, gps_factor_horiz=2)
    choose, content, before, refused = random.Random(1), files[0].read_bytes(), project.path.read_bytes(), 0
    for _ in range(100):
        write("job.snproj", damaged(content, choose))
        try:
            assert adjusted(files).summary.chi2 >= 0
        except DataError as error:
            assert "job." in str(error)
            if (refused := refused + 1) < 5:
                with pytest.raises(DataError):
                    import_files(project.path, files)
        except TrigpointError as error:
            assert str(error).endswith(".")
    assert refused > 10 and project.path.read_bytes() == before


def _shared(name):
    return json.loads((SHARED / "gnss" / name).read_text())


@needs_shared
@pytest.mark.parametrize("name", ["starnet gnss_grid", "starnet traverse_grid"])
def test_listings_are_reproduced_with_no_setting_given(name):
    [case] = [case for case in _shared("cases.json") if case["name"] == name]
    result = adjusted([SHARED / "gnss" / file for file in case["files"]])
    assert result.summary.dof == case["summary"]["dof"]
    assert result.summary.chi2 == approx(case["summary"]["chi2"], rel=case["chi2_tolerance"])
    for s in case["stations"]:
        assert place(result, s["name"]) == approx([s["north"], s["east"], s["height"]], abs=1.5e-4)


@needs_shared
def test_a_real_vector_is_weighted_as_the_listing_prints():
    [wanted] = [record for record in _shared("records.json") if record["file"].startswith("starnet/")]
    data = SHARED / "gnss" / wanted["file"]
    files = [data.with_suffix(".snproj"), data]
    [o] = [o for o in read_files(files, ImportOptions())[1].observations if o.line == 60]
    assert (o.from_station, o.to_station, o.ecef_x, o.ecef_y, o.ecef_z) == tuple(
        wanted[key] for key in ("from", "to", "dx", "dy", "dz")
    )
    selection = select(*load_files(files)[:2])
    rows = selection.observations.take(selection.observations.id == o.id)
    pairs, axes = selection.correlations, frames(rows)[0]
    correlation = correlation_matrix(rows.keys, pairs.first, pairs.second, pairs.coefficient).toarray()
    covariance = axes.T @ (correlation * np.outer(rows.sd, rows.sd)) @ axes
    assert covariance == approx(np.array(wanted["covariance"]), rel=wanted["covariance_tolerance"])


@needs_shared
def test_real_projects():
    design = load_files([SHARED / "gnss/starnet/camp_design.snproj"])
    assert (design.settings.crs, design.settings.sd_distance_ppm) == ("EPSG:26919", 1.5)
    assert not any("not read" in warning for warning in design.warnings)
    # The heights need the job's second file, which is not at hand; here the free zenith angles tie them.
    result = adjusted(sorted((SHARED / "field/starnet").glob("coldstream*")), fix="1001", exclude="")
    assert place(result, "101")[:2] == approx([5566424.573, 338887.580], abs=0.02)  # as a comment has it
