"""Nothing in a STAR*NET file is skipped or guessed in silence, and a faulty record costs only itself."""

import math

import pytest
from pytest import approx

from adjust import adjust
from store import ImportOptions, load_files
from store.formats import read_files
from store.formats.account import GUESSED, NO_EFFECT, NOT_READ
from store.formats.survey import QuestionError
from tests.support.files import read_file

SECOND = math.radians(1 / 3600)
LEAVE, WITHOUT = ImportOptions(faulty="leave"), ImportOptions(unsupported="leave")
HEAD = ".UNITS METERS DMS\n.ORDER NE ATFROMTO\n"
POLAR = (
    HEAD
    + ".3D\n{}\nC A 1000 2000 50 ! ! !\nC B 1100 2000 51 ! ! !\nM A-B-P 90-00-00 50.000 90-00-00 1.5/1.5\n"
)
GOOD = f"""{HEAD}.2D
C A 0 0 ! !
E A 5 !
B A-B N10-00-00E !
DB A
DN B 0-00-00
DM C 45-00-00 70.71
DN D 90-00-00
DE
DB B
DN A 0-00-00
DM C 270-00-00 50.00
DE
TB A
T B 90-00-00 10.00
T F 91-00-00 11.00
D A-D 50.00
T G 92-00-00 12.00
T H 93-00-00 13.00
TE K 94-00-00 A
M A-B-N 20-00-00 30.00
L A-B 1.5 100 0.002
""".splitlines()
PROJECT = """*STAR*NET 3
[Adjustment]
adjustment_type 3D
linear_units Meters
angle_output_units DMS
coordinate_order NE
angle_station_order At-From-To
3D_input_mode Slope/Zenith
scale_factor 1.0000000000
converge_limit 0.01
[Listing]
list_observations 1
[Instrument]
distance_std_err 0.002
angle_std_err 3
level_section_type LENGTH
"""


def lines_of(survey, *fates):
    return {line for entry, lines in survey.entries.items() if entry.fate in fates for line in lines}


def measured(survey):
    return {(o.name, o.set, round(o.value, 9), o.sd) for o in survey.observations}


def changed(write, number, text, options=LEAVE):
    """Read the good file with one line replaced."""
    return read_file(write("job.dat", "\n".join([*GOOD[: number - 1], text, *GOOD[number:]])), options)


@pytest.fixture
def good(write):
    survey = read_file(write("good.dat", "\n".join(GOOD)))
    assert not survey.entries
    return survey


@pytest.mark.parametrize("stranger", ["ZZ 7", "Q A-B 5", "QQ 1 2 3", ".FOO 3", "UNITS FeetUS"])
def test_an_unknown_line_never_passes_unreported(write, good, stranger):
    for number in range(1, len(GOOD) + 2):
        path = write("job.dat", "\n".join([*GOOD[: number - 1], stranger, *GOOD[number - 1 :]]))
        with pytest.raises(QuestionError, match=f"line {number}:"):
            read_file(path)
        survey = read_file(path, ImportOptions(faulty="leave", unsupported="leave"))
        assert number in lines_of(survey, NOT_READ)
        assert measured(survey) == measured(good) or (
            stranger == "QQ 1 2 3" and 17 <= number <= 22 and measured(survey) < measured(good)
        )


@pytest.mark.parametrize("item", ["x", "7 8 9 10 11", "1.5/1.6", "'a note"])
def test_a_further_item_never_passes_unreported(write, good, item):
    for number, text in enumerate(GOOD, 1):
        survey = changed(write, number, f"{text} {item}", ImportOptions(faulty="leave", unsupported="leave"))
        is_read = survey.stations != [s._replace(source="job.dat") for s in good.stations] and "'" in item
        assert number in lines_of(survey, NOT_READ, NO_EFFECT, GUESSED) or is_read, text


