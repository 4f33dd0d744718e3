import datetime
import io
import math
import zipfile

import pytest
from openpyxl import Workbook
from pytest import approx

from adjust import DataError
from store import ImportOptions
from store.formats import text
from store.formats.survey import QuestionError
from tests.support.files import read_file


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        sheet["A4"].number_format = "000"
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_a_workbook_as_people_keep_it(write):
    content = workbook(
        Control=[
            ["Bridge, March"],
            [],
            ["Point", "Northing", "Easting", "Elev (ft)"],
            [7, 1000.125, 2000, 100],
        ],
        Field=[
            ["Station", "Target", "Hz", "Zenith", "Slope dist", "HI"],
            [None, None, "ddd.mmss", "ddd.mmss", "m"],
            ["A", "B", 81.0211, 90.3, 12.5, 1.5],
        ],
        Notes=[["rain"]],
    )
    path = write("job.xlsx", content)
    with pytest.raises(QuestionError, match="sheet Control, line 3: the file is in feet"):
        read_file(path)
    survey = read_file(path, ImportOptions(unit="international"))
    assert survey.stations[0][:4] == ("007", 1000.125, 2000, approx(30.48))
    assert [(o.kind, math.degrees(o.value), o.instrument_height) for o in survey.observations[:2]] == [
        ("direction", approx(81 + 2 / 60 + 11 / 3600), None),
        ("zenith", approx(90.5), 1.5),
    ]
    assert survey.observations[2].value == 12.5 and "sheet Notes is not read" in survey.warnings[-1]


@pytest.mark.parametrize(
    ("value", "cause"), [(datetime.date(2012, 5, 30), "a date or time"), ("=1+1", "formula has no value")]
)
def test_a_cell_that_a_spreadsheet_has_changed(write, value, cause):
    with pytest.raises(DataError, match=cause):
        read_file(
            write("a.xlsx", workbook(Field=[["kind", "from", "to", "value"], ["direction", "A", "B", value]]))
        )


def repacked(change):
    original = zipfile.ZipFile(io.BytesIO(workbook(Control=[["name", "height"], ["A", 1]])))
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in original.namelist():
            archive.writestr(name, change(original.read(name)) if "sheet1" in name else original.read(name))
    return content.getvalue()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda xml: xml + b" " * 30_000_000, "too large"),
        (lambda xml: b'<!DOCTYPE x [<!ENTITY a "aaaa">]>' + xml, "damaged"),
        (lambda xml: xml[:-40], "damaged"),
    ],
)
def test_oversized_and_tricky_workbooks(write, change, cause):
    with pytest.raises(DataError, match=cause):
        read_file(write("a.xlsx", repacked(change)))


def test_the_limits_of_text_files(write, monkeypatch):
    with pytest.raises(DataError, match="line 2 has over 100,000 characters"):
        read_file(write("a.csv", "name,height\n" + "A" * 100_001))
    with pytest.raises(DataError, match="belongs in"):
        read_file(write("a.xml", "<gama-local>" + "<network>" * 100_000))
    monkeypatch.setattr(text, "LARGEST_FILE", 10)
    with pytest.raises(DataError, match="which is the limit"):
        read_file(write("a.csv", "name,height\nA,1\n"))


def test_cells_are_read_as_they_are_shown_and_hidden_sheets_not_at_all(tmp_path):
    book = Workbook()
    for sheet in (book.active, book.create_sheet("old")):
        sheet.append(["from", "to", "slope_distance", "humidity"])
        sheet.append([1.1, 7, 12.34567, 0.6])
        for cell, layout in zip(sheet[2], ("0.00", "0.00", "0.00", "0%"), strict=True):
            cell.number_format = layout
    book["old"].sheet_state = "hidden"
    book.save(tmp_path / "a.xlsx")
    survey = read_file(tmp_path / "a.xlsx")
    assert [(*o[1:4], o.humidity) for o in survey.observations] == [("1.10", "7", 12.34567, 60)]
    assert "sheet old is not read, as it is hidden" in survey.warnings[0]
