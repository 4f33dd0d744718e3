"""What a table leaves in doubt is asked or reported, and --columns answers."""

import datetime
import math
import shlex

import pytest
from pytest import approx

from adjust import DataError
from store import ImportOptions, load_files
from store.formats import read_files
from store.formats.survey import QuestionError
from tests.support.files import OBSERVATIONS, STATIONS, read_file
from tests.support.samples import LEVELS
from tests.support.tables import read, said, sheet, values

GOOD = {
    "stations": "Point,North,East,Height\nA,1.5,2.5,3.5\nB,4.5,5.5,6.5",
    "observations": "kind,from,to,value,sd\ndistance,A,B,10.5,2\ndirection,A,B,1-02-03,3",
    "field book": "Station,HI,Target,Hz,V,Slope dist\nA,1.5,B,0-0-0,90-0-0,10.5\nA,1.5,C,9-0-0,90-0-0,20.5",
    "level book": "Station,BS,IS,FS\nA,1.5,,\nB,,1.1,\nC,,,0.5",
}


def answered(text, cause, choice=0, **options):
    """Read a table with the answer that its question offers, as the command line spells it."""
    with pytest.raises(QuestionError, match=cause) as asked:
        read(text, **options)
    offers = str(asked.value).split(f" --{asked.value.option} ")[1:]
    answer = shlex.split(offers[choice].rpartition(" (")[0])[0]
    return read(text, **options | {asked.value.option: answer})


def reports(path):
    try:
        return set(load_files([path], ImportOptions(faulty="leave")).warnings)
    except DataError as error:
        return {str(error)}


@pytest.mark.parametrize("save", [str, sheet])
@pytest.mark.parametrize("name", GOOD)
def test_an_unknown_row_or_column_never_passes_unreported(write, save, name):
    lines = GOOD[name].split("\n")
    usual = reports(write("good", save(GOOD[name])))
    assert not usual
    for row in ("rain stopped work", "XX,yy,zz", ",,7,,,,,,9", ",,,zz", "# a remark"):
        for at in range(len(lines) + 1):
            found = reports(write("odd", save("\n".join([*lines[:at], row, *lines[at:]]))))
            assert f"line {at + 1}" in " ".join(found), (row, at)
    for heading, cell in (("Quirk", "17.25"), ("Quirk", "abc"), ("", "17.25")):
        for at in range(lines[0].count(",") + 2):
            rows = [line.split(",") for line in lines]
            text = "\n".join(",".join([*r[:at], cell if k else heading, *r[at:]]) for k, r in enumerate(rows))
            assert (heading or f"column {at + 1}") in " ".join(reports(write("odd", save(text)))), text


@pytest.mark.parametrize(
    ("text", "cause", "last"),
    [
        ("From,To,V,Distance\nA,B,80-00-00,100", "slope or horizontal", "slope distance A-B 100.0"),
        ("From,To,Hz,SD\nA,B,0-0-0,100.123", "could be slope distances", "slope distance A-B 100.123"),
        ("From,To,Hz,Dh\nA,B,0-0-0,100.123", "could be horizontal", "distance A-B 100.123"),
        ("From,To,Angle\nA,B,1-2-3", "no backsight", "direction A-B 1-02-03.0"),
        ("Station,BS,FS,dH\n1,BM,P,0.5", "stations, or staff", "height difference BM-P 0.5"),
        ("From,To,Direction,,\nA,B,81,2,11", "minutes and seconds", "direction A-B 81-02-11.0"),
        ("From,To,Hz,Min.,Sekunt\nA,B,81,2,11", "the seconds", "direction A-B 81-02-11.0"),
        ("From,To,Hz,Terug\nA,B,10-0-0,190-0-4", "second face", "direction A-B 10-00-02.0"),
        ("From,To,Zenith,Terug\nA,B,80-0-0,280-0-4", "second face", "zenith A-B 79-59-58.0"),
        ("From,To,FL,FR\nA,B,80-0-0,280-0-4", "look like zenith", "zenith A-B 79-59-58.0"),
        ("From,To,Hz (deg)\nA,B,390", "over a full turn", "direction A-B 351-00-00.0"),
        ("From,To,Distance (km)\nA,B,250", "look like m", "distance A-B 250.0"),
        ("Point,BS,FS\nA,1500\nB,,900", "look like mm", "height difference A-B 0.6"),
        ("ID,Info,Type,Value\n1,A_P_B,Angle,84 7 38.2", "'Info'", "angle at A from P to B 84-07-38.2"),
        ("Van,Naar,Richting,Afstand (cm)\nA,B,1-2-3,950", "'Van'", "distance A-B 9.5"),
    ],
)
def test_a_doubt_is_asked_and_its_answer_leads_on(text, cause, last):
    assert values(answered(text, cause))[-1] == last


def test_each_of_two_doubts_needs_its_answer():
    text = "From,To,V,Distance\nA,B,2-00-00,100"
    with pytest.raises(DataError, match=r"still has a \?"):
        answered(text, "not look like zenith angles; and 'Distance'", 1)
    survey = read(text, columns="from,to,elevation_angle,slope_distance")
    assert values(survey) == ["zenith A-B 88-00-00.0", "slope distance A-B 100.0"]