@pytest.mark.parametrize(
    ("number", "text", "lost"),
    [
        (9, "DM C 45-00-00 7o.71", {9}),
        (9, "DM C 45-00-00 70.71 90-00-00", {9}),
        (9, "DX C 45-00-00 70.71", {9}),
        (11, "DF", set()),
        (12, "DB", {13, 14}),
        (16, "TB N10-75-00E", {"angle at B from A to F"}),
        (18, "T F 91-00-00 1l.00", {18}),
        (18, "T F 91-00-00 11,00", {18}),
        (18, "T 91-00-00 11.00", {17, 18, "angle at G from F to H"}),
        (18, "Y F 91-00-00 11.00", {17, 18, "angle at G from F to H"}),
        (18, "TF 91-00-00 11.00", {17, 18, "angle at G from F to H"}),
        (19, "D A-D 5o.00", {19}),
        (22, "TE K 94-00-00", {22}),
        (22, "TX K", {21, 22}),
        (23, "M A-B-N 20-00-00 30.00 1/x", {23}),
    ],
)
def test_a_faulty_record_is_left_whole_and_the_rest_keep_their_meaning(write, good, number, text, lost):
    with pytest.raises(QuestionError, match="--faulty leave"):
        changed(write, number, text, None)
    survey, gone = changed(write, number, text), [o for o in good.observations if {o.line, o.name} & lost]
    assert {o.line for o in gone} <= lines_of(survey, NOT_READ)
    good.observations = [o for o in good.observations if o not in gone]
    assert measured(survey) == measured(good)


@pytest.mark.parametrize("opening", ["DX B", "D B B", "DBB", "FB B"])
def test_directions_after_a_mistyped_opening_do_not_join_the_set_before(write, opening):
    survey = read_file(write("a.dat", f"{HEAD}.2D\nDB A\nDN B 0-0-0\n{opening}\nDN C 5-0-0\n"), LEAVE)
    assert ([o.name for o in survey.observations], lines_of(survey, NOT_READ)) == (["direction A-B"], {6, 7})


def test_a_file_that_includes_itself_is_read_once(write):
    assert len(read_file(write("a.dat", ".2D\nD A-B 5\n.INCLUDE a.dat\n"), LEAVE).observations) == 1


def test_a_leg_keeps_the_options_of_its_own_line(write):
    text = f"{HEAD}.3D\nTB A\nT B 90-0-0 10 89-0-0 1.5/1.6\n.DELTA ON\n.UNITS FeetInt\nT C 90-0-0 10 1\nTE D"
    found = [(o.kind, o.value, o.target_height) for o in read_file(write("a.dat", text)).observations]
    assert found[1:3] == [("slope_distance", 10, 1.6), ("zenith", approx(math.radians(89)), 1.6)]
    assert found[4:] == [("distance", 3.048, None), ("height_difference", 0.3048, None)]


@pytest.mark.parametrize(
    "option",
    [
        *(
            ".CURVE ON",
            ".SCALE 1.000000",
            ".SCALE",
            ".COPYINPUT OFF",
            ".PRISM 0",
            ".PRISM OFF",
            ".PRISM ON 0.0",
        ),
        *(".NORMALIZE ON", ".NORM OFF", ".LWEIGHT 0.002", ".ALIAS OFF", ".EDM ADD", ".ADDCENTERING ON"),
        *(".LOSTSTATIONS 5 6", ".GPS NETWORK OFF", ".REL A-B", ".P A-B", ".SCALE 0.9\n.SCALE 1"),
    ],
)
def test_options_that_bear_on_nothing_are_passed_over_with_a_note(write, option):
    network, settings, _ = load_files([path := write("a.dat", POLAR.format(option))])
    point, survey = adjust(network, settings).station("P"), read_file(path)
    assert [point[axis] for axis in ("north", "east", "height")] == approx([1000, 2050, 50], abs=3e-4)
    assert 4 in lines_of(survey, NO_EFFECT) and not survey.doubts()


@pytest.mark.parametrize(
    ("option", "record"),
    [
        (".SCALE 0.9996", "D A-P 50"),
        (".PRISM -0.030", "D A-P 50"),
        (".CURVE OFF", "V A-P 90-0-0"),
        (".CURVE ON", ".DELTA ON\nV A-P 0.5"),
        (".LWEIGHT 0.002", "L A-P 1 100"),
        (".EDM PROPAGATE", "D A-P 50"),
        (".ADDCENTERING ON", "D A-P 50 0.002"),
        (".3REDUCE", "DV A-P 50 90-0-0"),
        (".ALIAS SUFFIX a", "D A-P 50"),
        (".INST S9", "D A-P 50"),
        (".UNITS Chains", "D A-P 50"),
        (".MULT x", "D A-P 50"),
        (".REFRACTION 50", "V A-P 90-0-0"),
    ],
)
def test_an_option_that_could_change_a_record_is_asked_about_and_is_no_faulty_record(write, option, record):
    path = write("a.dat", f"{HEAD}.3D\n{option}\n{record}\n")
    with pytest.raises(QuestionError, match=r"line 4: .*--unsupported leave"):
        read_file(path, LEAVE)
    survey = read_file(path, WITHOUT)
    assert lines_of(survey, NOT_READ) == {4} and option in survey.doubts()[-1]
    assert measured(survey) == measured(read_file(write("b.dat", f"{HEAD}.3D\n{record}\n")))


