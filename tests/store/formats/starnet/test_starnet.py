import math

import pytest
from pytest import approx

from adjust import DataError, adjust
from store import ImportOptions, load_files
from store.formats.survey import QuestionError
from tests.support.files import read_file
from tests.support.samples import STARNET

SECOND = math.radians(1 / 3600)
PROJECT = """*STAR*NET 3
[Adjustment]
adjustment_type 3D
linear_units FeetUS
coordinate_order EN
angle_station_order From-At-To
index_of_refraction 0.065
local_or_grid_adjustment 0
[Instrument]
distance_std_err 0.002
edm_ppm 2
zenith_std_err 4
instrument_centering_error 0.001
target_centering_error 0.002
vertical_centering_error 0.003
level_std_err 0.0000632455532
"""


def observations(write, text):
    return [(o.name, o.value, o.sd) for o in read_file(write("a.dat", f".UNITS M\n{text}")).observations]


def adjusted(*paths):
    network, settings, _ = load_files(paths)
    return adjust(network, settings)


def test_a_traverse_equals_its_measurements_written_one_by_one(write):
    header = STARNET.partition("TB")[0]
    singly = (
        "M Čuk-4-2 270-00-02 100.002\nM 2-Čuk-3 270-00-00 50.001\nA 3-2-4 269-59-57\nD 3-4 99.999\nM "
        "4-3-Čuk 270-00-03 50\n"
    )
    result = adjusted(write("a.dat", STARNET))
    assert result.stations.position == approx(
        adjusted(write("b.dat", header + singly)).stations.position, nan_ok=True
    )
    assert (result.station("2")["north"], result.station("3")["north"]) == (
        approx(1000, abs=1e-6),
        approx(949.999, abs=0.002),
    )
    assert (result.summary.dof, result.summary.variance) == (3, "apriori")


def test_a_traverse_from_and_to_a_bearing(write):
    found = observations(write, ".2D\nTB N10-00-00E\nT A 80-00-00 100\nTE B 100-00-00 10-00-00")
    assert found == [
        ("azimuth A-B", approx(math.pi / 2), None),
        ("distance A-B", 100, None),
        ("azimuth B-A", approx(1.5 * math.pi), None),
    ]


def test_standard_errors_symbols_and_heights(write):
    survey = read_file(
        write(
            "a.dat",
            ".UNITS M\n.3D\nM A-B-C 10-00-00 ? 270-00-00 2&* 1.5/1.7 'peg\n".replace("2&*", "2 & *")
            + "DV A-D 5 90-0-0 !!\n",
        )
    )
    assert [(o.kind, o.sd, o.target_height) for o in survey.observations] == [
        ("angle", approx(2 * SECOND), None),
        ("zenith", None, 1.7),
        ("slope_distance", 1e-7, None),
        ("zenith", approx(0.001 * SECOND), None),
    ]
    assert (survey.excluded, survey.settings["reduce.refraction"]) == ([2], "0.14")


def test_inline_options_act_on_the_lines_after_them(write):
    text = (
        ".3D\n.DE ON\nM A-B-C -90-00-00 10 1\n.U FeetInt GONS\n.OR From\n.MULT 2\n.SEP :\nM B:A:C-1 100 10 "
        "1 1 .01 .01\n.DATA OFF\nD A:X 5\n.DATA ON\n.END\nrubbish"
    )
    assert observations(write, text) == [
        ("angle at A from B to C", approx(1.5 * math.pi), None),
        ("distance A-C", 10, None),
        ("height difference A-C", 1, None),
        ("angle at A from B to C-1", approx(math.pi / 2), approx(3.24 * SECOND)),
        ("distance A-C-1", approx(6.096), approx(0.006096)),
        ("height difference A-C-1", approx(0.6096), approx(0.006096)),
    ]


def test_face_two_inside_a_set(write):
    for text in (
        ".3D\nDB A\nDM B 10-0-0 5 89-0-0\nDM B 190-0-4 5 271-0-0\nDE",
        ".2D\nDB A\nDN B 10-0-0\nDN B 190-0-4\nDE",
    ):
        first, second = (value for name, value, _ in observations(write, text) if "direction" in name)
        assert second - first == approx(4 * SECOND)


