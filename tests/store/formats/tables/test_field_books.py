"""Field books as people keep them."""

import datetime
import math

import pytest
from pytest import approx

from adjust import DataError, Observation, Station, adjust
from store import ImportOptions, Project, import_files, load_files
from store.formats.survey import QuestionError
from tests.support.files import read_file
from tests.support.tables import read, said, sheet, values

CONTROL = "name,north,east,height,fixed\nA,0,0,100,NEH\nB,100,0,100,NE\n"
BOOK = "Station,HI,Target,HT,Hz,V,Slope distance\nA,1.55,B,1.3,0-00-00,90-00-00,100\n"
SIGHTS = ["direction A-B 0-00-03.0", "distance A-B 100.0", "direction A-C 81-02-15.0", "distance A-C 120.5"]


def heights(survey):
    return [(o.instrument_height, o.target_height) for o in survey.observations if o.kind == "zenith"]


@pytest.mark.parametrize(
    ("content", "is_guess"),
    [
        (BOOK + "A,,C,1.3,90-00-00,90-00-00,50", True),
        (BOOK + ",,C,,90-00-00,90-00-00,50", True),
        (BOOK + '",",C,",90-00-00,",50', False),
        (BOOK + '"""",-//-,C,do.,90-00-00,〃,50', False),
        (sheet(BOOK + ",,C,1.3,90-00-00,90-00-00,50", ["A2:A3", "B2:B3"]), False),
        (sheet(BOOK + '",",C,1.3,90-00-00,90-00-00,50'), False),
    ],
)
def test_what_a_set_up_writes_once_holds_for_its_rows(write, content, is_guess):
    network, settings, warnings = load_files([write("control.csv", CONTROL), write("book", content)])
    [c] = [row for row in adjust(network, settings).stations.rows() if row["name"] == "C"]
    assert (c["north"], c["east"], c["height"]) == approx((0, 50, 100.25), abs=1e-3)
    assert any("instrument height is that of the set-up (line 3)" in each for each in warnings) == is_guess


def test_nothing_is_carried_into_the_next_set_up():
    survey = read(BOOK + ",,C,1.3,9-00-00,90-00-00,50\nB,,A,,0-00-00,90-00-00,100")
    assert heights(survey) == [(1.55, 1.3), (1.55, 1.3), (None, None)]
    assert "a blank instrument height is 0 (line 4)" in said(survey)


@pytest.mark.parametrize(
    ("rows", "last", "words"),
    [
        (",,C,2.0,1-0-0,90-0-0,5\n,,D,,2-0-0,90-0-0,5", 2.0, "is the one above"),
        (",,C,1.3,1-0-0,90-0-0,5\n,,D,,2-0-0,90-0-0,5", None, "target height is 0"),
        ("A,1.55,C,,1-0-0,90-0-0,5", None, "target height is 0"),
        ("A,1.55,B,,180-0-0,270-0-0,100", 1.3, "is the one above"),
    ],
)
def test_a_target_height_is_carried_only_where_the_book_writes_changes(rows, last, words):
    survey = read(BOOK + rows)
    assert heights(survey)[-1] == (1.55, last) and words in said(survey)


def test_a_row_that_is_left_gives_nothing_wrong_to_those_below():
    rows = "B,1,6,A,1,0-0-0,90-0-0,9\n,,C,1,9-0-0,90-0-0,5\nC,1.7,A,1,0-0-0,90-0-0,x\n,,B,1,1-0-0,90-0-0,9"
    survey = read(BOOK + rows, faulty="leave")
    assert [(o.name, o.instrument_height) for o in survey.observations if o.kind == "zenith"] == [
        ("zenith A-B", 1.55),
        ("zenith C-B", 1.7),
    ]
    assert all(f"line {line}: " in said(survey) for line in (3, 4, 5))


def test_sets_in_merged_cells_and_a_distance_merged_over_two_faces(write):
    rows = "Station,Set,Target,Hz,Distance\nA,1,B,0-00-00,50\nA,,B,180-00-02\nA,2,B,90-00-00\nA,,C,171-02-11"
    survey = read_file(write("a.xlsx", sheet(rows, ["B2:B3", "B4:B5", "E2:E3"])))
    assert [o.set for o in survey.observations if o.kind == "direction"] == list("1122")
    assert values(survey)[1:3] == ["distance A-B 50.0", "direction A-B 0-00-02.0"]