def test_the_command_takes_the_answer(write, command):
    result = command(
        "adjust", write("a.dat", POLAR.format(".SCALE 0.9996")), "--unsupported", "leave", "--json"
    )
    assert any(".SCALE 0.9996" in warning for warning in result["warnings"])


def test_aliases_are_one_station(write):
    text = f"{HEAD}.2D\n.ALIAS NAME 1 101 201\nD 101-2 5\nTB 201\nT 2 10-0-0 5\nTE 3\n"
    survey = read_file(write("a.dat", text))
    assert [o.name for o in survey.observations] == ["distance 1-2", "angle at 2 from 1 to 3", "distance 2-3"]
    assert lines_of(survey, GUESSED) == {4}


def test_a_traverse_of_bearings(write):
    text = f"{HEAD}.2D\nC A 0 0 ! !\n.MAPMODE ON\nTB\nT A N90-00-00E 100\nT B S00-00-00E 50\nTE C\n"
    point = adjust(*load_files([write("a.dat", text)])[:2]).station("C")
    assert (point["north"], point["east"]) == approx((-50, 100))


LEGS = "T A N60-00-00E 100\nT B S30-00-00E 50\nT C N80-00-00W 70\n"
INNER = {"angle at B from A to C": 270, "angle at C from B to D": 310}


@pytest.mark.parametrize(
    ("traverse", "angles", "left"),
    [
        (
            f"TB N10-00-00E Z\n{LEGS}TE D S00-00-00E Y",
            {"angle at A from Z to B": 50, **INNER, "angle at D from C to Y": 80},
            set(),
        ),
        (
            f"TB\n{LEGS}TE A",
            {"angle at B from A to C": 270, "angle at C from B to A": 310, "angle at A from C to B": 320},
            set(),
        ),
        (f"TB\n{LEGS}TE D", INNER, {6}),
        (f"TB N10-00-00E Z\n{LEGS.replace('S30', 'S3o')}TE D", {"angle at A from Z to B": 50}, {7, 8}),
        (f"TB Z\n{LEGS}TE D", INNER, {5, 6}),
    ],
)
def test_the_bearings_of_a_map_turned_into_angles(write, traverse, angles, left):
    survey = read_file(write("a.dat", f"{HEAD}.2D\n.MAP ANG ON\n{traverse}\n"), LEAVE)
    assert {o.name: math.degrees(o.value) for o in survey.observations if o.kind != "distance"} == approx(
        angles
    )
    assert lines_of(survey, NOT_READ) == left


@pytest.mark.parametrize(
    ("word", "seconds"), [("", 32.4), ("MilliGons", 32.4), ("CentSec", 3.24), ("cc", 3.24)]
)
def test_the_unit_of_standard_errors_in_gons(write, word, seconds):
    [angle] = read_file(write("a.dat", f".UNITS M GONS {word}\nA 1-2-3 100.0000 10\n")).observations
    assert (angle.value, angle.sd) == approx((math.pi / 2, seconds * SECOND))


def test_feet_of_no_kind_are_asked(write):
    path = write("a.dat", ".UNITS Feet\n.2D\nD A-B 10\n")
    with pytest.raises(QuestionError, match="--unit"):
        read_file(path)
    assert read_file(path, ImportOptions(unit="international")).observations[0].value == 3.048