def test_sd_is_read_by_its_neighbours_and_its_values():
    assert values(read("From,To,Zenith,SD\nA,B,89-30-00,100.004"))[1] == "slope distance A-B 100.004"
    [zenith] = read("From,To,Zenith,SD\nA,B,89-30-00,3").observations
    assert math.degrees(zenith.sd) * 3600 == approx(3)
    direction, distance = read("From,To,Hz,sd Hz,Dist,sd dist\nA,B,0-0-0,3,50,2").observations
    assert (direction.sd, distance.sd) == approx((zenith.sd, 0.002))


def test_standard_deviations_in_metres_are_questioned():
    text = STATIONS + "\nkind,from,to,value,sigma\ndistance,A,P,72.113,0.003"
    assert [answered(text, "look like metres", k).observations[0].sd for k in (0, 1)] == approx([3e-3, 3e-6])
    foreign = "Van,Naar,Afstand,Fout\nA,P,72.113,0.003"
    assert answered(foreign, "look like metres", columns="from,to,distance,sd").observations[0].sd == 0.003
    assert "look like metres" in said(read(text.replace("sigma", "sd")))
    [station] = answered("Point,N,E,sdN,sdE\nA,1,2,0.008,0.009", "look like metres").stations
    assert (station.sd_north, station.sd_east) == (0.008, 0.009)


def test_other_unlikely_units():
    assert answered("From,To,dH,Length (m)\nA,B,1,0.4", "look like km").observations[0].length == 400
    survey = answered("From,To,Zenith,HI,HT\nA,B,90-0-0,155,130", "look like cm")
    assert survey.observations[0][9:11] == approx((1.55, 1.3))
    packed = "".join(f"\nA,{k},{v}" for k, v in enumerate((10.2345, 81.0211, 95.5959, 181.3007, 270.4512)))
    assert "pass for ddd.mmss" in said(read(f"from,to,direction{packed}", angles="degrees"))
    assert not said(read(f"from,to,direction{packed}\nA,B,12.7788", angles="degrees"))
    assert "not in gon" in said(read("from,to,zenith\nA,B,99.87\nA,C,100.96", angles="degrees"))


@pytest.mark.parametrize(
    "text",
    [
        "kind,from,to,value,sd\ndistance,A,B,12.5\ndistance,A,C,12,5\ndistance,B,C,13.5",
        "from,to,distance,remarks\nA,B,100\nA,C,120,75",
        "from,to,direction,,\nA,B,1-02-03.5\nA,C,1-02-03,5\nA,D,2-02-03.5",
        "name,north,east,height\nA,100.5,200.5,\nB,100,25,200.5,",
        "name,north,east,height\nA,100.5,200.5,\nB,100,25,200.5",
    ],
)
def test_a_number_split_at_its_decimal_comma_is_an_error(text):
    with pytest.raises(DataError, match=r"line 3: .*decimal comma"):
        read(text)


def test_rows_that_are_longer_than_their_header():
    with pytest.raises(QuestionError, match="the rows have 4 cells and the header 3"):
        read("name;north;east\n1;A;5,5;6,5")
    assert values(answered("from to direction\nA B 81 02 11", "minutes and seconds")) == [
        "direction A-B 81-02-11.0"
    ]


def test_whole_numbers_are_no_split_ones():
    assert len(read("name,north,east,height\nA,1000,2000,50\nP,1040.2,1940.3\nQ,900.1,2000.5").stations) == 3
    assert read("from,to,distance,code\nA,B,120,75", decimal="point").observations[0].value == 120


@pytest.mark.parametrize("row", ["E,-20.5,-31.2,NE,station", "E,,,,station", "H,,,,point"])
def test_a_station_is_not_taken_for_a_header(row):
    survey = read(f"name,north,east,fixed,description\nA,10.0,10.0,NE,pillar\n{row}")
    assert [station.name for station in survey.stations] == ["A", row[0]]


@pytest.mark.parametrize("name", [datetime.datetime(2026, 1, 2), datetime.time(1, 2), "#REF!", "=B9"])
def test_what_a_sheet_has_made_of_a_name_is_refused_with_its_cell(write, name):
    path = write("a.xlsx", sheet(["name,north,east", "A,1,2", [name, 10, 20]]))
    with pytest.raises(QuestionError, match=r"line 3: name: .*cell A3"):
        read_file(path)
    assert len(read_file(path, ImportOptions(faulty="leave")).stations) == 1


def test_the_same_in_a_text_that_a_sheet_has_saved():
    with pytest.raises(DataError, match=r"line 2: to: .*#N/A"):
        read("from,to,distance\nA,#N/A,5")
    assert "(line 2: 02-Jan)" in said(read("name,height\n02-Jan,5"))


