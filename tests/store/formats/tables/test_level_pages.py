"""Level books over several pages, and other ways to write a reading. Each rise is back less fore."""

import pytest
from pytest import approx

from store.formats.survey import QuestionError
from tests.support.files import read_file
from tests.support.tables import read, rises, said, sheet

HEAD = "Point,BS,FS\n"
PAGE = f"{HEAD}A,1.500,\nP,1.800,1.400\nQ,1.200,1.100\n"
WHOLE = [("A", "P", 0.1), ("P", "Q", 0.7), ("Q", "B", 0.25)]


@pytest.mark.parametrize(
    "turn",
    [
        f"Carried forward,4.500,2.500\n\n{HEAD}Brought forward,4.500,2.500\n",
        "Übertrag,4.500,2.500\n",
        "Suma y sigue,3.300,2.500\n",  # the open back reading is counted on the next page
        ",4.500,2.500\n",
        f"\n{HEAD}Q,1.200,1.100\n",
        f"\n{HEAD}Q,1.200,\n",
        f"\n{HEAD}b/f,1.200,\n",
    ],
)
def test_what_is_carried_to_the_next_page_is_no_reading(turn):
    survey = read(f"{PAGE}{turn}B,,0.950")
    assert rises(survey) == WHOLE and not survey.disagreeing
    assert "row of sums" in said(survey) or "written again counts once" in said(survey)


def test_a_book_goes_on_in_the_next_sheet(write):
    def second(book):
        page = book.create_sheet("Page 2")
        for row in (["Point", "BS", "FS"], ["Q", 1.2, 1.1], ["B", None, 0.95]):
            page.append(row)

    survey = read_file(write("a.xlsx", sheet(PAGE, change=second)))
    assert rises(survey) == WHOLE
    assert "sheet Page 2: guessed: a reading that is written again counts once (line 2)" in said(survey)


def test_a_wrong_sum_is_named():
    survey = read(f"{PAGE}B,,0.950\nTotal,4.500,3.460")
    assert rises(survey) == WHOLE and "column sum does not follow from its readings (line 6: +10.0" in said(
        survey
    )


@pytest.mark.parametrize(
    "text",
    [
        "Point,BS (+),HI,FS (-),Elev\nA,+1.500,101.5,,100\nP,+1.800,101.9,-1.400,100.1\nB,,,-1.100,100.8",
        "Station,+S,HI,-S,Elev\nA,1.500,101.5,,100\nP,1.800,101.9,1.400,100.1\nB,,,1.100,100.8",
        "Punto;V+;AI;V-;Cota\nA;1,500;101,5;;100\nP;1,800;101,9;1,400;100,1\nB;;;1,100;100,8",
        "Points;Lectures arrière;Lectures avant;Dénivelées +;Dénivelées -;Altitudes\n"
        "A;1,500;;;;100\nP;1,800;1,400;0,100;;100,1\nB;;1,100;0,700;;100,8",
    ],
)
def test_signs_that_only_say_what_is_subtracted(text):
    survey = read(text)
    assert rises(survey) == [("A", "P", 0.1), ("P", "B", 0.7)]
    assert survey.compared["reduced level"] == 2 and not survey.disagreeing and "not read" not in said(survey)


@pytest.mark.parametrize(
    ("roof", "rise"),
    [
        ("-2.000,-2.100,", 3.6),
        ("-2.000,-2.100,inverted staff", 3.6),
        ("2.000,2.100,Staff inverted", 3.6),
        ("2.000,2.100,mire renversée", 3.6),
        ("2.000,2.100,pipe invert", -0.6),
    ],
)
def test_an_inverted_staff(roof, rise):
    survey = read(f"Point,BS,FS,Remarks\nA,1.500,,\nR,{roof}\nB,,1.200,")
    assert rises(survey) == [("A", "R", rise), ("R", "B", -3.2 if rise > 0 else 0.8)]
    assert ("inverted staff (line 3)" in said(survey)) == (rise > 0)


@pytest.mark.parametrize(
    "text",
    [
        "Point,BS upper,BS middle,BS lower,FS upper,FS middle,FS lower\n"
        "A,1.701,1.500,1.302\nB,,,,1.350,1.200,1.050",
        f"{HEAD}A,1.701,\n,1.500,\n,1.302,\nB,,1.350\n,,1.200\n,,1.050",
        f"{HEAD},1.701,\nA,1.500,\n,1.302,\n,4.503,\n,,1.350\nB,,1.200\n,,1.050\n,,3.600",
        "From,To,BS,FS\nA,B,1.701,1.350\n,,1.500,1.200\n,,1.302,1.050",
    ],
)
def test_three_wires_give_a_mean_and_a_length(text):
    survey = read(text)
    assert rises(survey) == [("A", "B", 0.301)] and survey.observations[0].length == approx(39.9 + 30)


def test_a_slip_in_a_wire_or_a_missing_one():
    text = f"{HEAD}A,1.800,\n,1.500,\n,1.300,\nB,,1.350\n,,1.200\n,,1.050"
    assert rises(survey := read(text)) == [("A", "B", 0.3)] and "the middle one counts" in said(survey)
    set_up = "From,To,BS,FS\nA,B,1.800,1.350\n,,1.500,1.200\n,,1.300,1.050"
    assert rises(read(set_up)) == [("A", "B", 0.3)]
    with pytest.raises(QuestionError, match="not three for this staff"):
        read(text.replace(",1.300,\n", ""))


@pytest.mark.parametrize("second", ["1.600,1.302", "1.302,1.600"])
def test_a_second_run_in_either_direction(second):
    survey = read(f"From,To,BS I,FS I,BS II,FS II\nA,B,1.500,1.200,{second}")
    assert rises(survey) == [("A", "B", 0.3), ("A", "B", 0.298)]


def test_a_point_whose_readings_happen_to_be_sums():
    survey = read(f"{HEAD}A,0.500,\nP1,0.700,0.400\nP2,0.300,0.600\nP3,1.500,1.000\nB,,1.200")
    assert rises(survey)[2:] == [("P2", "P3", -0.7), ("P3", "B", 0.3)] and "is a reading, though" in said(
        survey
    )
