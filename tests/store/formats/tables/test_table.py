import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from adjust import DataError
from store import ImportOptions, load_files
from store.formats.angles import format_dms, parse_angle
from store.formats.survey import QuestionError
from tests.support.files import OBSERVATIONS, STATIONS, read_file

SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-le"),
    "Central European": lambda text: text.encode("cp1250"),
    "decomposed accents": lambda text: text.replace("Č", "C\u030c"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "padded": lambda text: text.replace(",", " , "),
    "quoted": lambda text: "\n".join('"' + line.replace(",", '","') + '"' for line in text.splitlines()),
    "title and blank rows": lambda text: "Bridge survey,,\n\n" + text.replace("\n", "\n,,,\n"),
    "capitals": lambda text: text.partition("\n")[0].upper() + "\n" + text.partition("\n")[2],
    "empty columns": lambda text: text.replace("\n", ",,\n"),
    "other headings": lambda text: text.replace("name,north,east", "Point,Northing (m),Easting [m]"),
}


def records(path, **options):
    survey = read_file(path, ImportOptions(**options))
    return [record._replace(source="", line=None) for record in (*survey.stations, *survey.observations)]


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("text", [STATIONS, OBSERVATIONS, STATIONS + OBSERVATIONS])
def test_a_file_saved_another_way_reads_the_same(write, way, text):
    assert records(write("other.csv", SAVED[way](text))) == records(write("clean.csv", text))


def test_every_column_and_its_unit(write):
    station, observation = records(
        write(
            "a.csv",
            "name,north,east,height,fixed,datum,sd_north,sd_east,sd_height,order,geoid,xi,eta\n"
            "007,1,2,3,h,en,4,5,6,2,47.1,3600,-1800\n"
            "kind,from,to,backsight,value,sd,set,length_km,instrument_height,target_height,pressure,temperature,humidity\n"
            "angle,007,B,C,100g,36,II,1.5,1.6,1.7,990,-5,60\n",
        )
    )
    degree = math.radians(1)
    assert station[:14] == approx(
        ("007", 1, 2, 3, "H", "NE", "", 0.004, 0.005, 0.006, 2, 47.1, degree, -degree / 2)
    )
    assert observation[:14] == approx(
        ("angle", "007", "B", 90 * degree, degree / 100, "C", "II", "", 1500, 1.6, 1.7, 990, -5, 60)
    )


@pytest.mark.parametrize(
    ("text", "option", "answer", "field", "value"),
    [
        ("kind,from,to,value\ndirection,A,B,100.3", "angles", "gon", "value", math.radians(90.27)),
        ("kind,from,to,value\ndirection,A,B,100.3", "angles", "packed", "value", math.radians(100.5)),
        ("name,X,Y\nA,1,2", "axes", "en", "north", 2),
        ('name,height\nA,"1,234"', "decimal", "comma", "height", 1.234),
        ("name;height\nA;1.234\nB;5,25", "decimal", "comma", "height", 1234),
    ],
)
def test_what_a_file_leaves_open_is_asked(write, text, option, answer, field, value):
    path = write("open.csv", text)
    with pytest.raises(QuestionError, match=rf"open\.csv, line \d.*--{option} {answer}"):
        read_file(path)
    assert getattr(records(path, **{option: answer})[0], field) == approx(value)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("distance,A,B,12,5,2", "decimal commas"),
        ("distance,A,B,1O.5", "not a number"),
        ("distance,A,B,inf", "not a number"),
        ("distance,A,B,", "value is missing"),
        ("distance,A,A,5", "same station twice"),
        ("distance,A,B,5,0", "above zero"),
        ("distanse,A,B,5", "not known"),
        ("angle,A,B,5g", "needs a backsight"),
        ("zenith,A,B,90-61-00", "60 or more"),
        ('distance,"A,B,5\ndistance,A,B,5', "quote is not closed"),
    ],
)
def test_a_bad_row_is_named(write, row, cause):
    with pytest.raises(DataError, match=rf"bad\.csv, line 10: .*{cause}"):
        load_files([write("bad.csv", OBSERVATIONS + row)])


def test_an_unknown_column_and_a_guessed_code_page_are_reported(write):
    warnings = load_files([write("a.csv", "name,height,fixd\nMüller,1,H\n".encode("cp1252"))]).warnings
    assert "cp1252: Müller" in warnings[0]
    assert "'fixd'" in warnings[1]


@pytest.mark.parametrize("content", [b"", b"\x89PNG\r\n\x1a\n\0\0\0\r", b"just some words\n"])
def test_a_file_that_is_no_survey(write, content):
    with pytest.raises(DataError, match=r"odd\.csv"):
        read_file(write("odd.csv", content))


