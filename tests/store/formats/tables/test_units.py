"""Units that stand elsewhere than in a column's heading."""

import pytest
from pytest import approx

from store import ImportOptions
from store.formats.survey import QuestionError
from tests.support.files import read_file
from tests.support.tables import read, rises, said, sheet, values

US = 1200 / 3937
POINTS = "Point,N,E,H\n1,100,200,10\n"


@pytest.mark.parametrize(
    "text",
    [
        f"Coordinates (US survey feet)\n{POINTS}",
        f"Job 12,,Units:,US ft\n{POINTS}",
        f"Units,US survey feet\n{POINTS}",
        f"# units = ftUS\n{POINTS}",
        f"{POINTS}All values are in U.S. survey feet.",
        "Point,N (usft),E (usft),H\n1,100,200,10",
    ],
)
def test_feet_in_a_title_a_note_or_a_neighbour(text):
    [station] = (survey := read(text)).stations
    assert station[1:4] == approx((100 * US, 200 * US, 10 * US)) and said(survey)


def test_a_title_over_a_table_without_headings():
    [station, _] = read(
        "Heights in US feet\n1,100,200,10\n2,1,2,3", columns="name,north,east,height"
    ).stations
    assert station[1:4] == approx((100, 200, 10 * US))


def test_a_title_speaks_only_of_what_it_names():
    text = f"Coordinates in metres, heights in feet\n{POINTS}"
    with pytest.raises(QuestionError, match="does not say which"):
        read(text)
    assert read(text, unit="international").stations[0][1:4] == approx((100, 200, 3.048))
    survey = read("Ablesungen in mm\nPunkt;R;V;Höhe\nA;1523;;100,0\nB;;0423;101,1")
    assert rises(survey) == [("A", "B", 1.1)] and survey.compared and not survey.disagreeing


@pytest.mark.parametrize(
    "title",
    ["Foot bridge", "BM is 12 ft north of the gate", "Accuracy in mm", "Walk in Feet Lane", "Shifts (mm)"],
)
def test_a_title_that_gives_no_unit_of_the_table(title):
    assert read(f"{title}\n{POINTS}").stations[0][1:4] == (100, 200, 10)


@pytest.mark.parametrize("title", ["Winkel in gon, Strecken in m", "Angles en grades", "Kutovi u gonima"])
def test_gon_in_a_title(title):
    text = f"{title}\nStation;Target;Hz\nA;B;50,5"
    assert values(read(text)) == ["direction A-B 45-27-00.0"]
    with pytest.raises(QuestionError, match="line 1 says gon, and the import was told degrees") as asked:
        read(text, angles="degrees")
    answers = [values(read(text, angles="degrees", columns=words)) for words in asked.value.choices]
    assert answers == [["direction A-B 45-27-00.0"], ["direction A-B 50-30-00.0"]]


def test_a_title_between_tables_is_of_the_lower_one():
    survey = read(f"{POINTS}\nDistances in US feet\nFrom,To,Distance\n1,2,100")
    assert [s[:2] for s in survey.stations] == [("1", 100)]
    assert survey.observations[0].value == approx(100 * US) and "read as metres: 'N'" in said(survey)


def test_a_unit_in_the_format_of_cells(write):
    feet, options = '0.00" ft"', ImportOptions(unit="international")
    rows = "From,To,Distance\nA,B,100\nB,C,50"
    survey = read_file(write("a.xlsx", sheet(rows, formats={"C2": feet, "C3": feet})), options)
    assert values(survey) == ["distance A-B 30.48", "distance B-C 15.24"]
    with pytest.raises(QuestionError, match="show ft and m"):
        read_file(write("b.xlsx", sheet(rows, formats={"C2": feet, "C3": '0.00" m"'})), options)


def test_a_column_of_units_is_not_passed_over():
    text = "From,To,Distance,Unit\nA,B,100,ft\nB,C,50,ft"
    with pytest.raises(QuestionError, match="'Unit' seems to hold units") as asked:
        read(text)
    survey = read(text, columns=next(iter(asked.value.choices)), unit="international")
    assert values(survey) == ["distance A-B 30.48", "distance B-C 15.24"]
    with pytest.raises(QuestionError, match="Convert any others"):
        read(text.replace("50,ft", "50,m"))
    assert values(read(text.replace("ft", "m")))[0] == "distance A-B 100.0"


def test_weather_in_other_units():
    [o] = read("From,To,Distance,Pressure (inHg),Temp (°F)\nA,B,100,29.92,68").observations
    assert (o.pressure, o.temperature) == approx((1013.21, 20), abs=0.01)


def test_latitudes_under_the_headings_of_a_grid():
    text = "Point,Northing,Easting\nA,45.1234567,15.9876543\nB,45.1334567,15.9976543"
    assert "look like latitude and longitude" in said(read(text))
    assert not said(read(text.replace("B,45", "B,55")))


def test_feet_in_a_title_may_be_denied():
    text = f"Originally in feet, now converted\n{POINTS}"
    with pytest.raises(QuestionError, match="line 1 speaks of feet") as asked:
        read(text)
    norths = [read(text, columns=words).stations[0].north for words in asked.value.choices]
    assert norths == approx([30.48, 100 * US, 100], abs=1e-9)


def test_a_title_leaves_alone_what_it_cannot_mean():
    survey = read("Angles in gon\nStation,Target,Hz,,\n,,deg,min,sec\nA,B,10,20,30")
    assert values(survey) == ["direction A-B 10-20-30.0"]
    text = "# distances in US feet\nkind,from,to,value\ndistance,A,B,100"
    assert values(read(text)) == ["distance A-B 30.48006"]
    survey = read(f"{text}\nheight_difference,A,B,1")
    assert [o.value for o in survey.observations] == [100, 1] and "not applied to 'value'" in said(survey)