@pytest.mark.parametrize(
    ("head", "record", "words"),
    [
        (".2D", "D A-B 5", "metres"),
        (".UNITS M", "D A-B 5", "horizontal distance"),
        (".UNITS M", "A A-B-C 10-0-0", "At-From-To"),
        (".UNITS M", "B A-B 10.3", "ddd.mmss"),
        (".UNITS M GONS", "B A-B 10-30-00", "in degrees"),
        (".UNITS M DMS", "DV A-B 10 1.25", "zenith angle"),
        (".UNITS M", "L A-B 1 4", "turns"),
        (HEAD, "CH A 1 2 3", "ellipsoidal"),
        (HEAD + ".2D", "C A 1 2 3 !", "not a height"),
        (HEAD + "DB A\nDN B 0-0-0", "DN B 180-0-1", "face two"),
        (HEAD, "TB N1E", "is a bearing"),
        (HEAD, "TB 123.4567", "is a station"),
        (HEAD + ".DATA OFF", ".ORDER EN", ".DATA is OFF"),
        (".UNITS M\n.ORDER AtFromTo\nA A-B-D 90-0-0\nC A 0 0\nC B 100 0", "C D 0 100", "north comes first"),
    ],
)
def test_each_guess_is_reported_at_its_line(write, head, record, words):
    survey = read_file(write("a.dat", text := f"{head}\n{record}"))
    [(entry, lines)] = survey.entries.items()
    assert entry.fate == GUESSED and words in entry.what and text.count("\n") + 1 in lines


def test_the_unit_of_bare_angles_can_be_given(write):
    survey = read_file(write("a.dat", ".ORDER NE\nB A-B 100.0000\n"), ImportOptions(angles="gon"))
    assert (survey.observations[0].value, survey.entries) == (approx(math.pi / 2), {})


def test_lines_that_are_switched_off_are_listed(write):
    survey = read_file(write("a.dat", f"{HEAD}.DATA OFF\nD A-B 5\n.DATA ON\nC A 0 0\n.END\nD A-B 6\n"))
    assert (survey.observations, lines_of(survey, NO_EFFECT)) == ([], {4, 8})


def test_two_refractions_are_asked_about(write):
    path = write(
        "a.dat", f"{HEAD}V A-B 90-0-0\n.REFRACTION 0.07\nV A-C 90-0-0\n.REFRACTION 0.1\nV A-D 90-0-0"
    )
    with pytest.raises(QuestionError, match=r"line 7: \.REFRACTION is 0\.1"):
        read_file(path)
    assert read_file(path, WITHOUT).settings["reduce.refraction"] == "0.14"


def test_the_instrument_library_does_not_replace_the_projects_instrument(write):
    library = "[InstrumentLibrary]\ninstrument_name S9\ndistance_std_err 0.0008\nangle_std_err 0.7\n"
    data = write("a.dat", ".2D\nTB N10-00-00E\nT A 80-00-00 100\nTE B\n")
    project, survey = read_files([write("a.snproj", PROJECT + library), data], ImportOptions())
    assert (project.settings["sd.distance"], survey.observations[0].sd) == ("2", approx(3 * SECOND))
    assert not project.doubts() and not project.warnings and not survey.entries


def test_the_projects_errors_of_fixed_items_and_of_height_differences(write):
    more = "fixed_linear_std_err 1e-5\ndelta_elev_std_err 0.01\ndelta_elev_ppm 20\n"
    files = [write("a.snproj", PROJECT + more), write("a.dat", ".DELTA ON\nDV A-B 500 1 ! &\n")]
    assert [o.sd for o in read_files(files, ImportOptions())[1].observations] == approx([1e-5, 0.02])


@pytest.mark.parametrize("stranger", ["new_option 1", "rubbish", "geoid_height -31.2", "linear_units Chains"])
def test_an_unknown_option_of_a_project_never_passes_unreported(write, stranger):
    lines = PROJECT.splitlines()
    for number in range(2, len(lines) + 2):
        survey = read_file(
            write("a.snproj", "\n".join([*lines[: number - 1], stranger, *lines[number - 1 :]]))
        )
        assert number in lines_of(survey, NOT_READ, *[NO_EFFECT] * (number in (12, 13)))


def test_a_project_that_scales_or_is_damaged_offers_a_way_on(write):
    scaled = write("a.snproj", PROJECT.replace("1.0000000000", "0.9996"))
    damaged = write("b.snproj", PROJECT.replace("0.002", "x"))
    for path, line, options, flag in ((scaled, 9, WITHOUT, "unsupported"), (damaged, 14, LEAVE, "faulty")):
        with pytest.raises(QuestionError, match=f"line {line}: .*--{flag} leave"):
            read_file(path)
        survey = read_file(path, options)
        assert (lines_of(survey, NOT_READ), survey.settings["sd.angle"]) == ({line}, "3")


def test_a_second_project_is_said_not_to_reach_the_data(write):
    files = [write("a.snproj", PROJECT), write("b.snproj", PROJECT.replace("Meters", "FeetUS"))]
    assert [bool(survey.warnings) for survey in read_files(files, ImportOptions())] == [False, True]