def test_a_station_that_is_set_up_again_has_another_orientation():
    survey = read("Station,Target,Hz\nA\n,B,0-0-0\n,C,9-0-0\nB,A,0-0-0\n,C,8-0-0\nA,B,50-0-0\n,C,59-0-0")
    assert [(o.from_station, o.set) for o in survey.observations[::2]] == [("A", ""), ("B", ""), ("A", "2")]
    assert "starts a new set (line 7)" in said(survey)
    assert "if the circle was moved" in said(read("from,to,direction\nA,B,0-0-0\nA,B,50-0-0"))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_our_own_export_comes_back_unchanged(tmp_path, command, suffix):
    project = Project.create(tmp_path / "a.trig")
    stations = [
        Station("do", 0, 0, 0, description='"'),
        Station("#REF!", 10, 0, 0),
        Station("E", description="point"),
    ]
    observations = [
        Observation(
            "slope_distance", "do", "E", 5, 2e-5, instrument_height=1.5, target_height=12, pressure=990
        ),
        Observation("slope_distance", "do", "#REF!", 10, 2e-5),
        Observation("direction", "do", "E", 0, set="1", epoch="May"),
        Observation("direction", "do", "#REF!", 0),
    ]
    with project.edit() as edit:
        edit.add_stations(stations)
        edit.add_observations(observations)
    command("export", project.path, tmp_path / f"out.{suffix}")
    import_files(tmp_path / "b.trig", [tmp_path / f"out.{suffix}"])
    back = Project(tmp_path / "b.trig").contents()
    assert [o[:16] for o in back.observations] == [approx(o[:16]) for o in observations]
    assert sorted(s[:15] for s in back.stations.values()) == sorted(s[:15] for s in stations)


@pytest.mark.parametrize(
    "text",
    [
        "Station,Target,Hz I,Hz II,Distance\nA,B,0-00-00,180-00-06,100\nA,C,81-02-11,261-02-19,120.5",
        "Station,Target,Hz (FL),Hz (FR),HD1,HD2\nA,B,0-0-0,180-0-6,100,100\n"
        ",C,81-2-11,261-2-19,120.499,120.501",
        "Station,Target,Face left,Face right,Dist\nA,B,359-59-58,0-00-08,100\nA,C,81-02-11,81-02-19,120.5",
        "Job 7\nStation,Target,Horizontal circle,,Distance\n,,Face left,Face right,\n"
        "A,B,0-00-00,180-00-06,100\nA,C,81-02-11,261-02-19,120.5",
        "From,To,Direction,,,Distance\n,,deg,min,sec,m\nA,B,0,0,3,100\nA,C,81,2,15,120.5",
        "From,To,Hz °,Hz ',Hz \",Distance\nA,B,0,0,3,100\nA,C,81,2,15,120.5",
        "Von;Nach;Richtung;;;Strecke\n;;Grad;Min;Sek\nA;B;0;0;3,0;100\nA;C;81;2;15;120,5",
        "Von;Nach;Hz;;;Strecke\n;;g;c;cc\nA;B;0;0;9,26;100\nA;C;90;4;16,67;120,5",
        "Station;Point visé;Hz CG (gr);Hz CD (gr);Distance\n"
        "A;B;0;200,00185;100\nA;C;90,04167;290,04167;120,5",
        "Estación;Punto;Dirección CD;Dirección CI;Distancia\n"
        "A;B;0 0 0;180 0 6;100\n;C;81 2 11;261 2 19;120,5",
        "Stajalište;Vizura;Pravac;;;;;;Duljina\n;;I položaj;;;II položaj\n;;°;';\";°;';\";m\n"
        "1;2;3;4;5;6;7;8;9\n"
        'A;B;0;0;0;180;0;6;100\n";C;81;2;11;261;2;19;120,5',
    ],
)
def test_faces_and_parts_of_angles_in_columns(write, text):
    assert values(read(text)) == SIGHTS
    rows = [row.split(";" if ";" in text else ",") for row in text.splitlines()]
    assert values(read_file(write("a.xlsx", sheet(rows)))) == SIGHTS


def test_two_header_rows_in_merged_cells(write):
    rows = "Station,Target,Face left,,Face right\n,,Hz,V,Hz,V\nA,B,0-00-00,89-00-00,180-00-04,271-00-02"
    survey = read_file(write("a.xlsx", sheet(rows, ["A1:A2", "B1:B2", "C1:D1", "E1:F1"])))
    assert values(survey) == ["direction A-B 0-00-02.0", "zenith A-B 88-59-59.0"] and not said(survey)
    assert survey.observations[0].readings == "I 0-00-00; II 180-00-04"


