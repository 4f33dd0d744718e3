"""Tables beside and under each other, headings of set-ups, means and bearings."""

import pytest

from store.formats.survey import QuestionError
from tests.support.files import read_file
from tests.support.tables import read, rises, said, sheet, values


def places(survey):
    return sorted(station[:3] for station in survey.stations)


@pytest.mark.parametrize("gap", [",", ",,", ",,,"])
def test_lists_side_by_side(gap):
    rows = [["Point,N,E"] * 3, ["A,1,2", "C,5,6", "D,7,8"], ["B,3,4"]]
    survey = read("\n".join(map(gap.join, rows)))
    assert places(survey) == [("A", 1, 2), ("B", 3, 4), ("C", 5, 6), ("D", 7, 8)]
    assert "another table begins in column" in said(survey) and "not read" not in said(survey)


def test_two_level_lines_side_by_side_are_not_two_runs_of_one():
    survey = read("Point,BS,FS,,Point,BS,FS\nA,1.5,,,C,1.2,\nB,,1.1,,D,,0.9")
    assert rises(survey) == [("A", "B", 0.4), ("C", "D", 0.3)]


def test_points_beside_observations_each_with_its_own_question(write):
    rows = "Control,,,,Lines\nPoint,N,E,,From,To,dH,Length\nA,1,2,,A,B,0.5,80\n,,,,B,C,0.25,60"
    survey = read_file(
        write("a.xlsx", sheet(rows.replace("Length", "Length (m)"), merged=["A1:C1", "E1:H1"]))
    )
    assert places(survey) == [("A", 1, 2)] and rises(survey) == [("A", "B", 0.5), ("B", "C", 0.25)]
    with pytest.raises(QuestionError, match="line 2, column 5:") as asked:
        read(rows)
    survey = read(rows, columns=f"{asked.value.view.scope}:{next(iter(asked.value.choices))}")
    assert places(survey) == [("A", 1, 2)] and [o.length for o in survey.observations] == [80, 60]


def test_an_empty_column_alone_parts_no_table():
    survey = read("Point,Code,,Station,Target,Distance\n7,nail,,A,B,10")
    assert values(survey) == ["distance A-B 10.0"] and not survey.stations


def test_the_title_of_a_lower_table_is_no_station():
    survey = read("Point,N,E\nA,1,2\nB\n\nDistances\nFrom,To,Distance\nA,B,2.83")
    assert places(survey) == [("A", 1, 2), ("B", None, None)] and "above the header (line 5)" in said(survey)


def test_rows_that_head_a_set_up():
    survey = read(
        "Station: A, HI: 1.55\nTarget,Hz,Zenith,HT\nB,0-00-00,89-00-00,1.3\n"
        "Station: B, HI: 1.60\nA,10-00-00,91-00-00,1.4"
    )
    assert [(o.name, o.instrument_height, o.target_height) for o in survey.observations[1::2]] == [
        ("zenith A-B", 1.55, 1.3),
        ("zenith B-A", 1.6, 1.4),
    ]


@pytest.mark.parametrize(("mean", "agrees"), [("0-00-15", True), ("0-00-25", False)])
def test_a_row_of_means_only_checks(mean, agrees):
    survey = read(f"Station,Target,Face,Hz\nA,B,I,0-00-10\nA,B,II,180-00-20\nA,Mean,,{mean}")
    assert values(survey) == ["direction A-B 0-00-10.0", "direction A-B 0-00-20.0"]
    assert ("does not follow" not in said(survey)) == agrees


def test_a_column_of_means_is_no_further_observation():
    survey = read("Station,Target,Hz I,Hz II,Mean\nA,B,0-00-10,180-00-20,0-00-15")
    assert values(survey) == ["direction A-B 0-00-15.0"] and "not read: column 'Mean'" in said(survey)


def test_a_third_reading_is_not_dropped():
    text = "From,To,Dist 1,Dist 2,Dist 3,Mean\nA,B,100.001,100.003,100.008,100.004"
    with pytest.raises(QuestionError, match="'Dist 3' is one more reading") as asked:
        read(text)
    assert values(read(text, columns=next(iter(asked.value.choices)))) == ["distance A-B 100.004"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Station,Target,Hz 1,Hz 2\nA,B,0-00-10,90-00-12\nA,C,45-00-10,135-00-12", "look like two sets"),
        ("At,From,To,Angle,L/R\nB,A,C,12-00-10,L\nC,B,D,10-00-10,R", "seems to say left or right"),
    ],
)
def test_angles_that_would_be_misread(text, cause):
    with pytest.raises(QuestionError, match=cause):
        read(text)


def test_a_distance_under_our_own_heading_is_measured():
    rows = "\nA,B,90-00-00,100.000,100.002"
    assert values(read(f"from,to,zenith,slope_distance,distance{rows}")).count("distance A-B 100.002") == 1
    survey = read(f"From,To,Zenith,Slope dist,HD{rows}")
    assert len(survey.observations) == 2 and "only checks it" in said(survey)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("From,To,Quadrant,Bearing\n1,2,NW,45-30-15\n2,3,SE,10-00-00", ""),
        ("From,To,Quad,Bearing\n1,2,4,45-30-15\n2,3,2,10-00-00", ""),
        ("From,To,NS,Bearing,EW\n1,2,N,45-30-15,W\n2,3,S,10-00-00,E", "from,to,quadrant,azimuth,quadrant"),
        ("Desde;Hasta;Rumbo\n1;2;N 45-30-15 O\n2;3;S 10-00-00 E", ""),
        ("Von;Nach;Azimut\n1;2;N 45-30-15 W\n2;3;S 10-00-00 O", ""),
    ],
)
def test_quadrant_bearings(text, columns):
    assert values(read(text, columns=columns)) == ["azimuth 1-2 314-29-45.0", "azimuth 2-3 170-00-00.0"]


def test_an_o_alone_is_asked_about():
    text = "From,To,Bearing\n1,2,N30-00-00O"
    with pytest.raises(QuestionError, match="O could be west or east") as asked:
        read(text)
    answers = [values(read(text, columns=words)) for words in asked.value.choices]
    assert answers == [["azimuth 1-2 330-00-00.0"], ["azimuth 1-2 30-00-00.0"]]


def test_shifts_are_not_french_headings():
    survey = read("Point,N,E,dN,dE\nA,1,2,0.001,0.002")
    assert places(survey) == [("A", 1, 2)] and not survey.observations
    assert rises(read("De;Vers;Dn\nA;B;0,5")) == [("A", "B", 0.5)]


def test_a_column_of_minus_signs_is_not_passed_over():
    with pytest.raises(QuestionError, match="seems to hold signs"):
        read("From,To,Sign,dH\nA,B,-,1.234\nB,C,,0.5")


def test_an_angle_to_the_left_is_a_guess():
    assert "holds clockwise angles" in said(read("At,From,To,Angle left\nB,A,C,90-00-00"))