def test_a_project_file_gives_units_orders_and_weights(write):
    data = write(
        "a.dat", "C A 1000 2000 0 ! ! !\nC B 1000 2300 400 !!!\nDV A-B 500 36-52-12\nL A-B 400 3280.8333\n"
    )
    result = adjusted(data, write("job.snproj", PROJECT))
    foot = 1200 / 3937
    assert (result.station("A")["north"], result.settings.reduce_refraction) == (approx(2000 * foot), 0.13)
    slope = (0.002 + 2e-6 * 500 * foot) ** 2 + 0.36 * 5e-6 + 2 * 0.64 * 9e-6
    zenith = (4 * SECOND) ** 2 + (0.64 * 5e-6 + 2 * 0.36 * 9e-6) / (500 * foot) ** 2
    assert result.observations.sd**2 == approx([slope, zenith, 0.002**2], rel=1e-6, abs=0)


def test_the_order_of_axes_is_taken_from_the_angles_or_asked(write):
    points = ".UNITS M\nC A 0 0 ! !\nC B 100 0 ! !\nC D 0 100\n"
    for angle, north in (("90-0-0", 100), ("270-0-0", 0)):
        assert read_file(write("a.dat", f"{points}M A-B-D {angle} 100\n")).stations[1].north == north
    path = write("a.dat", f"{points}D A-D 100\n")
    with pytest.raises(QuestionError, match="--axes"):
        read_file(path)
    assert read_file(path, ImportOptions(axes="en")).stations[1].north == 0


def test_a_distance_that_could_be_slope_or_horizontal_is_asked(write):
    with pytest.raises(QuestionError, match=r"line 3.*--dimension"):
        read_file(write("a.dat", ".ORDER NE\nC A 0 0 0\nD A-B 5\n"))


def test_included_files(write):
    write("more.dat", ".UNITS FeetInt\nD A-C 10\n")
    survey = read_file(write("a.dat", ".UNITS M\n.2D\n.INCLUDE more.dat\nD A-B 10\n"))
    assert [(o.value, o.source, o.line) for o in survey.observations] == [
        (3.048, "more.dat", 2),
        (10, "a.dat", 4),
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (".FOO 3", "not known"),
        (".INST Leica", "standard errors from outside"),
        (".GRID", "which values are on the grid"),
        ("G1 A-B 1 2 3", "lacks G2 and G3"),
        (".INCLUDE ../a.dat", "finds no"),
        (".INCLUDE bad.dat", "includes itself"),
        ("P A 95-0-0 7-0-0", "beyond 90"),
        ("M A-B-C 10-0-0 5 90-0-0", "takes 2 values"),
        ("A A-B 10-0-0", "3 station names"),
        ("DN B 0-0-0", "outside a set"),
        ("Q A-B 5", "not known"),
    ],
)
def test_what_could_change_the_meaning_is_refused(write, line, cause):
    with pytest.raises(DataError, match=rf"bad\.dat, line 2: .*{cause}"):
        read_file(write("bad.dat", f".2D\n{line}\n"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (".2D\nTB A\nT B 90-00-00 10\nTB C\nT D 90-00-00 10\nTE E", "line 3: the traverse is not ended"),
        (".3D\nC A 1000 2000 50 !", "line 2: '50' could be a height or a standard error"),
        (".2D\nD A-B 100,25", "line 2: '100,25' could be one number or two"),
        (".2D\nC A 1000,5 2000,7", "line 2: '1000,5' could be one number or two"),
    ],
)
def test_slips_that_would_change_a_number_are_refused(write, text, cause):
    with pytest.raises(DataError, match=cause):
        read_file(write("job.dat", text))


def test_sideshots_change_nothing_and_are_not_averaged(write):
    shots = "SS 2-Čuk-Q 90-00-00 20.0\nSS 2-Čuk-Q 90-00-00 20.1\nSS 2-Čuk-4 333-26-06 111.9\n"
    plain, more = (adjust(*load_files([write("job.dat", STARNET + extra)])[:2]) for extra in ("", shots))
    assert (more.summary.dof, more.summary.chi2) == (plain.summary.dof, approx(plain.summary.chi2, rel=1e-5))
    assert more.station("4")["north"] == approx(plain.station("4")["north"], abs=1e-7)
    q, again = ([more.station(name)[axis] for axis in ("north", "east")] for name in ("Q", "Q~2"))
    assert math.dist(q, again) == approx(0.1) and "4~2" in more.stations.name
