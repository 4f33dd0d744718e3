"""What is said of a file as a whole: its format, its faulty records, and the account in JSON."""

import pytest

from adjust import DataError
from store import ImportOptions, load_files
from store.formats.survey import QuestionError
from tests.support import samples
from tests.support.field_jobs import Stand, written
from tests.support.files import OBSERVATIONS, SHARED, STATIONS, needs_shared, read_file


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('<LandXML version="1.2"/>', "LandXML"),
        ('<?xml version="1.0"?>\n<HeXML/>', "HeXML"),
        ('<?xml version="1.0"?>\n<GVX VERSION="1.0"/>', "GVX"),
        ("//Topcon Vector Format:v.1,Meters\n", "Topcon vector"),
        ("@%Unit: m\n@+A 1 2 3\n@-B 1 2 3\n", "SKI"),
        (f"2026/03/01 10:00:00.000{' 1.5' * 13}\n" * 3, "RTKLIB solution without"),
        ("50=JOB\n2=1\n3=1.500\n5=2\n7=10.0000\n", "Geodimeter"),
        ("00NMSC V10-70       01-Jan-26 00:00 113111\n", "Trimble DC"),
        ("  0\r\nSECTION\r\n  2\r\nHEADER\r\n", "DXF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", "XLS"),
        (
            b"PK\x03\x04" + bytes(26) + b"mimetypeapplication/vnd.oasis.opendocument.spreadsheet",
            "OpenDocument",
        ),
    ],
)
def test_a_format_that_is_not_read_is_named(content, name, write):
    with pytest.raises(DataError, match=f"job.dat is .*{name}.*, which Trigpoint does not read. [A-Z]"):
        read_file(write("job.dat", content))


@needs_shared
@pytest.mark.parametrize(
    ("pattern", "name"),
    [
        ("topcon/*", "Topcon"),
        ("ski/*", "SKI"),
        ("dynadjust/*.adj", "DynAdjust"),
        ("starnet/*.lst", "listing"),
    ],
)
def test_and_so_are_real_ones(pattern, name):
    paths = list((SHARED / "gnss").glob(pattern))
    assert paths
    for path in paths:
        with pytest.raises(DataError, match=f"{name}.*does not read"):
            read_file(path)


def test_a_file_of_which_nothing_can_be_read_is_refused(write):
    with pytest.raises(DataError, match=r"nothing could be read.*line 1-2: word 21"):
        read_file(write("job.gsi", "110001+00000001 21.322+0349\n110002+00000002 21.322+0349\n"))


def test_records_that_cannot_be_right_are_left_when_asked(write):
    bad = OBSERVATIONS.replace("distance,B,007", "distance,B,B").replace("500.003", "-500.003")
    files = [write("s.csv", STATIONS), write("o.csv", bad)]
    with pytest.raises(QuestionError, match=r"o\.csv, line 4: .*above zero.*--faulty leave"):
        load_files(files)
    loaded = load_files(files, ImportOptions(faulty="leave"))
    assert loaded.network.observations.line.tolist() == [2, 3, 6, 7, 8, 9]
    assert loaded.network.observations.id.tolist() == [1, 2, 3, 4, 5, 6]
    assert "line 5: distance B-B: it names the same station twice" in loaded.warnings[0]


def test_the_json_of_an_import_lists_every_line(command, write, tmp_path):
    text = written("rw5", Stand("A"), "B") + "--note\n" + "".join(f"Z{k},x\n" for k in range(20))
    printed = command("import", tmp_path / "p.trig", write("job.rw5", text), "--json")
    assert {"source": "job.rw5", "fate": "no effect", "what": "comments", "lines": [6]} in printed["account"]
    assert [line for e in printed["account"] if e["fate"] == "not read" for line in e["lines"]] == [
        *range(7, 27)
    ]
    assert len(printed["warnings"]) == 13 and "(line 19-26)" in printed["warnings"][-1]


def test_columns_for_a_point_list_leave_an_instruments_file_alone(write):
    files = [write("list.txt", "S1 10 20\n"), write("job.gsi", samples.gsi_total_station())]
    assert len(load_files(files, ImportOptions(columns="name,north,east")).network.observations) == 6


def test_a_starnet_project_in_utf_16_reaches_its_data(write):
    project = "*STAR*NET 3\n[Adjustment]\nadjustment_type 2D\nlinear_units FeetInt\ncoordinate_order EN\n"
    files = [write("a.dat", "C A 100 200 ! !\nD A-B 10\n"), write("a.snproj", project.encode("utf-16"))]
    assert load_files(files).network.stations.position[0, :2] == pytest.approx([60.96, 30.48])