def test_what_is_hidden_in_a_workbook(write):
    def hide(book):
        book.active.row_dimensions[2].hidden = True
        book.create_sheet("Calc").append(["=1+1"])
        book["Calc"].sheet_state = "hidden"

    survey = read_file(write("a.xlsx", sheet("name,north,east\nA,1,2", change=hide)))
    assert len(survey.stations) == 1
    assert "sheet Calc is not read" in said(survey) and "hidden rows count like the others (line 2)" in said(
        survey
    )


def test_a_row_that_correlations_count_is_never_left():
    text = "kind,from,to,value,correlations\ndistance,A,B,x\ndistance,A,C,5\ndistance,A,D,5,2:0.5"
    with pytest.raises(DataError, match="correlations count it"):
        read(text, faulty="leave")


def test_a_list_is_for_the_files_that_need_it(write):
    files = [
        write("headed.csv", "name,north,east\nA,1,2"),
        write("bare.csv", "B,1,2"),
        write("foreign.csv", "Job 12\nPunt,Oost,Noord\nC,1,2"),
        write("job.gsi", LEVELS["gsi"]),
    ]
    *tables, other = read_files(files, ImportOptions(columns="name,east,north"))
    assert [survey.stations[0][:3] for survey in tables] == [("A", 1, 2), ("B", 2, 1), ("C", 2, 1)]
    assert other.observations


def test_a_header_is_overruled_only_on_purpose(write):
    path = write("a.csv", "name,north,east\nA,1,2")
    survey = read_file(path, ImportOptions(columns="name,east,north"))
    assert survey.stations[0].north == 1 and "--columns is not used" in said(survey)
    assert read_file(path, ImportOptions(columns="a.csv:name,east,north")).stations[0].north == 2
    assert "not used for b.csv" in said(read_file(path, ImportOptions(columns="b.csv:name,east,north")))


@pytest.mark.parametrize(
    ("text", "columns", "last"),
    [
        ("From,To,Hz,Afstand\nA,B,1-2-3,5", "from,to,direction,distance", "distance A-B 5.0"),
        ("From,To,Hz,Distance\nA,B,1-2-3,5", "from,to,azimuth,slope_distance", "slope distance A-B 5.0"),
        ("From,To,Hz,Distance\nA,B,100,5", "from,to,direction(gon),-", "direction A-B 90-00-00.0"),
        ("B,A,C,81,2,11", "at,from,to,angle,minutes,seconds", "angle at B from A to C 81-02-11.0"),
        ("B,1-0-0,181-0-2", "to,direction,direction_ii,from=A", "direction A-B 1-00-01.0"),
        ("a,b,c\nA,1.5,\nB,,1", "name,back_reading,fore_reading", "height difference A-B 0.5"),
        ("A,B,5.5,2", "from,to,value,sd,kind=distance", "distance A-B 5.5"),
    ],
)
def test_a_list_for_every_layout_beside_control(write, text, columns, last):
    files = [write("control.csv", STATIONS), write("book.csv", text)]
    control, book = read_files(files, ImportOptions(columns=columns))
    assert values(book)[-1] == last and control.stations[0][:5] == ("A", 1000, 2000, None, "NE")


def test_lists_for_several_files_and_sheets(write):
    def add(book):
        book.create_sheet("Dag 2").append(["Van", "Naar", "Afstand"])
        book["Dag 2"].append([1, 3, 7.5])

    files = [
        write("dirs.txt", "1,2,100.5"),
        write("dists.txt", "1,2,66.5"),
        write("b.xlsx", sheet(OBSERVATIONS, change=add)),
    ]
    columns = "dir*:from,to,direction(gon);from,to,distance;b.xlsx, sheet Dag 2:from,to,distance"
    found = [values(survey)[-1] for survey in read_files(files, ImportOptions(columns=columns))]
    assert found == ["direction 1-2 90-27-00.0", "distance 1-2 66.5", "distance 1-3 7.5"]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("name,nroth,east", "cannot hold 'nroth'"),
        ("name,north,north", "Two columns"),
        ("from,to,value", "needs kind"),
        ("from,to,distance(gon)", "cannot be in 'gon'"),
        ("name,to,distance", "no column name"),
        ("from,to,minutes,kind=distance", "follow no angle"),
    ],
)
def test_a_wrong_list(columns, cause):
    with pytest.raises(DataError, match=cause):
        read("A,1,2", columns=columns)


def test_a_number_too_large_to_be_packed_is_faulty_and_not_asked_again():
    with pytest.raises(QuestionError, match=r"not an angle in ddd\.mmss. Or give --faulty"):
        read("A,B,1500", columns="from,to,direction(packed)")


def test_an_answer_about_one_column_skips_no_other():
    text = "From,To,Hz,Terug,V,Distance,Weer\nA,B,10-0-0,{},90-0-0,100,zon"
    with pytest.raises(QuestionError, match="second face") as asked:
        answered(text.format("190-0-4"), "slope or horizontal")
    used, skipped = (read(text.format("190-0-4"), columns=f"*:{words}") for words in asked.value.choices)
    assert [values(survey)[0][-7:] for survey in (used, skipped)] == ["00-02.0", "00-00.0"]
    assert "not read: column 'Weer'" in said(skipped)