@pytest.mark.parametrize(
    "text",
    ["81-02-11.4", "81 02 11.4", "81°02'11.4\"", "81° 2′ 11,4″", "81:02:11.4", "81.0365°", "90.0405555556g"],
)
def test_ways_to_write_an_angle(text):
    assert math.degrees(parse_angle(text)) == approx(81.0365, abs=1e-9)


def test_rounding_carries_and_the_sign_stays():
    assert format_dms(parse_angle("29-59-59.999")) == "30°00'00.00\""
    assert math.degrees(parse_angle("-0-00-05")) == approx(-5 / 3600)
    assert format_dms(parse_angle("-0-00-05")) == "-0°00'05.00\""


@given(st.floats(-7, 7))
def test_a_printed_angle_reads_back(angle):
    assert parse_angle(format_dms(angle, 4)) == approx(angle, abs=3e-10)


def test_the_unit_option_speaks_for_a_table_whose_headings_give_none(write):
    text = "name,north,east,height,sd_north\nA,100,200,5,2\n\nfrom,to,distance,hi\nA,B,50,5\n"
    survey = read_file(write("feet.csv", text), ImportOptions(unit="international"))
    [station], [distance] = survey.stations, survey.observations
    assert (*station[1:4], station.sd_north, distance.value) == approx((30.48, 60.96, 1.524, 0.002, 15.24))
    assert "read as feet" in survey.warnings[0]
    bare = read_file(write("bare.csv", "A,3937,0\n"), ImportOptions(unit="us", columns="name,north,east"))
    assert bare.stations[0].north == approx(1200)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,hz,sd\nA,B,10-00-00,100.123", "could be slope distances"),
        ("Station,Target,Hz,V,SD\nA,B,10-00-00,90-00-00,3", "could be slope distances"),
        ("from,to,dh,distance\nA,B,1.2,300", "could be the section's length"),
        ("kind,from,to,value,excluded\ndistance,A,B,5,ja", "excluded: 'ja' is not known"),
        ("name,north,east\n,1,2", "line 2: the name is missing"),
    ],
)
def test_what_could_be_misread_is_refused(write, text, cause):
    with pytest.raises(DataError, match=cause):
        read_file(write("table.csv", text))


def test_a_field_book_in_two_faces(write):
    text = "from,to,Hz,V,slope_distance,hi\nA,B,10-00-00,89-00-00,50,1.5\nA,B,190-00-04,271-00-00,50,1.5\n"
    found = read_file(write("book.csv", text)).observations
    assert [format_dms(o.value, 0) for o in found if o.kind == "direction"] == ["10°00'00\"", "10°00'04\""]
    assert [o.instrument_height for o in found[:3]] == [None, 1.5, 1.5]


def test_a_height_difference_keeps_its_heights_in_either_layout(write):
    wide, long = (
        read_file(write("a.csv", text)).observations
        for text in ("from,to,dh,hi,ht\nA,B,1,1.5,1.3", "kind,from,to,value,hi,ht\ndh,A,B,1,1.5,1.3")
    )
    assert wide == long and wide[0].target_height == 1.3


@pytest.mark.parametrize(
    ("marks", "fixed", "is_doubted"),
    [
        (("yes", "N"), ["NE", ""], False),
        (("Y", "n"), ["NE", ""], False),
        (("x", ""), ["NE", ""], False),
        (("NE", "N"), ["NE", "N"], False),
        (("N", "N"), ["N", "N"], True),
    ],
)
def test_n_is_no_beside_yes_and_else_north(write, marks, fixed, is_doubted):
    survey = read_file(write("a.csv", "name,north,east,fixed\nA,1,2,{}\nB,3,4,{}\n".format(*marks)))
    assert ([station.fixed for station in survey.stations], bool(survey.warnings)) == (fixed, is_doubted)


def test_a_row_of_units_a_sum_and_a_no_break_space(write):
    survey = read_file(write("a.csv", "name,north,east\n[-],[km],[m]\nBM\xa01,1,2\nTotal,1,2\n"))
    assert [station[:3] for station in survey.stations] == [("BM 1", 1000, 2)]
    assert "taken for a sum (line 4: Total)" in survey.doubts()[0]


def test_utf8_with_a_stray_byte_is_refused_there(write):
    with pytest.raises(DataError, match="line 6: the text is not utf-8"):
        read_file(write("a.csv", STATIONS.encode() + b"\xe9,1,2,\n"))