def test_faces_that_disagree_are_not_averaged():
    survey = read("From,To,Hz I,Hz II\nA,B,10-00-00,191-00-00\nA,C,,200-00-00")
    assert values(survey) == [
        "direction A-B 10-00-00.0",
        "direction A-B 11-00-00.0",
        "direction A-C 20-00-00.0",
    ]
    assert "faces that disagree" in said(survey)


@pytest.mark.parametrize("faces", ["I II", "1 2", "L R", "D R", "CG CD", "CD CI", "KL KD", "D I"])
def test_a_column_for_the_face(faces):
    survey = read("Station,Target,Face,Hz\nA,B,{},10-00-00\n,,{},190-00-02".format(*faces.split()))
    assert values(survey) == ["direction A-B 10-00-00.0", "direction A-B 10-00-02.0"]


@pytest.mark.parametrize(
    "text",
    [
        "At,From,To,Angle\nB,A,C,81-02-11",
        "Station,BS,FS,Horizontal angle\nB,A,C,81-02-11",
        "From,To,Angle deg,Angle min,Angle sec,BS\nB,C,81,2,11,A",
        "Standpunkt;Rückblick;Vorblick;Winkel\nB;A;C;81°02'11\"",
    ],
)
def test_an_angle_from_a_backsight(text):
    assert values(read(text)) == ["angle at B from A to C 81-02-11.0"]


@pytest.mark.parametrize(
    ("bearing", "azimuth"),
    [("N45-00-00E", 45), ("S 45°30'00\" E", 134.5), ("s10 15 00w", 190.25), ("N45-30W", 314.5)],
)
def test_quadrant_bearings(bearing, azimuth):
    [o] = read(f"From,To,Bearing\nA,B,{bearing}").observations
    assert (o.kind, math.degrees(o.value)) == ("azimuth", approx(azimuth))


@pytest.mark.parametrize(
    ("value", "layout", "angle"),
    [
        (datetime.timedelta(hours=81, minutes=2, seconds=11.4), "[h]\\°mm\\'ss\\\"", "81-02-11.4"),
        (datetime.timedelta(hours=359, minutes=59, seconds=59), "[h]:mm:ss", "359-59-59.0"),
        (datetime.time(1, 2, 3), "h:mm:ss", "1-02-03.0"),
        (810211.4, "0\\°00\\'00.0\\\"", "81-02-11.4"),
        (0.00005, "General", "0-00-00.5"),
    ],
)
def test_angles_as_a_sheet_keeps_them(write, value, layout, angle):
    path = write("a.xlsx", sheet(["from,to,direction", ["A", "B", value]], formats={"C2": layout}))
    assert values(read_file(path, ImportOptions(angles="packed"))) == [f"direction A-B {angle}"]


@pytest.mark.parametrize(
    "header",
    [
        "Standpunkt;Instrumentenhöhe;Zielpunkt;Zielhöhe;Richtung;Zenitwinkel;Schrägstrecke",
        "Standpunkt;Instrumentenhoehe;Ziel;Reflektorhohe;Hz;V;Schraegdistanz",
        "Station;Ht;Point visé;Hp;Angle horizontal;Angle vertical;Distance inclinée",
        "Station;Hauteur d'instrument;Point vise;Hauteur de prisme;Hz;V;Di",
        "Estación;Altura del instrumento;Punto visado;Altura del prisma;Lectura horizontal;Ángulo cenital;DG",
        "ESTACION;AI;PUNTO;AP;ANGULO HORIZONTAL;ANGULO VERTICAL;DISTANCIA INCLINADA",
        "Stajalište;Visina instrumenta;Vizura;Visina signala;Pravac;Zenitni kut;Kosa duljina",
        "Stajaliste;Visina instrumenta;Tocka;Visina prizme;Hz;V;Kosa duzina",
    ],
)
def test_a_field_book_in_other_languages(header):
    survey = read(f"{header}\nA;1,55;B;1,3;10-00-00;89-00-00;100,012")
    assert values(survey) == [
        "direction A-B 10-00-00.0",
        "zenith A-B 89-00-00.0",
        "slope distance A-B 100.012",
    ]
    assert heights(survey) == [(1.55, 1.3)]


