import pytest
from pytest import approx

from adjust import adjust
from store import load_files
from store.formats.survey import QuestionError
from tests.support.files import read_file
from tests.support.tables import read, rises, said, sheet

ROWS = """BM1,1.500,,,,,100.000
A,,1.200,,0.300,,100.300
CP1,1.800,,1.400,,0.200,100.100
BM2,,,1.100,0.700,,100.800"""
BOOK = f"Station,BS,IS,FS,Rise,Fall,RL\n{ROWS}"
RISES = [("BM1", "A", 0.3), ("BM1", "CP1", 0.1), ("CP1", "BM2", 0.7)]


@pytest.mark.parametrize(
    "header",
    [
        "Station,BS,IS,FS,Rise,Fall,RL",
        "Point,Staff readings,,,Rise,Fall,Reduced level\n,Backsight,Intermediate,Foresight",
        "Punkt,R,Z,V,Steigen,Fallen,Höhe",
        "Point,Lecture arrière,Intermédiaire,Lecture avant,Montée,Descente,Altitude",
        "Punto,Atrás,Intermedia,Adelante,Sube,Baja,Cota",
        "Točka,Natrag,Sredina,Naprijed,Uspon,Pad,Visina",
    ],
)
def test_a_level_book_is_borne_out_by_its_own_results(write, header):
    for survey in read(f"{header}\n{ROWS}"), read_file(write("a.xlsx", sheet(f"{header}\n{ROWS}"))):
        assert rises(survey) == RISES and not said(survey)
        assert "3 of 3 height differences and 3 of 3 reduced levels" in next(survey.assurances())


def test_a_slip_in_the_book_is_named_and_the_readings_are_used():
    survey = read(BOOK.replace("100.300", "100.350") + "\nSum,3.300,,2.500")
    assert rises(survey) == RISES
    assert "reduced level does not follow from its readings (line 3: +50.0 mm)" in said(survey)
    assert "a row of sums is no reading (line 6)" in said(survey)


def test_collimation_chainage_and_names_among_the_remarks():
    survey = read(
        "BS,IS,FS,HPC,RL,Distance,Remarks\n1.5,,,101.5,100,0,0\n,1.2,,,100.3,20,A\n"
        "1.1,,1.0,101.6,100.5,50,\n,,2.0,,99.6,90,BM\n1.0,,,,,91,BM\n,,0.599,,,130,0"
    )
    assert rises(survey) == [("0", "A", 0.3), ("0", "BM", -0.4), ("BM", "0", 0.401)]
    assert [o.length for o in survey.observations] == [20, 90, 39]
    assert not survey.disagreeing and survey.compared["collimation height"] == 2


@pytest.mark.parametrize(
    "text",
    [
        "From,To,BS,FS,Length (m)\nA,B,1.500,0.900,80\nB,C,1.8,1.1,70",
        "Point,BS,FS,Distance\nA,1.5\nB,1.8,0.9,80\nC,,1.1,70",
        "Point,BS,BS dist,FS,FS dist\nA,1.5,41\nB,,,0.9,39\nB,1.8,35\nC,,,1.1,35",
    ],
)
def test_lengths_of_set_ups(text):
    survey = read(text)
    assert rises(survey) == [("A", "B", 0.6), ("B", "C", 0.7)]
    assert [o.length for o in survey.observations] == [80, 70]


def test_one_name_for_a_whole_set_up_is_asked_about():
    text = "Station,BS,FS,dH,Length (m)\n1,1.500,0.900,0.600,80\n2,1.800,1.100,0.700,70"
    with pytest.raises(QuestionError, match="does not name both") as asked:
        read(text)
    at_back, at_fore = (rises(read(text, columns=words)) for words in asked.value.choices)
    assert at_back == [("1", "2", 0.6), ("2", "END3", 0.7)]
    assert at_fore == [("START2", "1", 0.6), ("1", "2", 0.7)]


@pytest.mark.parametrize(
    ("good", "bad", "kept"), [("1.200", "1.2oo", RISES[1:]), ("1.800", "1.8oo", RISES[:1])]
)
def test_a_row_that_is_left_joins_no_wrong_readings(good, bad, kept):
    assert rises(read(BOOK.replace(good, bad), faulty="leave")) == kept


@pytest.mark.parametrize(("unit", "scale"), [("km", 1), ("m", 1000)])
def test_a_distance_beside_height_differences_weights_them(write, unit, scale):
    rows = [("A", "B", 1.234, 0.1), ("B", "C", 2.0, 0.1), ("C", "A", -3.214, 4.0)]
    text = f"From,To,dH,Distance ({unit})\n" + "".join(
        f"{a},{b},{dh},{km * scale}\n" for a, b, dh, km in rows
    )
    network, settings, _ = load_files([write("bm.csv", "name,height,fixed\nA,100,H"), write("a.csv", text)])
    found = {row["name"]: row["height"] for row in adjust(network, settings).stations.rows()}
    assert found["C"] == approx(103.234 - 0.020 * 0.2 / 4.2)


def test_a_line_that_ends_on_no_name():
    survey = read("Point,BS,FS\nA,1.5\n,1.2,1.0\n,,1.1")
    assert rises(survey) == [("A", "0", 0.6)] and "without a name gets one (line 4: 0)" in said(survey)