@pytest.mark.parametrize(
    "header",
    [
        "Punkt;Rechtswert;Hochwert;Höhe",
        "Pkt.-Nr.;R;H;Hoehe",
        "N°;Est;Nord;Altitude",
        "Punto;Este;Norte;Cota",
        "Broj točke;Istok;Sjever;Visina",
        "Tocka;E;N;H",
        "Point;Coordinates;;Height\n;E;N;m",
    ],
)
def test_points_in_other_languages(header):
    survey = read(f"{header}\n1;3500000,12;5400000,34;312,5")
    assert survey.stations[0][:4] == ("1", 5400000.34, 3500000.12, 312.5) and not said(survey)


def test_derived_values_are_checked_and_not_counted():
    # 100 m at a zenith angle of 60° is 86.603 m along and 50 m up.
    text = (
        "From,To,HI,HT,Zenith,Slope dist,HD,dH\nA,B,1.5,1.3,60-00-00,100,86.603,50.200\n"
        "A,C,1.5,1.3,60-00-00,100,86.603,50.000\nA,D,1.5,1.3,60-00-00,100,86.703,50.100"
    )
    survey = read(text)
    assert {o.kind for o in survey.observations} == {"zenith", "slope_distance"}
    assert "2 of 3 horizontal distances and 2 of 3 height differences" in next(survey.assurances())
    assert "horizontal distance does not follow from its readings (line 4: +0.100 m)" in said(survey)


def test_coordinates_beside_the_readings_are_checked():
    text = (
        "Station,Point,Hz,V,SD,X,Y,Z\nA,B,10-0-0,90-0-0,100.000,1100,2000,50.2\n"
        "A,C,100-0-0,90-0-0,50.000,1000,2050,50.2\nA,D,190-0-0,90-0-0,50.000,951,2000,50.3\n"
        "B,E,0-0-0,90-0-0,10.000,5,5,5"
    )
    survey = read(text)
    assert not survey.stations and "1 of 2 positions and 1 of 2 heights" in next(survey.assurances())
    assert "position does not follow from its readings (line 4" in said(survey)
    assert "not read: coordinates beside the observations (line 5)" in said(survey)


def test_a_book_of_one_station_asks_for_it():
    with pytest.raises(QuestionError, match="--station"):
        read("Target,Hz\nB,1-02-03")
    assert values(read("Target,Hz\nB,1-02-03", station="A")) == ["direction A-B 1-02-03.0"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,B,81,,11", "lacks a part"),
        ("A,B,81.5,2,11", "lacks a part"),
        ("A,B,81,62,11", "60 or more"),
        (",B,81,2,11", "no set-up above"),
        ('A,B,",2,11', "a ditto has nothing above it"),
    ],
)
def test_a_faulty_row_of_a_field_book(row, cause):
    with pytest.raises(DataError, match=f"line 2: .*{cause}"):
        read(f"From,To,Hz deg,Hz min,Hz sec\n{row}")


def test_a_set_up_goes_on_over_a_page():
    survey = read(BOOK + "\n" + BOOK.partition("\n")[0] + "\n,,C,1.4,9-00-00,90-00-00,50")
    assert heights(survey) == [(1.55, 1.3), (1.55, 1.4)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("From,To,Distance (m),cm\nA,B,12,5.5", "a part of a value"),
        ("From,To,Vorzeichen,dH\nA,B,+,1.5\nB,C,-,1.5", "signs"),
        ("From,To,Q,Bearing\nA,B,NE,10-00-00", "quadrants"),
        ("From,To,Hz,Lezing II\nA,B,10-00-00,17-00-00", "a face or a part"),
        ("From,To,Bearing\nA,B,N95-00-00E", "outside its quadrant"),
    ],
)
def test_no_part_of_a_value_is_lost(text, cause):
    with pytest.raises(DataError, match=cause):
        read(text)


def test_a_row_of_sums_and_a_height_that_is_struck_out():
    survey = read(BOOK + "A,-,C,1.3,9-00-00,90-00-00,50\nTotal,1.55,,2.6,,,150")
    assert heights(survey) == [(1.55, 1.3), (None, 1.3)] and len(survey.observations) == 6
    assert "instrument height is 0 (line 3)" in said(survey) and "for a sum (line 4: Total)" in said(survey)


def test_a_ruled_line_is_no_row():
    survey = read(BOOK.replace("\n", "\n,-,,-,,,-\n", 1) + "=====")
    assert heights(survey) == [(1.55, 1.3)] and "rows of dashes (line 2 and 4)" in next(survey.assurances())
